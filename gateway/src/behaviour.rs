//! An agent with its types erased, which is how the engine holds agents of many kinds.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use async_trait::async_trait;
use futures_util::FutureExt;
use latchwork_scenario::model::PayloadCodec;
use latchwork_scenario::{ModelError, panic_text};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::limits::OverLimit;
use crate::shared::Binding;
use crate::{Agent, Context, Result, Setup, Turn};

/// A registered kind of agent.
pub(crate) trait Kind: std::any::Any + Send + Sync {
    /// Finds what is wrong with a group's settings, before there is a federation.
    fn check(&self, setup: Setup<'_>) -> Result<()>;
    fn bind(self: Arc<Self>, binding: &Binding) -> Result<Arc<dyn Factory>>;
    /// Whether its agents hold their turns to the group's `time_limit`, so that the engine need not.
    fn limits_itself(&self) -> bool {
        false
    }
}

/// A kind of agent within one gateway's run.
pub(crate) trait Factory: Send + Sync {
    fn create(self: Arc<Self>, setup: Setup<'_>) -> Result<Box<dyn Behaviour>>;
    /// Makes an agent from what [`Behaviour::save`] gave, perhaps on another gateway.
    fn restore(self: Arc<Self>, setup: Setup<'_>, state: &[u8]) -> Result<Box<dyn Behaviour>>;
    /// Ends whatever it has started. Turns and jobs may still be under way.
    fn close(&self) {}
}

/// One agent. All of this runs on worker threads.
#[async_trait]
pub(crate) trait Behaviour: Send {
    /// Takes a turn. The context comes back whatever happens.
    async fn act(&mut self, context: Box<Context>) -> (Box<Context>, Result<()>);
    fn save(&mut self) -> Result<Vec<u8>>;
}

/// Runs an agent's own code, with a panic as one more error.
pub(crate) fn guarded<T>(code: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(code)).unwrap_or_else(|panic| Err(panicked(&*panic)))
}

pub(crate) fn panicked(panic: &(dyn std::any::Any + Send)) -> ModelError {
    match panic.downcast_ref() {
        Some(OverLimit(cause)) => cause.as_str().into(),
        None => format!("it panicked: {}", panic_text(panic)).into(),
    }
}

/// How a mobile agent's state is saved and restored.
pub(crate) struct Packing<A> {
    save: fn(&A) -> Result<Vec<u8>>,
    restore: fn(&[u8]) -> Result<A>,
}

impl<A: Serialize + DeserializeOwned> Packing<A> {
    pub(crate) fn by_serde() -> Self {
        Self { save: |agent| Ok(rmp_serde::to_vec_named(agent)?), restore: |state| Ok(rmp_serde::from_slice(state)?) }
    }
}

type Create<A> = Box<dyn Fn(Setup<'_>) -> Result<A> + Send + Sync>;

/// A kind whose agents implement [`Agent`].
pub(crate) struct RustKind<A> {
    create: Create<A>,
    packing: Option<Packing<A>>,
}

impl<A> RustKind<A> {
    pub(crate) fn new<S: DeserializeOwned>(
        create: impl Fn(S, Setup<'_>) -> Result<A> + Send + Sync + 'static,
        packing: Option<Packing<A>>,
    ) -> Self {
        Self { create: Box::new(move |setup| create(setup.settings.parse()?, setup)), packing }
    }

    fn packing(&self) -> Result<&Packing<A>> {
        Ok(self.packing.as_ref().ok_or("its kind was not registered with `register_mobile`")?)
    }
}

impl<A: Agent> Kind for RustKind<A> {
    fn check(&self, setup: Setup<'_>) -> Result<()> {
        (self.create)(setup).map(drop)
    }

    fn bind(self: Arc<Self>, binding: &Binding) -> Result<Arc<dyn Factory>> {
        let Binding { fom, percept_class, action_class, .. } = binding;
        let misfit = |what| move |error| format!("its {what} do not fit the world's: {error}");
        Ok(Arc::new(Bound {
            kind: self,
            percept: PayloadCodec::bind(fom, "Percept", percept_class).map_err(misfit("percepts"))?,
            action: PayloadCodec::bind(fom, "Action", action_class).map_err(misfit("actions"))?,
        }))
    }
}

struct Bound<A: Agent> {
    kind: Arc<RustKind<A>>,
    percept: PayloadCodec<A::Percept>,
    action: PayloadCodec<A::Action>,
}

impl<A: Agent> Factory for Bound<A> {
    fn create(self: Arc<Self>, setup: Setup<'_>) -> Result<Box<dyn Behaviour>> {
        Ok(Box::new(Hosted { agent: (self.kind.create)(setup)?, bound: self }))
    }

    fn restore(self: Arc<Self>, _: Setup<'_>, state: &[u8]) -> Result<Box<dyn Behaviour>> {
        Ok(Box::new(Hosted { agent: (self.kind.packing()?.restore)(state)?, bound: self }))
    }
}

struct Hosted<A: Agent> {
    agent: A,
    bound: Arc<Bound<A>>,
}

impl<A: Agent> Hosted<A> {
    async fn take(&mut self, turn: &mut Turn<A>) -> Result<()> {
        let Bound { percept, action, .. } = &*self.bound;
        for (sensed, values) in turn.context.input.percepts.iter().filter(|_| !percept.is_nothing()) {
            let decoded = percept.decode(values).map_err(|error| format!("cannot read its percept: {error}"))?;
            turn.percepts.push((*sensed, decoded));
        }
        self.agent.act(turn).await?;
        turn.actions.drain(..).filter(|_| !action.is_nothing()).try_for_each(|it| turn.context.effect_with(action, &it))
    }
}

#[async_trait]
impl<A: Agent> Behaviour for Hosted<A> {
    async fn act(&mut self, context: Box<Context>) -> (Box<Context>, Result<()>) {
        let mut turn = Turn { context, percepts: Vec::new(), actions: Vec::new() };
        let outcome = AssertUnwindSafe(self.take(&mut turn)).catch_unwind().await;
        (turn.context, outcome.unwrap_or_else(|panic| Err(panicked(&*panic))))
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        (self.bound.kind.packing()?.save)(&self.agent)
    }
}
