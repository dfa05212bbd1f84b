//! Decides who takes a turn when, and how far the gateway may let time go. It makes no call to the RTI: what
//! arrives is handed in, and what should leave is put in [`Engine::outbox`].
//!
//! Agents that take a turn at every tick do so together, in a [`Tick`]. All others are on the agenda, and go to the
//! workers in [`Round`]s: those of an event-driven run, and those with a time limit or a background job.

mod agenda;
mod arrivals;
mod commit;
mod loss;
mod migration;
mod outbox;
mod residence;
mod slot;
mod tick;
mod watch;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use latchwork_participant::Batch;
use latchwork_scenario::model::{Activity, Phase, Tally};
use latchwork_scenario::roster::{AgentId, Host};
use latchwork_scenario::sections::{Think, Timing};
use latchwork_scenario::thinking::{self, Thought};
use latchwork_scenario::{AgentName, Span, Time};

pub(crate) use migration::migrations;
use outbox::Outbox;
pub(crate) use residence::Places;
use residence::Residence;
use slot::{Presence, Slot};
pub(crate) use tick::Tick;

use crate::shared::Shared;
use crate::thinking::Meter;
use crate::workers::{self, Body, Resident, Round, Shift, Stage, WorkerTools, Workers};
use crate::{Context, Error};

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
    residence: Residence,
    agenda: agenda::Agenda,
    /// Agents with background jobs.
    deliberating: BTreeSet<AgentId>,
    rounds: Vec<Arc<Round>>,
    /// While there is one it has the residence, and the engine only waits.
    tick: Option<Arc<Tick>>,
    /// The first tick that has not begun; never, in an event-driven run.
    next_tick: Time,
    harvests: Vec<tick::Harvest>,
    /// Mail and sensations that came with the last grant.
    unsorted: Vec<Batch>,
    /// `None` if agents run on the federate's own task, at `tools`.
    workers: Option<Workers>,
    tools: WorkerTools,
    losses: loss::Losses,
    /// Agents that the run goes on without.
    failed: Vec<AgentName>,
    /// The time granted. All that arrives by then is in.
    pub(crate) now: Time,
    /// No turn begins at or after this time.
    pub(crate) stop: Option<Time>,
    pub(crate) arrivals: arrivals::Arrivals,
    pub(crate) outbox: Outbox,
    pub(crate) phases: Vec<PhaseChange>,
    /// Lines for the thinking-time file, if there is one.
    pub(crate) thinking_times: Option<String>,
}

/// Whether the agents of a group can take their turns in ticks.
fn keeps_step(shared: &Shared, group: usize) -> bool {
    shared.scenario.time.step.is_some() && shared.scenario.groups[group].time_limit.is_none() && !shared.shows_phases
}

impl Engine {
    pub(crate) fn new(shared: Arc<Shared>, index: u32, workers: Option<Workers>) -> Result<Self, Error> {
        let (timing, roster, tools) = (shared.scenario.time, shared.roster(), WorkerTools::default());
        if workers.is_none() {
            workers::watch_from_outside(&tools.beacon, &shared).map_err(Error::Thread)?;
        }
        let found = |id, group| Slot {
            presence: Presence::Here(Resident::new(roster.name(id).clone(), group, &shared.scenario)),
            keeps_step: keeps_step(&shared, group),
            ..Slot::new(id)
        };
        let sharing = workers.as_ref().filter(|_| timing.step.is_some()).map_or(0, |workers| workers.count);
        let mut engine = Self {
            shared: shared.clone(),
            timing,
            host: shared.host,
            residence: Residence::new(shared.clone(), found, sharing),
            agenda: Default::default(),
            deliberating: BTreeSet::new(),
            rounds: Vec::new(),
            tick: None,
            next_tick: timing.step.map_or(Time::NEVER, |_| timing.align(Time::ZERO)),
            harvests: Vec::new(),
            unsorted: Vec::new(),
            workers,
            tools,
            losses: Default::default(),
            failed: Vec::new(),
            now: Time::ZERO,
            stop: None,
            arrivals: Default::default(),
            outbox: Outbox::new(&shared),
            phases: Vec::new(),
            thinking_times: None,
        };
        for id in roster.share(index).parts().filter(|(group, _)| !keeps_step(&shared, *group)).flat_map(|(_, ids)| ids)
        {
            engine.show(roster.name(id), Phase::Created, Time::ZERO);
            engine.plan(id);
        }
        Ok(engine)
    }

