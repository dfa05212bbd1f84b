//! The joined federates.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};
use std::time::Duration;

use latchwork_fom::{AttributeHandle, ObjectClassHandle, Switch};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::advisory::AdvisedClasses;
use super::ddm::RegionIndex;
use super::declaration::Subscriptions;
use super::management::Counts;
use super::quota;
use super::session::Session;
use super::standing::Standing;
use super::time::{Assurance, Instant, MessageQueue};
use super::transportation::Transportations;
use crate::{Exception, FederateHandle, FederateInfo, ObjectInstanceHandle, ResignAction};

/// All that the RTI keeps for one joined federate.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Member {
    /// Its place in the schedule. Unlike a handle, a slot is used again.
    pub slot: usize,
    pub federate_type: String,
    pub observer: bool,
    pub standing: Standing,
    pub subscriptions: Subscriptions,
    #[serde(skip)]
    pub region_index: RegionIndex,
    /// The classes of the instances that it has deleted locally, and that a subscription must offer it again.
    pub deleted_locally: BTreeSet<ObjectClassHandle>,
    pub queue: MessageQueue,
    /// The size past which its queue is handed over early, if it has a local queue.
    #[serde(skip)]
    pub local_threshold: Option<usize>,
    pub assurance: Assurance,
    /// The time at which it will start to regulate, while that is pending.
    pub regulation_start: Instant,
    /// Its deletions that can still be retracted, with their times.
    pub deletions: BTreeSet<(Instant, ObjectInstanceHandle)>,
    /// Whether it has achieved a synchronization point and not asked for time since.
    pub awaits_synchronization: bool,
    pub automatic_resign: ResignAction,
    /// The last message routed to it, so that no message reaches it twice.
    #[serde(skip)]
    pub last_routed: u64,
    #[serde(skip)]
    pub session: Session,
    /// Those of its own that are on.
    pub switches: BTreeSet<Switch>,
    pub advised: AdvisedClasses,
    pub transportations: Transportations,
    pub counts: Counts,
    /// When each attribute that it subscribes to at a limited rate may next be reflected.
    #[serde(skip)]
    pub next_reflections: FxHashMap<ObjectInstanceHandle, BTreeMap<AttributeHandle, Duration>>,
}

impl Member {
    pub fn handle(&self) -> FederateHandle {
        self.standing.handle
    }

    pub fn name(&self) -> &str {
        &self.standing.name
    }

