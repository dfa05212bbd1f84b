//! A light HLA run-time infrastructure over QUIC, and its client.

pub mod federation;
mod types;

pub use types::*;
