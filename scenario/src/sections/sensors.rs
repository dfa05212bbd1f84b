use serde::{Deserialize, Deserializer, de};

use super::Probability;
use crate::Selector;

/// `[sensors.NAME]`: a named reading of one of the world's quantities.
#[derive(Debug, Clone, Deserialize)]
#[non_exhaustive]
pub struct Sensor {
    /// The quantity it reads.
    pub quantity: String,
    /// A reading is off by up to this share of the true value, evenly either way.
    #[serde(default)]
    pub noise: f64,
    /// What each reading adds to the metric `sensor_cost`.
    #[serde(default, deserialize_with = "cost")]
    pub cost: f64,
    /// Who may read it.
    #[serde(default)]
    pub readers: Selector,
    /// The chance that a reading fails.
    #[serde(default)]
    pub failure: Probability,
    /// How much its readings go off in each time unit.
    #[serde(default)]
    pub drift: f64,
}

/// New values for a sensor, from a scripted event. Those left out stay as they are.
#[derive(Debug, Clone, Deserialize)]
#[non_exhaustive]
pub struct SensorChange {
    /// The sensor to change.
    pub name: String,
    /// Replaces [`Sensor::noise`].
    pub noise: Option<f64>,
    /// Replaces [`Sensor::cost`].
    #[serde(default, deserialize_with = "some_cost")]
    pub cost: Option<f64>,
    /// Replaces [`Sensor::failure`]; 1 breaks the sensor and 0 mends it.
    pub failure: Option<Probability>,
    /// Replaces [`Sensor::drift`] from now on.
    pub drift: Option<f64>,
    /// Sets how far off its readings are now; 0 undoes all drift so far.
    pub offset: Option<f64>,
}

fn cost<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    let cost = f64::deserialize(deserializer)?;
    if cost >= 0.0 { Ok(cost) } else { Err(de::Error::custom("must not be negative")) }
}

fn some_cost<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    cost(deserializer).map(Some)
}
