//! Who waits for whom, and how much is queued.

use latchwork_rti::FederationStatus;

use crate::membership::{achieve, register};
use crate::rig::*;

#[test]
fn status_shows_each_federates_time_request_and_queue() {
    let mut rig = Rig::new();
    let (b, a) = (rig.timed("b", 1), rig.timed("a", 2));
    rig.report(b, "m", 50);
    rig.advance(a, NMR, 9);
    let status = rig.federation.status();
    let [waiting, slow] = &status.federates[..] else { panic!() };
    assert_eq!((&*waiting.name, waiting.lookahead, waiting.queued_messages), ("a", Some(2.into()), 1));
    assert_eq!(waiting.request.map(|it| (it.mode, it.time)), Some((NMR, 9.into())));
    assert_eq!((slow.request, slow.regulating, slow.constrained), (None, true, true));
    assert_eq!([&waiting.waiting_for, &status.waiting_for], [&["b"]; 2]);
    assert_eq!(serde_json::from_str::<FederationStatus>(&serde_json::to_string(&status).unwrap()).unwrap(), status);
}

#[test]
fn only_the_end_of_a_chain_holds_others_up() {
    let mut rig = Rig::new();
    let [first, second, _slow, ahead] =
        [("first", 1), ("second", 1), ("slow", 1), ("ahead", 99)].map(|(name, lookahead)| rig.timed(name, lookahead));
    let starter = rig.join("starter");
    rig.ok(starter, register("go", &[starter, first]));
    rig.ok(starter, achieve("go"));
    rig.advance(second, TAR, 5);
    rig.advance(first, TAR, 20);
    let status = rig.federation.status();
    assert_eq!((status.waiting_for, status.deadlock), (vec!["slow".to_owned()], None));
    assert_eq!(status.synchronization_points[0].waiting_for, ["first"]);
    assert_eq!(rig.federation.waiting_for(starter), ["slow"]);
    assert_eq!(rig.federation.waiting_for(ahead), NOTHING);
}

#[test]
fn a_cycle_of_waits_is_reported_as_a_deadlock() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.ok(a, register("end", &[]));
    rig.ok(b, achieve("end"));
    assert_eq!(rig.federation.status().deadlock, None);
    rig.advance(a, TAR, 10);
    let status = rig.federation.status();
    let expected = "`a` cannot reach time 10 until `b` advances; `b` waits at synchronization point `end` for `a`";
    assert_eq!(status.deadlock.as_deref(), Some(expected));
    assert_eq!(status.waiting_for, ["a", "b"]);
}

#[test]
fn federates_at_different_points_are_deadlocked() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    for (federate, label) in [(a, "p"), (b, "q")] {
        rig.ok(federate, register(label, &[]));
        rig.ok(federate, achieve(label));
    }
    assert!(rig.federation.status().deadlock.is_some());
}

#[test]
fn a_federate_that_goes_on_after_achieving_a_point_is_not_waiting_at_it() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 5), rig.timed("b", 1));
    rig.ok(a, register("end", &[]));
    rig.ok(b, achieve("end"));
    rig.advance(b, TAR, 1);
    rig.advance(a, TAR, 10);
    let status = rig.federation.status();
    assert_eq!((status.waiting_for, status.deadlock), (vec!["b".to_owned()], None));
}

#[test]
fn queued_bytes_rise_and_fall_and_an_overfull_queue_is_reported() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.observer("b"));
    rig.federation.set_queue_limit(15_000);
    rig.report(a, &"x".repeat(10_000), 1);
    assert!((10_000..11_000).contains(&rig.federation.queued_bytes(b)));
    assert_eq!(rig.federation.take_overfull(), []);
    rig.ok(a, send("Chat", &"x".repeat(10_000), None));
    assert_eq!(rig.federation.take_overfull(), [b]);
    rig.advance(a, TAR, 1);
    rig.advance(b, TAR, 1);
    assert_eq!((rig.heard(b).len(), rig.federation.total_queued_bytes()), (3, 0));
}
