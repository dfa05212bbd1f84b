//! Runs on worker threads, and shows how far the sweep has come.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use latchwork_scenario::panic_text;
use tokio::sync::mpsc;

use super::Sweep;
use super::plan::{Plan, Run, RunSet};
use super::rows::{Figures, Row};
use crate::{App, Failure, output, process};

/// Worlds and agents get the stack that they have on a process's main thread.
const STACK: usize = 8 << 20;
const FAILURES_SHOWN: u64 = 10;
/// The time between lines of progress where there is no terminal for the bar, as in a scheduler's log.
const LOG_PERIOD: Duration = Duration::from_secs(15);

/// Does each run of the plan that is not `done`.
pub(super) async fn run(app: &App, sweep: &mut Sweep, done: RunSet, jobs: usize) -> Result<(), Failure> {
    let mut stop = std::pin::pin!(process::stop());
    let (plan, resumed) = (sweep.plan.clone(), sweep.tally.finished());
    let (sender, mut rows) = mpsc::channel(jobs);
    let queue = Arc::new((AtomicU64::new(0), done));
    for _ in 0..(plan.len() - resumed).min(jobs as u64) {
        let (app, plan, queue, sender) = (app.clone(), plan.clone(), queue.clone(), sender.clone());
        let work = move || {
            let (next, done) = &*queue;
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let runs = indices.take_while(|&index| index < plan.len()).map(|index| plan.run(index));
            _ = runs.filter(|&run| !done.contains(run)).try_for_each(|run| {
                sender.blocking_send(run_one(&app, &plan, run)).ok() // Nobody listens once the sweep has stopped.
            });
        };
        let spawned = std::thread::Builder::new().name("sweep".into()).stack_size(STACK).spawn(work);
        spawned.map_err(|error| Failure::run(format!("cannot start {jobs} threads: {error}")))?;
    }
    drop(sender);

    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {eta} left{msg}").map_err(Failure::run)?;
    let bar = ProgressBar::new(plan.len()).with_style(style).with_position(resumed);
    bar.reset_eta();
    let (mut second, mut logged) = (tokio::time::interval(Duration::from_secs(1)), Instant::now());
    let outcome = loop {
        let row = tokio::select! {
            biased;
            reason = &mut stop => {
                let advice = if sweep.table.is_some() { "; the same command resumes from its --out file" } else { "" };
                let progress = format!("after {} of {} runs", bar.position(), plan.len());
                break Err(Failure::run(format!("stopped by {reason} {progress}{advice}")));
            }
            _ = second.tick() => {
                bar.tick();
                if bar.is_hidden() && logged.elapsed() >= LOG_PERIOD {
                    output::print_error(&format!("{} of {} runs{}\n", bar.position(), plan.len(), bar.message()));
                    logged = Instant::now();
                }
                continue;
            }
            row = rows.recv() => row,
        };
        let Some(row) = row else { break Ok(()) };
        if let Err(failure) = sweep.record(&row) {
            break Err(failure);
        }
        if let Err(error) = &row.outcome {
            bar.set_message(format!(", {} failed", sweep.tally.failed()));
            if sweep.tally.failed() <= FAILURES_SHOWN {
                let run = format!("seed {} {}", row.seed, plan.describe(&row.values));
                bar.suspend(|| output::print_error(&format!("{} failed: {error}\n", run.trim_end())));
            }
        }
        bar.inc(1);
    };
    bar.finish_and_clear();
    outcome
}

fn run_one(app: &App, plan: &Plan, run: Run) -> Row {
    // A runtime for each run, so that no task outlives its run.
    let attempt = || process::block_on(async { app.run(plan.scenario(run)?).await });
    let outcome = match catch_unwind(AssertUnwindSafe(attempt)) {
        Ok(Ok(summary)) => Ok(Figures::new(summary, &plan.keys)),
        Ok(Err(failure)) => Err(failure.to_string()),
        Err(panic) => Err(format!("the run panicked: {}", panic_text(&*panic))),
    };
    let setting = &plan.settings[run.setting];
    Row { seed: run.seed, values: setting.values.clone(), outcome, fingerprint: setting.fingerprint.clone() }
}
