//! Reynolds's flocking birds: the world tells each bird of its neighbours, and the bird answers with a velocity.
//!
//! It uses only `+ - * /` and square roots, which IEEE 754 defines exactly, so digests agree between machines.

mod bird;
mod grid;
mod sky;

pub use bird::Bird;
use serde::{Deserialize, Serialize};
pub use sky::{Sky, SkySettings};

use crate::Demo;
pub use crate::balls::Vector;

pub(crate) const DEMO: Demo = Demo {
    name: "flock",
    scenario: include_str!("scenario.toml"),
    pace: Some(15.0),
    register: |worlds, kinds| {
        worlds.register::<Sky>("flock");
        kinds.register("bird", |bird: Bird, _| Ok(bird));
    },
};

/// What a bird sees.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outlook {
    /// Its own velocity.
    pub velocity: Vector,
    /// The other birds within sight.
    pub neighbours: Vec<Neighbour>,
}

/// Another bird.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Neighbour {
    /// The shortest way to it, which may cross a side of the sky.
    pub offset: Vector,
    /// Its velocity.
    pub velocity: Vector,
}

/// Sets a bird's course.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fly {
    /// It is scaled to length 1, and ignored if it has no direction.
    pub velocity: Vector,
}
