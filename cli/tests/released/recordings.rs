use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use latchwork::scenario::Summary;
use latchwork::viewer::{Ending, Recording};
use serde_json::{Value, json};

use crate::support::{Release, assert_has, releases};

fn summary(release: &Release, file: &str) -> Summary {
    match Recording::open(&release.path(file)).unwrap().ending() {
        Ending::Finished(summary) => Summary::clone(summary),
        ending => panic!("{}: {file} does not open whole: {ending:?}", release.commit),
    }
}

pub fn check_replay(release: &Release) {
    for file in release.files("lwr") {
        let said = release.output(&format!("replay {file}"));
        assert!(said.starts_with("confirmed") && said.contains(&summary(release, &file).digest), "{file}: {said}");
    }
}

pub fn check_view(release: &Release) {
    for file in release.files("lwr") {
        let (mut viewer, mut line) = (release.start(&format!("view {file}")), String::new());
        BufReader::new(viewer.0.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        let address = line.split("http://").nth(1).and_then(|rest| rest.split('/').next());
        let address = address.unwrap_or_else(|| panic!("{}: view {file}: {line}", release.commit));

        // The page is served a moment before it has the recording.
        let began = Instant::now();
        while !get(address, "frame").is_object() {
            assert!(began.elapsed() < Duration::from_secs(60), "{}: {file} is never shown", release.commit);
            std::thread::yield_now();
        }
        let (first, last, summary) = (get(address, "frame?index=0"), get(address, "frame"), summary(release, &file));
        assert!(first.is_object() && first != last, "{file}: {first}");
        assert!(last["time"].as_i64() >= Some(summary.time.get()), "{file} is shown only up to {}", last["time"]);
        // The page counts the mail that arrived, and the summary what was sent.
        if summary.links.is_none() {
            assert_eq!(json!({"local": last["local"], "remote": last["remote"]}), json!(summary.messages), "{file}");
        }
    }
}

fn get(address: &str, path: &str) -> Value {
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    write!(stream, "GET /api/{path} HTTP/1.0\r\nhost: localhost\r\n\r\n").unwrap();
    stream.read_to_string(&mut response).unwrap();
    serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).unwrap_or_default()
}

#[test]
fn a_released_recording_opens_whole_with_the_summary_of_its_run() {
    for release in releases() {
        for file in release.files("lwr") {
            let printed = serde_json::from_str(&release.read(file.replace(".lwr", ".json"))).unwrap();
            assert_has(&json!(summary(&release, &file)), &printed, &format!("{}: {file}", release.commit));
        }
    }
}

#[test]
fn replay_confirms_a_released_recording() {
    releases().iter().for_each(check_replay);
}

#[test]
fn view_shows_a_released_recording_to_its_end() {
    releases().iter().for_each(check_view);
}
