//! The RTI's end of one session's connection. Whichever task causes a callback writes it, with no hop between tasks.

use std::{
    io,
    net::SocketAddr,
    pin::{Pin, pin},
    sync::{Arc, Mutex},
    task::{Context, Poll, Waker, ready},
    vec::Drain,
};

use bytes::{BufMut, BytesMut};
use latchwork_fom::TransportationHandle;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite},
    net::TcpStream,
};
use tokio_rustls::server::TlsStream;

use super::{
    callbacks::{self, Report},
    edition::Evolved,
    exceptions,
    frame::{Violation, kind},
    history::History,
    messages::{EXCEPTION, ToWire, Writer},
};
use crate::{
    Callback, Exception, TimeType,
    federation::{Dialect, Joined},
    hub::{Dismissal, Health, Peer},
    lock,
};

pub(super) trait Transport: AsyncRead + AsyncWrite + Send + Unpin {
    /// Has TCP acknowledge what was read now, where the system allows it. A callback response gets no answer to
    /// carry that, and a client that leaves Nagle's algorithm on would hold its next call back for 40 ms.
    fn acknowledge(&self);
}

impl Transport for TcpStream {
    fn acknowledge(&self) {
        #[cfg(target_os = "linux")]
        let _ = socket2::SockRef::from(self).set_tcp_quickack(true);
    }
}

impl Transport for TlsStream<TcpStream> {
    fn acknowledge(&self) {
        self.get_ref().0.acknowledge();
    }
}

/// A TCP connection, with or without TLS.
pub(super) type Stream = Box<dyn Transport>;

pub(super) struct Client(Mutex<State>);

struct State {
    history: History,
    /// `None` between connections.
    stream: Option<Stream>,
    address: SocketAddr,
    /// Whether nothing has been written since the last read.
    unanswered: bool,
    /// Why a write failed, until the session's task has been told.
    fault: Option<io::Error>,
    /// Why the session is over, once it is.
    ended: Option<String>,
    /// Whether it ended with the RTI.
    shutting_down: bool,
    task: Waker,
    name: String,
    /// The name that a restore gives it, if that succeeds.
    restored_name: String,
    time_type: TimeType,
    dialect: Dialect,
    evolved: Option<Evolved>,
    is_resigned: bool,
    /// During a join: the callbacks that must wait for its response, from which a client learns the time type.
    early: Option<Vec<Callback>>,
    backlog_limit: usize,
}

pub(super) enum Input {
    Bytes,
    Dropped(io::Error),
    Ended(String),
}

impl Client {
    pub(super) fn new(session: u64, stream: Stream, address: SocketAddr, backlog_limit: usize) -> Arc<Self> {
        Arc::new(Self(Mutex::new(State {
            history: History::new(session),
            stream: Some(stream),
            address,
            unanswered: false,
            fault: None,
            ended: None,
            shutting_down: false,
            task: Waker::noop().clone(),
            name: String::new(),
            restored_name: String::new(),
            time_type: TimeType::default(),
            dialect: Dialect::Hla2025,
            evolved: None,
            is_resigned: false,
            early: None,
            backlog_limit,
        })))
    }

    pub(super) fn address(&self) -> SocketAddr {
        lock(&self.0).address
    }

    pub(super) fn is_shutting_down(&self) -> bool {
        lock(&self.0).shutting_down
    }

    pub(super) fn last_sent(&self) -> u32 {
        lock(&self.0).history.last_sent()
    }

    /// Writes what is waiting, and reads into `input`.
    pub(super) fn poll_input(&self, cx: &mut Context<'_>, input: &mut BytesMut) -> Poll<Input> {
        let state = &mut *lock(&self.0);
        state.task.clone_from(cx.waker());
        state.flush();
        if let Some(reason) = &state.ended {
            return Poll::Ready(Input::Ended(reason.clone()));
        }
        if let Some(fault) = state.fault.take() {
            return Poll::Ready(Input::Dropped(fault));
        }
        let Some(stream) = &mut state.stream else { return Poll::Pending };
        if std::mem::take(&mut state.unanswered) {
            stream.acknowledge();
        }
        let fault = match ready!(pin!(stream.read_buf(input)).poll(cx)) {
            Ok(0) => io::ErrorKind::UnexpectedEof.into(),
            Ok(_) => {
                state.unanswered = true;
                return Poll::Ready(Input::Bytes);
            }
            Err(fault) => fault,
        };
        state.stream = None;
        Poll::Ready(Input::Dropped(fault))
    }

