use serde::Serialize;

use super::Powers;

/// Differences this small are rounding.
pub(super) const EPSILON: f64 = 1e-9;

/// A resource as it is now.
#[derive(Debug, Clone, Serialize)]
pub struct Resource {
    pub(super) name: String,
    pub(super) consumable: bool,
    pub(super) capacity: f64,
    /// What is left of a consumable.
    pub(super) stock: f64,
    pub(super) refill: f64,
    /// The demand from outside the task structure.
    pub(super) load: f64,
    pub(super) overload: Powers,
    /// What running methods use and produce.
    pub(super) used: f64,
    pub(super) produced: f64,
}

impl Resource {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether using it uses it up.
    pub fn is_consumable(&self) -> bool {
        self.consumable
    }

    /// The most that a consumable holds, or that a non-consumable gives at once.
    pub fn capacity(&self) -> f64 {
        self.capacity
    }

    /// What is asked of it now: of a consumable, in each time unit.
    pub fn demand(&self) -> f64 {
        self.load + self.used
    }

    /// What a sensor reads: what is left of a consumable, or the demand on a non-consumable.
    pub fn level(&self) -> f64 {
        if self.consumable { self.stock } else { self.demand() }
    }

    /// The share of the demand that it cannot meet in the coming time unit; above 0 it is overloaded.
    pub fn shortfall(&self) -> f64 {
        let supply = if self.consumable { self.stock + self.refill + self.produced } else { self.capacity };
        if self.demand() > supply + EPSILON { 1.0 - supply / self.demand() } else { 0.0 }
    }

    fn drain(&self) -> f64 {
        self.demand() - self.refill - self.produced
    }

    /// For how many time units its shortfall stays as it is, if the demand does; `None` for good.
    pub(super) fn steady_for(&self) -> Option<u64> {
        let runs_out = self.consumable && self.stock > EPSILON && self.drain() > EPSILON;
        runs_out.then(|| ((self.stock / self.drain()) as u64).max(1))
    }

    pub(super) fn pass(&mut self, units: f64) {
        if self.consumable {
            self.stock = (self.stock - self.drain() * units).clamp(0.0, self.capacity);
        }
    }
}
