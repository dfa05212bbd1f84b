//! A whole update or interaction: a struct or map, written as one value for each member of a class.

use std::cell::Cell;
use std::marker::PhantomData;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeOwned, DeserializeSeed, MapAccess, Visitor};
use serde::ser::{Impossible, SerializeMap, SerializeStruct};
use serde::{Deserializer, Serialize, Serializer, forward_to_deserialize_any};
use smallvec::SmallVec;

use super::fault::{Fault, Result};
use super::plan::{CLASS, Pairing, Plan, RustNames};
use super::reader::Reader;
use super::ser::Encoder;
use super::ser_parts::key_text;
use super::writer::Writer;
use crate::datatype::{Datatypes, Names, TypeId};
use crate::values::{RawEntries, put_entry};
use crate::{Error, Handle, Values};

/// A class's members, by rising handle.
pub(crate) struct Members {
    pub class: String,
    /// `attribute` or `parameter`.
    pub kind: &'static str,
    pub names: Names,
    pub handles: Vec<u32>,
    pub datatypes: Vec<TypeId>,
}

/// All that encoding a class takes.
#[derive(Clone, Copy)]
pub(super) struct Layout<'a> {
    pub types: &'a Datatypes,
    pub plan: &'a Plan,
    pub members: &'a Members,
}

thread_local! {
    /// Values are written here first, so that a message costs one allocation of the right size.
    static SCRATCH: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

const MAX_SCRATCH: usize = 1 << 20;

impl Layout<'_> {
    pub fn encode<H: Handle, T: Serialize + ?Sized>(self, value: &T) -> std::result::Result<Values<H>, Error> {
        let mut scratch = SCRATCH.take();
        scratch.clear();
        let writer = Writer::new(self.types, self.plan, &mut scratch);
        let mut encoder =
            ClassEncoder { writer, members: self.members, position: 0, key: String::new(), spans: SmallVec::new() };
        let framed = value.serialize(&mut encoder).and_then(|()| encoder.frame());
        drop(encoder);
        if scratch.capacity() <= MAX_SCRATCH {
            SCRATCH.set(scratch);
        }
        framed.map(|bytes| Values::trusted(bytes.into())).map_err(|fault| fault.encoding(&self.members.class))
    }

    pub fn decode<H: Handle, T: DeserializeOwned>(self, values: &Values<H>) -> std::result::Result<T, Error> {
        let decoder = ClassDecoder { layout: self, entries: values.raw_entries() };
        PhantomData::<T>.deserialize(decoder).map_err(|fault| fault.decoding(&self.members.class))
    }
}

struct ClassEncoder<'a> {
    writer: Writer<'a>,
    members: &'a Members,
    position: usize,
    key: String,
    /// Each member written, with the start and end of its value.
    spans: SmallVec<[(usize, usize, usize); 24]>,
}

impl ClassEncoder<'_> {
    #[inline]
    fn put<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> Result<()> {
        let Members { class, kind, names, datatypes, .. } = self.members;
        let index = self.writer.plan.find(CLASS, self.position, name, names);
        let index = index.ok_or_else(|| Fault::new(names.not_found(class, kind, name)))?;
        self.position += 1;
        let start = self.writer.out.len();
        (self.writer.base, self.writer.absent) = (start, false);
        let datatype = &self.writer.types[datatypes[index]];
        let written = value.serialize(Encoder { writer: &mut self.writer, datatype, member: true });
        written.map_err(|fault| fault.in_field(&names[index]))?;
        if !self.writer.absent {
            self.spans.push((index, start, self.writer.out.len()));
        }
        Ok(())
    }

    fn frame(&mut self) -> Result<Vec<u8>> {
        if !self.spans.is_sorted_by(|a, b| a.0 < b.0) {
            self.spans.sort_unstable();
            if let Some(pair) = self.spans.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return Err(Fault::new(format!("`{}` is given twice", self.members.names[pair[0].0])));
            }
        }
        let digits = |number: usize| (number | 1).ilog2() as usize / 7 + 1;
        let handles = &self.members.handles;
        let sizes = self.spans.iter().map(|&(at, start, end)| digits(handles[at] as usize) + digits(end - start));
        let mut framed = Vec::with_capacity(sizes.sum::<usize>() + self.writer.out.len());
        for &(index, start, end) in &self.spans {
            put_entry(&mut framed, handles[index], &self.writer.out[start..end]);
        }
        Ok(framed)
    }
}

fn not_a_struct<T>() -> Result<T> {
    Err(Fault::new("only a struct or an object can stand for a class"))
}

macro_rules! refuse {
    ($($method:ident($($type:ty),*) -> $ok:ty;)*) => {$(
        fn $method(self, $(_: $type),*) -> Result<$ok> {
            not_a_struct()
        }
    )*};
}

