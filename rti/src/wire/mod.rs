//! What passes between a client and the RTI. `docs/protocol.md` describes it.

pub(crate) mod codec;
mod congestion;
mod encoder;
mod flat;
pub(crate) mod frame;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzz;
#[cfg(test)]
mod golden;
pub(crate) mod greeting;
pub(crate) mod message;
pub(crate) mod quic;
pub(crate) mod runtime;
pub(crate) mod session;
#[cfg(target_os = "linux")]
mod socket;
pub(crate) mod stream;
pub(crate) mod version;

#[derive(Debug, thiserror::Error)]
pub(crate) enum WireError {
    #[error("{bytes} bytes do not fit the frame limit of {limit} bytes")]
    TooLarge { bytes: usize, limit: usize },
    #[error("frames were acknowledged that were never sent")]
    BadAck,
    #[error("the stream ended")]
    StreamEnded,
    #[error("a malformed message: {0}")]
    Malformed(String),
    #[error(transparent)]
    TooNew(Box<version::TooNew>),
}

impl serde::ser::Error for WireError {
    fn custom<T: std::fmt::Display>(cause: T) -> Self {
        Self::Malformed(cause.to_string())
    }
}
