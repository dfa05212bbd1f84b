//! Runs a scenario for many seeds and settings, and compares them. It prints nothing.
//!
//! - A [`Design`] says which seeds and values to run, and a [`Plan`] holds the checked scenario of each *setting*: one
//!   combination of the varied values.
//! - A [`Sweep`] does the plan's runs on worker threads, or merges them from the tables of shards. With a table of its
//!   own it writes a [`Row`] as each run ends, and resumes from the rows that are there.
//! - A [`Report`] has each setting's means, and the differences between settings, paired by seed.
//!
//! The caller says how a scenario is read and how it is run, for instance with `latchwork::App::run`.
//!
//! ```
//! use latchwork_experiments::{Design, Plan, Sweep};
//! use latchwork_scenario::{ModelError, Scenario, Summary};
//!
//! fn simulate(scenario: Scenario) -> Result<Summary, ModelError> {
//!     let mut summary = Summary::new(&scenario);
//!     summary.ticks = scenario.time.end.get().cast_unsigned() / 2;
//!     Ok(summary)
//! }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), ModelError> {
//! let mut design = Design::default();
//! design.seeds = Some("1..5".parse()?);
//! design.varied.push("time.end=20,30".parse()?);
//! let text = "name = 'trial'\ntime.step = 2";
//! let plan = Plan::new(&design, |overrides| Ok(Scenario::parse("trial.toml", text, overrides)?.into()))?;
//!
//! let mut sweep = Sweep::new(plan);
//! let mut runs = sweep.start(None, simulate)?;
//! while let Some(row) = runs.next().await? {
//!     println!("seed {} has ended", row.seed);
//! }
//! assert_eq!(sweep.report(&[]).differences[0].metrics["ticks"].difference.estimate.mean, 5.0);
//! # Ok(())
//! # }
//! ```

mod design;
mod error;
mod estimate;
mod fingerprint;
mod plan;
mod report;
mod rows;
mod runs;
mod statistics;
mod sweep;
mod table;
mod text;

pub use design::{Design, Seeds, Shard, Varied};
pub use error::{DesignError, Error, TableFault};
pub use estimate::Estimate;
pub use plan::Plan;
pub use report::{Change, Contrast, Mean, Report, SettingReport};
pub use rows::{Figures, Row};
pub use runs::Runs;
pub use sweep::{Progress, Sweep};
