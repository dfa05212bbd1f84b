//! Saves, management objects and conveyed regions over the network.

use latchwork_fom::{Module, Switch};
use latchwork_rti::*;

use crate::support::*;

/// Answers every instruction, and gives the outcome.
async fn take_part(federate: &mut Federate) -> Callback {
    loop {
        match soon(federate.next_callback()).await.unwrap() {
            Callback::InitiateFederateSave { .. } => {
                federate.federate_save_begun().await.unwrap();
                federate.federate_save_complete().await.unwrap();
            }
            Callback::InitiateFederateRestore { .. } => federate.federate_restore_complete().await.unwrap(),
            outcome @ (Callback::FederationSaved
            | Callback::FederationNotSaved { .. }
            | Callback::FederationRestored
            | Callback::FederationNotRestored { .. }
            | Callback::RequestFederationRestoreFailed { .. }) => return outcome,
            _ => {}
        }
    }
}

async fn both(a: &mut Federate, b: &mut Federate) -> Callback {
    let (ours, theirs) = tokio::join!(take_part(a), take_part(b));
    assert_eq!(ours, theirs);
    ours
}

/// Saves with this many instances and as many queued messages, and restores on a new RTI in another order of joining.
async fn save_and_restart(size: usize) {
    const LABEL: &str = "../../up";
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    let start = || Rti::with(|options| options.state_dir = Some(state.clone()));
    let rti = start().await;
    let (mut a, mut b) = (rti.join("a").await, rti.join("b").await);
    let mut watcher = rti.connect().await.join(FEDERATION, options("watcher").observer()).await.unwrap();
    let bar = a.fom().object_class_handle("Bar").unwrap();
    let weight = a.fom().attribute_handle(bar, "weight").unwrap();
    publish(&mut a, "Ping").await;
    subscribe(&mut b, "Ping").await;
    a.publish_object_class_attributes(bar, &[weight]).await.unwrap();
    b.subscribe_object_class_attributes(bar, &[weight]).await.unwrap();
    for federate in [&mut a, &mut b] {
        federate.enable_time(1).await.unwrap();
        federate.enable_save_and_restore().await.unwrap();
    }
    let register = Call::RegisterObjectInstance { class: bar, name: None, regions: Vec::new() };
    a.call_each(vec![register; size]).await.unwrap();
    (0..size).for_each(|_| send(&mut a, "Ping", b"saved", Some(5)).unwrap());
    a.request_federation_save(LABEL, None).await.unwrap();
    assert_eq!(both(&mut a, &mut b).await, Callback::FederationSaved);
    watcher.query_logical_time().await.unwrap();
    rti.stop("restarting").await;
    let files = |folder: std::path::PathBuf| folder.read_dir().unwrap().count();
    assert_eq!((files(folder.path().into()), files(state.join("saves"))), (1, 1));

    let rti = start().await;
    let mut watcher = rti.connect().await.join(FEDERATION, options("watcher").observer()).await.unwrap();
    let (mut b, mut a) = (rti.join("b").await, rti.join_locally("heir").await);
    a.enable_save_and_restore().await.unwrap();
    b.request_federation_restore(LABEL).await.unwrap();
    assert_eq!(both(&mut a, &mut b).await, Callback::FederationRestored);
    assert_says(next_error(&mut watcher).await, "the federation was restored");
    assert_eq!((a.name(), a.handle().raw(), b.handle().raw(), a.is_regulating()), ("a", 1, 2, true));

    let last = ObjectInstanceHandle::from_raw(size as u64);
    a.update_attribute_values(last, [(weight, [0; 4])].into_iter().collect(), None).unwrap();
    let (_, texts) = tokio::join!(advance(&mut a, 5), advance(&mut b, 5));
    assert_eq!((texts.len(), b.object(last).is_some()), (size, true));
    a.abandon("done");
    assert_eq!(next_loss(&mut b).await.0, "a");
    let status = rti.local.status();
    assert_eq!(Vec::from_iter(status.federations[0].federates.iter().map(|it| &it.name)), ["b"]);
}

#[tokio::test]
async fn a_save_outlives_its_rti_and_its_label_is_no_path() {
    save_and_restart(100).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "slow without optimisation"]
