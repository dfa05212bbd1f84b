//! TAEMS: tasks, methods, their relations and the resources they share, as `docs/taems.md` describes them.
//!
//! [`TaskWorld`] is a whole world, which needs only a task file and agents. A world of your own can instead hold an
//! [`Execution`] of a [`Structure`]:
//!
//! ```
//! use latchwork_environment_federate::taems::{Command, Execution, Structure};
//! use latchwork_scenario::{Overrides, Scenario, Settings, Span, roster::Profile};
//!
//! let scenario = Scenario::parse("s.toml", "name = 's'\ntime = { step = 2, end = 9 }", &Overrides::new())?;
//! let file = Settings::from_toml("tasks.toml", "version = 1\nmethods.brew = { quality = 8, duration = 4 }")?;
//! let mut execution = Execution::new(Structure::read(&file, &scenario)?, scenario.seed);
//!
//! execution.command(Profile::default().party("cook"), &Command::start("brew"))?;
//! execution.advance(Span::new(1));
//! assert_eq!(execution.quality_of("brew"), Some(2.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod changes;
mod command;
mod deal;
mod distribution;
mod enabling;
mod execution;
mod file;
mod picture;
mod quality;
mod read;
mod resource;
mod structure;
mod view;
mod world;

pub use command::{Attempt, Command, Refusal, State, Verb};
pub use distribution::{Distribution, Outcome};
pub use execution::Execution;
pub use quality::Accumulation;
pub use resource::Resource;
pub use structure::{Powers, RelationKind, Structure};
pub use view::{MethodView, RelationView, ResourceView, TaskView, Use, View};
pub use world::{Goal, Library, Situation, TaskSettings, TaskWorld};
