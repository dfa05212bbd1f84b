//! Finding the first turn at which two runs part.
//!
//! Turns are compared in the order in which they land, because only then can one affect another agent. The first that
//! differs is therefore a cause and not a consequence.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use latchwork_rti::LogicalTime;
use latchwork_scenario::{AgentName, Metrics, Scenario, Time};

use crate::history::frame::Event;
use crate::{Ending, Error, Moment, Recording, Turn};

/// How two recorded runs compare.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Comparison {
    /// Both finished, with the same digest and metrics.
    Same,
    /// An agent's turn differs.
    Turn(Box<Difference>),
    /// Both finished and every turn is the same, but the digests are not: the worlds ended in different states.
    FinalState,
    /// No turn differs as far as both go, but at least one did not finish.
    Unfinished,
    /// Both finished with the same digest, but these metrics differ. The digest does not cover those of the world and
    /// the sensors.
    Metrics(Vec<MetricDifference>),
}

/// A metric in which two runs differ.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MetricDifference {
    /// Its name.
    pub name: String,
    /// Its value in each run that has it.
    pub values: [Option<f64>; 2],
}

/// The metric that `--timed` adds, which no run repeats.
const WALL_CLOCK: &str = "seconds";

/// The first turn at which two runs differ.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// When it began.
    pub at: Moment,
    /// Whose turn it was.
    pub agent: AgentName,
    /// The turn in each run. One is `None` if the agent took no turn then.
    pub sides: [Option<Turn>; 2],
}

type Turns = BTreeMap<(Time, AgentName), Turn>;

/// One recording's frames, taken in order.
struct Side<'a> {
    recording: &'a Recording,
    frames: Range<u64>,
}

impl Side<'_> {
    fn next_time(&self) -> Result<Option<LogicalTime>, Error> {
        self.frames.clone().next().map(|index| Ok(self.recording.history.frame(index)?.time)).transpose()
    }

    /// The turns of all frames up to `time`.
    fn take_until(&mut self, time: LogicalTime) -> Result<Turns, Error> {
        let mut turns = Turns::new();
        while self.next_time()?.is_some_and(|next| next <= time) {
            for event in &self.recording.history.frame(self.frames.start)?.events {
                if let Event::Turn(turn) = event {
                    turns.insert((turn.activated, turn.agent.clone()), Turn::clone(turn));
                }
            }
            self.frames.start += 1;
        }
        Ok(turns)
    }

    /// The agent's next turn, if it began at `activated`: it then only thought for longer.
    fn find_later(&mut self, activated: Time, agent: &AgentName) -> Result<Option<Turn>, Error> {
        while let Some(time) = self.next_time()? {
            if let Some(turn) = self.take_until(time)?.into_values().find(|turn| turn.agent == *agent) {
                return Ok(Some(turn).filter(|turn| turn.activated == activated));
            }
        }
        Ok(None)
    }

    fn is_finished(&self) -> bool {
        matches!(self.recording.ending(), Ending::Finished(_))
    }
}

/// Compares two runs turn by turn, holding one tick of each in memory. Placement makes no difference.
pub fn compare(a: &Recording, b: &Recording) -> Result<Comparison, Error> {
    let mut sides = [a, b].map(|recording| Side { recording, frames: recording.history.frames() });
    let (is_one_rounded, mut deeds) = (a.has_exact_metrics != b.has_exact_metrics, 0);
    // Where a run was cut short, a turn that is missing is no difference.
    while !sides.iter().any(|side| side.frames.is_empty() && !side.is_finished())
        && let Some(time) = [sides[0].next_time()?, sides[1].next_time()?].into_iter().flatten().min()
    {
        let mut turns = [sides[0].take_until(time)?, sides[1].take_until(time)?];
        if is_one_rounded {
            deeds += turns[0].values().map(|turn| turn.did.matches("{\"").count()).sum::<usize>();
        }
        let differs = |key: &&(Time, AgentName)| {
            let [a, b] = turns.each_ref().map(|turns| turns.get(*key).map(|turn| (turn.fingerprint, turn.lands)));
            a != b
        };
        let Some(key) = turns.iter().flat_map(Turns::keys).filter(differs).min().cloned() else { continue };
        let mut found = turns.each_mut().map(|turns| turns.remove(&key));
        let (activated, agent) = key;
        for (turn, side) in found.iter_mut().zip(&mut sides).filter(|(turn, _)| turn.is_none()) {
            *turn = side.find_later(activated, &agent)?;
        }
        let at = Moment::of_turn(activated, a.scenario());
        return Ok(Comparison::Turn(Box::new(Difference { at, agent, sides: found })));
    }
    Ok(match (a.ending(), b.ending()) {
        (Ending::Finished(a), Ending::Finished(b)) if a.digest == b.digest => {
            let differences = metric_differences([&a.metrics, &b.metrics], is_one_rounded.then_some(deeds));
            if differences.is_empty() { Comparison::Same } else { Comparison::Metrics(differences) }
        }
        (Ending::Finished(_), Ending::Finished(_)) => Comparison::FinalState,
        _ => Comparison::Unfinished,
    })
}

/// `rounded_deeds` is given if one of the runs rounded its amounts: it is about how many deeds can have added one.
fn metric_differences(runs: [&Metrics; 2], rounded_deeds: Option<usize>) -> Vec<MetricDifference> {
    let is_same = |values: [Option<f64>; 2]| match (values, rounded_deeds) {
        ([Some(a), Some(b)], Some(deeds)) => {
            // Half a billionth for each deed, and a millionth for what models added up by themselves. An amount
            // beyond 10^20 was cut to that.
            let largest = a.abs().max(b.abs());
            (a - b).abs() <= 5e-10 * deeds as f64 + 1e-6 * largest.max(1.0) || largest >= 1e20
        }
        ([a, b], _) => a == b,
    };
    let names = BTreeSet::from_iter(runs.iter().flat_map(|run| run.iter()).map(|(name, _)| name));
    let all = names.into_iter().filter(|&name| name != WALL_CLOCK).map(|name| (name, runs.map(|run| run.get(name))));
    all.filter(|(_, values)| !is_same(*values))
        .map(|(name, values)| MetricDifference { name: name.into(), values })
        .collect()
}

/// The first key but `gateways` in which the scenarios of two runs differ, with its value in each.
pub fn scenario_difference(a: &Recording, b: &Recording) -> Option<(String, String, String)> {
    let mut placed_alike = Scenario::clone(b.scenario());
    placed_alike.gateways = a.scenario().gateways;
    a.scenario().difference(&placed_alike)
}
