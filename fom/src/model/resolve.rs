//! Turns merged declarations into a model: names become handles, and classes get what they inherit.

use std::collections::{HashMap, HashSet};
use std::sync::OnceLock;

use super::definitions::Class;
use super::merge::{Draft, DraftDimension, Origin, Stated, conflict};
use super::tree::{DraftDelivery, Kinds, Tree};
use super::{MergedModules, without_root};
use crate::datatype::Datatypes;
use crate::read::INTERACTION_ROOT;
use crate::{
    Attribute, AttributeHandle, Dimension, DimensionHandle, Error, Fom, Handle, InteractionClass,
    InteractionClassHandle, Module, ObjectClass, ObjectClassHandle, OrderType, Parameter, ParameterHandle,
    Transportation, TransportationHandle, TransportationType, UpdateRate, Warning,
};

struct Resolver<'a> {
    draft: &'a Draft<'a>,
    warnings: Vec<Warning>,
    undefined: HashSet<(&'static str, &'a str)>,
    /// Inheritance multiplies: a small module could otherwise ask for gigabytes.
    bytes: usize,
}

pub(super) fn resolve<'a>(draft: &'a Draft<'a>, modules: Vec<Module>) -> Result<MergedModules, Error> {
    let mut resolver =
        Resolver { draft, warnings: draft.passed_over.warnings.clone(), undefined: HashSet::new(), bytes: 0 };
    let interaction_classes = resolver.interaction_classes()?;
    let interaction_class_names =
        interaction_classes.iter().map(|class| (class.short_name().to_owned(), class.handle())).collect();
    let object_classes = resolver.object_classes(&interaction_class_names)?;
    let attributes = resolver.attributes(&object_classes)?;
    let parameters = (draft.interactions.members.iter().zip(0..))
        .map(|(member, number)| Parameter {
            handle: ParameterHandle::from_raw(number),
            name: member.name.to_owned(),
            class: InteractionClassHandle::from_raw(member.class as u32),
            datatype: resolver.datatype(member.datatype),
        })
        .collect();
    let dimensions = draft.dimensions.iter().zip(0..).map(|(each, number)| resolver.dimension(each, number)).collect();
    for datatype in &draft.datatypes {
        for name in datatype.definition.references() {
            if name == "NA" {
                let message =
                    format!("datatype `{}` does not name all that it is made of, so it cannot be used", datatype.name);
                resolver.warnings.push(Warning { place: datatype.origin.place(), message });
                break;
            }
            resolver.datatype(Some((name, datatype.origin)));
        }
    }
    let mut warnings = resolver.warnings;
    let datatypes = Datatypes::compile(draft, &mut warnings);
    warnings.sort_by(|a, b| (&a.place.module, a.place.line).cmp(&(&b.place.module, b.place.line)));
    warnings.truncate(Fom::MAX_WARNINGS + 1);
    if let Some(last) = warnings.get_mut(Fom::MAX_WARNINGS) {
        last.message = format!("from here on, warnings are left out: the limit is {}", Fom::MAX_WARNINGS);
    }
    Ok(MergedModules {
        modules,
        warnings,
        datatypes,
        attribute_lists: vec![OnceLock::new(); object_classes.len()],
        parameter_lists: vec![OnceLock::new(); interaction_classes.len()],
        object_class_names: object_classes
            .iter()
            .map(|class| (class.short_name().to_owned(), class.handle()))
            .collect(),
        object_classes,
        attributes,
        interaction_classes,
        interaction_class_names,
        parameters,
        dimensions,
        attribute_names: Default::default(),
        parameter_names: Default::default(),
        dimension_names: Default::default(),
        transportations: (draft.transportations.rows.iter().zip(0..))
            .map(|(&(name, kind, _), number)| Transportation {
                handle: TransportationHandle::from_raw(number),
                name: name.to_owned(),
                kind,
            })
            .collect(),
        transportation_names: Default::default(),
        update_rates: draft
            .update_rates
            .rows
            .iter()
            .map(|&(name, hertz, _)| UpdateRate { name: name.to_owned(), hertz })
            .collect(),
        update_rate_names: Default::default(),
        switches: draft.switches.rows.iter().map(|&(switch, enabled, _)| (switch, enabled)).collect(),
        automatic_resign_action: draft.resign_action.rows.first().map(|&(_, action, _)| action.to_owned()),
        // The first are the predefined module's.
        cuts: draft.passed_over.cuts[1..].to_vec(),
        portable: OnceLock::new(),
    })
}

