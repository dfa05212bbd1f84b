//! Decides who may advance.
//!
//! Each regulator has a *bound*: the earliest time that it can send, unless a message that is not yet queued wakes
//! it. Each waiting federate has a *need*: the bound that all others must reach before it gets a message or a grant.
//!
//! A message that wakes a federate is no earlier than its sender's bound, and neither is anything that follows from
//! it. So no chain of messages undercuts the least bound. And a federate's need is never above its own bound, so it
//! makes no difference that the least bound may be its own. A federate is thus ready exactly when its need is at or
//! below the least bound of all, which takes no null messages and no search.

use serde::{Deserialize, Serialize};

use super::{Advance, Instant, MinTree, Switch};
use crate::federation::roster::Member;
use crate::federation::{Dialect, Federation};
use crate::{AdvanceMode, Callback, FederateHandle};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Schedule {
    pub bounds: MinTree,
    pub needs: MinTree,
    /// Whether the last regulator to leave had reached the end of time.
    ended: bool,
    /// Whether a bound or a need has changed since grants were last given.
    #[serde(skip)]
    changed: bool,
    /// Reused for the slots whose needs are met.
    #[serde(skip)]
    ready: Vec<usize>,
    /// The time of a save that was asked for. Until that is over, no constrained federate is granted more.
    #[serde(skip)]
    save_at: Option<Instant>,
}

impl Member {
    /// The move that it waits for. Becoming regulating or constrained is one too.
    pub(in crate::federation) fn advance(&self) -> Option<Advance> {
        let clock = &self.standing.clock;
        let to = |target| Advance { mode: AdvanceMode::TimeAdvanceRequestAvailable, target };
        match (clock.regulation, clock.constraint) {
            (Switch::Pending, _) => Some(to(self.regulation_start)),
            (_, Switch::Pending) => Some(to(clock.open)),
            _ => clock.request,
        }
    }

    /// Where `advance` ends if no earlier message comes.
    fn stop(&self, advance: Advance) -> Instant {
        if advance.stops_at_message() { advance.target.min(self.queue.head()) } else { advance.target }
    }

    /// The time of the next message, if it is to be delivered before `advance` is granted.
    fn due(&self, advance: Advance) -> Option<Instant> {
        let head = self.queue.head();
        let takes_target = self.standing.clock.regulation != Switch::Pending;
        (head < advance.target || (head == advance.target && takes_target)).then_some(head)
    }

    #[inline(always)]
    fn bound(&self) -> Instant {
        let clock = &self.standing.clock;
        match (clock.regulation, clock.request) {
            (Switch::Off, _) => Instant::NONE,
            (Switch::Pending, _) => clock.axis.add(self.regulation_start, clock.lookahead).max(clock.floor()),
            (Switch::On, Some(advance)) => clock.floor_after(advance, self.stop(advance)),
            (Switch::On, None) => clock.floor(),
        }
    }

    /// The bound that the others must reach for `advance` to be granted.
    pub(in crate::federation) fn grant_need(&self, advance: Advance) -> Instant {
        let clock = &self.standing.clock;
        let free = !clock.is_constrained() && (clock.constraint == Switch::Off || clock.regulation == Switch::Pending);
        if free { Instant::default() } else { advance.open_after(self.stop(advance)) }
    }
}

impl Federation {
    /// Records a change in a federate's clock or at the head of its queue.
    pub(in crate::federation) fn reschedule(&mut self, federate: FederateHandle) {
        let member = &self.roster[federate];
        self.set_bound(member.slot, member.bound());
        self.set_need(federate);
    }

    pub(in crate::federation) fn unschedule(&mut self, slot: usize) {
        self.schedule.needs.set(slot, Instant::NONE);
        self.set_bound(slot, Instant::NONE);
    }

    fn set_bound(&mut self, slot: usize, bound: Instant) {
        let before = self.schedule.bounds.min();
        self.schedule.bounds.set(slot, bound);
        self.schedule.changed = true;
        if before.is_some() != self.schedule.bounds.min().is_some() {
            self.schedule.ended = before == Some(self.axis.never());
            for federate in self.roster.handles() {
                self.set_need(federate);
            }
        }
    }

    fn set_need(&mut self, federate: FederateHandle) {
        let member = &self.roster[federate];
        let need = match member.advance() {
            Some(_) if self.is_held_for_save(member) => {
                let head = member.queue.head();
                if Some(head) <= self.schedule.save_at { head.just_after() } else { Instant::NONE }
            }
            Some(advance) if !self.awaits_a_regulator(member, advance) => {
                member.grant_need(advance).min(member.due(advance).map_or(Instant::NONE, Instant::just_after))
            }
            _ => Instant::NONE,
        };
        self.schedule.needs.set(member.slot, need);
    }

    pub(in crate::federation) fn hold_for_save(&mut self, time: Option<Instant>) {
        self.schedule.save_at = time;
        self.roster.handles().into_iter().for_each(|federate| self.reschedule(federate));
    }

