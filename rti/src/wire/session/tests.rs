use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::wire::frame::FrameReader;

/// Small, so that frames often close by themselves.
const MAX_BODY: usize = 24;

#[derive(serde::Serialize, serde::Deserialize)]
enum Note {
    Numbered(u32, String),
}

impl Encode for Note {}
impl codec::Decode for Note {}

/// A session that sends 0, 1, 2 and so on, and insists on receiving the same.
struct End {
    session: Session,
    reader: FrameReader,
    /// Written by the peer and not yet read.
    in_flight: Vec<u8>,
    sent: u32,
    received: u32,
}

impl End {
    fn new() -> Self {
        let (session, reader) = (Session::new(MAX_BODY, Version::FIRST), FrameReader::new(MAX_BODY));
        Self { session, reader, in_flight: Vec::new(), sent: 0, received: 0 }
    }

    fn write(&mut self, peer: &mut End, at_most: usize) {
        if let Some(bytes) = self.session.unwritten() {
            let count = bytes.len().min(at_most);
            peer.in_flight.extend_from_slice(&bytes[..count]);
            self.session.wrote(count);
        }
    }

    fn read(&mut self, at_most: usize) -> Result<(), String> {
        let count = self.in_flight.len().min(at_most);
        self.reader.feed(self.in_flight.drain(..count).collect::<Vec<_>>().into());
        while let Some(frame) = self.reader.next().map_err(|error| error.to_string())? {
            let body = self.session.receive(frame).map_err(|error| error.to_string())?;
            for message in codec::Messages::<Note>::new(body) {
                let Note::Numbered(number, _) = message.map_err(|error| error.to_string())?;
                if number != self.received {
                    return Err(format!("expected message {}, got {number}", self.received));
                }
                self.received += 1;
            }
        }
        Ok(())
    }

    fn lose_connection(&mut self) {
        self.in_flight.clear();
        self.reader = FrameReader::new(MAX_BODY);
    }
}

/// One run. `claim` is what an end says it has received; gives the number of resumptions.
fn simulate(seed: u64, claim: fn(&Session) -> u64) -> Result<u32, String> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut client, mut server) = (End::new(), End::new());
    let mut resumptions = 0;
    for _ in 0..80 {
        let (end, peer) = if rng.random() { (&mut client, &mut server) } else { (&mut server, &mut client) };
        match rng.random_range(0..16) {
            0..5 => {
                end.session.push(&Note::Numbered(end.sent, ".".repeat(rng.random_range(0..16)))).unwrap();
                end.sent += 1;
            }
            5..7 => end.session.flush(),
            7..11 => end.write(peer, rng.random_range(1..60)),
            11..15 => end.read(rng.random_range(1..60))?,
            _ => loop {
                server.lose_connection();
                client.lose_connection();
                server.session.resume(claim(&client.session)).map_err(|error| error.to_string())?;
                server.write(&mut client, rng.random_range(1..60));
                // The new connection may drop too, before the client hears the server's answer.
                if rng.random_ratio(3, 4) {
                    client.session.resume(claim(&server.session)).map_err(|error| error.to_string())?;
                    resumptions += 1;
                    break;
                }
            },
        }
    }
    for _ in 0..2 {
        client.session.flush();
        while client.session.has_unwritten() {
            client.write(&mut server, usize::MAX);
        }
        server.read(usize::MAX)?;
        if server.received != client.sent {
            return Err(format!("{} of {} messages arrived", server.received, client.sent));
        }
        std::mem::swap(&mut client, &mut server);
    }
    Ok(resumptions)
}

#[test]
fn sessions_dropped_at_random_points_lose_double_and_reorder_nothing() {
    let run = |seed| match std::panic::catch_unwind(|| simulate(seed, Session::received)) {
        Ok(Ok(resumptions)) => resumptions,
        Ok(Err(failure)) => panic!("seed {seed}: {failure}"),
        Err(_) => panic!("seed {seed} panicked"),
    };
    assert!((0..10_000).map(run).sum::<u32>() > 30_000);
}

#[test]
fn the_simulation_notices_a_miscounted_resumption() {
    assert!((0..20).any(|seed| simulate(seed, |session| session.received().saturating_sub(1)).is_err()));
}

#[test]
fn an_end_that_only_listens_still_frees_the_senders_memory() {
    let (mut talker, mut listener) = (Session::new(1 << 20, Version::FIRST), Session::new(1 << 20, Version::FIRST));
    let carry = |from: &mut Session, to: &mut Session| {
        from.flush();
        let mut reader = FrameReader::new(1 << 20);
        let mut frames = 0;
        while let Some(bytes) = from.unwritten() {
            from.wrote(bytes.len());
            reader.feed(bytes);
            to.receive(reader.next().unwrap().unwrap()).unwrap();
            frames += 1;
        }
        frames
    };
    let mut acknowledgements = 0;
    for _ in 0..1000 {
        talker.push(&Note::Numbered(0, "x".repeat(1000))).unwrap();
        carry(&mut talker, &mut listener);
        acknowledgements += carry(&mut listener, &mut talker);
        assert!(talker.backlog() < ACK_AFTER);
    }
    assert_eq!(acknowledgements, 7);
}

#[test]
fn an_oversized_message_is_refused_and_leaves_no_trace() {
    let mut session = Session::new(MAX_BODY, Version::FIRST);
    session.push(&Note::Numbered(1, String::new())).unwrap();
    assert!(matches!(session.push(&Note::Numbered(2, "x".repeat(MAX_BODY))), Err(WireError::TooLarge { .. })));
    assert_eq!(session.backlog(), 5);
}

#[test]
fn acknowledging_what_was_never_sent_is_refused() {
    let mut session = Session::new(MAX_BODY, Version::FIRST);
    assert!(matches!(session.receive(Frame { ack: 1, body: Bytes::new() }), Err(WireError::BadAck)));
    assert!(matches!(session.resume(1), Err(WireError::BadAck)));
}
