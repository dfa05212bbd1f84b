//! Writes MessagePack as `rmp_serde` does, except that a variant is named by its number. `rmp_serde` reads that
//! form but has no setting to write it.
//!
//! It writes for one version of the protocol: it refuses a later variant, at any depth, and leaves out a later field.

use rmp::encode;
use serde::{Serialize, ser};

use super::{WireError, version::Version};

pub(super) struct Encoder<'a> {
    pub(super) out: &'a mut Vec<u8>,
    pub(super) version: Version,
}

type Done = Result<(), WireError>;

/// Writing to a `Vec` cannot fail.
fn done<T, E>(_: Result<T, E>) -> Done {
    Ok(())
}

fn count(length: Option<usize>) -> Result<u32, WireError> {
    length.and_then(|length| length.try_into().ok()).ok_or_else(|| ser::Error::custom("a list of unknown length"))
}

impl Encoder<'_> {
    fn variant(&mut self, owner: &'static str, number: u32, name: &'static str) -> Done {
        self.version.check_variant(owner, number, name)?;
        done(encode::write_map_len(self.out, 1))?;
        done(encode::write_uint(self.out, number.into()))
    }

    fn array(&mut self, length: usize) -> Result<&mut Self, WireError> {
        done(encode::write_array_len(self.out, count(Some(length))?))?;
        Ok(self)
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty) $write:ident;)*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Done {
            done(encode::$write(self.out, value.into()))
        }
    )*};
}

impl<'e, 'a> ser::Serializer for &'e mut Encoder<'a> {
    type Ok = ();
    type Error = WireError;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = StructEncoder<'e, 'a>;
    type SerializeStructVariant = Self;

    scalars! {
        serialize_bool(bool) write_bool;
        serialize_i8(i8) write_sint;
        serialize_i16(i16) write_sint;
        serialize_i32(i32) write_sint;
        serialize_i64(i64) write_sint;
        serialize_u8(u8) write_uint;
        serialize_u16(u16) write_uint;
        serialize_u32(u32) write_uint;
        serialize_u64(u64) write_uint;
        serialize_f32(f32) write_f32;
        serialize_f64(f64) write_f64;
        serialize_str(&str) write_str;
        serialize_bytes(&[u8]) write_bin;
    }

    fn serialize_char(self, value: char) -> Done {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_none(self) -> Done {
        self.serialize_unit()
    }

    fn serialize_some<T: ?Sized + Serialize>(self, value: &T) -> Done {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Done {
        done(encode::write_nil(self.out))
    }

    fn serialize_unit_struct(self, _: &str) -> Done {
        self.array(0).map(drop)
    }

    fn serialize_unit_variant(self, owner: &'static str, number: u32, name: &'static str) -> Done {
        self.version.check_variant(owner, number, name)?;
        self.serialize_u32(number)
    }

    fn serialize_newtype_struct<T: ?Sized + Serialize>(self, _: &str, value: &T) -> Done {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: ?Sized + Serialize>(
        self,
        owner: &'static str,
        number: u32,
        name: &'static str,
        value: &T,
    ) -> Done {
        self.variant(owner, number, name)?;
        value.serialize(self)
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Self, WireError> {
        self.array(count(length)? as usize)
    }

    fn serialize_tuple(self, length: usize) -> Result<Self, WireError> {
        self.array(length)
    }

    fn serialize_tuple_struct(self, _: &str, length: usize) -> Result<Self, WireError> {
        self.array(length)
    }

    fn serialize_tuple_variant(
        self,
        owner: &'static str,
        number: u32,
        name: &'static str,
        length: usize,
    ) -> Result<Self, WireError> {
        self.variant(owner, number, name)?;
        self.array(length)
    }

    fn serialize_map(self, length: Option<usize>) -> Result<Self, WireError> {
        done(encode::write_map_len(self.out, count(length)?))?;
        Ok(self)
    }

    fn serialize_struct(self, name: &'static str, length: usize) -> Result<Self::SerializeStruct, WireError> {
        let known = length - self.version.unknown_fields(name).count();
        Ok(StructEncoder { encoder: self.array(known)?, name })
    }

    fn serialize_struct_variant(
        self,
        owner: &'static str,
        number: u32,
        name: &'static str,
        length: usize,
    ) -> Result<Self, WireError> {
        self.variant(owner, number, name)?;
        self.array(length)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

macro_rules! compounds {
    ($($compound:ident: $($method:ident($($key:ty)?)),+;)*) => {$(
        impl ser::$compound for &mut Encoder<'_> {
            type Ok = ();
            type Error = WireError;

            $(
                #[inline]
                fn $method<T: ?Sized + Serialize>(&mut self, $(_: $key,)? value: &T) -> Done {
                    value.serialize(&mut **self)
                }
            )+

            fn end(self) -> Done {
                Ok(())
            }
        }
    )*};
}

compounds! {
    SerializeSeq: serialize_element();
    SerializeTuple: serialize_element();
    SerializeTupleStruct: serialize_field();
    SerializeTupleVariant: serialize_field();
    SerializeMap: serialize_key(), serialize_value();
    SerializeStructVariant: serialize_field(&'static str);
}

pub(super) struct StructEncoder<'e, 'a> {
    encoder: &'e mut Encoder<'a>,
    name: &'static str,
}

impl ser::SerializeStruct for StructEncoder<'_, '_> {
    type Ok = ();
    type Error = WireError;

    #[inline]
    fn serialize_field<T: ?Sized + Serialize>(&mut self, field: &'static str, value: &T) -> Done {
        if self.encoder.version.unknown_fields(self.name).any(|unknown| unknown == field) {
            return Ok(());
        }
        value.serialize(&mut *self.encoder)
    }

    fn end(self) -> Done {
        Ok(())
    }
}
