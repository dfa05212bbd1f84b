//! The rules of the game.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use latchwork_environment_federate::{Model, Objects, Result, Scene, World};
use latchwork_scenario::{AgentName, Metrics};
use serde::{Deserialize, Serialize};

use super::field::Field;
use super::{Cell, Command, Comrade, Order, View};

/// The keys of `[world]`.
#[derive(Debug, Deserialize)]
#[serde(default)]
pub struct MinefieldSettings {
    pub(super) width: u32,
    pub(super) height: u32,
    pub(super) mines: u32,
    /// A tenth of the cells by default, or as many as leave room for the mines and the soldiers.
    pub(super) obstacles: Option<u32>,
    pub(super) sight: u32,
}

impl Default for MinefieldSettings {
    fn default() -> Self {
        Self { width: 10, height: 10, mines: 9, obstacles: None, sight: 1 }
    }
}

/// The world of the game. Every agent of the scenario is a soldier in it.
#[derive(Debug)]
pub struct Minefield {
    field: Field,
    sight: i32,
    /// The cell and number of each mine that nobody carries. A dropped mine may share its cell.
    lying: BTreeSet<(Cell, u32)>,
    mines: u32,
    cleared: u32,
    soldiers: BTreeMap<AgentName, Piece>,
    occupants: BTreeMap<Cell, AgentName>,
    /// Newcomers for whom there is no empty cell yet.
    reserves: Vec<AgentName>,
    /// Who has given an order this tick.
    ordered: BTreeSet<AgentName>,
    /// This tick's steps, from and to, in the seeded order.
    steps: Vec<(Cell, Cell)>,
}

/// A soldier on the board: the FOM's class `Soldier`.
#[derive(Debug, Serialize, Deserialize)]
struct Piece {
    name: AgentName,
    position: Cell,
    carrying: bool,
    cleared: u32,
    gateway: u32,
    /// The number of the mine that it carries.
    #[serde(skip)]
    mine: u32,
}

#[derive(Serialize, Deserialize)]
struct FieldObject {
    width: i32,
    height: i32,
    sight: i32,
    obstacles: Vec<Cell>,
    mines_left: u32,
}

#[derive(Serialize, Deserialize)]
struct MineObject {
    position: Cell,
    carrier: AgentName,
}

impl Minefield {
    fn mine_at(&self, cell: Cell) -> Option<u32> {
        self.lying.range((cell, 0)..=(cell, u32::MAX)).next().map(|&(_, number)| number)
    }

    fn soldier_at(&self, cell: Cell) -> Option<&Piece> {
        self.soldiers.get(self.occupants.get(&cell)?)
    }

    /// Puts the reserves on random empty cells, as far as there are any.
    fn deploy(&mut self, scene: &mut Scene) {
        if self.reserves.is_empty() {
            return;
        }
        let mut empty: Vec<_> = self.field.open_cells().filter(|cell| !self.occupants.contains_key(cell)).collect();
        for name in self.reserves.drain(..self.reserves.len().min(empty.len())) {
            let position = empty.swap_remove(scene.random().below(empty.len() as u64) as usize);
            self.occupants.insert(position, name.clone());
            self.soldiers
                .insert(name.clone(), Piece { name, position, carrying: false, cleared: 0, gateway: 0, mine: 0 });
        }
    }

    /// Carries out this tick's steps. The first in the seeded order always succeeds, so no jam lasts.
    fn march(&mut self) {
        let (mut steps, mut claims) = (std::mem::take(&mut self.steps), BTreeMap::new());
        steps.retain(|&(from, to)| *claims.entry(to).or_insert(from) == from);
        let mut entered = BTreeSet::new();
        // A step into an empty cell makes room for the soldier behind.
        for &(_, mut to) in &steps {
            while let Some(&from) = claims.get(&to).filter(|_| !self.occupants.contains_key(&to)) {
                self.exchange(from, to);
                entered.insert(to);
                to = from;
            }
        }
        for &(from, to) in &steps {
            if !entered.contains(&from) && !entered.contains(&to) {
                self.exchange(from, to);
                entered.extend([from, to]);
            }
        }
    }

    fn exchange(&mut self, a: Cell, b: Cell) {
        for (name, cell) in [(self.occupants.remove(&a), b), (self.occupants.remove(&b), a)] {
            if let Some(piece) = name.and_then(|name| self.soldiers.get_mut(&name)) {
                piece.position = cell;
                self.occupants.insert(cell, piece.name.clone());
            }
        }
    }
}

impl World for Minefield {
    type Settings = MinefieldSettings;
    type Percept = View;
    type Action = Order;

    const MODEL: Option<Model> = Some(
        Model::new("minesweeping.xml", include_str!("minesweeping.xml"))
            .percepts("Percept.View")
            .actions("Action.Order"),
    );

    fn create(settings: MinefieldSettings, scene: &mut Scene) -> Result<Self> {
        let (field, mines) = Field::generate(&settings, scene)?;
        let mut world = Self {
            field,
            sight: settings.sight.cast_signed(),
            lying: mines.into_iter().zip(0..).collect(),
            mines: settings.mines,
            cleared: 0,
            soldiers: BTreeMap::new(),
            occupants: BTreeMap::new(),
            reserves: scene.agents().map(|(name, _)| name.clone()).collect(),
            ordered: BTreeSet::new(),
            steps: Vec::new(),
        };
        world.settle(scene)?;
        Ok(world)
    }

