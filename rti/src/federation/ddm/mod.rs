//! Data distribution management.

mod index;
mod overlap;
mod regions;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use index::RegionIndex;
use latchwork_fom::{AttributeHandle, DimensionHandle, ObjectClassHandle};
pub(super) use regions::Regions;
use rustc_hash::FxHashSet;

use super::declaration::{Change, Interest};
use super::{Federation, Outcome, quota};
use crate::ExceptionKind::*;
use crate::{AttributeRegions, Exception, FederateHandle, ObjectInstanceHandle, RangeBounds, RegionHandle, Reply};

impl Federation {
    pub(super) fn create_region(&mut self, federate: FederateHandle, dimensions: &[DimensionHandle]) -> Outcome {
        quota::check(self.region_count + 1, self.quota.regions, "regions")?;
        let region = RegionHandle::from_raw(self.next_region);
        self.roster[federate].standing.regions.create(&self.model, region, dimensions)?;
        self.next_region += 1;
        self.region_count += 1;
        Ok(Reply::Region(region))
    }

    /// A federate sees only its own regions, so it takes the federation to tell another's from none at all.
    pub(super) fn check_own_regions<'a>(
        &self,
        federate: FederateHandle,
        regions: impl IntoIterator<Item = &'a RegionHandle>,
    ) -> Result<(), Exception> {
        let member = &self.roster[federate];
        if let Some(&region) = regions.into_iter().find(|&&region| !member.standing.regions.contains(region))
            && let Some(creator) = self.roster.iter().find(|other| other.standing.regions.contains(region))
        {
            let message = format!("`{}` cannot use region {region}: `{}` created it", member.name(), creator.name());
            return Err(Exception::new(RegionNotCreatedByThisFederate, message));
        }
        Ok(())
    }

    pub(super) fn check_attribute_regions(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        pairs: &[AttributeRegions],
    ) -> Result<(), Exception> {
        self.check_own_regions(federate, pairs.iter().flat_map(|pair| &pair.regions))?;
        let standing = &self.roster[federate].standing;
        standing.regions.check_for_attributes(&self.model, &standing.name, class, pairs)
    }

    pub(super) fn set_range(
        &mut self,
        federate: FederateHandle,
        region: RegionHandle,
        dimension: DimensionHandle,
        bounds: RangeBounds,
    ) -> Outcome {
        self.check_own_regions(federate, [&region])?;
        let standing = &mut self.roster[federate].standing;
        standing.regions.set_range(&self.model, &standing.name, region, dimension, bounds)?;
        Ok(Reply::Done)
    }

    pub(super) fn range(&self, federate: FederateHandle, region: RegionHandle, dimension: DimensionHandle) -> Outcome {
        let standing = &self.roster[federate].standing;
        let range = standing.regions.range(&self.model, &standing.name, region, dimension)?;
        let whole = RangeBounds { lower: 0, upper: self.model.dimension(dimension)?.upper_bound() };
        Ok(Reply::RangeBounds(range.unwrap_or(whole)))
    }

    pub(super) fn region_dimensions(&self, federate: FederateHandle, region: RegionHandle) -> Outcome {
        let standing = &self.roster[federate].standing;
        Ok(Reply::Dimensions(standing.regions.get(&standing.name, region)?.draft.keys().copied().collect()))
    }

    pub(super) fn commit_regions(&mut self, federate: FederateHandle, regions: &[RegionHandle]) -> Outcome {
        self.check_own_regions(federate, regions)?;
        let member = &mut self.roster[federate];
        let (own, index) = (&mut member.standing.regions, &mut member.region_index);
        regions.iter().for_each(|&region| index.remove(region, own.extent(region)));
        let committed = own.commit(&self.model, &member.standing.name, regions);
        for &region in regions.iter().filter(|&&region| !own.extent(region).is_empty()) {
            index.insert(region, own.extent(region));
        }
        committed?;

        let moved = regions.iter().filter_map(|&region| own.get("", region).ok());
        let mut instances: Vec<_> = moved.flat_map(|region| region.instances.keys().copied()).collect();
        let mut seen = FxHashSet::default();
        instances.retain(|&object| seen.insert(object));
        let mut watched = regions.to_vec();
        watched.retain(|&region| member.subscriptions.uses_for_objects(region));
        if !watched.is_empty() {
            let moves = |interests: &BTreeMap<_, Interest>| {
                interests.values().any(|interest| watched.iter().any(|region| interest.regions.contains(region)))
            };
            let classes = member.subscriptions.objects.iter().filter(|(_, interests)| moves(interests));
            classes.for_each(|(&class, _)| self.advisories.note_subscription(class));
        }
        self.discover_in(federate, &watched);
        instances.into_iter().for_each(|object| self.reveal(object));
        Ok(Reply::Done)
    }

    /// Offers a federate the instances that others update in regions which overlap these of its own.
    fn discover_in(&mut self, federate: FederateHandle, regions: &[RegionHandle]) {
        if regions.is_empty() {
            return;
        }
        let own = &self.roster[federate].standing;
        let mut found = BTreeSet::new();
        let has_defaults = self.model.fom.dimensions().any(|dimension| dimension.default_range().is_some());
        for &region in regions {
            for owner in self.roster.iter().filter(|owner| owner.handle() != federate) {
                let theirs = owner.region_index.near(own.regions.extent(region), has_defaults);
                let theirs = theirs.filter_map(|region| owner.standing.regions.get("", region).ok());
                found.extend(
                    theirs.flat_map(|it| it.instances.keys()).filter(|it| !own.known.contains_key(it)).copied(),
                );
            }
        }
        found.extend(self.managed_objects());
        found.into_iter().for_each(|object| self.consider(federate, object));
    }

    pub(super) fn delete_region(&mut self, federate: FederateHandle, region: RegionHandle) -> Outcome {
        self.check_own_regions(federate, [&region])?;
        let member = &mut self.roster[federate];
        let updated_in = !member.standing.regions.get(member.name(), region)?.instances.is_empty();
        if updated_in || member.subscriptions.uses(region) {
            let purpose = if updated_in { "updates" } else { "a subscription" };
            let message = format!("`{}` still uses region {region} for {purpose}", member.name());
            return Err(Exception::new(RegionInUseForUpdateOrSubscription, message));
        }
        member.region_index.remove(region, member.standing.regions.extent(region));
        member.standing.regions.remove(region);
        self.region_count -= 1;
        Ok(Reply::Done)
    }

    pub(super) fn subscribe_in_regions(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        pairs: &[AttributeRegions],
        wanted: bool,
    ) -> Outcome {
        self.check_attribute_regions(federate, class, pairs)?;
        let member = &self.roster[federate];
        let interests = member.subscriptions.objects.get(&class);
        let is_subscribed = |attribute| interests.is_some_and(|interests| interests.contains_key(attribute));
        let only_regions_change = pairs.iter().flat_map(|pair| &pair.attributes).all(is_subscribed);
        for AttributeRegions { attributes, regions } in pairs {
            let change = if wanted { Change::Add(regions) } else { Change::Remove(regions) };
            self.change_attribute_interest(federate, class, attributes, change);
        }
        let member = &self.roster[federate];
        let has_forgotten = member.deleted_locally.iter().any(|&deleted| self.model.is_a(deleted, class));
        if !only_regions_change || has_forgotten || !member.subscriptions.objects.contains_key(&class) {
            self.discover_instances(federate, class);
        } else if wanted {
            self.discover_in(federate, &Vec::from_iter(pairs.iter().flat_map(|pair| &pair.regions).copied()));
        }
        Ok(Reply::Done)
    }

    pub(super) fn associate_regions(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        pairs: &[AttributeRegions],
        associated: bool,
    ) -> Outcome {
        self.check_attribute_regions(federate, self.roster[federate].standing.object(object)?.class, pairs)?;
        self.change_associations(federate, object, pairs, associated);
        self.reveal(object);
        Ok(Reply::Done)
    }

    /// Attributes that the federate does not own are passed over.
    pub(super) fn change_associations(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        pairs: &[AttributeRegions],
        associated: bool,
    ) {
        let mut changes = BTreeMap::<_, BTreeSet<RegionHandle>>::new();
        for pair in pairs {
            for &attribute in pair.attributes.iter().filter(|it| self.objects[object].owners.get(it) == Some(&federate))
            {
                changes.entry(attribute).or_default().extend(&pair.regions);
            }
        }
        for (attribute, changed) in changes {
            let mut regions = self.objects[object].regions.remove(&attribute).unwrap_or_default();
            let own = &mut self.roster[federate].standing.regions;
            if associated {
                let new = Vec::from_iter(changed.into_iter().filter(|region| regions.binary_search(region).is_err()));
                new.iter().for_each(|&region| own.count_use(region, object, 1));
                regions.extend(new);
                // Two sorted runs, which this merges.
                regions.sort();
            } else {
                regions.extract_if(.., |region| changed.contains(region)).for_each(|it| own.count_use(it, object, -1));
            }
            if !regions.is_empty() {
                self.objects[object].regions.insert(attribute, regions);
            }
        }
    }

    pub(super) fn set_update_regions(
        &mut self,
        owner: FederateHandle,
        object: ObjectInstanceHandle,
        attribute: AttributeHandle,
        new: Vec<RegionHandle>,
    ) {
        let (regions, associations) = (&mut self.roster[owner].standing.regions, &mut self.objects[object].regions);
        let old = associations.remove(&attribute).unwrap_or_default();
        new.iter().for_each(|&region| regions.count_use(region, object, 1));
        old.iter().for_each(|&region| regions.count_use(region, object, -1));
        if !new.is_empty() {
            associations.insert(attribute, new);
        }
    }
}
