//! The management object model.

use serde_json::{Value, json};

use crate::rig::*;

const FEDERATE: &str = "HLAmanager.HLAfederate";
const FEDERATION: &str = "HLAmanager.HLAfederation";

fn handle(raw: u32) -> Value {
    json!(raw.to_be_bytes())
}

fn time(time: i64) -> Value {
    json!(time.to_be_bytes())
}

/// A federate that publishes every management interaction, and subscribes to every attribute and report.
pub struct Manager(FederateHandle);

impl Manager {
    pub fn join(rig: &mut Rig, name: &str) -> Self {
        let manager = rig.join(name);
        rig.ok(manager, AddManagementClasses);
        let fom = rig.federation.fom().clone();
        for class in [FEDERATE, FEDERATION].map(|name| fom.object_class_handle(name).unwrap()) {
            let attributes = fom.object_class(class).unwrap().attributes().to_vec();
            rig.ok(manager, SubscribeObjectClassAttributes { class, attributes });
        }
        for class in fom.interaction_classes().filter(|class| class.is_management() && class.subclasses().is_empty()) {
            let (is_report, class) = (class.name().starts_with("HLAreport"), class.handle());
            rig.ok(
                manager,
                if is_report { SubscribeInteractionClass { class } } else { PublishInteractionClass { class } },
            );
        }
        rig.take(manager);
        Self(manager)
    }

    /// The updates and reports since the last call, each with its class's name under `class`.
    fn heard(&self, rig: &mut Rig) -> Vec<Value> {
        let fom = rig.federation.fom().clone();
        let decode = |callback| match callback {
            Callback::ReflectAttributeValues(it) => Some((
                fom.object_class(it.class)?.name(),
                json!(fom.attributes_to_json(it.class, &it.attributes).unwrap()),
            )),
            Callback::ReceiveInteraction(it) => Some((
                fom.interaction_class(it.class)?.name(),
                json!(fom.parameters_to_json(it.class, &it.parameters).unwrap()),
            )),
            _ => None,
        };
        let with_class = |(class, mut values): (&str, Value)| {
            values["class"] = json!(class);
            values
        };
        rig.take(self.0).into_iter().filter_map(decode).map(with_class).collect()
    }

    /// Every attribute of a federate, or of the federation.
    pub fn attributes(&self, rig: &mut Rig, subject: FederateHandle) -> Value {
        let name =
            if subject == FederateHandle::RTI { "HLAfederation".into() } else { format!("HLAfederate.{subject}") };
        let Reply::Object(object) = rig.ok(self.0, GetObjectInstanceHandle { name }) else { panic!() };
        let class = rig.mirrors[&self.0].object(object).unwrap().0;
        let attributes = rig.federation.fom().object_class(class).unwrap().attributes().to_vec();
        let expected = attributes.len();
        rig.ok(self.0, RequestInstanceAttributeValueUpdate { object, attributes, tag: Bytes::new() });
        let values = self.heard(rig).pop().unwrap();
        // The class's name takes the place of the privilege to delete.
        assert_eq!(values.as_object().unwrap().len(), expected, "{values}");
        values
    }

    /// Sends a management interaction about a federate or the federation, and gives what comes back.
    fn send(&self, rig: &mut Rig, subject: FederateHandle, name: &str, mut parameters: Value) -> Vec<Value> {
        let root = if subject == FederateHandle::RTI { FEDERATION } else { FEDERATE };
        if subject != FederateHandle::RTI {
            parameters["HLAfederate"] = handle(subject.raw());
        }
        let fom = rig.federation.fom().clone();
        let class = fom.interaction_class_handle(&format!("{root}.{name}")).unwrap();
        let parameters = fom.parameters_from_json(class, &parameters).unwrap();
        self.heard(rig);
        rig.ok(self.0, SendInteraction { class, parameters, tag: Bytes::new(), time: None, regions: Vec::new() });
        self.heard(rig)
    }
}

#[test]
fn a_federation_that_nobody_manages_has_no_management_classes() {
    let mut rig = Rig::new();
    rig.timed("a", 1);
    assert!(rig.federation.fom().object_classes().all(|class| !class.is_management()));
}

