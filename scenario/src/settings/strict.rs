//! Deserializes settings so that any struct refuses unknown keys, and any error knows the key it is about.

use std::fmt;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, Expected, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::forward_to_deserialize_any;
use serde_json::Value;

use super::document::{KeyPath, Step};
use crate::error::hint;

#[derive(Debug)]
pub(super) struct Fault {
    /// Innermost step first: steps are added as the error travels outwards.
    steps: Vec<Step>,
    cause: Cause,
}

#[derive(Debug)]
enum Cause {
    UnknownKey { hint: String },
    MissingKey,
    Other(String),
}

impl Fault {
    fn inside(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    /// The key at fault, from the root, and what is wrong with it.
    pub(super) fn explain(self, table: &KeyPath) -> (KeyPath, String) {
        let path = table.join(self.steps.into_iter().rev());
        let cause = match self.cause {
            Cause::UnknownKey { hint } => format!("unknown key `{path}`; {hint}"),
            Cause::MissingKey => format!("missing key `{path}`"),
            Cause::Other(cause) if path.0.is_empty() => cause,
            Cause::Other(cause) => format!("`{path}`: {cause}"),
        };
        (path, cause)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.cause)
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(cause: T) -> Self {
        Self { steps: Vec::new(), cause: Cause::Other(cause.to_string()) }
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Map => "a table".to_owned(),
            Unexpected::Seq => "a list".to_owned(),
            found => found.to_string(),
        };
        Self::custom(format!("expected {}, found {found}", in_plain_words(&expected.to_string())))
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn unknown_variant(found: &str, known: &'static [&'static str]) -> Self {
        Self::custom(crate::unknown("value", found, known.iter().copied()))
    }

    fn missing_field(key: &'static str) -> Self {
        Self { steps: vec![Step::Key(key.to_owned())], cause: Cause::MissingKey }
    }
}

fn in_plain_words(rust: &str) -> &str {
    match rust {
        "u8" => "a whole number from 0 to 255",
        "u16" => "a whole number from 0 to 65535",
        "u32" => "a whole number from 0 to 4294967295",
        "u64" | "usize" => "a whole number, not below 0",
        "i32" => "a whole number within 32 bits",
        "i64" | "isize" => "a whole number",
        "f32" | "f64" => "a number",
        "a boolean" => "true or false",
        "a sequence" => "a list",
        _ if rust == "a map" || rust.starts_with("struct ") => "a table",
        _ => rust,
    }
}

pub(super) struct Strict<'a> {
    pub(super) value: &'a Value,
    /// Keys of this table that somebody else reads.
    pub(super) skip: &'a [&'static str],
}

impl<'a> Strict<'a> {
    fn of(value: &'a Value) -> Self {
        Self { value, skip: &[] }
    }
}

impl<'de> Deserializer<'de> for Strict<'de> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.value {
            Value::Null => visitor.visit_unit(),
            Value::Bool(flag) => visitor.visit_bool(*flag),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(whole), _) => visitor.visit_u64(whole),
                (_, Some(whole)) => visitor.visit_i64(whole),
                _ => visitor.visit_f64(number.as_f64().unwrap_or_default()),
            },
            Value::String(text) => visitor.visit_borrowed_str(text),
            Value::Array(items) => {
                let mut rest = Items(items.iter().enumerate());
                let value = visitor.visit_seq(&mut rest)?;
                match rest.0.next() {
                    Some((read, _)) => Err(de::Error::custom(format!("expected {read} items, found {}", items.len()))),
                    None => Ok(value),
                }
            }
            Value::Object(table) => visitor.visit_map(Entries { rest: table.iter(), skip: self.skip, next: None }),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let table = match self.value {
            Value::Object(table) => table,
            Value::Array(_) => return Err(de::Error::invalid_type(Unexpected::Seq, &visitor)),
            _ => return self.deserialize_any(visitor),
        };
        match table.keys().find(|key| !fields.contains(&key.as_str()) && !self.skip.contains(&key.as_str())) {
            Some(key) => Err(Fault {
                steps: vec![Step::Key(key.clone())],
                cause: Cause::UnknownKey { hint: hint(key, &[fields, self.skip].concat()) },
            }),
            None => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.value.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _name: &'static str, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match self.value {
            Value::String(text) => visitor.visit_enum(StrDeserializer::new(text)),
            Value::Object(table) if table.len() == 1 => {
                let entries = Entries { rest: table.iter(), skip: &[], next: None };
                visitor.visit_enum(de::value::MapAccessDeserializer::new(entries))
            }
            other => Err(de::Error::unknown_variant(&other.to_string(), variants)),
        }
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct seq
        tuple tuple_struct map identifier ignored_any
    }
}

struct Items<'a>(std::iter::Enumerate<std::slice::Iter<'a, Value>>);

impl<'de> SeqAccess<'de> for Items<'de> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Fault> {
        let Some((index, item)) = self.0.next() else { return Ok(None) };
        seed.deserialize(Strict::of(item)).map(Some).map_err(|fault| fault.inside(Step::Index(index)))
    }
}

struct Entries<'a> {
    rest: serde_json::map::Iter<'a>,
    skip: &'a [&'static str],
    next: Option<(&'a String, &'a Value)>,
}

impl<'de> MapAccess<'de> for Entries<'de> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Fault> {
        self.next = self.rest.find(|(key, _)| !self.skip.contains(&key.as_str()));
        let Some((key, _)) = self.next else { return Ok(None) };
        let read = seed.deserialize(StrDeserializer::<Fault>::new(key));
        read.map(Some).map_err(|fault| fault.inside(Step::Key(key.clone())))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        let (key, value) = self.next.take().ok_or_else(|| <Fault as de::Error>::custom("a value without a key"))?;
        seed.deserialize(Strict::of(value)).map_err(|fault| fault.inside(Step::Key(key.clone())))
    }
}
