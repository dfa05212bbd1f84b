//! The worlds and agents built into Latchwork. They use only the public API, so each is also an example to copy.

pub mod balls;
pub mod couriers;
pub mod flock;
pub mod ihome;
pub mod minesweeping;
pub mod swarm;
pub mod tileworld;

use latchwork_environment_federate::Worlds;
use latchwork_gateway::Kinds;

/// A built-in scenario.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Demo {
    /// What `latchwork demo` calls it.
    pub name: &'static str,
    /// Its scenario, in TOML.
    pub scenario: &'static str,
    /// The ticks a second at which one can follow it on a terminal, if its world draws itself.
    pub pace: Option<f64>,
    register: fn(&mut Worlds, &mut Kinds),
}

/// The built-in scenarios, the default first.
#[rustfmt::skip]
pub const DEMOS: &[Demo] = &[
    minesweeping::DEMO,
    balls::DEMO,
    tileworld::DEMO,
    swarm::DEMO,
    ihome::DEMO,
    couriers::DEMO,
    flock::DEMO,
];

/// Adds every built-in kind of world and of agent.
pub fn register(worlds: &mut Worlds, kinds: &mut Kinds) {
    DEMOS.iter().for_each(|demo| (demo.register)(worlds, kinds));
}
