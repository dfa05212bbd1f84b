//! The digest of a run: a hash of everything each agent received and did, and of the world's final state.
//!
//! Each turn is hashed with its agent's name and its time, which fixes its place in that agent's history. The
//! hashes are then added up, so it does not matter which gateway ran a turn or when. The digest tells runs apart;
//! it is no defence against somebody who wants two to collide.

use std::fmt;
use std::ops::AddAssign;

use latchwork_fom::ParameterValues;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use twox_hash::XxHash3_128;

/// Bytes that are hashed where they lie, rather than copied first.
const LONG: usize = 4096;

/// Collects the facts of one turn. It can be reused, which saves allocating for each turn.
#[doc(hidden)]
#[derive(Default)]
pub struct Transcript {
    facts: Vec<u8>,
    /// Has all that came before `facts`, once there has been something long.
    hasher: Option<Box<XxHash3_128>>,
}

impl Transcript {
    /// Adds a number.
    #[inline]
    pub fn number(&mut self, number: u64) -> &mut Self {
        self.facts.extend_from_slice(&number.to_le_bytes());
        self
    }

    /// Adds bytes with their length, so that neighbours cannot run together.
    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.facts.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
        self.append(bytes)
    }

    /// Adds what [`texts`](Self::texts) has prepared.
    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> &mut Self {
        if bytes.len() < LONG {
            self.facts.extend_from_slice(bytes);
        } else {
            let hasher = self.hasher.get_or_insert_default();
            hasher.write(&self.facts);
            hasher.write(bytes);
            self.facts.clear();
        }
        self
    }

    /// What [`text`](Self::text) would add for each of `texts`, for a list that many transcripts have.
    pub fn texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> Vec<u8> {
        texts.into_iter().flat_map(|text| (text.len() as u32).to_le_bytes().into_iter().chain(text.bytes())).collect()
    }

    /// Adds text.
    #[inline]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.bytes(text.as_bytes())
    }

    /// Adds encoded values without their handles, which depend on the order in which FOM modules were merged.
    pub fn values(&mut self, values: &ParameterValues) -> &mut Self {
        self.number(values.len() as u64);
        for (_, value) in values.iter() {
            self.bytes(value);
        }
        self
    }

    /// Hashes what was added and starts afresh.
    pub fn finish(&mut self) -> Fingerprint {
        let hash = match self.hasher.take() {
            Some(mut hasher) => {
                hasher.write(&self.facts);
                hasher.finish_128()
            }
            None => XxHash3_128::oneshot(&self.facts),
        };
        self.facts.clear();
        Fingerprint(hash)
    }
}

impl fmt::Debug for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transcript").finish_non_exhaustive()
    }
}

/// The hash of one turn, or the sum of many.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Fingerprint(u128);

impl Fingerprint {
    /// The digest, in hex, of a run whose turns add up to this and whose world ended as `world_state`.
    pub fn digest(self, world_state: &[u8]) -> String {
        blake3::Hasher::new().update(&self.0.to_le_bytes()).update(world_state).finalize().to_hex().to_string()
    }
}

impl AddAssign for Fingerprint {
    fn add_assign(&mut self, other: Self) {
        self.0 = self.0.wrapping_add(other.0);
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

impl Serialize for Fingerprint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_string())
    }
}

impl<'de> Deserialize<'de> for Fingerprint {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        u128::from_str_radix(&String::deserialize(deserializer)?, 16).map(Self).map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_facts_give_the_hash_of_all_bytes_in_a_row() {
        for length in [0, LONG - 1, LONG, 3 * LONG + 7] {
            let texts = ["first".to_owned(), "x".repeat(length), "y".repeat(length), "last".to_owned()];
            let (mut transcript, row) = (Transcript::default(), Transcript::texts(texts.iter().map(String::as_str)));
            texts.iter().for_each(|text| _ = transcript.text(text));
            assert_eq!(transcript.finish(), Fingerprint(XxHash3_128::oneshot(&row)));
            assert_eq!(transcript.append(&row).finish(), Fingerprint(XxHash3_128::oneshot(&row)));
        }
    }
}
