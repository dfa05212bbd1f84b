//! The board as other federates and the terminal see it.

use std::fmt::{self, Write};

use latchwork_environment_federate::{Objects, Result};
use serde::{Deserialize, Serialize};

use super::{Board, BoardSettings, Cell, Kind, Shape, Thing};

#[derive(Serialize, Deserialize)]
struct BoardObject {
    width: u32,
    height: u32,
    scan_range: u32,
    tank: u32,
    score: u32,
}

#[derive(Serialize, Deserialize)]
struct Fixture {
    position: Cell,
}

#[derive(Serialize, Deserialize)]
struct Tile {
    position: Cell,
    shape: Shape,
}

#[derive(Serialize, Deserialize)]
struct Hole {
    position: Cell,
    shape: Shape,
    depth: u32,
}

pub(super) fn publish(board: &Board, objects: &mut Objects) -> Result<()> {
    let BoardSettings { width, height, scan_range, tank, .. } = board.settings;
    objects.put("Board", "board", &BoardObject { width, height, scan_range, tank, score: board.score })?;
    for item in board.items.values() {
        let (Thing { position, kind, shape, depth }, number) = (item.thing, item.number);
        match kind {
            Kind::Tile => objects.put("Tile", &format!("tile-{number}"), &Tile { position, shape }),
            Kind::Hole => objects.put("Hole", &format!("hole-{number}"), &Hole { position, shape, depth }),
            Kind::Obstacle => objects.put("Obstacle", &format!("obstacle-{number}"), &Fixture { position }),
            Kind::Station => objects.put("Station", &format!("station-{number}"), &Fixture { position }),
        }?;
    }
    board.pieces.iter().try_for_each(|(name, piece)| match name.split('-').next() {
        Some("board" | "tile" | "hole" | "obstacle" | "station") => {
            objects.put("Planner", &format!("planner {name}"), piece)
        }
        _ => objects.put("Planner", name, piece),
    })
}

pub(super) fn draw(board: &Board) -> Result<String, fmt::Error> {
    let solid = |shape: Shape| [' ', '●', '■', '▲'][shape as usize];
    let colour = |gateway: u32| ["30;46", "30;43", "30;42", "30;45", "97;44"][gateway as usize % 5];
    let (columns, rows) = (board.settings.width.min(19), board.settings.height.min(30));
    let mut picture = String::new();
    for y in 0..rows.cast_signed() {
        for cell in (0..columns.cast_signed()).map(|x| Cell { x, y }) {
            let piece = board.pieces.values().find(|piece| piece.position == cell);
            let (style, text) = match (piece, board.items.get(&cell).map(|item| item.thing)) {
                (Some(piece), _) => {
                    let mark = piece.name.chars().last().filter(char::is_ascii_alphanumeric).unwrap_or('P');
                    (colour(piece.gateway), format!(" {mark}{} ", solid(piece.holding)))
                }
                (None, Some(Thing { kind, shape, depth, .. })) => match kind {
                    Kind::Tile => ("1;33", format!(" {}  ", solid(shape))),
                    Kind::Hole => ("1;31", format!("({}{depth})", [' ', '○', '□', '△'][shape as usize])),
                    Kind::Obstacle => ("2", "████".into()),
                    Kind::Station => ("1;32", " F  ".into()),
                },
                (None, None) => ("2", " ·  ".into()),
            };
            write!(picture, "\x1b[{style}m{text}\x1b[0m")?;
        }
        picture.push('\n');
    }
    if (columns, rows) != (board.settings.width, board.settings.height) {
        writeln!(picture, "the top left of {} x {} cells", board.settings.width, board.settings.height)?;
    }
    picture.push_str("\n● tile   (○2) hole, its shape and depth   █ obstacle   F fuel\n");
    for piece in board.pieces.values().take(6) {
        let style = colour(piece.gateway);
        writeln!(picture, "\x1b[{style}m {} \x1b[0m score {:<4} fuel {}", piece.name, piece.score, piece.fuel)?;
    }
    Ok(picture)
}
