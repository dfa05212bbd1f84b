//! Joins a [`Session`] to the two halves of a QUIC stream.

use std::{
    future::poll_fn,
    pin::pin,
    task::{Context, Poll, Waker, ready},
};

use quinn::{ConnectionError, ReadError, RecvStream, SendStream};

use super::{
    WireError,
    frame::{self, Frame, FrameReader},
    session::Session,
    version::Version,
};

/// Why a stream gave no frame.
#[derive(Debug)]
pub(crate) enum StreamError {
    Connection(ConnectionError),
    Wire(WireError),
}

/// The receiving half.
#[derive(Debug)]
pub(crate) struct Reader {
    stream: RecvStream,
    pub(crate) frames: FrameReader,
}

impl Reader {
    pub(crate) fn new(stream: RecvStream, max_body: usize) -> Self {
        Self { stream, frames: FrameReader::new(max_body) }
    }

    pub(crate) fn poll_frame(&mut self, cx: &mut Context<'_>) -> Poll<Result<Frame, StreamError>> {
        loop {
            if let Some(frame) = self.frames.next().map_err(StreamError::Wire)? {
                return Poll::Ready(Ok(frame));
            }
            match ready!(pin!(self.stream.read_chunk(usize::MAX, true)).poll(cx)) {
                Ok(Some(chunk)) => self.frames.feed(chunk.bytes),
                Err(ReadError::ConnectionLost(error)) => return Poll::Ready(Err(StreamError::Connection(error))),
                Ok(None) | Err(_) => return Poll::Ready(Err(StreamError::Wire(WireError::StreamEnded))),
            }
        }
    }

    /// Cancel-safe.
    pub(crate) async fn frame(&mut self) -> Result<Frame, StreamError> {
        poll_fn(|cx| self.poll_frame(cx)).await
    }
}

/// The sending half. Whoever holds it writes at once, from any task; what flow control keeps back is left to the
/// task that last called [`Writer::tend`].
#[derive(Debug)]
pub(crate) struct Writer {
    pub(crate) session: Session,
    /// `None` between connections.
    pub(crate) stream: Option<SendStream>,
    tender: Waker,
}

impl Writer {
    pub(crate) fn new(max_body: usize, version: Version) -> Self {
        Self { session: Session::new(max_body, version), stream: None, tender: Waker::noop().clone() }
    }

    /// Closes the open frame and writes as much as the stream takes.
    pub(crate) fn flush(&mut self) {
        self.session.flush();
        self.write();
    }

    /// Writes what is left, and has this task woken whenever more can be written.
    pub(crate) fn tend(&mut self, cx: &Context<'_>) {
        self.tender.clone_from(cx.waker());
        self.write();
    }

    /// Writes the frames that are closed.
    pub(crate) fn write(&mut self) {
        let Some(stream) = &mut self.stream else { return };
        while let Some(bytes) = self.session.unwritten() {
            match pin!(stream.write_chunks(&mut [bytes])).poll(&mut Context::from_waker(&self.tender)) {
                Poll::Ready(Ok(written)) => self.session.wrote(written.bytes),
                // The reading side reports a broken connection.
                Poll::Ready(Err(_)) | Poll::Pending => return,
            }
        }
    }
}

/// Sends the first frame of a connection, which is outside the session's count.
pub(crate) async fn greet(stream: &mut SendStream, greeting: &[u8]) {
    let mut bytes = [&[0; frame::HEADER], greeting].concat();
    frame::write_header(&mut bytes, greeting.len(), 0);
    // The reading side reports a broken connection.
    let _ = stream.write_all(&bytes).await;
}
