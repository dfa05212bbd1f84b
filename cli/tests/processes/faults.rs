//! Whichever process dies or is stopped, every other ends and says why.

use rustix::process::Signal;

use crate::process::Process;
use crate::site::*;

/// Sends `signal` to `victim`, at start-up with a gateway still to come and mid-run. Every other federate must then
/// end with status 1 and an error that fits `cause`.
fn assert_survivors_say(victim: &str, signal: Signal, cause: &str) {
    let strike = |mid_run: bool| {
        let site = Site::new();
        let rti = site.rti(if signal == Signal::KILL { SHORT_GRACE } else { "" });
        let (federates, _brake) = if mid_run {
            let (federates, brake) = site.mid_run("");
            (federates, Some(brake))
        } else {
            let federates = FEDERATES.map(|name| site.federate(name, "--gateways 3"));
            // Each has then been admitted.
            site.await_game("both gateways have their mailbox", |game| game.objects == 3);
            (federates, None)
        };
        let mut all: Vec<(&str, Process)> = FEDERATES.into_iter().zip(federates).chain([("rti", rti)]).collect();
        let (_, struck) = all.remove(all.iter().position(|(name, _)| *name == victim).unwrap());
        struck.signal(signal);
        match struck.end() {
            ended if signal == Signal::KILL => assert_eq!(ended.status, None),
            ended if victim == "rti" => drop(ended.succeeded()),
            ended => drop(ended.failed(1, cause)),
        }
        for (name, survivor) in all {
            if name == "rti" {
                survivor.signal(Signal::TERM);
                survivor.end().succeeded();
            } else {
                survivor.end().failed(1, cause);
            }
        }
    };
    std::thread::scope(|scope| [false, true].map(|mid_run| scope.spawn(move || strike(mid_run))).map(drop));
}

#[test]
fn a_killed_gateway_is_named_by_every_survivor() {
    assert_survivors_say("gateway-1", Signal::KILL, "lost gateway-1");
}

#[test]
fn a_killed_environment_is_named_by_every_survivor() {
    assert_survivors_say("environment", Signal::KILL, "lost environment");
}

#[test]
fn a_killed_rti_is_named_by_every_federate() {
    assert_survivors_say("rti", Signal::KILL, "lost the RTI at 127.0.0.1:");
}

#[test]
fn sigterm_to_a_gateway_ends_the_run_everywhere() {
    assert_survivors_say("gateway-0", Signal::TERM, "gateway-0 was stopped by SIGTERM");
}

#[test]
fn sigterm_to_the_environment_ends_the_run_everywhere() {
    assert_survivors_say("environment", Signal::TERM, "the environment was stopped by SIGTERM");
}

#[test]
fn sigterm_to_the_rti_ends_the_run_everywhere() {
    assert_survivors_say("rti", Signal::TERM, "the RTI shut down: stopped by SIGTERM");
}

#[test]
fn a_run_can_go_on_without_a_lost_gateway_and_turns_it_away_when_it_is_started_again() {
    let (site, flags) = (Site::new(), "--set faults.lost_gateway=continue");
    let _rti = site.rti(SHORT_GRACE);
    let ([environment, survivor, victim], mut brake) = site.mid_run(flags);
    victim.signal(Signal::KILL);
    brake.await_loss();
    environment.logs("lost gateway-1*the run goes on without its agents");

    site.federate("gateway-1", flags).end().failed(1, "federation `minesweeping` is already at time");
    brake.release();
    let summary = environment.end().json();
    assert!(summary["lost"] == serde_json::json!(["gateway-1"]) && summary["ticks"].as_u64() > Some(5), "{summary}");
    assert_eq!(survivor.end().json(), summary);
}

#[test]
fn a_frozen_gateway_that_wakes_within_the_grace_period_changes_nothing() {
    let site = Site::new();
    let _rti = site.rti("");
    let (federates, brake) = site.mid_run("");
    federates[2].signal(Signal::STOP);
    brake.release();
    federates[0].logs("waiting * for gateway-1: its connection has dropped");
    federates[2].signal(Signal::CONT);
    assert_all_finish(federates);
}

#[test]
fn an_rti_serves_the_next_run_after_a_failed_one() {
    let site = Site::new();
    let _rti = site.rti("");
    let (federates, brake) = site.mid_run("");
    federates[1].signal(Signal::TERM);
    federates.into_iter().for_each(|federate| drop(federate.end().failed(1, "SIGTERM")));
    brake.release();
    assert_all_finish(FEDERATES.map(|name| site.federate(name, "")));
}
