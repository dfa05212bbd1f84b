//! The standard's exceptions.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A refused call: the standard's name for the broken precondition, and the cause in plain words.
///
/// A refused call changes nothing in the federation.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message} ({kind})")]
#[non_exhaustive]
pub struct Exception {
    /// Which precondition was broken.
    pub kind: ExceptionKind,
    /// The cause, naming the federate, class and times involved.
    pub message: String,
}

impl Exception {
    /// An exception of this kind.
    #[cold]
    pub fn new(kind: ExceptionKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }
}

macro_rules! kinds {
    ($($kind:ident)*) => {
        /// An exception's name in IEEE 1516.1-2025.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum ExceptionKind {
            $(#[doc = concat!("The standard's `", stringify!($kind), "`.")] $kind,)*
        }

        impl ExceptionKind {
            /// The name as the standard spells it.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => stringify!($kind),)*
                }
            }
        }
    };
}

kinds! {
    AlreadyConnected AsynchronousDeliveryAlreadyDisabled AsynchronousDeliveryAlreadyEnabled
    AttributeAcquisitionWasNotRequested AttributeAlreadyBeingAcquired AttributeAlreadyBeingDivested
    AttributeAlreadyOwned AttributeDivestitureWasNotRequested AttributeNotDefined AttributeNotOwned
    AttributeNotPublished ConnectionFailed CouldNotCreateLogicalTimeFactory CouldNotDecode CouldNotOpenFOM
    DeletePrivilegeNotHeld ErrorReadingFOM FederateAlreadyExecutionMember FederateHandleNotKnown
    FederateIsExecutionMember FederateNameAlreadyInUse FederateNotExecutionMember FederateOwnsAttributes
    FederatesCurrentlyJoined FederationExecutionAlreadyExists FederationExecutionDoesNotExist IllegalName
    InTimeAdvancingState InconsistentFOM InteractionClassNotDefined InteractionClassNotPublished
    InteractionParameterNotDefined InvalidAttributeHandle InvalidCredentials InvalidDimensionHandle InvalidFOM
    InvalidFederateHandle InvalidInteractionClassHandle InvalidLogicalTime InvalidLookahead
    InvalidMessageRetractionHandle InvalidObjectClassHandle InvalidOrderName InvalidOrderType InvalidParameterHandle
    InvalidRangeBound InvalidRegion InvalidRegionContext InvalidResignAction InvalidTransportationName
    InvalidTransportationTypeHandle InvalidUpdateRateDesignator LogicalTimeAlreadyPassed
    MessageCanNoLongerBeRetracted NameNotFound NameSetWasEmpty NoAcquisitionPending NotConnected
    ObjectClassNotDefined ObjectClassNotPublished ObjectInstanceNameInUse ObjectInstanceNameNotReserved
    ObjectInstanceNotKnown OwnershipAcquisitionPending RTIinternalError RegionDoesNotContainSpecifiedDimension
    RegionInUseForUpdateOrSubscription RegionNotCreatedByThisFederate RequestForTimeConstrainedPending
    RequestForTimeRegulationPending SynchronizationPointLabelNotAnnounced TimeConstrainedAlreadyEnabled
    TimeConstrainedIsNotEnabled TimeRegulationAlreadyEnabled TimeRegulationIsNotEnabled Unauthorized
    InvalidObjectInstanceHandle InvalidServiceGroup
}

impl fmt::Display for ExceptionKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
