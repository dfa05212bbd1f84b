use std::time::Duration;

use futures_util::{FutureExt, future::join_all};
use latchwork_fom::Module;
use latchwork_rti::*;

use crate::{relay::Relay, support::*};

/// Runs a test once over QUIC and once in process.
async fn on_both_links(test: impl AsyncFn(Connection, Connection)) {
    let rti = Rti::start().await;
    soon(test(rti.connect().await, rti.connect().await)).await;
    let rti = LocalRti::new();
    soon(test(rti.connect(), rti.connect())).await;
}

#[tokio::test]
async fn federates_step_together_and_get_each_message_once() {
    on_both_links(async |a, b| {
        let (mut a, mut b) = (join(a, "a").await, join(b, "b").await);
        tokio::join!(rally(&mut a, "Ping", "Pong", 20), rally(&mut b, "Pong", "Ping", 20));
        a.resign(ResignAction::default()).await.unwrap();
        assert!(matches!(b.next_callback().await, Ok(Callback::FederateResigned { name, .. }) if name == "a"));
    })
    .await;
}

#[test]
fn the_rti_in_process_needs_no_timers_or_sockets_from_its_runtime() {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
        let rti = LocalRti::new();
        let step = async |name| {
            let mut federate = join(rti.connect(), name).await;
            federate.enable_time(1).await.unwrap();
            federate.synchronize("ready", 2).await.unwrap();
            federate.time_advance_request(5).unwrap();
            while federate.next_before_grant().await.unwrap().is_some() {}
            federate.flush().await.unwrap();
            federate.resign(ResignAction::default()).await.unwrap();
        };
        let (a, b) = (step("a"), step("b"));
        fn can_be_spawned(_: &impl Send) {}
        can_be_spawned(&a);
        tokio::join!(a, b);
        assert_eq!(rti.status().federations, []);
    });
}

#[tokio::test]
async fn a_bad_send_fails_at_once_with_its_cause() {
    on_both_links(async |a, _| {
        let mut a = join(a, "a").await;
        a.enable_time(2).await.unwrap();
        let error = send(&mut a, "Ping", b"", Some(5)).unwrap_err();
        assert_eq!(error.kind(), Some(ExceptionKind::InteractionClassNotPublished));
        assert_says(error, "Ping");
        publish(&mut a, "Ping").await;
        advance(&mut a, 10).await;
        assert_eq!(send(&mut a, "Ping", b"", Some(11)).unwrap_err().kind(), Some(ExceptionKind::InvalidLogicalTime));
        send(&mut a, "Ping", b"", Some(12)).unwrap();
        a.resign(ResignAction::default()).await.unwrap();
    })
    .await;
}

#[tokio::test]
async fn federations_are_created_listed_and_destroyed() {
    on_both_links(async |mut admin, member| {
        let create = async |admin: &mut Connection| {
            admin.create_federation_execution("lasting", [MODULE.clone()], TimeType::Float64).await
        };
        create(&mut admin).await.unwrap();
        assert_eq!(create(&mut admin).await.unwrap_err().kind(), Some(ExceptionKind::FederationExecutionAlreadyExists));
        let member = member.join("lasting", options("a")).await.unwrap();
        assert_eq!(member.time_type(), TimeType::Float64);
        let error = admin.destroy_federation_execution("lasting").await.unwrap_err();
        assert_eq!(error.kind(), Some(ExceptionKind::FederatesCurrentlyJoined));

        member.resign(ResignAction::default()).await.unwrap();
        assert_eq!(admin.list_federation_executions().await.unwrap(), ["lasting"]);
        assert_says(admin.destroy_federation_execution("lasted").await.unwrap_err(), "the RTI has `lasting`");
        admin.destroy_federation_execution("lasting").await.unwrap();
        let error = admin.join("lasting", JoinOptions::default()).await.unwrap_err();
        assert_eq!(error.kind(), Some(ExceptionKind::FederationExecutionDoesNotExist));
    })
    .await;
}

#[tokio::test]
async fn a_federation_can_be_waited_for() {
    on_both_links(async |mut early, creator| {
        let (found, _creator) = tokio::join!(early.wait_for_federation(None), join(creator, "creator"));
        assert_eq!(found.unwrap(), [FEDERATION]);
    })
    .await;
}

