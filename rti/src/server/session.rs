//! The task that serves one client, over however many connections that takes.

use std::{
    borrow::Borrow,
    collections::VecDeque,
    future::poll_fn,
    sync::{Arc, Mutex, atomic::Ordering::Relaxed},
    task::{Poll, Waker, ready},
    time::Duration,
    vec::Drain,
};

use bytes::Bytes;
use quinn::{Connection, ConnectionError};
use serde::Serialize;
use tokio::{sync::mpsc, time::Instant};

use super::door::{Door, Visitor};
use crate::{
    Callback,
    hub::{Attendant, Dismissal, Health, Outlet, Peer, Served},
    lock,
    wire::{
        WireError,
        codec::Messages,
        frame::Frame,
        greeting::{Close, SessionKey, Welcome},
        message::{Event, Request},
        quic,
        stream::{self, Reader, StreamError, Writer},
        version::Version,
    },
};

/// A larger frame from a client that has not joined holds modules, so it is served on another thread.
const SMALL_FRAME: usize = 512;
/// A larger frame may take long just to decode.
const LARGE_FRAME: usize = 1 << 20;
/// How many callbacks are encoded before the session's own task gets a chance at the lock.
const CHUNK: usize = 1 << 16;

/// The sending side of a session. Whichever task causes a callback writes it here, with no hop between tasks.
struct Client(Mutex<ClientState>);

struct ClientState {
    writer: Writer,
    /// `None` between connections.
    connection: Option<Connection>,
    /// Why the RTI ended the session, once it has.
    ended: Option<String>,
    task: Waker,
    backlog_limit: usize,
    /// The bytes of the answers added since the backlog passed its limit.
    late_answers: usize,
}

impl ClientState {
    #[inline]
    fn push<C: Borrow<Callback> + Serialize>(&mut self, event: &Event<C>) {
        if self.ended.is_none()
            && let Err(error) = self.writer.session.push_event(event)
        {
            self.end(Close::Ended, format!("the RTI could not encode a message for it: {error}"));
        }
    }

    fn end(&mut self, code: Close, reason: String) {
        if self.ended.is_some() {
            return;
        }
        if let Some(connection) = self.connection.as_ref().filter(|it| it.close_reason().is_none()) {
            code.send(connection, &reason);
        }
        self.ended = Some(reason);
        self.task.wake_by_ref();
    }
}

impl Peer for Client {
    fn deliver(&self, callbacks: Drain<'_, Callback>) -> usize {
        let mut client = lock(&self.0);
        for (index, chunk) in callbacks.as_slice().chunks(CHUNK).enumerate() {
            if index > 0 {
                drop(client);
                std::thread::yield_now();
                client = lock(&self.0);
            }
            chunk.iter().for_each(|callback| client.push(&Event::Callback(callback)));
        }
        client.writer.flush();
        client.writer.session.backlog()
    }

    fn notify(&self, line: &str) {
        let mut client = lock(&self.0);
        client.push(&<Event>::Notice(line.to_owned()));
        client.writer.flush();
    }

    fn dismiss(&self, dismissal: Dismissal) {
        match dismissal {
            Dismissal::Evicted(reason) => lock(&self.0).end(Close::Ended, reason),
            Dismissal::Shutdown(reason) => lock(&self.0).end(Close::Shutdown, reason),
        }
    }

    fn host(&self) -> String {
        let address = lock(&self.0).connection.as_ref().map(Connection::remote_address);
        address.map(|address| address.ip().to_canonical().to_string()).unwrap_or_default()
    }

    fn needs_portable_modules(&self) -> bool {
        lock(&self.0).writer.session.version() == Version::FIRST
    }

    fn health(&self) -> Health {
        let client = lock(&self.0);
        Health {
            backlog: client.writer.session.backlog(),
            progress: client.writer.session.acknowledged(),
            round_trip: client.connection.as_ref().map(Connection::rtt),
            disconnected: client.connection.is_none(),
        }
    }
}

impl Outlet for Client {
    fn send(&self, event: Event) {
        let mut client = lock(&self.0);
        let before = client.writer.session.backlog();
        if before <= client.backlog_limit {
            client.late_answers = 0;
        } else if client.late_answers > client.backlog_limit {
            client.end(Close::Ended, "it left too many answers unread".into());
        }
        client.push(&event);
        client.late_answers += client.writer.session.backlog() - before;
    }
}

/// What the session's task wakes up to.
enum Next {
    /// The body of a frame that has been counted.
    Frame(Bytes),
    /// The client closed its connection for good, for this reason.
    Left(String),
    /// The client is back, on a new connection.
    Returned(Visitor),
    Dropped(ConnectionError),
    /// The session is over, for this reason.
    End(String),
}

