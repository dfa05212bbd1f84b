//! The lines of the protocol.

use latchwork_mailbox::AclMessage;
use latchwork_scenario::{AgentName, Random, Time};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::Notice;

pub(super) const VERSION: u64 = 1;
/// The longest line that a process may write.
pub(super) const LONGEST_LINE: usize = 16 << 20;

/// A line from the gateway.
#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub(super) enum Request<'a> {
    Hello {
        protocol: u64,
        scenario: &'a Value,
    },
    Create {
        id: u64,
        name: &'a str,
        group: &'a str,
        seed: u64,
        settings: Value,
        #[serde(skip_serializing_if = "Option::is_none")]
        state: Option<Value>,
    },
    Turn(&'a TurnRequest<'a>),
    Save {
        id: u64,
    },
    Job {
        name: &'a str,
        seed: u64,
        task: &'a Value,
    },
    Answer {
        value: Value,
    },
    Cancel,
    Drop {
        id: u64,
    },
}

#[derive(Serialize)]
pub(super) struct TurnRequest<'a> {
    pub(super) id: u64,
    pub(super) name: &'a AgentName,
    pub(super) time: Time,
    pub(super) first: bool,
    pub(super) seed: u64,
    pub(super) location: Option<String>,
    pub(super) children: u64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) percepts: Vec<Percept>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) mail: Vec<AclMessage>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub(super) timers: &'a [String],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) readings: Vec<Reading<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub(super) notices: &'a [Notice],
    #[serde(skip_serializing_if = "serde_json::Map::is_empty")]
    pub(super) results: serde_json::Map<String, Value>,
}

#[derive(Serialize)]
pub(super) struct Percept {
    pub(super) sensed: Time,
    pub(super) value: Value,
}

#[derive(Serialize)]
pub(super) struct Reading<'a> {
    sensor: &'a str,
    sensed: Time,
    value: Option<f64>,
    failure: Option<&'a String>,
    cost: f64,
}

impl<'a> From<&'a crate::Reading> for Reading<'a> {
    fn from(crate::Reading { sensor, sensed, value, cost }: &'a crate::Reading) -> Self {
        Self {
            sensor,
            sensed: *sensed,
            value: value.as_ref().ok().copied(),
            failure: value.as_ref().err(),
            cost: *cost,
        }
    }
}

/// A line from a process.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Reply {
    Hello(Hello),
    Done(Done),
    Failed {
        reason: String,
        #[serde(default)]
        cost: f64,
    },
    Spent {
        cost: f64,
    },
    Lookup {
        name: String,
    },
    Search(Search),
}

/// It may have other fields, so that a later version is refused for its number.
#[derive(Deserialize)]
pub(super) struct Hello {
    pub(super) protocol: Value,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Done {
    /// Read one by one later, so that a bad deed fails its agent and not the whole process.
    pub(super) deeds: Vec<Value>,
    /// An agent's state, or a job's result.
    pub(super) value: Value,
    pub(super) cost: f64,
    /// In seconds.
    pub(super) cpu: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Search {
    pub(super) service: Option<String>,
    pub(super) group: Option<String>,
    pub(super) kind: Option<String>,
    pub(super) location: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Deed {
    Effect(Value),
    Send(AclMessage),
    SetTimer { label: String, at: Time },
    CancelTimer(String),
    ReadSensor(String),
    Count { metric: String, amount: f64 },
    Offer(String),
    Withdraw(String),
    Deliberate { label: String, task: Value },
    Cancel(String),
    Spawn(Recipe),
    ReplaceWith(Recipe),
    Migrate(String),
    Retire,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Recipe {
    pub(super) kind: String,
    #[serde(default)]
    pub(super) settings: serde_json::Map<String, Value>,
}

/// A seed that survives being read as a double, as JavaScript reads it.
pub(super) fn seed(random: &mut Random) -> u64 {
    random.below(1 << 53)
}

/// A line as an error shows it: on one line, and cut if it is long.
pub(super) fn quote(line: &[u8]) -> String {
    const SHOWN: usize = 200;
    let text = printable(&line[..line.len().min(SHOWN)]);
    if line.len() > SHOWN { format!("`{text}`...") } else { format!("`{text}`") }
}

pub(super) fn printable(line: &[u8]) -> String {
    let mut text = String::with_capacity(line.len());
    for letter in String::from_utf8_lossy(line.strip_suffix(b"\r").unwrap_or(line)).chars() {
        if letter.is_control() && letter != '\t' { text.extend(letter.escape_default()) } else { text.push(letter) }
    }
    text
}
