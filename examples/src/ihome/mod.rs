//! An intelligent home: twelve appliances, each with a chore, share hot water, electricity and a noise limit.
//!
//! The world is a [`TaskWorld`] with `tasks.toml` built in, so its FOM module is `taems.xml` of the environment
//! federate, with the objects `Resource`, `Goal` and `Performer`.
//!
//! Every [`Appliance`] picks the best way to do its chore in the time left, waits while its sensors say that a
//! resource is busy, and backs off after a collision. With `coordinate` it also negotiates times with the others.

mod appliance;
mod chore;
mod forecast;
mod negotiation;

use latchwork_environment_federate::taems::{Library, TaskWorld};

pub use appliance::{Appliance, Settings};

use crate::Demo;

pub(crate) const DEMO: Demo = Demo {
    name: "ihome",
    scenario: include_str!("scenario.toml"),
    pace: Some(8.0),
    register: |worlds, kinds| {
        worlds.register::<TaskWorld<Home>>("ihome");
        kinds.register("appliance", Appliance::new);
    },
};

/// The home's task file, under the name `ihome`.
#[derive(Debug)]
pub struct Home;

impl Library for Home {
    const FILES: &[(&str, &str)] = &[("ihome", include_str!("tasks.toml"))];
}
