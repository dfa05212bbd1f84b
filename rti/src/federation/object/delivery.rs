//! The last leg of every message: into a receiver's queue, and out of it.

use std::cmp::Ordering;

use latchwork_fom::OrderType;

use crate::federation::Federation;
use crate::federation::roster::{Member, Roster};
use crate::federation::standing::Stamp;
use crate::federation::time::MessageQueue;
use crate::{Callback, FederateHandle, Interaction, Reflection};

impl Member {
    /// Whether a message would wait in this federate's queue.
    pub(super) fn queues(&self, stamp: Stamp) -> bool {
        let clock = &self.standing.clock;
        if stamp.ordered.is_some() { clock.is_constrained() } else { !clock.takes_receive_order() }
    }
}

impl Federation {
    /// Delivers a message now, or holds it until the receiver may have it.
    #[inline]
    pub(in crate::federation) fn post(
        &mut self,
        sender: FederateHandle,
        receiver: FederateHandle,
        stamp: Stamp,
        message: Callback,
    ) {
        if let Some((_, handle)) = stamp.ordered.filter(|_| stamp.retractable) {
            self.roster[sender].standing.sent.add_receiver(handle.sequence, receiver);
        }
        let member = &self.roster[receiver];
        let (clock, before) = (&member.standing.clock, member.queue.bytes());
        let new_time = match stamp.ordered {
            Some((time, _)) if clock.is_constrained() => {
                self.roster.change_queue(receiver, |queue| queue.enqueue(time, message))
            }
            _ if clock.takes_receive_order() => {
                self.deliver(receiver, message);
                return;
            }
            _ => {
                self.roster.change_queue(receiver, |queue| queue.hold(message));
                false
            }
        };
        self.limit_queue(receiver, before);
        if new_time && self.roster[receiver].advance().is_some() {
            self.reschedule(receiver);
        }
    }

    pub(in crate::federation) fn deliver_held(&mut self, receiver: FederateHandle) {
        if self.roster[receiver].queue.markers.has_held() {
            return self.release_held(receiver);
        }
        let Some(mut batch) = self.roster.change_queue(receiver, MessageQueue::take_held) else { return };
        for message in batch.drain(..) {
            self.deliver(receiver, message);
        }
        self.roster[receiver].queue.recycle(batch);
    }

    /// Delivers the timestamp-order messages of the earliest time, and returns whether any was still wanted.
    pub(in crate::federation) fn deliver_head(&mut self, receiver: FederateHandle) -> bool {
        let queue = &self.roster[receiver].queue;
        if queue.markers.head() == queue.head() {
            return self.release_head(receiver, queue.head());
        }
        let constrained = self.roster[receiver].standing.clock.is_constrained();
        let mut batch = self.roster.change_queue(receiver, MessageQueue::take_head);
        // Each sender's messages arrive in its own order, which a stable sort keeps.
        if !batch.is_sorted_by(|a, b| by_sender(&self.roster, a, b).is_le()) {
            batch.sort_by(|a, b| by_sender(&self.roster, a, b));
        }
        batch.retain_mut(|message| {
            if let Some(envelope) = message.envelope_mut().filter(|_| constrained) {
                envelope.received_order = envelope.sent_order;
            }
            self.fit(receiver, message, 1)
        });
        let any = !batch.is_empty();
        self.outbox.extend(batch.drain(..).map(|message| (receiver, message)));
        self.roster[receiver].queue.recycle(batch);
        any
    }

    fn deliver(&mut self, receiver: FederateHandle, mut message: Callback) {
        if self.fit(receiver, &mut message, 1) {
            self.outbox.push((receiver, message));
        }
    }

    /// Readies a message to be handed over, and tells whether the receiver still wants it. It counts as
    /// `count` messages.
    #[inline]
    pub(in crate::federation) fn fit(&mut self, receiver: FederateHandle, message: &mut Callback, count: u64) -> bool {
        let wanted = match message {
            Callback::ReceiveInteraction(interaction) => self.fit_interaction(receiver, interaction, count),
            Callback::ReflectAttributeValues(reflection) => self.fit_reflection(receiver, reflection, count),
            Callback::RemoveObjectInstance(removal) => {
                let known = self.roster[receiver].standing.known.contains_key(&removal.object);
                if known {
                    self.roster[receiver].counts.removed += 1;
                    self.forget(receiver, removal.object);
                }
                known
            }
            _ => true,
        };
        if !wanted
            && let Some(handle) = message.envelope().and_then(|envelope| envelope.retraction)
            && let Some(sender) = self.roster.get_mut(handle.federate)
        {
            sender.standing.sent.remove_receiver(handle.sequence, receiver);
        }
        wanted
    }

    #[inline]
    fn fit_interaction(&mut self, receiver: FederateHandle, interaction: &mut Interaction, count: u64) -> bool {
        let member = &mut self.roster[receiver];
        let mut lineage = self.model.interaction_lineage(interaction.class);
        let nearest = match interaction.target {
            None if member.subscriptions.interactions.contains_key(&interaction.class) => Some(interaction.class),
            None => lineage.find(|class| member.subscriptions.interactions.contains_key(class)),
            Some(target) if member.standing.known.contains_key(&target) => lineage.find(|&class| {
                let mut at = self.model.object_lineage(self.objects[target].class);
                at.any(|at| member.subscriptions.directed.contains_key(&(at, class)))
            }),
            Some(_) => None,
        };
        let Some(class) = nearest else { return false };
        member.counts.interactions_received.add(interaction.envelope.transportation_handle(), class.raw(), count);
        self.promote(interaction, class);
        true
    }

    fn fit_reflection(&mut self, receiver: FederateHandle, reflection: &mut Reflection, count: u64) -> bool {
        let member = &mut self.roster[receiver];
        let Some(known) = member.standing.known.get_mut(&reflection.object) else { return false };
        let Some(interests) = member.subscriptions.objects.get(&known.class) else { return false };
        reflection.class = known.class;
        if !reflection.attributes.handles().all(|attribute| interests.contains_key(&attribute)) {
            reflection.attributes = reflection.attributes.filter(|attribute| interests.contains_key(&attribute));
        }
        if reflection.attributes.is_empty() {
            return false;
        }
        member.counts.reflect(known, reflection.envelope.transportation_handle(), count);
        true
    }
}

/// The order of messages with one timestamp: by sender's name. Removals that only wait for the others come last.
fn by_sender(roster: &Roster, a: &Callback, b: &Callback) -> Ordering {
    let key = |message: &Callback| message.envelope().map(|it| (it.sent_order == OrderType::Receive, it.producer));
    match (key(a), key(b)) {
        (Some(a), Some(b)) if a != b => (a.0, roster.name(a.1), a.1).cmp(&(b.0, roster.name(b.1), b.1)),
        _ => Ordering::Equal,
    }
}
