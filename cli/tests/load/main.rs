//! Runs far beyond the demos' sizes, on any placement, with onlookers and under small limits of the RTI.

mod cases;
mod generator;
mod model;
mod setup;
