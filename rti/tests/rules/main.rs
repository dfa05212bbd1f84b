//! The rules of the RTI, checked on the state machine with no network.

mod advisories;
mod chaos;
mod ddm;
mod gold_bar;
mod interactions;
mod management;
mod membership;
mod objects;
mod ownership;
mod reference;
mod retraction;
mod rig;
mod save;
mod status;
mod time;
mod time_types;
mod transportation;
