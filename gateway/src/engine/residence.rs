//! Where a gateway keeps its agents: in blocks of slots that lie side by side in memory.
//!
//! A block is what one worker takes at a time in a tick. Mail is put in a bag for its receiver's block as it is sent,
//! and sorted into inboxes only when the block is in that worker's cache anyway.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use latchwork_mailbox::routing::Envelope;
use latchwork_scenario::roster::{AgentId, Share};

use super::slot::{Slot, Stimulus};
use crate::lock;
use crate::shared::Shared;

/// A block has at most 2 to this power slots, which with their mail fit in a core's own cache.
const LARGEST_BLOCK: u32 = 9;
/// With fewer, one slow block would leave the other workers idle.
const BLOCKS_PER_WORKER: usize = 16;

/// The slot of each agent that this gateway hosts or has hosted.
pub(crate) struct Places {
    share: Share,
    later: foldhash::HashMap<AgentId, usize>,
    /// A block has 2 to this power slots.
    block_size: u32,
}

/// A block, and a slot in it.
#[derive(Clone, Copy)]
pub(super) struct Place(pub(super) usize, pub(super) usize);

impl Places {
    pub(crate) fn new(share: Share) -> Self {
        Self { share, later: Default::default(), block_size: LARGEST_BLOCK }
    }

    #[inline]
    pub(super) fn find(&self, id: AgentId) -> Option<Place> {
        let index = self.share.position(id).or_else(|| self.later.get(&id).copied())?;
        Some(Place(index >> self.block_size, index & ((1 << self.block_size) - 1)))
    }
}

/// Mail and stimuli for the agents of one block, each with its slot there.
#[derive(Default)]
pub(super) struct Bag {
    pub(super) mail: Vec<(u32, Envelope)>,
    /// Each also with the number of its batch, which keeps them in order whoever has sorted that.
    pub(super) stimuli: Vec<(u32, u32, Stimulus)>,
}

#[derive(Default)]
pub(super) struct SlotBlock {
    pub(super) slots: Vec<Slot>,
    pub(super) bags: Vec<Bag>,
}

impl SlotBlock {
    /// Takes the stimuli out of the bags, by slot and then in the order in which they were sent.
    pub(super) fn take_stimuli(&mut self) -> Vec<(u32, u32, Stimulus)> {
        let mut stimuli = self.bags.first_mut().map(|bag| std::mem::take(&mut bag.stimuli)).unwrap_or_default();
        self.bags.iter_mut().for_each(|bag| stimuli.append(&mut bag.stimuli));
        stimuli.sort_by_key(|(slot, batch, _)| (*slot, *batch));
        stimuli
    }

    /// Empties the bags into the slots, and adds the agents that got something to `reached`.
    fn file(&mut self, reached: &mut Vec<AgentId>) {
        for (slot, _, stimulus) in self.take_stimuli() {
            let slot = &mut self.slots[slot as usize];
            slot.stimulate(stimulus);
            reached.push(slot.id);
        }
        for (slot, envelope) in self.bags.drain(..).flat_map(|bag| bag.mail) {
            let slot = &mut self.slots[slot as usize];
            slot.pending().inbox.push(envelope);
            reached.push(slot.id);
        }
    }
}

pub(super) struct Residence {
    shared: Arc<Shared>,
    /// Empty while a tick has them.
    pub(super) blocks: Vec<Mutex<SlotBlock>>,
    slots: usize,
    /// The blocks that may have an agent that is in step.
    pub(super) active: BTreeSet<usize>,
    /// Agents that have got something since their next turn was planned.
    pub(super) reached: Vec<AgentId>,
    /// The workers among which ticks are shared out, if any.
    workers: usize,
}

impl Residence {
    /// A residence with `founders`, which are the gateway's share in its order.
    pub(super) fn new(shared: Arc<Shared>, founders: impl Iterator<Item = Slot>, workers: usize) -> Self {
        let count = shared.places().share.agents().count();
        let (blocks, active, reached) = Default::default();
        let mut residence = Self { shared, blocks, slots: 0, active, reached, workers };
        residence.rebuild(founders, residence.block_size_for(count));
        residence
    }

    fn block_size_for(&self, agents: usize) -> u32 {
        let per_block = agents.checked_div(self.workers * BLOCKS_PER_WORKER).unwrap_or(usize::MAX);
        per_block.max(1).ilog2().min(LARGEST_BLOCK)
    }

    fn rebuild(&mut self, slots: impl Iterator<Item = Slot>, block_size: u32) {
        self.shared.places_mut().block_size = block_size;
        (self.slots, self.active) = Default::default();
        slots.for_each(|slot| self.append(slot, block_size));
    }

    fn append(&mut self, slot: Slot, block_size: u32) {
        let block = self.slots >> block_size;
        if block == self.blocks.len() {
            self.blocks.push(Mutex::default());
        }
        if slot.is_in_step() && self.active.last() != Some(&block) {
            self.active.insert(block);
        }
        self.block(block).slots.push(slot);
        self.slots += 1;
    }

    /// Makes the blocks larger if the agents have become many more.
    pub(super) fn grow_blocks(&mut self) {
        let present = self.shared.places().block_size;
        let wanted = self.block_size_for(self.active.len() << present);
        if wanted >= present + 2 {
            (0..self.blocks.len()).for_each(|block| self.file(block));
            let blocks = std::mem::take(&mut self.blocks).into_iter();
            self.rebuild(
                blocks.flat_map(|block| block.into_inner().unwrap_or_else(PoisonError::into_inner).slots),
                wanted,
            );
        }
    }

    fn block(&mut self, block: usize) -> &mut SlotBlock {
        self.blocks[block].get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// The place of an agent, which is given one if it has none.
    pub(super) fn place(&mut self, id: AgentId) -> Place {
        if let Some(place) = self.shared.places().find(id) {
            return place;
        }
        let mut places = self.shared.places_mut();
        places.later.insert(id, self.slots);
        let block_size = places.block_size;
        drop(places);
        self.append(Slot::new(id), block_size);
        self.place(id)
    }

    pub(super) fn at(&mut self, Place(block, slot): Place) -> &mut Slot {
        &mut self.block(block).slots[slot]
    }

    /// An agent's slot, with all that has come for it so far.
    pub(super) fn slot(&mut self, id: AgentId) -> &mut Slot {
        let place = self.place(id);
        self.file(place.0);
        self.at(place)
    }

    /// Looks at an agent's slot, unless it has none or a tick has it.
    pub(super) fn peek<T>(&self, id: AgentId, look: impl FnOnce(&mut Slot) -> T) -> Option<T> {
        let Place(block, slot) = self.shared.places().find(id)?;
        Some(look(&mut lock(self.blocks.get(block)?).slots[slot]))
    }

    /// Leaves a bag for the block's next tick, or files it if the block takes part in none.
    pub(super) fn deposit(&mut self, block: usize, bag: Bag) {
        self.block(block).bags.push(bag);
        self.file_unless_active(block);
    }

    pub(super) fn file_unless_active(&mut self, block: usize) {
        if !self.active.contains(&block) {
            self.file(block);
        }
    }

    fn file(&mut self, block: usize) {
        self.blocks[block].get_mut().unwrap_or_else(PoisonError::into_inner).file(&mut self.reached);
    }
}
