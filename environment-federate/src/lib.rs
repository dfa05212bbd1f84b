//! The environment federate: it runs a [`World`], gives agents their percepts, applies their actions, publishes the
//! world's objects, and ends the run for everyone.
//!
//! ```
//! use latchwork_environment_federate::{Result, Scene, World, Worlds};
//! use latchwork_scenario::{AgentName, NoSettings};
//!
//! /// Agents add to a number that they all see.
//! struct Counter(i64);
//!
//! impl World for Counter {
//!     type Settings = NoSettings;
//!     type Percept = i64;
//!     type Action = i64;
//!
//!     fn create(_: NoSettings, _: &mut Scene) -> Result<Self> {
//!         Ok(Self(0))
//!     }
//!
//!     fn act(&mut self, _: &AgentName, amount: i64, _: &mut Scene) -> Result<()> {
//!         self.0 += amount;
//!         Ok(())
//!     }
//!
//!     fn sense(&mut self, _: &AgentName, _: &mut Scene) -> Option<i64> {
//!         Some(self.0)
//!     }
//!
//!     fn state(&self) -> impl serde::Serialize {
//!         self.0
//!     }
//! }
//!
//! let mut worlds = Worlds::new();
//! worlds.register::<Counter>("counter");
//! ```

mod error;
mod federate;
mod objects;
mod registry;
mod scene;
mod sensors;
mod simulation;
pub mod taems;
mod world;

pub use error::Error;
pub use federate::{Environment, Options};
pub use objects::Objects;
pub use registry::Worlds;
pub use scene::Scene;
pub use world::{Model, World};

/// What a world's own code returns.
pub type Result<T, E = latchwork_scenario::ModelError> = std::result::Result<T, E>;