    /// The gateway's lookahead. An event-driven gateway keeps its latencies in hand instead, and spends them on
    /// asking for later times while agents think: that is what lets thinks overlap.
    pub(crate) fn lookahead(timing: &Timing) -> Span {
        timing.step.map_or(Span::ONE, |_| timing.output_latency())
    }

    fn show(&mut self, agent: &AgentName, phase: Phase, since: Time) {
        if self.shared.shows_phases {
            self.phases.push(PhaseChange::Entered(0, Activity { agent: agent.clone(), caller: None, phase, since }));
        }
    }

    /// Puts an agent in its slot, free for a turn from `free_at` on.
    fn settle(&mut self, id: AgentId, resident: Resident, free_at: Time) {
        let (place, keeps_step) = (self.residence.place(id), keeps_step(&self.shared, resident.own.group));
        let slot = self.residence.at(place);
        (slot.presence, slot.free_at, slot.keeps_step) = (Presence::Here(resident), free_at, keeps_step);
        self.plan(id);
    }

    /// Brings the agenda up to date for one agent.
    fn plan(&mut self, id: AgentId) {
        let place = self.residence.place(id);
        let slot = self.residence.at(place);
        let is_in_step = slot.is_in_step();
        let next = slot.next_turn(&self.timing).filter(|&time| !is_in_step || time < self.next_tick);
        let before = std::mem::replace(&mut slot.planned, next);
        if let Some(time) = next.filter(|_| next != before) {
            self.agenda.add(time, id);
        }
        if is_in_step {
            self.residence.active.insert(place.0);
        }
    }

    /// Commits the turns that are over, and begins all that are due.
    pub(crate) async fn work(&mut self) -> Result<(), Error> {
        loop {
            match &self.tick {
                Some(tick) if tick.finished.is_open() => self.commit_tick()?,
                Some(_) => return Ok(()),
                None => {}
            }
            let finished: Vec<_> = self.rounds.extract_if(.., |round| round.finished.is_open()).collect();
            finished.iter().try_for_each(|round| self.commit(round))?;
            self.poll_jobs()?;
            let last = self.stop.map_or(self.now, |stop| self.now.min(stop - Span::ONE));
            let is_tick_due = self.next_tick <= last.min(self.timing.end);
            self.deliver();
            // Those on the agenda need their mail before a tick could sort it.
            if !is_tick_due || self.agenda.next_time().is_some_and(|time| time <= last) {
                for (number, batch) in std::mem::take(&mut self.unsorted).iter().enumerate() {
                    self.outbox.sort(batch, number, self.now)?;
                }
                self.deliver();
            }
            while let Some((time, agents)) = self.agenda.take_due(last) {
                self.begin(time, agents)?;
                self.deliver();
            }
            if is_tick_due {
                self.begin_tick();
            }
            if self.workers.is_some() || self.rounds.is_empty() && self.tick.is_none() {
                return Ok(());
            }
            let rounds = self.rounds.iter().cloned().map(Shift::Round);
            for shift in Vec::from_iter(rounds.chain(self.tick.clone().map(Shift::Tick))) {
                shift.work(&mut self.tools).await;
            }
        }
    }

    /// Takes the mail in the federate's own outbox to its blocks, and plans for those whom something has reached.
    fn deliver(&mut self) {
        self.outbox.take_bags().for_each(|(block, bag)| self.residence.deposit(block, bag));
        let mut reached = std::mem::take(&mut self.residence.reached);
        reached.dedup();
        reached.drain(..).for_each(|id| self.plan(id));
        self.residence.reached = reached;
    }

