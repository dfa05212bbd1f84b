//! The mine-sweeping game: soldiers search a field for mines, and carry them one at a time to its border.

mod chart;
mod field;
pub mod mail;
mod route;
mod soldier;
mod squad;
mod tactics;
mod world;

use serde::{Deserialize, Serialize};
pub use soldier::{Soldier, SoldierSettings};
pub use world::{Minefield, MinefieldSettings};

use crate::Demo;

pub(crate) const DEMO: Demo = Demo {
    name: "minesweeping",
    scenario: include_str!("scenario.toml"),
    pace: Some(5.0),
    register: |worlds, kinds| {
        worlds.register::<Minefield>("minesweeping");
        kinds.register("soldier", Soldier::new);
    },
};

/// A cell of the field. The top left one is 0, 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Cell {
    /// The column, from the left.
    pub x: i32,
    /// The row, from the top.
    pub y: i32,
}

impl Cell {
    /// The steps to `other` if nothing is in the way.
    pub fn distance(self, other: Self) -> u32 {
        self.x.abs_diff(other.x).saturating_add(self.y.abs_diff(other.y))
    }

    /// The four cells one step away.
    pub fn neighbours(self) -> [Self; 4] {
        [(0, -1), (1, 0), (0, 1), (-1, 0)].map(|(dx, dy)| self.offset(dx, dy))
    }

    fn offset(self, dx: i32, dy: i32) -> Self {
        Self { x: self.x + dx, y: self.y + dy }
    }
}

/// The size of a field.
#[derive(Debug, Clone, Copy, Default, Serialize)]
struct Size {
    width: i32,
    height: i32,
}

impl Size {
    fn contains(self, cell: Cell) -> bool {
        (0..self.width).contains(&cell.x) && (0..self.height).contains(&cell.y)
    }

    /// The steps from a cell of the field to the border, if nothing is in the way.
    fn depth(self, cell: Cell) -> u32 {
        cell.x.min(cell.y).min(self.width - 1 - cell.x).min(self.height - 1 - cell.y).unsigned_abs()
    }

    /// The cells of the field within `radius` steps of `centre`.
    fn around(self, centre: Cell, radius: i32) -> impl Iterator<Item = Cell> {
        let span = |middle: i32, reach: i32, length: i32| (middle - reach).max(0)..=(middle + reach).min(length - 1);
        let row = move |y: i32| span(centre.x, radius - (y - centre.y).abs(), self.width).map(move |x| Cell { x, y });
        span(centre.y, radius, self.height).flat_map(row)
    }
}

/// What a soldier sees: the cells within `sight` steps of it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct View {
    /// Where it stands.
    pub position: Cell,
    /// Whether it carries a mine.
    pub carrying: bool,
    /// The field's number of columns.
    pub width: i32,
    /// The field's number of rows.
    pub height: i32,
    /// How many steps away it sees.
    pub sight: i32,
    /// The cells in sight in which a mine lies.
    pub mines: Vec<Cell>,
    /// The obstacles in sight.
    pub obstacles: Vec<Cell>,
    /// The other soldiers in sight.
    pub soldiers: Vec<Comrade>,
}

/// Another soldier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comrade {
    /// Where it stands.
    pub position: Cell,
    /// Whether it carries a mine.
    pub carrying: bool,
}

/// What a soldier does. Only its first order of a tick counts, and one that cannot be carried out does nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Order {
    /// What to do.
    pub command: Command,
    /// The cell to move to or pick from, at most one step away. `None` is the soldier's own.
    pub target: Option<Cell>,
}

/// The kinds of [`Order`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Command {
    /// Do nothing.
    Wait,
    /// Step to the target, and trade places with a soldier who stays there.
    Move,
    /// Take a mine from the target, with free hands.
    Pick,
    /// Clear the carried mine, on the border.
    Discard,
}

impl Command {
    /// The order to do this to `target`.
    pub fn at(self, target: Cell) -> Order {
        Order { command: self, target: Some(target) }
    }
}
