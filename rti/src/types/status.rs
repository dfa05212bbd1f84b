//! A snapshot of a federation: where each federate is, and who waits for whom.

use serde::{Deserialize, Serialize};

use super::{AdvanceMode, FederateHandle, LogicalTime, LogicalTimeInterval, TimeType};

/// The state of one federation.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FederationStatus {
    /// The federation's name.
    pub name: String,
    /// Its representation of time.
    pub time_type: TimeType,
    /// The joined federates, by name.
    pub federates: Vec<FederateStatus>,
    /// The open synchronization points, by label.
    pub synchronization_points: Vec<SynchronizationPointStatus>,
    /// The number of object instances.
    pub objects: usize,
    /// The federates that hold others up and wait for nobody themselves. In a deadlock, those in its cycle too.
    pub waiting_for: Vec<String>,
    /// Describes a cycle of federates that wait only for each other, if there is one.
    pub deadlock: Option<String>,
}

/// The state of one joined federate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FederateStatus {
    /// Its handle.
    pub handle: FederateHandle,
    /// Its name.
    pub name: String,
    /// The type that it gave when it joined.
    pub federate_type: String,
    /// Its logical time.
    pub time: LogicalTime,
    /// The advance that it waits for.
    pub request: Option<TimeRequest>,
    /// Its lookahead, if it regulates.
    pub lookahead: Option<LogicalTimeInterval>,
    /// Whether it regulates.
    pub regulating: bool,
    /// Whether it is constrained.
    pub constrained: bool,
    /// The messages that the RTI holds for it.
    pub queued_messages: usize,
    /// The memory that those messages take, with the callbacks that wait for a save or a restore to end.
    pub queued_bytes: usize,
    /// The federates at the far end of each chain that it waits on: those who must act for it to go on.
    pub waiting_for: Vec<String>,
    /// What it waits for, if that is not an advance or a synchronization point: a save, a restore, or a regulator.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub awaiting: Option<String>,
}

/// A pending request to advance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimeRequest {
    /// The service used.
    pub mode: AdvanceMode,
    /// The time asked for.
    pub time: LogicalTime,
}

/// An open synchronization point.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SynchronizationPointStatus {
    /// Its label.
    pub label: String,
    /// The federates that have achieved it.
    pub achieved: Vec<String>,
    /// The federates that have not.
    pub waiting_for: Vec<String>,
}
