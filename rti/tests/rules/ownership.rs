//! Passing attributes from one federate to another.

use crate::rig::*;

/// An owner of one soldier, and two federates that know it and could own its `position` and `load`.
fn cast() -> (Rig, [FederateHandle; 3], ObjectInstanceHandle) {
    let mut rig = Rig::new();
    let federates = ["owner", "b", "c"].map(|name| rig.join(name));
    let object = rig.soldier(federates[0]);
    for federate in federates {
        rig.publish(federate, "Soldier", "position load");
        rig.subscribe(federate, "Soldier", "position load");
        rig.take(federate);
    }
    (rig, federates, object)
}

/// `claim!(Service, object, "attributes", "tag")`.
macro_rules! claim {
    ($service:ident, $object:expr, $names:expr) => {
        $service { object: $object, attributes: attrs($names) }
    };
    ($service:ident, $object:expr, $names:expr, $tag:expr) => {
        $service { object: $object, attributes: attrs($names), tag: tag($tag) }
    };
}

#[test]
fn an_unconditional_divestiture_leaves_attributes_to_the_first_taker() {
    let (mut rig, [owner, b, c], object) = cast();
    rig.ok(owner, claim!(UnconditionalAttributeOwnershipDivestiture, object, "mood load", "yours"));
    rig.refused(owner, update(object, "load", None), AttributeNotOwned);
    rig.ok(b, claim!(AttributeOwnershipAcquisitionIfAvailable, object, "position load", ""));
    rig.ok(c, claim!(AttributeOwnershipAcquisitionIfAvailable, object, "load", ""));
    assert_eq!(rig.heard(b), ["assume? load yours", "acquired load yours", "unavailable position"]);
    assert_eq!(rig.heard(c), ["assume? load yours", "unavailable load"]);
    rig.ok(b, update(object, "load", None));
    assert_eq!(rig.heard(owner), ["reflect load"]);
}

#[test]
fn a_negotiated_divestiture_keeps_the_attribute_until_it_is_confirmed() {
    let (mut rig, [owner, b, c], object) = cast();
    rig.ok(owner, claim!(NegotiatedAttributeOwnershipDivestiture, object, "load", "offer"));
    rig.refused(
        owner,
        claim!(NegotiatedAttributeOwnershipDivestiture, object, "load", ""),
        AttributeAlreadyBeingDivested,
    );
    rig.refused(owner, claim!(ConfirmDivestiture, object, "load", ""), AttributeDivestitureWasNotRequested);
    rig.ok(b, claim!(AttributeOwnershipAcquisitionIfAvailable, object, "load", "me"));
    rig.ok(c, claim!(AttributeOwnershipAcquisitionIfAvailable, object, "load", "me too"));
    assert_eq!(rig.heard(owner), ["confirm? load me"]);
    assert_eq!(rig.ok(owner, IsAttributeOwnedByFederate { object, attribute: attribute("load") }), Reply::Owned(true));
    rig.ok(owner, claim!(ConfirmDivestiture, object, "load", "done"));
    assert_eq!(rig.heard(b), ["assume? load offer", "acquired load done"]);
    assert_eq!(rig.heard(c), ["assume? load offer", "unavailable load done"]);
    rig.refused(owner, update(object, "load", None), AttributeNotOwned);
}

#[test]
fn an_acquisition_asks_the_owner_and_then_each_new_owner() {
    let (mut rig, [owner, b, c], object) = cast();
    rig.ok(b, claim!(AttributeOwnershipAcquisition, object, "load", "b"));
    rig.ok(c, claim!(AttributeOwnershipAcquisition, object, "load", "c"));
    assert_eq!(rig.heard(owner), ["release? load b", "release? load c"]);
    let reply = rig.ok(owner, claim!(AttributeOwnershipDivestitureIfWanted, object, "position load", "here"));
    assert_eq!(reply, Reply::Attributes(attrs("load")));
    assert_eq!(rig.heard(b), ["acquired load here", "release? load c"]);
    rig.ok(b, claim!(AttributeOwnershipReleaseDenied, object, "load", "no"));
    assert_eq!(rig.heard(c), ["unavailable load no"]);
    rig.ok(owner, update(object, "position", None));
}

#[test]
fn an_offer_finds_an_acquisition_that_is_already_pending() {
    let (mut rig, [owner, b, c], object) = cast();
    rig.ok(b, claim!(AttributeOwnershipAcquisition, object, "load", "b"));
    rig.ok(owner, claim!(NegotiatedAttributeOwnershipDivestiture, object, "load", ""));
    assert_eq!(rig.heard(owner), ["release? load b", "confirm? load b"]);
    assert_eq!(rig.heard(c), NOTHING);
}

#[test]
fn a_cancelled_acquisition_leaves_the_offer_standing() {
    let (mut rig, [owner, b, c], object) = cast();
    rig.refused(b, claim!(CancelAttributeOwnershipAcquisition, object, "load"), AttributeAcquisitionWasNotRequested);
    rig.refused(owner, claim!(CancelAttributeOwnershipAcquisition, object, "load"), AttributeAlreadyOwned);
    rig.ok(owner, claim!(NegotiatedAttributeOwnershipDivestiture, object, "load", ""));
    rig.ok(b, claim!(AttributeOwnershipAcquisition, object, "load", "b"));
    rig.ok(b, claim!(CancelAttributeOwnershipAcquisition, object, "load"));
    assert_eq!(rig.heard(b), ["assume? load", "cancelled load"]);
    rig.refused(owner, claim!(ConfirmDivestiture, object, "load", ""), NoAcquisitionPending);
    rig.ok(c, claim!(AttributeOwnershipAcquisition, object, "load", "c"));
    assert_eq!(rig.heard(owner), ["confirm? load b", "confirm? load c"]);
}

