//! The management object model, and saving and restoring.

use std::{collections::BTreeMap, io::Write};

use crate::{
    client::{CANCEL_DELETE_DIVEST, Client, Value, call::*, callback::*, file_module, m, set, time, unicode},
    support::{FEDERATION, ON, Rti, XML, bar, designator, manage, values},
};

/// Subscribes, asks for the values of `count` instances, and unsubscribes. Gives them by the instance's name.
fn ask<const N: usize>(
    client: &mut Client,
    class: &str,
    names: [&str; N],
    count: usize,
) -> BTreeMap<String, [Vec<u8>; N]> {
    let class = client.ok(OBJECT_CLASS, m![class]);
    let attributes = names.map(|name| client.ok(ATTRIBUTE, m![&class, name]));
    client.ok(SUBSCRIBE_ATTRIBUTES, m![&class, set(attributes.each_ref())]);
    client.ok(REQUEST_CLASS_UPDATE, m![&class, set(attributes.each_ref())]);
    let reflections: Vec<_> = (0..count).map(|_| client.skip_to(REFLECT)).collect();
    client.ok(UNSUBSCRIBE_CLASS, m![&class]);
    client.callbacks.clear();
    let read = |it: &Value| attributes.each_ref().map(|attribute| it.get(2).value_of(attribute).unwrap());
    reflections.iter().map(|it| (client.ok(OBJECT_NAME, m![it.get(1)]).text(), read(it))).collect()
}

fn peers(client: &mut Client) -> BTreeMap<String, [Vec<u8>; 2]> {
    ask(client, "HLAobjectRoot.HLAmanager.HLAfederate", ["HLAfederateName", "HLAfederateHandle"], 2)
}

fn auto_provide(client: &mut Client) -> Vec<u8> {
    ask(client, "HLAmanager.HLAfederation", ["HLAautoProvide"], 1).pop_first().unwrap().1.concat()
}

fn complete_save(clients: &mut [Client; 2]) {
    for client in &mut *clients {
        client.ok(SAVE_BEGUN, m![]);
        client.ok(SAVE_COMPLETE, m![]);
    }
    clients.iter_mut().for_each(|client| drop(client.expect(SAVED)));
}

/// Gives what each is told to restore.
fn begin_restore(clients: &mut [Client; 2], label: &str) -> [Value; 2] {
    clients[0].ok(RESTORE, m![label]);
    assert_eq!(clients[0].expect(RESTORE_ACCEPTED), m![label]);
    clients.each_mut().map(|client| {
        client.expect(RESTORE_BEGUN);
        client.expect(INITIATE_RESTORE)
    })
}

