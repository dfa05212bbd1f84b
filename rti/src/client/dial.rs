//! Finds the RTI at any of a ticket's addresses, and greets it.

use std::{
    collections::{HashMap, hash_map::Entry},
    io,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use futures_util::{StreamExt, stream::FuturesUnordered};
use quinn::{Connecting, ConnectionError, Endpoint, SendStream};
use tokio::time::{Instant, sleep_until, timeout};

use super::{Error, drivers::Drivers};
use crate::{
    Ticket, ticket,
    wire::{
        greeting::{self, Close, Hello, MAX_GREETING, Resume, Welcome},
        quic,
        stream::{self, Reader, StreamError},
        version::Version,
    },
};

/// QUIC repeats a first packet ever more slowly, so a fresh try starts beside the older ones, at first this often.
const REDIAL: Duration = Duration::from_millis(500);
/// Lets an RTI that is up answer before the ticket's file is read again.
const MIN_POLL: Duration = Duration::from_millis(10);
/// Long, so that a busy RTI does not spend its time on handshakes that were given up.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a refusal is doubted if the ticket's file may be about to change, or another address may be right.
const DOUBT: Duration = Duration::from_secs(1);

pub(super) const RESTARTED: &str = "it was restarted, and its federations are gone";

/// A connection whose peer has the ticket's certificate.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub(super) connection: quinn::Connection,
    pub(super) drivers: Arc<Drivers>,
}

/// A connection on which the RTI has welcomed us.
pub(super) struct Greeted {
    pub(super) line: Line,
    pub(super) send: SendStream,
    pub(super) reader: Reader,
    pub(super) welcome: Welcome,
    pub(super) version: Version,
}

enum Failure {
    /// Trying again may help.
    Passing(String),
    /// Someone answered, but this ticket is not theirs.
    WrongTicket(Error),
    Final(Error),
}

/// Tries until the RTI answers or `patience` runs out. A first connection follows changes to the ticket's file.
pub(super) async fn dial(
    ticket: &mut Ticket,
    mut resume: Option<&mut Resume>,
    patience: Option<Duration>,
) -> Result<Greeted, Error> {
    let first = resume.is_none();
    let started = Instant::now();
    let deadline = patience.and_then(|patience| started.checked_add(patience));
    let (mut lookups, mut handshakes) = (FuturesUnordered::new(), FuturesUnordered::new());
    let (mut next_try, mut next_log) = (started, Duration::from_secs(2));
    let mut sockets = Sockets::default();
    let mut known: Vec<SocketAddr> = Vec::new();
    let mut cause = "no answer".to_owned();
    let mut doubted: Option<(Instant, Error)> = None;
    loop {
        if first && let Some(fresh) = ticket.rewritten() {
            (*ticket, doubted, next_try) = (fresh, None, started);
            (lookups, handshakes, known) = Default::default();
        }
        let (now, waited) = (Instant::now(), started.elapsed());
        let expired = deadline.is_some_and(|deadline| now >= deadline);
        if let Some((_, error)) = doubted.take_if(|(until, _)| expired || now >= *until) {
            return Err(error);
        } else if expired {
            return Err(Error::Unreachable { address: ticket.to_string(), waited, cause });
        } else if first && waited >= next_log {
            tracing::warn!("waiting {} s for the RTI at {ticket}: {cause}", waited.as_secs());
            next_log = ticket::later(next_log);
        }
        if now >= next_try {
            next_try = now + if first { (waited / 2).clamp(REDIAL, 4 * REDIAL) } else { REDIAL };
            handshakes.extend(known.iter().map(|&address| sockets.handshake(address, ticket)));
            if lookups.is_empty() {
                lookups.extend(ticket.addresses().iter().cloned().map(look_up));
            }
        }

        let failure = tokio::select! {
            Some(found) = lookups.next() => match found {
                Ok(mut addresses) => {
                    addresses.retain(|address| !known.contains(address));
                    handshakes.extend(addresses.iter().map(|&address| sockets.handshake(address, ticket)));
                    known.extend(addresses);
                    continue;
                }
                Err(failure) => failure,
            },
            Some(line) = handshakes.next() => {
                let greeted = match line {
                    Ok(line) => greet(line, ticket, resume.as_deref_mut(), deadline).await,
                    Err(failure) => Err(failure),
                };
                match greeted {
                    Ok(greeted) => return Ok(greeted),
                    Err(failure) => failure,
                }
            }
            () = sleep_until(now + ticket::poll_delay(waited).max(MIN_POLL)) => continue,
        };
        match failure {
            Failure::Passing(why) => cause = why,
            Failure::WrongTicket(error) if (first && ticket.is_from_file()) || known.len() + lookups.len() > 1 => {
                doubted.get_or_insert((Instant::now() + DOUBT, error));
            }
            Failure::WrongTicket(error) | Failure::Final(error) => return Err(error),
        }
    }
}