#[test]
fn the_standard_mim_as_an_ordinary_module_gives_a_subscriber_its_peers() {
    let mut rig = Rig::new();
    let (a, b) = (rig.join("a"), rig.join_with("b", vec![Module::standard_mim()]).unwrap());
    let class = rig.federation.fom().object_class_handle(FEDERATE).unwrap();
    let name = rig.federation.fom().attribute_handle(class, "HLAfederateName").unwrap();
    rig.ok(b, SubscribeObjectClassAttributes { class, attributes: vec![name] });
    rig.join("c");
    let names = Manager(b).heard(&mut rig).into_iter().map(|values| values["HLAfederateName"].clone());
    assert_eq!(Vec::from_iter(names), ["a", "b", "c"]);

    let Reply::Object(object) = rig.ok(b, GetObjectInstanceHandle { name: "HLAfederate.1".into() }) else { panic!() };
    rig.ok(b, PublishObjectClassAttributes { class, attributes: vec![name] });
    rig.ok(b, AttributeOwnershipAcquisition { object, attributes: vec![name], tag: Bytes::new() });
    rig.ok(b, QueryAttributeOwnership { object, attributes: vec![name] });
    rig.resign(a);
    use Callback::{AttributeIsOwnedByRti, AttributeOwnershipUnavailable, RemoveObjectInstance};
    assert!(matches!(
        rig.take(b)[..],
        [AttributeOwnershipUnavailable { .. }, AttributeIsOwnedByRti { .. }, RemoveObjectInstance(_)]
    ));
    assert_eq!(rig.federation.status().objects, 0);
}

#[test]
fn counts_start_at_the_join_and_not_at_the_first_question() {
    let mut rig = Rig::new();
    let [a, b] = ["a", "b"].map(|name| rig.timed(name, 2));
    rig.subscribe(b, "Unit", "position mood");
    let [first, second, _] = [(); 3].map(|()| rig.soldier(a));
    for call in [update(first, "mood", None), update(first, "position", Some(2)), delete(second, None)] {
        rig.ok(a, call);
    }
    rig.report(a, "later", 9);
    [a, b].into_iter().for_each(|federate| rig.advance(federate, TAR, 3));
    rig.ok(a, send("Chat", "held", None));

    let manager = Manager::join(&mut rig, "manager");
    let mut check = |federate, expected: Value| {
        let found = manager.attributes(&mut rig, federate);
        expected.as_object().unwrap().iter().for_each(|(name, value)| assert_eq!(&found[name], value, "{name}"));
    };
    check(
        a,
        json!({
            "HLAfederateHandle": handle(1), "HLAfederateType": "test", "HLAupdatesSent": 2, "HLAinteractionsSent": 2,
            "HLAobjectInstancesRegistered": 3, "HLAobjectInstancesUpdated": 1, "HLAobjectInstancesDeleted": 1,
            "HLAobjectInstancesThatCanBeDeleted": 2, "HLAlogicalTime": time(3), "HLAlookahead": time(2),
        }),
    );
    check(
        b,
        json!({
            "HLAreflectionsReceived": 2, "HLAobjectInstancesDiscovered": 3, "HLAobjectInstancesReflected": 1,
            "HLAobjectInstancesRemoved": 1, "HLAROlength": 1, "HLATSOlength": 1, "HLAGALT": time(5), "HLALITS": time(5),
        }),
    );
    check(
        FederateHandle::RTI,
        json!({
            "HLAfederationName": "game", "HLAfederatesInFederation": [handle(1), handle(2), handle(3)],
            "HLAFOMmoduleDesignatorList": ["mines.xml"], "HLAMIMdesignator": "HLAstandardMIM", "HLAlastSaveTime": [],
        }),
    );

    let reports = manager.send(&mut rig, b, "HLArequest.HLArequestReflectionsReceived", json!({}));
    let counts = json!([{"HLAobjectClass": handle(class("Soldier").raw()), "HLAcount": 2}]);
    assert_eq!(
        (reports.len(), &reports[0]["HLAtransportation"], &reports[0]["HLAreflectCounts"]),
        (2, &json!("HLAreliable"), &counts)
    );
    let reports = manager.send(&mut rig, a, "HLArequest.HLArequestInteractionsSent", json!({}));
    let counts = json!([{"HLAinteractionClass": handle(interaction("Chat").raw()), "HLAinteractionCount": 1}]);
    assert_eq!(reports[1]["HLAinteractionCounts"], counts);
}

