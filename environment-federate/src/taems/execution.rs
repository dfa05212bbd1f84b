use std::collections::BTreeMap;

use latchwork_scenario::roster::Party;
use latchwork_scenario::{AgentName, Metrics, Seed, Span, Time, unknown};
use serde::Serialize;

use super::distribution::LARGEST;
use super::quality::Mark;
use super::resource::EPSILON;
use super::{Attempt, Command, Powers, Refusal, RelationKind, Resource, State, Structure, Verb};

/// Methods being carried out on a [`Structure`], and what has come of them.
///
/// Results are the same, up to rounding, however time is cut into calls of [`advance`](Self::advance).
#[derive(Debug, Clone)]
pub struct Execution {
    pub(super) structure: Structure,
    seed: Seed,
    time: Time,
    pub(super) running: BTreeMap<usize, Running>,
    /// Each agent's latest attempt at each method.
    attempts: BTreeMap<AgentName, BTreeMap<usize, Attempt>>,
    /// By node: how often it has been begun.
    begun: Vec<u64>,
    /// By node: the best of the attempts that have ended.
    kept: Vec<Mark>,
    /// By node: the best of the attempts that have finished. Relations go by these, so that work under way or given
    /// up enables nothing.
    achieved: Vec<Mark>,
    /// By node: since when it has achieved some quality.
    achieved_at: Vec<Option<Time>>,
    /// By node: the most that its distributions allow.
    best: Vec<Mark>,
    /// By node: all that has accrued.
    accrued: Vec<Mark>,
    ended: Vec<AgentName>,
    totals: Totals,
    /// Whether commands or changes have been taken since the last [`update`](Self::update).
    pub(super) is_stale: bool,
}

#[derive(Debug, Clone, Default, Serialize)]
struct Totals {
    cost: f64,
    finished: u64,
    late: u64,
    aborted: u64,
    refused: u64,
    overload_time: u64,
}

#[derive(Debug, Clone)]
pub(super) struct Running {
    pub(super) agent: AgentName,
    /// What it comes to if nothing degrades it; `None` if the agent does it for real.
    drawn: Option<Powers>,
    /// Whether it began too early, disabled or not enabled.
    is_futile: bool,
    pub(super) deadline: Option<Time>,
    /// Each resource that it uses, and what an overload of it does.
    limits: Vec<(usize, Powers)>,
}

impl Running {
    /// The factors by which overloads degrade it now, and whether there are any.
    fn degradation(&self, resources: &[Resource]) -> (Powers, bool) {
        self.limits.iter().fold((Powers::ONE, false), |(factors, any), &(resource, powers)| {
            let shortfall = resources[resource].shortfall();
            (factors.harmed(powers, shortfall), any || shortfall > 0.0)
        })
    }
}

impl Execution {
    /// An execution at time 0. Each attempt at each method draws from its own stream of `seed`.
    pub fn new(structure: Structure, seed: Seed) -> Self {
        let count = structure.nodes.len();
        let most = structure.nodes.iter().map(|node| node.method().map_or(0.0, |method| method.quality.most()));
        let mut best = Vec::from_iter(most.map(|quality| Mark { quality, ..Mark::default() }));
        structure.accumulate(&mut best);
        Self {
            structure,
            seed,
            time: Time::ZERO,
            running: BTreeMap::new(),
            attempts: BTreeMap::new(),
            begun: vec![0; count],
            kept: vec![Mark::default(); count],
            achieved: vec![Mark::default(); count],
            achieved_at: vec![None; count],
            best,
            accrued: vec![Mark::default(); count],
            ended: Vec::new(),
            totals: Totals::default(),
            is_stale: false,
        }
    }

    /// The structure, as scripted changes have left it.
    pub fn structure(&self) -> &Structure {
        &self.structure
    }

    /// The time up to which it has advanced.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The sum of the qualities of all goals: the tasks and methods that are nobody's subtask.
    pub fn quality(&self) -> f64 {
        self.structure.goals().fold(0.0, |sum, goal| sum + self.accrued[goal].quality)
    }

