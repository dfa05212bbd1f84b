//! The names that are not `GROUP-NUMBER`.
//!
//! A name grows with each generation of spawning, and the roster knows every agent there has been. So a long name is
//! looked up by its hash, and once its agent has retired it is kept as its parent and its own number.

use std::sync::OnceLock;

use twox_hash::XxHash3_128;

use super::AgentId;
use crate::AgentName;

const LONG: usize = 64;

#[derive(Debug, Default)]
pub(super) struct NameIndex {
    short: foldhash::HashMap<AgentName, AgentId>,
    long: foldhash::HashMap<u128, AgentId>,
}

impl NameIndex {
    pub(super) fn insert(&mut self, name: &AgentName, id: AgentId) {
        match name.len() {
            0..LONG => self.short.insert(name.clone(), id),
            _ => self.long.insert(XxHash3_128::oneshot(name.as_bytes()), id),
        };
    }

    pub(super) fn get(&self, name: &str) -> Option<AgentId> {
        match name.len() {
            0..LONG => self.short.get(name).copied(),
            _ => self.long.get(&XxHash3_128::oneshot(name.as_bytes())).copied(),
        }
    }
}

/// The name of a spawned agent or a guest.
#[derive(Debug)]
pub(super) struct KeptName {
    pub(super) text: OnceLock<AgentName>,
    /// Its parent and its number among that one's children, from which the text can be made again.
    pub(super) descent: Option<(AgentId, u64)>,
}

impl KeptName {
    pub(super) fn new(name: &AgentName, find: impl Fn(&str) -> Option<AgentId>) -> Self {
        let descent = name.parent().filter(|_| name.len() >= LONG).and_then(|parent| {
            let digits = &name[parent.len() + 1..];
            Some((find(parent)?, digits.parse().ok().filter(|number: &u64| number.to_string() == digits)?))
        });
        Self { text: name.clone().into(), descent }
    }

    pub(super) fn forget(&mut self) {
        if self.descent.is_some() {
            self.text.take();
        }
    }
}
