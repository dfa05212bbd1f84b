//! The mailbox agent's work: sorting a turn's mail into local and remote, the link model, and each agent's inbox.

mod agent;
mod codec;
mod consignment;
mod inbox;
mod links;

use latchwork_scenario::Time;
use serde::{Deserialize, Serialize};

pub use codec::MailCodec;
#[doc(hidden)]
pub use {
    agent::{MailboxAgent, Posting, Route},
    consignment::Consignment,
    inbox::Inbox,
};

use crate::AclMessage;

/// A message on its way.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Envelope {
    /// The message.
    pub message: AclMessage,
    /// When it arrives.
    pub arrives: Time,
    /// Its place among all that its sender has sent.
    pub sequence: u64,
    /// Whether it is a `failure` in the name of an agent that does not exist. Such a message is never returned.
    pub returned: bool,
}

impl Envelope {
    /// The envelope of a sender's `sequence`th message.
    pub fn new(message: AclMessage, arrives: Time, sequence: u64) -> Self {
        Self { message, arrives, sequence, returned: false }
    }

    /// Whether this and `other` share one message, which no link has damaged in between.
    #[doc(hidden)]
    pub fn shares_message(&self, other: &Self) -> bool {
        std::sync::Arc::ptr_eq(&self.message.0, &other.message.0)
    }

    /// The `failure` that tells the sender that there is no agent called `receiver`.
    pub fn return_to_sender(&self, receiver: &str, arrives: Time) -> Self {
        Self { message: self.message.returned_by(receiver), arrives, sequence: self.sequence, returned: true }
    }
}
