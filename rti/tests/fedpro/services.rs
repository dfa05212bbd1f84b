//! Each group of services, and the exceptions that are the driver's to raise.

use latchwork_rti::Callback;

use crate::{
    client::{CANCEL_DELETE_DIVEST, Client, Value, call::*, callback::*, dial, file_module, kind, m, set, time},
    support::{FEDERATION, Rti, XML, bar, ping, values},
};

const NO: Value = Value::Number(0);
const YES: Value = Value::Number(1);
const TIMESTAMP: Value = Value::Number(1);

#[test]
fn connecting_and_joining_have_the_standards_preconditions() {
    let rti = Rti::start();
    let mut client = Client::open(dial(rti.address));
    let module = file_module("test.xml", XML);
    client.fails(LIST, m![], "NotConnected");
    client.ok(CONNECT, m![]);
    client.fails(CONNECT, m![], "AlreadyConnected");
    client.fails(DESTROY, m![FEDERATION], "FederationExecutionDoesNotExist");
    client.fails(JOIN, m!["tester", FEDERATION], "FederationExecutionDoesNotExist");
    client.fails(CREATE_WITH_TIME, m![FEDERATION, &module, "Sundial"], "CouldNotCreateLogicalTimeFactory");
    client.ok(CREATE, m![FEDERATION, &module]);
    client.fails(CREATE, m![FEDERATION, &module], "FederationExecutionAlreadyExists");
    client.fails(INTERACTION_CLASS, m!["Ping"], "FederateNotExecutionMember");

    let joined = client.ok(JOIN_WITH_NAME_AND_MODULES, m!["a", "tester", FEDERATION, set([&module])]);
    assert_eq!(joined.get(2).text(), "HLAfloat64Time");
    assert_eq!(client.ok(FEDERATE_HANDLE, m!["a"]), joined.get(1));
    client.fails(JOIN, m!["tester", FEDERATION], "FederateAlreadyExecutionMember");
    Client::connect(rti.address).fails(JOIN_WITH_NAME, m!["a", "tester", FEDERATION], "FederateNameAlreadyInUse");
    client.fails(DISCONNECT, m![], "FederateIsExecutionMember");
    client.fails(DESTROY, m![FEDERATION], "FederatesCurrentlyJoined");
    client.fails(RESIGN, m![9], "InvalidResignAction");

    client.ok(LIST, m![]);
    assert_eq!(client.expect(EXECUTIONS), m![set([&m![FEDERATION, "HLAfloat64Time"]])]);
    client.ok(LIST_MEMBERS, m![FEDERATION]);
    assert_eq!(client.expect(MEMBERS), m![FEDERATION, set([&m!["a", "tester"]])]);
    client.ok(LIST_MEMBERS, m!["other"]);
    assert_eq!(client.expect(NO_SUCH_EXECUTION), m!["other"]);

    client.ok(RESIGN, m![CANCEL_DELETE_DIVEST]);
    client.fails(INTERACTION_CLASS, m!["Ping"], "FederateNotExecutionMember");
    client.ok(DESTROY, m![FEDERATION]);
    client.ok(DISCONNECT, m![]);
    client.fails(LIST, m![], "NotConnected");

    client.ok(CONNECT_WITH_CONFIGURATION_AND_CREDENTIALS, m![m!["name", "address", "a=b"], m!["HLAnoCredentials"]]);
    client.ok(CREATE, m![FEDERATION, &module]);
    client.ok(JOIN_WITH_MODULES, m!["tester", FEDERATION, set([&module])]);
}

#[test]
fn the_response_to_a_join_comes_before_its_callbacks() {
    let rti = Rti::start();
    let mut first = rti.join("first");
    first.ok(REGISTER_POINT, m!["start", "tag"]);
    let mut second = rti.join("second");
    assert!(second.callbacks.is_empty());
    assert_eq!(second.expect(ANNOUNCE_POINT), m!["start", "tag"]);

    first.ok(POINT_ACHIEVED, m!["start", YES]);
    second.ok(POINT_ACHIEVED, m!["start", NO]);
    let failed = second.ok(FEDERATE_HANDLE, m!["second"]);
    assert_eq!(second.expect(SYNCHRONIZED), m!["start", set([&failed])]);
}

