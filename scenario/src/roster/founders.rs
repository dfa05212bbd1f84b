//! The scenario's own agents. Their ids, hosts and profiles follow from their groups, so nothing is kept for each.

use std::ops::Range;
use std::sync::Arc;

use super::{AgentId, Profile};
use crate::{AgentName, Scenario};

/// One group's agents.
#[derive(Debug)]
pub(super) struct Cohort {
    pub(super) ids: Range<u32>,
    pub(super) profile: Arc<Profile>,
    members: Arc<[AgentName]>,
    /// How many, from the first, have a name of their own.
    named: u32,
    /// The gateway of the first. The rest are with it, or else dealt out in turn.
    gateway: u32,
    is_spread: bool,
}

#[derive(Debug)]
pub(super) struct Founders {
    pub(super) cohorts: Vec<Cohort>,
    pub(super) count: u32,
    gateways: u32,
    by_group: foldhash::HashMap<String, usize>,
}

impl Founders {
    pub(super) fn new(scenario: &Scenario, gateway_of: impl Fn(&str) -> Option<u32>) -> Self {
        let (gateways, mut count, mut spread) = (scenario.gateways, 0, 0);
        let mut cohorts = Vec::new();
        for group in &scenario.groups {
            let profile = Arc::new(Profile {
                group: group.name.clone(),
                kind: group.kind.clone(),
                location: group.location.clone(),
                services: group.services.iter().cloned().collect(),
            });
            let (pinned, size) =
                (group.location.as_deref().and_then(&gateway_of).or(group.gateway), group.members.len() as u32);
            let (members, gateway) = (group.members.clone(), pinned.unwrap_or(spread) % gateways);
            cohorts.push(Cohort {
                ids: count..count + size,
                profile,
                members,
                named: group.named,
                gateway,
                is_spread: pinned.is_none(),
            });
            count += size;
            spread += if pinned.is_none() { size } else { 0 };
        }
        let by_group = scenario.groups.iter().map(|group| group.name.clone()).zip(0..).collect();
        Self { cohorts, count, gateways, by_group }
    }

    /// Those that have a name of their own.
    pub(super) fn named(&self) -> impl Iterator<Item = (&AgentName, AgentId)> {
        self.cohorts.iter().flat_map(|it| it.members[..it.named as usize].iter().zip(it.ids.clone().map(AgentId)))
    }

    /// The one called `GROUP-NUMBER`.
    #[inline]
    pub(super) fn find_numbered(&self, name: &str) -> Option<AgentId> {
        let (group, digits) = name.split_at(name.bytes().rposition(|byte| !byte.is_ascii_digit())? + 1);
        let cohort = &self.cohorts[*self.by_group.get(group.strip_suffix('-')?)?];
        let number = digits.parse().ok().filter(|number| (cohort.named..cohort.ids.len() as u32).contains(number))?;
        (digits == "0" || !digits.starts_with('0')).then_some(AgentId(cohort.ids.start + number))
    }

    #[inline]
    pub(super) fn cohort(&self, id: AgentId) -> &Cohort {
        &self.cohorts[self.cohorts.partition_point(|cohort| cohort.ids.end <= id.0)]
    }

    #[inline]
    pub(super) fn name(&self, id: AgentId) -> &AgentName {
        let cohort = self.cohort(id);
        &cohort.members[(id.0 - cohort.ids.start) as usize]
    }

    /// The gateway on which it starts.
    #[inline]
    pub(super) fn gateway(&self, id: AgentId) -> u32 {
        let Cohort { ids, gateway, is_spread, .. } = self.cohort(id);
        if *is_spread { (gateway + id.0 - ids.start) % self.gateways } else { *gateway }
    }

    pub(super) fn share(&self, gateway: u32) -> Share {
        let mut parts = Vec::new();
        for (group, cohort) in self.cohorts.iter().enumerate().filter(|(_, it)| it.is_spread || it.gateway == gateway) {
            let stride = if cohort.is_spread { self.gateways } else { 1 };
            let ids = cohort.ids.start + (gateway + self.gateways - cohort.gateway) % stride..cohort.ids.end;
            parts.push(Part { group, ids, stride });
        }
        Share(parts)
    }
}

/// The agents that start on one gateway.
#[derive(Debug)]
pub struct Share(Vec<Part>);

/// Every `stride`th of `ids`.
#[derive(Debug)]
struct Part {
    group: usize,
    ids: Range<u32>,
    stride: u32,
}

impl Share {
    /// Its part of each group that may have one, with the group's index.
    pub fn parts(&self) -> impl Iterator<Item = (usize, impl ExactSizeIterator<Item = AgentId>)> {
        self.0.iter().map(|part| (part.group, part.ids.clone().step_by(part.stride as usize).map(AgentId)))
    }

    /// In which of the [`parts`](Self::parts) `id` is, and where.
    #[inline]
    pub fn position(&self, id: AgentId) -> Option<(usize, usize)> {
        let index = self.0.partition_point(|part| part.ids.end <= id.0);
        let Part { ids, stride, .. } = self.0.get(index)?;
        let offset = id.0.checked_sub(ids.start)?;
        offset.is_multiple_of(*stride).then_some((index, (offset / stride) as usize))
    }
}
