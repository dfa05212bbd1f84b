//! The messages of the session layer: a header of 24 bytes, and a payload.

use bytes::{Buf, BufMut, Bytes, BytesMut};

pub(super) const VERSION: u32 = 1;
pub(super) const HEADER: usize = 24;
/// In place of a sequence number: none.
pub(super) const NONE: u32 = 1 << 31;

/// The types of message.
pub(super) mod kind {
    pub(crate) const NEW_SESSION: u32 = 1;
    pub(crate) const NEW_SESSION_STATUS: u32 = 2;
    pub(crate) const HEARTBEAT: u32 = 3;
    pub(crate) const HEARTBEAT_RESPONSE: u32 = 4;
    pub(crate) const TERMINATE: u32 = 5;
    pub(crate) const TERMINATED: u32 = 6;
    pub(crate) const RESUME: u32 = 10;
    pub(crate) const RESUME_STATUS: u32 = 11;
    pub(crate) const CALL: u32 = 20;
    pub(crate) const CALL_RESPONSE: u32 = 21;
    pub(crate) const CALLBACK: u32 = 22;
    pub(crate) const CALLBACK_RESPONSE: u32 = 23;
}

/// The answers to a request for a new session, or to resume one.
pub(super) mod status {
    pub(crate) const OK: u32 = 0;
    pub(crate) const UNSUPPORTED_VERSION: u32 = 1;
    pub(crate) const UNKNOWN_SESSION: u32 = 1;
    pub(crate) const HISTORY_TOO_SHORT: u32 = 2;
    pub(crate) const OTHER: u32 = 99;
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    /// With the header itself.
    pub(super) size: u32,
    pub(super) sequence: u32,
    pub(super) session: u64,
    pub(super) received: u32,
    pub(super) kind: u32,
}

impl Header {
    pub(super) fn read(bytes: &[u8]) -> Option<Self> {
        let mut bytes = bytes.get(..HEADER)?;
        Some(Self {
            size: bytes.get_u32(),
            sequence: bytes.get_u32(),
            session: bytes.get_u64(),
            received: bytes.get_u32(),
            kind: bytes.get_u32(),
        })
    }

    pub(super) fn write(self, mut out: &mut [u8]) {
        out.put_u32(self.size);
        out.put_u32(self.sequence);
        out.put_u64(self.session);
        out.put_u32(self.received);
        out.put_u32(self.kind);
    }

    /// Control messages take sequence numbers, but are neither acknowledged nor sent again.
    pub(super) fn is_control(self) -> bool {
        self.kind < kind::CALL
    }
}

/// How a client broke the protocol.
#[derive(Debug, thiserror::Error)]
pub(super) enum Violation {
    #[error("a message of {size} bytes, where from {HEADER} to {limit} are allowed")]
    Size { size: u32, limit: usize },
    #[error("a message of type {0} that is out of place or cut short")]
    Unexpected(u32),
    #[error("a message for another session")]
    WrongSession,
    #[error("a message with no sequence number")]
    Unnumbered,
    #[error("it acknowledged message {0}, which it has not been sent")]
    BadAcknowledgement(u32),
    #[error("too many messages before it connected")]
    Talkative,
}

/// Takes the first message off `input`, if all of it is there.
pub(super) fn take(input: &mut BytesMut, limit: usize) -> Result<Option<(Header, Bytes)>, Violation> {
    let Some(header) = Header::read(input) else { return Ok(None) };
    let size = header.size as usize;
    if !(HEADER..=limit).contains(&size) {
        return Err(Violation::Size { size: header.size, limit });
    }
    if input.len() < size {
        return Ok(None);
    }
    input.advance(HEADER);
    let payload = input.split_to(size - HEADER).freeze();
    if size > 1 << 20 {
        // Otherwise one large message would keep its room for as long as the session lasts.
        *input = BytesMut::from(&input[..]);
    }
    Ok(Some((header, payload)))
}

/// A message that is outside any sequence, with these numbers as its payload.
pub(super) fn unsequenced(session: u64, received: u32, kind: u32, payload: &[u32]) -> Vec<u8> {
    let mut bytes = vec![0; HEADER];
    payload.iter().for_each(|&word| bytes.put_u32(word));
    Header { size: bytes.len() as u32, sequence: NONE, session, received, kind }.write(&mut bytes);
    bytes
}

/// How far `later` is ahead of `earlier`, on numbers that wrap after 2^31 - 1.
pub(super) fn distance(earlier: u32, later: u32) -> u32 {
    later.wrapping_sub(earlier) % NONE
}

/// Whether `number` comes after `earlier`, which may be none.
pub(super) fn follows(earlier: u32, number: u32) -> bool {
    earlier >= NONE || (1..NONE / 2).contains(&distance(earlier, number))
}
