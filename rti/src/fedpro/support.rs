//! The support services. The FOM answers those that other federates ask of their own copy of it.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.

use latchwork_fom::{
    AttributeHandle, Dimension, DimensionHandle, Error, Fom, InteractionClass, InteractionClassHandle, ObjectClass,
    ObjectClassHandle, OrderType, ParameterHandle, Switch, TransportationHandle,
};

use super::{
    member::{Member, ask},
    messages::{RangeBounds, ServiceGroup, calls, narrow},
};
use crate::{
    Call::*,
    Exception,
    ExceptionKind::{self, *},
    FederateHandle, ObjectInstanceHandle, RegionHandle, ResignAction,
    text::one_line,
};

/// The standard's last call.
pub(super) const LAST: u32 = 178;

calls! {
    rti: &mut Member<'_, '_>;

    124 GetFederateHandle(name: String) -> FederateHandle = ask(rti, GetFederateHandle { name });
    125 GetFederateName(federate: FederateHandle) -> String = ask(rti, GetFederateName { federate });
    126 GetObjectClassHandle(name: String) -> ObjectClassHandle
        = found(rti.fom_with(&name)?.object_class_handle(&name));
    127 GetObjectClassName(class: ObjectClassHandle) -> String
        = object_class(rti.fom(), class).map(|class| class.qualified_name().to_owned());
    128 GetKnownObjectClassHandle(object: ObjectInstanceHandle) -> ObjectClassHandle
        = ask(rti, GetKnownObjectClassHandle { object });
    129 GetObjectInstanceHandle(name: String) -> ObjectInstanceHandle = ask(rti, GetObjectInstanceHandle { name });
    130 GetObjectInstanceName(object: ObjectInstanceHandle) -> String = ask(rti, GetObjectInstanceName { object });
    131 GetAttributeHandle(class: ObjectClassHandle, name: String) -> AttributeHandle
        = found(rti.fom().attribute_handle(object_class(rti.fom(), class)?.handle(), &name));
    132 GetAttributeName(class: ObjectClassHandle, attribute: AttributeHandle) -> String
        = attribute_name(rti.fom(), class, attribute);
    133 GetUpdateRateValue(rate: String) -> f64 = ask(rti, GetUpdateRateValue { name: rate });
    134 GetUpdateRateValueForAttribute(object: ObjectInstanceHandle, attribute: AttributeHandle) -> f64
        = ask(rti, GetUpdateRateValueForAttribute { object, attribute });
    135 GetInteractionClassHandle(name: String) -> InteractionClassHandle
        = found(rti.fom_with(&name)?.interaction_class_handle(&name));
    136 GetInteractionClassName(class: InteractionClassHandle) -> String
        = interaction_class(rti.fom(), class).map(|class| class.qualified_name().to_owned());
    137 GetParameterHandle(class: InteractionClassHandle, name: String) -> ParameterHandle
        = found(rti.fom().parameter_handle(interaction_class(rti.fom(), class)?.handle(), &name));
    138 GetParameterName(class: InteractionClassHandle, parameter: ParameterHandle) -> String
        = parameter_name(rti.fom(), class, parameter);
    139 GetOrderType(name: String) -> OrderType = order(&name);
    140 GetOrderName(order: OrderType) -> String = always(order_name(order).to_owned());
    141 GetTransportationTypeHandle(name: String) -> TransportationHandle = transportation(rti, &name);
    142 GetTransportationTypeName(transportation: TransportationHandle) -> String
        = transportation_name(rti.fom(), transportation);

    143 GetAvailableDimensionsForObjectClass(class: ObjectClassHandle) -> Vec<DimensionHandle>
        = object_class(rti.fom(), class).map(|class| object_dimensions(rti.fom(), class));
    144 GetAvailableDimensionsForInteractionClass(class: InteractionClassHandle) -> Vec<DimensionHandle>
        = interaction_class(rti.fom(), class).map(|class| class.dimensions().to_vec());
    145 GetDimensionHandle(name: String) -> DimensionHandle = found(rti.fom_with(&name)?.dimension_handle(&name));
    146 GetDimensionName(dimension: DimensionHandle) -> String
        = find_dimension(rti.fom(), dimension).map(|dimension| dimension.name().to_owned());
    147 GetDimensionUpperBound(dimension: DimensionHandle) -> u32
        = find_dimension(rti.fom(), dimension).map(|dimension| narrow(dimension.upper_bound()));
    148 GetDimensionHandleSet(region: RegionHandle) -> Vec<DimensionHandle>
        = ask(rti, GetDimensionHandleSet { region });
    149 GetRangeBounds(region: RegionHandle, dimension: DimensionHandle) -> RangeBounds
        = ask(rti, GetRangeBounds { region, dimension });
    150 SetRangeBounds(region: RegionHandle, dimension: DimensionHandle, bounds: RangeBounds) = {
        let bounds = crate::RangeBounds { lower: bounds.lower.into(), upper: bounds.upper.into() };
        ask(rti, SetRangeBounds { region, dimension, bounds })
    };

    151 NormalizeServiceGroup(group: ServiceGroup) -> u32 = always(group as u32);
    152 NormalizeFederateHandle(federate: FederateHandle) -> u32 = normalize_federate(rti, federate);
    153 NormalizeObjectClassHandle(class: ObjectClassHandle) -> u32
        = object_class(rti.fom(), class).map(|_| class.raw());
    154 NormalizeInteractionClassHandle(class: InteractionClassHandle) -> u32
        = interaction_class(rti.fom(), class).map(|_| class.raw());
    155 NormalizeObjectInstanceHandle(object: ObjectInstanceHandle) -> u32
        = known(ask::<ObjectClassHandle>(rti, GetKnownObjectClassHandle { object })).map(|_| object.raw() as u32);

    156 GetObjectClassRelevanceAdvisorySwitch() -> bool = get(rti, Switch::ObjectClassRelevanceAdvisory);
    157 SetObjectClassRelevanceAdvisorySwitch(value: bool) = set(rti, Switch::ObjectClassRelevanceAdvisory, value);
    158 GetAttributeRelevanceAdvisorySwitch() -> bool = get(rti, Switch::AttributeRelevanceAdvisory);
    159 SetAttributeRelevanceAdvisorySwitch(value: bool) = set(rti, Switch::AttributeRelevanceAdvisory, value);
    160 GetAttributeScopeAdvisorySwitch() -> bool = get(rti, Switch::AttributeScopeAdvisory);
    161 SetAttributeScopeAdvisorySwitch(value: bool) = set(rti, Switch::AttributeScopeAdvisory, value);
    162 GetInteractionRelevanceAdvisorySwitch() -> bool = get(rti, Switch::InteractionRelevanceAdvisory);
    163 SetInteractionRelevanceAdvisorySwitch(value: bool) = set(rti, Switch::InteractionRelevanceAdvisory, value);
    164 GetConveyRegionDesignatorSetsSwitch() -> bool = get(rti, Switch::ConveyRegionDesignatorSets);
    165 SetConveyRegionDesignatorSetsSwitch(value: bool) = set(rti, Switch::ConveyRegionDesignatorSets, value);
    166 GetAutomaticResignDirective() -> ResignAction = ask(rti, GetAutomaticResignDirective);
    167 SetAutomaticResignDirective(value: ResignAction) = ask(rti, SetAutomaticResignDirective { action: value });
    168 GetServiceReportingSwitch() -> bool = get(rti, Switch::ServiceReporting);
    169 SetServiceReportingSwitch(value: bool) = set(rti, Switch::ServiceReporting, value);
    170 GetExceptionReportingSwitch() -> bool = get(rti, Switch::ExceptionReporting);
    171 SetExceptionReportingSwitch(value: bool) = set(rti, Switch::ExceptionReporting, value);
    172 GetSendServiceReportsToFileSwitch() -> bool = get(rti, Switch::SendServiceReportsToFile);
    173 SetSendServiceReportsToFileSwitch(value: bool) = set(rti, Switch::SendServiceReportsToFile, value);
    174 GetAutoProvideSwitch() -> bool = get(rti, Switch::AutoProvide);
    175 GetDelaySubscriptionEvaluationSwitch() -> bool = get(rti, Switch::DelaySubscriptionEvaluation);
    176 GetAdvisoriesUseKnownClassSwitch() -> bool = get(rti, Switch::AdvisoriesUseKnownClass);
    177 GetAllowRelaxedDDMSwitch() -> bool = get(rti, Switch::AllowRelaxedDdm);
    178 GetNonRegulatedGrantSwitch() -> bool = get(rti, Switch::NonRegulatedGrant);
}

