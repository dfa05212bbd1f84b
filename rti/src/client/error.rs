use std::time::Duration;

use crate::{Exception, ExceptionKind, wire::WireError};

/// Why a call to the RTI failed.
///
/// After [`Exception`](Self::Exception), [`Fom`](Self::Fom), [`TooLarge`](Self::TooLarge),
/// [`BufferFull`](Self::BufferFull) and [`Unsupported`](Self::Unsupported) the federate can go on. The others end the
/// connection, and every later call repeats them.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variant")]
pub enum Error {
    /// The call broke a rule of the standard, and changed nothing.
    #[error(transparent)]
    Exception(#[from] Exception),
    /// A name or a value does not fit the FOM.
    #[error(transparent)]
    Fom(#[from] latchwork_fom::Error),
    /// One message is larger than the RTI accepts.
    #[error("a message of {bytes} bytes is over the RTI's frame limit of {limit} bytes")]
    TooLarge { bytes: usize, limit: usize },
    /// Too much was sent without waiting for the RTI to take it.
    #[error("over {} MiB are waiting to be sent; await `flush` between sends", limit >> 20)]
    BufferFull { limit: usize },
    /// No RTI answered within [`ConnectOptions::timeout`](super::ConnectOptions::timeout).
    #[error("cannot reach an RTI at {address} after {:.1} s: {cause}", waited.as_secs_f64())]
    Unreachable { address: String, waited: Duration, cause: String },
    /// The RTI's certificate is not the one in the ticket.
    #[error("the RTI at {address} does not match the ticket's fingerprint; the ticket is for another RTI, or stale")]
    WrongFingerprint { address: String },
    /// The RTI did not accept the ticket's secret.
    #[error("the RTI at {address} refused the ticket's secret")]
    WrongSecret { address: String },
    /// The RTI died, was restarted, or stayed out of reach for the whole grace period.
    #[error("lost the RTI at {address}: {cause}")]
    RtiLost { address: String, cause: String },
    /// The RTI was told to stop.
    #[error("the RTI shut down: {reason}")]
    Shutdown { reason: String },
    /// The RTI refused this connection or gave up on it.
    #[error("the RTI ended the connection: {reason}")]
    Disconnected { reason: String },
    /// The RTI said something that this client does not understand.
    #[error("cannot understand the RTI: {cause}")]
    Protocol { cause: String },
    /// The RTI is older than the service `name`, which came with version `needed` of the protocol. Nothing was sent.
    #[error("the RTI is too old for {name}: it speaks protocol version {spoken}, and that needs version {needed}")]
    Unsupported { name: String, needed: u32, spoken: u32 },
}

impl Error {
    /// The standard's name for this error, if it is one of its exceptions.
    pub fn kind(&self) -> Option<ExceptionKind> {
        match self {
            Self::Exception(exception) => Some(exception.kind),
            _ => None,
        }
    }

    pub(super) fn unexpected_answer() -> Self {
        Self::Protocol { cause: "its answer does not fit the request".into() }
    }

    /// Why a request could not be sent.
    #[cold]
    pub(super) fn unsent(cause: WireError) -> Self {
        match cause {
            WireError::TooLarge { bytes, limit } => Self::TooLarge { bytes, limit },
            WireError::TooNew(it) => {
                Self::Unsupported { name: it.variant.into(), needed: it.since.0, spoken: it.spoken.0 }
            }
            cause => Self::protocol(cause),
        }
    }

    pub(super) fn protocol(cause: WireError) -> Self {
        Self::Protocol { cause: cause.to_string() }
    }
}
