//! Watches, records and compares the runs of a Latchwork federation, through the RTI's public API and the FOM alone.
//!
//! - A [`Recorder`] writes a run to a file, a [`Recording`] reads it, and [`compare`] finds where two runs part.
//! - A [`Page`] shows a running federation or a recording in a browser.

mod diff;
mod error;
mod history;
mod observer;
mod recording;
mod web;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use diff::{Comparison, Difference, MetricDifference, compare, scenario_difference};
pub use error::Error;
pub use history::frame::{Ending, Moment, Turn};
pub use recording::{Recorder, Recording};
pub use web::{Page, WatchOptions};

/// Locks even after a panic under the lock, so that one failed request does not take the page with it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
