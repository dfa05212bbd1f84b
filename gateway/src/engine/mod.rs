//! Decides who takes a turn when, and how far the gateway may let time go. It makes no call to the RTI: what
//! arrives is handed in, and what should leave is put in [`Engine::outbox`].
//!
//! Time-stepped and event-driven runs differ only in [`Timing::align`] and in every tick being a cause for a turn.

mod agenda;
mod arrivals;
mod commit;
mod loss;
mod migration;
mod slot;
mod watch;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use latchwork_fom::{InteractionClassHandle, ParameterValues};
use latchwork_mailbox::routing::{Envelope, MailboxAgent, Route};
use latchwork_scenario::digest::Transcript;
use latchwork_scenario::model::{Activity, Migration, Phase, SensorRequest, Tally, TurnTrace};
use latchwork_scenario::roster::{AgentId, Change, Host};
use latchwork_scenario::sections::{Think, Timing};
use latchwork_scenario::thinking::{self, Thought};
use latchwork_scenario::{AgentName, Metrics, Span, Time};
use smallvec::SmallVec;

pub(crate) use arrivals::{Arrivals, Letter};
pub(crate) use slot::Sensation;
use slot::{Presence, Slot};

use crate::context::Continuity;
use crate::shared::Shared;
use crate::thinking::Meter;
use crate::workers::{self, Body, Mind, Round, Stage, Workers};
use crate::{Context, Error, lock};

/// Something for the RTI.
pub(crate) enum Outgoing {
    Mail(Host, SmallVec<[AgentName; 1]>, Envelope),
    Action(InteractionClassHandle, ParameterValues),
    SensorRequest(SensorRequest),
    Change(Change),
    Migration(Host, Migration),
    Trace(Box<TurnTrace>),
}

pub(crate) enum PhaseChange {
    /// Of an agent's task with this number, or with 0 of the agent itself.
    Entered(u64, Activity),
    /// The agent is no longer on this gateway.
    Left(AgentName),
}

pub(crate) struct Engine {
    shared: Arc<Shared>,
    timing: Timing,
    host: Host,
    /// By [`AgentId`], for the agents that this gateway hosts or has hosted.
    slots: Vec<Option<Box<Slot>>>,
    agenda: agenda::Agenda,
    /// Agents with background jobs.
    deliberating: BTreeSet<AgentId>,
    rounds: Vec<Arc<Round>>,
    /// `None` if agents run on the federate's own task.
    workers: Option<Workers>,
    transcript: Transcript,
    mailbox: MailboxAgent,
    routes: Vec<Route>,
    /// Mail for agents of this gateway that is not yet in their inboxes.
    deliveries: Vec<(AgentId, Envelope)>,
    losses: loss::Losses,
    tally: Tally,
    pub(crate) metrics: Metrics,
    /// The time granted. All that arrives by then is in.
    pub(crate) now: Time,
    /// No turn begins at or after this time.
    pub(crate) stop: Option<Time>,
    pub(crate) arrivals: Arrivals,
    /// Each with its timestamp.
    pub(crate) outbox: Vec<(Time, Outgoing)>,
    pub(crate) phases: Vec<PhaseChange>,
    /// Lines for the thinking-time file, if there is one.
    pub(crate) thinking_times: Option<String>,
    /// Whether local mail also goes to the RTI, for somebody who watches.
    pub(crate) mirrors: bool,
}

impl Engine {
    pub(crate) fn new(shared: Arc<Shared>, index: u32, workers: Option<Workers>) -> Self {
        let scenario = &*shared.scenario;
        let mut engine = Self {
            shared: shared.clone(),
            timing: scenario.time,
            host: Host::Gateway(index),
            slots: Vec::new(),
            agenda: Default::default(),
            deliberating: BTreeSet::new(),
            rounds: Vec::new(),
            workers,
            transcript: Transcript::default(),
            mailbox: MailboxAgent::new(scenario, index),
            routes: Vec::new(),
            deliveries: Vec::new(),
            losses: Default::default(),
            tally: Tally::default(),
            metrics: Metrics::default(),
            now: Time::ZERO,
            stop: None,
            arrivals: Arrivals::default(),
            outbox: Vec::new(),
            phases: Vec::new(),
            thinking_times: None,
            mirrors: false,
        };
        let roster = shared.roster();
        let groups =
            scenario.groups.iter().enumerate().flat_map(|(index, group)| group.members.iter().map(move |_| index));
        for (id, group) in roster.ids().zip(groups).filter(|(id, _)| roster.host(*id) == Host::Gateway(index)) {
            let name = roster.name(id);
            let context = Context::new(shared.clone(), name.clone(), Continuity::new(scenario, group, name));
            engine.show(name, Phase::Created, Time::ZERO);
            engine.settle(id, Body { mind: Mind::Unmade, recipe: None, context }, Time::ZERO);
        }
        engine
    }

