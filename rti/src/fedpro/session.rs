//! The task that serves one client, over however many connections that takes.

use std::{
    future::poll_fn,
    io,
    pin::{Pin, pin},
    sync::{Arc, atomic::Ordering::Relaxed},
    task::{Context, Poll, Waker},
    time::Duration,
};

use bytes::{Buf, Bytes, BytesMut};
use tokio::{
    sync::{OwnedSemaphorePermit, mpsc},
    time::{Instant, Sleep, sleep_until, timeout},
};

use super::{
    client::{Client, Input},
    door::{self, Door, GREETING_TIMEOUT, LINGER, Return, Visitor},
    frame::{self, HEADER, NONE, Violation, kind, status},
    management::{self, Ambassador},
    messages::{Writer, open_call},
    services, support, unsupported,
};
use crate::{Exception, ExceptionKind, TimeType, hub::CallBatch, lock};

/// How often a sender that is held back is looked at again.
const HOLD: Duration = Duration::from_millis(4);
/// The most that is read at once, and so served in one batch.
const BATCH: usize = 64 << 10;
/// What a client may send before it has connected.
const STRANGER_BYTES: usize = 8 << 10;
const STRANGER_MESSAGES: usize = 16;

/// A call, not yet decoded.
struct Request {
    sequence: u32,
    body: Bytes,
}

/// The receiving side of a session. It deals with every message that is not a call.
struct RequestReader {
    session: u64,
    client: Arc<Client>,
    input: BytesMut,
    frame_limit: usize,
    /// How many more messages it may send, while it has not connected.
    allowance: Option<usize>,
    /// The last number seen, on a message of any type.
    latest: u32,
}

impl RequestReader {
    fn next_request(&mut self) -> Result<Option<Request>, Violation> {
        let limit = if self.allowance.is_some() { STRANGER_BYTES } else { HEADER + self.frame_limit };
        while let Some((header, mut body)) = frame::take(&mut self.input, limit)? {
            if let Some(allowance) = &mut self.allowance {
                *allowance = allowance.checked_sub(1).ok_or(Violation::Talkative)?;
            }
            if header.session != self.session {
                return Err(Violation::WrongSession);
            } else if header.sequence >= NONE {
                return Err(Violation::Unnumbered);
            } else if !frame::follows(self.latest, header.sequence) {
                // A client that resumes may repeat a message whose write had seemed to fail.
                continue;
            }
            self.latest = header.sequence;
            self.client.note(header.received, (!header.is_control()).then_some(header.sequence))?;
            match header.kind {
                kind::CALL => return Ok(Some(Request { sequence: header.sequence, body })),
                kind::CALLBACK_RESPONSE if body.len() >= 4 => self.client.note(body.get_u32(), None)?,
                kind::HEARTBEAT => self.client.answer_heartbeat(header.sequence),
                kind::TERMINATE => {
                    self.client.terminate();
                    self.input.clear();
                }
                other => return Err(Violation::Unexpected(other)),
            }
        }
        Ok(None)
    }
}

/// What the session's task wakes up to.
enum Next {
    Input(Input),
    Returned(Return),
    Timer,
}

pub(super) struct Session {
    door: Arc<Door>,
    client: Arc<Client>,
    requests: RequestReader,
    returns: mpsc::Receiver<Return>,
    /// Until it has connected: its place among the strangers, and when it loses that.
    stranger: Option<(OwnedSemaphorePermit, Instant)>,
    last_input: Instant,
    dropped: Option<Instant>,
    /// Reused for the result of each call.
    result: Vec<u8>,
}

impl Session {
    pub(super) fn new(
        door: Arc<Door>,
        id: u64,
        Visitor { stream, address, input }: Visitor,
        returns: mpsc::Receiver<Return>,
        stranger: (OwnedSemaphorePermit, Instant),
    ) -> Self {
        let limits = &door.hub().limits;
        let client = Client::new(id, stream, address, limits.backlog_bytes);
        let (frame_limit, allowance) = (limits.frame_bytes, Some(STRANGER_MESSAGES));
        let requests = RequestReader { session: id, client: client.clone(), input, frame_limit, allowance, latest: 0 };
        let (stranger, last_input) = (Some(stranger), Instant::now());
        Self { door, client, requests, returns, stranger, last_input, dropped: None, result: Vec::new() }
    }

