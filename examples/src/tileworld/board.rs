//! The rules of Tileworld.

use std::collections::{BTreeMap, BTreeSet};

use latchwork_environment_federate::{Model, Objects, Result, Scene, World};
use latchwork_scenario::sections::Probability;
use latchwork_scenario::{AgentName, Metrics, Span, Time};
use serde::{Deserialize, Serialize};

use super::{Cell, Kind, Operation, Operator, Scan, Shape, Thing, points, show};

const MAX_SIDE: u32 = 100;
/// The fuel that a planner has at least after a change, so that none is stranded for good.
const RESERVE: u32 = 5;

/// The keys of `[world]`.
#[derive(Debug, Deserialize)]
#[serde(default)]
pub struct BoardSettings {
    pub(super) width: u32,
    pub(super) height: u32,
    tiles: u32,
    holes: u32,
    obstacles: u32,
    stations: u32,
    pub(super) scan_range: u32,
    pub(super) tank: u32,
    change_period: Span,
    /// 0.4 by default.
    change_probability: Option<Probability>,
}

impl Default for BoardSettings {
    fn default() -> Self {
        Self {
            width: 8,
            height: 8,
            tiles: 8,
            holes: 5,
            obstacles: 6,
            stations: 2,
            scan_range: 5,
            tank: 60,
            change_period: Span::new(50),
            change_probability: None,
        }
    }
}

impl BoardSettings {
    fn stock(&self) -> [(&'static str, Kind, u32); 4] {
        [
            ("stations", Kind::Station, self.stations),
            ("holes", Kind::Hole, self.holes),
            ("tiles", Kind::Tile, self.tiles),
            ("obstacles", Kind::Obstacle, self.obstacles),
        ]
    }

    fn cells(&self) -> impl Iterator<Item = Cell> + use<> {
        let (width, height) = (self.width.cast_signed(), self.height.cast_signed());
        (0..height).flat_map(move |y| (0..width).map(move |x| Cell { x, y }))
    }
}

/// The world of Tileworld. Every agent of the scenario is a planner on it.
#[derive(Debug)]
pub struct Board {
    pub(super) settings: BoardSettings,
    pub(super) items: BTreeMap<Cell, Item>,
    pub(super) pieces: BTreeMap<AgentName, Piece>,
    pub(super) score: u32,
    holes_filled: u32,
    items_made: u64,
    next_change: Time,
    /// Who has acted at this time.
    acted: BTreeSet<AgentName>,
}

#[derive(Debug, Serialize)]
pub(super) struct Item {
    pub(super) thing: Thing,
    pub(super) number: u64,
    /// What the tiles in a hole will score once it is full.
    points: u32,
}

/// The FOM's class `Planner`.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Piece {
    pub(super) name: AgentName,
    pub(super) position: Cell,
    pub(super) holding: Shape,
    pub(super) fuel: u32,
    pub(super) score: u32,
    pub(super) gateway: u32,
    #[serde(skip)]
    operations: u32,
}

impl Board {
    /// Brings each kind of thing up to its number, on cells with no thing and no planner.
    fn restock(&mut self, scene: &mut Scene) {
        let stood_on: BTreeSet<_> = self.pieces.values().map(|piece| piece.position).collect();
        let is_empty = |cell: &Cell| !self.items.contains_key(cell) && !stood_on.contains(cell);
        let mut empty: Vec<_> = self.settings.cells().filter(is_empty).collect();
        let random = scene.random();
        random.shuffle(&mut empty);
        for (_, kind, wanted) in self.settings.stock() {
            let present = self.items.values().filter(|item| item.thing.kind == kind).count();
            for position in std::iter::from_fn(|| empty.pop()).take(wanted as usize - present) {
                let shapes = [Shape::Circle, Shape::Square, Shape::Triangle];
                let shape = random.pick(&shapes).filter(|_| matches!(kind, Kind::Tile | Kind::Hole));
                let depth = if kind == Kind::Hole { 1 + random.below(2) as u32 } else { 0 };
                let thing = Thing { position, kind, shape: shape.copied().unwrap_or_default(), depth };
                self.items.insert(position, Item { thing, number: self.items_made, points: 0 });
                self.items_made += 1;
            }
        }
    }

    fn upheaval(&mut self, scene: &mut Scene) {
        let probability = self.settings.change_probability.map_or(0.4, Probability::get);
        self.items.retain(|_, item| item.thing.kind == Kind::Station || !scene.random().chance(probability));
        self.restock(scene);
        for piece in self.pieces.values_mut() {
            piece.fuel = piece.fuel.max(RESERVE.min(self.settings.tank));
            scene.prompt(&piece.name);
        }
    }
}

impl World for Board {
    type Settings = BoardSettings;
    type Percept = Scan;
    type Action = Operation;

    const MODEL: Option<Model> = Some(
        Model::new("tileworld.xml", include_str!("tileworld.xml")).percepts("Percept.Scan").actions("Action.Operation"),
    );

