//! What passes between a client and the RTI. `docs/protocol.md` describes it.

pub(crate) mod codec;
mod encoder;
mod flat;
pub(crate) mod frame;
pub(crate) mod greeting;
pub(crate) mod message;
pub(crate) mod quic;
pub(crate) mod runtime;
pub(crate) mod session;
#[cfg(target_os = "linux")]
mod socket;
pub(crate) mod stream;

use bytes::Bytes;

use self::{
    codec::Messages,
    frame::FrameReader,
    message::{Event, Request},
    session::Session,
};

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
}

impl serde::ser::Error for WireError {
    fn custom<T: std::fmt::Display>(cause: T) -> Self {
        Self::Malformed(cause.to_string())
    }
}

/// For fuzzing: decodes `data` in each way that either end would, and counts the messages in it.
#[doc(hidden)]
pub fn fuzz_wire(data: &[u8]) -> usize {
    fn count(body: Bytes) -> usize {
        usize::from(codec::decode::<greeting::Hello>(&body).is_ok())
            + usize::from(codec::decode::<greeting::Welcome>(&body).is_ok())
            + Messages::<Request>::new(body.clone()).flatten().count()
            + Messages::<Event>::new(body).flatten().count()
    }

    let data = Bytes::copy_from_slice(data);
    let mut messages = count(data.clone());
    let limit = crate::Limits::default().frame_bytes;
    let (mut session, mut reader) = (Session::new(limit), FrameReader::new(limit));
    for chunk in data.chunks(61) {
        reader.feed(data.slice_ref(chunk));
        while let Some(frame) = reader.next().transpose() {
            let Ok(body) = frame.and_then(|frame| session.receive(frame)) else { return messages };
            messages += count(body);
        }
    }
    messages
}
