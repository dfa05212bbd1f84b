//! The vocabulary that the rules, the wire and the client share.

mod call;
mod callback;
mod exception;
mod handle;
mod modules;
mod save;
mod status;
mod time;

pub use call::{AdvanceMode, AttributeRegions, Call, ConveyedRegion, FederateInfo, RangeBounds, Reply, ResignAction};
pub use callback::{Callback, Envelope, Interaction, Reflection, Removal, SynchronizationPointFailureReason};
pub use exception::{Exception, ExceptionKind};
pub use handle::{FederateHandle, MessageRetractionHandle, ObjectInstanceHandle, RegionHandle};
pub use modules::Modules;
pub use save::{FederateRestoreStatus, RestoreFailureReason, RestoreStatus, SaveFailureReason, SaveStatus};
pub use status::{FederateStatus, FederationStatus, SynchronizationPointStatus, TimeRequest};
pub use time::{LogicalTime, LogicalTimeInterval, TimeType};