    /// Writes what is waiting, and tells whether the session goes on and has a connection.
    pub(super) fn flush(&self) -> bool {
        let mut state = lock(&self.0);
        state.flush();
        state.stream.is_some() && state.ended.is_none()
    }

    /// Gives up the connection once all has been written to it.
    pub(super) fn poll_release(&self, cx: &mut Context<'_>) -> Poll<Option<Stream>> {
        let mut state = lock(&self.0);
        state.task.clone_from(cx.waker());
        state.flush();
        if state.stream.is_some() && !state.history.unwritten().is_empty() {
            return Poll::Pending;
        }
        Poll::Ready(state.stream.take())
    }

    /// Notes what the client has of ours, and the number of its own message if that is not a control message.
    pub(super) fn note(&self, acknowledged: u32, received: Option<u32>) -> Result<(), Violation> {
        let history = &mut lock(&self.0).history;
        history.received = received.unwrap_or(history.received);
        history.acknowledge(acknowledged)
    }

    /// Goes on over a new connection, or gives it back with the status to refuse it with.
    pub(super) fn resume(&self, stream: Stream, address: SocketAddr, client_has: u32) -> Result<(), (Stream, u32)> {
        let mut state = lock(&self.0);
        if let Err(status) = state.history.resume(client_has) {
            return Err((stream, status));
        }
        (state.stream, state.address, state.fault) = (Some(stream), address, None);
        Ok(())
    }

    pub(super) fn answer_heartbeat(&self, sequence: u32) {
        lock(&self.0).answer(kind::HEARTBEAT_RESPONSE, sequence, |_| {});
    }

    /// Answers a call for a service with its encoded result.
    pub(super) fn respond(&self, sequence: u32, service: u32, outcome: Result<&[u8], Exception>) {
        let mut state = lock(&self.0);
        let dialect = state.dialect;
        state.answer(kind::CALL_RESPONSE, sequence, |out| match outcome {
            Ok(result) => out.choose_encoded(service + EXCEPTION, result),
            Err(exception) => {
                let exception = exceptions::raise(service, dialect, exception).to_wire(out.time_type);
                out.choose(EXCEPTION, &exception.unwrap_or_default());
            }
        });
        for callback in state.early.take().into_iter().flatten() {
            state.call_back(callback);
        }
    }

    pub(super) fn report(&self, report: Report) {
        lock(&self.0).push(kind::CALLBACK, |out| callbacks::encode_report(&report, out));
    }

    pub(super) fn set_dialect(&self, dialect: Dialect) {
        lock(&self.0).dialect = dialect;
    }

    /// Keeps callbacks back until the next response, and gives the dialect to join with.
    pub(super) fn begin_join(&self) -> Dialect {
        let mut state = lock(&self.0);
        (state.early, state.is_resigned) = (Some(Vec::new()), false);
        state.dialect
    }

    pub(super) fn joined(&self, joined: &Joined, conveys_producer: bool) {
        let mut state = lock(&self.0);
        (state.name, state.time_type) = (joined.name.clone(), joined.time_type);
        state.evolved = (state.dialect == Dialect::Hla2010).then(|| Evolved::new(conveys_producer));
    }

    /// Whether a manager has resigned the federate.
    pub(super) fn is_resigned(&self) -> bool {
        lock(&self.0).is_resigned
    }

    pub(super) fn looked_up(&self, transportation: TransportationHandle) {
        if let Some(evolved) = &mut lock(&self.0).evolved {
            evolved.looked_up(transportation);
        }
    }

    /// Confirms the client's own request to end the session.
    pub(super) fn terminate(&self) {
        let mut state = lock(&self.0);
        state.push(kind::TERMINATED, |_| {});
        state.ended.get_or_insert_with(|| "it ended its session without resigning".to_owned());
    }

