//! Latchwork as a library: add your own worlds and agents to an [`App`], and your binary has every command of
//! `latchwork`.
//!
//! ```no_run
//! use latchwork::prelude::*;
//!
//! struct Idler;
//!
//! #[async_trait]
//! impl Agent for Idler {
//!     type Percept = ();
//!     type Action = ();
//!
//!     async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
//!         turn.count("idled", 1.0);
//!         Ok(())
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     let mut app = App::new();
//!     app.kinds.register("idler", |_: NoSettings, _| Ok(Idler));
//!     app.main()
//! }
//! ```

mod app;
mod commands;
mod demos;
mod failure;
#[cfg(feature = "fedpro")]
mod fedpro;
mod files;
mod launch;
mod logging;
mod options;
mod output;
mod process;
mod screen;
mod variables;
mod viewing;
mod waiting;

pub use app::App;
pub use failure::Failure;
pub use {
    latchwork_environment_federate as environment, latchwork_examples as examples,
    latchwork_experiments as experiments, latchwork_fom as fom, latchwork_gateway as gateway,
    latchwork_mailbox as mailbox, latchwork_participant as participant, latchwork_rti as rti,
    latchwork_scenario as scenario, latchwork_viewer as viewer,
};

/// The names that the code of most worlds and agents needs.
pub mod prelude {
    pub use latchwork_environment_federate::{Model, Objects, Scene, World};
    pub use latchwork_gateway::actor::{Actor, Representative};
    pub use latchwork_gateway::{Agent, Cause, Deliberation, Job, Notice, Result, Setup, Turn, async_trait};
    pub use latchwork_mailbox::{AclMessage, Performative, Template};
    pub use latchwork_scenario::{AgentName, Metrics, NoSettings, Random, Span, Time};

    pub use crate::App;
}
