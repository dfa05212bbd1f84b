//! Tests of the `latchwork` command.

mod fom;
mod rti;
