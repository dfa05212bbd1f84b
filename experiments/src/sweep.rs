//! A sweep's state: which runs have a row, where the rows are kept, and what they come to.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;

use latchwork_scenario::{ModelError, Scenario, Summary};

use crate::plan::{PlannedRun, RunSet};
use crate::statistics::Statistics;
use crate::table::Table;
use crate::{Error, Plan, Report, Row, Runs, TableFault};

/// A plan, and the runs of it that have ended.
pub struct Sweep {
    pub(crate) plan: Arc<Plan>,
    pub(crate) ended: RunSet,
    progress: Progress,
    statistics: Statistics,
    table: Option<Table>,
}

/// How far a sweep has come, in runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// All that the plan has.
    pub runs: u64,
    /// Those that finished, including the `resumed` ones.
    pub finished: u64,
    /// Those that the table had when it was opened.
    pub resumed: u64,
    /// Those that failed.
    pub failed: u64,
}

impl Progress {
    /// The runs that have neither finished nor failed.
    pub fn remaining(&self) -> u64 {
        self.runs - self.finished - self.failed
    }
}

impl Sweep {
    /// A sweep that keeps its statistics and no table.
    pub fn new(plan: Plan) -> Self {
        let plan = Arc::new(plan);
        let (progress, statistics) = (Progress { runs: plan.len(), ..Progress::default() }, Statistics::new(&plan));
        Self { plan, ended: RunSet::default(), progress, statistics, table: None }
    }

    /// A sweep that writes its rows to the CSV file at `path`, which it creates if need be and keeps locked.
    ///
    /// It resumes from the rows that the file has: what is missing, half written or failed is left to run, and rows of
    /// other seeds or shards stay. A file of any other sweep is refused and left as it is.
    pub fn with_table(plan: Plan, path: &Path) -> Result<Self, Error> {
        let mut sweep = Self::new(plan);
        sweep.table = Some(Table::open(path, &sweep.plan.keys.clone(), |row| sweep.resume(row))?);
        sweep.progress.resumed = sweep.progress.finished;
        Ok(sweep)
    }

    /// What it runs.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// How far it has come.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// Starts the remaining runs, `jobs` at a time or else one for each core.
    ///
    /// `simulate` is called on a worker thread, which has no async runtime. Its error or panic fails that run alone.
    /// It is called within a `tracing` span whose `message` [names the run](Plan::name_run).
    pub fn start(
        &mut self,
        jobs: Option<NonZeroUsize>,
        simulate: impl Fn(Scenario) -> Result<Summary, ModelError> + Send + Sync + 'static,
    ) -> Result<Runs<'_>, Error> {
        let jobs = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        Runs::start(self, jobs, Arc::new(simulate))
    }

    /// Takes the rows of remaining runs from these tables. If one of them is refused, none is taken.
    pub fn merge(&mut self, tables: &[impl AsRef<Path>]) -> Result<(), Error> {
        let plan = self.plan.clone();
        // The first pass only checks. Failures come last, so that a run that finished in any file counts as finished.
        for takes_finished in [None, Some(true), Some(false)] {
            for path in tables {
                plan.for_each_row(path.as_ref(), |run, row| match takes_finished == Some(row.outcome.is_ok()) {
                    true => self.record(run, &row),
                    false => Ok(()),
                })?;
            }
        }
        Ok(())
    }

    /// The statistics of the runs so far, for these metrics or for `ticks`.
    ///
    /// It has all metrics if none is named, and also if one is unknown, so that a slip does not cost the figures of a
    /// long sweep. [`verdict`](Self::verdict) reports the slip.
    pub fn report(&self, metrics: &[String]) -> Report {
        let only = if self.unknown_metric(metrics).is_some() { &[] } else { metrics };
        Report::new(&self.plan, &self.statistics, self.progress, only)
    }

    /// Succeeds if every run has finished, and each of these metrics was had by some run.
    pub fn verdict(&self, metrics: &[String]) -> Result<(), Error> {
        let (Progress { runs, failed, .. }, missing) = (self.progress, self.progress.remaining());
        if missing > 0 {
            return Err(Error::RunsMissing { missing, runs });
        }
        if failed > 0 {
            return Err(Error::RunsFailed { failed, runs });
        }
        self.unknown_metric(metrics).filter(|_| runs > 0).map_or(Ok(()), Err)
    }

    fn unknown_metric(&self, metrics: &[String]) -> Option<Error> {
        let known = self.statistics.names();
        let name = metrics.iter().find(|name| !known.contains(name))?.clone();
        Some(Error::UnknownMetric { name, known: known.into_iter().cloned().collect() })
    }

    /// Takes in a row that the table had from before, and says whether it stays there.
    fn resume(&mut self, row: &Row) -> Result<bool, TableFault> {
        let run = self.plan.run_of(row)?;
        // A failed run is tried again, since the cause may have been the machine's.
        Ok(!self.plan.includes(run) || (row.outcome.is_ok() && self.count(run, row)))
    }

    /// Takes in a row, unless its run has one.
    pub(crate) fn record(&mut self, run: PlannedRun, row: &Row) -> Result<(), Error> {
        let is_new = self.count(run, row);
        self.table.as_mut().filter(|_| is_new).map_or(Ok(()), |table| table.append(row))
    }

    /// Adds a row to the statistics if it is the first of its run, and says whether it was.
    fn count(&mut self, run: PlannedRun, row: &Row) -> bool {
        let is_new = self.ended.insert(run);
        if is_new {
            *if row.outcome.is_ok() { &mut self.progress.finished } else { &mut self.progress.failed } += 1;
            self.statistics.add(&self.plan, run, row);
        }
        is_new
    }
}

impl std::fmt::Debug for Sweep {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sweep").field("scenario", &self.plan.name).field("progress", &self.progress).finish()
    }
}
