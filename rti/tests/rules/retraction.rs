//! Taking messages back.

use crate::rig::*;

#[test]
fn a_queued_message_vanishes_and_one_already_received_is_recalled() {
    let mut rig = Rig::new();
    let (a, careful, eager, free) =
        (rig.timed("a", 1), rig.observer("careful"), rig.observer("eager"), rig.talker("free"));
    let message = rig.report(a, "m", 9);
    rig.advance(eager, FQR, 0);
    let latecomer = rig.talker("latecomer");
    rig.ok(a, Retract { message });
    assert_eq!(rig.federation.queued_bytes(careful), 0);
    rig.advance(a, TAR, 10);
    rig.advance(careful, TAR, 10);
    assert_eq!(rig.heard(careful), ["grant 10"]);
    assert_eq!(rig.heard(eager), ["m@9", "flushed 0 0", "retract 0"]);
    assert_eq!(rig.heard(free), ["m~9", "retract 0"]);
    assert_eq!(rig.heard(latecomer), NOTHING);
}

#[test]
fn only_ones_own_message_past_the_lookahead_is_retracted_and_only_once() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 2), rig.timed("b", 2));
    let [near, middle, far] = [2, 7, 8].map(|time| rig.report(a, "", time));
    rig.refused(b, Retract { message: far }, InvalidMessageRetractionHandle);
    rig.refused(a, Retract { message: MessageRetractionHandle { sequence: 3, ..far } }, InvalidMessageRetractionHandle);
    rig.refused(a, Retract { message: near }, MessageCanNoLongerBeRetracted);
    rig.advance(a, TAR, 5);
    rig.refused(a, Retract { message: middle }, MessageCanNoLongerBeRetracted);
    rig.ok(a, Retract { message: far });
    rig.refused(a, Retract { message: far }, MessageCanNoLongerBeRetracted);
}

#[test]
fn a_retracted_message_no_longer_holds_back_a_next_message_request() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    let message = rig.report(a, "", 9);
    rig.advance(b, NMR, 100);
    rig.ok(a, Retract { message });
    rig.advance(a, TAR, 50);
    assert_eq!(rig.heard(a), ["grant 50"]);
}

#[test]
fn a_retracted_deletion_restores_the_instance() {
    let mut rig = Rig::new();
    let (a, careful, free) = (rig.timed("a", 1), rig.observer("careful"), rig.talker("free"));
    rig.subscribe(careful, "Unit", "position");
    rig.subscribe(free, "Unit", "position");
    let object = rig.soldier(a);
    let message = rig.sent(a, delete(object, Some(9)));
    rig.refused(a, update(object, "position", None), ObjectInstanceNotKnown);
    rig.ok(a, Retract { message });
    rig.ok(a, update(object, "position", Some(10)));
    rig.advance(a, TAR, 10);
    rig.advance(careful, TAR, 10);
    assert_eq!(rig.heard(careful), ["discover 1 Unit", "reflect position@10", "grant 10"]);
    assert_eq!(
        rig.heard(free),
        ["discover 1 Unit", "remove 1~9", "retract 0", "discover 1 Unit", "reflect position~10"]
    );
}

#[test]
fn a_message_dropped_at_a_flush_is_not_recalled() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.observer("b"));
    let message = rig.report(a, "", 9);
    rig.ok(b, UnsubscribeInteractionClass { class: interaction("Report") });
    rig.advance(b, FQR, 0);
    rig.ok(a, Retract { message });
    assert_eq!(rig.heard(b), ["flushed 0 0"]);
}
