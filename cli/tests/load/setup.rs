use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{join_all, join3};
use latchwork::environment::{self, Environment};
use latchwork::gateway::{self, Gateway};
use latchwork::rti::{ConnectOptions, Connection, Limits, LocalRti, Server, ServerOptions};
use latchwork::scenario::{Overrides, Scenario, Summary};
use latchwork::viewer::{Comparison, Ending, Recorder, Recording, compare};

/// All about a run that must not matter.
#[derive(Debug, Clone, Copy)]
struct Setup {
    gateways: u32,
    workers: usize,
    is_recorded: bool,
    has_small_limits: bool,
    is_over_quic: bool,
}

const SETUPS: [Setup; 4] = [
    Setup { gateways: 1, workers: 0, is_recorded: false, has_small_limits: false, is_over_quic: false },
    Setup { gateways: 1, workers: 2, is_recorded: true, has_small_limits: true, is_over_quic: false },
    Setup { gateways: 3, workers: 2, is_recorded: false, has_small_limits: true, is_over_quic: true },
    Setup { gateways: 3, workers: 1, is_recorded: true, has_small_limits: true, is_over_quic: true },
];

/// Runs a scenario in every setup, checks that all end alike, and gives that end.
pub fn assert_all_end_alike(text: &str) -> Summary {
    let folder = tempfile::tempdir().unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let mut recordings = Vec::new();
    let summaries = SETUPS.map(|setup| {
        let file = folder.path().join(format!("{}.lwr", setup.gateways));
        let recorder = setup.is_recorded.then(|| Recorder::create(&file).unwrap());
        // The limit only turns a hang into a failure.
        let outcome = runtime
            .block_on(async { tokio::time::timeout(Duration::from_secs(300), run(text, setup, recorder)).await });
        let mut summary =
            outcome.unwrap_or(Err("it hangs".into())).unwrap_or_else(|error| panic!("{error}\n{setup:?}\n{text}"));
        recordings.extend(setup.is_recorded.then(|| Recording::open(&file).unwrap()));
        summary.messages.local += std::mem::take(&mut summary.messages.remote);
        summary
    });
    assert!(summaries.iter().all(|summary| *summary == summaries[0]), "{text}\n{summaries:#?}");
    assert!(
        recordings.iter().all(|it| matches!(it.ending(), Ending::Finished(it) if it.digest == summaries[0].digest)),
        "{text}"
    );
    assert!(matches!(compare(&recordings[0], &recordings[1]).unwrap(), Comparison::Same), "{text}");
    summaries[0].clone()
}

async fn run(text: &str, setup: Setup, recorder: Option<Recorder>) -> Result<Summary, Box<dyn std::error::Error>> {
    let overrides = Overrides::new().set(&format!("gateways={}", setup.gateways))?;
    let (app, scenario) = (crate::model::app(), Arc::new(Scenario::parse("load.toml", text, &overrides)?));
    let mut limits = Limits::default();
    if setup.has_small_limits {
        (limits.frame_bytes, limits.hold_back_bytes, limits.backlog_bytes) = (64 << 10, 1 << 20, 2 << 20);
    }
    // So that no stall can end by itself.
    limits.hold_back_patience = Duration::from_secs(3600);
    let (local, mut ticket) = (LocalRti::with_limits(limits.clone()), None);
    let (_until_dropped, stop) = tokio::sync::oneshot::channel::<()>();
    if setup.is_over_quic {
        let mut options = ServerOptions::default();
        // All federates share this thread, and one may compute for long.
        (options.limits, options.grace) = (limits, Duration::from_secs(300));
        let server = Server::bind(options).await?;
        ticket = Some(server.ticket().clone());
        tokio::spawn(server.run(async { stop.await.map_or_else(|_| "the run is over".into(), |()| String::new()) }));
    }
    let connect = async || match &ticket {
        Some(ticket) => Connection::connect(ticket, ConnectOptions::default()).await.unwrap(),
        None => local.connect(),
    };

    let (mut of_environment, mut of_gateways) = (environment::Options::default(), gateway::Options::default());
    of_environment.wait_for.extend(recorder.as_ref().map(|_| Recorder::NAME.to_owned()));
    of_gateways.workers = Some(setup.workers);
    let environment = Environment::new(scenario.clone(), &app.worlds)?.run(connect().await, of_environment, pending());
    let gateways = (0..setup.gateways).map(async |index| {
        Gateway::new(scenario.clone(), index, &app.kinds)?.run(connect().await, of_gateways.clone(), pending()).await
    });
    let recording = join_all(recorder.map(async |recorder| recorder.run(connect().await, &scenario.name).await));
    let (summary, gateways, recording) = join3(environment, join_all(gateways), recording).await;
    let summary = summary?;
    gateways.into_iter().try_for_each(|outcome| outcome.map(drop))?;
    recording.into_iter().try_for_each(|outcome| outcome.map(drop))?;
    Ok(summary)
}
