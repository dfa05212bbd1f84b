//! One end of a session: a reliable stream of frames that outlives any one connection. No I/O.
//!
//! Frames are numbered by their order. Each is kept until the peer acknowledges it in the header of one of its own,
//! so a step needs no acknowledgement of its own. After a drop each end tells the other how many frames it has
//! received, and the other sends the rest again.

use std::collections::VecDeque;

use bytes::Bytes;

use super::{
    WireError,
    codec::{self, Encode},
    frame::{self, Frame, HEADER},
    version::Version,
};

/// A frame is closed once it is this full, so that the peer can start on it.
const FULL_FRAME: usize = 60 * 1024;
/// An end with nothing to say sends an empty frame, for the sake of its header, after receiving this much.
const ACK_AFTER: usize = 128 * 1024;

/// A frame ready to be sent. A large payload at its end is shared with other sessions.
#[derive(Debug)]
struct Closed {
    head: Bytes,
    tail: Bytes,
}

impl Closed {
    fn len(&self) -> usize {
        self.head.len() + self.tail.len()
    }
}

#[derive(Debug)]
pub(crate) struct Session {
    /// The frame being filled, after room for its header.
    open: Vec<u8>,
    /// Closed frames that the peer has not acknowledged, oldest first.
    kept: VecDeque<Closed>,
    kept_bytes: usize,
    /// The number of frames before `kept`.
    acknowledged: u64,
    /// The frame of `kept`, and the byte in it, that the current connection takes next.
    cursor: (usize, usize),
    received: u64,
    unreported_bytes: usize,
    max_body: usize,
    /// What the greetings agreed on. Nothing later is sent.
    version: Version,
}

impl Session {
    pub(crate) fn new(max_body: usize, version: Version) -> Self {
        Self {
            open: vec![0; HEADER],
            kept: VecDeque::new(),
            kept_bytes: 0,
            acknowledged: 0,
            cursor: (0, 0),
            received: 0,
            unreported_bytes: 0,
            max_body,
            version,
        }
    }

    /// Adds a message to the open frame. One that fits in no frame, or is too new, is refused and leaves no trace.
    #[inline]
    pub(crate) fn push(&mut self, message: &impl Encode) -> Result<(), WireError> {
        let start = self.open.len();
        let encoded = codec::encode_message(message, self.version, &mut self.open).and_then(|tail| {
            match self.open.len() - start + tail.map_or(0, Bytes::len) {
                bytes if bytes > self.max_body => Err(WireError::TooLarge { bytes, limit: self.max_body }),
                bytes => Ok((bytes, tail)),
            }
        });
        let (bytes, tail) = encoded.inspect_err(|_| {
            self.open.truncate(start);
            self.open.shrink_to(2 * FULL_FRAME);
        })?;
        if start > HEADER && start - HEADER + bytes > FULL_FRAME.min(self.max_body) {
            self.close_frame(start, Bytes::new());
        }
        if let Some(tail) = tail {
            self.close_frame(self.open.len(), tail.clone());
        }
        Ok(())
    }

    /// Closes the open frame, if it holds anything or an acknowledgement is overdue.
    pub(crate) fn flush(&mut self) {
        if self.open.len() > HEADER || self.ack_is_due() {
            self.close_frame(self.open.len(), Bytes::new());
        }
    }

    pub(crate) fn ack_is_due(&self) -> bool {
        self.unreported_bytes >= ACK_AFTER
    }

    fn close_frame(&mut self, end: usize, tail: Bytes) {
        frame::write_header(&mut self.open, end - HEADER + tail.len(), self.received);
        let frame = Closed { head: Bytes::copy_from_slice(&self.open[..end]), tail };
        self.kept_bytes += frame.len();
        self.kept.push_back(frame);
        self.unreported_bytes = 0;
        self.open.drain(HEADER..end);
        self.open.shrink_to(2 * FULL_FRAME);
    }

    #[inline]
    pub(crate) fn has_unwritten(&self) -> bool {
        self.cursor.0 < self.kept.len()
    }

    /// The bytes that the current connection should take next.
    pub(crate) fn unwritten(&self) -> Option<Bytes> {
        let Closed { head, tail } = self.kept.get(self.cursor.0)?;
        Some(self.cursor.1.checked_sub(head.len()).map_or_else(|| head.slice(self.cursor.1..), |at| tail.slice(at..)))
    }

    /// Notes that the connection took `count` bytes of [`Session::unwritten`].
    pub(crate) fn wrote(&mut self, count: usize) {
        self.cursor.1 += count;
        if self.cursor.1 == self.kept[self.cursor.0].len() {
            self.cursor = (self.cursor.0 + 1, 0);
        }
    }

    /// Counts a frame from the peer, lets go of what it acknowledges, and gives its messages.
    pub(crate) fn receive(&mut self, frame: Frame) -> Result<Bytes, WireError> {
        self.take_ack(frame.ack)?;
        Ok(self.count(frame.body))
    }

    /// The first half of [`Session::receive`], for a frame whose messages must wait.
    pub(crate) fn take_ack(&mut self, ack: u64) -> Result<(), WireError> {
        // A frame sent again carries the acknowledgement of its first sending, which may be behind.
        let count = ack.saturating_sub(self.acknowledged);
        if count > self.cursor.0 as u64 {
            return Err(WireError::BadAck);
        }
        self.release(count as usize);
        self.cursor.0 -= count as usize;
        Ok(())
    }

    /// The second half. Until then the peer keeps the frame, and sends it again after a drop.
    pub(crate) fn count(&mut self, body: Bytes) -> Bytes {
        self.received += 1;
        self.unreported_bytes += HEADER + body.len();
        body
    }

    /// Starts over on a new connection, after the `peer_received` frames that the peer says it has.
    pub(crate) fn resume(&mut self, peer_received: u64) -> Result<(), WireError> {
        let count = peer_received.checked_sub(self.acknowledged).filter(|&count| count <= self.kept.len() as u64);
        self.release(count.ok_or(WireError::BadAck)? as usize);
        self.cursor = (0, 0);
        Ok(())
    }

    fn release(&mut self, count: usize) {
        self.kept_bytes -= self.kept.drain(..count).map(|frame| frame.len()).sum::<usize>();
        self.acknowledged += count as u64;
    }

    pub(crate) fn version(&self) -> Version {
        self.version
    }

    pub(crate) fn received(&self) -> u64 {
        self.received
    }

    /// How many frames the peer is known to have read.
    pub(crate) fn acknowledged(&self) -> u64 {
        self.acknowledged
    }

    /// The bytes that the peer is not known to have read.
    #[inline]
    pub(crate) fn backlog(&self) -> usize {
        self.kept_bytes + self.open.len() - HEADER
    }
}

#[cfg(test)]
mod tests;
