//! Tests of the `latchwork` command.

mod fom;
