//! Ownership is negotiated attribute by attribute, but each federate is told of a whole set at once.

use bytes::Bytes;
use latchwork_fom::AttributeHandle;

use crate::{Callback, FederateHandle, ObjectInstanceHandle};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Notice {
    // In the order of sending: a federate hears that it owns an attribute before it is asked to release it.
    Acquired,
    Unavailable,
    PleaseRelease,
    PleaseConfirm,
    PleaseAssume,
}

#[derive(Default)]
pub(super) struct Notices(Vec<(Notice, FederateHandle, Bytes, AttributeHandle)>);

impl Notices {
    pub fn add(&mut self, notice: Notice, to: FederateHandle, attribute: AttributeHandle, tag: &Bytes) {
        self.0.push((notice, to, tag.clone(), attribute));
    }

    pub fn send(mut self, object: ObjectInstanceHandle, outbox: &mut Vec<(FederateHandle, Callback)>) {
        self.0.sort_unstable();
        self.0.dedup();
        for group in self.0.chunk_by(|a, b| (a.0, a.1, &a.2) == (b.0, b.1, &b.2)) {
            let (notice, to, tag, _) = group[0].clone();
            let attributes = group.iter().map(|entry| entry.3).collect();
            let callback = match notice {
                Notice::Acquired => Callback::AttributeOwnershipAcquisitionNotification { object, attributes, tag },
                Notice::Unavailable => Callback::AttributeOwnershipUnavailable { object, attributes, tag },
                Notice::PleaseRelease => Callback::RequestAttributeOwnershipRelease { object, attributes, tag },
                Notice::PleaseConfirm => Callback::RequestDivestitureConfirmation { object, attributes, tag },
                Notice::PleaseAssume => Callback::RequestAttributeOwnershipAssumption { object, attributes, tag },
            };
            outbox.push((to, callback));
        }
    }
}
