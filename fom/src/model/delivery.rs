//! The FOM's transportations and update rates.

use crate::{Error, Fom, TransportationHandle, TransportationType};

/// A row of the transportation table: one of the standard's two, or a FOM's own.
#[derive(Debug)]
pub struct Transportation {
    pub(super) handle: TransportationHandle,
    pub(super) name: String,
    pub(super) kind: TransportationType,
}

impl Transportation {
    /// The transportation's handle.
    pub fn handle(&self) -> TransportationHandle {
        self.handle
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it may lose a message.
    pub fn kind(&self) -> TransportationType {
        self.kind
    }
}

/// The handle of `HLAreliable` or `HLAbestEffort`.
impl From<TransportationType> for TransportationHandle {
    fn from(kind: TransportationType) -> Self {
        Self::from_raw(match kind {
            TransportationType::Reliable => 0,
            TransportationType::BestEffort => 1,
        })
    }
}

/// A row of the update rate table, which a subscription may name.
#[derive(Debug)]
pub struct UpdateRate {
    pub(super) name: String,
    pub(super) hertz: f64,
}

impl UpdateRate {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The most updates in a second. It is finite and not negative.
    pub fn hertz(&self) -> f64 {
        self.hertz
    }
}

impl Fom {
    /// Finds a transportation.
    pub fn transportation_handle(&self, name: &str) -> Result<TransportationHandle, Error> {
        let found = self.0.transportation_names.find(&self.0.transportations, Transportation::name, name);
        let known = self.transportations().map(Transportation::name);
        found.map(Transportation::handle).ok_or_else(|| Error::name_not_found("the FOM", "transportation", name, known))
    }

    /// The transportation with this handle.
    pub fn transportation(&self, handle: TransportationHandle) -> Option<&Transportation> {
        self.0.transportations.get(handle.raw() as usize)
    }

    /// Every transportation, by rising handle.
    pub fn transportations(&self) -> impl ExactSizeIterator<Item = &Transportation> + Clone {
        self.0.transportations.iter()
    }

    /// Finds an update rate that a module defines.
    pub fn update_rate(&self, name: &str) -> Result<&UpdateRate, Error> {
        let found = self.0.update_rate_names.find(&self.0.update_rates, UpdateRate::name, name);
        found.ok_or_else(|| {
            Error::name_not_found("the FOM", "update rate", name, self.update_rates().map(UpdateRate::name))
        })
    }

    /// Every update rate, in the order in which they first appear.
    pub fn update_rates(&self) -> impl ExactSizeIterator<Item = &UpdateRate> + Clone {
        self.0.update_rates.iter()
    }
}