#[tokio::test]
async fn a_duplicate_name_is_refused() {
    on_both_links(async |a, b| {
        let _a = join(a, "twin").await;
        let error = b.join(FEDERATION, options("twin")).await.unwrap_err();
        assert_eq!(error.kind(), Some(ExceptionKind::FederateNameAlreadyInUse));
    })
    .await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn racing_joiners_share_one_federation_which_goes_with_the_last() {
    let rti = Rti::start().await;
    for _run in 0..3 {
        let federates = (0..8).map(async |index| {
            let mut federate = rti.join(&format!("f{index}")).await;
            assert_eq!(federate.enable_time(1).await.unwrap(), 0.into());
            federate.synchronize("ready", 8).await.unwrap();
            advance(&mut federate, 3).await;
            federate.resign(ResignAction::default()).await.unwrap();
        });
        soon(join_all(federates)).await;
        assert_eq!(rti.local.status().federations, []);
    }
}

#[tokio::test]
async fn a_joiners_module_reaches_the_others() {
    on_both_links(async |mut a, b| {
        let xml = "<objectModel><interactions><interactionClass><name>HLAinteractionRoot</name><interactionClass>\
                   <name>Late</name></interactionClass></interactionClass></interactions></objectModel>";
        let module = Module::parse("late.xml", xml.as_bytes()).unwrap();
        a.create_federation_execution(FEDERATION, [MODULE.clone()], TimeType::Integer64).await.unwrap();
        let mut a = a.join(FEDERATION, JoinOptions::default()).await.unwrap();
        let b = b.join(FEDERATION, JoinOptions::named("b").modules([module])).await.unwrap();
        while !matches!(a.next_callback().await.unwrap(), Callback::FederateJoined { .. }) {}
        assert_eq!((class(&a, "Late"), class(&a, "Ping")), (class(&b, "Late"), class(&b, "Ping")));
    })
    .await;
}

#[tokio::test]
async fn callbacks_that_come_during_a_call_are_kept_in_order() {
    on_both_links(async |a, b| {
        let (mut a, mut b) = (join(a, "a").await, join(b, "b").await);
        publish(&mut a, "Ping").await;
        subscribe(&mut b, "Ping").await;
        send(&mut a, "Ping", b"1", None).unwrap();
        send(&mut a, "Ping", b"2", None).unwrap();
        a.query_logical_time().await.unwrap();
        assert_eq!(b.get_federate_handle("a").await.unwrap(), a.handle());
        let kept: Vec<_> = std::iter::from_fn(|| b.try_next_callback().unwrap()).filter_map(|it| text(&it)).collect();
        assert_eq!(kept, [b"1", b"2"]);
    })
    .await;
}

#[tokio::test]
async fn a_cancelled_call_takes_effect_and_its_answer_goes_to_no_other() {
    let rti = Rti::start().await;
    let mut a = rti.join("a").await;
    assert!(a.publish_interaction_class(class(&a, "Ping")).now_or_never().is_none());
    assert!(a.get_federate_handle("nobody").now_or_never().is_none());
    assert!(a.next_callback().now_or_never().is_none());
    assert_eq!(a.get_federate_name(a.handle()).await.unwrap(), "a");
    send(&mut a, "Ping", b"", None).unwrap();
}

#[tokio::test]
async fn objects_are_discovered_updated_and_deleted() {
    on_both_links(async |a, b| {
        let (mut a, mut b) = (join(a, "a").await, join(b, "b").await);
        let bar = a.fom().object_class_handle("Bar").unwrap();
        let weight = a.fom().attribute_handle(bar, "weight").unwrap();
        a.publish_object_class_attributes(bar, &[weight]).await.unwrap();
        b.subscribe_object_class_attributes(bar, &[weight]).await.unwrap();
        assert!(a.reserve_name("gold").await.unwrap());
        assert!(!b.reserve_name("gold").await.unwrap());
        let object = a.register_object_instance(bar, Some("gold")).await.unwrap();
        a.update_attribute_values(object, [(weight, [0, 0, 0, 12])].into_iter().collect(), None).unwrap();
        a.delete_object_instance(object, None).unwrap();
        a.flush().await.unwrap();

        assert!(matches!(b.next_callback().await, Ok(Callback::DiscoverObjectInstance { .. })));
        assert_eq!(b.object(object), Some((bar, "gold")));
        let Ok(Callback::ReflectAttributeValues(update)) = b.next_callback().await else { panic!("no update") };
        assert_eq!(update.attributes.get(weight), Some(&[0, 0, 0, 12][..]));
        assert!(matches!(b.next_callback().await, Ok(Callback::RemoveObjectInstance(_))));
    })
    .await;
}

#[tokio::test]
async fn structs_are_sent_and_received_by_their_field_names() {
    #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Ping {
        text: String,
    }
    #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Bar {
        weight: i32,
    }

    on_both_links(async |a, b| {
        let (mut a, mut b) = (join(a, "a").await, join(b, "b").await);
        assert_says(a.publish_interaction::<Bar>("Ping").await.unwrap_err(), "weight");
        let (ping, bar) = (a.publish_interaction("Ping").await.unwrap(), a.publish_object("Bar").await.unwrap());
        let pong = b.subscribe_interaction::<Ping>("Pong").await.unwrap();
        b.subscribe_interaction::<Ping>("Ping").await.unwrap();
        b.subscribe_object::<Bar>("Bar").await.unwrap();
        let object = a.register_object_instance(bar.class(), None).await.unwrap();
        a.send(&ping, &Ping { text: "hello".into() }, None).unwrap();
        a.update(&bar, object, &Bar { weight: 12 }, None).unwrap();
        a.flush().await.unwrap();

        assert_eq!(b.next_callback().await.unwrap().reflection(&bar).unwrap(), None);
        let heard = b.next_callback().await.unwrap();
        assert_eq!(heard.interaction(&pong).unwrap(), None);
        assert_eq!(heard.interaction(&ping).unwrap(), Some(Ping { text: "hello".into() }));
        assert_eq!(b.next_callback().await.unwrap().reflection(&bar).unwrap(), Some((object, Bar { weight: 12 })));
    })
    .await;
}

