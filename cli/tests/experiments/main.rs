//! Controlled experiments through the binary: sweeps, task files and the intelligent home.

mod faults;
mod ihome;
mod resuming;
mod support;
mod sweep;
mod task_files;
