//! The balls' physics, and whole runs.

use latchwork_environment_federate::{Scene, World};
use latchwork_examples::balls::{Drive, Plane, Snapshot, Vector};
use latchwork_scenario::Span;

use crate::support::{assert_placement_changes_nothing, create, demo, metric, refusal, run};

/// Asks for a velocity, and lets so many milliseconds pass.
fn drive((plane, scene): &mut (Plane, Scene), x: f64, y: f64, milliseconds: u32) -> Snapshot {
    let name = "ball-0".into();
    plane.act(&name, Drive { velocity: Vector { x, y } }, scene).unwrap();
    (0..milliseconds).for_each(|_| plane.advance(Span::ONE, scene).unwrap());
    plane.sense(&name, scene).unwrap()
}

#[test]
fn a_ball_keeps_to_its_acceleration_and_top_speed() {
    let mut world = create(demo("balls", ""));
    assert!((drive(&mut world, 30.0, 40.0, 100).velocity.length() - 1.0).abs() < 1e-9);
    assert!((drive(&mut world, 30.0, 40.0, 900).velocity - Vector { x: 3.0, y: 4.0 }).length() < 1e-9);
    // Half a second to reach 5 m/s, and half a second at it.
    assert!((metric(&world.0, "distance") - 3.75).abs() < 0.01);
}

#[test]
fn a_ball_that_leaves_at_one_side_comes_in_at_the_other() {
    let mut world = create(demo("balls", "world.width=3 world.height=4"));
    let before = drive(&mut world, -3.0, 4.0, 1000).position;
    assert!((drive(&mut world, -3.0, 4.0, 1000).position - before).length() < 1e-9);
}

#[test]
fn a_velocity_that_is_not_finite_is_ignored() {
    let mut world = create(demo("balls", ""));
    let before = drive(&mut world, 0.0, 0.0, 0);
    assert_eq!(before.others.len(), 21);
    for x in [f64::NAN, f64::INFINITY, f64::MAX] {
        assert_eq!(drive(&mut world, x, 0.0, 10), before);
    }
}

#[test]
fn placement_changes_nothing() {
    assert_placement_changes_nothing("balls", "time.end=600", 2);
}

#[test]
fn declared_cost_changes_the_run_and_real_work_does_not() {
    let digest = |keys| run(demo("balls", &format!("time.end=500 agents.ball.count=4 {keys}"))).digest;
    assert_eq!(digest(""), digest("agents.ball.work=20000"));
    assert_ne!(digest(""), digest("agents.ball.cost=50"));
}

#[test]
fn each_ball_senses_about_ten_times_a_second() {
    let summary = run(demo("balls", "time.end=2000 agents.ball.count=5"));
    assert!((95..=110).contains(&summary.turns), "{summary:?}");
    assert!(summary.metrics.get("distance").unwrap() > 25.0);
}

#[test]
fn bad_settings_are_refused_at_their_line() {
    for (old, new) in [("width = 40.0", "width = 0"), ("count = 22", "count = 5000"), ("cost = 5.0", "cost = -1")] {
        let (error, line) = refusal("balls", old, new);
        assert!(line.starts_with(new), "{error}");
    }
}