#[tokio::test]
async fn each_of_many_calls_gets_its_own_result() {
    on_both_links(async |a, _| {
        let mut a = join(a, "a").await;
        let (class, tag) = (class(&a, "Ping"), bytes::Bytes::new());
        let send = Call::SendInteraction { class, parameters: Default::default(), tag, time: None, regions: vec![] };
        let find = |name: &str| Call::GetFederateHandle { name: name.into() };
        let calls = vec![find("nobody"), send.clone(), Call::PublishInteractionClass { class }, send, find("a")];
        let results: Vec<_> = a.call_each(calls).await.unwrap().into_iter().map(Result::ok).collect();
        assert_eq!(
            results,
            [None, None, Some(Reply::Done), Some(Reply::Sent(None)), Some(Reply::Federate(a.handle()))]
        );
    })
    .await;
}

#[tokio::test]
async fn names_that_would_garble_a_log_are_refused() {
    let rti = LocalRti::new();
    for (federation, federate) in [("", "a"), ("two\nlines", "a"), ("f", "\x1b[2J"), ("f", &"a".repeat(257))] {
        let error = rti.connect().join(federation, options(federate)).await.unwrap_err();
        assert_eq!(error.kind(), Some(ExceptionKind::IllegalName));
    }
    assert_eq!(rti.status().federations, []);
}

#[tokio::test]
async fn the_observer_hears_of_the_gold_bars_find_before_its_pick_up_however_late_the_finder() {
    for delay in [0, 20, 150] {
        let rti = Rti::start().await;
        let relay = Relay::to(&rti).await;
        let mut finder = join(connect(&relay.ticket).await.unwrap(), "finder").await;
        let (mut carrier, mut observer) = (rti.join("carrier").await, rti.join("observer").await);
        for actor in [&mut finder, &mut carrier] {
            publish(actor, "Ping").await;
            actor.become_regulating(1).await.unwrap();
        }
        subscribe(&mut observer, "Ping").await;
        observer.become_constrained().await.unwrap();
        relay.set(|it| it.delay = Duration::from_millis(delay));

        let act = async {
            // The pick-up is at the RTI before the find has even left.
            send(&mut carrier, "Ping", b"picked up", Some(6)).unwrap();
            advance(&mut carrier, 10).await;
            send(&mut finder, "Ping", b"found", Some(5)).unwrap();
            advance(&mut finder, 10).await;
        };
        let (heard, ()) = tokio::join!(advance(&mut observer, 10), act);
        assert_eq!(heard, [&b"found"[..], b"picked up"]);
    }
}
