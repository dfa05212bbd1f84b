//! Interactions, plain and directed.

use latchwork_rti::Interaction;

use crate::rig::*;

fn find(names: &str) -> Call {
    let (class, parameters) = (interaction("Find"), parameters(names));
    SendInteraction { class, parameters, tag: tag("find"), time: None, regions: Vec::new() }
}

fn direct(class: &str, object: ObjectInstanceHandle, time: Option<i64>) -> Call {
    let (class, time) = (interaction(class), time.map(LogicalTime::from));
    SendDirectedInteraction { class, object, parameters: parameters("text"), tag: tag("order"), time }
}

fn publish_directed(at: &str, name: &str) -> Call {
    PublishObjectClassDirectedInteractions { class: class(at), interactions: vec![interaction(name)] }
}

fn subscribe_directed(at: &str, universally: bool) -> Call {
    SubscribeObjectClassDirectedInteractions {
        class: class(at),
        interactions: vec![interaction("Report")],
        universally,
    }
}

#[track_caller]
fn only_interaction(rig: &mut Rig, federate: FederateHandle) -> Interaction {
    match &rig.take(federate)[..] {
        [Callback::ReceiveInteraction(interaction)] => interaction.clone(),
        other => panic!("{other:?}"),
    }
}

/// A federate that knows every `Unit` and may direct `Report` and `Find` at it.
fn commander(rig: &mut Rig) -> FederateHandle {
    let commander = rig.timed("commander", 1);
    rig.subscribe(commander, "Unit", PRIVILEGE);
    rig.ok(commander, publish_directed("Unit", "Report"));
    rig.ok(commander, publish_directed("Unit", "Find"));
    commander
}

#[test]
fn an_interaction_arrives_once_at_the_nearest_subscribed_class() {
    let mut rig = Rig::new();
    let (sender, general, exact, deaf) =
        (rig.talker("sender"), rig.talker("general"), rig.talker("exact"), rig.join("deaf"));
    rig.ok(exact, SubscribeInteractionClass { class: interaction("Find") });
    rig.ok(sender, PublishInteractionClass { class: interaction("Find") });
    rig.ok(sender, find("text place"));
    let (general, exact) = (only_interaction(&mut rig, general), only_interaction(&mut rig, exact));
    assert_eq!((general.class, general.parameters), (interaction("Report"), parameters("text")));
    assert_eq!((exact.class, exact.parameters), (interaction("Find"), parameters("text place")));
    assert_eq!([rig.heard(sender), rig.heard(deaf)], [NOTHING; 2]);
}

#[test]
fn the_envelope_tells_sender_time_order_and_transportation() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.talker("b"));
    let handle = rig.report(a, "m", 4);
    let it = only_interaction(&mut rig, b).envelope;
    assert_eq!((it.producer, it.tag, it.time, it.retraction), (a, tag("m"), Some(4.into()), Some(handle)));
    assert_eq!((it.sent_order, it.received_order), (OrderType::TimeStamp, OrderType::Receive));
    rig.ok(a, send("Chat", "", Some(4)));
    let it = only_interaction(&mut rig, b).envelope;
    assert_eq!(
        (it.sent_order, it.retraction, it.transportation),
        (OrderType::Receive, None, TransportationType::BestEffort)
    );
}

#[test]
fn receivers_share_the_senders_payload() {
    let mut rig = Rig::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| rig.talker(name));
    let parameters = parameters("text");
    let address = parameters.as_bytes().as_ptr();
    rig.ok(
        a,
        SendInteraction { class: interaction("Report"), parameters, tag: tag(""), time: None, regions: Vec::new() },
    );
    assert_eq!([b, c].map(|it| only_interaction(&mut rig, it).parameters.as_bytes().as_ptr()), [address; 2]);
}

#[test]
fn a_send_needs_a_published_class_and_its_own_parameters() {
    let mut rig = Rig::new();
    let a = rig.talker("a");
    assert_eq!(
        rig.refused(a, find(""), InteractionClassNotPublished),
        "`a` does not publish interaction class `Report.Find`"
    );
    let call = |class, parameters| SendInteraction { class, parameters, tag: tag(""), time: None, regions: Vec::new() };
    let message = rig.refused(a, call(interaction("Report"), parameters("place")), InteractionParameterNotDefined);
    assert_eq!(message, "interaction class `Report` has no parameter `place`");
    rig.refused(a, call(InteractionClassHandle::from_raw(9999), parameters("")), InteractionClassNotDefined);
    rig.ok(a, UnpublishInteractionClass { class: interaction("Chat") });
    rig.refused(a, send("Chat", "", None), InteractionClassNotPublished);
}

