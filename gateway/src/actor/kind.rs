//! Registering actors.

use std::any::Any;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Actor;
use crate::{Kinds, Result, Setup};

/// An actor, with the means to save it if it is mobile.
#[derive(Clone)]
pub(super) struct Instance {
    pub(super) actor: Arc<dyn Actor>,
    save: Option<Arc<dyn Fn() -> Result<Vec<u8>> + Send + Sync>>,
}

impl Instance {
    fn mobile<A: Actor + Serialize>(actor: A) -> Self {
        let actor = Arc::new(actor);
        Self { actor: actor.clone(), save: Some(Arc::new(move || Ok(rmp_serde::to_vec_named(&*actor)?))) }
    }

    pub(super) fn save(&self) -> Result<Vec<u8>> {
        self.save.as_ref().ok_or(NOT_MOBILE)?()
    }
}

const NOT_MOBILE: &str = "its kind was not registered with `register_mobile_actor`";

type Create = dyn Fn(Setup<'_>) -> Result<Instance> + Send + Sync;

#[derive(Clone)]
pub(super) struct ActorKind {
    pub(super) create: Arc<Create>,
    pub(super) restore: fn(&[u8]) -> Result<Instance>,
}

impl Kinds {
    /// Adds a kind of [`Actor`], as [`register`](Self::register) does a kind of agent.
    pub fn register_actor<S: DeserializeOwned, A: Actor>(
        &mut self,
        kind: &str,
        create: impl Fn(S, Setup<'_>) -> Result<A> + Send + Sync + 'static,
    ) -> &mut Self {
        let create: Arc<Create> = Arc::new(move |setup| {
            Ok(Instance { actor: Arc::new(create(setup.settings.parse()?, setup)?), save: None })
        });
        self.insert(kind, ActorKind { create, restore: |_| Err(NOT_MOBILE.into()) })
    }

    /// Adds a kind of [`Actor`] that can [migrate](super::Representative::migrate). Its state is what serde saves.
    pub fn register_mobile_actor<S: DeserializeOwned, A: Actor + Serialize + DeserializeOwned>(
        &mut self,
        kind: &str,
        create: impl Fn(S, Setup<'_>) -> Result<A> + Send + Sync + 'static,
    ) -> &mut Self {
        let create: Arc<Create> = Arc::new(move |setup| create(setup.settings.parse()?, setup).map(Instance::mobile));
        self.insert(
            kind,
            ActorKind { create, restore: |state| Ok(Instance::mobile(rmp_serde::from_slice::<A>(state)?)) },
        )
    }

    pub(super) fn actor(&self, kind: &str) -> Result<&ActorKind, String> {
        let found: &dyn Any = &**self.get(kind)?;
        found
            .downcast_ref()
            .ok_or_else(|| format!("agents of kind `{kind}` are not actors, so they run only in a simulation"))
    }
}
