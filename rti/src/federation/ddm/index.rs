//! Finds the regions of one federate that may overlap a given one.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_fom::DimensionHandle;
use rstar::{AABB, RTree, RTreeObject};

use super::regions::{Extent, Regions};
use crate::RegionHandle;

/// How many of a region's dimensions are indexed. The rest are left to the exact test.
const AXES: usize = 3;

type Axes = [Option<DimensionHandle>; AXES];

/// The first and last value on each axis. Rounding to floats keeps their order, so it can only add candidates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Cell([(u64, u64); AXES]);

impl RTreeObject for Cell {
    type Envelope = AABB<[f64; AXES]>;

    /// Half a unit is added, as the tree is arranged by volume.
    fn envelope(&self) -> Self::Envelope {
        AABB::from_corners(self.0.map(|(first, _)| first as f64), self.0.map(|(_, last)| last as f64 + 0.5))
    }
}

impl Cell {
    /// An axis that `extent` lacks is covered whole, as it takes no part in the overlap test.
    fn of(extent: &Extent, axes: Axes) -> Self {
        Self(axes.map(|axis| match axis.map(|axis| extent.binary_search_by_key(&axis, |&(dimension, _)| dimension)) {
            Some(Ok(at)) => (extent[at].1.lower, extent[at].1.upper - 1),
            Some(Err(_)) => (0, u64::MAX),
            None => (0, 0),
        }))
    }
}

/// The regions that have the same axes. Those with one cell share an entry, since a tree is slow among equals.
#[derive(Debug, Default)]
struct Space {
    cells: RTree<Cell>,
    regions: BTreeSet<(Cell, RegionHandle)>,
}

impl Space {
    fn regions_in(&self, cell: Cell) -> impl Iterator<Item = RegionHandle> + '_ {
        let [first, last] = [0, u64::MAX].map(|raw| (cell, RegionHandle::from_raw(raw)));
        self.regions.range(first..=last).map(|&(_, region)| region)
    }
}

#[derive(Debug, Default)]
pub(crate) struct RegionIndex(BTreeMap<Axes, Space>);

fn axes(extent: &Extent) -> Axes {
    std::array::from_fn(|axis| extent.get(axis).map(|&(dimension, _)| dimension))
}

impl RegionIndex {
    pub fn of(regions: &Regions) -> Self {
        let mut index = Self::default();
        regions.extents().filter(|(_, extent)| !extent.is_empty()).for_each(|(it, extent)| index.insert(it, extent));
        index
    }

    pub fn insert(&mut self, region: RegionHandle, extent: &Extent) {
        let (space, cell) = (self.0.entry(axes(extent)).or_default(), Cell::of(extent, axes(extent)));
        if space.regions_in(cell).next().is_none() {
            space.cells.insert(cell);
        }
        space.regions.insert((cell, region));
    }

    pub fn remove(&mut self, region: RegionHandle, extent: &Extent) {
        let Some(space) = self.0.get_mut(&axes(extent)) else { return };
        let cell = Cell::of(extent, axes(extent));
        if space.regions.remove(&(cell, region)) && space.regions_in(cell).next().is_none() {
            space.cells.remove(&cell);
        }
        if space.regions.is_empty() {
            self.0.remove(&axes(extent));
        }
    }

    /// Every region that overlaps `extent`, and perhaps some that do not. Where there are default ranges, regions
    /// need no dimension in common.
    pub fn near<'a>(&'a self, extent: &'a Extent, has_defaults: bool) -> impl Iterator<Item = RegionHandle> + 'a {
        let shares = |axis: &DimensionHandle| extent.iter().any(|(dimension, _)| dimension == axis);
        let spaces = self
            .0
            .iter()
            .filter(move |(axes, _)| has_defaults || axes[AXES - 1].is_some() || axes.iter().flatten().any(shares));
        spaces.flat_map(|(&axes, space)| {
            let cells = space.cells.locate_in_envelope_intersecting(Cell::of(extent, axes).envelope());
            cells.flat_map(|&cell| space.regions_in(cell))
        })
    }
}
