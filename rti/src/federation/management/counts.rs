//! What each federate has sent and received. It is counted from its join, whether or not anybody asks.

use std::time::Duration;

use latchwork_fom::TransportationHandle;
use serde::{Deserialize, Serialize};

use crate::federation::roster::Member;
use crate::federation::standing::Known;

/// A count for each class's number.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct ByClass(Vec<u64>);

impl ByClass {
    #[inline]
    pub fn add(&mut self, class: u32, count: u64) {
        match self.0.get_mut(class as usize) {
            Some(sum) => *sum += count,
            None => self.start(class, count),
        }
    }

    #[cold]
    fn start(&mut self, class: u32, count: u64) {
        self.0.resize(class as usize, 0);
        self.0.push(count);
    }

    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// Those that are not zero.
    pub fn iter(&self) -> impl Iterator<Item = (u32, u64)> + '_ {
        (0..).zip(self.0.iter().copied()).filter(|&(_, count)| count > 0)
    }
}

/// A count for each transportation and class.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Traffic(Vec<ByClass>);

impl Traffic {
    #[inline]
    pub fn add(&mut self, transportation: TransportationHandle, class: u32, count: u64) {
        match self.0.get_mut(transportation.raw() as usize) {
            Some(counts) => counts.add(class, count),
            None => self.start(transportation, class, count),
        }
    }

    #[cold]
    fn start(&mut self, transportation: TransportationHandle, class: u32, count: u64) {
        self.0.resize_with(transportation.raw() as usize + 1, ByClass::default);
        self.0[transportation.raw() as usize].start(class, count);
    }

    pub fn total(&self) -> u64 {
        self.0.iter().map(ByClass::total).sum()
    }

    pub fn by(&self, transportation: TransportationHandle) -> impl Iterator<Item = (u32, u64)> + '_ {
        self.0.get(transportation.raw() as usize).into_iter().flat_map(ByClass::iter)
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub interactions_sent: Traffic,
    pub interactions_received: Traffic,
    /// These four are by the class that the instance was registered at.
    pub updates_sent: Traffic,
    pub reflections_received: Traffic,
    pub instances_updated: ByClass,
    pub instances_reflected: ByClass,
    pub registered: u64,
    pub discovered: u64,
    pub deleted: u64,
    pub removed: u64,
    /// The time spent in each state since that was last reported.
    pub granted: Duration,
    pub advancing: Duration,
    /// Up to when that is counted, and whether it was advancing then.
    #[serde(skip)]
    counted: (Duration, bool),
}

impl Counts {
    #[inline]
    pub fn update(&mut self, known: &mut Known, transportation: TransportationHandle) {
        self.updates_sent.add(transportation, known.registered.raw(), 1);
        if !std::mem::replace(&mut known.updated, true) {
            self.instances_updated.add(known.registered.raw(), 1);
        }
    }

    #[inline]
    pub fn reflect(&mut self, known: &mut Known, transportation: TransportationHandle, count: u64) {
        self.reflections_received.add(transportation, known.registered.raw(), count);
        if !std::mem::replace(&mut known.reflected, true) {
            self.instances_reflected.add(known.registered.raw(), 1);
        }
    }

    pub fn start_clock(&mut self, now: Duration) {
        self.counted.0 = now;
    }
}

impl Member {
    /// Counts the time since this was last called towards the state that the federate was in then. That is exact
    /// once the management objects exist, and until then a sample at each tick.
    pub(in crate::federation) fn clock_in(&mut self, now: Duration) {
        let counts = &mut self.counts;
        let (since, advancing) = std::mem::replace(&mut counts.counted, (now, self.standing.clock.request.is_some()));
        *(if advancing { &mut counts.advancing } else { &mut counts.granted }) += now.saturating_sub(since);
    }
}