#[test]
fn a_cancelled_offer_fails_those_who_asked_only_if_available() {
    let (mut rig, [owner, b, c], object) = cast();
    rig.refused(
        owner,
        claim!(CancelNegotiatedAttributeOwnershipDivestiture, object, "load"),
        AttributeDivestitureWasNotRequested,
    );
    rig.ok(owner, claim!(NegotiatedAttributeOwnershipDivestiture, object, "load", ""));
    rig.ok(b, claim!(AttributeOwnershipAcquisitionIfAvailable, object, "load", "b"));
    rig.ok(c, claim!(AttributeOwnershipAcquisition, object, "load", "c"));
    rig.ok(owner, claim!(CancelNegotiatedAttributeOwnershipDivestiture, object, "load"));
    assert_eq!(rig.heard(b), ["assume? load", "unavailable load"]);
    assert_eq!(rig.heard(owner), ["confirm? load b", "release? load c"]);
}

#[test]
fn acquiring_needs_a_published_attribute_that_one_does_not_own() {
    let (mut rig, [owner, b, _], object) = cast();
    rig.refused(b, claim!(AttributeOwnershipAcquisition, object, "mood", ""), AttributeNotPublished);
    let message = rig.refused(owner, claim!(AttributeOwnershipAcquisition, object, "load", ""), FederateOwnsAttributes);
    assert_eq!(message, "`owner` already owns `load` of `HLAobject1`");
    rig.refused(b, claim!(UnconditionalAttributeOwnershipDivestiture, object, "load", ""), AttributeNotOwned);
    rig.ok(b, claim!(AttributeOwnershipAcquisition, object, "load", ""));
    rig.refused(b, claim!(AttributeOwnershipAcquisitionIfAvailable, object, "load", ""), AttributeAlreadyBeingAcquired);
    rig.refused(
        b,
        UnpublishObjectClassAttributes { class: class("Soldier"), attributes: None },
        OwnershipAcquisitionPending,
    );
    rig.refused(b, LocalDeleteObjectInstance { object }, OwnershipAcquisitionPending);
}

#[test]
fn a_query_names_each_owner() {
    let (mut rig, [owner, b, _], object) = cast();
    rig.ok(owner, claim!(UnconditionalAttributeOwnershipDivestiture, object, "mood", ""));
    rig.ok(b, claim!(QueryAttributeOwnership, object, "position mood load"));
    assert_eq!(rig.heard(b), ["nobody owns mood", "1 owns position load"]);
}

#[test]
fn an_offer_reaches_federates_that_publish_or_discover_later() {
    let (mut rig, [owner, b, _], object) = cast();
    rig.ok(owner, claim!(UnconditionalAttributeOwnershipDivestiture, object, "mood", "free"));
    rig.publish(b, "Soldier", "mood");
    rig.publish(b, "Soldier", "mood");
    assert_eq!(rig.heard(b), ["assume? mood free"]);
    let late = rig.join("late");
    rig.publish(late, "Unit", "mood");
    rig.subscribe(late, "Unit", "position");
    assert_eq!(rig.heard(late), ["discover 1 Unit", "assume? mood free"]);
}

#[test]
fn unpublishing_gives_up_ownership_and_at_last_the_privilege_to_delete() {
    let (mut rig, [owner, b, _], object) = cast();
    let unpublish = |names| UnpublishObjectClassAttributes { class: class("Soldier"), attributes: Some(attrs(names)) };
    rig.ok(owner, unpublish("load mood"));
    rig.ok(owner, unpublish("position"));
    assert_eq!(rig.heard(b), ["assume? load", "assume? HLAprivilegeToDeleteObject position"]);
    rig.refused(owner, delete(object, None), DeletePrivilegeNotHeld);
    rig.ok(b, claim!(AttributeOwnershipAcquisition, object, PRIVILEGE, ""));
    rig.ok(b, delete(object, None));
    assert_eq!(rig.heard(owner), ["remove 1"]);
}

#[test]
fn a_pending_acquisition_ends_when_the_owner_leaves_or_the_instance_goes() {
    let (mut rig, [owner, b, c], object) = cast();
    rig.ok(b, claim!(AttributeOwnershipAcquisition, object, &format!("{PRIVILEGE} load"), ""));
    rig.ok(owner, ResignFederationExecution { action: ResignAction::UnconditionallyDivestAttributes });
    assert_eq!(rig.heard(b), ["acquired HLAprivilegeToDeleteObject load", "assume? position"]);
    rig.ok(c, claim!(AttributeOwnershipAcquisition, object, "load", ""));
    rig.ok(b, delete(object, None));
    assert_eq!(rig.heard(c), ["assume? position", "unavailable load", "remove 1"]);
}
