//! Tests of the object model, through its public API.

mod binding;
mod encoding;
mod generating;
mod limits;
mod merging;
mod reading;
mod round_trip;
mod shared;
mod support;
mod values;
