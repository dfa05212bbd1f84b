//! What all federates of a Latchwork run agree on: the [`Scenario`], logical [`Time`], seeded [`Random`] streams,
//! the [`Roster`] of agents, the digest, and the agent FOM module ([`model`]).
//!
//! ```
//! use latchwork_scenario::{Overrides, Scenario};
//!
//! let text = "name = 'trial'\n[time]\nstep = 2\nend = 100";
//! let scenario = Scenario::parse("trial.toml", text, &Overrides::new().set("seed=7")?)?;
//! assert_eq!(scenario.seed.get(), 7);
//! # Ok::<(), latchwork_scenario::Error>(())
//! ```

pub mod digest;
mod error;
mod metrics;
pub mod model;
mod name;
mod printable;
mod random;
pub mod roster;
mod scenario;
pub mod sections;
mod settings;
mod summary;
pub mod thinking;
mod time;

#[doc(hidden)]
pub use error::panic_text;
pub use error::{Error, ModelError, nearest, unknown};
pub use metrics::Metrics;
#[doc(hidden)]
pub use metrics::exact as exact_metrics;
pub use name::{AgentName, Selector};
pub use printable::printable;
pub use random::{Random, Seed};
pub use roster::Roster;
pub use scenario::Scenario;
pub use settings::{NoSettings, Overrides, Settings, read_text};
pub use summary::{LinkCounts, MessageCounts, Summary};
pub use time::{Span, Spread, Time};
