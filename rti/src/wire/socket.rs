//! A UDP socket for quinn on Linux that takes three system calls for a step, where Tokio's takes five.
//!
//! Tokio's socket is woken after every send to hear that it can send again, and reads until a read fails. This one
//! asks for room only once it has run out, and stops at a read that did not fill its buffers.

use std::{
    io::{self, ErrorKind::WouldBlock, IoSliceMut},
    net::{SocketAddr, UdpSocket},
    pin::Pin,
    sync::{Arc, Mutex},
    task::{Context, Poll, Waker, ready},
    time::Duration,
};

use quinn::{
    AsyncUdpSocket, UdpPoller,
    udp::{BATCH_SIZE, RecvMeta, Transmit, UdpSocketState},
};
use tokio::io::{Interest, unix::AsyncFd};

use crate::lock;

#[derive(Debug)]
pub(super) struct Socket {
    io: AsyncFd<UdpSocket>,
    state: UdpSocketState,
    room: Room,
}

/// While the send buffer is full, the tasks that wait for room in it.
#[derive(Debug, Clone, Default)]
struct Room(Arc<Mutex<Option<Vec<Waker>>>>);

#[allow(deprecated, reason = "its successor is `unsafe`, for types that might not keep their descriptor as this does")]
fn watch(socket: UdpSocket, interest: Interest) -> io::Result<AsyncFd<UdpSocket>> {
    AsyncFd::with_interest(socket, interest)
}

impl Socket {
    pub(super) fn new(socket: UdpSocket) -> io::Result<Self> {
        let state = UdpSocketState::new((&socket).into())?;
        Ok(Self { io: watch(socket, Interest::READABLE)?, state, room: Room::default() })
    }

    fn watch_for_room(&self) {
        let mut waiting = lock(&self.room.0);
        if waiting.is_none() {
            *waiting = Some(Vec::new());
            let watched = self.io.get_ref().try_clone().and_then(|it| watch(it, Interest::WRITABLE));
            let room = self.room.clone();
            tokio::spawn(async move {
                match watched {
                    Ok(socket) => _ = socket.writable().await,
                    Err(_) => tokio::time::sleep(Duration::from_millis(1)).await,
                }
                let waiting = lock(&room.0).take();
                waiting.into_iter().flatten().for_each(Waker::wake);
            });
        }
    }
}

impl UdpPoller for Room {
    fn poll_writable(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Some(waiting) = &mut *lock(&self.0) else { return Poll::Ready(Ok(())) };
        if !waiting.iter().any(|waker| waker.will_wake(cx.waker())) {
            waiting.push(cx.waker().clone());
        }
        Poll::Pending
    }
}

impl AsyncUdpSocket for Socket {
    fn create_io_poller(self: Arc<Self>) -> Pin<Box<dyn UdpPoller>> {
        Box::pin(self.room.clone())
    }

    fn try_send(&self, transmit: &Transmit<'_>) -> io::Result<()> {
        let sent = self.state.send(self.io.get_ref().into(), transmit);
        if sent.as_ref().is_err_and(|error| error.kind() == WouldBlock) {
            self.watch_for_room();
        }
        sent
    }

    fn poll_recv(
        &self,
        cx: &mut Context<'_>,
        buffers: &mut [IoSliceMut<'_>],
        meta: &mut [RecvMeta],
    ) -> Poll<io::Result<usize>> {
        loop {
            let mut readable = ready!(self.io.poll_read_ready(cx))?;
            match self.state.recv(self.io.get_ref().into(), buffers, meta) {
                Ok(count) => {
                    if count < buffers.len().min(BATCH_SIZE) {
                        readable.clear_ready();
                    }
                    return Poll::Ready(Ok(count));
                }
                Err(error) if error.kind() == WouldBlock => readable.clear_ready(),
                // It is about one datagram, and quinn would end the whole endpoint for it.
                Err(_) => {}
            }
        }
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.io.get_ref().local_addr()
    }

    fn may_fragment(&self) -> bool {
        self.state.may_fragment()
    }

    fn max_transmit_segments(&self) -> usize {
        self.state.max_gso_segments()
    }

    fn max_receive_segments(&self) -> usize {
        self.state.gro_segments()
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;

    use futures_util::FutureExt;

    use super::*;

    fn socket() -> Arc<Socket> {
        Arc::new(Socket::new(UdpSocket::bind("127.0.0.1:0").unwrap()).unwrap())
    }

    async fn soon<T>(future: impl Future<Output = T>) -> T {
        tokio::time::timeout(Duration::from_secs(60), future).await.expect("hung")
    }

    #[tokio::test]
    async fn every_datagram_is_read_whether_or_not_its_batch_is_full() {
        let (socket, sender) = (socket(), UdpSocket::bind("127.0.0.1:0").unwrap());
        for burst in [1, 3, 4, 5, 8, 9] {
            for _ in 0..burst {
                sender.send_to(b"x", socket.local_addr().unwrap()).unwrap();
            }
            let (mut space, mut meta, mut read) = ([[0; 64]; 4], [RecvMeta::default(); 4], 0);
            let mut buffers = space.each_mut().map(|buffer| IoSliceMut::new(buffer));
            while read < burst {
                read += soon(poll_fn(|cx| socket.poll_recv(cx, &mut buffers, &mut meta))).await.unwrap();
            }
        }
    }

    #[tokio::test]
    async fn every_sender_is_woken_once_a_full_buffer_has_room() {
        let socket = socket();
        let room = || {
            let mut poller = socket.clone().create_io_poller();
            poll_fn(move |cx| poller.as_mut().poll_writable(cx))
        };
        assert!(room().now_or_never().is_some());
        socket.watch_for_room();
        assert!(room().now_or_never().is_none());
        for sender in [tokio::spawn(room()), tokio::spawn(room())] {
            soon(sender).await.unwrap().unwrap();
        }
    }
}
