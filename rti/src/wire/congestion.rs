//! CUBIC, told only of the losses that look like congestion.
//!
//! CUBIC takes every loss for a full queue, so a link that loses one packet in a hundred keeps its window at a few
//! packets. A full queue also shows in the round trip, or else, if it is very short, in a high rate of loss.

use std::{
    any::Any,
    sync::Arc,
    time::{Duration, Instant},
};

use quinn::congestion::{Controller, ControllerFactory, CubicConfig};
use quinn_proto::RttEstimator;

/// A step of this size needs no second round trip, and a slow link's queue takes it.
const FIRST_WINDOW: u64 = 128 << 10;
/// Up to this share of bytes may be lost on a path with no queue.
const BORNE_LOSS_PERCENT: u64 = 5;
/// About how many bytes that share is taken over.
const MEMORY: u64 = 2 << 20;
/// A round trip that is up to this much over the least may be owed to timers and busy hosts.
const NOISE: Duration = Duration::from_millis(5);

pub(super) struct Factory;

impl ControllerFactory for Factory {
    fn build(self: Arc<Self>, now: Instant, mtu: u16) -> Box<dyn Controller> {
        let mut config = CubicConfig::default();
        config.initial_window(FIRST_WINDOW);
        Box::new(Tolerant { cubic: Arc::new(config).build(now, mtu), path: Path::default() })
    }
}

#[derive(Clone, Copy, Default)]
struct Path {
    delivered: u64,
    lost: u64,
    has_queue: bool,
}

impl Path {
    fn deliver(&mut self, bytes: u64, round_trip: Duration, least: Duration) {
        self.delivered += bytes;
        if self.delivered > MEMORY {
            (self.delivered, self.lost) = (self.delivered / 2, self.lost / 2);
        }
        self.has_queue = round_trip > least + NOISE.max(least / 8);
    }

    /// Tells whether this loss is a sign of congestion.
    fn lose(&mut self, bytes: u64) -> bool {
        self.lost += bytes;
        self.has_queue || self.lost * 100 > self.delivered.max(MEMORY / 2) * BORNE_LOSS_PERCENT
    }
}

struct Tolerant {
    cubic: Box<dyn Controller>,
    path: Path,
}

impl Controller for Tolerant {
    fn on_ack(&mut self, now: Instant, sent: Instant, bytes: u64, app_limited: bool, rtt: &RttEstimator) {
        self.path.deliver(bytes, rtt.get(), rtt.min());
        self.cubic.on_ack(now, sent, bytes, app_limited, rtt);
    }

    fn on_congestion_event(&mut self, now: Instant, sent: Instant, persistent: bool, lost_bytes: u64) {
        // With no bytes lost, a router has said outright that it is congested.
        if self.path.lose(lost_bytes) || persistent || lost_bytes == 0 {
            self.cubic.on_congestion_event(now, sent, persistent, lost_bytes);
        }
    }

    fn on_mtu_update(&mut self, mtu: u16) {
        self.cubic.on_mtu_update(mtu);
    }

    fn window(&self) -> u64 {
        self.cubic.window()
    }

    fn clone_box(&self) -> Box<dyn Controller> {
        Box::new(Self { cubic: self.cubic.clone_box(), path: self.path })
    }

    fn initial_window(&self) -> u64 {
        self.cubic.initial_window()
    }

    fn into_any(self: Box<Self>) -> Box<dyn Any> {
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether any loss counts, on a path of 40 ms that loses every `nth` packet.
    fn is_congested(nth: u64, round_trip_ms: u64) -> bool {
        let mut path = Path::default();
        (1..10_000).any(|packet| {
            path.deliver(1400, Duration::from_millis(round_trip_ms), Duration::from_millis(40));
            packet % nth == 0 && path.lose(1400)
        })
    }

    #[test]
    fn a_loss_is_congestion_only_behind_a_queue_or_among_many() {
        assert!(!is_congested(100, 41));
        assert!(is_congested(100, 60));
        assert!(is_congested(10, 41));
    }
}
