//! Actors running live: time is the wall clock's, and mail arrives at once.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::Duration;

use latchwork_mailbox::AclMessage;
use latchwork_scenario::roster::{Change, Verb};
use latchwork_scenario::{AgentName, Metrics, Roster, Scenario, Settings, Span, Time, unknown};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};

use super::Representative;
use super::kind::{ActorKind, Instance};
use super::representative::{Command, Surroundings};
use super::tasks::{AfterRun, Tasks};
use crate::behaviour::guarded;
use crate::{Cause, Error, Kinds, Notice, Result, Setup, lock};

/// How long `stop` handlers may go on after the scenario's end.
const STOP_GRACE: Duration = Duration::from_secs(2);

struct Live {
    scenario: Arc<Scenario>,
    kinds: Kinds,
    roster: RwLock<Roster>,
    began: Instant,
    unit: Duration,
    inboxes: Mutex<HashMap<AgentName, UnboundedSender<AclMessage>>>,
    metrics: Mutex<Metrics>,
    births: UnboundedSender<Resident>,
}

/// An actor that has been made, and has an inbox.
struct Resident {
    name: AgentName,
    group: usize,
    kind: ActorKind,
    instance: Instance,
    inbox: UnboundedReceiver<AclMessage>,
}

/// Runs a scenario's actors live, as tasks of the current runtime, and gives their metrics. One time unit lasts
/// `unit`. It ends at `time.end`, or when all have retired.
///
/// There is no federation, world or link model, and no two runs are alike. A move changes the actor's location and
/// starts it anew from its saved state.
pub async fn run_live(scenario: Arc<Scenario>, kinds: &Kinds, unit: Duration) -> Result<Metrics, Error> {
    kinds.check(&scenario)?;
    let (births, mut born) = unbounded_channel();
    let (roster, inboxes, metrics) = (RwLock::new(Roster::new(scenario.clone())), Mutex::default(), Mutex::default());
    let live = Arc::new(Live {
        scenario,
        kinds: kinds.clone(),
        roster,
        began: Instant::now(),
        unit,
        inboxes,
        metrics,
        births,
    });
    for (index, group) in live.scenario.groups.iter().enumerate() {
        for name in group.members.iter() {
            live.create(name, index, &group.kind, &group.settings).map_err(|error| group.settings.blame(error))?;
        }
    }

    let mut running = JoinSet::new();
    let deadline = live.instant(live.scenario.time.end) + STOP_GRACE;
    loop {
        tokio::select! {
            biased;
            Some(resident) = born.recv() => drop(running.spawn(live.clone().host(resident))),
            ended = running.join_next() => match ended {
                Some(ended) => ended.map_err(Error::Task)??,
                None if born.is_empty() => break,
                None => {}
            },
            () = sleep_until(deadline) => break,
        }
    }
    Ok(std::mem::take(&mut *lock(&live.metrics)))
}

impl Surroundings for Live {
    fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    fn roster(&self) -> &RwLock<Roster> {
        &self.roster
    }

    fn clock(&self) -> Option<Time> {
        Some(self.now())
    }
}

impl Live {
    fn now(&self) -> Time {
        Time::ZERO + Span::new((self.began.elapsed().as_nanos() / self.unit.as_nanos().max(1)) as u64)
    }

    fn instant(&self, time: Time) -> Instant {
        const CENTURY: u128 = 100 * 365 * 86_400 * 1_000_000_000;
        let nanos = self.unit.as_nanos().saturating_mul((time - Time::ZERO).get().into());
        self.began + Duration::from_nanos(nanos.min(CENTURY) as u64)
    }

    fn create(&self, name: &AgentName, group: usize, kind_name: &str, settings: &Settings) -> Result<()> {
        let kind = self.kinds.actor(kind_name)?.clone();
        let setup = Setup { name, group: &self.scenario.groups[group], scenario: &self.scenario, settings };
        let instance = guarded(|| (kind.create)(setup))?;
        if name.parent().is_some() {
            self.change(name, Verb::Spawn, kind_name)?;
        }
        let (sender, inbox) = unbounded_channel();
        lock(&self.inboxes).insert(name.clone(), sender);
        _ = self.births.send(Resident { name: name.clone(), group, kind, instance, inbox });
        Ok(())
    }

