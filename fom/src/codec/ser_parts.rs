//! Writes compound values part by part: arrays, records, and maps that stand for records or variants.

use serde::Serialize;
use serde::ser::{
    SerializeMap, SerializeSeq, SerializeStruct, SerializeStructVariant, SerializeTuple, SerializeTupleStruct,
    SerializeTupleVariant,
};

use super::fault::{Fault, Result};
use super::plain::Plain;
use super::plain_ser::PlainEncoder;
use super::reader::Reader;
use super::ser::{Encoder, misfit};
use super::writer::{OpenLength, Writer, no_count};
use crate::datatype::{Array, Datatype, Framing, Kind, Record};

/// Present if the compound is a variant's alternative, which has to be closed after it.
type Alternative = Option<OpenLength>;

#[inline]
fn close(writer: &mut Writer<'_>, alternative: Alternative) {
    if let Some(length) = alternative {
        writer.depth -= 1;
        writer.close_alternative(length);
    }
}

/// A fixed record. Its fields may come in any order.
pub(super) struct Fields<'w, 'a> {
    writer: &'w mut Writer<'a>,
    datatype: &'a Datatype,
    record: &'a Record,
    alternative: Alternative,
    /// How many fields the value has given or skipped.
    position: usize,
    /// The first of the record's fields that has not been written.
    next: usize,
    /// Fields that came before their turn. Unallocated until one does.
    early: Vec<Option<Vec<u8>>>,
    /// If the record has lengths: the value of each integer field, and the length of each array.
    numbers: Vec<i128>,
}

impl<'w, 'a> Fields<'w, 'a> {
    #[inline]
    pub fn new(Encoder { writer, datatype, .. }: Encoder<'w, 'a>, alternative: Alternative) -> Result<Self> {
        let Kind::Record(record) = &datatype.kind else { return Err(misfit(datatype, "a struct or object")) };
        Ok(Self { writer, datatype, record, alternative, position: 0, next: 0, early: Vec::new(), numbers: Vec::new() })
    }

    #[inline]
    fn named<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> Result<()> {
        let names = &self.record.names;
        let index = self.writer.plan.find(self.datatype.id, self.position, name, names);
        let index = index.ok_or_else(|| Fault::new(names.not_found(&self.datatype.name, "field", name)))?;
        self.position += 1;
        self.put(index, value)
    }

    #[inline]
    fn put<T: Serialize + ?Sized>(&mut self, index: usize, value: &T) -> Result<()> {
        let in_turn = index == self.next && self.early.is_empty();
        let (base, start) = (self.writer.base, self.writer.out.len());
        if !in_turn {
            self.writer.base = start;
        }
        let written = self.writer.part(self.record.fields[index].datatype, value);
        written.map_err(|fault| fault.in_field(&self.record.names[index]))?;
        self.writer.base = base;
        if self.record.has_lengths {
            self.note_number(index)?;
        }
        if in_turn {
            self.next += 1;
            return Ok(());
        }
        self.set_aside(index, start)
    }

    fn note_number(&mut self, index: usize) -> Result<()> {
        let Writer { types, plan, out, length, .. } = &*self.writer;
        self.numbers.resize(self.record.fields.len(), 0);
        self.numbers[index] = match types[self.record.fields[index].datatype].int() {
            Some(int) => Reader::new(types, plan, &out[out.len().saturating_sub(int.size)..]).number(int)?,
            None => *length as i128,
        };
        Ok(())
    }

    /// A reader would misread an array whose length is not what its record says.
    fn check_lengths(&self) -> Result<()> {
        for ((field, name), &given) in self.record.fields.iter().zip(self.record.names.iter()).zip(&self.numbers) {
            let Some(length) = &field.length else { continue };
            let count = length.count(&self.numbers).ok_or_else(|| no_count().in_field(name))?;
            if count as i128 != given {
                let reason = format!("the array has {given} elements, and the fields before it say {count}");
                return Err(Fault::new(reason).in_field(name));
            }
        }
        Ok(())
    }

    fn set_aside(&mut self, index: usize, start: usize) -> Result<()> {
        self.early.resize(self.record.fields.len(), None);
        let repeated = self.early[index].replace(self.writer.out.split_off(start)).is_some();
        if repeated || index < self.next {
            return Err(Fault::new(format!("field `{}` is given twice", self.record.names[index])));
        }
        Ok(())
    }

    #[inline]
    fn finish(mut self) -> Result<()> {
        if self.next < self.record.fields.len() {
            self.write_the_rest()?;
        }
        if self.record.has_lengths {
            self.check_lengths()?;
        }
        close(self.writer, self.alternative);
        Ok(())
    }

    fn write_the_rest(&mut self) -> Result<()> {
        for (index, field) in self.record.fields.iter().enumerate().skip(self.next) {
            let datatype = &self.writer.types[field.datatype];
            self.writer.align(datatype.align);
            let given = self.early.get(index).and_then(Option::as_ref);
            if given.is_none() {
                self.writer.fill(field.padding.unwrap_or(0).max(4))?;
            }
            match (given, field.padding, datatype.optional()) {
                (Some(bytes), ..) => self.writer.out.extend_from_slice(bytes),
                (None, Some(count), _) => self.writer.zeros(count),
                // What `skip_serializing_if` leaves out: `None`, or an empty list or string.
                (None, None, Some(element)) => self.writer.empty(element),
                (None, None, None) => {
                    return Err(Fault::new(format!("field `{}` is missing", self.record.names[index])));
                }
            }
        }
        Ok(())
    }
}