/// The calls are those that NASA's TrickHLA makes, in its order.
#[test]
fn a_federation_starts_through_the_management_objects_saves_and_is_restored_by_another_rti() {
    let folder = tempfile::tempdir().unwrap();
    let start = || Rti::with(|options| options.state_dir = Some(folder.path().to_owned()));
    let rti = start();
    let mut clients = ["master", "follower"].map(|name| rti.join_evolved(name));
    let [master, follower] = &mut clients;
    master.ok(ENABLE_ASYNCHRONOUS_DELIVERY, m![]);
    follower.ok(ENABLE_ASYNCHRONOUS_DELIVERY, m![]);
    assert_eq!(auto_provide(master), [0; 4]);
    manage(master, "HLAfederation.HLAadjust.HLAsetSwitches", &[("HLAautoProvide", ON)]);
    assert_eq!(auto_provide(follower), ON);
    let known = peers(master);
    for name in ["master", "follower"] {
        assert!(known.values().any(|found| *found == [unicode(name), designator(master, name)]), "{known:?}");
    }
    let members = ask(master, "HLAmanager.HLAfederation", ["HLAfederatesInFederation"], 1).pop_first().unwrap().1;
    assert_eq!(members, [[vec![0, 0, 0, 2], designator(master, "master"), designator(master, "follower")].concat()]);

    let (class, weight) = bar(master);
    master.ok(PUBLISH_ATTRIBUTES, m![&class, set([&weight])]);
    follower.ok(SUBSCRIBE_ATTRIBUTES, m![&class, set([&weight])]);
    master.ok(RESERVE_NAME, m!["configuration"]);
    master.expect(NAME_RESERVED);
    let object = master.ok(REGISTER_WITH_NAME, m![&class, "configuration"]);
    assert_eq!(follower.expect(DISCOVER), m![&object, &class, "configuration"]);
    assert_eq!(master.expect(PROVIDE_UPDATE), m![&object, set([&weight])]);
    let handles = ["master", "follower"].map(|name| master.ok(FEDERATE_HANDLE, m![name]));
    master.ok(REGISTER_POINT_WITH_SET, m!["initialized", "", set(handles.each_ref())]);
    for client in &mut clients {
        client.skip_to(ANNOUNCE_POINT);
        client.ok(POINT_ACHIEVED, m!["initialized", 1]);
    }
    for client in &mut clients {
        client.expect(SYNCHRONIZED);
        client.enable_time(time(1));
    }
    clients[0].ok(UPDATE_WITH_TIME, m![&object, values(&weight, "in flight"), "", time(7)]);
    clients.iter_mut().for_each(|client| drop(client.ok(ADVANCE, m![time(4)])));
    clients.iter_mut().for_each(|client| drop(client.expect(GRANT)));

    clients[0].ok(QUERY_SAVE, m![]);
    assert_eq!(clients[0].expect(SAVE_STATUS), m![set([&m![&handles[0], 0], &m![&handles[1], 0]])]);
    clients[0].ok(SAVE, m!["checkpoint 4.0"]);
    clients.iter_mut().for_each(|client| assert_eq!(client.expect(INITIATE_SAVE), m!["checkpoint 4.0"]));
    complete_save(&mut clients);
    drop((rti, clients));

    let rti = start();
    let mut clients = ["follower", "master"].map(|name| rti.join_evolved(name));
    clients.reverse();
    peers(&mut clients[0]);
    clients[0].ok(QUERY_RESTORE, m![]);
    let statuses = clients[0].expect(RESTORE_STATUS).get(1).all(1);
    assert_eq!(statuses.iter().map(|status| status.get(3)).collect::<Vec<_>>(), [0.into(), 0.into()]);
    let told = begin_restore(&mut clients, "checkpoint 4.0");
    assert_eq!(told, [m!["checkpoint 4.0", "master", &handles[0]], m!["checkpoint 4.0", "follower", &handles[1]]]);
    clients.iter_mut().for_each(|client| drop(client.ok(RESTORE_COMPLETE, m![])));
    clients.iter_mut().for_each(|client| drop(client.expect(RESTORED)));

    let [master, follower] = &mut clients;
    known.keys().for_each(|name| drop(master.ok(OBJECT, m![name.as_str()])));
    assert_eq!((peers(master), auto_provide(master)), (known, ON.to_vec()));
    assert_eq!((bar(follower), follower.ok(OBJECT, m!["configuration"])), ((class, weight.clone()), object));
    assert_eq!(follower.ok(QUERY_TIME, m![]), time(4));
    master.ok(ADVANCE, m![time(8)]);
    follower.ok(ADVANCE, m![time(8)]);
    assert_eq!(follower.expect(REFLECT_WITH_TIME).get(2), values(&weight, "in flight"));
    assert_eq!(follower.expect(GRANT), m![time(8)]);
}

#[test]
fn a_save_or_restore_that_fails_says_why() {
    let rti = Rti::start();
    let mut clients = ["a", "b"].map(|name| rti.join(name));
    let handles = ["a", "b"].map(|name| clients[0].ok(FEDERATE_HANDLE, m![name]));
    for (failure, reason) in [(ABORT_SAVE, 5), (SAVE_NOT_COMPLETE, 1)] {
        let [a, b] = &mut clients;
        a.ok(SAVE, m!["x"]);
        a.fails(QUERY_TIME, m![], "SaveInProgress");
        a.ok(SAVE_BEGUN, m![]);
        b.ok(SAVE_BEGUN, m![]);
        b.ok(SAVE_COMPLETE, m![]);
        a.ok(QUERY_SAVE, m![]);
        assert_eq!(a.skip_to(SAVE_STATUS), m![set([&m![&handles[0], 2], &m![&handles[1], 3]])]);
        a.ok(failure, m![]);
        clients.iter_mut().for_each(|client| assert_eq!(client.skip_to(NOT_SAVED), m![reason]));
    }
    clients[0].ok(RESTORE, m!["x"]);
    assert_eq!(clients[0].expect(RESTORE_REFUSED), m!["x"]);

    clients.iter_mut().for_each(|client| client.enable_time(time(1)));
    clients[0].ok(SAVE_WITH_TIME, m!["x", time(3)]);
    clients.iter_mut().for_each(|client| drop(client.ok(ADVANCE, m![time(5)])));
    clients.iter_mut().for_each(|client| assert_eq!(client.expect(INITIATE_SAVE_WITH_TIME), m!["x", time(3)]));
    complete_save(&mut clients);
    clients.iter_mut().for_each(|client| drop(client.expect(GRANT)));
    for (failure, reason) in [(ABORT_RESTORE, 4), (RESTORE_NOT_COMPLETE, 1)] {
        begin_restore(&mut clients, "x");
        let [a, b] = &mut clients;
        b.ok(RESTORE_COMPLETE, m![]);
        a.ok(QUERY_RESTORE, m![]);
        let statuses = [m![&handles[0], &handles[0], 4], m![&handles[1], &handles[1], 5]];
        assert_eq!(a.expect(RESTORE_STATUS), m![set(statuses.each_ref())]);
        a.ok(failure, m![]);
        clients.iter_mut().for_each(|client| assert_eq!(client.expect(NOT_RESTORED), m![reason]));
    }
}

