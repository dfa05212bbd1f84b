use std::collections::{BTreeMap, BTreeSet};

use latchwork_scenario::roster::Party;
use latchwork_scenario::{AgentName, Selector, Span, Time};
use serde::{Deserialize, Serialize};

use super::file::Belief;
use super::{Accumulation, Distribution, Resource};

/// A checked task file: the objective view, and how each agent's subjective view differs from it.
#[derive(Debug, Clone)]
pub struct Structure {
    /// Each comes after its subtasks.
    pub(super) nodes: Vec<Node>,
    pub(super) by_name: BTreeMap<String, usize>,
    pub(super) resources: Vec<Resource>,
    pub(super) relations: Vec<Relation>,
    pub(super) beliefs: Vec<Belief>,
    /// The methods that were dealt to each agent.
    pub(super) dealt: BTreeMap<AgentName, Vec<usize>>,
    /// All other methods.
    pub(super) undealt: Vec<usize>,
}

/// A task or a method.
#[derive(Debug, Clone)]
pub(super) struct Node {
    pub(super) name: String,
    /// Its name in the file, which the copies made by dealing share.
    pub(super) origin: String,
    pub(super) agents: Agents,
    pub(super) earliest: Option<Time>,
    pub(super) deadline: Option<Time>,
    pub(super) body: Body,
    pub(super) parents: Vec<usize>,
    /// The relations that lead to it.
    pub(super) relations: Vec<usize>,
    /// The relations that lead from it.
    pub(super) effects: Vec<usize>,
}

#[derive(Debug, Clone)]
pub(super) enum Body {
    Task { accumulate: Accumulation, subtasks: Vec<usize> },
    Method(Method),
}

#[derive(Debug, Clone)]
pub(super) struct Method {
    pub(super) quality: Distribution,
    pub(super) duration: Distribution,
    pub(super) cost: Distribution,
    /// By resource; negative for what it produces.
    pub(super) uses: Vec<(usize, f64)>,
}

/// Who may do a method.
#[derive(Debug, Clone)]
pub(super) enum Agents {
    Anybody,
    Matching(Selector),
    Only(AgentName),
}

impl Agents {
    pub(super) fn include(&self, agent: Party<'_>) -> bool {
        match self {
            Self::Anybody => true,
            Self::Matching(selector) => selector.matches(agent),
            Self::Only(name) => name.as_str() == agent.name,
        }
    }
}

/// How one task, method or resource bears on the methods of another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RelationKind {
    /// A method that starts before the source has quality gets none.
    Enables,
    /// A method that starts once the source has quality gets none.
    Disables,
    /// A method that starts once the source has quality is better, quicker or cheaper.
    Facilitates,
    /// A method that starts once the source has quality is worse, slower or dearer.
    Hinders,
    /// The source is a resource, whose overload degrades a method by these powers instead of its own.
    Limits,
}

/// How strongly something changes a method's results: 0.25 is by a quarter, at full strength.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Powers {
    /// The change in quality.
    pub quality: f64,
    /// The change in duration.
    pub duration: f64,
    /// The change in cost.
    pub cost: f64,
}

impl Powers {
    /// As factors, the powers that change nothing.
    pub(super) const ONE: Self = Self { quality: 1.0, duration: 1.0, cost: 1.0 };

    /// These factors after harm by `powers` at this strength. A negative strength is help.
    pub(super) fn harmed(self, powers: Self, strength: f64) -> Self {
        Self {
            quality: self.quality * (1.0 - powers.quality * strength).max(0.0),
            duration: self.duration * (1.0 + powers.duration * strength).max(0.0),
            cost: self.cost * (1.0 + powers.cost * strength).max(0.0),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Relation {
    pub(super) kind: RelationKind,
    /// A node, or for `limits` a resource.
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) powers: Powers,
    pub(super) delay: Span,
    pub(super) hidden: bool,
}

impl Node {
    pub(super) fn subtasks(&self) -> &[usize] {
        match &self.body {
            Body::Task { subtasks, .. } => subtasks,
            Body::Method(_) => &[],
        }
    }

    pub(super) fn method(&self) -> Option<&Method> {
        match &self.body {
            Body::Method(method) => Some(method),
            Body::Task { .. } => None,
        }
    }
}

impl Structure {
    /// Works out each node's parents and relations, and the indices of names and methods.
    pub(super) fn link(&mut self) {
        self.by_name = self.nodes.iter().enumerate().map(|(index, node)| (node.name.clone(), index)).collect();
        (self.dealt, self.undealt) = Default::default();
        for index in 0..self.nodes.len() {
            let node = &mut self.nodes[index];
            (node.parents, node.relations, node.effects) = Default::default();
            match (&node.body, &node.agents) {
                (Body::Task { .. }, _) => {}
                (_, Agents::Only(agent)) => self.dealt.entry(agent.clone()).or_default().push(index),
                _ => self.undealt.push(index),
            }
            for subtask in self.nodes[index].subtasks().to_vec() {
                self.nodes[subtask].parents.push(index);
            }
        }
        for (index, relation) in self.relations.iter().enumerate() {
            self.nodes[relation.to].relations.push(index);
            if relation.kind != RelationKind::Limits {
                self.nodes[relation.from].effects.push(index);
            }
        }
    }

    /// The methods that `agent` may do, in order.
    pub(super) fn methods_of(&self, agent: Party<'_>) -> BTreeSet<usize> {
        let undealt = self.undealt.iter().filter(|&&method| self.nodes[method].agents.include(agent));
        undealt.chain(self.dealt.get(agent.name).into_iter().flatten()).copied().collect()
    }

    /// The relations that lead to or from any of `nodes`, in order.
    pub(super) fn relations_of<'a>(
        &self,
        nodes: impl IntoIterator<Item = &'a usize>,
    ) -> impl Iterator<Item = &Relation> {
        let ends = nodes.into_iter().map(|&node| &self.nodes[node]);
        let found = BTreeSet::from_iter(ends.flat_map(|node| node.relations.iter().chain(&node.effects)));
        found.into_iter().map(|&relation| &self.relations[relation])
    }

    /// The nodes that are nobody's subtask.
    pub(super) fn goals(&self) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(|&index| self.nodes[index].parents.is_empty())
    }

    /// A node and all tasks above it, from the bottom up.
    pub(super) fn lineage(&self, node: usize) -> BTreeSet<usize> {
        self.reach([node], |node| &node.parents)
    }

    /// The nodes in `from`, and all that `next` leads to from them.
    pub(super) fn reach(
        &self,
        from: impl IntoIterator<Item = usize>,
        next: impl Fn(&Node) -> &[usize],
    ) -> BTreeSet<usize> {
        let (mut found, mut open) = (BTreeSet::new(), Vec::from_iter(from));
        while let Some(node) = open.pop() {
            if found.insert(node) {
                open.extend(next(&self.nodes[node]));
            }
        }
        found
    }

    /// The tightest deadline of a node and the tasks above it.
    pub(super) fn deadline(&self, node: usize) -> Option<Time> {
        self.lineage(node).into_iter().filter_map(|node| self.nodes[node].deadline).min()
    }
}
