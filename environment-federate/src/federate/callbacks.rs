//! What the environment does with the callbacks that concern the world.

use std::io::Write;

use latchwork_participant::Participant;
use latchwork_rti::{Callback, Interaction};
use latchwork_scenario::Time;

use super::Run;
use crate::Error;

impl Run<'_> {
    /// Takes in one callback, and gives the time if it is a grant. Cancel-safe.
    pub(super) async fn next_callback(&mut self) -> Result<Option<Time>, Error> {
        match self.participant.next_callback().await? {
            Some(Callback::TimeAdvanceGrant { time }) => return Ok(Some(Time::new(time.as_i64()))),
            Some(Callback::ReceiveInteraction(interaction)) => self.receive(interaction)?,
            Some(Callback::ProvideAttributeValueUpdate { object, .. }) => self.objects.request(object),
            _ => {}
        }
        Ok(None)
    }

    fn receive(&mut self, Interaction { class, parameters, envelope, .. }: Interaction) -> Result<(), Error> {
        let (codecs, arrivals) = (self.codecs, &mut self.simulation.arrivals);
        let Participant { federate, run, .. } = &*self.participant;
        let time = Time::new(envelope.time.unwrap_or(federate.time()).as_i64());
        if run.members.gateway(envelope.producer).is_none() {
            // Only gateways need to know of guests.
            if class != codecs.change.class() {
                let sender = federate.federate_name(envelope.producer).unwrap_or_default();
                tracing::warn!("ignored an interaction from {sender}: only a gateway can act for agents");
            }
        } else if class == self.action_class {
            arrivals.actions.push((time, codecs.action.decode(&parameters)?, parameters));
        } else if class == codecs.change.class() {
            arrivals.changes.push(time, codecs.change.decode(&parameters)?);
        } else if class == codecs.sensor_request.class() {
            arrivals.requests.push((time, codecs.sensor_request.decode(&parameters)?));
        } else if let Some(file) = &mut self.thinking_times {
            let written = file.write_all(codecs.thinking_times.decode(&parameters)?.lines.as_bytes());
            written.map_err(|error| self.cannot_save(error))?;
        }
        Ok(())
    }
}
