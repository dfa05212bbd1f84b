//! Keeps each call to the exceptions that its service declares, under the names that its client knows.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.

use super::messages::ExceptionData;
use crate::{
    Exception,
    ExceptionKind::{self, *},
    federation::Dialect,
};

/// An exception that the service does not declare becomes an `RTIinternalError`, whose text names it.
#[cold]
pub(super) fn raise(service: u32, dialect: Dialect, exception: Exception) -> ExceptionData {
    let name = match (dialect, exception.kind, service) {
        (Dialect::Hla2010, InvalidResignAction, 167) => InvalidResignAction.name(),
        (Dialect::Hla2010, SaveInProgress | RestoreInProgress, 166 | 167) => return undeclared(&exception),
        (_, kind, _) if !is_declared(kind, service) => return undeclared(&exception),
        (Dialect::Hla2010, kind, _) => name_in_2010(kind),
        (_, kind, _) => kind.name(),
    };
    ExceptionData { name: name.to_owned(), details: exception.message }
}

fn undeclared(exception: &Exception) -> ExceptionData {
    ExceptionData { name: RTIinternalError.to_string(), details: exception.to_string() }
}

/// `CouldNotOpenFOM` and `ErrorReadingFOM` stay, since FedProClient's Java library knows them by no other name.
fn name_in_2010(kind: ExceptionKind) -> &'static str {
    match kind {
        InconsistentFOM => "InconsistentFDD",
        InvalidTransportationTypeHandle => "InvalidTransportationType",
        InvalidFOM => ErrorReadingFOM.name(),
        InvalidMIM => ErrorReadingMIM.name(),
        Unauthorized | InvalidCredentials => ConnectionFailed.name(),
        _ => kind.name(),
    }
}

macro_rules! declarations {
    ($($kind:ident: $services:pat,)*) => {
        fn is_declared(kind: ExceptionKind, service: u32) -> bool {
            matches!((kind, service), (RTIinternalError, _) $(| ($kind, $services))*)
        }
    };
}

