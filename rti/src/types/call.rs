//! What a joined federate asks of the RTI, and the answers.

use std::fmt;

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, DimensionHandle, InteractionClassHandle, ObjectClassHandle, OrderType,
    ParameterValues,
};
use serde::{Deserialize, Serialize};

use super::{
    FederateHandle, LogicalTime, LogicalTimeInterval, MessageRetractionHandle, ObjectInstanceHandle, RegionHandle,
};

/// A service that a joined federate invokes. Variants carry the names of IEEE 1516.1.
///
/// The answer is [`Reply::Done`] unless a variant names another. A `tag` is the standard's user-supplied tag, which
/// the RTI passes on unread.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the standard's arguments, described with their service")]
#[rustfmt::skip]
pub enum Call {
    // Federation management
    /// Leaves the federation.
    ResignFederationExecution { action: ResignAction },
    /// Sets what is done on the federate's behalf if it is lost.
    SetAutomaticResignDirective { action: ResignAction },
    /// Answers [`Reply::ResignAction`].
    GetAutomaticResignDirective,
    /// Opens a synchronization point. With no `federates` it includes everyone, later joiners too.
    RegisterFederationSynchronizationPoint { label: String, tag: Bytes, federates: Vec<FederateHandle> },
    /// Reports that this federate has reached an announced point.
    SynchronizationPointAchieved { label: String, successfully: bool },

    // Declaration management
    /// Adds to the attributes published at a class.
    PublishObjectClassAttributes { class: ObjectClassHandle, attributes: Vec<AttributeHandle> },
    /// Stops publishing some attributes, or with `None` the class, and gives up ownership of them.
    UnpublishObjectClassAttributes { class: ObjectClassHandle, attributes: Option<Vec<AttributeHandle>> },
    /// Allows this federate to send a class.
    PublishInteractionClass { class: InteractionClassHandle },
    /// Undoes [`Call::PublishInteractionClass`].
    UnpublishInteractionClass { class: InteractionClassHandle },
    /// Allows this federate to direct interactions at instances of a class and its subclasses.
    PublishObjectClassDirectedInteractions { class: ObjectClassHandle, interactions: Vec<InteractionClassHandle> },
    /// Stops publishing some directed interactions of a class, or with `None` all.
    UnpublishObjectClassDirectedInteractions { class: ObjectClassHandle, interactions: Option<Vec<InteractionClassHandle>> },
    /// Adds to the attributes subscribed at a class, and discovers the instances that exist.
    SubscribeObjectClassAttributes { class: ObjectClassHandle, attributes: Vec<AttributeHandle> },
    /// Ends the subscription to some attributes, or with `None` to all. Subscriptions with regions stay.
    UnsubscribeObjectClassAttributes { class: ObjectClassHandle, attributes: Option<Vec<AttributeHandle>> },
    /// Receives a class and its subclasses.
    SubscribeInteractionClass { class: InteractionClassHandle },
    /// Undoes [`Call::SubscribeInteractionClass`]. Subscriptions with regions stay.
    UnsubscribeInteractionClass { class: InteractionClassHandle },
    /// Receives interactions directed at instances of which this federate owns an attribute, or `universally` at any.
    SubscribeObjectClassDirectedInteractions { class: ObjectClassHandle, interactions: Vec<InteractionClassHandle>, universally: bool },
    /// Ends the subscription to some directed interactions of a class, or with `None` to all.
    UnsubscribeObjectClassDirectedInteractions { class: ObjectClassHandle, interactions: Option<Vec<InteractionClassHandle>> },

