//! Finds out what a Rust type looks like, by watching what its `Deserialize` asks for.
//!
//! A probe follows a path into the type, notes what is asked for at its end, and gives up. It builds no value on the
//! way, so types that validate their contents, and recursive types, are probed like any other.

use std::any::type_name;
use std::cell::Cell;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde::de::value::StrDeserializer;
use serde::de::{
    DeserializeOwned, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor,
};

use super::Padding;
use super::fault::{Fault, Result};
use super::plan::{Plan, RustNames};
use super::reader::Reader;
use crate::datatype::{Datatypes, TypeId};

/// A step from a type to one of its parts.
#[derive(Clone)]
pub(super) enum Step {
    /// Into an `Option` or a newtype.
    Inner,
    /// To the element that comes after ones of these datatypes.
    Element(Vec<TypeId>),
    /// To a field or variant.
    Named(&'static str),
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// The type takes whatever it is given.
    Any,
    Unit,
    Bool,
    Int(usize),
    Float(usize),
    Char,
    String,
    Bytes,
    Option,
    Newtype,
    Seq,
    Tuple(usize),
    Map,
    Struct(RustNames),
    Enum(RustNames),
}

#[derive(Clone, Copy)]
pub(super) struct Found {
    pub shape: Shape,
    pub rust_type: &'static str,
    /// The shape is that of a tuple or struct variant, and `rust_type` is its enum.
    pub is_variant: bool,
}

#[derive(Default)]
pub(super) struct Findings {
    /// Nothing is found if the type refuses the path.
    pub found: Cell<Option<Found>>,
    /// Which field or variant the last name picked. Serde lists aliases like any other name, and they share this.
    pub identity: Cell<Option<u64>>,
}

pub(super) type ProbeFn = fn(&Datatypes, &[Step]) -> Findings;

pub(super) fn probe<T: DeserializeOwned>(types: &Datatypes, steps: &[Step]) -> Findings {
    let findings = Findings::default();
    // A probe always ends in an error.
    let _ = T::deserialize(Probe { types, steps, findings: &findings, is_variant: false });
    findings
}

#[derive(Clone, Copy)]
struct Probe<'de> {
    types: &'de Datatypes,
    steps: &'de [Step],
    findings: &'de Findings,
    is_variant: bool,
}

fn stop() -> Fault {
    Fault::new("")
}

impl<'de> Probe<'de> {
    /// Takes the next step, or else notes that the path ends at a `shape`.
    fn step(self, shape: Shape, rust_type: &'static str) -> Result<(&'de Step, Self)> {
        match self.steps.split_first() {
            Some((step, steps)) => Ok((step, Self { steps, is_variant: false, ..self })),
            None => {
                self.findings.found.set(Some(Found { shape, rust_type, is_variant: self.is_variant }));
                Err(stop())
            }
        }
    }

    fn named(self, shape: Shape, rust_type: &'static str) -> Result<Named<'de>> {
        match self.step(shape, rust_type)? {
            (Step::Named(name), probe) => Ok(Named { name, probe }),
            _ => Err(stop()),
        }
    }

    fn elements<V: Visitor<'de>>(self, shape: Shape, visitor: V) -> Result<V::Value> {
        match self.step(shape, type_name::<V::Value>())? {
            (Step::Element(before), probe) => visitor.visit_seq(Elements { before, probe }),
            _ => Err(stop()),
        }
    }
}

macro_rules! leaves {
    ($($($method:ident)* => $shape:expr;)*) => {$($(
        fn $method<V: Visitor<'de>>(self, _: V) -> Result<V::Value> {
            self.step($shape, type_name::<V::Value>()).and(Err(stop()))
        }
    )*)*};
}

impl<'de> Deserializer<'de> for Probe<'de> {
    type Error = Fault;

    leaves! {
        deserialize_any deserialize_ignored_any => Shape::Any;
        deserialize_unit => Shape::Unit;
        deserialize_bool => Shape::Bool;
        deserialize_i8 deserialize_u8 => Shape::Int(1);
        deserialize_i16 deserialize_u16 => Shape::Int(2);
        deserialize_i32 deserialize_u32 => Shape::Int(4);
        deserialize_i64 deserialize_u64 => Shape::Int(8);
        deserialize_i128 deserialize_u128 => Shape::Int(16);
        deserialize_f32 => Shape::Float(4);
        deserialize_f64 => Shape::Float(8);
        deserialize_char => Shape::Char;
        deserialize_str deserialize_string deserialize_identifier => Shape::String;
        deserialize_bytes deserialize_byte_buf => Shape::Bytes;
        deserialize_map => Shape::Map;
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self.step(Shape::Option, type_name::<V::Value>())?.1)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self.step(Shape::Newtype, type_name::<V::Value>())?.1)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.elements(Shape::Seq, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.elements(Shape::Tuple(length), visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &'static str, length: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &'static str, names: RustNames, visitor: V) -> Result<V::Value> {
        visitor.visit_map(self.named(Shape::Struct(names), type_name::<V::Value>())?)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &'static str, names: RustNames, visitor: V) -> Result<V::Value> {
        visitor.visit_enum(self.named(Shape::Enum(names), type_name::<V::Value>())?)
    }
}

struct Elements<'de> {
    before: &'de [TypeId],
    probe: Probe<'de>,
}

impl<'de> SeqAccess<'de> for Elements<'de> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        static ZEROS: [u8; 4096] = [0; 4096];
        match self.before.split_off_first() {
            // A tuple cannot be entered in the middle, so the elements before are decoded from zeros.
            Some(&datatype) => Reader::new(self.probe.types, Plan::empty(Padding::Least), &ZEROS)
                .part(datatype, |zeros| seed.deserialize(zeros))
                .map(Some),
            None => seed.deserialize(self.probe).and(Err(stop())),
        }
    }
}

struct Named<'de> {
    name: &'static str,
    probe: Probe<'de>,
}

impl<'de> Named<'de> {
    fn identify<S: DeserializeSeed<'de>>(&self, seed: S) -> Result<S::Value> {
        self.probe.findings.identity.set(None);
        let picked = seed.deserialize(StrDeserializer::<Fault>::new(self.name))?;
        // A derived implementation picks with a small enum. A larger value is somebody's own, such as a string.
        if size_of::<S::Value>() <= 2 {
            let mut hasher = DefaultHasher::new();
            std::mem::discriminant(&picked).hash(&mut hasher);
            self.probe.findings.identity.set(Some(hasher.finish()));
        }
        Ok(picked)
    }
}

impl<'de> MapAccess<'de> for Named<'de> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.identify(seed).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        seed.deserialize(self.probe).and(Err(stop()))
    }
}

impl<'de> EnumAccess<'de> for Named<'de> {
    type Error = Fault;
    type Variant = Probe<'de>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Probe<'de>)> {
        Ok((self.identify(seed)?, self.probe))
    }
}

impl<'de> VariantAccess<'de> for Probe<'de> {
    type Error = Fault;

    fn unit_variant(self) -> Result<()> {
        self.step(Shape::Unit, "a unit variant").and(Err(stop()))
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        Self { is_variant: true, ..self }.deserialize_tuple(length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, names: RustNames, visitor: V) -> Result<V::Value> {
        Self { is_variant: true, ..self }.deserialize_struct("", names, visitor)
    }
}
