//! One federation's rules, joined to its federates' peers.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
};

use latchwork_fom::Module;

use super::{
    Dismissal, Hub, Peer,
    holds::{Hold, Progress, Waiters},
    limits::size,
    patrol::Wait,
};
use crate::{
    Callback, Exception, ExceptionKind, FederateHandle,
    federation::{Federation, Joined, ObjectModel, Session},
    wire::message::{Join, SelfDescription},
};

pub(super) struct Execution {
    pub(super) rules: Federation,
    pub(super) members: BTreeMap<FederateHandle, Member>,
    /// Set under the lock before it leaves the hub, so that nobody joins it in between.
    pub(super) destroyed: bool,
    /// The members that the last dispatch left far behind.
    pub(super) congested: Vec<FederateHandle>,
    pub(super) waiters: Arc<Waiters>,
    transient: bool,
    /// The members whose outbox is not empty.
    addressed: Vec<FederateHandle>,
}

pub(super) struct Member {
    pub(super) name: String,
    pub(super) peer: Arc<dyn Peer>,
    pub(super) description: SelfDescription,
    pub(super) observer: bool,
    /// Counts the callbacks that end a wait.
    pub(super) advances: u64,
    /// The calls that still wait for such a callback.
    pub(super) open_waits: usize,
    pub(super) wait: Option<Wait>,
    pub(super) hold: Option<Hold>,
    pub(super) reading: Progress,
    pub(super) advancing: Progress,
    /// Its handle, for its [`Membership`](super::Membership). A restore changes it.
    pub(super) seat: Arc<AtomicU32>,
    outbox: Vec<Callback>,
}

/// After a restore, its handle may be another federate's.
impl Drop for Member {
    fn drop(&mut self) {
        self.seat.store(FederateHandle::RTI.raw(), Relaxed);
    }
}

/// Whether a federation is free, and too small for any call to take long.
pub(super) fn is_quick(execution: &Mutex<Execution>) -> bool {
    crate::try_lock(execution).is_some_and(|execution| execution.rules.is_small())
}

impl Execution {
    pub(super) fn new(rules: Federation, transient: bool) -> Self {
        let (members, congested, waiters, addressed) = Default::default();
        Self { rules, members, destroyed: false, congested, waiters, transient, addressed }
    }

    pub(super) fn admit(
        &mut self,
        hub: &Hub,
        request: &Join,
        (modules, merged): (Vec<Module>, Result<ObjectModel, Exception>),
        peer: Arc<dyn Peer>,
    ) -> Result<(Joined, Arc<AtomicU32>), Exception> {
        let session = Session::new(request.dialect, peer.host(), modules, peer.needs_portable_modules());
        self.rules.set_clock(hub.started.elapsed());
        let joined = if hub.counters.federates.fetch_add(1, Relaxed) < hub.limits.federates {
            self.rules.join_merged(request.name.as_deref(), &request.federate_type, merged, request.observer, session)
        } else {
            let message = format!("the RTI is at its limit of {} federates", hub.limits.federates);
            Err(Exception::new(ExceptionKind::RTIinternalError, message))
        };
        let joined = joined.inspect_err(|_| self.vacate(hub))?;
        tracing::info!("{} joined `{}`", joined.name, self.rules.name());
        let seat = Arc::new(AtomicU32::new(joined.federate.raw()));
        let member = Member {
            name: joined.name.clone(),
            peer,
            description: SelfDescription { quiet: request.observer, ..SelfDescription::default() },
            observer: request.observer,
            advances: 0,
            open_waits: 0,
            wait: None,
            hold: None,
            reading: Progress::default(),
            advancing: Progress::default(),
            seat: seat.clone(),
            outbox: Vec::new(),
        };
        self.members.insert(joined.federate, member);
        Ok((joined, seat))
    }

