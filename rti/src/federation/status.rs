//! Who waits for whom.
//!
//! A federate waits for each regulator whose bound is short of its grant, and for the federates missing from a
//! synchronization point that it has achieved. Waits for time alone never form a cycle, since a federate's need is
//! never above its own bound. So every deadlock passes through a synchronization point.

use std::collections::{BTreeMap, BTreeSet};

use super::Federation;
use super::roster::Member;
use crate::{FederateHandle, FederateStatus, FederationStatus, SynchronizationPointStatus};

/// For each federate, those that it waits for directly, each with the label of the point if that is why.
struct Waits<'a>(BTreeMap<FederateHandle, Vec<(FederateHandle, Option<&'a str>)>>);

impl Waits<'_> {
    fn reachable(&self, from: FederateHandle) -> BTreeSet<FederateHandle> {
        let (mut seen, mut stack) = (BTreeSet::new(), vec![from]);
        while let Some(federate) = stack.pop() {
            stack.extend(self.0[&federate].iter().map(|&(next, _)| next).filter(|&next| seen.insert(next)));
        }
        seen
    }

    /// The federates that can act and so free `federate`, or if none can, the others in its deadlock.
    fn holders(&self, federate: FederateHandle) -> Holders {
        let mut reachable = self.reachable(federate);
        let active: BTreeSet<_> = reachable.iter().copied().filter(|other| self.0[other].is_empty()).collect();
        if active.is_empty() && !reachable.is_empty() {
            reachable.remove(&federate);
            return Holders { federates: reachable, deadlocked: true };
        }
        Holders { federates: active, deadlocked: false }
    }
}

struct Holders {
    federates: BTreeSet<FederateHandle>,
    deadlocked: bool,
}

impl Federation {
    /// A snapshot. It takes time at least quadratic in the number of waiting federates: it is not for every step.
    pub fn status(&self) -> FederationStatus {
        let waits = self.waits();
        let (mut holding, mut deadlock) = (BTreeSet::new(), None);
        let federates = self.roster.by_name().map(|member| {
            let holders = waits.holders(member.handle());
            if holders.deadlocked && deadlock.is_none() {
                deadlock = Some(self.describe_cycle(&waits, member.handle()));
            }
            holding.extend(&holders.federates);
            let clock = &member.standing.clock;
            FederateStatus {
                handle: member.handle(),
                name: member.name().to_owned(),
                federate_type: member.federate_type.clone(),
                time: clock.now(),
                request: clock.time_request(),
                lookahead: clock.actual_lookahead(),
                regulating: clock.is_regulating(),
                constrained: clock.is_constrained(),
                queued_messages: member.inbox.messages(),
                queued_bytes: member.inbox.bytes(),
                waiting_for: self.names(&holders.federates),
            }
        });
        let federates = federates.collect();
        let points = self.points.iter().map(|(label, point)| SynchronizationPointStatus {
            label: label.clone(),
            achieved: self.names(point.achieved.keys()),
            waiting_for: self.names(&point.missing),
        });
        FederationStatus {
            name: self.name.clone(),
            time_type: self.time_type(),
            federates,
            synchronization_points: points.collect(),
            objects: self.objects.live_count(),
            waiting_for: self.names(&holding),
            deadlock,
        }
    }

    /// The names in one federate's [`FederateStatus::waiting_for`].
    pub fn waiting_for(&self, federate: FederateHandle) -> Vec<String> {
        if self.is_joined(federate) { self.names(&self.waits().holders(federate).federates) } else { Vec::new() }
    }

    fn waits(&self) -> Waits<'_> {
        Waits(self.roster.iter().map(|member| (member.handle(), self.direct_waits(member))).collect())
    }

    fn direct_waits(&self, member: &Member) -> Vec<(FederateHandle, Option<&str>)> {
        let mut waits = Vec::new();
        if let Some(advance) = member.advance() {
            let need = member.grant_need(advance);
            let behind = |other: &&Member| other.slot != member.slot && self.schedule.bounds.get(other.slot) < need;
            waits.extend(self.roster.by_name().filter(behind).map(|other| (other.handle(), None)));
        }
        if member.awaits_synchronization {
            for (label, point) in self.points.iter().filter(|(_, it)| it.achieved.contains_key(&member.handle())) {
                waits.extend(point.missing.iter().map(|&other| (other, Some(label.as_str()))));
            }
        }
        waits
    }

    /// Follows waits from a deadlocked federate until they come round.
    fn describe_cycle(&self, waits: &Waits<'_>, start: FederateHandle) -> String {
        let mut path = vec![start];
        let first = loop {
            let (next, _) = waits.0[&path[path.len() - 1]][0];
            match path.iter().position(|&earlier| earlier == next) {
                Some(first) => break first,
                None => path.push(next),
            }
        };
        let links = path[first..].iter().map(|federate| {
            let (member, (other, label)) = (&self.roster[*federate], waits.0[federate][0]);
            let (who, other) = (member.name(), self.roster[other].name());
            match (label, member.advance()) {
                (Some(label), _) => format!("`{who}` waits at synchronization point `{label}` for `{other}`"),
                (None, advance) => {
                    let time = self.axis.time(advance.map_or(member.standing.clock.time, |advance| advance.target));
                    format!("`{who}` cannot reach time {time} until `{other}` advances")
                }
            }
        });
        links.collect::<Vec<_>>().join("; ")
    }

    fn names<'a>(&self, federates: impl IntoIterator<Item = &'a FederateHandle>) -> Vec<String> {
        let mut names: Vec<_> = federates.into_iter().map(|&it| self.roster[it].name().to_owned()).collect();
        names.sort_unstable();
        names
    }
}
