//! The way of a message from sender to receiver, with no gateway around it.

mod links;
mod routing;
mod support;
