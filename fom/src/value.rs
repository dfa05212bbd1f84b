//! A value of any datatype.

use std::fmt;

use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A value of any datatype, as [`Fom::decode`](crate::Fom::decode) gives it.
///
/// It serializes to the JSON that `serde_json` gives the matching Rust type. Unlike JSON, it keeps the order of
/// fields, byte strings, and floats that are not finite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An optional value that is absent.
    Null,
    /// `HLAboolean` and the like.
    Bool(bool),
    /// An integer, or a value of an enumerated datatype that no enumerator has.
    Int(i64),
    /// An integer above `i64::MAX`.
    Uint(u64),
    /// A 32-bit float.
    Float32(f32),
    /// A 64-bit float.
    Float64(f64),
    /// A string, a character, or an enumerator that carries no value.
    String(String),
    /// An array of octets.
    Bytes(Vec<u8>),
    /// Any other array.
    Array(Vec<Value>),
    /// A fixed record's fields, or a variant record's one enumerator with its alternative.
    Record(Vec<(String, Value)>),
}

impl Value {
    /// How deep arrays and records may nest in any value, typed or dynamic.
    pub const MAX_DEPTH: usize = 100;

    /// A record's field, or a variant's alternative, by its name in the FOM.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let Self::Record(fields) = self else { return None };
        fields.iter().find(|(other, _)| other == name).map(|(_, value)| value)
    }

    /// The value as JSON.
    pub fn to_json(&self) -> serde_json::Value {
        // Only a key that is not a string can fail.
        serde_json::to_value(self).unwrap_or_default()
    }
}

impl From<serde_json::Value> for Value {
    fn from(json: serde_json::Value) -> Self {
        // The visitor takes all that JSON can hold.
        Self::deserialize(json).unwrap_or(Self::Null)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(value) => serializer.serialize_bool(*value),
            Self::Int(number) => serializer.serialize_i64(*number),
            Self::Uint(number) => serializer.serialize_u64(*number),
            Self::Float32(number) => serializer.serialize_f32(*number),
            Self::Float64(number) => serializer.serialize_f64(*number),
            Self::String(text) => serializer.serialize_str(text),
            Self::Bytes(bytes) => serializer.serialize_bytes(bytes),
            Self::Array(elements) => serializer.collect_seq(elements),
            Self::Record(fields) => serializer.collect_map(fields.iter().map(|(name, value)| (name, value))),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ValueVisitor)
    }
}

struct ValueVisitor;

macro_rules! visit {
    ($($method:ident($($name:ident: $type:ty)?) => $value:expr;)*) => {$(
        fn $method<E: Error>(self $(, $name: $type)?) -> Result<Value, E> {
            Ok($value)
        }
    )*};
}

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    visit! {
        visit_unit() => Value::Null;
        visit_none() => Value::Null;
        visit_bool(value: bool) => Value::Bool(value);
        visit_i64(number: i64) => Value::Int(number);
        visit_u64(number: u64) => number.try_into().map_or(Value::Uint(number), Value::Int);
        visit_f32(number: f32) => Value::Float32(number);
        visit_f64(number: f64) => Value::Float64(number);
        visit_str(text: &str) => Value::String(text.to_owned());
        visit_string(text: String) => Value::String(text);
        visit_bytes(bytes: &[u8]) => Value::Bytes(bytes.to_owned());
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        Value::deserialize(deserializer)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| elements.next_element().transpose()).collect::<Result<_, _>>().map(Value::Array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| fields.next_entry().transpose()).collect::<Result<_, _>>().map(Value::Record)
    }
}
