//! A driver's hold on one joined federate.

use std::{
    sync::{Arc, Mutex, atomic::Ordering::Relaxed},
    time::Instant,
};

use super::{Hub, execution::Execution};
use crate::{
    Call, Exception, ExceptionKind, FederateHandle, Reply, lock, text::one_line, wire::message::SelfDescription,
};

/// Dropping it loses the federate, unless that has resigned.
pub(crate) struct Membership {
    hub: Arc<Hub>,
    execution: Arc<Mutex<Execution>>,
    federate: FederateHandle,
    joined: bool,
    /// The receivers that the last batch left with a large backlog.
    swamped: Vec<FederateHandle>,
    /// Whether the last batch added to queues that are long.
    ran_ahead: bool,
    held: bool,
}

/// A run of calls under the federation's lock. Their callbacks are delivered when it ends.
pub(crate) struct CallBatch<'a> {
    hub: &'a Hub,
    execution: &'a mut Execution,
    federate: FederateHandle,
    calls: u64,
}

impl CallBatch<'_> {
    #[inline]
    pub(crate) fn call(&mut self, call: Call) -> Result<Reply, Exception> {
        self.calls += 1;
        if self.execution.destroyed {
            return Err(Exception::new(ExceptionKind::FederateNotExecutionMember, "the federation has ended"));
        }
        let resigns = matches!(call, Call::ResignFederationExecution { .. });
        let waits = matches!(
            call,
            Call::AdvanceTime { .. } | Call::EnableTimeRegulation { .. } | Call::SynchronizationPointAchieved { .. }
        );
        let reply = self.execution.rules.call(self.federate, call)?;
        if resigns {
            self.execution.resigned(self.hub, self.federate);
        } else if waits {
            self.execution.members.entry(self.federate).and_modify(|member| member.open_waits += 1);
        }
        Ok(reply)
    }

    #[cfg(feature = "fedpro")]
    pub(crate) fn fom(&self) -> &latchwork_fom::Fom {
        self.execution.rules.fom()
    }

    pub(crate) fn describe(&mut self, description: SelfDescription) {
        if let Some(member) = self.execution.members.get_mut(&self.federate) {
            member.description =
                SelfDescription { activity: description.activity.as_deref().map(one_line), ..description };
        }
    }
}

impl Membership {
    pub(super) fn new(hub: Arc<Hub>, execution: Arc<Mutex<Execution>>, federate: FederateHandle) -> Self {
        Self { hub, execution, federate, joined: true, swamped: Vec::new(), ran_ahead: false, held: false }
    }

    /// False after a batch in which the federate resigned or turned out to have been dismissed.
    pub(crate) fn is_joined(&self) -> bool {
        self.joined
    }

    /// Makes calls. Replies that `calls` passes to the peer go ahead of the callbacks.
    pub(crate) fn batch<T>(&mut self, calls: impl FnOnce(&mut CallBatch<'_>) -> T) -> T {
        let mut execution = lock(&self.execution);
        let queued_before = execution.rules.total_queued_bytes();
        let mut batch = CallBatch { hub: &self.hub, execution: &mut execution, federate: self.federate, calls: 0 };
        let result = calls(&mut batch);
        self.hub.counters.calls.fetch_add(batch.calls, Relaxed);

        execution.dispatch(&self.hub);
        self.swamped.clone_from(&execution.congested);
        self.ran_ahead = execution.rules.total_queued_bytes() > queued_before.max(self.hub.limits.hold_back_bytes);
        self.joined = execution.members.contains_key(&self.federate);
        if execution.destroyed {
            self.hub.settle(&self.execution, execution);
        }
        result
    }

    /// Whether the driver should wait a moment, and ask again, before it reads more calls from this federate.
    ///
    /// A hold never deadlocks time. A backlog drains whenever its federate reads, whatever the time. A queue drains
    /// only as time advances, so nobody is held for a queue whose federate waits for them. And any hold ends if the
    /// receiver makes no progress for long.
    pub(crate) fn is_held_back(&mut self) -> bool {
        if self.swamped.is_empty() && !self.ran_ahead && !self.held {
            return false;
        }
        let limits = &self.hub.limits;
        let Execution { rules, members, .. } = &mut *lock(&self.execution);
        let Some(own) = members.get(&self.federate) else { return false };
        // Its acknowledgements come with its calls, so a federate that is behind itself must be read.
        let must_be_read = own.peer.health().backlog > limits.hold_back_bytes;
        let (own_name, now) = (own.name.clone(), Instant::now());

        let mut others = members.iter_mut().filter(|(other, member)| **other != self.federate && !member.observer);
        let held_for = others.find_map(|(&other, member)| {
            let health = member.peer.health();
            let progress = if self.swamped.contains(&other) && health.backlog > limits.hold_back_bytes {
                health.progress
            } else if self.ran_ahead
                && rules.queued_bytes(other) > limits.hold_back_bytes
                && !rules.waiting_for(other).contains(&own_name)
            {
                member.advances
            } else {
                return None;
            };
            member.progress.take_if(|(last, _)| *last != progress);
            let (_, since) = *member.progress.get_or_insert((progress, now));
            (now - since < limits.hold_back_patience && !must_be_read).then_some(other)
        });
        members.entry(self.federate).and_modify(|own| own.held_for = held_for);
        self.held = held_for.is_some();
        self.held
    }

    /// Resigns the federate on its behalf and tells the others why. Does nothing if it is no longer joined.
    pub(crate) fn lose(&mut self, reason: &str) {
        if std::mem::take(&mut self.joined) {
            let mut execution = lock(&self.execution);
            execution.lose(&self.hub, self.federate, &one_line(reason));
            self.hub.settle(&self.execution, execution);
        }
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        self.lose("its session ended");
    }
}