    /// Whether a federate's next grant would take it past a save.
    #[inline]
    pub(in crate::federation) fn is_held_for_save(&self, member: &Member) -> bool {
        let passes = |advance: Advance| self.passes_save(member, advance.open_after(member.stop(advance)));
        self.schedule.save_at.is_some() && member.standing.clock.request.is_some_and(passes)
    }

    #[inline]
    fn passes_save(&self, member: &Member, open: Instant) -> bool {
        self.schedule.save_at.is_some_and(|at| open > at && member.standing.clock.is_constrained() && !member.observer)
    }

    /// With no regulator, a request for "the next message, whenever it is" waits for one. Granting it the final
    /// time would force every later regulator to start there.
    pub(in crate::federation) fn awaits_a_regulator(&self, member: &Member, advance: Advance) -> bool {
        self.schedule.bounds.min().is_none()
            && !self.schedule.ended
            && member.standing.clock.is_constrained()
            && member.session.dialect == Dialect::Latchwork
            && matches!(advance.mode, AdvanceMode::NextMessageRequest | AdvanceMode::NextMessageRequestAvailable)
            && advance.target == self.axis.last()
            && member.queue.head() == Instant::NONE
    }

    /// Delivers every message and gives every grant that is safe.
    #[inline]
    pub(in crate::federation) fn settle(&mut self) {
        while std::mem::take(&mut self.schedule.changed) {
            // Serving one federate can raise its bound but lower none, so the others stay ready.
            let mut ready = std::mem::take(&mut self.schedule.ready);
            self.schedule.needs.collect_up_to(self.schedule.bounds.min().unwrap_or(self.axis.never()), &mut ready);
            for slot in ready.drain(..) {
                self.serve(self.roster.handle_in(slot));
            }
            self.schedule.ready = ready;
        }
    }

    /// Takes one step for a federate whose need is met: a batch of messages, its grant, or both.
    fn serve(&mut self, federate: FederateHandle) {
        let member = &self.roster[federate];
        let advance = member.advance().expect("only a waiting federate has a need");
        if let Some(head) = member.due(advance) {
            let held = self.is_held_for_save(member);
            let delivered = self.deliver_head(federate);
            if delivered && advance.stops_at_message() && !held {
                self.complete(federate, head);
            } else if delivered && (head < advance.target || held) {
                // The grant is still to come, but a new regulator must already stay behind these messages.
                let member = &mut self.roster[federate];
                if advance.stops_at_message() {
                    member.standing.clock.request = Some(Advance { target: head, ..advance });
                }
                member.assurance = member.assurance.max(Assurance { time: head, open: head.just_after() });
            }
        } else {
            self.complete(federate, advance.target);
        }
        self.reschedule(federate);
    }

    fn complete(&mut self, federate: FederateHandle, time: Instant) {
        let clock = &mut self.roster[federate].standing.clock;
        let callback = if clock.regulation == Switch::Pending {
            clock.regulation = Switch::On;
            clock.move_to(time);
            Callback::TimeRegulationEnabled { time: clock.now() }
        } else if clock.constraint == Switch::Pending {
            clock.constraint = Switch::On;
            Callback::TimeConstrainedEnabled { time: clock.now() }
        } else if clock.request.is_some_and(|advance| advance.mode == AdvanceMode::FlushQueueRequest) {
            clock.grant(time);
            Callback::FlushQueueGrant { time: clock.now(), optimistic_time: clock.now() }
        } else {
            clock.grant(time);
            Callback::TimeAdvanceGrant { time: clock.now() }
        };
        self.finish_advance(federate, callback);
    }

    pub(super) fn flush(&mut self, federate: FederateHandle, target: Instant) {
        let mut optimistic = target;
        loop {
            let head = self.roster[federate].queue.head();
            if head == Instant::NONE {
                break;
            }
            if self.deliver_head(federate) {
                optimistic = optimistic.min(head);
            }
        }
        let member = &self.roster[federate];
        let constrained = member.standing.clock.is_constrained();
        let time = if constrained { optimistic.min(self.schedule.bounds.min_except(member.slot)) } else { optimistic };
        let held = self.passes_save(member, time);
        let member = &mut self.roster[federate];
        let clock = &mut member.standing.clock;
        if held {
            clock.request = Some(Advance { mode: AdvanceMode::FlushQueueRequest, target: time });
            member.assurance = member.assurance.max(Assurance { time, open: time });
            return;
        }
        clock.grant(time);
        let callback = Callback::FlushQueueGrant { time: clock.now(), optimistic_time: self.axis.time(optimistic) };
        self.finish_advance(federate, callback);
    }

    fn finish_advance(&mut self, federate: FederateHandle, callback: Callback) {
        let member = &mut self.roster[federate];
        let clock = &member.standing.clock;
        member.assurance = member.assurance.max(Assurance { time: clock.time, open: clock.open });
        self.outbox.push((federate, callback));
        self.expire_deletions(federate);
    }
}

/// How far a constrained federate has been told that the past is complete.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Assurance {
    /// The first instant at which a message may still arrive.
    pub open: Instant,
    /// `open`, or the time that it is just after.
    pub time: Instant,
}
