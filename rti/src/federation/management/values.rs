//! The values of management attributes and parameters, encoded by the datatypes of the standard MIM.

use std::sync::LazyLock;

use latchwork_fom::{Fom, InteractionClass, Module, ParameterValues, ValueCodec};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{LogicalTime, LogicalTimeInterval, ObjectInstanceHandle, TimeType};

/// A federation's own modules may restate the classes, but do not change how their values are encoded.
static STANDARD: LazyLock<Fom> =
    LazyLock::new(|| Fom::from_modules(&[Module::standard_mim()]).expect("the built-in MIM is valid"));

pub(super) fn handle(raw: u32) -> Value {
    json!(raw.to_be_bytes())
}

pub(super) fn handles(raw: impl IntoIterator<Item = u32>) -> Value {
    raw.into_iter().map(handle).collect()
}

pub(super) fn instance(object: ObjectInstanceHandle) -> Value {
    json!(object.raw().to_be_bytes())
}

/// It stops at the largest that an `HLAcount` holds.
pub(super) fn count(count: impl TryInto<i32>) -> Value {
    json!(count.try_into().unwrap_or(i32::MAX))
}

/// A time that is not defined has no bytes.
pub(super) fn time(time: Option<LogicalTime>) -> Value {
    time.map_or(json!([]), |time| number(time.time_type(), time.as_i64(), time.as_f64()))
}

pub(super) fn interval(interval: Option<LogicalTimeInterval>) -> Value {
    interval.map_or(json!([]), |interval| number(interval.time_type(), interval.as_i64(), interval.as_f64()))
}

fn number(time_type: TimeType, integer: i64, float: f64) -> Value {
    json!(if time_type == TimeType::Integer64 { integer.to_be_bytes() } else { float.to_be_bytes() })
}

pub(super) fn text_of(module: &Module) -> Value {
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(module.source());
    json!(if is_malformed { encoding_rs::WINDOWS_1252.decode(module.source()).0 } else { text })
}

fn encode(datatype: Option<&str>, value: &Value) -> Option<Vec<u8>> {
    let encoded = STANDARD.encode(datatype?, value);
    debug_assert!(encoded.is_ok(), "{encoded:?}");
    encoded.ok()
}

fn attribute_datatype(class: &str, name: &str) -> Option<&'static str> {
    let attribute = STANDARD.attribute_handle(STANDARD.object_class_handle(class).ok()?, name).ok()?;
    STANDARD.attribute(attribute)?.datatype()
}

fn parameter_datatype(class: &str, name: &str) -> Option<&'static str> {
    let parameter = STANDARD.parameter_handle(STANDARD.interaction_class_handle(class).ok()?, name).ok()?;
    STANDARD.parameter(parameter)?.datatype()
}

pub(super) fn encode_attribute(class: &str, name: &str, value: &Value) -> Option<Vec<u8>> {
    encode(attribute_datatype(class, name), value)
}

pub(super) fn encode_parameter(class: &str, name: &str, value: &Value) -> Option<Vec<u8>> {
    encode(parameter_datatype(class, name), value)
}

pub(super) fn is_standard_attribute(class: &str, name: &str) -> bool {
    name.starts_with("HLA") && attribute_datatype(class, name).is_some()
}

pub(super) fn is_standard_interaction(class: &InteractionClass) -> bool {
    STANDARD.interaction_class_handle(class.short_name()).is_ok()
}

/// The parameters of a management interaction that a federate has sent. Each error names the parameter.
pub(super) struct Arguments<'a> {
    pub fom: &'a Fom,
    pub class: &'a InteractionClass,
    pub values: &'a ParameterValues,
    pub time_type: TimeType,
}

impl Arguments<'_> {
    fn bytes(&self, name: &str) -> Option<&[u8]> {
        self.values.get(self.fom.parameter_handle(self.class.handle(), name).ok()?)
    }

    pub fn has(&self, name: &str) -> bool {
        self.bytes(name).is_some()
    }

    pub fn get<T: Serialize + DeserializeOwned>(&self, name: &str) -> Result<T, String> {
        let bytes = self.bytes(name).ok_or_else(|| format!("the parameter {name} is missing"))?;
        let datatype = parameter_datatype(self.class.short_name(), name).unwrap_or_default();
        let value = ValueCodec::bind(&STANDARD, datatype).and_then(|codec| codec.decode(bytes));
        value.map_err(|error| format!("the parameter {name} cannot be decoded: {error}"))
    }

    /// A string that the standard MIM lacks, if a module has added it and it was sent.
    pub fn added_text(&self, name: &str) -> Option<String> {
        ValueCodec::bind(&STANDARD, "HLAunicodeString").ok()?.decode(self.bytes(name)?).ok()
    }

    pub fn flag(&self, name: &str) -> Result<bool, String> {
        self.choice(name, 0, [false, true])
    }

    /// One of `choices`, which are numbered from `first`.
    pub fn choice<T, const N: usize>(&self, name: &str, first: i32, choices: [T; N]) -> Result<T, String> {
        let number = self.get::<i32>(name)?;
        let found = (first..).zip(choices).find(|(it, _)| *it == number);
        found.map(|(_, choice)| choice).ok_or_else(|| format!("the parameter {name} cannot be {number}"))
    }

    /// A handle or a time. Federates send these both with their count and without.
    fn number(&self, name: &str) -> Result<u64, String> {
        let counted = self.get::<Vec<u8>>(name);
        let number = counted.as_deref().ok().and_then(big_endian).or_else(|| big_endian(self.bytes(name)?));
        number.ok_or_else(|| counted.err().unwrap_or_else(|| format!("the parameter {name} has the wrong length")))
    }

    pub fn handle(&self, name: &str) -> Result<u32, String> {
        self.number(name)?.try_into().map_err(|_| format!("the parameter {name} is no handle"))
    }

    pub fn instance(&self) -> Result<ObjectInstanceHandle, String> {
        self.number("HLAobjectInstance").map(ObjectInstanceHandle::from_raw)
    }

    pub fn handles<H: latchwork_fom::Handle>(&self, name: &str) -> Result<Vec<H>, String> {
        let handle = |bytes: Vec<u8>| Some(H::from_raw(big_endian(&bytes)?.try_into().ok()?));
        let handles = self.get::<Vec<Vec<u8>>>(name)?.into_iter().map(handle).collect::<Option<_>>();
        handles.ok_or_else(|| format!("the parameter {name} holds something that is no handle"))
    }

    pub fn time<T: From<i64> + TryFrom<f64>>(&self, name: &str) -> Result<T, String> {
        let bits = self.number(name)?;
        match self.time_type {
            TimeType::Integer64 => Ok((bits as i64).into()),
            TimeType::Float64 => {
                f64::from_bits(bits).try_into().map_err(|_| format!("the parameter {name} is not finite"))
            }
        }
    }
}

fn big_endian(bytes: &[u8]) -> Option<u64> {
    bytes.try_into().map(|it| u32::from_be_bytes(it).into()).or_else(|_| bytes.try_into().map(u64::from_be_bytes)).ok()
}
