//! What the RTI keeps of the messages that it has handed over early.

use std::collections::BTreeMap;

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, InteractionClassHandle, ObjectClassHandle, ParameterValues, TransportationHandle,
    TransportationType,
};
use smallvec::SmallVec;

use super::is_late;
use crate::federation::standing::Stamp;
use crate::federation::time::Instant;
use crate::{
    Callback, FederateHandle, Interaction, MessageRetractionHandle, ObjectInstanceHandle, Reflection, Removal,
};

/// All that decides whether a message is still wanted when it is due.
#[derive(Debug, PartialEq)]
enum Subject {
    Interaction(InteractionClassHandle, Option<ObjectInstanceHandle>),
    Reflection(ObjectClassHandle, ObjectInstanceHandle, SmallVec<[AttributeHandle; 4]>),
    Removal(ObjectInstanceHandle),
}

/// Stands for any number of messages with one time, sender and subject, that have no other between them.
#[derive(Debug)]
pub(crate) struct Marker {
    pub late: bool,
    pub producer: FederateHandle,
    /// The sequence numbers of the first and the last. Messages to others, or for other times, may lie between.
    pub first: u64,
    pub last: u64,
    pub count: usize,
    subject: Subject,
    transportation: TransportationHandle,
}

impl Marker {
    fn of(message: &Callback) -> Self {
        let (subject, envelope) = match message {
            Callback::ReceiveInteraction(it) => (Subject::Interaction(it.class, it.target), &it.envelope),
            Callback::ReflectAttributeValues(it) => {
                (Subject::Reflection(it.class, it.object, it.attributes.handles().collect()), &it.envelope)
            }
            Callback::RemoveObjectInstance(it) => (Subject::Removal(it.object), &it.envelope),
            _ => unreachable!("only messages are queued"),
        };
        let first = match (envelope.retraction, &subject) {
            (Some(handle), _) => handle.sequence,
            // A resigning federate's removals have no number, and come in the order of their instances.
            (None, Subject::Removal(object)) => object.raw(),
            (None, _) => 0,
        };
        let (producer, transportation) = (envelope.producer, envelope.transportation_handle());
        Self { late: is_late(message), producer, first, last: first, count: 1, subject, transportation }
    }

    fn absorb(&mut self, next: &Self) -> bool {
        let alike = self.subject == next.subject
            && self.transportation == next.transportation
            && !matches!(self.subject, Subject::Removal(_));
        if alike {
            (self.last, self.count) = (next.last, self.count + 1);
        }
        alike
    }

    /// A message with no content, that is wanted exactly when the real ones are.
    pub fn stand_in(&self) -> Callback {
        let envelope = Stamp::default().envelope(self.producer, Bytes::new(), TransportationType::Reliable);
        let envelope = envelope.carried_by(self.transportation);
        match self.subject {
            Subject::Interaction(class, target) => Callback::ReceiveInteraction(Interaction {
                class,
                target,
                parameters: ParameterValues::new(),
                envelope,
            }),
            Subject::Reflection(class, object, ref attributes) => {
                let attributes = attributes.iter().map(|&attribute| (attribute, b"")).collect();
                Callback::ReflectAttributeValues(Reflection { object, class, attributes, envelope })
            }
            Subject::Removal(object) => Callback::RemoveObjectInstance(Removal { object, envelope }),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Markers {
    /// By time, [`Marker::late`], sender and first number. One flat map, so that a time costs no allocation.
    timed: BTreeMap<(Instant, bool, FederateHandle, u64), Marker>,
    held: Vec<Marker>,
}

impl Markers {
    pub fn len(&self) -> usize {
        self.timed.len() + self.held.len()
    }

    /// The numbers of messages in receive order and in timestamp order.
    pub fn lengths(&self) -> (usize, usize) {
        (self.held.iter().map(|it| it.count).sum(), self.timed.values().map(|it| it.count).sum())
    }

    #[inline]
    pub fn head(&self) -> Instant {
        self.timed.first_key_value().map_or(Instant::NONE, |(&(time, ..), _)| time)
    }

    #[inline]
    pub fn has_held(&self) -> bool {
        !self.held.is_empty()
    }

    pub fn add(&mut self, time: Option<Instant>, message: &Callback) {
        let marker = Marker::of(message);
        let Some(time) = time else {
            if !self.held.last_mut().is_some_and(|last| last.absorb(&marker)) {
                self.held.push(marker);
            }
            return;
        };
        let key = |number| (time, marker.late, marker.producer, number);
        if !self.timed.range_mut(key(0)..key(marker.first)).next_back().is_some_and(|(_, last)| last.absorb(&marker)) {
            self.timed.insert(key(marker.first), marker);
        }
    }

    pub fn take_held(&mut self) -> Vec<Marker> {
        std::mem::take(&mut self.held)
    }

    pub fn take_head(&mut self) -> Vec<Marker> {
        let head = self.head();
        std::iter::from_fn(|| Some(self.timed.first_entry().filter(|it| it.key().0 == head)?.remove())).collect()
    }

    /// Takes out a message that was sent to this federate for `time`, and tells whether it was still queued.
    pub fn retract(&mut self, time: Instant, message: MessageRetractionHandle) -> bool {
        let key = |number| (time, false, message.federate, number);
        let found = self.timed.range_mut(key(0)..=key(message.sequence)).next_back();
        let Some((&key, marker)) = found.filter(|(_, marker)| message.sequence <= marker.last) else { return false };
        marker.count -= 1;
        if marker.count == 0 {
            self.timed.remove(&key);
        }
        true
    }

    /// The instances that updates and directed interactions are about, earliest first.
    pub fn mentions(&self) -> impl Iterator<Item = (ObjectInstanceHandle, Instant)> {
        self.timed.iter().filter_map(|(&(time, ..), marker)| match marker.subject {
            Subject::Interaction(_, target) => Some((target?, time)),
            Subject::Reflection(_, object, _) => Some((object, time)),
            Subject::Removal(_) => None,
        })
    }
}
