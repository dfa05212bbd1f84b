//! The rules of the RTI, checked on the state machine with no network.

mod chaos;
mod ddm;
mod gold_bar;
mod interactions;
mod membership;
mod objects;
mod ownership;
mod reference;
mod retraction;
mod rig;
mod status;
mod time;
mod time_types;
