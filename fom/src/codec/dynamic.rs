//! Encoding and decoding with no Rust type to go by.

use std::marker::PhantomData;

use serde::Serialize;

use super::encode_value;
use super::members::{Layout, Members};
use super::plan::Plan;
use super::reader::Reader;
use crate::{AttributeValues, Error, Fom, InteractionClassHandle, ObjectClassHandle, ParameterValues, Value};

impl Fom {
    /// Decodes `bytes` as the datatype called `datatype`.
    pub fn decode(&self, datatype: &str, bytes: &[u8]) -> Result<Value, Error> {
        let id = self.datatypes().find(datatype)?.id;
        let mut reader = Reader::new(self.datatypes(), Plan::empty(self.padding()), bytes);
        reader.whole_bytes = true;
        reader.whole(id, false, PhantomData).map_err(|fault| fault.decoding(datatype))
    }

    /// Encodes a [`Value`], a `serde_json::Value` or anything else of the right shape as the datatype called
    /// `datatype`. Names are looked up on each call, which a [`ValueCodec`](crate::ValueCodec) saves.
    pub fn encode<T: Serialize + ?Sized>(&self, datatype: &str, value: &T) -> Result<Vec<u8>, Error> {
        let id = self.datatypes().find(datatype)?.id;
        encode_value(self.datatypes(), Plan::empty(self.padding()), id, value).map_err(|fault| fault.encoding(datatype))
    }

    /// An interaction's parameters as a JSON object, keyed by the FOM's names.
    pub fn parameters_to_json(
        &self,
        class: InteractionClassHandle,
        values: &ParameterValues,
    ) -> Result<serde_json::Value, Error> {
        self.layout(self.parameter_list(class)?).decode(values)
    }

    /// The parameters that a JSON object stands for. One that is null is left out.
    pub fn parameters_from_json(
        &self,
        class: InteractionClassHandle,
        json: &serde_json::Value,
    ) -> Result<ParameterValues, Error> {
        self.layout(self.parameter_list(class)?).encode(json)
    }

    /// An update's attributes as a JSON object, keyed by the FOM's names.
    pub fn attributes_to_json(
        &self,
        class: ObjectClassHandle,
        values: &AttributeValues,
    ) -> Result<serde_json::Value, Error> {
        self.layout(self.attribute_list(class)?).decode(values)
    }

    /// The attribute values that a JSON object stands for. One that is null is left out.
    pub fn attributes_from_json(
        &self,
        class: ObjectClassHandle,
        json: &serde_json::Value,
    ) -> Result<AttributeValues, Error> {
        self.layout(self.attribute_list(class)?).encode(json)
    }

    fn layout<'a>(&'a self, members: &'a Members) -> Layout<'a> {
        Layout { types: self.datatypes(), plan: Plan::empty(self.padding()), members }
    }
}
