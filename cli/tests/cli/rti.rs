//! `latchwork rti` and `latchwork status`, as processes.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::{Output, Stdio};
use std::time::Duration;

use latchwork_rti::{ConnectOptions, Connection, Error, Federate, JoinOptions, Ticket, TimeType};
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

fn latchwork<S: AsRef<OsStr>>(arguments: impl IntoIterator<Item = S>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_latchwork"));
    command.args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true);
    command
}

/// Turns a hang into a failure.
async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), future).await.expect("hung")
}

#[track_caller]
fn assert_fails(output: Output, status: i32, words: &str) {
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(status) && said.contains(words) && output.stdout.is_empty(), "{output:?}");
}

struct Rti {
    process: Child,
    ticket: Ticket,
    file: PathBuf,
    _folder: TempDir,
}

impl Rti {
    async fn start(variables: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("ticket");
        let process = latchwork(["rti", "--ticket-out"]).arg(&file).envs(variables.iter().copied()).spawn().unwrap();
        Self { process, ticket: soon(Ticket::resolve(&file)).await.unwrap(), file, _folder: folder }
    }

    async fn join(&self, name: &str) -> Result<Federate, Error> {
        let connection = soon(Connection::connect(&self.ticket, ConnectOptions::default())).await?;
        connection.join("game", JoinOptions::named(name).create_if_missing(TimeType::Integer64)).await
    }

    async fn status(&self, flags: &[&str]) -> Output {
        soon(latchwork(["status"]).args(flags).env("LATCHWORK_TICKET", &self.file).output()).await.unwrap()
    }
}

#[tokio::test]
async fn status_shows_who_holds_the_others_up() {
    let rti = Rti::start(&[]).await;
    assert_eq!(rti.status(&["--timeout=60"]).await.stdout, b"no federations\n");
    let (mut slow, mut waiter) = (rti.join("slow").await.unwrap(), rti.join("waiter").await.unwrap());
    slow.set_activity(Some("agent soldier-3 is still thinking".into()));
    slow.become_regulating(2).await.unwrap();
    waiter.become_constrained().await.unwrap();
    waiter.time_advance_request(9).unwrap();
    waiter.query_galt().await.unwrap();

    let json: serde_json::Value =
        serde_json::from_slice(&rti.status(&["--json", "--timeout=60"]).await.stdout).unwrap();
    assert_eq!(json["federations"][0]["waiting_for"], serde_json::json!(["slow"]));
    assert_eq!(json["federations"][0]["federates"][1]["name"], "waiter");

    let text = String::from_utf8(rti.status(&["--timeout=60"]).await.stdout).unwrap();
    let lines = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")));
    assert_eq!(lines[0], "game: 2 federates, 0 objects, HLAinteger64Time");
    assert!(
        lines[2].starts_with("slow 0 - 2 0 ") && lines[2].ends_with("ms agent soldier-3 is still thinking"),
        "{text}"
    );
    assert!(lines[3].starts_with("waiter 0 TAR 9 - 0 ") && lines[3].ends_with("ms waits for slow"), "{text}");
    assert_eq!(lines[4], "held up by slow");
}

#[tokio::test]
async fn status_does_not_wait_for_ever() {
    let (mut rti, silent) = (Rti::start(&[]).await, std::net::UdpSocket::bind("127.0.0.1:0").unwrap());
    rti.process.kill().await.unwrap();
    rti.ticket.with_address(&silent.local_addr().unwrap().to_string()).unwrap().write(&rti.file).unwrap();
    assert_fails(rti.status(&["--json", "--timeout=0.1"]).await, 1, "cannot reach an RTI at 127.0.0.1:");
    std::fs::remove_file(&rti.file).unwrap();
    assert_fails(rti.status(&["--timeout=0.1"]).await, 2, "no ticket in ");
    assert_fails(rti.status(&["--ticket=latchwork1://cut"]).await, 2, "not a valid ticket");
}

#[tokio::test]
async fn bad_settings_are_input_errors_that_name_their_cause() {
    let taken = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    for (flags, words) in [
        (format!("--listen={address}"), format!("cannot listen on {address}")),
        ("--listen=7400".into(), "expected HOST:PORT".into()),
        ("--grace=nan".into(), "number of seconds".into()),
        ("--metrics=0.0.0.0:0".into(), "must be on loopback".into()),
        ("--certificate=a.crt".into(), "--key".into()),
        ("--certificate=missing.crt --key=missing.key".into(), "missing.crt: ".into()),
        ("--max-federates=0".into(), "at least 1".into()),
    ] {
        assert_fails(soon(latchwork(["rti"]).args(flags.split(' ')).output()).await.unwrap(), 2, &words);
    }
}

#[tokio::test]
async fn without_a_file_the_ticket_is_printed() {
    let mut process = latchwork(["rti", "--listen=localhost:0"]).spawn().unwrap();
    let line = soon(BufReader::new(process.stdout.take().unwrap()).lines().next_line()).await.unwrap().unwrap();
    soon(Connection::connect(&line.parse().unwrap(), ConnectOptions::default())).await.unwrap();
}

#[tokio::test]
async fn settings_come_from_the_environment_and_a_killed_rti_is_reported() {
    let mut rti = Rti::start(&[("LATCHWORK_GRACE", "2"), ("LATCHWORK_MAX_FEDERATES", "1")]).await;
    let mut only = rti.join("only").await.unwrap();
    assert!(rti.join("second").await.unwrap_err().to_string().contains("limit of 1 federates"));
    rti.process.kill().await.unwrap();
    let error = soon(only.next_callback()).await.unwrap_err().to_string();
    assert_eq!(error, format!("lost the RTI at {}: no answer for 2 s", rti.ticket));
}

#[cfg(unix)]
#[tokio::test]
async fn sigterm_ends_the_rti_cleanly_and_its_log_has_no_secret() {
    use rustix::process::{Pid, Signal, kill_process};

    let rti = Rti::start(&[("LATCHWORK_LOG", "debug")]).await;
    let mut federate = rti.join("member").await.unwrap();
    kill_process(Pid::from_raw(rti.process.id().unwrap().cast_signed()).unwrap(), Signal::TERM).unwrap();
    let error = soon(federate.next_callback()).await.unwrap_err();
    assert_eq!(error.to_string(), "the RTI shut down: stopped by SIGTERM");

    let output = soon(rti.process.wait_with_output()).await.unwrap();
    let (log, ticket) = (String::from_utf8_lossy(&output.stderr), rti.ticket.reveal());
    assert!(output.status.success() && output.stdout.is_empty() && log.contains("member joined `game`"), "{output:?}");
    assert!(!log.contains(ticket.rsplit('/').next().unwrap()), "{log}");
}
