//! The map from handles to encoded values that updates and interactions carry.

use std::fmt;
use std::marker::PhantomData;

use bytes::Bytes;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{AttributeHandle, Error, Handle, ParameterHandle};

/// The parameters of an interaction.
pub type ParameterValues = Values<ParameterHandle>;
/// The attributes of an update.
pub type AttributeValues = Values<AttributeHandle>;

/// A map from handles to encoded values, held in one buffer so that a clone copies nothing.
///
/// The buffer holds a handle, a length and that many bytes for each entry. Handles and lengths are LEB128 numbers in
/// their shortest form, and handles rise, so equal maps have equal bytes.
///
/// ```
/// use latchwork_fom::{ParameterHandle, ParameterValues};
///
/// let text = ParameterHandle::from_raw(3);
/// let values: ParameterValues = [(text, b"hi")].into_iter().collect();
/// assert_eq!(values.get(text), Some(&b"hi"[..]));
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Values<H> {
    bytes: Bytes,
    handle: PhantomData<H>,
}

impl<H: Handle> Values<H> {
    /// An empty map.
    pub const fn new() -> Self {
        Self::trusted(Bytes::new())
    }

    pub(crate) const fn trusted(bytes: Bytes) -> Self {
        Self { bytes, handle: PhantomData }
    }

    /// Starts a map that is filled one entry at a time.
    pub fn builder() -> ValuesBuilder<H> {
        ValuesBuilder::with_capacity(0)
    }

    /// Takes over the bytes that [`as_bytes`](Self::as_bytes) gave, after checking their framing.
    #[inline]
    #[doc(hidden)]
    pub fn from_bytes(bytes: Bytes) -> Result<Self, Error> {
        let mut rest = &bytes[..];
        let mut last = None;
        while !rest.is_empty() {
            let (handle, _) = take_entry(&mut rest).ok_or(Error::Framing("an entry is cut short or misnumbered"))?;
            if last >= Some(handle) {
                return Err(Error::Framing("handles are repeated or out of order"));
            }
            last = Some(handle);
        }
        Ok(Self::trusted(bytes))
    }

    /// The whole map as it travels.
    #[doc(hidden)]
    pub fn as_bytes(&self) -> &Bytes {
        &self.bytes
    }

    /// The value for `handle`.
    pub fn get(&self, handle: H) -> Option<&[u8]> {
        self.iter().find(|(other, _)| *other == handle).map(|(_, value)| value)
    }

    /// The entries, by rising handle.
    pub fn iter(&self) -> ValuesIter<'_, H> {
        ValuesIter { entries: self.raw_entries(), handle: PhantomData }
    }

    pub(crate) fn raw_entries(&self) -> RawEntries<'_> {
        RawEntries(&self.bytes)
    }

    /// The handles, rising.
    pub fn handles(&self) -> impl Iterator<Item = H> + Clone + '_ {
        self.iter().map(|(handle, _)| handle)
    }

    /// Counts the entries.
    pub fn len(&self) -> usize {
        self.iter().count()
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The entries whose handles pass `keep`. Nothing is copied if those entries are neighbours.
    pub fn filter(&self, mut keep: impl FnMut(H) -> bool) -> Self {
        let mut copied = Vec::new();
        let mut run = 0..0;
        let mut entries = self.raw_entries();
        let mut start = 0;
        while let Some((handle, _)) = entries.next() {
            let end = self.bytes.len() - entries.0.len();
            if keep(H::from_raw(handle)) {
                if run.end != start {
                    copied.extend_from_slice(&self.bytes[run.clone()]);
                    run.start = start;
                }
                run.end = end;
            }
            start = end;
        }
        if copied.is_empty() {
            return Self::trusted(self.bytes.slice(run));
        }
        copied.extend_from_slice(&self.bytes[run]);
        Self::trusted(copied.into())
    }
}

impl<H: Handle> Default for Values<H> {
    fn default() -> Self {
        Self::new()
    }
}

