//! The calls of a joined federate, each as the [`Call`] that the rules know it by.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, DimensionHandle, InteractionClassHandle as InteractionClass,
    ObjectClassHandle as ObjectClass, OrderType, ParameterValues,
};

use super::{
    messages::{MessageRetractionReturn, RangeBounds, TimeQueryReturn, calls, internal},
    unsupported::{RATES, lacks},
};
use crate::{
    AdvanceMode, AttributeRegions,
    Call::{self, *},
    Exception, FederateHandle, LogicalTime, LogicalTimeInterval, MessageRetractionHandle,
    ObjectInstanceHandle as Object, RegionHandle, Reply, ResignAction,
    hub::CallBatch,
};

pub(super) const RESIGN: u32 = 19;

type Attributes = Vec<AttributeHandle>;
type Interactions = Vec<InteractionClass>;
type Regions = Vec<RegionHandle>;
type Pairs = Vec<AttributeRegions>;
type Sent = MessageRetractionReturn;

// A passive subscription differs from an active one only in the advisories that it causes, and the RTI sends none.
calls! {
    rti: &mut CallBatch<'_>;

    19 ResignFederationExecution(action: ResignAction) = ask(rti, ResignFederationExecution { action });
    20 RegisterFederationSynchronizationPoint(label: String, tag: Bytes)
        = ask(rti, RegisterFederationSynchronizationPoint { label, tag, federates: Vec::new() });
    21 RegisterFederationSynchronizationPointWithSet(label: String, tag: Bytes, set: Vec<FederateHandle>)
        = ask(rti, RegisterFederationSynchronizationPoint { label, tag, federates: set });
    22 SynchronizationPointAchieved(label: String, successfully: bool)
        = ask(rti, SynchronizationPointAchieved { label, successfully });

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
        = ask(rti, at_rate(&rate, SubscribeObjectClassAttributes { class, attributes })?);
    45 SubscribeObjectClassAttributesPassively(class: ObjectClass, attributes: Attributes)
        = ask(rti, SubscribeObjectClassAttributes { class, attributes });
    46 SubscribeObjectClassAttributesPassivelyWithRate(class: ObjectClass, attributes: Attributes, rate: String)
        = ask(rti, at_rate(&rate, SubscribeObjectClassAttributes { class, attributes })?);
    47 UnsubscribeObjectClass(class: ObjectClass)
        = ask(rti, UnsubscribeObjectClassAttributes { class, attributes: None });
    48 UnsubscribeObjectClassAttributes(class: ObjectClass, attributes: Attributes)
        = ask(rti, UnsubscribeObjectClassAttributes { class, attributes: Some(attributes) });
    49 SubscribeInteractionClass(class: InteractionClass) = ask(rti, SubscribeInteractionClass { class });
    50 SubscribeInteractionClassPassively(class: InteractionClass) = ask(rti, SubscribeInteractionClass { class });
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
    116 SubscribeObjectClassAttributesWithRegions(class: ObjectClass, regions: Pairs, _active: bool)
        = ask(rti, SubscribeObjectClassAttributesWithRegions { class, regions });
    117 SubscribeObjectClassAttributesWithRegionsAndRate(
        class: ObjectClass, regions: Pairs, _active: bool, rate: String
    ) = ask(rti, at_rate(&rate, SubscribeObjectClassAttributesWithRegions { class, regions })?);
    118 UnsubscribeObjectClassAttributesWithRegions(class: ObjectClass, regions: Pairs)
        = ask(rti, UnsubscribeObjectClassAttributesWithRegions { class, regions });
    119 SubscribeInteractionClassWithRegions(class: InteractionClass, _active: bool, regions: Regions)
        = ask(rti, SubscribeInteractionClassWithRegions { class, regions });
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

/// Only the default rate, which is every update, can be had.
fn at_rate(rate: &str, call: Call) -> Result<Call, Exception> {
    if matches!(rate, "" | "HLAdefault") { Ok(call) } else { Err(lacks(RATES)) }
}

pub(super) fn ask<T: FromReply>(rti: &mut CallBatch<'_>, call: Call) -> Result<T, Exception> {
    T::from_reply(rti.call(call)?).ok_or_else(|| internal("the RTI gave a reply of the wrong kind"))
}

pub(super) trait FromReply: Sized {
    fn from_reply(reply: Reply) -> Option<Self>;
}

macro_rules! replies {
    ($($type:ty: $pattern:pat => $value:expr,)*) => {$(
        impl FromReply for $type {
            fn from_reply(reply: Reply) -> Option<Self> {
                if let $pattern = reply { Some($value) } else { None }
            }
        }
    )*};
}

replies! {
    (): Reply::Done | Reply::Sent(_) => (),
    Sent: Reply::Sent(handle) => Sent { is_valid: handle.is_some(), handle },
    Object: Reply::Registered { object, .. } | Reply::Object(object) => object,
    // A client may decode the time before it looks at whether that is valid.
    TimeQueryReturn: Reply::Time(time) => TimeQueryReturn { is_valid: time.is_some(), time: time.unwrap_or_default() },
    LogicalTime: Reply::Time(Some(time)) => time,
    LogicalTimeInterval: Reply::Lookahead(lookahead) => lookahead,
    Attributes: Reply::Attributes(attributes) => attributes,
    bool: Reply::Owned(owned) => owned,
    RegionHandle: Reply::Region(region) => region,
    Vec<DimensionHandle>: Reply::Dimensions(dimensions) => dimensions,
    RangeBounds: Reply::RangeBounds(bounds) => RangeBounds { lower: narrow(bounds.lower), upper: narrow(bounds.upper) },
    FederateHandle: Reply::Federate(federate) => federate,
    ObjectClass: Reply::ObjectClass(class) => class,
    String: Reply::Name(name) => name,
    ResignAction: Reply::ResignAction(action) => action,
}

/// The protocol's bounds have 32 bits.
pub(super) fn narrow(bound: u64) -> u32 {
    bound.try_into().unwrap_or(u32::MAX)
}
