//! Handing what arrives to the engine, and sending what is in its outbox.

use std::sync::Arc;

use latchwork_mailbox::routing::MailCodec;
use latchwork_participant::{Destination, Participant};
use latchwork_rti::Interaction;
use latchwork_scenario::model::{self, ThinkingTimes};
use latchwork_scenario::roster::Host;
use latchwork_scenario::{Span, Time};

use super::phases::Phases;
use crate::Error;
use crate::engine::Engine;
use crate::shared::Shared;

/// Bytes of thinking times that are worth an interaction.
const TIMES_CHUNK: usize = 32 << 10;

/// A gateway's side of the federation.
pub(super) struct Link<'a> {
    pub(super) participant: &'a mut Participant,
    pub(super) shared: Arc<Shared>,
    pub(super) phases: Phases,
    pub(super) mail: MailCodec,
}

/// However the run ends, nothing that its agents started outlives it.
impl Drop for Link<'_> {
    fn drop(&mut self) {
        let factories: Vec<_> = crate::lock(&self.shared.factories).values().cloned().collect();
        factories.iter().for_each(|factory| factory.close());
    }
}

impl Link<'_> {
    pub(super) fn receive(&mut self, interaction: Interaction, engine: &mut Engine) {
        let Participant { federate, run, .. } = &*self.participant;
        let Interaction { class, parameters, envelope, .. } = &interaction;
        // One that is not delivered in timestamp order takes effect with the next grant.
        let in_order = envelope.time.filter(|_| envelope.received_order == latchwork_fom::OrderType::TimeStamp);
        let time = in_order.map_or(Time::NEVER, |time| Time::new(time.as_i64()));
        let sender = || federate.federate_name(envelope.producer).unwrap_or_default();

        if run.members.gateway(envelope.producer).is_some() {
            // It is for guests and onlookers. What another gateway has for this one comes in a batch.
        } else if *class == self.mail.class() {
            match self.mail.decode(parameters, time) {
                Ok((mut envelope, _)) if interaction.target.is_none() => {
                    envelope.arrives = time;
                    engine.arrivals.guest_letters.push(envelope);
                }
                Ok(_) => tracing::warn!(
                    "dropped a message from {}: a guest sends AclMessage as a plain interaction",
                    sender()
                ),
                Err(error) => tracing::warn!("dropped a message from {}: {error}", sender()),
            }
        } else if *class == run.codecs.change.class() {
            if let Some(change) = run.roster_change(&interaction, &self.shared.roster(), federate) {
                engine.arrivals.changes.push(if in_order.is_some() { time } else { engine.now + Span::ONE }, change);
            }
        } else if sender() != model::ENVIRONMENT {
            tracing::warn!("ignored an interaction from {}: only the environment speaks for the world", sender());
        } else if *class == run.codecs.run_end.class() {
            engine.stop = Some(time);
        }
    }

    pub(super) async fn send(&mut self, engine: &mut Engine) -> Result<(), Error> {
        let batches = engine.outbox.batches.take();
        for (to, batch) in &batches {
            if !self.is_this_gateway(*to) {
                self.participant.send(*to, batch).await?;
            }
        }
        self.mirror(&batches).await?;
        drop(batches);

        let codecs = &*self.shared.codecs;
        engine.outbox.traces.sort_by_key(|(time, id, _)| (*time, *id));
        for (time, _, trace) in engine.outbox.traces.drain(..) {
            let (class, values) = (codecs.turn_trace.class(), codecs.turn_trace.encode(&trace)?);
            self.participant.publish(Destination::Guests, class, values, Some(time), None).await?;
        }
        for change in engine.phases.drain(..) {
            self.phases.publish(change, &codecs.activity, self.participant).await?;
        }
        let is_done = engine.is_done();
        if let Some(lines) = engine.thinking_times.as_mut().filter(|lines| is_done || lines.len() > TIMES_CHUNK) {
            let (codec, lines) = (&codecs.thinking_times, std::mem::take(lines));
            let values = codec.encode(&ThinkingTimes { lines })?;
            self.participant
                .publish(Destination::Guests, codec.class(), values, None, Some(Destination::Environment))
                .await?;
        }
        Ok(())
    }

    pub(super) fn is_this_gateway(&self, to: Destination) -> bool {
        matches!(to, Destination::Gateway(index) if Host::Gateway(index) == self.shared.host)
    }
}
