//! Save and restore.

use latchwork_rti::{RestoreStatus, SaveStatus};

use crate::management::Manager;
use crate::rig::*;

/// What the second federate does to a save or a restore.
type Ending = fn(&mut Rig, FederateHandle);

fn request(label: &str, time: Option<i64>) -> Call {
    RequestFederationSave { label: label.into(), time: time.map(Into::into) }
}

fn restore(label: &str) -> Call {
    RequestFederationRestore { label: label.into() }
}

fn pair(rig: &mut Rig) -> [FederateHandle; 2] {
    ["a", "b"].map(|name| {
        let federate = rig.timed(name, 1);
        rig.ok(federate, EnableSaveAndRestore);
        federate
    })
}

fn complete(rig: &mut Rig, federate: FederateHandle, successfully: bool) {
    rig.ok(federate, FederateSaveBegun);
    rig.ok(federate, FederateSaveComplete { successfully });
}

/// A federation in the middle of something in every group of services.
fn busy() -> Rig {
    let mut rig = Rig::new();
    let [a, b] = pair(&mut rig);
    Manager::join(&mut rig, "manager");
    let [near, far] = [(a, 0), (b, 5)].map(|(federate, x)| rig.region_of(federate, &[("X", x, 10)]));
    let within = |region| vec![AttributeRegions { attributes: attrs("position"), regions: vec![region] }];
    rig.ok(b, SetSwitch { switch: Switch::AttributeScopeAdvisory, enabled: true });
    rig.ok(b, SetSwitch { switch: Switch::ConveyRegionDesignatorSets, enabled: true });
    rig.ok(b, SubscribeObjectClassAttributesWithRegions { class: class("Soldier"), regions: within(far) });
    rig.subscribe(b, "Soldier", "mood");
    [a, b].into_iter().for_each(|federate| rig.publish(federate, "Soldier", "position mood load"));
    let [first, second] = [within(near), Vec::new()].map(|regions| rig.register(a, "Soldier", regions));
    rig.ok(a, update(first, "position", Some(3)));
    rig.ok(a, update(first, "mood", None));
    rig.ok(a, delete(second, Some(9)));
    rig.report(a, "kept", 4);
    rig.report(a, "retracted", 5);
    rig.ok(a, ReserveObjectInstanceName { name: "taken".into() });
    rig.ok(b, AttributeOwnershipAcquisition { object: first, attributes: attrs("load"), tag: tag("mine") });
    rig.ok(a, RegisterFederationSynchronizationPoint { label: "end".into(), tag: tag("t"), federates: vec![a, b] });
    rig.ok(a, SynchronizationPointAchieved { label: "end".into(), successfully: true });
    rig.everyone().into_iter().for_each(|federate| drop(rig.take_all(federate)));
    rig
}

/// Carries on from [`busy`], and gives what the two federates are told.
fn go_on(rig: &mut Rig) -> Vec<Callback> {
    let [a, b] = [1, 2].map(FederateHandle::from_raw);
    let Reply::Object(first) = rig.ok(a, GetObjectInstanceHandle { name: "HLAobject5".into() }) else { panic!() };
    for sequence in [1, 3] {
        rig.ok(a, Retract { message: MessageRetractionHandle { federate: a, sequence } });
    }
    rig.ok(a, AttributeOwnershipDivestitureIfWanted { object: first, attributes: attrs("load"), tag: tag("yours") });
    rig.ok(b, ReserveObjectInstanceName { name: "taken".into() });
    rig.ok(b, SynchronizationPointAchieved { label: "end".into(), successfully: true });
    let (region, dimension) = (RegionHandle::from_raw(1), dimension("X"));
    rig.ok(a, SetRangeBounds { region, dimension, bounds: RangeBounds { lower: 50, upper: 60 } });
    rig.ok(a, CommitRegionModifications { regions: vec![region] });
    rig.soldier(a);
    [a, b].into_iter().for_each(|federate| rig.advance(federate, TAR, 10));
    rig.resign(a);
    let told = [rig.take_all(a), rig.take_all(b)].concat();
    assert!(told.len() > 12, "{told:?}");
    told
}

fn restarted(saves: &Rig, names: &[&str]) -> Rig {
    let mut rig = Rig::new();
    names.iter().for_each(|name| _ = rig.join(name));
    rig.saves = saves.saves.clone();
    rig
}

