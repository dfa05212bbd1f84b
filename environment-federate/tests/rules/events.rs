use std::collections::BTreeSet;

use latchwork_environment_federate::taems::State;

use crate::support::{assert_near, assert_refused, probe};

const WORK: &str = "agents.p.orders=[[4, { verb = 'Start', method = 'work' }]]";

#[test]
fn an_event_changes_the_world() {
    let quality = |event| probe(event, &[WORK]).0.metrics.get("quality").unwrap();
    // The method runs from time 5 to 15.
    assert_near(quality("events = [{ at = 3, world = { name = 'work', quality = 7 } }]"), 7.0);
    assert_near(quality("events = [{ at = 7, world = { name = 'work', quality = 7 } }]"), 10.0);
    assert_near(quality("events = [{ at = 7, world = { name = 'work', deadline = 14 } }]"), 0.0);
    let (summary, log) = probe("events = [{ at = 9, world = { name = 'work', abort = true } }]", &[WORK]);
    assert_near(summary.metrics.get("quality").unwrap(), 4.0);
    assert_eq!(log.percepts["p-0"].last().unwrap().1.attempts[0].state, State::Aborted);
}

#[test]
fn an_event_changes_a_resource() {
    let events = "sensors.gauge.quantity = 'water'
        events = [
            { at = 5, resource = { name = 'water', add = -15 } },
            { at = 7, resource = { name = 'water', refill = 2 } },
            { at = 11, resource = { name = 'water', level = 10, load = 3 } },
            { at = 15, resource = { name = 'water', capacity = 5 } },
        ]";
    assert_eq!(probe(events, &[]).1.values("p-0", "gauge")[..8], [40.0, 25.0, 25.0, 29.0, 10.0, 8.0, 5.0, 3.0]);
}

#[test]
fn an_event_breaks_mends_and_recalibrates_a_sensor() {
    let events = "sensors.ear = { quantity = 'noise', drift = 1 }
        events = [
            { at = 5, sensor = { name = 'ear', failure = 1 } },
            { at = 7, sensor = { name = 'ear', failure = 0, drift = 0 } },
            { at = 11, sensor = { name = 'ear', offset = 0 } },
        ]";
    let log = probe(events, &[]).1;
    let values = Vec::from_iter(log.read_by("p-0", "ear")[..5].iter().map(|(time, it)| (*time, it.clone().ok())));
    assert_eq!(values, [(3, Some(79.0)), (5, None), (7, Some(83.0)), (9, Some(83.0)), (11, Some(76.0))]);
}

#[test]
fn an_event_changes_a_link_for_a_while_or_for_good() {
    let events = "events = [
        { at = 4, every = 10, until = 20, duration = 4, link = { from = 'p-0', loss = 1 } },
        { at = 24, link = { to = 'p-1', loss = 1 } },
    ]";
    let sent = Vec::from_iter(probe(events, &[]).1.between("p-0", "p-1").iter().map(|letter| letter.sent));
    assert_eq!(sent, [2, 8, 10, 12, 18, 20, 22]);
}

/// When the water level was first seen lower, each time.
fn leaks(events: &str, seed: &str) -> Vec<i64> {
    let log = probe(&format!("sensors.gauge.quantity = 'water'\nevents = [{events}]"), &[seed]).1;
    log.read_by("p-0", "gauge").windows(2).filter(|it| it[0].1 != it[1].1).map(|it| it[1].0).collect()
}

#[test]
fn random_times_follow_the_seed_and_no_other_event_moves_them() {
    let leak = "{ every = [10, 30], resource = { name = 'water', add = -1 } }";
    let times = leaks(leak, "seed=1");
    let gaps = BTreeSet::from_iter(times.windows(2).map(|it| it[1] - it[0]));
    assert!(gaps.len() > 2 && gaps.iter().all(|gap| (10..=30).contains(gap)), "{times:?}");
    assert_ne!(times, leaks(leak, "seed=2"));
    assert_eq!(
        times,
        leaks(&format!("{{ every = [1, 9], resource = {{ name = 'noise', load = 1 }} }}, {leak}"), "seed=1")
    );
}

#[test]
fn a_named_event_keeps_its_times_when_its_values_change() {
    let leak = |add| format!("{{ name = 'leak', every = [10, 30], resource = {{ name = 'water', add = {add} }} }}");
    assert_eq!(leaks(&leak(-1), "seed=1"), leaks(&leak(-2), "seed=1"));
}

#[test]
fn bad_events_are_refused_at_their_line_before_the_run() {
    assert_refused(&[
        ("[[events]]\nat = 999\nresource = { name = 'watr' }", 7, "unknown resource `watr`; did you mean `water`?"),
        ("[[events]]\nat = 9\nresource = { name = 'noise', add = 1 }", 7, "`noise` is not consumable"),
        ("[[events]]\nat = 9\nsensor = { name = 'ear' }", 7, "unknown sensor `ear`"),
        ("[[events]]\nat = 9\nworld = { name = 'wrok' }", 7, "did you mean `work`?"),
        ("[[events]]\nat = 9\nworld = { name = 'work', cost = [[1, 0.5]] }", 7, "add up to 0.5"),
        ("[[events]]\nat = 9\nlink = { to = 'q' }", 7, "unknown agent or group `q`"),
        ("[[events]]\nlink = { loss = 1 }", 5, "give `at`, `every` or both"),
        ("[[events]]\nat = 9", 5, "exactly one of"),
        ("[[events]]\nevery = 0\nlink = { loss = 1 }", 6, "at least 1"),
        ("[[events]]\nat = 9\nuntil = 8\nlink = { loss = 1 }", 7, "before the first time"),
        ("[[events]]\nat = 9\nduration = 0\nlink = { loss = 1 }", 7, "at least 1"),
    ]);
}
