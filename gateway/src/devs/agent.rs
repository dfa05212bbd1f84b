use std::marker::PhantomData;

use async_trait::async_trait;
use latchwork_scenario::model::Payload;
use serde_json::{from_value, to_value};

use super::{Bag, Coupled, Simulator};
use crate::{Agent, Result, Turn};

const TIMER: &str = "next event";

/// A coupled model as one agent, with percepts `P` and actions `A`. It starts at the agent's first turn.
///
/// | Outer port | Direction | Values |
/// | --- | --- | --- |
/// | `mail` | in and out | An `AclMessage` as JSON, such as `{"performative": "inform", "receivers": ["a-0"]}` |
/// | `percept` | in | `P` as JSON |
/// | `action` | out | `A` as JSON |
///
/// In a time-stepped run, events between ticks keep their own times, and what they put out leaves at the next tick.
pub struct DevsAgent<P = (), A = ()> {
    model: Coupled,
    simulator: Option<Simulator>,
    types: PhantomData<fn(P) -> A>,
}

impl<P, A> DevsAgent<P, A> {
    /// The agent that runs `model`.
    pub fn new(model: Coupled) -> Self {
        Self { model, simulator: None, types: PhantomData }
    }
}

#[async_trait]
impl<P: Payload, A: Payload> Agent for DevsAgent<P, A> {
    type Percept = P;
    type Action = A;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        let simulator = match &mut self.simulator {
            Some(simulator) => simulator,
            None => {
                let random = turn.scenario().seed.stream("devs", turn.name());
                self.simulator.insert(Simulator::new(std::mem::take(&mut self.model), turn.time(), random)?)
            }
        };
        let mut inputs = Bag::new();
        for (_, percept) in turn.percepts() {
            inputs.put("percept", to_value(percept)?);
        }
        for message in turn.receive_all() {
            inputs.put("mail", to_value(message)?);
        }

        for (port, value) in simulator.advance(turn.time(), &inputs)?.into_iter().flat_map(|(_, outputs)| outputs.0) {
            let misfit = |error| format!("its model's output on `{port}` does not fit: {error}");
            match port.as_str() {
                "mail" => turn.send(from_value(value).map_err(misfit)?),
                "action" => turn.effect(from_value(value).map_err(misfit)?),
                _ => {
                    return Err(format!(
                        "its model has output on `{port}`, but only `mail` and `action` lead anywhere"
                    )
                    .into());
                }
            }
        }
        turn.count_all(&std::mem::take(&mut simulator.metrics));
        match simulator.next_event() {
            Some(time) => turn.set_timer(TIMER, time),
            None => turn.cancel_timer(TIMER),
        }
        Ok(())
    }
}
