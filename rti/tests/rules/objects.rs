//! Object instances: names, discovery, updates and deletion.

use ResignAction::*;

use crate::rig::*;

fn reserve(name: &str) -> Call {
    ReserveObjectInstanceName { name: name.into() }
}

fn register_as(name: &str) -> Call {
    RegisterObjectInstance { class: class("Unit"), name: Some(name.into()), regions: Vec::new() }
}

#[test]
fn a_name_is_reserved_by_one_federate_and_used_by_one_instance() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    rig.publish(a, "Unit", "position");
    rig.publish(b, "Unit", "position");
    rig.ok(a, reserve("sam"));
    rig.ok(b, reserve("sam"));
    assert_eq!(rig.take(a), [Callback::ObjectInstanceNameReservationSucceeded { name: "sam".into() }]);
    assert_eq!(rig.take(b), [Callback::ObjectInstanceNameReservationFailed { name: "sam".into() }]);
    rig.refused(b, register_as("sam"), ObjectInstanceNameNotReserved);
    let Reply::Registered { object, .. } = rig.ok(a, register_as("sam")) else { panic!() };
    rig.refused(a, register_as("sam"), ObjectInstanceNameInUse);
    assert_eq!(rig.ok(a, GetObjectInstanceHandle { name: "sam".into() }), Reply::Object(object));
    assert_eq!(rig.ok(a, GetObjectInstanceName { object }), Reply::Name("sam".into()));
    rig.refused(b, GetObjectInstanceHandle { name: "sam".into() }, ObjectInstanceNotKnown);
    rig.ok(a, delete(object, None));
    rig.ok(a, register_as("sam"));
    rig.refused(a, reserve("HLAsam"), IllegalName);
}

#[test]
fn names_are_reserved_all_or_none_and_freed_by_release_or_resigning() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    let names = || vec!["x".to_owned(), "y".to_owned()];
    rig.ok(a, reserve("y"));
    rig.ok(b, ReserveMultipleObjectInstanceNames { names: names() });
    assert_eq!(rig.take(b), [Callback::MultipleObjectInstanceNameReservationFailed { names: names() }]);
    rig.refused(b, ReleaseObjectInstanceNames { names: vec!["x".into()] }, ObjectInstanceNameNotReserved);
    rig.refused(b, ReserveMultipleObjectInstanceNames { names: Vec::new() }, NameSetWasEmpty);
    rig.resign(a);
    for _ in 0..2 {
        rig.ok(b, ReserveMultipleObjectInstanceNames { names: names() });
        assert_eq!(rig.take(b), [Callback::MultipleObjectInstanceNameReservationSucceeded { names: names() }]);
        rig.ok(b, ReleaseObjectInstanceNames { names: names() });
    }
}

#[test]
fn registering_needs_a_published_class() {
    let mut rig = Rig::new();
    let a = rig.join("a");
    rig.publish(a, "Soldier", "load");
    rig.refused(
        a,
        RegisterObjectInstance { class: class("Unit"), name: None, regions: Vec::new() },
        ObjectClassNotPublished,
    );
    let call = PublishObjectClassAttributes { class: class("Unit"), attributes: attrs("load") };
    assert_eq!(rig.refused(a, call, AttributeNotDefined), "object class `Unit` has no attribute `load`");
}

#[test]
fn a_late_subscriber_discovers_at_the_nearest_subscribed_class() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    let first = rig.soldier(a);
    rig.subscribe(b, "Unit", "position");
    rig.subscribe(b, "Soldier", "load");
    let second = rig.soldier(a);
    assert_eq!(rig.heard(b), ["discover 1 Unit", "discover 2 Soldier"]);
    assert_eq!(rig.ok(b, GetKnownObjectClassHandle { object: first }), Reply::ObjectClass(class("Unit")));
    rig.ok(a, update(first, "position mood load", None));
    rig.ok(a, update(second, "position mood load", None));
    rig.ok(a, update(second, "mood", None));
    assert_eq!(rig.heard(b), ["reflect position", "reflect load"]);
}

