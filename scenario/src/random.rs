use std::convert::Infallible;
use std::fmt;
use std::ops::RangeInclusive;

use rand::{Rng, SeedableRng, TryRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use crate::Time;

/// The one number that every random choice of a run follows from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Seed(u64);

impl Seed {
    /// The seed with this number.
    pub const fn new(number: u64) -> Self {
        Self(number)
    }

    /// Its number.
    pub const fn get(self) -> u64 {
        self.0
    }

    /// The stream that belongs to `name` for `purpose`. Drawing from one stream never changes another.
    pub fn stream(self, purpose: &str, name: &str) -> Random {
        self.stream_at(purpose, &[name], 0)
    }

    /// The stream for one occasion, such as the `index`th message between two names. It needs no state, so it is
    /// the same wherever and whenever it is asked for.
    pub fn stream_at(self, purpose: &str, names: &[&str], index: u64) -> Random {
        let mut key = blake3::Hasher::new();
        key.update(&self.0.to_le_bytes()).update(&index.to_le_bytes());
        for part in std::iter::once(&purpose).chain(names) {
            key.update(&(part.len() as u32).to_le_bytes()).update(part.as_bytes());
        }
        Random(Xoshiro256PlusPlus::from_seed(*key.finalize().as_bytes()))
    }

    /// Where `sender` stands among all who act or write at `time`: lower goes first. It is dealt anew at each time,
    /// so no agent is favoured.
    pub fn precedence(self, time: Time, sender: &str) -> u64 {
        XxHash3_64::oneshot_with_seed(
            XxHash3_64::oneshot_with_seed(self.0, &time.get().to_le_bytes()),
            sender.as_bytes(),
        )
    }
}

impl fmt::Display for Seed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A seeded random stream. Its own methods give the same values on every machine and in every release; it also
/// serves as a generator for the `rand` crate, whose distributions make no such promise.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// A number from 0 up to but not including `bound`; 0 if `bound` is 0.
    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        // One draw whatever the bound keeps later draws in step; the bias is under bound / 2^64.
        ((u128::from(self.0.next_u64()) * u128::from(bound)) >> 64) as u64
    }

    /// A whole number in `range`, ends included.
    pub fn between(&mut self, range: RangeInclusive<i64>) -> i64 {
        let (least, most) = range.into_inner();
        least.saturating_add_unsigned(self.below(most.max(least).abs_diff(least).saturating_add(1)))
    }

    /// A number from 0 up to but not including 1.
    pub fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// One of `items`, unless there are none.
    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.below(items.len() as u64) as usize)
    }

    /// Puts `items` in a random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last as u64 + 1) as usize);
        }
    }
}

impl TryRng for Random {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streams_differ_by_seed_purpose_and_name() {
        let first = |seed, purpose, name| Seed::new(seed).stream(purpose, name).below(u64::MAX);
        let base = first(1, "agent", "a");
        assert_eq!(base, first(1, "agent", "a"));
        for other in [first(2, "agent", "a"), first(1, "sensor", "a"), first(1, "agent", "b"), first(1, "agen", "ta")] {
            assert_ne!(base, other);
        }
    }

    #[test]
    fn precedence_favours_neither_agent() {
        let wins = (0..10_000)
            .map(Time::new)
            .filter(|&time| Seed::new(1).precedence(time, "soldier-0") < Seed::new(1).precedence(time, "soldier-1"))
            .count();
        assert!((4_800..5_200).contains(&wins), "{wins} of 10,000");
    }

    #[test]
    fn between_includes_both_ends() {
        let mut random = Seed::new(3).stream("test", "");
        let seen: std::collections::BTreeSet<_> = (0..200).map(|_| random.between(-1..=2)).collect();
        assert_eq!(seen.into_iter().collect::<Vec<_>>(), [-1, 0, 1, 2]);
    }
}
