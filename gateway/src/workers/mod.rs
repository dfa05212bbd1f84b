//! The threads that agents run on.

mod beacon;
mod body;
mod latch;
mod round;

use std::collections::VecDeque;
use std::pin::pin;
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::task::{Poll, Waker};

use latchwork_scenario::digest::Transcript;
use tokio::runtime::Runtime;
use tokio::sync::Notify;

pub(crate) use beacon::{Beacon, Complaints, watch_from_outside};
pub(crate) use body::{Body, Mind, Resident, Taken};
pub(crate) use latch::Latch;
pub(crate) use round::{Round, Stage};

use crate::engine::Tick;
use crate::lock;

/// As much stack as a program's main thread has, since agents that plan often recurse.
const STACK: usize = 8 << 20;

/// Turns that several threads can take together.
#[derive(Clone)]
pub(crate) enum Shift {
    Round(Arc<Round>),
    Tick(Arc<Tick>),
}

impl Shift {
    fn unclaimed(&self) -> usize {
        match self {
            Self::Round(round) => round.unclaimed(),
            Self::Tick(tick) => tick.unclaimed(),
        }
    }

    /// Works until nothing is left to claim. Says whether that opened the federate's latch, or `None` if the federate
    /// has given up on this thread.
    pub(crate) async fn work(&self, tools: &mut WorkerTools) -> Option<bool> {
        match self {
            Self::Round(round) => round.work(tools).await,
            Self::Tick(tick) => Some(tick.work(tools).await),
        }
    }
}

/// What one thread needs to take turns.
#[derive(Default)]
pub(crate) struct WorkerTools {
    pub(crate) transcript: Transcript,
    pub(crate) beacon: Arc<Beacon>,
}

/// A pool of threads that work through shifts in order. Dropping it lets them end.
pub(crate) struct Workers {
    pool: Arc<Pool>,
    pub(crate) count: usize,
}

struct Pool {
    queue: Mutex<Queue>,
    work: Condvar,
    progress: Arc<Notify>,
    beacons: Mutex<Vec<Arc<Beacon>>>,
}

#[derive(Default)]
struct Queue {
    shifts: VecDeque<Shift>,
    idle: usize,
    closed: bool,
}

impl Workers {
    pub(crate) fn start(count: usize, progress: Arc<Notify>) -> std::io::Result<Self> {
        let (queue, work, beacons) = Default::default();
        let workers = Self { pool: Arc::new(Pool { queue, work, progress, beacons }), count };
        (0..count).try_for_each(|_| workers.add())?;
        Ok(workers)
    }

    /// Starts one more thread, as when an agent that never returns has cost the pool one.
    pub(crate) fn add(&self) -> std::io::Result<()> {
        let (pool, runtime, tools) = (self.pool.clone(), agents_runtime()?, WorkerTools::default());
        lock(&pool.beacons).push(tools.beacon.clone());
        let thread = std::thread::Builder::new().name("agents".into()).stack_size(STACK);
        thread.spawn(move || pool.work(runtime, tools)).map(drop)
    }

    pub(crate) fn submit(&self, shift: Shift) {
        let mut queue = lock(&self.pool.queue);
        queue.shifts.push_back(shift);
        self.pool.wake_one(queue);
    }

    pub(crate) fn beacons(&self) -> Vec<Arc<Beacon>> {
        lock(&self.pool.beacons).clone()
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        let mut queue = lock(&self.pool.queue);
        queue.closed = true;
        queue.shifts.clear();
        self.pool.work.notify_all();
    }
}

impl Pool {
    fn work(&self, runtime: &Runtime, mut tools: WorkerTools) {
        yield_to_the_network();
        let _entered = runtime.enter();
        while let Some(shift) = self.next_shift() {
            let mut work = pin!(shift.work(&mut tools));
            // Most turns never wait, and need no runtime.
            let opened = match work.as_mut().poll(&mut std::task::Context::from_waker(Waker::noop())) {
                Poll::Ready(opened) => opened,
                Poll::Pending => runtime.handle().block_on(work),
            };
            match opened {
                Some(true) => self.progress.notify_one(),
                Some(false) => {}
                // Another thread has taken this one's place.
                None => return,
            }
        }
    }

    fn next_shift(&self) -> Option<Shift> {
        let mut queue = lock(&self.queue);
        while !queue.closed {
            match queue.shifts.front().map(|shift| (shift.unclaimed(), shift.clone())) {
                Some((0, _)) => _ = queue.shifts.pop_front(),
                Some((1, shift)) => {
                    queue.shifts.pop_front();
                    if !queue.shifts.is_empty() {
                        self.wake_one(queue);
                    }
                    return Some(shift);
                }
                // Each worker that finds more than it can take wakes the next.
                Some((_, shift)) => {
                    self.wake_one(queue);
                    return Some(shift);
                }
                None => {
                    queue.idle += 1;
                    queue = self.work.wait(queue).unwrap_or_else(PoisonError::into_inner);
                    queue.idle -= 1;
                }
            }
        }
        None
    }

    fn wake_one(&self, queue: std::sync::MutexGuard<'_, Queue>) {
        let anybody_idle = queue.idle > 0;
        drop(queue);
        if anybody_idle {
            self.work.notify_one();
        }
    }
}

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Drives the sockets, timers and tasks of agents that await something, so that none of it runs on the network's
/// thread, and so that what an agent opened on one worker still works on the next.
fn agents_runtime() -> std::io::Result<&'static Runtime> {
    static RUNTIME: OnceLock<std::io::Result<Runtime>> = OnceLock::new();
    let build =
        || tokio::runtime::Builder::new_multi_thread().worker_threads(1).thread_name("agents-io").enable_all().build();
    RUNTIME.get_or_init(build).as_ref().map_err(|error| std::io::Error::new(error.kind(), error.to_string()))
}

/// Marks the calling thread as one that computes, so that on a busy machine grants and mail do not queue behind it.
pub(crate) fn yield_to_the_network() {
    // Only on Linux is the priority a thread's own.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(5);
}
