use std::fmt;

use latchwork_rti::LogicalTime;
use serde::{Deserialize, Serialize};

/// Why a federate did not see its run to the end, for a cause that any of them can meet.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variant")]
pub enum Error {
    /// The scenario is at fault.
    #[error(transparent)]
    Input(#[from] latchwork_scenario::Error),
    /// The RTI refused a call, or is gone.
    #[error(transparent)]
    Rti(#[from] latchwork_rti::Error),
    /// A federate that the run needs is gone.
    #[error("lost {federate}: {reason}")]
    Lost { federate: String, reason: String },
    /// Another federate stopped the run.
    #[error("{reason}")]
    Reported { reason: String },
    /// This federate was told to stop, `by` a signal for instance.
    #[error("{federate} was stopped by {by}")]
    Interrupted { federate: String, by: String },
    /// The program that started the run's processes has ended `federate`, and says why itself.
    #[error("{federate} was stopped by the end of its launcher")]
    Dismissed { federate: String },
    /// The run had begun before this federate joined.
    #[error("federation `{federation}` is already at time {time}")]
    TooLate { federation: String, time: LogicalTime },
    /// Another federate keeps the run from starting.
    #[error("cannot register the synchronization point `{label}`: {reason:?}")]
    CannotStart { label: String, reason: latchwork_rti::SynchronizationPointFailureReason },
    /// A gateway and the environment are of versions that do not work together.
    #[error("{gateway} runs {of_gateway}, and the environment {of_environment}; use one version for both")]
    Incompatible { gateway: String, of_gateway: RunVersion, of_environment: RunVersion },
    /// Another federate sent something that this one cannot read.
    #[error("cannot read {what} from {sender}: {cause}")]
    Unreadable { what: &'static str, sender: String, cause: String },
}

impl From<latchwork_fom::Error> for Error {
    fn from(error: latchwork_fom::Error) -> Self {
        Self::Rti(error.into())
    }
}

/// What a federate of a run was built on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunVersion {
    /// Latchwork's version.
    pub latchwork: String,
    /// The version of what gateways and the environment say to each other. They work together if it is the same.
    pub protocol: i32,
}

impl fmt::Display for RunVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Latchwork {} with run protocol {}", self.latchwork.escape_debug(), self.protocol)
    }
}
