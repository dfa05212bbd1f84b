//! What the RTI tells a joined federate.

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, InteractionClassHandle, ObjectClassHandle, OrderType, ParameterValues,
    TransportationType, numbered,
};
use serde::{Deserialize, Serialize};

use super::{FederateHandle, FederateInfo, LogicalTime, MessageRetractionHandle, Modules, ObjectInstanceHandle};

numbered! {
    /// A service that the RTI invokes on a federate. Variants carry the names of IEEE 1516.1, but for the first four,
    /// which are Latchwork's own.
    #[derive(Debug, Clone, PartialEq)]
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the fields are the standard's arguments, described with their service")]
    pub enum Callback {
        // Federation management
        /// A joiner brought modules. This comes before any callback that uses their handles.
        0 ModulesAdded { modules: Modules },
        /// Another federate joined. This comes before anything that it sends.
        1 FederateJoined { federate: FederateInfo },
        /// Another federate resigned. Messages that it sent may still follow.
        2 FederateResigned { federate: FederateHandle, name: String },
        /// Another federate was lost, and the RTI resigned it. This comes before any grant that its loss allows.
        3 FederateLost { federate: FederateHandle, name: String, reason: String },
        /// The point that this federate registered is open.
        4 SynchronizationPointRegistrationSucceeded { label: String },
        /// The point that this federate registered was refused.
        5 SynchronizationPointRegistrationFailed { label: String, reason: SynchronizationPointFailureReason },
        /// A point is open and waits for this federate.
        6 AnnounceSynchronizationPoint { label: String, tag: Bytes },
        /// Every federate of a point has achieved it, those in `failed` without success.
        7 FederationSynchronized { label: String, failed: Vec<FederateHandle> },

        // Object management
        /// The name is this federate's.
        8 ObjectInstanceNameReservationSucceeded { name: String },
        /// The name is taken.
        9 ObjectInstanceNameReservationFailed { name: String },
        /// All of the names are this federate's.
        10 MultipleObjectInstanceNameReservationSucceeded { names: Vec<String> },
        /// At least one name is taken, and none was reserved.
        11 MultipleObjectInstanceNameReservationFailed { names: Vec<String> },
        /// An instance exists. `class` is the nearest subscribed class, and `producer` registered it.
        12 DiscoverObjectInstance { object: ObjectInstanceHandle, class: ObjectClassHandle, name: String, producer: FederateHandle },
        /// Attributes of a known instance have new values.
        13 ReflectAttributeValues(Reflection),
        /// An interaction arrived. It is a directed one if it has a target.
        14 ReceiveInteraction(Interaction),
        /// A known instance was deleted.
        15 RemoveObjectInstance(Removal),
        /// Another federate asks for an update of attributes that this one owns.
        16 ProvideAttributeValueUpdate { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },

        // Ownership management
        /// Attributes that this federate publishes are unowned or on offer.
        17 RequestAttributeOwnershipAssumption { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Attributes that this federate offered have a taker.
        18 RequestDivestitureConfirmation { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// This federate now owns the attributes.
        19 AttributeOwnershipAcquisitionNotification { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// This federate's request for the attributes has failed.
        20 AttributeOwnershipUnavailable { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Another federate wants attributes that this one owns.
        21 RequestAttributeOwnershipRelease { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// This federate's request for the attributes is withdrawn.
        22 ConfirmAttributeOwnershipAcquisitionCancellation { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
        /// Answers a query: `owner` owns the attributes.
        23 InformAttributeOwnership { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, owner: FederateHandle },
        /// Answers a query: nobody owns the attributes.
        24 AttributeIsNotOwned { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },

        // Time management
        /// This federate regulates, and is now at `time`.
        25 TimeRegulationEnabled { time: LogicalTime },
        /// This federate is constrained, at `time`.
        26 TimeConstrainedEnabled { time: LogicalTime },
        /// This federate is now at `time`.
        27 TimeAdvanceGrant { time: LogicalTime },
        /// Ends a flush. The federate is now at `time`; `optimistic_time` is the earlier of the time that it asked for
        /// and that of the first message flushed.
        28 FlushQueueGrant { time: LogicalTime, optimistic_time: LogicalTime },
        /// A message that this federate has already received was retracted.
        29 RequestRetraction { message: MessageRetractionHandle },

        // For a local queue. A program never sees these.
        /// The next `count` callbacks are not due until `time` is released.
        #[doc(hidden)]
        2000 QueueLocally { time: Option<LogicalTime>, count: usize },
        /// A message in the local queue was retracted.
        #[doc(hidden)]
        2001 DropQueued { time: LogicalTime, message: MessageRetractionHandle },
        /// The messages of one time are due.
        #[doc(hidden)]
        2002 ReleaseQueued(Box<crate::federation::Release>),
    }
}

impl Callback {
    /// The envelope, if this is an interaction, a reflection or a removal.
    pub fn envelope(&self) -> Option<&Envelope> {
        match self {
            Self::ReceiveInteraction(Interaction { envelope, .. })
            | Self::ReflectAttributeValues(Reflection { envelope, .. })
            | Self::RemoveObjectInstance(Removal { envelope, .. }) => Some(envelope),
            _ => None,
        }
    }

    pub(crate) fn envelope_mut(&mut self) -> Option<&mut Envelope> {
        match self {
            Self::ReceiveInteraction(Interaction { envelope, .. })
            | Self::ReflectAttributeValues(Reflection { envelope, .. })
            | Self::RemoveObjectInstance(Removal { envelope, .. }) => Some(envelope),
            _ => None,
        }
    }
}

/// What every message carries beside its content.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Envelope {
    /// The sender.
    pub producer: FederateHandle,
    /// The sender's tag.
    pub tag: Bytes,
    /// The time that the sender gave, if any.
    pub time: Option<LogicalTime>,
    /// Timestamp order if the sender regulates, gave a time, and sends this class or attribute in that order.
    pub sent_order: OrderType,
    /// Timestamp order if it was sent so and the receiver is constrained.
    pub received_order: OrderType,
    /// Present if it was sent in timestamp order.
    pub retraction: Option<MessageRetractionHandle>,
    /// The transportation that the FOM declares. Every message is in fact delivered reliably.
    pub transportation: TransportationType,
}

/// A received interaction.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interaction {
    /// The subscribed class nearest to the one sent.
    pub class: InteractionClassHandle,
    /// The instance that a directed interaction was sent to.
    pub target: Option<ObjectInstanceHandle>,
    /// The parameters that `class` has.
    pub parameters: ParameterValues,
    /// Sender, time and order.
    pub envelope: Envelope,
}

/// A received update.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reflection {
    /// The instance.
    pub object: ObjectInstanceHandle,
    /// The class at which the receiver knows it.
    pub class: ObjectClassHandle,
    /// The updated attributes that the receiver subscribes to.
    pub attributes: AttributeValues,
    /// Sender, time and order.
    pub envelope: Envelope,
}

/// A received deletion.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Removal {
    /// The instance, which the receiver no longer knows.
    pub object: ObjectInstanceHandle,
    /// Sender, time and order.
    pub envelope: Envelope,
}

numbered! {
    /// Why a synchronization point was refused.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    pub enum SynchronizationPointFailureReason {
        /// A point with this label is open.
        0 LabelNotUnique,
        /// A federate in the set has resigned.
        1 SetMemberNotJoined,
    }
}
