//! Cuts a byte stream into frames.

use bytes::{Buf, Bytes};

use super::WireError;

/// A frame's header: the body's length as a `u32`, then the number of frames received so far as a `u64`.
pub(crate) const HEADER: usize = 12;
/// A claimed length reserves no more than this before the bytes have come.
const MAX_RESERVE: usize = 128 * 1024;

/// Messages that left together, and their sender's acknowledgement.
#[derive(Debug)]
pub(crate) struct Frame {
    pub(crate) ack: u64,
    pub(crate) body: Bytes,
}

/// Fills in the header that `frame` starts with.
pub(crate) fn write_header(frame: &mut [u8], body_bytes: usize, ack: u64) {
    let length = u32::try_from(body_bytes).unwrap_or(u32::MAX);
    frame[..4].copy_from_slice(&length.to_be_bytes());
    frame[4..HEADER].copy_from_slice(&ack.to_be_bytes());
}

/// Gathers frames from the chunks of one stream. A frame that came in one chunk is not copied.
#[derive(Debug)]
pub(crate) struct FrameReader {
    chunk: Bytes,
    partial: Vec<u8>,
    max_body: usize,
}

impl FrameReader {
    pub(crate) fn new(max_body: usize) -> Self {
        Self { chunk: Bytes::new(), partial: Vec::new(), max_body }
    }

    pub(crate) fn set_limit(&mut self, max_body: usize) {
        self.max_body = max_body;
    }

    /// Takes the next chunk, once [`FrameReader::next`] has used up the last.
    pub(crate) fn feed(&mut self, chunk: Bytes) {
        debug_assert!(self.chunk.is_empty());
        self.chunk = chunk;
    }

    pub(crate) fn next(&mut self) -> Result<Option<Frame>, WireError> {
        if self.partial.is_empty()
            && let Some(size) = self.frame_size(&self.chunk)?
            && size <= self.chunk.len()
        {
            return Ok(Some(split(self.chunk.split_to(size))));
        }
        self.gather(HEADER);
        let Some(size) = self.frame_size(&self.partial)? else { return Ok(None) };
        self.partial.reserve(size.min(MAX_RESERVE).saturating_sub(self.partial.len()));
        self.gather(size);
        Ok((self.partial.len() == size).then(|| split(std::mem::take(&mut self.partial).into())))
    }

    fn gather(&mut self, up_to: usize) {
        let count = up_to.saturating_sub(self.partial.len()).min(self.chunk.len());
        self.partial.extend_from_slice(&self.chunk[..count]);
        self.chunk.advance(count);
    }

    fn frame_size(&self, start: &[u8]) -> Result<Option<usize>, WireError> {
        let Some(length) = start.first_chunk() else { return Ok(None) };
        match u32::from_be_bytes(*length) as usize {
            bytes if bytes > self.max_body => Err(WireError::TooLarge { bytes, limit: self.max_body }),
            bytes => Ok(Some(HEADER + bytes)),
        }
    }
}

fn split(mut frame: Bytes) -> Frame {
    frame.advance(4);
    Frame { ack: frame.get_u64(), body: frame }
}
