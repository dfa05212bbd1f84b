//! The messages that the RTI holds for one federate.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Instant;
use crate::federation::local_queue::Markers;
use crate::{Callback, MessageRetractionHandle, ObjectInstanceHandle};

/// Emptied batches kept for reuse, so that a steady run allocates nothing.
const SPARE_BATCHES: usize = 4;

/// Where in a batch each of its first `indexed` messages is.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Places {
    of: FxHashMap<MessageRetractionHandle, usize>,
    indexed: usize,
}

fn retraction(message: &Callback) -> Option<MessageRetractionHandle> {
    message.envelope()?.retraction
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct MessageQueue {
    /// Timestamp-order messages, a batch for each time, each in order of arrival.
    batches: BTreeMap<Instant, Vec<Callback>>,
    /// For the batches that have seen a retraction, which leaves them out of order.
    places: BTreeMap<Instant, Places>,
    /// Receive-order messages that wait for the federate's next time request.
    held: Vec<Callback>,
    #[serde(skip)]
    spare: Vec<Vec<Callback>>,
    /// For what was handed over early, which is not among `messages` and `bytes`.
    #[serde(skip)]
    pub markers: Markers,
    #[serde(skip)]
    messages: usize,
    #[serde(skip)]
    bytes: usize,
}

impl MessageQueue {
    pub fn messages(&self) -> usize {
        self.messages
    }

    /// Messages and markers.
    #[inline]
    pub fn len(&self) -> usize {
        self.messages + self.markers.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The time of the earliest timestamp-order message, or [`Instant::NONE`].
    pub fn head(&self) -> Instant {
        self.earliest_kept().unwrap_or(Instant::NONE).min(self.markers.head())
    }

    /// The same, among those that have not been handed over early.
    pub fn earliest_kept(&self) -> Option<Instant> {
        self.batches.first_key_value().map(|(&time, _)| time)
    }

    /// The numbers of messages in receive order and in timestamp order, wherever they are kept.
    pub fn lengths(&self) -> (usize, usize) {
        let (held, timed) = self.markers.lengths();
        (held + self.held.len(), timed + self.messages - self.held.len())
    }

    pub fn recount(&mut self) {
        let all = || self.batches.values().flatten().chain(&self.held);
        (self.messages, self.bytes) = (all().count(), all().map(size).sum());
    }

    pub fn has_held(&self) -> bool {
        !self.held.is_empty()
    }

    /// Returns whether this is the first message at its time.
    #[inline]
    pub fn enqueue(&mut self, time: Instant, message: Callback) -> bool {
        self.count(&message);
        let batch = self.batches.entry(time).or_insert_with(|| self.spare.pop().unwrap_or_default());
        batch.push(message);
        batch.len() == 1
    }

    pub fn hold(&mut self, message: Callback) {
        self.count(&message);
        self.held.push(message);
    }

    /// Takes every message at the [earliest time kept](Self::earliest_kept).
    pub fn take_head(&mut self) -> Vec<Callback> {
        let (time, mut batch) = self.batches.pop_first().unwrap_or_default();
        if self.places.remove(&time).is_some() {
            // Restores each sender's order. A resigning federate's removals come last, by instance.
            batch.sort_by_key(|message| match (retraction(message), message) {
                (None, Callback::RemoveObjectInstance(removal)) => (true, removal.object.raw()),
                (handle, _) => (false, handle.map_or(0, |handle| handle.sequence)),
            });
        }
        self.discount(&batch);
        batch
    }

    pub fn take_held(&mut self) -> Option<Vec<Callback>> {
        if self.held.is_empty() {
            return None;
        }
        let batch = std::mem::replace(&mut self.held, self.spare.pop().unwrap_or_default());
        self.discount(&batch);
        Some(batch)
    }

    pub fn recycle(&mut self, emptied: Vec<Callback>) {
        if self.spare.len() < SPARE_BATCHES {
            self.spare.push(emptied);
        }
    }

    /// Removes a message, and returns whether it was here.
    pub fn retract(&mut self, time: Instant, handle: MessageRetractionHandle) -> bool {
        let Some(batch) = self.batches.get_mut(&time) else { return false };
        let Places { of, indexed } = self.places.entry(time).or_default();
        of.extend((*indexed..).zip(&batch[*indexed..]).filter_map(|(at, message)| Some((retraction(message)?, at))));
        let removed = of.remove(&handle).map(|at| {
            let removed = batch.swap_remove(at);
            of.extend(batch.get(at).and_then(retraction).map(|moved| (moved, at)));
            removed
        });
        *indexed = batch.len();
        if batch.is_empty() {
            self.batches.remove(&time);
            self.places.remove(&time);
        }
        self.discount(removed.as_slice());
        removed.is_some()
    }

    /// The time of the last queued message about each instance.
    pub fn last_mentions(&self) -> FxHashMap<ObjectInstanceHandle, Instant> {
        let queued = self.batches.iter().flat_map(|(&time, batch)| batch.iter().map(move |message| (time, message)));
        let kept = queued.filter_map(|(time, message)| match message {
            Callback::ReflectAttributeValues(reflection) => Some((reflection.object, time)),
            Callback::ReceiveInteraction(interaction) => Some((interaction.target?, time)),
            _ => None,
        });
        let mut last = FxHashMap::default();
        for (object, time) in kept.chain(self.markers.mentions()) {
            last.entry(object).and_modify(|last: &mut Instant| *last = time.max(*last)).or_insert(time);
        }
        last
    }

    #[inline]
    fn count(&mut self, message: &Callback) {
        self.messages += 1;
        self.bytes += size(message);
    }

    fn discount(&mut self, batch: &[Callback]) {
        self.messages -= batch.len();
        self.bytes -= batch.iter().map(size).sum::<usize>();
    }
}

/// A payload that several receivers share counts for each, since any one of them keeps it alive.
#[inline]
pub(crate) fn size(message: &Callback) -> usize {
    let payload = match message {
        Callback::ReceiveInteraction(interaction) => interaction.parameters.as_bytes().len(),
        Callback::ReflectAttributeValues(reflection) => reflection.attributes.as_bytes().len(),
        _ => 0,
    };
    size_of::<Callback>() + payload + message.envelope().map_or(0, |envelope| envelope.tag.len())
}
