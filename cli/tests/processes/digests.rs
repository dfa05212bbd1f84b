//! Same seed, same run.

use std::collections::BTreeSet;
use std::time::Duration;

use latchwork::examples::DEMOS;
use latchwork::rti::LocalRti;
use latchwork::scenario::{Overrides, Scenario};
use latchwork::{App, gateway};

use crate::site::*;

#[test]
fn the_demo_clears_every_mine_and_its_printed_scenario_gives_the_same_run() {
    let site = Site::new();
    let summary = site.run("demo --json").json();
    assert!(summary["metrics"]["mines_left"] == 0 && summary["digest"] == digest(""), "{summary}");
    std::fs::write(site.path("printed.toml"), site.run("demo --print").succeeded().out).unwrap();
    assert_eq!(site.run("run printed.toml --json").json(), summary);
}

#[test]
fn processes_started_by_hand_in_any_order_give_the_demos_digest() {
    // Every order of the federates, with the RTI at each place in turn.
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    std::thread::scope(|scope| {
        for (order, before_rti) in orders.into_iter().zip([3, 0, 1, 2, 0, 3]) {
            scope.spawn(move || {
                let (site, names) = (Site::new(), order.map(|at| FEDERATES[at]));
                let mut federates = Vec::new();
                for name in &names[..before_rti] {
                    federates.push(site.federate(name, ""));
                    federates.last().unwrap().logs("waiting * for the RTI to write its ticket");
                }
                let rti = site.rti("");
                for name in &names[before_rti..] {
                    federates.push(site.federate(name, ""));
                    rti.logs(&format!("{name} joined"));
                }
                assert_all_finish(federates);
            });
        }
    });
}

#[test]
fn placement_and_real_delays_change_nothing_between_processes() {
    let site = Site::new();
    for seed in [2, 3] {
        let runs =
            [1, 2, 4].map(|count| site.start(&format!("demo --json --seed {seed} --gateways {count} --jitter 2")));
        assert_eq!(runs.map(|run| run.end().digest()), [(); 3].map(|()| digest(&format!("seed={seed}"))));
    }
}

#[tokio::test]
async fn twenty_seeds_differ_from_each_other_and_not_with_placement_or_delays() {
    let (app, mut digests) = (App::new(), BTreeSet::new());
    for seed in 1..=20 {
        let slowed = [1, 2, 4].map(async |gateways| {
            let keys = Overrides::new().set(&format!("seed={seed}")).unwrap().set(&format!("gateways={gateways}"));
            let scenario = Scenario::parse("game.toml", DEMOS[0].scenario, &keys.unwrap()).unwrap();
            let mut options = gateway::Options::default();
            (options.workers, options.jitter) = (Some(2), Duration::from_micros(500));
            app.run_on(&LocalRti::new(), scenario, Default::default(), options).await.unwrap().digest
        });
        let slowed = futures_util::future::join_all(slowed).await;
        let prompt = std::thread::spawn(move || digest(&format!("seed={seed}"))).join().unwrap();
        assert!(slowed.iter().all(|digest| *digest == prompt), "seed {seed}: {prompt} and {slowed:?}");
        assert!(digests.insert(prompt), "seed {seed} repeats another");
    }
}

#[test]
fn variables_win_over_the_file_and_flags_over_variables() {
    let (site, variables) = (Site::new(), "LATCHWORK_SEED=5 LATCHWORK_WORLD__MINES=3 LATCHWORK_GATEWAYS=1");
    let summary = site.run(&format!("{variables} run game.toml --json")).json();
    assert!(summary["digest"] == digest("seed=5 world.mines=3") && summary["messages"]["remote"] == 0, "{summary}");
    let flagged = site.run(&format!("{variables} run game.toml --json --seed 6 --set world.mines=4"));
    assert_eq!(flagged.digest(), digest("seed=6 world.mines=4"));
    site.run("LATCHWORK_WORLD__MINSE=3 demo").failed(2, "LATCHWORK_WORLD__MINSE*did you mean `mines`?");
}
