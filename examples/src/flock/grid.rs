//! Finding the birds within sight of one, without looking at all.

use super::{Neighbour, Vector};

/// One direction of the sky, cut into cells that are at least as wide as a bird can see.
#[derive(Debug, Clone, Copy)]
struct Axis {
    length: f64,
    cells: usize,
}

impl Axis {
    fn new(length: f64, sight: f64, birds: usize) -> Self {
        Self { length, cells: ((length / sight) as usize).clamp(1, 2 * birds.isqrt() + 1) }
    }

    fn cell(self, position: f64) -> usize {
        ((position / self.length * self.cells as f64) as usize).min(self.cells - 1)
    }

    /// The cell of `position` and those beside it, each once.
    fn around(self, position: f64) -> impl Iterator<Item = usize> + Clone {
        let before = self.cell(position) + self.cells - 1;
        (before..before + self.cells.min(3)).map(move |cell| cell % self.cells)
    }

    /// The shorter of the two ways round.
    fn shortest(self, difference: f64) -> f64 {
        let turns = i8::from(difference > self.length / 2.0) - i8::from(difference < -self.length / 2.0);
        difference - f64::from(turns) * self.length
    }
}

/// Where all birds are at one time, sorted by cell.
#[derive(Debug)]
pub(super) struct Grid {
    across: Axis,
    down: Axis,
    sight: f64,
    /// Each bird's number, position and velocity.
    birds: Vec<(usize, Vector, Vector)>,
    /// Where each cell's birds begin, and where the last cell's end.
    starts: Vec<usize>,
}

impl Grid {
    pub(super) fn new(size: Vector, sight: f64, mut birds: Vec<(usize, Vector, Vector)>) -> Self {
        let (across, down) = (Axis::new(size.x, sight, birds.len()), Axis::new(size.y, sight, birds.len()));
        let cell = |position: Vector| down.cell(position.y) * across.cells + across.cell(position.x);
        birds.sort_by_cached_key(|(_, position, _)| cell(*position));
        let mut starts = vec![0; across.cells * down.cells + 1];
        birds.iter().for_each(|(_, position, _)| starts[cell(*position) + 1] += 1);
        (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        Self { across, down, sight, birds, starts }
    }

    pub(super) fn neighbours(&self, bird: usize, from: Vector) -> Vec<Neighbour> {
        let (mut found, columns) = (Vec::with_capacity(64), self.across.around(from.x));
        for row in self.down.around(from.y) {
            for cell in columns.clone().map(|column| row * self.across.cells + column) {
                for &(other, position, velocity) in &self.birds[self.starts[cell]..self.starts[cell + 1]] {
                    let (x, y) = (self.across.shortest(position.x - from.x), self.down.shortest(position.y - from.y));
                    if x * x + y * y <= self.sight * self.sight && other != bird {
                        found.push(Neighbour { offset: Vector { x, y }, velocity });
                    }
                }
            }
        }
        found
    }
}
