use std::path::Path;

use serde_json::Value;

use crate::support::{Release, output, releases};

pub fn digest(folder: &Path, arguments: &str) -> Result<String, String> {
    let summary: Value = serde_json::from_str(&output(folder, &format!("run {arguments} --json"))?).unwrap();
    Ok(summary["digest"].as_str().unwrap().to_owned())
}

/// Runs each row of the `digests.tsv` in `folder` that is `wanted`, and names all that come out otherwise.
pub fn check(release: &Release, folder: &str, wanted: impl Fn(&str) -> bool) {
    let list = release.read(Path::new(folder).join("digests.tsv"));
    let rows = Vec::from_iter(list.lines().skip(1).filter(|row| wanted(row)));
    assert!(!rows.is_empty(), "{} lists no such run", release.commit);
    let changed = Vec::from_iter(rows.iter().filter_map(|row| {
        let (arguments, released) = row.rsplit_once('\t').unwrap();
        let today = digest(&release.path(folder), arguments).unwrap_or_else(|failure| failure);
        (today != released).then(|| format!("run {arguments}\n  released: {released}\n  today:    {today}"))
    }));
    assert!(changed.is_empty(), "the digests of {} have changed:\n{}", release.commit, changed.join("\n"));
}

fn loads_thinking(row: &str) -> bool {
    row.contains("--load-thinking")
}

#[test]
fn a_released_scenario_keeps_its_digest() {
    releases().iter().for_each(|release| check(release, "", |row| !loads_thinking(row)));
}

#[test]
fn saved_thinking_times_repeat_their_run() {
    releases().iter().for_each(|release| check(release, "", loads_thinking));
}

#[cfg(unix)]
#[test]
fn each_deed_notice_and_field_of_a_message_keeps_its_place_in_the_digest() {
    releases().iter().for_each(|release| check(release, "shell", |_| true));
}

#[cfg(unix)]
#[test]
#[ignore = "needs Python"]
fn released_python_agents_keep_their_digests() {
    releases().iter().for_each(|release| check(release, "python", |_| true));
}
