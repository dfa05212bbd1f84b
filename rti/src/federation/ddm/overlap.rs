//! Whether what is sent to some regions reaches a subscriber.

use std::collections::BTreeSet;

use latchwork_fom::{AttributeHandle, DimensionHandle, InteractionClassHandle, Switch};
use smallvec::SmallVec;

use super::regions::{Extent, Regions};
use crate::federation::Federation;
use crate::federation::declaration::Interest;
use crate::federation::object::Object;
use crate::federation::object_model::ObjectModel;
use crate::federation::roster::Member;
use crate::{Envelope, FederateHandle, RangeBounds, RegionHandle};

/// Up to this many regions are quicker to test one by one than to look up.
const FEW: usize = 8;

type Ranges = SmallVec<[(DimensionHandle, RangeBounds); 4]>;

fn range(extent: &Extent, dimension: DimensionHandle) -> Option<RangeBounds> {
    Some(extent[extent.binary_search_by_key(&dimension, |&(other, _)| other).ok()?].1)
}

/// Regions overlap if they share a dimension, and their ranges meet in every one that they share. A region has the
/// range in `defaults` for each of those that it leaves out.
fn overlap(ours: &Extent, theirs: &Extent, defaults: &Extent) -> bool {
    let implied = defaults.iter().filter(|&&(dimension, _)| range(ours, dimension).is_none());
    let mut meetings = ours.iter().chain(implied).filter_map(|&(dimension, a)| {
        let b = range(theirs, dimension).or_else(|| range(defaults, dimension))?;
        Some(a.lower < b.upper && b.lower < a.upper)
    });
    meetings.next() == Some(true) && meetings.all(|meets| meets)
}

impl ObjectModel {
    /// The default ranges of those of these dimensions that have one.
    pub(in crate::federation) fn default_ranges<'a>(
        &self,
        available: impl IntoIterator<Item = &'a DimensionHandle>,
    ) -> Ranges {
        let default = |&dimension| {
            let range = self.fom.dimension(dimension)?.default_range()?;
            Some((dimension, RangeBounds { lower: range.start, upper: range.end }))
        };
        let mut ranges: Ranges = available.into_iter().filter_map(default).collect();
        ranges.sort_unstable_by_key(|&(dimension, _)| dimension);
        ranges
    }

    pub(in crate::federation) fn interaction_dimensions(&self, class: InteractionClassHandle) -> &[DimensionHandle] {
        self.fom.interaction_class(class).map_or(&[], |class| class.dimensions())
    }
}

impl Member {
    /// Whether an `interest` of this federate takes in what is sent to `sent`, which are regions of `sender`. What is
    /// sent to no region overlaps every region.
    #[inline]
    pub(in crate::federation) fn admits(
        &self,
        interest: &Interest,
        sender: &Regions,
        sent: &[RegionHandle],
        defaults: impl FnOnce() -> Ranges,
    ) -> bool {
        if interest.everywhere || sent.is_empty() {
            return interest.everywhere || !interest.regions.is_empty();
        }
        let defaults = defaults();
        sent.iter().any(|&region| self.takes_in(interest, sender.extent(region), &defaults))
    }

    pub(in crate::federation) fn takes_in(&self, interest: &Interest, extent: &Extent, defaults: &Extent) -> bool {
        let overlaps = |ours| overlap(self.standing.regions.extent(ours), extent, defaults);
        if interest.regions.len() <= FEW {
            return interest.regions.iter().copied().any(overlaps);
        }
        let mut near = self.region_index.near(extent, !defaults.is_empty());
        near.any(|ours| overlaps(ours) && interest.regions.contains(&ours))
    }
}

impl Federation {
    #[inline(always)]
    pub(in crate::federation) fn admits_update(
        &self,
        member: &Member,
        interest: &Interest,
        owner: FederateHandle,
        object: &Object,
        attribute: AttributeHandle,
    ) -> bool {
        interest.everywhere || self.admits_update_in_regions(member, interest, owner, object, attribute)
    }

    fn admits_update_in_regions(
        &self,
        member: &Member,
        interest: &Interest,
        owner: FederateHandle,
        object: &Object,
        attribute: AttributeHandle,
    ) -> bool {
        let defaults = || {
            let of_class = self.model.fom.object_class(object.class).map_or(&[][..], |it| it.dimensions());
            let own = self.model.fom.attribute(attribute).map_or(&[][..], |it| it.dimensions());
            self.model.default_ranges(of_class.iter().chain(own))
        };
        member.admits(interest, &self.roster[owner].standing.regions, object.regions_of(attribute), defaults)
    }

    /// Puts the sender's regions into an envelope if the receiver wants them, and else takes them out.
    pub(in crate::federation) fn convey(
        &self,
        receiver: FederateHandle,
        regions: impl Iterator<Item = RegionHandle>,
        envelope: &mut Envelope,
    ) {
        if self.roster[receiver].switches.contains(&Switch::ConveyRegionDesignatorSets) {
            let sender = &self.roster[envelope.producer].standing.regions;
            let ranges = Vec::from_iter(BTreeSet::from_iter(regions).into_iter().map(|it| sender.extent(it).to_vec()));
            envelope.set_regions(Some(ranges).filter(|ranges| !ranges.is_empty()));
        } else if envelope.regions().is_some() {
            envelope.set_regions(None);
        }
    }
}
