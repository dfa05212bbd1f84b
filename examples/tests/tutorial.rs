//! `docs/tutorial-federate.md`: its code is the example `scout`, and does what the page says.

use std::future::pending;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{join, join_all};
use latchwork_environment_federate::Environment;
use latchwork_examples::DEMOS;
use latchwork_gateway::Gateway;
use latchwork_rti::{Callback, JoinOptions, LocalRti, ResignAction, Server, ServerOptions, TimeType};
use latchwork_scenario::{Overrides, Scenario};

const PAGE: &str = include_str!("../../docs/tutorial-federate.md");

fn block(language: &str) -> &'static str {
    PAGE.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0
}

fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Runs `cargo build` in `folder`, and gives the scout's executable.
fn build(folder: &Path, arguments: &[&str]) -> PathBuf {
    let mut cargo = std::process::Command::new(env!("CARGO"));
    // Cargo sets these for a test, and build scripts that watch them would run again.
    for (name, _) in std::env::vars() {
        if name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_") {
            cargo.env_remove(name);
        }
    }
    let output = cargo.current_dir(folder).args(["build", "--message-format=json"]).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>();
    let mut scouts = messages.map(Result::unwrap).filter(|message| message["target"]["name"] == "scout");
    scouts.find_map(|message| message["executable"].as_str().map(PathBuf::from)).unwrap()
}

/// Holds the game at an early time until the scout regulates, and then counts its sightings.
async fn usher(rti: &LocalRti) -> usize {
    let joining = JoinOptions::named("usher").create_if_missing(TimeType::Integer64);
    let mut usher = rti.connect().join("minesweeping", joining).await.unwrap();
    usher.become_regulating(6).await.unwrap();
    while !rti.status().federations[0].federate("scout").is_some_and(|scout| scout.regulating) {
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    while usher.try_next_callback().unwrap().is_some() {}
    usher.subscribe_interaction_class(usher.fom().interaction_class_handle("Sighting").unwrap()).await.unwrap();
    usher.disable_time_regulation().await.unwrap();
    let mut sightings = 0;
    loop {
        match usher.next_callback().await.unwrap() {
            Callback::ReceiveInteraction(_) => sightings += 1,
            Callback::FederateResigned { name, .. } if name == "scout" => break,
            Callback::FederateLost { name, reason, .. } => panic!("lost {name}: {reason}"),
            _ => {}
        }
    }
    usher.resign(ResignAction::default()).await.unwrap();
    sightings
}

async fn assert_scouts(program: &Path) {
    let mut options = ServerOptions::default();
    options.grace = Duration::from_secs(60);
    let server = Server::bind(options).await.unwrap();
    let (rti, folder) = (server.local(), tempfile::tempdir().unwrap());
    server.ticket().write(folder.path().join("game.ticket")).unwrap();
    tokio::spawn(server.run(pending::<&str>()));
    let mut scout = tokio::process::Command::new(program);
    let scout =
        scout.arg("game.ticket").current_dir(&folder).stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();

    let (mut worlds, mut kinds) = Default::default();
    latchwork_examples::register(&mut worlds, &mut kinds);
    let scenario = Arc::new(Scenario::parse("game.toml", DEMOS[0].scenario, &Overrides::new()).unwrap());
    let gateway = |index| Gateway::new(scenario.clone(), index, &kinds).unwrap();
    let gateways = join_all([0, 1].map(|index| gateway(index).run(rti.connect(), Default::default(), pending())));
    let environment = Environment::new(scenario.clone(), &worlds).unwrap();
    let game = join(environment.run(rti.connect(), Default::default(), pending()), gateways);
    let all = join(join(usher(&rti), game), scout.wait_with_output());
    let ((sightings, (summary, _)), output) = tokio::time::timeout(Duration::from_secs(120), all).await.expect("hung");

    let (summary, output) = (summary.unwrap(), output.unwrap());
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && summary.metrics.get("mines_left") == Some(0.0), "{text}");
    let times = Vec::from_iter(text.lines().map(|line| line.split_once(':').unwrap().0.parse::<u64>().unwrap()));
    assert!(times.is_sorted() && times[times.len() - 1] + 4 >= summary.ticks * 2, "{text}");
    assert!((0..4).all(|soldier| text.contains(&format!(": soldier-{soldier} is at ("))), "{text}");
    assert_eq!(text.matches(r#": soldier-0 answers {"x":"#).count(), 1, "{text}");
    assert!((times.len() / 2..times.len()).contains(&sightings), "{sightings} sightings of {text}");
}

#[test]
fn the_page_has_the_examples_code_in_under_60_lines() {
    assert_eq!(block("rust"), include_str!("../examples/scout/main.rs"));
    assert_eq!(block("xml"), include_str!("../examples/scout/scout.xml"));
    assert!(block("rust").lines().count() < 60);
}

#[tokio::test]
async fn the_scout_follows_the_soldiers_gets_its_answer_and_ends_with_the_run() {
    assert_scouts(&build(workspace(), &["--workspace", "--example=scout"])).await;
}

#[tokio::test]
#[ignore = "builds a crate of its own"]
async fn the_scout_builds_outside_the_workspace() {
    let folder = tempfile::tempdir().unwrap();
    let manifest = block("toml").replace("../latchwork", &workspace().to_str().unwrap().replace('\\', "/"));
    std::fs::create_dir(folder.path().join("src")).unwrap();
    for (file, text) in [("Cargo.toml", &*manifest), ("src/main.rs", block("rust")), ("src/scout.xml", block("xml"))] {
        std::fs::write(folder.path().join(file), text).unwrap();
    }
    // With the workspace's versions, profile and target folder, most of what it needs is built already.
    std::fs::copy(workspace().join("Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
    let target = format!("--target-dir={}", Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap().display());
    assert_scouts(&build(folder.path(), &["--offline", &target, "--config=profile.dev.debug=false"])).await;
}
