//! Advisories: whether anyone wants what a federate publishes, and what reaches it.
//!
//! What each federate was last told is kept. After a call, the classes and instances that it touched are judged again,
//! and the differences are sent. Nothing is kept or judged unless somebody has the switch on.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_fom::{AttributeHandle, InteractionClassHandle, ObjectClassHandle, Switch::*};
use serde::{Deserialize, Serialize};

use super::declaration::{Interest, Rate};
use super::object::Object;
use super::roster::Member;
use super::{Dialect, Federation};
use crate::{Callback, FederateHandle, ObjectInstanceHandle};

/// What is to be judged again.
#[derive(Debug, Default)]
pub(super) struct Advisories {
    /// Whether anyone has had a switch on that is about instances.
    tracks_instances: bool,
    declarations_changed: bool,
    instances: BTreeSet<ObjectInstanceHandle>,
    /// All instances of these and their subclasses.
    classes: BTreeSet<ObjectClassHandle>,
}

/// The published classes that a federate has been told are wanted.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct AdvisedClasses {
    objects: BTreeSet<ObjectClassHandle>,
    interactions: BTreeSet<InteractionClassHandle>,
}

type Told = (FederateHandle, AttributeHandle);

/// What federates have been told of one instance.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct AdvisedInstance {
    in_scope: BTreeSet<Told>,
    /// For owners, each with the name of the rate.
    wanted: BTreeMap<Told, Option<String>>,
}

impl AdvisedInstance {
    pub fn forget(&mut self, federate: FederateHandle) {
        self.in_scope.retain(|&(told, _)| told != federate);
        self.wanted.retain(|&(told, _), _| told != federate);
    }
}

impl Advisories {
    pub fn note_declaration(&mut self) {
        self.declarations_changed = true;
    }

    #[inline]
    pub fn note_instance(&mut self, object: ObjectInstanceHandle) {
        if self.tracks_instances {
            self.instances.insert(object);
        }
    }

    pub fn note_subscription(&mut self, class: ObjectClassHandle) {
        self.note_declaration();
        if self.tracks_instances {
            self.classes.insert(class);
        }
    }

    pub fn note_departure(&mut self, member: &Member) {
        self.note_declaration();
        member.subscriptions.objects.keys().for_each(|&class| self.note_subscription(class));
    }
}

impl Federation {
    /// Has all judged again after a change in a federate's switches.
    pub(super) fn review_advisories(&mut self, federate: FederateHandle) {
        let member = &self.roster[federate];
        let has = |switch| member.switches.contains(&switch);
        self.attended = true;
        self.advisories.tracks_instances |= has(AttributeScopeAdvisory) || has(AttributeRelevanceAdvisory);
        self.advisories.note_declaration();
        member.standing.known.keys().for_each(|&object| self.advisories.note_instance(object));
    }

    pub(super) fn advise(&mut self) {
        if std::mem::take(&mut self.advisories.declarations_changed) {
            self.roster.handles().into_iter().for_each(|federate| self.advise_of_classes(federate));
        }
        let classes = std::mem::take(&mut self.advisories.classes);
        if !classes.is_empty() {
            let is_below = |_, it: &Object| self.model.object_lineage(it.class).any(|class| classes.contains(&class));
            self.advisories.instances.extend(self.objects.select(is_below));
        }
        while let Some(object) = self.advisories.instances.pop_first() {
            self.advise_of_instance(object);
        }
    }

    fn advise_of_classes(&mut self, federate: FederateHandle) {
        let member = &self.roster[federate];
        let (published, told) = (&member.standing.published, &member.advised);
        let others = |subscribers: &[FederateHandle], wants: &dyn Fn(&Member) -> bool| {
            subscribers.iter().any(|&other| other != federate && wants(&self.roster[other]))
        };
        let mut now = AdvisedClasses::default();
        if member.switches.contains(&ObjectClassRelevanceAdvisory) {
            for class in published.classes() {
                let wants = |(&it, interest): (&AttributeHandle, &Interest)| {
                    interest.is_active() && published.has_attribute(class, it)
                };
                let is_wanted = self.model.object_lineage(class).any(|at| {
                    others(self.subscribers.objects.get(at), &|other| {
                        other.subscriptions.objects[&at].iter().any(wants)
                    })
                });
                now.objects.extend(is_wanted.then_some(class));
                match (told.objects.contains(&class), is_wanted) {
                    (false, true) => self.outbox.push((federate, Callback::StartRegistrationForObjectClass { class })),
                    (true, false) => self.outbox.push((federate, Callback::StopRegistrationForObjectClass { class })),
                    _ => {}
                }
            }
        }
        if member.switches.contains(&InteractionRelevanceAdvisory) {
            for class in published.interactions() {
                let is_wanted = self.model.interaction_lineage(class).any(|at| {
                    others(self.subscribers.interactions.get(at), &|it| it.subscriptions.interactions[&at].is_active())
                });
                now.interactions.extend(is_wanted.then_some(class));
                match (told.interactions.contains(&class), is_wanted) {
                    (false, true) => self.outbox.push((federate, Callback::TurnInteractionsOn { class })),
                    (true, false) => self.outbox.push((federate, Callback::TurnInteractionsOff { class })),
                    _ => {}
                }
            }
        }
        self.roster[federate].advised = now;
    }