fn get(rti: &mut Member<'_, '_>, switch: Switch) -> Result<bool, Exception> {
    ask(rti, GetSwitch { switch })
}

fn set(rti: &mut Member<'_, '_>, switch: Switch, enabled: bool) -> Result<(), Exception> {
    ask(rti, SetSwitch { switch, enabled })
}

fn order_name(order: OrderType) -> &'static str {
    if order == OrderType::Receive { "Receive" } else { "TimeStamp" }
}

fn order(name: &str) -> Result<OrderType, Exception> {
    let neither = || Exception::new(InvalidOrderName, format!("`{}` is neither Receive nor TimeStamp", one_line(name)));
    [OrderType::Receive, OrderType::TimeStamp].into_iter().find(|&order| order_name(order) == name).ok_or_else(neither)
}

fn transportation(rti: &Member<'_, '_>, name: &str) -> Result<TransportationHandle, Exception> {
    let found = rti.fom().transportation_handle(name);
    let handle = found.map_err(|error| Exception::new(InvalidTransportationName, error.to_string()))?;
    rti.client.looked_up(handle);
    Ok(handle)
}

fn transportation_name(fom: &Fom, handle: TransportationHandle) -> Result<String, Exception> {
    let missing = || Exception::new(InvalidTransportationTypeHandle, "the FOM has no transportation with this handle");
    fom.transportation(handle).map(|transportation| transportation.name().to_owned()).ok_or_else(missing)
}

