//! Does a sweep's runs on worker threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use latchwork_scenario::{ModelError, Scenario, Summary, panic_text};
use tokio::sync::mpsc;

use crate::plan::PlannedRun;
use crate::{Error, Figures, Plan, Row, Sweep};

/// Worlds and agents get the stack that they have on a process's main thread.
const STACK: usize = 8 << 20;

type Simulate = dyn Fn(Scenario) -> Result<Summary, ModelError> + Send + Sync;

/// A sweep's runs under way. Dropping it stops the sweep: each worker ends after its run, whose row is not kept.
#[derive(Debug)]
#[must_use = "rows are recorded only as `next` gives them"]
pub struct Runs<'a> {
    sweep: &'a mut Sweep,
    rows: mpsc::Receiver<(PlannedRun, Row)>,
    desks: Vec<Arc<Desk>>,
}

/// The name of the run that a worker is doing, and when it began.
#[derive(Debug, Default)]
struct Desk(Mutex<Option<(String, Instant)>>);

impl Desk {
    fn run(&self) -> std::sync::MutexGuard<'_, Option<(String, Instant)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a> Runs<'a> {
    pub(crate) fn start(sweep: &'a mut Sweep, jobs: usize, simulate: Arc<Simulate>) -> Result<Self, Error> {
        let workers = sweep.progress().remaining().min(jobs as u64);
        let (sender, rows) = mpsc::channel(workers.max(1) as usize);
        let queue = Arc::new((AtomicU64::new(0), sweep.ended.clone()));
        let desks = Vec::from_iter((0..workers).map(|_| Arc::<Desk>::default()));
        for desk in &desks {
            let desk = desk.clone();
            let (simulate, plan, queue, sender) = (simulate.clone(), sweep.plan.clone(), queue.clone(), sender.clone());
            let work = move || {
                let (next, ended) = &*queue;
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                let runs = indices.take_while(|&index| index < plan.len()).map(|index| plan.run(index));
                // Nobody listens once the sweep has stopped.
                _ = (runs.filter(|&run| !ended.contains(run)))
                    .try_for_each(|run| sender.blocking_send((run, run_one(&*simulate, &plan, run, &desk))).ok());
            };
            let spawned = std::thread::Builder::new().name("sweep".into()).stack_size(STACK).spawn(work);
            spawned.map_err(|cause| Error::Threads { jobs, cause })?;
        }
        Ok(Self { sweep, rows, desks })
    }

    /// Waits for a run to end, adds its row to the table and the statistics, and gives it. `None` follows the last.
    ///
    /// It works on any async runtime, and no row is lost if it is cancelled, as by `select!` or a timeout.
    pub async fn next(&mut self) -> Result<Option<Row>, Error> {
        let Some((run, row)) = self.rows.recv().await else { return Ok(None) };
        self.sweep.record(run, &row)?;
        Ok(Some(row))
    }

    /// The runs that have begun and not ended, each by [name](Plan::name_run) and with the time it has taken so far.
    pub fn under_way(&self) -> Vec<(String, Duration)> {
        self.desks.iter().filter_map(|desk| desk.run().clone()).map(|(name, began)| (name, began.elapsed())).collect()
    }

    /// The sweep, with the rows given so far.
    pub fn sweep(&self) -> &Sweep {
        self.sweep
    }
}

fn run_one(simulate: &Simulate, plan: &Plan, run: PlannedRun, desk: &Desk) -> Row {
    let setting = &plan.settings[run.setting];
    let name = plan.name_run(run.seed, &setting.values);
    // At the highest level, so that it is there for whatever the run logs.
    let _span = tracing::error_span!("run", message = %name).entered();
    *desk.run() = Some((name, Instant::now()));
    let outcome = match catch_unwind(AssertUnwindSafe(|| simulate(plan.scenario(run)?))) {
        Ok(Ok(summary)) => Ok(Figures::new(summary, &plan.keys)),
        Ok(Err(failure)) => Err(failure.to_string()),
        Err(panic) => Err(format!("the run panicked: {}", panic_text(&*panic))),
    };
    *desk.run() = None;
    Row { seed: run.seed, values: setting.values.clone(), outcome, fingerprint: setting.fingerprint.clone() }
}
