//! The entry point of the fuzz target `wire`.

use bytes::Bytes;

use super::{
    codec::Messages,
    frame::FrameReader,
    greeting,
    message::{Event, Request},
    session::Session,
    version::Version,
};

/// Decodes `data` in each way that either end would, and counts the messages in it.
pub fn fuzz_wire(data: &[u8]) -> usize {
    fn count(body: Bytes) -> usize {
        usize::from(greeting::decode::<greeting::Hello>(&body).is_ok())
            + usize::from(greeting::decode::<greeting::Welcome>(&body).is_ok())
            + Messages::<Request>::new(body.clone()).flatten().count()
            + Messages::<Event>::new(body).flatten().count()
    }

    let data = Bytes::copy_from_slice(data);
    let mut messages = count(data.clone());
    let limit = crate::Limits::default().frame_bytes;
    let (mut session, mut reader) = (Session::new(limit, Version::latest()), FrameReader::new(limit));
    for chunk in data.chunks(61) {
        reader.feed(data.slice_ref(chunk));
        while let Some(frame) = reader.next().transpose() {
            let Ok(body) = frame.and_then(|frame| session.receive(frame)) else { return messages };
            messages += count(body);
        }
    }
    messages
}
