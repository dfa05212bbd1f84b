//! Takes a TCP connection from its first bytes to a session, new or resumed, and checks credentials.

use std::{
    collections::{HashMap, hash_map::Entry},
    io,
    net::SocketAddr,
    sync::{Arc, Mutex, atomic::Ordering::Relaxed},
    time::Duration,
};

use bytes::{Buf, BytesMut};
use ring::rand::{SystemRandom, generate};
use socket2::{SockRef, TcpKeepalive};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    sync::{OwnedSemaphorePermit, Semaphore, mpsc},
    task::JoinSet,
    time::{Instant, timeout, timeout_at},
};
use tokio_rustls::TlsAcceptor;

use super::{
    client::{Client, Stream},
    frame::{self, HEADER, NONE, VERSION, kind, status},
    messages::Credentials,
    session::Session,
};
use crate::{
    Exception, ExceptionKind, Ticket,
    hub::{Dismissal, Hub, Peer},
    lock,
    secret::Secret,
    server,
};

/// How long a stranger has to connect. A Java client loads most of its classes in that time.
pub(super) const GREETING_TIMEOUT: Duration = Duration::from_secs(10);
/// How long last words get to reach a client.
pub(super) const LINGER: Duration = Duration::from_secs(1);
const PASSWORD: &str = "HLAplainTextPassword";

/// One port. A session can be resumed only at the port where it began, so it never leaves TLS.
pub(super) struct Door {
    /// The hub, the secret and the counters that all protocols share.
    pub(super) rti: Arc<server::Door>,
    pub(super) tls: Option<TlsAcceptor>,
    pub(super) needs_secret: bool,
    pub(super) silence: Duration,
    pub(super) strangers: Arc<Semaphore>,
    pub(super) admissions: Arc<Semaphore>,
    pub(super) sessions: Mutex<HashMap<u64, Registration>>,
}

/// How the door reaches a session.
#[derive(Clone)]
pub(super) struct Registration {
    client: Arc<Client>,
    returns: mpsc::Sender<Return>,
}

/// A connection that has sent its first message.
pub(super) struct Visitor {
    pub(super) stream: Stream,
    pub(super) address: SocketAddr,
    /// What came after that message.
    pub(super) input: BytesMut,
}

/// A client that is back.
pub(super) struct Return {
    pub(super) visitor: Visitor,
    /// The last message that it got from the RTI.
    pub(super) received: u32,
    /// The oldest of its own that it can send again.
    pub(super) oldest: u32,
}

impl Door {
    pub(super) fn hub(&self) -> &Arc<Hub> {
        &self.rti.hub
    }

    pub(super) async fn serve(self: Arc<Self>, listener: TcpListener) {
        let mut visits = JoinSet::new();
        loop {
            let accept = async { (listener.accept().await, self.strangers.clone().acquire_owned().await) };
            let mut accept = std::pin::pin!(accept);
            let accepted = loop {
                tokio::select! {
                    accepted = &mut accept => break accepted,
                    Some(_) = visits.join_next() => {}
                }
            };
            match accepted {
                (Ok((socket, address)), Ok(stranger)) => {
                    drop(visits.spawn(self.clone().visit(socket, address, stranger)))
                }
                (Err(error), _) => {
                    tracing::warn!("cannot accept a Federate Protocol connection: {error}");
                    // Most likely out of files, which takes a while to pass.
                    tokio::time::sleep(LINGER).await;
                }
                (_, Err(_)) => return,
            }
        }
    }

    async fn visit(self: Arc<Self>, socket: TcpStream, address: SocketAddr, stranger: OwnedSemaphorePermit) {
        let deadline = Instant::now() + GREETING_TIMEOUT;
        let greeting = timeout_at(deadline, self.greet(socket, address)).await;
        let (visitor, header, mut payload) = match greeting.unwrap_or_else(|elapsed| Err(elapsed.into())) {
            Ok(greeting) => greeting,
            Err(error) => return tracing::debug!("{address} did not speak the Federate Protocol: {error}"),
        };
        match (header.kind, payload.try_get_u32(), payload.try_get_u32()) {
            (kind::NEW_SESSION, Ok(VERSION), _) => {
                let (id, client, returns) = self.register(visitor.stream, address);
                Session::new(self, id, client, visitor.input, returns, (stranger, deadline)).run().await;
            }
            (kind::NEW_SESSION, Ok(_), _) => {
                let refusal = frame::unsequenced(0, NONE, kind::NEW_SESSION_STATUS, &[status::UNSUPPORTED_VERSION]);
                close(visitor.stream, &refusal).await;
            }
            (kind::RESUME, Ok(received), Ok(oldest)) => {
                let session = lock(&self.sessions).get(&header.session).cloned();
                match session {
                    // If it is too busy or has just ended, the connection closes and the client tries again.
                    Some(session) => drop(session.returns.try_send(Return { visitor, received, oldest })),
                    None => refuse_resume(visitor.stream, header.session, status::UNKNOWN_SESSION).await,
                }
            }
            (kind, ..) => tracing::debug!("{address} began with a message of type {kind}"),
        }
    }

