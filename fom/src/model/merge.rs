//! Lays modules over one another, and finds where they disagree.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;

use super::PREDEFINED;
use super::extend::{Rows, extend};
use crate::read::datatypes::{DatatypeDecl, Definition};
use crate::read::{ClassDecl, Delivery, INTERACTION_ROOT, OBJECT_ROOT};
use crate::{Edition, Error, Module, OrderType, Place, Switch, TransportationType};

/// The modules merged so far. Everything is numbered by first appearance, and those numbers become the handles.
#[derive(Default)]
pub(crate) struct Draft<'a> {
    pub objects: Tree<'a>,
    pub interactions: Tree<'a>,
    pub dimensions: Vec<DraftDimension<'a>>,
    pub dimension_names: HashMap<&'a str, usize>,
    pub datatypes: Vec<DraftDatatype<'a>>,
    pub datatype_names: HashMap<&'a str, usize>,
    pub transportations: HashMap<&'a str, TransportationType>,
    pub switches: BTreeMap<Switch, bool>,
    pub automatic_resign_action: Option<&'a str>,
}

#[derive(Default)]
pub(crate) struct Tree<'a> {
    pub classes: Vec<DraftClass<'a>>,
    pub members: Vec<DraftMember<'a>>,
    /// By parent and own name.
    pub class_names: HashMap<(usize, &'a str), usize>,
    /// By declaring class and name.
    pub member_names: HashMap<(usize, &'a str), usize>,
}

pub(crate) struct DraftClass<'a> {
    pub name: &'a str,
    pub origin: Origin<'a>,
    pub parent: Option<usize>,
    pub members: Vec<usize>,
    pub delivery: DraftDelivery<'a>,
    pub directed: Vec<(&'a str, Origin<'a>)>,
}

pub(crate) struct DraftMember<'a> {
    pub name: &'a str,
    pub origin: Origin<'a>,
    pub class: usize,
    pub datatype: Stated<'a, &'a str>,
    pub delivery: DraftDelivery<'a>,
}

#[derive(Default)]
pub(crate) struct DraftDelivery<'a> {
    pub order: Stated<'a, OrderType>,
    pub transportation: Stated<'a, &'a str>,
    pub dimensions: Vec<(&'a [String], Origin<'a>)>,
}

pub(crate) struct DraftDimension<'a> {
    pub name: &'a str,
    pub datatype: Stated<'a, &'a str>,
    pub upper_bound: Stated<'a, u64>,
}

pub(crate) struct DraftDatatype<'a> {
    pub name: &'a str,
    pub origin: Origin<'a>,
    pub definition: Cow<'a, Definition>,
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

impl Origin<'_> {
    pub fn place(self) -> Place {
        self.module.place(self.line)
    }

    /// Many modules restate the standard's definitions, in the words of their own edition. Those are passed over.
    pub fn is_predefined(self) -> bool {
        std::ptr::eq(self.module, &*PREDEFINED)
    }

    fn is_2025(self) -> bool {
        self.module.edition() >= Edition::Ieee2025
    }
}

/// Where the earlier definition is, and how the later one differs.
type Clash<'a> = (Origin<'a>, String);

pub(super) fn conflict(subject: String, second: Origin<'_>, (first, reason): Clash<'_>) -> Error {
    Error::Conflict { subject, first: first.place(), second: second.place(), reason }
}

fn state<'a, T: PartialEq + Debug>(
    known: &mut Stated<'a, T>,
    value: Option<T>,
    origin: Origin<'a>,
    property: &str,
) -> Result<(), Clash<'a>> {
    match (&known, value) {
        (None, Some(value)) => *known = Some((value, origin)),
        (Some((old, first)), Some(new)) if *old != new && !first.is_predefined() => {
            return Err((*first, format!("its {property} is {new:?} here and {old:?} there").replace('"', "`")));
        }
        _ => {}
    }
    Ok(())
}

impl<'a> DraftDelivery<'a> {
    fn add(&mut self, delivery: &'a Delivery, origin: Origin<'a>) -> Result<(), Clash<'a>> {
        state(&mut self.order, delivery.order, origin, "order")?;
        state(&mut self.transportation, delivery.transportation.as_deref(), origin, "transportation")?;
        if delivery.dimensions.is_empty() {
            return Ok(());
        }
        // The 2025 edition lets a module add dimensions. Before it, the lists must agree.
        if !origin.is_2025() {
            let mut earlier = self.dimensions.first().copied().filter(|(_, first)| !first.is_2025());
            state(&mut earlier, Some(&delivery.dimensions), origin, "list of dimensions")?;
        }
        self.dimensions.push((&delivery.dimensions, origin));
        if !origin.is_2025() && self.dimensions[0].1.is_2025() {
            let last = self.dimensions.len() - 1;
            self.dimensions.swap(0, last);
        }
        Ok(())
    }
}

