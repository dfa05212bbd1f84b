//! One federate's regions.

use std::collections::BTreeMap;

use latchwork_fom::{DimensionHandle, InteractionClass, ObjectClassHandle};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::ExceptionKind::*;
use crate::federation::object_model::ObjectModel;
use crate::{AttributeRegions, Exception, ObjectInstanceHandle, RangeBounds, RegionHandle};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Regions(FxHashMap<RegionHandle, Region>);

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Region {
    /// The range last set for each dimension.
    pub draft: BTreeMap<DimensionHandle, Option<RangeBounds>>,
    committed: Option<Vec<(DimensionHandle, RangeBounds)>>,
    /// The instances that are updated in it, each with the number of its attributes that are.
    pub instances: BTreeMap<ObjectInstanceHandle, usize>,
}

/// A committed region's ranges, by dimension.
pub(in crate::federation) type Extent = [(DimensionHandle, RangeBounds)];

impl Regions {
    pub fn get(&self, who: &str, region: RegionHandle) -> Result<&Region, Exception> {
        let missing = || Exception::new(InvalidRegion, format!("`{who}` has no region {region}"));
        self.0.get(&region).ok_or_else(missing)
    }

    /// Notes that one more, or one fewer, of an instance's attributes is updated in a region.
    pub fn count_use(&mut self, region: RegionHandle, object: ObjectInstanceHandle, change: isize) {
        let Some(region) = self.0.get_mut(&region) else { return };
        let uses = region.instances.remove(&object).unwrap_or(0).saturating_add_signed(change);
        if uses > 0 {
            region.instances.insert(object, uses);
        }
    }

    pub fn contains(&self, region: RegionHandle) -> bool {
        self.0.contains_key(&region)
    }

    pub fn remove(&mut self, region: RegionHandle) {
        self.0.remove(&region);
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn extents(&self) -> impl Iterator<Item = (RegionHandle, &Extent)> {
        self.0.iter().filter_map(|(&handle, region)| Some((handle, region.committed.as_deref()?)))
    }

    /// Empty, and so overlapping nothing, unless the region has been committed.
    pub(super) fn extent(&self, region: RegionHandle) -> &Extent {
        self.0.get(&region).and_then(|region| region.committed.as_deref()).unwrap_or_default()
    }

    pub(in crate::federation) fn create(
        &mut self,
        model: &ObjectModel,
        region: RegionHandle,
        dimensions: &[DimensionHandle],
    ) -> Result<(), Exception> {
        dimensions.iter().try_for_each(|&dimension| model.dimension(dimension).map(drop))?;
        let draft = dimensions.iter().map(|&dimension| (dimension, None)).collect();
        self.0.insert(region, Region { draft, committed: None, instances: BTreeMap::new() });
        Ok(())
    }

    pub(in crate::federation) fn range(
        &self,
        model: &ObjectModel,
        who: &str,
        region: RegionHandle,
        dimension: DimensionHandle,
    ) -> Result<Option<RangeBounds>, Exception> {
        self.get(who, region)?.draft.get(&dimension).copied().ok_or_else(|| {
            let name = model.dimension(dimension).map_or_else(|_| dimension.raw().to_string(), |it| it.name().into());
            let message = format!("region {region} of `{who}` has no dimension `{name}`");
            Exception::new(RegionDoesNotContainSpecifiedDimension, message)
        })
    }

    pub(in crate::federation) fn set_range(
        &mut self,
        model: &ObjectModel,
        who: &str,
        region: RegionHandle,
        dimension: DimensionHandle,
        bounds: RangeBounds,
    ) -> Result<(), Exception> {
        self.range(model, who, region, dimension)?;
        let (definition, RangeBounds { lower, upper }) = (model.dimension(dimension)?, bounds);
        let (name, limit) = (definition.name(), definition.upper_bound());
        if lower >= upper || upper > limit {
            let message = format!("[{lower}, {upper}) is empty or outside dimension `{name}`, which is [0, {limit})");
            return Err(Exception::new(InvalidRangeBound, message));
        }
        self.0.entry(region).and_modify(|region| region.draft.extend([(dimension, Some(bounds))]));
        Ok(())
    }

    pub(in crate::federation) fn commit(
        &mut self,
        model: &ObjectModel,
        who: &str,
        regions: &[RegionHandle],
    ) -> Result<(), Exception> {
        for &region in regions {
            if let Some((&dimension, _)) = self.get(who, region)?.draft.iter().find(|(_, range)| range.is_none()) {
                let name = model.dimension(dimension)?.name();
                let message = format!("region {region} of `{who}` has no range for dimension `{name}`");
                return Err(Exception::new(InvalidRegion, message));
            }
        }
        for &region in regions {
            self.0.entry(region).and_modify(|region| {
                region.committed = region.draft.iter().map(|(&dimension, &range)| Some((dimension, range?))).collect();
            });
        }
        Ok(())
    }

    pub(in crate::federation) fn check_for_interaction(
        &self,
        model: &ObjectModel,
        who: &str,
        class: &InteractionClass,
        regions: &[RegionHandle],
    ) -> Result<(), Exception> {
        let what = || format!("interaction class `{}`", class.short_name());
        self.check_context(model, who, regions, |dimension| class.dimensions().contains(dimension), what)
    }

    pub(in crate::federation) fn check_for_attributes(
        &self,
        model: &ObjectModel,
        who: &str,
        class: ObjectClassHandle,
        pairs: &[AttributeRegions],
    ) -> Result<(), Exception> {
        let of_class = model.object_class(class)?.dimensions();
        for pair in pairs {
            model.check_attributes(class, pair.attributes.iter().copied())?;
            for attribute in pair.attributes.iter().filter_map(|&it| model.fom.attribute(it)) {
                let available = |it: &DimensionHandle| of_class.contains(it) || attribute.dimensions().contains(it);
                self.check_context(model, who, &pair.regions, available, || {
                    format!("attribute `{}`", attribute.name())
                })?;
            }
        }
        Ok(())
    }

    fn check_context(
        &self,
        model: &ObjectModel,
        who: &str,
        regions: &[RegionHandle],
        available: impl Fn(&DimensionHandle) -> bool,
        what: impl Fn() -> String,
    ) -> Result<(), Exception> {
        for &handle in regions {
            let region = self.get(who, handle)?;
            if region.committed.is_none() {
                return Err(Exception::new(InvalidRegion, format!("region {handle} of `{who}` was never committed")));
            }
            if let Some(&stray) = region.draft.keys().find(|it| !available(it)) {
                let name = model.dimension(stray)?.name();
                let message = format!("region {handle} of `{who}` has dimension `{name}`, which {} lacks", what());
                return Err(Exception::new(InvalidRegionContext, message));
            }
        }
        Ok(())
    }
}
