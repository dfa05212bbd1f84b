//! Agents written as ordinary async code, which runs unchanged inside a simulation or live against the wall clock.
//!
//! An [`Actor`] has handlers, and each invocation of one is a task. Tasks take turns on one thread and switch only
//! where they await, so an actor can serve several calls at once. It reaches everything through its
//! [`Representative`].
//!
//! ```
//! use latchwork_gateway::actor::{Actor, Representative};
//! use latchwork_gateway::{Kinds, Result, async_trait};
//! use latchwork_scenario::{NoSettings, Span};
//!
//! struct Shopper;
//!
//! #[async_trait]
//! impl Actor for Shopper {
//!     async fn start(&self, me: &Representative) -> Result<()> {
//!         let price: f64 = me.call("shop-0", &"tea", Span::new(100)).await?;
//!         me.count("spent", price);
//!         Ok(())
//!     }
//! }
//!
//! Kinds::new().register_actor("shopper", |_: NoSettings, _| Ok(Shopper));
//! ```

mod kind;
mod live;
mod representative;
mod simulated;
mod tasks;

use async_trait::async_trait;
use latchwork_mailbox::AclMessage;
use latchwork_scenario::Span;

pub use live::run_live;
pub use representative::{CallError, MoveError, Representative};

use crate::{Notice, Result};

/// The protocol of a call: a `request` with a `reply_with`, answered by an `inform`, a `failure` or a `refuse`. Any
/// agent can serve one with [`AclMessage::reply`].
pub const CALL_PROTOCOL: &str = "fipa-request";

/// An agent made of async handlers. It talks to other agents, and has no percepts or actions.
///
/// Handlers overlap, so they share `&self` and keep what changes in a `Mutex` or in atomics. An error from one fails
/// the agent, except that one from [`call`](Self::call) goes back to the caller.
#[async_trait]
#[allow(unused_variables)]
pub trait Actor: Send + Sync + 'static {
    /// Runs when the actor begins, and again each time it has moved.
    async fn start(&self, me: &Representative) -> Result<()> {
        Ok(())
    }

    /// The time from its start to its first heartbeat, and from each to the next.
    fn heartbeat_period(&self) -> Option<Span> {
        None
    }

    /// Runs once in each [`heartbeat_period`](Self::heartbeat_period), but never twice at once.
    async fn heartbeat(&self, me: &Representative) -> Result<()> {
        Ok(())
    }

    /// Runs for each message that is neither a call nor the reply to one.
    async fn message(&self, me: &Representative, message: AclMessage) -> Result<()> {
        Ok(())
    }

    /// Serves a call. What it returns is the reply.
    async fn call(&self, me: &Representative, request: AclMessage) -> Result<serde_json::Value> {
        Err("it serves no calls".into())
    }

    /// Runs when an agent that it spawned could not be made.
    async fn notice(&self, me: &Representative, notice: Notice) -> Result<()> {
        Ok(())
    }

    /// Runs last, when it retires or the scenario's `time.end` comes, after its other tasks have been dropped.
    async fn stop(&self, me: &Representative) -> Result<()> {
        Ok(())
    }
}
