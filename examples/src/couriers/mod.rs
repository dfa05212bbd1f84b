//! Mobile agents against remote calls: a client adds up the records that stores keep at several locations.
//!
//! All three kinds are [`Actor`](latchwork_gateway::actor::Actor)s, so the same source runs simulated and live.

mod client;
mod courier;
mod store;

pub use client::Client;
pub use courier::Courier;
pub use store::Store;

use crate::Demo;

pub(crate) const DEMO: Demo = Demo {
    name: "couriers",
    scenario: include_str!("scenario.toml"),
    pace: None,
    register: |_, kinds| {
        kinds.register_actor("client", Client::new);
        kinds.register_actor("store", Store::new);
        kinds.register_mobile_actor("courier", |courier: Courier, _| Ok(courier));
    },
};