#[test]
fn an_instance_is_discovered_only_for_an_attribute_that_someone_owns() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    rig.subscribe(b, "Unit", "mood");
    rig.publish(a, "Unit", "position");
    let object = rig.register(a, "Unit", Vec::new());
    assert_eq!(rig.heard(b), NOTHING);
    rig.publish(a, "Unit", "mood");
    rig.refused(a, update(object, "mood", None), AttributeNotOwned);
    rig.refused(a, update(object, "depth", None), AttributeNotDefined);
    rig.ok(a, AttributeOwnershipAcquisition { object, attributes: attrs("mood"), tag: tag("") });
    assert_eq!(rig.heard(b), ["discover 1 Unit"]);
}

#[test]
fn an_update_splits_by_the_order_of_its_attributes() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.observer("b"));
    rig.subscribe(b, "Soldier", "position mood load");
    let object = rig.soldier(a);
    rig.ok(a, update(object, "position mood load", Some(5)));
    rig.ok(a, ChangeAttributeOrderType { object, attributes: attrs("load"), order: OrderType::Receive });
    rig.ok(a, update(object, "position load", Some(4)));
    rig.advance(a, TAR, 5);
    rig.advance(b, TAR, 5);
    let expected = ["reflect mood~5", "reflect load~4", "reflect position@4", "reflect position load@5", "grant 5"];
    assert_eq!(rig.heard(b)[1..], expected);
}

#[test]
fn a_default_order_applies_to_instances_registered_later() {
    let mut rig = Rig::new();
    let a = rig.timed("a", 1);
    let before = rig.soldier(a);
    rig.ok(
        a,
        ChangeDefaultAttributeOrderType {
            class: class("Unit"),
            attributes: attrs("mood"),
            order: OrderType::TimeStamp,
        },
    );
    let after = rig.soldier(a);
    assert_eq!(rig.ok(a, update(before, "mood", Some(1))), Reply::Sent(None));
    rig.sent(a, update(after, "mood", Some(1)));
}

#[test]
fn unsubscribed_attributes_are_left_out_of_queued_updates() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 9), rig.observer("b"));
    rig.subscribe(b, "Soldier", "position load");
    let object = rig.soldier(a);
    rig.ok(a, update(object, "position load", Some(9)));
    rig.ok(b, UnsubscribeObjectClassAttributes { class: class("Soldier"), attributes: Some(attrs("load")) });
    rig.advance(b, TARA, 9);
    assert_eq!(rig.heard(b), ["discover 1 Soldier", "reflect position@9", "grant 9"]);
}

#[test]
fn an_update_request_goes_to_the_owners() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    let (object, _, _) = (rig.soldier(a), rig.soldier(b), rig.soldier(a));
    rig.ok(b, RequestClassAttributeValueUpdate { class: class("Unit"), attributes: attrs("mood"), tag: tag("all") });
    assert_eq!(rig.heard(a), ["provide 1 mood all", "provide 3 mood all"]);
    let one = || RequestInstanceAttributeValueUpdate { object, attributes: attrs("position"), tag: tag("one") };
    rig.refused(b, one(), ObjectInstanceNotKnown);
    rig.subscribe(b, "Unit", "position");
    rig.ok(b, one());
    assert_eq!(rig.heard(a), ["provide 1 position one"]);
}

#[test]
fn a_timestamped_deletion_takes_its_turn() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.observer("b"));
    rig.subscribe(b, "Unit", "position");
    let object = rig.soldier(a);
    rig.refused(b, delete(object, None), DeletePrivilegeNotHeld);
    rig.ok(a, update(object, "position", Some(3)));
    rig.ok(a, update(object, "position", Some(7)));
    rig.refused(a, delete(object, Some(0)), InvalidLogicalTime);
    rig.ok(a, delete(object, Some(5)));
    let late = rig.join("late");
    rig.subscribe(late, "Unit", "position");
    rig.advance(a, TAR, 9);
    rig.advance(b, TAR, 9);
    assert_eq!(rig.heard(b), ["discover 1 Unit", "reflect position@3", "remove 1@5", "grant 9"]);
    assert_eq!(rig.heard(late), NOTHING);
    rig.refused(b, GetObjectInstanceName { object }, ObjectInstanceNotKnown);
}

