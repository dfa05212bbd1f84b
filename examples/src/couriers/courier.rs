use std::sync::Mutex;

use latchwork_gateway::actor::{Actor, Representative};
use latchwork_gateway::{Cause, Result, async_trait};
use latchwork_scenario::{AgentName, Span};
use serde::{Deserialize, Serialize};

use super::store::add_up;

/// Goes to one store, adds up its records there, and brings the sum home.
#[derive(Debug, Serialize, Deserialize)]
pub struct Courier {
    client: AgentName,
    store: AgentName,
    timeout: Span,
    #[serde(default)]
    sum: Mutex<Option<u64>>,
}

impl Courier {
    /// Returns once the courier is where `agent` is, which after a move is in a new run of `start`.
    async fn go_to(&self, me: &Representative, agent: &AgentName) -> Result<()> {
        let there = me.directory().lookup(agent).and_then(|profile| profile.location.clone());
        let Some(location) = there.filter(|there| me.location().as_ref() != Some(there)) else { return Ok(()) };
        loop {
            let failure = me.migrate(&location).await;
            match failure.cause {
                Cause::Lost => me.count("retries", 1.0),
                // It can still do its errand from where it is.
                Cause::Refused => return Ok(()),
                _ => return Err(failure.into()),
            }
            // As long as a caller waits before it takes its call for lost, to keep the comparison fair.
            me.sleep(self.timeout).await;
        }
    }
}

#[async_trait]
impl Actor for Courier {
    async fn start(&self, me: &Representative) -> Result<()> {
        let carried = *self.sum.lock().map_err(|_| "a task panicked")?;
        let sum = match carried {
            Some(sum) => sum,
            None => {
                self.go_to(me, &self.store).await?;
                let sum = add_up(me, &self.store, self.timeout).await;
                *self.sum.lock().map_err(|_| "a task panicked")? = Some(sum);
                sum
            }
        };
        self.go_to(me, &self.client).await?;
        // A client that has retired has all that it wanted.
        while me.call::<()>(&self.client, &(&self.store, sum), self.timeout).await.is_err()
            && me.directory().lookup(&self.client).is_some()
        {
            me.count("retries", 1.0);
        }
        me.retire();
        Ok(())
    }
}
