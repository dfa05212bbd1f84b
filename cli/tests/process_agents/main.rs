//! Process agents, run through the `latchwork` binary. All but the `python` tests need only `sh`.
#![cfg(unix)]

mod faults;
#[cfg(target_os = "linux")]
mod lifetime;
mod protocol;
mod python;
mod support;
mod text;
mod thinking;