    pub(super) fn ambassador(&self) -> Ambassador {
        Ambassador::new(self.door.clone(), self.client.clone())
    }

    pub(super) async fn run(mut self) {
        let mut ambassador = Some(self.ambassador());
        let reason = self.attend(&mut ambassador).await;
        if let Some(mut membership) = ambassador.and_then(|ambassador| ambassador.membership) {
            membership.lose(&reason);
        }
        lock(&self.door.sessions).remove(&self.requests.session);
        self.client.end(format!("this session was given up, as {reason}"));
        if let Ok(Some(stream)) = timeout(LINGER, poll_fn(|cx| self.client.poll_release(cx))).await {
            door::close(stream, &[]).await;
        }
    }

    /// Serves until the session is over, and tells why it is. The ambassador is away only while on another thread.
    pub(super) async fn attend(&mut self, ambassador: &mut Option<Ambassador>) -> String {
        let mut timer = pin!(sleep_until(self.deadline()));
        // More may have come with the message that opened a connection.
        let mut unserved = true;
        loop {
            if std::mem::take(&mut unserved) {
                if let Err(violation) = self.serve(ambassador).await {
                    return format!("it broke the protocol: {violation}");
                }
                let Some(ambassador) = ambassador else { return "the RTI failed to serve a call".to_owned() };
                self.hold_back(ambassador).await;
                self.last_input = Instant::now();
            }
            // The deadline moves on with each message, and the timer follows only when it goes off.
            if self.deadline() < timer.deadline() {
                timer.as_mut().reset(self.deadline());
            }
            match self.next(timer.as_mut()).await {
                Next::Input(Input::Bytes) => unserved = true,
                Next::Input(Input::Dropped(cause)) if is_timeout(&cause) => {
                    return format!("it was unreachable for {} s", self.door.rti.grace.as_secs_f64());
                }
                Next::Input(Input::Dropped(cause)) => {
                    tracing::debug!("the connection from {} dropped: {cause}", self.client.address());
                    self.dropped = Some(Instant::now());
                }
                Next::Input(Input::Ended(reason)) => return reason,
                Next::Returned(back) => unserved = self.resume(back).await,
                Next::Timer if Instant::now() < self.deadline() => timer.as_mut().reset(self.deadline()),
                Next::Timer => return self.why_overdue(),
            }
        }
    }

    async fn next(&mut self, mut timer: Pin<&mut Sleep>) -> Next {
        let input = &mut self.requests.input;
        if input.capacity() - input.len() < 1024 {
            input.reserve(if self.stranger.is_some() { 1024 } else { BATCH.max(input.len()) });
        }
        poll_fn(|cx| {
            if let Poll::Ready(Some(back)) = self.returns.poll_recv(cx) {
                return Poll::Ready(Next::Returned(back));
            }
            match self.client.poll_input(cx, input) {
                Poll::Ready(input) => Poll::Ready(Next::Input(input)),
                Poll::Pending => timer.as_mut().poll(cx).map(|()| Next::Timer),
            }
        })
        .await
    }

    fn deadline(&self) -> Instant {
        match (&self.stranger, self.dropped) {
            (Some((_, deadline)), _) => *deadline,
            (None, Some(dropped)) => dropped + self.door.rti.grace,
            (None, None) => self.last_input + self.door.silence,
        }
    }

    fn why_overdue(&self) -> String {
        match (&self.stranger, self.dropped) {
            (Some(_), _) => format!("it did not connect within {} s", GREETING_TIMEOUT.as_secs()),
            (None, Some(_)) => format!("its connection was down for {} s", self.door.rti.grace.as_secs_f64()),
            (None, None) => format!("it sent no heartbeat for {} s", self.door.silence.as_secs_f64()),
        }
    }

    /// Serves every call that has arrived, and answers in one write. Neighbouring calls share one batch.
    async fn serve(&mut self, slot: &mut Option<Ambassador>) -> Result<(), Violation> {
        while let Some(ambassador) = slot
            && let Some(first) = self.requests.next_request()?
        {
            let time_type = ambassador.time_type;
            let other = match &mut ambassador.membership {
                Some(membership) => membership.batch(|batch| self.serve_batch(batch, first, time_type))?,
                None => Some(first),
            };
            ambassador.membership.take_if(|membership| !membership.is_joined());
            if let Some(request) = other {
                self.manage(slot, request).await;
            }
        }
        Ok(())
    }

