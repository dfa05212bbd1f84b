//! The pairing of Rust names with FOM names, worked out once when a type is bound.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::Padding;
use super::plain::Plain;
use crate::datatype::{Array, Datatypes, Framing, Names, RAW, TypeId};

/// A struct's fields or an enum's variants, as serde lists them.
pub(super) type RustNames = &'static [&'static str];

/// Where a plan keeps the pairing with a class's members. The datatype with this number has no names of its own.
pub(super) const CLASS: TypeId = RAW;

/// The pairings for each datatype. A name that the plan lacks, such as a key in JSON, is looked up when it is met.
#[derive(Clone)]
pub(super) struct Plan {
    pairings: Vec<Vec<Pairing>>,
    /// By datatype. It is worked out when the first array is met, as all pairings are known by then.
    plain: OnceLock<Vec<Option<Plain>>>,
    pub padding: Padding,
}

#[derive(Clone)]
pub(super) struct Pairing {
    pub rust: RustNames,
    /// For each Rust name, the index of the FOM's.
    pub to_fom: Vec<Option<usize>>,
    /// For each FOM name, the Rust one.
    pub to_rust: Vec<Option<&'static str>>,
    /// Both sides have the same names in the same order.
    pub in_step: bool,
}

impl Pairing {
    /// `distinct` says that no Rust name is an alias, so that a name's position is also its number.
    fn new(rust: RustNames, distinct: bool, fom: &Names) -> Self {
        let to_fom: Vec<_> = rust.iter().map(|name| fom.find(name)).collect();
        let mut to_rust = vec![None; fom.len()];
        for (&name, &index) in rust.iter().zip(&to_fom) {
            if let Some(index) = index
                && (to_rust[index].is_none() || fom[index] == name)
            {
                to_rust[index] = Some(name);
            }
        }
        let in_step = distinct && to_fom.iter().copied().eq((0..fom.len()).map(Some));
        Self { rust, to_fom, to_rust, in_step }
    }
}

impl Plan {
    pub const fn new(padding: Padding) -> Self {
        Self { pairings: Vec::new(), plain: OnceLock::new(), padding }
    }

    /// The plan for values that have no Rust type.
    pub fn empty(padding: Padding) -> &'static Self {
        static EMPTY: [Plan; 3] = [Plan::new(Padding::Least), Plan::new(Padding::Pitch), Plan::new(Padding::OpenRti)];
        &EMPTY[padding as usize]
    }

    pub fn add(&mut self, datatype: TypeId, rust: RustNames, distinct: bool, fom: &Names) -> Pairing {
        if self.pairings.len() <= datatype {
            self.pairings.resize_with(datatype + 1, Vec::new);
        }
        let pairing = Pairing::new(rust, distinct, fom);
        self.pairings[datatype].push(pairing.clone());
        pairing
    }

    #[inline]
    fn of(&self, datatype: TypeId) -> &[Pairing] {
        self.pairings.get(datatype).map_or(&[], Vec::as_slice)
    }

    /// The fields of a Rust type that has those of a record, in the same order.
    pub fn in_step(&self, record: TypeId) -> Option<RustNames> {
        self.of(record).iter().find(|pairing| pairing.in_step).map(|pairing| pairing.rust)
    }

    /// The layout of an array's elements, if they are plain and not nested too deep for it.
    #[inline]
    pub fn plain(&self, array: &Array, depth: usize, types: &Datatypes) -> Option<&Plain> {
        let fits = matches!(array.framing, Framing::Counted | Framing::Fixed)
            && depth + super::plain::MOST_PARTS < super::MAX_DEPTH;
        let lay_out = || (0..self.pairings.len()).map(|datatype| Plain::of(datatype, types, self)).collect();
        self.plain.get_or_init(lay_out).get(array.element)?.as_ref().filter(|_| fits)
    }

    #[inline]
    pub fn pairing(&self, datatype: TypeId, rust: RustNames, fom: &Names) -> Cow<'_, Pairing> {
        match self.of(datatype).iter().find(|pairing| std::ptr::eq(pairing.rust, rust) || pairing.rust == rust) {
            Some(pairing) => Cow::Borrowed(pairing),
            None => Cow::Owned(Pairing::new(rust, false, fom)),
        }
    }

    /// The index in `fom` of `name`, which is usually number `position` of its Rust type.
    #[inline]
    pub fn find(&self, datatype: TypeId, position: usize, name: &str, fom: &Names) -> Option<usize> {
        for pairing in self.of(datatype) {
            if pairing.rust.get(position).is_some_and(|&known| std::ptr::eq(known, name) || known == name) {
                return pairing.to_fom[position];
            }
        }
        fom.find(name)
    }
}
