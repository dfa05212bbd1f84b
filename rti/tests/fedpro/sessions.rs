//! Heartbeats, pipelining, resuming, and each way in which a session ends.

use std::{io::Write, time::Duration};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    client::{CANCEL_DELETE_DIVEST, Client, Frame, NONE, Value, call::*, callback::*, dial, frame, kind, m, set, time},
    support::{FEDERATION, Rti, bar, ping, values},
};

#[test]
fn another_version_of_the_protocol_is_refused() {
    let rti = Rti::start();
    let mut stream = dial(rti.address);
    stream.write_all(&frame(0, 0, NONE, kind::NEW_SESSION, &2u32.to_be_bytes())).unwrap();
    let status = Frame::read(&mut stream).unwrap();
    assert_eq!((status.kind, status.word(0)), (kind::NEW_SESSION_STATUS, 1));
}

#[test]
fn a_heartbeat_is_answered_and_termination_confirmed() {
    let rti = Rti::start();
    let mut client = Client::connect(rti.address);
    client.send(kind::HEARTBEAT, &[]);
    let response = client.read();
    assert_eq!((response.kind, response.word(0)), (kind::HEARTBEAT_RESPONSE, client.sequence));
    client.send(kind::TERMINATE, &[]);
    assert_eq!(client.read().kind, kind::TERMINATED);
    assert!(Frame::read(&mut client.stream).is_err());
    assert_eq!(client.resume(dial(rti.address)), 1, "the session is unknown");
}

#[test]
fn pipelined_calls_are_answered_in_order_across_a_resign_and_a_join() {
    let rti = Rti::start();
    let mut client = rti.join("a");
    let lookup = |fine| (INTERACTION_CLASS, m!["Ping"], fine);
    let (resign, join) = ((RESIGN, m![CANCEL_DELETE_DIVEST], true), (JOIN, m!["tester", FEDERATION], true));
    let calls = [lookup(true), (LIST, m![], true), lookup(true), resign, lookup(false), join, lookup(true)];
    let first = client.sequence + 1;
    let bytes: Vec<_> = calls.iter().flat_map(|call| client.prepare_call(call.0, call.1.clone())).collect();
    client.stream.write_all(&bytes).unwrap();
    for (sequence, (.., fine)) in (first..).zip(calls) {
        let (answered, _, outcome) = client.response();
        assert_eq!((answered, outcome.is_ok()), (sequence, fine));
    }
}

#[test]
fn cutting_either_connection_at_any_byte_loses_and_doubles_nothing() {
    let rti = Rti::start();
    let (mut sender, mut receiver) = (rti.join("sender"), rti.join("receiver"));
    let (ping, text) = ping(&mut sender);
    sender.ok(PUBLISH_INTERACTION, m![&ping]);
    receiver.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let message = |round: u8, index: u8| values(&text, vec![round, index]);
    for round in 0..100 {
        let mut bytes = sender.prepare(kind::HEARTBEAT, &[]);
        let first = sender.sequence + 1;
        bytes.extend((0..10).flat_map(|index| sender.prepare_call(SEND, m![&ping, message(round, index)])));
        sender.stream.write_all(&bytes[..random.random_range(0..=bytes.len())]).unwrap();
        // The RTI may or may not have noticed that the old connection is gone.
        if random.random_bool(0.5) {
            sender.cut();
        }
        assert_eq!(sender.resume(dial(rti.address)), 0);

        let cuts = [random.random_range(0..10), random.random_range(0..10)];
        for index in 0..10 {
            for (client, _) in [&mut sender, &mut receiver].into_iter().zip(cuts).filter(|(_, cut)| *cut == index) {
                client.cut();
                assert_eq!(client.resume(dial(rti.address)), 0);
            }
            assert_eq!(sender.response(), (first + u32::from(index), SEND, Ok(m![])));
            assert_eq!(receiver.expect(RECEIVE).get(2), message(round, index));
        }
    }
    receiver.ok(QUERY_TIME, m![]);
    assert!(receiver.callbacks.is_empty());
}

#[test]
fn a_call_that_is_sent_again_is_served_once() {
    let rti = Rti::start();
    let mut client = rti.join("a");
    client.ok(CONSTRAIN, m![]);
    client.stream.write_all(&client.history.last().unwrap().1).unwrap();
    assert_eq!(client.ok(QUERY_TIME, m![]), time(0));
}

#[test]
fn a_resume_that_would_leave_a_gap_is_refused_and_harms_nothing() {
    let rti = Rti::start();
    let mut client = rti.join("a");
    let received = std::mem::replace(&mut client.received, 1);
    assert_eq!(client.resume(dial(rti.address)), 2, "the RTI no longer has what was acknowledged");
    client.received = received + 1;
    assert_eq!(client.resume(dial(rti.address)), 99, "the RTI never sent that");
    client.received = received;
    client.history = vec![(client.sequence + 2, Vec::new())];
    assert_eq!(client.resume(dial(rti.address)), 2, "the client no longer has what the RTI lacks");
    client.ok(QUERY_TIME, m![]);
}

#[test]
fn status_shows_a_dropped_connection_until_it_is_resumed() {
    let rti = Rti::start();
    let mut client = rti.join("a");
    client.cut();
    rti.await_status("a", |it| !it.connected);
    assert_eq!(client.resume(dial(rti.address)), 0);
    rti.await_status("a", |it| it.connected);
}

