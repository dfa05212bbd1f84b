use latchwork::App;
use latchwork::examples::DEMOS;
use latchwork::scenario::Summary;

use crate::support::{Folder, run};

fn ihome(sets: &[&str]) -> Summary {
    run(&App::new(), DEMOS.iter().find(|demo| demo.name == "ihome").unwrap().scenario, sets).unwrap()
}

fn quality(summary: &Summary) -> f64 {
    summary.metrics.get("quality").unwrap()
}

#[test]
fn coordination_raises_the_quality_and_needs_the_mail() {
    let total = |set| ["seed=1", "seed=2", "seed=3"].map(|seed| quality(&ihome(&[seed, set]))).iter().sum::<f64>();
    let together = total("agents.appliance.coordinate=true");
    assert!(together > total("agents.appliance.coordinate=false"));
    assert!(together > total("links.loss=1"));
}

#[test]
fn without_coordination_appliances_send_nothing_and_gain_by_their_sensors() {
    let alone = ihome(&["agents.appliance.coordinate=false"]);
    assert_eq!(alone.messages.local + alone.messages.remote, 0);
    // A table is merged with the one it is set over, so that one is first replaced by a number.
    assert!(quality(&alone) > quality(&ihome(&["agents.appliance.coordinate=false", "sensors=0", "sensors={}"])));
}

#[test]
fn an_appliance_with_the_home_to_itself_does_as_well_without_coordination() {
    let alone = |set| quality(&ihome(&["agents.appliance.count=1", set]));
    assert!(alone("agents.appliance.coordinate=false") >= 7.0);
    assert_eq!(alone("agents.appliance.coordinate=false"), alone("agents.appliance.coordinate=true"));
}

#[test]
fn more_than_twelve_appliances_get_by_with_damaged_mail() {
    let summary = ihome(&["agents.appliance.count=15", "links={ corruption = 1, duplication = 0.5, delay = [0, 9] }"]);
    assert!(quality(&summary) > 30.0);
    assert_eq!(summary.metrics.get("commands_refused"), Some(0.0));
}

#[test]
fn the_printed_scenario_runs_from_any_folder() {
    let folder = Folder::new();
    folder.write("home.toml", folder.latchwork("demo ihome --print").stdout);
    assert_eq!(folder.json("run home.toml")["digest"], ihome(&[]).digest);
}
