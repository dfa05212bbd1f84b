//! Tests of the Federate Protocol, through a client that shares no code with the server.
#![cfg(feature = "fedpro")]

mod access;
mod client;
mod evolved;
mod exceptions;
mod management;
mod modules;
mod options;
mod services;
mod sessions;
mod support;
