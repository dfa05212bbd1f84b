//! What the environment does with the callbacks that concern the world.

use std::io::Write;

use latchwork_participant::{Arrival, Batch, Cargo, Effect, Participant};
use latchwork_rti::{Callback, Interaction};
use latchwork_scenario::Time;
use latchwork_scenario::model::Action;

use super::Run;
use crate::Error;

impl Run<'_> {
    /// Takes in one callback, and gives the time if it is a grant. Cancel-safe.
    pub(super) async fn next_callback(&mut self) -> Result<Option<Time>, Error> {
        match self.participant.next_arrival().await? {
            Some(Arrival::Batch(batch)) => self.unpack(&batch)?,
            Some(Arrival::Callback(Callback::TimeAdvanceGrant { time })) => return Ok(Some(Time::new(time.as_i64()))),
            Some(Arrival::Callback(Callback::ReceiveInteraction(interaction))) => self.receive(interaction)?,
            Some(Arrival::Callback(Callback::ProvideAttributeValueUpdate { object, .. })) => {
                self.objects.request(object)
            }
            _ => {}
        }
        Ok(None)
    }

    fn unpack(&mut self, batch: &Batch) -> Result<(), Error> {
        let arrivals = &mut self.simulation.arrivals;
        if batch.cargo == Cargo::Changes {
            return Ok(arrivals.changes.add(batch)?);
        }
        for effect in batch.items() {
            match effect? {
                Effect::Action { agent, sequence, values } => {
                    arrivals.actions.push((
                        batch.time,
                        Action { agent: agent.into_owned(), sequence },
                        batch.parameters(values)?,
                    ));
                }
                Effect::Request(request) => arrivals.requests.push((batch.time, request)),
            }
        }
        Ok(())
    }

    /// Of a gateway's interactions, only thinking times are not in its batches too.
    fn receive(&mut self, Interaction { class, parameters, envelope, .. }: Interaction) -> Result<(), Error> {
        let (codecs, Participant { federate, run, .. }) = (self.codecs, &*self.participant);
        if run.members.gateway(envelope.producer).is_none() {
            // Only gateways need to know of guests.
            if class != codecs.change.class() {
                let sender = federate.federate_name(envelope.producer).unwrap_or_default();
                tracing::warn!("ignored an interaction from {sender}: only a gateway can act for agents");
            }
        } else if let Some(file) = self.thinking_times.as_mut().filter(|_| class == codecs.thinking_times.class()) {
            let written = file.write_all(codecs.thinking_times.decode(&parameters)?.lines.as_bytes());
            written.map_err(|error| self.cannot_save(error))?;
        }
        Ok(())
    }
}
