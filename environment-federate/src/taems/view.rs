//! An agent's subjective view of a structure.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_scenario::roster::Party;
use latchwork_scenario::{Span, Time};
use serde::{Deserialize, Serialize};

use super::distribution::Written;
use super::file::{self, Belief};
use super::structure::{Body, Method, Node};
use super::{Accumulation, Distribution, Powers, RelationKind, Structure};

/// What an agent believes about the methods it may do, and about the tasks and resources around them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct View {
    /// The tasks and methods in it that are nobody's subtask.
    pub goals: Vec<String>,
    /// The tasks above its methods.
    pub tasks: Vec<TaskView>,
    /// The methods it may do.
    pub methods: Vec<MethodView>,
    /// The relations that lead to or from any of these.
    pub relations: Vec<RelationView>,
    /// The resources.
    pub resources: Vec<ResourceView>,
}

/// A task in a [`View`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TaskView {
    /// Its name.
    pub name: String,
    /// How its quality follows from that of its subtasks.
    pub accumulate: Accumulation,
    /// Its subtasks. Those that only other agents can work on are named here, but are not in the view.
    pub subtasks: Vec<String>,
}

/// A method in a [`View`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MethodView {
    /// Its name.
    pub name: String,
    /// The quality expected of it.
    pub quality: Distribution,
    /// The duration expected of it, in time units.
    pub duration: Distribution,
    /// The cost expected of it.
    pub cost: Distribution,
    /// The resources it uses.
    pub uses: Vec<Use>,
    /// The latest of its own earliest start and those of the tasks above it.
    pub earliest: Time,
    /// The tightest of its own deadline and those of the tasks above it.
    pub deadline: Option<Time>,
}

/// What a running method takes of a resource.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Use {
    /// The resource's name.
    pub resource: String,
    /// How much: of a consumable, in each time unit. It is negative for what the method produces.
    pub amount: f64,
}

/// A relation in a [`View`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RelationView {
    /// What it does.
    pub kind: RelationKind,
    /// The task, method or resource that has the effect.
    pub from: String,
    /// The task or method that is affected.
    pub to: String,
    /// Its powers.
    pub powers: Powers,
    /// How long after the source first has quality it takes effect.
    pub delay: Span,
}

/// A resource in a [`View`]. How much of it there is now takes a sensor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResourceView {
    /// Its name.
    pub name: String,
    /// Whether using it uses it up.
    pub consumable: bool,
    /// The most that a consumable holds, or that a non-consumable gives at once.
    pub capacity: f64,
    /// What a consumable gains in each time unit.
    pub refill: f64,
    /// The demand from outside the task structure.
    pub load: f64,
    /// What an overload does to the methods that use it.
    pub overload: Powers,
}

impl View {
    /// The task of this name.
    pub fn task(&self, name: &str) -> Option<&TaskView> {
        self.tasks.iter().find(|task| task.name == name)
    }

    /// The method of this name.
    pub fn method(&self, name: &str) -> Option<&MethodView> {
        self.methods.iter().find(|method| method.name == name)
    }
}

/// One agent's beliefs, by what they are about.
struct Beliefs<'a>(BTreeMap<&'a str, Vec<&'a Belief>>);