struct Session<'a> {
    door: &'a Door,
    key: SessionKey,
    client: Arc<Client>,
    /// `None` between connections.
    reader: Option<Reader>,
    returns: mpsc::Receiver<Visitor>,
    attempt: u64,
    /// The bodies of frames that have been read and not yet counted.
    unserved: VecDeque<Bytes>,
    unserved_bytes: usize,
    /// What a full batch left of the last frame that was counted.
    rest: Bytes,
}

pub(super) async fn run(door: &Door, key: SessionKey, first: Visitor, returns: mpsc::Receiver<Visitor>) {
    let client = Arc::new(Client(Mutex::new(ClientState {
        writer: Writer::new(u32::MAX as usize, first.version),
        connection: None,
        ended: None,
        task: Waker::noop().clone(),
        backlog_limit: door.hub.limits.backlog_bytes,
        late_answers: 0,
    })));
    let mut attendant = Attendant::new(door.hub.clone(), client.clone());
    let mut session = Session {
        door,
        key,
        client,
        reader: None,
        returns,
        attempt: 0,
        unserved: VecDeque::new(),
        unserved_bytes: 0,
        rest: Bytes::new(),
    };
    let mut deadline = Instant::now();
    let mut next = Next::Returned(first);
    let reason = loop {
        let outcome = match next {
            Next::Frame(body) => {
                let Some((returned, rest)) = serve(door, attendant, &session.client, body).await else { return };
                attendant = returned;
                rest.map(|rest| session.rest = rest)
            }
            Next::Left(reason) => match session.take_unserved() {
                Some(body) if attendant.is_joined() => {
                    let Some((returned, rest)) = serve(door, attendant, &session.client, body).await else { return };
                    attendant = returned;
                    let Ok(rest) = rest else { break reason };
                    (session.rest, next) = (rest, Next::Left(reason));
                    continue;
                }
                _ => break reason,
            },
            Next::Returned(visitor) => session.attach(visitor).await,
            Next::Dropped(cause) => {
                deadline = Instant::now() + session.detach(&cause);
                Ok(())
            }
            Next::End(reason) => break reason,
        };
        next = match outcome {
            Err(error) => broke_protocol(&error),
            Ok(()) if session.reader.is_some() => session.next(&mut attendant).await,
            Ok(()) => tokio::time::timeout_at(deadline, session.next(&mut attendant))
                .await
                .unwrap_or_else(|_| Next::End(format!("it was silent for {} s", door.grace.as_secs_f64()))),
        };
    };
    let farewell = format!("this federate was given up, as {reason}");
    if attendant.is_quick() {
        attendant.lose(&reason);
    } else {
        let _ = tokio::task::spawn_blocking(move || attendant.lose(&reason)).await;
    }
    lock(&session.client.0).end(Close::Ended, farewell);
}

/// Serves a frame, on another thread if it could take long, and gives what a full batch left of it. With `None`
/// that thread failed, and the session has ended.
async fn serve(
    door: &Door,
    mut attendant: Attendant<Client>,
    client: &Arc<Client>,
    mut body: Bytes,
) -> Option<(Attendant<Client>, Result<Bytes, WireError>)> {
    let has_modules = body.len() > SMALL_FRAME && !attendant.is_joined();
    if !has_modules && body.len() <= LARGE_FRAME {
        match serve_here(&mut attendant, client, body, false) {
            Ok((Served::UpToSlow, rest)) => body = rest,
            outcome => {
                if let Ok((Served::OneBatch, _)) = outcome {
                    tokio::task::yield_now().await;
                }
                return Some((attendant, outcome.map(|(_, rest)| rest)));
            }
        }
    }
    let _parser = if has_modules { door.parsers.acquire().await.ok() } else { None };
    let shared = client.clone();
    let slow = move || {
        let rest = serve_here(&mut attendant, &shared, body, true).map(|(_, rest)| rest);
        (attendant, rest)
    };
    let outcome = tokio::task::spawn_blocking(slow).await;
    outcome.inspect_err(|_| lock(&client.0).end(Close::Ended, "it failed to serve a request".into())).ok()
}

fn serve_here(
    attendant: &mut Attendant<Client>,
    client: &Client,
    body: Bytes,
    may_block: bool,
) -> Result<(Served, Bytes), WireError> {
    let (mut requests, mut outcome) = (Messages::<Request>::new(body), Ok(()));
    let served =
        attendant.serve(requests.by_ref().map_while(|it| it.map_err(|error| outcome = Err(error)).ok()), may_block);
    lock(&client.0).writer.flush();
    outcome.map(|()| (served, requests.into_rest()))
}