    /// Forgets a member that the rules have let resign.
    pub(super) fn resigned(&mut self, hub: &Hub, federate: FederateHandle) {
        if let Some(member) = self.members.remove(&federate) {
            tracing::info!("{} resigned from `{}`", member.name, self.rules.name());
            self.vacate(hub);
        }
    }

    /// Resigns a member on its behalf and tells the others why.
    pub(super) fn lose(&mut self, hub: &Hub, federate: FederateHandle, reason: &str) -> Option<Member> {
        let member = self.members.remove(&federate)?;
        tracing::warn!("lost {} from `{}`: {reason}", member.name, self.rules.name());
        self.rules.lose(federate, reason);
        hub.counters.lost.fetch_add(1, Relaxed);
        self.vacate(hub);
        Some(member)
    }

    pub(super) fn evict(&mut self, hub: &Hub, federate: FederateHandle, reason: &str) {
        if let Some(member) = self.lose(hub, federate, reason) {
            member.peer.dismiss(Dismissal::Evicted(format!("{} was removed: {reason}", member.name)));
        }
    }

    pub(super) fn shut_down(&mut self, hub: &Hub, reason: &str) {
        self.destroyed = true;
        for member in std::mem::take(&mut self.members).into_values() {
            member.peer.dismiss(Dismissal::Shutdown(reason.to_owned()));
            self.vacate(hub);
        }
        self.waiters.wake();
    }

    pub(super) fn vacate(&mut self, hub: &Hub) {
        hub.counters.federates.fetch_sub(1, Relaxed);
        self.destroyed |= self.transient && self.members.is_empty();
    }

    /// Gives each member its callbacks in one delivery, and removes those that have fallen too far behind.
    ///
    /// A backlog over the limit is borne while senders are held back for it, as each then adds one batch at most.
    /// `unheeded` has the members that the sender of this batch should have waited for.
    pub(super) fn dispatch(&mut self, hub: &Hub, unheeded: &[FederateHandle]) {
        self.congested.clear();
        let limit = hub.limits.backlog_bytes;
        loop {
            for federate in self.rules.take_overfull() {
                let reason = match self.rules.has_local_queue(federate) {
                    true => "its queue had more times and instances than the RTI keeps track of".to_owned(),
                    false => format!("over {} of messages were queued for it", size(limit)),
                };
                self.evict(hub, federate, &reason);
            }
            self.sort_callbacks(hub);
            let mut overrun = Vec::new();
            for federate in self.addressed.drain(..) {
                let Some(member) = self.members.get_mut(&federate) else { continue };
                let backlog = member.peer.deliver(member.outbox.drain(..));
                member.outbox.shrink_to(4096);
                if backlog > limit {
                    overrun.push(federate);
                }
                if backlog > hub.hold_back_bytes() {
                    self.congested.push(federate);
                }
            }
            overrun.retain(|federate| unheeded.contains(federate) || !self.is_awaited(hub, *federate));
            if overrun.is_empty() {
                return self.waiters.wake();
            }
            for federate in overrun {
                self.evict(hub, federate, &format!("it left over {} of messages unread", size(limit)));
            }
        }
    }

    fn sort_callbacks(&mut self, hub: &Hub) {
        let (mut callbacks, mut grants) = (0, 0);
        for (federate, callback) in self.rules.drain_callbacks() {
            let Some(member) = self.members.get_mut(&federate) else { continue };
            let is_grant = matches!(callback, Callback::TimeAdvanceGrant { .. } | Callback::FlushQueueGrant { .. });
            if is_grant
                || matches!(callback, Callback::FederationSynchronized { .. } | Callback::TimeRegulationEnabled { .. })
            {
                member.advances += 1;
                member.open_waits = member.open_waits.saturating_sub(1);
                grants += u64::from(is_grant);
            }
            if member.outbox.is_empty() {
                self.addressed.push(federate);
            }
            member.outbox.push(callback);
            callbacks += 1;
        }
        hub.counters.callbacks.fetch_add(callbacks, Relaxed);
        hub.counters.grants.fetch_add(grants, Relaxed);
    }
}
