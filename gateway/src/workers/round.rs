//! Agents that take a turn at the same time, and the two latches that hold them to it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use latchwork_scenario::Time;
use latchwork_scenario::roster::AgentId;

use super::latch::Latch;
use super::{Body, Taken};
use crate::lock;
use crate::thinking::Meter;

pub(crate) enum Stage {
    Waiting(Body),
    /// With the wall-clock limit that the engine holds it to, and when it began.
    Thinking(Option<Duration>, Instant),
    Done(Body, Option<Taken>),
    /// The federate has stopped waiting for it, after this long.
    Abandoned(Duration),
    Collected,
}

pub(crate) struct Round {
    pub(crate) time: Time,
    /// An agent whose thinking is charged has a round to itself, with its meter here.
    pub(crate) meter: Option<Arc<Meter>>,
    pub(crate) turns: Vec<(AgentId, Mutex<Stage>)>,
    claimed: AtomicUsize,
    /// The mailbox agent counts this down for each inbox it has filled. Workers wait on it.
    pub(crate) delivered: Latch,
    /// Each agent counts this down when its turn is over. The federate waits on it.
    pub(crate) finished: Latch,
}

impl Round {
    pub(crate) fn new(time: Time, meter: Option<Arc<Meter>>, turns: Vec<(AgentId, Mutex<Stage>)>) -> Arc<Self> {
        let (delivered, finished) = (Latch::new(turns.len()), Latch::new(turns.len()));
        Arc::new(Self { time, meter, turns, claimed: AtomicUsize::new(0), delivered, finished })
    }

    pub(crate) fn unclaimed(&self) -> usize {
        self.turns.len().saturating_sub(self.claimed.load(Ordering::Relaxed))
    }

    /// The next turn that nobody has begun.
    pub(super) fn claim(&self) -> Option<(usize, Body)> {
        let index = self.claimed.fetch_add(1, Ordering::Relaxed);
        let mut stage = lock(&self.turns.get(index)?.1);
        let Stage::Waiting(body) = std::mem::replace(&mut *stage, Stage::Collected) else { return None };
        *stage = Stage::Thinking(body.time_limit(), Instant::now());
        Some((index, body))
    }

    /// Hands in a turn. Says whether that opened the latch, or `None` if the turn had been abandoned.
    pub(super) fn hand_in(&self, index: usize, body: Body, taken: Option<Taken>) -> Option<bool> {
        let mut stage = lock(&self.turns[index].1);
        matches!(*stage, Stage::Thinking(..)).then(|| *stage = Stage::Done(body, taken))?;
        drop(stage);
        Some(self.finished.count_down())
    }
}