#[test]
fn an_object_is_discovered_updated_addressed_handed_over_and_removed() {
    let rti = Rti::start();
    let (mut a, mut b) = (rti.join("a"), rti.join("b"));
    let ((class, weight), (ping, text)) = (bar(&mut a), ping(&mut a));
    let (weights, reliable) = (set([&weight]), m![&[0, 0, 0, 1][..]]);
    let [a_handle, b_handle] = ["a", "b"].map(|name| a.ok(FEDERATE_HANDLE, m![name]));
    a.fails(REGISTER, m![&class], "ObjectClassNotPublished");
    a.ok(PUBLISH_ATTRIBUTES, m![&class, &weights]);
    b.ok(SUBSCRIBE_ATTRIBUTES, m![&class, &weights]);

    a.ok(RESERVE_NAME, m!["gold"]);
    assert_eq!(a.expect(NAME_RESERVED), m!["gold"]);
    b.ok(RESERVE_NAMES, set([&"gold".into(), &"lead".into()]));
    assert_eq!(b.expect(NAMES_NOT_RESERVED).all(1), ["gold".into(), "lead".into()]);
    let object = a.ok(REGISTER_WITH_NAME, m![&class, "gold"]);
    assert_eq!(b.expect(DISCOVER), m![&object, &class, "gold", &a_handle]);

    b.ok(REQUEST_UPDATE, m![&object, &weights, "please"]);
    assert_eq!(a.expect(PROVIDE_UPDATE), m![&object, &weights, "please"]);
    // Around each size at which a length takes another byte.
    for size in (105..135).chain(16_360..16_390) {
        let update = values(&weight, vec![size as u8; size]);
        a.ok(UPDATE, m![&object, &update, "tag"]);
        assert_eq!(b.expect(REFLECT), m![&object, &update, "tag", &reliable, &a_handle]);
    }

    a.ok(SUBSCRIBE_DIRECTED, m![&class, set([&ping])]);
    b.ok(PUBLISH_DIRECTED, m![&class, set([&ping])]);
    b.ok(SEND_DIRECTED, m![&ping, &object, values(&text, "you"), "tag"]);
    assert_eq!(a.expect(RECEIVE_DIRECTED), m![&ping, &object, values(&text, "you"), "tag", &reliable, &b_handle]);

    b.fails(UPDATE, m![&object, values(&weight, "mine")], "AttributeNotOwned");
    b.ok(PUBLISH_ATTRIBUTES, m![&class, &weights]);
    b.ok(ACQUIRE, m![&object, &weights, "want"]);
    assert_eq!(a.expect(REQUEST_RELEASE), m![&object, &weights, "want"]);
    assert_eq!(a.ok(DIVEST_IF_WANTED, m![&object, &weights, "take"]), weights);
    assert_eq!(b.expect(ACQUIRED), m![&object, &weights, "take"]);
    assert_eq!([&mut a, &mut b].map(|it| it.ok(IS_OWNED, m![&object, &weight])), [NO, YES]);
    a.ok(QUERY_OWNERSHIP, m![&object, &weights]);
    assert_eq!(a.expect(INFORM_OWNERSHIP), m![&object, &weights, &b_handle]);

    a.ok(DELETE, m![&object, "gone"]);
    assert_eq!(b.expect(REMOVE), m![&object, "gone", &a_handle]);
}

