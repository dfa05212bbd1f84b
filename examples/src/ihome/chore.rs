//! The ways in which an appliance could do its chore, worked out from its subjective view.

use std::collections::BTreeMap;

use latchwork_environment_federate::taems::{Accumulation, ResourceView, View};

/// Only the best are kept, since their number grows exponentially.
const MAX_PLANS: usize = 32;

/// A method, with times in whole ticks.
#[derive(Debug)]
pub(super) struct Step {
    pub(super) method: String,
    /// Its expected duration.
    pub(super) length: u64,
    /// The first tick at which it can be ordered.
    pub(super) earliest: u64,
    /// The last tick at which it can be ordered and, however long it takes, end in time.
    pub(super) latest: u64,
    /// What it takes of each resource: of a consumable, in each tick.
    pub(super) uses: Vec<f64>,
}

/// Steps to take one after the other.
#[derive(Debug, Clone, Default)]
pub(super) struct Plan {
    pub(super) steps: Vec<usize>,
    pub(super) quality: f64,
}

#[derive(Debug)]
pub(super) struct Chore {
    /// With the rates of consumables for each tick.
    pub(super) resources: Vec<ResourceView>,
    pub(super) steps: Vec<Step>,
    /// The best first.
    plans: Vec<Plan>,
    done: Vec<usize>,
}

impl Chore {
    /// `tick` is the length of a tick, and `end` the time at which the run ends.
    pub(super) fn new(view: &View, tick: u64, end: i64) -> Self {
        let tick = tick as f64;
        let per_tick = |resource: &ResourceView| if resource.consumable { tick } else { 1.0 };
        let steps = view.methods.iter().map(|method| {
            let amount = |resource: &ResourceView| {
                let used = method.uses.iter().find(|it| it.resource == resource.name);
                used.map_or(0.0, |it| it.amount * per_tick(resource))
            };
            let deadline = method.deadline.map_or(end, |deadline| deadline.get().min(end));
            // An order lands half a tick after it is given.
            let lag = (tick / 2.0).ceil();
            Step {
                method: method.name.clone(),
                length: ((method.duration.mean() / tick).ceil() as u64).clamp(1, u32::MAX.into()),
                earliest: ((method.earliest.get() as f64 - lag) / tick).ceil() as u64,
                latest: ((deadline as f64 - method.duration.most() - lag) / tick) as u64,
                uses: view.resources.iter().map(amount).collect(),
            }
        });
        let mut resources = view.resources.clone();
        for resource in &mut resources {
            (resource.refill, resource.load) = (resource.refill * tick, resource.load * per_tick(resource));
        }

        let mut plans = BTreeMap::new();
        for (index, method) in view.methods.iter().enumerate() {
            plans.insert(&method.name, vec![Plan { steps: vec![index], quality: method.quality.mean() }]);
        }
        // A view lists each task after its subtasks.
        for task in &view.tasks {
            let combined = combine(task.accumulate, task.subtasks.iter().filter_map(|name| plans.get(name)));
            plans.insert(&task.name, combined);
        }
        let plans = combine(Accumulation::Sum, view.goals.iter().filter_map(|name| plans.get(name)));
        Self { resources, steps: steps.collect(), plans, done: Vec::new() }
    }

    /// What is left of each plan that can still be finished from `now` on, the best first. Each comes with its
    /// quality, and the last tick at which its next step can be ordered.
    pub(super) fn options(&self, now: u64) -> impl Iterator<Item = (&[usize], f64, u64)> {
        self.plans.iter().filter_map(move |plan| {
            let rest = plan.steps.strip_prefix(&self.done[..])?;
            let mut last = None;
            for step in rest.iter().rev().map(|&step| &self.steps[step]) {
                // It takes a tick to learn that a step has ended.
                let room = last.map_or(Some(u64::MAX), |next: u64| next.checked_sub(step.length + 1))?;
                last = Some(step.latest.min(room));
            }
            Some((rest, plan.quality, last.filter(|&last| last >= now)?))
        })
    }

    pub(super) fn finish(&mut self, step: usize) {
        self.done.push(step);
    }
}

/// The plans for a task, from those for each of its subtasks.
fn combine<'a>(accumulate: Accumulation, subtasks: impl Iterator<Item = &'a Vec<Plan>>) -> Vec<Plan> {
    let joined = |first: &Plan, second: &Plan| Plan {
        steps: first.steps.iter().chain(second.steps.iter().filter(|it| !first.steps.contains(it))).copied().collect(),
        quality: accumulate.of([first.quality, second.quality]),
    };
    let all = subtasks.cloned().reduce(|so_far, next| {
        let both = so_far.iter().flat_map(|first| next.iter().map(move |second| joined(first, second)));
        let either = so_far.iter().chain(&next).cloned();
        let mut plans: Vec<_> = match accumulate {
            Accumulation::Max => either.collect(),
            Accumulation::Sum => both.chain(either).collect(),
            _ => both.collect(),
        };
        plans.sort_by(|a, b| b.quality.total_cmp(&a.quality));
        plans.truncate(MAX_PLANS);
        plans
    });
    all.unwrap_or_default()
}
