//! Walks a Rust type beside a class or datatype, to make its plan and to find every mismatch.

use std::collections::{HashMap, HashSet};

use super::members::Members;
use super::plan::{CLASS, Pairing, Plan, RustNames};
use super::probe::{Findings, Found, ProbeFn, Shape, Step};
use super::{MAX_DEPTH, Padding};
use crate::Error;
use crate::datatype::{Datatype, Datatypes, Kind, Names, Record, TypeId};

pub(super) struct Binder<'a> {
    types: &'a Datatypes,
    probe: ProbeFn,
    rust_type: &'static str,
    steps: Vec<Step>,
    seen: HashSet<(&'static str, TypeId)>,
    plan: Plan,
    problems: Vec<String>,
}

/// The FOM's side of a pairing.
struct Side<'a> {
    id: TypeId,
    owner: &'a str,
    kind: &'a str,
    names: &'a Names,
}

impl<'a> Binder<'a> {
    pub fn new(types: &'a Datatypes, padding: Padding, probe: ProbeFn, rust_type: &'static str) -> Self {
        let (steps, seen, problems) = Default::default();
        Self { types, probe, rust_type, steps, seen, plan: Plan::new(padding), problems }
    }

    pub fn bind_datatype(mut self, datatype: TypeId, name: &str) -> Result<Plan, Error> {
        self.value(datatype, false);
        self.finish(name)
    }

    /// Also gives the handles of the members that the type maps.
    pub fn bind_class(mut self, members: &Members) -> Result<(Plan, Vec<u32>), Error> {
        let mapped = loop {
            match self.look().found.get().map(|found| found.shape) {
                Some(Shape::Newtype) if self.steps.len() < MAX_DEPTH => self.steps.push(Step::Inner),
                Some(Shape::Unit) => break Vec::new(),
                Some(Shape::Any | Shape::Map) | None => break members.handles.clone(),
                Some(Shape::Struct(rust)) => {
                    let side = Side { id: CLASS, owner: &members.class, kind: members.kind, names: &members.names };
                    let pairing = self.pair(rust, &side, |this, index| this.value(members.datatypes[index], true));
                    let mapped = members.handles.iter().zip(pairing.to_rust).filter(|(_, name)| name.is_some());
                    break mapped.map(|(&handle, _)| handle).collect();
                }
                Some(_) => {
                    self.problem(format!(
                        "only a struct can stand for a class, with a field for each {}",
                        members.kind
                    ));
                    break Vec::new();
                }
            }
        };
        Ok((self.finish(&members.class)?, mapped))
    }

    fn finish(self, target: &str) -> Result<Plan, Error> {
        if self.problems.is_empty() {
            return Ok(self.plan);
        }
        Err(Error::Mismatch { rust_type: self.rust_type, target: target.to_owned(), problems: self.problems })
    }

    fn look(&self) -> Findings {
        (self.probe)(self.types, &self.steps)
    }

    fn within<T>(&mut self, step: Step, work: impl FnOnce(&mut Self) -> T) -> T {
        self.steps.push(step);
        let result = work(self);
        self.steps.pop();
        result
    }

    fn problem(&mut self, text: String) {
        let names = self.steps.iter().filter_map(|step| if let Step::Named(name) = step { Some(*name) } else { None });
        let path = names.collect::<Vec<_>>().join(".");
        let text = if path.is_empty() { text } else { format!("at `{path}`, {text}") };
        // The elements of an array all have the same problem.
        if self.problems.last() != Some(&text) {
            self.problems.push(text);
        }
    }

    /// Checks the type at the end of the steps against a datatype.
    fn value(&mut self, id: TypeId, member: bool) {
        let datatype = &self.types[id];
        if let Kind::Unusable(reason) = &datatype.kind {
            return self.problem(reason.clone());
        }
        let Some(found) = self.look().found.get().filter(|_| self.steps.len() < 2 * MAX_DEPTH) else { return };
        let may_recur = matches!(found.shape, Shape::Struct(_) | Shape::Enum(_) | Shape::Tuple(_) | Shape::Seq);
        let key = (found.rust_type, id);
        if may_recur && !found.is_variant && !self.seen.insert(key) {
            return;
        }
        if !self.fits(found, datatype, member) {
            self.seen.remove(&key);
            let what = if found.is_variant { "this variant".into() } else { describe(found.rust_type) };
            self.problem(datatype.misfit(&what));
        }
    }

