//! The items of a gateway's batches as interactions of the FOM, for guests, taps, pages and the recorder.

use latchwork_fom::{InteractionClassHandle, ParameterValues};
use latchwork_mailbox::routing::{Consignment, Envelope};
use latchwork_participant::{Batch, Cargo, Destination, Effect};
use latchwork_scenario::roster::{AgentId, Change};
use latchwork_scenario::{AgentName, Time};

use super::link::Link;
use crate::Error;

/// A message is shown copy by copy only while all its copies together have at most this many names and bytes.
const SMALL: usize = 64 << 10;

enum Mirrored {
    /// Encoded only when it is sent, as its copies share one body until then.
    Mail(Vec<AgentName>, Envelope),
    Encoded(InteractionClassHandle, ParameterValues),
}

/// Its timestamp, its agent and its number, which give the same order however the workers shared the turns.
type Order = (Time, Option<AgentId>, u64);

impl Link<'_> {
    pub(super) async fn mirror(&mut self, batches: &[(Destination, Batch)]) -> Result<(), Error> {
        if !self.participant.run.members.has_audience() {
            return Ok(());
        }
        let mut items = Vec::new();
        for (to, batch) in batches {
            self.unpack(*to, batch, &mut |order, item| items.push((order, *to, item)))?;
        }
        items.sort_by_key(|(order, ..)| *order);
        for ((time, ..), to, item) in items {
            let (class, values) = match item {
                Mirrored::Mail(receivers, envelope) => {
                    (self.mail.class(), self.mail.encode(&envelope, &receivers, time)?)
                }
                Mirrored::Encoded(class, values) => (class, values),
            };
            self.participant.publish(to, class, values, Some(time), None).await?;
        }
        Ok(())
    }

    fn unpack(&self, to: Destination, batch: &Batch, add: &mut impl FnMut(Order, Mirrored)) -> Result<(), Error> {
        let (codecs, roster) = (&*self.shared.codecs, self.shared.roster());
        let mut add = |time, agent: &str, number, item| add((time, roster.find(agent), number), item);
        match batch.cargo {
            Cargo::Mail => {
                // Where agents move, mail between gateways travels ahead of its time.
                let is_ahead = matches!(to, Destination::Gateway(_))
                    && !self.is_this_gateway(to)
                    && !self.shared.scenario.locations.is_empty();
                for consignment in batch.items() {
                    for (receivers, copy) in self.copies(to, consignment?) {
                        let (time, sender) =
                            (if is_ahead { batch.time } else { copy.arrives }, copy.message.sender().clone());
                        add(time, &sender, copy.sequence, Mirrored::Mail(receivers, copy));
                    }
                }
            }
            Cargo::Effects => {
                for effect in batch.items() {
                    let (agent, number, class, values) = match effect? {
                        Effect::Action { agent, sequence, values } => {
                            (agent.into_owned(), sequence, self.shared.binding.action, batch.parameters(values)?)
                        }
                        Effect::Request(it) => (
                            it.agent.clone(),
                            it.sequence,
                            codecs.sensor_request.class(),
                            codecs.sensor_request.encode(&it)?,
                        ),
                    };
                    add(batch.time, &agent, number.cast_unsigned(), Mirrored::Encoded(class, values));
                }
            }
            Cargo::Changes => {
                for change in batch.items::<Change>() {
                    let change = change?;
                    add(
                        batch.time,
                        &change.agent,
                        change.sequence,
                        Mirrored::Encoded(codecs.change.class(), codecs.change.encode(&change)?),
                    );
                }
            }
            Cargo::Migrations => {
                for migration in crate::engine::migrations(batch) {
                    let migration = migration?;
                    add(
                        batch.time,
                        &migration.agent,
                        0,
                        Mirrored::Encoded(codecs.migration.class(), codecs.migration.encode(&migration)?),
                    );
                }
            }
            Cargo::Sensations | Cargo::Interaction => {}
        }
        Ok(())
    }

    /// The interactions that stand for a consignment, each with whom it is for.
    fn copies(&self, to: Destination, consignment: Consignment<'_>) -> Vec<(Vec<AgentName>, Envelope)> {
        let mut copies = Vec::new();
        consignment.unpack(|receiver, copy| copies.push((vec![receiver.clone()], copy)));
        let size = copies.first().map_or(0, |(_, it)| 16 * it.message.receivers().len() + it.message.text().len());
        let has_own_fate = self.is_this_gateway(to) || self.shared.scenario.has_link_model();
        if copies.len() == 1 || has_own_fate && copies.len() * size <= SMALL {
            return copies;
        }
        // Each names all receivers, so one for each would cost the square of their number.
        copies.sort_by_key(|(_, copy)| copy.arrives);
        let mut merged = Vec::<(Vec<AgentName>, Envelope)>::new();
        let mut sound = None;
        for (mut receivers, copy) in copies {
            let is_alike = |at: &usize| merged[*at].1.arrives == copy.arrives && merged[*at].1.shares_message(&copy);
            match merged.len().checked_sub(1).filter(is_alike).or(sound.filter(is_alike)) {
                Some(at) => {
                    merged[at].0.append(&mut receivers);
                    sound = Some(at);
                }
                None => merged.push((receivers, copy)),
            }
        }
        if merged.len() * size > SMALL && to != Destination::Guests {
            for (receivers, copy) in merged.iter_mut().skip(1) {
                copy.message = copy.message.clone().readdressed(receivers);
            }
        }
        merged
    }
}
