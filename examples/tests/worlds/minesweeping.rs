//! The rules of the mine-sweeping game.

use std::collections::BTreeSet;

use latchwork_environment_federate::{Scene, World};
use latchwork_examples::minesweeping::{Cell, Command, Minefield, Order, View};
use latchwork_scenario::AgentName;

use crate::support::{create, demo, metric, refusal};

struct Game(Minefield, Scene);

fn soldier(index: usize) -> AgentName {
    format!("soldier-{index}").into()
}

fn cell(x: i32, y: i32) -> Cell {
    Cell { x, y }
}

impl Game {
    fn new(keys: &str) -> Self {
        let (world, scene) = create(demo("minesweeping", keys));
        Self(world, scene)
    }

    /// A 3 x 3 map, whose mine is in the middle, with soldiers at these cells of its border.
    fn tiny(cells: &[Cell]) -> Self {
        let mut game = Self::new(&format!("world={{kind='minesweeping',width=3,height=3,mines=1}} {}", count(cells)));
        for (index, &goal) in cells.iter().enumerate() {
            game.walk(index, goal, &cells[..index]);
        }
        assert_eq!((0..cells.len()).map(|index| game.view(index).position).collect::<Vec<_>>(), cells);
        game
    }

    fn walk(&mut self, index: usize, goal: Cell, avoided: &[Cell]) {
        while self.view(index).position != goal {
            let steps = self.view(index).position.neighbours().into_iter().filter(|cell| !avoided.contains(cell));
            let step = steps.min_by_key(|step| (step.distance(goal), step.distance(cell(1, 1)))).unwrap();
            self.tick(&[(index, Command::Move.at(step))]);
        }
    }

    fn view(&mut self, index: usize) -> View {
        self.0.sense(&soldier(index), &mut self.1).unwrap()
    }

    fn tick(&mut self, orders: &[(usize, Order)]) {
        for &(index, order) in orders {
            self.0.act(&soldier(index), order, &mut self.1).unwrap();
        }
        self.0.settle(&mut self.1).unwrap();
    }
}

fn count(cells: &[Cell]) -> String {
    format!("agents.soldier.count={}", cells.len())
}

const MIDDLE: Cell = Cell { x: 1, y: 1 };
const DISCARD: Order = Order { command: Command::Discard, target: None };

#[test]
fn a_mine_is_picked_within_one_step_and_cleared_only_on_the_border() {
    let mut game = Game::tiny(&[cell(0, 0)]);
    game.tick(&[(0, Command::Pick.at(MIDDLE))]);
    assert!(!game.view(0).carrying);
    game.walk(0, MIDDLE, &[]);
    game.tick(&[(0, Order { command: Command::Pick, target: None })]);
    game.tick(&[(0, DISCARD)]);
    assert!(game.view(0).carrying && game.view(0).mines.is_empty());
    assert_eq!((metric(&game.0, "mines_left"), game.0.is_finished()), (1.0, false));
    game.walk(0, cell(1, 0), &[]);
    game.tick(&[(0, DISCARD)]);
    assert_eq!((metric(&game.0, "mines_left"), game.0.is_finished()), (0.0, true));
}

#[test]
fn a_soldier_carries_one_mine_at_a_time() {
    let mut game = Game::new("world.width=4 world.height=3 world.mines=2 agents.soldier.count=1");
    game.walk(0, MIDDLE, &[]);
    game.tick(&[(0, Command::Pick.at(MIDDLE))]);
    game.tick(&[(0, Command::Pick.at(cell(2, 1)))]);
    assert_eq!(game.view(0).mines, [cell(2, 1)]);
}

#[test]
fn a_soldier_takes_one_step_a_tick_and_stays_on_the_map() {
    let mut game = Game::tiny(&[cell(0, 0)]);
    for target in [cell(-1, 0), cell(1, 1), cell(2, 0), cell(i32::MIN, i32::MAX)] {
        game.tick(&[(0, Command::Move.at(target))]);
        assert_eq!(game.view(0).position, cell(0, 0));
    }
    game.tick(&[(0, Command::Move.at(cell(1, 0))), (0, Command::Move.at(cell(0, 1)))]);
    assert_eq!(game.view(0).position, cell(1, 0));
}

#[test]
fn a_soldier_sees_only_what_is_near_and_cannot_enter_an_obstacle() {
    let mut game = Game::new("world.obstacles=20 world.mines=30 agents.soldier.count=40 world.sight=2");
    let mut refused = 0;
    for index in 0..40 {
        let view = game.view(index);
        let seen = view.mines.iter().chain(&view.obstacles).chain(view.soldiers.iter().map(|other| &other.position));
        assert!(seen.into_iter().all(|it| it.distance(view.position) <= 2));
        for &obstacle in view.obstacles.iter().filter(|obstacle| obstacle.distance(view.position) == 1) {
            game.tick(&[(index, Command::Move.at(obstacle))]);
            assert_eq!(game.view(index).position, view.position);
            refused += 1;
        }
    }
    assert!(refused > 0);
}

