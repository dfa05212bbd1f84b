//! The calls of a joined federate, each as the [`Call`] that the rules know it by.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, DimensionHandle, InteractionClassHandle as InteractionClass,
    ObjectClassHandle as ObjectClass, OrderType, ParameterValues, TransportationHandle as Transportation,
};

use super::{
    member::{Member, ask},
    messages::{MessageRetractionReturn, TimeQueryReturn, calls},
};
use crate::{
    AdvanceMode, AttributeRegions,
    Call::{self, *},
    FederateHandle, LogicalTime, LogicalTimeInterval, MessageRetractionHandle, ObjectInstanceHandle as Object,
    RegionHandle, ResignAction,
};

pub(super) const RESIGN: u32 = 19;

type Attributes = Vec<AttributeHandle>;
type Interactions = Vec<InteractionClass>;
type Regions = Vec<RegionHandle>;
type Pairs = Vec<AttributeRegions>;
type Sent = MessageRetractionReturn;

calls! {
    rti: &mut Member<'_, '_>;

    19 ResignFederationExecution(action: ResignAction) = ask(rti, ResignFederationExecution { action });
    20 RegisterFederationSynchronizationPoint(label: String, tag: Bytes)
        = ask(rti, RegisterFederationSynchronizationPoint { label, tag, federates: Vec::new() });
    21 RegisterFederationSynchronizationPointWithSet(label: String, tag: Bytes, set: Vec<FederateHandle>)
        = ask(rti, RegisterFederationSynchronizationPoint { label, tag, federates: set });
    22 SynchronizationPointAchieved(label: String, successfully: bool)
        = ask(rti, SynchronizationPointAchieved { label, successfully });

    23 RequestFederationSave(label: String) = ask(rti, RequestFederationSave { label, time: None });
    24 RequestFederationSaveWithTime(label: String, time: LogicalTime)
        = ask(rti, RequestFederationSave { label, time: Some(time) });
    25 FederateSaveBegun() = ask(rti, FederateSaveBegun);
    26 FederateSaveComplete() = ask(rti, FederateSaveComplete { successfully: true });
    27 FederateSaveNotComplete() = ask(rti, FederateSaveComplete { successfully: false });
    28 AbortFederationSave() = ask(rti, AbortFederationSave);
    29 QueryFederationSaveStatus() = ask(rti, QueryFederationSaveStatus);
    30 RequestFederationRestore(label: String) = ask(rti, RequestFederationRestore { label });
    31 FederateRestoreComplete() = ask(rti, FederateRestoreComplete { successfully: true });
    32 FederateRestoreNotComplete() = ask(rti, FederateRestoreComplete { successfully: false });
    33 AbortFederationRestore() = ask(rti, AbortFederationRestore);
    34 QueryFederationRestoreStatus() = ask(rti, QueryFederationRestoreStatus);

    35 PublishObjectClassAttributes(class: ObjectClass, attributes: Attributes)
        = ask(rti, PublishObjectClassAttributes { class, attributes });
    36 UnpublishObjectClass(class: ObjectClass) = ask(rti, UnpublishObjectClassAttributes { class, attributes: None });
    37 UnpublishObjectClassAttributes(class: ObjectClass, attributes: Attributes)
        = ask(rti, UnpublishObjectClassAttributes { class, attributes: Some(attributes) });
    38 PublishInteractionClass(class: InteractionClass) = ask(rti, PublishInteractionClass { class });
    39 UnpublishInteractionClass(class: InteractionClass) = ask(rti, UnpublishInteractionClass { class });
    40 PublishObjectClassDirectedInteractions(class: ObjectClass, classes: Interactions)
        = ask(rti, PublishObjectClassDirectedInteractions { class, interactions: classes });
    41 UnpublishObjectClassDirectedInteractions(class: ObjectClass)
        = ask(rti, UnpublishObjectClassDirectedInteractions { class, interactions: None });
    42 UnpublishObjectClassDirectedInteractionsWithSet(class: ObjectClass, classes: Interactions)
        = ask(rti, UnpublishObjectClassDirectedInteractions { class, interactions: Some(classes) });
    43 SubscribeObjectClassAttributes(class: ObjectClass, attributes: Attributes)
        = ask(rti, SubscribeObjectClassAttributes { class, attributes });
    44 SubscribeObjectClassAttributesWithRate(class: ObjectClass, attributes: Attributes, rate: String)
        = ask(rti, subscribe(class, attributes, true, rate));
    45 SubscribeObjectClassAttributesPassively(class: ObjectClass, attributes: Attributes)
        = ask(rti, subscribe(class, attributes, false, String::new()));
    46 SubscribeObjectClassAttributesPassivelyWithRate(class: ObjectClass, attributes: Attributes, rate: String)
        = ask(rti, subscribe(class, attributes, false, rate));
    47 UnsubscribeObjectClass(class: ObjectClass)
        = ask(rti, UnsubscribeObjectClassAttributes { class, attributes: None });
    48 UnsubscribeObjectClassAttributes(class: ObjectClass, attributes: Attributes)
        = ask(rti, UnsubscribeObjectClassAttributes { class, attributes: Some(attributes) });
    49 SubscribeInteractionClass(class: InteractionClass) = ask(rti, SubscribeInteractionClass { class });
    50 SubscribeInteractionClassPassively(class: InteractionClass)
        = ask(rti, SubscribeInteractionClassPassively { class });
    51 UnsubscribeInteractionClass(class: InteractionClass) = ask(rti, UnsubscribeInteractionClass { class });
    52 SubscribeObjectClassDirectedInteractions(class: ObjectClass, classes: Interactions)
        = ask(rti, SubscribeObjectClassDirectedInteractions { class, interactions: classes, universally: false });
    53 SubscribeObjectClassDirectedInteractionsUniversally(class: ObjectClass, classes: Interactions)
        = ask(rti, SubscribeObjectClassDirectedInteractions { class, interactions: classes, universally: true });
    54 UnsubscribeObjectClassDirectedInteractions(class: ObjectClass)
        = ask(rti, UnsubscribeObjectClassDirectedInteractions { class, interactions: None });
    55 UnsubscribeObjectClassDirectedInteractionsWithSet(class: ObjectClass, classes: Interactions)
        = ask(rti, UnsubscribeObjectClassDirectedInteractions { class, interactions: Some(classes) });

    56 ReserveObjectInstanceName(name: String) = ask(rti, ReserveObjectInstanceName { name });
    57 ReleaseObjectInstanceName(name: String) = ask(rti, ReleaseObjectInstanceNames { names: vec![name] });
    58 ReserveMultipleObjectInstanceNames(names: Vec<String>) = ask(rti, ReserveMultipleObjectInstanceNames { names });
    59 ReleaseMultipleObjectInstanceNames(names: Vec<String>) = ask(rti, ReleaseObjectInstanceNames { names });
    60 RegisterObjectInstance(class: ObjectClass) -> Object
        = ask(rti, RegisterObjectInstance { class, name: None, regions: Vec::new() });
    61 RegisterObjectInstanceWithName(class: ObjectClass, name: String) -> Object
        = ask(rti, RegisterObjectInstance { class, name: Some(name), regions: Vec::new() });
    62 UpdateAttributeValues(object: Object, values: AttributeValues, tag: Bytes)
        = ask(rti, UpdateAttributeValues { object, attributes: values, tag, time: None });
    63 UpdateAttributeValuesWithTime(object: Object, values: AttributeValues, tag: Bytes, time: LogicalTime) -> Sent
        = ask(rti, UpdateAttributeValues { object, attributes: values, tag, time: Some(time) });
    64 SendInteraction(class: InteractionClass, values: ParameterValues, tag: Bytes)
        = ask(rti, SendInteraction { class, parameters: values, tag, time: None, regions: Vec::new() });
    65 SendInteractionWithTime(class: InteractionClass, values: ParameterValues, tag: Bytes, time: LogicalTime) -> Sent
        = ask(rti, SendInteraction { class, parameters: values, tag, time: Some(time), regions: Vec::new() });
    66 SendDirectedInteraction(class: InteractionClass, object: Object, values: ParameterValues, tag: Bytes)
        = ask(rti, SendDirectedInteraction { class, object, parameters: values, tag, time: None });
    67 SendDirectedInteractionWithTime(
        class: InteractionClass, object: Object, values: ParameterValues, tag: Bytes, time: LogicalTime
    ) -> Sent = ask(rti, SendDirectedInteraction { class, object, parameters: values, tag, time: Some(time) });
    68 DeleteObjectInstance(object: Object, tag: Bytes) = ask(rti, DeleteObjectInstance { object, tag, time: None });
    69 DeleteObjectInstanceWithTime(object: Object, tag: Bytes, time: LogicalTime) -> Sent
        = ask(rti, DeleteObjectInstance { object, tag, time: Some(time) });
    70 LocalDeleteObjectInstance(object: Object) = ask(rti, LocalDeleteObjectInstance { object });
    71 RequestInstanceAttributeValueUpdate(object: Object, attributes: Attributes, tag: Bytes)
        = ask(rti, RequestInstanceAttributeValueUpdate { object, attributes, tag });
    72 RequestClassAttributeValueUpdate(class: ObjectClass, attributes: Attributes, tag: Bytes)
        = ask(rti, RequestClassAttributeValueUpdate { class, attributes, tag });
    73 RequestAttributeTransportationTypeChange(object: Object, attributes: Attributes, transportation: Transportation)
        = ask(rti, RequestAttributeTransportationTypeChange { object, attributes, transportation });
    74 ChangeDefaultAttributeTransportationType(
        class: ObjectClass, attributes: Attributes, transportation: Transportation
    ) = ask(rti, ChangeDefaultAttributeTransportationType { class, attributes, transportation });
    75 QueryAttributeTransportationType(object: Object, attribute: AttributeHandle)
        = ask(rti, QueryAttributeTransportationType { object, attribute });
    76 RequestInteractionTransportationTypeChange(class: InteractionClass, transportation: Transportation)
        = ask(rti, RequestInteractionTransportationTypeChange { class, transportation });
    77 QueryInteractionTransportationType(federate: FederateHandle, class: InteractionClass)
        = ask(rti, QueryInteractionTransportationType { federate, class });

    78 UnconditionalAttributeOwnershipDivestiture(object: Object, attributes: Attributes, tag: Bytes)
        = ask(rti, UnconditionalAttributeOwnershipDivestiture { object, attributes, tag });
    79 NegotiatedAttributeOwnershipDivestiture(object: Object, attributes: Attributes, tag: Bytes)
        = ask(rti, NegotiatedAttributeOwnershipDivestiture { object, attributes, tag });
    80 ConfirmDivestiture(object: Object, attributes: Attributes, tag: Bytes)
        = ask(rti, ConfirmDivestiture { object, attributes, tag });
    81 AttributeOwnershipAcquisition(object: Object, attributes: Attributes, tag: Bytes)
        = ask(rti, AttributeOwnershipAcquisition { object, attributes, tag });
    82 AttributeOwnershipAcquisitionIfAvailable(object: Object, attributes: Attributes, tag: Bytes)
        = ask(rti, AttributeOwnershipAcquisitionIfAvailable { object, attributes, tag });
    83 AttributeOwnershipReleaseDenied(object: Object, attributes: Attributes, tag: Bytes)
        = ask(rti, AttributeOwnershipReleaseDenied { object, attributes, tag });
    84 AttributeOwnershipDivestitureIfWanted(object: Object, attributes: Attributes, tag: Bytes) -> Attributes
        = ask(rti, AttributeOwnershipDivestitureIfWanted { object, attributes, tag });
    85 CancelNegotiatedAttributeOwnershipDivestiture(object: Object, attributes: Attributes)
        = ask(rti, CancelNegotiatedAttributeOwnershipDivestiture { object, attributes });
    86 CancelAttributeOwnershipAcquisition(object: Object, attributes: Attributes)
        = ask(rti, CancelAttributeOwnershipAcquisition { object, attributes });
    87 QueryAttributeOwnership(object: Object, attributes: Attributes)
        = ask(rti, QueryAttributeOwnership { object, attributes });
    88 IsAttributeOwnedByFederate(object: Object, attribute: AttributeHandle) -> bool
        = ask(rti, IsAttributeOwnedByFederate { object, attribute });

    89 EnableTimeRegulation(lookahead: LogicalTimeInterval) = ask(rti, EnableTimeRegulation { lookahead });
    90 DisableTimeRegulation() = ask(rti, DisableTimeRegulation);
    91 EnableTimeConstrained() = ask(rti, EnableTimeConstrained);
    92 DisableTimeConstrained() = ask(rti, DisableTimeConstrained);
    93 TimeAdvanceRequest(time: LogicalTime) = ask(rti, AdvanceTime { mode: AdvanceMode::TimeAdvanceRequest, time });
    94 TimeAdvanceRequestAvailable(time: LogicalTime)
        = ask(rti, AdvanceTime { mode: AdvanceMode::TimeAdvanceRequestAvailable, time });
    95 NextMessageRequest(time: LogicalTime) = ask(rti, AdvanceTime { mode: AdvanceMode::NextMessageRequest, time });
    96 NextMessageRequestAvailable(time: LogicalTime)
        = ask(rti, AdvanceTime { mode: AdvanceMode::NextMessageRequestAvailable, time });
    97 FlushQueueRequest(time: LogicalTime) = ask(rti, AdvanceTime { mode: AdvanceMode::FlushQueueRequest, time });
    98 EnableAsynchronousDelivery() = ask(rti, EnableAsynchronousDelivery);
    99 DisableAsynchronousDelivery() = ask(rti, DisableAsynchronousDelivery);
    100 QueryGALT() -> TimeQueryReturn = ask(rti, QueryGalt);
    101 QueryLogicalTime() -> LogicalTime = ask(rti, QueryLogicalTime);
    102 QueryLITS() -> TimeQueryReturn = ask(rti, QueryLits);
    103 ModifyLookahead(lookahead: LogicalTimeInterval) = ask(rti, ModifyLookahead { lookahead });
    104 QueryLookahead() -> LogicalTimeInterval = ask(rti, QueryLookahead);
    105 Retract(retraction: MessageRetractionHandle) = ask(rti, Retract { message: retraction });
    106 ChangeAttributeOrderType(object: Object, attributes: Attributes, order: OrderType)
        = ask(rti, ChangeAttributeOrderType { object, attributes, order });
    107 ChangeDefaultAttributeOrderType(class: ObjectClass, attributes: Attributes, order: OrderType)
        = ask(rti, ChangeDefaultAttributeOrderType { class, attributes, order });
    108 ChangeInteractionOrderType(class: InteractionClass, order: OrderType)
        = ask(rti, ChangeInteractionOrderType { class, order });

    109 CreateRegion(dimensions: Vec<DimensionHandle>) -> RegionHandle = ask(rti, CreateRegion { dimensions });
    110 CommitRegionModifications(regions: Regions) = ask(rti, CommitRegionModifications { regions });
    111 DeleteRegion(region: RegionHandle) = ask(rti, DeleteRegion { region });
    112 RegisterObjectInstanceWithRegions(class: ObjectClass, regions: Pairs) -> Object
        = ask(rti, RegisterObjectInstance { class, name: None, regions });
    113 RegisterObjectInstanceWithNameAndRegions(class: ObjectClass, regions: Pairs, name: String) -> Object
        = ask(rti, RegisterObjectInstance { class, name: Some(name), regions });
    114 AssociateRegionsForUpdates(object: Object, regions: Pairs)
        = ask(rti, AssociateRegionsForUpdates { object, regions });
    115 UnassociateRegionsForUpdates(object: Object, regions: Pairs)
        = ask(rti, UnassociateRegionsForUpdates { object, regions });
    116 SubscribeObjectClassAttributesWithRegions(class: ObjectClass, regions: Pairs, active: bool)
        = ask(rti, subscribe_in(class, regions, active, String::new()));
    117 SubscribeObjectClassAttributesWithRegionsAndRate(class: ObjectClass, regions: Pairs, active: bool, rate: String)
        = ask(rti, subscribe_in(class, regions, active, rate));
    118 UnsubscribeObjectClassAttributesWithRegions(class: ObjectClass, regions: Pairs)
        = ask(rti, UnsubscribeObjectClassAttributesWithRegions { class, regions });
    119 SubscribeInteractionClassWithRegions(class: InteractionClass, active: bool, regions: Regions) = match active {
        true => ask(rti, SubscribeInteractionClassWithRegions { class, regions }),
        false => ask(rti, SubscribeInteractionClassWithRegionsPassively { class, regions }),
    };
    120 UnsubscribeInteractionClassWithRegions(class: InteractionClass, regions: Regions)
        = ask(rti, UnsubscribeInteractionClassWithRegions { class, regions });
    121 SendInteractionWithRegions(class: InteractionClass, values: ParameterValues, regions: Regions, tag: Bytes)
        = ask(rti, SendInteraction { class, parameters: values, tag, time: None, regions });
    122 SendInteractionWithRegionsAndTime(
        class: InteractionClass, values: ParameterValues, regions: Regions, tag: Bytes, time: LogicalTime
    ) -> Sent = ask(rti, SendInteraction { class, parameters: values, tag, time: Some(time), regions });
    123 RequestAttributeValueUpdateWithRegions(class: ObjectClass, regions: Pairs, tag: Bytes)
        = ask(rti, RequestAttributeValueUpdateWithRegions { class, regions, tag });
}

/// A client sends no rate as an empty one.
fn named(rate: String) -> Option<String> {
    Some(rate).filter(|rate| !rate.is_empty())
}

fn subscribe(class: ObjectClass, attributes: Attributes, active: bool, rate: String) -> Call {
    SubscribeObjectClassAttributesWithOptions { class, attributes, active, update_rate: named(rate) }
}

fn subscribe_in(class: ObjectClass, regions: Pairs, active: bool, rate: String) -> Call {
    SubscribeObjectClassAttributesWithRegionsAndOptions { class, regions, active, update_rate: named(rate) }
}
