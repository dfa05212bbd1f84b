use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

use latchwork_scenario::sections::Congestion;
use latchwork_scenario::{LinkCounts, Scenario, Span, Time};
use serde::{Deserialize, Serialize};

use super::Envelope;

/// A message that has not arrived, with its number among those pushed. The earliest is the greatest.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Coming(Envelope, u64);

impl Ord for Coming {
    fn cmp(&self, other: &Self) -> Ordering {
        (other.0.arrives, other.1).cmp(&(self.0.arrives, self.1))
    }
}

impl PartialOrd for Coming {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The mail that waits for one agent. It comes out in an order that does not depend on how it got in.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Inbox {
    coming: BinaryHeap<Coming>,
    pushed: u64,
    /// Arrived but held up by congestion, in order, with the times at which they get through.
    queued: VecDeque<Envelope>,
    /// The first free place in the congestion queue, counting `capacity` places for each window since time 0.
    next_place: u128,
}

impl Inbox {
    /// Adds a message, which waits until its time.
    pub fn push(&mut self, envelope: Envelope) {
        if self.coming.capacity() == 0 {
            // Most inboxes hold one message at a time, and there can be very many inboxes.
            self.coming.reserve_exact(1);
        }
        self.pushed += 1;
        self.coming.push(Coming(envelope, self.pushed));
    }

    /// Takes over the inbox that a migrating agent brought along.
    pub fn merge(&mut self, brought: Self) {
        let here = std::mem::replace(self, brought).coming.into_sorted_vec();
        here.into_iter().rev().for_each(|Coming(envelope, _)| self.push(envelope));
    }

    /// When the next message arrives.
    pub fn next_arrival(&self) -> Option<Time> {
        self.coming.peek().map(|next| &next.0).into_iter().chain(self.queued.front()).map(|it| it.arrives).min()
    }

    /// Whether a new inbox would do as well.
    pub fn is_blank(&self) -> bool {
        self.coming.is_empty() && self.next_place == 0
    }

    /// Puts messages that have arrived in the order in which they are read: by time, then in the seeded order of
    /// their senders, then in the order each sender sent them.
    pub fn sort(mail: &mut [Envelope], scenario: &Scenario) {
        let rank = |it: &Envelope| {
            (it.arrives, scenario.seed.precedence(it.arrives, it.message.sender()), it.returned, it.sequence)
        };
        match mail {
            [] | [_] => {}
            [first, second] if rank(second) < rank(first) => std::mem::swap(first, second),
            [_, _] => {}
            _ => mail.sort_by_cached_key(rank),
        }
    }

    /// Moves the messages that have arrived by `now` to `read`, [sorted](Self::sort).
    pub fn deliver(&mut self, now: Time, scenario: &Scenario, counts: &mut LinkCounts, read: &mut Vec<Envelope>) {
        let start = read.len();
        while self.coming.peek().is_some_and(|next| next.0.arrives <= now) {
            read.extend(self.coming.pop().map(|next| next.0));
        }
        Self::sort(&mut read[start..], scenario);
        if let Some(congestion) = scenario.links.as_ref().and_then(|links| links.congestion) {
            let window = congestion.window.unwrap_or(scenario.time.message_latency);
            for envelope in read.drain(start..) {
                self.enqueue(envelope, congestion, window, counts);
            }
            let through = self.queued.partition_point(|envelope| envelope.arrives <= now);
            read.extend(self.queued.drain(..through));
        }
    }

    fn enqueue(&mut self, mut envelope: Envelope, congestion: Congestion, window: Span, counts: &mut LinkCounts) {
        let capacity = u128::from(congestion.capacity);
        let first_of_window = u128::from((envelope.arrives - Time::ZERO).get() / window.get()) * capacity;
        let place = self.next_place.max(first_of_window);
        if let Some(waiting) = place.checked_sub(first_of_window + capacity) {
            if congestion.queue.is_some_and(|limit| waiting >= u128::from(limit)) {
                counts.congestion_dropped += 1;
                return;
            }
            counts.congestion_delayed += 1;
            let opens = u64::try_from(place / capacity * u128::from(window.get())).unwrap_or(u64::MAX);
            envelope.arrives = Time::ZERO + Span::new(opens);
        }
        self.next_place = place + 1;
        self.queued.push_back(envelope);
    }
}