    /// The quality that a task or method has accrued.
    pub fn quality_of(&self, name: &str) -> Option<f64> {
        self.structure.by_name.get(name).map(|&node| self.accrued[node].quality)
    }

    /// The cost that all attempts have accrued.
    pub fn cost(&self) -> f64 {
        self.totals.cost
    }

    /// The resources, in order of name.
    pub fn resources(&self) -> &[Resource] {
        &self.structure.resources
    }

    /// An agent's latest attempt at each method that it has begun.
    pub fn attempts(&self, agent: &AgentName) -> impl Iterator<Item = &Attempt> {
        self.attempts.get(agent).into_iter().flat_map(BTreeMap::values)
    }

    /// The agents whose attempts have ended since this was last called.
    pub fn take_ended(&mut self) -> Vec<AgentName> {
        std::mem::take(&mut self.ended)
    }

    /// Adds `quality`, `cost`, `methods_finished`, `methods_late`, `methods_aborted`, `commands_refused` and
    /// `overload_time`.
    pub fn metrics(&self, metrics: &mut Metrics) {
        let Totals { cost, finished, late, aborted, refused, overload_time } = self.totals;
        metrics.add("quality", self.quality());
        metrics.add("cost", cost);
        metrics.add("methods_finished", finished as f64);
        metrics.add("methods_late", late as f64);
        metrics.add("methods_aborted", aborted as f64);
        metrics.add("commands_refused", refused as f64);
        metrics.add("overload_time", overload_time as f64);
    }

    /// All that matters of it, for [`World::state`](crate::World::state).
    pub fn state(&self) -> impl Serialize {
        (&self.attempts, &self.accrued, &self.structure.resources, &self.totals)
    }

    /// Carries out an agent's command, now.
    pub fn command(&mut self, agent: Party<'_>, command: &Command) -> Result<(), Refusal> {
        self.take(agent, command).map(|()| self.settle())
    }

    /// Carries out one of many commands at the same time. [`settle`](Self::settle) must follow the last.
    pub(super) fn take(&mut self, agent: Party<'_>, command: &Command) -> Result<(), Refusal> {
        let node = self.admit(agent, command).map_err(|reason| {
            self.totals.refused += 1;
            Refusal { method: command.method.clone(), reason }
        })?;
        if !self.running.contains_key(&node) {
            self.begin(node, agent.name.into(), command.verb == Verb::Start);
        }
        match command.verb {
            Verb::Start | Verb::Perform => {}
            Verb::Abort => self.end(node, State::Aborted),
            Verb::Report => {
                let Running { agent, is_futile, .. } = &self.running[&node];
                if let Some(attempt) = self.attempts.get_mut(agent).and_then(|attempts| attempts.get_mut(&node)) {
                    (attempt.quality, attempt.cost) = (if *is_futile { 0.0 } else { command.quality }, command.cost);
                }
                self.totals.cost += command.cost;
                self.end(node, State::Finished);
                // What this enables holds for the very next command.
                let lineage = self.structure.lineage(node);
                self.structure.accumulate_in(lineage.iter().copied(), &mut self.achieved);
                lineage.into_iter().for_each(|node| self.date_achievement(node));
            }
        }
        self.is_stale = true;
        Ok(())
    }

    /// Works out what the commands and changes taken so far come to.
    pub(super) fn settle(&mut self) {
        if self.is_stale {
            self.update();
        }
    }

    /// Aborts all that an agent is running, as when it leaves.
    pub fn abort_all(&mut self, agent: &AgentName) {
        self.take_leave(agent);
        self.settle();
    }

    /// The same, for one of many agents. [`settle`](Self::settle) must follow the last.
    pub(super) fn take_leave(&mut self, agent: &AgentName) {
        let own = self.attempts.get(agent).into_iter().flatten().filter(|(_, it)| it.state == State::Running);
        Vec::from_iter(own.map(|(&node, _)| node)).into_iter().for_each(|node| self.end(node, State::Aborted));
        self.is_stale = true;
    }

