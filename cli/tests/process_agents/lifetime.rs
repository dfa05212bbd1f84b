//! No child outlives its gateway.

use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::support::{Folder, STEPPED};

/// Starts a grandchild, and notes the ids of the gateway, the child and the grandchild.
const STUBBORN: &str = "trap '' HUP TERM; sleep 600 & echo $PPID $$ $! >ids\n";
const STUCK: &str = "turn() { echo >thinking; exec sleep 600; }";

#[track_caller]
fn await_that(what: &str, holds: impl Fn() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(30), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn ids(folder: &Folder) -> [i32; 3] {
    Vec::from_iter(folder.read("ids").split_whitespace().map(|id| id.parse().unwrap())).try_into().unwrap()
}

#[track_caller]
fn await_the_end_of_all(folder: &Folder) {
    let lives = |id| std::fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|stat| !stat.contains(") Z "));
    await_that("all have ended", || !ids(folder).into_iter().any(lives));
}

#[test]
fn a_process_sees_its_input_end_and_is_then_killed_with_its_children() {
    let folder = Folder::with_bots(STEPPED, "", &format!("{STUBBORN}finish() {{ echo bye >&2; exec sleep 600; }}"));
    let outcome = folder.run(&[]);
    outcome.summary();
    outcome.logs(&["bot-0: bye"]);
    await_the_end_of_all(&folder);
}

#[test]
fn a_killed_gateway_takes_its_children_along() {
    // `setsid` takes the child out of the group that it was started in.
    for command in ["sh bot.sh", "setsid sh bot.sh"] {
        let folder = Folder::with_bots(STEPPED, "", &format!("{STUBBORN}{STUCK}"));
        let flags = ["--set", &format!("agents.bot.command={command}")];
        let mut run = folder.command(&flags).stderr(Stdio::null()).spawn().unwrap();
        await_that("the agent thinks", || folder.path("thinking").exists());
        kill_process(Pid::from_raw(ids(&folder)[0]).unwrap(), Signal::KILL).unwrap();
        await_the_end_of_all(&folder);
        assert_eq!(run.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn ctrl_c_ends_a_busy_process_without_reaching_it() {
    let script = format!("{STUBBORN}trap 'echo >interrupted' INT\nturn() {{ echo >thinking; wait; }}");
    let folder = Folder::with_bots(STEPPED, "", &script);
    let mut run = folder.command(&[]).process_group(0).stderr(Stdio::null()).spawn().unwrap();
    await_that("the agent thinks", || folder.path("thinking").exists());
    kill_process_group(Pid::from_child(&run), Signal::INT).unwrap();
    assert_eq!(run.wait().unwrap().code(), Some(1));
    await_the_end_of_all(&folder);
    assert!(!folder.path("interrupted").exists());
}
