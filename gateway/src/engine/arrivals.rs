//! What the RTI delivers ahead of a grant, and where it goes once the grant has come.

use latchwork_mailbox::routing::Envelope;
use latchwork_participant::RosterChanges;
use latchwork_scenario::model::Migration;
use latchwork_scenario::roster::{Change, Host, Verb};
use latchwork_scenario::{AgentName, Roster, Time};
use smallvec::smallvec;

use super::slot::Presence;
use super::{Engine, Outgoing, Sensation};
use crate::Error;

/// Mail from another gateway, or from a guest.
pub(crate) struct Letter {
    pub(crate) envelope: Envelope,
    /// Whom this copy is for, if not all its receivers.
    pub(crate) intended: Option<Vec<AgentName>>,
}

#[derive(Default)]
pub(crate) struct Arrivals {
    /// This gateway's own too, which wait here for their time.
    pub(crate) changes: RosterChanges,
    pub(crate) migrations: Vec<Migration>,
    pub(crate) letters: Vec<Letter>,
    /// Every gateway gets these, and takes what is for its own agents.
    pub(crate) guest_letters: Vec<Envelope>,
    /// Each with its agent, and the times at which it arrives and was sensed.
    pub(crate) sensations: Vec<(AgentName, Time, Time, Sensation)>,
}

impl Engine {
    /// Takes in all that has arrived up to the time granted. The roster comes first, as it says where the rest goes.
    pub(crate) fn grant(&mut self, now: Time) -> Result<(), Error> {
        // No turn that is still to end, or still to begin, is from before this.
        let lagging = self.rounds.iter().map(|round| round.time).chain(self.earliest_end()).min();
        let oldest = lagging.map_or(self.now, |time| time.min(self.now));
        self.now = now;
        for (time, change) in self.arrivals.changes.take_due(now, self.shared.scenario.seed) {
            self.apply(change, time, oldest)?;
        }
        std::mem::take(&mut self.arrivals.migrations).into_iter().try_for_each(|migration| self.unpack(migration))?;
        self.retire_the_lost();
        for envelope in std::mem::take(&mut self.arrivals.guest_letters) {
            self.take_guest_letter(envelope, oldest);
        }

        let shared = self.shared.clone();
        let roster = shared.roster();
        let mut arrivals = std::mem::take(&mut self.arrivals);
        for Letter { envelope, intended } in arrivals.letters.drain(..) {
            for name in intended.as_deref().unwrap_or(envelope.message.receivers()) {
                self.take_letter(&roster, name, &envelope);
            }
        }
        for (agent, arrives, sensed, sensation) in arrivals.sensations.drain(..) {
            let Some(id) = roster.find(&agent).filter(|&id| roster.host(id) == self.host) else { continue };
            let slot = self.slot(id);
            if sensed >= slot.sensing_since && !matches!(slot.presence, Presence::Gone) {
                slot.sensations.push((arrives, sensed, sensation));
                self.plan(id);
            }
        }
        self.arrivals = arrivals;
        self.file_deliveries();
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

    fn take_letter(&mut self, roster: &Roster, name: &AgentName, envelope: &Envelope) {
        // A parent's mail can be here before the change that makes its child known; the child is then here too.
        let Some(id) = roster.find(name) else { return };
        match roster.host(id) {
            host if host == self.host => self.deliveries.push((id, envelope.clone())),
            host => {
                let forwarded = Outgoing::Mail(host, smallvec![name.clone()], envelope.clone());
                self.outbox.push((self.now + Self::lookahead(&self.timing), forwarded));
            }
        }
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
        for name in &receivers {
            match roster.find(name).filter(|&id| roster.exists(id, self.now)).map(|id| roster.host(id)) {
                Some(Host::Guest) => {}
                Some(host) if (is_relayed && is_first) || (!is_relayed && host == self.host) => {
                    self.take_letter(&roster, name, &envelope)
                }
                None if is_first => self.route_to_sender(&roster, envelope.return_to_sender(name, arrives)),
                _ => {}
            }
        }
        self.post(&roster, arrives);
    }
}
