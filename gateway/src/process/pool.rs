//! The processes of one group on one gateway.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError, Weak};
use std::time::{Duration, Instant};

use latchwork_scenario::{AgentName, Scenario};
use serde_json::Value;

use super::peer::Peer;
use super::program::Program;
use super::protocol::Request;
use crate::{Result, lock};

/// For each job that is running, how long the queue of jobs may stand still before it gets one more process.
const PATIENCE: Duration = Duration::from_millis(10);

pub(super) struct Pool {
    pub(super) program: Program,
    scenario: Value,
    closed: Arc<AtomicBool>,
    /// Why the command did not start, so that thousands of agents need not each find out.
    start_failure: OnceLock<String>,
    next_id: AtomicU64,
    for_agents: Mutex<Vec<Arc<Seat>>>,
    for_jobs: Mutex<JobSeats>,
    job_ended: Condvar,
    all: Mutex<Vec<Weak<Seat>>>,
}

/// The place of one process, which is started when it is first needed.
#[derive(Default)]
pub(super) struct Seat {
    peer: Mutex<Option<Peer>>,
    is_broken: AtomicBool,
    /// Agents that it can forget. They wait here, as the federate's thread must not wait for a busy process.
    dropped: Mutex<Vec<u64>>,
}

struct JobSeats {
    idle: Vec<Arc<Seat>>,
    busy: usize,
    last_taken: Instant,
}

impl Seat {
    pub(super) fn forget(&self, id: u64) {
        lock(&self.dropped).push(id);
    }
}

impl Pool {
    pub(super) fn new(program: Program, scenario: &Scenario, closed: Arc<AtomicBool>) -> Self {
        let (start_failure, next_id, for_agents, job_ended, all) = Default::default();
        let for_jobs = Mutex::new(JobSeats { idle: Vec::new(), busy: 0, last_taken: Instant::now() });
        let scenario = scenario.settings.to_json();
        Self { program, scenario, closed, start_failure, next_id, for_agents, for_jobs, job_ended, all }
    }

    fn new_seat(&self) -> Arc<Seat> {
        let (seat, mut all) = (Arc::default(), lock(&self.all));
        all.retain(|seat| seat.strong_count() > 0);
        all.push(Arc::downgrade(&seat));
        seat
    }

    /// A number for a new agent, and the process with the fewest agents. Each agent holds its seat, so the reference
    /// count says how many there are.
    pub(super) fn seat_agent(&self) -> (u64, Arc<Seat>) {
        let mut seats = lock(&self.for_agents);
        seats.retain(|seat| !seat.is_broken.load(Relaxed));
        let is_full = seats.len() >= self.program.processes;
        let emptiest = seats.iter().min_by_key(|seat| Arc::strong_count(seat));
        let seat = emptiest.filter(|seat| is_full || Arc::strong_count(seat) == 1).cloned().unwrap_or_else(|| {
            let seat = self.new_seat();
            seats.push(seat.clone());
            seat
        });
        (self.next_id.fetch_add(1, Relaxed), seat)
    }

    /// Waits until the seat's process is free, and has it to itself for `talk`.
    pub(super) fn with<T>(
        &self,
        seat: &Seat,
        name: &AgentName,
        talk: impl FnOnce(&mut Peer) -> Result<T>,
    ) -> Result<T> {
        let mut place = lock(&seat.peer);
        let peer = match &mut *place {
            Some(peer) => peer,
            None => place.insert(self.start(name)?),
        };
        lock(&seat.dropped).drain(..).try_for_each(|id| peer.send(&Request::Drop { id }))?;
        let outcome = talk(peer);
        seat.is_broken.store(peer.is_broken(), Relaxed);
        outcome
    }

    fn start(&self, name: &AgentName) -> Result<Peer> {
        if self.closed.load(Relaxed) {
            return Err("the run has ended".into());
        }
        if let Some(reason) = self.start_failure.get() {
            return Err(reason.as_str().into());
        }
        Peer::start(&self.program, &self.scenario, self.closed.clone(), name)
            .inspect_err(|error| _ = self.start_failure.set(error.to_string()))
    }

    /// Has a process without agents to itself for `work`, unless the job is cancelled before there is one.
    ///
    /// Jobs queue for `processes` of them. But the jobs in those may run until a turn cancels them, and that turn may
    /// wait for a job in the queue, so a queue that stands still gets another process.
    pub(super) fn with_spare<T>(
        &self,
        name: &AgentName,
        is_cancelled: impl Fn() -> bool,
        work: impl FnOnce(&mut Peer) -> Result<T>,
    ) -> Result<T> {
        let mut seats = lock(&self.for_jobs);
        let seat = loop {
            if is_cancelled() {
                self.job_ended.notify_one();
                return Err("it was cancelled".into());
            }
            let patience = PATIENCE * seats.busy as u32;
            match seats.idle.pop() {
                Some(seat) => break seat,
                None if seats.busy < self.program.processes || seats.last_taken.elapsed() >= patience => {
                    break self.new_seat();
                }
                None => seats = self.job_ended.wait_timeout(seats, patience).unwrap_or_else(PoisonError::into_inner).0,
            }
        };
        (seats.busy, seats.last_taken) = (seats.busy + 1, Instant::now());
        drop(seats);

        let outcome = self.with(&seat, name, work);
        let mut seats = lock(&self.for_jobs);
        seats.busy -= 1;
        seats.idle.extend((!seat.is_broken.load(Relaxed)).then_some(seat));
        self.job_ended.notify_one();
        outcome
    }

    /// Takes every process. Once the pool is closed, a busy one is let go of in a moment.
    pub(super) fn take_peers(&self) -> Vec<Peer> {
        let seats = std::mem::take(&mut *lock(&self.all));
        seats.iter().filter_map(|seat| lock(&seat.upgrade()?.peer).take()).collect()
    }
}
