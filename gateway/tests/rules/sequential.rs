//! Event-driven runs against a plain sequential simulator that visits every time unit in turn.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use latchwork_scenario::{Scenario, Seed, Spread};

use crate::support::*;

fn hash(value: impl Hash) -> u32 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish() as u32
}

/// All that reaches an agent in a turn.
#[derive(Debug, Clone, Default, PartialEq, Hash)]
struct Seen {
    time: i64,
    percepts: Vec<u32>,
    mail: Vec<u32>,
    timer: bool,
    result: bool,
}

/// All that it does. It follows from everything the agent has ever seen, so any slip spreads.
struct Plan {
    cost: u64,
    value: u32,
    acts: bool,
    writes_to: Option<usize>,
    timer: Option<u64>,
    job: Option<u64>,
    cancels: bool,
}

fn plan(memory: &mut u32, seen: &Seen, agents: usize) -> Plan {
    *memory = hash((*memory, seen));
    let mut random = Seed::new((*memory).into()).stream("plan", "");
    let mut maybe = |chance, bound| random.chance(chance).then(|| random.below(bound));
    Plan {
        cost: maybe(0.6, 25).unwrap_or(0),
        value: *memory,
        acts: maybe(0.7, 1).is_some(),
        writes_to: maybe(0.6, agents as u64).map(|index| index as usize),
        timer: maybe(0.3, 30),
        job: maybe(0.2, 60),
        cancels: maybe(0.1, 1).is_some(),
    }
}

struct Chaotic {
    memory: u32,
    job: Option<Deliberation<()>>,
    log: Log<(AgentName, Seen)>,
}

#[async_trait]
impl Agent for Chaotic {
    type Percept = u32;
    type Action = u32;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        let seen = Seen {
            time: now(turn),
            percepts: turn.percepts().iter().map(|(_, percept)| *percept).collect(),
            mail: turn.receive_all().iter().map(AclMessage::content).collect::<Result<_, _>>()?,
            timer: !turn.timers().is_empty(),
            result: self.job.take_if(|job| turn.result(job).is_some()).is_some(),
        };
        let plan = plan(&mut self.memory, &seen, turn.group().members.len());
        self.log.push((turn.name().clone(), seen));
        turn.spend(plan.cost as f64);
        if plan.acts {
            turn.effect(plan.value);
        }
        if let Some(index) = plan.writes_to {
            turn.send(inform(&format!("a-{index}"), &plan.value.to_string()));
        }
        if let Some(after) = plan.timer {
            turn.set_timer("timer", turn.time() + Span::new(after));
        }
        if let Some(job) = self.job.take_if(|_| plan.cancels) {
            turn.cancel(job);
        }
        if let Some(cost) = plan.job.filter(|_| self.job.is_none()) {
            self.job = Some(turn.deliberate(move |job| {
                (0..cost).for_each(|_| job.spend(1.0));
                Ok(())
            }));
        }
        Ok(())
    }
}

/// Its state is a hash of every action with its time. It fails the run if it is ever taken back in time.
struct Ledger {
    state: u32,
    time: Time,
}

impl World for Ledger {
    type Settings = NoSettings;
    type Percept = u32;
    type Action = u32;

    fn create(_: NoSettings, _: &mut Scene) -> Result<Self> {
        Ok(Self { state: 0, time: Time::ZERO })
    }

    fn advance(&mut self, elapsed: Span, scene: &mut Scene) -> Result<()> {
        assert!((1..=3).contains(&elapsed.get()));
        self.time += elapsed;
        assert_eq!(self.time, scene.time());
        Ok(())
    }

    fn act(&mut self, _: &AgentName, action: u32, scene: &mut Scene) -> Result<()> {
        assert_eq!(self.time, scene.time());
        self.state = hash((self.state, self.time.get(), action));
        Ok(())
    }

    fn sense(&mut self, _: &AgentName, _: &mut Scene) -> Option<u32> {
        Some(self.state)
    }

    fn metrics(&self, metrics: &mut Metrics) {
        metrics.add("state", self.state.into());
    }

    fn state(&self) -> impl serde::Serialize {
        self.state
    }
}

#[derive(Default)]
struct Plain {
    memory: u32,
    free_at: i64,
    next_sense: i64,
    timer: Option<i64>,
    job: Option<i64>,
    percepts: Vec<u32>,
    mail: Vec<u32>,
    turns: Vec<Seen>,
}

