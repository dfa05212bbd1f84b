//! Declaration management.

mod publications;
mod rates;
mod subscriptions;

use bytes::Bytes;
use latchwork_fom::{AttributeHandle, InteractionClassHandle, ObjectClassHandle};
pub(super) use publications::Publications;
pub(super) use rates::{DEFAULT_RATE, Options, Rate};
pub(super) use subscriptions::{Change, Interest, Subscribers, Subscriptions};

use super::object_model::ObjectModel;
use super::{Federation, Outcome};
use crate::{Call, Exception, ExceptionKind, FederateHandle, ObjectInstanceHandle, Reply};

impl Federation {
    pub(super) fn declare(&mut self, federate: FederateHandle, call: &Call) -> Outcome {
        let standing = &mut self.roster[federate].standing;
        standing.published.declare(&self.model, &standing.name, call)?;
        self.advisories.note_declaration();
        if let Call::PublishInteractionClass { class } = *call {
            self.note_use_of(self.model.interaction_class(class)?.is_management());
        }
        Ok(Reply::Done)
    }

    pub(super) fn publish_attributes(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        call: &Call,
    ) -> Outcome {
        let before: Vec<_> = self.roster[federate].standing.published.attributes(class).collect();
        self.declare(federate, call)?;
        for object in self.known_at(federate, class) {
            self.repeat_offers(federate, object, &before);
        }
        Ok(Reply::Done)
    }

    pub(super) fn unpublish_attributes(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: Option<&[AttributeHandle]>,
    ) -> Outcome {
        self.model.check_attributes(class, attributes.unwrap_or_default().iter().copied())?;
        self.advisories.note_declaration();
        let objects = self.known_at(federate, class);
        let member = &mut self.roster[federate];
        let dropped = member.standing.published.dropped_with(&self.model, class, attributes);
        for object in objects.iter().map(|&object| &self.objects[object]) {
            if let Some(wanted) = object.wanted_by(federate).find(|it| dropped.contains(it)) {
                let (who, wanted) = (member.name(), self.model.attribute_name(wanted));
                let message = format!("`{who}` cannot unpublish {wanted}: it is acquiring it for `{}`", object.name);
                return Err(Exception::new(ExceptionKind::OwnershipAcquisitionPending, message));
            }
        }
        member.standing.published.unpublish_attributes(&self.model, class, attributes);
        for object in objects {
            let owned = &self.roster[federate].standing.known[&object].owned;
            let lost: Vec<_> = dropped.iter().copied().filter(|it| owned.contains_key(it)).collect();
            self.divest(federate, object, &lost, &Bytes::new());
        }
        Ok(Reply::Done)
    }

    fn known_at(&self, federate: FederateHandle, class: ObjectClassHandle) -> Vec<ObjectInstanceHandle> {
        let standing = &self.roster[federate].standing;
        standing.known_objects().into_iter().filter(|object| standing.known[object].class == class).collect()
    }

    /// With `None`, changes every attribute of the class.
    pub(super) fn subscribe_attributes(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: Option<Vec<AttributeHandle>>,
        wanted: bool,
    ) -> Outcome {
        let all = self.model.object_class(class)?.attributes();
        let attributes = attributes.unwrap_or_else(|| all.to_vec());
        self.model.check_attributes(class, attributes.iter().copied())?;
        self.change_attribute_interest(federate, class, &attributes, Change::Everywhere(wanted));
        self.discover_instances(federate, class);
        Ok(Reply::Done)
    }

    pub(super) fn change_attribute_interest(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
        change: Change<'_>,
    ) {
        let is_management = self.model.fom.object_class(class).is_some_and(|class| class.is_management());
        if is_management && self.roster[federate].session.ignores_management {
            return;
        }
        self.advisories.note_subscription(class);
        self.note_use_of(is_management);
        let classes = &mut self.roster[federate].subscriptions.objects;
        let interests = classes.entry(class).or_default();
        for &attribute in attributes {
            if !interests.entry(attribute).or_default().apply(change) {
                interests.remove(&attribute);
            }
        }
        self.subscribers.objects.set(class, federate, !interests.is_empty());
        if interests.is_empty() {
            classes.remove(&class);
        }
    }

    pub(super) fn subscribe_interaction(
        &mut self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        change: Change<'_>,
    ) -> Outcome {
        let definition = self.model.interaction_class(class)?;
        let is_management = definition.is_management();
        if is_management && self.roster[federate].session.ignores_management {
            return Ok(Reply::Done);
        }
        if is_management && matches!(change, Change::Everywhere(true) | Change::Add(_)) {
            self.check_may_subscribe(federate, definition)?;
        }
        let member = &mut self.roster[federate];
        if let Change::Add(regions) | Change::Remove(regions) = change {
            member.standing.regions.check_for_interaction(&self.model, member.name(), definition, regions)?;
        }
        let subscribed = member.subscriptions.interactions.entry(class).or_default().apply(change);
        if !subscribed {
            member.subscriptions.interactions.remove(&class);
        }
        self.subscribers.interactions.set(class, federate, subscribed);
        self.advisories.note_declaration();
        self.note_use_of(is_management);
        Ok(Reply::Done)
    }

    pub(super) fn subscribe_directed(
        &mut self,
        federate: FederateHandle,
        at: ObjectClassHandle,
        classes: &[InteractionClassHandle],
        universally: bool,
    ) -> Outcome {
        check_classes(&self.model, at, classes)?;
        for &class in classes {
            self.roster[federate].subscriptions.directed.insert((at, class), universally);
            self.subscribers.universal.set((at, class), federate, universally);
        }
        Ok(Reply::Done)
    }

    pub(super) fn unsubscribe_directed(
        &mut self,
        federate: FederateHandle,
        at: ObjectClassHandle,
        classes: Option<&[InteractionClassHandle]>,
    ) -> Outcome {
        check_classes(&self.model, at, classes.unwrap_or_default())?;
        self.roster[federate].subscriptions.directed.retain(|&key, _| {
            let ended = key.0 == at && classes.is_none_or(|classes| classes.contains(&key.1));
            if ended {
                self.subscribers.universal.set(key, federate, false);
            }
            !ended
        });
        Ok(Reply::Done)
    }
}

fn check_classes(
    model: &ObjectModel,
    at: ObjectClassHandle,
    classes: &[InteractionClassHandle],
) -> Result<(), Exception> {
    model.object_class(at)?;
    classes.iter().try_for_each(|&class| model.interaction_class(class).map(drop))
}
