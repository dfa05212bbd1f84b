//! What one federate may send.
//!
//! Everything here follows from the federate's own calls and callbacks. So the federation and the federate's
//! [`Mirror`](super::Mirror) each keep a copy, and check a send with the same code.

use std::collections::BTreeMap;

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, InteractionClass, InteractionClassHandle, ObjectClassHandle, OrderType,
    ParameterValues, TransportationType,
};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::ddm::Regions;
use super::declaration::Publications;
use super::object_model::ObjectModel;
use super::time::{Axis, Clock, Instant, SentLog, Switch};
use crate::ExceptionKind::*;
use crate::{
    Call, Envelope, Exception, FederateHandle, LogicalTime, MessageRetractionHandle, ObjectInstanceHandle,
    RegionHandle, Reply,
};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Standing {
    pub handle: FederateHandle,
    pub name: String,
    pub clock: Clock,
    pub published: Publications,
    pub known: FxHashMap<ObjectInstanceHandle, Known>,
    pub regions: Regions,
    pub sent: SentLog,
    pub next_sequence: u64,
}

/// An object instance as one federate knows it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Known {
    pub class: ObjectClassHandle,
    pub name: String,
    /// The attributes that it owns, with the order in which it sends each.
    pub owned: BTreeMap<AttributeHandle, OrderType>,
    /// For the management object model's counts, which a mirror does not keep: the class that it was registered at,
    /// and whether this federate has updated it, and reflected it.
    pub registered: ObjectClassHandle,
    pub updated: bool,
    pub reflected: bool,
}

/// The time and order of a message that has passed its checks.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Stamp {
    pub time: Option<LogicalTime>,
    /// Present if it goes in timestamp order.
    pub ordered: Option<(Instant, MessageRetractionHandle)>,
    pub retractable: bool,
}

impl Stamp {
    pub fn reply(self) -> Reply {
        Reply::Sent(self.ordered.map(|(_, handle)| handle))
    }

    pub fn in_receive_order(self) -> Self {
        Self { time: self.time, ..Self::default() }
    }

    pub fn envelope(self, producer: FederateHandle, tag: Bytes, transportation: TransportationType) -> Envelope {
        Envelope {
            producer,
            tag,
            time: self.time,
            sent_order: if self.ordered.is_some() { OrderType::TimeStamp } else { OrderType::Receive },
            received_order: OrderType::Receive,
            retraction: self.ordered.map(|(_, handle)| handle),
            transportation,
            details: None,
        }
    }
}

pub(super) fn takes_sequence_number(call: &Call) -> bool {
    use Call::*;
    matches!(
        call,
        SendInteraction { time: Some(_), .. }
            | SendDirectedInteraction { time: Some(_), .. }
            | UpdateAttributeValues { time: Some(_), .. }
            | DeleteObjectInstance { time: Some(_), .. }
    )
}

impl Standing {
    pub fn new(handle: FederateHandle, name: String, axis: Axis) -> Self {
        Self {
            handle,
            name,
            clock: Clock::new(axis),
            published: Publications::default(),
            known: FxHashMap::default(),
            regions: Regions::default(),
            sent: SentLog::default(),
            next_sequence: 0,
        }
    }

    #[inline]
    pub fn object(&self, object: ObjectInstanceHandle) -> Result<&Known, Exception> {
        self.known.get(&object).ok_or_else(|| {
            let message = format!("`{}` knows no object instance {object}; it may have been deleted", self.name);
            Exception::new(ObjectInstanceNotKnown, message)
        })
    }

    /// By handle.
    pub fn known_objects(&self) -> Vec<ObjectInstanceHandle> {
        let mut objects: Vec<_> = self.known.keys().copied().collect();
        objects.sort_unstable();
        objects
    }

