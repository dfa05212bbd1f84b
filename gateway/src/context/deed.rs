//! What a turn leaves for the engine to carry out.

use latchwork_fom::ParameterValues;
use latchwork_mailbox::AclMessage;
use latchwork_scenario::model::Phase;
use latchwork_scenario::roster::Verb;
use latchwork_scenario::{AgentName, Settings, Time};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::Context;
use crate::behaviour::{Behaviour, guarded};
use crate::thinking::Work;
use crate::{Result, Setup};

pub(crate) enum Deed {
    Send(AclMessage),
    /// With its number among the agent's deeds.
    Act(i64, ParameterValues),
    ReadSensor(SmolStr),
    Count(SmolStr, f64),
    /// A DEVS model's sum over the turn, and that sum in whole billionths, which is what the digest holds.
    Sum(SmolStr, Box<[f64; 2]>),
    /// Already set or cancelled; it is here for the digest.
    Timer(SmolStr, Option<Time>),
    /// Offering or withdrawing a service.
    Advertise(Verb, SmolStr),
    Spawn(Box<(AgentName, Recipe, Box<dyn Behaviour>)>),
    StartJob(u64, Work),
    CancelJob(u64),
    /// An actor's task, whom it serves, and its new phase. It is only shown, and no part of the digest.
    CallPhase(Box<(u64, String, Phase)>),
}

impl Deed {
    /// Whether it changes nothing on its own gateway but for mail and figures, so that a worker can carry it out.
    #[inline]
    pub(crate) fn is_ordinary(&self) -> bool {
        matches!(
            self,
            Self::Send(_) | Self::Act(..) | Self::ReadSensor(_) | Self::Count(..) | Self::Sum(..) | Self::Timer(..)
        )
    }
}

/// How a turn ends the agent as it was. There is at most one, and it comes after all deeds.
pub(crate) enum Departure {
    Retire,
    Replace(Recipe, Box<dyn Behaviour>),
    /// `state` is filled in when the turn is over.
    Move {
        location: String,
        state: Vec<u8>,
    },
}

/// The kind and settings of an agent that are not its group's.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Recipe {
    pub(crate) kind: String,
    pub(crate) settings: serde_json::Value,
}

impl Context {
    /// Makes the behaviour of the agent `name`: by `recipe` or else as this agent's group says, and from `state` or
    /// else anew.
    pub(crate) fn make(
        &self,
        name: &AgentName,
        recipe: Option<&Recipe>,
        state: Option<&[u8]>,
    ) -> Result<Box<dyn Behaviour>> {
        let group = self.group();
        let own = recipe.map(|recipe| {
            Settings::from_json(&format!("the settings of {}", name.abridged()), recipe.settings.clone())
        });
        let setup = Setup { name, group, scenario: self.scenario(), settings: own.as_ref().unwrap_or(&group.settings) };
        let factory = self.shared.factory(recipe.map_or(&group.kind, |recipe| &recipe.kind))?;
        guarded(|| match state {
            Some(state) => factory.restore(setup, state),
            None => factory.create(setup),
        })
    }
}
