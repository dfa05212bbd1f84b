use std::time::Duration;

use crate::federation::Quota;

/// A client acknowledges in steps of 128 KiB, so a hold for much less might never end.
pub(crate) const MIN_HOLD_BACK: usize = 256 << 10;

/// What one RTI takes on, and how patient it is. `docs/faults.md` says what happens at each limit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The largest frame from a client, and so the largest message or set of modules. 32 MiB.
    pub frame_bytes: usize,
    /// Federations at once. 256.
    pub federations: usize,
    /// Joined federates, in all federations together. 4,096.
    pub federates: usize,
    /// Object instances in one federation. A name of 256 bytes or more counts once more for each 256. 4,194,304.
    pub objects: usize,
    /// Regions in one federation. 4,194,304.
    pub regions: usize,
    /// Reserved names in one federation, counted as those of instances are. 4,194,304.
    pub reserved_names: usize,
    /// Connections that have not yet shown the secret. 512.
    pub strangers: usize,
    /// Those who send to a federate that is this far behind are held back, where that is safe. 16 MiB.
    pub hold_back_bytes: usize,
    /// How long senders are held back for a federate that makes no progress. 30 s.
    pub hold_back_patience: Duration,
    /// A federate with this much unread, or this much queued for a later time, is removed as lost, unless it is
    /// unread and its senders are being held back. 256 MiB.
    pub backlog_bytes: usize,
    /// When all backlogs together pass this, the federate with the largest is removed as lost. 2 GiB.
    pub total_backlog_bytes: usize,
    /// A federate that has waited this long logs whom it waits for. 3 s.
    pub silent_wait: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        let Quota { objects, regions, reserved_names } = Quota::default();
        Self {
            frame_bytes: 32 << 20,
            federations: 256,
            federates: 4096,
            objects,
            regions,
            reserved_names,
            strangers: 512,
            hold_back_bytes: 16 << 20,
            hold_back_patience: Duration::from_secs(30),
            backlog_bytes: 256 << 20,
            total_backlog_bytes: 2 << 30,
            silent_wait: Duration::from_secs(3),
        }
    }
}

/// A number of bytes in the largest unit that keeps it readable.
pub(super) fn size(bytes: usize) -> String {
    match bytes {
        0..1024 => format!("{bytes} bytes"),
        1024..1_048_576 => format!("{} KiB", bytes >> 10),
        _ => format!("{} MiB", bytes >> 20),
    }
}