    /// Tells the client why its session is over, unless it has been told.
    pub(super) fn end(&self, reason: String) {
        lock(&self.0).end(reason);
    }
}

impl State {
    fn push(&mut self, kind: u32, payload: impl FnOnce(&mut Writer<'_>)) {
        if self.ended.is_none() {
            self.history.push(kind, |bytes| payload(&mut Writer::new(bytes, self.time_type)));
        }
    }

    fn call_back(&mut self, mut callback: Callback) {
        match &callback {
            Callback::InitiateFederateRestore { name, .. } => self.restored_name.clone_from(name),
            Callback::FederationRestored => self.name = std::mem::take(&mut self.restored_name),
            _ => {}
        }
        if let Some(evolved) = &mut self.evolved {
            evolved.adapt(&mut callback);
        }
        self.push(kind::CALLBACK, |out| callbacks::encode(&callback, out));
    }

    fn answer(&mut self, kind: u32, sequence: u32, payload: impl FnOnce(&mut Writer<'_>)) {
        if self.history.backlog() > self.backlog_limit {
            self.history.abandon();
            self.end("it left too many answers unread".to_owned());
        }
        if self.ended.is_none() {
            self.history.push(kind, |bytes| {
                bytes.put_u32(sequence);
                payload(&mut Writer::new(bytes, self.time_type));
            });
        }
    }

    fn end(&mut self, reason: String) {
        self.push(kind::CALLBACK, |out| callbacks::encode_report(&Report::ConnectionLost(reason.clone()), out));
        self.ended.get_or_insert(reason);
        self.flush();
        self.task.wake_by_ref();
    }

    /// Writes what the connection takes now. The session's task is woken for the rest.
    fn flush(&mut self) {
        let Self { stream: Some(stream), history, task, unanswered, .. } = self else { return };
        *unanswered &= history.unwritten().is_empty();
        let cx = &mut Context::from_waker(task);
        let mut write = || {
            while !history.unwritten().is_empty() {
                match ready!(Pin::new(&mut *stream).poll_write(cx, history.unwritten()))? {
                    0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                    count => history.wrote(count),
                }
            }
            Pin::new(&mut *stream).poll_flush(cx)
        };
        if let Poll::Ready(Err(fault)) = write() {
            (self.stream, self.fault) = (None, Some(fault));
            self.task.wake_by_ref();
        }
    }
}

impl Peer for Client {
    fn deliver(&self, callbacks: Drain<'_, Callback>) -> usize {
        let mut state = lock(&self.0);
        match &mut state.early {
            Some(early) => early.extend(callbacks),
            None => callbacks.for_each(|callback| state.call_back(callback)),
        }
        state.flush();
        state.history.backlog()
    }

    /// The protocol cannot tell the federate, so the RTI's own log does.
    fn notify(&self, line: &str) {
        let name = lock(&self.0).name.clone();
        tracing::warn!("{name} is {line}");
    }

    fn dismiss(&self, dismissal: Dismissal) {
        let mut state = lock(&self.0);
        match dismissal {
            Dismissal::Shutdown(reason) => {
                state.shutting_down |= state.ended.is_none();
                state.end(format!("the RTI shut down: {reason}"));
            }
            Dismissal::Evicted(reason) => {
                state.history.abandon();
                state.end(reason);
            }
        }
    }

    /// HLA Evolved has no callback for it but `connectionLost`. The session goes on all the same.
    fn resigned(&self, reason: &str) {
        let mut state = lock(&self.0);
        let report = if state.dialect == Dialect::Hla2010 { Report::ConnectionLost } else { Report::Resigned };
        state.is_resigned = true;
        state.push(kind::CALLBACK, |out| callbacks::encode_report(&report(reason.to_owned()), out));
        state.flush();
    }

    fn host(&self) -> String {
        self.address().ip().to_canonical().to_string()
    }

    fn health(&self) -> Health {
        let state = lock(&self.0);
        Health {
            backlog: state.history.backlog(),
            progress: state.history.acknowledged(),
            round_trip: None,
            disconnected: state.stream.is_none(),
        }
    }
}
