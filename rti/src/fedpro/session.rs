//! The task that serves one client, over however many connections that takes.

use std::{
    future::poll_fn,
    io,
    pin::{Pin, pin},
    sync::{Arc, atomic::Ordering::Relaxed},
    task::{Context, Poll, Waker},
    time::Duration,
};

use bytes::BytesMut;
use tokio::{
    sync::{OwnedSemaphorePermit, mpsc},
    time::{Instant, Sleep, sleep_until, timeout},
};

use super::{
    client::{Client, Input, Stream},
    door::{self, Door, GREETING_TIMEOUT, LINGER, Return, Visitor},
    frame::{self, NONE, Violation, status},
    management::{self, Ambassador},
    messages::{Writer, internal, open_call},
    requests::{Request, RequestReader},
    support,
};
use crate::{Exception, ExceptionKind, lock};

/// How often a sender that is held back is looked at again.
const HOLD: Duration = Duration::from_millis(4);
/// The most that is read at once, and so served in one batch.
const BATCH: usize = 64 << 10;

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
}

impl Session {
    pub(super) fn new(
        door: Arc<Door>,
        id: u64,
        client: Arc<Client>,
        input: BytesMut,
        returns: mpsc::Receiver<Return>,
        stranger: (OwnedSemaphorePermit, Instant),
    ) -> Self {
        let requests = RequestReader::new(id, client.clone(), input, door.hub().limits.frame_bytes);
        let (stranger, last_input) = (Some(stranger), Instant::now());
        Self { door, client, requests, returns, stranger, last_input, dropped: None }
    }

    pub(super) fn ambassador(&self) -> Ambassador {
        Ambassador::new(self.door.clone(), self.client.clone())
    }

    pub(super) async fn run(mut self) {
        let mut ambassador = Some(self.ambassador());
        let reason = self.attend(&mut ambassador).await;
        if let Some(mut membership) = ambassador.and_then(|ambassador| ambassador.membership) {
            if membership.is_quick() {
                membership.lose(&reason);
            } else {
                let reason = reason.clone();
                let _ = tokio::task::spawn_blocking(move || membership.lose(&reason)).await;
            }
        }
        let is_farewell = self.client.is_shutting_down() && self.stranger.is_none();
        if !is_farewell {
            lock(&self.door.sessions).remove(&self.requests.session);
        }
        self.client.end(format!("this session was given up, as {reason}"));
        match timeout(LINGER, poll_fn(|cx| self.client.poll_release(cx))).await {
            Ok(Some(stream)) if is_farewell => self.bid_farewell(stream).await,
            Ok(Some(stream)) => door::close(stream, &[]).await,
            _ => {}
        }
    }

    /// A client takes the end of its connection for a fault, and its calls wait while it tries to resume. With the RTI
    /// gone that lasts minutes, so the session stays to refuse the first try.
    async fn bid_farewell(&mut self, mut stream: Stream) {
        // The refusal makes FedProClient drop the callbacks that are not yet evoked, `connectionLost` among them.
        let _ = timeout(LINGER, self.requests.await_receipt(&mut stream)).await;
        let refuse = async {
            if let Ok(Some(back)) = timeout(LINGER, self.returns.recv()).await {
                door::refuse_resume(back.visitor.stream, self.requests.session, status::UNKNOWN_SESSION).await;
            }
        };
        tokio::join!(door::close(stream, &[]), refuse);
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
            && let is_put_off = self.requests.put_off.is_some()
            && let Some(first) = self.requests.next_request()?
        {
            self.hold_back(ambassador).await;
            let time_type = ambassador.time_type;
            let is_short = first.body.as_ref().is_ok_and(|body| body.len() <= BATCH);
            let other = match ambassador.membership.take() {
                None => Some(first),
                Some(mut membership) if is_short && !is_put_off && membership.is_quick() => {
                    let other = membership.batch(|batch| self.requests.serve_batch(batch, first, time_type, false));
                    ambassador.membership = Some(membership);
                    other?
                }
                Some(mut membership) => {
                    let mut requests = self.requests.take();
                    let slow = move || {
                        let other = membership.batch(|batch| requests.serve_batch(batch, first, time_type, true));
                        (Some(membership), requests, other)
                    };
                    let Ok(returned) = tokio::task::spawn_blocking(slow).await else {
                        *slot = None;
                        break;
                    };
                    let other;
                    (ambassador.membership, self.requests, other) = returned;
                    other?
                }
            };
            ambassador.membership.take_if(|membership| !membership.is_joined());
            if let Some(request) = other {
                self.manage(slot, request).await;
            }
        }
        Ok(())
    }

    /// Serves a call that needs no membership, or that cannot be served.
    async fn manage(&mut self, slot: &mut Option<Ambassador>, request: Request) {
        let Some(mut ambassador) = slot.take() else { return };
        let is_slow = |(service, _)| (management::DISCONNECT + 1..=management::LAST).contains(&service);
        if ambassador.connected
            && request.body.as_ref().is_ok_and(|body| open_call(body, ambassador.time_type).is_ok_and(is_slow))
        {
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
        (self.requests.input, self.requests.oversized, self.dropped) = (input, None, None);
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
    let call = request.body.as_ref().map_err(Exception::clone).and_then(|body| open_call(body, time_type));
    let service = call.as_ref().map_or(0, |&(service, _)| service);
    let outcome = call.and_then(|(_, arguments)| {
        if service > support::LAST {
            return Err(internal(format!("call {service} is not in IEEE 1516.1-2025")));
        } else if !ambassador.connected && service > management::DISCONNECT {
            return Err(Exception::new(ExceptionKind::NotConnected, "the federate has not connected"));
        }
        let not_joined =
            || Err(Exception::new(ExceptionKind::FederateNotExecutionMember, "the federate is not joined"));
        management::serve(ambassador, service, &arguments, &mut Writer::new(&mut result, time_type))
            .unwrap_or_else(not_joined)
    });
    client.respond(request.sequence, service, outcome.map(|()| &result[..]));
}
