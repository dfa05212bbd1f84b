//! Links, sensors and events together.

use crate::support::probe;

const EVERY_FAULT: &str = include_str!("every_fault.toml");

#[test]
fn with_every_fault_placement_changes_nothing_in_stepped_and_event_driven_runs() {
    let event_driven = "time={ end = 100, sense_latency = [1, 3], act_latency = [1, 2], sense_period = [2, 4] }";
    for time in ["time.end=100", event_driven] {
        let run = |gateways| probe(EVERY_FAULT, &[time, "agents.p.count=5", gateways]).0;
        let one = run("gateways=1");
        let counts = serde_json::json!(one.links);
        assert!(
            counts.as_object().unwrap().iter().all(|(what, count)| what == "moves_lost" || *count != 0),
            "{counts}"
        );
        for other in ["gateways=2", "gateways=5"].map(run) {
            assert!(other.messages.remote > 0);
            assert_eq!((&other.digest, other.links, &other.metrics), (&one.digest, one.links, &one.metrics));
        }
    }
}

#[test]
fn a_new_link_rule_or_sensor_moves_no_other_random_stream() {
    let faults = "links = { delay = [0, 6], loss = 0.3, duplication = 0.3, corruption = 0.3 }
                  sensors.ear = { quantity = 'noise', noise = 0.05, failure = 0.1 }
                  events = [{ every = [5, 25], resource = { name = 'water', add = -1 } }]
                  sensors.gauge = { quantity = 'water' }";
    let gambles = Vec::from_iter((1..20).map(|it| format!("[{}, {{ verb = 'Start', method = 'gamble' }}]", it * 10)));
    let orders = format!("agents.p.orders=[{}]", gambles.join(","));
    let before = probe(faults, &[&orders]).1;
    let rule = "links.rules=[{ from = 'p-0', to = 'p-1', loss = 0.9, delay = [3, 30] }]";
    let sensor = "sensors.another={ quantity = 'noise', noise = 0.5, failure = 0.5 }";
    for addition in [rule, sensor] {
        let after = probe(faults, &[&orders, addition]).1;
        assert_eq!(after.between("p-0", "p-1") == before.between("p-0", "p-1"), addition == sensor);
        for (from, to) in [("p-0", "p-2"), ("p-1", "p-0"), ("p-1", "p-2"), ("p-2", "p-0"), ("p-2", "p-1")] {
            assert_eq!(after.between(from, to), before.between(from, to));
        }
        assert_eq!(after.readings.len() > before.readings.len(), addition == sensor);
        assert!(before.readings.iter().all(|(key, readings)| after.readings[key] == *readings));
        assert_eq!((&after.draws, &after.percepts), (&before.draws, &before.percepts));
    }
}
