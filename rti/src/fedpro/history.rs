//! What the RTI sends in one session, kept until the client has it, so that a new connection can go on. No I/O.

use super::frame::{self, HEADER, Header, NONE, Violation, kind, status};

/// The room that an idle session keeps.
const KEPT_CAPACITY: usize = 256 << 10;

pub(super) struct History {
    session: u64,
    /// Whole messages, oldest first, from `start`. The current connection has taken those up to `written`.
    bytes: Vec<u8>,
    start: usize,
    written: usize,
    /// The last number given out, and the last that the client has confirmed. Unlike the wire's they do not wrap.
    sent: u64,
    acknowledged: u64,
    /// The number of the last call or callback response from the client.
    pub(super) received: u32,
}

impl History {
    /// Begins with message 0, which tells the client its session.
    pub(super) fn new(session: u64) -> Self {
        let mut bytes = [&[0; HEADER][..], &status::OK.to_be_bytes()].concat();
        let size = bytes.len() as u32;
        Header { size, sequence: 0, session, received: NONE, kind: kind::NEW_SESSION_STATUS }.write(&mut bytes);
        Self { session, bytes, start: 0, written: 0, sent: 0, acknowledged: 0, received: NONE }
    }

    /// Adds a message, unless it is a callback and `payload` leaves it empty.
    pub(super) fn push(&mut self, kind: u32, payload: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(&[0; HEADER]);
        payload(&mut self.bytes);
        let size = self.bytes.len() - start;
        if size == HEADER && kind == kind::CALLBACK {
            return self.bytes.truncate(start);
        }
        self.sent += 1;
        let (session, received) = (self.session, self.received);
        Header { size: size as u32, sequence: wrap(self.sent), session, received, kind }
            .write(&mut self.bytes[start..]);
    }

    pub(super) fn unwritten(&self) -> &[u8] {
        &self.bytes[self.written..]
    }

    pub(super) fn wrote(&mut self, count: usize) {
        self.written += count;
        self.release();
    }

    /// Notes that the client has every message up to this one. Older news than is known is ignored.
    pub(super) fn acknowledge(&mut self, number: u32) -> Result<(), Violation> {
        let count = self.count(number).ok_or(Violation::BadAcknowledgement(number))?;
        if count > self.acknowledged {
            self.acknowledged = count;
            self.release();
        }
        Ok(())
    }

    /// Starts a new connection after the last message that the client has, or gives the status to refuse with.
    pub(super) fn resume(&mut self, client_has: u32) -> Result<(), u32> {
        let count = self.count(client_has).ok_or(status::OTHER)?;
        if count < self.acknowledged {
            return Err(status::HISTORY_TOO_SHORT);
        }
        self.acknowledged = count;
        let mut bytes =
            frame::unsequenced(self.session, self.received, kind::RESUME_STATUS, &[status::OK, self.received]);
        let mut rest = &self.bytes[self.start..];
        while let Some(header) = Header::read(rest) {
            let message;
            (message, rest) = rest.split_at(header.size as usize);
            if !self.is_settled(header) {
                bytes.extend_from_slice(message);
            }
        }
        (self.bytes, self.start, self.written) = (bytes, 0, 0);
        Ok(())
    }

    /// Drops the messages that the connection has not begun to take.
    pub(super) fn abandon(&mut self) {
        let mut end = self.start;
        while let Some(header) = Header::read(&self.bytes[end..]).filter(|_| end < self.written) {
            end += header.size as usize;
        }
        self.bytes.truncate(end);
    }

    /// The bytes that the client is not known to have read.
    pub(super) fn backlog(&self) -> usize {
        self.bytes.len() - self.start
    }

    pub(super) fn acknowledged(&self) -> u64 {
        self.acknowledged
    }

    pub(super) fn last_sent(&self) -> u32 {
        wrap(self.sent)
    }

    /// Unwraps the number of a message that was sent.
    fn count(&self, number: u32) -> Option<u64> {
        if number >= NONE { Some(0) } else { self.sent.checked_sub(frame::distance(number, wrap(self.sent)).into()) }
    }

    fn is_settled(&self, header: Header) -> bool {
        header.is_control() || self.count(header.sequence) <= Some(self.acknowledged)
    }

    fn release(&mut self) {
        while let Some(header) = Header::read(&self.bytes[self.start..])
            && self.start + header.size as usize <= self.written
            && self.is_settled(header)
        {
            self.start += header.size as usize;
        }
        if self.start > self.backlog() {
            self.bytes.drain(..self.start);
            self.written -= std::mem::take(&mut self.start);
            self.bytes.shrink_to(KEPT_CAPACITY.max(4 * self.bytes.len()));
        }
    }
}

fn wrap(count: u64) -> u32 {
    (count % u64::from(NONE)) as u32
}

#[cfg(test)]
mod tests {
    use bytes::BytesMut;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn drops_at_any_byte_lose_and_double_nothing_even_as_numbers_wrap() {
        for seed in 0..500 {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let mut history = History::new(7);
            let first = u64::from(NONE) - random.random_range(1..60);
            (history.sent, history.acknowledged) = (first, first);
            let (mut pushed, mut got, mut last) = (0u8, Vec::new(), wrap(first));
            let mut wire = BytesMut::new();
            for step in 0..=200 {
                match if step == 200 { 0 } else { random.random_range(0..8) } {
                    0..=2 => {
                        let all = history.unwritten().len();
                        let count = if step == 200 { all } else { random.random_range(0..=all) };
                        wire.extend_from_slice(&history.unwritten()[..count]);
                        history.wrote(count);
                        while let Some((header, payload)) = frame::take(&mut wire, 100).unwrap() {
                            if !header.is_control() {
                                last = header.sequence;
                                got.push(payload[0]);
                            }
                        }
                    }
                    3 | 4 => {
                        history.push(kind::CALLBACK, |out| out.push(pushed));
                        pushed += 1;
                    }
                    5 => history.push(kind::HEARTBEAT_RESPONSE, |out| out.extend([0; 4])),
                    6 => history.acknowledge(last).unwrap(),
                    _ => {
                        wire.clear();
                        history.resume(last).unwrap();
                    }
                }
            }
            assert_eq!(got, Vec::from_iter(0..pushed), "seed {seed}");
            history.acknowledge(last).unwrap();
            assert_eq!(history.backlog(), 0, "seed {seed}");
        }
    }
}
