//! Lays modules over one another, and finds where they disagree.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Range;

use super::PREDEFINED;
use super::extend::{Rows, extend, redefines};
use super::tree::Tree;
use crate::read::datatypes::{DatatypeDecl, Definition};
use crate::read::tables::{DimensionDecl, Row};
use crate::read::{INTERACTION_ROOT, OBJECT_ROOT};
use crate::{Edition, Error, Fom, Module, Place, Switch, TransportationType, Warning};

/// The modules merged so far. Everything is numbered by first appearance, and those numbers become the handles.
#[derive(Default)]
pub(crate) struct Draft<'a> {
    pub objects: Tree<'a>,
    pub interactions: Tree<'a>,
    pub dimensions: Vec<DraftDimension<'a>>,
    pub dimension_names: HashMap<&'a str, usize>,
    pub datatypes: Vec<DraftDatatype<'a>>,
    pub datatype_names: HashMap<&'a str, usize>,
    pub transportations: Table<'a, &'a str, TransportationType>,
    pub update_rates: Table<'a, &'a str, f64>,
    pub switches: Table<'a, Switch, bool>,
    pub resign_action: Table<'a, (), &'a str>,
    pub passed_over: PassedOver,
}

/// A table in which the first row for a key holds.
pub(crate) struct Table<'a, K, V> {
    pub rows: Vec<(K, V, Origin<'a>)>,
    pub positions: HashMap<K, usize>,
}

impl<K, V> Default for Table<'_, K, V> {
    fn default() -> Self {
        Self { rows: Vec::new(), positions: HashMap::new() }
    }
}

impl<'a, K: Copy + Eq + Hash, V: PartialEq> Table<'a, K, V> {
    /// Gives the earlier row's place, if that says otherwise.
    fn add(&mut self, key: K, value: V, origin: Origin<'a>) -> Option<Origin<'a>> {
        let position = *self.positions.entry(key).or_insert(self.rows.len());
        match self.rows.get(position) {
            Some((_, known, first)) => (*known != value).then_some(*first),
            None => {
                self.rows.push((key, value, origin));
                None
            }
        }
    }
}

/// What modules say that has no effect.
#[derive(Default)]
pub(crate) struct PassedOver {
    pub warnings: Vec<Warning>,
    /// For each module, the elements that Latchwork 0.1 would refuse it for.
    pub cuts: Vec<HashSet<u32>>,
}

impl PassedOver {
    fn warn(&mut self, origin: Origin<'_>, message: String) {
        if self.warnings.len() <= Fom::MAX_WARNINGS && !origin.module.is_standard_mim() {
            self.warnings.push(Warning { place: origin.place(), message });
        }
    }

    pub(super) fn overruled(&mut self, subject: &str, origin: Origin<'_>, (first, reason): Clash<'_>) {
        let first = if first.is_predefined() { "in the standard".into() } else { format!("at {}", first.place()) };
        self.warn(origin, format!("{subject} is passed over for its definition {first}: {reason}"));
    }

    pub(super) fn cut(&mut self, element: u32) {
        if let Some(cuts) = self.cuts.last_mut() {
            cuts.insert(element);
        }
    }

    /// A clash is an error, unless one side is built in: nobody can put that side right.
    pub(super) fn settle(
        &mut self,
        subject: String,
        origin: Origin<'_>,
        element: u32,
        clash: Clash<'_>,
    ) -> Result<(), Error> {
        if !clash.0.is_predefined() && !clash.0.module.is_standard_mim() && !origin.module.is_standard_mim() {
            return Err(conflict(subject, origin, clash));
        }
        self.cut(element);
        self.overruled(&subject, origin, clash);
        Ok(())
    }
}

pub(crate) struct DraftDimension<'a> {
    pub name: &'a str,
    pub datatype: Stated<'a, &'a str>,
    pub upper_bound: Stated<'a, u64>,
    pub default_range: Stated<'a, Option<Range<u64>>>,
}

pub(crate) struct DraftDatatype<'a> {
    pub name: &'a str,
    pub origin: Origin<'a>,
    pub definition: Cow<'a, Definition>,
    pub lengths: &'a [(usize, String)],
    /// The last module to define or extend it. Each may do so once.
    latest: &'a Module,
    first: &'a DatatypeDecl,
    rows: Option<Box<Rows<'a>>>,
}

/// A property, and where it was first given. One that a module leaves out, as scaffolding does, agrees with any.
pub(crate) type Stated<'a, T> = Option<(T, Origin<'a>)>;

#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    module: &'a Module,
    line: u32,
}

impl<'a> Origin<'a> {
    pub fn new(module: &'a Module, line: u32) -> Self {
        Self { module, line }
    }

    pub fn place(self) -> Place {
        self.module.place(self.line)
    }

    /// Many modules restate the standard's definitions, in the words of their own edition. Those are passed over.
    pub fn is_predefined(self) -> bool {
        std::ptr::eq(self.module, &*PREDEFINED)
    }

    pub fn is_2025(self) -> bool {
        self.module.edition() >= Edition::Ieee2025
    }
}

/// Where the earlier definition is, and how the later one differs.
pub(super) type Clash<'a> = (Origin<'a>, String);

pub(super) fn conflict(subject: String, second: Origin<'_>, (first, reason): Clash<'_>) -> Error {
    Error::Conflict { subject, first: first.place(), second: second.place(), reason }
}

