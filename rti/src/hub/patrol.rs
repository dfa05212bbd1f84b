//! Looks at every federation twice a second, explains long waits, tells the rules the time, and keeps
//! the total backlog within its limit.
//!
//! So a step needs no timer, and an RTI in process needs none from its runtime. One thread serves every hub in the
//! process, and it ends when no federate is left.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, Weak, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use super::{
    Hub,
    execution::{Execution, Member},
    limits::size,
};
use crate::{FederateHandle, FederateStatus, FederationStatus, lock, text::list_names, ticket};

const PERIOD: Duration = Duration::from_millis(500);

/// `Some` while the thread runs.
static HUBS: Mutex<Option<Vec<Weak<Hub>>>> = Mutex::new(None);

/// Since when a member has been seen waiting without an advance.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    advances: u64,
    since: Instant,
    next_notice: Duration,
}

/// Has the hub patrolled for as long as it has federates.
pub(super) fn enlist(hub: &Arc<Hub>) {
    let mut slot = lock(&HUBS);
    if slot.is_none()
        && let Err(error) = std::thread::Builder::new().name("latchwork-patrol".into()).spawn(run)
    {
        return tracing::warn!("long waits will not be explained, as no thread could be started: {error}");
    }
    let hubs = slot.get_or_insert_default();
    hubs.retain(|known| known.strong_count() > 0 && known.as_ptr() != Arc::as_ptr(hub));
    hubs.push(Arc::downgrade(hub));
}

fn run() {
    loop {
        std::thread::sleep(PERIOD);
        let mut slot = lock(&HUBS);
        let hubs: Vec<_> = slot.iter().flatten().filter_map(Weak::upgrade).filter(|hub| hub.has_federates()).collect();
        *slot = (!hubs.is_empty()).then(|| hubs.iter().map(Arc::downgrade).collect());
        if slot.is_none() {
            return;
        }
        drop(slot);
        for hub in hubs {
            for shared in hub.executions() {
                let mut execution = lock(&shared);
                execution.explain_waits(hub.limits.silent_wait);
                // Patience runs out with no event.
                execution.waiters.wake();
                execution.rules.tick(hub.started.elapsed());
                if execution.rules.pending_callbacks() > 0 {
                    hub.settle(&shared, execution);
                }
            }
            hub.limit_total_backlog();
        }
    }
}

impl Hub {
    fn limit_total_backlog(&self) {
        let executions = self.executions();
        let mut backlogs = Vec::new();
        for shared in &executions {
            let execution = lock(shared);
            for (&federate, member) in &execution.members {
                backlogs.push((
                    member.peer.health().backlog + execution.rules.queued_bytes(federate),
                    shared,
                    Some(federate),
                ));
            }
            backlogs.push((execution.rules.total_withheld_bytes(), shared, None));
        }
        let limit = self.limits.total_backlog_bytes;
        let mut total: usize = backlogs.iter().map(|(bytes, ..)| bytes).sum();
        self.crowded.store(total > limit, Relaxed);
        if total > limit {
            backlogs.sort_by_key(|(bytes, ..)| *bytes);
        }
        while total > limit
            && let Some((bytes, shared, federate)) = backlogs.pop()
        {
            let reason = format!("all backlogs passed {}, and its {} was the largest", size(limit), size(bytes));
            let mut execution = lock(shared);
            total -= bytes;
            let Some(federate) = federate else {
                let cause = format!("all backlogs passed {}, and {} waited for it to end", size(limit), size(bytes));
                execution.rules.fail_save_or_restore(cause);
                self.settle(shared, execution);
                continue;
            };
            // The senders to such a federate are held back sooner instead.
            if !(execution.rules.has_local_queue(federate) && execution.is_awaited(self, federate)) {
                execution.evict(self, federate, &reason);
                self.settle(shared, execution);
            }
        }
    }
}

impl Execution {
    fn participants(&self) -> impl Iterator<Item = &Member> {
        self.members.values().filter(|member| !member.observer)
    }

