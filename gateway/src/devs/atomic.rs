use latchwork_scenario::{Metrics, Random, Span, Time};
use serde_json::Value;

use super::Model;
use super::coupled::Change;
use crate::Result;

/// The values on a model's ports at one instant. A port can have several.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Bag(pub(super) Vec<(String, Value)>);

impl Bag {
    /// An empty bag.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a value on `port`.
    pub fn put(&mut self, port: &str, value: impl Into<Value>) {
        self.0.push((port.to_owned(), value.into()));
    }

    /// The values on `port`. Those of different models come in the order of the models' names.
    pub fn on<'a>(&'a self, port: &'a str) -> impl Iterator<Item = &'a Value> {
        self.iter().filter(move |(name, _)| *name == port).map(|(_, value)| value)
    }

    /// Every value, with its port.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(port, value)| (port.as_str(), value))
    }

    /// Whether no port has a value.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// An atomic model. The defaults are those of a model that does nothing.
#[allow(unused_variables)]
pub trait Atomic: Send + 'static {
    /// How long its present state lasts if no input comes; `None` for ever. Asked after each transition.
    fn time_advance(&self) -> Option<Span> {
        None
    }

    /// What it puts out when that time is up, just before its internal or confluent transition.
    fn output(&self, outputs: &mut Bag) {}

    /// Its time is up, and there is no input.
    fn internal(&mut self, transition: &mut Transition<'_>) -> Result<()> {
        Ok(())
    }

    /// Input has come before its time is up, `elapsed` after its last transition.
    fn external(&mut self, elapsed: Span, inputs: &Bag, transition: &mut Transition<'_>) -> Result<()> {
        Ok(())
    }

    /// Input has come just as its time is up. By default the internal transition goes first.
    fn confluent(&mut self, inputs: &Bag, transition: &mut Transition<'_>) -> Result<()> {
        self.internal(transition)?;
        self.external(Span::ZERO, inputs, transition)
    }
}

/// What a transition can know and do beyond its model's own state.
///
/// Changes of structure apply to the coupled model that the atomic one is in, once all transitions of the step are
/// over, in the order of the names of the models that asked.
pub struct Transition<'a> {
    pub(super) time: Time,
    pub(super) random: &'a mut Random,
    pub(super) metrics: &'a mut Metrics,
    pub(super) changes: Vec<Change>,
}

impl Transition<'_> {
    /// The time of the transition.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The simulator's random stream.
    pub fn random(&mut self) -> &mut Random {
        self.random
    }

    /// Adds `amount` to one of the run's metrics.
    pub fn count(&mut self, metric: &str, amount: f64) {
        self.metrics.add(metric, amount);
    }

    /// Adds a component, which starts now.
    pub fn add(&mut self, name: &str, model: impl Into<Model>) {
        self.changes.push(Change::Add(name.to_owned(), model.into()));
    }

    /// Removes a component, which may be this model itself, and its couplings.
    pub fn remove(&mut self, name: &str) {
        self.changes.push(Change::Remove(name.to_owned()));
    }

    /// Adds a coupling, as [`Coupled::couple`](super::Coupled::couple) does.
    pub fn couple(&mut self, from: &str, to: &str) {
        self.changes.push(Change::Couple(from.into(), to.into()));
    }

    /// Removes a coupling.
    pub fn decouple(&mut self, from: &str, to: &str) {
        self.changes.push(Change::Decouple(from.into(), to.into()));
    }
}
