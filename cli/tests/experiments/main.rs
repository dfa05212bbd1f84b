//! Controlled experiments: links, sensors, scripted events, TAEMS, the intelligent home and sweeps.

mod events;
mod ihome;
mod links;
mod resuming;
mod sensors;
mod support;
mod sweep;
mod taems;
mod task_files;
