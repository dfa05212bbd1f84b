//! Nobody waits in silence.

use serde_json::json;

use crate::site::*;

#[test]
fn at_start_up_each_federate_says_who_has_not_joined() {
    let site = Site::new();
    let _rti = site.rti("");
    let first = site.federate("gateway-0", "");
    first.logs("gateway-0: waiting * s for environment, gateway-1 to join federation `minesweeping`");
    let second = site.federate("environment", "");
    second.logs("environment: waiting * s for gateway-1 to join federation `minesweeping`");
    site.await_game("the environment says whom it waits for", |game| {
        serde_json::to_string(game).unwrap().contains("waiting for gateway-1 to join")
    });
    assert_all_finish([first, second, site.federate("gateway-1", "")]);
}

#[test]
fn a_slow_agent_is_named_by_its_gateway_by_those_who_wait_and_by_status() {
    let site = Site::new();
    let _rti = site.rti("");
    let waiters = ["environment", "gateway-0"].map(|name| site.federate(name, ""));
    let slow = site.federate("gateway-1", "--jitter 1000000000");
    slow.logs("gateway-1: waiting * s at time *: agent soldier-* still thinking");
    for waiter in &waiters {
        waiter.logs("waiting * s at time * for gateway-1: agent soldier-* still thinking");
    }
    let status = site.run("status --json --timeout 60").json()["federations"][0].clone();
    assert_eq!(status["waiting_for"], json!(["gateway-1"]));
    let [environment, _, gateway] = &status["federates"].as_array().unwrap()[..] else { panic!("{status}") };
    assert!(environment["name"] == "environment" && environment["waiting_for"] == json!(["gateway-1"]), "{status}");
    assert!(gateway["activity"].as_str().unwrap().contains("agent soldier-"), "{status}");
}
