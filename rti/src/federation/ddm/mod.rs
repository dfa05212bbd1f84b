//! Data distribution management.

mod regions;

use latchwork_fom::{AttributeHandle, DimensionHandle, ObjectClassHandle};
pub(super) use regions::Regions;

use super::declaration::Change;
use super::{Federation, Outcome};
use crate::ExceptionKind::*;
use crate::{AttributeRegions, Exception, FederateHandle, ObjectInstanceHandle, RangeBounds, RegionHandle, Reply};

impl Federation {
    pub(super) fn create_region(&mut self, federate: FederateHandle, dimensions: &[DimensionHandle]) -> Outcome {
        let region = RegionHandle::from_raw(self.next_region);
        self.roster[federate].standing.regions.create(&self.model, region, dimensions)?;
        self.next_region += 1;
        Ok(Reply::Region(region))
    }

    /// A federate sees only its own regions, so it takes the federation to tell another's from none at all.
    pub(super) fn check_own_regions<'a>(
        &self,
        federate: FederateHandle,
        regions: impl IntoIterator<Item = &'a RegionHandle>,
    ) -> Result<(), Exception> {
        let member = &self.roster[federate];
        for &region in regions.into_iter().filter(|&&region| !member.standing.regions.contains(region)) {
            if let Some(creator) = self.roster.iter().find(|other| other.standing.regions.contains(region)) {
                let message =
                    format!("`{}` cannot use region {region}: `{}` created it", member.name(), creator.name());
                return Err(Exception::new(RegionNotCreatedByThisFederate, message));
            }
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
        member.standing.regions.commit(&self.model, &member.standing.name, regions)?;

        let moved = regions.iter().filter_map(|&region| member.standing.regions.get("", region).ok());
        let instances: Vec<_> = moved.flat_map(|region| region.instances.keys().copied()).collect();
        if regions.iter().any(|&region| member.subscriptions.uses_for_objects(region)) {
            self.discover_instances(federate, None);
        }
        instances.into_iter().for_each(|object| self.reveal(object));
        Ok(Reply::Done)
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
        member.standing.regions.remove(region);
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
        for AttributeRegions { attributes, regions } in pairs {
            let change = if wanted { Change::Add(regions) } else { Change::Remove(regions) };
            self.change_attribute_interest(federate, class, attributes, change);
        }
        self.discover_instances(federate, Some(class));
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
        for pair in pairs {
            for &attribute in &pair.attributes {
                if self.objects[object].owners.get(&attribute) == Some(&federate) {
                    let mut regions = self.objects[object].regions_of(attribute).to_vec();
                    regions.retain(|region| !pair.regions.contains(region));
                    regions.extend(pair.regions.iter().filter(|_| associated));
                    self.set_update_regions(federate, object, attribute, regions);
                }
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
        for (handle, change) in new.iter().map(|&it| (it, 1)).chain(old.into_iter().map(|it| (it, -1))) {
            let Some(region) = regions.get_mut(handle) else { continue };
            let uses = region.instances.remove(&object).unwrap_or(0).saturating_add_signed(change);
            if uses > 0 {
                region.instances.insert(object, uses);
            }
        }
        if !new.is_empty() {
            associations.insert(attribute, new);
        }
    }
}
