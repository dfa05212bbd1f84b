//! The file: a signature, a version, and then entries. `docs/viewer.md` describes it.
//!
//! An entry is an item that says what follows and how long it is, and then that body. Nothing is ever written twice or
//! out of order, so whatever a crash leaves is a recording too.

use std::io::{self, Read};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Ending;
use crate::history::block::{Label, expand, put_item, take_item};

pub(super) const SIGNATURE: &[u8; 12] = b"\x89LATCHWORK\r\n";
pub(super) const VERSION: u32 = 1;
/// No entry's first item is larger.
const LARGEST_ENTRY: u32 = 64 << 20;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) content: Content,
    pub(super) body_bytes: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Content {
    Frames(Label),
    /// One compressed item, with its size when unpacked.
    Note(Note, usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Note {
    /// A `Header`. It comes first.
    Header,
    /// `Modules` that a later federate brought.
    Modules,
    /// Lines of measured thinking times.
    Thinking,
    /// An `Ending` as JSON. It comes last.
    Ending,
}

pub(super) fn entry(content: Content, body: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(body.len() + 256);
    put_item(&mut bytes, &Entry { content, body_bytes: body.len() as u64 });
    bytes.extend(body);
    bytes
}

pub(super) fn note(note: Note, value: &impl Serialize) -> Vec<u8> {
    let mut item = Vec::new();
    put_item(&mut item, value);
    entry(Content::Note(note, item.len()), &lz4_flex::block::compress(&item))
}

/// In the summary of a finished run, this marks metrics that were not rounded to billionths.
const EXACT_METRICS: &str = "exact_metrics";

pub(super) fn ending(ending: &Ending) -> String {
    let mut json = serde_json::json!(ending);
    if let Some(summary) = json.get_mut("finished") {
        summary[EXACT_METRICS] = true.into();
    }
    json.to_string()
}

/// The ending, and whether its metrics are exact.
pub(super) fn read_ending(json: &str) -> Option<(Ending, bool)> {
    let json: serde_json::Value = serde_json::from_str(json).ok()?;
    Some((Ending::deserialize(&json).ok()?, json["finished"][EXACT_METRICS] == true))
}

pub(super) fn read_note<T: DeserializeOwned>(body: &[u8], unpacked_bytes: usize) -> Option<T> {
    take_item(&mut expand(body, unpacked_bytes).as_slice())
}

/// Reads up to the start of an entry's body, and gives the bytes that this took. `None` if no whole entry is there.
pub(super) fn read_entry(file: &mut impl Read) -> io::Result<Option<(Entry, u64)>> {
    let mut item = Vec::new();
    file.take(8).read_to_end(&mut item)?;
    let length = item.first_chunk().map_or(0, |length| u32::from_le_bytes(*length)).min(LARGEST_ENTRY);
    file.take(length.into()).read_to_end(&mut item)?;
    Ok(take_item(&mut item.as_slice()).map(|entry| (entry, item.len() as u64)))
}
