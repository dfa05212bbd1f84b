//! The gateway federate: it hosts [`Agent`]s on worker threads, holds them to the federation's time with latches,
//! and has its mailbox agent route their mail.
//!
//! ```
//! use latchwork_gateway::{Agent, Kinds, Result, Turn, async_trait};
//! use latchwork_mailbox::{Performative, Template};
//! use latchwork_scenario::NoSettings;
//!
//! const REQUEST: Template = Template::new().performative(Performative::Request);
//!
//! struct Echo;
//!
//! #[async_trait]
//! impl Agent for Echo {
//!     type Percept = ();
//!     type Action = ();
//!
//!     async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
//!         for request in turn.receive(&REQUEST) {
//!             turn.send(request.reply(Performative::Inform).with_text(request.text()));
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let mut kinds = Kinds::new();
//! kinds.register("echo", |_: NoSettings, _| Ok(Echo));
//! ```

pub mod actor;
mod agent;
mod behaviour;
mod context;
pub mod devs;
mod engine;
mod error;
mod federate;
mod kinds;
mod limits;
#[cfg(unix)]
mod process;
mod shared;
mod thinking;
mod workers;

pub use agent::{Agent, Turn};
pub use async_trait::async_trait;
pub use context::{Cause, Context, Notice, Reading};
pub use error::Error;
pub use federate::{Gateway, Options};
pub use kinds::{Kinds, Setup};
pub use thinking::{Deliberation, Job};

/// What an agent's own code returns.
pub type Result<T, E = latchwork_scenario::ModelError> = std::result::Result<T, E>;

/// Locks a mutex whose data stays sound whatever panicked: agents' code never runs under one.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
