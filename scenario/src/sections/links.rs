use serde::Deserialize;

use super::Probability;
use crate::{Error, Selector, Settings, Span, Spread, Time};

/// `[links]`: what happens to ACL messages and moving agents on their way.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Links {
    /// Added to the message latency.
    pub delay: Spread,
    /// Time units added for each 1,024 bytes of content or state.
    pub delay_per_kib: f64,
    /// The chance that a message is lost.
    pub loss: Probability,
    /// The chance that a message arrives twice.
    pub duplication: Probability,
    /// The chance that a character of a message's content is changed.
    pub corruption: Probability,
    /// What happens when many messages reach one agent at once.
    pub congestion: Option<Congestion>,
    /// Other values for some senders and receivers. For each value, the last rule that matches wins.
    pub rules: Vec<LinkRule>,
    /// Times at which some agents cannot reach others.
    pub partitions: Vec<Partition>,
}

/// `[[links.rules]]`: values that replace those of `[links]` between some agents.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LinkRule {
    /// The senders it applies to.
    pub from: Selector,
    /// The receivers it applies to.
    pub to: Selector,
    /// Applies only when both are (or are not) at the same location.
    pub same_location: Option<bool>,
    /// Replaces [`Links::delay`].
    pub delay: Option<Spread>,
    /// Replaces [`Links::delay_per_kib`].
    pub delay_per_kib: Option<f64>,
    /// Replaces [`Links::loss`].
    pub loss: Option<Probability>,
    /// Replaces [`Links::duplication`].
    pub duplication: Option<Probability>,
    /// Replaces [`Links::corruption`].
    pub corruption: Option<Probability>,
}

/// `[links.congestion]`: each agent takes in only so many messages in a window of time.
#[derive(Debug, Clone, Copy, Deserialize)]
#[non_exhaustive]
pub struct Congestion {
    /// Messages that get through in one window. The rest wait for later windows.
    pub capacity: u32,
    /// The length of a window; `None` for the message latency.
    pub window: Option<Span>,
    /// Messages that may wait. Further ones are dropped; `None` drops none.
    pub queue: Option<u32>,
}

/// `[[links.partitions]]`: nothing sent from `start` until just before `end` passes between the sides.
#[derive(Debug, Clone, Deserialize)]
#[non_exhaustive]
pub struct Partition {
    /// When it begins.
    pub start: Time,
    /// When it heals; `None` if it never does.
    pub end: Option<Time>,
    /// Its sides. Agents on none of them make up one more side.
    pub sides: Vec<Selector>,
}

impl Links {
    pub(crate) fn read(settings: &Settings) -> Result<Self, Error> {
        let links: Self = settings.parse()?;
        settings.require(links.delay_per_kib >= 0.0, "delay_per_kib", "must not be negative")?;
        if let Some(congestion) = links.congestion {
            let table = settings.key("congestion");
            table.require(congestion.capacity > 0, "capacity", "must be at least 1")?;
            table.require(congestion.window != Some(Span::ZERO), "window", "must be at least 1")?;
        }
        for (index, partition) in links.partitions.iter().enumerate() {
            let table = settings.key("partitions").item(index);
            table.require(partition.end.is_none_or(|end| end > partition.start), "end", "must be after `start`")?;
            table.require(!partition.sides.is_empty(), "sides", "name at least one side")?;
        }
        Ok(links)
    }
}
