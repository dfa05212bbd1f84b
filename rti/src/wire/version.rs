//! Which version of the protocol brought what, and what an older peer is sent in its place.
//!
//! The [encoder](super::encoder) asks here about every variant and field that it writes.

use std::{borrow::Borrow, fmt};

use latchwork_fom::numbered::Numbered;
use serde::{Deserialize, Serialize};

use super::{WireError, message::Event, session::Session};
use crate::{Callback, Exception, ExceptionKind};

/// The newest version that this build speaks.
pub(super) const LATEST: Version = Version(2);

/// The fields that a struct gained after version 1, as `(struct, field, version)`. An older peer is not sent them.
/// Each stands after the struct's older fields and has `#[serde(default)]`.
const LATER_FIELDS: &[(&str, &str, Version)] = &[("Envelope", "details", Version(2))];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Version(pub(crate) u32);

/// A variant that came after the version of a session.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("{owner} {variant} needs protocol version {since}, and the session has version {spoken}")]
pub(crate) struct TooNew {
    owner: &'static str,
    pub(crate) variant: &'static str,
    pub(crate) since: Version,
    pub(crate) spoken: Version,
}

impl Version {
    pub(crate) const FIRST: Self = Self(1);

    pub(crate) fn latest() -> Self {
        #[cfg(test)]
        if rehearsal::is_on() {
            return rehearsal::NEXT;
        }
        LATEST
    }

    /// The version that brought the variant with this number: from 2000 it is version 2, from 3000 version 3.
    #[inline]
    pub(super) fn of(number: u32) -> Self {
        Self(number / 1000).max(Self::FIRST)
    }

    /// Whether a peer of this version has the variant that `value` is. Its contents are not looked at.
    #[inline]
    pub(crate) fn check<T: Numbered>(self, value: &T) -> Result<(), WireError> {
        let (number, variant) = value.variant();
        self.check_variant(T::NAME, number, variant)
    }

    #[inline]
    pub(super) fn check_variant(
        self,
        owner: &'static str,
        number: u32,
        variant: &'static str,
    ) -> Result<(), WireError> {
        let since = Self::of(number);
        #[cfg(test)]
        let since = rehearsal::version_of(owner, variant).unwrap_or(since);
        if since <= self {
            Ok(())
        } else {
            Err(WireError::TooNew(Box::new(TooNew { owner, variant, since, spoken: self })))
        }
    }

    /// The fields of a struct that a peer of this version does not have.
    #[inline]
    pub(super) fn unknown_fields(self, owner: &str) -> impl Iterator<Item = &'static str> {
        let fields = LATER_FIELDS.iter().copied();
        #[cfg(test)]
        let fields = fields.chain(rehearsal::novelties());
        fields.filter(move |&(name, _, since)| since > self && name == owner).map(|(_, field, _)| field)
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Session {
    /// Adds an event, or the nearest to it that the client's version has.
    #[inline]
    pub(crate) fn push_event<C: Borrow<Callback> + Serialize>(&mut self, event: &Event<C>) -> Result<(), WireError> {
        match self.push(event) {
            Err(WireError::TooNew(cause)) => self.push_stand_in(event, cause),
            pushed => pushed,
        }
    }

    #[cold]
    fn push_stand_in<C>(&mut self, event: &Event<C>, cause: Box<TooNew>) -> Result<(), WireError> {
        let internal = |text: &dyn fmt::Display| Exception::new(ExceptionKind::RTIinternalError, text.to_string());
        let stand_in: Event = match event {
            Event::Answer(Ok(_)) => Event::Answer(Err(internal(&cause))),
            Event::Answer(Err(exception)) => Event::Answer(Err(internal(exception))),
            Event::Refused(exception) => Event::Refused(internal(exception)),
            _ if [Callback::NAME, <Event>::NAME].contains(&cause.owner) => return Ok(()),
            // The federate may be waiting for a callback that it knows, so that must not go missing in silence.
            _ => return Err(WireError::TooNew(cause)),
        };
        self.push(&stand_in)
    }
}

/// Lets a test's thread act as a build of the next version, in which some of today's variants and fields are new.
#[cfg(test)]
pub(crate) mod rehearsal {
    use std::{
        cell::{Cell, RefCell},
        collections::BTreeSet,
    };

    use super::{LATEST, Version};

    /// Each a type and one of its variants or fields.
    type Novelties = &'static [(&'static str, &'static str)];

    pub(crate) const NEXT: Version = Version(LATEST.0 + 1);

    thread_local! {
        static NOVELTIES: Cell<Novelties> = const { Cell::new(&[]) };
        /// Every enum that this thread has encoded.
        pub(crate) static ENCODED: RefCell<BTreeSet<&'static str>> = const { RefCell::new(BTreeSet::new()) };
    }

    pub(crate) fn begin(novelties: Novelties) {
        NOVELTIES.set(novelties);
    }

    pub(super) fn is_on() -> bool {
        !NOVELTIES.get().is_empty()
    }

    pub(super) fn novelties() -> impl Iterator<Item = (&'static str, &'static str, Version)> {
        NOVELTIES.get().iter().map(|&(owner, name)| (owner, name, NEXT))
    }

    pub(super) fn version_of(owner: &'static str, variant: &'static str) -> Option<Version> {
        ENCODED.with_borrow_mut(|encoded| encoded.insert(owner));
        NOVELTIES.get().contains(&(owner, variant)).then_some(NEXT)
    }
}
