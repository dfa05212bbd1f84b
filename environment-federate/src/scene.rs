use std::collections::BTreeSet;
use std::sync::Arc;

use latchwork_scenario::roster::{AgentId, Host, Profile};
use latchwork_scenario::{AgentName, Random, Roster, Scenario, Span, Time};

/// The run as a world sees it: the time, the scenario, the agents, and the world's random stream.
#[derive(Debug)]
pub struct Scene {
    pub(crate) time: Time,
    pub(crate) scenario: Arc<Scenario>,
    pub(crate) roster: Roster,
    pub(crate) wakes: BTreeSet<Time>,
    /// Agents that get a percept at this time, whatever their period.
    pub(crate) prompted: Vec<AgentId>,
    random: Random,
}

impl Scene {
    /// The scene at time 0. The environment makes its own; this is for testing a world without a federation.
    pub fn new(scenario: Arc<Scenario>) -> Self {
        let (roster, random) = (Roster::new(scenario.clone()), scenario.seed.stream("world", ""));
        Self { time: Time::ZERO, scenario, roster, wakes: BTreeSet::new(), prompted: Vec::new(), random }
    }

    /// The world's time.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The scenario. Its `world` settings can place an error at the line of a key.
    pub fn scenario(&self) -> &Arc<Scenario> {
        &self.scenario
    }

    /// The world's random stream.
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// The agents that exist now, in the same order for any placement.
    pub fn agents(&self) -> impl Iterator<Item = (&AgentName, &Profile)> {
        self.roster.ids().filter_map(|id| self.hosted(id).map(|profile| (self.roster.name(id), profile)))
    }

    /// The group, kind and location of an agent that exists now.
    pub fn agent(&self, name: &str) -> Option<&Profile> {
        self.hosted(self.roster.find(name)?)
    }

    /// The gateway that hosts an agent. It differs with placement, so it may be shown but must decide nothing.
    pub fn gateway_of(&self, agent: &str) -> Option<u32> {
        match self.roster.host(self.roster.find(agent)?) {
            Host::Gateway(index) => Some(index),
            Host::Guest => None,
        }
    }

    /// Has the world settle at `time` even if no action lands then. A time-stepped world settles every step anyway.
    pub fn wake_at(&mut self, time: Time) {
        if self.scenario.time.step.is_none() {
            self.wakes.insert(time.max(self.time + Span::ONE));
        }
    }

    /// Gives `agent` a percept when the world next settles, beside those of `time.sense_period`.
    pub fn prompt(&mut self, agent: &str) {
        self.prompted.extend(self.roster.find(agent));
    }

    pub(crate) fn hosted(&self, id: AgentId) -> Option<&Profile> {
        self.roster.profile(id, self.time).map(|profile| &**profile).filter(|_| self.roster.host(id) != Host::Guest)
    }
}
