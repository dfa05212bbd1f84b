//! Thinking that takes logical time: measuring it, and doing it in the background.

mod cpu;
mod job;
mod meter;
mod pool;
mod process_cpu;

pub use job::{Deliberation, Job};
pub(crate) use job::{Ended, RunningJob, Work};
pub(crate) use meter::Meter;
pub(crate) use pool::JobPool;