    fn explain_waits(&mut self, silent_wait: Duration) {
        let now = Instant::now();
        let mut status = None;
        let mut deadlock_logged = false;
        let (joined, is_saving) = (self.participants().count(), self.rules.is_saving_or_restoring());
        for federate in self.members.keys().copied().collect::<Vec<_>>() {
            let Some(member) = self.members.get_mut(&federate) else { continue };
            if member.open_waits == 0 && !is_saving && member.hold.is_none() && member.description.expects <= joined {
                member.wait = None;
                continue;
            }
            let fresh = Wait { advances: member.advances, since: now, next_notice: silent_wait };
            let wait = member.wait.filter(|wait| wait.advances == member.advances).unwrap_or(fresh);
            member.wait = Some(wait);
            let waited = now - wait.since;
            if waited < wait.next_notice {
                continue;
            }
            // The status is costly, and a federation that moves never gets this far.
            let status = &*status.get_or_insert_with(|| self.rules.status());
            let wait = match self.explain(federate, status) {
                None => fresh,
                Some(explanation) => {
                    let member = &self.members[&federate];
                    if !member.description.quiet {
                        member.peer.notify(&format!("waiting {} s {explanation}", waited.as_secs()));
                    }
                    if let Some(cycle) = &status.deadlock
                        && !std::mem::replace(&mut deadlock_logged, true)
                    {
                        tracing::warn!("deadlock in `{}`: {cycle}", status.name);
                    }
                    Wait { next_notice: ticket::later(waited), ..wait }
                }
            };
            self.members.entry(federate).and_modify(|member| member.wait = Some(wait));
        }
    }

    /// What follows `waiting 12 s`, or `None` if the federate does not wait, or waits for those who mean it to.
    fn explain(&self, federate: FederateHandle, status: &FederationStatus) -> Option<String> {
        let member = &self.members[&federate];
        if let Some(receiver) = member.hold.and_then(|hold| self.members.get(&hold.receiver())) {
            let explanation = format!("for {} to catch up with what was sent to it", receiver.describe());
            return (!receiver.description.holding_time).then_some(explanation);
        }
        if member.description.expects > 0 && member.description.expects > self.participants().count() {
            let (joined, expected) = (self.participants().count(), member.description.expects);
            let names = BTreeSet::from_iter(self.participants().map(|joined| joined.name.clone()));
            let names = list_names(names.into_iter());
            return Some(format!("for federates to join: {joined} of {expected} are here ({names})"));
        }

        let FederateStatus { time, request, waiting_for, awaiting, .. } =
            status.federates.iter().find(|it| it.handle == federate)?;
        if waiting_for.is_empty() {
            return awaiting.as_ref().map(|what| format!("at time {time} for {what}"));
        }
        let place = match status.synchronization_points.iter().find(|point| point.achieved.contains(&member.name)) {
            _ if self.rules.is_saving_or_restoring() && awaiting.is_some() => format!("in {}", awaiting.as_ref()?),
            Some(point) if request.is_none() => format!("at synchronization point `{}`", point.label),
            _ => format!("at time {time}"),
        };
        let by_name = |name: &String| {
            let at = status.federates.binary_search_by(|other| other.name.cmp(name)).ok()?;
            Some((&status.federates[at], self.members.get(&status.federates[at].handle)?))
        };
        let blockers = || waiting_for.iter().filter_map(by_name);
        // Only in a deadlock is someone at the far end of a chain waiting too.
        if let Some(cycle) = &status.deadlock
            && blockers().any(|(blocker, _)| !blocker.waiting_for.is_empty())
        {
            return Some(format!("{place} in a deadlock: {cycle}"));
        }
        let unmeant = |blocker: &&Member| !blocker.description.holding_time || blocker.peer.health().disconnected;
        let names = list_names(blockers().map(|(_, blocker)| blocker).filter(unmeant).map(Member::describe));
        (!names.is_empty()).then(|| format!("{place} for {names}"))
    }
}

impl Member {
    fn describe(&self) -> String {
        match &self.description.activity {
            _ if self.peer.health().disconnected => format!("{}: its connection has dropped", self.name),
            Some(activity) => format!("{}: {activity}", self.name),
            None => self.name.clone(),
        }
    }
}
