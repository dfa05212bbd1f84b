use latchwork_scenario::{AgentName, Time};

/// Why a gateway did not finish its run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variant")]
pub enum Error {
    /// The scenario, or a file that it or an option names, is at fault.
    #[error(transparent)]
    Input(#[from] latchwork_scenario::Error),
    /// The federation runs another scenario or seed.
    #[error(
        "refused by federation `{federation}`: `{key}` is {here} in this gateway's scenario, and {there} in the environment's"
    )]
    Refused { federation: String, key: String, here: String, there: String },
    /// The RTI refused a call, or is gone.
    #[error(transparent)]
    Rti(#[from] latchwork_rti::Error),
    /// An agent panicked, returned an error or overran its wall-clock limit. A time-stepped run has a `tick`.
    #[error("agent {} failed at {}time {time}: {cause}", agent.abridged(), tick.map(|tick| format!("tick {tick}, ")).unwrap_or_default())]
    Agent { agent: AgentName, time: Time, tick: Option<u64>, cause: String },
    /// A federate that the run needs is gone.
    #[error("lost {federate}: {reason}")]
    Lost { federate: String, reason: String },
    /// Another federate stopped the run.
    #[error("{reason}")]
    Reported { reason: String },
    /// The caller's `stop` gave a reason, which this quotes.
    #[error("{0}")]
    Stopped(String),
    /// One of the other causes that any federate of a run can meet.
    #[error(transparent)]
    Run(latchwork_participant::Error),
    /// The system refused a thread for the agents.
    #[error("cannot start a worker thread: {0}")]
    Thread(std::io::Error),
    /// A moving agent cannot be packed, or unpacked where it arrives.
    #[error("cannot move agent {}: {cause}", agent.abridged())]
    Move { agent: AgentName, cause: String },
    /// The task of an actor in a live run was aborted.
    #[error(transparent)]
    Task(tokio::task::JoinError),
}

impl From<latchwork_fom::Error> for Error {
    fn from(error: latchwork_fom::Error) -> Self {
        Self::Rti(error.into())
    }
}

impl From<latchwork_participant::Error> for Error {
    fn from(error: latchwork_participant::Error) -> Self {
        use latchwork_participant::Error as Shared;
        match error {
            Shared::Input(error) => Self::Input(error),
            Shared::Rti(error) => Self::Rti(error),
            Shared::Lost { federate, reason } => Self::Lost { federate, reason },
            Shared::Reported { reason } => Self::Reported { reason },
            Shared::Interrupted { .. } => Self::Stopped(error.to_string()),
            _ => Self::Run(error),
        }
    }
}
