//! How a soldier searches, remembers and moves. Nothing here knows whether news came by sight or by mail.

use std::collections::BTreeMap;

use latchwork_scenario::Random;

use super::chart::Chart;
use super::{Cell, Command, Comrade, Order, View, route};

/// It remembers this many mines, the nearest.
const MAX_MINES: usize = 64;
/// For how many ticks it leaves a mine to nearer soldiers, who may never come.
const PATIENCE: u32 = 20;
/// After this many ticks of searching in vain, it tries another part of the field.
const BOREDOM: u32 = 40;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Goal {
    Border,
    Mine(Cell),
    Lookout,
    Elsewhere(Cell),
}

#[derive(Debug, Default)]
pub(super) struct Tactics {
    chart: Chart,
    /// The mines it knows of, and for how many ticks it has left each to others.
    mines: BTreeMap<Cell, u32>,
    goal: Option<Goal>,
    route: Vec<Cell>,
    ticks_in_vain: u32,
}

impl Tactics {
    /// Takes in what the soldier sees, which overrules what it has heard.
    pub(super) fn see(&mut self, view: &View) {
        self.chart.enter(view);
        let size = self.chart.size;
        let is_in_sight = |mine: &Cell| mine.distance(view.position) <= view.sight.unsigned_abs();
        self.mines.retain(|mine, _| size.contains(*mine) && (!is_in_sight(mine) || view.mines.contains(mine)));
        view.mines.iter().for_each(|&mine| self.note_mine(mine));
        view.soldiers.iter().for_each(|other| self.note_soldier(other.position));
        if self.mines.len() > MAX_MINES {
            let mut mines: Vec<_> = std::mem::take(&mut self.mines).into_iter().collect();
            mines.sort_by_key(|(mine, _)| mine.distance(view.position));
            self.mines.extend(mines.into_iter().take(MAX_MINES));
        }
    }

    pub(super) fn note_soldier(&mut self, position: Cell) {
        if self.chart.size.contains(position) {
            self.chart.credit(position);
        }
    }

    pub(super) fn note_mine(&mut self, mine: Cell) {
        self.mines.entry(mine).or_default();
    }

    pub(super) fn forget_mine(&mut self, mine: Cell) {
        self.mines.remove(&mine);
    }

    pub(super) fn mines(&self) -> impl Iterator<Item = Cell> + Clone {
        self.mines.keys().copied()
    }

    /// The next order, given where the `others` are thought to be.
    pub(super) fn decide(&mut self, view: &View, others: &[Comrade], random: &mut Random) -> Order {
        let here = view.position;
        if view.carrying {
            self.ticks_in_vain = 0;
            if self.chart.size.depth(here) == 0 {
                return Command::Discard.at(here);
            }
            return self.pursue(Goal::Border, here, others, random).unwrap_or(Command::Wait.at(here));
        }
        if let Some(&mine) = view.mines.iter().find(|mine| mine.distance(here) <= 1) {
            return Command::Pick.at(mine);
        }
        if let Some(mine) = self.choose_mine(here, others) {
            match self.pursue(Goal::Mine(mine), here, others, random) {
                Some(order) => return order,
                None => self.forget_mine(mine),
            }
        }
        self.search(here, others, random)
    }

    /// Pairs mines with soldiers, the soonest to get there first, and gives this soldier's.
    fn choose_mine(&mut self, here: Cell, others: &[Comrade]) -> Option<Cell> {
        // A busy soldier has to go to the border and back first.
        let delay = |other: &Comrade| if other.carrying { 2 * self.chart.size.depth(other.position) + 1 } else { 0 };
        let rivals: Vec<_> = others.iter().map(|other| (other.position, delay(other))).collect();
        let mut pairs = Vec::new();
        for (&mine, &waited) in &self.mines {
            let soldiers = rivals.iter().copied().filter(|_| waited < PATIENCE).chain([(here, 0)]);
            pairs.extend(soldiers.map(|(soldier, delay)| (delay + soldier.distance(mine).max(1), soldier, mine)));
        }
        pairs.sort_unstable();
        while let Some(&(_, soldier, mine)) = pairs.first() {
            if soldier == here {
                return Some(mine);
            }
            self.mines.entry(mine).and_modify(|waited| *waited += 1);
            pairs.retain(|pair| pair.1 != soldier && pair.2 != mine);
        }
        None
    }

    fn search(&mut self, here: Cell, others: &[Comrade], random: &mut Random) -> Order {
        self.ticks_in_vain += 1;
        if self.ticks_in_vain > BOREDOM {
            if let Some(order) = self.go_elsewhere(here, random) {
                return order;
            }
            (self.ticks_in_vain, self.goal) = (0, None);
        }
        if let Some(order) = self.pursue(Goal::Lookout, here, others, random) {
            return order;
        }
        self.chart.doubt();
        self.pursue(Goal::Lookout, here, others, random).unwrap_or(Command::Wait.at(here))
    }

    fn go_elsewhere(&mut self, here: Cell, random: &mut Random) -> Option<Order> {
        let size = self.chart.size;
        let mut draw = |length: i32| random.below(length.unsigned_abs().into()) as i32;
        let spot = match self.goal {
            Some(Goal::Elsewhere(spot)) => spot,
            _ => Cell { x: draw(size.width), y: draw(size.height) },
        };
        self.chart.unsearched_from(spot).next().filter(|_| spot.distance(here) > 2)?;
        self.pursue(Goal::Elsewhere(spot), here, &[], random)
    }

    /// The next step towards `goal`, on the route it has if that is still good.
    fn pursue(&mut self, goal: Goal, here: Cell, others: &[Comrade], random: &mut Random) -> Option<Order> {
        let chart = &self.chart;
        self.route.pop_if(|next| *next == here);
        let is_good = self.goal == Some(goal)
            && self.route.last().is_some_and(|next| next.distance(here) == 1)
            && self.route.iter().all(|&cell| chart.is_open(cell))
            && (goal != Goal::Lookout || chart.unsearched_from(self.route[0]).next().is_some());
        if !is_good {
            let worth = |lookout| chart.unsearched_from(lookout).map(|cell| worth(chart, cell, here, others)).sum();
            let route = match goal {
                Goal::Border => route::towards(chart, here, |cell| chart.size.depth(cell), random),
                Goal::Mine(at) => route::towards(chart, here, |cell| cell.distance(at).saturating_sub(1), random),
                Goal::Elsewhere(at) => route::towards(chart, here, |cell| cell.distance(at).saturating_sub(2), random),
                Goal::Lookout => route::to_lookout(chart, here, worth, random),
            };
            (self.goal, self.route) = (Some(goal), route.unwrap_or_default());
        }
        self.route.last().map(|&next| Command::Move.at(next))
    }
}

/// How much a soldier at `here` wants to search `cell`.
fn worth(chart: &Chart, cell: Cell, here: Cell, others: &[Comrade]) -> f64 {
    // Ground that another soldier is nearer to will probably be searched anyway.
    let is_theirs = others.iter().any(|other| other.position.distance(cell) < here.distance(cell));
    // So will ground near the border, by those who carry mines there.
    let depth = f64::from(chart.size.depth(cell));
    // A pocket that is left behind costs a trip of its own later.
    let searched_sides = cell.neighbours().into_iter().filter(|&side| !chart.is_unsearched(side)).count() as f64;
    (if is_theirs { 0.3 } else { 1.0 }) * (1.0 + 0.1 * depth) * (1.0 + 0.3 * searched_sides)
}
