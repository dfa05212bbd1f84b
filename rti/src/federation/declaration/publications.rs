//! What one federate publishes, and in which order it sends it.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_fom::{AttributeHandle, InteractionClass, InteractionClassHandle, ObjectClassHandle, OrderType};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::ExceptionKind::*;
use crate::federation::object_model::ObjectModel;
use crate::{Call, Exception};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Publications {
    objects: BTreeMap<ObjectClassHandle, PublishedClass>,
    interactions: FxHashSet<InteractionClassHandle>,
    directed: FxHashSet<(ObjectClassHandle, InteractionClassHandle)>,
    interaction_orders: FxHashMap<InteractionClassHandle, OrderType>,
    attribute_orders: BTreeMap<(ObjectClassHandle, AttributeHandle), OrderType>,
}

#[derive(Debug, Serialize, Deserialize)]
struct PublishedClass {
    attributes: BTreeSet<AttributeHandle>,
    /// The privilege to delete comes with the first attribute, and unless it was asked for goes with the last.
    privilege_is_implicit: bool,
}

impl Publications {
    pub fn has_class(&self, class: ObjectClassHandle) -> bool {
        self.objects.contains_key(&class)
    }

    pub fn classes(&self) -> impl Iterator<Item = ObjectClassHandle> + '_ {
        self.objects.keys().copied()
    }

    /// The classes that are published as plain.
    pub fn interactions(&self) -> BTreeSet<InteractionClassHandle> {
        self.interactions.iter().copied().collect()
    }

    pub fn attributes(&self, class: ObjectClassHandle) -> impl Iterator<Item = AttributeHandle> + '_ {
        self.objects.get(&class).into_iter().flat_map(|published| published.attributes.iter().copied())
    }

    pub fn has_attribute(&self, class: ObjectClassHandle, attribute: AttributeHandle) -> bool {
        self.objects.get(&class).is_some_and(|published| published.attributes.contains(&attribute))
    }

    #[inline]
    pub fn has_interaction(&self, class: InteractionClassHandle) -> bool {
        self.interactions.contains(&class)
    }

    #[inline]
    pub fn has_directed(&self, at: ObjectClassHandle, class: InteractionClassHandle) -> bool {
        self.directed.contains(&(at, class))
    }

    #[inline]
    pub fn interaction_order(&self, class: &InteractionClass) -> OrderType {
        self.interaction_orders.get(&class.handle()).copied().unwrap_or(class.order())
    }

    pub(in crate::federation) fn attribute_order(
        &self,
        model: &ObjectModel,
        class: ObjectClassHandle,
        attribute: AttributeHandle,
    ) -> OrderType {
        let changed = model.object_lineage(class).find_map(|at| self.attribute_orders.get(&(at, attribute)));
        changed.copied().unwrap_or_else(|| model.attribute_order(attribute))
    }

    /// Checks that a class, and these attributes of it, are published.
    pub(in crate::federation) fn check_attributes(
        &self,
        model: &ObjectModel,
        who: &str,
        class: ObjectClassHandle,
        attributes: impl IntoIterator<Item = AttributeHandle>,
    ) -> Result<(), Exception> {
        let name = model.object_class(class)?.short_name();
        if !self.has_class(class) {
            return Err(Exception::new(
                ObjectClassNotPublished,
                format!("`{who}` does not publish object class `{name}`"),
            ));
        }
        let Some(stray) = attributes.into_iter().find(|&it| !self.has_attribute(class, it)) else { return Ok(()) };
        model.check_attributes(class, [stray])?;
        let message = format!("`{who}` does not publish {} of object class `{name}`", model.attribute_name(stray));
        Err(Exception::new(AttributeNotPublished, message))
    }

    /// Checks that a class is published, as plain or as directed.
    pub(in crate::federation) fn check_interaction(
        &self,
        model: &ObjectModel,
        who: &str,
        class: InteractionClassHandle,
    ) -> Result<(), Exception> {
        let name = model.interaction_class(class)?.short_name();
        if self.has_interaction(class) || self.directed.iter().any(|&(_, it)| it == class) {
            return Ok(());
        }
        let message = format!("`{who}` does not publish interaction class `{name}`");
        Err(Exception::new(InteractionClassNotPublished, message))
    }

    /// Carries out a call that changes publications and nothing else. Ignores any other call.
    pub(in crate::federation) fn declare(
        &mut self,
        model: &ObjectModel,
        who: &str,
        call: &Call,
    ) -> Result<(), Exception> {
        match *call {
            Call::PublishObjectClassAttributes { class, ref attributes } => {
                model.check_attributes(class, attributes.iter().copied())?;
                let privilege = model.fom.privilege_to_delete();
                let first = || PublishedClass { attributes: [privilege].into(), privilege_is_implicit: true };
                let published = self.objects.entry(class).or_insert_with(first);
                published.attributes.extend(attributes);
                published.privilege_is_implicit &= !attributes.contains(&privilege);
            }
            Call::PublishInteractionClass { class } => {
                model.interaction_class(class)?;
                self.interactions.insert(class);
            }
            Call::UnpublishInteractionClass { class } => {
                model.interaction_class(class)?;
                self.interactions.remove(&class);
            }
            Call::PublishObjectClassDirectedInteractions { class, ref interactions } => {
                check_directed(model, class, interactions)?;
                self.directed.extend(interactions.iter().map(|&interaction| (class, interaction)));
            }
            Call::UnpublishObjectClassDirectedInteractions { class, ref interactions } => {
                super::check_classes(model, class, interactions.as_deref().unwrap_or_default())?;
                self.directed
                    .retain(|(at, it)| *at != class || interactions.as_ref().is_some_and(|all| !all.contains(it)));
            }
            Call::ChangeInteractionOrderType { class, order } => {
                self.check_interaction(model, who, class)?;
                self.interaction_orders.insert(class, order);
            }
            Call::ChangeDefaultAttributeOrderType { class, ref attributes, order } => {
                model.check_attributes(class, attributes.iter().copied())?;
                self.attribute_orders.extend(attributes.iter().map(|&attribute| ((class, attribute), order)));
            }
            _ => {}
        }
        Ok(())
    }

    /// The attributes that would go if `attributes`, or with `None` the class, were unpublished.
    pub(super) fn dropped_with(
        &self,
        model: &ObjectModel,
        class: ObjectClassHandle,
        attributes: Option<&[AttributeHandle]>,
    ) -> Vec<AttributeHandle> {
        let Some(published) = self.objects.get(&class) else { return Vec::new() };
        let (dropped, kept): (Vec<_>, Vec<_>) =
            published.attributes.iter().partition(|it| attributes.is_none_or(|all| all.contains(it)));
        let only_implicit = published.privilege_is_implicit && kept == [model.fom.privilege_to_delete()];
        if only_implicit && !dropped.is_empty() { self.attributes(class).collect() } else { dropped }
    }

    pub(in crate::federation) fn unpublish_attributes(
        &mut self,
        model: &ObjectModel,
        class: ObjectClassHandle,
        attributes: Option<&[AttributeHandle]>,
    ) -> Vec<AttributeHandle> {
        let dropped = self.dropped_with(model, class, attributes);
        self.objects.entry(class).and_modify(|published| published.attributes.retain(|it| !dropped.contains(it)));
        self.objects.retain(|_, published| !published.attributes.is_empty());
        dropped
    }
}

/// A class that lists directed interactions takes those and their subclasses. One that lists none, as in every
/// module older than 1516-2025, takes any.
fn check_directed(
    model: &ObjectModel,
    at: ObjectClassHandle,
    classes: &[InteractionClassHandle],
) -> Result<(), Exception> {
    super::check_classes(model, at, classes)?;
    let at = model.object_class(at)?;
    let listed = at.directed_interactions();
    let allowed = |class| listed.is_empty() || model.interaction_lineage(class).any(|it| listed.contains(&it));
    let Some(&stray) = classes.iter().find(|&&class| !allowed(class)) else { return Ok(()) };
    let (at, stray) = (at.short_name(), model.interaction_class(stray)?.short_name());
    Err(Exception::new(
        InteractionClassNotDefined,
        format!("object class `{at}` has no directed interaction `{stray}`"),
    ))
}