    fn create(settings: BoardSettings, scene: &mut Scene) -> Result<Self> {
        let (keys, BoardSettings { width, height, .. }) = (&scene.scenario().world, &settings);
        for (key, &side) in [("width", width), ("height", height), ("scan_range", &settings.scan_range)] {
            let cause = format_args!("must be from 1 to {MAX_SIDE}, not {side}");
            keys.require((1..=MAX_SIDE).contains(&side), key, cause)?;
        }
        keys.require((1..=1_000_000).contains(&settings.tank), "tank", "must be from 1 to 1000000")?;
        keys.require(settings.change_period >= Span::ONE, "change_period", "must be at least 1")?;
        let things: u64 = settings.stock().iter().map(|&(.., count)| u64::from(count)).sum();
        let most = settings.stock().into_iter().max_by_key(|&(.., count)| count).map_or("tiles", |(key, ..)| key);
        let cause = format_args!("{things} things leave no empty cell on a {width} x {height} board");
        keys.require(things < u64::from(width * height), most, cause)?;

        let mut board = Self {
            next_change: Time::ZERO + settings.change_period,
            settings,
            items: BTreeMap::new(),
            pieces: BTreeMap::new(),
            score: 0,
            holes_filled: 0,
            items_made: 0,
            acted: BTreeSet::new(),
        };
        board.restock(scene);
        let names: Vec<_> = scene.agents().map(|(name, _)| name.clone()).collect();
        names.iter().try_for_each(|name| board.join(name, scene))?;
        Ok(board)
    }

    fn join(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()> {
        let is_open = |cell: &Cell| Operator::Move.suits(self.items.get(cell).map(|item| item.thing.kind));
        let open: Vec<_> = self.settings.cells().filter(is_open).collect();
        let position = *scene.random().pick(&open).ok_or("the board has no open cell")?;
        let piece = Piece { name: agent.clone(), position, fuel: self.settings.tank, ..Piece::default() };
        self.pieces.insert(agent.clone(), piece);
        scene.prompt(agent);
        Ok(())
    }

    fn leave(&mut self, agent: &AgentName, _: &mut Scene) -> Result<()> {
        self.pieces.remove(agent);
        Ok(())
    }

    fn act(&mut self, agent: &AgentName, Operation { operator, target }: Operation, scene: &mut Scene) -> Result<()> {
        let Some(piece) = self.pieces.get_mut(agent) else { return Ok(()) };
        piece.operations += 1;
        scene.prompt(agent);
        let is_on_board =
            target.x.cast_unsigned() < self.settings.width && target.y.cast_unsigned() < self.settings.height;
        let is_in_reach = piece.position.distance(target) == u32::from(operator == Operator::Move);
        let item = self.items.get_mut(&target);
        let is_suited = operator.suits(item.as_ref().map(|item| item.thing.kind));
        if !(self.acted.insert(agent.clone()) && is_on_board && is_in_reach && is_suited) {
            return Ok(());
        }
        match (operator, item) {
            (Operator::Move, _) if piece.fuel > 0 => (piece.position, piece.fuel) = (target, piece.fuel - 1),
            (Operator::Refuel, _) => piece.fuel = self.settings.tank,
            (Operator::Pick, Some(tile)) if piece.holding == Shape::Nothing => {
                piece.holding = tile.thing.shape;
                self.items.remove(&target);
            }
            (Operator::Fill, Some(hole)) if piece.holding != Shape::Nothing => {
                hole.points += points(std::mem::take(&mut piece.holding), hole.thing.shape);
                hole.thing.depth -= 1;
                if hole.thing.depth == 0 {
                    piece.score += hole.points;
                    self.score += hole.points;
                    self.holes_filled += 1;
                    self.items.remove(&target);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn settle(&mut self, scene: &mut Scene) -> Result<()> {
        self.acted.clear();
        if scene.time() >= self.next_change {
            self.upheaval(scene);
            let period = self.settings.change_period.get();
            self.next_change += Span::new(((scene.time() - self.next_change).get() / period + 1) * period);
        }
        scene.wake_at(self.next_change);
        self.pieces.values_mut().for_each(|piece| piece.gateway = scene.gateway_of(&piece.name).unwrap_or(0));
        Ok(())
    }

    fn sense(&mut self, agent: &AgentName, _: &mut Scene) -> Option<Scan> {
        let &Piece { position, holding, fuel, operations, .. } = self.pieces.get(agent)?;
        let BoardSettings { width, height, scan_range, tank, .. } = self.settings;
        let (width, height) = (width.cast_signed(), height.cast_signed());
        let mut scan =
            Scan { position, holding, fuel, tank, operations, width, height, scan_range, things: Vec::new() };
        scan.things = self.items.values().map(|item| item.thing).filter(|thing| scan.covers(thing.position)).collect();
        Some(scan)
    }

    fn state(&self) -> impl Serialize {
        // Not the gateways, which differ with placement.
        let pieces = self.pieces.values().map(|it| (&it.name, it.position, it.holding, it.fuel, it.score));
        (self.items.values().collect::<Vec<_>>(), pieces.collect::<Vec<_>>(), self.score)
    }

    fn is_at_rest(&self) -> bool {
        true
    }

    fn metrics(&self, metrics: &mut Metrics) {
        metrics.add("score", self.score.into());
        metrics.add("holes_filled", self.holes_filled.into());
    }

    fn publish(&self, objects: &mut Objects) -> Result<()> {
        show::publish(self, objects)
    }

    fn draw(&self) -> Option<String> {
        show::draw(self).ok()
    }
}
