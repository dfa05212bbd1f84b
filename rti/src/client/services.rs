//! A method for each service of IEEE 1516.1. [`Call`] describes them.

use bytes::Bytes;
use latchwork_fom::{
    AttributeHandle, AttributeValues, DimensionHandle, InteractionClassHandle, ObjectClassHandle, OrderType,
    ParameterValues, Switch, TransportationHandle,
};

use super::{Error, Federate};
use crate::{
    AdvanceMode, AttributeRegions, Call, FederateHandle, LogicalTime, LogicalTimeInterval, MessageRetractionHandle,
    ObjectInstanceHandle, RangeBounds, RegionHandle, Reply, ResignAction,
};

/// A message's retraction handle, if it went in timestamp order.
pub(super) type Sent = Result<Option<MessageRetractionHandle>, Error>;

/// The services that wait for no reply. They are checked at once and buffered.
///
/// A `time` of `None` sends in receive order. To add a user-supplied tag, pass the [`Call`] to
/// [`Federate::call`], which then does not wait either.
impl Federate {
    /// Sends an interaction.
    pub fn send_interaction(
        &mut self,
        class: InteractionClassHandle,
        parameters: ParameterValues,
        time: impl Into<Option<LogicalTime>>,
    ) -> Sent {
        self.send_interaction_with_regions(class, parameters, &[], time)
    }

    /// Sends an interaction to the subscribers whose regions overlap these.
    pub fn send_interaction_with_regions(
        &mut self,
        class: InteractionClassHandle,
        parameters: ParameterValues,
        regions: &[RegionHandle],
        time: impl Into<Option<LogicalTime>>,
    ) -> Sent {
        let (tag, time, regions) = (Bytes::new(), time.into(), regions.to_vec());
        self.post(Call::SendInteraction { class, parameters, tag, time, regions })
    }

    /// Sends an interaction to one object instance.
    pub fn send_directed_interaction(
        &mut self,
        class: InteractionClassHandle,
        object: ObjectInstanceHandle,
        parameters: ParameterValues,
        time: impl Into<Option<LogicalTime>>,
    ) -> Sent {
        self.post(Call::SendDirectedInteraction { class, object, parameters, tag: Bytes::new(), time: time.into() })
    }

    /// Sends new values of owned attributes.
    pub fn update_attribute_values(
        &mut self,
        object: ObjectInstanceHandle,
        attributes: AttributeValues,
        time: impl Into<Option<LogicalTime>>,
    ) -> Sent {
        self.post(Call::UpdateAttributeValues { object, attributes, tag: Bytes::new(), time: time.into() })
    }

    /// Deletes an instance for everyone.
    pub fn delete_object_instance(
        &mut self,
        object: ObjectInstanceHandle,
        time: impl Into<Option<LogicalTime>>,
    ) -> Sent {
        self.post(Call::DeleteObjectInstance { object, tag: Bytes::new(), time: time.into() })
    }

    /// Takes back a message whose time is later than this federate's time plus its lookahead.
    pub fn retract(&mut self, message: MessageRetractionHandle) -> Result<(), Error> {
        self.submit(Call::Retract { message }).map(drop)
    }

    /// Asks to advance to `time`, after every message up to and at it.
    pub fn time_advance_request(&mut self, time: impl Into<LogicalTime>) -> Result<(), Error> {
        self.advance(AdvanceMode::TimeAdvanceRequest, time.into())
    }

    /// Asks to advance to `time`. More messages at exactly that time may follow the grant.
    pub fn time_advance_request_available(&mut self, time: impl Into<LogicalTime>) -> Result<(), Error> {
        self.advance(AdvanceMode::TimeAdvanceRequestAvailable, time.into())
    }

    /// Asks to advance to the next message, or to `time` if none comes first.
    pub fn next_message_request(&mut self, time: impl Into<LogicalTime>) -> Result<(), Error> {
        self.advance(AdvanceMode::NextMessageRequest, time.into())
    }

    /// Like [`Self::next_message_request`], but more messages at the granted time may follow.
    pub fn next_message_request_available(&mut self, time: impl Into<LogicalTime>) -> Result<(), Error> {
        self.advance(AdvanceMode::NextMessageRequestAvailable, time.into())
    }

