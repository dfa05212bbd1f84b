use std::collections::BTreeMap;
use std::sync::Arc;

use latchwork_scenario::sections::Group;
use latchwork_scenario::{AgentName, Scenario, Settings, unknown};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::behaviour::{Kind, Packing, RustKind, guarded};
use crate::{Agent, Result};

/// The kinds of agent that a scenario, or a spawning agent, can name.
#[derive(Clone)]
pub struct Kinds(Arc<BTreeMap<String, Arc<dyn Kind>>>);

/// What an agent is told when it is made.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Setup<'a> {
    /// Its name.
    pub name: &'a AgentName,
    /// Its group, which lists the other members. A spawned agent is in its parent's.
    pub group: &'a Group,
    /// The scenario.
    pub scenario: &'a Scenario,
    /// Its settings as they were written, to place an error at the line of a key.
    pub settings: &'a Settings,
}

impl Kinds {
    /// No kinds of your own yet. On Unix there is `process`, whose agents are programs in any language.
    pub fn new() -> Self {
        let mut kinds = Self(Arc::default());
        #[cfg(unix)]
        kinds.insert(crate::process::KIND, crate::process::ProcessKind);
        kinds
    }

    /// Adds a kind, or replaces the one of this name. `create` is given the keys of the agent's group that are not
    /// Latchwork's own. It is also called once for each group before the run, to find faults in the scenario.
    pub fn register<S: DeserializeOwned, A: Agent>(
        &mut self,
        kind: &str,
        create: impl Fn(S, Setup<'_>) -> Result<A> + Send + Sync + 'static,
    ) -> &mut Self {
        self.insert(kind, RustKind::new(create, None))
    }

    /// Adds a kind whose agents can [migrate](crate::Context::migrate). Their state is what serde saves.
    pub fn register_mobile<S: DeserializeOwned, A: Agent + Serialize + DeserializeOwned>(
        &mut self,
        kind: &str,
        create: impl Fn(S, Setup<'_>) -> Result<A> + Send + Sync + 'static,
    ) -> &mut Self {
        self.insert(kind, RustKind::new(create, Some(Packing::by_serde())))
    }

    pub(crate) fn insert(&mut self, name: &str, kind: impl Kind + 'static) -> &mut Self {
        Arc::make_mut(&mut self.0).insert(name.to_owned(), Arc::new(kind));
        self
    }

    /// Checks the kind and the settings of each of the scenario's groups.
    pub fn check(&self, scenario: &Scenario) -> Result<(), latchwork_scenario::Error> {
        scenario.groups.iter().try_for_each(|group| {
            let settings = &group.settings;
            let kind = self.get(&group.kind).map_err(|cause| settings.key("kind").error(cause))?;
            let name = group.members.first().cloned().unwrap_or_else(|| format!("{}-0", group.name).into());
            guarded(|| kind.check(Setup { name: &name, group, scenario, settings }))
                .map_err(|error| settings.blame(error))
        })
    }

    pub(crate) fn get(&self, kind: &str) -> Result<&Arc<dyn Kind>, String> {
        self.0.get(kind).ok_or_else(|| unknown("kind of agent", kind, self.0.keys().map(String::as_str)))
    }
}

impl Default for Kinds {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Kinds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}
