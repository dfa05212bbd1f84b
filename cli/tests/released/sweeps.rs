use serde_json::{Value, json};

use crate::support::{Release, assert_has, releases};

fn sweep(release: &Release, seeds: &str, flags: &str) -> Value {
    release
        .json(&format!("sweep minesweeping.toml --seeds {seeds} --vary agents.soldier.collaborate=false,true {flags}"))
}

/// The rows of a table, each by column.
fn rows(release: &Release, file: &str) -> Vec<Value> {
    let mut reader = csv::Reader::from_path(release.path(file)).unwrap();
    let header = reader.headers().unwrap().clone();
    reader.records().map(|row| Value::from_iter(header.iter().zip(&row.unwrap()))).collect()
}

pub fn check_resuming(release: &Release) {
    let stored = rows(release, "sweep.csv");
    for (seeds, runs) in [("1..4", 8), ("1..5", 10)] {
        let (before, report) = (rows(release, "sweep.csv").len(), sweep(release, seeds, "--out sweep.csv"));
        let after = rows(release, "sweep.csv");
        assert_eq!([&report["resumed"], &report["finished"], &json!(after.len())], [before, runs, runs]);
        assert_has(&json!(after[..stored.len()]), &json!(stored), &format!("{}: sweep.csv", release.commit));
    }
}

#[test]
fn a_released_table_is_resumed_and_keeps_its_rows() {
    releases().iter().for_each(check_resuming);
}

#[test]
fn a_released_table_merges_into_the_statistics_that_the_release_gave() {
    for release in releases() {
        let printed = serde_json::from_str(&release.read("sweep.json")).unwrap();
        assert_has(&sweep(&release, "1..4", "--merge sweep.csv"), &printed, &format!("{}: sweep.json", release.commit));
    }
}

#[test]
fn a_sweep_gives_the_rows_that_the_release_gave() {
    for release in releases() {
        sweep(&release, "1..4", "--jobs 1 --out again.csv");
        let [today, released] = ["again.csv", "sweep.csv"].map(|file| json!(rows(&release, file)));
        assert_has(&today, &released, &format!("{}: sweep.csv", release.commit));
    }
}
