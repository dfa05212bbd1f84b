use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::{Metrics, Scenario, Seed, Time};

/// What a finished run comes to. Only `messages` may differ with placement.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The scenario's name.
    pub scenario: String,
    /// The seed it ran with.
    pub seed: Seed,
    /// Ticks of a time-stepped run; in an event-driven run, the times at which something happened to the world.
    pub ticks: u64,
    /// The world's time when the run ended.
    pub time: Time,
    /// Turns taken by all agents together.
    pub turns: u64,
    /// A hash of all that each agent received and did, and of the world's final state, in hex.
    pub digest: String,
    /// ACL messages by route.
    pub messages: MessageCounts,
    /// What the link model did, if the scenario has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub links: Option<LinkCounts>,
    /// The figures of the world and the agents.
    pub metrics: Metrics,
    /// The federates and agents that the run went on without.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lost: Vec<String>,
}

impl Summary {
    /// The summary of a run of `scenario` in which nothing has happened yet.
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.name.clone(),
            seed: scenario.seed,
            ticks: 0,
            time: Time::ZERO,
            turns: 0,
            digest: String::new(),
            messages: MessageCounts::default(),
            links: scenario.has_link_model().then(LinkCounts::default),
            metrics: Metrics::default(),
            lost: Vec::new(),
        }
    }
}

/// ACL messages sent, counted once for each receiver.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MessageCounts {
    /// To an agent of the sender's own gateway.
    pub local: u64,
    /// Through the RTI.
    pub remote: u64,
}

impl AddAssign for MessageCounts {
    fn add_assign(&mut self, other: Self) {
        self.local += other.local;
        self.remote += other.remote;
    }
}

/// What the link model did to ACL messages, counted once for each receiver, and to migrating agents.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinkCounts {
    /// Messages handed to the link model.
    pub sent: u64,
    /// Messages that took longer than the message latency, congestion aside.
    pub delayed: u64,
    /// Messages lost at random.
    pub lost: u64,
    /// Messages that a partition stopped.
    pub partitioned: u64,
    /// Messages that arrived twice.
    pub duplicated: u64,
    /// Messages whose content was damaged.
    pub corrupted: u64,
    /// Messages that had to wait their turn at the receiver.
    pub congestion_delayed: u64,
    /// Messages that found the receiver's queue full.
    pub congestion_dropped: u64,
    /// Moves that were lost or stopped by a partition.
    pub moves_lost: u64,
}

impl AddAssign for LinkCounts {
    fn add_assign(&mut self, other: Self) {
        self.sent += other.sent;
        self.delayed += other.delayed;
        self.lost += other.lost;
        self.partitioned += other.partitioned;
        self.duplicated += other.duplicated;
        self.corrupted += other.corrupted;
        self.congestion_delayed += other.congestion_delayed;
        self.congestion_dropped += other.congestion_dropped;
        self.moves_lost += other.moves_lost;
    }
}
