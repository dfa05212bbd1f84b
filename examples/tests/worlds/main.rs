//! The built-in worlds: their rules, and whole runs of them.

mod balls;
mod flock;
mod minesweeping;
mod soldiers;
mod support;
mod tileworld;
