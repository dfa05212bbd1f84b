use std::collections::BTreeMap;
use std::future::pending;
use std::sync::{Arc, Mutex};

use futures_util::future::{join, join_all};
use latchwork_environment_federate::taems::{Command, Library, Situation, TaskWorld};
use latchwork_environment_federate::{Environment, Result, Worlds};
use latchwork_gateway::{Agent, Gateway, Kinds, Turn, async_trait};
use latchwork_mailbox::{AclMessage, Performative};
use latchwork_rti::LocalRti;
use latchwork_scenario::{Overrides, Scenario, Summary};
use serde::Deserialize;

/// Three probes, `p-0` to `p-2`, for 100 ticks in a room at 76 dB.
const BASE: &str = "name = 'lab'
time = { step = 2, end = 200 }
world = { kind = 'room', tasks = 'room' }
agents.p = { kind = 'probe', count = 3 }
";

struct Room;

impl Library for Room {
    const FILES: &[(&str, &str)] = &[(
        "room",
        "version = 1
         resources.noise = { capacity = 100, load = 76 }
         resources.water = { consumable = true, capacity = 50, level = 40 }
         methods.work = { quality = 10, duration = 10, cost = 5, uses = { noise = 4 } }
         methods.gamble = { quality = [[1, 0.25], [2, 0.25], [3, 0.25], [4, 0.25]], duration = [[1, 0.5], [2, 0.5]] }
         beliefs = [{ agents = 'p-1', about = 'work', quality = 99 }]",
    )];
}

#[derive(Debug, Clone, PartialEq)]
pub struct Letter {
    pub from: String,
    pub to: String,
    pub sent: i64,
    pub read: i64,
    pub text: String,
}

/// All that the probes met, each in its own order.
#[derive(Debug, Default)]
pub struct Log {
    pub letters: Vec<Letter>,
    /// By agent and sensor: when it was read, and what it gave.
    pub readings: BTreeMap<(String, String), Vec<Sensed>>,
    pub draws: BTreeMap<String, Vec<u64>>,
    pub percepts: BTreeMap<String, Vec<(i64, Situation)>>,
}

pub type Sensed = (i64, Result<f64, String>);

impl Log {
    pub fn between(&self, from: &str, to: &str) -> Vec<Letter> {
        self.letters.iter().filter(|letter| letter.from == from && letter.to == to).cloned().collect()
    }

    pub fn read_by(&self, agent: &str, sensor: &str) -> &[Sensed] {
        &self.readings[&(agent.to_owned(), sensor.to_owned())]
    }

    pub fn values(&self, agent: &str, sensor: &str) -> Vec<f64> {
        self.read_by(agent, sensor).iter().map(|(_, value)| value.clone().unwrap()).collect()
    }
}

#[derive(Deserialize)]
struct ProbeSettings {
    /// What `p-0` orders, and from which time on.
    #[serde(default)]
    orders: Vec<(i64, Command)>,
    #[serde(default)]
    quiet: bool,
}

/// At each turn it writes to every other probe, reads every sensor and draws a number.
struct Probe(ProbeSettings, Arc<Mutex<Log>>);

const TEXT: &str = "the quick brown fox";

#[async_trait]
impl Agent for Probe {
    type Percept = Situation;
    type Action = Command;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        let (name, now, mut log) = (turn.name().to_string(), turn.time().get(), self.1.lock().unwrap());
        for message in turn.receive_all() {
            let (from, text) = (message.sender().to_string(), message.text().to_owned());
            let sent = message.reply_with().unwrap().parse()?;
            log.letters.push(Letter { from, to: name.clone(), sent, read: now, text });
        }
        for reading in turn.readings() {
            let key = (name.clone(), reading.sensor.clone());
            log.readings.entry(key).or_default().push((reading.sensed.get(), reading.value.clone()));
        }
        log.draws.entry(name.clone()).or_default().push(turn.random().below(u64::MAX));
        let percepts = turn.percepts().iter().map(|(sensed, percept)| (sensed.get(), percept.clone()));
        log.percepts.entry(name.clone()).or_default().extend(percepts);

        for (_, command) in self.0.orders.extract_if(.., |(time, _)| *time <= now && name == "p-0") {
            turn.effect(command);
        }
        if !self.0.quiet && turn.percept().is_some() {
            let others = Vec::from_iter(turn.group().members.iter().filter(|it| it.as_str() != name).cloned());
            let letter = AclMessage::new(Performative::Inform).to_all(others).with_text(TEXT);
            turn.send(letter.with_reply_with(now.to_string()));
            Vec::from_iter(turn.scenario().sensors.keys().cloned()).iter().for_each(|it| turn.read_sensor(it));
        }
        Ok(())
    }
}

/// Runs the probes with `more` added to their scenario from line 5 on, and with these keys set.
pub fn try_probe(more: &str, sets: &[&str]) -> Result<(Summary, Log), String> {
    let (mut worlds, mut kinds, log) = (Worlds::new(), Kinds::new(), Arc::new(Mutex::new(Log::default())));
    let shared = log.clone();
    worlds.register::<TaskWorld<Room>>("room");
    kinds.register("probe", move |settings, _| Ok(Probe(settings, shared.clone())));
    let is_event_driven = sets.iter().any(|set| set.contains("act_latency"));
    let base = if is_event_driven { BASE.replace("step = 2, ", "") } else { BASE.to_owned() };
    let summary = run(&worlds, &kinds, &(base + more), sets).map_err(|error| error.to_string())?;
    Ok((summary, std::mem::take(&mut log.lock().unwrap())))
}

pub fn probe(more: &str, sets: &[&str]) -> (Summary, Log) {
    try_probe(more, sets).unwrap()
}

fn run(worlds: &Worlds, kinds: &Kinds, text: &str, sets: &[&str]) -> Result<Summary> {
    let overrides = sets.iter().fold(Overrides::new(), |all, one| all.set(one).unwrap());
    let (scenario, rti) = (Arc::new(Scenario::parse("lab.toml", text, &overrides)?), LocalRti::new());
    let environment = Environment::new(scenario.clone(), worlds)?.run(rti.connect(), Default::default(), pending());
    let mut options = latchwork_gateway::Options::default();
    options.workers = Some(0);
    let gateways = (0..scenario.gateways)
        .map(|index| Ok(Gateway::new(scenario.clone(), index, kinds)?.run(rti.connect(), options.clone(), pending())));
    let gateways = join_all(gateways.collect::<Result<Vec<_>>>()?);
    Ok(tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(join(environment, gateways)).0?)
}

/// Checks that each addition to the probes' scenario is refused at its line, with this in the message.
pub fn assert_refused(cases: &[(&str, u32, &str)]) {
    for (more, line, cause) in cases {
        let error = try_probe(more, &[]).map(drop).expect_err(more);
        assert!(error.starts_with(&format!("lab.toml:{line}: ")) && error.contains(cause), "{more}\n{error}");
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "found {found}, expected {expected}");
}

/// Checks that `count` of `total` is within four standard deviations of `chance`.
#[track_caller]
pub fn assert_share(count: usize, total: usize, chance: f64) {
    let (mean, deviation) = (total as f64 * chance, (total as f64 * chance * (1.0 - chance)).sqrt());
    assert!((count as f64 - mean).abs() <= 4.0 * deviation, "{count} of {total} is not about {chance}");
}
