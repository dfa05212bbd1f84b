//! What follows a call while advisories, management objects or a save are in use.
//!
//! A federation that uses none of them never comes here. The services only note what has changed, and what is owed
//! for it is worked out once the call is done.

use std::time::Duration;

use super::{Dialect, Federation, Outcome, standing};
use crate::{Call, Callback, FederateHandle, Reply};

/// What the rules need a driver to do, before its next call.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Chore {
    /// Keep a save in place of any with its label, and answer with [`Federation::stored`].
    Store {
        /// Any text.
        label: String,
        /// The save.
        contents: Vec<u8>,
    },
    /// Fetch a save, and answer with [`Federation::loaded`].
    Load {
        /// Any text.
        label: String,
    },
    /// The federation was restored. The callbacks not yet drained are addressed to the new handles.
    Renumber {
        /// Each federate's handle before and after. One that is not listed is no longer joined.
        handles: Vec<(FederateHandle, FederateHandle)>,
    },
    /// A management interaction has resigned a federate.
    Dismiss {
        /// The federate.
        federate: FederateHandle,
        /// What to tell it.
        reason: String,
    },
}

impl Federation {
    /// The next thing that a driver must do. Ask after each call, until there is none.
    #[inline]
    pub fn take_chore(&mut self) -> Option<Chore> {
        if self.attended { self.next_chore() } else { None }
    }

    #[inline]
    pub(crate) fn may_have_chores(&self) -> bool {
        self.attended
    }

    fn next_chore(&mut self) -> Option<Chore> {
        self.chores.pop_front().or_else(|| self.take_snapshot())
    }

    /// Whether the rules want to be [told the time](Self::set_clock) before calls, and not only at each tick.
    #[inline]
    pub fn wants_clock(&self) -> bool {
        self.has_rates || self.management.is_active()
    }

    /// Tells the time that has passed since any fixed moment.
    pub fn set_clock(&mut self, now: Duration) {
        self.now = self.now.max(now);
    }

    /// Tells the time, and sends the periodic updates that are due. Call it about twice a second.
    pub fn tick(&mut self, now: Duration) {
        self.set_clock(now);
        self.roster.iter_mut().for_each(|member| member.clock_in(self.now));
        self.end_long_doubt();
        if self.management.is_active() {
            let start = self.outbox.len();
            self.send_periodic_updates();
            self.follow_up(start);
        }
    }

    #[inline(never)]
    pub(super) fn call_attended(&mut self, federate: FederateHandle, call: Call) -> Outcome {
        let start = self.outbox.len();
        let invocation = self.before_call(federate, &call);
        let asks_for_time = matches!(call, Call::AdvanceTime { .. });
        let outcome = self.perform_unless_frozen(federate, call);
        if asks_for_time && outcome.is_ok() {
            self.saves.note_time_request(federate);
        }
        if let Some(invocation) = invocation {
            self.after_call(federate, invocation, &outcome);
        }
        self.follow_up(start);
        outcome
    }

    pub(super) fn perform_unless_frozen(&mut self, federate: FederateHandle, call: Call) -> Outcome {
        if let Err(refusal) = self.check_not_frozen(federate, &call) {
            self.roster[federate].standing.next_sequence += u64::from(standing::takes_sequence_number(&call));
            return Err(refusal);
        }
        self.perform::<false>(federate, call)
    }

    /// Does what is owed for a change whose callbacks are in the outbox from `start`.
    #[inline(never)]
    pub(super) fn follow_up(&mut self, start: usize) {
        self.start_managing();
        self.obey_managers();
        self.advise();
        self.start_save_if_due();
        self.withhold();
        self.update_management(start);
        self.withhold();
    }

    /// Keeps a client's own records true after something was done on its behalf.
    pub(super) fn tell_mirror(&mut self, federate: FederateHandle, call: Call, reply: Reply) {
        if self.roster[federate].session.dialect == Dialect::Latchwork {
            self.outbox.push((federate, Callback::CalledOnBehalf(Box::new((call, reply)))));
        }
    }
}
