//! What scripted events can do to an execution.

use latchwork_scenario::{Error, Settings, Span, unknown};
use serde::Deserialize;

use super::distribution::{Amount, Written};
use super::structure::Body;
use super::{Execution, State, Structure, file};

#[derive(Deserialize)]
struct NodeChange {
    name: String,
    quality: Option<Written>,
    duration: Option<Written>,
    cost: Option<Written>,
    earliest: Option<Span>,
    deadline: Option<Span>,
    #[serde(default)]
    abort: bool,
}

#[derive(Deserialize)]
struct ResourceChange {
    name: String,
    capacity: Option<Amount>,
    load: Option<Amount>,
    refill: Option<Amount>,
    level: Option<Amount>,
    add: Option<f64>,
}

impl Execution {
    /// Applies the `world` table of a scripted event to the task or method that it names, and to its dealt copies.
    /// Attempts under way keep what they drew.
    pub fn change(&mut self, table: &Settings) -> Result<(), Error> {
        self.take_change(table).map(|()| self.settle())
    }

    /// The same, for one of many changes. [`settle`](Self::settle) must follow the last.
    pub(super) fn take_change(&mut self, table: &Settings) -> Result<(), Error> {
        let change: NodeChange = table.parse()?;
        let Structure { nodes, by_name, .. } = &mut self.structure;
        // The copies are called `NAME#2` and so on, and `$` is the character after `#`.
        let copies = by_name.range(format!("{}#", change.name)..format!("{}$", change.name)).map(|(_, node)| node);
        let named = Vec::from_iter(by_name.get(&change.name).into_iter().chain(copies).copied());
        if named.is_empty() {
            let known = nodes.iter().map(|node| node.name.as_str());
            return Err(table.key("name").error(unknown("task or method", &change.name, known)));
        }
        let distributions = [("quality", change.quality), ("duration", change.duration), ("cost", change.cost)];
        for &index in &named {
            let node = &mut nodes[index];
            match &mut node.body {
                Body::Method(method) => {
                    let old = [&mut method.quality, &mut method.duration, &mut method.cost];
                    for (old, (_, new)) in old.into_iter().zip(&distributions) {
                        new.iter().for_each(|Written(new)| old.clone_from(new));
                    }
                }
                Body::Task { .. } => distributions.iter().try_for_each(|(key, new)| {
                    table.require(new.is_none(), key, format_args!("a task has no `{key}`"))
                })?,
            }
            node.earliest = file::time(change.earliest).or(node.earliest);
            node.deadline = file::time(change.deadline).or(node.deadline);
        }
        for node in self.structure.reach(named, |node| node.subtasks()) {
            if let Some(running) = self.running.get_mut(&node) {
                running.deadline = self.structure.deadline(node);
            }
            if change.abort {
                self.end(node, State::Aborted);
            }
        }
        self.is_stale = true;
        Ok(())
    }

    /// Applies the `resource` table of a scripted event.
    pub fn change_resource(&mut self, table: &Settings) -> Result<(), Error> {
        let ResourceChange { name, capacity, load, refill, level, add } = table.parse()?;
        let resources = &mut self.structure.resources;
        let Ok(index) = resources.binary_search_by(|resource| resource.name.cmp(&name)) else {
            return Err(table.key("name").error(unknown("resource", &name, resources.iter().map(|it| it.name()))));
        };
        let resource = &mut resources[index];
        for (key, is_given) in [("refill", refill.is_some()), ("level", level.is_some()), ("add", add.is_some())] {
            table.require(resource.consumable || !is_given, key, format_args!("`{name}` is not consumable"))?;
        }
        let or = |new: Option<Amount>, old| new.map_or(old, |Amount(new)| new);
        resource.capacity = or(capacity, resource.capacity);
        resource.load = or(load, resource.load);
        resource.refill = or(refill, resource.refill);
        resource.stock = (or(level, resource.stock) + add.unwrap_or(0.0)).clamp(0.0, resource.capacity);
        Ok(())
    }
}
