//! What the gateway, the environment and the viewer do alike: join a run, follow its members and its roster, send
//! within the RTI's limits, end, and fail.
//!
//! Users meet only [`Error`], which the errors of those federates hold. The rest is for Latchwork's own crates.

mod changes;
mod ending;
mod error;
mod follower;
mod members;
mod participant;
mod protocol;
mod sending;
mod start;

pub use error::{Error, Version};
#[doc(hidden)]
pub use {
    changes::RosterChanges,
    ending::Stop,
    follower::Follower,
    members::{Members, Role},
    participant::{Participant, joining},
    sending::Destination,
};
