//! A driver's hold on one joined federate.

use std::{
    sync::{
        Arc, Mutex,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
    task::{Context, Poll},
    time::{Duration, Instant},
};

use super::{
    Hub,
    execution::Execution,
    holds::{Hold, Waiters},
};
use crate::{
    Call, Exception, ExceptionKind, FederateHandle, Reply, lock, text::one_line, try_lock,
    wire::message::SelfDescription,
};

/// A batch ends after this many callbacks, or this long.
const FULL_BATCH: usize = 1 << 15;
const LONG_BATCH: Duration = Duration::from_millis(20);

/// Dropping it loses the federate, unless that has resigned.
pub(crate) struct Membership {
    hub: Arc<Hub>,
    execution: Arc<Mutex<Execution>>,
    seat: Arc<AtomicU32>,
    joined: bool,
    /// The receivers that the last batch left with a large backlog, and that have not been seen to catch up.
    swamped: Vec<FederateHandle>,
    /// Whether the last batch added to queues that are long.
    ran_ahead: bool,
    waiters: Arc<Waiters>,
}

/// A run of calls under the federation's lock. Their callbacks are delivered when it ends.
pub(crate) struct CallBatch<'a> {
    hub: &'a Hub,
    execution: &'a mut Execution,
    seat: &'a AtomicU32,
    calls: u64,
    /// Set only once it has several calls, so that a small step never reads the clock.
    timed_since: Option<Instant>,
}

impl CallBatch<'_> {
    #[inline]
    fn federate(&self) -> FederateHandle {
        FederateHandle::from_raw(self.seat.load(Relaxed))
    }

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
        let reply = self.execution.rules.call(self.federate(), call)?;
        if resigns {
            self.execution.resigned(self.hub, self.federate());
        } else if waits {
            self.execution.members.entry(self.federate()).and_modify(|member| member.open_waits += 1);
        }
        if self.execution.rules.may_have_chores() {
            self.execution.do_chores(self.hub);
        }
        Ok(reply)
    }

    #[inline]
    pub(crate) fn is_quick(&self, call: &Call) -> bool {
        self.execution.rules.is_quick(call)
    }

    /// Whether it should end here, so that its callbacks leave and their receivers can hold this federate back,
    /// or so that others get their turn.
    #[inline]
    pub(crate) fn is_full(&mut self) -> bool {
        self.execution.rules.pending_callbacks() >= FULL_BATCH
            || (self.calls % 32 == 31 && self.timed_since.get_or_insert_with(Instant::now).elapsed() > LONG_BATCH)
    }

    #[cfg(feature = "fedpro")]
    pub(crate) fn fom(&self) -> &latchwork_fom::Fom {
        self.execution.rules.fom()
    }

    /// Has a service that the driver answered by itself show in the management object model's reports.
    #[cfg(feature = "fedpro")]
    pub(crate) fn report(&mut self, service: &str, outcome: &Result<impl std::fmt::Debug, Exception>) {
        self.execution.rules.report_service(self.federate(), service, outcome);
    }

    pub(crate) fn describe(&mut self, description: SelfDescription) {
        if let Some(member) = self.execution.members.get_mut(&self.federate()) {
            member.description =
                SelfDescription { activity: description.activity.as_deref().map(one_line), ..description };
        }
    }
}

impl Membership {
    pub(super) fn new(hub: Arc<Hub>, execution: Arc<Mutex<Execution>>, seat: Arc<AtomicU32>) -> Self {
        let waiters = lock(&execution).waiters.clone();
        Self { hub, execution, seat, joined: true, swamped: Vec::new(), ran_ahead: false, waiters }
    }

    #[inline]
    fn federate(&self) -> FederateHandle {
        FederateHandle::from_raw(self.seat.load(Relaxed))
    }

    /// False after a batch in which the federate resigned or turned out to have been dismissed.
    pub(crate) fn is_joined(&self) -> bool {
        self.joined
    }

