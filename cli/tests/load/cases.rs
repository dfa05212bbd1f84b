//! One case for each way in which a tick can be too large.

use latchwork::scenario::{Overrides, Scenario};

use crate::setup::assert_all_end_alike;

fn scenario(crowd: &str, sender: &str, more: &str) -> String {
    format!(
        "name = 'load'\ntime = {{ step = 2, end = 4 }}\nworld.kind = 'ledger'\n\
         agents.crowd = {{ kind = 'busy', {crowd} }}\nagents.sender = {{ kind = 'busy', {sender} }}\n{more}"
    )
}

fn read(crowd: &str, sender: &str, more: &str) -> f64 {
    assert_all_end_alike(&scenario(crowd, sender, more)).metrics.get("read").unwrap()
}

#[test]
fn gateways_that_flood_each_other_do_not_stall() {
    assert_eq!(read("count = 3", "count = 3, messages = 30, receivers = 1, bytes = 15000", ""), 90.0);
}

#[test]
fn a_message_to_very_many_fits_whatever_the_links_do() {
    let links = "links = { loss = 0.01, duplication = 0.01, corruption = 0.01 }";
    assert!((1450.0..1550.0).contains(&read("count = 1500", "messages = 1, receivers = 1500, bytes = 5", links)));
}

#[test]
fn contents_percepts_and_actions_larger_than_a_frame_arrive() {
    let sender = "count = 2, messages = 2, receivers = 2, bytes = 100000, action = 100000";
    assert_eq!(read("count = 3", sender, "world.percept = 70000"), 8.0);
}

#[test]
fn an_agent_larger_than_a_frame_moves() {
    let text =
        scenario("count = 3, moves = 1, luggage = 300000", "count = 0", "locations = { a = {}, b = {}, c = {} }");
    assert_eq!(assert_all_end_alike(&text).metrics.get("migrations"), Some(3.0));
}

#[test]
fn an_agent_that_never_stops_sending_fails_by_name_before_the_others_have_their_turn() {
    let text = "name = 'load'\ntime = { step = 2, end = 4 }\nagents.member = { count = 1000, messages = 1000000000 }";
    let scenario = Scenario::parse("load.toml", text, &Overrides::new()).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let failure = runtime.block_on(latchwork::App::new().run(scenario)).unwrap_err();
    assert!(
        failure.to_string().starts_with("agent member-0 failed at tick 1, time 2: it passed the limit of 2000000 ")
    );
    assert!(!failure.is_input());
}
