//! The rules of Tileworld, and whole runs.

use latchwork_environment_federate::{Scene, World};
use latchwork_examples::tileworld::{Board, Cell, Kind, Operation, Operator, Scan, Shape, Thing};
use latchwork_gateway::{Agent, Result, Turn, async_trait};
use latchwork_scenario::NoSettings;

use crate::support::{assert_placement_changes_nothing, create, demo, metric, refusal, run, run_with};

/// One planner that sees the whole board.
struct Game(Board, Scene);

impl Game {
    fn new(keys: &str) -> Self {
        let (board, scene) = create(demo("tileworld", &format!("world.scan_range=8 agents.planner.count=1 {keys}")));
        Self(board, scene)
    }

    fn scan(&mut self) -> Scan {
        self.0.sense(&"planner-0".into(), &mut self.1).unwrap()
    }

    fn find(&mut self, test: impl Fn(&Thing) -> bool) -> Thing {
        self.scan().things.into_iter().find(test).unwrap()
    }

    fn apply(&mut self, operation: Operation) -> Scan {
        self.0.act(&"planner-0".into(), operation, &mut self.1).unwrap();
        self.0.settle(&mut self.1).unwrap();
        self.scan()
    }

    /// Walks to `thing` on a board with no obstacles, and applies `operator` to it.
    fn visit(&mut self, thing: Thing, operator: Operator) -> Scan {
        for _ in 0..self.scan().position.distance(thing.position) {
            let step = self.scan().position.neighbours().into_iter().min_by_key(|it| it.distance(thing.position));
            self.apply(Operator::Move.at(step.unwrap()));
        }
        self.apply(operator.at(thing.position))
    }
}

#[test]
fn a_hole_scores_once_it_is_full_and_most_for_tiles_of_its_shape() {
    let mut game = Game::new("world.obstacles=0 world.tiles=30 world.holes=20 world.tank=1000");
    let hole = game.find(|thing| thing.depth == 2);
    for (matches, score) in [(true, 0.0), (false, 4.0)] {
        let tile = game.find(|thing| thing.kind == Kind::Tile && (thing.shape == hole.shape) == matches);
        assert_eq!(game.visit(tile, Operator::Pick).holding, tile.shape);
        let other = game.find(|thing| thing.kind == Kind::Tile);
        assert!(game.visit(other, Operator::Pick).things.contains(&other), "its hands are full");
        assert_eq!(game.visit(hole, Operator::Fill).holding, Shape::Nothing);
        game.apply(Operator::Fill.at(hole.position));
        assert_eq!(metric(&game.0, "score"), score);
    }
    assert!(game.scan().things.iter().all(|thing| thing.position != hole.position));
}

#[test]
fn a_step_takes_fuel_and_a_station_gives_it() {
    let mut game = Game::new("world.obstacles=0 world.tank=20");
    let station = game.find(|thing| thing.kind == Kind::Station);
    assert_eq!(game.visit(station, Operator::Refuel).fuel, 20);
    let beside = Cell { x: station.position.x ^ 1, ..station.position };
    for fuel in (0..20).rev() {
        let target = if fuel % 2 == 1 { beside } else { station.position };
        assert_eq!(game.apply(Operator::Move.at(target)).fuel, fuel);
    }
    assert_eq!(game.apply(Operator::Move.at(beside)).position, station.position);
    assert_eq!(game.apply(Operator::Refuel.at(station.position)).fuel, 20);
}

#[test]
fn obstacles_edges_and_distance_stop_a_planner() {
    let mut game = Game::new("world={kind='tileworld',width=2,height=1,tiles=0,holes=0,stations=0,obstacles=1}");
    let start = game.scan().position;
    for target in start.neighbours().into_iter().chain([Cell { x: i32::MIN, y: i32::MAX }]) {
        assert_eq!(game.apply(Operator::Move.at(target)).position, start);
    }
    assert_eq!(game.scan().operations, 5);
}

/// Stands still, and counts how the board changes.
struct Watcher(Vec<Thing>);

#[async_trait]
impl Agent for Watcher {
    type Percept = Scan;
    type Action = Operation;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        for (sensed, scan) in turn.percepts().to_vec() {
            let gone = self.0.iter().filter(|thing| !scan.things.contains(thing)).count();
            turn.count(if sensed.get() % 50 == 0 { "gone" } else { "gone_between" }, gone as f64);
            let far = scan.things.iter().filter(|it| it.position.x.abs_diff(scan.position.x) > scan.scan_range);
            turn.count("out_of_range", far.count() as f64);
            self.0 = scan.things;
        }
        Ok(())
    }
}

#[test]
fn four_in_ten_things_vanish_every_fifty_time_units() {
    let watch = |keys| {
        let scenario =
            demo("tileworld", &format!("agents.planner.count=0 agents.watcher.count=1 time.end=5010 {keys}"));
        run_with(scenario, |kinds| _ = kinds.register("watcher", |_: NoSettings, _| Ok(Watcher(Vec::new())))).metrics
    };
    let metrics = watch("world.scan_range=8");
    let share = metrics.get("gone").unwrap() / (100.0 * 19.0);
    assert!((0.34..0.44).contains(&share), "{share}");
    assert_eq!(metrics.get("gone_between"), Some(0.0));
    assert_eq!(watch("world.scan_range=2").get("out_of_range"), Some(0.0));
}

#[test]
fn placement_changes_nothing() {
    assert_placement_changes_nothing(
        "tileworld",
        "time.end=120 world.tiles=4 agents.planner.count=4 agents.planner.think_scale=20",
        2,
    );
}

#[test]
fn slow_planners_score_less_and_cancel_what_has_become_pointless() {
    let play = |scale| {
        run(demo("tileworld", &format!("time.end=400 world.tiles=4 agents.planner.think_scale={scale}"))).metrics
    };
    let (quick, slow) = (play(0), play(150));
    assert!(quick.get("score").unwrap() > 2.0 * slow.get("score").unwrap(), "{quick:?} {slow:?}");
    assert_eq!(quick.get("plans_cancelled"), Some(0.0));
    assert!(slow.get("plans_cancelled").unwrap() > 0.0);
}

#[test]
fn real_work_does_not_change_the_run() {
    let digest =
        |work| run(demo("tileworld", &format!("time.end=100 world.tiles=4 agents.planner.work={work}"))).digest;
    assert_eq!(digest(0), digest(20));
}

#[test]
fn a_planner_refuels_and_goes_on_scoring() {
    let score = |end| {
        let keys = format!("time.end={end} world.tank=20 world.tiles=4 agents.planner.count=1");
        run(demo("tileworld", &keys)).metrics.get("score").unwrap()
    };
    assert!(score(800) > score(400) + 15.0);
}

#[test]
fn bad_settings_are_refused_at_their_line() {
    for (old, new) in [
        ("width = 8", "width = 4000000000"),
        ("tiles = 8", "tiles = 51"),
        ("scan_range = 5", "scan_range = 0"),
        ("change_period = 50", "change_period = 0"),
        ("change_probability = 0.4", "change_probability = 4"),
    ] {
        let (error, line) = refusal("tileworld", old, new);
        assert!(line.starts_with(new), "{error}");
    }
}
