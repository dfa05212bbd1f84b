//! Errors and warnings, and the places in a module that they point at.

use std::fmt;
use std::sync::Arc;

/// A line of a module.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The module's name, usually its file's.
    pub module: Arc<str>,
    /// Counted from 1.
    pub line: u32,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.module, self.line)
    }
}

/// A flaw in a module that does not stop it from being used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// Where the flaw is.
    pub place: Place,
    /// What it is.
    pub message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.message)
    }
}

/// Why a module, a name or a value was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A module's file could not be read. The standard calls this `CouldNotOpenFDD`.
    #[error("cannot read {path}: {reason}")]
    Open {
        /// The file.
        path: String,
        /// The system's reason.
        reason: String,
    },
    /// A module is not a valid object model, or passes a limit. The standard calls this `ErrorReadingFDD`.
    #[error("{place}: {reason}")]
    Invalid {
        /// Where the fault is.
        place: Place,
        /// What it is.
        reason: String,
    },
    /// Two definitions disagree. The standard calls this `InconsistentFDD`.
    #[error("{second}: {subject} conflicts with its definition at {first}: {reason}")]
    Conflict {
        /// What is defined twice.
        subject: String,
        /// The earlier definition.
        first: Place,
        /// The later definition.
        second: Place,
        /// How they differ.
        reason: String,
    },
    /// The FOM has nothing of this name.
    #[error("{scope} has no {kind} `{name}`{}", did_you_mean(.suggestion.as_deref()))]
    NameNotFound {
        /// Where it was looked for: the FOM or a class.
        scope: String,
        /// What was looked for, such as `object class`.
        kind: &'static str,
        /// The name that was given.
        name: String,
        /// The nearest known name, if one is near.
        suggestion: Option<String>,
    },
    /// The FOM has nothing with this handle.
    #[error("the FOM has no {kind} with handle {handle}")]
    InvalidHandle {
        /// What was looked for, such as `object class`.
        kind: &'static str,
        /// The handle's number.
        handle: u32,
    },
    /// What was asked for would pass a limit on its size.
    #[error("{what} would pass the limit of {} MiB", .limit >> 20)]
    TooLarge {
        /// What it is.
        what: &'static str,
        /// The limit, in bytes.
        limit: usize,
    },
    /// Bytes are not a well-formed [`Values`](crate::Values) map.
    #[error("malformed handle-value map: {0}")]
    Framing(&'static str),
    /// A Rust type does not fit the class or datatype it was bound to.
    #[error("`{rust_type}` does not fit `{target}`: {}", .problems.join("; "))]
    Mismatch {
        /// The Rust type.
        rust_type: &'static str,
        /// The class or datatype.
        target: String,
        /// Each mismatch that was found.
        problems: Vec<String>,
    },
    /// A value cannot be written as its datatype.
    #[error("cannot encode `{path}`: {reason}")]
    Encode {
        /// The class or datatype, then the members and fields that lead to the fault.
        path: String,
        /// What is wrong.
        reason: String,
    },
    /// Bytes cannot be read as their datatype.
    #[error("cannot decode `{path}`: {reason}")]
    Decode {
        /// The class or datatype, then the members and fields that lead to the fault.
        path: String,
        /// What is wrong.
        reason: String,
    },
}

impl Error {
    pub(crate) fn name_not_found<'a>(
        scope: &str,
        kind: &'static str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let suggestion = nearest(name, known).map(str::to_owned);
        Self::NameNotFound { scope: scope.to_owned(), kind, name: name.to_owned(), suggestion }
    }
}

pub(crate) fn did_you_mean(suggestion: Option<&str>) -> String {
    suggestion.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

/// The known name that `name` is most likely a slip for. The last part of a dotted name counts as the name too.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic and names may come from a peer, so the work is bounded.
    const LONGEST: usize = 128;
    const MOST: usize = 2000;
    const STEPS: usize = 2_000_000;
    if name.len() > LONGEST {
        return None;
    }
    let name = name.to_lowercase();
    let likeness = |other: &str| strsim::normalized_damerau_levenshtein(&name, &other.to_lowercase());
    let mut steps = 0;
    known
        .into_iter()
        .filter(|other| other.len() <= LONGEST)
        .take(MOST)
        .take_while(|other| {
            steps += name.len() * other.len();
            steps <= STEPS
        })
        .map(|other| (likeness(other).max(other.rsplit_once('.').map_or(0.0, |(_, own)| likeness(own))), other))
        .filter(|(score, _)| *score >= 0.6)
        .min_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)))
        .map(|(_, other)| other)
}