    /// The gateway's lookahead. An event-driven gateway keeps its latencies in hand instead, and spends them on
    /// asking for later times while agents think: that is what lets thinks overlap.
    pub(crate) fn lookahead(timing: &Timing) -> Span {
        timing.step.map_or(Span::ONE, |_| timing.output_latency())
    }

    fn slot(&mut self, id: AgentId) -> &mut Slot {
        if self.slots.len() <= id.index() {
            self.slots.resize_with(id.index() + 1, || None);
        }
        self.slots[id.index()].get_or_insert_default()
    }

    fn hosted(&self, id: AgentId) -> Option<&Slot> {
        self.slots.get(id.index())?.as_deref()
    }

    fn show(&mut self, agent: &AgentName, phase: Phase, since: Time) {
        if self.shared.shows_phases {
            self.phases.push(PhaseChange::Entered(0, Activity { agent: agent.clone(), caller: None, phase, since }));
        }
    }

    /// Puts an agent in its slot, free for a turn from `free_at` on.
    fn settle(&mut self, id: AgentId, body: Body, free_at: Time) {
        let slot = self.slot(id);
        (slot.presence, slot.free_at) = (Presence::Here(body), free_at);
        self.plan(id);
    }

    /// Brings the agenda up to date for one agent.
    fn plan(&mut self, id: AgentId) {
        let timing = self.timing;
        let slot = self.slot(id);
        let next = slot.next_turn(&timing);
        let before = std::mem::replace(&mut slot.planned, next);
        if let Some(time) = next.filter(|_| next != before) {
            self.agenda.add(time, id);
        }
    }

    /// Commits the turns that are over, and begins all that are due.
    pub(crate) async fn work(&mut self) -> Result<(), Error> {
        loop {
            let finished: Vec<_> = self.rounds.extract_if(.., |round| round.finished.is_open()).collect();
            finished.iter().try_for_each(|round| self.commit(round))?;
            self.poll_jobs();
            let last = self.stop.map_or(self.now, |stop| self.now.min(stop - Span::ONE));
            while let Some((time, agents)) = self.agenda.take_due(last) {
                self.begin(time, agents)?;
            }
            self.file_deliveries();
            if self.workers.is_some() || self.rounds.is_empty() {
                return Ok(());
            }
            for round in &self.rounds {
                workers::run_here(round, &mut self.transcript).await;
            }
        }
    }

    /// Puts mail into inboxes in the order in which they lie in memory, which matters once they outgrow the cache.
    fn file_deliveries(&mut self) {
        let mut deliveries = std::mem::take(&mut self.deliveries);
        deliveries.sort_by_key(|(id, _)| *id);
        let mut filed = deliveries.drain(..).peekable();
        while let Some((id, envelope)) = filed.next() {
            self.slot(id).inbox.push(envelope);
            if filed.peek().is_none_or(|(next, _)| *next != id) {
                self.plan(id);
            }
        }
        drop(filed);
        self.deliveries = deliveries;
    }

    fn poll_jobs(&mut self) {
        for id in std::mem::take(&mut self.deliberating) {
            let slot = self.slot(id);
            let ended: Vec<_> = slot.jobs.iter_mut().filter_map(|job| Some((job.poll()?, job.number))).collect();
            if slot.jobs.iter().any(|job| job.ended.is_none()) {
                self.deliberating.insert(id);
            }
            for (took, number) in ended {
                self.save_time(id, Thought::Job(number), took);
            }
            self.plan(id);
        }
    }

    fn save_time(&mut self, id: AgentId, thought: Thought, took: Span) {
        if let Some(lines) = &mut self.thinking_times {
            lines.push_str(&thinking::line(self.shared.roster().name(id), thought, took));
        }
    }

