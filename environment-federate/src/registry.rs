//! Kinds of world by name, and the type-erased form in which the federate runs one.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use latchwork_fom::{Fom, InteractionClassHandle, Module, ParameterValues};
use latchwork_scenario::model::{self, PayloadCodec};
use latchwork_scenario::sections::EventChange;
use latchwork_scenario::{AgentName, Metrics, NoSettings, Span, unknown};

use crate::{Error, Objects, Result, Scene, World};

/// The kinds of world that a scenario's `world.kind` can name. The kinds `empty` and `taems` are always there.
#[derive(Clone)]
pub struct Worlds(BTreeMap<String, Arc<Kind>>);

pub(crate) struct Kind {
    create: fn(&mut Scene) -> Result<Box<dyn AnyWorld>>,
    model: Option<crate::Model>,
    drawing: Option<&'static str>,
    /// Read once, however many runs there are.
    modules: OnceLock<Result<Vec<Module>, String>>,
}

impl Worlds {
    /// Only the kinds that are always there.
    pub fn new() -> Self {
        let mut worlds = Self(BTreeMap::new());
        worlds.register::<Empty>("empty");
        worlds.register::<crate::taems::TaskWorld>("taems");
        worlds
    }

    /// Adds a kind, or replaces the one of this name.
    pub fn register<W: World>(&mut self, kind: &str) -> &mut Self {
        let create = |scene: &mut Scene| -> Result<Box<dyn AnyWorld>> {
            let world = W::create(scene.scenario.world.parse()?, scene)?;
            Ok(Box::new(Typed { world, codecs: None }))
        };
        self.0.insert(
            kind.to_owned(),
            Arc::new(Kind { create, model: W::MODEL, drawing: W::DRAWING, modules: OnceLock::new() }),
        );
        self
    }

    /// The FOM modules of a kind of world: the agent module, then its own if it has one.
    pub fn modules(&self, kind: &str) -> Result<&[Module], Error> {
        self.0.get(kind).ok_or_else(|| Error::Model(self.unknown(kind)))?.modules()
    }

    /// Each kind that has a [`World::DRAWING`], with that module.
    pub fn drawings(&self) -> impl Iterator<Item = (&str, &'static str)> {
        self.0.iter().filter_map(|(name, kind)| Some((name.as_str(), kind.drawing?)))
    }

    pub(crate) fn kind(&self, scenario: &latchwork_scenario::Scenario) -> Result<Arc<Kind>, Error> {
        let found = self.0.get(&scenario.world_kind).cloned();
        Ok(found.ok_or_else(|| scenario.world.key("kind").error(self.unknown(&scenario.world_kind)))?)
    }

    fn unknown(&self, kind: &str) -> String {
        unknown("kind of world", kind, self.0.keys().map(String::as_str))
    }
}

impl Default for Worlds {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Worlds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

impl Kind {
    pub(crate) fn create(&self, scene: &mut Scene) -> Result<Box<dyn AnyWorld>, Error> {
        guarded(|| (self.create)(scene)).map_err(|error| scene.scenario.world.blame(error).into())
    }

    pub(crate) fn modules(&self) -> Result<&[Module], Error> {
        let read = || {
            let own = self.model.map(|model| Module::parse(model.file, model.source.as_bytes())).transpose();
            Ok([model::module()].into_iter().chain(own.map_err(|error| error.to_string())?).collect())
        };
        self.modules.get_or_init(read).as_deref().map_err(|cause| Error::Model(cause.clone()))
    }

    /// The classes of its percepts and its actions.
    pub(crate) fn classes(&self) -> (&'static str, &'static str) {
        self.model.map_or(("Percept", "Action"), |model| (model.percept, model.action))
    }
}

/// Runs a world's code, with a panic as one more error.
pub(crate) fn guarded<T>(code: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(code))
        .unwrap_or_else(|panic| Err(format!("it panicked: {}", latchwork_scenario::panic_text(&*panic)).into()))
}