#[test]
fn a_sender_is_held_back_until_its_receiver_has_caught_up() {
    let rti = Rti::with(|options| options.limits.hold_back_bytes = 256 << 10);
    let (mut sender, mut slow) = (rti.join("sender"), rti.join("slow"));
    let (ping, text) = ping(&mut sender);
    sender.ok(PUBLISH_INTERACTION, m![&ping]);
    slow.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    sender.ok(SEND, m![&ping, values(&text, vec![0; 300_000])]);
    rti.await_status("sender", |it| it.held_back_for.as_deref() == Some("slow"));
    slow.expect(RECEIVE);
    slow.send(kind::HEARTBEAT, &[]);
    sender.ok(QUERY_TIME, m![]);
    rti.await_status("slow", |it| it.backlog_bytes == 0);
}

#[test]
fn a_federate_whose_connection_stays_down_is_lost_and_frees_the_others() {
    let rti = Rti::with(|options| options.grace = Duration::from_millis(300));
    let (mut gone, mut stays) = (rti.join("gone"), rti.join("stays"));
    let mut witness = rti.witness();
    gone.enable_time(time(1));
    stays.enable_time(time(1));
    stays.ok(ADVANCE, m![time(5)]);
    gone.cut();
    assert_eq!(stays.expect(GRANT), m![time(5)]);
    assert_eq!(rti.loss(&mut witness), "gone: its connection was down for 0.3 s");
    assert_eq!(gone.resume(dial(rti.address)), 1);
}

#[test]
fn a_federate_that_sends_no_heartbeat_is_lost() {
    let rti = Rti::with(|options| options.fedpro.silence = Duration::from_secs(2));
    let mut client = rti.join("mute");
    assert_eq!(client.last_words(), "this session was given up, as it sent no heartbeat for 2 s");
    assert!(rti.local.status().federation(FEDERATION).unwrap().federates.is_empty());
}

#[test]
fn a_federate_that_leaves_without_resigning_or_breaks_the_protocol_is_lost_at_once() {
    let rti = Rti::with(|options| options.limits.frame_bytes = 5000);
    let _creator = rti.join("creator");
    let mut witness = rti.witness();
    type Fault = fn(&mut Client) -> Vec<u8>;
    let faults: [(Fault, &str); 6] = [
        (|it| it.prepare(kind::TERMINATE, &[]), "it ended its session without resigning"),
        (|it| it.prepare(kind::CALLBACK, &[]), "type 22"),
        (|it| it.prepare(kind::HEARTBEAT, &[0; 5001])[..24].to_vec(), "5025 bytes"),
        (|it| frame(99, it.session ^ 1, NONE, kind::HEARTBEAT, &[]), "another session"),
        (|it| frame(99, it.session, 1000, kind::HEARTBEAT, &[]), "acknowledged message 1000"),
        (|_| vec![0; 24], "0 bytes"),
    ];
    for (fault, cause) in faults {
        let mut client = rti.join("faulty");
        let bytes = fault(&mut client);
        client.stream.write_all(&bytes).unwrap();
        let loss = rti.loss(&mut witness);
        assert!(loss.starts_with("faulty: ") && loss.contains(cause), "{loss}");
    }
}

#[test]
fn a_call_over_the_frame_limit_raises_an_exception_and_the_federate_stays() {
    let rti = Rti::start();
    let mut client = rti.join("sender");
    let (class, weight) = bar(&mut client);
    client.ok(PUBLISH_ATTRIBUTES, m![&class, set([&weight])]);
    let object = client.ok(REGISTER, m![&class]);
    let refusal = client.fails(UPDATE, m![&object, values(&weight, vec![0; 40_000_000])], "RTIinternalError");
    assert!(refusal.contains("frame limit of 33554432 bytes"), "{refusal}");
    client.ok(UPDATE, m![&object, values(&weight, vec![0; 2_000_000])]);
}

#[test]
fn a_federate_that_falls_too_far_behind_is_removed_and_told() {
    let rti = Rti::with(|options| {
        options.limits.backlog_bytes = 1 << 20;
        options.limits.hold_back_bytes = 256 << 10;
        options.limits.hold_back_patience = Duration::from_millis(50);
    });
    let (mut sender, mut slow, mut quick) = (rti.join("sender"), rti.join("slow"), rti.join("quick"));
    let mut witness = rti.witness();
    let (ping, text) = ping(&mut sender);
    sender.ok(PUBLISH_INTERACTION, m![&ping]);
    slow.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    quick.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    // It reads, so that the last words reach it, but never says so.
    let slow = std::thread::spawn(move || slow.last_words());
    for _ in 0..20 {
        sender.ok(SEND, m![&ping, values(&text, vec![0; 100_000])]);
        quick.expect(RECEIVE);
        quick.send(kind::CALLBACK_RESPONSE, &[&quick.received.to_be_bytes(), m![m![]].bytes()].concat());
    }
    assert_eq!(slow.join().unwrap(), "slow was removed: it left over 1 MiB of messages unread");
    assert!(rti.loss(&mut witness).starts_with("slow: "));
    quick.ok(QUERY_TIME, m![]);
}

#[test]
fn every_session_is_told_when_the_rti_shuts_down_and_is_refused_when_it_resumes() {
    let rti = Rti::start();
    let (mut joined, mut idle, mut busy) = (rti.join("a"), Client::connect(rti.address), rti.join("b"));
    rti.stop.send("closing time").unwrap();
    // One handles the callback, one calls before it looks at it, and one does nothing.
    assert_eq!(joined.expect(CONNECTION_LOST), m!["the RTI shut down: closing time"]);
    joined.send(kind::CALLBACK_RESPONSE, &[&joined.received.to_be_bytes(), m![m![]].bytes()].concat());
    assert!(Frame::read(&mut joined.stream).is_err());
    assert_eq!(joined.resume(dial(rti.address)), 1);
    busy.send(kind::CALL, Value::from_members([(DISCONNECT, &m![])]).bytes());
    for client in [&mut busy, &mut idle] {
        assert_eq!(client.last_words(), "the RTI shut down: closing time");
        assert_eq!(client.resume(dial(rti.address)), 1);
    }
}
