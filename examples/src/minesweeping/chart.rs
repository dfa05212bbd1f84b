//! A soldier's memory of the ground. It takes room only for where the soldier has been or has heard of.

use foldhash::HashMap;

use super::{Cell, Size, View};

/// A soldier that knows more blocks than this starts afresh.
const MAX_BLOCKS: usize = 1024;

/// A bit for each of 8 x 8 cells.
#[derive(Debug, Clone, Copy, Default)]
struct Block {
    blocked: u64,
    /// By this soldier.
    seen: u64,
    /// By this soldier or, as far as it knows, by another.
    searched: u64,
}

#[derive(Debug, Default)]
pub(super) struct Chart {
    pub(super) size: Size,
    pub(super) sight: i32,
    /// Nothing depends on their order.
    blocks: HashMap<(i32, i32), Block>,
}

fn place(cell: Cell) -> ((i32, i32), u64) {
    ((cell.x >> 3, cell.y >> 3), 1 << ((cell.y & 7) * 8 + (cell.x & 7)))
}

impl Chart {
    pub(super) fn enter(&mut self, view: &View) {
        (self.size, self.sight) = (Size { width: view.width, height: view.height }, view.sight);
        if self.blocks.len() > MAX_BLOCKS {
            self.blocks.clear();
        }
        for (key, bit) in self.size.around(view.position, self.sight).map(place) {
            let block = self.blocks.entry(key).or_default();
            block.seen |= bit;
            block.searched |= bit;
        }
        for (key, bit) in view.obstacles.iter().copied().map(place) {
            self.blocks.entry(key).or_default().blocked |= bit;
        }
    }

    /// Notes that another soldier has looked around from `cell`.
    pub(super) fn credit(&mut self, cell: Cell) {
        for (key, bit) in self.size.around(cell, self.sight).map(place) {
            self.blocks.entry(key).or_default().searched |= bit;
        }
    }

    /// Once all is searched and the game goes on, stops trusting the others' eyes, or else its own.
    pub(super) fn doubt(&mut self) {
        let has_trusted = self.blocks.values().any(|block| block.searched != block.seen);
        for block in self.blocks.values_mut() {
            block.seen = if has_trusted { block.seen } else { 0 };
            block.searched = block.seen;
        }
    }

    /// Whether `cell` is in the field and not known to be an obstacle.
    pub(super) fn is_open(&self, cell: Cell) -> bool {
        let (key, bit) = place(cell);
        self.size.contains(cell) && self.blocks.get(&key).is_none_or(|block| block.blocked & bit == 0)
    }

    /// Whether `cell` may hide a mine.
    pub(super) fn is_unsearched(&self, cell: Cell) -> bool {
        let (key, bit) = place(cell);
        self.size.depth(cell) > 0 && self.blocks.get(&key).is_none_or(|block| block.searched & bit == 0)
    }

    /// The cells in sight of `lookout` that may hide a mine.
    pub(super) fn unsearched_from(&self, lookout: Cell) -> impl Iterator<Item = Cell> {
        self.size.around(lookout, self.sight).filter(|&cell| self.is_unsearched(cell))
    }
}
