//! Each callback as the protocol has it.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, InteractionClassHandle, ObjectClassHandle, OrderType, ParameterValues,
    TransportationType,
};

use super::messages::{FederationExecutionInformation, FederationExecutionMemberInformation, NoRegions, callbacks};
use crate::{
    Callback::{self, *},
    Envelope, FederateHandle, Interaction, LogicalTime, MessageRetractionHandle, ObjectInstanceHandle as Object,
    Reflection, Removal, SynchronizationPointFailureReason,
};

type Attributes = Vec<AttributeHandle>;
type Retraction = Option<MessageRetractionHandle>;

/// The callbacks that do not come from a federation.
pub(super) enum Report {
    ConnectionLost(String),
    Executions(Vec<FederationExecutionInformation>),
    Members(String, Vec<FederationExecutionMemberInformation>),
    NoSuchExecution(String),
}

callbacks! {
    encode_report, describe_reports, Report;

    1 ConnectionLost(fault: String) for Report::ConnectionLost(fault),
    2 ReportFederationExecutions(report: Vec<FederationExecutionInformation>) for Report::Executions(report),
    3 ReportFederationExecutionMembers(federation: String, report: Vec<FederationExecutionMemberInformation>)
        for Report::Members(federation, report),
    4 ReportFederationExecutionDoesNotExist(federation: String) for Report::NoSuchExecution(federation),
}