    pub fn info(&self) -> FederateInfo {
        let (name, federate_type) = (self.name().to_owned(), self.federate_type.clone());
        FederateInfo { handle: self.handle(), name, federate_type, observer: self.observer }
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Roster {
    slots: Vec<Option<Member>>,
    /// By handle, from 1. A name outlives its federate, because its messages are ordered by it.
    ever_joined: Vec<(Box<str>, Option<usize>)>,
    by_name: BTreeMap<String, FederateHandle>,
    /// Of all inboxes together.
    #[serde(skip)]
    queued_bytes: usize,
    #[serde(skip)]
    queue_entries: usize,
}

fn index(federate: FederateHandle) -> usize {
    (federate.raw() as usize).wrapping_sub(1)
}

impl Roster {
    pub fn next_handle(&self) -> Result<FederateHandle, Exception> {
        let count = self.ever_joined.len() + 1;
        quota::check(count, quota::MAX_JOINS, "joins").map(|()| FederateHandle::from_raw(count as u32))
    }

    pub fn add(&mut self, standing: Standing, federate_type: &str, observer: bool, automatic_resign: ResignAction) {
        let slot = self.slots.iter().position(Option::is_none).unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        self.ever_joined.push((standing.name.as_str().into(), Some(slot)));
        self.by_name.insert(standing.name.clone(), standing.handle);
        self.slots[slot] = Some(Member {
            slot,
            federate_type: federate_type.to_owned(),
            observer,
            standing,
            subscriptions: Subscriptions::default(),
            region_index: RegionIndex::default(),
            deleted_locally: BTreeSet::new(),
            queue: MessageQueue::default(),
            local_threshold: None,
            assurance: Assurance::default(),
            regulation_start: Instant::default(),
            deletions: BTreeSet::new(),
            awaits_synchronization: false,
            automatic_resign,
            last_routed: 0,
            session: Session::default(),
            switches: BTreeSet::new(),
            advised: AdvisedClasses::default(),
            transportations: Transportations::default(),
            counts: Counts::default(),
            next_reflections: FxHashMap::default(),
        });
    }

    pub fn remove(&mut self, federate: FederateHandle) -> Member {
        let slot = self.ever_joined[index(federate)].1.take();
        let member = slot.and_then(|slot| self.slots[slot].take()).expect("the federate is joined");
        self.by_name.remove(member.name());
        self.queued_bytes -= member.queue.bytes();
        self.queue_entries -= member.queue.len();
        member
    }

    /// Works out again what a save leaves out.
    pub fn rebuild(&mut self) {
        for member in self.slots.iter_mut().flatten() {
            member.queue.recount();
            member.region_index = RegionIndex::of(&member.standing.regions);
            self.queued_bytes += member.queue.bytes();
            self.queue_entries += member.queue.len();
        }
    }

    /// The one way to put messages into a queue or take them out, so that their total needs no counting.
    #[inline]
    pub fn change_queue<T>(&mut self, federate: FederateHandle, change: impl FnOnce(&mut MessageQueue) -> T) -> T {
        let queue = &mut self[federate].queue;
        let size = |queue: &MessageQueue| (queue.bytes(), queue.len());
        let (before, outcome, after) = (size(queue), change(queue), size(queue));
        self.queued_bytes = self.queued_bytes + after.0 - before.0;
        self.queue_entries = self.queue_entries + after.1 - before.1;
        outcome
    }

    /// The messages and markers in all queues.
    #[inline]
    pub fn queue_entries(&self) -> usize {
        self.queue_entries
    }

    pub fn queued_bytes(&self) -> usize {
        debug_assert_eq!(self.queued_bytes, self.iter().map(|member| member.queue.bytes()).sum::<usize>());
        self.queued_bytes
    }

    #[inline]
    pub fn get(&self, federate: FederateHandle) -> Option<&Member> {
        self.slots[self.ever_joined.get(index(federate))?.1?].as_ref()
    }

    #[inline]
    pub fn get_mut(&mut self, federate: FederateHandle) -> Option<&mut Member> {
        self.slots[self.ever_joined.get(index(federate))?.1?].as_mut()
    }

    pub fn name(&self, federate: FederateHandle) -> Option<&str> {
        self.ever_joined.get(index(federate)).map(|(name, _)| &**name)
    }

    pub fn find(&self, name: &str) -> Option<FederateHandle> {
        self.by_name.get(name).copied()
    }

    pub fn handle_in(&self, slot: usize) -> FederateHandle {
        self.slots[slot].as_ref().expect("the slot is in use").handle()
    }

    pub fn len(&self) -> usize {
        self.by_name.len()
    }

    /// In no useful order.
    pub fn iter(&self) -> impl Iterator<Item = &Member> {
        self.slots.iter().flatten()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Member> {
        self.slots.iter_mut().flatten()
    }

    pub fn by_name(&self) -> impl Iterator<Item = &Member> {
        self.by_name.values().map(|&federate| &self[federate])
    }

    /// In join order.
    pub fn handles(&self) -> Vec<FederateHandle> {
        let mut handles: Vec<_> = self.iter().map(Member::handle).collect();
        handles.sort_unstable();
        handles
    }
}

impl Index<FederateHandle> for Roster {
    type Output = Member;

    #[inline]
    fn index(&self, federate: FederateHandle) -> &Member {
        self.get(federate).expect("the federate is joined")
    }
}

impl IndexMut<FederateHandle> for Roster {
    #[inline]
    fn index_mut(&mut self, federate: FederateHandle) -> &mut Member {
        self.get_mut(federate).expect("the federate is joined")
    }
}
