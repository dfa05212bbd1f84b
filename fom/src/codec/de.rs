//! A FOM datatype, read as serde's data model. Typed and dynamic values both come through here.

use std::borrow::Cow;

use serde::de::value::SeqDeserializer;
use serde::de::{DeserializeSeed, Deserializer, Visitor};
use serde::forward_to_deserialize_any;

use super::de_parts::{Chosen, Elements, Fields};
use super::fault::{Fault, Result};
use super::plan::RustNames;
use super::reader::{Choice, Reader, text, unknown_length};
use super::ser::misfit;
use super::{MAX_DEPTH, too_deep};
use crate::datatype::{Array, Content, Datatype, Kind, TypeId};

pub(super) struct Decoder<'r, 'de> {
    pub reader: &'r mut Reader<'de>,
    pub datatype: &'de Datatype,
    /// The value is a whole attribute or parameter, so an `Option` says only that it is present.
    pub member: bool,
}

impl<'de> Reader<'de> {
    /// Reads one part of a compound value, after its padding.
    #[inline]
    pub fn part<T>(&mut self, datatype: TypeId, read: impl FnOnce(Decoder<'_, 'de>) -> Result<T>) -> Result<T> {
        let datatype = self.enter(datatype)?;
        let value = read(Decoder { reader: self, datatype, member: false });
        self.depth -= 1;
        value
    }

    #[inline]
    fn enter(&mut self, datatype: TypeId) -> Result<&'de Datatype> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep());
        }
        self.spend(1)?;
        self.depth += 1;
        let datatype = &self.types[datatype];
        // Only padding that the array's elements cannot be taken for may follow it.
        if let Some(element) = self.taken_by
            && !(datatype.is_unit() && datatype.align <= element.align)
        {
            return Err(unknown_length(element));
        }
        self.align(datatype.align);
        Ok(datatype)
    }

    /// Reads all the bytes as one value.
    #[inline]
    pub fn whole<S: DeserializeSeed<'de>>(mut self, datatype: TypeId, member: bool, seed: S) -> Result<S::Value> {
        let datatype = &self.types[datatype];
        let value = seed.deserialize(Decoder { reader: &mut self, datatype, member })?;
        self.finish(datatype)?;
        Ok(value)
    }
}

#[inline]
fn visit_number<'de, V: Visitor<'de>>(number: i128, visitor: V) -> Result<V::Value> {
    match i64::try_from(number) {
        Ok(number) => visitor.visit_i64(number),
        Err(_) => visitor.visit_u64(number as u64),
    }
}

#[inline]
fn visit_text<'de, V: Visitor<'de>>(text: Cow<'de, str>, visitor: V) -> Result<V::Value> {
    match text {
        Cow::Borrowed(text) => visitor.visit_borrowed_str(text),
        Cow::Owned(text) => visitor.visit_string(text),
    }
}

impl<'de> Decoder<'_, 'de> {
    #[inline]
    fn integer<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let int = self.datatype.int().ok_or_else(|| misfit(self.datatype, "an integer"))?;
        visit_number(self.reader.number(int)?, visitor)
    }

    #[inline]
    fn float<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.datatype.kind {
            Kind::Float(int) if int.size == 4 => visitor.visit_f32(f32::from_bits(self.reader.bits(int)? as u32)),
            Kind::Float(int) => visitor.visit_f64(f64::from_bits(self.reader.bits(int)?)),
            _ => Err(misfit(self.datatype, "a float")),
        }
    }

    fn octets<V: Visitor<'de>>(self, array: &Array, visitor: V) -> Result<V::Value> {
        let bytes = self.reader.bytes(array)?;
        match (array.content == Content::Utf8).then(|| text(array, bytes)) {
            Some(Ok(text)) => visit_text(text, visitor),
            _ if self.reader.whole_bytes => visitor.visit_borrowed_bytes(bytes),
            _ => SeqDeserializer::new(bytes.iter().copied()).deserialize_any(visitor),
        }
    }
}

