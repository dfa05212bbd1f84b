//! Transportation types.

use crate::rig::*;

const RELIABLE: TransportationHandle = TransportationHandle::from_raw(0);
const BEST_EFFORT: TransportationHandle = TransportationHandle::from_raw(1);
const LOW_LATENCY: TransportationHandle = TransportationHandle::from_raw(2);

fn rig() -> (Rig, [FederateHandle; 2]) {
    let mut rig =
        Rig::with_tables(r#"<transportations><transportation name="LowLatency" reliable="No"/></transportations>"#);
    let federates = ["a", "b"].map(|name| rig.talker(name));
    (rig, federates)
}

fn carried(rig: &mut Rig, federate: FederateHandle) -> Vec<TransportationHandle> {
    rig.take(federate).iter().filter_map(|it| Some(it.envelope()?.transportation_handle())).collect()
}

#[test]
fn an_interaction_has_the_transportation_that_its_sender_chose() {
    let (mut rig, [a, b]) = rig();
    let (class, transportation) = (interaction("Chat"), LOW_LATENCY);
    let change = |class, transportation| RequestInteractionTransportationTypeChange { class, transportation };
    rig.refused(a, change(interaction("Find"), RELIABLE), InteractionClassNotPublished);
    rig.refused(a, change(class, TransportationHandle::from_raw(3)), InvalidTransportationTypeHandle);
    rig.ok(a, send("Chat", "", None));
    rig.ok(a, change(class, transportation));
    assert_eq!(rig.take(a), [Callback::ConfirmInteractionTransportationTypeChange { class, transportation }]);
    rig.ok(a, send("Chat", "", None));
    assert_eq!(carried(&mut rig, b), [BEST_EFFORT, LOW_LATENCY]);
    for (federate, transportation) in [(a, LOW_LATENCY), (b, BEST_EFFORT)] {
        rig.ok(b, QueryInteractionTransportationType { federate, class });
        assert_eq!(rig.take(b), [Callback::ReportInteractionTransportationType { federate, class, transportation }]);
    }
}

#[test]
fn an_attributes_transportation_lasts_until_it_changes_owner() {
    let (mut rig, [a, b]) = rig();
    rig.subscribe(b, "Soldier", "position mood");
    let transportation = BEST_EFFORT;
    rig.ok(
        a,
        ChangeDefaultAttributeTransportationType { class: class("Unit"), attributes: attrs("mood"), transportation },
    );
    let object = rig.soldier(a);
    let change =
        RequestAttributeTransportationTypeChange { object, attributes: attrs("position"), transportation: LOW_LATENCY };
    rig.refused(b, change.clone(), AttributeNotOwned);
    rig.ok(a, change);
    for names in ["mood", "position", "position mood", "position load"] {
        rig.ok(a, update(object, names, None));
    }
    assert_eq!(carried(&mut rig, b), [BEST_EFFORT, LOW_LATENCY, BEST_EFFORT, RELIABLE]);

    let query = |rig: &mut Rig| {
        rig.ok(b, QueryAttributeTransportationType { object, attribute: attribute("position") });
        let Some(Callback::ReportAttributeTransportationType { transportation, .. }) = rig.take(b).pop() else {
            panic!()
        };
        transportation
    };
    assert_eq!(query(&mut rig), LOW_LATENCY);
    rig.ok(a, UnconditionalAttributeOwnershipDivestiture { object, attributes: attrs("position"), tag: Bytes::new() });
    assert_eq!(query(&mut rig), RELIABLE);
}
