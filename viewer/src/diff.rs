//! Finding the first turn at which two runs part.
//!
//! Turns are compared in the order in which they land, because only then can one affect another agent. The first that
//! differs is therefore a cause and not a consequence.

use std::collections::BTreeMap;
use std::ops::Range;

use latchwork_rti::LogicalTime;
use latchwork_scenario::{AgentName, Scenario, Time};

use crate::history::frame::Event;
use crate::{Ending, Error, Moment, Recording, Turn};

/// How two recorded runs compare.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Comparison {
    /// Both finished, with the same digest.
    Same,
    /// An agent's turn differs.
    Turn(Box<Difference>),
    /// Both finished and every turn is the same, but the digests are not: the worlds ended in different states.
    FinalState,
    /// No turn differs as far as both go, but at least one did not finish.
    Unfinished,
}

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
    // Where a run was cut short, a turn that is missing is no difference.
    while !sides.iter().any(|side| side.frames.is_empty() && !side.is_finished())
        && let Some(time) = [sides[0].next_time()?, sides[1].next_time()?].into_iter().flatten().min()
    {
        let mut turns = [sides[0].take_until(time)?, sides[1].take_until(time)?];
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
        (Ending::Finished(a), Ending::Finished(b)) if a.digest == b.digest => Comparison::Same,
        (Ending::Finished(_), Ending::Finished(_)) => Comparison::FinalState,
        _ => Comparison::Unfinished,
    })
}

/// The first key but `gateways` in which the scenarios of two runs differ, with its value in each.
pub fn scenario_difference(a: &Recording, b: &Recording) -> Option<(String, String, String)> {
    let mut placed_alike = Scenario::clone(b.scenario());
    placed_alike.gateways = a.scenario().gateways;
    a.scenario().difference(&placed_alike)
}
