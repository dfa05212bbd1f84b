//! The calls for services that the RTI does not have.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.

use super::messages::{blame, internal};
use crate::Exception;

const MIM: &str = "a management object model";
const SAVE: &str = "save and restore";
const TRANSPORTATION: &str = "changing or querying transportation types";
pub(super) const RATES: &str = "update rates";

/// Each call's number and name, and what it is a part of.
pub(super) const SERVICES: [(u32, &str, &str); 21] = [
    (10, "CreateFederationExecutionWithMIM", MIM),
    (11, "CreateFederationExecutionWithMIMAndTime", MIM),
    (23, "RequestFederationSave", SAVE),
    (24, "RequestFederationSaveWithTime", SAVE),
    (25, "FederateSaveBegun", SAVE),
    (26, "FederateSaveComplete", SAVE),
    (27, "FederateSaveNotComplete", SAVE),
    (28, "AbortFederationSave", SAVE),
    (29, "QueryFederationSaveStatus", SAVE),
    (30, "RequestFederationRestore", SAVE),
    (31, "FederateRestoreComplete", SAVE),
    (32, "FederateRestoreNotComplete", SAVE),
    (33, "AbortFederationRestore", SAVE),
    (34, "QueryFederationRestoreStatus", SAVE),
    (73, "RequestAttributeTransportationTypeChange", TRANSPORTATION),
    (74, "ChangeDefaultAttributeTransportationType", TRANSPORTATION),
    (75, "QueryAttributeTransportationType", TRANSPORTATION),
    (76, "RequestInteractionTransportationTypeChange", TRANSPORTATION),
    (77, "QueryInteractionTransportationType", TRANSPORTATION),
    (133, "GetUpdateRateValue", RATES),
    (134, "GetUpdateRateValueForAttribute", RATES),
];

pub(super) fn lacks(what: &str) -> Exception {
    internal(format!("Latchwork does not support {what}"))
}

/// The exception for this call, unless the RTI serves it.
pub(super) fn refusal(number: u32) -> Option<Exception> {
    match SERVICES.iter().find(|service| service.0 == number) {
        Some((_, name, what)) => Some(blame(name, lacks(what))),
        None => (number > 178).then(|| internal(format!("call {number} is not in IEEE 1516.1-2025"))),
    }
}
