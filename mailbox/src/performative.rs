use std::fmt;

use serde::{Deserialize, Serialize};

/// Lists each performative once, with its FIPA name.
macro_rules! performatives {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// The 22 communicative acts of FIPA ACL. In JSON and in the FOM they go by their FIPA names.
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum Performative {
            $($(#[$doc])* #[serde(rename = $name)] $variant,)*
        }

        impl Performative {
            /// All of them, in the order of their numbers in the FOM.
            pub const ALL: [Self; 22] = [$(Self::$variant,)*];

            /// Its FIPA name, such as `accept-proposal`.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

performatives! {
    /// Accepts an earlier proposal.
    AcceptProposal = "accept-proposal",
    /// Agrees to carry out a request.
    Agree = "agree",
    /// Withdraws an earlier request.
    Cancel = "cancel",
    /// Asks for proposals.
    CallForProposal = "cfp",
    /// Says that something the receiver is unsure of is true.
    Confirm = "confirm",
    /// Says that something the receiver believes is false.
    Disconfirm = "disconfirm",
    /// Says that something was tried and failed.
    Failure = "failure",
    /// Says that something is true.
    #[default]
    Inform = "inform",
    /// Says whether something is true.
    InformIf = "inform-if",
    /// Says what a description refers to.
    InformRef = "inform-ref",
    /// Says that a message was not understood.
    NotUnderstood = "not-understood",
    /// Asks the receiver to read a message and pass it on.
    Propagate = "propagate",
    /// Offers to do something on conditions.
    Propose = "propose",
    /// Asks the receiver to pass a message on.
    Proxy = "proxy",
    /// Asks whether something is true.
    QueryIf = "query-if",
    /// Asks what a description refers to.
    QueryRef = "query-ref",
    /// Declines a request.
    Refuse = "refuse",
    /// Declines a proposal.
    RejectProposal = "reject-proposal",
    /// Asks the receiver to do something.
    Request = "request",
    /// Asks the receiver to do something once a condition holds.
    RequestWhen = "request-when",
    /// Asks the receiver to do something each time a condition holds.
    RequestWhenever = "request-whenever",
    /// Asks to be told a value, and each change of it.
    Subscribe = "subscribe",
}

impl fmt::Display for Performative {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
