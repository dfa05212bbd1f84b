//! The agent that drives a ball.

use std::hint::black_box;

use latchwork_gateway::{Agent, Result, Setup, Turn, async_trait};
use serde::Deserialize;

use super::{Drive, Snapshot, Vector};

/// The speed at which it likes to roll, in metres a second.
const CRUISE: f64 = 4.0;
/// How hard it steers away from a ball one metre off.
const SHYNESS: f64 = 6.0;

/// The keys of a group of balls.
#[derive(Debug, Deserialize)]
pub struct BallSettings {
    /// The cost that each turn declares; 5 by default.
    cost: Option<f64>,
    /// The rounds of arithmetic that each turn really does; 1,000 by default.
    work: Option<u32>,
}

/// Keeps rolling, and steers clear of other balls.
#[derive(Debug)]
pub struct Ball {
    cost: f64,
    work: u32,
}

impl Ball {
    pub(super) fn new(settings: BallSettings, setup: Setup<'_>) -> Result<Self> {
        let cost = settings.cost.unwrap_or(5.0);
        setup.settings.require(cost >= 0.0, "cost", "must not be negative")?;
        Ok(Self { cost, work: settings.work.unwrap_or(1000) })
    }
}

#[async_trait]
impl Agent for Ball {
    type Percept = Snapshot;
    type Action = Drive;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        let Some(push) = turn.percept().map(|it| it.velocity + repulsion(it)) else { return Ok(()) };
        // Declared before the work, so that the federation can go on meanwhile.
        turn.spend(self.cost);
        // Each round needs the one before, so the time is in proportion to their number.
        black_box((0..self.work).fold(push.x, |value, round| (value * value + f64::from(round)).sqrt() / 2.0));

        let whim = Vector { x: turn.random().unit() - 0.5, y: turn.random().unit() - 0.5 };
        let heading = push + whim;
        turn.effect(Drive { velocity: heading * (CRUISE / heading.length().max(1e-9)) });
        Ok(())
    }
}

/// The sum of a push from each other ball, by the shortest way round, which falls with the square of the distance.
fn repulsion(snapshot: &Snapshot) -> Vector {
    let shortest = |gap: f64, side: f64| match gap {
        _ if gap > side / 2.0 => gap - side,
        _ if gap < -side / 2.0 => gap + side,
        _ => gap,
    };
    snapshot.others.iter().fold(Vector::default(), |sum, &other| {
        let gap = snapshot.position - other;
        let away = Vector { x: shortest(gap.x, snapshot.width), y: shortest(gap.y, snapshot.height) };
        let distance = away.length().max(0.1);
        sum + away * (SHYNESS / (distance * distance * distance))
    })
}
