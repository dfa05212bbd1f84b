//! A swarm with no world: at each tick, each member sends one message to a random other.

use std::sync::Arc;

use latchwork_gateway::{Agent, Result, Setup, Turn, async_trait};
use latchwork_mailbox::{AclMessage, Performative};
use latchwork_scenario::{AgentName, unknown};
use serde::Deserialize;

use crate::Demo;

pub(crate) const DEMO: Demo = Demo {
    name: "swarm",
    scenario: include_str!("scenario.toml"),
    pace: None,
    register: |_, kinds| _ = kinds.register("member", Member::new),
};

/// The keys of a group of members.
#[derive(Debug, Deserialize)]
pub struct Settings {
    /// The messages that each sends at each tick; 1 by default.
    messages: Option<u32>,
    /// The group that they write to; their own by default.
    to: Option<String>,
}

/// A member of the swarm. It adds the messages it reads to the metric `delivered`.
#[derive(Debug)]
pub struct Member {
    messages: u32,
    /// Shared by all members, not copied for each.
    receivers: Arc<[AgentName]>,
    /// How many of the receivers are not this member.
    others: usize,
}

impl Member {
    fn new(settings: Settings, setup: Setup<'_>) -> Result<Self> {
        let name = settings.to.as_ref().unwrap_or(&setup.group.name);
        let groups = setup.scenario.groups.iter().map(|group| group.name.as_str());
        let group =
            setup.scenario.group(name).ok_or_else(|| setup.settings.key("to").error(unknown("group", name, groups)))?;
        let others = group.members.len().saturating_sub((*name == setup.group.name).into());
        Ok(Self { messages: settings.messages.unwrap_or(1), receivers: group.members.clone(), others })
    }
}

#[async_trait]
impl Agent for Member {
    type Percept = ();
    type Action = ();

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        let delivered = turn.receive_all().len();
        turn.count("delivered", delivered as f64);
        for _ in 0..self.messages {
            // In its own group it draws among all but the last, which stands in if it draws itself.
            let Some(drawn) = turn.random().pick(&self.receivers[..self.others]) else { break };
            let other = if drawn == turn.name() { &self.receivers[self.others] } else { drawn };
            turn.send(AclMessage::new(Performative::Inform).to(other).with_text("hello"));
        }
        Ok(())
    }
}