impl<'a> Draft<'a> {
    pub fn add(&mut self, module: &'a Module) -> Result<(), Error> {
        let declared = module.declarations();
        self.objects.add_top(module, &declared.objects, OBJECT_ROOT, ["object class", "attribute"])?;
        self.interactions.add_top(
            module,
            &declared.interactions,
            INTERACTION_ROOT,
            ["interaction class", "parameter"],
        )?;
        for dimension in &declared.dimensions {
            let origin = Origin { module, line: dimension.line };
            let index = *self.dimension_names.entry(&dimension.name).or_insert_with(|| {
                self.dimensions.push(DraftDimension { name: &dimension.name, datatype: None, upper_bound: None });
                self.dimensions.len() - 1
            });
            let known = &mut self.dimensions[index];
            state(&mut known.datatype, dimension.datatype.as_deref(), origin, "datatype")
                .and_then(|()| state(&mut known.upper_bound, dimension.upper_bound, origin, "upper bound"))
                .map_err(|clash| conflict(format!("dimension `{}`", dimension.name), origin, clash))?;
        }
        for datatype in &declared.datatypes {
            self.add_datatype(datatype, Origin { module, line: datatype.line })?;
        }
        for (name, kind) in &declared.transportations {
            self.transportations.entry(name).or_insert(*kind);
        }
        for &(switch, enabled) in &declared.switches {
            self.switches.entry(switch).or_insert(enabled);
        }
        self.automatic_resign_action = self.automatic_resign_action.or(declared.automatic_resign_action.as_deref());
        Ok(())
    }

    fn add_datatype(&mut self, new: &'a DatatypeDecl, origin: Origin<'a>) -> Result<(), Error> {
        let Some(&index) = self.datatype_names.get(&*new.name) else {
            self.datatype_names.insert(&new.name, self.datatypes.len());
            self.datatypes.push(DraftDatatype {
                name: &new.name,
                origin,
                definition: Cow::Borrowed(&new.definition),
                latest: origin.module,
                first: new,
                rows: None,
            });
            return Ok(());
        };
        let known = &mut self.datatypes[index];
        if known.origin.is_predefined() || *known.definition == new.definition {
            return Ok(());
        }
        let same_module = std::ptr::eq(origin.module, known.latest);
        known.latest = origin.module;
        let may_extend = !same_module && (origin.is_2025() || known.origin.is_2025());
        let rows = known.rows.get_or_insert_with(|| Box::new(Rows::of(&known.first.definition)));
        extend(known.definition.to_mut(), rows, &new.definition, may_extend)
            .map(|()| rows.add(&new.definition))
            .map_err(|reason| conflict(format!("datatype `{}`", new.name), origin, (known.origin, reason)))
    }
}

/// What a tree's classes and members are called in messages.
pub(super) type Kinds = [&'static str; 2];

impl<'a> Tree<'a> {
    fn add_top(&mut self, module: &'a Module, classes: &'a [ClassDecl], root: &str, kinds: Kinds) -> Result<(), Error> {
        // A class written outside the root can only be meant as its subclass.
        classes.iter().try_for_each(|class| self.add_class(module, class, (class.name != root).then_some(0), kinds))
    }

    fn add_class(
        &mut self,
        module: &'a Module,
        class: &'a ClassDecl,
        parent: Option<usize>,
        kinds: Kinds,
    ) -> Result<(), Error> {
        let origin = Origin { module, line: class.line };
        let next = self.classes.len();
        let index = parent.map_or(0, |parent| *self.class_names.entry((parent, &class.name)).or_insert(next));
        if index == next {
            let (members, delivery, directed) = Default::default();
            self.classes.push(DraftClass { name: &class.name, origin, parent, members, delivery, directed });
        }
        let known = &mut self.classes[index];
        known.directed.extend(class.directed.iter().map(|(name, line)| (&**name, Origin { module, line: *line })));
        let added = known.delivery.add(&class.delivery, origin);
        added.map_err(|clash| conflict(format!("{} `{}`", kinds[0], class.name), origin, clash))?;

        for member in &class.members {
            let origin = Origin { module, line: member.line };
            let next = self.members.len();
            let number = *self.member_names.entry((index, &member.name)).or_insert(next);
            if number == next {
                let (datatype, delivery) = Default::default();
                self.members.push(DraftMember { name: &member.name, origin, class: index, datatype, delivery });
                self.classes[index].members.push(number);
            }
            let known = &mut self.members[number];
            state(&mut known.datatype, member.datatype.as_deref(), origin, "datatype")
                .and_then(|()| known.delivery.add(&member.delivery, origin))
                .map_err(|clash| conflict(format!("{} `{}.{}`", kinds[1], class.name, member.name), origin, clash))?;
        }
        class.subclasses.iter().try_for_each(|subclass| self.add_class(module, subclass, Some(index), kinds))
    }
}