#[test]
fn the_current_fdd_has_the_federations_classes() {
    let mut rig = Rig::new();
    let fdd = Manager::join(&mut rig, "manager").attributes(&mut rig, FederateHandle::RTI)["HLAcurrentFDD"].clone();
    let read = Fom::from_modules(&[Module::parse("fdd", fdd.as_str().unwrap().as_bytes()).unwrap()]).unwrap();
    let fom = rig.federation.fom();
    assert_eq!((read.counts(), read.interaction_classes().len()), (fom.counts(), fom.interaction_classes().len()));
}

#[test]
fn every_request_is_answered_by_its_report() {
    let mut rig = Rig::new();
    let a = rig.join_with("a", vec![MODULE.clone()]).unwrap();
    let object = rig.soldier(a);
    rig.subscribe(a, "Mine", "depth");
    rig.ok(a, SubscribeInteractionClassPassively { class: interaction("Chat") });
    rig.ok(a, RegisterFederationSynchronizationPoint { label: "go".into(), tag: Bytes::new(), federates: vec![a] });
    let manager = Manager::join(&mut rig, "manager");
    let fom = rig.federation.fom().clone();
    let mut answered = std::collections::BTreeMap::new();
    for class in fom.interaction_classes().filter(|it| it.short_name().contains(".HLArequest.")) {
        let subject = if class.short_name().starts_with(FEDERATION) { FederateHandle::RTI } else { a };
        let parameters = match class.name() {
            "HLArequestFOMmoduleData" => json!({"HLAFOMmoduleIndicator": 0}),
            "HLArequestObjectInstanceInformation" => json!({"HLAobjectInstance": object.raw().to_be_bytes()}),
            _ => json!({}),
        };
        let reports = manager.send(&mut rig, subject, &format!("HLArequest.{}", class.name()), parameters);
        let topic = class.name()["HLArequest".len()..].trim_end_matches('s');
        assert!(!reports.is_empty(), "{topic}");
        for report in reports {
            let name = report["class"].as_str().unwrap().to_owned();
            assert!(name.contains(topic), "{report}");
            answered.insert(name["HLAreport".len()..].to_owned(), report);
        }
    }
    assert_eq!(answered.len(), 16, "{:?}", answered.keys());
    assert_eq!(answered["ObjectClassPublication"]["HLAattributeList"].as_array().unwrap().len(), 4);
    assert_eq!(answered["ObjectClassSubscription"]["HLAobjectClass"], handle(class("Mine").raw()));
    assert_eq!(answered["InteractionSubscription"]["HLAinteractionClassList"][0]["HLAactive"], false);
    assert_eq!(answered["ObjectInstanceInformation"]["HLAknownClass"], handle(class("Soldier").raw()));
    assert_eq!(answered["FOMmoduleData"]["HLAFOMmoduleData"], include_str!("mines.xml"));
    assert_eq!(answered["SynchronizationPoints"]["HLAsyncPoints"], json!(["go"]));
    let status = json!([{"HLAfederate": handle(1), "HLAfederateSynchStatus": "MovingToSynchPoint"}]);
    assert_eq!(answered["SynchronizationPointStatus"]["HLAsyncPointFederates"], status);
}

#[test]
fn conditional_attributes_are_sent_when_they_change_and_periodic_ones_when_asked_for() {
    let mut rig = Rig::new();
    let (a, manager) = (rig.timed("a", 1), Manager::join(&mut rig, "manager"));
    let b = rig.timed("b", 1);
    manager.heard(&mut rig);
    rig.tick(300);
    rig.advance(a, TAR, 5);
    assert_eq!(manager.heard(&mut rig), [json!({"class": "HLAfederate", "HLAtimeManagerState": "TimeAdvancing"})]);
    manager.send(&mut rig, a, "HLAadjust.HLAsetTiming", json!({"HLAreportPeriod": 2}));
    rig.tick(2000);
    assert!(manager.heard(&mut rig).is_empty());
    for (now, granted, advancing) in [(2300, 300, 2000), (4400, 0, 2100)] {
        rig.tick(now);
        let [update] = &manager.heard(&mut rig)[..] else { panic!("not one update at {now}") };
        assert_eq!([&update["HLAtimeGrantedTime"], &update["HLAtimeAdvancingTime"]], [granted, advancing]);
    }
    manager.send(&mut rig, a, "HLAadjust.HLAsetTiming", json!({"HLAreportPeriod": 0}));
    rig.tick(9000);
    rig.lose(b, "unplugged");
    let heard = manager.heard(&mut rig);
    assert_eq!((&heard[0]["HLAfederateName"], &heard[0]["HLAfaultDescription"]), (&json!("b"), &json!("unplugged")));
    assert_eq!(heard[1]["HLAfederatesInFederation"], json!([handle(1), handle(2)]));
    assert_eq!((&heard[2]["HLAtimeManagerState"], heard.len()), (&json!("TimeGranted"), 3));
}

