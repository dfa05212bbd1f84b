//! The CPU time of another process.

use std::time::{Duration, Instant};

/// Counts from now on the CPU time of a process and its descendants, since a command is often only a wrapper.
pub(super) struct ProcessClock {
    process: u32,
    used_before: Option<Duration>,
    began: Instant,
}

impl ProcessClock {
    pub(super) fn start(process: u32) -> Self {
        Self { process, used_before: family_time(process), began: Instant::now() }
    }

    /// The time used. Outside Linux, wall-clock time stands in.
    pub(super) fn elapsed(&self) -> Duration {
        if self.used_before.is_some() { self.elapsed_at_least() } else { self.began.elapsed() }
    }

    /// At most the time used. Outside Linux it is zero, which is safe: the federation then waits for the thought.
    pub(super) fn elapsed_at_least(&self) -> Duration {
        family_time(self.process).zip(self.used_before).map_or(Duration::ZERO, |(now, then)| now.saturating_sub(then))
    }
}

#[cfg(target_os = "linux")]
fn family_time(process: u32) -> Option<Duration> {
    use std::fs::{read_dir, read_to_string};

    /// `cutime` and `cstime` of proc_pid_stat(5), counted from the field after the program's name.
    const ENDED_CHILDREN: std::ops::Range<usize> = 13..15;

    let clock = nix::time::clock_getcpuclockid(nix::unistd::Pid::from_raw(process.cast_signed())).ok()?;
    let own = Duration::from(clock.now().ok()?);

    // Read before the living children, so that one that ends meanwhile is missed rather than counted twice.
    let stat = read_to_string(format!("/proc/{process}/stat")).ok()?;
    let fields: Vec<_> = stat.rsplit_once(')')?.1.split_whitespace().collect();
    let ticks: u64 = fields.get(ENDED_CHILDREN)?.iter().filter_map(|ticks| ticks.parse::<u64>().ok()).sum();
    let ended = Duration::from_millis(ticks * 1000 / rustix::param::clock_ticks_per_second());

    let threads = read_dir(format!("/proc/{process}/task")).ok()?.flatten();
    let children: String = threads.filter_map(|thread| read_to_string(thread.path().join("children")).ok()).collect();
    let living: Duration = children.split_whitespace().filter_map(|child| family_time(child.parse().ok()?)).sum();
    Some(own + ended + living)
}

#[cfg(not(target_os = "linux"))]
fn family_time(_: u32) -> Option<Duration> {
    None
}
