//! Processes that stand still, and readers that do not read.

use std::io::Read;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::process::{Process, until};
use crate::site::*;

const GOES_ON: &str = "--set faults.lost_gateway=continue";

/// The launcher's child that has this among its arguments.
fn child(launcher: &Process, argument: &str) -> Pid {
    let parent = format!("\nPPid:\t{}\n", launcher.id());
    until("it has been started", || {
        std::fs::read_dir("/proc").unwrap().flatten().find_map(|process| {
            let read = |file| std::fs::read_to_string(process.path().join(file)).unwrap_or_default();
            let is_it = read("status").contains(&parent) && read("cmdline").split('\0').any(|it| it == argument);
            Pid::from_raw(process.file_name().to_str().filter(|_| is_it)?.parse().ok()?)
        })
    })
}

#[test]
fn a_frozen_process_ends_its_run_and_is_named() {
    let freeze = |(argument, flags, name): (&str, &str, &str)| {
        let site = Site::new();
        let launcher = site.start(&format!("demo --json --pace 0.001 --ticket-out ticket {SHORT_GRACE} {flags}"));
        site.await_paced();
        kill_process(child(&launcher, argument), Signal::STOP).unwrap();
        launcher.end().failed(1, &format!("lost {name}"));
    };
    let cases = [
        ("environment", "", "environment"),
        ("environment", GOES_ON, "environment"),
        ("rti", GOES_ON, "the RTI"),
        ("--index=1", "", "gateway-1"),
    ];
    std::thread::scope(|scope| cases.map(|case| scope.spawn(move || freeze(case))).map(drop));
}

#[test]
fn a_process_that_is_lost_before_it_joins_ends_its_run() {
    let strike = |(argument, signal, name): (&str, Signal, &str)| {
        // The federates hear of no RTI until this pipe has been read.
        let site = Site::new();
        assert!(std::process::Command::new("mkfifo").arg(site.path("pipe")).status().unwrap().success());
        let launcher = site.start(&format!("demo --json --ticket-out pipe {SHORT_GRACE} {GOES_ON}"));
        launcher.logs("waiting * s for a reader of pipe");
        kill_process(child(&launcher, argument), signal).unwrap();
        std::fs::read(site.path("pipe")).unwrap();
        launcher.end().failed(1, &format!("lost {name}"));
    };
    let cases = [
        ("environment", Signal::STOP, "environment"),
        ("rti", Signal::STOP, "the RTI"),
        ("--index=1", Signal::STOP, "gateway-1"),
        ("--index=1", Signal::KILL, "gateway-1"),
    ];
    std::thread::scope(|scope| cases.map(|case| scope.spawn(move || strike(case))).map(drop));
}

#[test]
fn a_run_can_go_on_without_a_frozen_gateway_and_leaves_no_process() {
    let site = Site::new();
    let launcher =
        site.start(&format!("demo --json --pace 5 --set time.end=60 --ticket-out ticket {SHORT_GRACE} {GOES_ON}"));
    site.await_paced();
    kill_process(child(&launcher, "--index=1"), Signal::STOP).unwrap();
    assert_eq!(launcher.end().json()["lost"], serde_json::json!(["gateway-1"]));
}

#[test]
fn with_a_long_grace_a_run_outlasts_a_breakpoint() {
    let site = Site::new();
    let launcher = site.start("LATCHWORK_GRACE=3 demo --json --grace 100 --ticket-out ticket --pace 5");
    site.await_paced();
    let gateway = child(&launcher, "--index=1");
    kill_process(gateway, Signal::STOP).unwrap();
    launcher.logs("waiting 12 s for gateway-1: its process is stopped or frozen");
    kill_process(gateway, Signal::CONT).unwrap();
    assert_eq!(launcher.end().digest(), digest(""));
}

#[test]
fn a_run_whose_recorder_is_lost_fails_and_says_so() {
    let site = Site::new();
    let launcher = site.start(&format!("demo --record run.lwr --ticket-out ticket --pace 2 {SHORT_GRACE}"));
    site.await_paced();
    launcher.signal(Signal::STOP);
    launcher.prints("digest ");
    launcher.signal(Signal::CONT);
    launcher.logs("error: run.lwr: the recording is cut short");
    assert_eq!(launcher.end().status, Some(1));
}

#[test]
fn an_output_that_cannot_be_written_to_its_end_fails_the_command() {
    let site = Site::new();
    for flag in ["--record", "--save-thinking"] {
        let ended = site.run(&format!("demo {flag} /dev/full"));
        assert!(ended.status > Some(0) && ended.log.contains("/dev/full: cannot be written"), "{ended:?}");
    }
}

#[test]
fn a_run_finishes_while_nobody_reads_its_standard_error() {
    let site = Site::new();
    let mut command = site.command("LATCHWORK_LOG=trace demo --json");
    let mut launcher = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    assert!(until("it has ended", || launcher.try_wait().unwrap()).success());
    let (mut out, mut log) = (String::new(), Vec::new());
    launcher.stdout.unwrap().read_to_string(&mut out).unwrap();
    launcher.stderr.unwrap().read_to_end(&mut log).unwrap();
    assert!(out.contains(&digest("")) && log.len() > 50_000, "{out} after {} bytes of log", log.len());
}

#[test]
fn a_run_goes_on_while_nobody_reads_its_pictures_and_then_says_that_it_waits() {
    let site = Site::new();
    let line = "demo --draw --pace 25 --set world.width=150 --set world.height=150 --set time.end=20";
    let (launcher, out) = Process::start_unread(&mut site.command(line));
    launcher.logs("waiting * s for standard output to be read");
    launcher.read(out);
    assert!(launcher.end().succeeded().out.contains("finished after 10 ticks"));
}