macro_rules! forward {
    ($target:ident: $($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Decoder<'_, 'de> {
    type Error = Fault;

    forward!(integer: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    forward!(integer: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    forward!(float: deserialize_f32 deserialize_f64);
    forward!(deserialize_str: deserialize_string deserialize_identifier);
    forward!(deserialize_bytes: deserialize_byte_buf);
    forward_to_deserialize_any!(char map ignored_any);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.datatype.kind {
            Kind::Int(_) => self.integer(visitor),
            Kind::Float(_) => self.float(visitor),
            Kind::Char(int) => match self.reader.number(*int)? {
                code @ 0xd800..=0xdfff => visit_number(code, visitor),
                code => visitor.visit_char(char::from_u32(code as u32).unwrap_or_default()),
            },
            Kind::Enum(enumeration) if enumeration.boolean => self.deserialize_bool(visitor),
            Kind::Enum(enumeration) => match self.reader.choice(enumeration)? {
                Choice::Listed(index) => visitor.visit_borrowed_str(self.reader.name(&enumeration.names[index])?),
                Choice::Number(number) => visit_number(number, visitor),
                Choice::Text(text) => visitor.visit_string(text),
            },
            Kind::Array(array) => match array.content {
                Content::Ascii | Content::Utf16 => self.deserialize_str(visitor),
                Content::Utf8 | Content::Octets => self.octets(array, visitor),
                Content::Other => Elements::visit(self.reader, array, visitor),
            },
            Kind::Optional(_) => Self { member: false, ..self }.deserialize_option(visitor),
            Kind::Record(record) => Fields::new(self.reader, record, None).visit_map(visitor),
            Kind::Variant(_) => Chosen::read(self, None)?.visit_any(visitor),
            Kind::Unusable(reason) => Err(Fault::new(reason)),
        }
    }

    /// Any value but zero is true, as in the languages that other federates are written in.
    #[inline]
    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let int = self.datatype.int().ok_or_else(|| misfit(self.datatype, "a boolean"))?;
        visitor.visit_bool(self.reader.bits(int)? != 0)
    }

    #[inline]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.datatype.kind {
            Kind::Array(array) if array.unit().is_some() => visit_text(self.reader.string(array)?, visitor),
            Kind::Enum(enumeration) => visitor.visit_str(&self.reader.choice(enumeration)?.name(enumeration)),
            _ => Err(misfit(self.datatype, "a string")),
        }
    }

    #[inline]
    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.datatype.kind {
            Kind::Array(array) if array.unit() == Some(1) => visitor.visit_borrowed_bytes(self.reader.bytes(array)?),
            _ => Err(misfit(self.datatype, "a byte string")),
        }
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.member && !matches!(self.datatype.kind, Kind::Optional(_)) {
            return visitor.visit_some(Self { member: false, ..self });
        }
        let element = self.datatype.optional().ok_or_else(|| misfit(self.datatype, "an `Option`"))?;
        match self.reader.elements(element)? {
            0 => visitor.visit_none(),
            1 => self.reader.part(element, |decoder| visitor.visit_some(decoder)),
            count => Err(Fault::new(format!("an optional value has {count} elements"))),
        }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.datatype.is_unit() { visitor.visit_unit() } else { Err(misfit(self.datatype, "a unit")) }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value> {
        self.deserialize_unit(visitor)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.datatype.kind {
            Kind::Array(array) => Elements::visit(self.reader, array, visitor),
            Kind::Record(record) => Fields::new(self.reader, record, None).visit_seq(visitor),
            _ => Err(misfit(self.datatype, "a sequence")),
        }
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &'static str, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(self, _: &'static str, names: RustNames, visitor: V) -> Result<V::Value> {
        let Kind::Record(record) = &self.datatype.kind else { return Err(misfit(self.datatype, "a struct")) };
        let pairing = self.reader.plan.pairing(self.datatype.id, names, &record.names);
        let fields = Fields::new(self.reader, record, Some(&pairing));
        if pairing.in_step { fields.visit_seq(visitor) } else { fields.visit_map(visitor) }
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(self, _: &'static str, names: RustNames, visitor: V) -> Result<V::Value> {
        visitor.visit_enum(Chosen::read(self, Some(names))?)
    }
}
