//! Reads compound values part by part: arrays, records and variants.

use serde::de::value::{StrDeserializer, U64Deserializer};
use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, IgnoredAny, MapAccess, SeqAccess, VariantAccess, Visitor,
};

use super::de::Decoder;
use super::fault::{Fault, Result};
use super::plain::Plain;
use super::plain_de::PlainDecoder;
use super::plan::{Pairing, RustNames};
use super::reader::{Choice, Reader, unknown_length};
use super::ser::misfit;
use super::writer::{check_count, no_count};
use crate::datatype::{Array, Enumeration, Field, Framing, Record, TypeId, Variant};

fn skip(decoder: Decoder<'_, '_>) -> Result<()> {
    IgnoredAny::deserialize(decoder).map(drop)
}

/// An array's elements.
pub(super) struct Elements<'r, 'de> {
    reader: &'r mut Reader<'de>,
    array: &'r Array,
    plain: Option<&'de Plain>,
    count: Option<usize>,
    done: usize,
}

impl<'r, 'de> Elements<'r, 'de> {
    #[inline]
    pub fn visit<V: Visitor<'de>>(reader: &'r mut Reader<'de>, array: &'r Array, visitor: V) -> Result<V::Value> {
        let count = reader.open_array(array)?;
        let plain = reader.plan.plain(array, reader.depth, reader.types).filter(|_| reader.taken_by.is_none());
        let mut elements = Self { reader, array, plain, count, done: 0 };
        let value = visitor.visit_seq(&mut elements)?;
        if elements.has_more() {
            return Err(Fault::new(format!("the array has more than the {} elements expected", elements.done)));
        }
        check_count(array, elements.done)?;
        elements.reader.close_array(array);
        if count.is_none() {
            let reader = elements.reader;
            if let Some(element) = reader.taken_by {
                return Err(unknown_length(element));
            }
            reader.taken_by = Some(&reader.types[array.element]);
        }
        Ok(value)
    }

    #[inline]
    fn has_more(&self) -> bool {
        let Self { reader, array, .. } = self;
        match self.count {
            Some(count) => self.done < count,
            None if array.framing == Framing::Packed => !reader.rest().is_empty(),
            None => reader.rest().len() > reader.padding(reader.types[array.element].align),
        }
    }
}

impl<'de> SeqAccess<'de> for Elements<'_, 'de> {
    type Error = Fault;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        if !self.has_more() {
            return Ok(None);
        }
        if let Some(plain) = self.plain {
            self.reader.align(self.reader.types[self.array.element].align);
            if self.reader.rest().len() >= plain.end {
                let value = seed.deserialize(PlainDecoder { plain, reader: self.reader });
                self.reader.at += plain.end;
                self.done += 1;
                return value.map(Some).map_err(|fault| fault.in_element(self.done - 1));
            }
        }
        let base = self.reader.base;
        if self.array.framing == Framing::Packed {
            self.reader.base = self.reader.at;
        }
        let value = self.reader.part(self.array.element, |decoder| seed.deserialize(decoder));
        self.reader.base = base;
        self.done += 1;
        value.map(Some).map_err(|fault| fault.in_element(self.done - 1))
    }

    /// The count comes from the sender, so it is believed only as far as there are bytes.
    #[inline]
    fn size_hint(&self) -> Option<usize> {
        let room = self.reader.rest().len() / self.reader.types[self.array.element].align;
        self.count.map(|count| (count - self.done).min(room))
    }
}

/// A record's fields. Those that the visitor has no name for, and padding, are passed over.
pub(super) struct Fields<'r, 'de> {
    reader: &'r mut Reader<'de>,
    record: &'de Record,
    pairing: Option<&'r Pairing>,
    next: usize,
    /// The value of each field so far, if the record has lengths.
    numbers: Vec<i128>,
}

impl<'r, 'de> Fields<'r, 'de> {
    #[inline]
    pub fn new(reader: &'r mut Reader<'de>, record: &'de Record, pairing: Option<&'r Pairing>) -> Self {
        Self { reader, record, pairing, next: 0, numbers: Vec::new() }
    }

    #[inline]
    pub fn visit_seq<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_seq(&mut self)?;
        self.finish().map(|()| value)
    }

    #[inline]
    pub fn visit_map<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_map(&mut self)?;
        self.finish().map(|()| value)
    }

    #[inline]
    fn finish(&mut self) -> Result<()> {
        while self.next < self.record.fields.len() {
            self.pass_over()?;
        }
        Ok(())
    }

    fn pass_over(&mut self) -> Result<()> {
        self.read(skip)
    }

    /// Moves to the next field that the visitor wants, and gives its name.
    #[inline]
    fn seek(&mut self) -> Result<Option<&'de str>> {
        while let Some(field) = self.record.fields.get(self.next) {
            let name = match self.pairing {
                Some(pairing) => pairing.to_rust[self.next],
                None => field.padding.is_none().then(|| self.record.names[self.next].as_str()),
            };
            if name.is_some() {
                return Ok(name);
            }
            self.pass_over()?;
        }
        Ok(None)
    }

    #[inline]
    fn read<T>(&mut self, read: impl FnOnce(Decoder<'_, 'de>) -> Result<T>) -> Result<T> {
        let index = self.next;
        let field = self.record.fields.get(index).ok_or_else(|| Fault::new("the record has no more fields"))?;
        self.next += 1;
        if self.record.has_lengths {
            self.look_ahead(field).map_err(|fault| fault.in_field(&self.record.names[index]))?;
        }
        self.reader.part(field.datatype, read).map_err(|fault| fault.in_field(&self.record.names[index]))
    }

    /// Notes the number that the next field holds, or works out its length from those before it.
    fn look_ahead(&mut self, field: &Field) -> Result<()> {
        let (datatype, at) = (&self.reader.types[field.datatype], self.reader.at);
        self.reader.align(datatype.align);
        self.numbers.push(datatype.int().map_or(Ok(0), |int| self.reader.number(int))?);
        self.reader.at = at;
        self.reader.length =
            field.length.as_ref().map(|length| length.count(&self.numbers).ok_or_else(no_count)).transpose()?;
        Ok(())
    }
}