#[test]
fn federates_on_both_protocols_share_messages_and_time() {
    let rti = Rti::start();
    let mut client = rti.join("old");
    let mut native = rti.join_over_quic("new");
    let (ping, text) = ping(&mut client);
    client.ok(PUBLISH_INTERACTION, m![&ping]);
    client.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    client.enable_time(time(1));
    let class = native.fom().interaction_class_handle("Ping").unwrap();
    let parameter = native.fom().parameter_handle(class, "text").unwrap();
    rti.runtime.block_on(async {
        native.publish_interaction_class(class).await.unwrap();
        native.subscribe_interaction_class(class).await.unwrap();
        native.enable_time(1).await.unwrap();
    });

    client.fails(SEND_WITH_TIME, m![&ping, m![], "", time(0)], "InvalidLogicalTime");
    client.ok(SEND_WITH_TIME, m![&ping, values(&text, "over TCP"), "", time(3)]);
    client.ok(ADVANCE, m![time(10)]);
    client.fails(ADVANCE, m![time(11)], "InTimeAdvancingState");
    let status = rti.local.status();
    assert_eq!(status.federation(FEDERATION).unwrap().federate("old").unwrap().waiting_for, ["new"]);

    let received = rti.runtime.block_on(async {
        for (at, words) in [(7, "second"), (5, "first")] {
            let (parameters, tag) = ([(parameter, words)].into_iter().collect(), Default::default());
            let call =
                latchwork_rti::Call::SendInteraction { class, parameters, tag, time: Some(at.into()), regions: vec![] };
            native.call(call).await.unwrap();
        }
        native.time_advance_request(10).unwrap();
        native.next_before_grant().await.unwrap()
    });
    let Some(Callback::ReceiveInteraction(received)) = received else { panic!("{received:?}") };
    assert_eq!((received.parameters.get(parameter), received.envelope.time), (Some(&b"over TCP"[..]), Some(3.into())));
    for (at, words) in [(5, "first"), (7, "second")] {
        let message = client.expect(RECEIVE_WITH_TIME);
        assert_eq!(
            [2, 7, 8, 9].map(|member| message.get(member)),
            [values(&text, words), time(at), TIMESTAMP, TIMESTAMP]
        );
        assert_eq!(client.ok(FEDERATE_NAME, m![message.get(5)]).text(), "new");
    }
    assert_eq!(client.expect(GRANT), m![time(10)]);
}

#[test]
fn float_time_is_queried_flushed_and_retracted() {
    let float = |time: f64| m![&time.to_be_bytes()[..]];
    let rti = Rti::start();
    Client::connect(rti.address).ok(CREATE, m![FEDERATION, file_module("test.xml", XML)]);
    let (mut a, mut b) = (rti.join("a"), rti.join("b"));
    let (ping, _) = ping(&mut a);
    assert_eq!(b.ok(QUERY_GALT, m![]).get(1), NO);
    a.fails(REGULATE, m![float(f64::NAN)], "InvalidLookahead");
    a.enable_time(float(0.5));
    b.enable_time(float(0.5));
    a.fails(ADVANCE, m![m!["short"]], "InvalidLogicalTime");
    assert_eq!(a.ok(QUERY_LOOKAHEAD, m![]), float(0.5));
    assert_eq!(b.ok(QUERY_GALT, m![]), m![YES, float(0.5)]);

    a.ok(PUBLISH_INTERACTION, m![&ping]);
    b.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    let sent = a.ok(SEND_WITH_TIME, m![&ping, m![], "", float(2.25)]);
    assert_eq!(sent.get(1), YES);
    b.ok(FLUSH, m![float(9.0)]);
    assert_eq!(b.expect(RECEIVE_WITH_TIME).get(10), sent.get(2));
    assert_eq!(b.expect(FLUSH_GRANT), m![float(0.5), float(2.25)]);
    assert_eq!(b.ok(QUERY_TIME, m![]), float(0.5));
    a.fails(RETRACT, m![m!["short"]], "InvalidMessageRetractionHandle");
    a.ok(RETRACT, m![sent.get(2)]);
    assert_eq!(b.expect(REQUEST_RETRACTION), m![sent.get(2)]);
}

#[test]
fn an_interaction_reaches_only_the_regions_that_it_overlaps() {
    let rti = Rti::start();
    let (mut a, mut b) = (rti.join("a"), rti.join("b"));
    let (ping, text) = ping(&mut a);
    let x = a.ok(DIMENSION, m!["X"]);
    assert_eq!(a.ok(INTERACTION_DIMENSIONS, m![&ping]), set([&x]));
    assert_eq!(a.ok(UPPER_BOUND, m![&x]), 100.into());
    let region = |client: &mut Client, lower: u64, upper: u64| {
        let region = client.ok(CREATE_REGION, m![set([&x])]);
        client.fails(SET_BOUNDS, m![&region, &x, m![lower, 101]], "InvalidRangeBound");
        client.ok(SET_BOUNDS, m![&region, &x, m![lower, upper]]);
        assert_eq!(client.ok(GET_BOUNDS, m![&region, &x]), m![lower, upper]);
        client.ok(COMMIT_REGIONS, m![set([&region])]);
        set([&region])
    };
    let (far, near, interest) = (region(&mut a, 50, 60), region(&mut a, 5, 15), region(&mut b, 0, 10));
    a.ok(PUBLISH_INTERACTION, m![&ping]);
    b.ok(SUBSCRIBE_IN_REGIONS, m![&ping, YES, interest]);
    a.ok(SEND_IN_REGIONS, m![&ping, values(&text, "far"), far]);
    a.ok(SEND_IN_REGIONS, m![&ping, values(&text, "near"), near]);
    assert_eq!(b.expect(RECEIVE).get(2), values(&text, "near"));
}

