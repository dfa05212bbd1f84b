//! Creating, joining, resigning, and synchronization points.

use latchwork_rti::federation::{Federations, Joined};

use crate::rig::*;

fn module(name: &str, classes: &str) -> Module {
    let xml = format!(
        "<objectModel><interactions><interactionClass><name>HLAinteractionRoot</name>\n{classes}\
         </interactionClass></interactions></objectModel>"
    );
    Module::parse(name, xml.as_bytes()).unwrap()
}

pub fn register(label: &str, federates: &[FederateHandle]) -> Call {
    RegisterFederationSynchronizationPoint { label: label.into(), tag: tag("t"), federates: federates.to_vec() }
}

pub fn achieve(label: &str) -> Call {
    SynchronizationPointAchieved { label: label.into(), successfully: true }
}

#[test]
fn a_federation_is_created_once_and_destroyed_only_when_empty() {
    let mut all = Federations::new();
    all.create("b", Vec::new(), TimeType::Float64).unwrap();
    all.create("a", Vec::new(), TimeType::Integer64).unwrap();
    assert_eq!(all.create("a", Vec::new(), TimeType::Integer64).unwrap_err().kind, FederationExecutionAlreadyExists);
    assert_eq!(all.iter().map(|it| it.name()).collect::<Vec<_>>(), ["a", "b"]);

    let pilot = all.get_mut("a").unwrap().join(Some("pilot"), "test", Vec::new()).unwrap().federate;
    let refusal = all.destroy("a").unwrap_err();
    assert_eq!((refusal.kind, refusal.message.contains("pilot")), (FederatesCurrentlyJoined, true));
    all.get_mut("a").unwrap().call(pilot, ResignFederationExecution { action: ResignAction::NoAction }).unwrap();
    all.destroy("a").unwrap();
    assert_eq!(all.destroy("a").unwrap_err().kind, FederationExecutionDoesNotExist);
}

#[test]
fn a_name_is_unique_among_joined_federates() {
    let mut rig = Rig::new();
    let first = rig.join("a");
    let refusal = rig.join_with("a", Vec::new()).unwrap_err();
    assert_eq!(refusal.to_string(), "federation `game` already has a federate named `a` (FederateNameAlreadyInUse)");
    rig.resign(first);
    assert_ne!(rig.join("a"), first);
}

#[test]
fn a_federate_with_no_name_is_given_a_free_one() {
    let mut rig = Rig::new();
    rig.join("HLAfederate2");
    assert_eq!(rig.federation.join(None, "test", Vec::new()).unwrap().name, "HLAfederate2_");
}

#[test]
fn only_a_joined_federate_may_call() {
    let mut rig = Rig::new();
    let a = rig.join("a");
    rig.resign(a);
    rig.refused(a, QueryGalt, FederateNotExecutionMember);
    for stranger in [0, 9, u32::MAX].map(FederateHandle::from_raw) {
        assert_eq!(rig.federation.call(stranger, QueryGalt).unwrap_err().kind, FederateNotExecutionMember);
    }
}

#[test]
fn federates_learn_each_others_names_and_keep_them() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    assert_eq!(rig.mirrors[&b].federate_name(a), Some("a"));
    assert_eq!(rig.ok(a, GetFederateHandle { name: "b".into() }), Reply::Federate(b));
    rig.resign(b);
    assert_eq!(rig.mirrors[&a].federate_name(b), Some("b"));
    assert_eq!(rig.ok(a, GetFederateName { federate: b }), Reply::Name("b".into()));
    rig.refused(a, GetFederateHandle { name: "b".into() }, NameNotFound);
    rig.refused(a, GetFederateName { federate: FederateHandle::from_raw(9) }, InvalidFederateHandle);
}

