//! Updating attributes, and asking for updates.

use std::collections::BTreeMap;

use bytes::Bytes;
use latchwork_fom::{AttributeHandle, AttributeValues, ObjectClassHandle, OrderType, TransportationHandle};
use smallvec::SmallVec;

use crate::federation::declaration::{Change, Interest};
use crate::federation::standing::Stamp;
use crate::federation::{Federation, Outcome, quota};
use crate::{AttributeRegions, Callback, FederateHandle, LogicalTime, ObjectInstanceHandle, Reflection, Reply};

type Selection = SmallVec<[AttributeHandle; 16]>;
type Wanted = BTreeMap<AttributeHandle, Interest>;

fn everywhere(attributes: &[AttributeHandle]) -> Wanted {
    attributes.iter().map(|&attribute| (attribute, Interest::in_default_region())).collect()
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
        let member = &mut self.roster[sender];
        let stamp = member.standing.update(&self.model, object, attributes, time)?;
        let known = member.standing.known.get_mut(&object).expect("the update was checked");
        let instance = &self.objects[object];
        let transportation = instance.transportation_of_all(&self.model, attributes.handles());
        member.counts.update(known, transportation);
        let owned = &known.owned;
        let ordered = |attribute| owned[&attribute] == OrderType::TimeStamp;
        if stamp.ordered.is_none() || attributes.handles().all(ordered) {
            self.reflect(sender, object, attributes, tag, stamp, transportation);
        } else {
            let (queued, prompt) = (attributes.filter(ordered), attributes.filter(|it| !ordered(it)));
            let [first, second] =
                [&prompt, &queued].map(|it| instance.transportation_of_all(&self.model, it.handles()));
            self.reflect(sender, object, &prompt, tag, stamp.in_receive_order(), first);
            self.reflect(sender, object, &queued, tag, stamp, second);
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
        transportation: TransportationHandle,
    ) {
        let mut routes = std::mem::take(&mut self.routes.update);
        for class in self.model.object_lineage(self.objects[object].class) {
            routes
                .extend(self.subscribers.objects.get(class).iter().filter(|&&it| it != sender).map(|&it| (it, class)));
        }

        let envelope =
            stamp.envelope(sender, tag.clone(), self.model.kind_of(transportation)).carried_by(transportation);
        if self.delays_evaluation && self.objects[object].regions.is_empty() {
            // What is queued is judged when it is delivered.
            routes.iter().for_each(|&(receiver, _)| self.consider(receiver, object));
            routes.retain(|&(receiver, _)| !self.roster[receiver].queues(stamp));
            let others = self.roster.iter().filter(|it| it.handle() != sender && it.queues(stamp));
            for receiver in Vec::from_iter(others.map(|member| member.handle())) {
                let (class, attributes) = (self.objects[object].class, values.clone());
                let reflection = Reflection { object, class, attributes, envelope: envelope.clone() };
                self.post(sender, receiver, stamp, Callback::ReflectAttributeValues(reflection));
            }
        }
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
                interests.get(attribute).is_some_and(|it| self.admits_update(member, it, sender, instance, *attribute))
            });
            let mut wanted: Selection = wanted.collect();
            let mut envelope = envelope.clone();
            if !instance.regions.is_empty() {
                self.convey(receiver, wanted.iter().flat_map(|&it| instance.regions_of(it)).copied(), &mut envelope);
            }
            if self.has_rates && stamp.ordered.is_none() {
                wanted.retain(|attribute| self.keeps_rate(receiver, (object, class), *attribute));
            }
            if wanted.is_empty() {
                continue;
            }
            if wanted != shared.0 {
                let selected = values.filter(|attribute| wanted.binary_search(&attribute).is_ok());
                shared = (wanted, selected);
            }
            let reflection = Reflection { object, class, attributes: shared.1.clone(), envelope };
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

    /// Asks, for the auto-provide switch, for all that a federate subscribes to of an instance that it has discovered.
    pub(super) fn ask_owners_for(
        &mut self,
        asker: FederateHandle,
        object: ObjectInstanceHandle,
        class: ObjectClassHandle,
    ) {
        let Some(wanted) = self.roster[asker].subscriptions.objects.get(&class) else { return };
        let requests = self.requests(asker, object, wanted, &Bytes::new());
        self.outbox.extend(requests);
    }

    fn ask_owners(&mut self, asker: FederateHandle, object: ObjectInstanceHandle, wanted: &Wanted, tag: &Bytes) {
        let requests = self.requests(asker, object, wanted, tag);
        self.outbox.extend(requests);
        if self.objects[object].registrar == FederateHandle::RTI {
            self.owe_values(asker, object, wanted.keys().copied().collect());
        }
    }

    /// One for each owner. An attribute that comes with regions is asked for only if it is updated in them.
    fn requests(
        &self,
        asker: FederateHandle,
        object: ObjectInstanceHandle,
        wanted: &Wanted,
        tag: &Bytes,
    ) -> Vec<(FederateHandle, Callback)> {
        let instance = &self.objects[object];
        let mut by_owner = BTreeMap::<_, Vec<_>>::new();
        for (&attribute, interest) in wanted {
            let Some(&owner) = instance.owners.get(&attribute).filter(|&&owner| owner != asker) else { continue };
            if self.admits_update(&self.roster[asker], interest, owner, instance, attribute) {
                by_owner.entry(owner).or_default().push(attribute);
            }
        }
        let request = |attributes| Callback::ProvideAttributeValueUpdate { object, attributes, tag: tag.clone() };
        by_owner.into_iter().map(|(owner, attributes)| (owner, request(attributes))).collect()
    }
}
