//! What agents tell an execution, and what it tells them.

use latchwork_scenario::Time;
use serde::{Deserialize, Serialize};

/// An agent's order about one method.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Command {
    /// What to do.
    pub verb: Verb,
    /// The method's name.
    pub method: String,
    /// The quality that a report states.
    #[serde(default)]
    pub quality: f64,
    /// The cost that a report states.
    #[serde(default)]
    pub cost: f64,
}

/// The kinds of [`Command`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Verb {
    /// See [`Command::start`].
    Start,
    /// See [`Command::abort`].
    Abort,
    /// See [`Command::perform`].
    Perform,
    /// See [`Command::report`].
    Report,
}

impl Command {
    /// Has a method simulated, with results drawn from the objective view.
    pub fn start(method: impl Into<String>) -> Self {
        Self { verb: Verb::Start, method: method.into(), quality: 0.0, cost: 0.0 }
    }

    /// Stops a running method. It keeps the quality and cost that have accrued, and frees its resources.
    pub fn abort(method: impl Into<String>) -> Self {
        Self { verb: Verb::Abort, ..Self::start(method) }
    }

    /// Says that the agent begins a method for real. It uses its resources until it is reported or aborted.
    pub fn perform(method: impl Into<String>) -> Self {
        Self { verb: Verb::Perform, ..Self::start(method) }
    }

    /// Finishes a method with the results of doing it for real. One that was not begun takes no time.
    pub fn report(method: impl Into<String>, quality: f64, cost: f64) -> Self {
        Self { verb: Verb::Report, method: method.into(), quality, cost }
    }
}

/// A command that could not be carried out, and changed nothing.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{reason}")]
#[non_exhaustive]
pub struct Refusal {
    /// The method that the command named.
    pub method: String,
    /// Why, in words.
    pub reason: String,
}

/// One execution of a method.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Attempt {
    /// The method's name.
    pub method: String,
    /// Whether it still runs.
    pub state: State,
    /// When it began.
    pub began: Time,
    /// The share of its work that is done, from 0 to 1.
    pub progress: f64,
    /// The quality that has accrued.
    pub quality: f64,
    /// The cost that has accrued.
    pub cost: f64,
    /// Whether a resource that it uses has been overloaded while it ran.
    pub degraded: bool,
}

/// Where an [`Attempt`] stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum State {
    /// It has not ended.
    Running,
    /// It ran to its end in time.
    Finished,
    /// It ran to its end after its deadline, and so has no quality.
    Late,
    /// It was stopped.
    Aborted,
}
