//! How a federate comes to know an object instance.

use latchwork_fom::ObjectClassHandle;

use super::Object;
use crate::federation::Federation;
use crate::federation::roster::Member;
use crate::{Callback, FederateHandle, ObjectInstanceHandle};

impl Federation {
    /// Offers an instance to everyone who subscribes to its class or an ancestor.
    pub(in crate::federation) fn reveal(&mut self, object: ObjectInstanceHandle) {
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
        let in_scope = member.subscriptions.objects[&class].iter().any(|(&attribute, interest)| {
            object.owners.get(&attribute).is_some_and(|&owner| {
                let owner = &self.roster[owner].standing.regions;
                member.admits(interest, owner, object.regions_of(attribute))
            })
        });
        if in_scope {
            self.discover(federate, handle, class);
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
        self.roster[federate].standing.learn(object, class, name.clone());
        self.outbox.push((federate, Callback::DiscoverObjectInstance { object, class, name, producer }));
        self.repeat_offers(federate, object, &[]);
    }
}
