//! What a session does about TCP's own behaviour, on a connection that the test scripts.

use std::{
    collections::VecDeque,
    io,
    pin::Pin,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    task::{Context, Poll, Waker},
};

use bytes::BytesMut;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::TcpStream,
    sync::mpsc,
    time::Instant,
};

use super::{
    client::{Client, Input, Stream, Transport},
    session::Session,
    *,
};
use crate::{Limits, hub::Hub, secret::Secret};

/// Gives one byte or an error for each read and then nothing, takes every write, and counts acknowledgements.
struct Scripted {
    reads: VecDeque<io::Result<u8>>,
    acknowledged: Arc<AtomicUsize>,
}

fn scripted<const N: usize>(reads: [io::Result<u8>; N]) -> (Stream, Arc<AtomicUsize>) {
    let acknowledged = Arc::<AtomicUsize>::default();
    (Box::new(Scripted { reads: reads.into(), acknowledged: acknowledged.clone() }), acknowledged)
}

impl Transport for Scripted {
    fn acknowledge(&self) {
        self.acknowledged.fetch_add(1, Relaxed);
    }
}

impl AsyncRead for Scripted {
    fn poll_read(mut self: Pin<&mut Self>, _: &mut Context<'_>, into: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        self.reads.pop_front().map_or(Poll::Pending, |read| Poll::Ready(read.map(|byte| into.put_slice(&[byte]))))
    }
}

impl AsyncWrite for Scripted {
    fn poll_write(self: Pin<&mut Self>, _: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

fn loopback() -> SocketAddr {
    ([127, 0, 0, 1], 0).into()
}

/// Otherwise a client with Nagle's algorithm holds its next call until the delayed acknowledgement.
#[test]
fn input_that_gets_no_answer_is_acknowledged_at_once() {
    let (stream, acknowledged) = scripted([Ok(1), Ok(2)]);
    let client = Client::new(1, stream, loopback(), usize::MAX);
    let read = || client.poll_input(&mut Context::from_waker(Waker::noop()), &mut BytesMut::new());

    assert!(matches!(read(), Poll::Ready(Input::Bytes)));
    client.answer_heartbeat(1);
    assert!(matches!(read(), Poll::Ready(Input::Bytes)));
    assert_eq!(acknowledged.load(Relaxed), 0, "an answer carries the acknowledgement");

    assert!(read().is_pending() && read().is_pending());
    assert_eq!(acknowledged.load(Relaxed), 1);
}

#[tokio::test]
async fn a_socket_delays_neither_answers_nor_acknowledgements() {
    let listener = TcpListener::bind(loopback()).await.unwrap();
    let socket = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
    door::tune(&socket, Duration::from_secs(8)).unwrap();
    assert!(socket.nodelay().unwrap());
    #[cfg(target_os = "linux")]
    {
        let options = socket2::SockRef::from(&socket);
        options.set_tcp_quickack(false).unwrap();
        assert!(!options.tcp_quickack().unwrap());
        socket.acknowledge();
        assert!(options.tcp_quickack().unwrap());
    }
}

/// Why a session ends whose connection fails in this way. One that waits on finds its deadline past.
async fn end_after(fault: io::ErrorKind) -> String {
    let places = Arc::new(Semaphore::new(1));
    let door = Arc::new(Door {
        rti: server::Door::new(Hub::new(Limits::default()), Secret::random(), Duration::from_secs(8)),
        tls: None,
        needs_secret: false,
        silence: Duration::from_secs(180),
        strangers: places.clone(),
        admissions: places.clone(),
        sessions: Default::default(),
    });
    let client = Client::new(1, scripted([Err(fault.into())]).0, loopback(), usize::MAX);
    let stranger = (places.try_acquire_owned().unwrap(), Instant::now());
    let mut session = Session::new(door, 1, client, BytesMut::new(), mpsc::channel(1).1, stranger);
    session.attend(&mut Some(session.ambassador())).await
}

#[tokio::test]
async fn a_route_that_is_gone_is_not_waited_for_twice() {
    use io::ErrorKind::*;
    for fault in [TimedOut, HostUnreachable, NetworkUnreachable] {
        assert_eq!(end_after(fault).await, "it was unreachable for 8 s", "{fault}");
    }
    assert!(end_after(ConnectionReset).await.starts_with("it did not connect"), "a reset connection may be resumed");
}