    fn change(&self, agent: &AgentName, verb: Verb, object: &str) -> Result<(), String> {
        let change = Change { agent: agent.clone(), sequence: 0, verb, object: object.to_owned() };
        // Dated to the start, so that every actor sees it at once whatever its clock said a moment ago.
        self.roster.write().unwrap_or_else(PoisonError::into_inner).apply(&change, Time::ZERO, Time::ZERO).map(drop)
    }

    async fn host(self: Arc<Self>, resident: Resident) -> Result<(), Error> {
        let Resident { name, group, kind, instance, mut inbox } = resident;
        let mut tasks = Tasks::start(instance, Representative::new(name.clone(), self.clone(), 0), &[]);
        loop {
            let time = self.now();
            let failed = |error: latchwork_scenario::ModelError| Error::Agent {
                agent: name.clone(),
                time,
                tick: None,
                cause: error.to_string(),
            };
            let wish = tasks.run(time, self.scenario.time.end).map_err(failed)?;
            let commands = std::mem::take(&mut tasks.me.state().commands);
            commands.into_iter().for_each(|command| self.obey(command, &mut tasks, group));
            match wish {
                AfterRun::Wake(_) if tasks.is_over() => return Ok(()),
                AfterRun::Wake(time) => {
                    let me = tasks.me.clone();
                    tokio::select! {
                        Some(message) = inbox.recv() => tasks.deliver(message),
                        () = me.0.woken.notified() => {}
                        () = sleep_until(self.instant(time.unwrap_or(Time::NEVER))) => {}
                    }
                }
                AfterRun::Move(location) => match self.relocate(&tasks, &kind, &location) {
                    Ok(arrived) => tasks = arrived,
                    Err((cause, reason)) => tasks.notify(Notice::MoveFailed { location, cause, reason }),
                },
                AfterRun::Retire => {
                    _ = self.change(&name, Verb::Retire, "");
                    lock(&self.inboxes).remove(&name);
                    while let Ok(unread) = inbox.try_recv() {
                        self.return_to_sender(&unread, &name);
                    }
                    return Ok(());
                }
            }
        }
    }

    fn obey(&self, command: Command, tasks: &mut Tasks, group: usize) {
        let name = tasks.me.name().clone();
        match command {
            Command::Send(message) => {
                let message = message.with_sender(name);
                for receiver in BTreeSet::from_iter(message.receivers()) {
                    if !self.deliver(receiver, &message) {
                        self.return_to_sender(&message, receiver);
                    }
                }
            }
            Command::Count(metric, amount) => lock(&self.metrics).add(&metric, amount),
            Command::Spend(_) => {}
            Command::Offer(service) => _ = self.change(&name, Verb::Offer, &service),
            Command::Withdraw(service) => _ = self.change(&name, Verb::Withdraw, &service),
            Command::Spawn(child, kind, settings) => {
                let settings = Settings::from_json(&format!("the settings of {child}"), settings);
                if let Err(error) = self.create(&child, group, &kind, &settings) {
                    let cause = if self.kinds.actor(&kind).is_ok() { Cause::BadSettings } else { Cause::UnknownKind };
                    tasks.notify(Notice::SpawnFailed { name: child, cause, reason: error.to_string() });
                }
            }
        }
    }

    fn deliver(&self, receiver: &str, message: &AclMessage) -> bool {
        lock(&self.inboxes).get(receiver).is_some_and(|inbox| inbox.send(message.clone()).is_ok())
    }

    fn return_to_sender(&self, message: &AclMessage, receiver: &str) {
        self.deliver(message.sender(), &message.returned_by(receiver));
    }

    fn relocate(&self, tasks: &Tasks, kind: &ActorKind, location: &str) -> Result<Tasks, (Cause, String)> {
        let locations = &self.scenario.locations;
        if !locations.contains_key(location) {
            return Err((Cause::UnknownLocation, unknown("location", location, locations.keys().map(String::as_str))));
        }
        let carried = guarded(|| tasks.save().and_then(|saved| Ok(((kind.restore)(&saved.state)?, saved))));
        let (instance, saved) = carried.map_err(|error| (Cause::BadState, error.to_string()))?;
        self.change(tasks.me.name(), Verb::Move, location).map_err(|reason| (Cause::Refused, reason))?;
        lock(&self.metrics).add("migrations", 1.0);
        let me = Representative::new(tasks.me.name().clone(), tasks.me.0.surroundings.clone(), saved.serial);
        {
            let (before, mut after) = (tasks.me.state(), me.state());
            (after.random, after.children) = (before.random.clone(), before.children);
        }
        Ok(Tasks::start(instance, me, &saved.unanswered))
    }
}
