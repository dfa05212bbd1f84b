//! The CPU time of a thread.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// Counts one thread's CPU time from now on.
pub(super) struct CpuClock {
    began: Duration,
    /// Where Linux shows that time to other threads.
    schedstat: Option<Arc<Path>>,
}

thread_local! {
    static SCHEDSTAT: Option<Arc<Path>> =
        std::fs::read_link("/proc/thread-self").ok().map(|task| PathBuf::from("/proc").join(task).join("schedstat").into());
}

impl CpuClock {
    pub(super) fn start() -> Self {
        Self { schedstat: SCHEDSTAT.with(Clone::clone), began: own_time() }
    }

    /// The time used, asked on the thread that started the clock.
    pub(super) fn elapsed(&self) -> Duration {
        own_time().saturating_sub(self.began)
    }

    /// At most the time used, asked on any thread. Outside Linux it is zero, which is safe: the federation then waits
    /// for the thought to end.
    pub(super) fn elapsed_at_least(&self) -> Duration {
        let read = |path: &Arc<Path>| std::fs::read_to_string(path).ok()?.split(' ').next()?.parse().ok();
        Duration::from_nanos(self.schedstat.as_ref().and_then(read).unwrap_or(0)).saturating_sub(self.began)
    }
}

#[cfg(unix)]
fn own_time() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

/// Without a thread clock, wall-clock time stands in.
#[cfg(not(unix))]
fn own_time() -> Duration {
    static EPOCH: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    EPOCH.get_or_init(std::time::Instant::now).elapsed()
}
