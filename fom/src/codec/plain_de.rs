//! Reads a [plain](super::plain) element. A part that is asked for as something else goes to the general codec.

use serde::de::{DeserializeSeed, Deserializer, SeqAccess, Visitor};

use super::de::Decoder;
use super::fault::{Fault, Result};
use super::plain::{Form, Plain, for_each_number};
use super::plan::RustNames;
use super::reader::Reader;
use crate::datatype::Int;

pub(super) struct PlainDecoder<'r, 'de> {
    pub plain: &'r Plain,
    /// It stands at the start of the element, all of which is there.
    pub reader: &'r mut Reader<'de>,
}

impl<'de> PlainDecoder<'_, 'de> {
    #[cold]
    fn in_general<T>(self, read: impl FnOnce(Decoder<'_, 'de>) -> Result<T>) -> Result<T> {
        let start = self.reader.at;
        self.reader.at += self.plain.offset;
        let value = self.reader.part(self.plain.datatype, read);
        self.reader.at = start;
        value
    }
}

macro_rules! number {
    ($type:ty, $serialize:ident, $deserialize:ident, $visit:ident, $form:pat) => {
        #[inline(always)]
        fn $deserialize<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            match (&self.plain.form, self.reader.rest().get(self.plain.offset..).and_then(<[u8]>::first_chunk)) {
                (form @ $form, Some(&bytes)) if form.is_little_endian() => {
                    visitor.$visit(<$type>::from_le_bytes(bytes))
                }
                ($form, Some(&bytes)) => visitor.$visit(<$type>::from_be_bytes(bytes)),
                _ => self.in_general(|decoder| decoder.$deserialize(visitor)),
            }
        }
    };
}

macro_rules! in_general {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value> {
            self.in_general(|decoder| decoder.$method($($argument,)* visitor))
        }
    )*};
}

impl<'de> Deserializer<'de> for PlainDecoder<'_, 'de> {
    type Error = Fault;

    for_each_number!(number);

    in_general! {
        deserialize_any() deserialize_bool() deserialize_char() deserialize_str() deserialize_string()
        deserialize_bytes() deserialize_byte_buf() deserialize_option() deserialize_unit() deserialize_seq()
        deserialize_map() deserialize_identifier() deserialize_ignored_any() deserialize_tuple(length: usize)
        deserialize_unit_struct(name: &'static str) deserialize_tuple_struct(name: &'static str, length: usize)
        deserialize_enum(name: &'static str, variants: RustNames)
    }

    #[inline(always)]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    #[inline(always)]
    fn deserialize_struct<V: Visitor<'de>>(self, name: &'static str, names: RustNames, visitor: V) -> Result<V::Value> {
        match &self.plain.form {
            Form::Record(known, fields) if std::ptr::eq(*known, names) || *known == names => {
                visitor.visit_seq(PlainParts { record: self.plain, left: fields.iter(), reader: self.reader })
            }
            _ => self.in_general(|decoder| decoder.deserialize_struct(name, names, visitor)),
        }
    }
}

struct PlainParts<'r, 'de> {
    record: &'r Plain,
    left: std::slice::Iter<'r, Plain>,
    reader: &'r mut Reader<'de>,
}

impl<'de> SeqAccess<'de> for PlainParts<'_, 'de> {
    type Error = Fault;

    #[inline(always)]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(plain) = self.left.next() else { return Ok(None) };
        match seed.deserialize(PlainDecoder { plain, reader: self.reader }) {
            Ok(value) => Ok(Some(value)),
            Err(fault) => Err(in_last_field(fault, self.reader, self.record, self.left.len())),
        }
    }
}

#[cold]
fn in_last_field(fault: Fault, reader: &Reader<'_>, record: &Plain, left: usize) -> Fault {
    match &reader.types[record.datatype].kind {
        crate::datatype::Kind::Record(record) => fault.in_field(&record.names[record.fields.len() - left - 1]),
        _ => fault,
    }
}
