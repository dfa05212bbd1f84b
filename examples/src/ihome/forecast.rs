//! How busy an appliance expects each resource to be, tick by tick.

use latchwork_environment_federate::taems::ResourceView;
use serde::{Deserialize, Serialize};

/// How many ticks ahead an appliance looks at most.
pub(super) const HORIZON: u64 = 512;

/// A claim on resources from tick `start` until just before tick `end`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Slot {
    pub(super) start: u64,
    pub(super) end: u64,
    /// For each resource, in order of name.
    pub(super) uses: Vec<f64>,
}

impl Slot {
    /// Whether the two could be in each other's way.
    pub(super) fn competes_with(&self, other: &Self, resources: &[ResourceView]) -> bool {
        let overlap = self.start < other.end && other.start < self.end;
        let mut shared = self.uses.iter().zip(&other.uses).zip(resources);
        shared.any(|((&ours, &theirs), resource)| ours > 0.0 && theirs > 0.0 && (overlap || resource.consumable))
    }
}

#[derive(Debug, Clone)]
pub(super) struct Forecast<'a> {
    resources: &'a [ResourceView],
    /// What is left of each consumable now.
    stocks: &'a [f64],
    now: u64,
    /// For each resource and each tick from now on, what is claimed. It ends with the last claim.
    claimed: Vec<Vec<f64>>,
}

impl<'a> Forecast<'a> {
    pub(super) fn new(resources: &'a [ResourceView], stocks: &'a [f64], now: u64) -> Self {
        Self { resources, stocks, now, claimed: vec![Vec::new(); resources.len()] }
    }

    fn ticks(&self, slot: &Slot) -> std::ops::Range<usize> {
        let ahead = |tick: u64| tick.saturating_sub(self.now).min(HORIZON) as usize;
        ahead(slot.start).min(ahead(slot.end))..ahead(slot.end)
    }

    pub(super) fn claim(&mut self, slot: &Slot) {
        let ticks = self.ticks(slot);
        for (claimed, amount) in self.claimed.iter_mut().zip(&slot.uses) {
            claimed.resize(claimed.len().max(ticks.end), 0.0);
            claimed[ticks.clone()].iter_mut().for_each(|total| *total += amount);
        }
    }

    /// Whether `slot` would overload nothing, neither at once nor by leaving too little for a later claim.
    pub(super) fn has_room_for(&self, slot: &Slot) -> bool {
        self.yield_of(slot) >= 1.0
    }

    /// The share of its quality that a method is expected to keep in `slot`.
    pub(super) fn yield_of(&self, slot: &Slot) -> f64 {
        let ticks = self.ticks(slot);
        let used = self.resources.iter().zip(&slot.uses).enumerate().filter(|(_, (_, amount))| **amount > 0.0);
        let kept = used.map(|(index, (resource, &amount))| {
            let claimed = &self.claimed[index];
            let others = |tick: usize| resource.load + claimed.get(tick).unwrap_or(&0.0);
            // What cannot be supplied, if the slot takes `own` in each of its ticks.
            let unmet = |own: f64| {
                let mut stock = self.stocks[index];
                let each = (0..claimed.len().max(ticks.end)).map(|tick| {
                    let left = stock + resource.refill - others(tick) - if ticks.contains(&tick) { own } else { 0.0 };
                    stock = left.clamp(0.0, resource.capacity);
                    (-left).max(0.0)
                });
                each.sum::<f64>()
            };
            let shortfall = match resource.consumable {
                true => (unmet(amount) - unmet(0.0)) / amount,
                false => ticks.clone().map(|tick| (1.0 - resource.capacity / (others(tick) + amount)).max(0.0)).sum(),
            };
            (1.0 - resource.overload.quality * shortfall / ticks.len().max(1) as f64).max(0.0)
        });
        kept.product()
    }
}
