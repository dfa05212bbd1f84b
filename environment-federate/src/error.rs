use latchwork_scenario::Time;

/// Why the environment did not finish its run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variant")]
pub enum Error {
    /// The scenario, or a file that it or an option names, is at fault.
    #[error(transparent)]
    Input(#[from] latchwork_scenario::Error),
    /// The world's FOM module is broken, or does not fit the world's types.
    #[error("the world's FOM module: {0}")]
    Model(String),
    /// The RTI refused a call, or is gone.
    #[error(transparent)]
    Rti(#[from] latchwork_rti::Error),
    /// The world returned an error or panicked.
    #[error("the world failed at time {time}: {cause}")]
    World { time: Time, cause: String },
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