/// A [`World`] whose percepts and actions are encoded.
pub(crate) trait AnyWorld: Send {
    /// Binds its types, and gives the classes of its percepts (unless it has none) and of its actions.
    fn bind(&mut self, fom: &Fom, kind: &Kind) -> Result<(Option<InteractionClassHandle>, InteractionClassHandle)>;
    fn act(&mut self, agent: &AgentName, action: &ParameterValues, scene: &mut Scene) -> Result<()>;
    fn sense(&mut self, agent: &AgentName, header: Header<'_>, scene: &mut Scene) -> Result<Option<ParameterValues>>;
    fn state(&self) -> Result<Vec<u8>>;
    fn advance(&mut self, elapsed: Span, scene: &mut Scene) -> Result<()>;
    fn is_at_rest(&self) -> bool;
    fn settle(&mut self, scene: &mut Scene) -> Result<()>;
    fn join(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()>;
    fn leave(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()>;
    fn is_finished(&self) -> bool;
    fn metrics(&self, metrics: &mut Metrics);
    fn publish(&self, objects: &mut Objects) -> Result<()>;
    fn quantities(&self) -> Vec<String>;
    fn quantity(&self, name: &str, reader: &AgentName) -> Option<f64>;
    fn change(&mut self, change: &EventChange, scene: &mut Scene) -> Result<()>;
    fn draw(&self) -> Option<String>;
}

/// Encodes whom a percept is for, if there turns out to be one.
pub(crate) type Header<'a> = &'a dyn Fn() -> Result<ParameterValues, latchwork_fom::Error>;

struct Typed<W: World> {
    world: W,
    codecs: Option<Payloads<W>>,
}

struct Payloads<W: World> {
    percept: PayloadCodec<W::Percept>,
    action: PayloadCodec<W::Action>,
}

const UNBOUND: &str = "the world has not joined a federation";

impl<W: World> AnyWorld for Typed<W> {
    fn bind(&mut self, fom: &Fom, kind: &Kind) -> Result<(Option<InteractionClassHandle>, InteractionClassHandle)> {
        let (percept, action) = kind.classes();
        let Payloads { percept, action } = self.codecs.insert(Payloads {
            percept: PayloadCodec::bind(fom, "Percept", percept)?,
            action: PayloadCodec::bind(fom, "Action", action)?,
        });
        Ok(((!percept.is_nothing()).then(|| percept.class()), action.class()))
    }

    fn act(&mut self, agent: &AgentName, action: &ParameterValues, scene: &mut Scene) -> Result<()> {
        let action = self.codecs.as_ref().ok_or(UNBOUND)?.action.decode(action);
        self.world.act(
            agent,
            action.map_err(|error| format!("cannot read an action of {}: {error}", agent.abridged()))?,
            scene,
        )
    }

    fn sense(&mut self, agent: &AgentName, header: Header<'_>, scene: &mut Scene) -> Result<Option<ParameterValues>> {
        let codec = &self.codecs.as_ref().ok_or(UNBOUND)?.percept;
        self.world.sense(agent, scene).map(|percept| codec.encode(&header()?, &percept)).transpose()
    }

    fn state(&self) -> Result<Vec<u8>> {
        Ok(rmp_serde::to_vec(&self.world.state())?)
    }

    fn advance(&mut self, elapsed: Span, scene: &mut Scene) -> Result<()> {
        self.world.advance(elapsed, scene)
    }

    fn is_at_rest(&self) -> bool {
        self.world.is_at_rest()
    }

    fn settle(&mut self, scene: &mut Scene) -> Result<()> {
        self.world.settle(scene)
    }

    fn join(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()> {
        self.world.join(agent, scene)
    }

    fn leave(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()> {
        self.world.leave(agent, scene)
    }

    fn is_finished(&self) -> bool {
        self.world.is_finished()
    }

    fn metrics(&self, metrics: &mut Metrics) {
        self.world.metrics(metrics);
    }

    fn publish(&self, objects: &mut Objects) -> Result<()> {
        self.world.publish(objects)
    }

    fn quantities(&self) -> Vec<String> {
        self.world.quantities()
    }

    fn quantity(&self, name: &str, reader: &AgentName) -> Option<f64> {
        self.world.quantity(name, reader)
    }

    fn change(&mut self, change: &EventChange, scene: &mut Scene) -> Result<()> {
        let (settings, outcome) = match change {
            EventChange::World(settings) => (settings, self.world.change(settings, scene)),
            EventChange::Resource(settings) => (settings, self.world.change_resource(settings, scene)),
            _ => return Ok(()),
        };
        outcome.map_err(|error| settings.blame(error).into())
    }

    fn draw(&self) -> Option<String> {
        self.world.draw()
    }
}

/// The world of agents that only talk.
struct Empty;

impl World for Empty {
    type Settings = NoSettings;
    type Percept = ();
    type Action = ();

    fn create(_: NoSettings, _: &mut Scene) -> Result<Self> {
        Ok(Self)
    }

    fn act(&mut self, agent: &AgentName, (): (), _: &mut Scene) -> Result<()> {
        // Once, however many agents and runs do the same.
        static WARNED: std::sync::Once = std::sync::Once::new();
        WARNED.call_once(|| {
            tracing::warn!("agent {agent} acts, but the scenario has no `[world]`, so no action has any effect")
        });
        Ok(())
    }

    fn sense(&mut self, _: &AgentName, _: &mut Scene) -> Option<()> {
        None
    }

    fn state(&self) -> impl serde::Serialize {}

    fn is_at_rest(&self) -> bool {
        true
    }
}
