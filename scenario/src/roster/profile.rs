use std::collections::BTreeSet;

use serde::Serialize;

/// What the directory says of an agent.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// Its group; a spawned agent is in its parent's. Empty for a guest.
    pub group: String,
    /// Its kind. Empty for a guest.
    pub kind: String,
    /// Where it is, or is moving to.
    pub location: Option<String>,
    /// What it offers.
    pub services: BTreeSet<String>,
}

impl Profile {
    /// The agent called `name` with this profile, as a [`Selector`](crate::Selector) sees it.
    pub fn party<'a>(&'a self, name: &'a str) -> Party<'a> {
        Party { name, group: &self.group, location: self.location.as_deref() }
    }
}

/// One end of a link, or a reader of a sensor.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Party<'a> {
    /// The agent's name.
    pub name: &'a str,
    /// Its group.
    pub group: &'a str,
    /// Its location.
    pub location: Option<&'a str>,
}
