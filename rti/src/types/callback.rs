//! What the RTI tells a joined federate.

use std::sync::Arc;

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, InteractionClassHandle, ObjectClassHandle, OrderType, ParameterValues, Switch,
    TransportationHandle, TransportationType, numbered,
};
use serde::{Deserialize, Serialize};

use super::{
    Call, ConveyedRegion, FederateHandle, FederateInfo, FederateRestoreStatus, LogicalTime, MessageRetractionHandle,
    Modules, ObjectInstanceHandle, Reply, RestoreFailureReason, SaveFailureReason, SaveStatus,
};

numbered! {
    /// A service that the RTI invokes on a federate. Variants carry the names of IEEE 1516.1, but for the first four
    /// and `SwitchChanged`, which are Latchwork's own.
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

        // Save and restore. A `cause` is for people.
        /// This federate is to save its state, between [`Call::FederateSaveBegun`] and [`Call::FederateSaveComplete`].
        /// Until the outcome, it gets only callbacks about the save, and most calls raise `SaveInProgress`.
        2003 InitiateFederateSave { label: String, time: Option<LogicalTime> },
        /// Every federate and the RTI have saved.
        2004 FederationSaved,
        /// The save has failed. An earlier one with its label is still there.
        2005 FederationNotSaved { reason: SaveFailureReason, cause: String },
        /// Answers a query.
        2006 FederationSaveStatusResponse { statuses: Vec<(FederateHandle, SaveStatus)> },
        /// The restore that this federate asked for begins.
        2007 RequestFederationRestoreSucceeded { label: String },
        /// There is no such save, or it does not fit the joined federates or the FOM.
        2008 RequestFederationRestoreFailed { label: String, cause: String },
        /// Until the outcome, this federate gets only callbacks about the restore, and most calls raise
        /// `RestoreInProgress`.
        2009 FederationRestoreBegun,
        /// This federate is to restore the state that the federate `name` saved, and answer with
        /// [`Call::FederateRestoreComplete`]. If the restore succeeds, it has that name and the handle `federate`.
        2010 InitiateFederateRestore { label: String, name: String, federate: FederateHandle },
        /// The federation is as it was saved.
        2011 FederationRestored,
        /// The restore has failed, and the RTI is where it was before.
        2012 FederationNotRestored { reason: RestoreFailureReason, cause: String },
        /// Answers a query.
        2013 FederationRestoreStatusResponse { statuses: Vec<FederateRestoreStatus> },

        // Advisories, each only while its switch is on
        /// Another federate actively subscribes to an attribute that this one publishes at the class.
        2014 StartRegistrationForObjectClass { class: ObjectClassHandle },
        /// None does any more.
        2015 StopRegistrationForObjectClass { class: ObjectClassHandle },
        /// Another federate actively subscribes to a class that this one publishes, or to an ancestor.
        2016 TurnInteractionsOn { class: InteractionClassHandle },
        /// None does any more.
        2017 TurnInteractionsOff { class: InteractionClassHandle },
        /// Updates of these attributes reach this federate.
        2018 AttributesInScope { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
        /// They do not any more.
        2019 AttributesOutOfScope { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
        /// Updates of these owned attributes reach an active subscriber. `update_rate` names the highest rate that is
        /// asked for, unless one has no limit. It comes again when that changes.
        2020 TurnUpdatesOnForObjectInstance { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, update_rate: Option<String> },
        /// They reach none any more.
        2021 TurnUpdatesOffForObjectInstance { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },

        // Transportation types
        /// The change is in force.
        2022 ConfirmAttributeTransportationTypeChange { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, transportation: TransportationHandle },
        /// Answers a query.
        2023 ReportAttributeTransportationType { object: ObjectInstanceHandle, attribute: AttributeHandle, transportation: TransportationHandle },
        /// The change is in force.
        2024 ConfirmInteractionTransportationTypeChange { class: InteractionClassHandle, transportation: TransportationHandle },
        /// Answers a query.
        2025 ReportInteractionTransportationType { federate: FederateHandle, class: InteractionClassHandle, transportation: TransportationHandle },

        // The management object model
        /// Answers a query: the attributes are the RTI's, and cannot be acquired.
        2026 AttributeIsOwnedByRti { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
        /// Latchwork's own: a management interaction or a restore has changed one of this federate's switches.
        2027 SwitchChanged { switch: Switch, enabled: bool },

        // For a client's own records. A program never sees these.
        /// A management interaction made a call for this federate.
        #[doc(hidden)]
        2028 CalledOnBehalf(Box<(Call, Reply)>),
        /// What this federate's standing is after a restore, in the encoding of a save.
        #[doc(hidden)]
        2029 StandingRestored { standing: Bytes, federates: Vec<FederateInfo> },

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

// Past this, each move of a message becomes a call to `memcpy`.
const _: () = assert!(size_of::<Callback>() <= 136);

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
    /// The kind of transportation that it was sent with. Every message is in fact delivered reliably.
    pub transportation: TransportationType,
    #[serde(default)]
    pub(crate) details: Option<Arc<Details>>,
}

/// What few messages carry.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Details {
    /// One of the FOM's own.
    pub transportation: Option<TransportationHandle>,
    pub regions: Option<Vec<ConveyedRegion>>,
}

impl Details {
    #[cold]
    fn of(transportation: TransportationHandle) -> Option<Arc<Self>> {
        Some(Arc::new(Self { transportation: Some(transportation), regions: None }))
    }
}

impl Envelope {
    /// The transportation that it was sent with, which may be one of the FOM's own.
    #[inline]
    pub fn transportation_handle(&self) -> TransportationHandle {
        self.details.as_ref().and_then(|details| details.transportation).unwrap_or_else(|| self.transportation.into())
    }

    /// Sets the transportation, given its kind.
    #[inline(always)]
    pub(crate) fn carried_by(mut self, transportation: TransportationHandle) -> Self {
        if transportation.raw() != self.transportation as u32 {
            self.details = Details::of(transportation);
        }
        self
    }

    pub(crate) fn set_regions(&mut self, regions: Option<Vec<ConveyedRegion>>) {
        let details = Details { transportation: self.details.as_ref().and_then(|it| it.transportation), regions };
        self.details = (details != Details::default()).then(|| Arc::new(details));
    }

    /// The regions that it was sent to, if there were any and the receiver has
    /// [`Switch::ConveyRegionDesignatorSets`] on.
    pub fn regions(&self) -> Option<&[ConveyedRegion]> {
        self.details.as_ref()?.regions.as_deref()
    }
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
