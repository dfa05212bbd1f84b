//! What each federate subscribes to, and who subscribes to each class.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use latchwork_fom::{AttributeHandle, InteractionClassHandle, ObjectClassHandle};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::rates::Rate;
use crate::{FederateHandle, RegionHandle};

/// Where an attribute or an interaction class is wanted.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Interest {
    /// Subscribed with no region, which the standard calls the default region.
    pub everywhere: bool,
    pub regions: BTreeSet<RegionHandle>,
    /// Those that it is wanted in passively, with `None` for the default region.
    passive: BTreeSet<Option<RegionHandle>>,
    pub rate: Option<Box<Rate>>,
}

/// An edit to an [`Interest`].
#[derive(Clone, Copy)]
pub(crate) enum Change<'a> {
    Everywhere(bool),
    Add(&'a [RegionHandle]),
    Remove(&'a [RegionHandle]),
}

impl Change<'_> {
    /// The regions that it is about, with `None` for the default region.
    fn places(&self) -> impl Iterator<Item = Option<RegionHandle>> {
        let (default, regions) = match *self {
            Self::Everywhere(_) => (Some(None), &[][..]),
            Self::Add(regions) | Self::Remove(regions) => (None, regions),
        };
        regions.iter().copied().map(Some).chain(default)
    }
}

impl Interest {
    pub fn in_default_region() -> Self {
        Self { everywhere: true, ..Self::default() }
    }

    pub fn make_passive(&mut self, made: Change<'_>) {
        self.passive.extend(made.places());
    }

    pub fn is_active(&self) -> bool {
        self.passive.len() < self.regions.len() + usize::from(self.everywhere)
    }

    /// The part of it that is active, if that is not all.
    pub fn active_part(&self) -> Option<Self> {
        (!self.passive.is_empty()).then(|| Self {
            everywhere: self.everywhere && !self.passive.contains(&None),
            regions: self.regions.iter().copied().filter(|&region| !self.passive.contains(&Some(region))).collect(),
            ..Self::default()
        })
    }

    /// Returns whether any interest is left.
    pub fn apply(&mut self, change: Change<'_>) -> bool {
        match change {
            Change::Everywhere(wanted) => self.everywhere = wanted,
            Change::Add(regions) => self.regions.extend(regions),
            Change::Remove(regions) => regions.iter().for_each(|region| _ = self.regions.remove(region)),
        }
        change.places().for_each(|place| _ = self.passive.remove(&place));
        if matches!(change, Change::Everywhere(true) | Change::Add(_)) {
            self.rate = None;
        }
        self.everywhere || !self.regions.is_empty()
    }
}

/// One federate's subscriptions. No entry is ever empty.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Subscriptions {
    pub objects: FxHashMap<ObjectClassHandle, BTreeMap<AttributeHandle, Interest>>,
    pub interactions: FxHashMap<InteractionClassHandle, Interest>,
    /// Each with whether it is universal.
    pub directed: FxHashMap<(ObjectClassHandle, InteractionClassHandle), bool>,
}

impl Subscriptions {
    pub fn uses_for_objects(&self, region: RegionHandle) -> bool {
        self.objects.values().flat_map(BTreeMap::values).any(|interest| interest.regions.contains(&region))
    }

    pub fn uses(&self, region: RegionHandle) -> bool {
        self.uses_for_objects(region) || self.interactions.values().any(|interest| interest.regions.contains(&region))
    }
}

/// The subscribers of each class, so that routing a message never looks at anyone else.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Subscribers {
    pub objects: Lists<ObjectClassHandle>,
    pub interactions: Lists<InteractionClassHandle>,
    pub universal: Lists<(ObjectClassHandle, InteractionClassHandle)>,
}

impl Subscribers {
    pub fn remove(&mut self, federate: FederateHandle) {
        self.objects.remove(federate);
        self.interactions.remove(federate);
        self.universal.remove(federate);
    }
}

/// A sorted list of federates for each key.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound(deserialize = "K: Deserialize<'de> + Hash + Eq"))]
pub(crate) struct Lists<K>(FxHashMap<K, Vec<FederateHandle>>);

impl<K> Default for Lists<K> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Hash + Eq> Lists<K> {
    #[inline]
    pub fn get(&self, key: K) -> &[FederateHandle] {
        self.0.get(&key).map_or(&[], Vec::as_slice)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn set(&mut self, key: K, federate: FederateHandle, listed: bool) {
        let mut list = self.0.remove(&key).unwrap_or_default();
        match (list.binary_search(&federate), listed) {
            (Err(place), true) => list.insert(place, federate),
            (Ok(place), false) => drop(list.remove(place)),
            _ => {}
        }
        if !list.is_empty() {
            self.0.insert(key, list);
        }
    }

    fn remove(&mut self, federate: FederateHandle) {
        self.0.retain(|_, list| {
            list.retain(|&other| other != federate);
            !list.is_empty()
        });
    }
}