#[test]
fn services_and_exceptions_are_reported_while_their_switches_are_on() {
    let mut rig = Rig::new();
    let (a, manager) = (rig.join("a"), Manager::join(&mut rig, "manager"));
    let on = || json!({"HLAreportingState": true});
    manager.send(&mut rig, a, "HLAadjust.HLAsetExceptionReporting", on());
    rig.refused(a, QueryLookahead, TimeRegulationIsNotEnabled);
    let [report] = &manager.heard(&mut rig)[..] else { panic!() };
    assert_eq!(report["HLAservice"], "queryLookahead");
    assert!(report["HLAexception"].as_str().unwrap().starts_with("TimeRegulationIsNotEnabled"));

    manager.send(&mut rig, a, "HLAadjust.HLAsetServiceReporting", on());
    rig.advance(a, TAR, 4);
    let seen = manager.heard(&mut rig).into_iter().map(|it| json!([it["HLAserialNumber"], it["HLAservice"]]));
    assert_eq!(Value::from_iter(seen), json!([[0, "timeAdvanceRequest"], [1, "timeAdvanceGrant"]]));

    let name = format!("{FEDERATE}.HLAreport.HLAreportServiceInvocation");
    let class = rig.federation.fom().interaction_class_handle(&name).unwrap();
    rig.refused(a, SubscribeInteractionClass { class }, FederateServiceInvocationsAreBeingReportedViaMOM);
    rig.refused(
        manager.0,
        SetSwitch { switch: Switch::ServiceReporting, enabled: true },
        ReportServiceInvocationsAreSubscribed,
    );

    // Narrowed to one federate and one group.
    rig.ok(manager.0, UnsubscribeInteractionClass { class });
    let regions = vec![rig.region_of(manager.0, &[("HLAfederate", 1, 2), ("HLAserviceGroup", 1, 2)])];
    rig.ok(manager.0, SubscribeInteractionClassWithRegions { class, regions });
    manager.heard(&mut rig);
    rig.ok(a, QueryGalt);
    rig.publish(a, "Mine", "depth");
    assert_eq!(
        Vec::from_iter(manager.heard(&mut rig).iter().map(|it| &it["HLAservice"])),
        ["publishObjectClassAttributes"]
    );
}

#[test]
fn a_manager_acts_for_a_federate_whose_own_records_follow() {
    let mut rig = Rig::new();
    let (a, b, manager) = (rig.join("a"), rig.join("b"), Manager::join(&mut rig, "manager"));
    let object = rig.soldier(a);
    let declaration = json!({"HLAobjectClass": handle(class("Soldier").raw()), "HLAattributeList": [handle(attribute("mood").raw())]});
    manager.send(&mut rig, b, "HLAservice.HLApublishObjectClassAttributes", declaration.clone());
    manager.send(&mut rig, b, "HLAservice.HLAsubscribeObjectClassAttributes", declaration);
    let mood = handle(attribute("mood").raw());
    let state =
        json!({"HLAobjectInstance": object.raw().to_be_bytes(), "HLAattribute": mood, "HLAattributeState": "Owned"});
    manager.send(&mut rig, b, "HLAadjust.HLAmodifyAttributeState", state);
    rig.ok(b, update(object, "mood", None));
    rig.refused(a, update(object, "mood", None), AttributeNotOwned);

    rig.take(b);
    manager.send(&mut rig, b, "HLAservice.HLAenableTimeRegulation", json!({"HLAlookahead": time(2)}));
    manager.send(&mut rig, b, "HLAservice.HLAtimeAdvanceRequest", json!({"HLAtimeStamp": time(7)}));
    assert_eq!(rig.heard(b), ["regulating 0", "grant 7"]);
    rig.refused(b, advance(TAR, 6), LogicalTimeAlreadyPassed);
    assert_eq!(rig.mirrors[&b].lookahead(), Some(2.into()));

    manager.send(&mut rig, b, "HLAadjust.HLAsetSwitches", json!({"HLAconveyProducingFederate": "Enabled"}));
    assert_eq!(rig.take(b), [Callback::SwitchChanged { switch: Switch::ConveyProducingFederate, enabled: true }]);
    manager.send(&mut rig, FederateHandle::RTI, "HLAadjust.HLAsetSwitches", json!({"HLAautoProvide": "Enabled"}));
    assert_eq!(rig.ok(a, GetSwitch { switch: Switch::AutoProvide }), Reply::Enabled(true));
    manager.send(&mut rig, b, "HLAservice.HLAresignFederationExecution", json!({"HLAresignAction": "DivestOwnership"}));
    assert!(!rig.federation.is_joined(b));
}

