use std::any::Any;

use crate::printable::{legible, visible};

/// What the code of an agent or a world may fail with. Any error or string converts into it with `?` or `into()`.
pub type ModelError = Box<dyn std::error::Error + Send + Sync>;

/// A fault in a scenario or a data file, with the place where it stands.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct Error {
    place: String,
    cause: String,
}

impl Error {
    /// An error at `place`, such as `game.toml:12`. Control characters and invisible ones are written as escapes.
    pub fn new(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { place: legible(&place.into()), cause: visible(&cause.into()).into_owned() }
    }

    /// The file and line, flag or environment variable at fault.
    pub fn place(&self) -> &str {
        &self.place
    }

    /// What is wrong there.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

/// The known name that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    // One slip in a short name leaves little likeness, and is a slip all the same.
    let likeness = |candidate: String| {
        // Comparing two texts costs the product of their lengths.
        let is_long = name.len().min(candidate.len()) > 1000;
        let likeness = if is_long { 0.0 } else { strsim::jaro_winkler(&name, &candidate) };
        let may_be_slip = !is_long && name.len().abs_diff(candidate.len()) <= size_of::<char>();
        if may_be_slip && strsim::osa_distance(&name, &candidate) == 1 { likeness.max(0.9) } else { likeness }
    };
    known
        .into_iter()
        .map(|candidate| (likeness(candidate.to_lowercase()), candidate))
        .filter(|(likeness, _)| *likeness > 0.75)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, candidate)| candidate)
}

/// Says that `name` is no known `what`, and suggests the nearest or lists them.
pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    format!("unknown {what} `{name}`; {}", hint(name, &known.into_iter().collect::<Vec<_>>()))
}

pub(crate) fn hint(name: &str, known: &[&str]) -> String {
    const LISTED: usize = 16;
    match nearest(name, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if known.is_empty() => "there are none".to_owned(),
        None => {
            let more = if known.len() > LISTED { ", ..." } else { "" };
            format!("expected one of `{}`{more}", known[..known.len().min(LISTED)].join("`, `"))
        }
    }
}

/// The message of a caught panic.
pub fn panic_text(payload: &(dyn Any + Send)) -> &str {
    let literal = payload.downcast_ref::<&str>().copied();
    literal.or_else(|| payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("no message")
}
