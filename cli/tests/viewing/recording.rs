use std::fs;

use latchwork::viewer::{Comparison, Ending, Recording, compare};

use crate::support::{Desk, eventually};

#[test]
fn recording_changes_no_digest_and_every_demo_replays() {
    let desk = Desk::new();
    for demo in latchwork::examples::DEMOS {
        let smaller = match demo.name {
            "swarm" => "--set agents.member.count=20",
            "balls" => "--set time.end=300",
            "flock" => "--set time.end=10 --set agents.bird.count=30",
            "tileworld" => "--set time.end=40",
            _ => "",
        };
        let line = format!("demo {} {smaller}", demo.name);
        let digest = desk.digest(&line);
        assert_eq!(desk.digest(&format!("{line} --record run.lwr")), digest, "{line}");
        desk.run("replay run.lwr").expect(0, digest.as_str().unwrap());
    }
}

#[test]
fn measured_thinking_replays_from_the_recorded_times() {
    let desk = Desk::new();
    let measured = "--set agents.ball.think=wall --set agents.ball.think_scale=500 --set agents.ball.count=3";
    desk.digest(&format!("demo balls {measured} --set time.end=2000 --record run.lwr"));
    desk.run("replay run.lwr").expect(0, "confirmed");
}

#[test]
fn a_file_cut_anywhere_opens_up_to_its_last_whole_tick() {
    let desk = Desk::new();
    desk.digest("demo --record whole.lwr");
    let (bytes, whole) = (fs::read(desk.path("whole.lwr")).unwrap(), Recording::open(&desk.path("whole.lwr")).unwrap());
    let mut ticks = Vec::new();
    for length in (0..bytes.len()).step_by(bytes.len() / 40).chain([bytes.len() - 1]) {
        fs::write(desk.path("cut.lwr"), &bytes[..length]).unwrap();
        let Ok(cut) = Recording::open(&desk.path("cut.lwr")) else {
            assert!(ticks.is_empty(), "{length} bytes do not open, but fewer did");
            continue;
        };
        assert!(matches!(cut.ending(), Ending::CutShort(_)), "{length}");
        assert_eq!(compare(&cut, &whole).unwrap(), Comparison::Unfinished, "{length}");
        ticks.push(cut.last().and_then(|last| last.tick));
    }
    assert!(ticks.is_sorted(), "{ticks:?}");
    assert_eq!(ticks.last(), Some(&whole.last().unwrap().tick));
    ticks.dedup();
    assert!(ticks.len() > 12, "ticks are lost by the block: {ticks:?}");
    desk.run("replay cut.lwr").expect(1, "cut.lwr was cut short");
}

#[test]
fn a_damaged_byte_is_never_taken_for_a_difference() {
    let desk = Desk::new();
    desk.digest("demo --record whole.lwr");
    let (bytes, whole) = (fs::read(desk.path("whole.lwr")).unwrap(), Recording::open(&desk.path("whole.lwr")).unwrap());
    let mut noticed = 0;
    for place in (0..bytes.len()).step_by(bytes.len() / 40) {
        let mut damaged = bytes.clone();
        damaged[place] ^= 0x55;
        fs::write(desk.path("damaged.lwr"), damaged).unwrap();
        match Recording::open(&desk.path("damaged.lwr")).and_then(|damaged| compare(&damaged, &whole)) {
            // A changed reference can point at equal bytes.
            Ok(Comparison::Same) => continue,
            Ok(comparison) => assert_eq!(comparison, Comparison::Unfinished, "{place}"),
            Err(error) => assert!(error.to_string().contains("damaged.lwr: "), "{error}"),
        }
        noticed += 1;
    }
    assert!(noticed > 30, "{noticed}");
}

#[test]
fn a_killed_run_leaves_a_recording_that_says_so() {
    let desk = Desk::new();
    let running =
        desk.start("demo swarm --set agents.member.count=4 --set time.end=1000000 --pace 50 --record run.lwr");
    eventually(|| Recording::open(&desk.path("run.lwr")).ok()?.last().filter(|last| last.tick > Some(3)));
    drop(running);
    desk.run("diff run.lwr run.lwr")
        .expect(1, "run.lwr was cut short (its file ends before its run does); it is whole");
}

#[test]
fn a_file_that_is_no_recording_is_refused_and_left_alone() {
    let desk = Desk::new();
    fs::write(desk.path("notes.txt"), "a week's work").unwrap();
    fs::write(desk.path("empty.lwr"), "").unwrap();
    fs::write(desk.path("newer.lwr"), b"\x89LATCHWORK\r\n\x09\0\0\0").unwrap();
    desk.run("view notes.txt").expect(2, "notes.txt: is not a recording");
    desk.run("replay empty.lwr").expect(2, "empty.lwr: is empty");
    desk.run("replay newer.lwr").expect(2, "reads recordings of version 1, not 9");
    desk.run("diff absent.lwr notes.txt").expect(2, "absent.lwr: cannot be read");
    desk.run("demo --record absent/run.lwr").expect(2, "absent/run.lwr: cannot be written");
    desk.run("demo --record notes.txt").expect(2, "notes.txt: exists and is not a recording");
    assert_eq!(fs::read_to_string(desk.path("notes.txt")).unwrap(), "a week's work");

    desk.digest("demo --record run.lwr");
    desk.run("replay run.lwr --record ./run.lwr").expect(2, "would overwrite the recording");
    desk.run("replay run.lwr").expect(0, "confirmed");
}
