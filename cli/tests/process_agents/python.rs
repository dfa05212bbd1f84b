//! The Python package, which these find through `PYTHONPATH`.

use serde_json::json;

use crate::support::{EVENT_DRIVEN, Folder, Outcome, STEPPED, command, documented, repository};

fn with_program(time: &str, keys: &str, program: &str) -> Folder {
    let folder = Folder::new(&format!("{time}[agents.bot]\nkind = 'process'\ncommand = 'python3 bot.py'\n{keys}"));
    folder.write("bot.py", program);
    folder
}

/// `body` is that of `act`, and starts at line 5.
fn with_turn(time: &str, keys: &str, body: &str) -> Folder {
    let body = body.replace('\n', "\n  ");
    let head = "import time\nfrom latchwork import *\nclass Bot(Agent):\n def act(self, turn):";
    with_program(time, keys, &format!("{head}\n  {body}\nrun(Bot)"))
}

#[test]
#[ignore = "needs Python"]
fn a_python_soldier_plays_beside_rust_soldiers_on_any_placement() {
    let examples = repository().join("gateway/python/examples");
    assert!(std::fs::read_to_string(examples.join("soldier.py")).unwrap().lines().count() < 80);
    let [one, three] =
        ["1", "3"].map(|count| Outcome::of(&mut command(&examples.join("soldiers.toml"), &["--gateways", count])));
    assert_eq!(one.summary()["digest"], three.summary()["digest"]);
    assert_eq!(three.metric("mines_left"), 0.0);
    assert!((1.0..three.metric("mines_cleared")).contains(&three.metric("python_cleared")));
    assert!(three.metric("python_heard") > 0.0 && three.metric("python_acknowledged") > 0.0);
}

#[test]
#[ignore = "needs Python"]
fn the_manuals_python_agent_runs() {
    let folder = Folder::new(STEPPED);
    folder.write("trial.toml", &documented("toml"));
    folder.write("scout.py", &documented("python"));
    assert_eq!(folder.run(&[]).metric("range"), 20.0 * 20.0 * 5.0);
}

#[test]
#[ignore = "needs Python"]
fn python_agents_do_all_that_rust_agents_do_and_may_print() {
    let keys = "think = 'declared'\nlocation = 'home'\n[locations.home]\ngateway = 0\n[locations.away]\ngateway = 1";
    let folder = with_program(EVENT_DRIVEN, keys, include_str!("agents/tour.py"));
    let [one, two] = ["1", "2"].map(|gateways| folder.run(&["--gateways", gateways]));
    assert_eq!(one.summary()["digest"], two.summary()["digest"]);
    let expected = json!({
        "apples": 3, "luck": one.summary()["metrics"]["luck"], "migrations": 1, "no_nose": 1, "pensioned": 1,
        "planned_at": 30, "spawn_failed": 1, "stops": 2, "too_heavy": 1,
    });
    assert_eq!(two.summary()["metrics"], expected);
    two.logs(&["bot-0: at import", "bot-0: by print", "bot-0: from C", "bot-0: from a subprocess"]);
    assert_ne!(folder.run(&["--seed", "2"]).metric("luck"), one.metric("luck"));
}

#[test]
#[ignore = "needs Python"]
fn an_exception_names_its_agent_and_its_line() {
    let fails = |keys, body, cause| with_turn(STEPPED, keys, body).run(&[]).fails(1, &["agent bot-0 failed", cause]);
    fails("", "{}['fuel']", "KeyError: 'fuel' (bot.py:5)");
    fails("", "turn.count('x', float('nan'))", "(bot.py:5)");
    fails("", "turn.deliberate(lambda job: 1)", "(bot.py:5)");
    fails("class = 'Bat'", "pass", "unknown class `Bat`; `run` was given Bot");
    fails("", "syntax error", "SyntaxError");
}

#[test]
#[ignore = "needs Python"]
fn cpu_time_is_that_of_the_agents_own_turn() {
    let body = "if not turn.is_first: return turn.count(turn.name, turn.time)
turn.set_timer('next', 0)
until = time.process_time() + (0.3 if turn.name == 'bot-0' else 0)
while time.process_time() < until: pass
time.sleep(0.3)";
    let outcome = with_turn(EVENT_DRIVEN, "think = 'cpu'\ncount = 2\nprocesses = 1", body).run(&[]);
    assert!(outcome.metric("bot-0") >= 300.0 && outcome.metric("bot-1") < 300.0, "{}", outcome.summary());
}

#[test]
#[ignore = "needs Python"]
fn a_set_of_strings_has_one_order_in_every_process() {
    let folder = with_turn(STEPPED, "", "turn.send(Message('inform', turn.name, list(set('abcdefghijklmnop'))))");
    let digest = || Outcome::of(folder.command(&[]).env_remove("PYTHONHASHSEED")).summary()["digest"].clone();
    assert_eq!(digest(), digest());
}
