//! The RTI within the federates' own process.

use std::{
    collections::VecDeque,
    fmt,
    sync::{Arc, Mutex},
    task::{Context, Poll, Waker, ready},
};

use super::{Connection, Error, link::Link};
use crate::{
    Callback, Limits, Status,
    hub::{Attendant, Dismissal, Health, Hub, Outlet, Peer},
    lock,
    wire::message::{Event, Request},
};

/// An RTI that federates reach by function call: no sockets, tasks, timers or encoding. It is cheap to make, and
/// its clones are the same RTI.
///
/// ```
/// use latchwork_rti::{JoinOptions, LocalRti, ResignAction, TimeType};
///
/// # tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
/// let rti = LocalRti::new();
/// let options = JoinOptions::named("clock").create_if_missing(TimeType::Integer64);
/// let mut clock = rti.connect().join("example", options).await?;
/// clock.enable_time(1).await?;
/// clock.time_advance_request(10)?;
/// while let Some(callback) = clock.next_before_grant().await? {
///     println!("{callback:?}");
/// }
/// assert_eq!(clock.time().as_i64(), 10);
/// clock.resign(ResignAction::default()).await
/// # }).unwrap();
/// ```
#[derive(Clone)]
pub struct LocalRti {
    pub(crate) hub: Arc<Hub>,
}

impl LocalRti {
    /// An RTI with no federations and the default limits.
    pub fn new() -> Self {
        Self::with_limits(Limits::default())
    }

    /// An RTI with no federations.
    pub fn with_limits(limits: Limits) -> Self {
        Self { hub: Hub::new(limits) }
    }

    /// A new connection, for one federate.
    pub fn connect(&self) -> Connection {
        let peer = Arc::new(LocalPeer::default());
        Connection::new(Link::Local(Box::new(LocalLink {
            attendant: Attendant::new(self.hub.clone(), peer.clone()),
            peer,
            requests: VecDeque::new(),
            events: VecDeque::new(),
            flushed: 0,
            heeds_holds: false,
            max_frame: self.hub.limits.frame_bytes,
        })))
    }

    /// Every federation and federate, as they are now.
    pub fn status(&self) -> Status {
        self.hub.status()
    }

    /// Ends every federation. Each federate gets [`Error::Shutdown`] with this reason, and no more can join.
    pub fn shut_down(&self, reason: &str) {
        self.hub.shut_down(reason);
    }
}

impl Default for LocalRti {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for LocalRti {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LocalRti").field("federations", &self.hub.list()).finish()
    }
}

pub(super) struct LocalLink {
    attendant: Attendant<LocalPeer>,
    peer: Arc<LocalPeer>,
    requests: VecDeque<Request>,
    events: VecDeque<Event>,
    /// How many of `requests` have been flushed, and wait for a hold to end.
    flushed: usize,
    /// Whether it has ever awaited `flush`. One that does not may share its task with its receivers.
    pub(super) heeds_holds: bool,
    /// Kept here too, so that a federate that runs in process also runs over the network.
    pub(super) max_frame: usize,
}

impl LocalLink {
    pub(super) fn check(&self, bytes: usize) -> Result<(), Error> {
        if bytes > self.max_frame { Err(Error::TooLarge { bytes, limit: self.max_frame }) } else { Ok(()) }
    }

    pub(super) fn push(&mut self, request: Request) -> Result<(), Error> {
        self.requests.push_back(request);
        Ok(())
    }

    pub(super) fn flush(&mut self) -> bool {
        let any = self.requests.len() > self.flushed;
        self.flushed = self.requests.len();
        if any {
            // Whoever waits next asks again, with a waker.
            let _ = self.poll_serve(&Context::from_waker(Waker::noop()));
        }
        any
    }

    /// Serves what was flushed, unless the federate is held back.
    #[inline]
    fn poll_serve(&mut self, cx: &Context<'_>) -> Poll<()> {
        while self.flushed > 0 {
            if self.heeds_holds {
                ready!(self.attendant.poll_hold(cx, false));
            }
            let next = || {
                self.flushed = self.flushed.checked_sub(1)?;
                self.requests.pop_front()
            };
            self.attendant.serve(std::iter::from_fn(next), true);
        }
        Poll::Ready(())
    }

    pub(super) fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Result<Event, Error>> {
        if let Some(event) = self.events.pop_front() {
            return Poll::Ready(Ok(event));
        }
        let _ = self.poll_serve(cx);
        let mut state = lock(&self.peer.0);
        std::mem::swap(&mut self.events, &mut state.events);
        (state.health.backlog, state.health.progress) = (0, state.health.progress + 1);
        match (self.events.pop_front(), &state.failure) {
            (Some(event), _) => {
                drop(state);
                self.attendant.has_read();
                Poll::Ready(Ok(event))
            }
            (None, Some(failure)) => Poll::Ready(Err(failure.clone())),
            (None, None) => {
                state.waiter = Some(cx.waker().clone());
                Poll::Pending
            }
        }
    }

    pub(super) fn poll_sent(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        ready!(self.poll_serve(cx));
        if self.heeds_holds {
            ready!(self.attendant.poll_hold(cx, false));
        }
        Poll::Ready(lock(&self.peer.0).failure.clone().map_or(Ok(()), Err))
    }

    pub(super) fn close(&mut self, reason: &str) {
        self.attendant.lose(reason);
    }
}

#[derive(Default)]
struct LocalPeer(Mutex<LocalPeerState>);

#[derive(Default)]
struct LocalPeerState {
    events: VecDeque<Event>,
    health: Health,
    failure: Option<Error>,
    waiter: Option<Waker>,
}

impl LocalPeer {
    /// Changes the state and wakes its reader, unless it has failed. Gives the backlog.
    fn update(&self, change: impl FnOnce(&mut LocalPeerState)) -> usize {
        let mut state = lock(&self.0);
        if state.failure.is_none() {
            change(&mut state);
        }
        let (waiter, backlog) = (state.waiter.take(), state.health.backlog);
        drop(state);
        if let Some(waiter) = waiter {
            waiter.wake();
        }
        backlog
    }
}

impl Peer for LocalPeer {
    fn deliver(&self, callbacks: std::vec::Drain<'_, Callback>) -> usize {
        self.update(|state| {
            for callback in callbacks {
                let payload = match &callback {
                    Callback::ReceiveInteraction(it) => it.parameters.as_bytes().len(),
                    Callback::ReflectAttributeValues(it) => it.attributes.as_bytes().len(),
                    _ => 0,
                };
                state.health.backlog += size_of::<Event>() + payload + callback.envelope().map_or(0, |it| it.tag.len());
                state.events.push_back(Event::Callback(callback));
            }
        })
    }

    fn notify(&self, line: &str) {
        self.send(Event::Notice(line.to_owned()));
    }

    fn dismiss(&self, dismissal: Dismissal) {
        self.update(|state| {
            state.failure = Some(match dismissal {
                Dismissal::Shutdown(reason) => Error::Shutdown { reason },
                Dismissal::Evicted(reason) => {
                    state.events = VecDeque::new();
                    Error::Disconnected { reason }
                }
            });
        });
    }

    fn health(&self) -> Health {
        lock(&self.0).health
    }
}

impl Outlet for LocalPeer {
    fn send(&self, event: Event) {
        self.update(|state| state.events.push_back(event));
    }
}