    /// Makes calls. Replies that `calls` passes to the peer go ahead of the callbacks.
    #[cfg(feature = "fedpro")]
    pub(crate) fn batch<T>(&mut self, calls: impl FnOnce(&mut CallBatch<'_>) -> T) -> T {
        self.try_batch(true, calls).expect("it waits for the lock")
    }

    /// The same, but gives `None` if another thread has the federation and this one may not wait.
    pub(crate) fn try_batch<T>(&mut self, may_wait: bool, calls: impl FnOnce(&mut CallBatch<'_>) -> T) -> Option<T> {
        let mut execution = if may_wait { lock(&self.execution) } else { try_lock(&self.execution)? };
        if execution.rules.wants_clock() {
            execution.rules.set_clock(self.hub.started.elapsed());
        }
        let queued_before = execution.rules.total_queued_bytes();
        let mut batch =
            CallBatch { hub: &self.hub, execution: &mut execution, seat: &self.seat, calls: 0, timed_since: None };
        let result = calls(&mut batch);
        self.hub.counters.calls.fetch_add(batch.calls, Relaxed);

        execution.dispatch(&self.hub, &self.swamped);
        self.swamped.clone_from(&execution.congested);
        self.ran_ahead = execution.rules.total_queued_bytes() > queued_before.max(self.hub.hold_back_bytes());
        self.joined = execution.members.contains_key(&self.federate());
        if execution.destroyed {
            self.hub.settle(&self.execution, execution);
        }
        Some(result)
    }

    /// Whether any call, or the federate's loss, is sure to be quick.
    pub(crate) fn is_quick(&self) -> bool {
        super::execution::is_quick(&self.execution)
    }

    /// Pending while the driver should serve no more calls from this federate.
    ///
    /// A driver that is `deaf` cannot take in acknowledgements meanwhile, so a federate that is behind itself is
    /// then not held.
    #[inline]
    pub(crate) fn poll_hold(&mut self, cx: &Context<'_>, deaf: bool) -> Poll<()> {
        if self.swamped.is_empty() && !self.ran_ahead {
            return Poll::Ready(());
        }
        self.waiters.add(self.federate(), cx.waker());
        let Some(mut execution) = try_lock(&self.execution) else {
            // Its holder may have woken the waiters already.
            cx.waker().wake_by_ref();
            return Poll::Pending;
        };
        let (hub, execution) = (&*self.hub, &mut *execution);
        let is_behind = |execution: &Execution, federate: &FederateHandle| {
            execution.members.get(federate).is_some_and(|it| it.peer.health().backlog > hub.hold_back_bytes())
        };
        self.swamped.retain(|receiver| is_behind(execution, receiver) && execution.is_awaited(hub, *receiver));
        let hold =
            if !execution.members.contains_key(&self.federate()) || (deaf && is_behind(execution, &self.federate())) {
                None
            } else if let Some(&receiver) = self.swamped.first() {
                Some(Hold::Backlog(receiver))
            } else {
                self.ran_ahead.then(|| execution.long_queue(hub, self.federate())).flatten().map(Hold::Queue)
            };
        execution.members.entry(self.federate()).and_modify(|own| own.hold = hold);
        self.ran_ahead &= hold.is_some();
        if hold.is_some() { Poll::Pending } else { Poll::Ready(()) }
    }

    /// Tells those who are held back that this federate has read more.
    #[inline]
    pub(crate) fn has_read(&self) {
        self.waiters.wake();
    }

    /// Resigns the federate on its behalf and tells the others why. Does nothing if it is no longer joined.
    pub(crate) fn lose(&mut self, reason: &str) {
        if std::mem::take(&mut self.joined) {
            let mut execution = lock(&self.execution);
            execution.lose(&self.hub, self.federate(), &one_line(reason));
            self.hub.settle(&self.execution, execution);
        }
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        self.lose("its session ended");
    }
}