    fn act(&mut self, agent: &AgentName, order: Order, _: &mut Scene) -> Result<()> {
        let mine = self.soldiers.get(agent).and_then(|piece| self.mine_at(order.target.unwrap_or(piece.position)));
        let Some(piece) = self.soldiers.get_mut(agent).filter(|_| self.ordered.insert(agent.clone())) else {
            return Ok(());
        };
        let target = order.target.unwrap_or(piece.position);
        match (order.command, piece.position.distance(target), mine) {
            (Command::Move, 1, _) if self.field.is_open(target) => self.steps.push((piece.position, target)),
            (Command::Pick, 0 | 1, Some(mine)) if !piece.carrying => {
                self.lying.remove(&(target, mine));
                (piece.carrying, piece.mine) = (true, mine);
            }
            (Command::Discard, ..) if piece.carrying && self.field.size.depth(piece.position) == 0 => {
                piece.carrying = false;
                piece.cleared += 1;
                self.cleared += 1;
            }
            _ => {}
        }
        Ok(())
    }

    fn settle(&mut self, scene: &mut Scene) -> Result<()> {
        self.march();
        self.ordered.clear();
        self.deploy(scene);
        for piece in self.soldiers.values_mut() {
            piece.gateway = scene.gateway_of(&piece.name).unwrap_or(0);
        }
        Ok(())
    }

    fn join(&mut self, agent: &AgentName, _: &mut Scene) -> Result<()> {
        self.reserves.push(agent.clone());
        Ok(())
    }

    fn leave(&mut self, agent: &AgentName, _: &mut Scene) -> Result<()> {
        self.reserves.retain(|name| name != agent);
        let Some(piece) = self.soldiers.remove(agent) else { return Ok(()) };
        self.occupants.remove(&piece.position);
        if piece.carrying && self.field.size.depth(piece.position) == 0 {
            self.cleared += 1;
        } else if piece.carrying {
            self.lying.insert((piece.position, piece.mine));
        }
        Ok(())
    }

    fn sense(&mut self, agent: &AgentName, _: &mut Scene) -> Option<View> {
        let &Piece { position, carrying, .. } = self.soldiers.get(agent)?;
        let (size, sight) = (self.field.size, self.sight);
        let cells = || size.around(position, sight);
        let others = cells().filter(|&cell| cell != position).filter_map(|cell| self.soldier_at(cell));
        Some(View {
            position,
            carrying,
            width: size.width,
            height: size.height,
            sight,
            mines: cells().filter(|&cell| self.mine_at(cell).is_some()).collect(),
            obstacles: cells().filter(|&cell| !self.field.is_open(cell)).collect(),
            soldiers: others.map(|other| Comrade { position: other.position, carrying: other.carrying }).collect(),
        })
    }

    fn state(&self) -> impl Serialize {
        // Not the gateways, which differ with placement.
        let soldiers = self.soldiers.values().map(|it| (&it.name, it.position, it.carrying, it.cleared));
        (&self.field, &self.lying, self.cleared, soldiers.collect::<Vec<_>>())
    }

    fn is_at_rest(&self) -> bool {
        true
    }

    fn is_finished(&self) -> bool {
        self.cleared == self.mines
    }

    fn metrics(&self, metrics: &mut Metrics) {
        metrics.add("mines_left", (self.mines - self.cleared).into());
        metrics.add("mines_cleared", self.cleared.into());
    }

    fn publish(&self, objects: &mut Objects) -> Result<()> {
        let (size, obstacles) = (self.field.size, self.field.obstacles.clone());
        let mines_left = self.mines - self.cleared;
        let field = FieldObject { width: size.width, height: size.height, sight: self.sight, obstacles, mines_left };
        objects.put("Field", "field", &field)?;
        let lying = self.lying.iter().map(|&(cell, number)| (number, cell, AgentName::default()));
        let carried = self.soldiers.values().filter(|it| it.carrying).map(|it| (it.mine, it.position, it.name.clone()));
        for (number, position, carrier) in lying.chain(carried) {
            objects.put("Mine", &format!("mine-{number}"), &MineObject { position, carrier })?;
        }
        self.soldiers.iter().try_for_each(|(name, piece)| match name == "field" || name.starts_with("mine-") {
            true => objects.put("Soldier", &format!("soldier {name}"), piece),
            false => objects.put("Soldier", name, piece),
        })
    }

    fn draw(&self) -> Option<String> {
        let size = self.field.size;
        let (columns, rows) = (size.width.min(26), size.height.min(30));
        let mut picture = String::new();
        for y in 0..rows {
            for cell in (0..columns).map(|x| Cell { x, y }) {
                let (style, text) = match self.soldier_at(cell) {
                    Some(piece) => {
                        let mark = piece.name.chars().last().filter(char::is_ascii_alphanumeric).unwrap_or('S');
                        let colour = ["30;46", "30;43", "30;42", "30;45", "97;44"][piece.gateway as usize % 5];
                        (colour, format!(" {mark}{}", if piece.carrying { '*' } else { ' ' }))
                    }
                    None if !self.field.is_open(cell) => ("2", "███".into()),
                    None if self.mine_at(cell).is_some() => ("1;31", " * ".into()),
                    None if size.depth(cell) == 0 => ("32", " ░ ".into()),
                    None => ("2", " · ".into()),
                };
                write!(picture, "\x1b[{style}m{text}\x1b[0m").ok()?;
            }
            picture.push('\n');
        }
        if (columns, rows) != (size.width, size.height) {
            writeln!(picture, "the top left of {} x {} cells", size.width, size.height).ok()?;
        }
        writeln!(picture, "\n{} of {} mines left", self.mines - self.cleared, self.mines).ok()?;
        picture.push_str("* mine   ░ border   █ obstacle   0* soldier with a mine, coloured by gateway\n");
        Some(picture)
    }
}
