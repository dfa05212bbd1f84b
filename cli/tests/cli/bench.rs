//! `latchwork bench`, as processes. No test looks at a rate beyond its being one.

use std::process::{Output, Stdio};
use std::time::Duration;

use tokio::process::Command;

fn latchwork(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_latchwork"));
    command.args(arguments.split(' ')).stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true);
    command
}

/// Every process that the command starts shares its standard error, so this also waits for all of those to end.
async fn finish(command: &mut Command) -> Output {
    tokio::time::timeout(Duration::from_secs(120), command.output()).await.expect("hung").unwrap()
}

#[tokio::test]
async fn federates_started_by_hand_receive_every_message() {
    let folder = tempfile::tempdir().unwrap();
    let ticket = folder.path().join("ticket");
    let _rti = latchwork("rti --ticket-out").arg(&ticket).spawn().unwrap();
    let federate = async |index: u32| {
        let arguments = format!("bench federate --index {index} --federates 3 --steps 20 --messages 7 --bytes 9");
        finish(latchwork(&arguments).arg("--ticket").arg(&ticket)).await
    };
    let outputs = tokio::join!(federate(0), federate(1), federate(2));
    for output in <[Output; 3]>::from(outputs) {
        let printed = String::from_utf8_lossy(&output.stdout);
        let (seconds, received) = printed.split_once(' ').unwrap_or_else(|| panic!("{output:?}"));
        assert!(output.status.success() && seconds.parse::<f64>().unwrap() > 0.0 && received == "140\n", "{output:?}");
    }
}

#[tokio::test]
async fn any_workload_flag_makes_the_ring_run_that_case_alone() {
    let output = finish(&mut latchwork("bench ring --steps 10 --messages 5 --runs 1 --json")).await;
    assert!(output.status.success(), "{output:?}");
    let rows: Vec<serde_json::Value> = serde_json::from_slice(&output.stdout).unwrap();
    let [row] = &rows[..] else { panic!("{rows:?}") };
    assert!(row["case"] == "ring-4x5" && row["steps"] == 10 && row["bytes"] == 100, "{row}");
    let ratio = row["messages_per_second"].as_f64().unwrap() / row["steps_per_second"].as_f64().unwrap();
    assert_eq!(ratio.round(), 20.0);

    let output = finish(&mut latchwork("bench ring --federates 2 --steps 10 --runs 1")).await;
    let table = String::from_utf8_lossy(&output.stdout);
    assert!(table.starts_with("CASE") && table.lines().nth(1).unwrap().starts_with("step-2"), "{output:?}");
}

#[tokio::test]
async fn a_ring_whose_federates_fail_gives_no_figure() {
    let mut command = latchwork("bench ring --federates 2 --steps 1 --messages 1 --bytes 2000000 --json");
    let output = finish(command.env("LATCHWORK_MAX_FRAME_MIB", "1")).await;
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && output.stdout.is_empty() && said.contains("frame limit"), "{output:?}");
}

#[tokio::test]
async fn a_federate_outside_the_ring_is_refused_before_it_waits() {
    let output = finish(&mut latchwork("bench federate --ticket missing --index 4 --federates 4")).await;
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && said.contains("--index 4 must be less than"), "{output:?}");
}

#[tokio::test]
async fn the_acl_benchmark_covers_each_count_direction_and_placement() {
    let output = finish(&mut latchwork("bench acl --ticks 3 --runs 1 --json")).await;
    assert!(output.status.success(), "{output:?}");
    let rows: Vec<serde_json::Value> = serde_json::from_slice(&output.stdout).unwrap();
    let case =
        |row: &serde_json::Value| format!("{} {} {}", row["messages"], row["between_gateways"], row["both_ways"]);
    assert_eq!(std::collections::BTreeSet::from_iter(rows.iter().map(case)).len(), 24);
    assert!(rows.iter().all(|row| row["microseconds_per_tick"].as_f64() > Some(0.0)), "{rows:?}");
}

#[tokio::test]
async fn every_federate_of_a_fleet_gets_every_update_of_the_others() {
    let output = finish(&mut latchwork("bench ring --federates 3 --steps 5 --objects 4 --runs 1 --json")).await;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let row = &serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()[0];
    let in_a_step = row["messages_per_second"].as_f64().unwrap() / row["steps_per_second"].as_f64().unwrap();
    assert_eq!((row["case"].as_str(), in_a_step.round()), (Some("fleet-3x4"), 24.0));
}
