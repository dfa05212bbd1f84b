//! Each callback as the protocol has it.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, InteractionClassHandle as InteractionClass, ObjectClassHandle as ObjectClass,
    OrderType, ParameterValues, TransportationHandle as Transportation,
};

use super::messages::{
    DimensionAndRange, FederateHandleSaveStatusPair, FederateRestoreStatus, FederationExecutionInformation,
    FederationExecutionMemberInformation, callbacks,
};
use crate::{
    Callback::{self, *},
    ConveyedRegion, Envelope, FederateHandle, Interaction, LogicalTime, MessageRetractionHandle,
    ObjectInstanceHandle as Object, Reflection, Removal, RestoreFailureReason, SaveFailureReason, SaveStatus,
    SynchronizationPointFailureReason,
};

type Attributes = Vec<AttributeHandle>;
type Producer = Option<FederateHandle>;
type Regions = Option<Vec<Vec<DimensionAndRange>>>;
type Retraction = Option<MessageRetractionHandle>;

/// The callbacks that do not come from a federation.
pub(super) enum Report {
    ConnectionLost(String),
    Executions(Vec<FederationExecutionInformation>),
    Members(String, Vec<FederationExecutionMemberInformation>),
    NoSuchExecution(String),
    Resigned(String),
}

callbacks! {
    encode_report, describe_reports, Report;

    1 ConnectionLost(fault: String) for Report::ConnectionLost(fault),
    2 ReportFederationExecutions(report: Vec<FederationExecutionInformation>) for Report::Executions(report),
    3 ReportFederationExecutionMembers(federation: String, report: Vec<FederationExecutionMemberInformation>)
        for Report::Members(federation, report),
    4 ReportFederationExecutionDoesNotExist(federation: String) for Report::NoSuchExecution(federation),
    5 FederateResigned(reason: String) for Report::Resigned(reason),
}