#[test]
fn a_restore_brings_back_the_state_of_every_service() {
    let mut rig = busy();
    assert_eq!(rig.save("busy"), Callback::FederationSaved);
    let expected = go_on(&mut busy());
    assert_eq!(go_on(&mut rig), expected);
    let mut rig = restarted(&rig, &["manager", "someone", "b"]);
    rig.restore("busy");
    assert_eq!(rig.mirrors.values().map(|mirror| mirror.name()).collect::<Vec<_>>(), ["a", "b", "manager"]);
    assert_eq!(go_on(&mut rig), expected);
}

#[test]
fn a_save_of_format_1_is_restored() {
    let mut rig = restarted(&Rig::new(), &["a", "b", "manager"]);
    rig.saves.insert("busy".into(), include_bytes!("saves/v1.save").into());
    rig.restore("busy");
    assert_eq!(go_on(&mut rig), go_on(&mut busy()));
}

#[test]
fn a_save_that_is_damaged_newer_or_unfit_is_refused_with_the_cause() {
    let mut saved = Rig::new();
    pair(&mut saved);
    saved.save("s");
    let refusal = |mut rig: Rig, change: fn(&mut Vec<u8>)| {
        rig.saves.entry("s".into()).and_modify(change);
        rig.everyone().into_iter().for_each(|federate| _ = rig.ok(federate, EnableSaveAndRestore));
        let asker = rig.everyone()[0];
        rig.take(asker);
        rig.ok(asker, restore("s"));
        rig.heard(asker).concat()
    };
    let two = || restarted(&saved, &["a", "b"]);
    assert_eq!(refusal(two(), |it| it[99] ^= 1), "no restore: the save is damaged");
    assert_eq!(refusal(two(), |it| it.truncate(20)), "no restore: the save is damaged");
    assert!(refusal(two(), |it| it[15] = b'7').contains("format version 7"));
    assert!(refusal(restarted(&saved, &["a"]), |_| {}).contains("the place of `b` of type `test`"));
    assert!(refusal(restarted(&saved, &["a", "c", "b"]), |_| {}).contains("no place for `c`"));
    assert_eq!(refusal(restarted(&Rig::new(), &["a"]), |_| {}), "no restore: no such save");

    let with_class = |name: &str| {
        let root = r#"<objects><objectClass name="HLAobjectRoot">"#;
        let mut rig = Rig::with_tables(&format!(r#"{root}<objectClass name="{name}"/></objectClass></objects>"#));
        rig.join("a");
        rig
    };
    let (mut boats, mut cars) = (with_class("Boat"), with_class("Car"));
    boats.save("s");
    cars.saves = boats.saves;
    assert!(refusal(cars, |_| {}).contains("`HLAobjectRoot.Car` was that of `HLAobjectRoot.Boat`"));
}

#[test]
fn a_timed_save_comes_after_the_messages_up_to_its_time_and_before_the_grants() {
    for (mode, first_grant) in [(TAR, "grant 9"), (NMR, "grant 5"), (TARA, "grant 9")] {
        let mut rig = Rig::new();
        let [a, b] = pair(&mut rig);
        rig.ok(a, request("s", Some(5)));
        rig.report(a, "at", 5);
        rig.report(a, "after", 6);
        rig.advance(b, mode, 9);
        rig.advance(a, TAR, 3);
        assert_eq!((rig.heard(a), rig.heard(b)), (vec!["grant 3".to_owned()], vec![]));
        assert!(rig.federation.status().federates[1].awaiting.as_ref().unwrap().contains("save `s`"));
        rig.advance(a, TAR, 9);
        assert_eq!(rig.heard(b), ["at@5", "save s"]);
        assert_eq!(rig.take(a), [Callback::InitiateFederateSave { label: "s".into(), time: Some(5.into()) }]);
        [a, b].into_iter().for_each(|federate| complete(&mut rig, federate, true));
        let after = rig.heard(b);
        assert_eq!((after[0].as_str(), after.last().unwrap().as_str()), ("FederationSaved", first_grant));
        rig.take(a);
        rig.restore("s");
        assert_eq!(rig.heard(b), after[1..]);
    }
}

#[test]
fn a_flush_is_not_granted_past_a_timed_save() {
    let mut rig = Rig::new();
    let a = rig.observer("a");
    rig.ok(a, request("s", Some(5)));
    rig.advance(a, FQR, 9);
    assert_eq!(rig.complete_save(), Callback::FederationSaved);
    assert_eq!(rig.heard(a), ["flushed 9 9"]);
}

#[test]
fn a_save_cannot_be_for_a_time_that_has_passed() {
    let mut rig = Rig::new();
    let (a, b) = (rig.observer("a"), rig.join("b"));
    rig.advance(a, TAR, 5);
    rig.refused(a, request("s", Some(4)), LogicalTimeAlreadyPassed);
    rig.refused(b, request("s", Some(5)), FederateUnableToUseTime);
}

#[test]
fn calls_that_were_on_their_way_are_in_the_save_and_their_callbacks_follow_it() {
    let mut rig = Rig::new();
    let [a, b] = pair(&mut rig);
    rig.advance(b, TAR, 2);
    rig.ok(b, request("s", None));
    rig.refused(a, send("Report", "", Some(2)), SaveInProgress);
    // These go past the mirror, which knows of the save.
    rig.federation.call(a, send("Report", "late", Some(2))).unwrap();
    rig.federation.call(a, advance(TAR, 2)).unwrap();
    assert_eq!(rig.complete_save(), Callback::FederationSaved);
    assert_eq!((rig.heard(b), rig.heard(a)), (vec!["late@2".into(), "grant 2".into()], vec!["grant 2".to_owned()]));
    rig.restore("s");
    assert_eq!(rig.heard(b), ["late@2", "grant 2"]);
}

#[test]
fn a_save_freezes_the_federation_and_shows_whom_it_waits_for() {
    let mut rig = Rig::new();
    let [a, b] = pair(&mut rig);
    rig.federation.set_dialect(b, Dialect::Hla2010);
    rig.refused(a, FederateSaveBegun, SaveNotInitiated);
    rig.refused(a, AbortFederationSave, SaveNotInProgress);
    rig.ok(a, request("s", None));
    rig.refused(b, advance(TAR, 1), SaveInProgress);
    for call in [QueryGalt, request("t", None), restore("s"), QueryFederationRestoreStatus] {
        rig.refused(a, call, SaveInProgress);
    }
    assert_eq!(rig.join_with("c", Vec::new()).unwrap_err().kind, SaveInProgress);
    rig.refused(a, FederateSaveComplete { successfully: true }, FederateHasNotBegunSave);
    complete(&mut rig, a, true);
    rig.take(a);
    rig.ok(a, QueryFederationSaveStatus);
    let statuses = vec![(a, SaveStatus::FederateWaitingForFederationToSave), (b, SaveStatus::FederateInstructedToSave)];
    assert_eq!(rig.take(a), [Callback::FederationSaveStatusResponse { statuses }]);
    let status = rig.federation.status();
    assert_eq!((status.waiting_for, status.federates[0].awaiting.as_deref()), (vec!["b".into()], Some("save `s`")));
}

#[test]
fn a_failed_save_stores_nothing_and_the_federation_goes_on() {
    let endings: [(Ending, _); 4] = [
        (|rig, b| complete(rig, b, false), "FederateReportedFailure"),
        (|rig, b| rig.resign(b), "FederateResigned"),
        (|rig, b| rig.lose(b, "gone"), "FederateResigned"),
        (|rig, b| _ = rig.ok(b, AbortFederationSave), "SaveAborted"),
    ];
    for (end, reason) in endings {
        let mut rig = Rig::new();
        let [a, b] = pair(&mut rig);
        rig.ok(a, request("s", None));
        complete(&mut rig, a, true);
        end(&mut rig, b);
        assert_eq!(rig.heard(a)[..2], ["save s", &format!("not saved: {reason}")]);
        rig.advance(a, TARA, 1);
        assert_eq!((rig.heard(a), rig.saves.len()), (vec!["grant 1".to_owned()], 0));
    }
}

#[test]
fn an_answer_that_crosses_the_failure_of_its_save_is_accepted() {
    let mut rig = Rig::new();
    let [a, b] = pair(&mut rig);
    rig.ok(a, request("s", None));
    rig.resign(b);
    complete(&mut rig, a, true);
    rig.refused(a, FederateSaveBegun, SaveNotInitiated);
}

#[test]
fn a_federate_that_does_not_save_fails_saves_and_restores_and_hears_of_neither() {
    let mut rig = Rig::new();
    let (a, unaware) = (rig.join("a"), rig.timed("unaware", 1));
    rig.ok(a, request("s", None));
    rig.advance(unaware, TAR, 3);
    complete(&mut rig, a, true);
    assert_eq!(rig.heard(a), ["save s", "not saved: FederateReportedFailure"]);

    let mut saved = Rig::new();
    pair(&mut saved);
    saved.save("s");
    rig.saves = saved.saves;
    rig.ok(a, restore("s"));
    assert_eq!(rig.heard(a), ["no restore: `unaware` does not save or restore its state"]);
    assert_eq!(rig.heard(unaware), ["grant 3"]);
}

#[test]
fn a_failed_restore_leaves_the_federation_where_it_was() {
    let endings: [(Ending, _); 3] = [
        (|rig, b| _ = rig.ok(b, FederateRestoreComplete { successfully: false }), "FederateReportedFailure"),
        (|rig, b| rig.resign(b), "FederateResigned"),
        (|rig, b| _ = rig.ok(b, AbortFederationRestore), "RestoreAborted"),
    ];
    for (end, reason) in endings {
        let mut rig = Rig::new();
        let [a, b] = pair(&mut rig);
        rig.refused(a, FederateRestoreComplete { successfully: true }, RestoreNotRequested);
        rig.save("s");
        [a, b].into_iter().for_each(|federate| rig.advance(federate, TAR, 4));
        rig.ok(a, restore("s"));
        rig.refused(a, QueryGalt, RestoreInProgress);
        rig.ok(a, FederateRestoreComplete { successfully: true });
        rig.ok(a, QueryFederationRestoreStatus);
        let Some(Callback::FederationRestoreStatusResponse { statuses }) = rig.take(a).pop() else { panic!() };
        let expected = [RestoreStatus::FederateWaitingForFederationToRestore, RestoreStatus::FederateRestoring];
        assert_eq!(Vec::from_iter(statuses.iter().map(|it| it.status)), expected);
        end(&mut rig, b);
        assert_eq!(rig.heard(a), [format!("not restored: {reason}")]);
        assert_eq!(rig.ok(a, QueryLogicalTime), Reply::Time(Some(4.into())));
    }
}

#[test]
fn a_save_fails_while_messages_are_in_a_local_queue() {
    let mut rig = Rig::new();
    rig.local_threshold = Some(0);
    let [a, b] = pair(&mut rig);
    assert_eq!(rig.save("empty"), Callback::FederationSaved);
    rig.report(a, "queued", 2);
    assert_eq!(describe(&rig.save("full")), "not saved: RtiUnableToSave");
    rig.restore("empty");
    rig.report(a, "again", 2);
    [a, b].into_iter().for_each(|federate| rig.advance(federate, TAR, 2));
    assert_eq!(rig.heard(b), ["again@2", "grant 2"]);
}

#[test]
fn a_late_answer_does_not_count_for_the_next_save() {
    let endings: [Ending; 2] = [|rig, c| rig.resign(c), |rig, c| _ = rig.ok(c, AbortFederationSave)];
    for (end, has_begun) in endings.into_iter().flat_map(|end| [(end, false), (end, true)]) {
        let mut rig = Rig::new();
        let ([a, b], c) = (pair(&mut rig), rig.join("c"));
        rig.ok(c, EnableSaveAndRestore);
        rig.ok(a, request("one", None));
        complete(&mut rig, a, true);
        if has_begun {
            rig.ok(b, FederateSaveBegun);
        }
        end(&mut rig, c);
        rig.ok(a, request("two", None));
        rig.everyone().into_iter().filter(|&it| it != b).for_each(|it| complete(&mut rig, it, true));
        if !has_begun {
            rig.ok(b, FederateSaveBegun);
        }
        rig.ok(b, FederateSaveComplete { successfully: true });
        assert!(rig.saves.is_empty());
        complete(&mut rig, b, true);
        assert!(rig.saves.contains_key("two"));
    }
}

#[test]
fn a_late_answer_does_not_count_for_the_next_restore() {
    let mut rig = Rig::new();
    let [a, b] = pair(&mut rig);
    rig.save("s");
    let done = || FederateRestoreComplete { successfully: true };
    for call in [restore("s"), AbortFederationRestore, restore("s"), done()] {
        rig.ok(a, call);
    }
    for is_restored in [false, true] {
        rig.ok(b, done());
        assert_eq!(rig.take(a).contains(&Callback::FederationRestored), is_restored);
    }
}

#[test]
fn a_federate_that_never_answers_a_failed_save_does_not_hang_the_next() {
    let mut rig = Rig::new();
    let [a, b] = pair(&mut rig);
    for call in [request("one", None), AbortFederationSave, request("two", None)] {
        rig.ok(a, call);
    }
    [a, b].into_iter().for_each(|federate| complete(&mut rig, federate, true));
    [1_000, 31_000].into_iter().for_each(|now| rig.tick(now));
    assert_eq!(rig.heard(a).last().unwrap(), "not saved: RtiDetectedFailure");

    for time in [1, 2] {
        [a, b].into_iter().for_each(|federate| rig.advance(federate, TAR, time));
    }
    [a, b].into_iter().for_each(|federate| drop(rig.take(federate)));
    assert_eq!(rig.save("three"), Callback::FederationSaved);

    rig.ok(a, request("four", None));
    rig.ok(b, FederateSaveBegun);
    rig.ok(a, AbortFederationSave);
    [a, b].into_iter().for_each(|federate| drop(rig.take(federate)));
    assert_eq!(rig.save("five"), Callback::FederationSaved);
}

#[test]
fn a_save_fails_when_it_withholds_more_than_a_backlog_may_hold() {
    let mut rig = Rig::new();
    let (a, sender) = (rig.talker("a"), rig.talker("sender"));
    rig.federation.set_queue_limit(10_000);
    rig.ok(sender, EnableSaveAndRestore);
    rig.ok(a, request("s", None));
    let large = || send("Chat", &"x".repeat(6000), None);
    rig.federation.call(sender, large()).unwrap();
    assert!(rig.federation.status().federates[0].queued_bytes > 6000);
    rig.federation.call(sender, large()).unwrap();
    rig.tick(0);
    let told = rig.take(a);
    assert!(matches!(&told[1], Callback::FederationNotSaved { cause, .. } if cause.contains("callbacks for `a`")));
    assert_eq!(told.len(), 4);
}

#[test]
fn a_save_that_cannot_succeed_fails_at_once() {
    let mut rig = Rig::new();
    let (a, _) = (rig.join("a"), rig.join("unaware"));
    rig.ok(a, request("s", None));
    assert_eq!(rig.heard(a), ["save s", "not saved: FederateReportedFailure"]);
}

#[test]
fn a_timed_save_shows_whom_it_waits_for_and_its_deadlock() {
    let mut rig = Rig::new();
    let [a, b] = ["a", "b"].map(|name| rig.observer(name));
    rig.ok(a, request("s", Some(5)));
    rig.advance(a, TAR, 10);
    let status = rig.federation.status();
    assert_eq!((status.waiting_for, status.deadlock), (vec!["b".into()], None));
    rig.ok(b, RegisterFederationSynchronizationPoint { label: "p".into(), tag: tag(""), federates: vec![a, b] });
    rig.ok(b, SynchronizationPointAchieved { label: "p".into(), successfully: true });
    assert_eq!(
        rig.federation.status().deadlock.unwrap(),
        "`a` waits for `b` to reach the time of save `s`; `b` waits at synchronization point `p` for `a`"
    );
}

#[test]
fn a_standard_federate_may_skip_a_save_or_a_restore_that_has_failed() {
    let mut rig = Rig::new();
    let [a, b] = pair(&mut rig);
    rig.federation.set_dialect(b, Dialect::Hla2025);
    for call in [request("one", None), AbortFederationSave, request("two", None)] {
        rig.ok(a, call);
    }
    [a, b].into_iter().for_each(|federate| complete(&mut rig, federate, true));
    assert!(rig.saves.contains_key("two"));

    let done = || FederateRestoreComplete { successfully: true };
    for call in [restore("two"), AbortFederationRestore, restore("two"), done()] {
        rig.ok(a, call);
    }
    rig.ok(b, done());
    assert!(rig.take(a).iter().any(|it| matches!(it, Callback::FederationRestored)));
}
