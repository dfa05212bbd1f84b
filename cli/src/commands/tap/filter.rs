//! Which classes a tap wants, and the calls that subscribe to them.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_fom::{Fom, InteractionClassHandle, Module, ObjectClassHandle};
use latchwork_rti::{Call, FederateHandle};
use latchwork_scenario::unknown;

/// What a run's federates send each other in bulk. A tap gets its items one by one.
const BATCHES: &str = "LatchworkParticipant.Batch";
/// Its parent, at which a batch arrives without its bytes. Otherwise it would pass for an instance of the root class.
const EMPTIED_BATCHES: &str = "LatchworkParticipant";

/// The root of the management object model's classes.
const MANAGEMENT: &str = "HLAmanager";

pub(super) struct Filter {
    /// With none, every class is wanted.
    names: Vec<String>,
    /// Whether "every class" takes in the management classes.
    management: bool,
    /// The subscribed classes, each with its number of attributes, which a later module can raise.
    objects: BTreeMap<ObjectClassHandle, usize>,
    interactions: BTreeSet<InteractionClassHandle>,
}

impl Filter {
    pub(super) fn new(names: &[String], management: bool) -> Self {
        Self { names: names.to_vec(), management, objects: BTreeMap::new(), interactions: BTreeSet::new() }
    }

    /// Whether the management classes are asked for, all or by name.
    pub(super) fn wants_management(&self) -> bool {
        self.management || self.names.iter().any(|name| is_management_name(name))
    }

    /// False for the RTI's reports, unless they are asked for. They arrive under the root class too.
    pub(super) fn shows_producer(&self, producer: FederateHandle) -> bool {
        producer != FederateHandle::RTI || self.wants_management()
    }

    /// False for a batch that has not been asked for.
    pub(super) fn shows_interaction(&self, class: InteractionClassHandle, fom: &Fom) -> bool {
        fom.interaction_class(class).is_none_or(|class| class.short_name() != EMPTIED_BATCHES)
    }

    pub(super) fn shows_all(&self) -> bool {
        self.names.is_empty()
    }

    /// False for an instance that is known only as the target of a directed interaction.
    pub(super) fn shows_object(&self, class: ObjectClassHandle) -> bool {
        self.objects.contains_key(&class)
    }

    /// Says which name fits no class, if any.
    pub(super) fn unknown(&self, fom: &Fom) -> Option<String> {
        let objects = fom.object_classes().map(|class| class.qualified_name());
        let classes = objects.chain(fom.interaction_classes().map(|class| class.qualified_name()));
        let name = self.names.iter().find(|name| !classes.clone().any(|class| is_within(class, name)))?;
        let depth = name.split('.').count();
        let tails =
            classes.map(|class| class.rmatch_indices('.').nth(depth - 1).map_or(class, |(at, _)| &class[at + 1..]));
        Some(unknown("class", name, BTreeSet::from_iter(tails)))
    }

    /// Subscribes to what is wanted and new in `fom`, and asks for its current values.
    pub(super) fn extend(&mut self, fom: &Fom) -> Vec<Call> {
        let is_shown_by_default = |class: &str| self.names.is_empty() && !is_within(class, BATCHES);
        let is_named = |class: &str| self.names.iter().any(|name| is_within(class, name));
        let asked = self.wants_management();
        let wants = |class: &str| match is_within(class, MANAGEMENT) {
            true => self.management || (asked && is_named(class)),
            false => is_shown_by_default(class) || is_named(class),
        };
        let (mut calls, mut requests) = (Vec::new(), Vec::new());

        // Not the root, at which an instance of a class still to come would be known for good.
        for class in fom.object_classes().skip(1).filter(|class| wants(class.qualified_name())) {
            let (handle, mut attributes) = (class.handle(), class.attributes().to_vec());
            if self.objects.insert(handle, attributes.len()) == Some(attributes.len()) {
                continue;
            }
            calls.push(Call::SubscribeObjectClassAttributes { class: handle, attributes: attributes.clone() });
            // The request for its parent covers what it inherits.
            let parent = class.parent().filter(|parent| self.objects.contains_key(parent));
            let inherited = parent.and_then(|parent| fom.object_class(parent)).map_or(&[][..], |it| it.attributes());
            attributes.retain(|attribute| *attribute != fom.privilege_to_delete() && !inherited.contains(attribute));
            if !attributes.is_empty() {
                requests.push(Call::RequestClassAttributeValueUpdate {
                    class: handle,
                    attributes,
                    tag: Default::default(),
                });
            }
        }
        // Subclasses first, because an instance is discovered at the first class that fits.
        calls.reverse();

        let wanted = fom.interaction_classes().filter(|class| wants(class.qualified_name()));
        let mut interactions = Vec::from_iter(wanted.map(|class| class.handle()));
        interactions.retain(|&class| self.interactions.insert(class));
        calls.extend(interactions.iter().rev().map(|&class| Call::SubscribeInteractionClass { class }));
        calls.extend(fom.object_classes().next().map(|root| Call::SubscribeObjectClassDirectedInteractions {
            class: root.handle(),
            interactions,
            universally: true,
        }));
        calls.extend(requests);
        calls
    }
}

fn is_management_name(name: &str) -> bool {
    let standard = name.starts_with("HLA").then(|| Fom::from_modules(&[Module::standard_mim()]).ok()).flatten();
    let is_standard = standard.is_some_and(|fom| {
        let objects = fom.object_classes().map(|class| class.short_name());
        objects
            .chain(fom.interaction_classes().map(|class| class.short_name()))
            .any(|it| is_within(it, name) && is_within(it, MANAGEMENT))
    });
    is_standard || is_within(name, MANAGEMENT)
}

/// Whether the class of this qualified name is `name` or below it. `name` may leave out any leading ancestors.
fn is_within(class: &str, name: &str) -> bool {
    format!(".{class}.").contains(&format!(".{name}."))
}
