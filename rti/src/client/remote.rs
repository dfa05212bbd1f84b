//! The link over QUIC.
//!
//! The federate's own task reads and writes the stream. A background task only finishes writes that flow control
//! kept back, and resumes the session when the connection drops.

use std::{
    future::poll_fn,
    pin::pin,
    sync::{Arc, Mutex},
    task::{Context, Poll, Waker, ready},
    time::Duration,
};

use bytes::Bytes;
use quinn::ConnectionError;
use tokio::task::AbortHandle;

use super::{
    Error,
    dial::{self, Greeted, Line},
};
use crate::{
    Call, Ticket, lock,
    wire::{
        WireError,
        codec::Messages,
        greeting::{Close, Resume},
        message::{Event, Request},
        quic,
        stream::{Reader, StreamError, Writer},
        version::Version,
    },
};

/// The most that a federate may have sent and the RTI not yet read.
const MAX_BUFFER: usize = 256 << 20;

pub(super) struct RemoteLink {
    shared: Arc<Mutex<Shared>>,
    /// What is left of the last frame.
    events: Messages<Event>,
    /// Whether anything was pushed since the last flush.
    dirty: bool,
    /// Whether the link had failed or was full when last looked at. It spares [`RemoteLink::check`] the lock.
    troubled: bool,
    pub(super) max_frame: usize,
    version: Version,
    keeper: AbortHandle,
}

struct Shared {
    writer: Writer,
    /// `None` between connections.
    reader: Option<Reader>,
    line: Line,
    failure: Option<Error>,
    /// The federate's task, if it waits for something that the background task brings about.
    waiter: Option<Waker>,
}

impl Shared {
    fn wake(&mut self) {
        if let Some(waiter) = self.waiter.take() {
            waiter.wake();
        }
    }

    /// Waits for the background task, unless that has given up.
    fn wait<T>(&mut self, cx: &Context<'_>) -> Poll<Result<T, Error>> {
        if let Some(failure) = &self.failure {
            return Poll::Ready(Err(failure.clone()));
        }
        self.waiter = Some(cx.waker().clone());
        Poll::Pending
    }

    fn refuse(&mut self, cause: WireError) -> Error {
        Close::Goodbye.send(&self.line.connection, &format!("it could not understand the RTI: {cause}"));
        self.reader = None;
        self.failure.insert(Error::protocol(cause)).clone()
    }

    fn is_troubled(&self) -> bool {
        self.failure.is_some() || self.writer.session.backlog() > MAX_BUFFER
    }
}

impl RemoteLink {
    pub(super) async fn connect(mut ticket: Ticket, timeout: Option<Duration>) -> Result<Self, Error> {
        let Greeted { line, send, reader, welcome, version } = dial::dial(&mut ticket, None, timeout).await?;
        let mut writer = Writer::new(welcome.max_frame, version);
        writer.stream = Some(send);
        let shared = Arc::new(Mutex::new(Shared { writer, reader: Some(reader), line, failure: None, waiter: None }));
        let resume = Resume { key: welcome.key, attempt: 0, received: 0 };
        let keeper = tokio::spawn(keep(Keeper(shared.clone()), ticket, resume, welcome.grace)).abort_handle();
        let events = Messages::new(Bytes::new());
        Ok(Self { shared, events, dirty: false, troubled: false, max_frame: welcome.max_frame, version, keeper })
    }

