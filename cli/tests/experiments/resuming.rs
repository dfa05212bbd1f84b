use std::collections::BTreeSet;
use std::process::Stdio;

use crate::support::{Folder, SWEEP};

fn sweep(seeds: &str) -> String {
    format!("{SWEEP} --seeds {seeds} --vary links.loss=0.10,0.5 --vary links.delay=[0,2] --jobs 1 --out t.csv")
}

#[test]
fn a_killed_sweep_resumes_and_meanwhile_keeps_its_file_to_itself() {
    let folder = Folder::new();
    let mut endless = folder.process(&sweep("1..999999999")).stderr(Stdio::null()).spawn().unwrap();
    let lines = || std::fs::read_to_string(folder.path("t.csv")).unwrap_or_default().lines().count();
    while lines() < 4 && endless.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    let second = folder.latchwork(&sweep("1..2"));
    endless.kill().unwrap();
    endless.wait().unwrap();
    assert!(second.status == 2 && second.stderr.contains("another sweep is writing"), "{}", second.stderr);

    let (before, seeds) = (lines() - 1, lines() / 2 + 2);
    let report = folder.json(&sweep(&format!("1..{seeds}")));
    assert_eq!([&report["resumed"], &report["finished"]], [before, seeds * 2]);
    assert_eq!(BTreeSet::from_iter(folder.rows("t.csv")).len(), lines() - 1);
    assert_eq!(report["settings"], Folder::new().json(&sweep(&format!("1..{seeds}")))["settings"]);
}

#[test]
fn a_half_written_last_row_is_run_again_wherever_it_was_cut() {
    let folder = Folder::new();
    folder.json(&sweep("1..2"));
    let whole = folder.read("t.csv");
    let row = whole.lines().last().unwrap().len();
    for cut in [2, 17, 20, 23, 26, 60, row - 8, row] {
        folder.write("t.csv", &whole[..whole.len() - cut]);
        assert_eq!(folder.json(&sweep("1..2"))["resumed"], 3, "cut by {cut}");
        assert_eq!(folder.read("t.csv"), whole);
    }
}

#[test]
fn a_table_that_a_spreadsheet_saved_resumes() {
    let folder = Folder::new();
    folder.json(&sweep("1..2"));
    // Sorted the other way, with a byte-order mark, CRLF, a number reformatted and no last line end.
    let text = folder.read("t.csv").replace("0.10", "0.1");
    let lines = Vec::from_iter(
        text.lines().take(1).chain([",,,"]).chain(Vec::from_iter(text.lines().skip(1)).into_iter().rev()),
    );
    folder.write("t.csv", format!("\u{feff}{}", lines.join("\r\n")));
    let report = folder.json(&sweep("1..3"));
    assert_eq!([&report["resumed"], &report["finished"]], [4, 6]);
    assert_eq!(folder.rows("t.csv").len(), 6);
    assert_eq!(report["differences"], Folder::new().json(&sweep("1..3"))["differences"]);
}

#[test]
fn a_sweep_can_gain_values_and_rows_of_other_seeds_stay() {
    let folder = Folder::new();
    folder.json(&sweep("1..3"));
    let report = folder.json(&(sweep("3..4").replace("0.10,", "0,0.10,") + " --gateways 3"));
    assert_eq!([&report["resumed"], &report["finished"]], [2, 6]);
    assert_eq!(folder.rows("t.csv").len(), 10);
}

#[test]
fn another_scenario_or_an_unrelated_or_damaged_file_is_refused_and_left_alone() {
    let folder = Folder::new();
    folder.json(&sweep("1..2"));
    let table = folder.read("t.csv");
    for (contents, command, cause) in [
        (table.clone(), sweep("1..3") + " --set time.end=22", "t.csv:2: this row is from a different scenario"),
        (table.clone(), sweep("1..3") + " --vary gateways=1,2", "t.csv:1: not a table of this sweep"),
        (table.replacen(",ok,", ",", 1), sweep("1..3"), "t.csv:2: this row is damaged"),
        (table.replace('\n', "\r\n").replacen("\n2,", "\nx,", 1), sweep("1..3"), "t.csv:4: `seed` cannot be `x`"),
        ("name,age\nAda,36\n".into(), sweep("1..3"), "t.csv:1: not a table of this sweep"),
        ("my notes".into(), sweep("1..3"), "t.csv:1: not a table of this sweep"),
    ] {
        folder.write("t.csv", &contents);
        let outcome = folder.latchwork(&command);
        assert!(outcome.status == 2 && outcome.stderr.contains(cause), "{cause}\n{}", outcome.stderr);
        assert_eq!(folder.read("t.csv"), contents);
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    }
}

#[test]
fn a_changed_task_file_is_another_scenario() {
    let folder = Folder::new();
    folder.write("s.toml", "name = 's'\ntime = { step = 2, end = 4 }\nworld = { kind = 'taems', tasks = 't.toml' }");
    let sweep_with = |quality| {
        folder.write("t.toml", format!("methods.m = {{ quality = {quality}, duration = 1 }}"));
        folder.latchwork("sweep s.toml --seeds 1..2 --out t.csv").status
    };
    assert_eq!([1, 1, 2].map(sweep_with), [0, 0, 2]);
}