/// Gives each agent's turns, and the world's final state.
fn simulate(scenario: &Scenario) -> (Vec<Vec<Seen>>, u32) {
    let (seed, timing, names) = (scenario.seed, scenario.time, &scenario.groups[0].members);
    let stream = |purpose, agent: usize, time: i64| seed.stream_at(purpose, &[&names[agent]], time as u64);
    let draw = |spread: Spread, purpose, agent, time| spread.draw(&mut stream(purpose, agent, time)).get() as i64;
    let period = timing.sense_period.unwrap();
    let mut agents = Vec::from_iter((0..names.len()).map(|agent| Plain {
        next_sense: stream("first percept", agent, 0).below(period.least().get()) as i64,
        ..Plain::default()
    }));
    // Each by time: (sender, value), (sender, receiver, value) and (receiver, value).
    let mut actions = BTreeMap::<i64, Vec<(usize, u32)>>::new();
    let mut letters = BTreeMap::<i64, Vec<(usize, usize, u32)>>::new();
    let mut percepts = BTreeMap::<i64, Vec<(usize, u32)>>::new();
    let mut world = 0;
    for time in 0..=timing.end.get() {
        let rank = |sender: usize| seed.precedence(Time::new(time), &names[sender]);
        let (mut landing, mut arriving) =
            (actions.remove(&time).unwrap_or_default(), letters.remove(&time).unwrap_or_default());
        landing.sort_by_key(|(sender, _)| rank(*sender));
        arriving.sort_by_key(|(sender, ..)| rank(*sender));
        world = landing.into_iter().fold(world, |world, (_, action)| hash((world, time, action)));
        arriving.into_iter().for_each(|(_, receiver, value)| agents[receiver].mail.push(value));
        percepts.remove(&time).into_iter().flatten().for_each(|(agent, value)| agents[agent].percepts.push(value));

        for (index, agent) in agents.iter_mut().enumerate() {
            if agent.next_sense == time {
                percepts
                    .entry(time + draw(timing.sense_latency, "sense latency", index, time))
                    .or_default()
                    .push((index, world));
                agent.next_sense += draw(period, "sense period", index, time);
            }
            let (timer, result) = (agent.timer.is_some_and(|at| at <= time), agent.job.is_some_and(|at| at <= time));
            let has_cause = time == 0 || timer || result || !agent.percepts.is_empty() || !agent.mail.is_empty();
            if !has_cause || time < agent.free_at {
                continue;
            }
            let seen = Seen {
                time,
                percepts: std::mem::take(&mut agent.percepts),
                mail: std::mem::take(&mut agent.mail),
                timer,
                result,
            };
            let plan = plan(&mut agent.memory, &seen, names.len());
            agent.turns.push(seen);
            let end = time + plan.cost as i64;
            agent.free_at = end;
            if plan.acts {
                actions
                    .entry(end + draw(timing.act_latency, "act latency", index, time))
                    .or_default()
                    .push((index, plan.value));
            }
            if let Some(receiver) = plan.writes_to {
                letters
                    .entry(end + timing.message_latency.get() as i64)
                    .or_default()
                    .push((index, receiver, plan.value));
            }
            agent.timer = plan.timer.map(|after| time + after as i64).or(agent.timer.filter(|_| !timer));
            agent.job = agent.job.filter(|_| !result && !plan.cancels).or(plan.job.map(|cost| end + cost as i64));
        }
    }
    (agents.into_iter().map(|agent| agent.turns).collect(), world)
}

#[test]
fn an_event_driven_run_is_what_a_sequential_simulator_gives() {
    let log = Log::new();
    let (mut app, seen) = (App::new(), log.clone());
    app.worlds.register::<Ledger>("ledger");
    app.kinds.register("a", move |_: NoSettings, _| Ok(Chaotic { memory: 0, job: None, log: seen.clone() }));
    for case in 0..40 {
        let mut random = Seed::new(case).stream("case", "");
        let mut range = |most| {
            let least = random.between(1..=most);
            [least, least + random.between(1..=most)]
        };
        let (sense, act, period, [message, count]) = (range(8), range(8), range(25), range(4));
        let text = format!(
            "name = 'test'\nseed = {case}\n[world]\nkind = 'ledger'\n[agents.a]\ncount = {count}\nthink = 'declared'\n\
             [time]\nend = 250\nworld_step = 3\nsense_latency = {sense:?}\nact_latency = {act:?}\nsense_period = {period:?}\nmessage_latency = {}",
            message * 2 - 1
        );
        let scenario = scenario(&text, 1 + case as u32 % 3);
        let (expected, world) = simulate(&scenario);
        let options = threads(case as usize % 4, Duration::from_micros(case % 2 * 200));
        let summary = run_with(&app, scenario, options).unwrap_or_else(|failure| panic!("case {case}: {failure}"));

        let turns = log.take();
        for (index, expected) in expected.iter().enumerate() {
            let own = Vec::from_iter(
                turns.iter().filter(|(name, _)| **name == format!("a-{index}")).map(|(_, seen)| seen.clone()),
            );
            assert!(
                own.len() > 3 && own.is_sorted_by(|a, b| a.time < b.time),
                "case {case}: a-{index} goes back in time"
            );
            assert_eq!(&own, expected, "case {case}, a-{index}");
        }
        assert_eq!(summary.metrics.get("state"), Some(world.into()), "case {case}");
    }
}
