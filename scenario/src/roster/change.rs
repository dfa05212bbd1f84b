use serde::{Deserialize, Serialize};

use crate::{AgentName, Seed, Time};

/// A change to the roster: the interaction `RosterChange` of the agent FOM module.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// The agent it is about.
    pub agent: AgentName,
    /// Orders one agent's changes of the same time.
    pub sequence: u64,
    /// What happens.
    pub verb: Verb,
    /// The kind, service or location that the verb takes.
    pub object: String,
}

/// What a [`Change`] does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Verb {
    /// The agent begins, with the kind given, beside its parent.
    Spawn,
    /// The agent ends.
    Retire,
    /// The agent is of the kind given from now on.
    Become,
    /// The agent offers the service given.
    Offer,
    /// The agent no longer offers the service given.
    Withdraw,
    /// The agent asks to move to the location given.
    Move,
    /// A federate that is no gateway speaks under this name from now on.
    Visit,
}

impl Change {
    /// Puts the changes of one `time` in the order in which every federate applies them.
    pub fn sort(changes: &mut [Self], seed: Seed, time: Time) {
        changes.sort_by_cached_key(|change| {
            // A spawn counts as the parent's doing, so that it comes before the parent moves away.
            let doer = if change.verb == Verb::Spawn { change.agent.parent() } else { None }.unwrap_or(&change.agent);
            (seed.precedence(time, doer), change.sequence, change.agent.clone())
        });
    }
}
