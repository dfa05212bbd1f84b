//! What an agent can know and do in a turn.

mod deed;
mod life;
mod notice;
mod record;
mod timers;

use std::any::Any;
use std::sync::Arc;

use latchwork_fom::ParameterValues;
use latchwork_mailbox::routing::Envelope;
use latchwork_mailbox::{AclMessage, Directory, Template};
use latchwork_scenario::model::{Action, Payload, PayloadCodec};
use latchwork_scenario::sections::Group;
use latchwork_scenario::{AgentName, Random, Scenario, Span, Time};
use serde::{Deserialize, Serialize};

pub(crate) use deed::{Deed, Departure, Recipe};
pub use notice::{Cause, Notice, Reading};

use crate::Result;
use crate::limits::limit_deeds;
use crate::shared::Shared;
use crate::thinking::{Deliberation, Job, Meter};

/// An agent's mailbox, clock, timers and random stream, and all else of a [`Turn`](crate::Turn) that does not depend
/// on the world's types.
///
/// Whatever the agent does takes effect when its turn ends: at [`time`](Self::time) plus its thinking time. What
/// reached it is offered in one turn only, so it keeps what it wants to deal with later.
pub struct Context {
    pub(crate) shared: Arc<Shared>,
    pub(crate) name: AgentName,
    pub(crate) time: Time,
    pub(crate) own: Continuity,
    pub(crate) input: Input,
    pub(crate) deeds: Vec<Deed>,
    pub(crate) departure: Option<Box<Departure>>,
    /// `None` where thinking is free.
    pub(crate) meter: Option<Arc<Meter>>,
}

/// What an agent keeps from turn to turn and takes along when it moves, beside its own state.
#[derive(Serialize, Deserialize)]
pub(crate) struct Continuity {
    /// The index of its group.
    pub(crate) group: usize,
    random: Random,
    /// Whether its present behaviour has had a turn.
    pub(crate) has_begun: bool,
    /// Counted apart, so that doing more of one thing moves no other's random streams.
    pub(crate) letters: u64,
    pub(crate) moves: u64,
    pub(crate) other_deeds: u64,
    pub(crate) children: u64,
    jobs: u64,
    pub(crate) timers: timers::Timers,
    /// For its next turn.
    pub(crate) notices: Vec<Notice>,
}

impl Continuity {
    pub(crate) fn new(group: usize, random: Random) -> Self {
        let (timers, notices) = Default::default();
        Self {
            group,
            random,
            has_begun: false,
            letters: 0,
            moves: 0,
            other_deeds: 0,
            children: 0,
            jobs: 0,
            timers,
            notices,
        }
    }
}

/// What has reached an agent since its previous turn.
#[derive(Default)]
pub(crate) struct Input {
    pub(crate) mail: Vec<Envelope>,
    pub(crate) percepts: Vec<(Time, ParameterValues)>,
    pub(crate) readings: Vec<Reading>,
    pub(crate) timers: Vec<String>,
    pub(crate) notices: Vec<Notice>,
    pub(crate) results: Vec<(u64, Box<dyn Any + Send>)>,
}

impl Input {
    pub(crate) fn is_empty(&self) -> bool {
        let Self { mail, percepts, readings, timers, notices, results } = self;
        mail.len() + percepts.len() + readings.len() + timers.len() + notices.len() + results.len() == 0
    }

    pub(crate) fn clear(&mut self) {
        let Self { mail, percepts, readings, timers, notices, results } = self;
        mail.clear();
        percepts.clear();
        readings.clear();
        timers.clear();
        notices.clear();
        results.clear();
    }
}

impl Context {
    /// One that is nobody's yet. An agent has a context only for its turn, and the next agent can reuse it.
    pub(crate) fn new(shared: Arc<Shared>) -> Box<Self> {
        Box::new(Self {
            own: Continuity::new(0, shared.placeholder.clone()),
            shared,
            name: AgentName::default(),
            time: Time::ZERO,
            input: Input::default(),
            deeds: Vec::new(),
            departure: None,
            meter: None,
        })
    }

    /// The agent's name.
    #[inline]
    pub fn name(&self) -> &AgentName {
        &self.name
    }

    /// The time at which this turn began.
    #[inline]
    pub fn time(&self) -> Time {
        self.time
    }

    /// Whether this is the first turn of the agent, or of a behaviour that replaced its earlier one.
    pub fn is_first(&self) -> bool {
        !self.own.has_begun
    }

    /// The scenario.
    pub fn scenario(&self) -> &Scenario {
        &self.shared.scenario
    }

    /// The agent's group.
    pub fn group(&self) -> &Group {
        &self.shared.scenario.groups[self.own.group]
    }