macro_rules! serialize_fields {
    ($($trait:ident),*) => {$(
        impl $trait for Fields<'_, '_> {
            type Ok = ();
            type Error = Fault;

            #[inline]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<()> {
                self.named(name, value)
            }

            #[inline]
            fn skip_field(&mut self, _: &'static str) -> Result<()> {
                self.position += 1;
                Ok(())
            }

            #[inline]
            fn end(self) -> Result<()> {
                self.finish()
            }
        }
    )*};
}

serialize_fields!(SerializeStruct, SerializeStructVariant);

/// A sequence or tuple: an array's elements, or a record's fields in order.
pub(super) enum Elements<'w, 'a> {
    Array {
        writer: &'w mut Writer<'a>,
        array: &'a Array,
        plain: Option<&'a Plain>,
        alternative: Alternative,
        start: usize,
        count: usize,
    },
    Record(Fields<'w, 'a>),
}

impl<'w, 'a> Elements<'w, 'a> {
    #[inline]
    pub fn new(encoder: Encoder<'w, 'a>, alternative: Alternative) -> Result<Self> {
        match &encoder.datatype.kind {
            Kind::Array(array) => {
                let start = encoder.writer.open_array(array);
                let plain = encoder.writer.plan.plain(array, encoder.writer.depth, encoder.writer.types);
                Ok(Self::Array { writer: encoder.writer, array, plain, alternative, start, count: 0 })
            }
            Kind::Record(_) => Fields::new(encoder, alternative).map(Self::Record),
            _ => Err(misfit(encoder.datatype, "a sequence")),
        }
    }

    #[inline]
    fn push<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        match self {
            Self::Array { writer, array, plain, count, .. } => {
                if let Some(layout) = *plain {
                    writer.align(writer.types[array.element].align);
                    let start = writer.out.len();
                    writer.zeros(layout.end);
                    if value.serialize(PlainEncoder { plain: layout, bytes: &mut writer.out[start..] }).is_ok() {
                        *count += 1;
                        return Ok(());
                    }
                    writer.out.truncate(start);
                    *plain = None;
                }
                let base = writer.base;
                if array.framing == Framing::Packed {
                    writer.base = writer.out.len();
                }
                writer.part(array.element, value).map_err(|fault| fault.in_element(*count))?;
                writer.base = base;
                *count += 1;
                Ok(())
            }
            Self::Record(fields) => {
                let all = &fields.record.fields;
                let index = (fields.position..all.len()).find(|&index| all[index].padding.is_none());
                let index = index.ok_or_else(|| misfit(fields.datatype, "a sequence this long"))?;
                fields.position = index + 1;
                fields.put(index, value)
            }
        }
    }

    #[inline]
    fn finish(self) -> Result<()> {
        match self {
            Self::Array { writer, array, alternative, start, count, .. } => {
                writer.close_array(array, start, count)?;
                close(writer, alternative);
                Ok(())
            }
            Self::Record(fields) => fields.finish(),
        }
    }
}

macro_rules! serialize_elements {
    ($($trait:ident::$method:ident),*) => {$(
        impl $trait for Elements<'_, '_> {
            type Ok = ();
            type Error = Fault;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                self.push(value)
            }

            #[inline]
            fn end(self) -> Result<()> {
                self.finish()
            }
        }
    )*};
}

serialize_elements!(
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field
);

/// A map: a record's fields by name, or one enumerator with its alternative.
pub(super) struct Entries<'w, 'a> {
    target: Target<'w, 'a>,
    key: String,
}

enum Target<'w, 'a> {
    Record(Fields<'w, 'a>),
    Variant { encoder: Encoder<'w, 'a>, done: bool },
}

impl<'w, 'a> Entries<'w, 'a> {
    pub fn new(encoder: Encoder<'w, 'a>) -> Result<Self> {
        let target = match encoder.datatype.kind {
            Kind::Variant(_) => Target::Variant { encoder, done: false },
            _ => Target::Record(Fields::new(encoder, None)?),
        };
        Ok(Self { target, key: String::new() })
    }
}

pub(super) fn key_text<T: Serialize + ?Sized>(key: &T) -> Result<String> {
    match serde_json::to_value(key) {
        Ok(serde_json::Value::String(text)) => Ok(text),
        _ => Err(Fault::new("a map's keys must be names")),
    }
}

fn not_one_entry() -> Fault {
    Fault::new("a variant record is written as one enumerator with its value")
}

impl SerializeMap for Entries<'_, '_> {
    type Ok = ();
    type Error = Fault;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.key = key_text(key)?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        match &mut self.target {
            Target::Record(fields) => fields.named(&self.key, value),
            Target::Variant { done: true, .. } => Err(not_one_entry()),
            Target::Variant { encoder, done } => {
                *done = true;
                encoder.writer.variant(encoder.datatype, usize::MAX, &self.key, value)
            }
        }
    }

    fn end(self) -> Result<()> {
        match self.target {
            Target::Record(fields) => fields.finish(),
            Target::Variant { done, .. } => done.then_some(()).ok_or_else(not_one_entry),
        }
    }
}
