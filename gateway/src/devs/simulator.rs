use std::collections::BTreeSet;

use latchwork_scenario::{Metrics, Random, Time};

use super::{Bag, Coupled, Transition};
use crate::Result;

/// Steps at one instant beyond which a model is taken to be in an endless loop.
const MAX_STEPS: usize = 100_000;
/// The last steps before that, whose models the error names.
const WITNESSED: usize = 1_000;

/// Runs a coupled model.
pub struct Simulator {
    model: Coupled,
    time: Time,
    random: Random,
    pub(super) metrics: Metrics,
}

impl Simulator {
    /// Starts `model` at `time`. Fails if a coupling names a component that is not there.
    pub fn new(mut model: Coupled, time: Time, random: Random) -> Result<Self> {
        model.restructure(time)?;
        Ok(Self { model, time, random, metrics: Metrics::default() })
    }

    /// The time of the next internal event, if there is one.
    pub fn next_event(&self) -> Option<Time> {
        Some(self.model.next()).filter(|&time| time < Time::NEVER)
    }

    /// What transitions have counted.
    pub fn metrics(&self) -> &Metrics {
        &self.metrics
    }

    /// Runs every event up to and at `time`, at which `inputs` arrive. Gives what the model put out, and when.
    ///
    /// More than 100,000 steps at one instant are an error, which names the models that take them.
    pub fn advance(&mut self, time: Time, inputs: &Bag) -> Result<Vec<(Time, Bag)>> {
        if time < self.time {
            return Err(format!("cannot go back from time {} to {time}", self.time).into());
        }
        let (mut outputs, mut inputs) = (Vec::new(), Some(inputs).filter(|inputs| !inputs.is_empty()));
        let (mut steps, mut looping) = (0, BTreeSet::new());
        while let Some(now) = self.next_event().filter(|&next| next <= time).or(inputs.map(|_| time)) {
            if now != self.time {
                (self.time, steps) = (now, 0);
                looping.clear();
            }
            steps += 1;
            if steps > MAX_STEPS {
                let names = Vec::from_iter(looping).join(", ");
                return Err(
                    format!("an endless loop of zero-time steps at time {now}, between the models {names}").into()
                );
            } else if steps > MAX_STEPS - WITNESSED {
                self.model.imminent(now, "", &mut looping);
            }

            let leaving = self.model.collect(now);
            outputs.extend((!leaving.is_empty()).then_some((now, leaving)));
            let mut transition =
                Transition { time: now, random: &mut self.random, metrics: &mut self.metrics, changes: Vec::new() };
            self.model.transit(inputs.take_if(|_| now == time).unwrap_or(&Bag::new()), &mut transition)?;
        }
        self.time = time;
        Ok(outputs)
    }
}