    #[inline]
    pub(super) fn check(&self, call: &Call, bytes: usize) -> Result<(), Error> {
        self.version.check(call).map_err(Error::unsent)?;
        if bytes > self.max_frame {
            return Err(Error::TooLarge { bytes, limit: self.max_frame });
        }
        match self.troubled.then(|| lock(&self.shared)) {
            Some(shared) if shared.is_troubled() => {
                Err(shared.failure.clone().unwrap_or(Error::BufferFull { limit: MAX_BUFFER }))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn push(&mut self, request: &Request) -> Result<(), Error> {
        let mut shared = lock(&self.shared);
        if let Some(failure) = &shared.failure {
            return Err(failure.clone());
        }
        let was_blocked = shared.writer.session.has_unwritten();
        shared.writer.session.push(request).map_err(Error::unsent)?;
        if !was_blocked && shared.writer.session.has_unwritten() {
            shared.writer.write();
        }
        (self.dirty, self.troubled) = (true, shared.is_troubled());
        Ok(())
    }

    #[inline]
    pub(super) fn flush(&mut self) -> bool {
        if self.dirty {
            lock(&self.shared).writer.flush();
        }
        std::mem::take(&mut self.dirty)
    }

    #[inline]
    pub(super) fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Result<Event, Error>> {
        loop {
            match self.events.next() {
                Some(Ok(event)) => return Poll::Ready(Ok(event)),
                Some(Err(cause)) => return Poll::Ready(Err(lock(&self.shared).refuse(cause))),
                None => self.events = Messages::new(ready!(self.poll_frame(cx))?),
            }
        }
    }

    /// The body of the next frame.
    fn poll_frame(&self, cx: &mut Context<'_>) -> Poll<Result<Bytes, Error>> {
        let mut shared = lock(&self.shared);
        let Some(reader) = &mut shared.reader else { return shared.wait(cx) };
        let body = match ready!(reader.poll_frame(cx)) {
            Ok(frame) => shared.writer.session.receive(frame),
            Err(StreamError::Wire(cause)) => Err(cause),
            Err(StreamError::Connection(_)) => {
                shared.reader = None;
                return shared.wait(cx);
            }
        };
        let body = body.map_err(|cause| shared.refuse(cause))?;
        if shared.writer.session.ack_is_due() {
            shared.writer.flush();
        }
        Poll::Ready(Ok(body))
    }

    pub(super) fn poll_sent(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        let mut shared = lock(&self.shared);
        let session = &shared.writer.session;
        // Waiting on the backlog too makes a federate that only sends read its acknowledgements.
        if shared.failure.is_some() || session.has_unwritten() || session.backlog() > quic::WINDOW as usize {
            return shared.wait(cx);
        }
        let drivers = shared.line.drivers.clone();
        drop(shared);
        drivers.run_now();
        Poll::Ready(Ok(()))
    }

    pub(super) fn close(&mut self, reason: &str) {
        let mut shared = lock(&self.shared);
        // First, or the background task on another thread would take the close for a drop and try to resume.
        shared.failure.get_or_insert(Error::Disconnected { reason: "the federate closed it".into() });
        let line = shared.line.clone();
        drop(shared);
        if line.connection.close_reason().is_none() {
            // Closing discards what is not yet sent.
            line.drivers.run_now();
            Close::Goodbye.send(&line.connection, reason);
            line.drivers.run_now();
        }
        self.keeper.abort();
    }
}

/// Fails the link if its runtime goes away, so that a federate moved to another does not hang.
struct Keeper(Arc<Mutex<Shared>>);

impl Drop for Keeper {
    fn drop(&mut self) {
        let mut shared = lock(&self.0);
        if shared.failure.is_none() {
            shared.failure = Some(Error::Disconnected { reason: "the runtime that made it has stopped".into() });
            shared.reader = None;
        }
        shared.wake();
    }
}

async fn keep(keeper: Keeper, mut ticket: Ticket, mut resume: Resume, grace: Duration) {
    let shared = &*keeper.0;
    let failure = loop {
        let cause = tend_until_closed(shared).await;
        if let Some(failure) = dial::final_word(&cause, &ticket) {
            break failure;
        }
        {
            let mut shared = lock(shared);
            if shared.failure.is_some() {
                return;
            }
            (shared.reader, shared.writer.stream) = (None, None);
            resume.received = shared.writer.session.received();
        }
        tracing::warn!("the connection to the RTI at {ticket} dropped ({cause}); trying to resume");
        let silent = if cause == ConnectionError::TimedOut { quic::idle_timeout(grace) } else { Duration::ZERO };
        let greeted = dial::dial(&mut ticket, Some(&mut resume), Some(grace - silent)).await;
        let lost = |cause: String| Error::RtiLost { address: ticket.to_string(), cause };
        let Greeted { line, send, reader, welcome, .. } = match greeted {
            Ok(greeted) => greeted,
            Err(Error::Unreachable { .. }) => break lost(format!("no answer for {} s", grace.as_secs_f64())),
            Err(Error::WrongFingerprint { .. } | Error::WrongSecret { .. }) => break lost(dial::RESTARTED.into()),
            Err(failure) => break failure,
        };
        let mut shared = lock(shared);
        (shared.line, shared.reader, shared.writer.stream) = (line, Some(reader), Some(send));
        if let Err(cause) = shared.writer.session.resume(welcome.received) {
            break shared.refuse(cause);
        }
        shared.wake();
        tracing::info!("resumed the session with the RTI at {ticket}");
    };
    lock(shared).failure.get_or_insert(failure);
}

async fn tend_until_closed(shared: &Mutex<Shared>) -> ConnectionError {
    let connection = lock(shared).line.connection.clone();
    let mut closed = pin!(connection.closed());
    poll_fn(|cx| {
        let mut shared = lock(shared);
        shared.writer.tend(cx);
        if !shared.writer.session.has_unwritten() {
            shared.wake();
        }
        closed.as_mut().poll(cx)
    })
    .await
}

#[cfg(test)]
mod tests;
