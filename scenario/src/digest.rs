//! The digest of a run: a hash of everything each agent received and did, and of the world's final state.
//!
//! Each turn is hashed with its agent's name and its time, which fixes its place in that agent's history. The
//! hashes are then added up, so it does not matter which gateway ran a turn or when. The digest tells runs apart;
//! it is no defence against somebody who wants two to collide.

use std::fmt;
use std::ops::AddAssign;

use latchwork_fom::ParameterValues;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use xxhash_rust::xxh3::xxh3_128;

/// Collects the facts of one turn. It can be reused, which saves allocating for each turn.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Transcript(Vec<u8>);

impl Transcript {
    /// Adds a number.
    pub fn number(&mut self, number: u64) -> &mut Self {
        self.0.extend_from_slice(&number.to_le_bytes());
        self
    }

    /// Adds bytes with their length, so that neighbours cannot run together.
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
        self.0.extend_from_slice(bytes);
        self
    }

    /// Adds text.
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
        let hash = xxh3_128(&self.0);
        self.0.clear();
        Fingerprint(hash)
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
