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
fn a_refused_table_is_bad_input_with_its_line_and_cause() {
    let folder = Folder::new();
    folder.json(&sweep("1..2"));
    let table = folder.read("t.csv");
    for (contents, command, cause) in [
        (table.clone(), sweep("1..3") + " --set time.end=22", "t.csv:2: this row is from a different scenario"),
        (table.clone(), sweep("1..3") + " --vary gateways=1,2", "t.csv:1: not a table of this sweep"),
        (table.replacen(",ok,", ",", 1), sweep("1..3"), "t.csv:2: this row is damaged"),
        (table.replace('\n', "\r\n").replacen("\n2,", "\nx,", 1), sweep("1..3"), "t.csv:4: `seed` cannot be `x`"),
    ] {
        folder.write("t.csv", &contents);
        let outcome = folder.latchwork(&command);
        assert!(outcome.status == 2 && outcome.stderr.contains(cause), "{cause}\n{}", outcome.stderr);
        assert_eq!(folder.read("t.csv"), contents);
    }
}
