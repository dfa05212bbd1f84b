//! Odd characters, long lists and the limits on them.

use latchwork_scenario::thinking::{SavedTimes, Thought};
use latchwork_scenario::{Error, Overrides, Scenario, Span};

fn parse(text: &str, sets: &[&str]) -> Result<Scenario, Error> {
    let overrides = sets.iter().try_fold(Overrides::new(), |all, set| all.set(set))?;
    Scenario::parse("s.toml", &format!("name = 's'\ntime = {{ step = 2, end = 4 }}\n{text}"), &overrides)
}

#[track_caller]
fn assert_refused(text: &str, sets: &[&str], cause: &str) {
    let error = parse(text, sets).unwrap_err().to_string();
    assert!(error.contains(cause) && error.len() < 1000 && !error.contains(char::is_control), "{error}");
}

#[test]
fn a_lookalike_character_is_named_with_its_column() {
    for (line, cause) in [
        ("seed =\u{a0}3", "s.toml:3: not valid TOML: column 7 has a no-break space (U+00A0)"),
        ("\u{a0}\u{a0}seed = 3\ngateways\u{a0}= 2", "s.toml:3: not valid TOML: column 1 has a no-break space"),
        ("seed = 3\u{200b}", "column 9 has an invisible character (U+200B); delete it"),
        ("world.kind = “empty”", "column 14 has a typographic quote (U+201C); type \" in its place"),
        ("world = { kind = 'a\u{a0}b', x = −1 }", "column 29 has a typographic dash"),
        ("\"seed\u{a0}\" = 3", "unknown key `seed\\u00a0`; did you mean `seed`?"),
        ("world.kind = empty # a\u{a0}comment", "must be quoted"),
    ] {
        assert_refused(line, &[], cause);
    }
}

#[test]
fn a_key_cannot_bring_a_line_or_an_escape_into_an_error() {
    assert_refused("\"a\\ndigest 0\\u001b[2J]\" = 1", &[], "a\\ndigest 0\\u001b");
    assert_refused("[faults]\n\"a\\ndigest 0\" = 1", &[], "unknown key `faults.a\\ndigest 0`");
    assert_refused("", &["a\nb=1"], "--set a\\nb=1");
}

#[test]
fn keys_and_totals_past_their_limits_are_refused() {
    let deep = "a.".repeat(50_000);
    assert_refused("", &[&format!("world.{deep}a=1")], "at most 64 parts");
    assert_refused(&format!("'{deep}a' = 1"), &[], "s.toml:3: a key has at most 64 parts");
    assert_refused("'a[99999999999]' = 1", &[], "not a dotted key");
    assert_refused("", &[&format!("world{}={}{}", ".a".repeat(60), "[".repeat(70), "]".repeat(70))], "nest at most");
    let groups = String::from_iter((0..900).map(|group| format!("agents.g{group}.count = 10000000\n")));
    assert_refused(&groups, &[], "at most 50000000 agents");
}

#[test]
fn a_deep_scenario_travels_and_compares() {
    let set = format!("world{}={}{}", ".a".repeat(60), "[".repeat(64), "]".repeat(64));
    let scenario = parse("world.kind = 'w'", &[&set]).unwrap();
    assert_eq!(Scenario::unpack(&scenario.pack()).unwrap().difference(&scenario), None);
}

#[test]
fn agents_are_numbered_on_from_the_names_given() {
    let scenario = parse("agents.a9 = { count = 1200, names = ['x', 'a9-1', 'a9-07', 'a9-1200'] }", &[]).unwrap();
    let members = &scenario.group("a9").unwrap().members;
    assert!((4..1200).all(|index| members[index] == *format!("a9-{index}")));
    assert_refused("agents.a = { count = 3, names = ['a-2'] }", &[], "two agents are called `a-2`");
    assert_refused("agents.a.names = ['b-0']\nagents.b = {}", &[], "two agents are called `b-0`");
    assert_refused("agents.a.names = ['x']\nagents.b.names = ['x']", &[], "two agents are called `x`");
}

#[test]
fn a_pattern_must_match_a_name() {
    let text = |to| {
        format!("agents.a = {{ count = 12, names = ['x'] }}\nlocations.hall = {{}}\nlinks.rules = [{{ to = '{to}' }}]")
    };
    for pattern in ["a", "x", "a-11", "a-1?", "*-7", "?", "a-3/*", "@hall", "@h*l"] {
        parse(&text(pattern), &[]).unwrap();
    }
    for pattern in ["a-0", "a-12", "a-01", "a-2?", "b*", "@a", "@x*"] {
        assert_refused(&text(pattern), &[], "unknown");
    }
}

#[test]
fn thinking_times_are_read_in_utf_16_and_a_fault_in_them_is_named() {
    let scenario = parse("", &[]).unwrap();
    let header = latchwork_scenario::thinking::header(&scenario);
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("times.jsonl");
    let load = |lines: &str| {
        let text = format!("\u{feff}{header}{lines}");
        std::fs::write(&path, Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))).unwrap();
        SavedTimes::load(&path, &scenario).map_err(|error| error.to_string())
    };
    let line = |took| format!(r#"{{"agent":"a","job":1,"took":{took}}}"#) + "\r\n";
    assert_eq!(load(&line("5")).unwrap().get(&"a".into(), Thought::Job(1)), Some(Span::new(5)));
    assert!(load(&line("\u{a0}5")).unwrap_err().contains(":2: column 29 has a no-break space"));
    assert!(load(&(line("5") + &line("6"))).unwrap_err().contains(":3: an earlier line gives another time"));
}
