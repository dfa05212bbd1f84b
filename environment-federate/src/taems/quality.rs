//! How the quality of methods adds up to that of tasks.

use latchwork_scenario::Time;
use serde::{Deserialize, Serialize};

use super::Structure;
use super::structure::Body;

/// A task's quality accumulation function.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Accumulation {
    /// The least quality of its subtasks.
    Min,
    /// The greatest.
    Max,
    /// Their sum.
    Sum,
    /// Their sum once each has some, and nothing before.
    All,
    /// Like `All`, but only if none began before the one listed ahead of it had ended.
    Sequence,
}

impl Accumulation {
    /// The quality of a task whose subtasks have these qualities, and were done in order.
    pub fn of(self, qualities: impl IntoIterator<Item = f64>) -> f64 {
        let fold = |(least, most, sum): (f64, f64, f64), it: f64| (least.min(it), most.max(it), sum + it);
        let (least, most, sum) = qualities.into_iter().fold((f64::INFINITY, 0.0, 0.0), fold);
        match self {
            Self::Min => least.min(most),
            Self::Max => most,
            Self::Sum => sum,
            Self::All | Self::Sequence if least > 0.0 => sum,
            Self::All | Self::Sequence => 0.0,
        }
    }
}

/// A quality, and when the work that earned it began and ended.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(super) struct Mark {
    pub(super) quality: f64,
    pub(super) began: Time,
    pub(super) ended: Time,
}

impl Mark {
    /// The better of the two; this one if they are equal.
    pub(super) fn or_better(self, other: Self) -> Self {
        if other.quality > self.quality { other } else { self }
    }
}

impl Structure {
    /// Given the marks of the methods, fills in those of the tasks.
    pub(super) fn accumulate(&self, marks: &mut [Mark]) {
        self.accumulate_in(0..self.nodes.len(), marks);
    }

    /// The same for only these nodes, which are in order.
    pub(super) fn accumulate_in(&self, nodes: impl IntoIterator<Item = usize>, marks: &mut [Mark]) {
        for index in nodes {
            let Body::Task { accumulate, subtasks } = &self.nodes[index].body else { continue };
            let below = || subtasks.iter().map(|&subtask| marks[subtask]);
            let earning = || below().filter(|mark| mark.quality > 0.0);
            marks[index] = match accumulate {
                Accumulation::Max => below().fold(Mark::default(), Mark::or_better),
                Accumulation::Sequence if below().zip(below().skip(1)).any(|(one, next)| next.began < one.ended) => {
                    Mark::default()
                }
                _ => Mark {
                    quality: accumulate.of(below().map(|mark| mark.quality)),
                    began: earning().map(|mark| mark.began).min().unwrap_or_default(),
                    ended: earning().map(|mark| mark.ended).max().unwrap_or_default(),
                },
            };
        }
    }
}
