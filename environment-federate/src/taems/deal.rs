//! `[deal]`: a goal for each member of a group, however many members the scenario gives it.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_scenario::{AgentName, Error, Scenario, Settings, unknown};

use super::file::Deal;
use super::structure::{Agents, Body, Node, Relation};
use super::{RelationKind, Structure};

impl Structure {
    /// Deals the goals in turn. From the second round on they are copies, called `NAME#2` and so on.
    pub(super) fn deal(self, deal: &Deal, table: &Settings, scenario: &Scenario) -> Result<Self, Error> {
        let groups = scenario.groups.iter().map(|group| group.name.as_str());
        let group = scenario.group(&deal.group);
        let group = group.ok_or_else(|| table.key("group").error(unknown("group", &deal.group, groups)))?;
        table.require(!deal.tasks.is_empty(), "tasks", "name at least one task")?;
        let (mut goals, mut named) = (Vec::new(), BTreeSet::new());
        for (index, name) in deal.tasks.iter().enumerate() {
            let cause = match self.by_name.get(name).map(|&goal| (goal, &self.nodes[goal])) {
                None => unknown("task or method", name, self.by_name.keys().map(String::as_str)),
                Some((_, node)) if !node.parents.is_empty() => format!("`{name}` is a subtask; only goals are dealt"),
                Some((_, Node { agents: Agents::Matching(_), .. })) => format!("`{name}` has `agents` already"),
                Some((goal, _)) if !named.insert(goal) => format!("`{name}` is named twice"),
                Some((goal, _)) => {
                    goals.push(goal);
                    continue;
                }
            };
            return Err(table.key("tasks").item(index).error(cause));
        }

        let mut dealt = Self { nodes: Vec::new(), relations: Vec::new(), ..self.clone() };
        let undealt = self.reach(self.goals().filter(|goal| !named.contains(goal)), Node::subtasks);
        let common = dealt.copy(&self, undealt.into_iter().map(|node| (node, None)), 1, &BTreeMap::new());
        for (round, members) in (1..).zip(group.members.chunks(goals.len())) {
            let mut owners = BTreeMap::new();
            for (&goal, member) in goals.iter().zip(members) {
                for node in self.reach([goal], Node::subtasks).into_iter().filter(|node| !common.contains_key(node)) {
                    owners.entry(node).or_insert(Some(member));
                }
            }
            dealt.copy(&self, owners, round, &common);
        }
        dealt.link();
        Ok(dealt)
    }

    /// Adds these nodes of `source`, and their relations among themselves and with the `common` nodes. Gives where
    /// each now is.
    fn copy<'a>(
        &mut self,
        source: &Self,
        nodes: impl IntoIterator<Item = (usize, Option<&'a AgentName>)>,
        round: usize,
        common: &BTreeMap<usize, usize>,
    ) -> BTreeMap<usize, usize> {
        let mut places = BTreeMap::new();
        for (index, owner) in nodes {
            let mut node = source.nodes[index].clone();
            if round > 1 {
                node.name = format!("{}#{round}", node.name);
            }
            if let (Agents::Anybody, Some(owner)) = (&node.agents, owner) {
                node.agents = Agents::Only(owner.clone());
            }
            if let Body::Task { subtasks, .. } = &mut node.body {
                *subtasks = subtasks.iter().filter_map(|it| places.get(it).or(common.get(it))).copied().collect();
            }
            places.insert(index, self.nodes.len());
            self.nodes.push(node);
        }
        let place = |node| places.get(&node).or(common.get(&node)).copied();
        for relation in source.relations_of(places.keys()) {
            let from_node = Some(relation.from).filter(|_| relation.kind != RelationKind::Limits);
            if let (Some(from), Some(to)) = (from_node.map_or(Some(relation.from), place), place(relation.to)) {
                self.relations.push(Relation { from, to, ..relation.clone() });
            }
        }
        places
    }
}
