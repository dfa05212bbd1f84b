//! Switches, advisories, transportation types and update rates.

use crate::{
    client::{Value, call::*, callback::*, m, set},
    support::{Rti, bar, ping},
};

#[test]
fn each_switch_is_set_and_read_apart_from_the_others() {
    let rti = Rti::start();
    let mut client = rti.join("a");
    let getters = [156, 158, 160, 162, 164, 168, 170, 172];
    getters.iter().for_each(|getter| drop(client.ok(getter + 1, m![0])));
    for on in getters {
        client.ok(on + 1, m![1]);
        assert_eq!(getters.map(|it| client.ok(it, m![])), getters.map(|it| Value::Number((it == on).into())));
        client.ok(on + 1, m![0]);
    }
}

#[test]
fn only_active_subscriptions_cause_advisories() {
    let rti = Rti::start();
    let (mut a, mut b) = (rti.join("a"), rti.join("b"));
    let ((class, weight), (ping, _)) = (bar(&mut a), ping(&mut a));
    let weights = set([&weight]);
    for switch in [SET_CLASS_SWITCH, SET_ATTRIBUTE_SWITCH, SET_INTERACTION_SWITCH] {
        a.ok(switch, m![1]);
    }
    b.ok(SUBSCRIBE_PASSIVELY, m![&class, &weights]);
    b.ok(SUBSCRIBE_INTERACTION_PASSIVELY, m![&ping]);
    a.ok(PUBLISH_ATTRIBUTES, m![&class, &weights]);
    a.ok(PUBLISH_INTERACTION, m![&ping]);
    let object = a.ok(REGISTER, m![&class]);
    b.expect(DISCOVER);
    a.expect_nothing();

    b.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    assert_eq!(a.expect(INTERACTIONS_ON), m![&ping]);
    b.ok(UNSUBSCRIBE_INTERACTION, m![&ping]);
    assert_eq!(a.expect(INTERACTIONS_OFF), m![&ping]);

    b.ok(SUBSCRIBE_WITH_RATE, m![&class, &weights, "Slow"]);
    assert_eq!(a.expect(START_REGISTRATION), m![&class]);
    assert_eq!(a.expect(UPDATES_ON_WITH_RATE), m![&object, &weights, "Slow"]);
    assert_eq!(a.ok(RATE, m!["Slow"]), 0.5f64.to_bits().into());
    assert_eq!(b.ok(RATE_OF_ATTRIBUTE, m![&object, &weight]), 0.5f64.to_bits().into());
    b.ok(SET_SCOPE_SWITCH, m![1]);
    b.ok(UNSUBSCRIBE_CLASS, m![&class]);
    assert_eq!(a.expect(STOP_REGISTRATION), m![&class]);
    assert_eq!(a.expect(UPDATES_OFF), m![&object, &weights]);
    assert_eq!(b.skip_to(OUT_OF_SCOPE), m![&object, &weights]);
    b.ok(SUBSCRIBE_ATTRIBUTES, m![&class, &weights]);
    assert_eq!(a.skip_to(UPDATES_ON), m![&object, &weights]);
    assert_eq!(b.expect(IN_SCOPE), m![&object, &weights]);
}

#[test]
fn a_foms_own_transportation_is_chosen_confirmed_and_reported() {
    let rti = Rti::start();
    let mut a = rti.join("a");
    let ((class, weight), (ping, _)) = (bar(&mut a), ping(&mut a));
    let [best_effort, pigeon] = ["HLAbestEffort", "Pigeon"].map(|name| a.ok(TRANSPORTATION, m![name]));
    let (weights, own) = (set([&weight]), a.ok(FEDERATE_HANDLE, m!["a"]));
    assert_eq!(a.ok(TRANSPORTATION_NAME, m![&pigeon]).text(), "Pigeon");
    a.ok(PUBLISH_ATTRIBUTES, m![&class, &weights]);
    a.ok(CHANGE_DEFAULT_TRANSPORTATION, m![&class, &weights, &best_effort]);
    let object = a.ok(REGISTER, m![&class]);
    a.ok(QUERY_ATTRIBUTE_TRANSPORTATION, m![&object, &weight]);
    assert_eq!(a.expect(ATTRIBUTE_TRANSPORTATION), m![&object, &weight, &best_effort]);
    a.ok(CHANGE_ATTRIBUTE_TRANSPORTATION, m![&object, &weights, &pigeon]);
    assert_eq!(a.expect(ATTRIBUTE_TRANSPORTATION_CHANGED), m![&object, &weights, &pigeon]);

    a.ok(PUBLISH_INTERACTION, m![&ping]);
    a.ok(CHANGE_INTERACTION_TRANSPORTATION, m![&ping, &pigeon]);
    assert_eq!(a.expect(INTERACTION_TRANSPORTATION_CHANGED), m![&ping, &pigeon]);
    a.ok(QUERY_INTERACTION_TRANSPORTATION, m![&own, &ping]);
    assert_eq!(a.expect(INTERACTION_TRANSPORTATION), m![&own, &ping, &pigeon]);
}

#[test]
fn a_senders_regions_are_conveyed_while_the_switch_is_on() {
    let rti = Rti::start();
    let (mut a, mut b) = (rti.join("a"), rti.join("b"));
    let ((ping, _), x) = (ping(&mut a), a.ok(DIMENSION, m!["X"]));
    let region = a.ok(CREATE_REGION, m![set([&x])]);
    a.ok(SET_BOUNDS, m![&region, &x, m![3, 8]]);
    a.ok(COMMIT_REGIONS, m![set([&region])]);
    a.ok(PUBLISH_INTERACTION, m![&ping]);
    b.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    for (switch, conveyed) in [(1, vec![set([&set([&m![&x, m![3, 8]]])])]), (0, vec![])] {
        b.ok(SET_CONVEY_SWITCH, m![switch]);
        a.ok(SEND_IN_REGIONS, m![&ping, m![], set([&region])]);
        assert_eq!(b.expect(RECEIVE).all(6), conveyed);
    }
}
