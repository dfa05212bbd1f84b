//! The minimum of one value for each federate.

use super::Instant;

/// A tournament tree over slots. Reading the minimum is O(1), a change O(log N), and neither allocates.
#[derive(Debug)]
pub(crate) struct MinTree {
    /// Node 1 is the root; the leaves are the second half. Each node holds its winner's value and slot.
    nodes: Vec<(Instant, usize)>,
}

const VACANT: (Instant, usize) = (Instant::NONE, usize::MAX);

impl Default for MinTree {
    fn default() -> Self {
        Self { nodes: vec![VACANT; 2] }
    }
}

impl MinTree {
    fn leaves(&self) -> usize {
        self.nodes.len() / 2
    }

    pub fn get(&self, slot: usize) -> Instant {
        self.nodes.get(self.leaves() + slot).map_or(Instant::NONE, |leaf| leaf.0)
    }

    /// [`Instant::NONE`] takes the slot out.
    pub fn set(&mut self, slot: usize, value: Instant) {
        if self.get(slot) == value {
            return;
        }
        if slot >= self.leaves() {
            self.grow(slot + 1);
        }
        let mut node = self.leaves() + slot;
        self.nodes[node] = (value, slot);
        while node > 1 {
            let winner = self.nodes[node].min(self.nodes[node ^ 1]);
            node /= 2;
            if std::mem::replace(&mut self.nodes[node], winner) == winner {
                break;
            }
        }
    }

    /// The least value and its slot.
    pub fn min(&self) -> Option<(Instant, usize)> {
        Some(self.nodes[1]).filter(|root| root.0 != Instant::NONE)
    }

    /// The least value of every other slot.
    pub fn min_except(&self, slot: usize) -> Instant {
        let (least, winner) = self.nodes[1];
        if winner != slot {
            return least;
        }
        let path = std::iter::successors(Some(self.leaves() + slot), |node| Some(node / 2));
        path.take_while(|&node| node > 1).map(|node| self.nodes[node ^ 1].0).min().unwrap_or(Instant::NONE)
    }

    fn grow(&mut self, slots: usize) {
        let leaves = slots.next_power_of_two();
        let mut nodes = vec![VACANT; 2 * leaves];
        nodes[leaves..leaves + self.leaves()].copy_from_slice(&self.nodes[self.leaves()..]);
        for node in (1..leaves).rev() {
            nodes[node] = nodes[2 * node].min(nodes[2 * node + 1]);
        }
        self.nodes = nodes;
    }
}
