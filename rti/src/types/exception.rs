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
    ($($number:literal $kind:ident,)*) => {
        latchwork_fom::numbered! {
            /// An exception's name in IEEE 1516.1-2025.
            #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
            #[non_exhaustive]
            pub enum ExceptionKind {
                $(#[doc = concat!("The standard's `", stringify!($kind), "`.")] $number $kind,)*
            }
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
    0 AlreadyConnected, 1 AsynchronousDeliveryAlreadyDisabled, 2 AsynchronousDeliveryAlreadyEnabled,
    3 AttributeAcquisitionWasNotRequested, 4 AttributeAlreadyBeingAcquired, 5 AttributeAlreadyBeingDivested,
    6 AttributeAlreadyOwned, 7 AttributeDivestitureWasNotRequested, 8 AttributeNotDefined, 9 AttributeNotOwned,
    10 AttributeNotPublished, 11 ConnectionFailed, 12 CouldNotCreateLogicalTimeFactory, 13 CouldNotDecode,
    14 CouldNotOpenFOM, 15 DeletePrivilegeNotHeld, 16 ErrorReadingFOM, 17 FederateAlreadyExecutionMember,
    18 FederateHandleNotKnown, 19 FederateIsExecutionMember, 20 FederateNameAlreadyInUse, 21 FederateNotExecutionMember,
    22 FederateOwnsAttributes, 23 FederatesCurrentlyJoined, 24 FederationExecutionAlreadyExists,
    25 FederationExecutionDoesNotExist, 26 IllegalName, 27 InTimeAdvancingState, 28 InconsistentFOM,
    29 InteractionClassNotDefined, 30 InteractionClassNotPublished, 31 InteractionParameterNotDefined,
    32 InvalidAttributeHandle, 33 InvalidCredentials, 34 InvalidDimensionHandle, 35 InvalidFOM,
    36 InvalidFederateHandle, 37 InvalidInteractionClassHandle, 38 InvalidLogicalTime, 39 InvalidLookahead,
    40 InvalidMessageRetractionHandle, 41 InvalidObjectClassHandle, 42 InvalidOrderName, 43 InvalidOrderType,
    44 InvalidParameterHandle, 45 InvalidRangeBound, 46 InvalidRegion, 47 InvalidRegionContext, 48 InvalidResignAction,
    49 InvalidTransportationName, 50 InvalidTransportationTypeHandle, 51 InvalidUpdateRateDesignator,
    52 LogicalTimeAlreadyPassed, 53 MessageCanNoLongerBeRetracted, 54 NameNotFound, 55 NameSetWasEmpty,
    56 NoAcquisitionPending, 57 NotConnected, 58 ObjectClassNotDefined, 59 ObjectClassNotPublished,
    60 ObjectInstanceNameInUse, 61 ObjectInstanceNameNotReserved, 62 ObjectInstanceNotKnown,
    63 OwnershipAcquisitionPending, 64 RTIinternalError, 65 RegionDoesNotContainSpecifiedDimension,
    66 RegionInUseForUpdateOrSubscription, 67 RegionNotCreatedByThisFederate, 68 RequestForTimeConstrainedPending,
    69 RequestForTimeRegulationPending, 70 SynchronizationPointLabelNotAnnounced, 71 TimeConstrainedAlreadyEnabled,
    72 TimeConstrainedIsNotEnabled, 73 TimeRegulationAlreadyEnabled, 74 TimeRegulationIsNotEnabled, 75 Unauthorized,
    76 InvalidObjectInstanceHandle, 77 InvalidServiceGroup,
    2000 SaveInProgress, 2001 RestoreInProgress, 2002 SaveNotInitiated, 2003 SaveNotInProgress,
    2004 FederateHasNotBegunSave, 2005 FederateUnableToUseTime, 2006 RestoreNotRequested, 2007 RestoreNotInProgress,
    2008 FederateServiceInvocationsAreBeingReportedViaMOM, 2009 ReportServiceInvocationsAreSubscribed,
    2010 CouldNotOpenMIM, 2011 ErrorReadingMIM, 2012 InvalidMIM, 2013 DesignatorIsHLAstandardMIM,
}

impl fmt::Display for ExceptionKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
