//! The FOM, with the standard's exceptions for what it lacks.

use std::iter::successors;

use latchwork_fom::{
    AttributeHandle, Dimension, DimensionHandle, Error, Fom, InteractionClass, InteractionClassHandle, Module,
    ObjectClass, ObjectClassHandle, OrderType, ParameterValues,
};

use super::Session;
use crate::ExceptionKind::*;
use crate::{Call, Exception};

#[derive(Debug, Default)]
pub(crate) struct ObjectModel {
    pub fom: Fom,
}

impl ObjectModel {
    pub fn merge(&self, modules: &[Module]) -> Result<Self, Exception> {
        self.fom.merge(modules).map(|fom| Self { fom }).map_err(|error| {
            let kind = if matches!(error, Error::Conflict { .. }) { InconsistentFOM } else { ErrorReadingFOM };
            Exception::new(kind, error.to_string())
        })
    }

    /// The modules, in a form that a session can read.
    pub fn modules_for(&self, session: &Session) -> Result<&[Module], Exception> {
        if !session.needs_portable_modules {
            return Ok(self.fom.modules());
        }
        let refusal = |error| format!("a federate of protocol version 1 could not read the FOM: {error}");
        self.fom.portable_modules().map_err(|error| Exception::new(ErrorReadingFOM, refusal(error)))
    }

    /// Whether a call sends a management interaction.
    pub fn is_management_call(&self, call: &Call) -> bool {
        matches!(*call, Call::SendInteraction { class, .. } if self.interaction_class(class).is_ok_and(|it| it.is_management()))
    }

    pub fn object_class(&self, class: ObjectClassHandle) -> Result<&ObjectClass, Exception> {
        let missing = || Exception::new(ObjectClassNotDefined, format!("the FOM has no object class {}", class.raw()));
        self.fom.object_class(class).ok_or_else(missing)
    }

    #[inline]
    pub fn interaction_class(&self, class: InteractionClassHandle) -> Result<&InteractionClass, Exception> {
        self.fom.interaction_class(class).ok_or_else(|| {
            Exception::new(InteractionClassNotDefined, format!("the FOM has no interaction class {}", class.raw()))
        })
    }

    pub fn dimension(&self, dimension: DimensionHandle) -> Result<&Dimension, Exception> {
        let missing =
            || Exception::new(InvalidDimensionHandle, format!("the FOM has no dimension {}", dimension.raw()));
        self.fom.dimension(dimension).ok_or_else(missing)
    }

    pub fn check_attributes(
        &self,
        class: ObjectClassHandle,
        attributes: impl IntoIterator<Item = AttributeHandle>,
    ) -> Result<(), Exception> {
        let class = self.object_class(class)?;
        let Some(stray) = attributes.into_iter().find(|&it| !class.has_attribute(it)) else { return Ok(()) };
        let message = format!("object class `{}` has no attribute {}", class.short_name(), self.attribute_name(stray));
        Err(Exception::new(AttributeNotDefined, message))
    }

    #[inline]
    pub fn check_parameters(&self, class: &InteractionClass, parameters: &ParameterValues) -> Result<(), Exception> {
        let Some(stray) = parameters.handles().find(|&it| !class.has_parameter(it)) else { return Ok(()) };
        let name = self.fom.parameter(stray).map_or_else(|| stray.raw().to_string(), |it| format!("`{}`", it.name()));
        let message = format!("interaction class `{}` has no parameter {name}", class.short_name());
        Err(Exception::new(InteractionParameterNotDefined, message))
    }

    /// The attribute's name in quotes, or its number if the FOM lacks it.
    pub fn attribute_name(&self, attribute: AttributeHandle) -> String {
        self.fom.attribute(attribute).map_or_else(|| attribute.raw().to_string(), |it| format!("`{}`", it.name()))
    }

    pub fn object_class_name(&self, class: ObjectClassHandle) -> &str {
        self.fom.object_class(class).map_or("?", ObjectClass::short_name)
    }

    pub fn attribute_order(&self, attribute: AttributeHandle) -> OrderType {
        self.fom.attribute(attribute).map_or(OrderType::TimeStamp, |it| it.order())
    }

    /// A class and its ancestors, nearest first.
    pub fn object_lineage(&self, class: ObjectClassHandle) -> impl Iterator<Item = ObjectClassHandle> + '_ {
        successors(Some(class), |&class| self.fom.object_class(class)?.parent())
    }

    /// A class and its ancestors, nearest first.
    pub fn interaction_lineage(&self, class: InteractionClassHandle) -> impl Iterator<Item = InteractionClassHandle> {
        successors(Some(class), |&class| self.fom.interaction_class(class)?.parent())
    }

    pub fn is_a(&self, class: ObjectClassHandle, ancestor: ObjectClassHandle) -> bool {
        self.object_lineage(class).any(|it| it == ancestor)
    }

    /// The parameters that a subscriber to `class` can know.
    pub fn parameters_at(&self, class: InteractionClassHandle, parameters: &ParameterValues) -> ParameterValues {
        parameters.filter(|parameter| self.fom.interaction_class(class).is_some_and(|it| it.has_parameter(parameter)))
    }
}
