//! One tick of a time-stepped run, on all workers at once, and the two latches that hold them to it.
//!
//! The mailbox agent first sorts what has come through the RTI, and no agent begins until it has. Then each worker
//! takes a block at a time: it delivers the block's mail, takes its agents' turns, and routes what they sent.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use latchwork_mailbox::routing::{Envelope, Inbox};
use latchwork_participant::Batch;
use latchwork_scenario::Time;
use latchwork_scenario::roster::AgentId;

use super::outbox::Outbox;
use super::residence::SlotBlock;
use super::slot::Presence;
use crate::context::Deed;
use crate::shared::Shared;
use crate::workers::{Body, Latch, Taken, WorkerTools};
use crate::{Context, Error, lock};

pub(crate) struct Tick {
    shared: Arc<Shared>,
    pub(super) time: Time,
    batches: Vec<Batch>,
    claimed_batches: AtomicUsize,
    blocks: RwLock<Vec<Mutex<SlotBlock>>>,
    /// The blocks that take part.
    active: Vec<usize>,
    claimed_blocks: AtomicUsize,
    /// No block after this one is needed, as a failure there stops the run.
    failed_block: AtomicUsize,
    /// The mailbox agent counts this down for each batch that it has sorted. The agents wait on it.
    sorted: Latch,
    /// Counted down for each batch and each block. The federate waits on it.
    pub(super) finished: Latch,
    harvests: Mutex<Vec<Harvest>>,
}

/// What one worker has made of a tick. It is used again in the next, for its buffers.
pub(super) struct Harvest {
    pub(super) outbox: Outbox,
    /// Turns that only the federate can commit, each with its block and slot.
    pub(super) uncommitted: Vec<((usize, usize), AgentId, Body, Taken)>,
    /// Agents that are not in step, and got something.
    pub(super) reached: Vec<AgentId>,
    /// Blocks that got a bag, or turned out to have nobody in step.
    pub(super) addressed: Vec<usize>,
    pub(super) inactive: Vec<usize>,
    pub(super) error: Option<Error>,
    context: Option<Box<Context>>,
    /// One block's mail by slot, and where each slot's ends.
    mail: Vec<Option<Envelope>>,
    ends: Vec<u32>,
}

impl Tick {
    pub(super) fn new(
        shared: Arc<Shared>,
        time: Time,
        batches: Vec<Batch>,
        (blocks, active): (Vec<Mutex<SlotBlock>>, Vec<usize>),
        harvests: Vec<Harvest>,
    ) -> Arc<Self> {
        let (sorted, finished) = (Latch::new(batches.len()), Latch::new(batches.len() + active.len()));
        let (claimed_batches, claimed_blocks, failed_block) = (0.into(), 0.into(), usize::MAX.into());
        let (blocks, harvests) = (blocks.into(), harvests.into());
        Arc::new(Self {
            shared,
            time,
            batches,
            claimed_batches,
            blocks,
            active,
            claimed_blocks,
            failed_block,
            sorted,
            finished,
            harvests,
        })
    }

    /// Gives the blocks back, with what came of them, once the tick has finished.
    pub(super) fn collect(&self) -> (Vec<Mutex<SlotBlock>>, Vec<Harvest>) {
        let blocks = std::mem::take(&mut *self.blocks.write().unwrap_or_else(PoisonError::into_inner));
        (blocks, std::mem::take(&mut lock(&self.harvests)))
    }

    pub(crate) fn unclaimed(&self) -> usize {
        let left = |count: usize, claimed: &AtomicUsize| count.saturating_sub(claimed.load(Relaxed));
        left(self.batches.len(), &self.claimed_batches) + left(self.active.len(), &self.claimed_blocks)
    }

    /// The agents in the blocks that nobody has begun.
    pub(super) fn agents_left(&self) -> usize {
        let left = self.active.iter().skip(self.claimed_blocks.load(Relaxed));
        left.map(|&index| self.with_block(index, |block| block.slots.iter().filter(|slot| slot.is_in_step()).count()))
            .sum()
    }

    /// Works until nothing is left to claim, and says whether that finished the tick.
    pub(crate) async fn work(&self, tools: &mut WorkerTools) -> bool {
        // Taken only with some work: until that is counted down, the federate will not look for it.
        let mut harvest = None;
        let mut done = self.sort(&mut harvest);
        self.sorted.wait();
        while let Some(&index) = self.active.get(self.claimed_blocks.fetch_add(1, Relaxed)) {
            done += 1;
            if index < self.failed_block.load(Relaxed) {
                // Out of its lock, which an agent that awaits something must not hold.
                let mut block = self.with_block(index, std::mem::take);
                self.take_turns(index, &mut block, tools, harvest.get_or_insert_with(|| self.harvest())).await;
                self.with_block(index, |place| *place = block);
            }
        }
        lock(&self.harvests).extend(harvest);
        self.finished.count_down(done)
    }

    fn harvest(&self) -> Harvest {
        lock(&self.harvests).pop().unwrap_or_else(|| {
            let (uncommitted, reached, addressed, inactive, error, context, mail, ends) = Default::default();
            Harvest {
                outbox: Outbox::new(&self.shared),
                uncommitted,
                reached,
                addressed,
                inactive,
                error,
                context,
                mail,
                ends,
            }
        })
    }

