//! Lays the classes of modules over one another.

use std::collections::HashMap;
use std::iter::successors;

use super::merge::{Clash, Origin, PassedOver, Stated, agree, state};
use crate::read::{ClassDecl, Delivery, MemberDecl};
use crate::{Error, Module, OrderType};

/// What a tree's classes and members are called in messages.
pub(super) type Kinds = [&'static str; 2];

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

impl<'a> DraftDelivery<'a> {
    /// A clash changes nothing.
    fn add(&mut self, delivery: &'a Delivery, origin: Origin<'a>) -> Result<(), Clash<'a>> {
        let before = (self.order, self.transportation);
        self.try_add(delivery, origin).inspect_err(|_| (self.order, self.transportation) = before)
    }

    /// Checks that `new` says nothing else than this, which was declared at `first`, with its defaults.
    fn restate(&self, first: Origin<'a>, new: &'a Delivery, origin: Origin<'a>) -> Result<(), Clash<'a>> {
        agree(&mut self.order.or(Some((OrderType::TimeStamp, first))), new.order, origin, "order")?;
        let mut transportation = self.transportation.or(Some(("HLAreliable", first)));
        agree(&mut transportation, new.transportation.as_deref(), origin, "transportation")?;
        let dimensions = Some(&*new.dimensions).filter(|names| !names.is_empty());
        agree(&mut self.dimensions.first().copied().or(Some((&[], first))), dimensions, origin, "list of dimensions")
    }

    fn try_add(&mut self, delivery: &'a Delivery, origin: Origin<'a>) -> Result<(), Clash<'a>> {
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

impl<'a> DraftMember<'a> {
    fn add(&mut self, member: &'a MemberDecl, origin: Origin<'a>) -> Result<(), Clash<'a>> {
        let mut datatype = self.datatype;
        state(&mut datatype, member.datatype.as_deref(), origin, "datatype")?;
        self.delivery.add(&member.delivery, origin).map(|()| self.datatype = datatype)
    }

    /// Checks that a declaration says nothing else of the member than what is known.
    fn restate(&self, member: &'a MemberDecl, origin: Origin<'a>) -> Result<(), Clash<'a>> {
        agree(&mut self.datatype.or(Some(("NA", self.origin))), member.datatype.as_deref(), origin, "datatype")?;
        self.delivery.restate(self.origin, &member.delivery, origin)
    }
}

impl<'a> Tree<'a> {
    pub(super) fn add(
        &mut self,
        module: &'a Module,
        classes: &'a [ClassDecl],
        root: &str,
        kinds: Kinds,
        passed: &mut PassedOver,
    ) -> Result<(), Error> {
        // A class written outside the root can only be meant as its subclass.
        classes
            .iter()
            .try_for_each(|class| self.add_class(module, class, (class.name != root).then_some(0), kinds, passed))
    }

    fn ancestors(&self, class: usize) -> impl Iterator<Item = usize> {
        successors(self.classes[class].parent, |&ancestor| self.classes[ancestor].parent)
    }

    /// The member of this name that `class` inherits.
    pub(super) fn inherited(&self, class: usize, name: &'a str) -> Option<&DraftMember<'a>> {
        self.ancestors(class).find_map(|ancestor| self.member_names.get(&(ancestor, name))).map(|&at| &self.members[at])
    }

    fn add_class(
        &mut self,
        module: &'a Module,
        class: &'a ClassDecl,
        parent: Option<usize>,
        kinds: Kinds,
        passed: &mut PassedOver,
    ) -> Result<(), Error> {
        let origin = Origin::new(module, class.line);
        let next = self.classes.len();
        let index = parent.map_or(0, |parent| *self.class_names.entry((parent, &class.name)).or_insert(next));
        if index == next {
            let (members, delivery, directed) = Default::default();
            self.classes.push(DraftClass { name: &class.name, origin, parent, members, delivery, directed });
        }
        let known = &mut self.classes[index];
        known.directed.extend(class.directed.iter().map(|(name, line)| (&**name, Origin::new(module, *line))));
        if let Err(clash) = known.delivery.add(&class.delivery, origin) {
            passed.settle(format!("{} `{}`", kinds[0], class.name), origin, class.id, clash)?;
        } else if known.origin.is_predefined()
            && let Err(clash) = known.delivery.restate(known.origin, &class.delivery, origin)
            && clash.0.is_predefined()
        {
            passed.overruled(&format!("{} `{}`", kinds[0], class.name), origin, clash);
        }

        for member in &class.members {
            let origin = Origin::new(module, member.line);
            let is_below = |other: &DraftMember<'_>| {
                other.name == member.name && self.ancestors(other.class).any(|at| at == index)
            };
            let added = if let Some(&number) = self.member_names.get(&(index, &member.name)) {
                let known = &mut self.members[number];
                let added = known.add(member, origin);
                if known.origin.is_predefined()
                    && let Err(clash) = known.restate(member, origin)
                    && clash.0.is_predefined()
                {
                    passed.overruled(&format!("{} `{}`", kinds[1], member.name), origin, clash);
                }
                added
            } else if let Some(inherited) = self.inherited(index, &member.name) {
                let from = self.classes[inherited.class].name;
                let differs = |(first, reason)| (first, format!("it is inherited from `{from}`, and {reason}"));
                inherited.restate(member, origin).map(|()| passed.cut(member.id)).map_err(differs)
            } else if module.is_standard_mim() && index != next && self.members.iter().any(is_below) {
                passed.cut(member.id);
                continue;
            } else {
                let (number, (datatype, delivery)) = (self.members.len(), Default::default());
                self.members.push(DraftMember { name: &member.name, origin, class: index, datatype, delivery });
                self.member_names.insert((index, &member.name), number);
                self.classes[index].members.push(number);
                self.members[number].add(member, origin)
            };
            if let Err(clash) = added {
                passed.settle(format!("{} `{}.{}`", kinds[1], class.name, member.name), origin, member.id, clash)?;
            }
        }
        class.subclasses.iter().try_for_each(|subclass| self.add_class(module, subclass, Some(index), kinds, passed))
    }
}
