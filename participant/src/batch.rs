//! What the federates of a run send each other in bulk: one batch for each destination, timestamp and kind of item.

use std::borrow::Cow;

use bytes::Bytes;
use latchwork_fom::ParameterValues;
use latchwork_scenario::model::{SensorReading, SensorRequest};
use latchwork_scenario::{AgentName, Time};
use serde::{Deserialize, Serialize};

use crate::Error;

/// A batch is closed at this size, so that a large tick can be read on several cores.
const FULL: usize = 128 << 10;

/// Whom a batch is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Destination {
    /// The gateway with this index, unless the run goes on without it.
    Gateway(u32),
    /// The environment.
    Environment,
    /// The environment and every gateway but the sender.
    Participants,
    /// The recorder and the pages.
    Onlookers,
    /// Federates of users' own. They get no batch, only its items as interactions.
    Guests,
}

/// What a batch's items are. Their encodings belong to the run protocol's version.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Cargo {
    /// The mailbox agent's consignments.
    Mail,
    /// [`Sensation`]s.
    Sensations,
    /// [`Effect`]s.
    Effects,
    /// Roster changes.
    Changes,
    /// Moving agents.
    Migrations,
    /// One interaction that is too large for the RTI.
    Interaction,
}

/// What the world gives an agent.
#[derive(Serialize, Deserialize)]
#[allow(missing_docs, reason = "they are those of the classes `Percept` and `SensorReading`")]
pub enum Sensation<'a> {
    Percept {
        agent: Cow<'a, AgentName>,
        sensed: Time,
        #[serde(with = "serde_bytes")]
        values: &'a [u8],
    },
    Reading(SensorReading),
}

/// What an agent does to the world.
#[derive(Serialize, Deserialize)]
#[allow(missing_docs, reason = "they are those of the classes `Action` and `SensorRequest`")]
pub enum Effect<'a> {
    Action {
        agent: Cow<'a, AgentName>,
        sequence: i64,
        #[serde(with = "serde_bytes")]
        values: &'a [u8],
    },
    Request(SensorRequest),
}

/// Items of one kind and one timestamp.
#[derive(Debug, Clone)]
pub struct Batch {
    /// When it takes effect.
    pub time: Time,
    /// What its items are.
    pub cargo: Cargo,
    pub(crate) bytes: Bytes,
}

impl Batch {
    /// Its items, in the order in which they were added.
    pub fn items<'a, T: Deserialize<'a>>(&'a self) -> impl Iterator<Item = Result<T, Error>> {
        let mut rest = &self.bytes[..];
        std::iter::from_fn(move || {
            let taken = postcard::take_from_bytes(Some(std::mem::take(&mut rest)).filter(|it| !it.is_empty())?);
            Some(taken.map_err(unreadable).map(|(item, tail)| {
                rest = tail;
                item
            }))
        })
    }

    /// The `values` of one of its items, with no copy.
    pub fn parameters(&self, values: &[u8]) -> Result<ParameterValues, Error> {
        Ok(ParameterValues::from_bytes(self.bytes.slice_ref(values))?)
    }
}

pub(crate) fn unreadable(cause: impl ToString) -> Error {
    Error::Unreadable { what: "a batch", sender: "another federate".into(), cause: cause.to_string() }
}

/// Batches that are being filled.
#[derive(Debug, Default)]
pub struct Batches {
    open: foldhash::HashMap<(Destination, Time, Cargo), Vec<u8>>,
    full: Vec<(Destination, Batch)>,
}

impl Batches {
    /// Adds an item that takes effect at `time`.
    #[inline]
    pub fn push(&mut self, to: Destination, time: Time, cargo: Cargo, item: &impl Serialize) {
        let bytes = self.open.entry((to, time, cargo)).or_default();
        append(bytes, item);
        if bytes.len() >= FULL {
            let bytes = std::mem::replace(bytes, Vec::with_capacity(FULL + 1024)).into();
            self.full.push((to, Batch { time, cargo, bytes }));
        }
    }

    /// Takes over the items of `other`.
    pub fn absorb(&mut self, other: &mut Self) {
        self.full.append(&mut other.full);
        for (key, mut more) in other.open.drain() {
            let bytes = self.open.entry(key).or_default();
            if bytes.len() < more.len() {
                std::mem::swap(bytes, &mut more);
            }
            bytes.append(&mut more);
        }
    }

    /// Takes all batches. Items that one sender added for one destination and time stay in order.
    pub fn take(&mut self) -> Vec<(Destination, Batch)> {
        let open = self.open.drain().filter(|(_, bytes)| !bytes.is_empty());
        self.full.extend(open.map(|((to, time, cargo), bytes)| (to, Batch { time, cargo, bytes: bytes.into() })));
        self.open.shrink_to(64);
        std::mem::take(&mut self.full)
    }
}

#[inline]
pub(crate) fn append(bytes: &mut Vec<u8>, item: &impl Serialize) {
    postcard::to_io(item, bytes).expect("an item's lists know their length, and memory takes any write");
}
