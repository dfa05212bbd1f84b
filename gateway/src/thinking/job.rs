use std::any::Any;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Instant;

use latchwork_scenario::thinking::Thought;
use latchwork_scenario::{Random, Span, Time};
use serde::{Deserialize, Serialize};

use super::Meter;
use crate::behaviour::guarded;
use crate::{Context, Result};

pub(crate) type Work = Box<dyn FnOnce(&mut Job) -> Result<Box<dyn Any + Send>> + Send>;

/// An agent's handle on a background job whose result is a `T`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Deliberation<T> {
    number: u64,
    result: PhantomData<fn() -> T>,
}

impl<T> Deliberation<T> {
    pub(crate) fn new(number: u64) -> Self {
        Self { number, result: PhantomData }
    }

    pub(crate) fn number(&self) -> u64 {
        self.number
    }
}

/// What a background job can know and do.
pub struct Job {
    pub(crate) meter: Arc<Meter>,
    cancelled: Arc<AtomicBool>,
    random: Random,
}

impl Job {
    /// States the cost of the work so far, as [`Context::spend`] does for a turn. With `think = "declared"` the
    /// federation can get only as far as a job has spent, so a long job spends as it goes.
    pub fn spend(&mut self, cost: f64) {
        self.meter.spend(cost);
    }

    /// Whether nobody wants the result any more. A long job should look now and then, and return.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// The job's own random stream.
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }
}

impl std::fmt::Debug for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Job").field("cancelled", &self.is_cancelled()).finish_non_exhaustive()
    }
}

pub(crate) type Ended = Result<Box<dyn Any + Send>>;

/// A job as its gateway sees it. Dropping it cancels the job.
pub(crate) struct RunningJob {
    pub(crate) number: u64,
    start: Time,
    /// When its result arrives if it has `ended`, and otherwise the earliest time at which it can.
    pub(crate) due: Time,
    pub(crate) ended: Option<Ended>,
    /// When `due` last moved, or it last waited for a thread or a process.
    pub(crate) progressed: Instant,
    /// Whether it was waiting when it was last polled, and so may have been until just now.
    was_held: bool,
    meter: Arc<Meter>,
    cancelled: Arc<AtomicBool>,
    outcome: mpsc::Receiver<Ended>,
}

impl RunningJob {
    pub(crate) fn start(context: &Context, number: u64, work: Work, start: Time) -> Self {
        let shared = &context.shared;
        // A job with no saved time was cancelled before it ended, and will be again.
        let saved = shared.saved_times.as_ref().filter(|_| context.group().think.is_measured());
        let saved =
            saved.map(|times| times.get(&context.name, Thought::Job(number)).unwrap_or(Time::NEVER - Time::ZERO));
        let (meter, cancelled) = (Arc::new(Meter::new(context.group(), saved)), Arc::<AtomicBool>::default());
        let random = shared.scenario.seed.stream_at("job", &[&context.name], number);
        let mut job = Job { meter: meter.clone(), cancelled: cancelled.clone(), random };
        let (sender, outcome) = mpsc::channel();
        let progress = shared.progress.clone();
        meter.hold();
        let queued = shared.jobs.run(move || {
            if job.is_cancelled() {
                return;
            }
            job.meter.start();
            let ended = guarded(|| work(&mut job));
            job.meter.stop();
            _ = sender.send(ended);
            progress.notify_one();
        });
        let ended = queued.err().map(|error| Err(format!("cannot start a thread: {error}").into()));
        Self { number, start, due: start, ended, progressed: Instant::now(), was_held: true, meter, cancelled, outcome }
    }

    /// Looks at how far it has got, and gives the time charged if it has just ended.
    pub(crate) fn poll(&mut self) -> Option<Span> {
        if self.ended.is_some() {
            return None;
        }
        // In this order, so that an ended job's charge is its final one.
        self.ended = self.outcome.try_recv().ok();
        let charged = self.meter.charged();
        if self.start + charged > self.due {
            (self.due, self.progressed) = (self.start + charged, Instant::now());
        }
        if std::mem::replace(&mut self.was_held, self.meter.is_held()) || self.was_held {
            self.progressed = Instant::now();
        }
        self.ended.as_ref().map(|_| charged)
    }
}

impl Drop for RunningJob {
    fn drop(&mut self) {
        self.cancelled.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use latchwork_scenario::{Overrides, Scenario};

    use super::*;

    #[test]
    fn a_job_that_left_the_queue_since_it_was_last_polled_is_not_blamed_for_its_wait() {
        let scenario = Scenario::parse("t", "name = 't'\ntime = { step = 2, end = 2 }\n[agents.a]", &Overrides::new());
        let meter = Arc::new(Meter::new(&scenario.unwrap().groups[0], None));
        let (queued, (_running, outcome)) = (Instant::now(), mpsc::channel());
        let (start, cancelled) = (Time::ZERO, Arc::default());
        let mut job = RunningJob {
            number: 0,
            start,
            due: start,
            ended: None,
            progressed: queued,
            was_held: true,
            meter,
            cancelled,
            outcome,
        };
        job.meter.start();
        let polled = std::iter::repeat_with(Instant::now).find(|now| *now > queued).unwrap();
        job.poll();
        let began = job.progressed;
        job.poll();
        assert!(began >= polled && job.progressed == began);
    }
}
