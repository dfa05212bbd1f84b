//! The support services. The FOM answers those that other federates ask of their own copy of it.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.

use latchwork_fom::{
    AttributeHandle, Dimension, DimensionHandle, Error, Fom, InteractionClass, InteractionClassHandle, ObjectClass,
    ObjectClassHandle, OrderType, ParameterHandle, TransportationType,
};

use super::{
    messages::{RangeBounds, ServiceGroup, calls},
    services::{ask, narrow},
    unsupported::lacks,
};
use crate::{
    Call::*,
    Exception,
    ExceptionKind::{self, *},
    FederateHandle, ObjectInstanceHandle, RegionHandle, ResignAction,
    hub::CallBatch,
    text::one_line,
};

calls! {
    rti: &mut CallBatch<'_>;

    124 GetFederateHandle(name: String) -> FederateHandle = ask(rti, GetFederateHandle { name });
    125 GetFederateName(federate: FederateHandle) -> String = ask(rti, GetFederateName { federate });
    126 GetObjectClassHandle(name: String) -> ObjectClassHandle = found(rti.fom().object_class_handle(&name));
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
    135 GetInteractionClassHandle(name: String) -> InteractionClassHandle
        = found(rti.fom().interaction_class_handle(&name));
    136 GetInteractionClassName(class: InteractionClassHandle) -> String
        = interaction_class(rti.fom(), class).map(|class| class.qualified_name().to_owned());
    137 GetParameterHandle(class: InteractionClassHandle, name: String) -> ParameterHandle
        = found(rti.fom().parameter_handle(interaction_class(rti.fom(), class)?.handle(), &name));
    138 GetParameterName(class: InteractionClassHandle, parameter: ParameterHandle) -> String
        = parameter_name(rti.fom(), class, parameter);
    139 GetOrderType(name: String) -> OrderType = by_name(ORDERS, &name, InvalidOrderName);
    140 GetOrderName(order: OrderType) -> String = name_of(ORDERS, order);
    141 GetTransportationTypeHandle(name: String) -> TransportationType
        = by_name(TRANSPORTATIONS, &name, InvalidTransportationName);
    142 GetTransportationTypeName(transportation: TransportationType) -> String
        = name_of(TRANSPORTATIONS, transportation);

    143 GetAvailableDimensionsForObjectClass(class: ObjectClassHandle) -> Vec<DimensionHandle>
        = object_class(rti.fom(), class).map(|class| object_dimensions(rti.fom(), class));
    144 GetAvailableDimensionsForInteractionClass(class: InteractionClassHandle) -> Vec<DimensionHandle>
        = interaction_class(rti.fom(), class).map(|class| class.dimensions().to_vec());
    145 GetDimensionHandle(name: String) -> DimensionHandle = found(rti.fom().dimension_handle(&name));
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
    152 NormalizeFederateHandle(federate: FederateHandle) -> u32
        = rti.call(GetFederateName { federate }).map(|_| federate.raw());
    153 NormalizeObjectClassHandle(class: ObjectClassHandle) -> u32
        = object_class(rti.fom(), class).map(|_| class.raw());
    154 NormalizeInteractionClassHandle(class: InteractionClassHandle) -> u32
        = interaction_class(rti.fom(), class).map(|_| class.raw());
    155 NormalizeObjectInstanceHandle(object: ObjectInstanceHandle) -> u32
        = known(rti.call(GetKnownObjectClassHandle { object })).map(|_| object.raw() as u32);

    // A switch reads as the RTI behaves, whatever the FOM asks for.
    156 GetObjectClassRelevanceAdvisorySwitch() -> bool = always(false);
    157 SetObjectClassRelevanceAdvisorySwitch(value: bool) = stays_off(value, "advisories");
    158 GetAttributeRelevanceAdvisorySwitch() -> bool = always(false);
    159 SetAttributeRelevanceAdvisorySwitch(value: bool) = stays_off(value, "advisories");
    160 GetAttributeScopeAdvisorySwitch() -> bool = always(false);
    161 SetAttributeScopeAdvisorySwitch(value: bool) = stays_off(value, "advisories");
    162 GetInteractionRelevanceAdvisorySwitch() -> bool = always(false);
    163 SetInteractionRelevanceAdvisorySwitch(value: bool) = stays_off(value, "advisories");
    164 GetConveyRegionDesignatorSetsSwitch() -> bool = always(false);
    165 SetConveyRegionDesignatorSetsSwitch(value: bool) = stays_off(value, "conveying regions");
    166 GetAutomaticResignDirective() -> ResignAction = ask(rti, GetAutomaticResignDirective);
    167 SetAutomaticResignDirective(value: ResignAction) = ask(rti, SetAutomaticResignDirective { action: value });
    168 GetServiceReportingSwitch() -> bool = always(false);
    169 SetServiceReportingSwitch(value: bool) = stays_off(value, "reports");
    170 GetExceptionReportingSwitch() -> bool = always(false);
    171 SetExceptionReportingSwitch(value: bool) = stays_off(value, "reports");
    172 GetSendServiceReportsToFileSwitch() -> bool = always(false);
    173 SetSendServiceReportsToFileSwitch(value: bool) = stays_off(value, "reports");
    174 GetAutoProvideSwitch() -> bool = always(false);
    175 GetDelaySubscriptionEvaluationSwitch() -> bool = always(false);
    176 GetAdvisoriesUseKnownClassSwitch() -> bool = always(false);
    177 GetAllowRelaxedDDMSwitch() -> bool = always(false);
    178 GetNonRegulatedGrantSwitch() -> bool = always(true);
}

type Names<T> = [(T, &'static str); 2];

const ORDERS: Names<OrderType> = [(OrderType::Receive, "Receive"), (OrderType::TimeStamp, "TimeStamp")];
const TRANSPORTATIONS: Names<TransportationType> =
    [(TransportationType::Reliable, "HLAreliable"), (TransportationType::BestEffort, "HLAbestEffort")];

fn by_name<T: Copy>(names: Names<T>, name: &str, kind: ExceptionKind) -> Result<T, Exception> {
    let neither = || Exception::new(kind, format!("`{}` is neither {} nor {}", one_line(name), names[0].1, names[1].1));
    names.iter().find(|(_, known)| *known == name).map(|&(value, _)| value).ok_or_else(neither)
}

fn name_of<T: PartialEq>([first, second]: Names<T>, value: T) -> Result<String, Exception> {
    Ok(if value == first.0 { first.1 } else { second.1 }.to_owned())
}

fn always<T>(value: T) -> Result<T, Exception> {
    Ok(value)
}

fn stays_off(on: bool, what: &str) -> Result<(), Exception> {
    if on { Err(lacks(what)) } else { Ok(()) }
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
