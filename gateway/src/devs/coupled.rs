//! Coupled models, and one step of Parallel DEVS through a tree of them.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_scenario::{Time, unknown};

use super::{Atomic, Bag, Transition};
use crate::Result;

/// `component.port`, or just `port` for one of the coupled model's own.
#[derive(PartialEq)]
pub(super) struct Endpoint {
    component: Option<String>,
    port: String,
}

impl From<&str> for Endpoint {
    fn from(text: &str) -> Self {
        match text.split_once('.') {
            Some((component, port)) => Self { component: Some(component.to_owned()), port: port.to_owned() },
            None => Self { component: None, port: text.to_owned() },
        }
    }
}

pub(super) enum Change {
    Add(String, Model),
    Remove(String),
    Couple(Endpoint, Endpoint),
    Decouple(Endpoint, Endpoint),
}

/// An atomic or a coupled model. Both convert into it.
pub struct Model(Node);

enum Node {
    Atomic { model: Box<dyn Atomic>, last: Time, next: Time },
    Coupled(Coupled),
}

impl<A: Atomic> From<A> for Model {
    fn from(model: A) -> Self {
        Self(Node::Atomic { model: Box::new(model), last: Time::ZERO, next: Time::NEVER })
    }
}

impl From<Coupled> for Model {
    fn from(model: Coupled) -> Self {
        Self(Node::Coupled(model))
    }
}

/// Named components, and the couplings between their ports and its own.
#[derive(Default)]
pub struct Coupled {
    /// Each with the inputs that it has for this step.
    components: BTreeMap<String, (Node, Bag)>,
    couplings: Vec<(Endpoint, Endpoint)>,
    /// Its first structure is a list of changes like any other, checked when it starts.
    changes: Vec<Change>,
}

impl Coupled {
    /// A model with no components.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a component.
    #[must_use]
    pub fn with(mut self, name: &str, model: impl Into<Model>) -> Self {
        self.changes.push(Change::Add(name.to_owned(), model.into()));
        self
    }

    /// Sends what appears on `from` to `to`. Each is `component.port` of a component added before, or just `port`
    /// for one of this model's own.
    #[must_use]
    pub fn couple(mut self, from: &str, to: &str) -> Self {
        self.changes.push(Change::Couple(from.into(), to.into()));
        self
    }

    /// Applies the changes of structure that are waiting, and starts new components at `now`.
    pub(super) fn restructure(&mut self, now: Time) -> Result<()> {
        for change in std::mem::take(&mut self.changes) {
            match change {
                Change::Add(name, _) if name.contains('.') => {
                    return Err(format!("the name `{name}` has a dot in it").into());
                }
                Change::Add(name, _) if self.components.contains_key(&name) => {
                    return Err(format!("two components are called `{name}`").into());
                }
                Change::Add(name, Model(mut node)) => {
                    match &mut node {
                        Node::Atomic { model, last, next } => (*last, *next) = (now, due(&**model, now)),
                        Node::Coupled(model) => model.restructure(now).map_err(|error| format!("{name}: {error}"))?,
                    }
                    self.components.insert(name, (node, Bag::new()));
                }
                Change::Remove(name) => {
                    self.require(Some(&name))?;
                    self.components.remove(&name);
                    self.couplings
                        .retain(|(from, to)| ![from, to].iter().any(|end| end.component.as_ref() == Some(&name)));
                }
                Change::Couple(from, to) => {
                    self.require(from.component.as_ref())?;
                    self.require(to.component.as_ref())?;
                    if from.component.is_none() && to.component.is_none() {
                        return Err(format!(
                            "`{}` and `{}` are both the coupled model's own ports",
                            from.port, to.port
                        )
                        .into());
                    }
                    let coupling = (from, to);
                    if !self.couplings.contains(&coupling) {
                        self.couplings.push(coupling);
                    }
                }
                Change::Decouple(from, to) => {
                    self.couplings.retain(|coupling| (&coupling.0, &coupling.1) != (&from, &to))
                }
            }
        }
        Ok(())
    }

    fn require(&self, component: Option<&String>) -> Result<(), String> {
        match component.filter(|name| !self.components.contains_key(*name)) {
            Some(name) => Err(unknown("component", name, self.components.keys().map(String::as_str))),
            None => Ok(()),
        }
    }

    /// The time of its next internal event.
    pub(super) fn next(&self) -> Time {
        self.components.values().map(|(node, _)| node.next()).min().unwrap_or(Time::NEVER)
    }

    /// Adds the full names of the atomic models whose time is up at `now`.
    pub(super) fn imminent(&self, now: Time, prefix: &str, names: &mut BTreeSet<String>) {
        for (name, (node, _)) in self.components.iter().filter(|(_, (node, _))| node.next() == now) {
            match node {
                Node::Atomic { .. } => _ = names.insert(format!("{prefix}{name}")),
                Node::Coupled(model) => model.imminent(now, &format!("{prefix}{name}."), names),
            }
        }
    }

    /// The first half of a step: routes the outputs of all whose time is up, and gives those that leave this model.
    pub(super) fn collect(&mut self, now: Time) -> Bag {
        let mut produced = Vec::new();
        for (name, (node, _)) in self.components.iter_mut().filter(|(_, (node, _))| node.next() == now) {
            let mut outputs = Bag::new();
            match node {
                Node::Atomic { model, .. } => model.output(&mut outputs),
                Node::Coupled(model) => outputs = model.collect(now),
            }
            produced.push((name.clone(), outputs));
        }
        let mut leaving = Bag::new();
        produced.iter().for_each(|(name, outputs)| self.route(Some(name), outputs, &mut leaving));
        leaving
    }

    fn route(&mut self, source: Option<&String>, values: &Bag, leaving: &mut Bag) {
        for (port, value) in values.iter() {
            for (_, to) in
                self.couplings.iter().filter(|(from, _)| from.component.as_ref() == source && from.port == port)
            {
                let inputs =
                    to.component.as_ref().and_then(|name| self.components.get_mut(name)).map(|(_, inputs)| inputs);
                inputs.unwrap_or(leaving).put(&to.port, value.clone());
            }
        }
    }

    /// The second half: every model whose time is up or that has input makes its transition.
    pub(super) fn transit(&mut self, inputs: &Bag, transition: &mut Transition<'_>) -> Result<()> {
        let now = transition.time;
        self.route(None, inputs, &mut Bag::new());
        for (name, (node, inputs)) in &mut self.components {
            let (inputs, is_due) = (std::mem::take(inputs), node.next() == now);
            let outcome = match node {
                _ if inputs.is_empty() && !is_due => continue,
                Node::Coupled(model) => model.transit(&inputs, transition),
                Node::Atomic { model, last, next } => {
                    let outcome = match (is_due, inputs.is_empty()) {
                        (true, true) => model.internal(transition),
                        (true, false) => model.confluent(&inputs, transition),
                        (false, _) => model.external(now - *last, &inputs, transition),
                    };
                    (*last, *next) = (now, due(&**model, now));
                    outcome
                }
            };
            outcome.map_err(|error| format!("{name}: {error}"))?;
            self.changes.append(&mut transition.changes);
        }
        self.restructure(now)
    }
}

impl Node {
    fn next(&self) -> Time {
        match self {
            Self::Atomic { next, .. } => *next,
            Self::Coupled(model) => model.next(),
        }
    }
}

fn due(model: &dyn Atomic, now: Time) -> Time {
    model.time_advance().map_or(Time::NEVER, |span| now + span)
}