    /// Whether the shape suits the datatype. Problems in their parts are noted on the way.
    fn fits(&mut self, found: Found, datatype: &'a Datatype, member: bool) -> bool {
        match (found.shape, &datatype.kind) {
            (Shape::Any, _) | (Shape::Bool, Kind::Int(_)) | (Shape::Char, Kind::Char(_)) => {}
            (Shape::String, Kind::Enum(_)) | (Shape::Map, Kind::Record(_)) => {}
            (Shape::Unit, _) => return datatype.is_unit(),
            (Shape::Bool, Kind::Enum(enumeration)) => return enumeration.is_binary(),
            (Shape::Int(size), _) => return datatype.int().is_some_and(|int| int.size == size),
            (Shape::Float(size), Kind::Float(int)) => return int.size == size,
            (Shape::String, Kind::Array(array)) => return array.unit().is_some(),
            (Shape::Bytes, Kind::Array(array)) => return array.unit() == Some(1),
            (Shape::Newtype, _) => self.within(Step::Inner, |this| this.value(datatype.id, member)),
            (Shape::Option, kind) => {
                let inner =
                    if member && !matches!(kind, Kind::Optional(_)) { Some(datatype.id) } else { datatype.optional() };
                return inner.map(|inner| self.within(Step::Inner, |this| this.value(inner, false))).is_some();
            }
            (Shape::Seq, Kind::Array(array)) => self.elements(&[array.element]),
            (Shape::Tuple(length), Kind::Array(array)) if (array.min, array.max) == (length, length) => {
                self.elements(&vec![array.element; length]);
            }
            (Shape::Tuple(length), Kind::Record(record)) => {
                let fields = record.fields.iter().filter(|field| field.padding.is_none());
                let datatypes: Vec<_> = fields.map(|field| field.datatype).collect();
                return (datatypes.len() == length).then(|| self.elements(&datatypes)).is_some();
            }
            (Shape::Struct(rust), Kind::Record(record)) => self.record(rust, datatype, record),
            (Shape::Enum(rust), Kind::Enum(_) | Kind::Variant(_)) => self.choices(rust, datatype),
            _ => return false,
        }
        true
    }

    fn elements(&mut self, datatypes: &[TypeId]) {
        for (index, &datatype) in datatypes.iter().enumerate() {
            self.within(Step::Element(datatypes[..index].to_vec()), |this| this.value(datatype, false));
        }
    }

    fn record(&mut self, rust: RustNames, datatype: &Datatype, record: &Record) {
        let side = Side { id: datatype.id, owner: &datatype.name, kind: "field", names: &record.names };
        let pairing = self.pair(rust, &side, |this, index| this.value(record.fields[index].datatype, false));
        if let Some(missing) = unpaired(&pairing, &side, |index| record.fields[index].padding.is_none()) {
            self.problem(format!("the struct lacks {missing}"));
        }
    }

    fn choices(&mut self, rust: RustNames, datatype: &Datatype) {
        let Some((enumeration, variant)) = datatype.choices() else { return };
        let side = Side { id: datatype.id, owner: &datatype.name, kind: "enumerator", names: &enumeration.names };
        let pairing =
            self.pair(rust, &side, |this, index| match variant.and_then(|variant| variant.alternative(Some(index))) {
                Some(alternative) => this.value(alternative, false),
                None if this.look().found.get().is_none_or(|found| matches!(found.shape, Shape::Unit)) => {}
                None => this.problem(format!("`{}` has no value to go with this enumerator", datatype.name)),
            });
        let has_catch_all = self.within(Step::Named("\0"), |this| this.look().found.get().is_some());
        if let Some(missing) = unpaired(&pairing, &side, |_| !has_catch_all) {
            self.problem(format!("the enum lacks {missing}"));
        }
    }

    /// Pairs Rust names with the FOM's, and runs `check` inside each Rust field or variant with the FOM's index.
    fn pair(&mut self, rust: RustNames, side: &Side<'_>, mut check: impl FnMut(&mut Self, usize)) -> Pairing {
        let identities: Vec<_> =
            rust.iter().map(|&name| self.within(Step::Named(name), |this| this.look().identity.get())).collect();
        let distinct = identities.iter().flatten().collect::<HashSet<_>>().len() == rust.len();
        let pairing = self.plan.add(side.id, rust, distinct, side.names);
        let mut taken = HashMap::new();
        for (position, &name) in rust.iter().enumerate() {
            let same = |other: usize| identities[position].is_some() && identities[other] == identities[position];
            match pairing.to_fom[position] {
                Some(index) => match *taken.entry(index).or_insert(position) {
                    first if first == position => self.within(Step::Named(name), |this| check(this, index)),
                    first if same(first) => {}
                    first => {
                        self.problem(format!("`{}` and `{name}` both stand for `{}`", rust[first], side.names[index]))
                    }
                },
                None if (0..rust.len()).any(|other| same(other) && pairing.to_fom[other].is_some()) => {}
                None => self.problem(side.names.not_found(side.owner, side.kind, name)),
            }
        }
        pairing
    }
}

/// Lists the FOM names that are `needed` but have no Rust name.
fn unpaired(pairing: &Pairing, side: &Side<'_>, needed: impl Fn(usize) -> bool) -> Option<String> {
    const SHOWN: usize = 8;
    let missing = (0..side.names.len()).filter(|&index| pairing.to_rust[index].is_none() && needed(index));
    let names: Vec<String> = missing.map(|index| format!("`{}`", side.names[index])).collect();
    let (kind, owner) = (side.kind, side.owner);
    match names.len() {
        0 => None,
        1 => Some(format!("{kind} {} of `{owner}`", names[0])),
        2..=SHOWN => Some(format!("{kind}s {} of `{owner}`", names.join(", "))),
        count => Some(format!("{kind}s {} and {} more of `{owner}`", names[..SHOWN].join(", "), count - SHOWN)),
    }
}

/// A type's name without its module paths, as people write it.
fn describe(rust_type: &str) -> String {
    if rust_type.starts_with("a ") {
        return rust_type.to_owned();
    }
    let words = rust_type.split_inclusive(|c: char| "<>[](),;& ".contains(c));
    format!("`{}`", words.map(|word| word.rsplit("::").next().unwrap_or(word)).collect::<String>())
}