    fn advise_of_instance(&mut self, object: ObjectInstanceHandle) {
        let Some(instance) = self.objects.get(object).filter(|instance| !instance.is_deleted()) else { return };
        let now = AdvisedInstance { in_scope: self.scopes(object, instance), wanted: self.demand(object, instance) };
        let told = self.objects[object].advised.take().unwrap_or_default();
        let has = |federate, switch| self.roster[federate].switches.contains(&switch);

        let gone = told.in_scope.difference(&now.in_scope).filter(|it| has(it.0, AttributeScopeAdvisory));
        for (federate, attributes) in grouped(gone.copied()) {
            self.outbox.push((federate, Callback::AttributesOutOfScope { object, attributes }));
        }
        for (federate, attributes) in grouped(now.in_scope.difference(&told.in_scope).copied()) {
            self.outbox.push((federate, Callback::AttributesInScope { object, attributes }));
        }

        let owners = &self.objects[object].owners;
        let is_told = |&(owner, it): &Told| owners.get(&it) == Some(&owner) && has(owner, AttributeRelevanceAdvisory);
        let unwanted = told.wanted.keys().copied().filter(|it| !now.wanted.contains_key(it) && is_told(it));
        for (owner, attributes) in grouped(unwanted) {
            self.outbox.push((owner, Callback::TurnUpdatesOffForObjectInstance { object, attributes }));
        }
        let changed = now.wanted.iter().filter(|&(it, rate)| told.wanted.get(it) != Some(rate));
        for ((owner, update_rate), attributes) in grouped(changed.map(|(it, rate)| ((it.0, rate.clone()), it.1))) {
            self.outbox.push((owner, Callback::TurnUpdatesOnForObjectInstance { object, attributes, update_rate }));
        }
        self.objects[object].advised = (now != AdvisedInstance::default()).then(|| Box::new(now));
    }

    fn scopes(&self, object: ObjectInstanceHandle, instance: &Object) -> BTreeSet<Told> {
        let mut in_scope = BTreeSet::new();
        for member in instance.knowers.iter().map(|&knower| &self.roster[knower]) {
            if member.switches.contains(&AttributeScopeAdvisory) {
                let interests = member.subscriptions.objects.get(&member.standing.known[&object].class);
                let reached =
                    interests.into_iter().flatten().filter(|it| self.is_in_scope(member, it.1, instance, *it.0));
                in_scope.extend(reached.map(|(&attribute, _)| (member.handle(), attribute)));
            }
        }
        in_scope
    }

    /// The attributes that reach an active subscriber, of those owners who want to know.
    fn demand(&self, object: ObjectInstanceHandle, instance: &Object) -> BTreeMap<Told, Option<String>> {
        let mut demand = BTreeMap::new();
        for (&attribute, &owner) in &instance.owners {
            let advised = &self.roster[owner];
            if !advised.switches.contains(&AttributeRelevanceAdvisory) {
                continue;
            }
            let by_known_class =
                advised.session.dialect == Dialect::Hla2010 || self.model.fom.switch(AdvisoriesUseKnownClass);
            let lineage = self.model.object_lineage(instance.class);
            let subscriptions = lineage.flat_map(|at| self.subscribers.objects.get(at).iter().map(move |it| (*it, at)));
            let rates = subscriptions.filter_map(|(subscriber, at)| {
                let member = &self.roster[subscriber];
                let interest = member.subscriptions.objects[&at].get(&attribute)?;
                let counts = !by_known_class || member.standing.known.get(&object).is_some_and(|it| it.class == at);
                let active = interest.active_part();
                let wants =
                    counts && self.is_in_scope(member, active.as_ref().unwrap_or(interest), instance, attribute);
                wants.then_some(interest.rate.as_deref())
            });
            let hertz = |rate: &Option<&Rate>| rate.map_or(f64::INFINITY, |rate| rate.hertz);
            if let Some(highest) = rates.max_by(|a, b| hertz(a).total_cmp(&hertz(b))) {
                demand.insert((owner, attribute), highest.map(|rate| rate.name.clone()));
            }
        }
        demand
    }
}

fn grouped<K: Ord>(pairs: impl Iterator<Item = (K, AttributeHandle)>) -> BTreeMap<K, Vec<AttributeHandle>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    pairs.for_each(|(key, attribute)| groups.entry(key).or_default().push(attribute));
    groups
}
