use latchwork_environment_federate::World;
use latchwork_examples::flock::{Bird, Fly, Outlook, Sky, Vector};
use latchwork_scenario::{AgentName, Span};
use serde_json::json;

use crate::support::{assert_placement_changes_nothing, create, demo, refusal, run};

fn bodies(sky: &Sky) -> Vec<(AgentName, Vector, Vector)> {
    serde_json::from_value(json!(sky.state())).unwrap()
}

#[test]
fn a_bird_sees_exactly_those_within_sight_also_across_the_sides() {
    // With fewer cells than a bird looks at, and with more than the birds are worth.
    for (width, height, sight) in [(150.0, 150.0, 15.0), (40.0, 25.0, 15.0), (9.0, 300.0, 15.0), (400.0, 30.0, 4.0)] {
        let keys = format!("agents.bird.count=120 world.width={width:?} world.height={height:?} world.sight={sight:?}");
        let (mut sky, mut scene) = create::<Sky>(demo("flock", &keys));
        sky.settle(&mut scene).unwrap();
        let gap = |a: f64, b: f64, side: f64| (a - b).abs().min(side - (a - b).abs());
        for (name, own, _) in bodies(&sky) {
            let all = bodies(&sky).into_iter().filter(|(other, ..)| *other != name);
            let distances = all.map(|(_, it, _)| gap(it.x, own.x, width).hypot(gap(it.y, own.y, height)));
            let mut expected = Vec::from_iter(distances.filter(|distance| *distance <= sight));
            let mut seen =
                Vec::from_iter(sky.sense(&name, &mut scene).unwrap().neighbours.iter().map(|it| it.offset.length()));
            [&mut expected, &mut seen].into_iter().for_each(|list| list.sort_by(f64::total_cmp));
            assert!(
                expected.len() == seen.len() && expected.iter().zip(seen).all(|(a, b)| (a - b).abs() < 1e-9),
                "{keys}"
            );
        }
    }
}

#[test]
fn a_bird_steers_by_the_mean_of_its_three_drives() {
    let neighbour = |x: f64, y: f64| json!({"offset": {"x": x, "y": y}, "velocity": {"x": 0.0, "y": 1.0}});
    let outlook = json!({"velocity": {"x": 1.0, "y": 0.0}, "neighbours": [neighbour(0.5, 0.0), neighbour(3.5, -2.0)]});
    let wanted = Bird::default().steer(&serde_json::from_value::<Outlook>(outlook).unwrap());
    let expected = Vector { x: 1.0 + 0.03 * 2.0 - 0.015 * 0.25, y: -0.03 + 0.05 };
    assert!((wanted - expected).length() < 1e-12, "{wanted:?}");
}

#[test]
fn all_birds_move_by_their_speed_on_their_new_course_and_a_course_to_nowhere_is_ignored() {
    let (mut sky, mut scene) =
        create::<Sky>(demo("flock", "agents.bird.count=3 world.speed=2 world.width=1e5 world.height=1e5"));
    sky.settle(&mut scene).unwrap();
    let before = bodies(&sky);
    sky.advance(Span::new(2), &mut scene).unwrap();
    for (bird, x, y) in [("bird-0", 30.0, -40.0), ("bird-1", 0.0, 0.0), ("bird-2", f64::NAN, 1.0)] {
        sky.act(&bird.into(), Fly { velocity: Vector { x, y } }, &mut scene).unwrap();
    }
    sky.settle(&mut scene).unwrap();
    let courses = [Vector { x: 0.6, y: -0.8 }, before[1].2, before[2].2];
    for ((before, after), course) in before.iter().zip(bodies(&sky)).zip(courses) {
        assert!((after.1 - before.1 - course * 2.0).length() < 1e-9, "{before:?} {after:?}");
    }
}

#[test]
fn birds_that_align_come_to_fly_the_same_way() {
    let polarisation = |align| {
        let keys = format!("agents.bird.count=20 agents.bird.cohere=0 agents.bird.align={align}");
        run(demo("flock", &keys)).metrics.get("polarisation").unwrap()
    };
    assert!(polarisation(0.0) < 0.5 && polarisation(0.2) > 0.95);
}

#[test]
fn placement_changes_nothing() {
    assert_placement_changes_nothing("flock", "agents.bird.count=50 time.end=20", 2);
}

#[test]
fn a_sky_too_crowded_to_sense_is_refused_at_its_line() {
    let (error, line) = refusal(
        "flock",
        "[agents.bird]",
        "width = 20\nheight = 20\n[agents.crow]\nkind = 'bird'\ncount = 9600\n[agents.bird]",
    );
    assert!(error.contains("would see 10000 others") && line.starts_with("sight"), "{error}");
}
