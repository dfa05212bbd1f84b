//! The federate's end of a local queue.

use std::collections::VecDeque;

use latchwork_fom::Handle;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Refit, Release, is_late};
use crate::{Callback, LogicalTime, MessageRetractionHandle};

/// A logical time's bits, or `None` for receive order.
type Key = Option<(i64, u64)>;

fn key(time: Option<LogicalTime>) -> Key {
    time.map(|time| (time.as_i64(), time.as_f64().to_bits()))
}

#[derive(Debug, Default)]
struct Batch {
    messages: Vec<Callback>,
    retracted: FxHashSet<MessageRetractionHandle>,
}

impl Batch {
    fn sweep(&mut self) {
        let retracted = std::mem::take(&mut self.retracted);
        let handle = |message: &Callback| message.envelope()?.retraction;
        if !retracted.is_empty() {
            self.messages.retain(|message| handle(message).is_none_or(|handle| !retracted.contains(&handle)));
        }
    }
}

/// Holds the messages that the RTI hands over early. Every callback goes through [`take`](Self::take), and before
/// each, [`released`](Self::released) is asked until it has no more.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct LocalQueue {
    batches: FxHashMap<Key, Batch>,
    /// How many of the next callbacks are to be queued, and for when.
    expected: (usize, Key),
    released: VecDeque<Callback>,
}

impl LocalQueue {
    /// Gives the callback back, unless it is for the queue.
    #[inline]
    pub fn take(&mut self, callback: Callback) -> Option<Callback> {
        match callback {
            message if self.expected.0 > 0 => {
                self.expected.0 -= 1;
                self.batches.entry(self.expected.1).or_default().messages.push(message);
            }
            Callback::QueueLocally { time, count } => {
                self.expected = (count, key(time));
                // Left to itself, a list would take room for four at each of very many times.
                self.batches.entry(key(time)).or_insert_with(|| Batch {
                    messages: Vec::with_capacity(count.min(1024)),
                    retracted: FxHashSet::default(),
                });
            }
            Callback::DropQueued { time, message } => self.retract(key(Some(time)), message),
            Callback::ReleaseQueued(release) => self.release(&release),
            Callback::StandingRestored { .. } => {
                self.batches.clear();
                return Some(callback);
            }
            callback => return Some(callback),
        }
        None
    }

    /// The next message that has become due.
    #[inline]
    pub fn released(&mut self) -> Option<Callback> {
        self.released.pop_front()
    }

    fn retract(&mut self, key: Key, message: MessageRetractionHandle) {
        let Some(batch) = self.batches.get_mut(&key) else { return };
        batch.retracted.insert(message);
        if 2 * batch.retracted.len() > batch.messages.len() {
            batch.sweep();
        }
        if batch.messages.is_empty() {
            self.batches.remove(&key);
        }
    }

    fn release(&mut self, release: &Release) {
        let mut batch = self.batches.remove(&key(release.time)).unwrap_or_default();
        batch.sweep();
        let mut messages = batch.messages;
        if release.time.is_some() {
            // A sender that is named twice has late removals, which it is named for last.
            let places = || release.senders.iter().copied().zip(0usize..);
            let last: FxHashMap<_, _> = places().collect();
            let first: FxHashMap<_, _> = places().collect::<Vec<_>>().into_iter().rev().collect();
            messages.sort_by_cached_key(|message| {
                let (late, sender) = (is_late(message), message.envelope()?.producer);
                Some((late, *(if late { &last } else { &first }).get(&sender)?))
            });
        }
        let (mut refits, mut place) = (release.refits.iter().peekable(), 0);
        messages.retain_mut(|message| {
            if let Some(envelope) = message.envelope_mut().filter(|_| release.constrained) {
                envelope.received_order = envelope.sent_order;
            }
            refits.next_if(|refit| refit.start.saturating_add(refit.count) <= place);
            place += 1;
            refits.peek().filter(|refit| refit.start < place).is_none_or(|refit| refit.apply(message))
        });
        self.released = messages.into();
    }
}

impl Refit {
    /// Tells whether the message is still wanted.
    fn apply(&self, message: &mut Callback) -> bool {
        let Some((class, kept)) = &self.shape else { return false };
        match message {
            Callback::ReceiveInteraction(it) => {
                it.class = Handle::from_raw(*class);
                it.parameters = it.parameters.filter(|parameter| kept.contains(&parameter.raw()));
            }
            Callback::ReflectAttributeValues(it) => {
                it.class = Handle::from_raw(*class);
                it.attributes = it.attributes.filter(|attribute| kept.contains(&attribute.raw()));
            }
            _ => {}
        }
        true
    }
}
