use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use latchwork_scenario::Span;
use latchwork_scenario::sections::{Group, Think};

use super::cpu::CpuClock;

/// Charges one turn or one job. The thinking thread starts, feeds and stops it; the federate reads it at any time.
pub(crate) struct Meter {
    think: Think,
    scale: f64,
    /// What an earlier run charged, which takes the place of any clock.
    saved: Option<Span>,
    /// The cost declared so far, as the bits of an `f64`.
    declared: AtomicU64,
    clock: OnceLock<Clock>,
    measured: OnceLock<Duration>,
    /// The most that [`Meter::charged`] has said. Time may have been granted on the strength of it.
    promised: AtomicU64,
}

enum Clock {
    Cpu(CpuClock),
    Wall(Instant),
}

impl Meter {
    pub(crate) fn new(group: &Group, saved: Option<Span>) -> Self {
        let (declared, clock, measured, promised) = Default::default();
        Self { think: group.think, scale: group.think_scale, saved, declared, clock, measured, promised }
    }

    pub(crate) fn start(&self) {
        match self.think {
            Think::Cpu => _ = self.clock.set(Clock::Cpu(CpuClock::start())),
            Think::Wall => _ = self.clock.set(Clock::Wall(Instant::now())),
            _ => {}
        }
    }

    pub(crate) fn spend(&self, cost: f64) {
        // `max` also turns a cost that is not a number into none.
        self.declared.store((f64::from_bits(self.declared.load(Relaxed)) + cost.max(0.0)).to_bits(), Relaxed);
    }

    pub(crate) fn stop(&self) {
        match self.clock.get() {
            Some(Clock::Cpu(clock)) => _ = self.measured.set(clock.elapsed()),
            Some(Clock::Wall(began)) => _ = self.measured.set(began.elapsed()),
            None => {}
        }
    }

    /// The time charged so far, which is all of it once the meter has stopped. It never goes down.
    pub(crate) fn charged(&self) -> Span {
        let cost = match (self.saved, self.think) {
            (Some(saved), _) => return saved,
            (None, Think::Declared) => f64::from_bits(self.declared.load(Relaxed)),
            (None, _) => self.elapsed().as_secs_f64() * 1e3,
        };
        let charged = Span::round(cost * self.scale).get();
        Span::new(self.promised.fetch_max(charged, Relaxed).max(charged))
    }

    fn elapsed(&self) -> Duration {
        let so_far = match (self.measured.get(), self.clock.get()) {
            (None, Some(Clock::Cpu(clock))) => clock.elapsed_at_least(),
            (None, Some(Clock::Wall(began))) => began.elapsed(),
            _ => Duration::ZERO,
        };
        // Asked again: if it has stopped meanwhile, the clock may have counted somebody else's turn.
        self.measured.get().copied().unwrap_or(so_far)
    }
}
