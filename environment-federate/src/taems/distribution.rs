use std::fmt;

use latchwork_scenario::Random;
use latchwork_scenario::sections::Probability;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};

/// Lets thirds be written with six decimals.
const TOLERANCE: f64 = 1e-5;
/// Keeps every sum and product of values finite.
pub(super) const LARGEST: f64 = 1e15;

/// One value of a [`Distribution`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The value.
    pub value: f64,
    /// How likely it is.
    pub probability: f64,
}

/// A discrete distribution of quality, cost or duration.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Distribution(Vec<Outcome>);

impl Distribution {
    pub(super) fn certain(value: f64) -> Self {
        Self(vec![Outcome { value, probability: 1.0 }])
    }

    /// The values that can come of it.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.0
    }

    /// Its expected value.
    pub fn mean(&self) -> f64 {
        self.0.iter().map(|outcome| outcome.value * outcome.probability).sum()
    }

    /// Its largest value.
    pub fn most(&self) -> f64 {
        self.0.iter().map(|outcome| outcome.value).fold(0.0, f64::max)
    }

    /// Draws a value. It takes one number from `random`, however many outcomes there are.
    pub fn draw(&self, random: &mut Random) -> f64 {
        let mut left = random.unit();
        let drawn = self.0.iter().find(|outcome| {
            left -= outcome.probability;
            left < 0.0
        });
        drawn.or(self.0.last()).map_or(0.0, |outcome| outcome.value)
    }
}

/// A number in a task file that is not negative.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Amount(pub(super) f64);

impl Amount {
    fn new<E: de::Error>(number: f64) -> Result<Self, E> {
        match number {
            0.0..=LARGEST => Ok(Self(number)),
            _ => Err(E::custom(format_args!("expected a number from 0 to {LARGEST:e}, found {number:?}"))),
        }
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::new(f64::deserialize(deserializer)?)
    }
}

/// A distribution as a task file has it: a number, or a list of `[value, probability]`.
#[derive(Debug, Clone)]
pub(super) struct Written(pub(super) Distribution);

impl<'de> Deserialize<'de> for Written {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(WrittenVisitor).map(Self)
    }
}

struct WrittenVisitor;

impl<'de> Visitor<'de> for WrittenVisitor {
    type Value = Distribution;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or values with their probabilities such as [[10, 0.8], [0, 0.2]]")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Distribution, E> {
        Amount::new(value).map(|Amount(value)| Distribution::certain(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Distribution, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Distribution, E> {
        self.visit_f64(value as f64)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut pairs: A) -> Result<Distribution, A::Error> {
        let mut outcomes = Vec::new();
        while let Some(Pair(outcome)) = pairs.next_element()? {
            outcomes.extend(Some(outcome).filter(|outcome| outcome.probability > 0.0));
        }
        match outcomes.iter().fold(0.0, |total, outcome| total + outcome.probability) {
            total if (total - 1.0).abs() <= TOLERANCE => Ok(Distribution(outcomes)),
            total => Err(de::Error::custom(format_args!(
                "the probabilities add up to {}, not 1",
                (total * 1e9).round() / 1e9
            ))),
        }
    }
}

struct Pair(Outcome);

impl<'de> Deserialize<'de> for Pair {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(PairVisitor)
    }
}

struct PairVisitor;

impl<'de> Visitor<'de> for PairVisitor {
    type Value = Pair;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[value, probability]")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut both: A) -> Result<Pair, A::Error> {
        match (both.next_element::<Amount>()?, both.next_element::<Probability>()?) {
            (Some(Amount(value)), Some(probability)) => Ok(Pair(Outcome { value, probability: probability.get() })),
            _ => Err(de::Error::custom("expected [value, probability]")),
        }
    }
}
