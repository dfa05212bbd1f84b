//! Parallel DEVS, with structure that can change as it runs.
//!
//! [`Atomic`] models are put together in [`Coupled`] ones. A [`Simulator`] runs a coupled model, and a [`DevsAgent`]
//! runs one as a single agent, so that steps of zero time never leave the gateway.
//!
//! ```
//! use latchwork_gateway::Result;
//! use latchwork_gateway::devs::{Atomic, Bag, Coupled, Simulator, Transition};
//! use latchwork_scenario::{Seed, Span, Time};
//!
//! struct Clock;
//!
//! impl Atomic for Clock {
//!     fn time_advance(&self) -> Option<Span> {
//!         Some(Span::new(10))
//!     }
//!
//!     fn output(&self, outputs: &mut Bag) {
//!         outputs.put("tick", true);
//!     }
//!
//!     fn internal(&mut self, _: &mut Transition<'_>) -> Result<()> {
//!         Ok(())
//!     }
//! }
//!
//! let model = Coupled::new().with("clock", Clock).couple("clock.tick", "out");
//! let mut simulator = Simulator::new(model, Time::ZERO, Seed::new(1).stream("model", ""))?;
//! assert_eq!(simulator.advance(Time::new(35), &Bag::new())?.len(), 3);
//! # Ok::<(), latchwork_scenario::ModelError>(())
//! ```

mod agent;
mod atomic;
mod coupled;
mod simulator;

pub use agent::DevsAgent;
pub use atomic::{Atomic, Bag, Transition};
pub use coupled::{Coupled, Model};
pub use simulator::Simulator;