    /// When a method next ends or a resource next runs short, if no command or change comes first.
    pub fn next_change(&self) -> Option<Time> {
        let resources = &self.structure.resources;
        let ends = self.running.iter().filter_map(|(node, running)| {
            let duration = running.drawn?.duration * running.degradation(resources).0.duration;
            let left = (1.0 - self.attempts[&running.agent][node].progress) * duration;
            Some(((left - EPSILON).ceil() as u64).max(1))
        });
        ends.chain(resources.iter().filter_map(Resource::steady_for)).min().map(|units| self.time + Span::new(units))
    }

    /// Lets time pass: results accrue, resources drain and refill, and methods end.
    pub fn advance(&mut self, elapsed: Span) {
        self.settle();
        let end = self.time + elapsed;
        while self.time < end {
            // Until the next change every rate is constant.
            let next = self.next_change().map_or(end, |change| change.min(end));
            self.accrue(next - self.time);
        }
    }

    fn accrue(&mut self, span: Span) {
        self.time += span;
        let (units, resources, mut done) = (span.get() as f64, &mut self.structure.resources, Vec::new());
        for (node, running) in &self.running {
            let Some(attempt) = self.attempts.get_mut(&running.agent).and_then(|all| all.get_mut(node)) else {
                continue;
            };
            let (factors, is_degraded) = running.degradation(resources);
            attempt.degraded |= is_degraded;
            let Some(drawn) = running.drawn else { continue };
            let (duration, left) = (drawn.duration * factors.duration, 1.0 - attempt.progress);
            let is_done = left * duration <= units + EPSILON;
            let work = if is_done { left } else { units / duration };
            attempt.progress += work;
            attempt.quality += work * drawn.quality * factors.quality;
            attempt.cost += work * drawn.cost * factors.cost;
            self.totals.cost += work * drawn.cost * factors.cost;
            if running.deadline.is_some_and(|deadline| self.time > deadline) {
                attempt.quality = 0.0;
            }
            done.extend(is_done.then_some(*node));
        }
        if resources.iter().any(|resource| resource.shortfall() > 0.0) {
            self.totals.overload_time += span.get();
        }
        resources.iter_mut().for_each(|resource| resource.pass(units));
        done.into_iter().for_each(|node| self.end(node, State::Finished));
        self.update();
    }

    /// The method that a command names, or why it cannot be carried out.
    fn admit(&self, agent: Party<'_>, command: &Command) -> Result<usize, String> {
        let (Command { verb, method: name, quality, cost }, nodes) = (command, &self.structure.nodes);
        let Some(&node) = self.structure.by_name.get(name).filter(|&&node| nodes[node].method().is_some()) else {
            let own = self.structure.methods_of(agent);
            return Err(unknown("method", name, own.into_iter().map(|node| nodes[node].name.as_str())));
        };
        match (verb, self.running.get(&node)) {
            (_, Some(running)) if running.agent.as_str() != agent.name => {
                Err(format!("{} is running `{name}`", running.agent))
            }
            (_, None) if !nodes[node].agents.include(agent) => Err(format!("{} may not do `{name}`", agent.name)),
            (Verb::Start | Verb::Perform, Some(_)) => Err(format!("`{name}` is running already")),
            (Verb::Abort, None) => Err(format!("`{name}` is not running")),
            (Verb::Report, Some(Running { drawn: Some(_), .. })) => Err(format!("`{name}` is being simulated")),
            (Verb::Report, _) if ![quality, cost].iter().all(|it| (0.0..=LARGEST).contains(*it)) => {
                Err(format!("a reported quality and cost are from 0 to {LARGEST:e}"))
            }
            _ => Ok(node),
        }
    }

