//! `demo` and `run`, however they end. `Process::end` fails if a process is left behind.

use rustix::process::Signal;

use crate::process::{Ended, Process};
use crate::site::*;

/// Does something to `demo` and to `run`, both while they wait to start and mid-run.
fn interrupt(act: impl Fn(&Process), check: impl Fn(Ended)) {
    for command in ["demo", "run game.toml"] {
        for flags in ["--wait-for nobody", "--pace 0.001"] {
            let site = Site::new();
            let launcher = site.start(&format!("{command} --json --ticket-out ticket {flags}"));
            if flags.contains("nobody") {
                site.await_joined(&FEDERATES)
            } else {
                site.await_paced()
            }
            act(&launcher);
            check(launcher.end());
        }
    }
}

#[track_caller]
fn says_only(line: &str) -> impl Fn(Ended) {
    move |ended| {
        let log = &ended.failed(1, line).log;
        assert_eq!(log.matches("error").count(), 1, "{log}");
    }
}

#[test]
fn ctrl_c_is_reported_once_and_leaves_no_process() {
    interrupt(|launcher| launcher.signal_group(Signal::INT), says_only("stopped by SIGINT"));
}

#[test]
fn sigterm_is_reported_once_and_leaves_no_process() {
    interrupt(|launcher| launcher.signal(Signal::TERM), says_only("stopped by SIGTERM"));
}

#[test]
fn sigkill_leaves_no_process() {
    interrupt(|launcher| launcher.signal(Signal::KILL), |ended| assert_eq!((ended.status, &*ended.out), (None, "")));
}

#[test]
fn with_json_standard_output_has_nothing_else_however_much_is_logged() {
    let ended = Site::new().run("LATCHWORK_LOG=latchwork=debug demo --json --pace 1000");
    assert!(ended.log.contains("rti: gateway-1 joined") && ended.out.lines().count() == 1, "{ended:?}");
    assert_eq!(ended.digest(), digest(""));
}

#[test]
fn piped_and_without_json_the_demo_prints_a_plain_summary_and_logs_nothing() {
    let ended = Site::new().run("demo").succeeded();
    assert!(ended.out.contains(&digest("")) && !ended.out.contains('\x1b'), "{ended:?}");
    assert!(ended.log.lines().all(|line| line.contains("waiting") || line.contains("buffer")), "{ended:?}");
}

#[test]
fn an_event_driven_run_is_measured_in_turns() {
    let (site, line) = (Site::new(), "demo balls --set time.end=300");
    let turns = site.run(&format!("{line} --json")).json()["turns"].clone();
    assert!(site.run(line).succeeded().out.contains(&format!("finished after {turns} turns")));
}
