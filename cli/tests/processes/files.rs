//! No command destroys a file by mistake.

use std::fs;
use std::os::unix::fs::symlink;

use crate::site::*;

const MODULE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scenario/src/model/agents.xml");

/// A site with an earlier output of each kind, and other files.
fn furnished() -> Site {
    let site = Site::new();
    fs::copy(MODULE, site.path("module.xml")).unwrap();
    fs::write(site.path("agent.py"), "print('hello')\n").unwrap();
    site.run("demo --record run.lwr --save-thinking times --ticket-out old-ticket").succeeded();
    site.run("sweep game.toml --seeds 1 --out table.csv").succeeded();
    site.run("fom generate module.xml --out types.rs").succeeded();
    site
}

#[track_caller]
fn assert_refused(site: &Site, line: &str, cause: &str) {
    let contents = || {
        let files = fs::read_dir(site.path(".")).unwrap().map(|entry| entry.unwrap().path());
        std::collections::BTreeMap::from_iter(files.map(|file| (file.clone(), fs::read(file).ok())))
    };
    let before = contents();
    site.run(line).failed(2, cause);
    assert!(contents() == before, "`{line}` has changed a file");
}

#[test]
fn an_output_replaces_only_a_file_of_its_own_kind() {
    let site = furnished();
    for (command, own) in [
        ("demo --record", "run.lwr"),
        ("demo --save-thinking", "times"),
        ("demo --ticket-out", "old-ticket"),
        ("environment demo:swarm --save-thinking", "times"),
        ("node game.toml --rank 0 --save-thinking", "times"),
        ("node game.toml --rank 0 --ticket-file", "old-ticket"),
        ("rti --ticket-out", "old-ticket"),
        ("fom generate module.xml --out", "types.rs"),
        ("sweep game.toml --seeds 1 --out", "table.csv"),
    ] {
        let files = ["run.lwr", "times", "old-ticket", "types.rs", "table.csv", "agent.py", "module.xml", "game.toml"];
        for file in files.into_iter().filter(|&file| file != own) {
            assert_refused(&site, &format!("{command} {file}"), file);
        }
    }

    let first = fs::read(site.path("old-ticket")).unwrap();
    site.run("demo --seed 2 --set time.end=4 --record run.lwr --save-thinking times --ticket-out old-ticket")
        .succeeded();
    site.run("fom generate module.xml --out types.rs").succeeded();
    site.run("replay run.lwr").succeeded();
    site.run("demo --seed 2 --set time.end=4 --load-thinking times").succeeded();
    assert_ne!(fs::read(site.path("old-ticket")).unwrap(), first);
}

#[test]
fn a_refused_command_leaves_earlier_outputs_and_makes_none() {
    let site = furnished();
    for fault in ["--listen nonsense", "--web nonsense", "--set world.mine=1", "--load-thinking absent"] {
        for files in ["run.lwr --save-thinking times --ticket-out old-ticket", "a --save-thinking b --ticket-out c"] {
            assert_refused(&site, &format!("run game.toml {fault} --record {files}"), "");
        }
    }
    assert_refused(&site, "demo --record run.lwr --ticket-out old-ticket --save-thinking absent/times", "absent/times");
    assert_refused(&site, "sweep game.toml --seeds 1 --out new.csv --merge agent.py", "agent.py");
}

#[test]
fn one_file_cannot_be_named_twice_by_any_path() {
    let site = furnished();
    symlink("new", site.path("dangling")).unwrap();
    symlink(".", site.path("here")).unwrap();
    fs::hard_link(site.path("times"), site.path("same-times")).unwrap();
    fs::hard_link(site.path("run.lwr"), site.path("same.lwr")).unwrap();
    for other in ["new", "dangling", "here/new", "absent/../new"] {
        assert_refused(
            &site,
            &format!("demo --record new --ticket-out {other}"),
            "--record and --ticket-out name the same",
        );
    }
    assert_refused(&site, "demo --load-thinking times --save-thinking same-times", "a file that the run reads");
    assert_refused(&site, "replay run.lwr --record same.lwr", "would overwrite the recording");
    assert_refused(&site, "rti --state-dir state --ticket-out state/secret-v1", "would overwrite the RTI's state");
}

#[test]
fn devices_pipes_links_and_empty_files_take_outputs() {
    let site = Site::new();
    site.run("demo --record /dev/null --save-thinking /dev/null --ticket-out /dev/null").succeeded();
    assert!(site.run("demo --save-thinking /dev/stdout").succeeded().out.contains("latchwork-thinking-times"));

    assert!(std::process::Command::new("mkfifo").arg(site.path("pipe")).status().unwrap().success());
    fs::write(site.path("empty"), "").unwrap();
    symlink("empty", site.path("link")).unwrap();
    let run = site.start("demo --record pipe --ticket-out link");
    fs::write(site.path("copy.lwr"), fs::read(site.path("pipe")).unwrap()).unwrap();
    run.end().succeeded();
    site.run("replay copy.lwr").succeeded();
    assert!(site.path("link").is_symlink() && fs::read(site.path("empty")).unwrap().starts_with(b"latchwork1://"));
}

#[test]
fn an_output_and_the_summary_do_not_overwrite_each_other_in_a_redirected_standard_output() {
    let site = Site::new();
    let run = |line| {
        let status = site.command(line).stdout(fs::File::create(site.path("out")).unwrap()).status().unwrap();
        (status.code(), fs::read_to_string(site.path("out")).unwrap())
    };
    let (status, out) = run("demo --json --ticket-out /dev/stdout");
    assert!(status == Some(0) && out.starts_with("latchwork1://") && out.contains("digest"), "{out}");
    assert_eq!(run("demo --json --save-thinking /dev/stdout"), (Some(2), String::new()));
}
