//! Finding out which agent a thread is stuck in, at no cost to turns that are quick.

use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use latchwork_scenario::roster::AgentId;
use latchwork_scenario::{Roster, Time};

use crate::lock;
use crate::shared::Shared;

/// How long a wait is before it is logged, and the longest silence after that.
const FIRST_WORD: Duration = Duration::from_secs(3);
const LONGEST_SILENCE: Duration = Duration::from_secs(30);

/// Shows whose turn one thread is taking. It has a cache line of its own, as that thread writes it in every turn.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Beacon {
    /// The agent's index and 1; 0 between turns.
    agent: AtomicU64,
    time: AtomicI64,
    /// The turn that was last seen, and since when.
    seen: Mutex<Option<((u64, i64), Instant)>>,
}

impl Beacon {
    #[inline]
    pub(crate) fn show(&self, agent: AgentId, time: Time) {
        self.agent.store(agent.index() as u64 + 1, Relaxed);
        self.time.store(time.get(), Relaxed);
    }

    pub(crate) fn clear(&self) {
        self.agent.store(0, Relaxed);
    }

    /// For how long the turn under way has been seen, with its agent and its time.
    pub(crate) fn look(&self, roster: &Roster) -> Option<(Duration, AgentId, Time)> {
        let (turn, mut seen) = ((self.agent.load(Relaxed), self.time.load(Relaxed)), lock(&self.seen));
        seen.take_if(|(last, _)| *last != turn);
        let since = seen.get_or_insert((turn, Instant::now())).1;
        Some((since.elapsed(), roster.ids().nth(turn.0.checked_sub(1)? as usize)?, Time::new(turn.1)))
    }
}

/// Logs a long wait, and then ever more rarely.
pub(crate) struct Complaints(Duration);

impl Default for Complaints {
    fn default() -> Self {
        Self(FIRST_WORD)
    }
}

impl Complaints {
    pub(crate) fn make(&mut self, waited: Duration, time: Time, holdup: &str) {
        if waited >= self.0 {
            tracing::warn!("waiting {} s at time {time}: {holdup}", waited.as_secs());
            self.0 += self.0.min(LONGEST_SILENCE);
        }
    }
}

struct Watched {
    beacon: Weak<Beacon>,
    shared: Weak<Shared>,
    span: tracing::Span,
    complaints: Complaints,
}

/// `Some` while the thread runs that serves every gateway of this process.
static WATCHED: Mutex<Option<Vec<Watched>>> = Mutex::new(None);

/// Has an agent named that holds up a gateway with no workers, which cannot look for itself.
pub(crate) fn watch_from_outside(beacon: &Arc<Beacon>, shared: &Arc<Shared>) -> std::io::Result<()> {
    let mut watched = lock(&WATCHED);
    if watched.is_none() {
        std::thread::Builder::new().name("latchwork-watch".into()).spawn(watch)?;
    }
    let (beacon, shared, span) = (Arc::downgrade(beacon), Arc::downgrade(shared), tracing::Span::current());
    watched.get_or_insert_default().push(Watched { beacon, shared, span, complaints: Complaints::default() });
    Ok(())
}

fn watch() {
    loop {
        std::thread::sleep(Duration::from_millis(500));
        let mut watched = lock(&WATCHED);
        watched.get_or_insert_default().retain_mut(|Watched { beacon, shared, span, complaints }| {
            let (Some(beacon), Some(shared)) = (beacon.upgrade(), shared.upgrade()) else { return false };
            let roster = shared.roster();
            match beacon.look(&roster).filter(|(waited, ..)| *waited >= FIRST_WORD) {
                Some((waited, id, time)) => {
                    let holdup = format!("agent {} is still thinking", roster.name(id).abridged());
                    span.in_scope(|| complaints.make(waited, time, &holdup));
                }
                None => *complaints = Complaints::default(),
            }
            true
        });
        if watched.take_if(|watched| watched.is_empty()).is_some() {
            return;
        }
    }
}
