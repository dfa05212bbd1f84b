//! What an observer sees, in the form in which it is kept. A change to these types needs a new version of the format.

use std::collections::BTreeMap;
use std::fmt;

use latchwork_fom::{AttributeHandle, AttributeValues, ObjectClassHandle};
use latchwork_rti::{LogicalTime, Modules, ObjectInstanceHandle};
use latchwork_scenario::digest::Fingerprint;
use latchwork_scenario::{AgentName, Scenario, Summary, Time};
use serde::{Deserialize, Serialize};

pub(crate) type Figures = BTreeMap<String, f64>;

/// What is known of a run before it starts.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    /// The version of Latchwork that observed it.
    pub(crate) latchwork: String,
    pub(crate) federation: String,
    /// Packed. A federation without the agent module has none.
    pub(crate) scenario: Option<String>,
    pub(crate) modules: Modules,
}

/// All that arrived at one time. In a time-stepped run, all that came of one tick.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Frame {
    pub(crate) time: LogicalTime,
    pub(crate) events: Vec<Event>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Event {
    /// Comes before the first object of its class.
    Class(ObjectClassHandle, Class),
    Discover(ObjectInstanceHandle, ObjectClassHandle, String),
    Update(ObjectInstanceHandle, AttributeValues),
    Remove(ObjectInstanceHandle),
    /// An agent began, moved or changed; with `None`, it retired.
    Agent(AgentName, Option<Placement>),
    Mail(Box<Mail>),
    /// One federate's share of the metrics.
    Metrics(String, Figures),
    Turn(Box<Turn>),
}

/// What an object class's handles stood for, so that a recording does not depend on how handles are given out.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Class {
    pub(crate) name: String,
    /// Each with its name and datatype.
    pub(crate) attributes: Vec<(AttributeHandle, String, Option<String>)>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Placement {
    /// `None` for a guest.
    pub(crate) gateway: Option<u32>,
    pub(crate) kind: String,
    pub(crate) location: Option<String>,
}

/// One copy of an ACL message.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Mail {
    /// Whether it stayed within its sender's gateway.
    pub(crate) local: bool,
    pub(crate) message: Message,
}

/// The parameters of `AclMessage`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Message {
    pub(crate) performative: String,
    pub(crate) sender: AgentName,
    pub(crate) receivers: Vec<AgentName>,
    pub(crate) intended_receivers: Option<Vec<AgentName>>,
    pub(crate) arrives: Option<Time>,
    pub(crate) content: Option<String>,
    pub(crate) language: Option<String>,
    pub(crate) encoding: Option<String>,
    pub(crate) ontology: Option<String>,
    pub(crate) protocol: Option<String>,
    pub(crate) conversation_id: Option<String>,
    pub(crate) reply_to: Option<Vec<AgentName>>,
    pub(crate) reply_with: Option<String>,
    pub(crate) in_reply_to: Option<String>,
    pub(crate) reply_by: Option<Time>,
}

impl Message {
    /// Whom this copy is for.
    pub(crate) fn to(&self) -> &[AgentName] {
        self.intended_receivers.as_ref().unwrap_or(&self.receivers)
    }
}

/// One turn of one agent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Turn {
    /// Whose turn it was.
    pub agent: AgentName,
    /// When it began.
    pub activated: Time,
    /// The earliest time at which what it did could land. Thinking makes this later.
    pub lands: Time,
    /// Its share of the digest.
    pub fingerprint: Fingerprint,
    /// What the agent received, as a JSON object of lists.
    pub received: String,
    /// What the agent did, as a JSON list.
    pub did: String,
}

/// How a run ended, as far as its observer saw.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// It finished.
    Finished(Box<Summary>),
    /// It failed, for this reason.
    Failed(String),
    /// The observer did not see its end, for this reason.
    CutShort(String),
}

/// A point in a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Moment {
    /// Its logical time.
    pub time: LogicalTime,
    /// Its tick, in a time-stepped run.
    pub tick: Option<u64>,
}

impl Moment {
    /// The moment of a turn that began at `time`.
    pub(crate) fn of_turn(time: Time, scenario: &Scenario) -> Self {
        let tick = scenario.time.step.map(|step| time.get().cast_unsigned() / step.get());
        Self { time: time.get().into(), tick }
    }

    /// The moment that a frame shows. What comes of a tick is stamped up to the next, and the world stands between.
    pub(crate) fn of_frame(time: LogicalTime, scenario: Option<&Scenario>) -> Self {
        let Some((timing, step)) = scenario.and_then(|it| Some((it.time, it.time.step?))) else {
            return Self { time, tick: None };
        };
        let world = time.as_i64().cast_unsigned().saturating_sub(timing.sense_latency.least().get());
        Self { time: world.cast_signed().into(), tick: Some(world / step.get()) }
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.tick {
            Some(tick) => write!(f, "tick {tick} (time {})", self.time),
            None => write!(f, "time {}", self.time),
        }
    }
}