type Name = &'static str;
type Never = Impossible<(), Fault>;

impl Serializer for &mut ClassEncoder<'_> {
    type Ok = ();
    type Error = Fault;
    type SerializeSeq = Never;
    type SerializeTuple = Never;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Never;

    refuse! {
        serialize_bool(bool) -> ();
        serialize_i8(i8) -> ();
        serialize_i16(i16) -> ();
        serialize_i32(i32) -> ();
        serialize_i64(i64) -> ();
        serialize_u8(u8) -> ();
        serialize_u16(u16) -> ();
        serialize_u32(u32) -> ();
        serialize_u64(u64) -> ();
        serialize_f32(f32) -> ();
        serialize_f64(f64) -> ();
        serialize_char(char) -> ();
        serialize_str(&str) -> ();
        serialize_bytes(&[u8]) -> ();
        serialize_none() -> ();
        serialize_unit_variant(Name, u32, Name) -> ();
        serialize_seq(Option<usize>) -> Never;
        serialize_tuple(usize) -> Never;
        serialize_tuple_struct(Name, usize) -> Never;
        serialize_tuple_variant(Name, u32, Name, usize) -> Never;
        serialize_struct_variant(Name, u32, Name, usize) -> Never;
    }

    fn serialize_some<T: Serialize + ?Sized>(self, _: &T) -> Result<()> {
        not_a_struct()
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(self, _: Name, _: u32, _: Name, _: &T) -> Result<()> {
        not_a_struct()
    }

    fn serialize_unit(self) -> Result<()> {
        Ok(())
    }

    fn serialize_unit_struct(self, _: Name) -> Result<()> {
        Ok(())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, value: &T) -> Result<()> {
        value.serialize(self)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self> {
        Ok(self)
    }

    #[inline]
    fn serialize_struct(self, _: Name, _: usize) -> Result<Self> {
        Ok(self)
    }
}

impl SerializeStruct for &mut ClassEncoder<'_> {
    type Ok = ();
    type Error = Fault;

    #[inline]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: Name, value: &T) -> Result<()> {
        self.put(name, value)
    }

    #[inline]
    fn skip_field(&mut self, _: Name) -> Result<()> {
        self.position += 1;
        Ok(())
    }

    #[inline]
    fn end(self) -> Result<()> {
        Ok(())
    }
}

impl SerializeMap for &mut ClassEncoder<'_> {
    type Ok = ();
    type Error = Fault;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.key = key_text(key)?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let key = std::mem::take(&mut self.key);
        self.put(&key, value)
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}

struct ClassDecoder<'de> {
    layout: Layout<'de>,
    entries: RawEntries<'de>,
}

impl<'de> Deserializer<'de> for ClassDecoder<'de> {
    type Error = Fault;

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option seq tuple tuple_struct map enum
        identifier ignored_any
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_map(Present { class: self, pairing: None, index: 0, bytes: &[] })
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(self, _: Name, names: RustNames, visitor: V) -> Result<V::Value> {
        let pairing = self.layout.plan.pairing(CLASS, names, &self.layout.members.names);
        visitor.visit_map(Present { class: self, pairing: Some(&pairing), index: 0, bytes: &[] })
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: Name, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: Name, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }
}

/// The members that a message carries and the visitor wants. A subclass's members are passed over.
struct Present<'p, 'de> {
    class: ClassDecoder<'de>,
    pairing: Option<&'p Pairing>,
    index: usize,
    bytes: &'de [u8],
}

impl<'de> Present<'_, 'de> {
    #[inline]
    fn seek(&mut self) -> Option<&'de str> {
        let members = self.class.layout.members;
        loop {
            let (handle, bytes) = self.class.entries.next()?;
            // Both lists rise.
            let rest = &members.handles[self.index..];
            let near = rest.iter().take(4).position(|&known| known >= handle);
            self.index += near.unwrap_or_else(|| rest.partition_point(|&known| known < handle));
            members.handles.get(self.index)?;
            let name = self.pairing.map_or(Some(&*members.names[self.index]), |pairing| pairing.to_rust[self.index]);
            if name.is_some() && members.handles[self.index] == handle {
                self.bytes = bytes;
                return name;
            }
        }
    }
}

impl<'de> MapAccess<'de> for Present<'_, 'de> {
    type Error = Fault;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.seek().map(|name| seed.deserialize(StrDeserializer::new(name))).transpose()
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let Layout { types, plan, members } = self.class.layout;
        let value = Reader::new(types, plan, self.bytes).whole(members.datatypes[self.index], true, seed);
        value.map_err(|fault| fault.in_field(&members.names[self.index]))
    }
}
