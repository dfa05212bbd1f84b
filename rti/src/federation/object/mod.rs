//! Object management: instances, their updates, and interactions.

mod deletion;
mod delivery;
mod discovery;
mod interaction;
mod names;
mod update;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};

pub(super) use interaction::{Outgoing, Routes};
use latchwork_fom::{AttributeHandle, ObjectClassHandle, TransportationHandle};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use self::deletion::Life;
use super::advisory::AdvisedInstance;
use super::ownership::Negotiation;
use super::{Federation, Outcome, quota};
use crate::ExceptionKind::*;
use crate::{AttributeRegions, Exception, FederateHandle, ObjectInstanceHandle, RegionHandle, Reply};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Object {
    pub name: String,
    /// The class that it was registered at.
    pub class: ObjectClassHandle,
    pub registrar: FederateHandle,
    pub knowers: BTreeSet<FederateHandle>,
    pub owners: BTreeMap<AttributeHandle, FederateHandle>,
    /// Update regions, sorted, each of the attribute's owner.
    pub regions: BTreeMap<AttributeHandle, Vec<RegionHandle>>,
    pub negotiations: BTreeMap<AttributeHandle, Negotiation>,
    /// Where its owners depart from the FOM.
    pub transportations: BTreeMap<AttributeHandle, TransportationHandle>,
    pub advised: Option<Box<AdvisedInstance>>,
    life: Life,
}

impl Object {
    fn new(name: String, class: ObjectClassHandle, registrar: FederateHandle) -> Self {
        let (knowers, owners, regions, negotiations, transportations) = Default::default();
        let (advised, life) = (None, Life::Live);
        Self { name, class, registrar, knowers, owners, regions, negotiations, transportations, advised, life }
    }

    pub fn regions_of(&self, attribute: AttributeHandle) -> &[RegionHandle] {
        self.regions.get(&attribute).map_or(&[], Vec::as_slice)
    }

    pub fn is_deleted(&self) -> bool {
        !matches!(self.life, Life::Live)
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Objects {
    instances: FxHashMap<ObjectInstanceHandle, Object>,
    by_name: BTreeMap<String, ObjectInstanceHandle>,
    reserved: BTreeMap<String, FederateHandle>,
    registered: u64,
    /// Of `instances` and of `reserved`, by [`quota::weight`].
    instance_weight: usize,
    reserved_weight: usize,
}

impl Objects {
    pub fn weight(&self) -> usize {
        self.instance_weight + self.reserved_weight
    }

    /// Without the management objects.
    pub fn live_count(&self) -> usize {
        self.instances.values().filter(|it| !it.is_deleted() && it.registrar != FederateHandle::RTI).count()
    }

    pub fn get(&self, object: ObjectInstanceHandle) -> Option<&Object> {
        self.instances.get(&object)
    }

    /// Registers an instance of the RTI's own. There is one for each federate and one more, so they need no limit.
    pub fn register_managed(&mut self, name: String, class: ObjectClassHandle) -> ObjectInstanceHandle {
        self.instance_weight += quota::weight(name.len());
        self.registered += 1;
        let object = ObjectInstanceHandle::from_raw(self.registered);
        self.by_name.insert(name.clone(), object);
        self.instances.insert(object, Object::new(name, class, FederateHandle::RTI));
        object
    }

    /// The live instances that pass `keep`, by handle.
    pub fn select(&self, keep: impl Fn(ObjectInstanceHandle, &Object) -> bool) -> Vec<ObjectInstanceHandle> {
        let kept = self.instances.iter().filter(|&(&handle, object)| !object.is_deleted() && keep(handle, object));
        let mut handles: Vec<_> = kept.map(|(&handle, _)| handle).collect();
        handles.sort_unstable();
        handles
    }
}

impl Index<ObjectInstanceHandle> for Objects {
    type Output = Object;

    fn index(&self, object: ObjectInstanceHandle) -> &Object {
        self.instances.get(&object).expect("an instance is kept while anyone knows it")
    }
}

impl IndexMut<ObjectInstanceHandle> for Objects {
    fn index_mut(&mut self, object: ObjectInstanceHandle) -> &mut Object {
        self.instances.get_mut(&object).expect("an instance is kept while anyone knows it")
    }
}

impl Federation {
    pub(super) fn register_object(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        name: Option<String>,
        regions: &[AttributeRegions],
    ) -> Outcome {
        let standing = &self.roster[federate].standing;
        let placed = regions.iter().flat_map(|pair| pair.attributes.iter().copied());
        standing.published.check_attributes(&self.model, &standing.name, class, placed)?;
        self.check_attribute_regions(federate, class, regions)?;
        if let Some(name) = &name {
            self.objects.check_unused_reservation(standing, name)?;
        }

        let weight = self.objects.instance_weight + quota::weight(name.as_ref().map_or(0, String::len));
        quota::check(weight, self.quota.objects, "object instances")?;
        self.objects.instance_weight = weight;
        self.objects.registered += 1;
        let object = ObjectInstanceHandle::from_raw(self.objects.registered);
        // No federate can reserve a name that starts with `HLA`.
        let name = name.unwrap_or_else(|| format!("HLAobject{object}"));
        self.roster[federate].counts.registered += 1;
        let standing = &mut self.roster[federate].standing;
        standing.register(&self.model, object, class, name.clone());
        let instance = Object {
            knowers: [federate].into(),
            owners: standing.published.attributes(class).map(|attribute| (attribute, federate)).collect(),
            ..Object::new(name.clone(), class, federate)
        };
        self.objects.instances.insert(object, instance);
        self.objects.by_name.insert(name.clone(), object);
        self.apply_default_transportation(federate, object, |_| true);
        self.change_associations(federate, object, regions, true);
        self.reveal(object);
        Ok(Reply::Registered { object, name })
    }

    pub(super) fn object_handle(&self, federate: FederateHandle, name: &str) -> Outcome {
        let standing = &self.roster[federate].standing;
        let known = self.objects.by_name.get(name).filter(|object| standing.known.contains_key(object));
        known.map(|&object| Reply::Object(object)).ok_or_else(|| {
            Exception::new(ObjectInstanceNotKnown, format!("`{}` knows no object instance `{name}`", standing.name))
        })
    }
}
