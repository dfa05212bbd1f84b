//! Bounds on what federates can make one federation keep, and on what one call can cost.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::Federation;
use crate::{AttributeRegions, Call, Exception, ExceptionKind};

/// Open synchronization points, by [`weight`].
pub(super) const MAX_POINTS: usize = 1 << 20;
/// Federates that ever joined. Each leaves its name behind, which the standard lets others ask for.
pub(super) const MAX_JOINS: usize = 1 << 20;
/// The messages that one federate can still retract.
pub(super) const MAX_RETRACTABLE: usize = 1 << 23;
/// The copies of one request's tag, of which there is one for each instance.
pub(super) const MAX_TAG_COPIES: usize = 256 << 20;
/// Up to this many instances, regions and the like, no call takes longer than a few milliseconds.
const SMALL: usize = 4096;
/// A list up to this long is not worth searching for repeats.
const SHORT_LIST: usize = 16;

/// The limits that an RTI's operator chooses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quota {
    pub objects: usize,
    pub regions: usize,
    pub reserved_names: usize,
}

impl Default for Quota {
    fn default() -> Self {
        Self { objects: 1 << 22, regions: 1 << 22, reserved_names: 1 << 22 }
    }
}

/// How many entries one with a name of this many bytes counts for, so that a limit on entries bounds their memory.
pub(super) fn weight(bytes: usize) -> usize {
    1 + bytes / 256
}

pub(super) fn check(total: usize, limit: usize, what: &str) -> Result<(), Exception> {
    if total <= limit {
        return Ok(());
    }
    Err(Exception::new(
        ExceptionKind::RTIinternalError,
        format!("the federation would pass its limit of {limit} {what}"),
    ))
}

impl Federation {
    pub(crate) fn set_quota(&mut self, quota: Quota) {
        self.quota = quota;
    }

    /// The callbacks caused and not yet drained.
    #[inline]
    pub(crate) fn pending_callbacks(&self) -> usize {
        self.outbox.len()
    }

    /// Whether every call is quick, as there is little for it to go through.
    pub(crate) fn is_small(&self) -> bool {
        let fom: usize = self.fom().modules().iter().map(|module| weight(module.source().len())).sum();
        let entries = self.objects.weight() + self.region_count + self.point_weight + 8 * self.roster.len();
        entries + fom <= SMALL && self.roster.queue_entries() <= 16 * SMALL
    }

    /// Whether a call costs little, or no more than its own size and the callbacks that it causes.
    #[inline]
    pub(crate) fn is_quick(&self, call: &Call) -> bool {
        use Call::*;
        match call {
            // A management interaction may stand for any call, even the one that has a save written.
            SendInteraction { .. } if self.attended && self.model.is_management_call(call) => false,
            FederateSaveComplete { .. } | FederateRestoreComplete { .. } => false,
            RequestFederationRestore { .. } => false,
            AddManagementClasses => self.has_management_classes(),
            SendInteraction { regions, .. } => regions.is_empty() || self.region_count <= SMALL,
            UpdateAttributeValues { .. } | DeleteObjectInstance { .. } => self.region_count <= SMALL,
            SendDirectedInteraction { .. } => true,
            SetRangeBounds { .. } | ReserveObjectInstanceName { .. } | QueryLogicalTime => true,
            // It may release anybody's queue.
            AdvanceTime { .. } => self.roster.queue_entries() <= 16 * SMALL,
            _ => self.is_small(),
        }
    }
}

/// Takes the repeats out of a call's long sets, so that none is longer than the FOM or the federate's regions.
pub(super) fn drop_repeats(call: &mut Call) {
    use Call::*;
    match call {
        PublishObjectClassAttributes { attributes, .. }
        | UnpublishObjectClassAttributes { attributes: Some(attributes), .. }
        | SubscribeObjectClassAttributes { attributes, .. }
        | UnsubscribeObjectClassAttributes { attributes: Some(attributes), .. }
        | RequestInstanceAttributeValueUpdate { attributes, .. }
        | RequestClassAttributeValueUpdate { attributes, .. }
        | UnconditionalAttributeOwnershipDivestiture { attributes, .. }
        | NegotiatedAttributeOwnershipDivestiture { attributes, .. }
        | ConfirmDivestiture { attributes, .. }
        | CancelNegotiatedAttributeOwnershipDivestiture { attributes, .. }
        | AttributeOwnershipDivestitureIfWanted { attributes, .. }
        | AttributeOwnershipAcquisition { attributes, .. }
        | AttributeOwnershipAcquisitionIfAvailable { attributes, .. }
        | AttributeOwnershipReleaseDenied { attributes, .. }
        | CancelAttributeOwnershipAcquisition { attributes, .. }
        | SubscribeObjectClassAttributesWithOptions { attributes, .. }
        | RequestAttributeTransportationTypeChange { attributes, .. }
        | ChangeDefaultAttributeTransportationType { attributes, .. }
        | QueryAttributeOwnership { attributes, .. } => keep_first(attributes),
        PublishObjectClassDirectedInteractions { interactions, .. }
        | UnpublishObjectClassDirectedInteractions { interactions: Some(interactions), .. }
        | SubscribeObjectClassDirectedInteractions { interactions, .. }
        | UnsubscribeObjectClassDirectedInteractions { interactions: Some(interactions), .. } => {
            keep_first(interactions)
        }
        SendInteraction { regions, .. }
        | CommitRegionModifications { regions }
        | SubscribeInteractionClassWithRegions { regions, .. }
        | SubscribeInteractionClassWithRegionsPassively { regions, .. }
        | UnsubscribeInteractionClassWithRegions { regions, .. } => keep_first(regions),
        RegisterObjectInstance { regions, .. }
        | AssociateRegionsForUpdates { regions, .. }
        | UnassociateRegionsForUpdates { regions, .. }
        | SubscribeObjectClassAttributesWithRegions { regions, .. }
        | UnsubscribeObjectClassAttributesWithRegions { regions, .. }
        | SubscribeObjectClassAttributesWithRegionsAndOptions { regions, .. }
        | RequestAttributeValueUpdateWithRegions { regions, .. } => {
            for AttributeRegions { attributes, regions } in regions {
                keep_first(attributes);
                keep_first(regions);
            }
        }
        _ => {}
    }
}

#[inline]
fn keep_first<T: Copy + Eq + Hash>(set: &mut Vec<T>) {
    if set.len() > SHORT_LIST {
        let mut seen = FxHashSet::default();
        set.retain(|&entry| seen.insert(entry));
    }
}
