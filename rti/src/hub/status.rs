//! A snapshot of a whole RTI.

use std::ops::Deref;

use serde::{Deserialize, Serialize};

use super::holds::Hold;
use super::{Hub, execution::Execution};
use crate::{FederateStatus, FederationStatus, SynchronizationPointStatus, TimeType, lock};

/// Every federation on an RTI. `latchwork status --json` prints this.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// The RTI's version.
    pub version: String,
    /// The federations, by name.
    pub federations: Vec<FederationReport>,
}

impl Status {
    /// The federation with this name.
    pub fn federation(&self, name: &str) -> Option<&FederationReport> {
        self.federations.iter().find(|federation| federation.name == name)
    }
}

/// One federation, and who holds it up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FederationReport {
    /// Its name.
    pub name: String,
    /// Its representation of time.
    pub time_type: TimeType,
    /// The joined federates, by name.
    pub federates: Vec<FederateReport>,
    /// The open synchronization points, by label.
    pub synchronization_points: Vec<SynchronizationPointStatus>,
    /// The number of object instances.
    pub objects: usize,
    /// The federates that hold others up and wait for nobody themselves. In a deadlock, those in its cycle too.
    pub waiting_for: Vec<String>,
    /// Describes a cycle of federates that wait only for each other, if there is one.
    pub deadlock: Option<String>,
}

impl FederationReport {
    /// The joined federate with this name.
    pub fn federate(&self, name: &str) -> Option<&FederateReport> {
        self.federates.iter().find(|federate| federate.name == name)
    }
}

/// One federate: its standing in the federation, to which this dereferences, and the state of its connection.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FederateReport {
    /// Its name, time, request and queue.
    #[serde(flatten)]
    pub standing: FederateStatus,
    /// What it last said that it is doing.
    pub activity: Option<String>,
    /// Whether it has said that it holds time on purpose.
    pub holding_time: bool,
    /// False while its connection is down and may yet be resumed.
    pub connected: bool,
    /// The round trip to it in milliseconds, if it is on a network.
    pub round_trip_ms: Option<f64>,
    /// The bytes sent to it that it is not known to have read.
    pub backlog_bytes: usize,
    /// The slow receiver for whose sake the RTI is not reading its calls.
    pub held_back_for: Option<String>,
}

impl Deref for FederateReport {
    type Target = FederateStatus;

    fn deref(&self) -> &FederateStatus {
        &self.standing
    }
}

impl Hub {
    pub(crate) fn status(&self) -> Status {
        let federations = self.executions().iter().map(|execution| lock(execution).report()).collect();
        Status { version: env!("CARGO_PKG_VERSION").into(), federations }
    }
}

impl Execution {
    fn report(&self) -> FederationReport {
        let FederationStatus { name, time_type, federates, synchronization_points, objects, waiting_for, deadlock } =
            self.rules.status();
        let report = |standing: FederateStatus| {
            let member = self.members.get(&standing.handle)?;
            let health = member.peer.health();
            Some(FederateReport {
                standing,
                activity: member.description.activity.clone(),
                holding_time: member.description.holding_time,
                connected: !health.disconnected,
                round_trip_ms: health.round_trip.map(|time| time.as_micros() as f64 / 1000.0),
                backlog_bytes: health.backlog,
                held_back_for: member
                    .hold
                    .map(Hold::receiver)
                    .and_then(|it| self.members.get(&it))
                    .map(|it| it.name.clone()),
            })
        };
        let federates = federates.into_iter().filter_map(report).collect();
        FederationReport { name, time_type, federates, synchronization_points, objects, waiting_for, deadlock }
    }
}
