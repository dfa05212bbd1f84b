//! Handles: small dense numbers that stand for the FOM's names.

use std::fmt;
use std::hash::Hash;

use serde::{Deserialize, Serialize};

/// What all handles have in common.
pub trait Handle: Copy + Ord + Hash + fmt::Debug + fmt::Display + Send + Sync + 'static {
    /// The handle with this number.
    fn from_raw(raw: u32) -> Self;
    /// The handle's number.
    fn raw(self) -> u32;
}

macro_rules! handle {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(u32);

        impl $name {
            /// The handle with this number, whether or not a FOM has it.
            pub const fn from_raw(raw: u32) -> Self {
                Self(raw)
            }

            /// The handle's number. Numbers run from 0 without gaps.
            pub const fn raw(self) -> u32 {
                self.0
            }
        }

        impl Handle for $name {
            #[inline]
            fn from_raw(raw: u32) -> Self {
                Self(raw)
            }

            #[inline]
            fn raw(self) -> u32 {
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
    /// Stands for an object class.
    ObjectClassHandle
}
handle! {
    /// Stands for an attribute. It is unique in the FOM, and the same in every class that inherits the attribute.
    AttributeHandle
}
handle! {
    /// Stands for an interaction class.
    InteractionClassHandle
}
handle! {
    /// Stands for a parameter. It is unique in the FOM, and the same in every class that inherits the parameter.
    ParameterHandle
}
handle! {
    /// Stands for a dimension.
    DimensionHandle
}
handle! {
    /// Stands for a transportation. `HLAreliable` is 0 and `HLAbestEffort` is 1 in every FOM.
    TransportationHandle
}
