//! The merged FOM's datatypes, in the form that encoding needs: numbered, with aliases followed and alignment known.

mod compile;
pub(crate) mod graph;
mod lengths;
mod names;

use std::collections::HashMap;
use std::ops::{Index, RangeInclusive};
use std::sync::Arc;

use self::lengths::Formula;
pub(crate) use self::names::Names;
use crate::Error;

pub(crate) type TypeId = usize;

/// The bytes themselves: the datatype of a member that names none.
pub(crate) const RAW: TypeId = 0;

pub(crate) struct Datatypes {
    all: Vec<Datatype>,
    /// A simple datatype has the number of what it stands for.
    by_name: HashMap<String, TypeId>,
}

pub(crate) struct Datatype {
    pub id: TypeId,
    pub name: String,
    /// The standard's octet boundary value: 1, 2, 4 or 8.
    pub align: usize,
    pub kind: Kind,
}

pub(crate) enum Kind {
    Int(Int),
    /// `HLAASCIIchar` or `HLAunicodeChar`.
    Char(Int),
    Float(Int),
    Enum(Arc<Enumeration>),
    Array(Array),
    /// A variable array of cardinality `[0..1]`.
    Optional(TypeId),
    Record(Record),
    Variant(Variant),
    /// Why no value of it can be encoded.
    Unusable(String),
}

/// How a number is laid out.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Int {
    pub size: usize,
    pub signed: bool,
    pub little_endian: bool,
}

pub(crate) struct Enumeration {
    pub names: Names,
    pub values: Representation,
    /// Its enumerators are false and true.
    pub boolean: bool,
}

pub(crate) enum Representation {
    /// `first` has a value for each enumerator, and `sorted` has every value with its enumerator.
    Numbers { int: Int, first: Vec<i128>, sorted: Vec<(i128, usize)> },
    /// Not in the standard, but found in real FOMs.
    Strings { array: Array, values: Names },
}

#[derive(Clone, Copy)]
pub(crate) struct Array {
    pub element: TypeId,
    pub framing: Framing,
    pub min: usize,
    pub max: usize,
    pub content: Content,
}

/// How a reader finds the end of an array.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Framing {
    Fixed,
    Counted,
    NullTerminated,
    /// It runs to the end of the value, unless its record or its cardinality gives its length.
    Lengthless,
    /// The same, with no padding between elements.
    Packed,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Ascii,
    Utf16,
    /// Octets whose datatype is named as text.
    Utf8,
    Octets,
    Other,
}

pub(crate) struct Record {
    pub names: Names,
    pub fields: Vec<Field>,
    /// Whether any field has a `length`.
    pub has_lengths: bool,
}

pub(crate) struct Field {
    pub datatype: TypeId,
    /// The number of zero bytes, if the field is only padding. Values need not mention such a field.
    pub padding: Option<usize>,
    /// The number of elements, if the field is a lengthless array with a note that gives it.
    pub length: Option<Formula>,
}

pub(crate) struct Variant {
    pub discriminant: Arc<Enumeration>,
    /// By ranges of enumerators, which rise and do not overlap.
    pub alternatives: Vec<(RangeInclusive<usize>, Option<TypeId>)>,
    /// The datatypes of its table, even those that no enumerator selects: they count for its alignment.
    pub listed: Vec<TypeId>,
    /// The alternative for `HLAother`.
    pub other: Option<TypeId>,
    pub alternative_align: usize,
    /// Whether the alternative's length comes before it.
    pub extendable: bool,
}

impl Datatypes {
    pub fn find(&self, name: &str) -> Result<&Datatype, Error> {
        let unknown = || {
            let defined = self.by_name.iter().filter(|(_, id)| !matches!(self[**id].kind, Kind::Unusable(_)));
            let mut names: Vec<&str> = defined.map(|(name, _)| &**name).collect();
            names.sort_unstable();
            Error::name_not_found("the FOM", "datatype", name, names)
        };
        self.by_name.get(name).map(|&id| &self[id]).ok_or_else(unknown)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Datatype> {
        self.all.iter()
    }

    /// For each datatype, those that it is a part of.
    pub fn users(&self) -> Vec<Vec<TypeId>> {
        let mut users = vec![Vec::new(); self.all.len()];
        for datatype in &self.all {
            datatype.parts().into_iter().for_each(|part| users[part].push(datatype.id));
        }
        users
    }

    /// The datatype of an attribute or parameter.
    pub fn of_member(&self, name: Option<&str>) -> TypeId {
        name.and_then(|name| self.by_name.get(name)).copied().unwrap_or(RAW)
    }
}

impl Index<TypeId> for Datatypes {
    type Output = Datatype;

