//! Metrics over a whole run, in a number of points that does not grow with its length.

use latchwork_rti::LogicalTime;
use serde::{Deserialize, Serialize};

use super::frame::Figures;

/// A series has between half this many points and this many.
const POINTS: u64 = 512;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Point {
    pub(crate) frame: u64,
    pub(crate) time: LogicalTime,
    pub(crate) metrics: Figures,
}

/// Evenly spaced points, and then the latest.
#[derive(Debug, Clone, Default)]
pub(crate) struct Series(Vec<Point>);

/// The frames between two points, once a run has got to `frame`.
pub(super) fn stride(frame: u64) -> u64 {
    (frame / POINTS + 1).next_power_of_two()
}

impl Series {
    pub(crate) fn push(&mut self, point: Point) {
        let every = stride(point.frame);
        match self.0.last() {
            Some(last) if stride(last.frame) != every => self.0.retain(|kept| kept.frame.is_multiple_of(every)),
            Some(last) if !last.frame.is_multiple_of(every) => _ = self.0.pop(),
            _ => {}
        }
        self.0.push(point);
    }

    /// Makes this the last point, in place of any from its frame on.
    pub(crate) fn end_with(&mut self, point: Point) {
        self.0.retain(|kept| kept.frame < point.frame);
        self.0.push(point);
    }

    pub(crate) fn points(&self) -> &[Point] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_series_stays_small_and_keeps_both_ends() {
        let mut series = Series::default();
        for frame in 0..100_003 {
            series.push(Point { frame, time: LogicalTime::ZERO, metrics: Figures::new() });
        }
        let frames = Vec::from_iter(series.points().iter().map(|point| point.frame));
        assert!((256..=513).contains(&frames.len()), "{}", frames.len());
        assert_eq!((frames[0], frames[frames.len() - 1]), (0, 100_002));
    }
}
