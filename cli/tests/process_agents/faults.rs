use crate::support::{Folder, Outcome, STEPPED};

fn run(keys: &str, script: &str) -> Outcome {
    Folder::with_bots(STEPPED, keys, script).run(&[])
}

#[test]
fn a_bad_command_is_an_error_at_its_line_before_the_run() {
    for (keys, cause) in [
        ("command = 'no-such-program x'", "there is no program `no-such-program` in PATH"),
        ("command = 'trial.toml'", "write `./trial.toml`"),
        ("command = ['./trial.toml']", "is not executable"),
        ("command = './gone'", "there is no program /"),
        ("command = 'sh \"x'", "a quote is not closed"),
        ("command = []", "names no program"),
        ("command = 3", "expected a string or a list"),
        ("processes = 0\ncommand = 'sh'", "must be at least 1"),
        ("start_limit = -1\ncommand = 'sh'", "seconds above 0"),
    ] {
        let folder = Folder::new(&format!("{STEPPED}[agents.bot]\nkind = 'process'\n{keys}"));
        folder.run(&[]).fails(2, &["trial.toml:8: `agents.bot.", cause]);
    }
    Folder::new(&format!("{STEPPED}[agents.bot]\nkind = 'process'")).run(&[]).fails(2, &[":6:", "need a `command`"]);
}

#[test]
fn a_crash_gives_the_status_and_the_last_words() {
    let outcome = run("", "turn() { [ $time = 4 ] && { echo 'out of fuel' >&2; exit 3; }; say; }");
    outcome.fails(1, &["agent bot-0 failed at tick 2", "exit status: 3", "last words were `out of fuel`"]);
    run("", "exit").fails(1, &["agent bot-0", "exit status: 0, before it said hello"]);
}

#[test]
fn a_crash_is_noticed_while_a_grandchild_keeps_the_pipe_open() {
    run("", "turn() { sleep 600 & exit 4; }").fails(1, &["agent bot-0", "exit status: 4"]);
}

#[test]
fn a_stray_print_is_quoted() {
    run("", "turn() { echo got here; say; }").fails(1, &["agent bot-0", "`got here`", "standard error"]);
    run("", r#"turn() { echo '{"x":1}'; say; }"#).fails(1, &["agent bot-0", r#"`{"x":1}`"#]);
    run("", r"turn() { printf '\377\033\n'; }").fails(1, &["agent bot-0", "`\u{fffd}\\u{1b}`"]);
    run("", "echo Welcome").fails(1, &["agent bot-0", "`Welcome`"]);
}

#[test]
fn a_second_answer_is_not_taken_for_the_next_turns() {
    let outcome = run("", r#"turn() { printf '{"type":"done"}\n{"type":"done","cost":2}\n'; }"#);
    outcome.fails(1, &["agent bot-0", r#"`{"type":"done","cost":2}` where the protocol has no more lines"#]);
}

#[test]
fn a_half_line_is_quoted() {
    let half = r#"in the middle of the line `{"type":"do`"#;
    run("", r#"turn() { printf '{"type":"do'; exit; }"#).fails(1, &["agent bot-0", half]);
    run("time_limit = 2", r#"turn() { printf '{"type":"do'; }"#).fails(1, &["agent bot-0", half]);
}

#[test]
fn an_endless_line_is_cut_off() {
    let outcome = run("", r"turn() { tr '\0' x </dev/zero; }");
    outcome.fails(1, &["agent bot-0", "more than 16 MiB: `xxxx"]);
    assert!(outcome.log.len() < 2000);
}

#[test]
fn an_unknown_version_is_refused() {
    let outcome = run("", r#"hello() { echo '{"type":"hello","protocol":2,"new":true}'; }"#);
    outcome.fails(1, &["agent bot-0", "speaks protocol 2, and this gateway 1", r#""new":true"#]);
}

#[test]
fn silence_ends_at_a_limit() {
    run("time_limit = 0.2", "turn() { :; }").fails(1, &["agent bot-0", "`time_limit` of 200ms", "flush"]);
    run("start_limit = 0.2", "hello() { :; }").fails(1, &["agent bot-0", "hello within its `start_limit`"]);
    run("", "turn() { exec >&-; sleep 600; }").fails(1, &["agent bot-0", "closed its standard output"]);
}

#[test]
fn a_process_that_does_not_read_cannot_block_its_gateway() {
    let keys = format!("start_limit = 0.2\nballast = '{}'", "x".repeat(300_000));
    run(&keys, "exec sleep 600").fails(1, &["agent bot-0", "`start_limit`"]);
}

#[test]
fn a_bad_deed_is_quoted() {
    let outcome = run("", r#"turn() { say '{"send":{"performative":"shout"}}'; }"#);
    outcome.fails(1, &["agent bot-0", "unknown variant `shout`", r#"in the deed `{"send""#]);
}

/// Three agents with six turns each, of which `bot-1` does `misdeed` in its third.
fn go_on(processes: u32, misdeed: &str) -> Outcome {
    let keys = format!("count = 3\nprocesses = {processes}\n[faults]\nfailed_agent = 'continue'");
    run(&keys, &format!("turn() {{ if [ $name$time = bot-16 ]; then {misdeed}; else say $(count turns); fi; }}"))
}

#[test]
fn the_run_goes_on_without_a_crashed_agent() {
    let outcome = go_on(3, "exit 1");
    assert_eq!(outcome.metric("turns"), 14.0);
    outcome.logs(&["agent bot-1 failed", "goes on without it"]);
}

#[test]
fn an_agents_own_failure_spares_the_others_in_its_process() {
    assert_eq!(go_on(1, r#"echo '{"type":"failed","reason":"no"}'"#).metric("turns"), 14.0);
    assert_eq!(go_on(1, r#"say '"dance"'"#).metric("turns"), 14.0);
}

#[test]
fn those_who_shared_a_broken_process_are_told_who_broke_it() {
    let outcome = go_on(1, "echo oops");
    assert!(outcome.metric("turns") <= 8.0);
    outcome.logs(&["agent bot-0 failed", "agent bot-2 failed", "while working for bot-1, wrote"]);
}
