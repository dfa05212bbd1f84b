//! What the environment does with each callback, at any stage of the run.

use std::io::Write;

use latchwork_rti::{Callback, ExceptionKind, Interaction};
use latchwork_scenario::Time;
use latchwork_scenario::sections::Response;

use super::Run;
use crate::Error;
use crate::members::Gateway;

impl Run<'_> {
    /// Takes in one callback, and gives it back if it is the caller's to deal with. Cancel-safe.
    pub(super) async fn next_callback(&mut self) -> Result<Option<Callback>, Error> {
        let callback = match self.federate.next_callback().await {
            // A percept was on its way to a gateway that has just gone, which a callback of its own will tell.
            Err(error) if error.kind() == Some(ExceptionKind::ObjectInstanceNotKnown) => return Ok(None),
            callback => callback?,
        };
        match callback {
            Callback::ReceiveInteraction(interaction) => self.receive(interaction)?,
            Callback::DiscoverObjectInstance { object, class, producer, .. } => {
                let name = self.federate.federate_name(producer).unwrap_or_default();
                if class != self.codecs.mailbox.class() {
                    self.members.watchers.insert(object);
                } else if let Some(gateway @ Gateway::Absent) = self.members.named(name) {
                    *gateway = Gateway::Running { federate: producer, mailbox: object };
                }
            }
            Callback::RemoveObjectInstance(removal) => _ = self.members.watchers.remove(&removal.object),
            Callback::ProvideAttributeValueUpdate { object, .. } => match &self.description {
                Some((run, description)) if *run == object => {
                    self.federate.update_attribute_values(object, self.codecs.run.encode(description)?, None)?;
                }
                _ => self.objects.request(object),
            },
            Callback::FederateLost { name, reason, .. } => self.lose(name, reason)?,
            // One that resigns before it was ready has been refused, and another may take its place.
            Callback::FederateResigned { name, .. }
                if matches!(self.members.named(&name), Some(Gateway::Running { .. })) =>
            {
                self.lose(name, "it resigned before the end of the run".to_owned())?;
            }
            other => return Ok(Some(other)),
        }
        Ok(None)
    }

    fn receive(&mut self, Interaction { class, parameters, envelope, .. }: Interaction) -> Result<(), Error> {
        let (codecs, arrivals) = (self.codecs, &mut self.simulation.arrivals);
        let time = Time::new(envelope.time.unwrap_or(self.federate.time()).as_i64());
        let sender = self.federate.federate_name(envelope.producer).unwrap_or_default();
        let gateway = self.members.named(sender);
        if class == codecs.run_failed.class() {
            return Err(Error::Reported { reason: codecs.run_failed.decode(&parameters)?.reason });
        } else if class == codecs.change.class() {
            match codecs.change.decode(&parameters) {
                Ok(change) if gateway.is_some() => arrivals.changes.entry(time).or_default().push(change),
                // Only gateways need to know of guests.
                _ => {}
            }
        } else if gateway.is_none() {
            tracing::warn!("ignored an interaction from {sender}: only a gateway can act for agents");
        } else if class == self.action_class {
            arrivals.actions.push((time, codecs.action.decode(&parameters)?, parameters));
        } else if class == codecs.sensor_request.class() {
            arrivals.requests.push((time, codecs.sensor_request.decode(&parameters)?));
        } else if let Some(gateway) = gateway.filter(|_| class == codecs.report.class()) {
            let tally = serde_json::from_str(&codecs.report.decode(&parameters)?.tally);
            *gateway =
                Gateway::Reported(tally.map_err(|error| Error::Stopped(format!("the report of {sender}: {error}")))?);
        } else if let Some(file) = &mut self.thinking_times {
            let written = file.write_all(codecs.thinking_times.decode(&parameters)?.lines.as_bytes());
            written.map_err(|error| self.cannot_save(&error))?;
        }
        Ok(())
    }

    fn lose(&mut self, federate: String, reason: String) -> Result<(), Error> {
        let others_run = self.members.names(|gateway| !matches!(gateway, Gateway::Lost)).len() > 1;
        let goes_on = self.started && others_run && self.scenario.faults.lost_gateway == Response::Continue;
        match self.members.named(&federate) {
            None if !self.started && self.options.wait_for.contains(&federate) => Err(Error::Lost { federate, reason }),
            None | Some(Gateway::Reported(_) | Gateway::Lost) => Ok(()),
            Some(gateway) if goes_on => {
                tracing::warn!("lost {federate}: {reason}; the run goes on without its agents");
                *gateway = Gateway::Lost;
                Ok(())
            }
            Some(_) => Err(Error::Lost { federate, reason }),
        }
    }
}
