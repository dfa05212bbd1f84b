//! What agents say, count and do wrong, as it reaches the terminal.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{Folder, STEPPED};

fn latchwork(folder: &Folder, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_latchwork"));
    command.args(arguments.split(' ')).current_dir(folder.path("."));
    command
}

/// All that a command says, on either stream.
fn said(command: &mut Command) -> String {
    let output = command.output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

const FORGERY: &str = r"x\ndigest 0\r\u001b[2J\u009b2J";

#[track_caller]
fn assert_harmless(text: &str) {
    assert!(text.contains("digest 0") && !text.contains("\ndigest 0\n") && !text.contains("\ndigest 0\\"), "{text}");
    assert!(!text.contains(|it: char| it.is_control() && it != '\n'), "{text:?}");
}

#[test]
fn a_metrics_name_cannot_steer_the_terminal_or_forge_a_line() {
    let folder = Folder::with_bots(STEPPED, "", &format!(r#"turn() {{ say "$(count '{FORGERY}')"; }}"#));
    for line in ["run trial.toml", "run trial.toml --json", "sweep trial.toml --seeds 1..2 --out -"] {
        assert_harmless(&said(&mut latchwork(&folder, line)));
    }
}

#[test]
fn an_agents_error_keeps_its_lines_and_forges_none() {
    let script = format!(r#"turn() {{ printf '%s\n' '{{"type":"failed","reason":"{FORGERY}"}}'; }}"#);
    let folder = Folder::with_bots(STEPPED, "", &script);
    for line in [
        "run trial.toml --record a.lwr",
        "run trial.toml --set faults.failed_agent=continue",
        "sweep trial.toml --seeds 1",
        "diff a.lwr a.lwr",
    ] {
        let text = said(&mut latchwork(&folder, line));
        assert_harmless(&text);
        assert!(text.contains("\n  | digest 0"), "{text}");
    }
}

#[test]
fn an_action_with_no_world_is_warned_of_once() {
    let folder = Folder::with_bots(STEPPED, "", r#"turn() { say '{"effect":"north"}'; }"#);
    let text = said(&mut latchwork(&folder, "run trial.toml"));
    assert_eq!(text.matches("agent bot-0 acts, but the scenario has no `[world]`").count(), 1, "{text}");
}

#[test]
fn a_sweep_names_the_run_that_logs_or_is_slow_and_the_agent_that_holds_it_up() {
    let script = "turn() { echo musing >&2; while [ ! -e go ]; do sleep 0.1; done; say; }";
    let folder = Folder::with_bots(STEPPED, "", script);
    let mut command = latchwork(&folder, "sweep trial.toml --seeds 3 --vary time.end=2");
    let mut sweep = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut missing = vec!["bot-0: musing", "agent bot-0 is still thinking", "still running after"];
    for line in BufReader::new(sweep.stderr.take().unwrap()).lines().map(Result::unwrap).take(8) {
        missing.retain(|words| !(line.starts_with("seed 3 time.end=2: ") && line.contains(words)));
        if missing.is_empty() {
            break;
        }
    }
    folder.write("go", "");
    assert!(sweep.wait().unwrap().success() && missing.is_empty(), "{missing:?}");
}
