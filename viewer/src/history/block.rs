//! Frames in compressed blocks, each of which can be read without the others.
//!
//! A block's body is LZ4. Unpacked, it is a row of items: a length, a checksum and MessagePack. The first item of a
//! *key* block is the state before its first frame, so that any frame can be reached from the key block before it.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::frame::Frame;
use super::series::{Point, stride};
use super::state::State;

/// LZ4 looks back no further than this, so larger blocks would be no smaller.
const BLOCK_BYTES: usize = 64 << 10;
/// The fewest bytes of frames between two key blocks.
const KEY_BYTES: usize = 256 << 10;
/// LZ4 cannot do better than this, so a label that claims more is not believed.
const BEST_RATIO: usize = 255;

/// What a block of frames holds, which is known without unpacking it.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub(crate) first: u64,
    pub(crate) frames: u32,
    pub(crate) is_key: bool,
    pub(crate) unpacked_bytes: usize,
}

impl Extent {
    pub(crate) fn end(&self) -> u64 {
        self.first.saturating_add(self.frames.into())
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Label {
    pub(crate) extent: Extent,
    /// Its share of the series.
    pub(crate) points: Vec<Point>,
}

#[derive(Debug, Default)]
pub(crate) struct Unpacked {
    pub(crate) key: Option<State>,
    pub(crate) frames: Vec<std::sync::Arc<Frame>>,
}

/// Turns frames into blocks.
#[derive(Default)]
pub(crate) struct Packer {
    state: State,
    label: Label,
    items: Vec<u8>,
    /// Bytes of frames to go until the next key block.
    until_key: usize,
    latest: latchwork_rti::LogicalTime,
}

impl Packer {
    pub(crate) fn push(&mut self, frame: &Frame) {
        let extent = &mut self.label.extent;
        if extent.frames == 0 && self.until_key == 0 {
            extent.is_key = true;
            self.until_key = KEY_BYTES.max(4 * put_item(&mut self.items, &self.state));
        }
        self.until_key = self.until_key.saturating_sub(put_item(&mut self.items, frame));
        self.state.apply(frame);
        self.latest = frame.time;
        let index = extent.end();
        extent.frames += 1;
        if index.is_multiple_of(stride(index)) {
            self.label.points.push(self.point());
        }
    }

    /// The metrics as of the last frame pushed.
    pub(crate) fn point(&self) -> Point {
        Point { frame: self.label.extent.end().saturating_sub(1), time: self.latest, metrics: self.state.metrics() }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.items.len() >= BLOCK_BYTES
    }

    /// The label and body of a block of the frames pushed since the last one, if there are any.
    pub(crate) fn seal(&mut self) -> Option<(Label, Vec<u8>)> {
        if self.label.extent.frames == 0 {
            return None;
        }
        self.label.extent.unpacked_bytes = self.items.len();
        let body = lz4_flex::block::compress(&self.items);
        self.items.clear();
        let next = Label { extent: Extent { first: self.label.extent.end(), ..Extent::default() }, points: Vec::new() };
        Some((std::mem::replace(&mut self.label, next), body))
    }
}

/// The whole frames at the start of a body. They are fewer than `extent` says if it is cut short or damaged.
pub(crate) fn unpack(extent: &Extent, body: &[u8]) -> Unpacked {
    let items = expand(body, extent.unpacked_bytes);
    let mut rest = items.as_slice();
    let key = if extent.is_key { take_item(&mut rest) } else { None };
    if key.is_some() != extent.is_key {
        return Unpacked::default();
    }
    Unpacked { key, frames: (0..extent.frames).map_while(|_| take_item(&mut rest)).collect() }
}

/// Decompresses as much as can be. The checksums of the items tell how much that was.
pub(crate) fn expand(body: &[u8], unpacked_bytes: usize) -> Vec<u8> {
    let mut items = vec![0; unpacked_bytes.min(body.len().saturating_mul(BEST_RATIO))];
    _ = lz4_flex::block::decompress_into(body, &mut items);
    items
}

/// Appends an item, and gives its size.
pub(crate) fn put_item(items: &mut Vec<u8>, value: &impl Serialize) -> usize {
    let start = items.len();
    items.extend([0; 8]);
    rmp_serde::encode::write(items, value).expect("these types have nothing that MessagePack cannot hold");
    let (prefix, content) = items[start..].split_at_mut(8);
    prefix[..4].copy_from_slice(&(content.len() as u32).to_le_bytes());
    prefix[4..].copy_from_slice(&checksum(content));
    items.len() - start
}

/// Takes the next item, if it is whole.
pub(crate) fn take_item<T: DeserializeOwned>(items: &mut &[u8]) -> Option<T> {
    let (length, rest) = items.split_first_chunk()?;
    let (sum, rest) = rest.split_first_chunk()?;
    let (content, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    *items = rest;
    (checksum(content) == *sum).then(|| rmp_serde::from_slice(content).ok())?
}

fn checksum(content: &[u8]) -> [u8; 4] {
    (XxHash3_64::oneshot(content) as u32).to_le_bytes()
}
