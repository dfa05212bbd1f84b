//! The agent FOM module, and a Rust type for each of its classes.
//!
//! Gateways, the environment and observers speak through these. `agents.xml` says what each member means. ACL
//! messages have their codec in the mailbox crate.

mod payload;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use latchwork_fom::{Error, Fom, InteractionCodec, Module, ObjectCodec};
use serde::{Deserialize, Serialize};

pub use payload::Payload;
#[doc(hidden)]
pub use payload::PayloadCodec;

use crate::digest::Fingerprint;
use crate::roster::Change;
use crate::{AgentName, LinkCounts, MessageCounts, Metrics, Time};

/// The text of the agent module.
pub const SOURCE: &str = include_str!("agents.xml");
/// The environment federate's name.
pub const ENVIRONMENT: &str = "environment";
/// The synchronization point at which a run starts.
pub const START: &str = "start";

/// The agent module.
pub fn module() -> Module {
    static MODULE: OnceLock<Module> = OnceLock::new();
    MODULE
        .get_or_init(|| Module::parse("agents.xml", SOURCE.as_bytes()).expect("a test reads the built-in module"))
        .clone()
}

/// The name of the gateway federate with this index.
pub fn gateway_name(index: u32) -> String {
    format!("gateway-{index}")
}

/// The index of the gateway federate with this name.
pub fn gateway_index(federate: &str) -> Option<u32> {
    federate.strip_prefix("gateway-")?.parse().ok().filter(|&index| gateway_name(index) == federate)
}

/// Says which of the federates that a run needs are not there yet.
#[doc(hidden)]
pub fn absent(seconds: u64, federation: &str, names: &[String]) -> String {
    let names = match names {
        [first @ .., _] if names.len() > 12 => format!("{} and {} more", first[..10].join(", "), names.len() - 10),
        _ => names.join(", "),
    };
    format!("waiting {seconds} s for {names} to join federation `{federation}`")
}

/// Declares the struct for each class, and [`Codecs`] with a codec for each.
macro_rules! classes {
    ($($field:ident: $codec:ident<$class:ident> { $($member:ident: $type:ty),* })*) => {
        $(
            #[doc = concat!("The class `", stringify!($class), "`.")]
            #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
            #[allow(missing_docs, reason = "agents.xml describes the members")]
            pub struct $class { $(pub $member: $type),* }
        )*

        /// The agent module's classes, bound to a federation's FOM.
        #[non_exhaustive]
        pub struct Codecs {
            $(#[doc = concat!("For [`", stringify!($class), "`].")] pub $field: $codec<$class>,)*
            /// For [`Change`].
            pub change: InteractionCodec<Change>,
            /// For a [`Watcher`] that also wants each [`TurnTrace`].
            pub recorder: ObjectCodec<Watcher>,
        }

        impl Codecs {
            /// Binds to a FOM that includes the agent module.
            pub fn bind(fom: &Fom) -> Result<Self, Error> {
                Ok(Self {
                    $($field: $codec::bind(fom, stringify!($class))?,)*
                    change: InteractionCodec::bind(fom, "RosterChange")?,
                    recorder: ObjectCodec::bind(fom, "Watcher.Recorder")?,
                })
            }
        }
    };
}

classes! {
    run: ObjectCodec<Run> { scenario: String, percept_class: String, action_class: String, saves_thinking: bool }
    mailbox: ObjectCodec<Mailbox> { gateway: i32 }
    watcher: ObjectCodec<Watcher> { federate: String }
    activity: ObjectCodec<Activity> { agent: AgentName, caller: Option<String>, phase: Phase, since: Time }
    percept: InteractionCodec<Percept> { agent: AgentName, sensed: Time }
    action: InteractionCodec<Action> { agent: AgentName, sequence: i64 }
    sensor_request: InteractionCodec<SensorRequest> { agent: AgentName, sequence: i64, sensor: String }
    sensor_reading: InteractionCodec<SensorReading> {
        agent: AgentName, sensed: Time, sensor: String, value: Option<f64>, failure: Option<String>, cost: f64
    }
    migration: InteractionCodec<Migration> { agent: AgentName, parcel: Vec<u8> }
    run_end: InteractionCodec<RunEnd> {}
    report: InteractionCodec<Report> { tally: String }
    thinking_times: InteractionCodec<ThinkingTimes> { lines: String }
    run_finished: InteractionCodec<RunFinished> { summary: String }
    run_failed: InteractionCodec<RunFailed> { reason: String }
    progress: InteractionCodec<Progress> { metrics: String }
    turn_trace: InteractionCodec<TurnTrace> {
        agent: AgentName, activated: Time, fingerprint: Fingerprint, received: String, did: String
    }
}

/// What an agent, or a call that it serves, is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Phase {
    /// It exists, and has not run yet.
    Created,
    /// It is taking a turn.
    Running,
    /// It waits for something to reach it.
    Waiting,
    /// It is held while its agent moves.
    Migrating,
    /// It is over.
    Stopped,
}

/// A gateway's share of the summary, which its [`Report`] holds as JSON.
#[doc(hidden)]
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Tally {
    /// Turns that its agents took.
    pub turns: u64,
    /// The sum of those turns' fingerprints.
    pub fingerprint: Fingerprint,
    /// The messages that its agents sent.
    pub messages: MessageCounts,
    /// What the link model did to them.
    pub links: LinkCounts,
    /// What its agents added to each metric, in billionths.
    pub metrics: BTreeMap<String, i128>,
    /// The same with no rounding. A gateway of version 0.1.0 leaves it out.
    #[serde(with = "crate::exact_metrics")]
    sums: Metrics,
    /// Agents that failed, if the scenario goes on without them.
    pub failed: Vec<AgentName>,
}

impl Tally {
    /// Sets what its agents added to each metric.
    pub fn set_metrics(&mut self, metrics: Metrics) {
        self.metrics = metrics.billionths().map(|(name, amount)| (name.to_owned(), amount)).collect();
        self.sums = metrics;
    }

    /// Adds what its agents counted to `total`.
    pub fn add_metrics_to(&self, total: &mut Metrics) {
        total.merge(&self.sums);
        let only_rounded = self.metrics.iter().filter(|(name, _)| self.sums.get(name).is_none());
        only_rounded.for_each(|(name, amount)| total.add_billionths(name, *amount));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_class_binds_to_the_module() {
        let fom = Fom::from_modules(&[module()]).unwrap();
        assert!(fom.warnings().is_empty(), "{:?}", fom.warnings());
        Codecs::bind(&fom).unwrap();
    }
}
