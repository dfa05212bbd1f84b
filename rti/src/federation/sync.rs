//! Synchronization points.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::{Federation, Outcome, quota};
use crate::SynchronizationPointFailureReason::{LabelNotUnique, SetMemberNotJoined};
use crate::{Callback, Exception, ExceptionKind, FederateHandle, Reply};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Point {
    tag: Bytes,
    /// Whether it takes in federates that join while it is open.
    everyone: bool,
    pub missing: BTreeSet<FederateHandle>,
    /// Each with whether it succeeded.
    pub achieved: BTreeMap<FederateHandle, bool>,
}

impl Federation {
    pub(super) fn register_point(
        &mut self,
        federate: FederateHandle,
        label: String,
        tag: Bytes,
        set: Vec<FederateHandle>,
    ) -> Outcome {
        set.iter().try_for_each(|&member| self.name_of(member).map(drop))?;
        let failure = match self.points.contains_key(&label) {
            true => Some(LabelNotUnique),
            false => set.iter().any(|&member| !self.is_joined(member)).then_some(SetMemberNotJoined),
        };
        if let Some(reason) = failure {
            self.outbox.push((federate, Callback::SynchronizationPointRegistrationFailed { label, reason }));
            return Ok(Reply::Done);
        }

        let weight = self.point_weight + quota::weight(label.len() + tag.len());
        quota::check(weight, quota::MAX_POINTS, "open synchronization points")?;
        self.point_weight = weight;
        self.outbox.push((federate, Callback::SynchronizationPointRegistrationSucceeded { label: label.clone() }));
        let everyone = set.is_empty();
        let mut missing = BTreeSet::from_iter(if everyone { self.roster.handles() } else { set });
        missing.retain(|&member| !everyone || member == federate || !self.roster[member].observer);
        let announcement = Callback::AnnounceSynchronizationPoint { label: label.clone(), tag: tag.clone() };
        self.outbox.extend(missing.iter().map(|&member| (member, announcement.clone())));
        self.points.insert(label, Point { tag, everyone, missing, achieved: BTreeMap::new() });
        Ok(Reply::Done)
    }

    pub(super) fn achieve_point(&mut self, federate: FederateHandle, label: &str, successfully: bool) -> Outcome {
        let Some(point) = self.points.get_mut(label).filter(|point| point.missing.contains(&federate)) else {
            let message =
                format!("no synchronization point `{label}` is waiting for `{}`", self.roster[federate].name());
            return Err(Exception::new(ExceptionKind::SynchronizationPointLabelNotAnnounced, message));
        };
        point.missing.remove(&federate);
        point.achieved.insert(federate, successfully);
        self.roster[federate].awaits_synchronization = true;
        if point.missing.is_empty() {
            self.close_point(label);
        }
        Ok(Reply::Done)
    }

    pub(super) fn announce_open_points(&mut self, joiner: FederateHandle) {
        for (label, point) in self.points.iter_mut().filter(|(_, point)| point.everyone) {
            point.missing.insert(joiner);
            let (label, tag) = (label.clone(), point.tag.clone());
            self.outbox.push((joiner, Callback::AnnounceSynchronizationPoint { label, tag }));
        }
    }

    pub(super) fn leave_points(&mut self, federate: FederateHandle) {
        for point in self.points.values_mut() {
            point.missing.remove(&federate);
            point.achieved.remove(&federate);
        }
        let complete = self.points.iter().filter(|(_, point)| point.missing.is_empty());
        for label in Vec::from_iter(complete.map(|(label, _)| label.clone())) {
            self.close_point(&label);
        }
    }

    fn close_point(&mut self, label: &str) {
        let Some((label, point)) = self.points.remove_entry(label) else { return };
        self.point_weight -= quota::weight(label.len() + point.tag.len());
        let failed = point.achieved.iter().filter(|(_, succeeded)| !**succeeded).map(|(&it, _)| it).collect();
        let notice = Callback::FederationSynchronized { label, failed };
        for &member in point.achieved.keys() {
            self.roster[member].awaits_synchronization = false;
            self.outbox.push((member, notice.clone()));
        }
    }
}
