use std::collections::{BTreeMap, BTreeSet};

use latchwork_scenario::model::{SensorReading, SensorRequest};
use latchwork_scenario::sections::{Sensor, SensorChange};
use latchwork_scenario::{Error, Metrics, Scenario, Time, unknown};

use crate::Scene;
use crate::registry::AnyWorld;

/// The scenario's sensors, as scripted events have left them.
pub(crate) struct Sensors {
    sensors: BTreeMap<String, State>,
    spent: Metrics,
}

struct State {
    sensor: Sensor,
    /// How far off it was at `since`. It has drifted on from there.
    offset: f64,
    since: Time,
}

impl State {
    fn offset_at(&self, time: Time) -> f64 {
        self.offset + self.sensor.drift * (time - self.since).get() as f64
    }
}

impl Sensors {
    pub(crate) fn new(scenario: &Scenario, world: &dyn AnyWorld) -> Result<Self, Error> {
        let mut sensors = Self { sensors: BTreeMap::new(), spent: Metrics::default() };
        let quantities = world.quantities();
        let known = BTreeSet::from_iter(&quantities);
        for (name, sensor) in &scenario.sensors {
            if !known.contains(&sensor.quantity) {
                let cause = unknown("quantity", &sensor.quantity, quantities.iter().map(String::as_str));
                return Err(scenario.settings.key("sensors").key(name).key("quantity").error(cause));
            }
            sensors.sensors.insert(name.clone(), State { sensor: sensor.clone(), offset: 0.0, since: Time::ZERO });
            sensors.spent.add("sensor_cost", 0.0);
        }
        Ok(sensors)
    }

    pub(crate) fn change(&mut self, change: &SensorChange, time: Time) {
        let Some(state) = self.sensors.get_mut(&change.name) else { return };
        (state.offset, state.since) = (change.offset.unwrap_or(state.offset_at(time)), time);
        let sensor = &mut state.sensor;
        sensor.noise = change.noise.unwrap_or(sensor.noise);
        sensor.cost = change.cost.unwrap_or(sensor.cost);
        sensor.failure = change.failure.unwrap_or(sensor.failure);
        sensor.drift = change.drift.unwrap_or(sensor.drift);
    }

    /// Answers a request, which is the `repeat`th of its agent for this sensor at this time.
    pub(crate) fn read(
        &mut self,
        request: SensorRequest,
        repeat: usize,
        world: &dyn AnyWorld,
        scene: &Scene,
    ) -> SensorReading {
        let SensorRequest { agent, sensor: name, .. } = request;
        let may_read =
            |state: &State| scene.agent(&agent).is_some_and(|it| state.sensor.readers.matches(it.party(&agent)));
        let (outcome, cost) = match self.sensors.get(&name) {
            None => (Err(unknown("sensor", &name, self.sensors.keys().map(String::as_str))), 0.0),
            Some(state) if !may_read(state) => (Err(format!("{agent} is not among the readers of `{name}`")), 0.0),
            Some(state @ State { sensor, .. }) => {
                // Keyed by the occasion, so that no other reading, of this sensor or another, moves this one.
                let occasion = scene.time.get().cast_unsigned();
                let mut random =
                    scene.scenario.seed.stream_at("sensor", &[&name, &agent, &repeat.to_string()], occasion);
                let (fails, error) = (random.chance(sensor.failure.get()), random.unit() * 2.0 - 1.0);
                let truth = world.quantity(&sensor.quantity, &agent).filter(|_| !fails);
                let value = truth.map(|truth| truth + truth * sensor.noise * error + state.offset_at(scene.time));
                self.spent.add("sensor_cost", sensor.cost);
                (value.ok_or_else(|| format!("sensor `{name}` failed")), sensor.cost)
            }
        };
        SensorReading {
            agent,
            sensed: scene.time,
            sensor: name,
            value: outcome.clone().ok(),
            failure: outcome.err(),
            cost,
        }
    }

    /// The metrics that sensors have, to add the world's to.
    pub(crate) fn metrics(&self) -> Metrics {
        self.spent.clone()
    }
}