    fn poll_jobs(&mut self) -> Result<(), Error> {
        if !self.deliberating.is_empty() {
            self.shared.jobs.relieve().map_err(Error::Thread)?;
        }
        for id in std::mem::take(&mut self.deliberating) {
            let jobs = &mut self.residence.slot(id).pending().jobs;
            let ended: Vec<_> = jobs.iter_mut().filter_map(|job| Some((job.poll()?, job.number))).collect();
            if jobs.iter().any(|job| job.ended.is_none()) {
                self.deliberating.insert(id);
            }
            for (took, number) in ended {
                self.save_time(id, Thought::Job(number), took);
            }
            self.plan(id);
        }
        Ok(())
    }

    fn save_time(&mut self, id: AgentId, thought: Thought, took: Span) {
        if let Some(lines) = &mut self.thinking_times {
            lines.push_str(&thinking::line(self.shared.roster().name(id), thought, took));
        }
    }

    fn begin(&mut self, time: Time, agents: Vec<AgentId>) -> Result<(), Error> {
        let mut together = Vec::with_capacity(agents.len());
        for id in agents {
            let slot = self.residence.slot(id);
            if slot.planned.take_if(|planned| *planned == time).is_none() {
                continue;
            }
            let Presence::Here(resident) = std::mem::replace(&mut slot.presence, Presence::Thinking) else {
                self.return_mail(id, time);
                continue;
            };
            let mut body = Body::wake(resident, Context::new(self.shared.clone()));
            body.context.time = time;
            body.context.load_own();
            if let Some(cause) = slot.load(&mut body.context, &mut self.outbox.mailbox.link_counts) {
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

    fn launch(&mut self, round: Arc<Round>) {
        self.workers.iter().for_each(|workers| workers.submit(Shift::Round(round.clone())));
        self.rounds.push(round);
    }

    fn begin_tick(&mut self) {
        let time = self.next_tick;
        self.next_tick = self.timing.align(time + Span::ONE);
        if self.residence.active.is_empty() && self.unsorted.is_empty() {
            return;
        }
        let blocks = (std::mem::take(&mut self.residence.blocks), self.residence.active.iter().copied().collect());
        let (batches, harvests) = (std::mem::take(&mut self.unsorted), std::mem::take(&mut self.harvests));
        let tick = Tick::new(self.shared.clone(), time, batches, blocks, harvests);
        self.workers.iter().for_each(|workers| workers.submit(Shift::Tick(tick.clone())));
        self.tick = Some(tick);
    }

    fn job_floor(&self, id: AgentId) -> Option<Time> {
        self.residence.peek(id, |slot| slot.job_floor(&self.timing))?
    }

    /// The earliest time at which a turn or a job that is under way could end.
    fn earliest_end(&self) -> Option<Time> {
        // Where agents move, mail leaves with the timestamp of its turn's start, so time used is no help.
        let counts_time_used = self.shared.scenario.locations.is_empty();
        let used = |round: &Round| {
            round.meter.as_ref().filter(|_| counts_time_used).map_or(Span::ZERO, |meter| meter.charged())
        };
        let jobs = self.deliberating.iter().filter_map(|&id| self.job_floor(id));
        let jobs = jobs.filter(|&floor| floor <= self.timing.end);
        self.rounds
            .iter()
            .map(|round| round.time + used(round))
            .chain(jobs)
            .chain(self.tick.iter().map(|tick| tick.time))
            .min()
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
        let (Outbox { turns, fingerprint, mailbox, metrics, .. }, mut tally) = (self.outbox, Tally::default());
        (tally.turns, tally.fingerprint, tally.failed) = (turns, fingerprint, self.failed);
        (tally.messages, tally.links) = (mailbox.messages, mailbox.link_counts);
        tally.set_metrics(metrics);
        tally
    }
}
