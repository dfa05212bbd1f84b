//! Serde's data model, written as a FOM datatype. Typed and dynamic values both go through here.

use serde::{Serialize, Serializer};

use super::fault::{Fault, Result};
use super::ser_parts::{Elements, Entries, Fields};
use super::writer::{OpenLength, Writer};
use super::{MAX_DEPTH, too_deep};
use crate::datatype::{Datatype, Kind, TypeId};

pub(super) struct Encoder<'w, 'a> {
    pub writer: &'w mut Writer<'a>,
    pub datatype: &'a Datatype,
    /// The value is a whole attribute or parameter, so `None` leaves it out.
    pub member: bool,
}

impl<'a> Writer<'a> {
    /// Writes one part of a compound value, after its padding.
    #[inline]
    pub fn part<T: Serialize + ?Sized>(&mut self, datatype: TypeId, value: &T) -> Result<()> {
        value.serialize(self.enter(datatype)?)?;
        self.depth -= 1;
        Ok(())
    }

    #[inline]
    fn enter(&mut self, datatype: TypeId) -> Result<Encoder<'_, 'a>> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep());
        }
        self.depth += 1;
        let datatype = &self.types[datatype];
        self.align(datatype.align);
        Ok(Encoder { writer: self, datatype, member: false })
    }

    /// Writes a discriminant or enumerator, and all that comes before its alternative.
    #[inline]
    fn choose(&mut self, datatype: &Datatype, position: usize, name: &str) -> Result<(Option<TypeId>, OpenLength)> {
        let (enumeration, variant) = datatype.choices().ok_or_else(|| misfit(datatype, "an enum"))?;
        let index = self.plan.find(datatype.id, position, name, &enumeration.names);
        let index = index.ok_or_else(|| Fault::new(enumeration.names.not_found(&datatype.name, "enumerator", name)))?;
        self.enumerator(enumeration, index)?;
        let Some(variant) = variant else { return Ok((None, None)) };
        let alternative = variant.alternative(Some(index));
        Ok((alternative, self.open_alternative(variant, alternative.is_some())))
    }

    /// Writes an enumerator and the value that goes with it.
    pub fn variant<T: Serialize + ?Sized>(
        &mut self,
        datatype: &Datatype,
        position: usize,
        name: &str,
        value: &T,
    ) -> Result<()> {
        let (alternative, length) = self.choose(datatype, position, name)?;
        self.part(alternative.ok_or_else(|| carries_nothing(name))?, value).map_err(|fault| fault.in_field(name))?;
        self.close_alternative(length);
        Ok(())
    }

    fn unit_variant(&mut self, datatype: &Datatype, position: usize, name: &str) -> Result<()> {
        let (alternative, length) = self.choose(datatype, position, name)?;
        if let Some(alternative) = alternative.map(|id| &self.types[id]).filter(|found| !found.is_unit()) {
            return Err(Fault::new(format!("`{name}` needs a value of datatype `{}`", alternative.name)));
        }
        self.close_alternative(length);
        Ok(())
    }
}

#[cold]
pub(super) fn misfit(datatype: &Datatype, what: &str) -> Fault {
    Fault::new(datatype.misfit(what))
}

#[cold]
fn carries_nothing(name: &str) -> Fault {
    Fault::new(format!("`{name}` carries no value"))
}

impl<'w, 'a> Encoder<'w, 'a> {
    /// A plain value, as JSON has it, stands for a present one where the datatype is optional.
    #[inline]
    fn present(mut self) -> Self {
        if let Kind::Optional(element) = self.datatype.kind {
            self.writer.count(1);
            self.datatype = &self.writer.types[element];
            self.writer.align(self.datatype.align);
        }
        self
    }

    #[inline]
    fn integer(self, number: i128) -> Result<()> {
        let this = self.present();
        match (this.datatype.int(), &this.datatype.kind) {
            (Some(int), _) if int.range().contains(&number) => this.writer.bits(int, number as u64),
            (_, Kind::Float(_)) => return this.serialize_f64(number as f64),
            _ => return Err(misfit(this.datatype, &format!("the number {number}"))),
        }
        Ok(())
    }

    /// Starts the alternative of a tuple or struct variant.
    fn alternative(self, position: u32, name: &str) -> Result<(Encoder<'w, 'a>, OpenLength)> {
        let Self { writer, datatype, .. } = self.present();
        let (alternative, length) = writer.choose(datatype, position as usize, name)?;
        Ok((writer.enter(alternative.ok_or_else(|| carries_nothing(name))?)?, length))
    }
}

macro_rules! integers {
    ($($method:ident: $type:ty),*) => {$(
        #[inline]
        fn $method(self, number: $type) -> Result<()> {
            self.integer(number.into())
        }
    )*};
}

