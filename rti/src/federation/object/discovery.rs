//! How a federate comes to know an object instance.

use latchwork_fom::{AttributeHandle, ObjectClassHandle};

use super::Object;
use crate::federation::Federation;
use crate::federation::declaration::Interest;
use crate::federation::roster::Member;
use crate::{Callback, FederateHandle, ObjectInstanceHandle};

impl Federation {
    /// Offers an instance to everyone who subscribes to its class or an ancestor.
    pub(in crate::federation) fn reveal(&mut self, object: ObjectInstanceHandle) {
        self.advisories.note_instance(object);
        let lineage = self.model.object_lineage(self.objects[object].class);
        let subscribers: Vec<_> = lineage.flat_map(|class| self.subscribers.objects.get(class)).copied().collect();
        for subscriber in subscribers {
            self.consider(subscriber, object);
        }
    }

    /// Offers a federate the instances of a class and its subclasses.
    pub(in crate::federation) fn discover_instances(&mut self, federate: FederateHandle, class: ObjectClassHandle) {
        self.roster[federate].deleted_locally.retain(|&deleted| !self.model.is_a(deleted, class));
        let known = &self.roster[federate].standing.known;
        let is_new = |handle, object: &Object| !known.contains_key(&handle) && self.model.is_a(object.class, class);
        for object in self.objects.select(is_new) {
            self.consider(federate, object);
        }
    }

    /// An instance is discovered at the nearest subscribed class, once another federate owns an attribute that is
    /// subscribed there, in a region that overlaps.
    pub(in crate::federation) fn consider(&mut self, federate: FederateHandle, handle: ObjectInstanceHandle) {
        let (member, object) = (&self.roster[federate], &self.objects[handle]);
        if object.is_deleted() || member.standing.known.contains_key(&handle) {
            return;
        }
        let Some(class) = self.nearest_subscribed(member, object) else { return };
        let mut interests = member.subscriptions.objects[&class].iter();
        if interests.any(|(&attribute, interest)| self.is_in_scope(member, interest, object, attribute)) {
            self.discover(federate, handle, class);
        }
    }

    /// Whether another federate, or the RTI, owns an attribute and updates it where `member` has an `interest`.
    #[inline]
    pub(in crate::federation) fn is_in_scope(
        &self,
        member: &Member,
        interest: &Interest,
        object: &Object,
        attribute: AttributeHandle,
    ) -> bool {
        match object.owners.get(&attribute) {
            Some(&owner) if owner == member.handle() => false,
            Some(&owner) => self.admits_update(member, interest, owner, object, attribute),
            None => self.is_rtis(object, attribute) && self.admits_managed(member, interest, object),
        }
    }

    pub(super) fn nearest_subscribed(&self, member: &Member, object: &Object) -> Option<ObjectClassHandle> {
        self.model.object_lineage(object.class).find(|class| member.subscriptions.objects.contains_key(class))
    }

    pub(super) fn discover(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        class: ObjectClassHandle,
    ) {
        let instance = &mut self.objects[object];
        instance.knowers.insert(federate);
        let (name, producer) = (instance.name.clone(), instance.registrar);
        let member = &mut self.roster[federate];
        member.standing.learn(object, class, name.clone()).registered = instance.class;
        member.counts.discovered += 1;
        self.outbox.push((federate, Callback::DiscoverObjectInstance { object, class, name, producer }));
        self.repeat_offers(federate, object, &[]);
        self.advisories.note_instance(object);
        if producer == FederateHandle::RTI {
            self.owe_first_values(federate, object);
        }
        if self.auto_provides() {
            self.ask_owners_for(federate, object, class);
        }
    }
}
