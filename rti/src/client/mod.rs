//! The federate's side: [`Connection`] and [`Federate`], over QUIC or within the process.

mod connection;
mod dial;
mod drivers;
mod error;
mod federate;
mod link;
mod local;
mod remote;
mod routines;
mod services;
mod typed;

pub use connection::{ConnectOptions, Connection, JoinOptions};
pub use error::Error;
pub use federate::Federate;
pub use local::LocalRti;
