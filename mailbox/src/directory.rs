use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use latchwork_scenario::roster::Profile;
use latchwork_scenario::{AgentName, Roster, Time};

/// Finds agents on any gateway, as they are at one logical time. Lists come in the same order for any placement:
/// the scenario's agents first, then later ones by age and name.
#[derive(Debug, Clone, Copy)]
pub struct Directory<'a> {
    roster: &'a RwLock<Roster>,
    time: Time,
}

impl<'a> Directory<'a> {
    /// The directory that `roster` gives at `time`.
    #[doc(hidden)]
    pub fn new(roster: &'a RwLock<Roster>, time: Time) -> Self {
        Self { roster, time }
    }

    /// The group, kind, location and services of the agent called `name`, if there is one.
    pub fn lookup(&self, name: &str) -> Option<Arc<Profile>> {
        let roster = self.roster();
        roster.profile(roster.find(name)?, self.time).cloned()
    }

    /// The agents that offer `service`.
    pub fn providers(&self, service: &str) -> Vec<AgentName> {
        self.roster().providers(service, self.time)
    }

    /// The agents whose profile passes `test`. This looks at every agent.
    pub fn search(&self, test: impl Fn(&Profile) -> bool) -> Vec<AgentName> {
        self.roster().search(self.time, test)
    }

    fn roster(&self) -> RwLockReadGuard<'a, Roster> {
        self.roster.read().unwrap_or_else(PoisonError::into_inner)
    }
}
