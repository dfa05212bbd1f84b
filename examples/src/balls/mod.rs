//! Balls on a wrap-around plane: a continuous world with latencies, whose agents think for a set amount.
//!
//! It uses only `+ - * /` and square roots, which IEEE 754 defines exactly, so digests agree between machines.

mod ball;
mod world;

use std::ops::{Add, Mul, Sub};

pub use ball::{Ball, BallSettings};
use serde::{Deserialize, Serialize};
pub use world::{Plane, PlaneSettings};
pub(crate) use world::{check_magnitudes, wrap};

use crate::Demo;

pub(crate) const DEMO: Demo = Demo {
    name: "balls",
    scenario: include_str!("scenario.toml"),
    // About as many ticks as there are in a simulated second.
    pace: Some(360.0),
    register: |worlds, kinds| {
        worlds.register::<Plane>("balls");
        kinds.register("ball", Ball::new);
    },
};

/// A position in metres, or a velocity in metres a second.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Vector {
    /// To the right.
    pub x: f64,
    /// Downwards.
    pub y: f64,
}

impl Vector {
    /// Its length.
    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    /// The same direction, at most `limit` long.
    fn cut_to(self, limit: f64) -> Self {
        let length = self.length();
        if length > limit { self * (limit / length) } else { self }
    }
}

impl Add for Vector {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Vector {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl Mul<f64> for Vector {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

/// Where all balls are.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Snapshot {
    /// The agent's own position.
    pub position: Vector,
    /// The agent's own velocity.
    pub velocity: Vector,
    /// The plane's width.
    pub width: f64,
    /// The plane's height.
    pub height: f64,
    /// The positions of all other balls, in the order of their names.
    pub others: Vec<Vector>,
}

/// Asks for a velocity, which the ball reaches as fast as its acceleration allows.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Drive {
    /// It is cut to the top speed, and ignored if it is not finite.
    pub velocity: Vector,
}
