//! The tables of a task file, as they are written.

use std::collections::BTreeMap;

use latchwork_scenario::{Selector, Span, Time};
use serde::Deserialize;

use super::distribution::{Amount, Written};
use super::{Accumulation, Powers, RelationKind};

pub(super) const VERSION: u64 = 1;

#[derive(Deserialize)]
pub(super) struct File {
    #[serde(rename = "version")]
    _version: Option<u32>,
    #[serde(default)]
    pub(super) resources: BTreeMap<String, Resource>,
    #[serde(default)]
    pub(super) tasks: BTreeMap<String, Task>,
    pub(super) methods: BTreeMap<String, Method>,
    #[serde(default)]
    pub(super) relations: Vec<Relation>,
    #[serde(default)]
    pub(super) beliefs: Vec<Belief>,
    pub(super) deal: Option<Deal>,
}

#[derive(Deserialize)]
pub(super) struct Resource {
    #[serde(default)]
    pub(super) consumable: bool,
    pub(super) capacity: Amount,
    pub(super) level: Option<Amount>,
    pub(super) refill: Option<Amount>,
    #[serde(default)]
    pub(super) load: Amount,
    pub(super) overload: Option<Overload>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Overload {
    pub(super) quality: Amount,
    pub(super) duration: Amount,
    pub(super) cost: Amount,
}

impl Overload {
    pub(super) fn powers(&self) -> Powers {
        Powers { quality: self.quality.0, duration: self.duration.0, cost: self.cost.0 }
    }
}

#[derive(Deserialize)]
pub(super) struct Task {
    pub(super) accumulate: Accumulation,
    pub(super) subtasks: Vec<String>,
    pub(super) agents: Option<Selector>,
    pub(super) earliest: Option<Span>,
    pub(super) deadline: Option<Span>,
}

#[derive(Deserialize)]
pub(super) struct Method {
    pub(super) quality: Written,
    pub(super) duration: Written,
    pub(super) cost: Option<Written>,
    #[serde(default)]
    pub(super) uses: BTreeMap<String, Amount>,
    #[serde(default)]
    pub(super) produces: BTreeMap<String, Amount>,
    pub(super) agents: Option<Selector>,
    pub(super) earliest: Option<Span>,
    pub(super) deadline: Option<Span>,
}

#[derive(Deserialize)]
pub(super) struct Relation {
    pub(super) kind: RelationKind,
    pub(super) from: String,
    pub(super) to: String,
    pub(super) quality: Option<Amount>,
    pub(super) duration: Option<Amount>,
    pub(super) cost: Option<Amount>,
    pub(super) delay: Option<Span>,
    #[serde(default)]
    pub(super) hidden: bool,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Belief {
    #[serde(default)]
    pub(super) agents: Selector,
    pub(super) about: String,
    #[serde(default)]
    pub(super) hidden: bool,
    pub(super) quality: Option<Written>,
    pub(super) duration: Option<Written>,
    pub(super) cost: Option<Written>,
    pub(super) uses: Option<BTreeMap<String, Amount>>,
    pub(super) earliest: Option<Span>,
    pub(super) deadline: Option<Span>,
    pub(super) capacity: Option<Amount>,
}

#[derive(Deserialize)]
pub(super) struct Deal {
    pub(super) group: String,
    pub(super) tasks: Vec<String>,
}

/// Times are read as spans from the start, which cannot be negative.
pub(super) fn time(span: Option<Span>) -> Option<Time> {
    span.map(|span| Time::ZERO + span)
}
