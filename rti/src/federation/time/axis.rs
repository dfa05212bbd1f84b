//! Both time types as one line of whole numbers.
//!
//! The bits of a non-negative float sort as its value does, so either type fits a `u64` in which "just after `t`"
//! is `t + 1`. That makes "later than `t`" an ordinary lower bound, and zero lookahead no special case.

use serde::{Deserialize, Serialize};

use crate::{Exception, LogicalTime, LogicalTimeInterval, TimeType};

/// A logical time on an [`Axis`], or a point past its end.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Instant(u64);

impl Instant {
    /// Later than any time or bound: the minimum of nothing.
    pub const NONE: Self = Self(u64::MAX);

    pub fn just_after(self) -> Self {
        Self(self.0 + 1)
    }
}

/// A non-negative interval on an [`Axis`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Span(u64);

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Axis(pub TimeType);

impl Axis {
    pub fn last(self) -> Instant {
        Instant(self.pack(i64::MAX, f64::MAX))
    }

    /// The bound of a regulator that can never send again.
    pub fn never(self) -> Instant {
        self.last().just_after()
    }

    #[inline]
    pub fn instant(self, time: LogicalTime) -> Result<Instant, Exception> {
        let time = time.convert(self.0)?;
        Ok(Instant(self.pack(time.as_i64(), time.as_f64())))
    }

    pub fn span(self, interval: LogicalTimeInterval) -> Result<Span, Exception> {
        let interval = interval.convert(self.0)?;
        Ok(Span(self.pack(interval.as_i64(), interval.as_f64())))
    }

    /// Points past the end read as the final time.
    #[inline]
    pub fn time(self, instant: Instant) -> LogicalTime {
        let Instant(bits) = instant.min(self.last());
        match self.0 {
            TimeType::Integer64 => (bits as i64).into(),
            TimeType::Float64 => LogicalTime::from_finite(f64::from_bits(bits)),
        }
    }

    pub fn interval(self, Span(bits): Span) -> LogicalTimeInterval {
        match self.0 {
            TimeType::Integer64 => (bits as i64).into(),
            TimeType::Float64 => f64::from_bits(bits).try_into().expect("spans are finite"),
        }
    }

    /// Any sum past the final time is [`never`](Self::never).
    #[inline]
    pub fn add(self, instant: Instant, span: Span) -> Instant {
        if instant >= self.last() && span.0 > 0 {
            // Rounding would leave the largest float where it is.
            return self.never();
        }
        let sum = match self.0 {
            TimeType::Integer64 => instant.0 + span.0,
            TimeType::Float64 => (f64::from_bits(instant.0) + f64::from_bits(span.0)).to_bits(),
        };
        Instant(sum).min(self.never())
    }

    /// The interval from `earlier` to `later`.
    pub fn between(self, earlier: Instant, later: Instant) -> Span {
        let later = later.min(self.last()).max(earlier);
        Span(match self.0 {
            TimeType::Integer64 => later.0 - earlier.0,
            TimeType::Float64 => (f64::from_bits(later.0) - f64::from_bits(earlier.0)).to_bits(),
        })
    }

    fn pack(self, integer: i64, float: f64) -> u64 {
        match self.0 {
            TimeType::Integer64 => integer as u64,
            TimeType::Float64 => float.to_bits(),
        }
    }
}
