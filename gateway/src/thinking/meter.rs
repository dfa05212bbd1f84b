use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use latchwork_scenario::Span;
use latchwork_scenario::sections::{Group, Think};

use super::cpu::CpuClock;
use super::process_cpu::ProcessClock;
use crate::lock;

/// Charges one turn or one job. The thinking thread starts, feeds and stops it; the federate reads it at any time.
pub(crate) struct Meter {
    think: Think,
    scale: f64,
    /// What an earlier run charged, which takes the place of any clock.
    saved: Option<Span>,
    /// The cost declared so far, as the bits of an `f64`.
    declared: AtomicU64,
    clock: Mutex<Clock>,
    /// The most that [`Meter::charged`] has said. Time may have been granted on the strength of it.
    promised: AtomicU64,
}

enum Clock {
    Stopped(Duration),
    /// The thought waits for a thread or a process, which is not its own doing.
    Held,
    Cpu(CpuClock),
    Process(ProcessClock),
    Wall(Instant),
}

impl Meter {
    pub(crate) fn new(group: &Group, saved: Option<Span>) -> Self {
        let (declared, promised) = Default::default();
        let clock = Mutex::new(Clock::Stopped(Duration::ZERO));
        Self { think: group.think, scale: group.think_scale, saved, declared, clock, promised }
    }

    /// Starts measuring a thought on the calling thread.
    pub(crate) fn start(&self) {
        self.start_with(|| Clock::Cpu(CpuClock::start()));
    }

    /// Forgets the time so far, and measures nothing until [`Meter::start_in`].
    pub(crate) fn hold(&self) {
        *lock(&self.clock) = Clock::Held;
    }

    pub(crate) fn is_held(&self) -> bool {
        matches!(*lock(&self.clock), Clock::Held)
    }

    /// Starts measuring a thought in a process that does nothing else meanwhile.
    pub(crate) fn start_in(&self, process: u32) {
        self.start_with(|| Clock::Process(ProcessClock::start(process)));
    }

    fn start_with(&self, cpu: impl FnOnce() -> Clock) {
        let clock = match self.think {
            Think::Cpu => cpu(),
            Think::Wall => Clock::Wall(Instant::now()),
            _ => Clock::Stopped(Duration::ZERO),
        };
        *lock(&self.clock) = clock;
    }

    pub(crate) fn spend(&self, cost: f64) {
        // `max` also turns a cost that is not a number into none.
        self.spend_up_to(self.declared() + cost.max(0.0));
    }

    /// Raises the declared cost to `total`.
    pub(crate) fn spend_up_to(&self, total: f64) {
        self.declared.store(self.declared().max(total).to_bits(), Relaxed);
    }

    fn declared(&self) -> f64 {
        f64::from_bits(self.declared.load(Relaxed))
    }

    /// Stopping it again changes nothing.
    pub(crate) fn stop(&self) {
        self.stop_with(None);
    }

    /// Stops it, with the CPU time that the process has measured for itself, if it has.
    pub(crate) fn stop_with(&self, cpu: Option<Duration>) {
        let mut clock = lock(&self.clock);
        *clock = Clock::Stopped(match &*clock {
            Clock::Stopped(measured) => *measured,
            Clock::Held => Duration::ZERO,
            Clock::Cpu(clock) => clock.elapsed(),
            Clock::Process(clock) => cpu.unwrap_or_else(|| clock.elapsed()),
            Clock::Wall(began) => began.elapsed(),
        });
    }

    /// The time charged so far, which is all of it once the meter has stopped. It never goes down.
    pub(crate) fn charged(&self) -> Span {
        self.saved.unwrap_or_else(|| {
            let charged = Span::round(self.cost() * self.scale).get();
            Span::new(self.promised.fetch_max(charged, Relaxed).max(charged))
        })
    }

    /// The cost declared or the milliseconds measured so far, whatever is charged for them.
    pub(crate) fn cost(&self) -> f64 {
        if self.think == Think::Declared {
            return self.declared();
        }
        // Read under the lock: once it has stopped, a clock may count somebody else's turn.
        let elapsed = match &*lock(&self.clock) {
            Clock::Stopped(measured) => *measured,
            Clock::Held => Duration::ZERO,
            Clock::Cpu(clock) => clock.elapsed_at_least(),
            Clock::Process(clock) => clock.elapsed_at_least(),
            Clock::Wall(began) => began.elapsed(),
        };
        elapsed.as_secs_f64() * 1e3
    }
}