callbacks! {
    encode, describe, Callback;

    6 SynchronizationPointRegistrationSucceeded(label: String) for SynchronizationPointRegistrationSucceeded { label },
    7 SynchronizationPointRegistrationFailed(label: String, reason: SynchronizationPointFailureReason)
        for SynchronizationPointRegistrationFailed { label, reason },
    8 AnnounceSynchronizationPoint(label: String, tag: Bytes) for AnnounceSynchronizationPoint { label, tag },
    9 FederationSynchronized(label: String, failed: Vec<FederateHandle>) for FederationSynchronized { label, failed },

    26 ObjectInstanceNameReservationSucceeded(name: String) for ObjectInstanceNameReservationSucceeded { name },
    27 ObjectInstanceNameReservationFailed(name: String) for ObjectInstanceNameReservationFailed { name },
    28 MultipleObjectInstanceNameReservationSucceeded(names: Vec<String>)
        for MultipleObjectInstanceNameReservationSucceeded { names },
    29 MultipleObjectInstanceNameReservationFailed(names: Vec<String>)
        for MultipleObjectInstanceNameReservationFailed { names },
    30 DiscoverObjectInstance(object: Object, class: ObjectClassHandle, name: String, federate: FederateHandle)
        for DiscoverObjectInstance { object, class, name, producer: federate },

    31 ReflectAttributeValues(
        object: Object, values: AttributeValues, tag: Bytes, transportation: TransportationType,
        federate: FederateHandle, regions: NoRegions = NoRegions
    ) for ReflectAttributeValues(Reflection {
        object, attributes: values, envelope: Envelope { tag, transportation, producer: federate, time: None, .. }, ..
    }),
    32 ReflectAttributeValuesWithTime(
        object: Object, values: AttributeValues, tag: Bytes, transportation: TransportationType,
        federate: FederateHandle, regions: NoRegions = NoRegions,
        time: LogicalTime, sent_order: OrderType, received_order: OrderType, retraction: Retraction
    ) for ReflectAttributeValues(Reflection {
        object, attributes: values,
        envelope: Envelope {
            tag, transportation, producer: federate, time: Some(time), sent_order, received_order, retraction, ..
        },
        ..
    }),
    33 ReceiveInteraction(
        class: InteractionClassHandle, values: ParameterValues, tag: Bytes, transportation: TransportationType,
        federate: FederateHandle, regions: NoRegions = NoRegions
    ) for ReceiveInteraction(Interaction {
        class, target: None, parameters: values,
        envelope: Envelope { tag, transportation, producer: federate, time: None, .. },
    }),
    34 ReceiveInteractionWithTime(
        class: InteractionClassHandle, values: ParameterValues, tag: Bytes, transportation: TransportationType,
        federate: FederateHandle, regions: NoRegions = NoRegions,
        time: LogicalTime, sent_order: OrderType, received_order: OrderType, retraction: Retraction
    ) for ReceiveInteraction(Interaction {
        class, target: None, parameters: values,
        envelope: Envelope {
            tag, transportation, producer: federate, time: Some(time), sent_order, received_order, retraction, ..
        },
    }),
    35 ReceiveDirectedInteraction(
        class: InteractionClassHandle, object: Object, values: ParameterValues, tag: Bytes,
        transportation: TransportationType, federate: FederateHandle
    ) for ReceiveInteraction(Interaction {
        class, target: Some(object), parameters: values,
        envelope: Envelope { tag, transportation, producer: federate, time: None, .. },
    }),
    36 ReceiveDirectedInteractionWithTime(
        class: InteractionClassHandle, object: Object, values: ParameterValues, tag: Bytes,
        transportation: TransportationType, federate: FederateHandle,
        time: LogicalTime, sent_order: OrderType, received_order: OrderType, retraction: Retraction
    ) for ReceiveInteraction(Interaction {
        class, target: Some(object), parameters: values,
        envelope: Envelope {
            tag, transportation, producer: federate, time: Some(time), sent_order, received_order, retraction, ..
        },
    }),
    37 RemoveObjectInstance(object: Object, tag: Bytes, federate: FederateHandle)
        for RemoveObjectInstance(Removal { object, envelope: Envelope { tag, producer: federate, time: None, .. } }),
    38 RemoveObjectInstanceWithTime(
        object: Object, tag: Bytes, federate: FederateHandle,
        time: LogicalTime, sent_order: OrderType, received_order: OrderType, retraction: Retraction
    ) for RemoveObjectInstance(Removal {
        object,
        envelope: Envelope { tag, producer: federate, time: Some(time), sent_order, received_order, retraction, .. },
    }),
    41 ProvideAttributeValueUpdate(object: Object, attributes: Attributes, tag: Bytes)
        for ProvideAttributeValueUpdate { object, attributes, tag },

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

    58 TimeRegulationEnabled(time: LogicalTime) for TimeRegulationEnabled { time },
    59 TimeConstrainedEnabled(time: LogicalTime) for TimeConstrainedEnabled { time },
    60 FlushQueueGrant(time: LogicalTime, optimistic_time: LogicalTime) for FlushQueueGrant { time, optimistic_time },
    61 TimeAdvanceGrant(time: LogicalTime) for TimeAdvanceGrant { time },
    62 RequestRetraction(retraction: MessageRetractionHandle) for RequestRetraction { message: retraction },

    // The protocol's `FederateResigned` is about the receiver itself.
    except ModulesAdded { .. } | FederateJoined { .. } | FederateResigned { .. } | FederateLost { .. }
        | QueueLocally { .. } | DropQueued { .. } | ReleaseQueued(_) | CalledOnBehalf(_) | StandingRestored { .. }
        | SwitchChanged { .. } | InitiateFederateSave { .. } | FederationSaved | FederationNotSaved { .. }
        | FederationSaveStatusResponse { .. } | RequestFederationRestoreSucceeded { .. }
        | RequestFederationRestoreFailed { .. } | FederationRestoreBegun | InitiateFederateRestore { .. }
        | FederationRestored | FederationNotRestored { .. } | FederationRestoreStatusResponse { .. }
        | StartRegistrationForObjectClass { .. } | StopRegistrationForObjectClass { .. } | TurnInteractionsOn { .. }
        | TurnInteractionsOff { .. } | AttributesInScope { .. } | AttributesOutOfScope { .. }
        | TurnUpdatesOnForObjectInstance { .. } | TurnUpdatesOffForObjectInstance { .. } | AttributeIsOwnedByRti { .. }
        | ConfirmAttributeTransportationTypeChange { .. } | ReportAttributeTransportationType { .. }
        | ConfirmInteractionTransportationTypeChange { .. } | ReportInteractionTransportationType { .. },
}
