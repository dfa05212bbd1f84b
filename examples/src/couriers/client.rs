use std::collections::BTreeSet;
use std::sync::Mutex;

use futures_util::future::try_join_all;
use latchwork_gateway::actor::{Actor, Representative};
use latchwork_gateway::{Result, Setup, async_trait};
use latchwork_mailbox::{AclMessage, Performative};
use latchwork_scenario::{AgentName, Span};
use serde::Deserialize;
use serde_json::{Value, json};

use super::store::add_up;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Strategy {
    Couriers,
    Calls,
}

#[derive(Debug, Deserialize)]
pub(super) struct Settings {
    strategy: Strategy,
    /// How long to wait for a reply before asking again.
    timeout: Span,
}

/// Wants the sum of the records of every store that offers the service `records`.
///
/// It counts `completed` for each store and their `sum`, and once it has them all the `time_taken`. Then it
/// dismisses the stores and retires, which ends a live run.
#[derive(Debug)]
pub struct Client {
    settings: Settings,
    awaited: Mutex<BTreeSet<AgentName>>,
}

impl Client {
    pub(super) fn new(settings: Settings, setup: Setup<'_>) -> Result<Self> {
        setup.settings.require(settings.timeout > Span::ZERO, "timeout", "must be at least 1")?;
        Ok(Self { settings, awaited: Mutex::default() })
    }

    fn record(&self, me: &Representative, store: &AgentName, sum: u64) -> Result<()> {
        let mut awaited = self.awaited.lock().map_err(|_| "a task panicked")?;
        // A courier whose receipt was lost reports again.
        if awaited.remove(store) {
            me.count("completed", 1.0);
            me.count("sum", sum as f64);
            if awaited.is_empty() {
                me.count("time_taken", me.time().get() as f64);
                me.send(AclMessage::new(Performative::Cancel).to_all(me.directory().providers("records")));
                me.retire();
            }
        }
        Ok(())
    }
}

#[async_trait]
impl Actor for Client {
    async fn start(&self, me: &Representative) -> Result<()> {
        ["completed", "migrations", "retries"].iter().for_each(|metric| me.count(metric, 0.0));
        let (stores, timeout) = (me.directory().providers("records"), self.settings.timeout);
        self.awaited.lock().map_err(|_| "a task panicked")?.extend(stores.iter().cloned());
        match self.settings.strategy {
            Strategy::Couriers => {
                for store in stores {
                    me.spawn("courier", json!({"client": me.name(), "store": store, "timeout": timeout}));
                }
            }
            Strategy::Calls => {
                let fetch = |store| async move { self.record(me, store, add_up(me, store, timeout).await) };
                try_join_all(stores.iter().map(fetch)).await?;
            }
        }
        Ok(())
    }

    async fn call(&self, me: &Representative, report: AclMessage) -> Result<Value> {
        let (store, sum) = report.content()?;
        self.record(me, &store, sum)?;
        Ok(Value::Null)
    }
}