    /// Checks that an instance is known, and has these attributes at its known class.
    pub(super) fn object_with(
        &self,
        model: &ObjectModel,
        object: ObjectInstanceHandle,
        attributes: impl IntoIterator<Item = AttributeHandle>,
    ) -> Result<&Known, Exception> {
        let known = self.object(object)?;
        model.check_attributes(known.class, attributes)?;
        Ok(known)
    }

    pub(super) fn object_owning(
        &self,
        model: &ObjectModel,
        object: ObjectInstanceHandle,
        mut attributes: impl Iterator<Item = AttributeHandle>,
    ) -> Result<&Known, Exception> {
        let known = self.object(object)?;
        let Some(stray) = attributes.find(|it| !known.owned.contains_key(it)) else { return Ok(known) };
        model.check_attributes(known.class, [stray])?;
        let message = format!("`{}` does not own {} of `{}`", self.name, model.attribute_name(stray), known.name);
        Err(Exception::new(AttributeNotOwned, message))
    }

    pub fn learn(&mut self, object: ObjectInstanceHandle, class: ObjectClassHandle, name: String) -> &mut Known {
        let known = Known { class, name, owned: BTreeMap::new(), registered: class, updated: false, reflected: false };
        self.known.entry(object).insert_entry(known).into_mut()
    }

    pub(super) fn register(
        &mut self,
        model: &ObjectModel,
        object: ObjectInstanceHandle,
        class: ObjectClassHandle,
        name: String,
    ) {
        self.learn(object, class, name);
        let published: Vec<_> = self.published.attributes(class).collect();
        self.own(model, object, &published);
    }

    pub(super) fn own(&mut self, model: &ObjectModel, object: ObjectInstanceHandle, attributes: &[AttributeHandle]) {
        let Some(known) = self.known.get_mut(&object) else { return };
        // A mirror may hear of an acquisition only after its federate has unpublished the attribute again.
        for &attribute in attributes.iter().filter(|&&it| self.published.has_attribute(known.class, it)) {
            known.owned.insert(attribute, self.published.attribute_order(model, known.class, attribute));
        }
    }

    pub fn disown(&mut self, object: ObjectInstanceHandle, attributes: &[AttributeHandle]) {
        let Some(known) = self.known.get_mut(&object) else { return };
        for attribute in attributes {
            known.owned.remove(attribute);
        }
    }

    pub(super) fn change_attribute_order(
        &mut self,
        model: &ObjectModel,
        object: ObjectInstanceHandle,
        attributes: &[AttributeHandle],
        order: OrderType,
    ) -> Result<(), Exception> {
        self.object_owning(model, object, attributes.iter().copied())?;
        self.known.entry(object).and_modify(|known| known.owned.extend(attributes.iter().map(|&it| (it, order))));
        Ok(())
    }

    pub fn disable_regulation(&mut self) -> Result<(), Exception> {
        self.clock.check_regulating(&self.name)?;
        self.forget_sent();
        Ok(())
    }

    /// Stops regulating, which makes every message sent so far final.
    pub fn forget_sent(&mut self) {
        self.clock.regulation = Switch::Off;
        self.sent = SentLog::default();
    }

    #[inline]
    pub(super) fn send_interaction(
        &mut self,
        model: &ObjectModel,
        class: InteractionClassHandle,
        parameters: &ParameterValues,
        regions: &[RegionHandle],
        time: Option<LogicalTime>,
    ) -> Result<Stamp, Exception> {
        let definition = model.interaction_class(class)?;
        if !self.published.has_interaction(class) {
            let message = format!("`{}` does not publish interaction class `{}`", self.name, definition.short_name());
            return Err(Exception::new(InteractionClassNotPublished, message));
        }
        if !regions.is_empty() {
            self.regions.check_for_interaction(model, &self.name, definition, regions)?;
        }
        self.stamp_interaction(model, definition, parameters, time)
    }

