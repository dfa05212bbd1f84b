use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Folder, SWEEP};

#[test]
fn a_sweep_has_a_row_for_each_seed_and_combination() {
    let folder = Folder::new();
    folder.json(&format!("{SWEEP} --seeds 3..4 --vary links.loss=0,0.5 --vary links.delay=[0,4],1,[2,3] --out t.csv"));
    let header = "seed,links.loss,links.delay,ticks,digest,delivered,status,error,fingerprint\n";
    assert!(folder.read("t.csv").starts_with(header));
    let rows = folder.rows("t.csv");
    let runs = BTreeSet::from_iter(rows.iter().map(|row| [&row["seed"], &row["links.loss"], &row["links.delay"]]));
    assert_eq!((rows.len(), runs.len()), (12, 12));
    assert_eq!(BTreeSet::from_iter(runs.iter().map(|run| run[2].as_str())), ["1", "[0,4]", "[2,3]"].into());
}

#[test]
fn compare_and_metric_narrow_the_statistics() {
    let sweep = format!("{SWEEP} --seeds 1 --vary links.loss=0,1 --vary links.delay=0,2,4");
    assert_eq!(Folder::new().json(&sweep)["differences"].as_array().unwrap().len(), 3 + 2 * 2);
    let report = Folder::new().json(&format!("{sweep} --compare links.loss --metric delivered"));
    let last = &report["differences"][2];
    assert_eq!(last["values"], json!({"links.loss": 1, "links.delay": 4}));
    assert_eq!(last["baseline"], json!({"links.loss": 0, "links.delay": 4}));
    // Four members lose the letters of 7 ticks, and one seed gives no interval.
    let percent = json!({"mean": -100.0, "low": null, "high": null});
    assert_eq!(
        last["metrics"],
        json!({"delivered": {"n": 1, "mean": -28.0, "low": null, "high": null, "percent": percent}})
    );
}

#[test]
fn without_out_it_prints_the_statistics_and_leaves_no_file() {
    let folder = Folder::new();
    let outcome = folder.latchwork(&format!("{SWEEP} --seeds 1..3"));
    assert!(outcome.stdout.contains("3 runs finished") && outcome.stdout.contains("36 to 36"), "{}", outcome.stdout);
    assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""));
    let piped = folder.latchwork(&format!("{SWEEP} --seeds 1..3 --out -"));
    assert!(piped.stdout.starts_with("seed,ticks,") && piped.stdout.lines().count() == 4);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 0);
}

#[test]
fn a_failed_run_is_marked_and_the_rest_go_on_even_if_it_is_the_first() {
    // A soldier finds out only in the run that it cannot make sense of this world.
    let folder = Folder::new();
    folder.write("s.toml", "name = 's'\ntime = { step = 2, end = 20 }\nworld = { kind = 'ihome', tasks = 'ihome' }");
    let sweep = "sweep s.toml --seeds 1..2 --set agents.appliance.count=4 --vary agents.appliance.kind=soldier,member";
    let outcome = folder.latchwork(&format!("{sweep} --jobs 1 --out t.csv --json"));
    assert!(outcome.status == 1 && outcome.stderr.ends_with("error: 2 of 4 runs failed\n"), "{}", outcome.stderr);
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!([&report["finished"], &report["failed"]], [2, 2]);
    let cells = |rows: Vec<_>| {
        let cells = |row: &std::collections::BTreeMap<String, String>| {
            (row["status"].clone(), row["delivered"].clone(), !row["error"].is_empty())
        };
        Vec::from_iter(rows.iter().map(cells))
    };
    let (failed, ok) = (("failed".to_owned(), String::new(), true), ("ok".to_owned(), "36".to_owned(), false));
    assert_eq!(cells(folder.rows("t.csv")), [failed.clone(), ok.clone(), failed.clone(), ok.clone()]);

    // They are tried again, and still have one row each.
    assert_eq!(folder.latchwork(&format!("{sweep} --out t.csv")).status, 1);
    assert_eq!(cells(folder.rows("t.csv")), [ok.clone(), ok, failed.clone(), failed]);
}

#[test]
fn a_merge_needs_the_files_of_all_shards() {
    let (folder, sweep) = (Folder::new(), format!("{SWEEP} --seeds 1..3 --vary links.loss=0.1,0.5"));
    let finished =
        [1, 2].map(|part| folder.json(&format!("{sweep} --shard {part}/2 --out {part}.csv"))["finished"].clone());
    assert_eq!(finished, [2, 4]);
    assert_eq!(folder.json(&format!("{sweep} --out all.csv --merge 1.csv 2.csv")), folder.json(&sweep));
    assert_eq!(folder.rows("all.csv").len(), 6);
    let partial = folder.latchwork(&format!("{sweep} --merge 1.csv"));
    assert!(partial.status == 1 && partial.stderr.contains("4 of 6 runs are in none of the files"));
}

#[test]
fn every_setting_and_argument_is_checked_before_the_first_run() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("--seeds 1..2 --vary links.loss=0,0.5,7", "--vary links.loss=7: `links.loss`: a probability"),
        ("--seeds 1..2 --vary agents.member.mesages=1,2", "did you mean `messages`?"),
        ("--seeds 1..2 --vary agents.member.to=member,nobody", "unknown group `nobody`"),
        ("--seeds 1..2 --vary time.step=2,40", "(with time.step=40)"),
        ("--seeds 1..2 --vary links.loss=1,1.0", "the same setting"),
        ("--seeds 1..2 --vary links.loss=0 --vary links.loss=1", "varied twice"),
        ("--seeds 1..2 --vary links.loss=0,,1", "a value is missing"),
        ("--seeds 1..2 --vary links.delay=[1,2", "not a whole TOML value"),
        ("--seeds 1..2 --vary seed=1,2", "--seeds"),
        ("--seeds 1..2 --compare links.loss", "unknown varied key"),
        ("--seeds 1..2 --shard 4/3", "I at most N"),
        ("--seeds 2..1", "above the last"),
        ("--seeds 0..18446744073709551615", "at most"),
    ] {
        let outcome = folder.latchwork(&format!("{SWEEP} {arguments} --out t.csv"));
        assert!(outcome.status == 2 && outcome.stderr.contains(cause), "{arguments}\n{}", outcome.stderr);
        assert!(!folder.path("t.csv").exists());
    }
}

#[test]
fn a_run_that_passes_a_limit_is_named_and_the_sweep_goes_on() {
    let folder = Folder::new();
    let line = "--set agents.member.count=2 --seeds 1 --vary agents.member.messages=1000000000,1 --jobs 1 --out t.csv";
    let outcome = folder.latchwork(&format!("{SWEEP} {line}"));
    let named = "seed 1 agents.member.messages=1000000000 failed: agent member-0";
    assert!(outcome.status == 1 && outcome.stderr.contains(named), "{}", outcome.stderr);
    assert_eq!(Vec::from_iter(folder.rows("t.csv").iter().map(|row| row["status"].clone())), ["failed", "ok"]);
}