    async fn greet(
        &self,
        socket: TcpStream,
        address: SocketAddr,
    ) -> io::Result<(Visitor, frame::Header, bytes::Bytes)> {
        tune(&socket, self.rti.grace)?;
        let mut stream: Stream = match &self.tls {
            Some(tls) => Box::new(tls.accept(socket).await?),
            None => Box::new(socket),
        };
        let mut input = BytesMut::with_capacity(256);
        loop {
            if let Some((header, payload)) = frame::take(&mut input, HEADER + 64).map_err(io::Error::other)? {
                return Ok((Visitor { stream, address, input }, header, payload));
            }
            if stream.read_buf(&mut input).await? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
    }

    /// Knowing a session's id is enough to resume it, so the id is random and is never logged.
    fn register(&self, stream: Stream, address: SocketAddr) -> (u64, Arc<Client>, mpsc::Receiver<Return>) {
        loop {
            let random = generate(&SystemRandom::new()).expect("the system has a source of randomness");
            let id = u64::from_be_bytes(random.expose());
            if let (1.., Entry::Vacant(slot)) = (id, lock(&self.sessions).entry(id)) {
                let (sender, returns) = mpsc::channel(4);
                let client = Client::new(id, stream, address, self.hub().limits.backlog_bytes);
                slot.insert(Registration { client: client.clone(), returns: sender });
                return (id, client, returns);
            }
        }
    }

    /// Tells every session that the RTI is shutting down, and waits until they have ended.
    pub(super) async fn leave(&self, reason: &str) {
        let sessions: Vec<_> = lock(&self.sessions).values().cloned().collect();
        sessions.iter().for_each(|session| session.client.dismiss(Dismissal::Shutdown(reason.to_owned())));
        for session in sessions {
            session.returns.closed().await;
        }
    }

    pub(super) fn check_credentials(&self, given: Option<Credentials>, from: SocketAddr) -> Result<(), Exception> {
        if !self.needs_secret {
            return Ok(());
        }
        let refusal = match given.filter(|credentials| credentials.r#type == PASSWORD) {
            Some(password) if read_secret(&password.data).is_some_and(|it| it == self.rti.secret) => return Ok(()),
            Some(_) => Exception::new(ExceptionKind::InvalidCredentials, "the password is not the RTI's secret"),
            None => Exception::new(ExceptionKind::Unauthorized, format!("give the RTI's secret as {PASSWORD}")),
        };
        // Ever more rarely, so that strangers cannot fill the log.
        let count = self.rti.denied.fetch_add(1, Relaxed) + 1;
        if count.is_power_of_two() {
            tracing::warn!("refused {from}: wrong or no secret ({count} so far)");
        }
        Err(refusal)
    }

    pub(super) fn admit(&self) -> Result<OwnedSemaphorePermit, Exception> {
        let full = |_| Exception::new(ExceptionKind::ConnectionFailed, "the RTI is at its limit of connections");
        self.admissions.clone().try_acquire_owned().map_err(full)
    }
}

/// Reads an `HLAunicodeString` that holds the secret, or a whole ticket.
pub(super) fn read_secret(mut password: &[u8]) -> Option<Secret> {
    let bytes = (password.try_get_u32().ok()? as usize).checked_mul(2)?;
    let text = encoding_rs::UTF_16BE.decode_without_bom_handling(password.get(..bytes)?).0;
    Secret::from_hex(text.trim()).or_else(|| Some(text.parse::<Ticket>().ok()?.secret))
}

/// The protocol gives the RTI no heartbeat of its own, so it has TCP notice a host that is gone for `grace`.
pub(super) fn tune(socket: &TcpStream, grace: Duration) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let socket = SockRef::from(socket);
    let quarter = (grace / 4).clamp(Duration::from_secs(1), Duration::from_secs(60));
    let keepalive = TcpKeepalive::new().with_time(quarter);
    #[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd", windows))]
    let keepalive = keepalive.with_interval(Duration::from_secs(1));
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(Some(grace))?;
    socket.set_tcp_keepalive(&keepalive)
}

pub(super) async fn refuse_resume(stream: Stream, session: u64, status: u32) {
    close(stream, &frame::unsequenced(session, NONE, kind::RESUME_STATUS, &[status, NONE])).await;
}

/// Reads on for a moment, since closing with input unread resets the connection, which can lose the last words.
pub(super) async fn close(mut stream: Stream, last_words: &[u8]) {
    let close = async {
        stream.write_all(last_words).await?;
        stream.shutdown().await?;
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    let _ = timeout(LINGER, close).await;
}
