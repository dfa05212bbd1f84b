//! Who waits for whom.
//!
//! A federate waits for each regulator whose bound is short of its grant, and for the federates missing from a
//! synchronization point that it has achieved. One that a timed save holds waits for the constrained federates that
//! have not reached the save, and for the regulators that can still send up to its time.
//!
//! Waits for time alone never form a cycle, since a federate's need is never above its own bound. So every deadlock
//! passes through a synchronization point.

use std::collections::BTreeSet;

use super::Federation;
use super::roster::Member;
use super::sync::Point;
use super::time::Instant;
use crate::text::one_line;
use crate::{FederateHandle, FederateStatus, FederationStatus, SynchronizationPointStatus};

/// Answers who waits for whom, in time proportional to the number of federates for each question.
struct Waits<'a> {
    federation: &'a Federation,
    /// By rising bound, then by name. A federate waits for some prefix of them.
    regulators: Vec<(Instant, FederateHandle)>,
    /// The constrained federates that a timed save does not hold yet, by name.
    short_of_save: Vec<FederateHandle>,
}

enum Cause<'a> {
    Time,
    Point(&'a str),
    Save(&'a str),
}

struct Holders {
    federates: BTreeSet<FederateHandle>,
    deadlocked: bool,
}

impl<'a> Waits<'a> {
    fn new(federation: &'a Federation) -> Self {
        let bound = |member: &Member| (federation.schedule.bounds.get(member.slot), member.handle());
        let mut regulators: Vec<_> = federation.roster.by_name().map(bound).collect();
        regulators.sort_by_key(|&(bound, _)| bound);
        let is_short = |member: &&Member| {
            federation.saves.scheduled().is_some()
                && member.holds_up_timed_saves()
                && !federation.is_held_for_save(member)
        };
        let short_of_save = federation.roster.by_name().filter(is_short).map(Member::handle).collect();
        Self { federation, regulators, short_of_save }
    }

    /// The timed save that holds a federate.
    fn save(&self, federate: FederateHandle) -> Option<(&'a str, Instant)> {
        self.federation
            .saves
            .scheduled()
            .filter(|_| self.federation.is_held_for_save(&self.federation.roster[federate]))
    }

    /// The number of regulators whose bounds are short of a federate's grant.
    fn behind(&self, federate: FederateHandle) -> usize {
        if let Some((_, at)) = self.save(federate) {
            return self.regulators.partition_point(|&(bound, _)| bound <= at);
        }
        let member = &self.federation.roster[federate];
        let need = member.advance().map(|advance| member.grant_need(advance)).unwrap_or_default();
        self.regulators.partition_point(|&(bound, _)| bound < need)
    }

    /// The points at which a federate waits.
    fn points(&self, federate: FederateHandle) -> impl Iterator<Item = (&'a String, &'a Point)> {
        let waits = self.federation.roster[federate].awaits_synchronization;
        self.federation.points.iter().filter(move |(_, point)| waits && point.achieved.contains_key(&federate))
    }

    /// One federate that this one waits for directly, and why.
    fn first(&self, federate: FederateHandle) -> Option<(FederateHandle, Cause<'a>)> {
        if let (Some((label, _)), Some(&other)) = (self.save(federate), self.short_of_save.first()) {
            return Some((other, Cause::Save(label)));
        }
        if self.behind(federate) > 0 {
            return Some((self.regulators[0].1, Cause::Time));
        }
        self.points(federate).find_map(|(label, point)| Some((*point.missing.first()?, Cause::Point(label))))
    }

    /// The federates that can act and so free `federate`, or if none can, the others in its deadlock.
    fn holders(&self, federate: FederateHandle) -> Holders {
        let (mut reached, mut stack) = (BTreeSet::new(), vec![federate]);
        let (mut followed_regulators, mut followed_points) = (0, BTreeSet::new());
        let mut short_of_save = self.short_of_save.as_slice();
        while let Some(waiter) = stack.pop() {
            let behind = self.behind(waiter).max(followed_regulators);
            let regulators = self.regulators[followed_regulators..behind].iter().map(|(_, regulator)| regulator);
            followed_regulators = behind;
            let points = self.points(waiter).filter(|(label, _)| followed_points.insert(*label));
            let missing = points.flat_map(|(_, point)| &point.missing);
            let short = if self.save(waiter).is_some() { std::mem::take(&mut short_of_save) } else { &[] };
            stack.extend(regulators.chain(missing).chain(short).filter(|&&next| reached.insert(next)));
        }
        let active: BTreeSet<_> = reached.iter().copied().filter(|&other| self.first(other).is_none()).collect();
        if active.is_empty() && !reached.is_empty() {
            reached.remove(&federate);
            return Holders { federates: reached, deadlocked: true };
        }
        Holders { federates: active, deadlocked: false }
    }
}

impl Federation {
    /// A snapshot. Its cost is the number of waiting federates times the number that they wait for.
    pub fn status(&self) -> FederationStatus {
        let waits = Waits::new(self);
        let (mut holding, mut deadlock) = (BTreeSet::new(), None);
        let federates = self.roster.by_name().map(|member| {
            let mut holders = waits.holders(member.handle());
            let mut awaiting = self.awaited_by(member);
            if let Some((what, missing)) = self.saves.awaited_by(member.handle()) {
                (holders, awaiting) = (Holders { federates: missing, deadlocked: false }, Some(what));
            }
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
                queued_messages: member.queue.messages(),
                queued_bytes: member.queue.bytes() + self.saves.withheld_bytes(member.handle()),
                waiting_for: self.names(&holders.federates),
                awaiting,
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

    /// What keeps a federate from its grant, if no regulator does.
    fn awaited_by(&self, member: &Member) -> Option<String> {
        let advance = member.advance()?;
        match self.saves.scheduled() {
            Some((label, time)) if self.is_held_for_save(member) => {
                let others = "every constrained federate to reach it";
                Some(format!("save `{label}`, which waits at time {} for {others}", self.axis.time(time)))
            }
            _ => self.awaits_a_regulator(member, advance).then(|| "a regulating federate to join".to_owned()),
        }
    }

    /// Whether a federate has asked for time, or achieved a synchronization point, and had no answer.
    pub(crate) fn is_waiting(&self, federate: FederateHandle) -> bool {
        self.roster.get(federate).is_some_and(|member| member.advance().is_some() || member.awaits_synchronization)
    }

    /// The names in one federate's [`FederateStatus::waiting_for`].
    pub fn waiting_for(&self, federate: FederateHandle) -> Vec<String> {
        self.names(&self.holders(federate))
    }

    pub(crate) fn holders(&self, federate: FederateHandle) -> BTreeSet<FederateHandle> {
        if self.is_joined(federate) { Waits::new(self).holders(federate).federates } else { BTreeSet::new() }
    }

    /// Whether some of a receiver's queue can be delivered while `sender` stays where it is.
    pub(crate) fn drains_without(&self, receiver: FederateHandle, sender: FederateHandle) -> bool {
        let queue = &self.roster[receiver].queue;
        queue.has_held() || queue.head() < self.schedule.bounds.get(self.roster[sender].slot)
    }

    /// Follows waits from a deadlocked federate until they come round.
    fn describe_cycle(&self, waits: &Waits<'_>, start: FederateHandle) -> String {
        let link = |federate| waits.first(federate).expect("everyone in a deadlock waits");
        let mut path = vec![start];
        let first = loop {
            let (next, _) = link(path[path.len() - 1]);
            match path.iter().position(|&earlier| earlier == next) {
                Some(first) => break first,
                None => path.push(next),
            }
        };
        let links = path[first..].iter().map(|federate| {
            let (member, (other, cause)) = (&self.roster[*federate], link(*federate));
            let (who, other) = (member.name(), self.roster[other].name());
            match (cause, member.advance()) {
                (Cause::Save(label), _) => {
                    format!("`{who}` waits for `{other}` to reach the time of save `{}`", one_line(label))
                }
                (Cause::Point(label), _) => format!("`{who}` waits at synchronization point `{label}` for `{other}`"),
                (Cause::Time, advance) => {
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