    /// The agent's own random stream.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        &mut self.own.random
    }

    /// The directory of all agents, as it is at this turn's time.
    pub fn directory(&self) -> Directory<'_> {
        Directory::new(&self.shared.roster, self.time)
    }

    /// Takes the messages that match `template` out of the inbox, in the order of their arrival.
    pub fn receive(&mut self, template: &Template<'_>) -> Vec<AclMessage> {
        self.input.mail.extract_if(.., |it| template.matches(&it.message)).map(|it| it.message).collect()
    }

    /// Takes all messages that are left in the inbox.
    #[inline]
    pub fn receive_all(&mut self) -> Vec<AclMessage> {
        self.input.mail.drain(..).map(|it| it.message).collect()
    }

    /// Hands a message to the mailbox agent. For each receiver that does not exist, a `failure` comes back.
    #[inline]
    pub fn send(&mut self, message: AclMessage) {
        self.record(Deed::Send(message.with_sender(&self.name)));
    }

    /// Has the agent activated at `at`, or as soon after as it is free. Replaces any timer with the same label.
    pub fn set_timer(&mut self, label: &str, at: Time) {
        self.own.timers.set(label, at);
        self.record(Deed::Timer(label.into(), Some(at)));
    }

    /// Cancels the timer with this label, if there is one.
    pub fn cancel_timer(&mut self, label: &str) {
        self.own.timers.cancel(label);
        self.record(Deed::Timer(label.into(), None));
    }

    /// The labels of the timers that have gone off, earliest first.
    pub fn timers(&self) -> &[String] {
        &self.input.timers
    }

    /// Reads one of the scenario's sensors. The request travels like an action and the [`Reading`] like a percept.
    pub fn read_sensor(&mut self, sensor: &str) {
        self.record(Deed::ReadSensor(sensor.into()));
    }

    /// The readings that have arrived.
    pub fn readings(&self) -> &[Reading] {
        &self.input.readings
    }

    /// What became of the agent's own requests to move, spawn or change.
    pub fn notices(&self) -> &[Notice] {
        &self.input.notices
    }

    /// Adds `amount` to one of the run's metrics.
    #[inline]
    pub fn count(&mut self, metric: &str, amount: f64) {
        self.record(Deed::Count(metric.into(), amount));
    }

    /// Adds each of a DEVS model's sums to its metric.
    pub(crate) fn count_all(&mut self, metrics: &latchwork_scenario::Metrics) {
        let sums = metrics.iter().zip(metrics.rounded());
        self.deeds.extend(sums.map(|((metric, sum), (_, rounded))| Deed::Sum(metric.into(), Box::new([sum, rounded]))));
    }

    /// States the cost of thinking, which adds up over the turn. With `think = "declared"` the turn takes this times
    /// `think_scale`; otherwise it is ignored. The sooner it is stated, the further others can get meanwhile.
    pub fn spend(&mut self, cost: f64) {
        if let Some(meter) = &self.meter {
            meter.spend(cost);
        }
    }

    /// Starts `work` in the background when this turn ends. The agent goes on taking turns, and one of them, at
    /// the job's start plus the time charged for it, has the [`result`](Self::result).
    pub fn deliberate<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&mut Job) -> Result<T> + Send + 'static,
    ) -> Deliberation<T> {
        let number = self.own.jobs;
        self.own.jobs += 1;
        self.record(Deed::StartJob(number, Box::new(|job| Ok(Box::new(work(job)?)))));
        Deliberation::new(number)
    }

    /// Takes the result of a job, if it arrived for this turn.
    pub fn result<T: 'static>(&mut self, job: &Deliberation<T>) -> Option<T> {
        let position =
            self.input.results.iter().position(|(number, result)| *number == job.number() && result.is::<T>())?;
        self.input.results.remove(position).1.downcast().ok().map(|result| *result)
    }

    /// Cancels a job. Its result never arrives, and [`Job::is_cancelled`] tells it to stop.
    pub fn cancel<T>(&mut self, job: Deliberation<T>) {
        self.record(Deed::CancelJob(job.number()));
    }

    /// Encodes an action, and adds it to the turn's deeds.
    pub(crate) fn effect_with<T: Payload>(&mut self, codec: &PayloadCodec<T>, action: &T) -> Result<()> {
        let header = Action { agent: self.name.clone(), sequence: self.next_deed().cast_signed() };
        let values = codec.encode(&self.shared.codecs.action.encode(&header)?, action);
        self.record(Deed::Act(header.sequence, values.map_err(|error| format!("cannot encode its action: {error}"))?));
        Ok(())
    }

    #[inline]
    fn record(&mut self, deed: Deed) {
        limit_deeds(self.deeds.len());
        self.deeds.push(deed);
    }

    /// Adds the timers that have gone off, and the notices, to what has reached the agent.
    #[inline]
    pub(crate) fn load_own(&mut self) {
        self.own.timers.take_due(self.time, &mut self.input.timers);
        if !self.own.notices.is_empty() {
            self.input.notices.append(&mut self.own.notices);
        }
    }

    pub(crate) fn next_deed(&mut self) -> u64 {
        self.own.other_deeds += 1;
        self.own.other_deeds
    }

    /// The time that this turn's actions and sensor requests take to land.
    pub(crate) fn act_latency(&self) -> Span {
        let Scenario { seed, time, .. } = self.scenario();
        time.act_latency.draw_with(|| seed.stream_at("act latency", &[&self.name], self.time.get().cast_unsigned()))
    }
}

impl std::fmt::Debug for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context").field("name", &self.name).field("time", &self.time).finish_non_exhaustive()
    }
}
