//! What happens to the world at each time, and in which order. No RTI is involved.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::Arc;

use latchwork_fom::ParameterValues;
use latchwork_participant::{Batches, Cargo, Destination, RosterChanges, Sensation};
use latchwork_scenario::model::{self, Codecs, SensorRequest};
use latchwork_scenario::roster::{AgentId, Host, Verb};
use latchwork_scenario::sections::{Event, EventChange};
use latchwork_scenario::{Metrics, Scenario, Span, Time};

use crate::registry::{AnyWorld, Kind, guarded};
use crate::sensors::Sensors;
use crate::{Error, Result, Scene};

/// What gateways have sent for the coming time, each with its timestamp.
#[derive(Default)]
pub(crate) struct Arrivals {
    pub(crate) changes: RosterChanges,
    pub(crate) actions: Vec<(Time, model::Action, ParameterValues)>,
    pub(crate) requests: Vec<(Time, SensorRequest)>,
}

struct Scripted {
    event: Event,
    times: Box<dyn Iterator<Item = Time> + Send>,
}

pub(crate) struct Simulation {
    pub(crate) world: Box<dyn AnyWorld>,
    pub(crate) scene: Scene,
    pub(crate) arrivals: Arrivals,
    pub(crate) sensations: Batches,
    /// Whether the world has percepts at all.
    pub(crate) is_sensed: bool,
    scenario: Arc<Scenario>,
    sensors: Sensors,
    script: Vec<Scripted>,
    /// The next time of each scripted event, with its index.
    upcoming: BinaryHeap<Reverse<(Time, usize)>>,
    /// Who is next due a percept, and when.
    due: BTreeMap<Time, Vec<AgentId>>,
}

impl Simulation {
    pub(crate) fn new(scenario: &Arc<Scenario>, kind: &Kind) -> Result<Self, Error> {
        let for_world = |event: &&Event| matches!(event.change, EventChange::World(_) | EventChange::Resource(_));
        if scenario.events.iter().any(|event| for_world(&event)) {
            let mut scene = Scene::new(scenario.clone());
            let mut spare = kind.create(&mut scene)?;
            for event in scenario.events.iter().filter(for_world) {
                guarded(|| spare.change(&event.change, &mut scene)).map_err(|error| event.settings.blame(error))?;
            }
        }
        let mut scene = Scene::new(scenario.clone());
        let world = kind.create(&mut scene)?;
        let script =
            scenario.events.iter().filter(|event| !matches!(event.change, EventChange::Link { .. })).map(|event| {
                let times: Box<dyn Iterator<Item = Time> + Send> = Box::new(event.times(scenario.seed));
                Scripted { event: event.clone(), times }
            });
        let mut script = Vec::from_iter(script);
        let upcoming =
            (0..).zip(&mut script).filter_map(|(index, it)| Some(Reverse((it.times.next()?, index)))).collect();
        Ok(Self {
            sensors: Sensors::new(scenario, &*world)?,
            world,
            scene,
            arrivals: Arrivals::default(),
            sensations: Batches::default(),
            is_sensed: false,
            scenario: scenario.clone(),
            script,
            upcoming,
            due: BTreeMap::new(),
        })
    }

    /// Plans each agent's first percept, and gives the first time at which the world settles.
    pub(crate) fn begin(&mut self) -> Time {
        let timing = self.scenario.time;
        let first = timing.step.map_or(Time::ZERO, |_| Time::ZERO + timing.act_latency.least());
        self.scene.roster.ids().for_each(|id| self.plan_first_percept(id, first));
        first
    }

    /// When the world next settles, unless an action lands before.
    pub(crate) fn next_time(&mut self) -> Time {
        if let Some(step) = self.scenario.time.step {
            return self.scene.time + step;
        }
        let scripted = self.upcoming.peek().map(|Reverse((time, _))| *time);
        let planned = self.due.keys().next().into_iter().chain(self.scene.wakes.first()).copied();
        planned.chain(scripted).fold(self.scenario.time.end, Time::min)
    }

    /// Brings the world to `time`, and says whether the run goes on.
    pub(crate) fn step(&mut self, time: Time, codecs: &Codecs) -> Result<bool> {
        self.advance(time)?;
        self.apply_changes(time)?;
        self.apply_script(time)?;
        self.apply_actions()?;
        self.scene.wakes.remove(&time);
        self.world.settle(&mut self.scene)?;
        self.read_sensors();

        let timing = self.scenario.time;
        let is_last = match timing.step {
            Some(_) => time + timing.sense_latency.least() > timing.end,
            None => time >= timing.end,
        };
        if is_last || self.world.is_finished() {
            self.sensations.take();
            return Ok(false);
        }
        self.sense(time, codecs)?;
        Ok(true)
    }

