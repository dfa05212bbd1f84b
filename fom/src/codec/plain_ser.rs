//! Writes a [plain](super::plain) element, or finds that the value is not like it.

use serde::ser::{Impossible, SerializeStruct};
use serde::{Serialize, Serializer};

use super::plain::{Form, Plain, for_each_number};
use crate::datatype::Int;

/// The general codec must write this value, or say why it cannot.
#[derive(Debug, thiserror::Error)]
#[error("the value is not plain")]
pub(super) struct Unlike;

impl serde::ser::Error for Unlike {
    fn custom<T>(_: T) -> Self {
        Self
    }
}

pub(super) struct PlainEncoder<'a> {
    pub plain: &'a Plain,
    /// The whole element's.
    pub bytes: &'a mut [u8],
}

pub(super) struct PlainFields<'a> {
    left: std::iter::Zip<std::slice::Iter<'static, &'static str>, std::slice::Iter<'a, Plain>>,
    bytes: &'a mut [u8],
}

macro_rules! number {
    ($type:ty, $serialize:ident, $deserialize:ident, $visit:ident, $form:pat) => {
        #[inline(always)]
        fn $serialize(self, number: $type) -> Result<(), Unlike> {
            let Plain { form: form @ $form, offset, .. } = self.plain else { return Err(Unlike) };
            let place = self.bytes.get_mut(*offset..).and_then(<[u8]>::first_chunk_mut).ok_or(Unlike)?;
            *place = if form.is_little_endian() { number.to_le_bytes() } else { number.to_be_bytes() };
            Ok(())
        }
    };
}

macro_rules! unlike {
    ($($method:ident$(<$generic:ident>)?($($argument:ty),*) -> $result:ty;)*) => {$(
        fn $method$(<$generic: Serialize + ?Sized>)?(self, $(_: $argument),*) -> Result<$result, Unlike> {
            Err(Unlike)
        }
    )*};
}

type Never = Impossible<(), Unlike>;
type Name = &'static str;

impl<'a> Serializer for PlainEncoder<'a> {
    type Ok = ();
    type Error = Unlike;
    type SerializeSeq = Never;
    type SerializeTuple = Never;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStruct = PlainFields<'a>;
    type SerializeStructVariant = Never;

    for_each_number!(number);

    unlike! {
        serialize_bool(bool) -> ();
        serialize_char(char) -> ();
        serialize_str(&str) -> ();
        serialize_bytes(&[u8]) -> ();
        serialize_none() -> ();
        serialize_some<T>(&T) -> ();
        serialize_unit() -> ();
        serialize_unit_struct(Name) -> ();
        serialize_unit_variant(Name, u32, Name) -> ();
        serialize_newtype_variant<T>(Name, u32, Name, &T) -> ();
        serialize_seq(Option<usize>) -> Never;
        serialize_tuple(usize) -> Never;
        serialize_tuple_struct(Name, usize) -> Never;
        serialize_tuple_variant(Name, u32, Name, usize) -> Never;
        serialize_map(Option<usize>) -> Never;
        serialize_struct_variant(Name, u32, Name, usize) -> Never;
    }

    #[inline(always)]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, value: &T) -> Result<(), Unlike> {
        value.serialize(self)
    }

    #[inline(always)]
    fn serialize_struct(self, _: Name, _: usize) -> Result<PlainFields<'a>, Unlike> {
        let Form::Record(names, fields) = &self.plain.form else { return Err(Unlike) };
        Ok(PlainFields { left: names.iter().zip(fields), bytes: self.bytes })
    }
}

impl SerializeStruct for PlainFields<'_> {
    type Ok = ();
    type Error = Unlike;

    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: Name, value: &T) -> Result<(), Unlike> {
        let (_, plain) = self.left.next().filter(|(expected, _)| **expected == name).ok_or(Unlike)?;
        value.serialize(PlainEncoder { plain, bytes: self.bytes })
    }

    #[inline(always)]
    fn end(mut self) -> Result<(), Unlike> {
        self.left.next().map_or(Ok(()), |_| Err(Unlike))
    }
}
