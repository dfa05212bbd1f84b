//! One agent in a process: its turn as a line, and the answer as deeds.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use latchwork_mailbox::Directory;
use latchwork_scenario::roster::Profile;
use latchwork_scenario::{AgentName, Time};
use serde::Deserialize;
use serde_json::{Value, json};

use super::pool::{Pool, Seat};
use super::program::{self, COMMAND, DEFAULT_LIMIT};
use super::protocol::{self, Deed, Done, Percept, Recipe, Reply, Request, Search, TurnRequest};
use super::{KIND, Processes, job};
use crate::behaviour::{Behaviour, guarded};
use crate::{Context, Deliberation, Result, Setup};

pub(super) struct ProcessAgent {
    processes: Arc<Processes>,
    pool: Arc<Pool>,
    seat: Arc<Seat>,
    /// What its process knows it by. Its name will not do: while it is replaced or moved, there are two of it.
    id: u64,
    name: AgentName,
    limit: Duration,
    /// By the labels that it gave them.
    jobs: BTreeMap<String, Deliberation<Value>>,
}

impl ProcessAgent {
    pub(super) fn create(
        processes: Arc<Processes>,
        pool: Arc<Pool>,
        setup: Setup<'_>,
        state: Option<Value>,
    ) -> Result<Self> {
        let Setup { name, group, scenario, settings } = setup;
        let ((id, seat), limit) = (pool.seat_agent(), group.time_limit.unwrap_or(DEFAULT_LIMIT));
        let agent = Self { processes, pool, seat, id, name: name.clone(), limit, jobs: BTreeMap::new() };
        let (seed, settings) = (protocol::seed(&mut scenario.seed.stream(KIND, name)), program::own_settings(settings));
        let request = Request::Create { id, name, group: &group.name, seed, settings, state };
        agent.pool.with(&agent.seat, name, |peer| {
            peer.begin(name, &request, None)?;
            peer.finish(("start_limit", agent.pool.program.start_limit), None, |_| None)
        })?;
        Ok(agent)
    }

    fn ask(&self, request: &Request<'_>, turn: Option<&Context>) -> Result<Done> {
        let meter = turn.and_then(|context| context.meter.as_deref());
        self.pool.with(&self.seat, &self.name, |peer| {
            peer.begin(&self.name, request, meter)?;
            peer.finish(("time_limit", self.limit), meter, |query| answer(turn?.directory(), query))
        })
    }

    fn take_turn(&mut self, context: &mut Context) -> Result<()> {
        context.meter.iter().for_each(|meter| meter.hold());
        let mut results = serde_json::Map::new();
        self.jobs.retain(|label, job| context.result(job).map(|it| results.insert(label.clone(), it)).is_none());
        let (seed, mail) = (protocol::seed(context.random()), context.receive_all());
        let percepts = context.input.percepts.iter().map(|(sensed, values)| {
            let value = self.processes.percept.decode(values);
            Ok(Percept { sensed: *sensed, value: value.map_err(|error| format!("cannot read its percept: {error}"))? })
        });
        let turn = TurnRequest {
            id: self.id,
            name: &self.name,
            time: context.time(),
            first: context.is_first(),
            seed,
            location: context.location(),
            children: context.own.children,
            percepts: percepts.collect::<Result<_>>()?,
            mail,
            timers: context.timers(),
            readings: context.readings().iter().map(Into::into).collect(),
            notices: context.notices(),
            results,
        };
        // The process is free again by now, which it must be for a spawned agent to be made in it.
        for deed in self.ask(&Request::Turn(&turn), Some(context))?.deeds {
            let done = Deed::deserialize(&deed).map_err(Into::into).and_then(|deed| self.carry_out(deed, context));
            done.map_err(|error| format!("{error}, in the deed {}", protocol::quote(deed.to_string().as_bytes())))?;
        }
        Ok(())
    }

    fn carry_out(&mut self, deed: Deed, context: &mut Context) -> Result<()> {
        match deed {
            Deed::Effect(action) => context.effect_with(&self.processes.action, &action)?,
            Deed::Send(message) => context.send(message),
            Deed::SetTimer { label, at } => context.set_timer(&label, at.clamp(Time::ZERO, Time::NEVER)),
            Deed::CancelTimer(label) => context.cancel_timer(&label),
            Deed::ReadSensor(sensor) => context.read_sensor(&sensor),
            Deed::Count { metric, amount } => context.count(&metric, amount),
            Deed::Offer(service) => context.offer(&service),
            Deed::Withdraw(service) => context.withdraw(&service),
            Deed::Deliberate { label, task } => {
                let (pool, name, limit) = (self.pool.clone(), self.name.clone(), self.limit);
                let job = context.deliberate(move |job| job::run(&pool, &name, &task, limit, job));
                self.jobs.insert(label, job).into_iter().for_each(|replaced| context.cancel(replaced));
            }
            Deed::Cancel(label) => self.jobs.remove(&label).into_iter().for_each(|job| context.cancel(job)),
            Deed::Spawn(recipe) => {
                let Recipe { kind, settings } = self.with_own_command(recipe);
                context.spawn(&kind, &settings);
            }
            Deed::ReplaceWith(recipe) => {
                let Recipe { kind, settings } = self.with_own_command(recipe);
                context.replace_with(&kind, &settings);
            }
            Deed::Migrate(location) => context.migrate(&location),
            Deed::Retire => context.retire(),
        }
        Ok(())
    }

    fn with_own_command(&self, mut recipe: Recipe) -> Recipe {
        if recipe.kind == KIND {
            recipe.settings.entry(COMMAND).or_insert_with(|| self.pool.program.written.clone());
        }
        recipe
    }
}

fn answer(directory: Directory<'_>, query: &Reply) -> Option<Value> {
    match query {
        Reply::Lookup { name } => Some(json!(directory.lookup(name))),
        Reply::Search(Search { service: Some(service), group: None, kind: None, location: None }) => {
            Some(json!(directory.providers(service)))
        }
        Reply::Search(Search { service, group, kind, location }) => Some(json!(directory.search(|it: &Profile| {
            service.as_ref().is_none_or(|service| it.services.contains(service))
                && group.as_ref().is_none_or(|group| it.group == *group)
                && kind.as_ref().is_none_or(|kind| it.kind == *kind)
                && (location.is_none() || it.location == *location)
        }))),
        _ => None,
    }
}

#[async_trait]
impl Behaviour for ProcessAgent {
    async fn act(&mut self, mut context: Box<Context>) -> (Box<Context>, Result<()>) {
        let outcome = guarded(|| self.take_turn(&mut context));
        (context, outcome)
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        Ok(serde_json::to_vec(&self.ask(&Request::Save { id: self.id }, None)?.value)?)
    }
}

impl Drop for ProcessAgent {
    fn drop(&mut self) {
        self.seat.forget(self.id);
    }
}
