//! The threads that agents run on.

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

pub(crate) use body::{Body, Mind, Taken};
pub(crate) use round::{Round, Stage};

use crate::lock;

/// As much stack as a program's main thread has, since agents that plan often recurse.
const STACK: usize = 8 << 20;

/// A pool of threads that take the turns of rounds in order. Dropping it lets them end.
pub(crate) struct Workers(Arc<Pool>);

struct Pool {
    queue: Mutex<Queue>,
    work: Condvar,
    progress: Arc<Notify>,
}

#[derive(Default)]
struct Queue {
    rounds: VecDeque<Arc<Round>>,
    idle: usize,
    closed: bool,
}

impl Workers {
    pub(crate) fn start(count: usize, progress: Arc<Notify>) -> std::io::Result<Self> {
        let workers = Self(Arc::new(Pool { queue: Mutex::default(), work: Condvar::new(), progress }));
        (0..count).try_for_each(|_| workers.add())?;
        Ok(workers)
    }

    /// Starts one more thread, as when an agent that never returns has cost the pool one.
    pub(crate) fn add(&self) -> std::io::Result<()> {
        let (pool, runtime) = (self.0.clone(), agents_runtime()?);
        std::thread::Builder::new().name("agents".into()).stack_size(STACK).spawn(move || pool.work(runtime)).map(drop)
    }

    pub(crate) fn submit(&self, round: Arc<Round>) {
        let mut queue = lock(&self.0.queue);
        queue.rounds.push_back(round);
        self.0.wake_one(queue);
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        let mut queue = lock(&self.0.queue);
        queue.closed = true;
        queue.rounds.clear();
        self.0.work.notify_all();
    }
}

impl Pool {
    fn work(&self, runtime: &Runtime) {
        yield_to_the_network();
        let _entered = runtime.enter();
        let mut transcript = Transcript::default();
        while let Some(round) = self.next_round() {
            round.delivered.wait();
            while let Some((index, body)) = round.claim() {
                let mut turn = pin!(body.take_turn(&mut transcript));
                // Most turns never wait, and need no runtime.
                let (body, taken) = match turn.as_mut().poll(&mut std::task::Context::from_waker(Waker::noop())) {
                    Poll::Ready(taken) => taken,
                    Poll::Pending => runtime.handle().block_on(turn),
                };
                match round.hand_in(index, body, taken) {
                    Some(true) => self.progress.notify_one(),
                    Some(false) => {}
                    // Another thread has taken this one's place.
                    None => return,
                }
            }
        }
    }

    fn next_round(&self) -> Option<Arc<Round>> {
        let mut queue = lock(&self.queue);
        while !queue.closed {
            match queue.rounds.front().map(|round| (round.unclaimed(), round.clone())) {
                Some((0, _)) => _ = queue.rounds.pop_front(),
                Some((1, round)) => {
                    queue.rounds.pop_front();
                    if !queue.rounds.is_empty() {
                        self.wake_one(queue);
                    }
                    return Some(round);
                }
                // Each worker that finds more than it can take wakes the next.
                Some((_, round)) => {
                    self.wake_one(queue);
                    return Some(round);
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

/// Takes a round's turns on the caller's own task, for a gateway with no network to look after.
pub(crate) async fn run_here(round: &Round, transcript: &mut Transcript) {
    while let Some((index, body)) = round.claim() {
        let (body, taken) = body.take_turn(transcript).await;
        round.hand_in(index, body, taken);
    }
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
