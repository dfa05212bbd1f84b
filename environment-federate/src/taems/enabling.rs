//! Finds `enables` relations that wait for each other, directly or through the tasks they belong to.

use latchwork_scenario::{Error, Settings};

use super::structure::Body;
use super::{Accumulation, RelationKind, Structure};

/// What can come true of a node.
#[derive(Clone, Copy)]
enum Fact {
    /// All that enables it, or a task above it, can have quality.
    Enabled,
    /// It can have quality.
    Possible,
}

impl Structure {
    /// Refuses a cycle, at its last relation in the file's list of `relations`.
    pub(super) fn check_enabling(&self, list: &Settings) -> Result<(), Error> {
        let (Self { nodes, relations, .. }, possible) = (self, self.possible());
        let unmet = |node: usize| {
            let mut leading = self.lineage(node).into_iter().flat_map(|node| &nodes[node].relations).copied();
            leading.find(|&it| self.enables(it) && !possible[relations[it].from])
        };
        // Follow what each waits for until it comes round, so as to blame a relation that is part of the cycle.
        let (mut path, mut place_in_path) = (Vec::<(usize, Option<usize>)>::new(), vec![None; nodes.len()]);
        let mut next = possible.iter().position(|possible| !possible);
        while let Some(node) = next {
            if let Some(start) = place_in_path[node].replace(path.len()) {
                let cycle = path[start..].iter().map(|(node, _)| *node).chain([node]).map(|it| nodes[it].name.as_str());
                let cause = format!("a cycle of `enables`: {}", Vec::from_iter(cycle).join(" waits for "));
                let relation = path[start..].iter().filter_map(|(_, relation)| *relation).max().unwrap_or(0);
                return Err(list.item(relation).error(cause));
            }
            let relation = nodes[node].method().and_then(|_| unmet(node));
            let subtask = nodes[node].subtasks().iter().copied().find(|&subtask| !possible[subtask]);
            path.push((node, relation));
            next = relation.map(|relation| relations[relation].from).or(subtask);
        }
        Ok(())
    }

    fn enables(&self, relation: usize) -> bool {
        self.relations[relation].kind == RelationKind::Enables
    }

    /// By node: whether it can ever have quality.
    fn possible(&self) -> Vec<bool> {
        // By node and fact: how many other facts it still needs.
        let mut needs = Vec::from_iter(self.nodes.iter().map(|node| {
            let subtasks = match &node.body {
                Body::Method(_) | Body::Task { accumulate: Accumulation::Max | Accumulation::Sum, .. } => 1,
                Body::Task { subtasks, .. } => subtasks.len(),
            };
            [node.parents.len() + node.relations.iter().filter(|&&it| self.enables(it)).count(), subtasks]
        }));
        let free = (0..needs.len()).filter(|&node| needs[node][Fact::Enabled as usize] == 0);
        let mut news = Vec::from_iter(free.map(|node| (node, Fact::Enabled)));
        while let Some((index, fact)) = news.pop() {
            let mut supply = |node: usize, fact: Fact| {
                let need = &mut needs[node][fact as usize];
                news.extend((*need == 1).then_some((node, fact)));
                *need = need.saturating_sub(1);
            };
            let node = &self.nodes[index];
            match fact {
                Fact::Enabled if node.method().is_some() => supply(index, Fact::Possible),
                Fact::Enabled => node.subtasks().iter().for_each(|&subtask| supply(subtask, Fact::Enabled)),
                Fact::Possible => {
                    node.parents.iter().for_each(|&parent| supply(parent, Fact::Possible));
                    let enabling = node.effects.iter().filter(|&&it| self.enables(it));
                    enabling.for_each(|&it| supply(self.relations[it].to, Fact::Enabled));
                }
            }
        }
        needs.iter().map(|needs| needs[Fact::Possible as usize] == 0).collect()
    }
}