impl<'a> Resolver<'a> {
    fn dimension(&mut self, draft: &DraftDimension<'a>, number: u32) -> Dimension {
        let upper_bound = draft.upper_bound.map_or(i64::MAX as u64, |(bound, _)| bound);
        let default_range = draft.default_range.clone().and_then(|(range, origin)| {
            let range = range?;
            if range.end > upper_bound {
                let message = format!("the default range of dimension `{}` is cut off at its upper bound", draft.name);
                self.warnings.push(Warning { place: origin.place(), message });
            }
            Some(range.start.min(upper_bound - 1)..range.end.min(upper_bound))
        });
        let (handle, name) = (DimensionHandle::from_raw(number), draft.name.to_owned());
        Dimension { handle, name, datatype: self.datatype(draft.datatype), upper_bound, default_range }
    }

    fn interaction_classes(&mut self) -> Result<Vec<InteractionClass>, Error> {
        let tree = &self.draft.interactions;
        let classes = self.classes(tree, ["interaction class", "parameter"])?.into_iter().zip(&tree.classes);
        Ok(classes
            .map(|(class, draft)| InteractionClass {
                class,
                order: order(&draft.delivery),
                transportation: self.transportation(&draft.delivery),
            })
            .collect())
    }

    fn object_classes(
        &mut self,
        interactions: &HashMap<String, InteractionClassHandle>,
    ) -> Result<Vec<ObjectClass>, Error> {
        let tree = &self.draft.objects;
        let mut done: Vec<ObjectClass> = Vec::with_capacity(tree.classes.len());
        for (class, draft) in self.classes(tree, ["object class", "attribute"])?.into_iter().zip(&tree.classes) {
            let mut directed = draft.parent.map(|parent| done[parent].directed.clone()).unwrap_or_default();
            for &(name, origin) in &draft.directed {
                match interactions.get(without_root(name, INTERACTION_ROOT)) {
                    Some(&handle) => directed.push(handle),
                    None => self.undefined("interaction class", name, origin, "it cannot be directed at this class"),
                }
            }
            done.push(ObjectClass { class, directed: self.set(directed, draft.origin)? });
        }
        Ok(done)
    }

    fn attributes(&mut self, classes: &[ObjectClass]) -> Result<Vec<Attribute>, Error> {
        (self.draft.objects.members.iter().zip(0..))
            .map(|(member, number)| {
                Ok(Attribute {
                    handle: AttributeHandle::from_raw(number),
                    name: member.name.to_owned(),
                    class: ObjectClassHandle::from_raw(member.class as u32),
                    datatype: self.datatype(member.datatype),
                    order: order(&member.delivery),
                    transportation: self.transportation(&member.delivery),
                    dimensions: self.dimensions(classes[member.class].dimensions(), &member.delivery, member.origin)?,
                })
            })
            .collect()
    }

