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
    /// The caller's `stop` gave a reason, which this quotes.
    #[error("{0}")]
    Stopped(String),
    /// One of the other causes that any federate of a run can meet.
    #[error(transparent)]
    Run(latchwork_participant::Error),
    /// A file that an option names could not be written to the end.
    #[error("{}: cannot be written: {cause}", file.display())]
    Write { file: std::path::PathBuf, cause: std::io::Error },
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