    // Object management
    /// Asks for a name. The outcome is a callback.
    ReserveObjectInstanceName { name: String },
    /// Asks for all of these names or none. The outcome is a callback.
    ReserveMultipleObjectInstanceNames { names: Vec<String> },
    /// Gives back reserved names.
    ReleaseObjectInstanceNames { names: Vec<String> },
    /// Creates an instance, under a reserved name or one that the RTI makes. Answers [`Reply::Registered`].
    RegisterObjectInstance { class: ObjectClassHandle, name: Option<String>, regions: Vec<AttributeRegions> },
    /// Sends new values of owned attributes. Answers [`Reply::Sent`].
    UpdateAttributeValues { object: ObjectInstanceHandle, attributes: AttributeValues, tag: Bytes, time: Option<LogicalTime> },
    /// Sends an interaction, to the subscribers that overlap `regions` if any are given. Answers [`Reply::Sent`].
    SendInteraction { class: InteractionClassHandle, parameters: ParameterValues, tag: Bytes, time: Option<LogicalTime>, regions: Vec<RegionHandle> },
    /// Sends an interaction to one object instance. Answers [`Reply::Sent`].
    SendDirectedInteraction { class: InteractionClassHandle, object: ObjectInstanceHandle, parameters: ParameterValues, tag: Bytes, time: Option<LogicalTime> },
    /// Deletes an instance for everyone. Answers [`Reply::Sent`].
    DeleteObjectInstance { object: ObjectInstanceHandle, tag: Bytes, time: Option<LogicalTime> },
    /// Forgets an instance here. It is discovered again when it is next updated or subscribed.
    LocalDeleteObjectInstance { object: ObjectInstanceHandle },
    /// Asks the owners of these attributes of one instance for an update.
    RequestInstanceAttributeValueUpdate { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
    /// Asks the owners of these attributes, in every instance of a class and its subclasses, for an update.
    RequestClassAttributeValueUpdate { class: ObjectClassHandle, attributes: Vec<AttributeHandle>, tag: Bytes },

    // Ownership management
    /// Gives up attributes at once.
    UnconditionalAttributeOwnershipDivestiture { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
    /// Offers attributes, and keeps them until a taker is found and [`Call::ConfirmDivestiture`] is called.
    NegotiatedAttributeOwnershipDivestiture { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
    /// Completes a negotiated divestiture.
    ConfirmDivestiture { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
    /// Withdraws an offer.
    CancelNegotiatedAttributeOwnershipDivestiture { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
    /// Gives up those attributes that another federate wants. Answers [`Reply::Attributes`] with them.
    AttributeOwnershipDivestitureIfWanted { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
    /// Asks for attributes. Their owners are asked to release them.
    AttributeOwnershipAcquisition { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
    /// Asks for those attributes that are unowned or on offer.
    AttributeOwnershipAcquisitionIfAvailable { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
    /// Turns down everyone who has asked for these attributes.
    AttributeOwnershipReleaseDenied { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, tag: Bytes },
    /// Withdraws a [`Call::AttributeOwnershipAcquisition`].
    CancelAttributeOwnershipAcquisition { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
    /// Asks who owns attributes. The answers are callbacks.
    QueryAttributeOwnership { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle> },
    /// Answers [`Reply::Owned`].
    IsAttributeOwnedByFederate { object: ObjectInstanceHandle, attribute: AttributeHandle },

    // Time management
    /// Starts to send in timestamp order, and to hold constrained federates back.
    EnableTimeRegulation { lookahead: LogicalTimeInterval },
    /// Undoes [`Call::EnableTimeRegulation`].
    DisableTimeRegulation,
    /// Starts to receive in timestamp order.
    EnableTimeConstrained,
    /// Undoes [`Call::EnableTimeConstrained`]. Queued messages arrive at once, in receive order.
    DisableTimeConstrained,
    /// Asks to advance, by any of the five services.
    AdvanceTime { mode: AdvanceMode, time: LogicalTime },
    /// Lets a constrained federate get receive-order messages while it is not advancing.
    EnableAsynchronousDelivery,
    /// Undoes [`Call::EnableAsynchronousDelivery`].
    DisableAsynchronousDelivery,
    /// Raises the lookahead at once, or lowers it as time advances.
    ModifyLookahead { lookahead: LogicalTimeInterval },
    /// Takes back a message whose time is later than this federate's time plus its lookahead.
    Retract { message: MessageRetractionHandle },
    /// Sets the order in which this federate sends owned attributes of one instance.
    ChangeAttributeOrderType { object: ObjectInstanceHandle, attributes: Vec<AttributeHandle>, order: OrderType },
    /// Sets the order of these attributes in instances of a class that this federate comes to own.
    ChangeDefaultAttributeOrderType { class: ObjectClassHandle, attributes: Vec<AttributeHandle>, order: OrderType },
    /// Sets the order in which this federate sends a class.
    ChangeInteractionOrderType { class: InteractionClassHandle, order: OrderType },
    /// Answers [`Reply::Time`] with the earliest time that another federate can still send, if there is one.
    QueryGalt,
    /// Answers [`Reply::Time`] with the earliest time of any message yet to be received, if there is one.
    QueryLits,
    /// Answers [`Reply::Time`].
    QueryLogicalTime,
    /// Answers [`Reply::Lookahead`].
    QueryLookahead,

    // Data distribution management
    /// Answers [`Reply::Region`]. The region can be used once a range is committed for each dimension.
    CreateRegion { dimensions: Vec<DimensionHandle> },
    /// Sets a range, to take effect at the next commit.
    SetRangeBounds { region: RegionHandle, dimension: DimensionHandle, bounds: RangeBounds },
    /// Puts the ranges that were set into effect.
    CommitRegionModifications { regions: Vec<RegionHandle> },
    /// Deletes a region that is not in use.
    DeleteRegion { region: RegionHandle },
    /// Confines updates of these attributes to subscribers that overlap the regions.
    AssociateRegionsForUpdates { object: ObjectInstanceHandle, regions: Vec<AttributeRegions> },
    /// Undoes [`Call::AssociateRegionsForUpdates`].
    UnassociateRegionsForUpdates { object: ObjectInstanceHandle, regions: Vec<AttributeRegions> },
    /// Subscribes to attributes where their update regions overlap these.
    SubscribeObjectClassAttributesWithRegions { class: ObjectClassHandle, regions: Vec<AttributeRegions> },
    /// Undoes [`Call::SubscribeObjectClassAttributesWithRegions`].
    UnsubscribeObjectClassAttributesWithRegions { class: ObjectClassHandle, regions: Vec<AttributeRegions> },
    /// Subscribes to interactions whose regions overlap these.
    SubscribeInteractionClassWithRegions { class: InteractionClassHandle, regions: Vec<RegionHandle> },
    /// Undoes [`Call::SubscribeInteractionClassWithRegions`].
    UnsubscribeInteractionClassWithRegions { class: InteractionClassHandle, regions: Vec<RegionHandle> },
    /// Like [`Call::RequestClassAttributeValueUpdate`], for attributes whose update regions overlap these.
    RequestAttributeValueUpdateWithRegions { class: ObjectClassHandle, regions: Vec<AttributeRegions>, tag: Bytes },

    // Support services. The FOM itself answers those that only look up its names and handles.
    /// Answers [`Reply::Federate`] for a joined federate.
    GetFederateHandle { name: String },
    /// Answers [`Reply::Name`], also for a federate that has resigned.
    GetFederateName { federate: FederateHandle },
    /// Answers [`Reply::Object`] for a known instance.
    GetObjectInstanceHandle { name: String },
    /// Answers [`Reply::Name`] for a known instance.
    GetObjectInstanceName { object: ObjectInstanceHandle },
    /// Answers [`Reply::ObjectClass`] with the class at which this federate knows an instance.
    GetKnownObjectClassHandle { object: ObjectInstanceHandle },
    /// Answers [`Reply::Dimensions`].
    GetDimensionHandleSet { region: RegionHandle },
    /// Answers [`Reply::RangeBounds`] with the range last set.
    GetRangeBounds { region: RegionHandle, dimension: DimensionHandle },
}

/// The answer to a [`Call`] that was accepted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Reply {
    /// The call has no result.
    Done,
    /// A message was sent. It has a retraction handle if it went in timestamp order.
    Sent(Option<MessageRetractionHandle>),
    /// An object instance was registered.
    Registered {
        /// Its handle.
        object: ObjectInstanceHandle,
        /// Its name.
        name: String,
    },
    /// A time, or `None` where the standard calls it undefined.
    Time(Option<LogicalTime>),
    /// The lookahead in effect.
    Lookahead(LogicalTimeInterval),
    /// A set of attributes.
    Attributes(Vec<AttributeHandle>),
    /// Whether the caller owns the attribute.
    Owned(bool),
    /// A new region.
    Region(RegionHandle),
    /// A region's dimensions.
    Dimensions(Vec<DimensionHandle>),
    /// A region's range in one dimension.
    RangeBounds(RangeBounds),
    /// A federate.
    Federate(FederateHandle),
    /// An object instance.
    Object(ObjectInstanceHandle),
    /// An object class.
    ObjectClass(ObjectClassHandle),
    /// The name of a federate or an object instance.
    Name(String),
    /// The automatic resign directive.
    ResignAction(ResignAction),
}

/// The five ways to ask for time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum AdvanceMode {
    /// Advance to the time, after every message up to and at it.
    TimeAdvanceRequest,
    /// Advance to the time. More messages at exactly that time may follow the grant.
    TimeAdvanceRequestAvailable,
    /// Advance to the next message, or to the time if none comes first.
    NextMessageRequest,
    /// Like `NextMessageRequest`, but more messages at the granted time may follow.
    NextMessageRequestAvailable,
    /// Take every queued message now, safe or not, and advance as far as is safe.
    FlushQueueRequest,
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

/// What becomes of a resigning federate's objects, attributes and pending acquisitions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ResignAction {
    /// Give up every owned attribute.
    UnconditionallyDivestAttributes,
    /// Delete every instance that the federate may delete.
    DeleteObjects,
    /// Withdraw every pending acquisition.
    CancelPendingOwnershipAcquisitions,
    /// Delete what may be deleted, and give up the rest.
    DeleteObjectsThenDivest,
    /// All three. It never fails.
    #[default]
    CancelThenDeleteThenDivest,
    /// Nothing. Fails if the federate owns or is acquiring any attribute.
    NoAction,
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
