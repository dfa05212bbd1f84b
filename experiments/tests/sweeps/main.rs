//! Sweeps over a stand-in for the simulation, whose figures follow from the scenario.

mod planning;
mod resuming;
mod running;
mod statistics;
mod support;
