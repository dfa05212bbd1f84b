//! The way to the RTI, whichever kind it is.

use std::task::{Context, Poll, ready};

use super::{Error, local::LocalLink, remote::RemoteLink};
use crate::{
    Call,
    wire::message::{Event, Request},
};

/// Dropping it ends the session.
pub(super) enum Link {
    Local(Box<LocalLink>),
    Remote(RemoteLink),
}

macro_rules! either {
    ($self:ident.$method:ident($($argument:expr),*)) => {
        match $self {
            Self::Local(link) => link.$method($($argument),*),
            Self::Remote(link) => link.$method($($argument),*),
        }
    };
}

impl Link {
    /// Whether a call of about this many bytes would be taken.
    #[inline]
    pub(super) fn check(&self, call: &Call, bytes: usize) -> Result<(), Error> {
        match self {
            Self::Local(link) => link.check(bytes),
            Self::Remote(link) => link.check(call, bytes),
        }
    }

    pub(super) fn max_frame(&self) -> usize {
        match self {
            Self::Local(link) => link.max_frame,
            Self::Remote(link) => link.max_frame,
        }
    }

    /// Lets the RTI hold this federate back from now on, as it always can over the network.
    pub(super) fn heed_holds(&mut self) {
        if let Self::Local(link) = self {
            link.heeds_holds = true;
        }
    }

    /// Buffers a request.
    #[inline]
    pub(super) fn push(&mut self, request: Request) -> Result<(), Error> {
        match self {
            Self::Local(link) => link.push(request),
            Self::Remote(link) => link.push(&request),
        }
    }

    /// Starts sending what is buffered, and tells whether there was anything.
    #[inline]
    pub(super) fn flush(&mut self) -> bool {
        either!(self.flush())
    }

    /// The next event that is not a notice. Those are logged.
    #[inline]
    pub(super) fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Result<Event, Error>> {
        loop {
            match ready!(either!(self.poll_event(cx))) {
                Ok(Event::Notice(line)) => tracing::warn!("{line}"),
                event => return Poll::Ready(event),
            }
        }
    }

    /// Ready once everything flushed is on its way. While it is pending, events must be read.
    pub(super) fn poll_sent(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        either!(self.poll_sent(cx))
    }

    /// Ends the session. If it still has a federate, that is lost for this reason.
    pub(super) fn close(&mut self, reason: &str) {
        either!(self.close(reason))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.close(if std::thread::panicking() { "it panicked" } else { "it left without resigning" });
    }
}
