//! The drivers, tested as a federate sees them: over QUIC on loopback, and in process.

mod connecting;
mod faults;
mod holds;
mod limits;
mod relay;
mod saves;
mod services;
mod support;
mod tickets;
mod waiting;