/// A federate that has left keeps its point in the dimension.
fn normalize_federate(rti: &mut Member<'_, '_>, federate: FederateHandle) -> Result<u32, Exception> {
    match ask::<String>(rti, GetFederateName { federate }) {
        Err(exception) if exception.kind != FederateHandleNotKnown => Err(exception),
        _ => Ok(federate.raw()),
    }
}

fn always<T>(value: T) -> Result<T, Exception> {
    Ok(value)
}

fn found<T>(lookup: Result<T, Error>) -> Result<T, Exception> {
    lookup.map_err(|error| Exception::new(NameNotFound, error.to_string()))
}

fn known<T>(lookup: Result<T, Exception>) -> Result<T, Exception> {
    lookup.map_err(|exception| match exception.kind {
        ObjectInstanceNotKnown => Exception::new(InvalidObjectInstanceHandle, exception.message),
        _ => exception,
    })
}

fn valid<T>(found: Option<T>, kind: ExceptionKind, what: &str, handle: u32) -> Result<T, Exception> {
    found.ok_or_else(|| Exception::new(kind, format!("the FOM has no {what} {handle}")))
}

fn object_class(fom: &Fom, class: ObjectClassHandle) -> Result<&ObjectClass, Exception> {
    valid(fom.object_class(class), InvalidObjectClassHandle, "object class", class.raw())
}

fn interaction_class(fom: &Fom, class: InteractionClassHandle) -> Result<&InteractionClass, Exception> {
    valid(fom.interaction_class(class), InvalidInteractionClassHandle, "interaction class", class.raw())
}

fn find_dimension(fom: &Fom, dimension: DimensionHandle) -> Result<&Dimension, Exception> {
    valid(fom.dimension(dimension), InvalidDimensionHandle, "dimension", dimension.raw())
}

fn attribute_name(fom: &Fom, class: ObjectClassHandle, attribute: AttributeHandle) -> Result<String, Exception> {
    let class = object_class(fom, class)?;
    let name = valid(fom.attribute(attribute), InvalidAttributeHandle, "attribute", attribute.raw())?.name();
    let stray = || format!("object class `{}` has no attribute `{name}`", class.short_name());
    class.has_attribute(attribute).then(|| name.to_owned()).ok_or_else(|| Exception::new(AttributeNotDefined, stray()))
}

fn parameter_name(fom: &Fom, class: InteractionClassHandle, parameter: ParameterHandle) -> Result<String, Exception> {
    let class = interaction_class(fom, class)?;
    let name = valid(fom.parameter(parameter), InvalidParameterHandle, "parameter", parameter.raw())?.name();
    let stray = || format!("interaction class `{}` has no parameter `{name}`", class.short_name());
    let name = class.has_parameter(parameter).then(|| name.to_owned());
    name.ok_or_else(|| Exception::new(InteractionParameterNotDefined, stray()))
}

/// The older formats give dimensions to each attribute rather than to its class.
fn object_dimensions(fom: &Fom, class: &ObjectClass) -> Vec<DimensionHandle> {
    let attributes = class.attributes().iter().filter_map(|&attribute| fom.attribute(attribute));
    let mut dimensions: Vec<_> = attributes.flat_map(|it| it.dimensions()).chain(class.dimensions()).copied().collect();
    dimensions.sort_unstable();
    dimensions.dedup();
    dimensions
}
