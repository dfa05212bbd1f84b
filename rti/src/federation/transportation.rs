//! Transportation types. They label messages, all of which are delivered reliably.

use std::collections::BTreeMap;

use latchwork_fom::{
    AttributeHandle, InteractionClass, InteractionClassHandle, ObjectClassHandle, TransportationHandle,
    TransportationType,
};
use serde::{Deserialize, Serialize};

use super::object::Object;
use super::object_model::ObjectModel;
use super::{Federation, Outcome};
use crate::ExceptionKind::*;
use crate::{Callback, Exception, FederateHandle, ObjectInstanceHandle, Reply};

/// Where one federate departs from the FOM.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Transportations {
    defaults: BTreeMap<(ObjectClassHandle, AttributeHandle), TransportationHandle>,
    interactions: BTreeMap<InteractionClassHandle, TransportationHandle>,
}

impl Transportations {
    #[inline]
    pub fn of_interaction(&self, class: &InteractionClass) -> TransportationHandle {
        self.interactions.get(&class.handle()).copied().unwrap_or(class.transportation_handle())
    }
}

impl Object {
    #[inline]
    pub(super) fn transportation_of(&self, model: &ObjectModel, attribute: AttributeHandle) -> TransportationHandle {
        let declared = || model.fom.attribute(attribute).map(|it| it.transportation_handle());
        self.transportations.get(&attribute).copied().or_else(declared).unwrap_or(TransportationType::Reliable.into())
    }

    /// Attributes that differ are sent together: as best-effort if all may be lost, and else as reliable.
    #[inline]
    pub(super) fn transportation_of_all(
        &self,
        model: &ObjectModel,
        attributes: impl Iterator<Item = AttributeHandle>,
    ) -> TransportationHandle {
        let weaker = |a, b| if a == b { a } else { model.kind_of(a).min(model.kind_of(b)).into() };
        let each = attributes.map(|attribute| self.transportation_of(model, attribute));
        each.reduce(weaker).unwrap_or(TransportationType::Reliable.into())
    }
}

impl Federation {
    pub(super) fn change_attribute_transportation(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        attributes: Vec<AttributeHandle>,
        transportation: TransportationHandle,
    ) -> Outcome {
        self.roster[federate].standing.object_owning(&self.model, object, attributes.iter().copied())?;
        self.model.check_transportation(transportation)?;
        self.objects[object].transportations.extend(attributes.iter().map(|&it| (it, transportation)));
        let confirmation = Callback::ConfirmAttributeTransportationTypeChange { object, attributes, transportation };
        self.outbox.push((federate, confirmation));
        Ok(Reply::Done)
    }

    pub(super) fn change_default_transportation(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
        transportation: TransportationHandle,
    ) -> Outcome {
        self.model.check_attributes(class, attributes.iter().copied())?;
        self.model.check_transportation(transportation)?;
        let defaults = &mut self.roster[federate].transportations.defaults;
        defaults.extend(attributes.iter().map(|&attribute| ((class, attribute), transportation)));
        Ok(Reply::Done)
    }

    /// Gives attributes that a federate has just come to own its default transportation.
    pub(super) fn apply_default_transportation(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        is_new: impl Fn(AttributeHandle) -> bool,
    ) {
        let member = &self.roster[federate];
        if member.transportations.defaults.is_empty() {
            return;
        }
        let known = &member.standing.known[&object];
        for &attribute in known.owned.keys().filter(|&&it| is_new(it)) {
            let mut lineage = self.model.object_lineage(known.class);
            if let Some(&default) = lineage.find_map(|at| member.transportations.defaults.get(&(at, attribute))) {
                self.objects[object].transportations.insert(attribute, default);
            }
        }
    }

    pub(super) fn query_attribute_transportation(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        attribute: AttributeHandle,
    ) -> Outcome {
        self.roster[federate].standing.object_with(&self.model, object, [attribute])?;
        let transportation = self.objects[object].transportation_of(&self.model, attribute);
        self.outbox.push((federate, Callback::ReportAttributeTransportationType { object, attribute, transportation }));
        Ok(Reply::Done)
    }

    pub(super) fn change_interaction_transportation(
        &mut self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        transportation: TransportationHandle,
    ) -> Outcome {
        let member = &mut self.roster[federate];
        member.standing.published.check_interaction(&self.model, &member.standing.name, class)?;
        self.model.check_transportation(transportation)?;
        member.transportations.interactions.insert(class, transportation);
        self.outbox.push((federate, Callback::ConfirmInteractionTransportationTypeChange { class, transportation }));
        Ok(Reply::Done)
    }

    pub(super) fn query_interaction_transportation(
        &mut self,
        asker: FederateHandle,
        federate: FederateHandle,
        class: InteractionClassHandle,
    ) -> Outcome {
        let definition = self.model.interaction_class(class)?;
        self.name_of(federate)?;
        let changed = self.roster.get(federate).map(|member| member.transportations.of_interaction(definition));
        let transportation = changed.unwrap_or(definition.transportation_handle());
        self.outbox.push((asker, Callback::ReportInteractionTransportationType { federate, class, transportation }));
        Ok(Reply::Done)
    }
}

impl ObjectModel {
    fn check_transportation(&self, transportation: TransportationHandle) -> Result<(), Exception> {
        let missing = || format!("the FOM has no transportation {transportation}");
        let found = self.fom.transportation(transportation).map(drop);
        found.ok_or_else(|| Exception::new(InvalidTransportationTypeHandle, missing()))
    }

    #[inline]
    pub(super) fn kind_of(&self, transportation: TransportationHandle) -> TransportationType {
        match transportation.raw() {
            0 => TransportationType::Reliable,
            _ => self.fom.transportation(transportation).map_or(TransportationType::Reliable, |it| it.kind()),
        }
    }
}
