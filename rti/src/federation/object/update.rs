//! Updating attributes, and asking for updates.

use std::collections::BTreeMap;

use bytes::Bytes;
use latchwork_fom::{AttributeHandle, AttributeValues, ObjectClassHandle, OrderType};
use smallvec::SmallVec;

use crate::federation::declaration::{Change, Interest};
use crate::federation::standing::Stamp;
use crate::federation::{Federation, Outcome, quota};
use crate::{AttributeRegions, Callback, FederateHandle, LogicalTime, ObjectInstanceHandle, Reflection, Reply};

type Selection = SmallVec<[AttributeHandle; 16]>;
type Wanted = BTreeMap<AttributeHandle, Interest>;

fn everywhere(attributes: &[AttributeHandle]) -> Wanted {
    attributes.iter().map(|&attribute| (attribute, Interest { everywhere: true, ..Interest::default() })).collect()
}

impl Federation {
    pub(in crate::federation) fn update(
        &mut self,
        sender: FederateHandle,
        object: ObjectInstanceHandle,
        attributes: &AttributeValues,
        tag: &Bytes,
        time: Option<LogicalTime>,
    ) -> Outcome {
        let standing = &mut self.roster[sender].standing;
        let stamp = standing.update(&self.model, object, attributes, time)?;
        let owned = &standing.known[&object].owned;
        let ordered = |attribute| owned[&attribute] == OrderType::TimeStamp;
        if stamp.ordered.is_none() || attributes.handles().all(ordered) {
            self.reflect(sender, object, attributes, tag, stamp);
        } else {
            let (queued, prompt) = (attributes.filter(ordered), attributes.filter(|it| !ordered(it)));
            self.reflect(sender, object, &prompt, tag, stamp.in_receive_order());
            self.reflect(sender, object, &queued, tag, stamp);
        }
        Ok(stamp.reply())
    }

    fn reflect(
        &mut self,
        sender: FederateHandle,
        object: ObjectInstanceHandle,
        values: &AttributeValues,
        tag: &Bytes,
        stamp: Stamp,
    ) {
        let mut routes = std::mem::take(&mut self.routes.update);
        for class in self.model.object_lineage(self.objects[object].class) {
            routes
                .extend(self.subscribers.objects.get(class).iter().filter(|&&it| it != sender).map(|&it| (it, class)));
        }

        let envelope = stamp.envelope(sender, tag.clone(), self.model.transportation(values.handles()));
        // Receivers tend to want the same attributes, and then share one payload.
        let mut shared = (values.handles().collect::<Selection>(), values.clone());
        for (receiver, class) in routes.drain(..) {
            self.consider(receiver, object);
            let member = &self.roster[receiver];
            if member.standing.known.get(&object).is_none_or(|known| known.class != class) {
                continue;
            }
            let (interests, instance) = (&member.subscriptions.objects[&class], &self.objects[object]);
            let wanted = values.handles().filter(|attribute| {
                interests.get(attribute).is_some_and(|interest| {
                    let sender = &self.roster[sender].standing.regions;
                    member.admits(interest, sender, instance.regions_of(*attribute))
                })
            });
            let wanted: Selection = wanted.collect();
            if wanted.is_empty() {
                continue;
            }
            if wanted != shared.0 {
                let selected = values.filter(|attribute| wanted.binary_search(&attribute).is_ok());
                shared = (wanted, selected);
            }
            let reflection = Reflection { object, class, attributes: shared.1.clone(), envelope: envelope.clone() };
            self.post(sender, receiver, stamp, Callback::ReflectAttributeValues(reflection));
        }
        self.routes.update = routes;
    }

    pub(in crate::federation) fn request_instance_update(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        attributes: &[AttributeHandle],
        tag: &Bytes,
    ) -> Outcome {
        self.roster[federate].standing.object_with(&self.model, object, attributes.iter().copied())?;
        self.ask_owners(federate, object, &everywhere(attributes), tag);
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn request_class_update(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
        tag: &Bytes,
    ) -> Outcome {
        self.model.check_attributes(class, attributes.iter().copied())?;
        self.ask_owners_of_class(federate, class, &everywhere(attributes), tag)
    }

    pub(in crate::federation) fn request_update_in_regions(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        pairs: &[AttributeRegions],
        tag: &Bytes,
    ) -> Outcome {
        self.check_attribute_regions(federate, class, pairs)?;
        let mut wanted = Wanted::new();
        for AttributeRegions { attributes, regions } in pairs {
            for &attribute in attributes {
                wanted.entry(attribute).or_default().apply(Change::Add(regions));
            }
        }
        self.ask_owners_of_class(federate, class, &wanted, tag)
    }

    fn ask_owners_of_class(
        &mut self,
        asker: FederateHandle,
        class: ObjectClassHandle,
        wanted: &Wanted,
        tag: &Bytes,
    ) -> Outcome {
        let objects = self.objects.select(|_, object| self.model.is_a(object.class, class));
        let what = "bytes in one request's tag, counted for each instance";
        quota::check(objects.len().saturating_mul(tag.len()), quota::MAX_TAG_COPIES, what)?;
        objects.into_iter().for_each(|object| self.ask_owners(asker, object, wanted, tag));
        Ok(Reply::Done)
    }

    /// Asks once for each owner. An attribute that comes with regions is asked for only if it is updated in them.
    fn ask_owners(&mut self, asker: FederateHandle, object: ObjectInstanceHandle, wanted: &Wanted, tag: &Bytes) {
        let instance = &self.objects[object];
        let mut by_owner = BTreeMap::<_, Vec<_>>::new();
        for (&attribute, interest) in wanted {
            let Some(&owner) = instance.owners.get(&attribute).filter(|&&owner| owner != asker) else { continue };
            let theirs = &self.roster[owner].standing.regions;
            if self.roster[asker].admits(interest, theirs, instance.regions_of(attribute)) {
                by_owner.entry(owner).or_default().push(attribute);
            }
        }
        for (owner, attributes) in by_owner {
            self.outbox.push((owner, Callback::ProvideAttributeValueUpdate { object, attributes, tag: tag.clone() }));
        }
    }
}
