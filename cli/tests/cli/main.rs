//! Tests of the `latchwork` command.

mod bench;
mod fom;
mod rti;
