//! Reading scenario files: what is taken, and how what is not is reported.

use latchwork_scenario::{Overrides, Scenario, Span};

const GAME: &str = r#"name = "game"

[time]
step = 2
end = 100

[world]
kind = "board"
mines = 9

[agents.soldier]
count = 4
"#;

fn parse(text: &str) -> Result<Scenario, String> {
    Scenario::parse("game.toml", text, &Overrides::new()).map_err(|error| error.to_string())
}

fn with(assignments: &[&str]) -> Result<Scenario, String> {
    let overrides = assignments.iter().try_fold(Overrides::new(), |all, one| all.set(one));
    overrides.and_then(|overrides| Scenario::parse("game.toml", GAME, &overrides)).map_err(|error| error.to_string())
}

#[test]
fn each_fault_is_reported_with_its_line_and_cause() {
    let cases = [
        ("name =", "nme =", "game.toml:1: unknown key `nme`; did you mean `name`?"),
        ("end = 100", "", "game.toml:3: missing key `time.end`"),
        (
            "end = 100",
            "end = 'soon'",
            "game.toml:5: `time.end`: expected a whole number, not below 0, found string \"soon\"",
        ),
        ("end = 100", "end = nan", "game.toml:5: `time.end`: not a finite number"),
        ("end = 100", "end = ", "game.toml:5: not valid TOML"),
        ("step = 2", "step = 1", "game.toml:4: `time.step`: must be at least 2"),
        ("step = 2", "", "game.toml:3: `time`: give `step` for a time-stepped run"),
        ("step = 2", "step = 2\nact_latency = 3", "game.toml:5: `time.act_latency`: belongs to event-driven runs"),
        (
            "step = 2",
            "sense_latency = [4, 3]",
            "game.toml:4: `time.sense_latency`: a range is two numbers, the lower first",
        ),
        ("count = 4", "count = -1", "game.toml:12: `agents.soldier.count`: expected a whole number from 0"),
        (
            "count = 4",
            "think = 'cpuu'",
            "game.toml:12: `agents.soldier.think`: unknown value `cpuu`; did you mean `cpu`?",
        ),
        ("count = 4", "think = 'cpu'", "game.toml:12: `agents.soldier.think`: thinking is free in a time-stepped run"),
        ("count = 4", "location = 'home'", "game.toml:12: `agents.soldier.location`: unknown location `home`"),
        ("count = 4", "names = ['a', 'a']", "game.toml:12: `agents.soldier.names`: two agents are called `a`"),
        (
            "name =",
            "version = 2\nfuture = 1\nname =",
            "game.toml:1: `version`: this Latchwork reads scenarios of version 1, not 2",
        ),
    ];
    for (from, to, expected) in cases {
        let error = parse(&GAME.replace(from, to)).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn a_kinds_own_keys_are_checked_beside_latchworks() {
    #[derive(Debug, serde::Deserialize)]
    struct Soldier {
        #[serde(rename = "collaborate")]
        _collaborate: Option<bool>,
    }
    let error = |text: &str| parse(text).unwrap().groups[0].settings.parse::<Soldier>().unwrap_err().to_string();
    let expected = "game.toml:13: unknown key `agents.soldier.colaborate`; did you mean `collaborate`?";
    assert_eq!(error(&format!("{GAME}colaborate = true")), expected);
    assert!(error(&GAME.replace("count", "cont")).ends_with("did you mean `count`?"));
}

#[test]
fn flags_win_over_variables_which_win_over_the_file() {
    let variables = [("LATCHWORK_SEED", "5"), ("LATCHWORK_TIME__END", "50"), ("LATCHWORK_TICKET", "x"), ("HOME", "/")];
    let overrides = Overrides::from_variables(variables.map(|(name, value)| (name.to_owned(), value.to_owned())));
    let overrides = overrides.set("seed=6").unwrap().set(&format!("seed={}", u64::MAX)).unwrap();
    let scenario = Scenario::parse("game.toml", GAME, &overrides).unwrap();
    assert_eq!((scenario.seed.get(), scenario.time.end.get(), scenario.time.step), (u64::MAX, 50, Some(Span::new(2))));
}

#[test]
fn a_fault_in_an_override_is_reported_at_its_flag() {
    assert_eq!(with(&["time.ed=3"]).unwrap_err(), "--set time.ed=3: unknown key `time.ed`; did you mean `end`?");
    assert_eq!(with(&["tme.end=3"]).unwrap_err(), "--set tme.end=3: unknown key `tme`; did you mean `time`?");
    let invented = with(&["agents.soldiers.count=3"]).unwrap().groups[1].settings.key("kind").error("unknown");
    assert_eq!(invented.place(), "--set agents.soldiers.count=3");
    assert!(with(&["seed"]).unwrap_err().starts_with("--set seed: expected KEY=VALUE"));
    assert!(with(&["events[99999999999].at=1"]).unwrap_err().contains("is not a dotted key"));
}

#[test]
fn a_scenario_is_the_same_after_packing_or_printing() {
    let scenario = with(&["world.mines=12", "links.delay=[1, 3]", "agents.soldier.motto=never give up"]).unwrap();
    for copy in [Scenario::unpack(&scenario.pack()).unwrap(), parse(&scenario.to_toml().unwrap()).unwrap()] {
        assert_eq!(scenario.difference(&copy), None);
        assert_eq!(copy.world.to_json()["mines"], 12);
    }
}

#[test]
fn the_difference_between_scenarios_is_the_first_key_that_differs() {
    let difference = |assignment| with(&[assignment]).unwrap().difference(&parse(GAME).unwrap());
    assert_eq!(difference("seed=1"), None);
    assert_eq!(difference("seed=2"), Some(("seed".into(), "2".into(), "1".into())));
    assert_eq!(difference("links.loss=0.5"), Some(("links.loss".into(), "0.5".into(), "not set".into())));
}