    fn with_block<T>(&self, index: usize, work: impl FnOnce(&mut SlotBlock) -> T) -> T {
        work(&mut lock(&self.blocks.read().unwrap_or_else(PoisonError::into_inner)[index]))
    }

    /// Sorts batches until none is left, and gives how many.
    fn sort(&self, harvest: &mut Option<Harvest>) -> usize {
        let mut count = 0;
        let claims = std::iter::repeat_with(|| self.claimed_batches.fetch_add(1, Relaxed));
        for number in claims.take_while(|&number| number < self.batches.len()) {
            let Harvest { outbox, error, .. } = harvest.get_or_insert_with(|| self.harvest());
            *error = error.take().or(outbox.sort(&self.batches[number], number, self.time).err());
            count += 1;
        }
        if let Some(Harvest { outbox, addressed, .. }) = harvest {
            for (index, bag) in outbox.take_bags() {
                self.with_block(index, |block| block.bags.push(bag));
                addressed.push(index);
            }
        }
        self.sorted.count_down(count);
        count
    }

    async fn take_turns(&self, index: usize, block: &mut SlotBlock, tools: &mut WorkerTools, harvest: &mut Harvest) {
        let (time, scenario) = (self.time, &*self.shared.scenario);
        let is_congested = scenario.links.as_ref().is_some_and(|links| links.congestion.is_some());
        let mut stimuli = block.take_stimuli().into_iter().peekable();
        harvest.sort_mail(block);
        let mut context = harvest.context.take().unwrap_or_else(|| Context::new(self.shared.clone()));
        let (mut start, mut is_active) = (0, false);

        for (position, slot) in block.slots.iter_mut().enumerate() {
            let mail = &mut harvest.mail[start..harvest.ends[position] as usize];
            start += mail.len();
            let stimuli = std::iter::from_fn(|| stimuli.next_if(|(at, ..)| *at as usize == position)).map(|it| it.2);
            is_active |= slot.is_in_step();
            let is_due = slot.is_in_step() && slot.free_at <= time;
            let is_early = mail.iter().flatten().any(|envelope| envelope.arrives > time);
            if is_due && slot.pending.is_none() && !is_early && (mail.is_empty() || !is_congested) {
                context.input.mail.extend(mail.iter_mut().filter_map(Option::take));
                Inbox::sort(&mut context.input.mail, scenario);
                stimuli.for_each(|stimulus| stimulus.hand_over(&mut context.input));
            } else {
                let count = stimuli.map(|stimulus| slot.stimulate(stimulus)).count() + mail.len();
                mail.iter_mut().filter_map(Option::take).for_each(|envelope| slot.pending().inbox.push(envelope));
                if !is_due {
                    harvest.reached.extend((count > 0).then_some(slot.id));
                    continue;
                }
            }
            context.time = time;
            slot.load(&mut context, &mut harvest.outbox.mailbox.link_counts);
            let Presence::Here(resident) = &mut slot.presence else { continue };
            resident.swap(&mut context);
            context.load_own();
            tools.beacon.show(slot.id, time);
            let taken;
            (context, taken) = resident.take_turn(context, &mut tools.transcript).await;
            let mut taken = taken.expect("in a time-stepped run every turn is taken");

            if context.departure.is_none() && context.deeds.iter().all(Deed::is_ordinary) {
                harvest.outbox.count_turn(slot.id, &context, &mut taken, time);
                let mut deeds = std::mem::take(&mut context.deeds);
                deeds.drain(..).for_each(|deed| harvest.outbox.carry_out(slot.id, &mut context, deed, time));
                context.deeds = deeds;
                resident.swap(&mut context);
                slot.free_at = time + latchwork_scenario::Span::ONE;
            } else if let Presence::Here(resident) = std::mem::replace(&mut slot.presence, Presence::Thinking) {
                let context = std::mem::replace(&mut context, Context::new(self.shared.clone()));
                let stops_the_run = taken.stops_the_run(scenario);
                harvest.uncommitted.push(((index, position), slot.id, Body { resident, context }, taken));
                if stops_the_run {
                    self.failed_block.fetch_min(index, Relaxed);
                    break;
                }
            }
        }
        tools.beacon.clear();
        harvest.context = Some(context);
        harvest.inactive.extend((!is_active).then_some(index));
        harvest.outbox.route();
    }
}

impl Harvest {
    /// Empties a block's bags into `mail`, by a counting sort that keeps each receiver's in order.
    fn sort_mail(&mut self, block: &mut SlotBlock) {
        self.ends.clear();
        self.ends.resize(block.slots.len() + 1, 0);
        for (slot, envelope) in block.bags.iter().flat_map(|bag| &bag.mail) {
            self.ends[*slot as usize + 1] += 1;
            // The messages lie all over the memory. Fetched in one row, they are waited for together.
            std::hint::black_box((
                envelope.message.performative(),
                envelope.message.sender().len(),
                envelope.message.text().len(),
            ));
        }
        (1..self.ends.len()).for_each(|slot| self.ends[slot] += self.ends[slot - 1]);
        self.mail.clear();
        self.mail.resize(self.ends[block.slots.len()] as usize, None);
        for (slot, envelope) in block.bags.drain(..).flat_map(|bag| bag.mail) {
            let next = &mut self.ends[slot as usize];
            self.mail[*next as usize] = Some(envelope);
            *next += 1;
        }
    }
}
