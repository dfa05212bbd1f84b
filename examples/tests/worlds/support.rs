use std::future::pending;
use std::sync::Arc;

use futures_util::future::{join, join_all};
use latchwork_environment_federate::{self as environment, Environment, Scene, World, Worlds};
use latchwork_examples::DEMOS;
use latchwork_gateway::{self as gateway, Gateway, Kinds};
use latchwork_rti::LocalRti;
use latchwork_scenario::{Overrides, Scenario, Summary};

/// A demo's scenario with some keys set, given as `KEY=VALUE` between spaces.
pub fn demo(name: &str, keys: &str) -> Arc<Scenario> {
    let text = DEMOS.iter().find(|demo| demo.name == name).unwrap().scenario;
    let overrides = keys.split_whitespace().fold(Overrides::new(), |all, key| all.set(key).unwrap());
    Arc::new(Scenario::parse("demo.toml", text, &overrides).unwrap())
}

/// A world to step by hand.
pub fn create<W: World>(scenario: Arc<Scenario>) -> (W, Scene) {
    let mut scene = Scene::new(scenario.clone());
    (W::create(scenario.world.parse().unwrap(), &mut scene).unwrap(), scene)
}

pub fn metric(world: &impl World, name: &str) -> f64 {
    let mut metrics = Default::default();
    world.metrics(&mut metrics);
    metrics.get(name).unwrap()
}

fn built_in() -> (Worlds, Kinds) {
    let (mut worlds, mut kinds) = Default::default();
    latchwork_examples::register(&mut worlds, &mut kinds);
    (worlds, kinds)
}

/// Why a demo is refused once `old` is replaced by `new` in its file, and the line that the error names.
pub fn refusal(name: &str, old: &str, new: &str) -> (String, String) {
    let text = DEMOS.iter().find(|demo| demo.name == name).unwrap().scenario.replace(old, new);
    let scenario = Arc::new(Scenario::parse("demo.toml", &text, &Overrides::new()).unwrap());
    let (worlds, kinds) = built_in();
    let error = match Environment::new(scenario.clone(), &worlds) {
        Ok(_) => kinds.check(&scenario).expect_err(new).to_string(),
        Err(error) => error.to_string(),
    };
    let line: usize = error.split(':').nth(1).and_then(|line| line.parse().ok()).expect(&error);
    (error, text.lines().nth(line - 1).unwrap().to_owned())
}

pub fn run(scenario: Arc<Scenario>) -> Summary {
    run_with(scenario, |_| {})
}

/// Runs a federation in this thread, with more kinds of agent.
pub fn run_with(scenario: Arc<Scenario>, add: impl FnOnce(&mut Kinds)) -> Summary {
    let (worlds, mut kinds) = built_in();
    add(&mut kinds);
    tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap().block_on(async {
        let rti = LocalRti::new();
        let (scenario, kinds, rti) = (&scenario, &kinds, &rti);
        let gateways = (0..scenario.gateways).map(|index| async move {
            let mut options = gateway::Options::default();
            options.workers = Some(0);
            Gateway::new(scenario.clone(), index, kinds).unwrap().run(rti.connect(), options, pending()).await.unwrap()
        });
        let environment = Environment::new(scenario.clone(), &worlds).unwrap();
        let environment = environment.run(rti.connect(), environment::Options::default(), pending());
        join(async { environment.await.unwrap() }, join_all(gateways)).await.0
    })
}

/// Checks that the digest depends on the seed, and not on the number of gateways.
pub fn assert_placement_changes_nothing(name: &str, keys: &str, seeds: u64) {
    let mut digests = std::collections::BTreeSet::new();
    for seed in 1..=seeds {
        let [one, two, four] = [1, 2, 4].map(|count| run(demo(name, &format!("{keys} seed={seed} gateways={count}"))));
        assert_eq!((&one.digest, &one.metrics), (&two.digest, &two.metrics), "seed {seed}");
        assert_eq!((&one.digest, &one.metrics), (&four.digest, &four.metrics), "seed {seed}");
        assert!(digests.insert(one.digest), "seed {seed} repeats another");
    }
}
