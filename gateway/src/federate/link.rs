//! Turning interactions into the engine's arrivals, and its outbox into interactions.

use std::sync::Arc;

use latchwork_fom::{InteractionClassHandle, ParameterValues};
use latchwork_mailbox::routing::MailCodec;
use latchwork_participant::{Destination, Participant};
use latchwork_rti::Interaction;
use latchwork_scenario::model::{self, SensorReading, ThinkingTimes};
use latchwork_scenario::roster::Host;
use latchwork_scenario::{Span, Time};

use super::phases::Phases;
use crate::engine::{Engine, Letter, Outgoing, Sensation};
use crate::shared::Shared;
use crate::{Error, Reading};

/// Bytes of thinking times that are worth an interaction.
const TIMES_CHUNK: usize = 32 << 10;

/// A gateway's side of the federation.
pub(super) struct Link<'a> {
    pub(super) participant: &'a mut Participant,
    pub(super) shared: Arc<Shared>,
    pub(super) phases: Phases,
    pub(super) mail: MailCodec,
    pub(super) percept_class: InteractionClassHandle,
    pub(super) action_class: InteractionClassHandle,
}

/// However the run ends, nothing that its agents started outlives it.
impl Drop for Link<'_> {
    fn drop(&mut self) {
        let factories: Vec<_> = crate::lock(&self.shared.factories).values().cloned().collect();
        factories.iter().for_each(|factory| factory.close());
    }
}

impl Link<'_> {
    pub(super) fn receive(&mut self, interaction: Interaction, engine: &mut Engine) -> Result<(), Error> {
        let Participant { federate, run, .. } = &*self.participant;
        let (class, target, envelope) = (interaction.class, interaction.target, &interaction.envelope);
        let parameters = &interaction.parameters;
        let (codecs, arrivals) = (&*self.shared.codecs, &mut engine.arrivals);
        // One that is not delivered in timestamp order takes effect with the next grant.
        let in_order = envelope.time.filter(|_| envelope.received_order == latchwork_fom::OrderType::TimeStamp);
        let time = in_order.map_or(Time::NEVER, |time| Time::new(time.as_i64()));
        let from_gateway = run.members.gateway(envelope.producer).is_some();
        let sender = || federate.federate_name(envelope.producer).unwrap_or_default();

        if class == self.mail.class() && from_gateway {
            // Without a target it is for guests.
            if target.is_some() {
                let (envelope, intended) = self.mail.decode(parameters, time)?;
                arrivals.letters.push(Letter { envelope, intended });
            }
        } else if class == self.mail.class() {
            match self.mail.decode(parameters, time) {
                Ok((mut envelope, _)) if target.is_none() => {
                    envelope.arrives = time;
                    arrivals.guest_letters.push(envelope);
                }
                Ok(_) => tracing::warn!(
                    "dropped a message from {}: a guest sends AclMessage as a plain interaction",
                    sender()
                ),
                Err(error) => tracing::warn!("dropped a message from {}: {error}", sender()),
            }
        } else if class == codecs.change.class() {
            if let Some(change) = run.roster_change(&interaction, &self.shared.roster(), federate) {
                arrivals.changes.push(if in_order.is_some() { time } else { engine.now + Span::ONE }, change);
            }
        } else if class == codecs.migration.class() && from_gateway {
            arrivals.migrations.push(codecs.migration.decode(parameters)?);
        } else if sender() != model::ENVIRONMENT {
            tracing::warn!("ignored an interaction from {}: only the environment speaks for the world", sender());
        } else if class == self.percept_class {
            let model::Percept { agent, sensed } = codecs.percept.decode(parameters)?;
            arrivals.sensations.push((agent, time, sensed, Sensation::Percept(interaction.parameters)));
        } else if class == codecs.sensor_reading.class() {
            let SensorReading { agent, sensed, sensor, value, failure, cost } =
                codecs.sensor_reading.decode(parameters)?;
            let reading = Reading { sensor, sensed, value: value.ok_or(failure.unwrap_or_default()), cost };
            arrivals.sensations.push((agent, time, sensed, Sensation::Reading(reading)));
        } else if class == codecs.run_end.class() {
            engine.stop = Some(time);
        }
        Ok(())
    }

    pub(super) async fn send(&mut self, engine: &mut Engine) -> Result<(), Error> {
        for (time, outgoing) in engine.outbox.drain(..) {
            let (destination, class, values) = self.encode(outgoing, time)?;
            self.participant.send(destination, class, values, time).await?;
        }
        let (codecs, federate) = (&*self.shared.codecs, &mut self.participant.federate);
        for change in engine.phases.drain(..) {
            self.phases.publish(change, &codecs.activity, federate).await?;
        }
        let is_done = engine.is_done();
        if let Some(lines) = engine.thinking_times.as_mut().filter(|lines| is_done || lines.len() > TIMES_CHUNK) {
            federate.send(&codecs.thinking_times, &ThinkingTimes { lines: std::mem::take(lines) }, None)?;
        }
        Ok(())
    }

    fn encode(
        &self,
        outgoing: Outgoing,
        time: Time,
    ) -> Result<(Destination, InteractionClassHandle, ParameterValues), Error> {
        let (codecs, all) = (&*self.shared.codecs, Destination::Subscribers);
        let to = |host| if let Host::Gateway(index) = host { Destination::Gateway(index) } else { all };
        Ok(match outgoing {
            Outgoing::Mail(host, receivers, envelope) => {
                (to(host), self.mail.class(), self.mail.encode(&envelope, &receivers, time)?)
            }
            Outgoing::Migration(host, it) => (to(host), codecs.migration.class(), codecs.migration.encode(&it)?),
            Outgoing::Action(class, values) => (all, class, values),
            Outgoing::SensorRequest(it) => (all, codecs.sensor_request.class(), codecs.sensor_request.encode(&it)?),
            Outgoing::Change(change) => (all, codecs.change.class(), codecs.change.encode(&change)?),
            Outgoing::Trace(trace) => (all, codecs.turn_trace.class(), codecs.turn_trace.encode(&trace)?),
        })
    }
}
