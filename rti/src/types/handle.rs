//! Handles that a federation gives out while it runs. None is reused within one federation, unless a restore takes
//! it back to before that one was given out.

use std::fmt;

use serde::{Deserialize, Serialize};

macro_rules! handle {
    ($(#[$doc:meta])* $name:ident($raw:ty)) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name($raw);

        impl $name {
            /// The handle with this number.
            pub const fn from_raw(raw: $raw) -> Self {
                Self(raw)
            }

            /// The handle's number.
            pub const fn raw(self) -> $raw {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

handle! {
    /// A joined federate. Numbers start at 1 and follow join order.
    FederateHandle(u32)
}
handle! {
    /// A registered object instance.
    ObjectInstanceHandle(u64)
}
handle! {
    /// A region. Only the federate that created it can use it.
    RegionHandle(u64)
}

impl FederateHandle {
    /// The producer of the management objects, their updates and their reports. No federate has this handle.
    pub const RTI: Self = Self(0);
}

/// Names a timestamped message, so that its sender can retract it.
///
/// A sender can predict it: each send, update or deletion that carries a time takes the sender's next sequence
/// number, counting from 0, whether or not the federation accepts the call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct MessageRetractionHandle {
    /// The sender.
    pub federate: FederateHandle,
    /// The sender's sequence number.
    pub sequence: u64,
}
