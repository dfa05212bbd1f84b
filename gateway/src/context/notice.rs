use latchwork_scenario::{AgentName, Time};
use serde::{Deserialize, Serialize};

/// What became of something that an agent asked of its gateway.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "notice", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variant")]
pub enum Notice {
    /// The agent has moved to `location`.
    Arrived { location: String },
    /// The agent did not get to `location`, and is where it was.
    MoveFailed { location: String, cause: Cause, reason: String },
    /// The agent that was to be called `name` was not made.
    SpawnFailed { name: AgentName, cause: Cause, reason: String },
    /// The agent did not become one of `kind`, and has the behaviour it had.
    ReplaceFailed { kind: String, cause: Cause, reason: String },
}

/// Why a move, a spawn or a change of behaviour failed. The notice's `reason` says more, in words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// The destination is full, or does not admit the agent.
    Refused,
    /// The link lost the agent on its way.
    Lost,
    /// The scenario has no such location.
    UnknownLocation,
    /// No such kind of agent is registered.
    UnknownKind,
    /// The kind does not take these settings, or does not fit the world.
    BadSettings,
    /// The agent's state cannot be saved, or cannot be decoded again.
    BadState,
}

/// The answer to [`Context::read_sensor`](crate::Context::read_sensor).
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The sensor's name.
    pub sensor: String,
    /// When it was read.
    pub sensed: Time,
    /// What it read, or why it did not.
    pub value: Result<f64, String>,
    /// What the reading cost.
    pub cost: f64,
}
