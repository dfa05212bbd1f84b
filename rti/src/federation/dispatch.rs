//! Takes each call to its service.

use super::declaration::{Change, Options};
use super::object::Outgoing;
use super::ownership::Claim;
use super::{Federation, Outcome};
use crate::Call::{self, *};
use crate::{FederateHandle, Reply};

impl Federation {
    #[inline]
    pub(super) fn dispatch(&mut self, federate: FederateHandle, call: Call) -> Outcome {
        let claim = |object, attributes| Claim { federate, object, attributes };
        match call {
            ResignFederationExecution { action } => self.resign(federate, action),
            SetAutomaticResignDirective { action } => {
                self.roster[federate].automatic_resign = action;
                Ok(Reply::Done)
            }
            GetAutomaticResignDirective => Ok(Reply::ResignAction(self.roster[federate].automatic_resign)),
            RegisterFederationSynchronizationPoint { label, tag, federates } => {
                self.register_point(federate, label, tag, federates)
            }
            SynchronizationPointAchieved { label, successfully } => self.achieve_point(federate, &label, successfully),

            PublishObjectClassAttributes { class, .. } => self.publish_attributes(federate, class, &call),
            UnpublishObjectClassAttributes { class, attributes } => {
                self.unpublish_attributes(federate, class, attributes.as_deref())
            }
            PublishInteractionClass { .. }
            | UnpublishInteractionClass { .. }
            | PublishObjectClassDirectedInteractions { .. }
            | UnpublishObjectClassDirectedInteractions { .. }
            | ChangeInteractionOrderType { .. }
            | ChangeDefaultAttributeOrderType { .. } => self.declare(federate, &call),
            SubscribeObjectClassAttributes { class, attributes } => {
                self.subscribe_attributes(federate, class, Some(attributes), true)
            }
            UnsubscribeObjectClassAttributes { class, attributes } => {
                self.subscribe_attributes(federate, class, attributes, false)
            }
            SubscribeInteractionClass { class } => {
                self.subscribe_interaction(federate, class, Change::Everywhere(true))
            }
            UnsubscribeInteractionClass { class } => {
                self.subscribe_interaction(federate, class, Change::Everywhere(false))
            }
            SubscribeObjectClassDirectedInteractions { class, interactions, universally } => {
                self.subscribe_directed(federate, class, &interactions, universally)
            }
            UnsubscribeObjectClassDirectedInteractions { class, interactions } => {
                self.unsubscribe_directed(federate, class, interactions.as_deref())
            }

            ReserveObjectInstanceName { name } => self.reserve_name(federate, name),
            ReserveMultipleObjectInstanceNames { names } => self.reserve_names(federate, names),
            ReleaseObjectInstanceNames { names } => self.release_names(federate, &names),
            RegisterObjectInstance { class, name, regions } => self.register_object(federate, class, name, &regions),
            UpdateAttributeValues { object, attributes, tag, time } => {
                self.update(federate, object, &attributes, &tag, time)
            }
            SendInteraction { class, parameters, tag, time, regions } => {
                self.send_interaction(federate, Outgoing { class, parameters, tag, time }, &regions)
            }
            SendDirectedInteraction { class, object, parameters, tag, time } => {
                self.send_directed_interaction(federate, Outgoing { class, parameters, tag, time }, object)
            }
            DeleteObjectInstance { object, tag, time } => self.delete_object(federate, object, tag, time),
            LocalDeleteObjectInstance { object } => self.delete_locally(federate, object),
            RequestInstanceAttributeValueUpdate { object, attributes, tag } => {
                self.request_instance_update(federate, object, &attributes, &tag)
            }
            RequestClassAttributeValueUpdate { class, attributes, tag } => {
                self.request_class_update(federate, class, &attributes, &tag)
            }

            UnconditionalAttributeOwnershipDivestiture { object, ref attributes, ref tag } => {
                self.divest_unconditionally(claim(object, attributes), tag)
            }
            NegotiatedAttributeOwnershipDivestiture { object, ref attributes, ref tag } => {
                self.offer_attributes(claim(object, attributes), tag)
            }
            ConfirmDivestiture { object, ref attributes, ref tag } => {
                self.confirm_divestiture(claim(object, attributes), tag)
            }
            CancelNegotiatedAttributeOwnershipDivestiture { object, ref attributes } => {
                self.cancel_offer(claim(object, attributes))
            }
            AttributeOwnershipDivestitureIfWanted { object, ref attributes, ref tag } => {
                self.divest_if_wanted(claim(object, attributes), tag)
            }
            AttributeOwnershipAcquisition { object, ref attributes, ref tag } => {
                self.acquire(claim(object, attributes), tag, true)
            }
            AttributeOwnershipAcquisitionIfAvailable { object, ref attributes, ref tag } => {
                self.acquire(claim(object, attributes), tag, false)
            }
            AttributeOwnershipReleaseDenied { object, ref attributes, ref tag } => {
                self.deny_release(claim(object, attributes), tag)
            }
            CancelAttributeOwnershipAcquisition { object, ref attributes } => {
                self.cancel_acquisition(claim(object, attributes))
            }
            QueryAttributeOwnership { object, ref attributes } => self.query_ownership(claim(object, attributes)),
            IsAttributeOwnedByFederate { object, attribute } => {
                let known = self.roster[federate].standing.object_with(&self.model, object, [attribute])?;
                Ok(Reply::Owned(known.owned.contains_key(&attribute)))
            }

            EnableTimeRegulation { lookahead } => self.enable_regulation(federate, lookahead),
            DisableTimeRegulation => self.disable_regulation(federate),
            EnableTimeConstrained => self.enable_constraint(federate),
            DisableTimeConstrained => self.disable_constraint(federate),
            AdvanceTime { mode, time } => self.advance_time(federate, mode, time),
            EnableAsynchronousDelivery => self.set_asynchronous_delivery(federate, true),
            DisableAsynchronousDelivery => self.set_asynchronous_delivery(federate, false),
            ModifyLookahead { lookahead } => self.modify_lookahead(federate, lookahead),
            Retract { message } => self.retract(federate, message),
            ChangeAttributeOrderType { object, attributes, order } => {
                self.roster[federate].standing.change_attribute_order(&self.model, object, &attributes, order)?;
                Ok(Reply::Done)
            }
            EnableLocalQueue { threshold } => self.enable_local_queue(federate, threshold),
            QueryGalt => self.query_horizon(federate, false),
            QueryLits => self.query_horizon(federate, true),
            QueryLogicalTime => Ok(Reply::Time(Some(self.roster[federate].standing.clock.now()))),
            QueryLookahead => self.query_lookahead(federate),

            CreateRegion { dimensions } => self.create_region(federate, &dimensions),
            SetRangeBounds { region, dimension, bounds } => self.set_range(federate, region, dimension, bounds),
            CommitRegionModifications { regions } => self.commit_regions(federate, &regions),
            DeleteRegion { region } => self.delete_region(federate, region),
            AssociateRegionsForUpdates { object, regions } => self.associate_regions(federate, object, &regions, true),
            UnassociateRegionsForUpdates { object, regions } => {
                self.associate_regions(federate, object, &regions, false)
            }
            SubscribeObjectClassAttributesWithRegions { class, regions } => {
                self.subscribe_in_regions(federate, class, &regions, true)
            }
            UnsubscribeObjectClassAttributesWithRegions { class, regions } => {
                self.subscribe_in_regions(federate, class, &regions, false)
            }
            SubscribeInteractionClassWithRegions { class, regions } => {
                self.check_own_regions(federate, &regions)?;
                self.subscribe_interaction(federate, class, Change::Add(&regions))
            }
            UnsubscribeInteractionClassWithRegions { class, regions } => {
                self.check_own_regions(federate, &regions)?;
                self.subscribe_interaction(federate, class, Change::Remove(&regions))
            }
            RequestAttributeValueUpdateWithRegions { class, regions, tag } => {
                self.request_update_in_regions(federate, class, &regions, &tag)
            }

            GetFederateHandle { name } => self.federate_handle(&name),
            GetFederateName { federate } => Ok(Reply::Name(self.name_of(federate)?.to_owned())),
            GetObjectInstanceHandle { name } => self.object_handle(federate, &name),
            GetObjectInstanceName { object } => {
                Ok(Reply::Name(self.roster[federate].standing.object(object)?.name.clone()))
            }
            GetKnownObjectClassHandle { object } => {
                Ok(Reply::ObjectClass(self.roster[federate].standing.object(object)?.class))
            }
            GetDimensionHandleSet { region } => self.region_dimensions(federate, region),
            GetRangeBounds { region, dimension } => self.range(federate, region, dimension),

            EnableSaveAndRestore => {
                self.roster[federate].session.saves = true;
                Ok(Reply::Done)
            }
            RequestFederationSave { label, time } => self.request_save(federate, label, time),
            FederateSaveBegun => self.begin_saving(federate),
            FederateSaveComplete { successfully } => self.finish_saving(federate, successfully),
            AbortFederationSave => self.abort_save(federate),
            QueryFederationSaveStatus => self.query_save_status(federate),
            RequestFederationRestore { label } => self.request_restore(federate, label),
            FederateRestoreComplete { successfully } => self.finish_restoring(federate, successfully),
            AbortFederationRestore => self.abort_restore(federate),
            QueryFederationRestoreStatus => self.query_restore_status(federate),

            SubscribeObjectClassAttributesWithOptions { class, attributes, active, update_rate } => {
                self.subscribe_attributes_with(federate, class, attributes, Options { active, update_rate })
            }
            SubscribeObjectClassAttributesWithRegionsAndOptions { class, regions, active, update_rate } => {
                self.subscribe_in_regions_with(federate, class, &regions, Options { active, update_rate })
            }
            SubscribeInteractionClassPassively { class } => {
                self.subscribe_interaction_passively(federate, class, Change::Everywhere(true))
            }
            SubscribeInteractionClassWithRegionsPassively { class, regions } => {
                self.check_own_regions(federate, &regions)?;
                self.subscribe_interaction_passively(federate, class, Change::Add(&regions))
            }
            GetUpdateRateValue { name } => self.rate_value(&name),
            GetUpdateRateValueForAttribute { object, attribute } => self.rate_of_attribute(federate, object, attribute),

            RequestAttributeTransportationTypeChange { object, attributes, transportation } => {
                self.change_attribute_transportation(federate, object, attributes, transportation)
            }
            ChangeDefaultAttributeTransportationType { class, attributes, transportation } => {
                self.change_default_transportation(federate, class, &attributes, transportation)
            }
            QueryAttributeTransportationType { object, attribute } => {
                self.query_attribute_transportation(federate, object, attribute)
            }
            RequestInteractionTransportationTypeChange { class, transportation } => {
                self.change_interaction_transportation(federate, class, transportation)
            }
            QueryInteractionTransportationType { federate: sender, class } => {
                self.query_interaction_transportation(federate, sender, class)
            }

            GetSwitch { switch } => Ok(Reply::Enabled(self.switch(federate, switch))),
            SetSwitch { switch, enabled } => self.set_switch(federate, switch, enabled),
            EnableFomAdvisories => {
                self.enable_fom_advisories(federate);
                Ok(Reply::Done)
            }
            AddManagementClasses => self.add_management_classes().map(|()| Reply::Done),
        }
    }
}
