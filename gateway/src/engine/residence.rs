//! Where a gateway keeps its agents: in blocks of slots that lie side by side in memory.
//!
//! A block is what one worker takes at a time in a tick. Mail is put in a bag for its receiver's block as it is sent,
//! and sorted into inboxes only when the block is in that worker's cache anyway.
//!
//! A block holds agents of one kind, and the fewer there are of those, the smaller it is. So a few slow agents beside
//! very many quick ones still get a worker each.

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
    /// For each part of the share: its first block, and the power of 2 that is the size of its blocks.
    parts: Vec<(usize, u32)>,
    /// Agents that were spawned here or moved here, each also with its index in `Residence::intakes`.
    later: foldhash::HashMap<AgentId, (Place, usize)>,
}

/// A block, and a slot in it.
#[derive(Clone, Copy)]
pub(super) struct Place(pub(super) usize, pub(super) usize);

impl Places {
    pub(crate) fn new(share: Share) -> Self {
        Self { share, parts: Vec::new(), later: Default::default() }
    }

    #[inline]
    pub(super) fn find(&self, id: AgentId) -> Option<Place> {
        let Some((part, index)) = self.share.position(id) else { return Some(self.later.get(&id)?.0) };
        let (first, size) = self.parts[part];
        Some(Place(first + (index >> size), index & ((1 << size) - 1)))
    }
}

/// The agents of one kind that have come since the start.
#[derive(Default)]
struct Intake {
    living: usize,
    open_block: Option<usize>,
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
    intakes: Vec<Intake>,
    intake_of_kind: foldhash::HashMap<String, usize>,
    /// The blocks that may have an agent that is in step.
    pub(super) active: BTreeSet<usize>,
    /// Agents that have got something since their next turn was planned.
    pub(super) reached: Vec<AgentId>,
    /// The workers among which ticks are shared out, if any.
    workers: usize,
}

impl Residence {
    /// A residence with the gateway's share of the agents. `found` is given each with the index of its group.
    pub(super) fn new(shared: Arc<Shared>, found: impl Fn(AgentId, usize) -> Slot, workers: usize) -> Self {
        let (blocks, intakes, intake_of_kind, active, reached) = Default::default();
        let mut residence = Self { shared: shared.clone(), blocks, intakes, intake_of_kind, active, reached, workers };
        let Places { share, parts, .. } = &mut *shared.places_mut();
        for (group, mut ids) in share.parts() {
            let size = residence.block_size_for(ids.len());
            parts.push((residence.blocks.len(), size));
            while ids.len() > 0 {
                let slots = Vec::from_iter(ids.by_ref().take(1 << size).map(|id| found(id, group)));
                residence.active.extend(slots[0].is_in_step().then_some(residence.blocks.len()));
                residence.blocks.push(Mutex::new(SlotBlock { slots, bags: Vec::new() }));
            }
        }
        residence
    }

    fn block_size_for(&self, agents: usize) -> u32 {
        let per_block = agents.checked_div(self.workers * BLOCKS_PER_WORKER).unwrap_or(usize::MAX);
        per_block.max(1).ilog2().min(LARGEST_BLOCK)
    }

    /// The place of an agent of `kind`, which is given one if it has none.
    pub(super) fn admit(&mut self, id: AgentId, kind: &str) -> Place {
        if let Some(place) = self.shared.places().find(id) {
            return place;
        }
        let index = *self.intake_of_kind.entry(kind.to_owned()).or_insert_with(|| {
            self.intakes.push(Intake::default());
            self.intakes.len() - 1
        });
        let Intake { living, open_block } = self.intakes[index];
        let size = 1 << self.block_size_for(living + 1);
        let block = open_block.filter(|&block| self.block(block).slots.len() < size).unwrap_or_else(|| {
            self.blocks.push(Mutex::new(SlotBlock { slots: Vec::with_capacity(size.min(4)), bags: Vec::new() }));
            self.blocks.len() - 1
        });
        self.intakes[index] = Intake { living: living + 1, open_block: Some(block) };
        let place = Place(block, self.block(block).slots.len());
        self.block(block).slots.push(Slot::new(id));
        self.shared.places_mut().later.insert(id, (place, index));
        place
    }

    /// Notes that an agent has retired.
    pub(super) fn release(&mut self, id: AgentId) {
        if let Some((_, index)) = self.shared.places().later.get(&id) {
            self.intakes[*index].living = self.intakes[*index].living.saturating_sub(1);
        }
    }

    fn block(&mut self, block: usize) -> &mut SlotBlock {
        self.blocks[block].get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn place(&mut self, id: AgentId) -> Place {
        self.admit(id, "")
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
