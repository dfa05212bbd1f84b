//! Agents that the federate hands out one by one, as it must be able to time each, or to give up on it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use latchwork_scenario::Time;
use latchwork_scenario::roster::AgentId;

use super::latch::Latch;
use super::{Body, Taken, WorkerTools};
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
    /// Each agent counts this down when its turn is over. The federate waits on it.
    pub(crate) finished: Latch,
}

impl Round {
    pub(crate) fn new(time: Time, meter: Option<Arc<Meter>>, turns: Vec<(AgentId, Mutex<Stage>)>) -> Arc<Self> {
        let finished = Latch::new(turns.len());
        Arc::new(Self { time, meter, turns, claimed: AtomicUsize::new(0), finished })
    }

    pub(crate) fn unclaimed(&self) -> usize {
        self.turns.len().saturating_sub(self.claimed.load(Ordering::Relaxed))
    }

    /// Takes turns until none is left. Says whether that opened the latch, or `None` if a turn had been abandoned.
    pub(super) async fn work(&self, tools: &mut WorkerTools) -> Option<bool> {
        let mut opened = false;
        while let Some((index, Body { mut resident, context })) = self.claim() {
            tools.beacon.show(self.turns[index].0, self.time);
            let (context, taken) = resident.take_turn(context, &mut tools.transcript).await;
            tools.beacon.clear();
            let stops_the_run = taken.as_ref().is_some_and(|taken| taken.stops_the_run(context.scenario()));
            let mut stage = lock(&self.turns[index].1);
            matches!(*stage, Stage::Thinking(..)).then(|| *stage = Stage::Done(Body { resident, context }, taken))?;
            drop(stage);
            // The federate looks no further than the first failure.
            let count = self.turns.len();
            let skipped =
                if stops_the_run { count.saturating_sub(self.claimed.swap(count, Ordering::Relaxed)) } else { 0 };
            opened |= self.finished.count_down(1 + skipped);
        }
        Some(opened)
    }

    /// The next turn that nobody has begun.
    fn claim(&self) -> Option<(usize, Body)> {
        let index = self.claimed.fetch_add(1, Ordering::Relaxed);
        let mut stage = lock(&self.turns.get(index)?.1);
        let Stage::Waiting(body) = std::mem::replace(&mut *stage, Stage::Collected) else { return None };
        *stage = Stage::Thinking(body.time_limit(), Instant::now());
        Some((index, body))
    }
}
