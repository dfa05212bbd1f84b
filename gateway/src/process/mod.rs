//! Agents that are programs of their own, as `docs/process-agents.md` describes them.
//!
//! A process does one thing at a time: the agents that share it take turns, and a background job gets a process to
//! itself. So an agent needs no threads, and a process's CPU time and standard error belong to one agent at a time.

mod agent;
mod child;
mod job;
mod peer;
mod pipes;
mod pool;
mod program;
mod protocol;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use latchwork_scenario::model::PayloadCodec;
use serde_json::Value;

use crate::behaviour::{Behaviour, Factory, Kind};
use crate::shared::Binding;
use crate::{Result, Setup, lock};
use agent::ProcessAgent;
use pool::Pool;
use program::Program;

pub(crate) const KIND: &str = "process";

pub(crate) struct ProcessKind;

impl Kind for ProcessKind {
    fn check(&self, setup: Setup<'_>) -> Result<()> {
        Ok(Program::of(setup.group).map(drop)?)
    }

    fn bind(self: Arc<Self>, binding: &Binding) -> Result<Arc<dyn Factory>> {
        let Binding { fom, percept_class, action_class, .. } = binding;
        Ok(Arc::new(Processes {
            percept: PayloadCodec::bind(fom, "Percept", percept_class)?,
            action: PayloadCodec::bind(fom, "Action", action_class)?,
            pools: Default::default(),
            closed: Default::default(),
        }))
    }

    fn limits_itself(&self) -> bool {
        true
    }
}

/// All processes of one gateway.
struct Processes {
    percept: PayloadCodec<Value>,
    action: PayloadCodec<Value>,
    /// By the group that names their command.
    pools: std::sync::Mutex<BTreeMap<String, Arc<Pool>>>,
    /// Set when the run is over, which calls off whatever is under way.
    closed: Arc<AtomicBool>,
}

impl Processes {
    fn make(self: Arc<Self>, setup: Setup<'_>, state: Option<Value>) -> Result<Box<dyn Behaviour>> {
        let group = program::group_that_runs(setup)?;
        let mut pools = lock(&self.pools);
        let pool = match pools.get(&group.name) {
            Some(pool) => pool.clone(),
            None => Arc::new(Pool::new(Program::of(group)?, setup.scenario, self.closed.clone())),
        };
        pools.entry(group.name.clone()).or_insert_with(|| pool.clone());
        drop(pools);
        Ok(Box::new(ProcessAgent::create(self, pool, setup, state)?))
    }
}

impl Factory for Processes {
    fn create(self: Arc<Self>, setup: Setup<'_>) -> Result<Box<dyn Behaviour>> {
        self.make(setup, None)
    }

    fn restore(self: Arc<Self>, setup: Setup<'_>, state: &[u8]) -> Result<Box<dyn Behaviour>> {
        self.make(setup, Some(serde_json::from_slice(state)?))
    }

    fn close(&self) {
        self.closed.store(true, Relaxed);
        let pools = std::mem::take(&mut *lock(&self.pools));
        peer::dismiss(pools.values().flat_map(|pool| pool.take_peers()).collect());
    }
}