    fn advance(&mut self, time: Time) -> Result<()> {
        while self.scene.time < time {
            let from = self.scene.time;
            // Steps end on multiples of their length, wherever events fall.
            let step = self.scenario.time.world_step.filter(|_| !self.world.is_at_rest());
            let boundary = step.map(|step| from + Span::new(step.get() - (from - Time::ZERO).get() % step.get()));
            self.scene.time = boundary.map_or(time, |boundary| boundary.min(time));
            self.world.advance(self.scene.time - from, &mut self.scene)?;
            // A wake asked for on the way, for a time already passed, is met by settling now.
            self.scene.wakes.retain(|&wake| wake > time);
        }
        Ok(())
    }

    fn apply_changes(&mut self, time: Time) -> Result<()> {
        for (at, change) in self.arrivals.changes.take_due(time, self.scenario.seed) {
            // A refused change is the business of the gateway that asked for it.
            let Ok(id) = self.scene.roster.apply(&change, at, at) else { continue };
            match change.verb {
                Verb::Spawn => {
                    self.plan_first_percept(id, time);
                    self.world.join(&change.agent, &mut self.scene)?;
                }
                Verb::Retire if self.scene.roster.host(id) != Host::Guest => {
                    self.world.leave(&change.agent, &mut self.scene)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn apply_script(&mut self, time: Time) -> Result<()> {
        loop {
            let Some(&Reverse((_, index))) = self.upcoming.peek().filter(|Reverse((at, _))| *at <= time) else {
                return Ok(());
            };
            let Scripted { event, times } = &mut self.script[index];
            self.upcoming.pop();
            self.upcoming.extend(times.next().map(|next| Reverse((next, index))));
            match &event.change {
                EventChange::Sensor(change) => self.sensors.change(change, time),
                change => self.world.change(change, &mut self.scene)?,
            }
        }
    }

    fn apply_actions(&mut self) -> Result<()> {
        let seed = self.scenario.seed;
        self.arrivals
            .actions
            .sort_by_cached_key(|(time, it, _)| (*time, seed.precedence(*time, &it.agent), it.sequence));
        for (_, model::Action { agent, .. }, action) in self.arrivals.actions.drain(..) {
            if self.scene.agent(&agent).is_some() {
                self.world.act(&agent, &action, &mut self.scene)?;
            }
        }
        Ok(())
    }

    fn read_sensors(&mut self) {
        let mut requests = std::mem::take(&mut self.arrivals.requests);
        requests.sort_by(|(_, a), (_, b)| (&a.agent, a.sequence).cmp(&(&b.agent, b.sequence)));
        let mut repeats = BTreeMap::new();
        for (_, request) in requests {
            let Some(id) = self.scene.roster.find(&request.agent) else { continue };
            let repeat = *repeats.entry((id, request.sensor.clone())).and_modify(|repeat| *repeat += 1).or_insert(0);
            let reading = self.sensors.read(request, repeat, &*self.world, &self.scene);
            self.send(id, &Sensation::Reading(reading));
        }
    }

    fn sense(&mut self, time: Time, codecs: &Codecs) -> Result<()> {
        let mut agents = self.due.remove(&time).unwrap_or_default();
        agents.retain(|&id| self.scene.hosted(id).is_some());
        for &id in &agents {
            let period = self.scenario.time.sense_period.unwrap_or_default();
            let period = period.draw_with(|| self.stream("sense period", id));
            self.due.entry(time + period).or_default().push(id);
        }
        agents.append(&mut self.scene.prompted);
        agents.sort();
        agents.dedup();
        for id in agents {
            if !self.is_sensed || self.scene.hosted(id).is_none() {
                continue;
            }
            let agent = self.scene.roster.name(id).clone();
            let header = || codecs.percept.encode(&model::Percept { agent: agent.clone(), sensed: time });
            if let Some(percept) = self.world.sense(&agent, &header, &mut self.scene)? {
                self.send(
                    id,
                    &Sensation::Percept { agent: Cow::Borrowed(&agent), sensed: time, values: percept.as_bytes() },
                );
            }
        }
        Ok(())
    }

    fn plan_first_percept(&mut self, id: AgentId, from: Time) {
        let Some(period) = self.scenario.time.sense_period.filter(|_| self.is_sensed) else { return };
        // Agents whose periods vary start out of step too.
        let varies = period.least() != period.most();
        let offset = if varies { self.stream("first percept", id).below(period.least().get()) } else { 0 };
        self.due.entry(from + Span::new(offset)).or_default().push(id);
    }

    fn send(&mut self, id: AgentId, sensation: &Sensation<'_>) {
        let latency = self.scenario.time.sense_latency.draw_with(|| self.stream("sense latency", id));
        if let Host::Gateway(index) = self.scene.roster.host(id) {
            self.sensations.push(Destination::Gateway(index), self.scene.time + latency, Cargo::Sensations, sensation);
        }
    }

    fn stream(&self, purpose: &str, id: AgentId) -> latchwork_scenario::Random {
        self.scenario.seed.stream_at(purpose, &[self.scene.roster.name(id)], self.scene.time.get().cast_unsigned())
    }

    pub(crate) fn metrics(&self) -> Metrics {
        let mut metrics = self.sensors.metrics();
        self.world.metrics(&mut metrics);
        metrics
    }
}
