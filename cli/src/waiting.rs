//! Saying what a command waits for.

use std::fmt::Display;
use std::time::{Duration, Instant};

use latchwork_rti::FederationReport;
use latchwork_scenario::model::ENVIRONMENT;

const FIRST_WORD: Duration = Duration::from_secs(3);

/// When to speak of a wait: after 3 s, and then ever more rarely.
#[derive(Default)]
pub(crate) struct Reminder {
    said_at: Duration,
}

impl Reminder {
    pub(crate) fn is_due(&mut self, waited: Duration) -> bool {
        let is_due = waited >= self.said_at + self.said_at.clamp(FIRST_WORD, Duration::from_secs(60));
        if is_due {
            self.said_at = waited;
        }
        is_due
    }
}

/// Waits for `work`, and logs meanwhile that it waits for `what`.
pub(crate) async fn wait_for<T>(what: impl Display, work: impl Future<Output = T>) -> T {
    let (mut work, began, mut reminder) = (std::pin::pin!(work), Instant::now(), Reminder::default());
    loop {
        match tokio::time::timeout(Duration::from_secs(1), &mut work).await {
            Ok(outcome) => return outcome,
            Err(_) if reminder.is_due(began.elapsed()) => {
                tracing::warn!("waiting {} s for {what}", began.elapsed().as_secs());
            }
            Err(_) => {}
        }
    }
}

/// Whether a run has moved on from time 0.
pub(crate) fn has_started(run: &FederationReport) -> bool {
    run.federates.iter().any(|federate| federate.time.as_i64() > 0)
}

/// Whether a run's environment says that it cannot start until somebody joins.
pub(crate) fn awaits_joiners(run: &FederationReport) -> bool {
    let activity = run.federate(ENVIRONMENT).and_then(|environment| environment.activity.as_deref());
    !has_started(run) && activity.is_some_and(|activity| activity.starts_with("waiting for "))
}