impl<'de> SeqAccess<'de> for Fields<'_, 'de> {
    type Error = Fault;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.seek()?.map(|_| self.next_value_seed(seed)).transpose()
    }
}

impl<'de> MapAccess<'de> for Fields<'_, 'de> {
    type Error = Fault;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.seek()?.map(|name| seed.deserialize(StrDeserializer::new(self.reader.name(name)?))).transpose()
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        self.read(|decoder| seed.deserialize(decoder))
    }
}

/// An enumerator that has been read, with its alternative still to come.
pub(super) struct Chosen<'r, 'de> {
    reader: &'r mut Reader<'de>,
    enumeration: &'de Enumeration,
    variant: Option<&'de Variant>,
    choice: Choice,
    alternative: Option<TypeId>,
    rust_name: Option<&'static str>,
    /// The Rust variants are the enumerators in order, so a number picks one.
    in_step: bool,
    key_given: bool,
}

impl<'r, 'de> Chosen<'r, 'de> {
    #[inline]
    pub fn read(Decoder { reader, datatype, .. }: Decoder<'r, 'de>, rust: Option<RustNames>) -> Result<Self> {
        let (enumeration, variant) = datatype.choices().ok_or_else(|| misfit(datatype, "an enum"))?;
        let choice = reader.choice(enumeration)?;
        let alternative = variant.and_then(|variant| variant.alternative(choice.index()));
        let (rust_name, in_step) = rust.zip(choice.index()).map_or((None, false), |(rust, index)| {
            let pairing = reader.plan.pairing(datatype.id, rust, &enumeration.names);
            (pairing.to_rust[index], pairing.in_step)
        });
        Ok(Self { reader, enumeration, variant, choice, alternative, rust_name, in_step, key_given: false })
    }

    /// Gives the shape that `serde_json` gives an enum: a name alone, or a map of one entry.
    pub fn visit_any<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        self.reader.name(&self.choice.name(self.enumeration))?;
        if self.alternative.is_some_and(|alternative| !self.reader.types[alternative].is_unit()) {
            return visitor.visit_map(&mut self);
        }
        self.pass_over()?;
        visitor.visit_str(&self.choice.name(self.enumeration))
    }

    #[inline]
    fn pass_over(&mut self) -> Result<()> {
        match (self.variant, self.alternative) {
            (Some(_), Some(_)) => self.value(skip),
            (Some(variant), None) => self.reader.alternative(variant, false, |_| Ok(())),
            (None, _) => Ok(()),
        }
    }

    #[inline]
    fn value<T>(&mut self, read: impl FnOnce(Decoder<'_, 'de>) -> Result<T>) -> Result<T> {
        let value = match self.variant.zip(self.alternative) {
            Some((variant, datatype)) => self.reader.alternative(variant, true, |reader| reader.part(datatype, read)),
            None => Err(Fault::new("this enumerator carries no value")),
        };
        value.map_err(|fault| fault.in_field(&self.choice.name(self.enumeration)))
    }
}

impl<'de> MapAccess<'de> for Chosen<'_, 'de> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        if std::mem::replace(&mut self.key_given, true) {
            return Ok(None);
        }
        seed.deserialize(StrDeserializer::new(&self.choice.name(self.enumeration))).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        self.value(|decoder| seed.deserialize(decoder))
    }
}

impl<'de> EnumAccess<'de> for Chosen<'_, 'de> {
    type Error = Fault;
    type Variant = Self;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        let variant: Result<S::Value> = match (&self.choice, self.rust_name) {
            (&Choice::Listed(index), _) if self.in_step => seed.deserialize(U64Deserializer::new(index as u64)),
            (_, Some(name)) => seed.deserialize(StrDeserializer::new(name)),
            // Only a `#[serde(other)]` variant takes this.
            (choice, None) => {
                let name = choice.name(self.enumeration);
                let variant: Result<S::Value> = seed.deserialize(StrDeserializer::new(&name));
                variant.map_err(|_| Fault::new(format!("`{name}` is not one of the enumerators expected")))
            }
        };
        Ok((variant?, self))
    }
}

impl<'de> VariantAccess<'de> for Chosen<'_, 'de> {
    type Error = Fault;

    #[inline]
    fn unit_variant(mut self) -> Result<()> {
        self.pass_over()
    }

    #[inline]
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(mut self, seed: S) -> Result<S::Value> {
        self.next_value_seed(seed)
    }

    fn tuple_variant<V: Visitor<'de>>(mut self, _: usize, visitor: V) -> Result<V::Value> {
        self.value(|decoder| decoder.deserialize_seq(visitor))
    }

    fn struct_variant<V: Visitor<'de>>(mut self, names: RustNames, visitor: V) -> Result<V::Value> {
        self.value(|decoder| decoder.deserialize_struct("", names, visitor))
    }
}
