//! Keeping a federate's queue in its own memory.
//!
//! Past a threshold the RTI hands queued messages over early, and keeps [markers](markers) in their place. It grants
//! time and judges what is still wanted from those, as it would from the messages. When they are due, it tells the
//! federate's [`LocalQueue`] to release them.

mod markers;
mod store;

use latchwork_fom::{Handle, OrderType};
use serde::{Deserialize, Serialize};

pub(super) use self::markers::{Marker, Markers};
pub use self::store::LocalQueue;
use super::time::{Instant, MessageQueue};
use super::{Federation, Outcome};
use crate::{Callback, FederateHandle, LogicalTime, Reply};

/// The most that the RTI keeps queued for a federate with a local queue.
pub(crate) const MAX_THRESHOLD: usize = 256 << 10;
/// About a gibibyte. Past it the federate is reported as overfull.
const MAX_MARKERS: usize = 1 << 23;

/// How to turn the messages handed over for one time into the callbacks that the RTI would have sent.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Release {
    /// `None` for the receive-order messages that waited for a time request.
    time: Option<LogicalTime>,
    /// In the order in which their messages come.
    senders: Vec<FederateHandle>,
    constrained: bool,
    /// By rising `start`.
    refits: Vec<Refit>,
}

/// Neighbours in a release that are not wanted as they were sent, after a change of subscription or a removal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Refit {
    start: usize,
    count: usize,
    /// The class to receive them as and the values to keep, or `None` to drop them.
    shape: Option<(u32, Vec<u32>)>,
}

/// Whether a queued message is a removal that only waits for the others of its time.
fn is_late(message: &Callback) -> bool {
    message.envelope().is_some_and(|envelope| envelope.sent_order == OrderType::Receive)
}

impl Federation {
    pub(super) fn enable_local_queue(&mut self, federate: FederateHandle, threshold: usize) -> Outcome {
        self.roster[federate].local_threshold = Some(threshold.min(MAX_THRESHOLD));
        self.limit_queue(federate, 0);
        Ok(Reply::Done)
    }

    pub(crate) fn has_local_queue(&self, federate: FederateHandle) -> bool {
        self.roster.get(federate).is_some_and(|member| member.local_threshold.is_some())
    }

    /// Hands over or reports a queue that has grown too long from `before` bytes.
    #[inline]
    pub(super) fn limit_queue(&mut self, receiver: FederateHandle, before: usize) {
        let member = &self.roster[receiver];
        let overfull = match member.local_threshold {
            Some(threshold) if member.queue.bytes() > threshold => {
                self.hand_over_held(receiver);
                while self.hand_over_earliest(receiver, Instant::NONE) {}
                self.roster[receiver].queue.markers.len() > MAX_MARKERS
            }
            Some(_) => false,
            None => before <= self.queue_limit && member.queue.bytes() > self.queue_limit,
        };
        if overfull && !self.overfull.contains(&receiver) {
            self.overfull.push(receiver);
        }
    }

    fn hand_over_held(&mut self, receiver: FederateHandle) {
        if let Some(batch) = self.roster.change_queue(receiver, MessageQueue::take_held) {
            self.hand_over(receiver, None, batch);
        }
    }

    /// Tells whether the RTI had messages for any time up to `latest`.
    fn hand_over_earliest(&mut self, receiver: FederateHandle, latest: Instant) -> bool {
        let Some(time) = self.roster[receiver].queue.earliest_kept().filter(|&time| time <= latest) else {
            return false;
        };
        let batch = self.roster.change_queue(receiver, MessageQueue::take_head);
        self.hand_over(receiver, Some(time), batch);
        true
    }

    fn hand_over(&mut self, receiver: FederateHandle, time: Option<Instant>, mut batch: Vec<Callback>) {
        self.roster.change_queue(receiver, |queue| batch.iter().for_each(|message| queue.markers.add(time, message)));
        let heading = Callback::QueueLocally { time: time.map(|time| self.axis.time(time)), count: batch.len() };
        self.outbox.push((receiver, heading));
        self.outbox.extend(batch.drain(..).map(|message| (receiver, message)));
        self.roster[receiver].queue.recycle(batch);
    }

    /// Has the federate release the receive-order messages that it was handed, and those that followed them.
    pub(super) fn release_held(&mut self, receiver: FederateHandle) {
        self.hand_over_held(receiver);
        let markers = self.roster.change_queue(receiver, |queue| queue.markers.take_held());
        self.release(receiver, None, markers);
    }

    /// Has the federate release the messages of the earliest time, and tells whether any was still wanted.
    pub(super) fn release_head(&mut self, receiver: FederateHandle, time: Instant) -> bool {
        self.hand_over_earliest(receiver, time);
        let mut markers = self.roster.change_queue(receiver, |queue| queue.markers.take_head());
        markers.sort_by_key(|marker| (marker.late, self.roster.name(marker.producer), marker.producer));
        self.release(receiver, Some(time), markers)
    }

    fn release(&mut self, receiver: FederateHandle, time: Option<Instant>, markers: Vec<Marker>) -> bool {
        let (mut senders, mut refits) = (Vec::new(), Vec::<Refit>::new());
        let (mut start, mut any) = (0, false);
        for marker in markers {
            if time.is_some() && senders.last() != Some(&marker.producer) {
                senders.push(marker.producer);
            }
            let sent = marker.stand_in();
            let mut fitted = sent.clone();
            let wanted = self.fit(receiver, &mut fitted, marker.count as u64);
            any |= wanted;
            if !wanted || fitted != sent {
                let shape = wanted.then(|| self.shape_of(&fitted));
                match refits.last_mut() {
                    Some(last) if last.start + last.count == start && last.shape == shape => last.count += marker.count,
                    _ => refits.push(Refit { start, count: marker.count, shape }),
                }
            }
            if let Some(time) = time.filter(|_| !wanted && !marker.late)
                && let Some(sender) = self.roster.get_mut(marker.producer)
            {
                sender.standing.sent.remove_receiver_of_all(marker.first..=marker.last, time, receiver);
            }
            start += marker.count;
        }
        let constrained = time.is_some() && self.roster[receiver].standing.clock.is_constrained();
        let release = Release { time: time.map(|time| self.axis.time(time)), senders, constrained, refits };
        self.outbox.push((receiver, Callback::ReleaseQueued(Box::new(release))));
        any
    }

    fn shape_of(&self, message: &Callback) -> (u32, Vec<u32>) {
        match message {
            Callback::ReceiveInteraction(it) => {
                let parameters = self.model.fom.interaction_class(it.class).map_or(&[][..], |it| it.parameters());
                (it.class.raw(), parameters.iter().copied().map(Handle::raw).collect())
            }
            Callback::ReflectAttributeValues(it) => {
                (it.class.raw(), it.attributes.handles().map(Handle::raw).collect())
            }
            _ => unreachable!("a removal is wanted as it is, or not at all"),
        }
    }
}
