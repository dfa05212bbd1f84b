//! One line of a tap's output. `docs/tap.md` describes it.

use latchwork_fom::{AttributeValues, Fom, ParameterValues, Value};
use latchwork_rti::{Envelope, TimeType};
use serde::{Serialize, Serializer};

#[derive(Default, Serialize)]
pub(super) struct Line {
    pub(super) event: &'static str,
    pub(super) time: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) class: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) object: Option<String>,
    pub(super) producer: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) sequence: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) values: Option<Members>,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub(super) tag: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) reason: Option<String>,
}

impl Line {
    pub(super) fn new(event: &'static str, producer: &str) -> Self {
        Self { event, producer: producer.to_owned(), ..Self::default() }
    }

    pub(super) fn stamped(self, envelope: &Envelope) -> Self {
        let time = envelope.time.map(|time| match time.time_type() {
            TimeType::Float64 => Value::Float64(time.as_f64()),
            _ => Value::Int(time.as_i64()),
        });
        Self { time, sequence: envelope.retraction.map(|it| it.sequence), tag: hex(&envelope.tag), ..self }
    }

    /// About the memory that it takes.
    pub(super) fn weight(&self) -> usize {
        let values = self.values.as_ref().map_or(0, |values| match values {
            Members::Attributes(_, values) => values.as_bytes().len(),
            Members::Parameters(_, values) => values.as_bytes().len(),
        });
        2 * size_of::<Self>() + self.tag.len() + values
    }
}

/// Values as they came. They are decoded as they are written, off the network's thread.
pub(super) enum Members {
    Attributes(Fom, AttributeValues),
    Parameters(Fom, ParameterValues),
}

impl Serialize for Members {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Attributes(fom, values) => serializer.collect_map(values.iter().filter_map(|(handle, bytes)| {
                fom.attribute(handle).map(|member| (member.name(), decode(fom, member.datatype(), bytes)))
            })),
            Self::Parameters(fom, values) => serializer.collect_map(values.iter().filter_map(|(handle, bytes)| {
                fom.parameter(handle).map(|member| (member.name(), decode(fom, member.datatype(), bytes)))
            })),
        }
    }
}

fn decode(fom: &Fom, datatype: Option<&str>, bytes: &[u8]) -> Value {
    let error = match datatype.map(|datatype| fom.decode(datatype, bytes)) {
        Some(Ok(value)) => return value,
        Some(Err(error)) => error.to_string(),
        None => "the FOM gives it no datatype".to_owned(),
    };
    Value::Record(vec![("hex".into(), Value::String(hex(bytes))), ("error".into(), Value::String(error))])
}

fn hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}
