//! What a joined federate asks of the RTI, and the answers.

use std::fmt;

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, DimensionHandle, InteractionClassHandle, ObjectClassHandle, OrderType,
    ParameterValues, Switch, TransportationHandle, numbered,
};
use serde::{Deserialize, Serialize};

use super::{
    FederateHandle, LogicalTime, LogicalTimeInterval, MessageRetractionHandle, ObjectInstanceHandle, RegionHandle,
};

numbered! {
    /// A service that a joined federate invokes. Variants carry the names of IEEE 1516.1.
    ///
    /// The answer is [`Reply::Done`] unless a variant names another. A `tag` is the standard's user-supplied tag, which
    /// the RTI passes on unread.
    #[derive(Debug, Clone, PartialEq)]
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the fields are the standard's arguments, described with their service")]
    pub enum Call {
        // Federation management
        /// Leaves the federation.
        0 ResignFederationExecution { action: ResignAction },
        /// Sets what is done on the federate's behalf if it is lost.
        1 SetAutomaticResignDirective { action: ResignAction },
        /// Answers [`Reply::ResignAction`].
        2 GetAutomaticResignDirective,
        /// Opens a synchronization point. With no `federates` it includes everyone, later joiners too.
        3 RegisterFederationSynchronizationPoint { label: String, tag: Bytes, federates: Vec<FederateHandle> },
        /// Reports that this federate has reached an announced point.
        4 SynchronizationPointAchieved { label: String, successfully: bool },

        // Declaration management
        /// Adds to the attributes published at a class.
        5 PublishObjectClassAttributes { class: ObjectClassHandle, attributes: Vec<AttributeHandle> },
        /// Stops publishing some attributes, or with `None` the class, and gives up ownership of them.
        6 UnpublishObjectClassAttributes { class: ObjectClassHandle, attributes: Option<Vec<AttributeHandle>> },
        /// Allows this federate to send a class.
        7 PublishInteractionClass { class: InteractionClassHandle },
        /// Undoes [`Call::PublishInteractionClass`].
        8 UnpublishInteractionClass { class: InteractionClassHandle },
        /// Allows this federate to direct interactions at instances of a class and its subclasses.
        9 PublishObjectClassDirectedInteractions { class: ObjectClassHandle, interactions: Vec<InteractionClassHandle> },
        /// Stops publishing some directed interactions of a class, or with `None` all.
        10 UnpublishObjectClassDirectedInteractions { class: ObjectClassHandle, interactions: Option<Vec<InteractionClassHandle>> },
        /// Adds to the attributes subscribed at a class, and discovers the instances that exist.
        11 SubscribeObjectClassAttributes { class: ObjectClassHandle, attributes: Vec<AttributeHandle> },
        /// Ends the subscription to some attributes, or with `None` to all. Subscriptions with regions stay.
        12 UnsubscribeObjectClassAttributes { class: ObjectClassHandle, attributes: Option<Vec<AttributeHandle>> },
        /// Receives a class and its subclasses.
        13 SubscribeInteractionClass { class: InteractionClassHandle },
        /// Undoes [`Call::SubscribeInteractionClass`]. Subscriptions with regions stay.
        14 UnsubscribeInteractionClass { class: InteractionClassHandle },
        /// Receives interactions directed at instances of which this federate owns an attribute, or `universally` at any.
        15 SubscribeObjectClassDirectedInteractions { class: ObjectClassHandle, interactions: Vec<InteractionClassHandle>, universally: bool },
        /// Ends the subscription to some directed interactions of a class, or with `None` to all.
        16 UnsubscribeObjectClassDirectedInteractions { class: ObjectClassHandle, interactions: Option<Vec<InteractionClassHandle>> },

        // Object management
        /// Asks for a name. The outcome is a callback.
        17 ReserveObjectInstanceName { name: String },
        /// Asks for all of these names or none. The outcome is a callback.
        18 ReserveMultipleObjectInstanceNames { names: Vec<String> },
        /// Gives back reserved names.
        19 ReleaseObjectInstanceNames { names: Vec<String> },
        /// Creates an instance, under a reserved name or one that the RTI makes. Answers [`Reply::Registered`].
        20 RegisterObjectInstance { class: ObjectClassHandle, name: Option<String>, regions: Vec<AttributeRegions> },
        /// Sends new values of owned attributes. Answers [`Reply::Sent`].
        21 UpdateAttributeValues { object: ObjectInstanceHandle, attributes: AttributeValues, tag: Bytes, time: Option<LogicalTime> },
        /// Sends an interaction, to the subscribers that overlap `regions` if any are given. Answers [`Reply::Sent`].
        22 SendInteraction { class: InteractionClassHandle, parameters: ParameterValues, tag: Bytes, time: Option<LogicalTime>, regions: Vec<RegionHandle> },
        /// Sends an interaction to one object instance. Answers [`Reply::Sent`].
        23 SendDirectedInteraction { class: InteractionClassHandle, object: ObjectInstanceHandle, parameters: ParameterValues, tag: Bytes, time: Option<LogicalTime> },
        /// Deletes an instance for everyone. Answers [`Reply::Sent`].
        24 DeleteObjectInstance { object: ObjectInstanceHandle, tag: Bytes, time: Option<LogicalTime> },
        /// Forgets an instance here. It is discovered again when it is next updated or subscribed.
        25 LocalDeleteObjectInstance { object: ObjectInstanceHandle },
        /// Asks the owners of these attributes of one instance for an update.
        26 RequestInstanceAttributeValueUpdate { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Asks the owners of these attributes, in every instance of a class and its subclasses, for an update.
        27 RequestClassAttributeValueUpdate { class: ObjectClassHandle, attributes: Vec<AttributeHandle>, tag: Bytes },

        // Ownership management
        /// Gives up attributes at once.
        28 UnconditionalAttributeOwnershipDivestiture { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Offers attributes, and keeps them until a taker is found and [`Call::ConfirmDivestiture`] is called.
        29 NegotiatedAttributeOwnershipDivestiture { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Completes a negotiated divestiture.
        30 ConfirmDivestiture { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Withdraws an offer.
        31 CancelNegotiatedAttributeOwnershipDivestiture { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
        /// Gives up those attributes that another federate wants. Answers [`Reply::Attributes`] with them.
        32 AttributeOwnershipDivestitureIfWanted { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Asks for attributes. Their owners are asked to release them.
        33 AttributeOwnershipAcquisition { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Asks for those attributes that are unowned or on offer.
        34 AttributeOwnershipAcquisitionIfAvailable { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Turns down everyone who has asked for these attributes.
        35 AttributeOwnershipReleaseDenied { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
        /// Withdraws a [`Call::AttributeOwnershipAcquisition`].
        36 CancelAttributeOwnershipAcquisition { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
        /// Asks who owns attributes. The answers are callbacks.
        37 QueryAttributeOwnership { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
        /// Answers [`Reply::Owned`].
        38 IsAttributeOwnedByFederate { object: ObjectInstanceHandle, attribute: AttributeHandle },

        // Time management
        /// Starts to send in timestamp order, and to hold constrained federates back.
        39 EnableTimeRegulation { lookahead: LogicalTimeInterval },
        /// Undoes [`Call::EnableTimeRegulation`].
        40 DisableTimeRegulation,
        /// Starts to receive in timestamp order.
        41 EnableTimeConstrained,
        /// Undoes [`Call::EnableTimeConstrained`]. Queued messages arrive at once, in receive order.
        42 DisableTimeConstrained,
        /// Asks to advance, by any of the five services.
        43 AdvanceTime { mode: AdvanceMode, time: LogicalTime },
        /// Lets a constrained federate get receive-order messages while it is not advancing.
        44 EnableAsynchronousDelivery,
        /// Undoes [`Call::EnableAsynchronousDelivery`].
        45 DisableAsynchronousDelivery,
        /// Raises the lookahead at once, or lowers it as time advances.
        46 ModifyLookahead { lookahead: LogicalTimeInterval },
        /// Takes back a message whose time is later than this federate's time plus its lookahead.
        47 Retract { message: MessageRetractionHandle },
        /// Sets the order in which this federate sends owned attributes of one instance.
        48 ChangeAttributeOrderType { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, order: OrderType },
        /// Sets the order of these attributes in instances of a class that this federate comes to own.
        49 ChangeDefaultAttributeOrderType { class: ObjectClassHandle, attributes: Vec<AttributeHandle>, order: OrderType },
        /// Sets the order in which this federate sends a class.
        50 ChangeInteractionOrderType { class: InteractionClassHandle, order: OrderType },
        /// Answers [`Reply::Time`] with the earliest time that another federate can still send, if there is one.
        51 QueryGalt,
        /// Answers [`Reply::Time`] with the earliest time of any message yet to be received, if there is one.
        52 QueryLits,
        /// Answers [`Reply::Time`].
        53 QueryLogicalTime,
        /// Answers [`Reply::Lookahead`].
        54 QueryLookahead,

        // Data distribution management
        /// Answers [`Reply::Region`]. The region can be used once a range is committed for each dimension.
        55 CreateRegion { dimensions: Vec<DimensionHandle> },
        /// Sets a range, to take effect at the next commit.
        56 SetRangeBounds { region: RegionHandle, dimension: DimensionHandle, bounds: RangeBounds },
        /// Puts the ranges that were set into effect.
        57 CommitRegionModifications { regions: Vec<RegionHandle> },
        /// Deletes a region that is not in use.
        58 DeleteRegion { region: RegionHandle },
        /// Confines updates of these attributes to subscribers that overlap the regions.
        59 AssociateRegionsForUpdates { object: ObjectInstanceHandle, regions: Vec<AttributeRegions> },
        /// Undoes [`Call::AssociateRegionsForUpdates`].
        60 UnassociateRegionsForUpdates { object: ObjectInstanceHandle, regions: Vec<AttributeRegions> },
        /// Subscribes to attributes where their update regions overlap these.
        61 SubscribeObjectClassAttributesWithRegions { class: ObjectClassHandle, regions: Vec<AttributeRegions> },
        /// Undoes [`Call::SubscribeObjectClassAttributesWithRegions`].
        62 UnsubscribeObjectClassAttributesWithRegions { class: ObjectClassHandle, regions: Vec<AttributeRegions> },
        /// Subscribes to interactions whose regions overlap these.
        63 SubscribeInteractionClassWithRegions { class: InteractionClassHandle, regions: Vec<RegionHandle> },
        /// Undoes [`Call::SubscribeInteractionClassWithRegions`].
        64 UnsubscribeInteractionClassWithRegions { class: InteractionClassHandle, regions: Vec<RegionHandle> },
        /// Like [`Call::RequestClassAttributeValueUpdate`], for attributes whose update regions overlap these.
        65 RequestAttributeValueUpdateWithRegions { class: ObjectClassHandle, regions: Vec<AttributeRegions>, tag: Bytes },

        // Support services. The FOM itself answers those that only look up its names and handles.
        /// Answers [`Reply::Federate`] for a joined federate.
        66 GetFederateHandle { name: String },
        /// Answers [`Reply::Name`], also for a federate that has resigned.
        67 GetFederateName { federate: FederateHandle },
        /// Answers [`Reply::Object`] for a known instance.
        68 GetObjectInstanceHandle { name: String },
        /// Answers [`Reply::Name`] for a known instance.
        69 GetObjectInstanceName { object: ObjectInstanceHandle },
        /// Answers [`Reply::ObjectClass`] with the class at which this federate knows an instance.
        70 GetKnownObjectClassHandle { object: ObjectInstanceHandle },
        /// Answers [`Reply::Dimensions`].
        71 GetDimensionHandleSet { region: RegionHandle },
        /// Answers [`Reply::RangeBounds`] with the range last set.
        72 GetRangeBounds { region: RegionHandle, dimension: DimensionHandle },

        // Save and restore
        /// Says that this federate answers [`Callback::InitiateFederateSave`](super::Callback::InitiateFederateSave)
        /// and the like. Until then it is never sent them, and counts as not having completed any save. Asking for a
        /// save or a restore says so too.
        2001 EnableSaveAndRestore,
        /// Asks for a save: at once, or when every constrained federate has had all messages up to `time`. It
        /// replaces a save that was asked for and has not begun.
        2002 RequestFederationSave { label: String, time: Option<LogicalTime> },
        /// Reports that this federate has begun to save its own state.
        2003 FederateSaveBegun,
        /// Reports that this federate has saved its own state, or that it could not.
        2004 FederateSaveComplete { successfully: bool },
        /// Ends the save in progress as failed.
        2005 AbortFederationSave,
        /// Asks where each federate is in a save. The answer is a callback.
        2006 QueryFederationSaveStatus,
        /// Asks to go back to a save of a federation with this one's name. The outcome is a callback.
        2007 RequestFederationRestore { label: String },
        /// Reports that this federate has restored its own state, or that it could not.
        2008 FederateRestoreComplete { successfully: bool },
        /// Ends the restore in progress as failed. The federation goes on from where it was.
        2009 AbortFederationRestore,
        /// Asks where each federate is in a restore. The answer is a callback.
        2010 QueryFederationRestoreStatus,

        // Passive subscriptions and update rates
        /// Like [`Call::SubscribeObjectClassAttributes`]. A subscription that is not `active` causes no advisories.
        /// `update_rate` names a rate of the FOM; `None` and `HLAdefault` mean no limit.
        2011 SubscribeObjectClassAttributesWithOptions { class: ObjectClassHandle, attributes: Vec<AttributeHandle>, active: bool, update_rate: Option<String> },
        /// The same for [`Call::SubscribeObjectClassAttributesWithRegions`].
        2012 SubscribeObjectClassAttributesWithRegionsAndOptions { class: ObjectClassHandle, regions: Vec<AttributeRegions>, active: bool, update_rate: Option<String> },
        /// Like [`Call::SubscribeInteractionClass`], but causes no advisories.
        2013 SubscribeInteractionClassPassively { class: InteractionClassHandle },
        /// Like [`Call::SubscribeInteractionClassWithRegions`], but causes no advisories.
        2014 SubscribeInteractionClassWithRegionsPassively { class: InteractionClassHandle, regions: Vec<RegionHandle> },
        /// Answers [`Reply::UpdateRate`] for a rate of the FOM, or for `HLAdefault`.
        2015 GetUpdateRateValue { name: String },
        /// Answers [`Reply::UpdateRate`] with the rate at which this federate subscribes to an attribute of an instance.
        2016 GetUpdateRateValueForAttribute { object: ObjectInstanceHandle, attribute: AttributeHandle },

        // Transportation types
        /// Sets the transportation of owned attributes of one instance, until they change owner. A callback confirms it.
        2017 RequestAttributeTransportationTypeChange { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, transportation: TransportationHandle },
        /// Sets the transportation of these attributes in instances of a class that this federate comes to own.
        2018 ChangeDefaultAttributeTransportationType { class: ObjectClassHandle, attributes: Vec<AttributeHandle>, transportation: TransportationHandle },
        /// Asks how an attribute of a known instance is sent. The answer is a callback.
        2019 QueryAttributeTransportationType { object: ObjectInstanceHandle, attribute: AttributeHandle },
        /// Sets the transportation with which this federate sends a published class. A callback confirms it.
        2020 RequestInteractionTransportationTypeChange { class: InteractionClassHandle, transportation: TransportationHandle },
        /// Asks how a federate sends a class. The answer is a callback.
        2021 QueryInteractionTransportationType { federate: FederateHandle, class: InteractionClassHandle },

        // Switches and the management object model
        /// Answers [`Reply::Enabled`] for a switch of this federate or of the federation.
        2022 GetSwitch { switch: Switch },
        /// Sets one of this federate's switches, or the federation's auto-provide switch. The others are the FOM's
        /// to set. An advisory that is turned on first tells how things stand.
        2023 SetSwitch { switch: Switch, enabled: bool },
        /// Turns on the advisories and the service reporting that the FOM turns on. Without it, they start off.
        2024 EnableFomAdvisories,
        /// Merges the standard's management classes into the FOM, unless they are there. Everyone gets
        /// [`Callback::ModulesAdded`](super::Callback::ModulesAdded).
        2025 AddManagementClasses,

        /// Has a queue of over `threshold` bytes handed over early. `Federate::enable_local_queue` makes this call.
        #[doc(hidden)]
        2000 EnableLocalQueue { threshold: usize },
    }
}

numbered! {
    /// The answer to a [`Call`] that was accepted.
    #[derive(Debug, Clone, PartialEq)]
    #[non_exhaustive]
    pub enum Reply {
        /// The call has no result.
        0 Done,
        /// A message was sent. It has a retraction handle if it went in timestamp order.
        1 Sent(Option<MessageRetractionHandle>),
        /// An object instance was registered.
        2 Registered {
            /// Its handle.
            object: ObjectInstanceHandle,
            /// Its name.
            name: String,
        },
        /// A time, or `None` where the standard calls it undefined.
        3 Time(Option<LogicalTime>),
        /// The lookahead in effect.
        4 Lookahead(LogicalTimeInterval),
        /// A set of attributes.
        5 Attributes(Vec<AttributeHandle>),
        /// Whether the caller owns the attribute.
        6 Owned(bool),
        /// A new region.
        7 Region(RegionHandle),
        /// A region's dimensions.
        8 Dimensions(Vec<DimensionHandle>),
        /// A region's range in one dimension.
        9 RangeBounds(RangeBounds),
        /// A federate.
        10 Federate(FederateHandle),
        /// An object instance.
        11 Object(ObjectInstanceHandle),
        /// An object class.
        12 ObjectClass(ObjectClassHandle),
        /// The name of a federate or an object instance.
        13 Name(String),
        /// The automatic resign directive.
        14 ResignAction(ResignAction),
        /// Whether a switch is on.
        2000 Enabled(bool),
        /// The most updates in a second, or 0 for no limit.
        2001 UpdateRate(f64),
    }
}

numbered! {
    /// The five ways to ask for time.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    pub enum AdvanceMode {
        /// Advance to the time, after every message up to and at it.
        0 TimeAdvanceRequest,
        /// Advance to the time. More messages at exactly that time may follow the grant.
        1 TimeAdvanceRequestAvailable,
        /// Advance to the next message, or to the time if none comes first.
        2 NextMessageRequest,
        /// Like `NextMessageRequest`, but more messages at the granted time may follow.
        3 NextMessageRequestAvailable,
        /// Take every queued message now, safe or not, and advance as far as is safe.
        4 FlushQueueRequest,
    }
}

impl fmt::Display for AdvanceMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TimeAdvanceRequest => "TAR",
            Self::TimeAdvanceRequestAvailable => "TARA",
            Self::NextMessageRequest => "NMR",
            Self::NextMessageRequestAvailable => "NMRA",
            Self::FlushQueueRequest => "FQR",
        })
    }
}

numbered! {
    /// What becomes of a resigning federate's objects, attributes and pending acquisitions.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
    pub enum ResignAction {
        /// Give up every owned attribute.
        0 UnconditionallyDivestAttributes,
        /// Delete every instance that the federate may delete.
        1 DeleteObjects,
        /// Withdraw every pending acquisition.
        2 CancelPendingOwnershipAcquisitions,
        /// Delete what may be deleted, and give up the rest.
        3 DeleteObjectsThenDivest,
        /// All three. It never fails.
        #[default]
        4 CancelThenDeleteThenDivest,
        /// Nothing. Fails if the federate owns or is acquiring any attribute.
        5 NoAction,
    }
}

/// A joined federate.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FederateInfo {
    /// Its handle.
    pub handle: FederateHandle,
    /// Its name, unique among joined federates.
    pub name: String,
    /// The type that it gave when it joined.
    pub federate_type: String,
    /// Whether it joined only to watch.
    pub observer: bool,
}

/// Regions that apply to each of some attributes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct AttributeRegions {
    /// The attributes.
    pub attributes: Vec<AttributeHandle>,
    /// Their regions.
    pub regions: Vec<RegionHandle>,
}

/// A range in one dimension.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RangeBounds {
    /// The first value in the range.
    pub lower: u64,
    /// The first value past the range.
    pub upper: u64,
}

/// A sender's region as it was when a message was sent: its range in each dimension.
pub type ConveyedRegion = Vec<(DimensionHandle, RangeBounds)>;