#[test]
fn a_federation_is_created_with_a_mim() {
    let rti = Rti::start();
    let mut client = Client::connect(rti.address);
    let with = |mim: Value| m![FEDERATION, set([&file_module("test.xml", XML)]), mim];
    let url = |url: &str| Value::from_members([(3, &url.into())]);
    client.fails(CREATE_WITH_MIM, with(url("HLAstandardMIM")), "DesignatorIsHLAstandardMIM");
    client.fails(CREATE_WITH_MIM, with(url("file:missing.xml")), "CouldNotOpenMIM");
    client.fails(CREATE_WITH_MIM, with(file_module("mim.xml", "<objectModel")), "ErrorReadingMIM");
    let mim = "<objectModel><objects><objectClass><name>HLAobjectRoot</name><objectClass><name>HLAmanager</name>
        <objectClass><name>HLAfederate</name><attribute><name>Mood</name></attribute></objectClass>
        </objectClass></objectClass></objects></objectModel>";
    client.ok(CREATE_WITH_MIM, with(file_module("mim.xml", mim)));
    let mut client = rti.join("a");
    let class = client.ok(OBJECT_CLASS, m!["HLAmanager.HLAfederate"]);
    let mood = client.ok(ATTRIBUTE, m![&class, "Mood"]);
    let host = ask(&mut client, "HLAmanager.HLAfederate", ["HLAfederateHost"], 1).pop_first().unwrap();
    assert_eq!(host.1, [unicode("127.0.0.1")]);
    let object = client.ok(OBJECT, m![host.0.as_str()]);
    let name = client.ok(ATTRIBUTE, m![&class, "HLAfederateName"]);
    assert_ne!(name, mood);
    client.ok(QUERY_OWNERSHIP, m![&object, set([&name])]);
    assert_eq!(client.expect(OWNED_BY_RTI), m![&object, set([&name])]);
}

#[test]
fn a_federate_that_a_manager_resigns_is_told_and_may_join_again() {
    let rti = Rti::start();
    let mut manager = rti.join("manager");
    for (mut client, notice) in [(rti.join("new"), RESIGNED), (rti.join_evolved("old"), CONNECTION_LOST)] {
        let name = if notice == RESIGNED { "new" } else { "old" };
        for next in [JOIN_WITH_NAME, DISCONNECT] {
            let parameters = [("HLAfederate", &designator(&mut manager, name)[..]), ("HLAresignAction", &[0, 0, 0, 5])];
            manage(&mut manager, "HLAfederate.HLAservice.HLAresignFederationExecution", &parameters);
            assert!(client.expect(notice).get(1).text().contains("manager"));
            client.ok(next, m![name, "tester", FEDERATION]);
        }
    }
    manager.ok(RESIGN, m![CANCEL_DELETE_DIVEST]);
    manager.ok(DESTROY, m![FEDERATION]);
}

#[test]
fn the_support_services_are_reported_like_any_other() {
    let rti = Rti::start();
    let (mut manager, mut client) = (rti.join("manager"), rti.join("a"));
    let mut next_report = |class: &str, client: &mut Client, switch| {
        let class = manager.ok(INTERACTION_CLASS, m![format!("HLAmanager.HLAfederate.HLAreport.{class}").as_str()]);
        let service = manager.ok(PARAMETER, m![&class, "HLAservice"]);
        client.ok(switch, m![1]);
        manager.ok(SUBSCRIBE_INTERACTION, m![&class]);
        client.fails(DIMENSION, m!["Y"], "NameNotFound");
        let report = manager.expect(RECEIVE).get(2);
        manager.ok(UNSUBSCRIBE_INTERACTION, m![&class]);
        report.value_of(&service).unwrap()
    };
    assert_eq!(next_report("HLAreportException", &mut client, SET_EXCEPTION_REPORTING), unicode("getDimensionHandle"));
    assert_eq!(
        next_report("HLAreportServiceInvocation", &mut client, SET_SERVICE_REPORTING),
        unicode("getDimensionHandle")
    );
}

/// The calls that touch the state folder go to another thread, from the middle of a batch.
#[test]
fn a_pipelined_save_and_restore_are_answered_once_each_and_in_order() {
    let folder = tempfile::tempdir().unwrap();
    let rti = Rti::with(|options| options.state_dir = Some(folder.path().to_owned()));
    let mut client = rti.join("a");
    let services = [QUERY_TIME, SAVE, SAVE_BEGUN, SAVE_COMPLETE, QUERY_TIME, RESTORE, RESTORE_COMPLETE, QUERY_TIME];
    let first = client.sequence + 1;
    let bytes = services.map(|service| client.prepare_call(service, m!["label"])).concat();
    client.stream.write_all(&bytes).unwrap();
    for (sequence, service) in (first..).zip(services) {
        let (answered, answered_service, outcome) = client.response();
        assert_eq!((answered, answered_service), (sequence, service), "{outcome:?}");
    }
    client.skip_to(RESTORED);
}