#[test]
fn unsubscribing_drops_what_is_queued_without_a_grant_for_it() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.observer("b"));
    rig.report(a, "m", 3);
    rig.advance(a, TAR, 10);
    rig.ok(b, UnsubscribeInteractionClass { class: interaction("Report") });
    rig.advance(b, NMR, 10);
    assert_eq!(rig.heard(b), ["grant 10"]);
}

#[test]
fn a_directed_interaction_reaches_the_targets_owner_and_no_plain_subscriber() {
    let mut rig = Rig::new();
    let commander = commander(&mut rig);
    let (owner, other, plain) = (rig.join("owner"), rig.join("other"), rig.talker("plain"));
    for federate in [owner, other] {
        rig.ok(federate, subscribe_directed("Unit", false));
    }
    rig.subscribe(plain, "Unit", "position");
    let (target, _) = (rig.soldier(owner), rig.soldier(other));
    rig.take(plain);
    rig.ok(commander, direct("Find", target, None));
    let received = only_interaction(&mut rig, owner);
    assert_eq!((received.class, received.target), (interaction("Report"), Some(target)));
    assert_eq!([rig.heard(other), rig.heard(plain)], [NOTHING; 2]);

    rig.ok(owner, UnsubscribeObjectClassDirectedInteractions { class: class("Unit"), interactions: None });
    rig.ok(commander, direct("Report", target, None));
    rig.ok(commander, send("Report", "plain", None));
    assert_eq!(rig.heard(owner), NOTHING);
}

#[test]
fn a_universal_subscriber_gets_every_directed_interaction_after_discovering_its_target() {
    let mut rig = Rig::new();
    let commander = commander(&mut rig);
    let (owner, tap) = (rig.join("owner"), rig.join("tap"));
    rig.ok(tap, subscribe_directed("HLAobjectRoot", true));
    rig.ok(tap, subscribe_directed("Unit", true));
    let target = rig.soldier(owner);
    rig.ok(commander, direct("Report", target, None));
    rig.ok(commander, direct("Find", target, None));
    assert_eq!(rig.heard(tap), ["discover 1 Unit", "order", "order"]);
}

#[test]
fn directed_interactions_follow_ownership() {
    let mut rig = Rig::new();
    let commander = commander(&mut rig);
    let (first, second) = (rig.join("first"), rig.join("second"));
    let object = rig.soldier(first);
    rig.publish(second, "Soldier", "load");
    rig.subscribe(second, "Soldier", "load");
    for federate in [first, second] {
        rig.ok(federate, subscribe_directed("Soldier", false));
    }
    rig.ok(commander, direct("Report", object, None));
    assert_eq!(rig.heard(second), ["discover 1 Soldier"]);
    rig.ok(first, UnconditionalAttributeOwnershipDivestiture { object, attributes: attrs("load"), tag: tag("") });
    rig.ok(second, AttributeOwnershipAcquisition { object, attributes: attrs("load"), tag: tag("") });
    rig.ok(commander, direct("Report", object, None));
    assert_eq!(rig.heard(second), ["assume? load", "acquired load", "order"]);
    assert_eq!(rig.heard(first), ["order", "order"]);
}

#[test]
fn directed_and_plain_interactions_share_one_order() {
    let mut rig = Rig::new();
    let (commander, owner) = (commander(&mut rig), rig.observer("owner"));
    rig.ok(owner, subscribe_directed("Unit", false));
    let target = rig.soldier(owner);
    rig.report(commander, "before", 2);
    rig.ok(commander, direct("Report", target, Some(2)));
    rig.report(commander, "after", 2);
    rig.advance(commander, TAR, 2);
    rig.advance(owner, TAR, 2);
    assert_eq!(rig.heard(owner), ["before@2", "order@2", "after@2", "grant 2"]);
}

#[test]
fn a_class_that_lists_directed_interactions_takes_only_those() {
    let mut rig = Rig::new();
    let a = rig.talker("a");
    let message = rig.refused(a, publish_directed("Soldier", "Chat"), InteractionClassNotDefined);
    assert_eq!(message, "object class `Unit.Soldier` has no directed interaction `Chat`");
    rig.ok(a, publish_directed("Mine", "Chat"));
}

#[test]
fn a_directed_send_needs_a_known_target_and_a_directed_publication() {
    let mut rig = Rig::new();
    let (a, b) = (rig.talker("a"), rig.talker("b"));
    let target = rig.soldier(b);
    rig.refused(a, direct("Report", target, None), ObjectInstanceNotKnown);
    rig.subscribe(a, "Unit", "position");
    rig.refused(a, direct("Report", target, None), InteractionClassNotPublished);
    rig.ok(a, publish_directed("Unit", "Report"));
    rig.ok(a, direct("Report", target, None));
    rig.ok(a, UnpublishObjectClassDirectedInteractions { class: class("Unit"), interactions: None });
    rig.refused(a, direct("Report", target, None), InteractionClassNotPublished);
}