fn broke_protocol(error: &WireError) -> Next {
    Next::End(format!("it broke the protocol: {error}"))
}

impl Session<'_> {
    fn take_unserved(&mut self) -> Option<Bytes> {
        if !self.rest.is_empty() {
            return Some(std::mem::take(&mut self.rest));
        }
        let body = self.unserved.pop_front()?;
        self.unserved_bytes -= size_of::<Bytes>() + body.len();
        Some(lock(&self.client.0).writer.session.count(body))
    }

    /// While the hub holds the client back, its frames are read for their acknowledgements, and set aside uncounted.
    /// A client that awaits `flush` then stops at a window of them. Any other is stopped by QUIC's flow control.
    async fn next(&mut self, attendant: &mut Attendant<Client>) -> Next {
        // One busy client must not starve the rest.
        tokio::task::coop::consume_budget().await;
        let room = quic::WINDOW as usize + self.door.hub.limits.frame_bytes + (1 << 20);
        poll_fn(|cx| {
            let mut client = lock(&self.client.0);
            if let Some(reason) = &client.ended {
                return Poll::Ready(Next::End(reason.clone()));
            }
            client.task.clone_from(cx.waker());
            client.writer.tend(cx);
            drop(client);
            if let Poll::Ready(Some(visitor)) = self.returns.poll_recv(cx) {
                return Poll::Ready(Next::Returned(visitor));
            }
            while self.reader.is_some() {
                let full = self.unserved_bytes > room;
                if attendant.poll_hold(cx, full).is_ready()
                    && let Some(body) = self.take_unserved()
                {
                    return Poll::Ready(Next::Frame(body));
                }
                // What a closed connection left is finite, and its end says why it closed.
                if full && lock(&self.client.0).connection.as_ref().is_some_and(|it| it.close_reason().is_none()) {
                    return Poll::Pending;
                }
                let Some(reader) = &mut self.reader else { break };
                let Frame { ack, body } = match ready!(reader.poll_frame(cx)) {
                    Ok(frame) => frame,
                    Err(StreamError::Wire(error)) => return Poll::Ready(broke_protocol(&error)),
                    Err(StreamError::Connection(cause)) => {
                        let reason = match Close::read(&cause) {
                            None | Some((Close::Retry, _)) => return Poll::Ready(Next::Dropped(cause)),
                            Some((_, reason)) if reason.is_empty() => "it closed its connection".into(),
                            Some((_, reason)) => reason,
                        };
                        // What it flushed before it left still counts.
                        return Poll::Ready(Next::Left(reason));
                    }
                };
                if let Err(error) = lock(&self.client.0).writer.session.take_ack(ack) {
                    return Poll::Ready(broke_protocol(&error));
                }
                attendant.has_read();
                self.unserved_bytes += size_of::<Bytes>() + body.len();
                self.unserved.push_back(body);
            }
            Poll::Pending
        })
        .await
    }

    async fn attach(&mut self, visitor: Visitor) -> Result<(), WireError> {
        let Visitor { connection, mut send, reader, resume, .. } = visitor;
        if resume.as_ref().is_some_and(|resume| resume.attempt <= self.attempt) {
            Close::Retry.send(&connection, "");
            return Ok(());
        }
        let (received, version) = {
            let mut client = lock(&self.client.0);
            if let Some(old) = client.connection.replace(connection.clone()) {
                Close::Retry.send(&old, "");
            }
            client.writer.stream = None;
            if let Some(resume) = resume {
                client.writer.session.resume(resume.received)?;
                self.attempt = resume.attempt;
                self.door.resumed.fetch_add(1, Relaxed);
                tracing::info!("resumed a session from {}", connection.remote_address());
            }
            (client.writer.session.received(), client.writer.session.version())
        };
        let (key, grace, max_frame) = (self.key.clone(), self.door.grace, self.door.hub.limits.frame_bytes);
        stream::greet(&mut send, &Welcome { key, received, grace, max_frame }.encode(version)).await;
        lock(&self.client.0).writer.stream = Some(send);
        (self.reader, self.unserved, self.unserved_bytes) = (Some(reader), VecDeque::new(), 0);
        Ok(())
    }

    /// Lets go of a broken connection, and gives what is left of the grace period.
    fn detach(&mut self, cause: &ConnectionError) -> Duration {
        self.reader = None;
        let mut client = lock(&self.client.0);
        client.writer.stream = None;
        if let Some(connection) = client.connection.take() {
            tracing::debug!("the connection from {} dropped: {cause}", connection.remote_address());
        }
        let grace = self.door.grace;
        if *cause == ConnectionError::TimedOut { grace - quic::idle_timeout(grace) } else { grace }
    }
}
