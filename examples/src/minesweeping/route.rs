//! Finds ways on a chart. A route lists its cells from last to first, without the start.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, VecDeque};

use foldhash::HashMap;
use latchwork_scenario::Random;

use super::Cell;
use super::chart::Chart;

/// A long way is planned in legs that each get this much nearer.
const LEG: u32 = 24;
/// No search looks at more cells.
const MAX_CELLS: usize = 20_000;
/// How many steps beyond the nearest lookout a better one is sought.
const DETOUR: u32 = 2;

/// The steps to each cell reached, and the cell before it.
type Tree = HashMap<Cell, (u32, Cell)>;

/// A shortest route to where `remaining` is 0, or its first leg. Among equals it takes one that shows much new ground.
pub(super) fn towards(
    chart: &Chart,
    start: Cell,
    remaining: impl Fn(Cell) -> u32,
    random: &mut Random,
) -> Option<Vec<Cell>> {
    let enough = remaining(start).saturating_sub(LEG);
    let mut tree = Tree::from_iter([(start, (0, start))]);
    let mut queue = BinaryHeap::from([(Reverse(0), 0, 0, start)]);
    while let Some((_, steps, _, cell)) = queue.pop().filter(|_| tree.len() < MAX_CELLS) {
        if remaining(cell) <= enough {
            return Some(trace(&tree, cell));
        }
        for next in cell.neighbours().into_iter().filter(|&next| chart.is_open(next)) {
            if tree.get(&next).is_none_or(|&(known, _)| steps + 1 < known) {
                tree.insert(next, (steps + 1, cell));
                let appeal = (chart.unsearched_from(next).count() as u64) << 8 | random.below(256);
                queue.push((Reverse(steps + 1 + remaining(next)), steps + 1, appeal, next));
            }
        }
    }
    None
}

/// The route to a nearby cell with the most `worth` for each step, unless no cell is worth anything.
pub(super) fn to_lookout(
    chart: &Chart,
    start: Cell,
    worth: impl Fn(Cell) -> f64,
    random: &mut Random,
) -> Option<Vec<Cell>> {
    let mut tree = Tree::from_iter([(start, (0, start))]);
    let mut queue = VecDeque::from([(1, start)]);
    let (mut best, mut limit) = (None, u32::MAX);
    while let Some((steps, cell)) = queue.pop_front().filter(|&(steps, _)| steps <= limit && tree.len() < MAX_CELLS) {
        let mut neighbours = cell.neighbours();
        random.shuffle(&mut neighbours);
        for next in neighbours.into_iter().filter(|&next| chart.is_open(next)) {
            let Entry::Vacant(entry) = tree.entry(next) else { continue };
            entry.insert((steps, cell));
            queue.push_back((steps + 1, next));
            let rate = worth(next) / f64::from(steps);
            if rate > best.map_or(0.0, |(rate, _)| rate) {
                (best, limit) = (Some((rate, next)), limit.min(steps + DETOUR));
            }
        }
    }
    best.map(|(_, cell)| trace(&tree, cell))
}

fn trace(tree: &Tree, end: Cell) -> Vec<Cell> {
    std::iter::successors(Some(end), |cell| Some(tree[cell].1)).take(tree[&end].0 as usize).collect()
}
