//! The agent: it plans in the background, watches the board meanwhile, and carries out what it planned.

use std::collections::BTreeMap;

use latchwork_gateway::{Agent, Context, Deliberation, Result, Setup, Turn, async_trait};
use latchwork_scenario::Time;
use serde::Deserialize;

use super::search::Problem;
use super::{Cell, Kind, Operation, Operator, Scan, Thing};

/// The keys of a group of planners.
#[derive(Debug, Deserialize)]
pub struct PlannerSettings {
    /// Further rounds of arithmetic for each state searched; none by default.
    work: Option<u32>,
}

/// Plans for the two nearest holes at a time. It adds to the metrics `plans`, `plans_cancelled` and `planning_time`.
#[derive(Debug, Default)]
pub struct Planner {
    work: u32,
    scan: Option<Scan>,
    /// What it last saw in each cell.
    things: BTreeMap<Cell, Thing>,
    thinking: Option<Thinking>,
    /// From last operation to first.
    plan: Vec<Operation>,
    operations: u32,
}

#[derive(Debug)]
struct Thinking {
    job: Deliberation<Vec<Operation>>,
    goals: Vec<Thing>,
    since: Time,
}

impl Planner {
    pub(super) fn new(settings: PlannerSettings, _: Setup<'_>) -> Result<Self> {
        Ok(Self { work: settings.work.unwrap_or(0), ..Self::default() })
    }

    /// Whether the board, as far as it knows, still allows `operation`.
    fn allows(&self, operation: &Operation) -> bool {
        operation.operator.suits(self.things.get(&operation.target).map(|thing| thing.kind))
    }

    /// Takes the plan if it has come, or cancels the search if a hole that it is for has gone.
    fn look_after_search(&mut self, context: &mut Context) {
        let Some(thinking) = self.thinking.take() else { return };
        let spent = (context.time() - thinking.since).get() as f64;
        if let Some(plan) = context.result(&thinking.job) {
            self.plan = plan;
            context.count("plans", 1.0);
        } else if thinking.goals.iter().all(|goal| self.allows(&Operator::Fill.at(goal.position))) {
            self.thinking = Some(thinking);
            return;
        } else {
            context.cancel(thinking.job);
            context.count("plans_cancelled", 1.0);
        }
        context.count("planning_time", spent);
    }

    fn begin_search(&mut self, scan: Scan, context: &mut Context) {
        let nearest = |kind, count| {
            let mut found: Vec<_> = self.things.values().copied().filter(|thing| thing.kind == kind).collect();
            found.sort_by_key(|thing| thing.position.distance(scan.position));
            found.truncate(count);
            found
        };
        let goals = nearest(Kind::Hole, 2);
        let mut draw = |length: i32| context.random().between(0..=i64::from(length) - 1) as i32;
        let anywhere = Cell { x: draw(scan.width), y: draw(scan.height) };
        let station = nearest(Kind::Station, 1).pop().filter(|_| scan.fuel < scan.tank / 2);
        let errand = station.map(|it| it.position).filter(|&cell| cell != scan.position).unwrap_or(anywhere);
        let problem =
            Problem { start: scan, things: self.things.clone(), goals: goals.clone(), errand, work: self.work };
        let job = context.deliberate(move |job| Ok(problem.solve(job)));
        self.thinking = Some(Thinking { job, goals, since: context.time() });
    }
}

#[async_trait]
impl Agent for Planner {
    type Percept = Scan;
    type Action = Operation;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        if turn.is_first() {
            ["plans", "plans_cancelled", "planning_time"].into_iter().for_each(|metric| turn.count(metric, 0.0));
        }
        // With latencies that vary, the last to arrive may not be the latest.
        let latest = turn.percepts().iter().max_by_key(|(sensed, _)| *sensed).map(|(_, scan)| scan);
        if let Some(scan) = latest.filter(|scan| scan.operations >= self.operations) {
            self.things.retain(|&cell, _| !scan.covers(cell));
            self.things.extend(scan.things.iter().map(|thing| (thing.position, *thing)));
            (self.scan, self.operations) = (Some(scan.clone()), scan.operations);
        }
        self.look_after_search(turn);
        // It has no scan from the time it acts until it has seen what came of that.
        let Some(scan) = self.scan.as_ref().filter(|_| self.thinking.is_none()) else { return Ok(()) };

        let is_in_reach = |next: &Operation| {
            let steps = u32::from(next.operator == Operator::Move);
            next.target.distance(scan.position) == steps && scan.fuel >= steps
        };
        let had_plan = !self.plan.is_empty();
        if !(self.plan.last().is_some_and(is_in_reach) && self.plan.iter().all(|operation| self.allows(operation))) {
            self.plan.clear();
        }
        if let Some(operation) = self.plan.pop() {
            turn.effect(operation);
            (self.scan, self.operations) = (None, self.operations + 1);
        } else if had_plan || turn.percept().is_some() {
            // After a search that found nothing to do, it waits for the next scan.
            self.begin_search(scan.clone(), turn);
        }
        Ok(())
    }
}
