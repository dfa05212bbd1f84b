//! Tileworld: planners carry tiles to holes on a board that changes while they think.

mod board;
mod planner;
mod search;
mod show;

pub use board::{Board, BoardSettings};
pub use planner::{Planner, PlannerSettings};
use serde::{Deserialize, Serialize};

use crate::Demo;
pub use crate::minesweeping::Cell;

pub(crate) const DEMO: Demo = Demo {
    name: "tileworld",
    scenario: include_str!("scenario.toml"),
    pace: Some(15.0),
    register: |worlds, kinds| {
        worlds.register::<Board>("tileworld");
        kinds.register("planner", Planner::new);
    },
};

/// The shape of a tile or a hole.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the shapes explain themselves")]
pub enum Shape {
    /// Empty hands, or a thing with no shape.
    #[default]
    Nothing,
    Circle,
    Square,
    Triangle,
}

/// What a cell can hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// It can be picked up.
    Tile,
    /// It scores once it is full of tiles. Planners can cross it.
    Hole,
    /// Nobody can enter it.
    Obstacle,
    /// It has fuel, and never vanishes.
    Station,
}

/// What a cell holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Thing {
    /// Where it is.
    pub position: Cell,
    /// What it is.
    pub kind: Kind,
    /// The shape of a tile or a hole.
    pub shape: Shape,
    /// The tiles that a hole still needs.
    pub depth: u32,
}

/// What a planner senses.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scan {
    /// Where it stands.
    pub position: Cell,
    /// The tile that it holds.
    pub holding: Shape,
    /// The steps that it can still take.
    pub fuel: u32,
    /// The fuel in a full tank.
    pub tank: u32,
    /// How many of its operations have landed, whether or not they worked.
    pub operations: u32,
    /// The board's number of columns.
    pub width: i32,
    /// The board's number of rows.
    pub height: i32,
    /// How many cells away it sees, diagonals included.
    pub scan_range: u32,
    /// All things in range.
    pub things: Vec<Thing>,
}

impl Scan {
    fn covers(&self, cell: Cell) -> bool {
        cell.x.abs_diff(self.position.x).max(cell.y.abs_diff(self.position.y)) <= self.scan_range
    }
}

/// What a planner does. Of those that land together only the first counts, and one that cannot be carried out does
/// nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Operation {
    /// What to do.
    pub operator: Operator,
    /// For a move, a cell one step away. For the others, the planner's own.
    pub target: Cell,
}

/// The kinds of [`Operation`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Operator {
    /// Take a step, for one unit of fuel.
    Move,
    /// Take a tile, with empty hands.
    Pick,
    /// Drop the tile in a hole.
    Fill,
    /// Fill the tank at a station.
    Refuel,
}

impl Operator {
    /// The operation on `target`.
    pub fn at(self, target: Cell) -> Operation {
        Operation { operator: self, target }
    }

    /// Whether it can be done to a cell that holds a thing of this kind, or nothing.
    fn suits(self, kind: Option<Kind>) -> bool {
        match self {
            Self::Move => kind != Some(Kind::Obstacle),
            Self::Pick => kind == Some(Kind::Tile),
            Self::Fill => kind == Some(Kind::Hole),
            Self::Refuel => kind == Some(Kind::Station),
        }
    }
}

/// What a tile adds to the score of a hole, which is paid once the hole is full.
fn points(tile: Shape, hole: Shape) -> u32 {
    if tile == hole { 3 } else { 1 }
}