#[test]
fn the_first_in_the_seeded_order_gets_the_mine_or_the_cell() {
    let starts = [cell(0, 1), cell(2, 1)];
    for (first, second) in [(0, 1), (1, 0)] {
        let mut game = Game::tiny(&starts);
        game.tick(&[(first, Command::Pick.at(MIDDLE)), (second, Command::Pick.at(MIDDLE))]);
        assert!(game.view(first).carrying && !game.view(second).carrying);
        game.tick(&[(first, Command::Move.at(MIDDLE)), (second, Command::Move.at(MIDDLE))]);
        assert_eq!((game.view(first).position, game.view(second).position), (MIDDLE, starts[second]));
    }
}

#[test]
fn soldiers_follow_and_pass_each_other() {
    let positions = |game: &mut Game| [0, 1].map(|index| game.view(index).position.x);
    let step = |index, x| (index, Command::Move.at(cell(x, 0)));
    let mut game = Game::tiny(&[cell(0, 0), cell(1, 0)]);
    game.tick(&[step(0, 1), step(1, 2)]);
    assert_eq!(positions(&mut game), [1, 2]);
    game.tick(&[step(0, 2), step(1, 1)]);
    assert_eq!(positions(&mut game), [2, 1]);
    game.tick(&[step(0, 1)]);
    assert_eq!(positions(&mut game), [1, 2]);
}

#[test]
fn no_two_soldiers_share_a_cell_in_a_crowd() {
    let mut game = Game::new("world.width=5 world.height=5 world.mines=3 agents.soldier.count=19");
    for _ in 0..200 {
        let mut orders = Vec::new();
        for index in 0..19 {
            let steps = game.view(index).position.neighbours();
            orders.push((index, Command::Move.at(*game.1.random().pick(&steps).unwrap())));
        }
        let before: Vec<_> = (0..19).map(|index| game.view(index).position).collect();
        game.tick(&orders);
        let after: Vec<_> = (0..19).map(|index| game.view(index).position).collect();
        assert_eq!(BTreeSet::from_iter(&after).len(), 19);
        assert!(before.iter().zip(after).all(|(from, to)| from.distance(to) <= 1));
    }
}

#[test]
fn a_leaver_drops_its_mine() {
    for (place, left) in [(MIDDLE, 1.0), (cell(1, 0), 0.0)] {
        let mut game = Game::tiny(&[cell(0, 1), cell(2, 1)]);
        game.tick(&[(0, Command::Pick.at(MIDDLE))]);
        game.walk(0, place, &[]);
        game.0.leave(&soldier(0), &mut game.1).unwrap();
        assert_eq!((metric(&game.0, "mines_left"), game.view(1).mines.len() as f64), (left, left));
        game.tick(&[(1, Command::Move.at(MIDDLE))]);
        assert!(game.view(1).soldiers.is_empty());
    }
}

#[test]
fn a_newcomer_waits_for_an_empty_cell() {
    let mut game = Game::new("world.width=3 world.height=3 world.mines=1 agents.soldier.count=9");
    game.0.join(&soldier(9), &mut game.1).unwrap();
    game.tick(&[(9, DISCARD)]);
    assert_eq!(game.0.sense(&soldier(9), &mut game.1), None);
    let vacated = game.view(4).position;
    game.0.leave(&soldier(4), &mut game.1).unwrap();
    game.tick(&[]);
    assert_eq!(game.view(9).position, vacated);
}

#[test]
fn every_open_cell_of_every_map_can_be_reached() {
    for (width, height) in [(3, 11), (11, 4), (5, 5), (8, 7), (11, 11)] {
        let inner = (width - 2) * (height - 2);
        let (obstacles, mines) = (inner / 3, inner - inner / 3);
        for seed in 0..40 {
            let map = format!("world.width={width} world.height={height} world.obstacles={obstacles}");
            let view = Game::new(&format!("{map} world.mines={mines} world.sight=20 seed={seed}")).view(0);
            let is_open = |it: &Cell| (0..width).contains(&it.x) && (0..height).contains(&it.y);
            let (mut reached, mut next) = (BTreeSet::new(), vec![view.position]);
            while let Some(cell) = next.pop() {
                if is_open(&cell) && !view.obstacles.contains(&cell) && reached.insert(cell) {
                    next.extend(cell.neighbours());
                }
            }
            assert_eq!(reached.len() as i32, width * height - obstacles, "{map} seed={seed}");
            assert_eq!(view.mines.iter().filter(|mine| reached.contains(mine)).count() as i32, mines);
        }
    }
}

#[test]
fn an_impossible_map_is_refused_at_the_line_of_its_key() {
    for (old, new, cause) in [
        ("mines = 9", "mines = 65", "65 mines do not fit: a 10 x 10 map has 64 open cells inside its border"),
        ("width = 10", "width = 2", "must be from 3 to 2000, not 2"),
        ("height = 10", "height = 4000000000", "must be from 3 to 2000"),
        ("# obstacles = 10", "obstacles = 4000000000", "room for at most 21"),
        ("# sight = 1", "sight = 0", "must be from 1 to 20"),
        ("count = 4", "count = 101", "101 soldiers do not fit"),
        ("count = 4", "count = 0", "no soldier to clear the mines"),
    ] {
        let (error, line) = refusal("minesweeping", old, new);
        assert!(error.contains(cause) && line.starts_with(new), "{error}");
    }
}
