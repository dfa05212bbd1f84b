//! The receiving side of a session.

use std::sync::Arc;

use bytes::{Buf, Bytes, BytesMut};
use tokio::io::AsyncReadExt;

use super::{
    client::{Client, Stream},
    frame::{self, HEADER, Header, NONE, Violation, kind},
    member::Member,
    messages::{Writer, open_call},
    services, support,
};
use crate::{Exception, ExceptionKind, TimeType, hub::CallBatch};

/// What a client may send before it has connected.
const STRANGER_BYTES: usize = 8 << 10;
const STRANGER_MESSAGES: usize = 16;

/// A call, not yet decoded.
pub(super) struct Request {
    pub(super) sequence: u32,
    /// A call that was over the frame limit has only its refusal left.
    pub(super) body: Result<Bytes, Exception>,
}

/// Deals with every message that is not a call.
pub(super) struct RequestReader {
    pub(super) session: u64,
    client: Arc<Client>,
    pub(super) input: BytesMut,
    frame_limit: usize,
    /// How many more messages it may send, while it has not connected.
    pub(super) allowance: Option<usize>,
    /// The last number seen, on a message of any type.
    pub(super) latest: u32,
    /// A call that is over the limit, and how many of its bytes are still to be passed over.
    pub(super) oversized: Option<(Header, usize)>,
    /// A call that may take long, which is next and must be served off the network's thread.
    pub(super) put_off: Option<Request>,
    /// Reused for the result of each call.
    result: Vec<u8>,
}

impl RequestReader {
    pub(super) fn new(session: u64, client: Arc<Client>, input: BytesMut, frame_limit: usize) -> Self {
        let allowance = Some(STRANGER_MESSAGES);
        Self {
            session,
            client,
            input,
            frame_limit,
            allowance,
            latest: 0,
            oversized: None,
            put_off: None,
            result: Vec::new(),
        }
    }

    /// Moves all that it has into another, for use on another thread.
    pub(super) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.session, self.client.clone(), BytesMut::new(), 0))
    }

    /// The next whole message. The body of a call that is too large is dropped as it arrives.
    fn next_message(&mut self) -> Result<Option<(Header, Bytes)>, Violation> {
        if self.allowance.is_some() {
            return frame::take(&mut self.input, STRANGER_BYTES);
        }
        let limit = HEADER + self.frame_limit;
        let is_oversized = |header: &Header| header.kind == kind::CALL && header.size as usize > limit;
        let starts = || Header::read(&self.input).filter(is_oversized).map(|header| (header, header.size as usize));
        let Some((header, left)) = self.oversized.or_else(starts) else { return frame::take(&mut self.input, limit) };
        let passed = left.min(self.input.len());
        self.input.advance(passed);
        self.oversized = (passed < left).then_some((header, left - passed));
        Ok((passed == left).then(|| (header, Bytes::new())))
    }

    fn check_size(&self, header: Header) -> Result<(), Exception> {
        let (bytes, limit) = (header.size as usize - HEADER, self.frame_limit);
        if bytes <= limit {
            return Ok(());
        }
        let message = format!("a call of {bytes} bytes is over the RTI's frame limit of {limit} bytes");
        Err(Exception::new(ExceptionKind::RTIinternalError, message))
    }

    pub(super) fn next_request(&mut self) -> Result<Option<Request>, Violation> {
        if self.put_off.is_some() {
            return Ok(self.put_off.take());
        }
        while let Some((header, mut body)) = self.next_message()? {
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
                kind::CALL => {
                    return Ok(Some(Request {
                        sequence: header.sequence,
                        body: self.check_size(header).map(|()| body),
                    }));
                }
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

    /// Reads on after the session's end, until the client has handled the last callback or waits for an answer.
    pub(super) async fn await_receipt(&mut self, stream: &mut Stream) {
        loop {
            while let Some(message) = self.next_message().transpose() {
                let Ok((header, mut body)) = message else { return };
                let is_receipt = header.kind == kind::CALLBACK_RESPONSE;
                if !is_receipt || body.try_get_u32() == Ok(self.client.last_sent()) {
                    return;
                }
            }
            if !matches!(stream.read_buf(&mut self.input).await, Ok(1..)) {
                return;
            }
        }
    }

    /// Serves a joined federate's calls, up to one that it gives back because that is not for the federation.
    pub(super) fn serve_batch(
        &mut self,
        batch: &mut CallBatch<'_>,
        first: Request,
        time: TimeType,
        may_block: bool,
    ) -> Result<Option<Request>, Violation> {
        if self.client.is_resigned() {
            return Ok(Some(first));
        }
        let mut next = Some(first);
        while let Some(request) = next {
            let Ok(Ok((service, arguments))) = request.body.as_ref().map(|body| open_call(body, time)) else {
                return Ok(Some(request));
            };
            self.result.clear();
            let out = &mut Writer::new(&mut self.result, time);
            let member = &mut Member::new(batch, &self.client, may_block);
            let outcome = services::serve(member, service, &arguments, out);
            let Some(outcome) = outcome.or_else(|| support::serve(member, service, &arguments, out)) else {
                return Ok(Some(request));
            };
            if member.is_put_off {
                self.put_off = Some(request);
                break;
            }
            self.client.respond(request.sequence, service, outcome.map(|()| &self.result[..]));
            next = if service == services::RESIGN || batch.is_full() { None } else { self.next_request()? };
        }
        Ok(None)
    }
}
