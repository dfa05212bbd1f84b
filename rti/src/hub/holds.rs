//! Holding senders back for receivers that are behind.
//!
//! A *backlog* is what a federate has been sent and has not read. It drains whenever the federate reads, held or
//! not, so a hold for one is part of no cycle of waits. A *queue* drains only as its federate advances, so a hold
//! for one is made only where it closes no cycle.

use std::{
    collections::BTreeSet,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    task::Waker,
    time::{Duration, Instant},
};

use super::{Hub, execution::Execution};
use crate::{FederateHandle, lock};

/// The receiver for whose sake a federate's calls are not being served.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hold {
    Backlog(FederateHandle),
    Queue(FederateHandle),
}

impl Hold {
    pub(super) fn receiver(self) -> FederateHandle {
        let (Self::Backlog(receiver) | Self::Queue(receiver)) = self;
        receiver
    }
}

/// A receiver's last sign of progress, and when that was first seen.
#[derive(Default)]
pub(super) struct Progress(Option<(u64, Instant)>);

impl Progress {
    fn is_recent(&mut self, sign: u64, patience: Duration) -> bool {
        self.0.take_if(|(last, _)| *last != sign);
        self.0.get_or_insert_with(|| (sign, Instant::now())).1.elapsed() < patience
    }
}

/// The tasks that wait for a change in one federation.
#[derive(Default)]
pub(super) struct Waiters {
    any: AtomicBool,
    wakers: Mutex<Vec<(FederateHandle, Waker)>>,
}

impl Waiters {
    /// Call it before looking at what is waited for, so that no change is missed.
    pub(super) fn add(&self, federate: FederateHandle, waker: &Waker) {
        let mut wakers = lock(&self.wakers);
        match wakers.iter_mut().find(|(other, _)| *other == federate) {
            Some((_, known)) => known.clone_from(waker),
            None => wakers.push((federate, waker.clone())),
        }
        self.any.store(true, SeqCst);
    }

    #[inline]
    pub(super) fn wake(&self) {
        if self.any.load(SeqCst) && self.any.swap(false, SeqCst) {
            let wakers = std::mem::take(&mut *lock(&self.wakers));
            wakers.into_iter().for_each(|(_, waker)| waker.wake());
        }
    }
}

impl Execution {
    /// Whether senders are held back for this member's backlog, which then is no reason to remove it.
    pub(super) fn is_awaited(&mut self, hub: &Hub, federate: FederateHandle) -> bool {
        let Some(member) = self.members.get_mut(&federate) else { return false };
        let has_local_queue = self.rules.has_local_queue(federate);
        // Time waits for a regulator however long it thinks, so its messages may as well.
        (has_local_queue && self.rules.is_regulating(federate))
            || ((has_local_queue || !member.observer)
                && member.reading.is_recent(member.peer.health().progress, hub.limits.hold_back_patience))
    }

    /// A receiver whose long queue `sender` should not add to for now.
    pub(super) fn long_queue(&mut self, hub: &Hub, sender: FederateHandle) -> Option<FederateHandle> {
        let is_long = |&receiver: &FederateHandle| {
            receiver != sender
                && self.rules.queued_bytes(receiver) > hub.hold_back_bytes()
                && !self.members[&receiver].observer
                && !self.rules.has_local_queue(receiver)
                && self.rules.drains_without(receiver, sender)
                && !self.waits_for(receiver, sender)
        };
        let long: Vec<_> = self.members.keys().copied().filter(is_long).collect();
        long.into_iter().find(|receiver| {
            let member = self.members.get_mut(receiver);
            member.is_some_and(|member| member.advancing.is_recent(member.advances, hub.limits.hold_back_patience))
        })
    }

    /// Whether any chain of waits for time, for synchronization points and for queues leads from one to the other.
    fn waits_for(&self, waiter: FederateHandle, awaited: FederateHandle) -> bool {
        let (mut reached, mut stack) = (BTreeSet::from([waiter]), vec![waiter]);
        while let Some(federate) = stack.pop() {
            if federate == awaited {
                return true;
            }
            let held_for = match self.members.get(&federate).and_then(|member| member.hold) {
                Some(Hold::Queue(receiver)) => Some(receiver),
                _ => None,
            };
            let next = self.rules.holders(federate).into_iter().chain(held_for);
            stack.extend(next.filter(|&next| reached.insert(next)));
        }
        false
    }
}
