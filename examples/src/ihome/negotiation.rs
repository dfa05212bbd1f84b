//! How appliances agree on times, with nobody in charge.
//!
//! An appliance proposes a booking that fits around all it knows of. Each of the others accepts it, or rejects it
//! and shows the booking of its own that is in the way. Of two that clash the older stands, or else the more urgent,
//! and the other appliance proposes again. Silence counts as consent after a while, so lost mail stalls nobody.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_gateway::{Context, Result};
use latchwork_mailbox::{AclMessage, Performative, Template};
use latchwork_scenario::AgentName;
use serde::{Deserialize, Serialize};

use super::chore::Chore;
use super::forecast::{Forecast, HORIZON, Slot};

const BOOKING: Template<'static> = Template::new().protocol("ihome-booking");
/// The ticks for which it waits for answers: a message there, and one back.
const PATIENCE: u64 = 2;
/// The ticks by which a step may start late before its booking is void.
const GRACE: u64 = 3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Booking {
    /// The tick at which it was made.
    made: u64,
    /// The last tick at which its first step could start.
    urgency: u64,
    slots: Vec<Slot>,
}

impl Booking {
    /// Lower goes first.
    fn rank<'a>(&self, owner: &'a AgentName) -> (u64, u64, &'a AgentName) {
        (self.made, self.urgency, owner)
    }
}

#[derive(Debug)]
pub(super) struct Negotiator {
    name: AgentName,
    peers: Vec<AgentName>,
    /// Everybody's latest booking, its own included.
    bookings: BTreeMap<AgentName, Booking>,
    /// The steps of its own booking that it has yet to start, each with its slot.
    pending: Vec<(usize, Slot)>,
    /// Who has not answered its proposal.
    silent: BTreeSet<AgentName>,
}

/// What a negotiator needs to know of its appliance in this tick.
#[derive(Clone, Copy)]
pub(super) struct Outlook<'a> {
    pub(super) chore: &'a Chore,
    pub(super) stocks: &'a [f64],
    pub(super) now: u64,
}

impl Negotiator {
    pub(super) fn new(name: &AgentName, group: &[AgentName]) -> Self {
        let peers = group.iter().filter(|peer| *peer != name).cloned().collect();
        Self { name: name.clone(), peers, bookings: BTreeMap::new(), pending: Vec::new(), silent: BTreeSet::new() }
    }

    pub(super) fn has_booking(&self) -> bool {
        !self.pending.is_empty()
    }

    /// The step whose agreed time has come.
    pub(super) fn due(&self, now: u64) -> Option<usize> {
        let is_agreed = self.silent.is_empty() || now >= self.bookings.get(&self.name)?.made + PATIENCE;
        self.pending.first().filter(|(_, slot)| is_agreed && slot.start <= now).map(|(step, _)| *step)
    }

    /// Reads the mail, answers proposals, and gives up its own booking if that can no longer be kept.
    pub(super) fn listen(&mut self, outlook: Outlook<'_>, turn: &mut Context) -> Result<()> {
        let (mut proposals, mut is_contested) = (Vec::new(), false);
        for message in turn.receive(&BOOKING) {
            let (sender, performative) = (message.sender(), message.performative());
            if matches!(performative, Performative::AcceptProposal | Performative::RejectProposal) {
                let own = self.bookings.get(&self.name).map(|own| own.made.to_string());
                self.silent.retain(|peer| peer != sender || message.in_reply_to() != own.as_deref());
            }
            // Mail can come damaged or out of order.
            let Ok(booking) = message.content::<Booking>() else { continue };
            let known = self.bookings.get(sender).map_or(0, |known| known.made);
            if (known..outlook.now).contains(&booking.made) {
                self.bookings.insert(sender.clone(), booking);
                is_contested = true;
                proposals.extend((performative == Performative::Propose).then_some(message));
            }
        }

        let is_late = self.pending.first().is_some_and(|(_, slot)| outlook.now > slot.start + GRACE);
        if is_late || (is_contested && self.has_booking() && !self.stands(&self.name, outlook)) {
            self.pending.clear();
        }
        for proposal in proposals {
            let (theirs, resources) = (&self.bookings[proposal.sender()], &outlook.chore.resources);
            let in_the_way = self.bookings.get(&self.name).filter(|own| {
                own.rank(&self.name) < theirs.rank(proposal.sender())
                    && own.slots.iter().any(|own| theirs.slots.iter().any(|it| own.competes_with(it, resources)))
                    && !self.stands(proposal.sender(), outlook)
            });
            turn.send(match in_the_way {
                Some(own) => proposal.reply(Performative::RejectProposal).with_content(own)?,
                None => proposal.reply(Performative::AcceptProposal),
            });
        }
        Ok(())
    }