#[test]
fn a_locally_deleted_instance_is_discovered_again() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    rig.subscribe(b, "Unit", "position");
    let object = rig.soldier(a);
    rig.refused(a, LocalDeleteObjectInstance { object }, FederateOwnsAttributes);
    rig.subscribe(b, "Soldier", "load");
    rig.ok(b, LocalDeleteObjectInstance { object });
    rig.ok(a, update(object, "position load", None));
    assert_eq!(rig.heard(b), ["discover 1 Unit", "discover 1 Soldier", "reflect load"]);
}

#[test]
fn queued_updates_outlive_an_owner_that_resigns_and_deletes() {
    let mut rig = Rig::new();
    let (owner, zed, watcher) = (rig.timed("owner", 1), rig.timed("zed", 1), rig.observer("watcher"));
    rig.subscribe(watcher, "Unit", "position");
    let (moving, _idle) = (rig.soldier(owner), rig.soldier(owner));
    rig.ok(owner, update(moving, "position", Some(4)));
    rig.resign(owner);
    rig.report(zed, "same time", 4);
    rig.resign(zed);
    rig.advance(watcher, TAR, 9);
    assert_eq!(rig.heard(watcher)[2..], ["remove 2", "reflect position@4", "same time@4", "remove 1", "grant 9"]);
}

#[test]
fn each_resign_action_does_what_it_names_or_is_refused() {
    let (offered, removed) = ("assume? load", "remove 1");
    // The leaver may delete instance 1, and may also hold part of instance 2 and be acquiring another part.
    let cases = [
        (NoAction, false, false, Err(FederateOwnsAttributes)),
        (CancelPendingOwnershipAcquisitions, false, true, Err(FederateOwnsAttributes)),
        (UnconditionallyDivestAttributes, false, false, Ok(vec!["assume? HLAprivilegeToDeleteObject load"])),
        (UnconditionallyDivestAttributes, false, true, Err(OwnershipAcquisitionPending)),
        (DeleteObjects, false, false, Ok(vec![removed])),
        (DeleteObjects, true, false, Err(FederateOwnsAttributes)),
        (DeleteObjectsThenDivest, true, false, Ok(vec![removed, offered])),
        (DeleteObjectsThenDivest, true, true, Err(OwnershipAcquisitionPending)),
        (CancelThenDeleteThenDivest, true, true, Ok(vec![removed, offered])),
    ];
    for (action, holds, acquires, expected) in cases {
        let mut rig = Rig::new();
        let (leaver, stayer) = (rig.join("leaver"), rig.join("stayer"));
        rig.subscribe(leaver, "Soldier", PRIVILEGE);
        rig.subscribe(stayer, "Soldier", PRIVILEGE);
        rig.soldier(leaver);
        rig.publish(stayer, "Soldier", "load");
        let object = rig.register(stayer, "Soldier", Vec::new());
        if holds {
            rig.ok(leaver, AttributeOwnershipAcquisition { object, attributes: attrs("load"), tag: tag("") });
            rig.ok(stayer, AttributeOwnershipDivestitureIfWanted { object, attributes: attrs("load"), tag: tag("") });
        }
        if acquires {
            rig.ok(leaver, AttributeOwnershipAcquisition { object, attributes: attrs(PRIVILEGE), tag: tag("") });
        }
        rig.take(stayer);
        let outcome = rig.call(leaver, ResignFederationExecution { action }).map_err(|it| it.kind);
        let expected = expected.map(|lines| lines.into_iter().map(str::to_owned).collect::<Vec<_>>());
        assert_eq!(outcome.map(|_| rig.heard(stayer)), expected, "{action:?}, holds {holds}, acquires {acquires}");
        assert_eq!(rig.federation.is_joined(leaver), expected.is_err());
    }
}

#[test]
fn a_lost_federate_is_resigned_by_its_directive() {
    for (directive, objects) in [(None, 0), (Some(NoAction), 1)] {
        let mut rig = Rig::new();
        let (a, _) = (rig.join("a"), rig.join("b"));
        rig.soldier(a);
        if let Some(action) = directive {
            rig.ok(a, SetAutomaticResignDirective { action });
        }
        assert_eq!(rig.ok(a, GetAutomaticResignDirective), Reply::ResignAction(directive.unwrap_or_default()));
        rig.lose(a, "gone");
        assert_eq!(rig.federation.status().objects, objects);
    }
}
