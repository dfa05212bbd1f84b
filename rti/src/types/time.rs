//! Logical time and its intervals.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use latchwork_fom::numbered;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Exception, ExceptionKind};

numbered! {
    /// The representation of logical time, chosen when a federation is created.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
    pub enum TimeType {
        /// `HLAinteger64Time`.
        #[default]
        0 Integer64 as "HLAinteger64Time",
        /// `HLAfloat64Time`.
        1 Float64 as "HLAfloat64Time",
    }
}

impl TimeType {
    /// The standard's name for this representation.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Integer64 => "HLAinteger64Time",
            Self::Float64 => "HLAfloat64Time",
        }
    }
}

impl fmt::Display for TimeType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for TimeType {
    type Err = Exception;

    fn from_str(name: &str) -> Result<Self, Exception> {
        [Self::Integer64, Self::Float64].into_iter().find(|known| known.name() == name).ok_or_else(|| {
            Exception::new(
                ExceptionKind::CouldNotCreateLogicalTimeFactory,
                format!("unknown time type `{name}`; use HLAinteger64Time or HLAfloat64Time"),
            )
        })
    }
}

/// An integer or a finite float, compared by value. The largest of each kind are equal, and above all else.
#[derive(Clone, Copy)]
enum Number {
    Integer(i64),
    Float(f64),
}

/// 2^63, the first float that no `i64` holds.
const PAST_I64: f64 = i64::MAX as f64;

impl Number {
    fn from_f64(value: f64) -> Option<Self> {
        // Adding zero turns -0.0 into 0.0, so that equal numbers have equal bits.
        value.is_finite().then_some(Self::Float(value + 0.0))
    }

    fn is_final(self) -> bool {
        match self {
            Self::Integer(value) => value == i64::MAX,
            Self::Float(value) => value == f64::MAX,
        }
    }

    fn as_i64(self) -> i64 {
        match self {
            Self::Integer(value) => value,
            Self::Float(value) => value.floor() as i64,
        }
    }

    fn as_f64(self) -> f64 {
        match self {
            Self::Integer(i64::MAX) => f64::MAX,
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    fn convert(self, time_type: TimeType) -> Option<Self> {
        let converted = match (self, time_type) {
            (Self::Integer(_), TimeType::Integer64) | (Self::Float(_), TimeType::Float64) => return Some(self),
            (_, TimeType::Integer64) => Self::Integer(self.as_i64()),
            (_, TimeType::Float64) => Self::Float(self.as_f64()),
        };
        (converted == self).then_some(converted)
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (*self, *other) {
            (Self::Integer(a), Self::Integer(b)) => a.cmp(&b),
            (Self::Float(a), Self::Float(b)) => a.total_cmp(&b),
            (a, b) if a.is_final() || b.is_final() => a.is_final().cmp(&b.is_final()),
            // Every float with a fraction converts exactly, so the fraction only breaks ties.
            (Self::Integer(a), Self::Float(b)) => i128::from(a).cmp(&(b.floor() as i128)).then(b.floor().total_cmp(&b)),
            (Self::Float(_), Self::Integer(_)) => other.cmp(self).reverse(),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_f64().to_bits().hash(state);
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            _ if self.is_final() => f.pad("final"),
            Self::Integer(value) => value.fmt(f),
            Self::Float(value) if value >= PAST_I64 || (value != 0.0 && value.abs() < 1e-9) => write!(f, "{value:e}"),
            Self::Float(value) => value.fmt(f),
        }
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Integer(value) => serializer.serialize_i64(value),
            Self::Float(value) => serializer.serialize_f64(value),
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl Visitor<'_> for Either {
            type Value = Number;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a 64-bit integer or a finite float")
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Number, E> {
                Ok(Number::Integer(value))
            }

            fn visit_u64<E: de::Error>(self, value: u64) -> Result<Number, E> {
                let refuse = |_| E::invalid_value(de::Unexpected::Unsigned(value), &self);
                i64::try_from(value).map(Number::Integer).map_err(refuse)
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<Number, E> {
                Number::from_f64(value).ok_or_else(|| E::invalid_value(de::Unexpected::Float(value), &self))
            }
        }

        deserializer.deserialize_any(Either)
    }
}

/// A [`Number`] in nine bytes with no alignment, which keeps a [`Callback`](super::Callback) small.
#[derive(Clone, Copy)]
enum Packed {
    Integer([u8; 8]),
    Float([u8; 8]),
}

impl Number {
    #[inline]
    const fn pack(self) -> Packed {
        match self {
            Self::Integer(value) => Packed::Integer(value.to_ne_bytes()),
            Self::Float(value) => Packed::Float(value.to_ne_bytes()),
        }
    }
}

impl Packed {
    #[inline]
    fn get(self) -> Number {
        match self {
            Self::Integer(bytes) => Number::Integer(i64::from_ne_bytes(bytes)),
            Self::Float(bytes) => Number::Float(f64::from_ne_bytes(bytes)),
        }
    }
}

impl Ord for Packed {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().cmp(&other.get())
    }
}

impl PartialOrd for Packed {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Packed {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Packed {}

impl Hash for Packed {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.get().hash(state);
    }
}

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.get().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Number::deserialize(deserializer).map(Number::pack)
    }
}

macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident, $what:literal, $invalid:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(Packed);

        impl $name {
            /// Zero.
            pub const ZERO: Self = Self(Number::Integer(0).pack());

            /// The value as an integer. A float is rounded down, and stops at `i64::MAX`.
            pub fn as_i64(self) -> i64 {
                self.0.get().as_i64()
            }

            /// The value as the nearest float. `i64::MAX` becomes `f64::MAX`.
            pub fn as_f64(self) -> f64 {
                self.0.get().as_f64()
            }

            /// The representation that this value is held in.
            pub fn time_type(self) -> TimeType {
                match self.0.get() {
                    Number::Integer(_) => TimeType::Integer64,
                    Number::Float(_) => TimeType::Float64,
                }
            }

            /// The same value in a federation's representation. Fails if it is negative or would be rounded.
            #[inline]
            pub fn convert(self, time_type: TimeType) -> Result<Self, Exception> {
                match self.0.get().convert(time_type) {
                    Some(number) if number.as_i64() >= 0 => Ok(Self(number.pack())),
                    _ => Err(self.invalid(time_type)),
                }
            }

            #[cold]
            fn invalid(self, time_type: TimeType) -> Exception {
                let cause = if self < Self::ZERO { "negative".into() } else { format!("not exact in {time_type}") };
                Exception::new(ExceptionKind::$invalid, format!("{} {self} is {cause}", $what))
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::ZERO
            }
        }

        impl From<i64> for $name {
            fn from(value: i64) -> Self {
                Self(Number::Integer(value).pack())
            }
        }

        impl TryFrom<f64> for $name {
            type Error = Exception;

            fn try_from(value: f64) -> Result<Self, Exception> {
                let refuse = || Exception::new(ExceptionKind::$invalid, format!("{} {value} is not finite", $what));
                Number::from_f64(value).map(|number| Self(number.pack())).ok_or_else(refuse)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0.get(), f)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0.get(), f)
            }
        }
    };
}

quantity! {
    /// A point on a federation's time axis, from zero to [`FINAL`](Self::FINAL).
    ///
    /// It holds an integer or a float, and the two compare by value. A federation accepts either where it converts
    /// exactly, and always answers in its own [`TimeType`].
    LogicalTime, "time", InvalidLogicalTime
}

quantity! {
    /// A length of logical time, such as a lookahead.
    LogicalTimeInterval, "interval", InvalidLookahead
}

impl LogicalTime {
    /// The last time, in either representation: `i64::MAX` or `f64::MAX`.
    pub const FINAL: Self = Self(Number::Integer(i64::MAX).pack());

    /// Whether this is the last time.
    pub fn is_final(self) -> bool {
        self.0.get().is_final()
    }

    pub(crate) fn from_finite(value: f64) -> Self {
        Self(Number::Float(value.clamp(f64::MIN, f64::MAX) + 0.0).pack())
    }
}

/// Stops at the final time. The sum is a float if either side is.
impl std::ops::Add<LogicalTimeInterval> for LogicalTime {
    type Output = Self;

    fn add(self, interval: LogicalTimeInterval) -> Self {
        match (self.0.get(), interval.0.get()) {
            (Number::Integer(a), Number::Integer(b)) => a.saturating_add(b).into(),
            (a, b) => Self::from_finite(a.as_f64() + b.as_f64()),
        }
    }
}