/// Lays a property over what is known of it. What the standard predefines stays as it is.
pub(super) fn state<'a, T: PartialEq + Debug>(
    known: &mut Stated<'a, T>,
    value: Option<T>,
    origin: Origin<'a>,
    property: &str,
) -> Result<(), Clash<'a>> {
    agree(known, value, origin, property).or_else(|clash| if clash.0.is_predefined() { Ok(()) } else { Err(clash) })
}

/// The same, but a difference from the standard is a clash too.
pub(super) fn agree<'a, T: PartialEq + Debug>(
    known: &mut Stated<'a, T>,
    value: Option<T>,
    origin: Origin<'a>,
    property: &str,
) -> Result<(), Clash<'a>> {
    match (&known, value) {
        (None, Some(value)) => *known = Some((value, origin)),
        (Some((old, first)), Some(new)) if *old != new => {
            return Err((*first, format!("its {property} is {new:?} here and {old:?} there").replace('"', "`")));
        }
        _ => {}
    }
    Ok(())
}

impl<'a> Draft<'a> {
    pub fn add(&mut self, module: &'a Module) -> Result<(), Error> {
        let declared = module.declarations();
        let (passed, at) = (&mut self.passed_over, |line| Origin { module, line });
        passed.cuts.push(HashSet::new());
        declared.remarks.0.iter().for_each(|(line, message)| passed.warn(at(*line), message.clone()));
        self.objects.add(module, &declared.objects, OBJECT_ROOT, ["object class", "attribute"], passed)?;
        let kinds = ["interaction class", "parameter"];
        self.interactions.add(module, &declared.interactions, INTERACTION_ROOT, kinds, passed)?;
        let mut overrule = |kind: &str, name: &str, line, first: Option<Origin<'_>>| {
            if let Some(first) = first {
                passed.overruled(&format!("{kind} `{name:.512}`"), at(line), (first, "they differ".into()));
            }
        };
        for Row { key, value, line } in &declared.transportations {
            overrule("transportation", key, *line, self.transportations.add(key, *value, at(*line)));
        }
        for Row { key, value, line } in &declared.update_rates {
            overrule("update rate", key, *line, self.update_rates.add(key, *value, at(*line)));
        }
        for &Row { key, value, line } in &declared.switches {
            overrule("switch", key.name(), line, self.switches.add(key, value, at(line)));
        }
        for Row { value, line, .. } in &declared.resign_actions {
            overrule("switch", "automaticResignAction", *line, self.resign_action.add((), value, at(*line)));
        }
        declared.dimensions.iter().try_for_each(|dimension| self.add_dimension(dimension, at(dimension.line)))?;
        declared.datatypes.iter().try_for_each(|datatype| self.add_datatype(datatype, at(datatype.line)))
    }

    fn add_dimension(&mut self, new: &'a DimensionDecl, origin: Origin<'a>) -> Result<(), Error> {
        let index = *self.dimension_names.entry(&new.name).or_insert_with(|| {
            let (datatype, upper_bound, default_range) = Default::default();
            self.dimensions.push(DraftDimension { name: &new.name, datatype, upper_bound, default_range });
            self.dimensions.len() - 1
        });
        let (known, subject) = (&mut self.dimensions[index], || format!("dimension `{}`", new.name));
        let datatype = agree(&mut known.datatype, new.datatype.as_deref(), origin, "datatype");
        let upper_bound = agree(&mut known.upper_bound, new.upper_bound, origin, "upper bound");
        for clash in [datatype, upper_bound].into_iter().filter_map(Result::err) {
            if !clash.0.is_predefined() {
                return Err(conflict(subject(), origin, clash));
            }
            self.passed_over.overruled(&subject(), origin, clash);
        }
        if let Err((first, _)) = agree(&mut known.default_range, new.default_range.clone(), origin, "default range") {
            self.passed_over.overruled(
                &format!("the default range of {}", subject()),
                origin,
                (first, "they differ".into()),
            );
        }
        Ok(())
    }

    fn add_datatype(&mut self, new: &'a DatatypeDecl, origin: Origin<'a>) -> Result<(), Error> {
        let Some(&index) = self.datatype_names.get(&*new.name) else {
            self.datatype_names.insert(&new.name, self.datatypes.len());
            self.datatypes.push(DraftDatatype {
                name: &new.name,
                origin,
                definition: Cow::Borrowed(&new.definition),
                lengths: &new.lengths,
                latest: origin.module,
                first: new,
                rows: None,
            });
            return Ok(());
        };
        let known = &mut self.datatypes[index];
        let subject = || format!("datatype `{}`", new.name);
        if *known.definition == new.definition {
            if known.lengths.is_empty() {
                known.lengths = &new.lengths;
            } else if !new.lengths.is_empty() && known.lengths != new.lengths {
                self.passed_over.overruled(&subject(), origin, (known.origin, "their notes give other lengths".into()));
            }
            return Ok(());
        }
        if known.origin.is_predefined() {
            if redefines(&known.definition, &new.definition) {
                self.passed_over.overruled(&subject(), origin, (known.origin, "they are encoded differently".into()));
            }
            return Ok(());
        }
        let same_module = std::ptr::eq(origin.module, known.latest);
        known.latest = origin.module;
        let may_extend = !same_module && (origin.is_2025() || known.origin.is_2025());
        let rows = known.rows.get_or_insert_with(|| Box::new(Rows::of(&known.first.definition)));
        extend(known.definition.to_mut(), rows, &new.definition, may_extend)
            .map(|()| rows.add(&new.definition))
            .or_else(|reason| self.passed_over.settle(subject(), origin, new.id, (known.origin, reason)))
    }
}
