//! Serves the requests of one Latchwork client, whether they came over QUIC or from within the process.

use std::{
    sync::Arc,
    task::{Context, Poll},
};

use super::{Hub, Membership, Peer};
use crate::{
    Exception, ExceptionKind, Reply,
    federation::Mirror,
    wire::message::{Answer, Event, Request},
};

/// A peer that also takes answers.
pub(crate) trait Outlet: Peer + 'static {
    /// Adds an event to what the next delivery or flush sends.
    fn send(&self, event: Event);
}

pub(crate) struct Attendant<O> {
    hub: Arc<Hub>,
    outlet: Arc<O>,
    membership: Option<Membership>,
    /// The request that [`Served::UpToSlow`] stopped at.
    postponed: Option<Request>,
}

/// How far [`Attendant::serve`] got. Unless it is all, call it again with the requests that are left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Served {
    All,
    /// Go on once the federate is not held back, and others have had their turn.
    OneBatch,
    /// Go on where blocking does no harm.
    UpToSlow,
}

impl Request {
    fn is_call(&self) -> bool {
        matches!(self, Self::Call(_))
    }
}

impl<O: Outlet> Attendant<O> {
    pub(crate) fn new(hub: Arc<Hub>, outlet: Arc<O>) -> Self {
        Self { hub, outlet, membership: None, postponed: None }
    }

    pub(crate) fn is_joined(&self) -> bool {
        self.membership.is_some()
    }

    /// See [`Membership::poll_hold`].
    #[inline]
    pub(crate) fn poll_hold(&mut self, cx: &Context<'_>, deaf: bool) -> Poll<()> {
        self.membership.as_mut().map_or(Poll::Ready(()), |membership| membership.poll_hold(cx, deaf))
    }

    #[inline]
    pub(crate) fn has_read(&self) {
        self.membership.iter().for_each(Membership::has_read);
    }

    pub(crate) fn lose(&mut self, reason: &str) {
        if let Some(mut membership) = self.membership.take() {
            membership.lose(reason);
        }
    }

    /// Whether the federate's loss is sure to be quick.
    pub(crate) fn is_quick(&self) -> bool {
        self.membership.as_ref().is_none_or(Membership::is_quick)
    }

    /// Serves requests in order. Neighbouring calls share one batch. Unless it `may_block`, it stops at one that
    /// could take long.
    pub(crate) fn serve(&mut self, mut requests: impl Iterator<Item = Request>, may_block: bool) -> Served {
        while let Some(first) = self.postponed.take().or_else(|| requests.next()) {
            let (outlet, mut next) = (&*self.outlet, Some(first));
            if let Some(membership) = &mut self.membership {
                let stop = membership.try_batch(may_block, |batch| {
                    loop {
                        match next.take()? {
                            Request::Call(call) if may_block || batch.is_quick(&call) => {
                                respond(outlet, Mirror::is_one_way(&call), batch.call(call));
                            }
                            Request::Describe(description) => batch.describe(description),
                            other => return next.insert(other).is_call().then_some(Served::UpToSlow),
                        }
                        if batch.is_full() {
                            return Some(Served::OneBatch);
                        }
                        next = requests.next();
                    }
                });
                self.membership.take_if(|membership| !membership.is_joined());
                if let Some(served) = stop.unwrap_or(Some(Served::UpToSlow)) {
                    self.postponed = next;
                    return served;
                }
            }
            match next {
                Some(request) if may_block || request.is_call() || self.hub.is_quick() => self.manage(request),
                Some(request) => {
                    self.postponed = Some(request);
                    return Served::UpToSlow;
                }
                None => {}
            }
        }
        Served::All
    }

    /// Serves a request that needs no membership, or that needs one and has none.
    fn manage(&mut self, request: Request) {
        let done = |()| Answer::Reply(Reply::Done);
        let answer = match request {
            Request::Create { federation, modules, time_type } => {
                self.hub.create(&federation, modules, time_type).map(done)
            }
            Request::Destroy { federation } => self.hub.destroy(&federation).map(done),
            Request::List => Ok(Answer::Federations(self.hub.list())),
            Request::Status => serde_json::to_string(&self.hub.status())
                .map(Answer::Status)
                .map_err(|error| Exception::new(ExceptionKind::RTIinternalError, error.to_string())),
            Request::Join(_) if self.is_joined() => {
                Err(Exception::new(ExceptionKind::FederateAlreadyExecutionMember, "this connection has joined already"))
            }
            Request::Join(join) => self.hub.join(*join, self.outlet.clone()).map(|(membership, joined)| {
                self.membership = Some(membership);
                Answer::Joined(Box::new(joined))
            }),
            Request::Call(call) => {
                let refusal = Exception::new(ExceptionKind::FederateNotExecutionMember, "the federate is not joined");
                return respond(&*self.outlet, Mirror::is_one_way(&call), Err(refusal));
            }
            Request::Describe(_) => return,
        };
        self.outlet.send(Event::Answer(answer));
    }
}

#[inline]
fn respond(outlet: &impl Outlet, one_way: bool, result: Result<Reply, Exception>) {
    match result {
        Ok(_) if one_way => {}
        Err(exception) if one_way => outlet.send(Event::Refused(exception)),
        result => outlet.send(Event::Answer(result.map(Answer::Reply))),
    }
}
