//! What the RTI delivers ahead of a grant, and where it goes once the grant has come.

use latchwork_mailbox::routing::Envelope;
use latchwork_participant::{Batch, Cargo, RosterChanges};
use latchwork_scenario::Time;
use latchwork_scenario::roster::{Change, Host, Verb};

use super::Engine;
use crate::Error;

#[derive(Default)]
pub(crate) struct Arrivals {
    /// This gateway's own too, which wait here for their time.
    pub(crate) changes: RosterChanges,
    pub(crate) batches: Vec<Batch>,
    /// Every gateway gets these, and takes what is for its own agents.
    pub(crate) guest_letters: Vec<Envelope>,
}

impl Engine {
    /// Takes in all that has arrived up to the time granted. The roster comes first, as it says where the rest goes.
    pub(crate) fn grant(&mut self, now: Time) -> Result<(), Error> {
        // No turn that is still to end, or still to begin, is from before this.
        let lagging = self.rounds.iter().map(|round| round.time).chain(self.earliest_end()).min();
        let oldest = lagging.map_or(self.now, |time| time.min(self.now));
        self.now = now;
        let mut migrations = Vec::new();
        for batch in self.arrivals.batches.drain(..) {
            match batch.cargo {
                Cargo::Changes => self.arrivals.changes.add(&batch)?,
                Cargo::Migrations => migrations.push(batch),
                _ => self.unsorted.push(batch),
            }
        }
        for (time, change) in self.arrivals.changes.take_due(now, self.shared.scenario.seed) {
            self.apply(change, time, oldest)?;
        }
        migrations.iter().flat_map(super::migrations).try_for_each(|migration| self.unpack(migration?))?;
        self.retire_the_lost();
        for envelope in std::mem::take(&mut self.arrivals.guest_letters) {
            self.take_guest_letter(envelope, oldest);
        }
        Ok(())
    }

    fn apply(&mut self, change: Change, time: Time, oldest: Time) -> Result<(), Error> {
        let mut roster = self.shared.roster_mut();
        let outcome = roster.apply(&change, time, oldest).map(|id| roster.host(id));
        let id = roster.find(&change.agent);
        drop(roster);
        if let (Verb::Spawn | Verb::Move, Some(id), Ok(host)) = (change.verb, id, &outcome) {
            self.placed(id, *host);
        }
        match (change.verb, id, outcome) {
            (Verb::Move, Some(id), outcome) => return self.moved(id, change.object, outcome, time),
            (Verb::Visit, _, Err(reason)) => tracing::warn!("refused a guest: {reason}"),
            _ => {}
        }
        Ok(())
    }

    fn take_guest_letter(&mut self, mut envelope: Envelope, oldest: Time) {
        // One sent without a timestamp arrives with this grant, which is at another time on each gateway. Where agents
        // move, they could disagree on whose it is, so there the first gateway alone takes it and passes it on.
        let is_relayed = envelope.arrives == Time::NEVER && !self.shared.scenario.locations.is_empty();
        envelope.arrives = envelope.arrives.min(self.now);
        let shared = self.shared.clone();
        let mut roster = shared.roster_mut();
        let sender = envelope.message.sender();
        let visit = Change { agent: sender.clone(), sequence: 0, verb: Verb::Visit, object: String::new() };
        let known = roster.find(sender).or_else(|| roster.apply(&visit, self.now, oldest).ok());
        if known.is_none_or(|id| roster.host(id) != Host::Guest) {
            return tracing::warn!("dropped a message from a guest that gave the name of agent {sender}");
        }
        let arrives = self.now + self.timing.message_latency;
        let is_first = self.host == Host::Gateway(0);
        if is_relayed {
            envelope.arrives = arrives;
        }
        let mut receivers = envelope.message.receivers().to_vec();
        receivers.sort();
        receivers.dedup();
        let mut unknown = Vec::new();
        for name in &receivers {
            match roster.find(name).filter(|&id| roster.exists(id, self.now)).map(|id| roster.host(id)) {
                Some(Host::Guest) => {}
                Some(host) if (is_relayed && is_first) || (!is_relayed && host == self.host) => {
                    self.outbox.accept(&roster, &shared.places(), name, envelope.clone());
                }
                None if is_first => unknown.push(name),
                _ => {}
            }
        }
        self.outbox.consign(self.now + Self::lookahead(&self.timing));
        unknown.into_iter().for_each(|name| self.outbox.return_to_sender(&roster, &envelope, name, arrives));
    }
}
