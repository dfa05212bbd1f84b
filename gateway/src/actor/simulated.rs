//! An actor inside a simulation: each of its turns runs its tasks.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, RwLock};

use async_trait::async_trait;
use futures_util::FutureExt;
use latchwork_scenario::{Roster, Scenario, Span, Time};

use super::Representative;
use super::kind::{ActorKind, Instance};
use super::representative::{Command, Surroundings};
use super::tasks::{AfterRun, Saved, Tasks};
use crate::behaviour::{Behaviour, Factory, Kind};
use crate::context::Deed;
use crate::shared::{Binding, Shared};
use crate::{Context, Result, Setup};

const TIMER: &str = "tasks";

impl Surroundings for Shared {
    fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    fn roster(&self) -> &RwLock<Roster> {
        &self.roster
    }

    fn clock(&self) -> Option<Time> {
        None
    }
}

impl Kind for ActorKind {
    fn check(&self, setup: Setup<'_>) -> Result<()> {
        (self.create)(setup).map(drop)
    }

    fn bind(self: Arc<Self>, _: &Binding) -> Result<Arc<dyn Factory>> {
        Ok(self)
    }
}

impl Factory for ActorKind {
    fn create(self: Arc<Self>, setup: Setup<'_>) -> Result<Box<dyn Behaviour>> {
        Ok(Box::new(Simulated { instance: (self.create)(setup)?, saved: Saved::default(), tasks: None }))
    }

    fn restore(self: Arc<Self>, _: Setup<'_>, state: &[u8]) -> Result<Box<dyn Behaviour>> {
        let saved: Saved = rmp_serde::from_slice(state)?;
        Ok(Box::new(Simulated { instance: (self.restore)(&saved.state)?, saved, tasks: None }))
    }
}

struct Simulated {
    instance: Instance,
    /// What it brought from another location.
    saved: Saved,
    /// `None` until its first turn here.
    tasks: Option<Tasks>,
}

impl Simulated {
    async fn take(&mut self, context: &mut Context) -> Result<()> {
        let tasks = self.tasks.get_or_insert_with(|| {
            let me = Representative::new(context.name.clone(), context.shared.clone(), self.saved.serial);
            Tasks::start(self.instance.clone(), me, &std::mem::take(&mut self.saved).unanswered)
        });
        let me = tasks.me.clone();
        tasks.phases = context.shared.shows_phases.then(Vec::new);
        {
            let mut state = me.state();
            (state.random, state.children) = (context.random().clone(), context.own.children);
        }
        context.notices().iter().for_each(|notice| tasks.notify(notice.clone()));
        context.receive_all().into_iter().for_each(|message| tasks.deliver(message));

        let timing = context.scenario().time;
        let last =
            timing.end - timing.step.map_or(Span::ZERO, |step| Span::new((timing.end - Time::ZERO).get() % step.get()));
        let mut after = tasks.run(context.time(), last)?;
        while me.state().outside > 0 {
            me.0.woken.notified().await;
            after = tasks.run(context.time(), last)?;
        }

        let commands = std::mem::take(&mut me.state().commands);
        for command in commands {
            match command {
                Command::Send(message) => context.send(message),
                Command::Count(metric, amount) => context.count(&metric, amount),
                Command::Spend(cost) => context.spend(cost),
                Command::Offer(service) => context.offer(&service),
                Command::Withdraw(service) => context.withdraw(&service),
                Command::Spawn(_, kind, settings) => _ = context.spawn(&kind, &settings),
            }
        }
        *context.random() = me.state().random.clone();
        context.deeds.extend(tasks.phases.take().into_iter().flatten().map(|call| Deed::CallPhase(Box::new(call))));
        match after {
            AfterRun::Wake(Some(time)) => context.set_timer(TIMER, time),
            AfterRun::Wake(None) => context.cancel_timer(TIMER),
            AfterRun::Move(location) => context.migrate(&location),
            AfterRun::Retire => context.retire(),
        }
        Ok(())
    }
}

#[async_trait]
impl Behaviour for Simulated {
    async fn act(&mut self, mut context: Box<Context>) -> (Box<Context>, Result<()>) {
        let outcome = AssertUnwindSafe(self.take(&mut context)).catch_unwind().await;
        (context, outcome.unwrap_or_else(|panic| Err(crate::behaviour::panicked(&*panic))))
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        Ok(rmp_serde::to_vec_named(&self.tasks.as_ref().ok_or("it has not started")?.save()?)?)
    }
}