    fn classes<C: Handle, M: Handle>(&mut self, tree: &Tree<'a>, kinds: Kinds) -> Result<Vec<Class<C, M>>, Error> {
        refuse_overloading(tree, kinds)?;
        let mut done: Vec<Class<C, M>> = Vec::with_capacity(tree.classes.len());
        for (draft, number) in tree.classes.iter().zip(0..) {
            let handle = C::from_raw(number);
            let own = draft.members.iter().map(|&member| M::from_raw(member as u32));
            let (qualified_name, members, inherited) = match draft.parent.map(|parent| &mut done[parent]) {
                None => (draft.name.to_owned(), own.collect(), &[][..]),
                Some(parent) => {
                    parent.subclasses.push(handle);
                    let members = parent.members.iter().copied().chain(own).collect();
                    (format!("{}.{}", parent.qualified_name, draft.name), members, &*parent.dimensions)
                }
            };
            self.bytes += 2 * qualified_name.len();
            let class = Class {
                handle,
                qualified_name,
                parent: draft.parent.map(|parent| C::from_raw(parent as u32)),
                subclasses: Vec::new(),
                members: self.set(members, draft.origin)?,
                dimensions: self.dimensions(inherited, &draft.delivery, draft.origin)?.into(),
            };
            done.push(class);
        }
        Ok(done)
    }

    fn dimensions(
        &mut self,
        inherited: &[DimensionHandle],
        delivery: &DraftDelivery<'a>,
        origin: Origin<'a>,
    ) -> Result<Vec<DimensionHandle>, Error> {
        let mut handles = inherited.to_vec();
        for &(names, origin) in &delivery.dimensions {
            for name in names {
                match self.draft.dimension_names.get(&**name) {
                    Some(&number) => handles.push(DimensionHandle::from_raw(number as u32)),
                    None => self.undefined("dimension", name, origin, "no region can use it"),
                }
            }
        }
        self.set(handles, origin)
    }

    /// Sorts a list of handles, and counts it against the limit.
    fn set<H: Handle>(&mut self, mut handles: Vec<H>, origin: Origin<'a>) -> Result<Vec<H>, Error> {
        self.bytes += size_of_val(&*handles);
        if self.bytes > Fom::MAX_BYTES {
            let reason = format!("with all they inherit, the classes pass the limit of {} MiB", Fom::MAX_BYTES >> 20);
            return Err(Error::Invalid { place: origin.place(), reason });
        }
        handles.sort();
        handles.dedup();
        Ok(handles)
    }

    fn transportation(&mut self, delivery: &DraftDelivery<'a>) -> (TransportationType, TransportationHandle) {
        let table = &self.draft.transportations;
        let position = delivery.transportation.and_then(|(name, origin)| {
            table.positions.get(name).copied().or_else(|| {
                self.undefined("transportation", name, origin, "`HLAreliable` is used");
                None
            })
        });
        let position = position.unwrap_or(0);
        (table.rows[position].1, TransportationHandle::from_raw(position as u32))
    }

    fn datatype(&mut self, datatype: Stated<'a, &'a str>) -> Option<String> {
        let (name, origin) = datatype?;
        if !self.draft.datatype_names.contains_key(name) {
            self.undefined("datatype", name, origin, "its values cannot be encoded or decoded");
        }
        Some(name.to_owned())
    }

    /// A module that joins later may define the name, so this is only a warning, given at the first use.
    fn undefined(&mut self, kind: &'static str, name: &'a str, origin: Origin<'a>, effect: &str) {
        if self.undefined.insert((kind, name)) {
            let message = format!("no module defines {kind} `{name}`, so {effect}");
            self.warnings.push(Warning { place: origin.place(), message });
        }
    }
}

fn order(delivery: &DraftDelivery<'_>) -> OrderType {
    delivery.order.map_or(OrderType::TimeStamp, |(order, _)| order)
}

/// A class may not gain a member that a subclass already has: one name would have two handles.
fn refuse_overloading(tree: &Tree<'_>, kinds: Kinds) -> Result<(), Error> {
    for member in &tree.members {
        let class = &tree.classes[member.class];
        if let Some(inherited) = tree.inherited(member.class, member.name) {
            let subject = format!("{} `{}.{}`", kinds[1], class.name, member.name);
            let (class, ancestor) = (class.name, tree.classes[inherited.class].name);
            let reason =
                format!("`{class}` already inherits it from `{ancestor}`, whose definition has to be merged first");
            return Err(conflict(subject, member.origin, (inherited.origin, reason)));
        }
    }
    Ok(())
}