#[test]
fn support_services_translate_names_and_handles() {
    let rti = Rti::start();
    let mut client = rti.join("a");
    let (class, weight) = bar(&mut client);
    let (root, nonsense) = (client.ok(OBJECT_CLASS, m!["HLAobjectRoot"]), m!["no handle"]);
    assert_eq!(client.ok(OBJECT_CLASS_NAME, m![&class]).text(), "HLAobjectRoot.Bar");
    assert_eq!(client.ok(ATTRIBUTE_NAME, m![&class, &weight]).text(), "weight");
    assert!(client.fails(ATTRIBUTE, m![&class, "wieght"], "NameNotFound").contains("did you mean `weight`"));
    client.fails(ATTRIBUTE, m![&nonsense, "weight"], "InvalidObjectClassHandle");
    client.fails(ATTRIBUTE_NAME, m![&root, &weight], "AttributeNotDefined");
    client.fails(ATTRIBUTE_NAME, m![&class, &nonsense], "InvalidAttributeHandle");
    client.fails(SUBSCRIBE_ATTRIBUTES, m![&nonsense, m![]], "ObjectClassNotDefined");
    client.fails(FEDERATE_NAME, m![&nonsense], "InvalidFederateHandle");

    assert_eq!(client.ok(ORDER_TYPE, m!["TimeStamp"]), TIMESTAMP);
    assert_eq!(client.ok(ORDER_NAME, m![]).text(), "Receive");
    client.fails(ORDER_TYPE, m!["Random"], "InvalidOrderName");
    assert_eq!(client.ok(TRANSPORTATION, m!["HLAbestEffort"]), m![&[0, 0, 0, 2][..]]);
    assert_eq!(client.ok(TRANSPORTATION_NAME, m![m![&[0, 0, 0, 1][..]]]).text(), "HLAreliable");
    client.fails(TRANSPORTATION_NAME, m![&nonsense], "InvalidTransportationTypeHandle");

    assert_eq!(client.ok(GET_RESIGN_DIRECTIVE, m![]), CANCEL_DELETE_DIVEST.into());
    client.ok(SET_RESIGN_DIRECTIVE, m![1]);
    assert_eq!(client.ok(GET_RESIGN_DIRECTIVE, m![]), 1.into());
}

#[test]
fn a_request_for_the_last_message_is_granted_when_the_last_regulator_resigns() {
    let rti = Rti::start();
    let (mut regulator, mut waiter) = (rti.join("a"), rti.join("b"));
    regulator.enable_time(time(1));
    waiter.ok(CONSTRAIN, m![]);
    waiter.expect(CONSTRAINED);
    waiter.ok(NEXT_MESSAGE, m![time(i64::MAX)]);
    waiter.expect_nothing();
    regulator.ok(RESIGN, m![CANCEL_DELETE_DIVEST]);
    assert_eq!(waiter.expect(GRANT), m![time(i64::MAX)]);
}

#[test]
fn members_may_come_in_any_order_among_unknown_ones() {
    let rti = Rti::start();
    let mut client = rti.join("a");
    let (class, weight) = bar(&mut client);
    let shuffled = Value::from_members([(9, &YES), (2, &"weight".into()), (8, &"later".into()), (1, &class)]);
    assert_eq!(client.ok(ATTRIBUTE, shuffled), weight);
}

#[test]
fn a_call_that_cannot_be_read_is_answered_and_the_federate_stays() {
    let rti = Rti::start();
    let mut client = rti.join("a");
    client.send(kind::CALL, &[0x0a, 0x7f]);
    assert!(client.response().2.unwrap_err().1.contains("malformed"));
    assert!(client.fails(179, m![], "RTIinternalError").contains("179"));
    client.ok(RESIGN, m![CANCEL_DELETE_DIVEST]);
}
