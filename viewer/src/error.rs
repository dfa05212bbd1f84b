use std::fmt::Display;
use std::path::Path;

/// Why a run could not be watched, recorded or read back.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variant")]
pub enum Error {
    /// A file cannot be read or written, or is not the recording that it should be.
    #[error("{file}: {cause}")]
    File { file: String, cause: String },
    /// The page cannot be served at this address.
    #[error("cannot serve the page at {address}: {cause}")]
    Listen { address: String, cause: String },
    /// No federation was named, and the RTI has several.
    #[error("the RTI has several federations; choose one of `{}` with --federation", federations.join("`, `"))]
    Ambiguous { federations: Vec<String> },
    /// The run failed before there was anything to see.
    #[error("{reason}")]
    NeverBegan { reason: String },
    /// The RTI refused a call, or was lost.
    #[error(transparent)]
    Rti(#[from] latchwork_rti::Error),
    /// The FOM, or a value in it, is not as the agent module says.
    #[error(transparent)]
    Fom(#[from] latchwork_fom::Error),
    /// The run's scenario or thinking times cannot be read.
    #[error(transparent)]
    Scenario(#[from] latchwork_scenario::Error),
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::File { file: path.display().to_string(), cause: cause.to_string() }
    }
}

impl From<latchwork_participant::Error> for Error {
    fn from(error: latchwork_participant::Error) -> Self {
        match error {
            latchwork_participant::Error::Rti(error) => Self::Rti(error),
            latchwork_participant::Error::Input(error) => Self::Scenario(error),
            _ => Self::NeverBegan { reason: error.to_string() },
        }
    }
}