async fn look_up(address: String) -> Result<Vec<SocketAddr>, Failure> {
    match tokio::net::lookup_host(&address).await {
        Ok(found) => Ok(found.collect()),
        Err(error) => Err(Failure::Passing(format!("cannot resolve {address}: {error}"))),
    }
}

/// The sockets of one [`dial`], one for each kind of address. Hundreds of federates may be trying at once on one
/// machine, so a further try must cost little, or they would starve the RTI that they wait for.
#[derive(Default)]
struct Sockets(HashMap<IpAddr, (Endpoint, Arc<Drivers>)>);

impl Sockets {
    fn start(&mut self, address: SocketAddr, ticket: &Ticket) -> io::Result<(Connecting, Arc<Drivers>)> {
        let local: IpAddr = match address.ip() {
            IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(ip) if ip.is_loopback() => Ipv6Addr::LOCALHOST.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let (endpoint, drivers) = match self.0.entry(local) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(slot) => {
                let (socket, granted) = quic::bind((local, 0).into())?;
                // The RTI warns for its own machine.
                if !local.is_loopback() {
                    quic::warn_if_buffer_is_small(granted);
                }
                let drivers = Drivers::new();
                slot.insert((Endpoint::new(quic::endpoint_config(), None, socket, drivers.clone())?, drivers))
            }
        };
        let connecting = endpoint.connect_with(quic::client_config(ticket.fingerprint), address, "localhost");
        Ok((connecting.map_err(io::Error::other)?, drivers.clone()))
    }

    fn handshake(
        &mut self,
        address: SocketAddr,
        ticket: &Ticket,
    ) -> impl Future<Output = Result<Line, Failure>> + use<> {
        let started = self.start(address, ticket);
        async move {
            let (connecting, drivers) = started.map_err(|error| Failure::Passing(format!("{address}: {error}")))?;
            match timeout(HANDSHAKE_TIMEOUT, connecting).await {
                Ok(Ok(connection)) => Ok(Line { connection, drivers }),
                Ok(Err(error)) if quic::is_wrong_certificate(&error) => {
                    Err(Failure::WrongTicket(Error::WrongFingerprint { address: address.to_string() }))
                }
                Ok(Err(error)) => Err(Failure::Passing(format!("{address}: {error}"))),
                Err(_) => Err(Failure::Passing("no answer".into())),
            }
        }
    }
}

async fn greet(
    line: Line,
    ticket: &Ticket,
    resume: Option<&mut Resume>,
    deadline: Option<Instant>,
) -> Result<Greeted, Failure> {
    let resume = resume.map(|resume| {
        resume.attempt += 1;
        resume.clone()
    });
    let (mut send, receive) = line.connection.open_bi().await.map_err(|error| refusal(&error, ticket))?;
    let (hello, offer) = (Hello { secret: ticket.secret.clone(), version: Version::FIRST, resume }, Version::latest());
    stream::greet(&mut send, &hello.encode(offer)).await;

    let mut reader = Reader::new(receive, MAX_GREETING);
    let limit = Instant::now() + HANDSHAKE_TIMEOUT;
    let welcome = match tokio::time::timeout_at(deadline.map_or(limit, |end| end.min(limit)), reader.frame()).await {
        Ok(Ok(frame)) => greeting::decode::<Welcome>(&frame.body),
        Ok(Err(StreamError::Wire(error))) => Err(error),
        Ok(Err(StreamError::Connection(error))) => return Err(refusal(&error, ticket)),
        Err(_) => {
            Close::Retry.send(&line.connection, "");
            return Err(Failure::Passing("no answer".into()));
        }
    };
    let (welcome, version) = welcome.map_err(|error| Failure::Final(Error::protocol(error)))?;
    if !(Version::FIRST..=offer).contains(&version) {
        let cause = format!("it chose protocol version {version}, and this client speaks up to {offer}");
        return Err(Failure::Final(Error::Protocol { cause }));
    }
    // The RTI is trusted by now, and its answers may outgrow what it accepts: a join returns every module.
    reader.frames.set_limit(usize::MAX);
    Ok(Greeted { line, send, reader, welcome, version })
}

fn refusal(error: &ConnectionError, ticket: &Ticket) -> Failure {
    match final_word(error, ticket) {
        Some(error @ Error::WrongSecret { .. }) => Failure::WrongTicket(error),
        Some(error) => Failure::Final(error),
        None => Failure::Passing(error.to_string()),
    }
}

/// The error to report, if the RTI closed the connection for good.
pub(super) fn final_word(error: &ConnectionError, ticket: &Ticket) -> Option<Error> {
    match Close::read(error)? {
        (Close::Retry, _) => None,
        (Close::Denied, _) => Some(Error::WrongSecret { address: ticket.to_string() }),
        (Close::Restarted, _) => Some(Error::RtiLost { address: ticket.to_string(), cause: RESTARTED.into() }),
        (Close::Ended, reason) => Some(Error::Disconnected { reason }),
        (Close::Shutdown, reason) => Some(Error::Shutdown { reason }),
        (Close::Goodbye, _) => Some(Error::Shutdown { reason: "it was dropped".into() }),
    }
}