async fn a_save_holds_a_hundred_thousand_instances_and_messages() {
    save_and_restart(100_000).await;
}

#[tokio::test]
async fn a_save_that_cannot_be_written_fails_with_the_path() {
    let state = tempfile::tempdir().unwrap();
    std::fs::write(state.path().join("saves"), "in the way").unwrap();
    let rti = Rti::with(|options| options.state_dir = Some(state.path().into())).await;
    let mut a = rti.join("a").await;
    a.request_federation_save("s", None).await.unwrap();
    let Callback::FederationNotSaved { reason, cause } = take_part(&mut a).await else { panic!() };
    assert_eq!(reason, SaveFailureReason::RtiUnableToSave);
    assert_says(cause, "cannot write");
}

#[tokio::test]
async fn periodic_updates_come_by_themselves() {
    let rti = Rti::start().await;
    let mut a = rti.join("a").await;
    a.add_management_classes().await.unwrap();
    let fom = a.fom().clone();
    let federate = fom.object_class_handle("HLAmanager.HLAfederate").unwrap();
    let attributes = ["HLAfederateHost", "HLAupdatesSent"].map(|name| fom.attribute_handle(federate, name).unwrap());
    a.subscribe_object_class_attributes(federate, &attributes).await.unwrap();
    let timing = class(&a, "HLAmanager.HLAfederate.HLAadjust.HLAsetTiming");
    a.publish_interaction_class(timing).await.unwrap();
    let parameters = serde_json::json!({"HLAfederate": [0, 0, 0, 1], "HLAreportPeriod": 1});
    a.send_interaction(timing, fom.parameters_from_json(timing, &parameters).unwrap(), None).unwrap();
    let mut updates = Vec::new();
    while updates.len() < 2 {
        if let Callback::ReflectAttributeValues(it) = soon(a.next_callback()).await.unwrap() {
            updates.push(serde_json::json!(fom.attributes_to_json(it.class, &it.attributes).unwrap()).to_string());
        }
    }
    assert_eq!(updates, [r#"{"HLAfederateHost":"127.0.0.1"}"#, r#"{"HLAupdatesSent":0}"#]);
}

#[tokio::test]
async fn regions_and_a_foms_own_transportation_cross_the_wire() {
    let xml = r#"<objectModel><interactions><interactionClass name="HLAinteractionRoot">
        <interactionClass name="Flare" dimensions="X" transportation="Quick"/></interactionClass></interactions>
        <dimensions><dimension name="X" upperBound="9"/></dimensions>
        <transportations><transportation name="Quick" reliable="No"/></transportations></objectModel>"#;
    let rti = Rti::start().await;
    let options = options("a").modules([Module::parse("flare.xml", xml.as_bytes()).unwrap()]);
    let mut a = rti.connect().await.join(FEDERATION, options).await.unwrap();
    let mut b = rti.join("b").await;
    publish(&mut a, "Flare").await;
    subscribe(&mut b, "Flare").await;
    b.set_switch(Switch::ConveyRegionDesignatorSets, true).await.unwrap();
    let (x, bounds) = (a.fom().dimension_handle("X").unwrap(), RangeBounds { lower: 1, upper: 2 });
    let region = a.create_region(&[x]).await.unwrap();
    a.set_range_bounds(region, x, bounds).await.unwrap();
    a.commit_region_modifications(&[region]).await.unwrap();
    a.send_interaction_with_regions(class(&a, "Flare"), Default::default(), &[region], None).unwrap();
    a.flush().await.unwrap();
    let callback = soon(b.next_callback()).await.unwrap();
    let envelope = callback.envelope().unwrap();
    assert_eq!(envelope.regions(), Some(&[vec![(x, bounds)]][..]));
    assert_eq!(envelope.transportation_handle(), b.fom().transportation_handle("Quick").unwrap());
}

#[tokio::test]
async fn a_wait_for_a_regulator_is_logged() {
    let log = Log::capture();
    let rti = Rti::with(|options| options.limits.silent_wait = std::time::Duration::ZERO).await;
    let mut a = rti.join("a").await;
    a.become_constrained().await.unwrap();
    a.next_message_request(LogicalTime::FINAL).unwrap();
    log.during(a.next_callback(), "at time 0 for a regulating federate to join").await;
}