#[test]
fn a_joiners_new_modules_reach_the_others_first() {
    let mut rig = Rig::new();
    let a = rig.join("a");
    let extra = module("extra.xml", "<interactionClass><name>Alarm</name></interactionClass>");
    rig.join_with("b", vec![MODULE.clone(), extra.clone()]).unwrap();
    let callbacks = rig.take_all(a);
    assert_eq!(callbacks[0], Callback::ModulesAdded { modules: vec![extra].into() });
    let alarm = rig.federation.fom().interaction_class_handle("Alarm").unwrap();
    assert_eq!(rig.mirrors[&a].fom().interaction_class_handle("Alarm"), Ok(alarm));
}

#[test]
fn a_conflicting_module_refuses_the_join_and_changes_nothing() {
    let mut rig = Rig::new();
    let a = rig.join("a");
    let clash = module("clash.xml", "<interactionClass><name>Chat</name><order>TimeStamp</order></interactionClass>");
    let refusal = rig.join_with("b", vec![clash]).unwrap_err();
    assert_eq!(refusal.kind, InconsistentFOM);
    assert!(refusal.message.contains("clash.xml") && refusal.message.contains("mines.xml"), "{refusal}");
    assert_eq!((rig.federation.federate_count(), rig.federation.fom().modules().len()), (1, 1));
    assert_eq!(rig.take_all(a), []);
}

#[test]
fn what_a_joiner_learns_survives_the_wire() {
    let joined = Rig::new().federation.join(Some("a"), "test", Vec::new()).unwrap();
    let copy: Joined = rmp_serde::from_slice(&rmp_serde::to_vec(&joined).unwrap()).unwrap();
    assert_eq!((copy.modules, copy.federates), (joined.modules, joined.federates));
}

#[test]
fn a_loss_is_told_before_the_grant_that_it_allows() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.advance(a, TAR, 5);
    rig.lose(b, "silent for 10 s");
    rig.lose(b, "again");
    assert_eq!(rig.heard(a), ["lost b: silent for 10 s", "grant 5"]);
}

#[test]
fn a_point_closes_when_all_have_achieved_it() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    rig.ok(a, register("ready", &[]));
    rig.ok(a, achieve("ready"));
    assert_eq!(rig.heard(a), ["registered ready", "announce ready t"]);
    rig.refused(a, achieve("ready"), SynchronizationPointLabelNotAnnounced);
    rig.ok(b, SynchronizationPointAchieved { label: "ready".into(), successfully: false });
    assert_eq!(rig.take(a), [Callback::FederationSynchronized { label: "ready".into(), failed: vec![b] }]);
    assert_eq!(rig.heard(b), ["announce ready t", "synchronized ready"]);
}

#[test]
fn a_label_is_unique_while_its_point_is_open() {
    let mut rig = Rig::new();
    let a = rig.join("a");
    for call in [register("p", &[]), register("p", &[]), achieve("p"), register("p", &[])] {
        rig.ok(a, call);
    }
    let opened = ["registered p", "announce p t"];
    assert_eq!(rig.heard(a), [&opened[..], &["LabelNotUnique", "synchronized p"], &opened].concat());
}

#[test]
fn a_late_joiner_is_announced_points_open_to_all_and_waited_for() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    rig.ok(a, register("all", &[]));
    rig.ok(a, register("pair", &[a, b]));
    let late = rig.join("late");
    assert_eq!(rig.heard(late), ["announce all t"]);
    rig.take(a);
    for (federate, label) in [(a, "all"), (b, "all"), (a, "pair"), (b, "pair")] {
        rig.ok(federate, achieve(label));
    }
    assert_eq!(rig.heard(a), ["synchronized pair"]);
    rig.ok(late, achieve("all"));
    assert_eq!(rig.heard(a), ["synchronized all"]);
}

#[test]
fn a_point_stops_waiting_for_a_federate_that_resigns() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join("b"));
    rig.ok(b, register("p", &[]));
    rig.ok(a, achieve("p"));
    rig.resign(b);
    rig.ok(a, register("q", &[a, b]));
    assert_eq!(rig.heard(a), ["announce p t", "synchronized p", "SetMemberNotJoined"]);
}
