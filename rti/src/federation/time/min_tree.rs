//! The minimum of one value for each federate.

use serde::{Deserialize, Serialize};

use super::Instant;

/// A tree of minima over slots. Reading the minimum is O(1), and a change O(log N).
///
/// A change climbs only while it alters a minimum. When federates move in step, that is two levels on average.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct MinTree {
    /// Node 1 is the root, node `n` has children `2n` and `2n + 1`, and the second half are the leaves.
    nodes: Vec<Instant>,
}

impl Default for MinTree {
    fn default() -> Self {
        Self { nodes: vec![Instant::NONE; 2] }
    }
}

impl MinTree {
    fn leaves(&self) -> usize {
        self.nodes.len() / 2
    }

    pub fn get(&self, slot: usize) -> Instant {
        self.nodes.get(self.leaves() + slot).copied().unwrap_or(Instant::NONE)
    }

    /// [`Instant::NONE`] takes the slot out.
    pub fn set(&mut self, slot: usize, mut value: Instant) {
        if slot >= self.leaves() {
            self.grow(slot + 1);
        }
        let mut node = self.leaves() + slot;
        while node > 0 && std::mem::replace(&mut self.nodes[node], value) != value {
            value = value.min(self.nodes[node ^ 1]);
            node /= 2;
        }
    }

    pub fn min(&self) -> Option<Instant> {
        Some(self.nodes[1]).filter(|&least| least != Instant::NONE)
    }

    /// The least value of every other slot.
    pub fn min_except(&self, slot: usize) -> Instant {
        if slot >= self.leaves() {
            return self.nodes[1];
        }
        let path = std::iter::successors(Some(self.leaves() + slot), |node| Some(node / 2));
        path.take_while(|&node| node > 1).map(|node| self.nodes[node ^ 1]).min().unwrap_or(Instant::NONE)
    }

    /// Adds to `slots` those whose values are at most `limit`, and looks at no subtree that has none.
    pub fn collect_up_to(&self, limit: Instant, slots: &mut Vec<usize>) {
        self.collect_below(1, limit, slots);
    }

    fn collect_below(&self, node: usize, limit: Instant, slots: &mut Vec<usize>) {
        if self.nodes[node] > limit {
            return;
        }
        match node.checked_sub(self.leaves()) {
            Some(slot) => slots.push(slot),
            None => [2 * node, 2 * node + 1].into_iter().for_each(|child| self.collect_below(child, limit, slots)),
        }
    }

    fn grow(&mut self, slots: usize) {
        let leaves = slots.next_power_of_two();
        let mut nodes = vec![Instant::NONE; 2 * leaves];
        nodes[leaves..leaves + self.leaves()].copy_from_slice(&self.nodes[self.leaves()..]);
        for node in (1..leaves).rev() {
            nodes[node] = nodes[2 * node].min(nodes[2 * node + 1]);
        }
        self.nodes = nodes;
    }
}
