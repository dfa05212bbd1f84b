//! Sensors, scripted events and TAEMS, as agents meet them in federations within one process.

mod events;
mod faults;
mod sensors;
mod support;
mod taems;
mod task_files;
