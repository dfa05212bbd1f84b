//! Turns a task file into a [`Structure`], or says at which line it is wrong.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_scenario::{Error, Scenario, Selector, Settings, unknown};
use serde_json::Value;

use super::distribution::{Amount, Written};
use super::file::{self, File, VERSION};
use super::structure::{Agents, Body, Method, Node, Relation};
use super::{Distribution, Powers, RelationKind, Resource, Structure};

impl Structure {
    /// Reads a task file, such as [`Settings::load`] gives. The agents that it names must be in `scenario`.
    pub fn read(settings: &Settings, scenario: &Scenario) -> Result<Self, Error> {
        // First, because a newer format's keys would otherwise be reported as misspelt.
        if let Some(version) = settings.key("version").to_json().as_u64().filter(|&version| version != VERSION) {
            let cause = format!("this Latchwork reads task files of version {VERSION}, not {version}");
            return Err(settings.key("version").error(cause));
        }
        let file: File = settings.parse()?;
        let reader =
            Reader { file: &file, settings, scenario, resources: file.resources.keys().map(String::as_str).collect() };
        let mut structure = Self {
            resources: file
                .resources
                .iter()
                .map(|(name, table)| reader.resource(name, table))
                .collect::<Result<_, _>>()?,
            nodes: reader.nodes()?,
            by_name: BTreeMap::new(),
            relations: Vec::new(),
            dealt: BTreeMap::new(),
            undealt: Vec::new(),
            beliefs: file.beliefs.clone(),
        };
        structure.link();
        structure.inherit_agents();
        let relations = (0..file.relations.len()).map(|index| reader.relation(index, &structure));
        structure.relations = relations.collect::<Result<_, _>>()?;
        structure.link();
        structure.check_enabling(&settings.key("relations"))?;
        (0..file.beliefs.len()).try_for_each(|index| reader.check_belief(index))?;
        match &file.deal {
            Some(deal) => structure.deal(deal, &settings.key("deal"), scenario),
            None => Ok(structure),
        }
    }

    fn inherit_agents(&mut self) {
        for index in (0..self.nodes.len()).rev() {
            let mut above = self.nodes[index].parents.iter().map(|&parent| &self.nodes[parent].agents);
            let inherited = above.find(|agents| !matches!(agents, Agents::Anybody)).cloned();
            if let (Agents::Anybody, Some(inherited)) = (&self.nodes[index].agents, inherited) {
                self.nodes[index].agents = inherited;
            }
        }
    }
}

