//! Tests of the object model, through its public API.

mod binding;
mod encoding;
mod fed;
mod generating;
mod lengths;
mod limits;
mod management;
mod merging;
mod padding;
mod passed_over;
mod plain;
mod project;
mod reading;
mod round_trip;
mod shared;
mod support;
mod tables;
mod values;
