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
    #[error("agent {agent} failed at {}time {time}: {cause}", tick.map(|tick| format!("tick {tick}, ")).unwrap_or_default())]
    Agent { agent: AgentName, time: Time, tick: Option<u64>, cause: String },
    /// A federate that the run needs is gone.
    #[error("lost {federate}: {reason}")]
    Lost { federate: String, reason: String },
    /// Another federate stopped the run.
    #[error("{reason}")]
    Reported { reason: String },
    /// The run was stopped from outside, or cannot be run in this federation.
    #[error("{0}")]
    Stopped(String),
}

impl From<latchwork_fom::Error> for Error {
    fn from(error: latchwork_fom::Error) -> Self {
        Self::Rti(error.into())
    }
}