    #[inline]
    fn index(&self, id: TypeId) -> &Datatype {
        &self.all[id]
    }
}

impl Datatype {
    /// The datatypes of its elements, fields or alternatives.
    pub fn parts(&self) -> Vec<TypeId> {
        match &self.kind {
            Kind::Array(Array { element, .. }) | Kind::Optional(element) => vec![*element],
            Kind::Record(record) => record.fields.iter().map(|field| field.datatype).collect(),
            Kind::Variant(variant) => variant.listed.iter().copied().chain(variant.other).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether its only value has no bytes, like `HLAtoken`.
    pub fn is_unit(&self) -> bool {
        match &self.kind {
            Kind::Array(array) => array.framing == Framing::Fixed && array.max == 0,
            Kind::Record(record) => record.fields.is_empty(),
            _ => false,
        }
    }

    /// The element, if the datatype can stand for an `Option`.
    pub fn optional(&self) -> Option<TypeId> {
        match self.kind {
            Kind::Optional(element) | Kind::Array(Array { element, framing: Framing::Counted, min: 0, .. }) => {
                Some(element)
            }
            _ => None,
        }
    }

    /// The layout, if the datatype's values are whole numbers.
    #[inline]
    pub fn int(&self) -> Option<Int> {
        match &self.kind {
            Kind::Int(int) | Kind::Char(int) => Some(*int),
            Kind::Enum(enumeration) => enumeration.int(),
            _ => None,
        }
    }

    /// The enumerators, if the datatype is enumerated or a variant record.
    #[inline]
    pub fn choices(&self) -> Option<(&Enumeration, Option<&Variant>)> {
        match &self.kind {
            Kind::Enum(enumeration) => Some((enumeration, None)),
            Kind::Variant(variant) => Some((&variant.discriminant, Some(variant))),
            _ => None,
        }
    }

    /// Says that `what` cannot be a value of this datatype.
    #[cold]
    pub fn misfit(&self, what: &str) -> String {
        let kind = match &self.kind {
            Kind::Unusable(reason) => return reason.clone(),
            Kind::Int(int) => format!("{}-bit integer", int.size * 8),
            Kind::Float(int) => format!("{}-bit float", int.size * 8),
            Kind::Char(_) => "character".into(),
            Kind::Enum(_) => "enumerated".into(),
            Kind::Array(Array { content: Content::Ascii | Content::Utf16 | Content::Utf8, .. }) => "string".into(),
            Kind::Array(array) if array.min == array.max => format!("array of {}", array.min),
            Kind::Array(_) => "variable array".into(),
            Kind::Optional(_) => "optional value".into(),
            Kind::Record(_) => "fixed record".into(),
            Kind::Variant(_) => "variant record".into(),
        };
        format!("{what} does not fit datatype `{}` ({kind})", self.name)
    }
}

impl Int {
    /// The count of a variable array, and the length of an extendable alternative.
    pub const COUNT: Int = Int { size: 4, signed: true, little_endian: false };

    #[inline]
    pub fn range(self) -> RangeInclusive<i128> {
        let bits = self.size * 8;
        if self.signed { -(1 << (bits - 1))..=(1 << (bits - 1)) - 1 } else { 0..=(1 << bits) - 1 }
    }
}

impl Enumeration {
    #[inline]
    pub fn int(&self) -> Option<Int> {
        match self.values {
            Representation::Numbers { int, .. } => Some(int),
            Representation::Strings { .. } => None,
        }
    }

    /// Whether its values are 0 and 1, so that a `bool` can stand for it.
    pub fn is_binary(&self) -> bool {
        matches!(&self.values, Representation::Numbers { sorted, .. } if matches!(sorted[..], [(0, _), (1, _)]))
    }
}

impl Array {
    /// The size of an element, for arrays of octets or characters.
    #[inline]
    pub fn unit(&self) -> Option<usize> {
        match self.content {
            Content::Ascii | Content::Utf8 | Content::Octets => Some(1),
            Content::Utf16 => Some(2),
            Content::Other => None,
        }
    }
}

impl Variant {
    /// The datatype that goes with an enumerator, or with a value that is no enumerator's.
    #[inline]
    pub fn alternative(&self, enumerator: Option<usize>) -> Option<TypeId> {
        let listed = enumerator.and_then(|index| {
            let after = self.alternatives.partition_point(|(range, _)| *range.end() < index);
            self.alternatives.get(after).filter(|(range, _)| range.contains(&index))
        });
        listed.map_or(self.other, |&(_, datatype)| datatype)
    }
}