impl<H: Handle> fmt::Debug for Values<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter().map(|(handle, value)| (handle.raw(), self.bytes.slice_ref(value)))).finish()
    }
}

impl<H: Handle, V: AsRef<[u8]>> FromIterator<(H, V)> for Values<H> {
    fn from_iter<I: IntoIterator<Item = (H, V)>>(entries: I) -> Self {
        let mut builder = Self::builder();
        for (handle, value) in entries {
            builder.insert(handle, value);
        }
        builder.build()
    }
}

impl<'a, H: Handle> IntoIterator for &'a Values<H> {
    type Item = (H, &'a [u8]);
    type IntoIter = ValuesIter<'a, H>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<H> Serialize for Values<H> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.bytes)
    }
}

impl<'de, H: Handle> Deserialize<'de> for Values<H> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_bytes(Bytes::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

/// The entries of a [`Values`] map.
#[derive(Clone, Debug)]
pub struct ValuesIter<'a, H> {
    entries: RawEntries<'a>,
    handle: PhantomData<H>,
}

impl<'a, H: Handle> Iterator for ValuesIter<'a, H> {
    type Item = (H, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.entries.next().map(|(handle, value)| (H::from_raw(handle), value))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct RawEntries<'a>(&'a [u8]);

impl<'a> Iterator for RawEntries<'a> {
    type Item = (u32, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        take_entry(&mut self.0)
    }
}

/// Fills a [`Values`] map. Entries may come in any order, though rising handles are fastest.
#[derive(Clone, Debug)]
pub struct ValuesBuilder<H> {
    buffer: Vec<u8>,
    last: Option<H>,
    rising: bool,
}

impl<H: Handle> ValuesBuilder<H> {
    /// A builder with room for `bytes` bytes. Each entry takes about two more than its value.
    pub fn with_capacity(bytes: usize) -> Self {
        Self { buffer: Vec::with_capacity(bytes), last: None, rising: true }
    }

    /// Sets the value for `handle`, replacing any earlier one.
    pub fn insert(&mut self, handle: H, value: impl AsRef<[u8]>) -> &mut Self {
        self.rising &= self.last < Some(handle);
        self.last = Some(handle);
        put_entry(&mut self.buffer, handle.raw(), value.as_ref());
        self
    }

    /// Gives the map, and leaves the builder empty.
    pub fn build(&mut self) -> Values<H> {
        let Self { buffer, rising, .. } = std::mem::replace(self, Self::with_capacity(0));
        if rising {
            return Values::trusted(buffer.into());
        }
        let mut entries: Vec<(H, &[u8])> = ValuesIter { entries: RawEntries(&buffer), handle: PhantomData }.collect();
        // Reversed first, so that the value kept for a repeated handle is the last one set.
        entries.reverse();
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by_key(|entry| entry.0);
        let mut sorted = Self::with_capacity(buffer.len());
        for (handle, value) in entries {
            sorted.insert(handle, value);
        }
        sorted.build()
    }
}

#[inline]
pub(crate) fn put_entry(buffer: &mut Vec<u8>, handle: u32, value: &[u8]) {
    put_number(buffer, handle.into());
    put_number(buffer, value.len() as u64);
    buffer.extend_from_slice(value);
}

#[inline]
fn put_number(buffer: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        buffer.push(number as u8 | 0x80);
        number >>= 7;
    }
    buffer.push(number as u8);
}

#[inline]
fn take_number(rest: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..63).step_by(7) {
        let (&byte, tail) = rest.split_first()?;
        *rest = tail;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return (byte != 0 || shift == 0).then_some(number);
        }
    }
    None
}

#[inline]
fn take_entry<'a>(rest: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    let handle = take_number(rest)?.try_into().ok()?;
    let length = take_number(rest)?.try_into().ok()?;
    let (value, tail) = rest.split_at_checked(length)?;
    *rest = tail;
    Some((handle, value))
}