    fn begin(&mut self, time: Time, agents: Vec<AgentId>) -> Result<(), Error> {
        let mut together = Vec::with_capacity(agents.len());
        for id in agents {
            let slot = self.slot(id);
            if slot.planned.take_if(|planned| *planned == time).is_none() {
                continue;
            }
            let mut body = match std::mem::replace(&mut slot.presence, Presence::Thinking) {
                Presence::Here(body) => body,
                _ => {
                    self.return_mail(id, time);
                    continue;
                }
            };
            body.context.time = time;
            if let Some(cause) = slot.load(&mut body) {
                self.fail(id, time, time, cause)?;
                continue;
            }
            self.show(&body.context.name, Phase::Running, time);
            let meter = self.meter(&body.context);
            body.context.meter.clone_from(&meter);
            let turn = (id, Mutex::new(Stage::Waiting(body)));
            match meter {
                Some(meter) => self.launch(Round::new(time, Some(meter), vec![turn])),
                None => together.push(turn),
            }
        }
        if !together.is_empty() {
            self.launch(Round::new(time, None, together));
        }
        Ok(())
    }

    fn meter(&self, context: &Context) -> Option<Arc<Meter>> {
        let group = context.group();
        let saved = self.shared.saved_times.as_ref().filter(|_| group.think.is_measured());
        // A turn that has no saved time is reported when it is committed, as it may turn out not to be one.
        let saved = saved.map(|times| times.get(&context.name, Thought::Turn(context.time)).unwrap_or_default());
        (group.think != Think::Free).then(|| Arc::new(Meter::new(group, saved)))
    }

    /// The workers are called first, so that they wake up while the mailbox agent delivers. Its latch holds them
    /// until every inbox is full.
    fn launch(&mut self, round: Arc<Round>) {
        if let Some(workers) = &self.workers {
            workers.submit(round.clone());
        }
        for (id, stage) in &round.turns {
            if let (Stage::Waiting(body), Some(Some(slot))) = (&mut *lock(stage), self.slots.get_mut(id.index())) {
                slot.inbox.deliver(
                    round.time,
                    &self.shared.scenario,
                    &mut self.mailbox.link_counts,
                    &mut body.context.input.mail,
                );
            }
            round.delivered.count_down();
        }
        self.rounds.push(round);
    }

    /// The earliest time at which a turn or a job that is under way could end.
    fn earliest_end(&self) -> Option<Time> {
        // Where agents move, mail leaves with the timestamp of its turn's start, so time used is no help.
        let counts_time_used = self.shared.scenario.locations.is_empty();
        let used = |round: &Round| {
            round.meter.as_ref().filter(|_| counts_time_used).map_or(Span::ZERO, |meter| meter.charged())
        };
        let jobs = self.deliberating.iter().filter_map(|&id| self.hosted(id)?.job_floor(&self.timing));
        let jobs = jobs.filter(|&floor| floor <= self.timing.end);
        self.rounds.iter().map(|round| round.time + used(round)).chain(jobs).min()
    }

    /// The time to ask the RTI for, unless the gateway must first wait for its agents. It never lets the federation
    /// pass the earliest time at which the output of a thinking agent could land.
    pub(crate) fn next_request(&self) -> Option<Time> {
        let reach = self.timing.output_latency().get() - Self::lookahead(&self.timing).get();
        let horizon =
            self.earliest_end().map_or(Time::NEVER, |end| (end + Span::new(reach)).min(Time::NEVER - Span::ONE));
        let request = match self.timing.step {
            Some(step) => Some(self.now + step).filter(|&tick| tick <= horizon)?,
            None => {
                self.agenda.next_time().into_iter().chain(self.arrivals.changes.next_time()).fold(horizon, Time::min)
            }
        };
        (request > self.now && self.stop.is_none()).then_some(request)
    }

    /// Whether some thought is being charged, so that looking again later may allow more.
    pub(crate) fn is_metering(&self) -> bool {
        !self.deliberating.is_empty() || self.rounds.iter().any(|round| round.meter.is_some())
    }

    /// Whether the run has ended, and every turn before its end has been taken.
    pub(crate) fn is_done(&self) -> bool {
        self.stop.is_some_and(|stop| {
            self.now >= stop && self.rounds.is_empty() && self.earliest_end().is_none_or(|end| end >= stop)
        })
    }

    /// The gateway's share of the summary.
    pub(crate) fn into_tally(self) -> Tally {
        let mut tally = self.tally;
        (tally.messages, tally.links) = (self.mailbox.messages, self.mailbox.link_counts);
        tally.set_metrics(self.metrics);
        tally
    }
}
