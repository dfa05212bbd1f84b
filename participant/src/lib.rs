//! What the gateway, the environment and the viewer do alike: join a run, follow its members and its roster, send
//! within the RTI's limits, end, and fail.
//!
//! Users meet only [`Error`], which the errors of those federates hold. The rest is for Latchwork's own crates.

mod batch;
mod changes;
mod ending;
mod error;
mod follower;
mod members;
mod participant;
mod pieces;
mod protocol;
mod sending;
mod start;

pub use error::{Error, RunVersion};
#[doc(hidden)]
pub use {
    batch::{Batch, Batches, Cargo, Destination, Effect, Sensation},
    changes::RosterChanges,
    ending::Stop,
    follower::{Arrival, Follower},
    members::{Members, RECORDER, Role, VIEWER},
    participant::{Participant, joining},
};
