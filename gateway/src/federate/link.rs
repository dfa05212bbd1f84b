//! Turning interactions into the engine's arrivals, and its outbox into interactions.

use std::sync::Arc;

use latchwork_fom::InteractionClassHandle;
use latchwork_mailbox::routing::MailCodec;
use latchwork_rti::{ExceptionKind, Federate, Interaction, LogicalTime};
use latchwork_scenario::model::{self, SensorReading, ThinkingTimes};
use latchwork_scenario::roster::{Host, Verb};
use latchwork_scenario::{Span, Time};

use super::peers::Peers;
use super::phases::Phases;
use crate::engine::{Engine, Letter, Outgoing, Sensation};
use crate::shared::Shared;
use crate::{Error, Reading};

/// Sends between two waits for the network, which keeps a very large tick within the client's buffer.
const BURST: usize = 4096;
/// Bytes of thinking times that are worth an interaction.
const TIMES_CHUNK: usize = 32 << 10;

/// A gateway's side of the federation.
pub(super) struct Link<'a> {
    pub(super) federate: &'a mut Federate,
    pub(super) peers: &'a mut Peers,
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
        let Interaction { class, target, parameters, envelope, .. } = interaction;
        let (codecs, arrivals) = (&*self.shared.codecs, &mut engine.arrivals);
        // One that is not delivered in timestamp order takes effect with the next grant.
        let in_order = envelope.time.filter(|_| envelope.received_order == latchwork_fom::OrderType::TimeStamp);
        let time = in_order.map_or(Time::NEVER, |time| Time::new(time.as_i64()));
        let from_gateway = self.peers.is_gateway(envelope.producer);
        let sender = || self.federate.federate_name(envelope.producer).unwrap_or_default();

        if class == self.mail.class() && from_gateway {
            // Without a target it is for guests.
            if target.is_some() {
                let (envelope, intended) = self.mail.decode(&parameters, time)?;
                arrivals.letters.push(Letter { envelope, intended });
            }
        } else if class == self.mail.class() {
            match self.mail.decode(&parameters, time) {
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
            match codecs.change.decode(&parameters) {
                Ok(change) if from_gateway || self.is_guests_own(&change) => {
                    let time = if in_order.is_some() { time } else { engine.now + Span::ONE };
                    arrivals.changes.entry(time).or_default().push(change);
                }
                Ok(change) => {
                    tracing::warn!("dropped a roster change from {}: it is no guest's own: {change:?}", sender())
                }
                Err(error) => tracing::warn!("dropped a roster change from {}: {error}", sender()),
            }
        } else if class == codecs.migration.class() && from_gateway {
            arrivals.migrations.push(codecs.migration.decode(&parameters)?);
        } else if sender() != model::ENVIRONMENT {
            tracing::warn!("ignored an interaction from {}: only the environment speaks for the world", sender());
        } else if class == self.percept_class {
            let model::Percept { agent, sensed } = codecs.percept.decode(&parameters)?;
            arrivals.sensations.push((agent, time, sensed, Sensation::Percept(parameters)));
        } else if class == codecs.sensor_reading.class() {
            let SensorReading { agent, sensed, sensor, value, failure, cost } =
                codecs.sensor_reading.decode(&parameters)?;
            let reading = Reading { sensor, sensed, value: value.ok_or(failure.unwrap_or_default()), cost };
            arrivals.sensations.push((agent, time, sensed, Sensation::Reading(reading)));
        } else if class == codecs.run_end.class() {
            engine.stop = Some(time);
        }
        Ok(())
    }

    /// A guest may announce itself, offer services and leave, but not in the name of a gateway's agent.
    fn is_guests_own(&self, change: &latchwork_scenario::roster::Change) -> bool {
        let roster = self.shared.roster();
        matches!(change.verb, Verb::Visit | Verb::Offer | Verb::Withdraw | Verb::Retire)
            && roster.find(&change.agent).is_none_or(|id| roster.host(id) == Host::Guest)
    }

    pub(super) async fn send(&mut self, engine: &mut Engine) -> Result<(), Error> {
        for (count, (time, outgoing)) in (1..).zip(engine.outbox.drain(..)) {
            self.send_one(time, outgoing)?;
            if count % BURST == 0 {
                self.federate.flush().await?;
            }
        }
        for change in engine.phases.drain(..) {
            self.phases.publish(change, &self.shared.codecs.activity, self.federate).await?;
        }
        let is_done = engine.is_done();
        if let Some(lines) = engine.thinking_times.as_mut().filter(|lines| is_done || lines.len() > TIMES_CHUNK) {
            let codec = &self.shared.codecs.thinking_times;
            self.federate.send_interaction(
                codec.class(),
                codec.encode(&ThinkingTimes { lines: std::mem::take(lines) })?,
                None,
            )?;
        }
        Ok(())
    }

    fn send_one(&mut self, time: Time, outgoing: Outgoing) -> Result<(), Error> {
        let codecs = &*self.shared.codecs;
        let (class, values, host) = match outgoing {
            Outgoing::Mail(host, receivers, envelope) => {
                (self.mail.class(), self.mail.encode(&envelope, &receivers, time)?, host)
            }
            Outgoing::Migration(host, migration) => {
                (codecs.migration.class(), codecs.migration.encode(&migration)?, host)
            }
            Outgoing::Action(class, values) => (class, values, Host::Guest),
            Outgoing::SensorRequest(it) => {
                (codecs.sensor_request.class(), codecs.sensor_request.encode(&it)?, Host::Guest)
            }
            Outgoing::Change(change) => (codecs.change.class(), codecs.change.encode(&change)?, Host::Guest),
            Outgoing::Trace(trace) => (codecs.turn_trace.class(), codecs.turn_trace.encode(&trace)?, Host::Guest),
        };
        let time = LogicalTime::from(time.get());
        let sent = match (host, self.peers.mailbox(host)) {
            (Host::Guest, _) => self.federate.send_interaction(class, values, time),
            (_, Some(mailbox)) => self.federate.send_directed_interaction(class, mailbox, values, time),
            // Its gateway is lost, and the scenario goes on without it.
            (_, None) => return Ok(()),
        };
        match sent {
            Err(error) if error.kind() != Some(ExceptionKind::ObjectInstanceNotKnown) => Err(error.into()),
            _ => Ok(()),
        }
    }
}