    #[inline]
    pub(super) fn send_directed_interaction(
        &mut self,
        model: &ObjectModel,
        class: InteractionClassHandle,
        object: ObjectInstanceHandle,
        parameters: &ParameterValues,
        time: Option<LogicalTime>,
    ) -> Result<Stamp, Exception> {
        let definition = model.interaction_class(class)?;
        let known = self.object(object)?;
        if !model.object_lineage(known.class).any(|at| self.published.has_directed(at, class)) {
            let (class, at) = (definition.short_name(), model.object_class_name(known.class));
            let message = format!("`{}` does not publish interaction class `{class}` as directed at `{at}`", self.name);
            return Err(Exception::new(InteractionClassNotPublished, message));
        }
        self.stamp_interaction(model, definition, parameters, time)
    }

    #[inline]
    fn stamp_interaction(
        &mut self,
        model: &ObjectModel,
        class: &InteractionClass,
        parameters: &ParameterValues,
        time: Option<LogicalTime>,
    ) -> Result<Stamp, Exception> {
        model.check_parameters(class, parameters)?;
        let ordered = self.published.interaction_order(class) == OrderType::TimeStamp;
        let stamp = self.check_stamp(time, ordered, || format!("`{}`", class.short_name()))?;
        Ok(self.number(stamp))
    }

    /// The stamp is that of the attributes that go in timestamp order, if any do.
    pub(super) fn update(
        &mut self,
        model: &ObjectModel,
        object: ObjectInstanceHandle,
        attributes: &AttributeValues,
        time: Option<LogicalTime>,
    ) -> Result<Stamp, Exception> {
        let known = self.object_owning(model, object, attributes.handles())?;
        let ordered = attributes.handles().any(|it| known.owned[&it] == OrderType::TimeStamp);
        let stamp = self.check_stamp(time, ordered, || format!("an update of `{}`", known.name))?;
        Ok(self.number(stamp))
    }

    pub(super) fn delete(
        &mut self,
        model: &ObjectModel,
        object: ObjectInstanceHandle,
        time: Option<LogicalTime>,
    ) -> Result<Stamp, Exception> {
        let known = self.object(object)?;
        let Some(&order) = known.owned.get(&model.fom.privilege_to_delete()) else {
            let message = format!("`{}` does not hold the privilege to delete `{}`", self.name, known.name);
            return Err(Exception::new(DeletePrivilegeNotHeld, message));
        };
        let stamp =
            self.check_stamp(time, order == OrderType::TimeStamp, || format!("the deletion of `{}`", known.name))?;
        let stamp = self.number(stamp);
        let known = self.known.remove(&object);
        if let Some(sent) = stamp.ordered.and_then(|(_, handle)| self.sent.latest(handle.sequence)) {
            sent.deleted = known.map(|known| Box::new((object, known)));
        }
        Ok(stamp)
    }

    #[inline]
    fn check_stamp(
        &self,
        time: Option<LogicalTime>,
        ordered: bool,
        what: impl FnOnce() -> String,
    ) -> Result<Stamp, Exception> {
        let Some(time) = time else { return Ok(Stamp::default()) };
        let at = self.clock.axis.instant(time)?;
        let mut stamp = Stamp { time: Some(self.clock.axis.time(at)), ..Stamp::default() };
        if ordered && self.clock.is_regulating() {
            self.clock.check_send(&self.name, at, what)?;
            stamp.ordered = Some((at, MessageRetractionHandle { federate: self.handle, sequence: self.next_sequence }));
        }
        Ok(stamp)
    }

    /// Uses up the sequence number of a message that has passed every check.
    #[inline]
    fn number(&mut self, mut stamp: Stamp) -> Stamp {
        self.next_sequence += u64::from(stamp.time.is_some());
        if let Some((at, handle)) = stamp.ordered {
            let floor = self.retraction_floor(self.clock.time);
            stamp.retractable = at > floor;
            if stamp.retractable {
                self.sent.record(handle.sequence, at, floor);
            }
        }
        stamp
    }
}