// Each exception that the RTI raises, and the numbers of the calls that declare it.
declarations! {
    AlreadyConnected: 1..=4,
    AsynchronousDeliveryAlreadyDisabled: 99,
    AsynchronousDeliveryAlreadyEnabled: 98,
    AttributeAcquisitionWasNotRequested: 86,
    AttributeAlreadyBeingAcquired: 82,
    AttributeAlreadyBeingDivested: 79,
    AttributeAlreadyOwned: 86,
    AttributeDivestitureWasNotRequested: 80 | 85,
    AttributeNotDefined: 35 | 37 | 43..=46 | 48 | 62..=63 | 71..=75 | 78..=88 | 106..=107 | 112..=118 | 123 | 132 | 134,
    AttributeNotOwned: 62..=63 | 73 | 78..=80 | 83..=85 | 106,
    AttributeNotPublished: 81..=82 | 112..=113,
    ConnectionFailed: 1..=4,
    CouldNotCreateLogicalTimeFactory: 7 | 9 | 11 | 15..=18,
    CouldNotOpenFOM: 6..=11 | 16 | 18,
    CouldNotOpenMIM: 10..=11,
    DeletePrivilegeNotHeld: 68..=69,
    DesignatorIsHLAstandardMIM: 10..=11,
    ErrorReadingFOM: 6..=11 | 16 | 18,
    ErrorReadingMIM: 10..=11,
    FederateAlreadyExecutionMember: 15..=18,
    FederateHandleNotKnown: 125,
    FederateHasNotBegunSave: 26..=27,
    FederateIsExecutionMember: 5,
    FederateNameAlreadyInUse: 17..=18,
    FederateNotExecutionMember: 19..=178,
    FederateOwnsAttributes: 19 | 70 | 81..=82,
    FederateServiceInvocationsAreBeingReportedViaMOM: 49..=50 | 119,
    FederateUnableToUseTime: 24,
    FederatesCurrentlyJoined: 12,
    FederationExecutionAlreadyExists: 6..=11,
    FederationExecutionDoesNotExist: 12 | 15..=18,
    IllegalName: 56 | 58,
    InTimeAdvancingState: 89 | 91 | 93..=97 | 103,
    InconsistentFOM: 6..=11 | 16 | 18,
    InteractionClassNotDefined: 38..=40 | 42 | 49..=53 | 55 | 64..=67 | 76..=77 | 108 | 119..=122,
    InteractionClassNotPublished: 64..=67 | 76 | 108 | 121..=122,
    InteractionParameterNotDefined: 64..=67 | 121..=122 | 138,
    InvalidAttributeHandle: 132,
    InvalidCredentials: 2 | 4,
    InvalidDimensionHandle: 109 | 146..=147,
    InvalidFOM: 6..=11 | 16 | 18,
    InvalidFederateHandle: 21 | 125 | 152,
    InvalidInteractionClassHandle: 136..=138 | 144 | 154,
    InvalidLogicalTime: 24 | 63 | 65 | 67 | 69 | 93..=97 | 122,
    InvalidLookahead: 89 | 103,
    InvalidMIM: 10..=11,
    InvalidMessageRetractionHandle: 105,
    InvalidObjectClassHandle: 127 | 131..=132 | 143 | 153,
    InvalidObjectInstanceHandle: 155,
    InvalidOrderName: 139,
    InvalidOrderType: 140,
    InvalidParameterHandle: 138,
    InvalidRangeBound: 150,
    InvalidRegion: 110..=123 | 148..=150,
    InvalidRegionContext: 112..=114 | 116..=117 | 119 | 121..=123,
    InvalidResignAction: 19,
    InvalidServiceGroup: 151,
    InvalidTransportationName: 141,
    InvalidTransportationTypeHandle: 73..=74 | 76 | 142,
    InvalidUpdateRateDesignator: 44 | 46 | 117 | 133,
    LogicalTimeAlreadyPassed: 24 | 93..=97,
    MessageCanNoLongerBeRetracted: 105,
    NameNotFound: 124 | 126 | 131 | 135 | 137 | 145,
    NameSetWasEmpty: 58,
    NoAcquisitionPending: 80,
    NotConnected: 6..=178,
    ObjectClassNotDefined: 35..=37 | 40..=48 | 52..=55 | 60..=61 | 72 | 74 | 107 | 112..=113 | 116..=118 | 123,
    ObjectClassNotPublished: 60..=61 | 81..=82 | 112..=113,
    ObjectInstanceNameInUse: 61 | 113,
    ObjectInstanceNameNotReserved: 57 | 59 | 61 | 113,
    ObjectInstanceNotKnown: 62..=63 | 66..=71 | 73 | 75 | 78..=88 | 106 | 114..=115 | 128..=130 | 134,
    OwnershipAcquisitionPending: 19 | 36..=37 | 70,
    RegionDoesNotContainSpecifiedDimension: 149..=150,
    RegionInUseForUpdateOrSubscription: 111,
    RegionNotCreatedByThisFederate: 110..=123 | 150,
    ReportServiceInvocationsAreSubscribed: 169,
    RequestForTimeConstrainedPending: 91 | 93..=97,
    RequestForTimeRegulationPending: 89 | 93..=97,
    RestoreInProgress: 15..=18 | 20..=27 | 29..=30 | 35..=123 | 148..=150 | 156..=178,
    RestoreNotInProgress: 33,
    RestoreNotRequested: 31..=32,
    SaveInProgress: 15..=18 | 20..=24 | 30..=32 | 34..=123 | 148..=150 | 156..=178,
    SaveNotInProgress: 28,
    SaveNotInitiated: 25,
    SynchronizationPointLabelNotAnnounced: 22,
    TimeConstrainedAlreadyEnabled: 91,
    TimeConstrainedIsNotEnabled: 92,
    TimeRegulationAlreadyEnabled: 89,
    TimeRegulationIsNotEnabled: 90 | 103..=105,
    Unauthorized: 1..=4 | 6..=12 | 15..=18,
}
