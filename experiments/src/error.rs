//! The messages name the flags of `latchwork sweep`. A caller with other words has the variants to go by.

use std::io;
use std::path::PathBuf;

use latchwork_scenario::{ModelError, unknown};

use crate::design::MAX_SEEDS;
use crate::plan::MAX_SETTINGS;

/// Why a sweep cannot start, cannot go on, or is not complete.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// This key is in the design twice.
    #[error("--vary: `{0}` is varied twice; give all its values in one list")]
    VariedTwice(String),
    /// The varied values have more than 100,000 combinations.
    #[error("--vary: more than {MAX_SETTINGS} combinations")]
    TooManySettings,
    /// These two settings give the same scenario.
    #[error("--vary: {0} and {1} are the same setting")]
    SameSetting(String, String),
    /// The scenario is refused.
    #[error("{cause}{}", setting.as_ref().map_or(String::new(), |setting| format!(" (with {setting})")))]
    Scenario {
        /// What reading it failed with.
        cause: ModelError,
        /// The setting, unless it is the first or the cause names the value.
        setting: Option<String>,
    },
    /// The key to compare along is not varied.
    #[error("--compare: {}", unknown("varied key", key, known.iter().map(String::as_str)))]
    UnknownKey {
        /// The key.
        key: String,
        /// Those that are varied.
        known: Vec<String>,
    },
    /// No run had a metric that was asked for.
    #[error("--metric: {}", unknown("metric", name, known.iter().map(String::as_str)))]
    UnknownMetric {
        /// The metric.
        name: String,
        /// Those that some run had.
        known: Vec<String>,
    },
    /// The table's path is that of a folder, a pipe or a device.
    #[error("{}: cannot be written: it is not a plain file; use --out - for standard output", .0.display())]
    NotAFile(PathBuf),
    /// Another sweep has this table open.
    #[error("{}: cannot be written: another sweep is writing to it; give each shard a file of its own", .0.display())]
    Locked(PathBuf),
    /// The table cannot be opened or created.
    #[error("{}: cannot be written: {cause}", path.display())]
    Unopenable {
        /// The table.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A table cannot be read.
    #[error("{}: cannot be read: {cause}", path.display())]
    Unreadable {
        /// The table.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// Writing to the open table failed, as on a full disk.
    #[error("{}: cannot be written: {cause}", path.display())]
    Unwritable {
        /// The table.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A table is damaged or belongs to another sweep. It is left as it was.
    #[error("{}:{line}: {fault}", path.display())]
    Table {
        /// The table.
        path: PathBuf,
        /// The line at fault, counted from 1.
        line: u64,
        /// What is wrong there.
        fault: TableFault,
    },
    /// The worker threads cannot be started.
    #[error("cannot start {jobs} threads: {cause}")]
    Threads {
        /// How many were asked for.
        jobs: usize,
        /// What the system said.
        cause: io::Error,
    },
    /// Some runs have no row.
    #[error("{missing} of {runs} runs are in none of the files")]
    RunsMissing {
        /// The runs without a row.
        missing: u64,
        /// The runs of the plan.
        runs: u64,
    },
    /// Some runs failed.
    #[error("{failed} of {runs} runs failed")]
    RunsFailed {
        /// The runs that failed.
        failed: u64,
        /// The runs of the plan.
        runs: u64,
    },
}

impl Error {
    /// Whether the design, the scenario or a file was at fault, rather than a run or the machine.
    pub fn is_input(&self) -> bool {
        !matches!(
            self,
            Self::Unwritable { .. } | Self::Threads { .. } | Self::RunsMissing { .. } | Self::RunsFailed { .. }
        )
    }
}

/// What is wrong with a line of a table.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TableFault {
    /// The header is not this sweep's, whose columns are these, with `...` for the metrics.
    #[error("not a table of this sweep, whose columns are {0}; use another file")]
    OtherColumns(String),
    /// The row's fingerprint is of another format.
    #[error("this row is from another version of Latchwork")]
    OtherVersion,
    /// The row's fingerprint is that of none of the plan's settings.
    #[error(
        "this row is from a different scenario, or from other --set or --vary values; \
         repeat the command that wrote it, or use another file"
    )]
    OtherScenario,
    /// The row has too few or too many cells.
    #[error("this row is damaged; delete it to have it run again")]
    Damaged,
    /// A cell does not fit its column.
    #[error("`{column}` cannot be `{cell}`")]
    BadCell {
        /// The column's name.
        column: String,
        /// The cell's text.
        cell: String,
    },
    /// The table was saved in another form, which this describes.
    #[error("this table is {0}; save it as comma-separated UTF-8")]
    OtherForm(&'static str),
}

/// Why [`Seeds`](crate::Seeds), a [`Shard`](crate::Shard) or a [`Varied`](crate::Varied) key cannot be made.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DesignError {
    /// The text is not `A..B`.
    #[error("expected two whole numbers, such as 1..100")]
    NotSeeds,
    /// The range of seeds runs backwards.
    #[error("the first seed is above the last")]
    SeedsReversed,
    /// The range has more than 10^12 seeds.
    #[error("at most {MAX_SEEDS} seeds")]
    TooManySeeds,
    /// There is no such part of a sweep.
    #[error("expected I/N, such as 2/8, with N at least 1 and I at most N")]
    NotAShard,
    /// The text is not `KEY=V1,V2`.
    #[error("expected KEY=V1,V2, such as links.loss=0,0.5")]
    NotVaried,
    /// The varied key is `seed`.
    #[error("seeds are given with --seeds")]
    SeedVaried,
    /// A value is empty, or there is none.
    #[error("a value is missing; write \"\" for empty text")]
    MissingValue,
    /// This list, table or quoted text does not end.
    #[error("`{0}` is not a whole TOML value")]
    UnfinishedValue(String),
}
