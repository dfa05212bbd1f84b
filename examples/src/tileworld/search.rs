//! The planner's search: uniform cost over single operations, for two holes at once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::hint::black_box;

use foldhash::HashMap;
use latchwork_gateway::Job;

use super::{Cell, Kind, Operation, Operator, Scan, Shape, Thing, points};

/// The states that it searches for one unit of declared cost.
const STATES_PER_UNIT: f64 = 1000.0;
/// It spends, and looks whether it is still wanted, after this many states.
const BATCH: u32 = 50;
/// After this many states it settles for the best plan so far.
const MAX_STATES: u32 = 50_000;
/// It considers this many tiles, the nearest.
const MAX_TILES: usize = 8;
/// The operations that it would add to a plan for one more point.
const DETOUR_PER_POINT: u32 = 2;
/// The fuel that a plan leaves for detours on the way to a station.
const SPARE_FUEL: u32 = 4;

/// What a plan is sought for.
#[derive(Debug)]
pub(super) struct Problem {
    pub(super) start: Scan,
    /// The board as the planner believes it to be.
    pub(super) things: BTreeMap<Cell, Thing>,
    /// At most two holes to fill.
    pub(super) goals: Vec<Thing>,
    /// Where to go if it can fill neither.
    pub(super) errand: Cell,
    /// Further rounds of arithmetic for each state.
    pub(super) work: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    position: Cell,
    holding: Shape,
    /// A bit for each tile that has been picked up.
    taken: u8,
    /// The tiles that each goal still needs.
    needs: [u32; 2],
}

#[derive(Debug, Clone, Copy)]
struct Node {
    state: State,
    fuel: u32,
    /// The node before, and what leads from there to here.
    from: Option<(usize, Operation)>,
}

impl Problem {
    /// The cheapest plan that fills as many goals as can be filled and leaves fuel to reach a station, from last
    /// operation to first. It is empty if there is nothing to do, or the job is cancelled.
    pub(super) fn solve(&self, job: &mut Job) -> Vec<Operation> {
        let Scan { position, holding, fuel, .. } = self.start;
        let places = |kind| self.things.values().filter(move |thing| thing.kind == kind).map(|thing| thing.position);
        let (mut tiles, stations): (Vec<_>, Vec<_>) = (places(Kind::Tile).collect(), places(Kind::Station).collect());
        tiles.sort_by_key(|tile| tile.distance(position));
        tiles.truncate(MAX_TILES);

        let needs = [0, 1].map(|index| self.goals.get(index).map_or(0, |hole| hole.depth));
        let mut nodes = vec![Node { state: State { position, holding, taken: 0, needs }, fuel, from: None }];
        let mut queue = BinaryHeap::from([Reverse((0, 0))]);
        // A state is worth another visit only with more fuel than before.
        let mut most_fuel = HashMap::<State, u32>::default();
        let (mut best, mut best_merit, mut searched) = (0, 0, 0);
        while let Some(Reverse((cost, index))) = queue.pop().filter(|_| searched < MAX_STATES) {
            let node @ Node { state, fuel, .. } = nodes[index];
            if most_fuel.get(&state).is_some_and(|&most| most >= fuel) {
                continue;
            }
            most_fuel.insert(state, fuel);
            if searched % BATCH == 0 {
                if job.is_cancelled() {
                    return Vec::new();
                }
                job.spend(f64::from(BATCH) / STATES_PER_UNIT);
            }
            searched += 1;
            black_box(
                (0..self.work).fold(f64::from(cost), |value, round| (value * value + f64::from(round)).sqrt() / 2.0),
            );

            let to_station = stations.iter().map(|station| station.distance(state.position)).min();
            let is_safe = to_station.is_none_or(|steps| fuel >= (steps + SPARE_FUEL).min(self.start.tank));
            let filled = state.needs[..self.goals.len()].iter().filter(|&&needed| needed == 0).count();
            let merit = if filled > 0 { filled + 1 } else { usize::from(state.position == self.errand) };
            if is_safe && merit > best_merit {
                (best, best_merit) = (index, merit);
                if merit > self.goals.len() {
                    break;
                }
            }
            for (operation, price, state, fuel) in self.successors(node, &tiles) {
                if most_fuel.get(&state).is_none_or(|&most| most < fuel) {
                    queue.push(Reverse((cost + price, nodes.len())));
                    nodes.push(Node { state, fuel, from: Some((index, operation)) });
                }
            }
        }
        let links = std::iter::successors(nodes[best].from, |&(before, _)| nodes[before].from);
        links.map(|(_, operation)| operation).collect()
    }

    /// Each possible operation, with its price and the state and fuel after it.
    fn successors(&self, node: Node, tiles: &[Cell]) -> impl Iterator<Item = (Operation, u32, State, u32)> {
        let Node { state, fuel, .. } = node;
        let here = state.position;
        let moves = here.neighbours().into_iter().filter(move |&cell| fuel > 0 && self.is_open(cell));
        let moves = moves.map(move |position| (Operator::Move.at(position), 1, State { position, ..state }, fuel - 1));
        let in_place = self.things.get(&here).and_then(|thing| match (thing.kind, state.holding) {
            (Kind::Station, _) => Some((Operator::Refuel.at(here), 1, state, self.start.tank)),
            (Kind::Tile, Shape::Nothing) => {
                let bit = 1 << tiles.iter().position(|&tile| tile == here)?;
                let next = State { holding: thing.shape, taken: state.taken | bit, ..state };
                (state.taken & bit == 0).then_some((Operator::Pick.at(here), 1, next, fuel))
            }
            (Kind::Hole, tile) if tile != Shape::Nothing => {
                let goal = self.goals.iter().position(|goal| goal.position == here)?;
                let mut next = State { holding: Shape::Nothing, ..state };
                next.needs[goal] = next.needs[goal].checked_sub(1)?;
                let points_lost = points(tile, tile) - points(tile, thing.shape);
                Some((Operator::Fill.at(here), 1 + points_lost * DETOUR_PER_POINT, next, fuel))
            }
            _ => None,
        });
        moves.chain(in_place)
    }

    fn is_open(&self, cell: Cell) -> bool {
        (0..self.start.width).contains(&cell.x)
            && (0..self.start.height).contains(&cell.y)
            && Operator::Move.suits(self.things.get(&cell).map(|thing| thing.kind))
    }
}
