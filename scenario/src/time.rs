use std::fmt;
use std::ops::{Add, AddAssign, Sub};

use serde::de::{self, Deserializer, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};

use crate::Random;

/// A logical time, in whole time units from the start of the run. What a unit means is up to the world.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Time(i64);

/// A length of logical time. It is never negative.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Span(u64);

impl Time {
    /// The start of a run.
    pub const ZERO: Self = Self(0);
    /// Later than the end of any run. Sums stop here, so they never overflow.
    pub const NEVER: Self = Self(1 << 61);

    /// The time `units` after the start.
    pub const fn new(units: i64) -> Self {
        Self(units)
    }

    /// Time units since the start.
    pub const fn get(self) -> i64 {
        self.0
    }
}

impl Span {
    /// No time at all.
    pub const ZERO: Self = Self(0);
    /// One time unit.
    pub const ONE: Self = Self(1);

    /// A span of so many time units.
    pub const fn new(units: u64) -> Self {
        Self(units)
    }

    /// The whole span nearest to `units`. Anything negative or not a number is zero.
    pub fn round(units: f64) -> Self {
        Self(units.round() as u64)
    }

    /// Its length in time units.
    pub const fn get(self) -> u64 {
        self.0
    }
}

impl Add<Span> for Time {
    type Output = Self;

    fn add(self, span: Span) -> Self {
        Self(self.0.saturating_add_unsigned(span.0)).min(Self::NEVER)
    }
}

impl AddAssign<Span> for Time {
    fn add_assign(&mut self, span: Span) {
        *self = *self + span;
    }
}

impl Sub<Span> for Time {
    type Output = Self;

    fn sub(self, span: Span) -> Self {
        Self(self.0.saturating_sub_unsigned(span.0))
    }
}

/// The span from an earlier time, or zero from a later one.
impl Sub for Time {
    type Output = Span;

    fn sub(self, earlier: Self) -> Span {
        Span(if self > earlier { self.0.abs_diff(earlier.0) } else { 0 })
    }
}

impl Add for Span {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A span that is fixed (`30`) or drawn evenly from a range with both ends included (`[30, 40]`).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Spread {
    least: Span,
    most: Span,
}

impl Spread {
    /// Always `span`.
    pub const fn fixed(span: Span) -> Self {
        Self { least: span, most: span }
    }

    /// The shortest span it gives.
    pub const fn least(self) -> Span {
        self.least
    }

    /// The longest span it gives.
    pub const fn most(self) -> Span {
        self.most
    }

    /// Draws a span.
    pub fn draw(self, random: &mut Random) -> Span {
        self.least + Span(random.below((self.most.0 - self.least.0).saturating_add(1)))
    }

    /// Draws a span, making the stream only if there is a choice.
    pub fn draw_with(self, stream: impl FnOnce() -> Random) -> Span {
        if self.least == self.most { self.least } else { self.draw(&mut stream()) }
    }
}

impl<'de> Deserialize<'de> for Spread {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SpreadVisitor)
    }
}

struct SpreadVisitor;

impl<'de> Visitor<'de> for SpreadVisitor {
    type Value = Spread;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a whole number of time units, not below 0, or a range such as [30, 40]")
    }

    fn visit_u64<E: de::Error>(self, units: u64) -> Result<Spread, E> {
        Ok(Spread::fixed(Span(units)))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut ends: A) -> Result<Spread, A::Error> {
        match (ends.next_element()?, ends.next_element()?, ends.next_element::<Span>()?) {
            (Some(least), Some(most), None) if least <= most => Ok(Spread { least, most }),
            _ => Err(de::Error::custom("a range is two numbers, the lower first, such as [30, 40]")),
        }
    }
}