    /// Asks for every queued message now, safe or not, and to advance as far towards `time` as is safe.
    pub fn flush_queue_request(&mut self, time: impl Into<LogicalTime>) -> Result<(), Error> {
        self.advance(AdvanceMode::FlushQueueRequest, time.into())
    }

    fn advance(&mut self, mode: AdvanceMode, time: LogicalTime) -> Result<(), Error> {
        self.submit(Call::AdvanceTime { mode, time }).map(drop)
    }

    #[inline]
    fn post(&mut self, call: Call) -> Sent {
        match self.submit(call)? {
            Reply::Sent(retraction) => Ok(retraction),
            _ => Err(Error::unexpected_answer()),
        }
    }
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

/// Each line is `method(arguments) [-> Result] = Call { fields } [, Reply pattern => result]`. A bare field is the
/// argument of that name.
macro_rules! services {
    ($(
        $method:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?
            = $call:ident $({ $($field:ident $(: $value:expr)?),* })? $(, $reply:pat => $out:expr)?;
    )*) => {$(
        #[doc = concat!("Makes [`Call::", stringify!($call), "`] and waits for the RTI to accept it.")]
        pub async fn $method(&mut self, $($argument: $type),*) -> Result<services!(@or $($result)?, ()), Error> {
            match self.call(Call::$call $({ $($field $(: $value)?),* })?).await? {
                services!(@pattern $($reply)?) => Ok(services!(@value $($out)?)),
                _ => Err(Error::unexpected_answer()),
            }
        }
    )*};
    (@or , $default:ty) => { $default };
    (@or $type:ty, $default:ty) => { $type };
    (@pattern) => { Reply::Done };
    (@pattern $pattern:pat) => { $pattern };
    (@value) => { () };
    (@value $value:expr) => { $value };
}

/// The services that wait for the RTI's reply.
impl Federate {
    services! {
        // Federation management
        set_automatic_resign_directive(action: ResignAction) = SetAutomaticResignDirective { action };
        get_automatic_resign_directive() -> ResignAction = GetAutomaticResignDirective, Reply::ResignAction(it) => it;
        register_federation_synchronization_point(label: &str, tag: Bytes, federates: &[FederateHandle])
            = RegisterFederationSynchronizationPoint { label: label.into(), tag, federates: federates.into() };
        synchronization_point_achieved(label: &str, successfully: bool)
            = SynchronizationPointAchieved { label: label.into(), successfully };
        enable_save_and_restore() = EnableSaveAndRestore;
        request_federation_save(label: &str, time: impl Into<Option<LogicalTime>>)
            = RequestFederationSave { label: label.into(), time: time.into() };
        federate_save_begun() = FederateSaveBegun;
        federate_save_complete() = FederateSaveComplete { successfully: true };
        federate_save_not_complete() = FederateSaveComplete { successfully: false };
        abort_federation_save() = AbortFederationSave;
        query_federation_save_status() = QueryFederationSaveStatus;
        request_federation_restore(label: &str) = RequestFederationRestore { label: label.into() };
        federate_restore_complete() = FederateRestoreComplete { successfully: true };
        federate_restore_not_complete() = FederateRestoreComplete { successfully: false };
        abort_federation_restore() = AbortFederationRestore;
        query_federation_restore_status() = QueryFederationRestoreStatus;

        // Declaration management
        publish_object_class_attributes(class: ObjectClassHandle, attributes: &[AttributeHandle])
            = PublishObjectClassAttributes { class, attributes: attributes.into() };
        unpublish_object_class(class: ObjectClassHandle) = UnpublishObjectClassAttributes { class, attributes: None };
        unpublish_object_class_attributes(class: ObjectClassHandle, attributes: &[AttributeHandle])
            = UnpublishObjectClassAttributes { class, attributes: Some(attributes.into()) };
        publish_interaction_class(class: InteractionClassHandle) = PublishInteractionClass { class };
        unpublish_interaction_class(class: InteractionClassHandle) = UnpublishInteractionClass { class };
        publish_object_class_directed_interactions(class: ObjectClassHandle, interactions: &[InteractionClassHandle])
            = PublishObjectClassDirectedInteractions { class, interactions: interactions.into() };
        unpublish_object_class_directed_interactions(
            class: ObjectClassHandle, interactions: Option<&[InteractionClassHandle]>
        ) = UnpublishObjectClassDirectedInteractions { class, interactions: interactions.map(<[_]>::to_vec) };
        subscribe_object_class_attributes(class: ObjectClassHandle, attributes: &[AttributeHandle])
            = SubscribeObjectClassAttributes { class, attributes: attributes.into() };
        unsubscribe_object_class(class: ObjectClassHandle)
            = UnsubscribeObjectClassAttributes { class, attributes: None };
        unsubscribe_object_class_attributes(class: ObjectClassHandle, attributes: &[AttributeHandle])
            = UnsubscribeObjectClassAttributes { class, attributes: Some(attributes.into()) };
        subscribe_interaction_class(class: InteractionClassHandle) = SubscribeInteractionClass { class };
        unsubscribe_interaction_class(class: InteractionClassHandle) = UnsubscribeInteractionClass { class };
        subscribe_object_class_directed_interactions(
            class: ObjectClassHandle, interactions: &[InteractionClassHandle], universally: bool
        ) = SubscribeObjectClassDirectedInteractions { class, interactions: interactions.into(), universally };
        unsubscribe_object_class_directed_interactions(
            class: ObjectClassHandle, interactions: Option<&[InteractionClassHandle]>
        ) = UnsubscribeObjectClassDirectedInteractions { class, interactions: interactions.map(<[_]>::to_vec) };
        subscribe_object_class_attributes_with_options(
            class: ObjectClassHandle, attributes: &[AttributeHandle], active: bool, update_rate: Option<&str>
        ) = SubscribeObjectClassAttributesWithOptions {
            class, attributes: attributes.into(), active, update_rate: update_rate.map(Into::into)
        };
        subscribe_interaction_class_passively(class: InteractionClassHandle)
            = SubscribeInteractionClassPassively { class };

        // Object management
        reserve_object_instance_name(name: &str) = ReserveObjectInstanceName { name: name.into() };
        reserve_multiple_object_instance_names(names: &[&str])
            = ReserveMultipleObjectInstanceNames { names: owned(names) };
        release_object_instance_name(name: &str) = ReleaseObjectInstanceNames { names: vec![name.into()] };
        release_multiple_object_instance_names(names: &[&str]) = ReleaseObjectInstanceNames { names: owned(names) };
        register_object_instance(class: ObjectClassHandle, name: Option<&str>) -> ObjectInstanceHandle
            = RegisterObjectInstance { class, name: name.map(Into::into), regions: Vec::new() },
            Reply::Registered { object, .. } => object;
        local_delete_object_instance(object: ObjectInstanceHandle) = LocalDeleteObjectInstance { object };
        request_instance_attribute_value_update(
            object: ObjectInstanceHandle, attributes: &[AttributeHandle], tag: Bytes
        ) = RequestInstanceAttributeValueUpdate { object, attributes: attributes.into(), tag };
        request_class_attribute_value_update(class: ObjectClassHandle, attributes: &[AttributeHandle], tag: Bytes)
            = RequestClassAttributeValueUpdate { class, attributes: attributes.into(), tag };
        request_attribute_transportation_type_change(
            object: ObjectInstanceHandle, attributes: &[AttributeHandle], transportation: TransportationHandle
        ) = RequestAttributeTransportationTypeChange { object, attributes: attributes.into(), transportation };
        change_default_attribute_transportation_type(
            class: ObjectClassHandle, attributes: &[AttributeHandle], transportation: TransportationHandle
        ) = ChangeDefaultAttributeTransportationType { class, attributes: attributes.into(), transportation };
        query_attribute_transportation_type(object: ObjectInstanceHandle, attribute: AttributeHandle)
            = QueryAttributeTransportationType { object, attribute };
        request_interaction_transportation_type_change(
            class: InteractionClassHandle, transportation: TransportationHandle
        ) = RequestInteractionTransportationTypeChange { class, transportation };
        query_interaction_transportation_type(federate: FederateHandle, class: InteractionClassHandle)
            = QueryInteractionTransportationType { federate, class };

        // Ownership management
        unconditional_attribute_ownership_divestiture(
            object: ObjectInstanceHandle, attributes: &[AttributeHandle], tag: Bytes
        ) = UnconditionalAttributeOwnershipDivestiture { object, attributes: attributes.into(), tag };
        negotiated_attribute_ownership_divestiture(
            object: ObjectInstanceHandle, attributes: &[AttributeHandle], tag: Bytes
        ) = NegotiatedAttributeOwnershipDivestiture { object, attributes: attributes.into(), tag };
        confirm_divestiture(object: ObjectInstanceHandle, attributes: &[AttributeHandle], tag: Bytes)
            = ConfirmDivestiture { object, attributes: attributes.into(), tag };
        cancel_negotiated_attribute_ownership_divestiture(object: ObjectInstanceHandle, attributes: &[AttributeHandle])
            = CancelNegotiatedAttributeOwnershipDivestiture { object, attributes: attributes.into() };
        attribute_ownership_divestiture_if_wanted(
            object: ObjectInstanceHandle, attributes: &[AttributeHandle], tag: Bytes
        ) -> Vec<AttributeHandle>
            = AttributeOwnershipDivestitureIfWanted { object, attributes: attributes.into(), tag },
            Reply::Attributes(it) => it;
        attribute_ownership_acquisition(object: ObjectInstanceHandle, attributes: &[AttributeHandle], tag: Bytes)
            = AttributeOwnershipAcquisition { object, attributes: attributes.into(), tag };
        attribute_ownership_acquisition_if_available(
            object: ObjectInstanceHandle, attributes: &[AttributeHandle], tag: Bytes
        ) = AttributeOwnershipAcquisitionIfAvailable { object, attributes: attributes.into(), tag };
        attribute_ownership_release_denied(object: ObjectInstanceHandle, attributes: &[AttributeHandle], tag: Bytes)
            = AttributeOwnershipReleaseDenied { object, attributes: attributes.into(), tag };
        cancel_attribute_ownership_acquisition(object: ObjectInstanceHandle, attributes: &[AttributeHandle])
            = CancelAttributeOwnershipAcquisition { object, attributes: attributes.into() };
        query_attribute_ownership(object: ObjectInstanceHandle, attributes: &[AttributeHandle])
            = QueryAttributeOwnership { object, attributes: attributes.into() };
        is_attribute_owned_by_federate(object: ObjectInstanceHandle, attribute: AttributeHandle) -> bool
            = IsAttributeOwnedByFederate { object, attribute }, Reply::Owned(it) => it;

        // Time management
        enable_time_regulation(lookahead: impl Into<LogicalTimeInterval>)
            = EnableTimeRegulation { lookahead: lookahead.into() };
        disable_time_regulation() = DisableTimeRegulation;
        enable_time_constrained() = EnableTimeConstrained;
        disable_time_constrained() = DisableTimeConstrained;
        enable_asynchronous_delivery() = EnableAsynchronousDelivery;
        disable_asynchronous_delivery() = DisableAsynchronousDelivery;
        modify_lookahead(lookahead: impl Into<LogicalTimeInterval>) = ModifyLookahead { lookahead: lookahead.into() };
        change_attribute_order_type(object: ObjectInstanceHandle, attributes: &[AttributeHandle], order: OrderType)
            = ChangeAttributeOrderType { object, attributes: attributes.into(), order };
        change_default_attribute_order_type(class: ObjectClassHandle, attributes: &[AttributeHandle], order: OrderType)
            = ChangeDefaultAttributeOrderType { class, attributes: attributes.into(), order };
        change_interaction_order_type(class: InteractionClassHandle, order: OrderType)
            = ChangeInteractionOrderType { class, order };
        query_galt() -> Option<LogicalTime> = QueryGalt, Reply::Time(it) => it;
        query_lits() -> Option<LogicalTime> = QueryLits, Reply::Time(it) => it;
        query_logical_time() -> LogicalTime = QueryLogicalTime, Reply::Time(Some(it)) => it;
        query_lookahead() -> LogicalTimeInterval = QueryLookahead, Reply::Lookahead(it) => it;

        // Data distribution management
        create_region(dimensions: &[DimensionHandle]) -> RegionHandle
            = CreateRegion { dimensions: dimensions.into() }, Reply::Region(it) => it;
        set_range_bounds(region: RegionHandle, dimension: DimensionHandle, bounds: RangeBounds)
            = SetRangeBounds { region, dimension, bounds };
        commit_region_modifications(regions: &[RegionHandle]) = CommitRegionModifications { regions: regions.into() };
        delete_region(region: RegionHandle) = DeleteRegion { region };
        register_object_instance_with_regions(
            class: ObjectClassHandle, name: Option<&str>, regions: &[AttributeRegions]
        ) -> ObjectInstanceHandle
            = RegisterObjectInstance { class, name: name.map(Into::into), regions: regions.into() },
            Reply::Registered { object, .. } => object;
        associate_regions_for_updates(object: ObjectInstanceHandle, regions: &[AttributeRegions])
            = AssociateRegionsForUpdates { object, regions: regions.into() };
        unassociate_regions_for_updates(object: ObjectInstanceHandle, regions: &[AttributeRegions])
            = UnassociateRegionsForUpdates { object, regions: regions.into() };
        subscribe_object_class_attributes_with_regions(class: ObjectClassHandle, regions: &[AttributeRegions])
            = SubscribeObjectClassAttributesWithRegions { class, regions: regions.into() };
        unsubscribe_object_class_attributes_with_regions(class: ObjectClassHandle, regions: &[AttributeRegions])
            = UnsubscribeObjectClassAttributesWithRegions { class, regions: regions.into() };
        subscribe_interaction_class_with_regions(class: InteractionClassHandle, regions: &[RegionHandle])
            = SubscribeInteractionClassWithRegions { class, regions: regions.into() };
        unsubscribe_interaction_class_with_regions(class: InteractionClassHandle, regions: &[RegionHandle])
            = UnsubscribeInteractionClassWithRegions { class, regions: regions.into() };
        request_attribute_value_update_with_regions(class: ObjectClassHandle, regions: &[AttributeRegions], tag: Bytes)
            = RequestAttributeValueUpdateWithRegions { class, regions: regions.into(), tag };
        subscribe_object_class_attributes_with_regions_and_options(
            class: ObjectClassHandle, regions: &[AttributeRegions], active: bool, update_rate: Option<&str>
        ) = SubscribeObjectClassAttributesWithRegionsAndOptions {
            class, regions: regions.into(), active, update_rate: update_rate.map(Into::into)
        };
        subscribe_interaction_class_with_regions_passively(class: InteractionClassHandle, regions: &[RegionHandle])
            = SubscribeInteractionClassWithRegionsPassively { class, regions: regions.into() };

        // Support services
        get_switch(switch: Switch) -> bool = GetSwitch { switch }, Reply::Enabled(it) => it;
        set_switch(switch: Switch, enabled: bool) = SetSwitch { switch, enabled };
        enable_fom_advisories() = EnableFomAdvisories;
        get_update_rate_value(name: &str) -> f64
            = GetUpdateRateValue { name: name.into() }, Reply::UpdateRate(it) => it;
        get_update_rate_value_for_attribute(object: ObjectInstanceHandle, attribute: AttributeHandle) -> f64
            = GetUpdateRateValueForAttribute { object, attribute }, Reply::UpdateRate(it) => it;
        get_federate_handle(name: &str) -> FederateHandle
            = GetFederateHandle { name: name.into() }, Reply::Federate(it) => it;
        get_federate_name(federate: FederateHandle) -> String = GetFederateName { federate }, Reply::Name(it) => it;
        get_object_instance_handle(name: &str) -> ObjectInstanceHandle
            = GetObjectInstanceHandle { name: name.into() }, Reply::Object(it) => it;
        get_object_instance_name(object: ObjectInstanceHandle) -> String
            = GetObjectInstanceName { object }, Reply::Name(it) => it;
        get_known_object_class_handle(object: ObjectInstanceHandle) -> ObjectClassHandle
            = GetKnownObjectClassHandle { object }, Reply::ObjectClass(it) => it;
        get_dimension_handle_set(region: RegionHandle) -> Vec<DimensionHandle>
            = GetDimensionHandleSet { region }, Reply::Dimensions(it) => it;
        get_range_bounds(region: RegionHandle, dimension: DimensionHandle) -> RangeBounds
            = GetRangeBounds { region, dimension }, Reply::RangeBounds(it) => it;
    }
}
