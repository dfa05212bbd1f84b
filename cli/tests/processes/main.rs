//! Runs as users start them: real processes that talk QUIC. The tests stop and kill them with Unix signals.

#![cfg(unix)]

mod bad_input;
mod digests;
mod faults;
mod files;
#[cfg(target_os = "linux")]
mod frozen;
mod launcher;
#[cfg(target_os = "linux")]
mod networks;
mod node;
mod process;
mod site;
mod tap;
mod waiting;