    /// Serves a joined federate's calls, up to one that it gives back because that is not for the federation.
    fn serve_batch(
        &mut self,
        batch: &mut CallBatch<'_>,
        first: Request,
        time: TimeType,
    ) -> Result<Option<Request>, Violation> {
        let mut next = Some(first);
        while let Some(request) = next {
            let Ok((service, arguments)) = open_call(&request.body, time) else { return Ok(Some(request)) };
            self.result.clear();
            let out = &mut Writer::new(&mut self.result, time);
            let outcome = services::serve(batch, service, &arguments, out);
            let Some(outcome) = outcome.or_else(|| support::serve(batch, service, &arguments, out)) else {
                return Ok(Some(request));
            };
            self.client.respond(request.sequence, outcome.map(|()| (service, &self.result[..])));
            next = if service == services::RESIGN { None } else { self.requests.next_request()? };
        }
        Ok(None)
    }

    /// Serves a call that needs no membership, or that cannot be served.
    async fn manage(&mut self, slot: &mut Option<Ambassador>, request: Request) {
        let Some(mut ambassador) = slot.take() else { return };
        let is_slow = |(service, _)| (management::DISCONNECT + 1..=management::LAST).contains(&service);
        if ambassador.connected && open_call(&request.body, ambassador.time_type).is_ok_and(is_slow) {
            self.client.flush();
            let _parser = self.door.rti.parsers.acquire().await;
            let client = self.client.clone();
            let slow = move || {
                manage(&mut ambassador, &client, &request);
                ambassador
            };
            *slot = tokio::task::spawn_blocking(slow).await.ok();
        } else {
            manage(&mut ambassador, &self.client, &request);
            if ambassador.admission.is_some() {
                (self.stranger, self.requests.allowance) = (None, None);
            }
            *slot = Some(ambassador);
        }
    }

    /// Reads nothing while the hub says so. TCP's flow control then stops the client.
    async fn hold_back(&mut self, ambassador: &mut Ambassador) {
        let Some(membership) = &mut ambassador.membership else { return };
        membership.has_read();
        let cx = || Context::from_waker(Waker::noop());
        while membership.poll_hold(&cx(), true).is_pending() && self.returns.is_empty() && self.client.flush() {
            tokio::time::sleep(HOLD).await;
        }
    }

    /// Tells whether it did. A refusal leaves the session as it is, since the request may be a delayed one.
    async fn resume(
        &mut self,
        Return { visitor: Visitor { stream, address, input }, received, oldest }: Return,
    ) -> bool {
        let has_gap = oldest < NONE && frame::follows((self.requests.latest + 1) % NONE, oldest);
        let resumed = if has_gap {
            Err((stream, status::HISTORY_TOO_SHORT))
        } else {
            self.client.resume(stream, address, received)
        };
        if let Err((stream, status)) = resumed {
            door::refuse_resume(stream, self.requests.session, status).await;
            return false;
        }
        (self.requests.input, self.dropped) = (input, None);
        self.door.rti.resumed.fetch_add(1, Relaxed);
        tracing::info!("resumed a session from {address}");
        true
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        lock(&self.door.sessions).remove(&self.requests.session);
        self.client.end("the RTI shut down".to_owned());
    }
}

/// Whether TCP has waited out the grace period itself. It then reports the last routing error, if there was one.
fn is_timeout(cause: &io::Error) -> bool {
    use io::ErrorKind::{HostUnreachable, NetworkUnreachable, TimedOut};
    matches!(cause.kind(), TimedOut | HostUnreachable | NetworkUnreachable)
}

fn manage(ambassador: &mut Ambassador, client: &Client, request: &Request) {
    let (mut result, time_type) = (Vec::new(), ambassador.time_type);
    let outcome = open_call(&request.body, time_type).and_then(|(service, arguments)| {
        if !ambassador.connected && service > management::DISCONNECT {
            return Err(Exception::new(ExceptionKind::NotConnected, "the federate has not connected"));
        }
        let served = management::serve(ambassador, service, &arguments, &mut Writer::new(&mut result, time_type));
        let not_joined = || Exception::new(ExceptionKind::FederateNotExecutionMember, "the federate is not joined");
        served.unwrap_or_else(|| Err(unsupported::refusal(service).unwrap_or_else(not_joined)))?;
        Ok(service)
    });
    client.respond(request.sequence, outcome.map(|service| (service, &result[..])));
}