#[test]
fn a_service_interaction_with_no_arguments_is_carried_out_or_reported() {
    let mut rig = Rig::new();
    let (a, manager) = (rig.join("a"), Manager::join(&mut rig, "manager"));
    let fom = rig.federation.fom().clone();
    for class in fom.interaction_classes().filter(|it| it.short_name().contains(".HLAservice.")) {
        let heard = manager.send(&mut rig, a, &format!("HLAservice.{}", class.name()), json!({}));
        let [answer] = &heard[..] else { panic!("{}: {heard:?}", class.name()) };
        if answer["class"] == "HLAreportMOMexception" || class.parameters().len() > 1 {
            assert_eq!(answer["HLAservice"], class.qualified_name());
            assert_eq!(answer["HLAparameterError"], class.parameters().len() > 1, "{answer}");
            assert!(!answer["HLAexception"].as_str().unwrap().contains("stands for no service"));
        }
    }
}

#[test]
fn a_manager_follows_a_save_and_can_complete_it_for_a_federate() {
    let mut rig = Rig::new();
    let (a, manager) = (rig.join("a"), Manager::join(&mut rig, "manager"));
    rig.ok(a, EnableSaveAndRestore);
    rig.ok(manager.0, RequestFederationSave { label: "s".into(), time: None });
    assert_eq!(manager.heard(&mut rig)[0]["HLAfederateState"], "FederateSaveInProgress");
    rig.ok(manager.0, FederateSaveBegun);
    rig.ok(manager.0, FederateSaveComplete { successfully: true });
    manager.send(&mut rig, a, "HLAservice.HLAfederateSaveBegun", json!({}));
    let heard = manager.send(&mut rig, a, "HLAservice.HLAfederateSaveComplete", json!({"HLAsuccessIndicator": true}));
    assert_eq!((&heard[0]["HLAlastSaveName"], &heard[1]["HLAfederateState"]), (&json!("s"), &json!("ActiveFederate")));
}

#[test]
fn a_rust_federate_has_the_foms_service_reporting_only_when_it_asks() {
    let mut rig = Rig::with_tables(r#"<switches><serviceReporting isEnabled="true"/></switches>"#);
    let [a, b, guest] = ["a", "b", "guest"].map(|name| rig.join(name));
    let manager = Manager::join(&mut rig, "manager").0;
    rig.federation.set_dialect(guest, Dialect::Hla2010);
    [b, manager].into_iter().for_each(|federate| _ = rig.ok(federate, EnableFomAdvisories));
    let switches = [a, b, guest, manager].map(|it| rig.ok(it, GetSwitch { switch: Switch::ServiceReporting }));
    assert_eq!(switches, [false, true, true, false].map(Reply::Enabled));
}

#[test]
fn a_service_is_described_only_for_a_reader_and_its_payload_is_cut_short() {
    let mut rig = Rig::new();
    let (a, manager) = (rig.talker("a"), Manager::join(&mut rig, "manager"));
    let name = format!("{FEDERATE}.HLAreport.HLAreportServiceInvocation");
    let class = rig.federation.fom().interaction_class_handle(&name).unwrap();
    rig.ok(manager.0, UnsubscribeInteractionClass { class });
    rig.ok(a, SetSwitch { switch: Switch::ServiceReporting, enabled: true });
    rig.ok(a, send("Chat", "unread", None));
    rig.ok(manager.0, SubscribeInteractionClass { class });
    rig.ok(a, send("Chat", &"x".repeat(100_000), None));
    let report = manager.heard(&mut rig).pop().unwrap();
    assert_eq!(report["HLAserialNumber"], 0);
    let tag = json!(format!("tag=\"{}... (100000 bytes)\"", "78".repeat(256)));
    assert!(report["HLAsuppliedArguments"].as_array().unwrap().contains(&tag), "{report}");
}