struct Reader<'a> {
    file: &'a File,
    settings: &'a Settings,
    scenario: &'a Scenario,
    /// Their names, in order.
    resources: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn error(&self, path: &[&str], cause: impl std::fmt::Display) -> Error {
        path.iter().fold(self.settings.clone(), |table, key| table.key(key)).error(cause)
    }

    fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.file.tasks.keys().chain(self.file.methods.keys()).map(String::as_str)
    }

    fn resource_index(&self, name: &str) -> Result<usize, String> {
        self.resources.binary_search(&name).map_err(|_| unknown("resource", name, self.resources.iter().copied()))
    }

    fn resource(&self, name: &str, table: &file::Resource) -> Result<Resource, Error> {
        let refuse = |key, cause| Err(self.error(&["resources", name, key], cause));
        let (capacity, consumable) = (table.capacity.0, table.consumable);
        match (table.level, table.refill) {
            _ if self.file.tasks.contains_key(name) || self.file.methods.contains_key(name) => {
                Err(self.error(&["resources", name], "a task or method has this name too"))
            }
            (Some(_), _) if !consumable => refuse("level", "goes only with `consumable = true`"),
            (_, Some(_)) if !consumable => refuse("refill", "goes only with `consumable = true`"),
            (Some(Amount(level)), _) if level > capacity => refuse("level", "is above the capacity"),
            (level, refill) => Ok(Resource {
                name: name.to_owned(),
                consumable,
                capacity,
                stock: if consumable { level.unwrap_or(table.capacity).0 } else { 0.0 },
                refill: refill.unwrap_or_default().0,
                load: table.load.0,
                overload: table
                    .overload
                    .as_ref()
                    .map_or(Powers { quality: 1.0, ..Powers::default() }, |it| it.powers()),
                used: 0.0,
                produced: 0.0,
            }),
        }
    }

    /// All methods and tasks, each after its subtasks.
    fn nodes(&self) -> Result<Vec<Node>, Error> {
        let mut nodes =
            self.file.methods.iter().map(|(name, it)| self.method(name, it)).collect::<Result<Vec<_>, _>>()?;
        if nodes.is_empty() {
            return Err(self.error(&["methods"], "give at least one method"));
        }
        let mut placed = BTreeMap::from_iter(self.file.methods.keys().map(String::as_str).zip(0..));
        for first in self.file.tasks.keys() {
            if self.file.methods.contains_key(first) {
                return Err(self.error(&["tasks", first], "a method has this name too"));
            }
            // Depth first with a stack of its own, since a file can nest deeper than a thread's stack.
            let (mut path, mut entered) = (vec![(first.as_str(), 0)], BTreeSet::from([first.as_str()]));
            while let Some((name, next)) = path.pop().filter(|(name, _)| !placed.contains_key(name)) {
                let table = &self.file.tasks[name];
                let Some(subtask) = table.subtasks.get(next).map(String::as_str) else {
                    nodes.push(self.task(name, table, &placed)?);
                    placed.insert(name, nodes.len() - 1);
                    continue;
                };
                path.push((name, next + 1));
                if placed.contains_key(subtask) {
                    continue;
                }
                let is_above = !entered.insert(subtask);
                let cause = match is_above.then(|| path.iter().position(|(above, _)| *above == subtask)).flatten() {
                    Some(start) => {
                        let cycle = path[start..].iter().map(|(name, _)| *name).chain([subtask]);
                        format!("a cycle of tasks: {}", Vec::from_iter(cycle).join(" -> "))
                    }
                    None if !self.file.tasks.contains_key(subtask) => unknown("task or method", subtask, self.names()),
                    None => {
                        path.push((subtask, 0));
                        continue;
                    }
                };
                return Err(self.settings.key("tasks").key(name).key("subtasks").item(next).error(cause));
            }
        }
        Ok(nodes)
    }

    fn task(&self, name: &str, table: &file::Task, placed: &BTreeMap<&str, usize>) -> Result<Node, Error> {
        let subtasks = Vec::from_iter(table.subtasks.iter().map(|subtask| placed[subtask.as_str()]));
        if subtasks.is_empty() || BTreeSet::from_iter(&subtasks).len() < subtasks.len() {
            return Err(self.error(&["tasks", name, "subtasks"], "name at least one subtask, and each only once"));
        }
        let body = Body::Task { accumulate: table.accumulate, subtasks };
        self.node("tasks", name, &table.agents, [table.earliest, table.deadline].map(file::time), body)
    }

    fn method(&self, name: &str, table: &file::Method) -> Result<Node, Error> {
        let mut uses = Vec::new();
        for (key, amounts, sign) in [("uses", &table.uses, 1.0), ("produces", &table.produces, -1.0)] {
            for (resource, Amount(amount)) in amounts {
                let refuse = |cause| self.error(&["methods", name, key, resource], cause);
                uses.push((self.resource_index(resource).map_err(refuse)?, sign * amount));
                if sign < 0.0 && !self.file.resources[resource].consumable {
                    return Err(refuse("only a consumable resource can be produced".to_owned()));
                }
            }
        }
        let body = Body::Method(Method {
            quality: table.quality.0.clone(),
            duration: table.duration.0.clone(),
            cost: table.cost.clone().map_or(Distribution::certain(0.0), |Written(cost)| cost),
            uses,
        });
        self.node("methods", name, &table.agents, [table.earliest, table.deadline].map(file::time), body)
    }

    fn node(
        &self,
        section: &str,
        name: &str,
        agents: &Option<Selector>,
        [earliest, deadline]: [Option<latchwork_scenario::Time>; 2],
        body: Body,
    ) -> Result<Node, Error> {
        if name.is_empty() || name.contains(|it: char| it == '#' || it.is_control()) {
            return Err(self.error(&[section, name], "a name is text on one line, without `#`"));
        }
        if earliest.zip(deadline).is_some_and(|(earliest, deadline)| deadline <= earliest) {
            return Err(self.error(&[section, name, "deadline"], "must be after `earliest`"));
        }
        if agents.is_some() {
            self.check_agents(&self.settings.key(section).key(name).key("agents"))?;
        }
        Ok(Node {
            name: name.to_owned(),
            origin: name.to_owned(),
            agents: agents.clone().map_or(Agents::Anybody, Agents::Matching),
            earliest,
            deadline,
            body,
            parents: Vec::new(),
            effects: Vec::new(),
            relations: Vec::new(),
        })
    }

    /// Checks that each pattern of a selector picks out an agent, a group or a location.
    fn check_agents(&self, selector: &Settings) -> Result<(), Error> {
        let pattern = match selector.to_json() {
            Value::Array(items) => return (0..items.len()).try_for_each(|it| self.check_agents(&selector.item(it))),
            Value::String(pattern) => pattern,
            _ => return Ok(()),
        };
        // Here a location's pattern, too, may go on past a slash, or match where there are none.
        let start = pattern.split('/').next().unwrap_or(&pattern);
        match self.scenario.check_pattern(&pattern) {
            Err(cause) if !["*", "@*"].contains(&start) && self.scenario.check_pattern(start).is_err() => {
                Err(selector.error(cause))
            }
            _ => Ok(()),
        }
    }

    fn relation(&self, index: usize, structure: &Structure) -> Result<Relation, Error> {
        use RelationKind::{Disables, Enables, Facilitates, Hinders, Limits};
        let table = &self.file.relations[index];
        let refuse = |key, cause: &str| self.settings.key("relations").item(index).key(key).error(cause);
        let node = |key, name: &String| {
            let found = structure.by_name.get(name).copied();
            found.ok_or_else(|| refuse(key, &unknown("task or method", name, self.names())))
        };
        let from = match table.kind {
            Limits => self.resource_index(&table.from).map_err(|cause| refuse("from", &cause))?,
            _ => node("from", &table.from)?,
        };
        let powers = [("quality", table.quality), ("duration", table.duration), ("cost", table.cost)];
        for (key, Amount(power)) in powers.into_iter().filter_map(|(key, power)| Some((key, power?))) {
            match (table.kind, key) {
                (Enables | Disables, _) => return Err(refuse(key, "`enables` and `disables` have no powers")),
                (Facilitates, "duration" | "cost") | (Hinders, "quality") if power > 1.0 => {
                    return Err(refuse(key, "is the share that is taken away, so at most 1"));
                }
                _ => {}
            }
        }
        match table.kind {
            Facilitates | Hinders if powers.iter().all(|(_, power)| power.is_none()) => {
                return Err(refuse("kind", "give at least one of `quality`, `duration` and `cost`"));
            }
            Limits if table.delay.is_some() => return Err(refuse("delay", "`limits` has no delay")),
            _ => {}
        }
        let [quality, duration, cost] = powers.map(|(_, power)| power.unwrap_or_default().0);
        Ok(Relation {
            kind: table.kind,
            from,
            to: node("to", &table.to)?,
            powers: Powers { quality, duration, cost },
            delay: table.delay.unwrap_or_default(),
            hidden: table.hidden,
        })
    }

    fn check_belief(&self, index: usize) -> Result<(), Error> {
        let (belief, table) = (&self.file.beliefs[index], self.settings.key("beliefs").item(index));
        let File { methods, tasks, resources, .. } = self.file;
        self.check_agents(&table.key("agents"))?;
        let (what, keys): (_, &[_]) = match &belief.about {
            name if methods.contains_key(name) => {
                ("method", &["quality", "duration", "cost", "uses", "earliest", "deadline"])
            }
            name if tasks.contains_key(name) => ("task", &["earliest", "deadline"]),
            name if resources.contains_key(name) => ("resource", &["capacity"]),
            name => {
                let known = self.names().chain(resources.keys().map(String::as_str));
                return Err(table.key("about").error(unknown("task, method or resource", name, known)));
            }
        };
        for key in table.to_json().as_object().into_iter().flat_map(|keys| keys.keys()) {
            let fits = ["agents", "about", "hidden"].iter().chain(keys).any(|known| known == key);
            table.require(fits, key, format_args!("a {what} has no `{key}`"))?;
        }
        belief.uses.iter().flat_map(BTreeMap::keys).try_for_each(|name| {
            self.resource_index(name).map(drop).map_err(|cause| table.key("uses").key(name).error(cause))
        })
    }
}
