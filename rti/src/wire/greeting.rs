//! How a connection starts and ends.
//!
//! A peer of version 1 refuses a greeting that has another field or names another version, but passes over what
//! follows it in its frame. So that is where a later version is offered and accepted.

use std::time::Duration;

use latchwork_fom::numbered;
use quinn::{Connection, ConnectionError};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{WireError, codec, version::Version};
use crate::secret::Secret;

/// The longest greeting, and so the most that a stranger can make the RTI decode.
pub(crate) const MAX_GREETING: usize = 256;

/// The client's first frame. Its form is the same in every version.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Hello<R = Option<Resume>> {
    pub(crate) secret: Secret,
    /// The oldest version that the client speaks.
    pub(crate) version: Version,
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

impl Hello {
    /// With the newest version that the client speaks.
    pub(crate) fn encode(&self, offer: Version) -> Vec<u8> {
        encode(self, Version::FIRST, offer)
    }
}

impl Welcome {
    /// With the version of the session.
    pub(crate) fn encode(&self, agreed: Version) -> Vec<u8> {
        encode(self, agreed, agreed)
    }
}

fn encode(greeting: &impl Serialize, form: Version, named: Version) -> Vec<u8> {
    let mut out = Vec::new();
    codec::encode(greeting, form, &mut out).expect("a greeting has no variant, and no list of unknown length");
    if named != Version::FIRST {
        codec::encode(&named, form, &mut out).expect("a version is a number");
    }
    out
}

/// A greeting, and the version that follows it.
pub(crate) fn decode<G: DeserializeOwned>(mut body: &[u8]) -> Result<(G, Version), WireError> {
    let greeting = codec::take_value(&mut body)?;
    Ok((greeting, if body.is_empty() { Version::FIRST } else { codec::decode(body)? }))
}

numbered! {
    /// The application error code with which a connection is closed.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub(crate) enum Close {
        /// The client is done. quinn uses this code for a connection that is simply dropped.
        0 Goodbye,
        /// This connection is given up, but not the session.
        1 Retry,
        /// The secret was wrong or missing. No reason is given.
        2 Denied,
        /// The RTI ended or refused the session, for the reason given.
        3 Ended,
        /// The RTI is stopping, for the reason given.
        4 Shutdown,
        /// The session to resume was with an earlier run of the RTI.
        5 Restarted,
    }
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
