//! A background job, in a process of its own.

use std::time::{Duration, Instant};

use latchwork_scenario::AgentName;
use serde_json::Value;

use super::peer::Peer;
use super::pool::Pool;
use super::protocol::{self, Request};
use crate::{Job, Result};

/// How long a cancelled job gets to end before its process is killed.
const GRACE: Duration = Duration::from_millis(250);

/// Runs `task`. It may take any time, but not `limit` without its cost going up.
pub(super) fn run(pool: &Pool, name: &AgentName, task: &Value, limit: Duration, job: &mut Job) -> Result<Value> {
    job.meter.hold();
    let request = Request::Job { name, seed: protocol::seed(job.random()), task };
    let meter = &*job.meter;
    let work = |peer: &mut Peer| {
        peer.begin(name, &request, Some(meter))?;
        let (mut cost, mut since) = (0.0, Instant::now());
        while !job.is_cancelled() {
            if let Some(done) = peer.attend(Some(meter), |_| None)? {
                return Ok(done.value);
            }
            if since.elapsed() > limit {
                if meter.cost() <= cost {
                    return Err(peer.overdue("neither ended nor used any time", "time_limit", limit));
                }
                (cost, since) = (meter.cost(), Instant::now());
            }
        }
        peer.send(&Request::Cancel)?;
        peer.finish(("grace", GRACE), None, |_| None).map(|done| done.value)
    };
    pool.with_spare(name, || job.is_cancelled(), work)
}
