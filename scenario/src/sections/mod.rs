//! The tables of a scenario file. `docs/scenarios.md` describes each key.

mod agents;
mod events;
mod links;
mod sensors;
mod timing;

use serde::{Deserialize, Deserializer, de};

pub use agents::{Group, Location, Think};
pub use events::{Event, EventChange};
pub use links::{Congestion, LinkRule, Links, Partition};
pub use sensors::{Sensor, SensorChange};
pub use timing::Timing;

/// A number from 0 to 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Probability(f64);

impl Probability {
    /// The number.
    pub const fn get(self) -> f64 {
        self.0
    }
}

impl<'de> Deserialize<'de> for Probability {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match f64::deserialize(deserializer)? {
            number @ 0.0..=1.0 => Ok(Self(number)),
            number => Err(de::Error::custom(format!("a probability is from 0 to 1, not {number}"))),
        }
    }
}

/// `[faults]`: what a run does when a part of it fails.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Faults {
    /// When a gateway is gone for good.
    pub lost_gateway: Response,
    /// When an agent panics, returns an error or overruns its wall-clock limit.
    pub failed_agent: Response,
}

/// What a run does about a fault.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Response {
    /// Every federate stops, and says why.
    #[default]
    Stop,
    /// The run goes on without what failed.
    Continue,
}
