//! What a session gets that says it is of IEEE 1516-2010.

use std::collections::BTreeSet;

use latchwork_rti::SecretPolicy;

use crate::{
    client::{Client, Value, call::*, callback::*, dial, file_module, m, set, time},
    support::{FEDERATION, ON, Rti, XML, bar, designator, manage, ping, values},
};

/// The producers that `receiver` is told with a discovery, a reflection, an interaction and a removal.
fn producers(sender: &mut Client, receiver: &mut Client) -> Vec<Value> {
    let ((class, weight), (ping, _)) = (bar(sender), ping(sender));
    sender.ok(PUBLISH_ATTRIBUTES, m![&class, set([&weight])]);
    sender.ok(PUBLISH_INTERACTION, m![&ping]);
    receiver.ok(SUBSCRIBE_ATTRIBUTES, m![&class, set([&weight])]);
    receiver.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    let object = sender.ok(REGISTER, m![&class]);
    sender.ok(UPDATE, m![&object, values(&weight, "1")]);
    sender.ok(SEND, m![&ping]);
    sender.ok(DELETE, m![&object]);
    let members = [(DISCOVER, 4), (REFLECT, 5), (RECEIVE, 5), (REMOVE, 3)];
    members.into_iter().flat_map(|(callback, member)| receiver.expect(callback).all(member)).collect()
}

#[test]
fn the_producer_is_conveyed_only_while_the_switch_is_on() {
    let rti = Rti::start();
    let (mut a, mut b) = (rti.join("a"), rti.join_evolved("b"));
    let (handle, receiver) = (a.ok(FEDERATE_HANDLE, m!["a"]), designator(&mut a, "b"));
    assert_eq!(producers(&mut a, &mut b), []);
    for (switch, count) in [(ON, 4), (&[0; 4], 0)] {
        let parameters = [("HLAfederate", &receiver[..]), ("HLAconveyProducingFederate", switch)];
        manage(&mut a, "HLAfederate.HLAadjust.HLAsetSwitches", &parameters);
        assert_eq!(producers(&mut a, &mut b), vec![handle.clone(); count]);
    }
}

#[test]
fn the_fom_can_turn_the_producer_on() {
    let rti = Rti::start();
    let switches = r#"<switches><conveyProducingFederate isEnabled="true"/></switches><updateRates>"#;
    let module = file_module("test.xml", &XML.replace("<updateRates>", switches));
    Client::connect(rti.address).ok(CREATE, m![FEDERATION, module]);
    assert_eq!(producers(&mut rti.join("a"), &mut rti.join_evolved("b")).len(), 4);
}

#[test]
fn a_flush_ends_with_a_time_advance_grant_and_retraction_handles_differ_in_bytes_4_to_7() {
    let rti = Rti::start();
    let mut clients = ["a", "b", "c"].map(|name| rti.join_evolved(name));
    let (ping, _) = ping(&mut clients[0]);
    clients.iter_mut().for_each(|client| client.enable_time(time(2)));
    let [a, b, receiver] = &mut clients;
    receiver.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    let mut sent = Vec::new();
    for sender in [a, &mut *b] {
        sender.ok(PUBLISH_INTERACTION, m![&ping]);
        sent.extend((0..50).map(|_| sender.ok(SEND_WITH_TIME, m![&ping, m![], "", time(5)]).get(2)));
    }
    assert_eq!(sent.iter().map(|handle| handle.get(1).bytes()[4..8].to_vec()).collect::<BTreeSet<_>>().len(), 100);

    receiver.ok(FLUSH, m![time(9)]);
    sent.iter().for_each(|handle| assert_eq!(receiver.expect(RECEIVE_WITH_TIME).get(10), *handle));
    assert_eq!(receiver.expect(GRANT), m![time(2)]);
    b.ok(RETRACT, m![&sent[77]]);
    assert_eq!(receiver.expect(REQUEST_RETRACTION), m![&sent[77]]);
}

#[test]
fn exceptions_have_the_names_that_its_library_knows() {
    let rti = Rti::start();
    let mut client = rti.join_evolved("a");
    let modules = [XML, &XML.replace("TimeStamp", "Receive")].map(|xml| file_module("test.xml", xml));
    client.fails(CREATE_WITH_MODULES, m!["other", set(modules.each_ref())], "InconsistentFDD");
    client.fails(TRANSPORTATION_NAME, m![m!["junk"]], "InvalidTransportationType");
    client.fails(SET_RESIGN_DIRECTIVE, m![9], "InvalidResignAction");

    let closed = Rti::with(|options| options.fedpro.secret = SecretPolicy::Always);
    let settings = m![m!["", "", "API.version=IEEE 1516-2010"]];
    Client::open(dial(closed.address)).fails(CONNECT_WITH_CONFIGURATION, settings, "ConnectionFailed");
}

#[test]
fn a_client_that_asks_only_for_the_standard_transportations_is_told_no_other() {
    let rti = Rti::start();
    let (mut a, mut b) = (rti.join("a"), rti.join_evolved("b"));
    let ((ping, _), pigeon) = (ping(&mut a), a.ok(TRANSPORTATION, m!["Pigeon"]));
    a.ok(PUBLISH_INTERACTION, m![&ping]);
    a.ok(CHANGE_INTERACTION_TRANSPORTATION, m![&ping, &pigeon]);
    b.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    let mut told = |b: &mut Client| {
        a.ok(SEND, m![&ping]);
        b.expect(RECEIVE).get(4)
    };
    assert_eq!(told(&mut b), pigeon);
    let [_, best_effort] = ["HLAreliable", "HLAbestEffort"].map(|name| b.ok(TRANSPORTATION, m![name]));
    assert_eq!(told(&mut b), best_effort);
    b.ok(TRANSPORTATION, m!["Pigeon"]);
    assert_eq!(told(&mut b), pigeon);
}
