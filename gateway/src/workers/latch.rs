use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::lock;

/// Holds threads back until it has been counted down to zero, and then stays open.
pub(crate) struct Latch {
    count: AtomicUsize,
    /// Whether a thread has gone to sleep on it. Mostly none has, and opening then costs no system call.
    awaited: Mutex<bool>,
    opened: Condvar,
}

impl Latch {
    pub(crate) fn new(count: usize) -> Self {
        Self { count: AtomicUsize::new(count), awaited: Mutex::new(false), opened: Condvar::new() }
    }

    /// Counts down, and says whether that opened the latch.
    pub(crate) fn count_down(&self, by: usize) -> bool {
        let opens = by > 0 && self.count.fetch_sub(by, Ordering::AcqRel) == by;
        if opens && *lock(&self.awaited) {
            self.opened.notify_all();
        }
        opens
    }

    pub(crate) fn is_open(&self) -> bool {
        self.count.load(Ordering::Acquire) == 0
    }

    pub(crate) fn wait(&self) {
        if self.is_open() {
            return;
        }
        let mut awaited = lock(&self.awaited);
        while !self.is_open() {
            *awaited = true;
            awaited = self.opened.wait(awaited).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_waiter_passes_only_after_the_last_count() {
        let (latch, counted) = (Latch::new(100), AtomicUsize::new(0));
        std::thread::scope(|scope| {
            let waiters = [(); 3].map(|()| {
                scope.spawn(|| {
                    latch.wait();
                    counted.load(Ordering::Relaxed)
                })
            });
            for left in (0..100).rev() {
                std::thread::yield_now();
                counted.fetch_add(1, Ordering::Relaxed);
                assert_eq!(latch.count_down(1), left == 0);
            }
            assert_eq!(waiters.map(|waiter| waiter.join().unwrap()), [100; 3]);
        });
    }
}