impl<'w, 'a> Serializer for Encoder<'w, 'a> {
    type Ok = ();
    type Error = Fault;
    type SerializeSeq = Elements<'w, 'a>;
    type SerializeTuple = Elements<'w, 'a>;
    type SerializeTupleStruct = Elements<'w, 'a>;
    type SerializeTupleVariant = Elements<'w, 'a>;
    type SerializeMap = Entries<'w, 'a>;
    type SerializeStruct = Fields<'w, 'a>;
    type SerializeStructVariant = Fields<'w, 'a>;

    integers!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64);
    integers!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64);

    #[inline]
    fn serialize_bool(self, value: bool) -> Result<()> {
        let this = self.present();
        match &this.datatype.kind {
            Kind::Int(_) => this.integer(value.into()),
            Kind::Enum(enumeration) if enumeration.is_binary() => this.integer(value.into()),
            _ => Err(misfit(this.datatype, "a boolean")),
        }
    }

    #[inline]
    fn serialize_f32(self, number: f32) -> Result<()> {
        match self.datatype.kind {
            Kind::Float(int) if int.size == 4 => self.writer.bits(int, number.to_bits().into()),
            _ => self.serialize_f64(number.into())?,
        }
        Ok(())
    }

    #[inline]
    fn serialize_f64(self, number: f64) -> Result<()> {
        let this = self.present();
        match this.datatype.kind {
            Kind::Float(int) if int.size == 8 => this.writer.bits(int, number.to_bits()),
            Kind::Float(int) if (number as f32).is_finite() == number.is_finite() => {
                this.writer.bits(int, (number as f32).to_bits().into());
            }
            Kind::Int(int) if number.fract() == 0.0 && int.range().contains(&(number as i128)) => {
                this.writer.bits(int, number as i128 as u64);
            }
            _ => return Err(misfit(this.datatype, &format!("the number {number:?}"))),
        }
        Ok(())
    }

    fn serialize_char(self, char: char) -> Result<()> {
        self.serialize_str(char.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Result<()> {
        let this = self.present();
        match &this.datatype.kind {
            Kind::Array(array) if array.unit().is_some() => this.writer.string(array, text),
            Kind::Enum(_) | Kind::Variant(_) => this.writer.unit_variant(this.datatype, usize::MAX, text),
            Kind::Char(int) => match text.parse::<char>().map(u32::from) {
                Ok(code) if int.range().contains(&code.into()) => this.integer(code.into()),
                _ => Err(misfit(this.datatype, "this string")),
            },
            _ => Err(misfit(this.datatype, "a string")),
        }
    }

    #[inline]
    fn serialize_bytes(self, bytes: &[u8]) -> Result<()> {
        let this = self.present();
        match &this.datatype.kind {
            Kind::Array(array) if array.unit() == Some(1) => this.writer.bytes(array, bytes),
            _ => Err(misfit(this.datatype, "a byte string")),
        }
    }

    #[inline]
    fn serialize_none(self) -> Result<()> {
        match self.datatype.optional() {
            _ if self.member => self.writer.absent = true,
            Some(element) => self.writer.empty(element),
            None => return Err(misfit(self.datatype, "an absent value")),
        }
        Ok(())
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<()> {
        if self.member && !matches!(self.datatype.kind, Kind::Optional(_)) {
            return value.serialize(Self { member: false, ..self });
        }
        let element = self.datatype.optional().ok_or_else(|| misfit(self.datatype, "an `Option`"))?;
        self.writer.count(1);
        self.writer.part(element, value)
    }

    /// JSON's null comes here.
    fn serialize_unit(self) -> Result<()> {
        if self.datatype.is_unit() { Ok(()) } else { self.serialize_none() }
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<()> {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_unit_variant(self, _: &'static str, position: u32, name: &'static str) -> Result<()> {
        let this = self.present();
        this.writer.unit_variant(this.datatype, position as usize, name)
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Result<()> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        position: u32,
        name: &'static str,
        value: &T,
    ) -> Result<()> {
        let this = self.present();
        this.writer.variant(this.datatype, position as usize, name, value)
    }

    #[inline]
    fn serialize_seq(self, _: Option<usize>) -> Result<Elements<'w, 'a>> {
        Elements::new(self.present(), None)
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Result<Elements<'w, 'a>> {
        self.serialize_seq(None)
    }

    #[inline]
    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Elements<'w, 'a>> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        position: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Elements<'w, 'a>> {
        let (encoder, length) = self.alternative(position, name)?;
        Elements::new(encoder, Some(length))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Entries<'w, 'a>> {
        Entries::new(self.present())
    }

    #[inline]
    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Fields<'w, 'a>> {
        Fields::new(self.present(), None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        position: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Fields<'w, 'a>> {
        let (encoder, length) = self.alternative(position, name)?;
        Fields::new(encoder, Some(length))
    }
}
