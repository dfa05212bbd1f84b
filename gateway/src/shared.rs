use std::collections::HashMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::Duration;

use latchwork_fom::{Fom, InteractionClassHandle};
use latchwork_scenario::model::Codecs;
use latchwork_scenario::roster::Host;
use latchwork_scenario::thinking::SavedTimes;
use latchwork_scenario::{Random, Roster, Scenario};
use tokio::sync::Notify;

use crate::behaviour::Factory;
use crate::engine::Places;
use crate::thinking::JobPool;
use crate::{Kinds, Result, lock};

/// The world's side of the FOM, which kinds of agent bind their types to.
pub(crate) struct Binding {
    pub(crate) fom: Fom,
    pub(crate) percept_class: String,
    pub(crate) action_class: String,
    pub(crate) percept: InteractionClassHandle,
    pub(crate) action: InteractionClassHandle,
}

/// What the federate, the workers and the agents of one gateway all use.
pub(crate) struct Shared {
    pub(crate) scenario: Arc<Scenario>,
    /// Written only by the federate, and only at times later than any turn under way.
    pub(crate) roster: RwLock<Roster>,
    /// Where this gateway keeps each agent. Written only by the federate, and never during a tick.
    pub(crate) places: RwLock<Places>,
    pub(crate) host: Host,
    pub(crate) binding: Binding,
    pub(crate) codecs: Arc<Codecs>,
    pub(crate) kinds: Kinds,
    pub(crate) factories: Mutex<HashMap<String, Arc<dyn Factory>>>,
    pub(crate) saved_times: Option<Arc<SavedTimes>>,
    /// The longest random real delay before a turn.
    pub(crate) jitter: Duration,
    /// Whether local mail also goes to the RTI, for somebody who watches.
    pub(crate) watched: AtomicBool,
    /// Whether somebody records each turn.
    pub(crate) traced: AtomicBool,
    /// Whether the phases of agents and calls are published.
    pub(crate) shows_phases: bool,
    /// Tells the federate that a latch has opened or a job has ended.
    pub(crate) progress: Arc<Notify>,
    pub(crate) jobs: JobPool,
    /// The stream of a context that is nobody's.
    pub(crate) placeholder: Random,
}

impl Shared {
    pub(crate) fn roster(&self) -> RwLockReadGuard<'_, Roster> {
        self.roster.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn roster_mut(&self) -> RwLockWriteGuard<'_, Roster> {
        self.roster.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn places(&self) -> RwLockReadGuard<'_, Places> {
        self.places.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn places_mut(&self) -> RwLockWriteGuard<'_, Places> {
        self.places.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// What makes agents of a kind, bound to this federation's FOM when first asked for.
    pub(crate) fn factory(&self, kind: &str) -> Result<Arc<dyn Factory>> {
        let mut factories = lock(&self.factories);
        if let Some(factory) = factories.get(kind) {
            return Ok(factory.clone());
        }
        let factory = self.kinds.get(kind)?.clone().bind(&self.binding)?;
        factories.insert(kind.to_owned(), factory.clone());
        Ok(factory)
    }
}