    fn begin(&mut self, node: usize, agent: AgentName, is_simulated: bool) {
        let Structure { nodes, relations, resources, .. } = &self.structure;
        let Some(method) = nodes[node].method() else { return };
        let lineage = self.structure.lineage(node);
        let mut is_futile = lineage.iter().any(|&it| nodes[it].earliest.is_some_and(|earliest| self.time < earliest));
        let mut factors = Powers::ONE;
        let used = method.uses.iter().filter(|(_, amount)| *amount > 0.0);
        let mut limits = BTreeMap::from_iter(used.map(|&(resource, _)| (resource, resources[resource].overload)));
        // From the top down, so that the nearest `limits` wins.
        for relation in lineage.iter().rev().flat_map(|&it| &nodes[it].relations).map(|&it| &relations[it]) {
            let source = relation.from;
            let is_active = || self.achieved_at[source].is_some_and(|since| since + relation.delay <= self.time);
            let strength = || (self.achieved[source].quality / self.best[source].quality).min(1.0);
            match relation.kind {
                RelationKind::Enables => is_futile |= !is_active(),
                RelationKind::Disables => is_futile |= is_active(),
                RelationKind::Facilitates if is_active() => factors = factors.harmed(relation.powers, -strength()),
                RelationKind::Hinders if is_active() => factors = factors.harmed(relation.powers, strength()),
                RelationKind::Facilitates | RelationKind::Hinders => {}
                RelationKind::Limits => _ = limits.insert(source, relation.powers),
            }
        }

        let name = &nodes[node].name;
        let mut random = self.seed.stream_at("method", &[name], self.begun[node]);
        self.begun[node] += 1;
        let [quality, duration, cost] =
            [&method.quality, &method.duration, &method.cost].map(|it| it.draw(&mut random));
        let drawn = is_simulated.then_some(Powers {
            quality: if is_futile { 0.0 } else { quality * factors.quality },
            duration: duration * factors.duration,
            cost: cost * factors.cost,
        });
        let attempt = Attempt {
            method: name.clone(),
            state: State::Running,
            began: self.time,
            progress: 0.0,
            quality: 0.0,
            cost: 0.0,
            degraded: false,
        };
        self.attempts.entry(agent.clone()).or_default().insert(node, attempt);
        let (deadline, limits) = (self.structure.deadline(node), limits.into_iter().collect());
        self.running.insert(node, Running { agent, drawn, is_futile, deadline, limits });
    }

    /// Ends a running method. An update must follow.
    pub(super) fn end(&mut self, node: usize, state: State) {
        let Some(Running { agent, deadline, .. }) = self.running.remove(&node) else { return };
        let Some(attempt) = self.attempts.get_mut(&agent).and_then(|all| all.get_mut(&node)) else { return };
        let is_late = deadline.is_some_and(|deadline| self.time > deadline);
        if is_late {
            attempt.quality = 0.0;
        }
        let mark = Mark { quality: attempt.quality, began: attempt.began, ended: self.time };
        self.kept[node] = self.kept[node].or_better(mark);
        (attempt.state, attempt.progress) = match state {
            State::Aborted => (state, attempt.progress),
            _ => (if is_late { State::Late } else { State::Finished }, 1.0),
        };
        match attempt.state {
            State::Aborted => self.totals.aborted += 1,
            State::Late => self.totals.late += 1,
            _ => {
                self.totals.finished += 1;
                self.achieved[node] = self.achieved[node].or_better(mark);
            }
        }
        self.ended.push(agent);
    }

    /// Brings the tasks' qualities and the demand on resources in line with the attempts.
    fn update(&mut self) {
        let Structure { nodes, resources, .. } = &mut self.structure;
        resources.iter_mut().for_each(|resource| (resource.used, resource.produced) = (0.0, 0.0));
        self.accrued.clone_from(&self.kept);
        for (&node, running) in &self.running {
            for &(resource, amount) in nodes[node].method().iter().flat_map(|method| &method.uses) {
                resources[resource].used += amount.max(0.0);
                resources[resource].produced -= amount.min(0.0);
            }
            let Attempt { quality, began, .. } = self.attempts[&running.agent][&node];
            self.accrued[node] = self.kept[node].or_better(Mark { quality, began, ended: self.time });
        }
        self.structure.accumulate(&mut self.accrued);
        self.structure.accumulate(&mut self.achieved);
        (0..self.achieved.len()).for_each(|node| self.date_achievement(node));
        self.is_stale = false;
    }

    fn date_achievement(&mut self, node: usize) {
        self.achieved_at[node] =
            self.achieved_at[node].or(Some(self.time)).filter(|_| self.achieved[node].quality > 0.0);
    }
}