impl<'a> Beliefs<'a> {
    /// What the last belief that speaks of it says.
    fn get<T>(&self, about: &str, what: impl Fn(&'a Belief) -> Option<T>) -> Option<T> {
        self.0.get(about)?.iter().rev().find_map(|belief| what(belief))
    }

    fn hide(&self, about: &str) -> bool {
        self.get(about, |belief| belief.hidden.then_some(())).is_some()
    }
}

impl Structure {
    /// The subjective view of `agent`: its part of the objective view, with its beliefs laid over it.
    pub fn view(&self, agent: Party<'_>) -> View {
        let mut beliefs = Beliefs(BTreeMap::new());
        for belief in self.beliefs.iter().filter(|belief| belief.agents.matches(agent)) {
            beliefs.0.entry(&belief.about).or_default().push(belief);
        }
        let (mut settled, methods) = (BTreeMap::new(), self.methods_of(agent));
        let mut known = |node| self.is_known(node, &beliefs, &mut settled);
        let mut own = BTreeSet::new();
        let mut view = View::default();
        for index in self.reach(methods, |node| &node.parents) {
            let node = &self.nodes[index];
            if !known(index) {
                continue;
            }
            match &node.body {
                Body::Method(method) => {
                    view.methods.push(self.method_view(index, method, &beliefs));
                }
                Body::Task { accumulate, subtasks } if subtasks.iter().any(|subtask| own.contains(subtask)) => {
                    let subtasks = subtasks.iter().filter(|&&it| known(it)).map(|&it| self.nodes[it].name.clone());
                    let (name, accumulate) = (node.name.clone(), *accumulate);
                    view.tasks.push(TaskView { name, accumulate, subtasks: subtasks.collect() });
                }
                _ => continue,
            }
            own.insert(index);
            view.goals.extend(node.parents.is_empty().then(|| node.name.clone()));
        }

        for relation in self.relations_of(&own).filter(|relation| !relation.hidden) {
            let (from, is_known) = match relation.kind {
                RelationKind::Limits => {
                    let name = &self.resources[relation.from].name;
                    (name, !beliefs.hide(name))
                }
                _ => (&self.nodes[relation.from].name, known(relation.from)),
            };
            if is_known && known(relation.to) {
                let (from, to) = (from.clone(), self.nodes[relation.to].name.clone());
                let (kind, powers, delay) = (relation.kind, relation.powers, relation.delay);
                view.relations.push(RelationView { kind, from, to, powers, delay });
            }
        }
        view.resources.extend(self.resources.iter().filter(|it| !beliefs.hide(&it.name)).map(|it| ResourceView {
            name: it.name.clone(),
            consumable: it.consumable,
            capacity: beliefs.get(&it.name, |belief| belief.capacity).map_or(it.capacity, |amount| amount.0),
            refill: it.refill,
            load: it.load,
            overload: it.overload,
        }));
        view
    }

    /// Whether a way leads from `node` up to a goal with nothing hidden on it. `settled` keeps the answers so far.
    fn is_known(&self, node: usize, beliefs: &Beliefs<'_>, settled: &mut BTreeMap<usize, bool>) -> bool {
        let mut open = vec![node];
        while let Some(&index) = open.last() {
            let (Node { origin, parents, .. }, waiting) = (&self.nodes[index], open.len());
            if !settled.contains_key(&index) {
                open.extend(parents.iter().filter(|&parent| !settled.contains_key(parent)));
                if open.len() > waiting {
                    continue;
                }
                let leads_up = parents.is_empty() || parents.iter().any(|parent| settled[parent]);
                settled.insert(index, leads_up && !beliefs.hide(origin));
            }
            open.pop();
        }
        settled[&node]
    }

    fn method_view(&self, index: usize, method: &Method, beliefs: &Beliefs<'_>) -> MethodView {
        let Node { name, origin, .. } = &self.nodes[index];
        let believed = |truth: &Distribution, what: fn(&Belief) -> Option<&Written>| {
            beliefs.get(origin, what).map_or(truth, |Written(belief)| belief).clone()
        };
        let mut uses = BTreeMap::<&str, f64>::new();
        for &(resource, amount) in &method.uses {
            *uses.entry(&self.resources[resource].name).or_default() += amount;
        }
        let believed_uses =
            beliefs.0.get(origin.as_str()).into_iter().flatten().flat_map(|it| it.uses.iter().flatten());
        uses.extend(believed_uses.map(|(resource, amount)| (resource.as_str(), amount.0)));
        uses.retain(|resource, amount| *amount != 0.0 && !beliefs.hide(resource));
        let lineage = self.lineage(index);
        let above = || lineage.iter().map(|&node| &self.nodes[node]);
        MethodView {
            name: name.clone(),
            quality: believed(&method.quality, |belief| belief.quality.as_ref()),
            duration: believed(&method.duration, |belief| belief.duration.as_ref()),
            cost: believed(&method.cost, |belief| belief.cost.as_ref()),
            uses: uses.into_iter().map(|(resource, amount)| Use { resource: resource.to_owned(), amount }).collect(),
            earliest: above()
                .filter_map(|node| file::time(beliefs.get(&node.origin, |belief| belief.earliest)).or(node.earliest))
                .fold(Time::ZERO, Time::max),
            deadline: above()
                .filter_map(|node| file::time(beliefs.get(&node.origin, |belief| belief.deadline)).or(node.deadline))
                .min(),
        }
    }
}
