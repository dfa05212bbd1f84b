//! Time management.

mod axis;
mod clock;
mod grant;
mod min_tree;
mod queue;
mod retraction;

pub(super) use axis::{Axis, Instant, Span};
pub(super) use clock::{Advance, Clock, Switch};
pub(super) use grant::{Assurance, Schedule};
use min_tree::MinTree;
pub(super) use queue::{MessageQueue, size as message_size};
pub(super) use retraction::SentLog;

use super::{Federation, Outcome};
use crate::ExceptionKind::*;
use crate::{AdvanceMode, Exception, FederateHandle, LogicalTime, LogicalTimeInterval, Reply};

impl Federation {
    pub(super) fn enable_regulation(&mut self, federate: FederateHandle, lookahead: LogicalTimeInterval) -> Outcome {
        let standing = &mut self.roster[federate].standing;
        standing.clock.request_regulation(&standing.name, lookahead)?;

        // The new regulator starts where it is, unless it could then send into another federate's past.
        let others = self.roster.iter().filter(|it| it.handle() != federate && it.standing.clock.is_constrained());
        let assurance = others.map(|other| other.assurance).max().unwrap_or_default();
        let member = &mut self.roster[federate];
        let clock = &mut member.standing.clock;
        let clears = |time: &Instant| self.axis.add(*time, clock.lookahead).max(clock.open) >= assurance.open;
        let start = [clock.time, assurance.time, assurance.open].into_iter().find(clears).unwrap_or(assurance.open);
        member.regulation_start = start.min(self.axis.last());
        clock.start_regulating_at(member.regulation_start);
        // What its own messages set off is no breach of what it was told before it could send.
        member.assurance = Assurance { time: clock.time, open: clock.open };
        self.reschedule(federate);
        Ok(Reply::Done)
    }

    pub(super) fn disable_regulation(&mut self, federate: FederateHandle) -> Outcome {
        self.roster[federate].standing.disable_regulation()?;
        self.expire_deletions(federate);
        self.reschedule(federate);
        Ok(Reply::Done)
    }

    pub(super) fn enable_constraint(&mut self, federate: FederateHandle) -> Outcome {
        let standing = &mut self.roster[federate].standing;
        standing.clock.request_constraint(&standing.name)?;
        self.reschedule(federate);
        Ok(Reply::Done)
    }

    pub(super) fn disable_constraint(&mut self, federate: FederateHandle) -> Outcome {
        let member = &mut self.roster[federate];
        if !member.standing.clock.is_constrained() {
            let message = format!("`{}` is not time-constrained", member.name());
            return Err(Exception::new(TimeConstrainedIsNotEnabled, message));
        }
        member.standing.clock.constraint = Switch::Off;
        member.assurance = Assurance::default();
        self.deliver_held(federate);
        while self.roster[federate].queue.head() != Instant::NONE {
            self.deliver_head(federate);
        }
        self.reschedule(federate);
        Ok(Reply::Done)
    }

    pub(super) fn advance_time(&mut self, federate: FederateHandle, mode: AdvanceMode, time: LogicalTime) -> Outcome {
        let member = &mut self.roster[federate];
        let advance = member.standing.clock.request_advance(&member.standing.name, mode, time)?;
        member.awaits_synchronization = false;
        self.deliver_held(federate);
        if mode == AdvanceMode::FlushQueueRequest {
            self.flush(federate, advance.target);
        }
        self.reschedule(federate);
        Ok(Reply::Done)
    }

    pub(super) fn set_asynchronous_delivery(&mut self, federate: FederateHandle, enabled: bool) -> Outcome {
        let standing = &mut self.roster[federate].standing;
        if std::mem::replace(&mut standing.clock.asynchronous, enabled) == enabled {
            let (kind, state) = match enabled {
                true => (AsynchronousDeliveryAlreadyEnabled, "on"),
                false => (AsynchronousDeliveryAlreadyDisabled, "off"),
            };
            return Err(Exception::new(
                kind,
                format!("asynchronous delivery is already {state} for `{}`", standing.name),
            ));
        }
        if enabled {
            self.deliver_held(federate);
        }
        Ok(Reply::Done)
    }

    pub(super) fn modify_lookahead(&mut self, federate: FederateHandle, lookahead: LogicalTimeInterval) -> Outcome {
        let standing = &mut self.roster[federate].standing;
        standing.clock.modify_lookahead(&standing.name, lookahead)?;
        self.reschedule(federate);
        Ok(Reply::Done)
    }

    pub(super) fn query_lookahead(&self, federate: FederateHandle) -> Outcome {
        let standing = &self.roster[federate].standing;
        standing.clock.check_regulating(&standing.name)?;
        Ok(Reply::Lookahead(standing.clock.actual_lookahead().unwrap_or_default()))
    }

    /// Answers GALT, or with `queued` LITS. The answer is a promise that later regulators keep.
    pub(super) fn query_horizon(&mut self, federate: FederateHandle, queued: bool) -> Outcome {
        let mut horizon = self.galt(federate);
        let member = &mut self.roster[federate];
        if queued {
            horizon = horizon.min(member.queue.head());
        }
        if horizon == Instant::NONE {
            return Ok(Reply::Time(None));
        }
        let horizon = horizon.min(self.axis.last());
        if member.standing.clock.is_constrained() {
            member.assurance = member.assurance.max(Assurance { time: horizon, open: horizon });
        }
        Ok(Reply::Time(Some(self.axis.time(horizon))))
    }

    pub(super) fn galt(&self, federate: FederateHandle) -> Instant {
        let slot = self.roster[federate].slot;
        let (own, others) = (self.schedule.bounds.get(slot), self.schedule.bounds.min_except(slot));
        if own >= others {
            return others;
        }
        // It alone holds the least bound, so it could wake another regulator and hear back from it.
        let answers = self.roster.iter().filter(|other| other.handle() != federate).filter_map(|other| {
            let clock = &other.standing.clock;
            let advance = clock.request.filter(|advance| clock.is_regulating() && advance.stops_at_message())?;
            Some(clock.floor_after(advance, own.min(advance.target)))
        });
        answers.fold(others, Instant::min)
    }
}
