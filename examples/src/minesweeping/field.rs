//! Makes a map that can be cleared, or says which key rules one out.

use latchwork_environment_federate::{Result, Scene};
use serde::Serialize;

use super::{Cell, MinefieldSettings, Size};

const MAX_SIDE: u32 = 2000;
const MAX_MINES: u32 = 100_000;
const MAX_SIGHT: u32 = 20;

/// The ground. Its border is open, and every open cell can be reached from every other.
#[derive(Debug, Serialize)]
pub(super) struct Field {
    pub(super) size: Size,
    pub(super) obstacles: Vec<Cell>,
    #[serde(skip)]
    blocked: Vec<bool>,
}

impl Field {
    /// The field, and where its mines lie.
    pub(super) fn generate(settings: &MinefieldSettings, scene: &mut Scene) -> Result<(Self, Vec<Cell>)> {
        let obstacles = check(settings, scene)?;
        let size = Size { width: settings.width.cast_signed(), height: settings.height.cast_signed() };
        let mut field = Self { size, obstacles: Vec::new(), blocked: vec![false; (size.width * size.height) as usize] };
        let mut inner: Vec<_> = field.open_cells().filter(|&cell| size.depth(cell) > 0).collect();
        scene.random().shuffle(&mut inner);
        inner.retain(|&cell| field.obstacles.len() == obstacles || !field.block(cell));
        let placed = field.obstacles.len();
        let cause = format_args!("only {placed} fit on this map without cutting a part of it off");
        scene.scenario().world.require(placed == obstacles, "obstacles", cause)?;
        // Again, or mines would favour the cells that could take no obstacle.
        scene.random().shuffle(&mut inner);
        inner.truncate(settings.mines as usize);
        Ok((field, inner))
    }

    pub(super) fn is_open(&self, cell: Cell) -> bool {
        self.size.contains(cell) && !self.blocked[self.index(cell)]
    }

    pub(super) fn open_cells(&self) -> impl Iterator<Item = Cell> {
        self.size.around(Cell::default(), self.size.width + self.size.height).filter(|&cell| self.is_open(cell))
    }

    fn index(&self, cell: Cell) -> usize {
        (cell.y * self.size.width + cell.x) as usize
    }

    /// Puts an obstacle on `cell` if its open neighbours can still reach each other through the ring around it.
    fn block(&mut self, cell: Cell) -> bool {
        let ring = [(0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1)];
        let open = ring.map(|(dx, dy)| self.is_open(cell.offset(dx, dy)));
        let ends_a_stretch = |&side: &usize| open[side] && !(open[side + 1] && open[(side + 2) % 8]);
        let is_harmless = [0, 2, 4, 6].into_iter().filter(ends_a_stretch).count() <= 1;
        if is_harmless {
            let index = self.index(cell);
            self.blocked[index] = true;
            self.obstacles.push(cell);
        }
        is_harmless
    }
}

/// Checks that everything fits, and gives the number of obstacles.
fn check(settings: &MinefieldSettings, scene: &Scene) -> Result<usize> {
    let &MinefieldSettings { width, height, mines, obstacles, sight } = settings;
    let (scenario, keys) = (scene.scenario(), &scene.scenario().world);
    for (key, side) in [("width", width), ("height", height)] {
        keys.require((3..=MAX_SIDE).contains(&side), key, format_args!("must be from 3 to {MAX_SIDE}, not {side}"))?;
    }
    let cause = format_args!("must be from 1 to {MAX_SIGHT}, not {sight}");
    keys.require((1..=MAX_SIGHT).contains(&sight), "sight", cause)?;

    let (cells, inner) = (width * height, (width - 2) * (height - 2));
    let map = format!("a {width} x {height} map");
    let room = inner - obstacles.unwrap_or(0).min(inner);
    let cause = format_args!("{map} has room for at most {}, a third of the cells inside its border", inner / 3);
    keys.require(obstacles.is_none_or(|obstacles| obstacles <= inner / 3), "obstacles", cause)?;
    let cause = format_args!("{mines} mines do not fit: {map} has {room} open cells inside its border");
    keys.require(mines <= room, "mines", cause)?;
    keys.require(mines <= MAX_MINES, "mines", format_args!("must be at most {MAX_MINES}"))?;

    let (open, mut soldiers) = ((cells - obstacles.unwrap_or(0)) as usize, 0);
    for group in &scenario.groups {
        soldiers += group.members.len();
        let cause = format_args!("{soldiers} soldiers do not fit: {map} has {open} open cells");
        group.settings.require(soldiers <= open, "count", cause)?;
    }
    if soldiers == 0 && mines > 0 {
        let key = scenario.groups.first().map_or_else(|| keys.key("mines"), |group| group.settings.key("count"));
        return Err(key.error("there is no soldier to clear the mines").into());
    }
    let usual = (cells / 10).min(inner / 4).min(inner - mines).min(cells - soldiers as u32);
    Ok(obstacles.unwrap_or(usual) as usize)
}