    /// Whether what is still to come of `owner`'s booking fits around work under way and the bookings that go first.
    fn stands(&self, owner: &AgentName, outlook: Outlook<'_>) -> bool {
        let Some(booking) = self.bookings.get(owner) else { return true };
        let forecast = self.forecast(outlook, |other, theirs, slot| {
            other != owner && (slot.start < outlook.now || theirs.rank(other) < booking.rank(owner))
        });
        booking.slots.iter().filter(|slot| slot.start >= outlook.now).all(|slot| forecast.has_room_for(slot))
    }

    fn forecast<'a>(&self, outlook: Outlook<'a>, counts: impl Fn(&AgentName, &Booking, &Slot) -> bool) -> Forecast<'a> {
        let mut forecast = Forecast::new(&outlook.chore.resources, outlook.stocks, outlook.now);
        for (owner, booking) in &self.bookings {
            let to_come = booking.slots.iter().filter(|slot| slot.end > outlook.now && counts(owner, booking, slot));
            to_come.for_each(|slot| forecast.claim(slot));
        }
        forecast
    }

    /// Proposes the best plan that fits around all other bookings, at the earliest times, if any plan does.
    pub(super) fn propose(&mut self, outlook: Outlook<'_>, turn: &mut Context) -> Result<()> {
        let Outlook { chore, now, .. } = outlook;
        let around = self.forecast(outlook, |owner, _, _| *owner != self.name);
        let booked = chore.options(now + PATIENCE).find_map(|(steps, _, urgency)| {
            let (mut forecast, mut from) = (around.clone(), now + PATIENCE);
            let slots = steps.iter().map(|&index| {
                let step = &chore.steps[index];
                let mut slot = Slot { start: 0, end: 0, uses: step.uses.clone() };
                (from.max(step.earliest)..=step.latest.min(now + HORIZON)).find(|&start| {
                    (slot.start, slot.end) = (start, start + step.length);
                    forecast.has_room_for(&slot)
                })?;
                forecast.claim(&slot);
                from = slot.end + 1;
                Some((index, slot))
            });
            Some((slots.collect::<Option<Vec<_>>>()?, urgency))
        });
        match booked {
            Some((pending, urgency)) => {
                let slots = pending.iter().map(|(_, slot)| slot.clone()).collect();
                (self.pending, self.silent) = (pending, self.peers.iter().cloned().collect());
                self.announce(Performative::Propose, Booking { made: now, urgency, slots }, turn)
            }
            None => self.release(now, turn),
        }
    }

    /// Tells the others of any times that it holds and will not use.
    pub(super) fn release(&mut self, now: u64, turn: &mut Context) -> Result<()> {
        self.pending.clear();
        match self.bookings.get(&self.name).is_some_and(|own| own.slots.iter().any(|slot| slot.end > now + 1)) {
            true => self.announce(Performative::Cancel, Booking { made: now, ..Booking::default() }, turn),
            false => Ok(()),
        }
    }

    /// Notes that a step starts. The others are told of one that was not booked.
    pub(super) fn start(&mut self, slot: Slot, turn: &mut Context) -> Result<()> {
        if self.has_booking() {
            self.pending.remove(0);
            return Ok(());
        }
        self.announce(Performative::Inform, Booking { made: slot.start, urgency: 0, slots: vec![slot] }, turn)
    }

    fn announce(&mut self, performative: Performative, booking: Booking, turn: &mut Context) -> Result<()> {
        if !self.peers.is_empty() {
            let message: AclMessage = BOOKING.performative(performative).message().to_all(&self.peers);
            turn.send(message.with_reply_with(booking.made.to_string()).with_content(&booking)?);
        }
        self.bookings.insert(self.name.clone(), booking);
        Ok(())
    }
}
