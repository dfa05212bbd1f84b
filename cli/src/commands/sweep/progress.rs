//! Shows how far a sweep has come.

use std::collections::HashMap;
use std::fmt::Display;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use latchwork_experiments::{Progress, Runs};

use crate::waiting::Reminder;
use crate::{Failure, output};

const FAILURES_SHOWN: u64 = 10;
/// The time between lines of progress where there is no terminal for the bar, as in a scheduler's log.
const LOG_PERIOD: Duration = Duration::from_secs(15);
/// No run is slow before this.
const SLOW: Duration = Duration::from_secs(5);

/// Names the runs that take much longer than any that has ended, whatever holds them up.
#[derive(Default)]
struct Stragglers {
    /// The runs last seen under way, each with how long it had taken.
    seen: HashMap<String, (Duration, Reminder)>,
    longest_ended: Duration,
}

impl Stragglers {
    fn name(&mut self, under_way: Vec<(String, Duration)>) {
        let mut before = std::mem::take(&mut self.seen);
        for (run, taken) in under_way {
            let (_, mut reminder) = before.remove(&run).unwrap_or_default();
            if taken >= SLOW.max(2 * self.longest_ended) && reminder.is_due(taken) {
                tracing::warn!("{run}: still running after {} s", taken.as_secs());
            }
            self.seen.insert(run, (taken, reminder));
        }
        self.longest_ended = before.values().map(|(taken, _)| *taken).fold(self.longest_ended, Duration::max);
    }
}

/// Waits for all the runs, or for `stop`.
pub(super) async fn follow(
    mut runs: Runs<'_>,
    stop: impl Future<Output: Display>,
    has_table: bool,
) -> Result<(), Failure> {
    let mut stop = std::pin::pin!(stop);
    let Progress { runs: total, resumed, .. } = runs.sweep().progress();
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {eta} left{msg}").map_err(Failure::run)?;
    let bar = ProgressBar::new(total).with_style(style).with_position(resumed);
    bar.reset_eta();
    output::write_around(&bar);
    let mut stragglers = Stragglers::default();
    let (mut second, mut logged) = (tokio::time::interval(Duration::from_secs(1)), Instant::now());
    let outcome = loop {
        let row = tokio::select! {
            biased;
            reason = &mut stop => {
                let advice = if has_table { "; the same command resumes from its --out file" } else { "" };
                let progress = format!("after {} of {} runs", bar.position(), total);
                break Err(Failure::run(format!("stopped by {reason} {progress}{advice}")));
            }
            _ = second.tick() => {
                bar.tick();
                stragglers.name(runs.under_way());
                if bar.is_hidden() && logged.elapsed() >= LOG_PERIOD {
                    output::print_error(&format!("{} of {} runs{}\n", bar.position(), total, bar.message()));
                    logged = Instant::now();
                }
                continue;
            }
            row = runs.next() => row,
        };
        let row = match row {
            Ok(Some(row)) => row,
            ended => break ended.map(drop).map_err(super::failure),
        };
        if let Err(error) = &row.outcome {
            let failed = runs.sweep().progress().failed;
            bar.set_message(format!(", {failed} failed"));
            if failed <= FAILURES_SHOWN {
                output::print_error(&format!(
                    "{} failed: {error}",
                    runs.sweep().plan().name_run(row.seed, &row.values)
                ));
            }
        }
        bar.inc(1);
    };
    bar.finish_and_clear();
    outcome
}
