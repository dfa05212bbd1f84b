use std::cmp::Ordering::Equal;

use latchwork_scenario::sections::Congestion;
use latchwork_scenario::{LinkCounts, Scenario, Span, Time};
use serde::{Deserialize, Serialize};

use super::Envelope;

/// The mail that waits for one agent. It comes out in an order that does not depend on how it got in.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Inbox {
    /// Not yet arrived, in no order.
    coming: Vec<Envelope>,
    earliest: Option<Time>,
    /// Arrived but held up by congestion, in order, with the times at which they get through.
    queued: Vec<Envelope>,
    /// The first free place in the congestion queue, counting `capacity` places for each window since time 0.
    next_place: u128,
}

impl Inbox {
    /// Adds a message, which waits until its time.
    pub fn push(&mut self, envelope: Envelope) {
        self.earliest = Some(self.earliest.map_or(envelope.arrives, |earliest| earliest.min(envelope.arrives)));
        if self.coming.capacity() == 0 {
            // Most inboxes hold one message at a time, and there can be very many inboxes.
            self.coming.reserve_exact(1);
        }
        self.coming.push(envelope);
    }

    /// Takes over the inbox that a migrating agent brought along.
    pub fn merge(&mut self, mut brought: Self) {
        self.coming.drain(..).for_each(|envelope| brought.push(envelope));
        *self = brought;
    }

    /// When the next message arrives.
    pub fn next_arrival(&self) -> Option<Time> {
        self.earliest.into_iter().chain(self.queued.first().map(|envelope| envelope.arrives)).min()
    }

    /// Moves the messages that have arrived by `now` to `read`: by time, then in the seeded order of their senders,
    /// then in the order each sender sent them.
    pub fn deliver(&mut self, now: Time, scenario: &Scenario, counts: &mut LinkCounts, read: &mut Vec<Envelope>) {
        let start = read.len();
        if self.earliest.is_some_and(|earliest| earliest <= now) {
            read.reserve_exact(self.coming.iter().filter(|envelope| envelope.arrives <= now).count());
            read.extend(self.coming.extract_if(.., |envelope| envelope.arrives <= now));
            self.earliest = self.coming.iter().map(|envelope| envelope.arrives).min();
            read[start..].sort_by(|a, b| {
                let rank = |envelope: &Envelope| scenario.seed.precedence(envelope.arrives, envelope.message.sender());
                // A run of one sender's messages, which is the usual case, needs no hashing.
                let senders = || if a.message.sender() == b.message.sender() { Equal } else { rank(a).cmp(&rank(b)) };
                a.arrives
                    .cmp(&b.arrives)
                    .then_with(senders)
                    .then((a.returned, a.sequence).cmp(&(b.returned, b.sequence)))
            });
        }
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
        self.queued.push(envelope);
    }
}