callbacks! {
    encode, describe, Callback;

    6 SynchronizationPointRegistrationSucceeded(label: String) for SynchronizationPointRegistrationSucceeded { label },
    7 SynchronizationPointRegistrationFailed(label: String, reason: SynchronizationPointFailureReason)
        for SynchronizationPointRegistrationFailed { label, reason },
    8 AnnounceSynchronizationPoint(label: String, tag: Bytes) for AnnounceSynchronizationPoint { label, tag },
    9 FederationSynchronized(label: String, failed: Vec<FederateHandle>) for FederationSynchronized { label, failed },

    10 InitiateFederateSave(label: String) for InitiateFederateSave { label, time: None },
    11 InitiateFederateSaveWithTime(label: String, time: LogicalTime)
        for InitiateFederateSave { label, time: Some(time) },
    12 FederationSaved() for FederationSaved,
    13 FederationNotSaved(reason: SaveFailureReason) for FederationNotSaved { reason, .. },
    14 FederationSaveStatusResponse(response: Vec<FederateHandleSaveStatusPair> = saving(statuses))
        for FederationSaveStatusResponse { statuses },
    15 RequestFederationRestoreSucceeded(label: String) for RequestFederationRestoreSucceeded { label },
    16 RequestFederationRestoreFailed(label: String) for RequestFederationRestoreFailed { label, .. },
    17 FederationRestoreBegun() for FederationRestoreBegun,
    18 InitiateFederateRestore(label: String, name: String, federate: FederateHandle)
        for InitiateFederateRestore { label, name, federate },
    19 FederationRestored() for FederationRestored,
    20 FederationNotRestored(reason: RestoreFailureReason) for FederationNotRestored { reason, .. },
    21 FederationRestoreStatusResponse(response: Vec<FederateRestoreStatus> = restoring(statuses))
        for FederationRestoreStatusResponse { statuses },

    22 StartRegistrationForObjectClass(class: ObjectClass) for StartRegistrationForObjectClass { class },
    23 StopRegistrationForObjectClass(class: ObjectClass) for StopRegistrationForObjectClass { class },
    24 TurnInteractionsOn(class: InteractionClass) for TurnInteractionsOn { class },
    25 TurnInteractionsOff(class: InteractionClass) for TurnInteractionsOff { class },

    26 ObjectInstanceNameReservationSucceeded(name: String) for ObjectInstanceNameReservationSucceeded { name },
    27 ObjectInstanceNameReservationFailed(name: String) for ObjectInstanceNameReservationFailed { name },
    28 MultipleObjectInstanceNameReservationSucceeded(names: Vec<String>)
        for MultipleObjectInstanceNameReservationSucceeded { names },
    29 MultipleObjectInstanceNameReservationFailed(names: Vec<String>)
        for MultipleObjectInstanceNameReservationFailed { names },
    30 DiscoverObjectInstance(object: Object, class: ObjectClass, name: String, federate: Producer = named(*producer))
        for DiscoverObjectInstance { object, class, name, producer },

    31 ReflectAttributeValues(
        object: Object, values: AttributeValues, tag: Bytes,
        transportation: Transportation = it.transportation_handle(),
        federate: Producer = named(it.producer), regions: Regions = conveyed(it)
    ) for ReflectAttributeValues(Reflection {
        object, attributes: values, envelope: it @ Envelope { tag, time: None, .. }, ..
    }),
    32 ReflectAttributeValuesWithTime(
        object: Object, values: AttributeValues, tag: Bytes,
        transportation: Transportation = it.transportation_handle(),
        federate: Producer = named(it.producer), regions: Regions = conveyed(it),
        time: LogicalTime, sent_order: OrderType, received_order: OrderType, retraction: Retraction
    ) for ReflectAttributeValues(Reflection {
        object, attributes: values,
        envelope: it @ Envelope { tag, time: Some(time), sent_order, received_order, retraction, .. }, ..
    }),
    33 ReceiveInteraction(
        class: InteractionClass, values: ParameterValues, tag: Bytes,
        transportation: Transportation = it.transportation_handle(),
        federate: Producer = named(it.producer), regions: Regions = conveyed(it)
    ) for ReceiveInteraction(Interaction {
        class, target: None, parameters: values, envelope: it @ Envelope { tag, time: None, .. },
    }),
    34 ReceiveInteractionWithTime(
        class: InteractionClass, values: ParameterValues, tag: Bytes,
        transportation: Transportation = it.transportation_handle(),
        federate: Producer = named(it.producer), regions: Regions = conveyed(it),
        time: LogicalTime, sent_order: OrderType, received_order: OrderType, retraction: Retraction
    ) for ReceiveInteraction(Interaction {
        class, target: None, parameters: values,
        envelope: it @ Envelope { tag, time: Some(time), sent_order, received_order, retraction, .. },
    }),
    35 ReceiveDirectedInteraction(
        class: InteractionClass, object: Object, values: ParameterValues, tag: Bytes,
        transportation: Transportation = it.transportation_handle(), federate: Producer = named(it.producer)
    ) for ReceiveInteraction(Interaction {
        class, target: Some(object), parameters: values, envelope: it @ Envelope { tag, time: None, .. },
    }),
    36 ReceiveDirectedInteractionWithTime(
        class: InteractionClass, object: Object, values: ParameterValues, tag: Bytes,
        transportation: Transportation = it.transportation_handle(), federate: Producer = named(it.producer),
        time: LogicalTime, sent_order: OrderType, received_order: OrderType, retraction: Retraction
    ) for ReceiveInteraction(Interaction {
        class, target: Some(object), parameters: values,
        envelope: it @ Envelope { tag, time: Some(time), sent_order, received_order, retraction, .. },
    }),
    37 RemoveObjectInstance(object: Object, tag: Bytes, federate: Producer = named(it.producer))
        for RemoveObjectInstance(Removal { object, envelope: it @ Envelope { tag, time: None, .. } }),
    38 RemoveObjectInstanceWithTime(
        object: Object, tag: Bytes, federate: Producer = named(it.producer),
        time: LogicalTime, sent_order: OrderType, received_order: OrderType, retraction: Retraction
    ) for RemoveObjectInstance(Removal {
        object, envelope: it @ Envelope { tag, time: Some(time), sent_order, received_order, retraction, .. },
    }),

    39 AttributesInScope(object: Object, attributes: Attributes) for AttributesInScope { object, attributes },
    40 AttributesOutOfScope(object: Object, attributes: Attributes) for AttributesOutOfScope { object, attributes },
    41 ProvideAttributeValueUpdate(object: Object, attributes: Attributes, tag: Bytes)
        for ProvideAttributeValueUpdate { object, attributes, tag },
    42 TurnUpdatesOnForObjectInstance(object: Object, attributes: Attributes)
        for TurnUpdatesOnForObjectInstance { object, attributes, update_rate: None },
    43 TurnUpdatesOnForObjectInstanceWithRate(object: Object, attributes: Attributes, rate: String)
        for TurnUpdatesOnForObjectInstance { object, attributes, update_rate: Some(rate) },
    44 TurnUpdatesOffForObjectInstance(object: Object, attributes: Attributes)
        for TurnUpdatesOffForObjectInstance { object, attributes },
    45 ConfirmAttributeTransportationTypeChange(object: Object, attributes: Attributes, transportation: Transportation)
        for ConfirmAttributeTransportationTypeChange { object, attributes, transportation },
    46 ReportAttributeTransportationType(object: Object, attribute: AttributeHandle, transportation: Transportation)
        for ReportAttributeTransportationType { object, attribute, transportation },
    47 ConfirmInteractionTransportationTypeChange(class: InteractionClass, transportation: Transportation)
        for ConfirmInteractionTransportationTypeChange { class, transportation },
    48 ReportInteractionTransportationType(
        federate: FederateHandle, class: InteractionClass, transportation: Transportation
    ) for ReportInteractionTransportationType { federate, class, transportation },

    49 RequestAttributeOwnershipAssumption(object: Object, attributes: Attributes, tag: Bytes)
        for RequestAttributeOwnershipAssumption { object, attributes, tag },
    50 RequestDivestitureConfirmation(object: Object, attributes: Attributes, tag: Bytes)
        for RequestDivestitureConfirmation { object, attributes, tag },
    51 AttributeOwnershipAcquisitionNotification(object: Object, attributes: Attributes, tag: Bytes)
        for AttributeOwnershipAcquisitionNotification { object, attributes, tag },
    52 AttributeOwnershipUnavailable(object: Object, attributes: Attributes, tag: Bytes)
        for AttributeOwnershipUnavailable { object, attributes, tag },
    53 RequestAttributeOwnershipRelease(object: Object, attributes: Attributes, tag: Bytes)
        for RequestAttributeOwnershipRelease { object, attributes, tag },
    54 ConfirmAttributeOwnershipAcquisitionCancellation(object: Object, attributes: Attributes)
        for ConfirmAttributeOwnershipAcquisitionCancellation { object, attributes },
    55 InformAttributeOwnership(object: Object, attributes: Attributes, federate: FederateHandle)
        for InformAttributeOwnership { object, attributes, owner: federate },
    56 AttributeIsNotOwned(object: Object, attributes: Attributes) for AttributeIsNotOwned { object, attributes },
    57 AttributeIsOwnedByRTI(object: Object, attributes: Attributes) for AttributeIsOwnedByRti { object, attributes },

    58 TimeRegulationEnabled(time: LogicalTime) for TimeRegulationEnabled { time },
    59 TimeConstrainedEnabled(time: LogicalTime) for TimeConstrainedEnabled { time },
    60 FlushQueueGrant(time: LogicalTime, optimistic_time: LogicalTime) for FlushQueueGrant { time, optimistic_time },
    61 TimeAdvanceGrant(time: LogicalTime) for TimeAdvanceGrant { time },
    62 RequestRetraction(retraction: MessageRetractionHandle) for RequestRetraction { message: retraction },

    // The protocol's `FederateResigned` is about the receiver itself.
    except ModulesAdded { .. } | FederateJoined { .. } | FederateResigned { .. } | FederateLost { .. }
        | QueueLocally { .. } | DropQueued { .. } | ReleaseQueued(_) | CalledOnBehalf(_) | StandingRestored { .. }
        | SwitchChanged { .. },
}

fn named(producer: FederateHandle) -> Producer {
    (producer != FederateHandle::RTI).then_some(producer)
}

fn conveyed(envelope: &Envelope) -> Regions {
    let ranges = |region: &ConveyedRegion| {
        region.iter().map(|&(dimension, bounds)| DimensionAndRange { dimension, bounds: bounds.into() }).collect()
    };
    envelope.regions().map(|regions| regions.iter().map(ranges).collect())
}

fn saving(statuses: &[(FederateHandle, SaveStatus)]) -> Vec<FederateHandleSaveStatusPair> {
    statuses.iter().map(|&(federate, status)| FederateHandleSaveStatusPair { federate, status }).collect()
}

fn restoring(statuses: &[crate::FederateRestoreStatus]) -> Vec<FederateRestoreStatus> {
    let status = |it: &crate::FederateRestoreStatus| FederateRestoreStatus {
        pre_restore: it.pre_restore_handle,
        post_restore: it.post_restore_handle,
        status: it.status,
    };
    statuses.iter().map(status).collect()
}
