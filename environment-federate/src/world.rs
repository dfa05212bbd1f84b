use latchwork_scenario::model::Payload;
use latchwork_scenario::{AgentName, Metrics, Settings, Span};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Objects, Result, Scene};

/// A world's FOM module, and the classes in it that carry its percepts and actions.
#[derive(Debug, Clone, Copy)]
pub struct Model {
    pub(crate) file: &'static str,
    pub(crate) source: &'static str,
    pub(crate) percept: &'static str,
    pub(crate) action: &'static str,
}

impl Model {
    /// The module with this text, which errors call `file`. Percepts and actions travel as JSON until
    /// [`percepts`](Self::percepts) and [`actions`](Self::actions) name their classes.
    pub const fn new(file: &'static str, source: &'static str) -> Self {
        Self { file, source, percept: "Percept", action: "Action" }
    }

    /// Names the class, such as `Percept.View`, whose parameters are the fields of [`World::Percept`].
    #[must_use]
    pub const fn percepts(self, class: &'static str) -> Self {
        Self { percept: class, ..self }
    }

    /// Names the class, such as `Action.Order`, whose parameters are the fields of [`World::Action`].
    #[must_use]
    pub const fn actions(self, class: &'static str) -> Self {
        Self { action: class, ..self }
    }
}

/// What agents sense and act upon.
///
/// At each time at which something happens, the environment calls, in this order: [`advance`](Self::advance) up to
/// that time, [`join`](Self::join) and [`leave`](Self::leave), scripted changes, [`act`](Self::act) for each action
/// in the seeded order, [`settle`](Self::settle), [`quantity`](Self::quantity) for each sensor read,
/// [`is_finished`](Self::is_finished), [`sense`](Self::sense) and [`publish`](Self::publish).
///
/// For a run to repeat, a world draws only from [`Scene::random`], and nothing it does depends on a clock or on the
/// order of a hash map.
#[allow(unused_variables)]
pub trait World: Sized + Send + 'static {
    /// The keys of `[world]` other than `kind`.
    type Settings: DeserializeOwned;
    /// What an agent senses.
    type Percept: Payload;
    /// What an agent does.
    type Action: Payload;

    /// Its FOM module. Without one it publishes no objects, and percepts and actions travel as JSON.
    const MODEL: Option<Model> = None;

    /// A JavaScript module that draws its objects on the web page, as `docs/viewer.md` describes.
    const DRAWING: Option<&'static str> = None;

    /// The world at time 0. An error here is reported as a fault in the scenario.
    fn create(settings: Self::Settings, scene: &mut Scene) -> Result<Self>;

    /// Applies one action. An error stops the run, so an action that merely cannot be done should do nothing.
    fn act(&mut self, agent: &AgentName, action: Self::Action, scene: &mut Scene) -> Result<()>;

    /// What `agent` senses now, if anything.
    fn sense(&mut self, agent: &AgentName, scene: &mut Scene) -> Option<Self::Percept>;

    /// All of the world's state that matters. The digest includes it at the end, so it must hold no hash map.
    fn state(&self) -> impl Serialize;

    /// Lets `elapsed` pass, up to [`Scene::time`]. It is never longer than the scenario's `time.world_step`.
    fn advance(&mut self, elapsed: Span, scene: &mut Scene) -> Result<()> {
        Ok(())
    }

    /// Whether nothing is in motion, so that the time up to the next event can pass in one [`advance`](Self::advance).
    fn is_at_rest(&self) -> bool {
        false
    }

    /// Called once all actions of this time have been applied.
    fn settle(&mut self, scene: &mut Scene) -> Result<()> {
        Ok(())
    }

    /// An agent was spawned. The scenario's own agents are in [`Scene::agents`] from the start.
    fn join(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()> {
        Ok(())
    }

    /// An agent retired, failed or was lost with its gateway. No more of its actions are applied.
    fn leave(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()> {
        Ok(())
    }

    /// Whether the run should end now, before `time.end`.
    fn is_finished(&self) -> bool {
        false
    }

    /// Adds the world's figures.
    fn metrics(&self, metrics: &mut Metrics) {}

    /// Lists the world's objects as they are now. Only what changed is sent, and what is not listed is deleted.
    fn publish(&self, objects: &mut Objects) -> Result<()> {
        Ok(())
    }

    /// The names of the quantities that sensors can read.
    fn quantities(&self) -> Vec<String> {
        Vec::new()
    }

    /// The true value of a quantity for `reader`; `None` makes the reading fail.
    fn quantity(&self, name: &str, reader: &AgentName) -> Option<f64> {
        None
    }

    /// Applies the `world` table of a scripted event. Each is first tried on a spare world, to report a bad one
    /// before the run.
    fn change(&mut self, change: &Settings, scene: &mut Scene) -> Result<()> {
        Err("this kind of world takes no scripted changes".into())
    }

    /// Applies the `resource` table of a scripted event, which is tried first in the same way.
    fn change_resource(&mut self, change: &Settings, scene: &mut Scene) -> Result<()> {
        Err("this kind of world has no resources".into())
    }

    /// A picture for the terminal, which may use ANSI colours.
    fn draw(&self) -> Option<String> {
        None
    }
}
