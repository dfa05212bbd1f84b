//! How a connection starts and ends.

use std::time::Duration;

use quinn::{Connection, ConnectionError};
use serde::{Deserialize, Serialize};

use crate::secret::Secret;

/// Raised whenever a released message changes its form or number.
pub(crate) const VERSION: u32 = 1;
/// The longest greeting, and so the most that a stranger can make the RTI decode.
pub(crate) const MAX_GREETING: usize = 256;

/// The client's first frame. Its form is the same in every version, as far as `version`.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Hello<R = Option<Resume>> {
    pub(crate) secret: Secret,
    pub(crate) version: u32,
    pub(crate) resume: R,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Resume {
    pub(crate) key: SessionKey,
    /// Counts the client's tries, so that the RTI can ignore one that was overtaken.
    pub(crate) attempt: u64,
    pub(crate) received: u64,
}

/// Proves the right to resume one session.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SessionKey {
    /// Differs each time the RTI starts.
    pub(crate) instance: Secret,
    pub(crate) number: u64,
    pub(crate) proof: Secret,
}

/// The RTI's first frame.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Welcome {
    pub(crate) key: SessionKey,
    pub(crate) received: u64,
    pub(crate) grace: Duration,
    pub(crate) max_frame: usize,
}

/// The application error code with which a connection is closed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Close {
    /// The client is done. quinn uses this code for a connection that is simply dropped.
    Goodbye = 0,
    /// This connection is given up, but not the session.
    Retry = 1,
    /// The secret was wrong or missing. No reason is given.
    Denied = 2,
    /// The RTI ended or refused the session, for the reason given.
    Ended = 3,
    /// The RTI is stopping, for the reason given.
    Shutdown = 4,
    /// The session to resume was with an earlier run of the RTI.
    Restarted = 5,
}

impl Close {
    pub(crate) fn send(self, connection: &Connection, reason: &str) {
        connection.close((self as u32).into(), reason.as_bytes());
    }

    /// The code and reason, if it was the peer that closed the connection.
    pub(crate) fn read(error: &ConnectionError) -> Option<(Self, String)> {
        let ConnectionError::ApplicationClosed(close) = error else { return None };
        let code = [Self::Goodbye, Self::Retry, Self::Denied, Self::Shutdown, Self::Restarted]
            .into_iter()
            .find(|&code| code as u64 == close.error_code.into_inner());
        Some((code.unwrap_or(Self::Ended), String::from_utf8_lossy(&close.reason).into_owned()))
    }
}
