use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures_util::FutureExt;
use latchwork_environment_federate as environment;
use latchwork_gateway as gateway;
use latchwork_rti::LocalRti;
use latchwork_scenario::{Scenario, Summary};
use latchwork_viewer::{Comparison, Ending, Recorder, Recording, compare};

use super::diff::Report;
use crate::files::{Files, Kind};
use crate::{App, Failure, output, process};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 the digest and the metrics are confirmed, 1 they are not, 2 bad arguments or input."
)]
pub(crate) struct Args {
    /// A file that --record wrote
    recording: PathBuf,
    /// Keep the recording of the new run
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Print the verdict as JSON, and nothing else
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(app: &App, args: Args) -> Result<(), Failure> {
    let recorded = super::view::open(&args.recording)?;
    app.check(recorded.scenario())?;
    let scratch = tempfile::NamedTempFile::new().map_err(|it| Failure::run(format!("cannot create a file: {it}")))?;
    let path = args.record.as_deref().unwrap_or(scratch.path());
    let files = Files::default().reads("the recording", [&args.recording]);
    files.writes("--record", Kind::Recording, args.record.as_ref()).check()?;
    process::block_on(process::unless_stopped(run_again(app, &recorded, path)))?;

    let again = Recording::open(path)?;
    let comparison = compare(&recorded, &again)?;
    let report = Report { names: ["recorded".into(), "replayed".into()], runs: [&recorded, &again], comparison };
    if let (Comparison::Same, Ending::Finished(summary), false) = (&report.comparison, again.ending(), args.json) {
        let Summary { scenario, seed, digest, .. } = &**summary;
        let length = output::length(summary, again.scenario());
        return output::print(format!("confirmed: {scenario} with seed {seed} gives {digest} after {length}\n"));
    }
    report.print(args.json)
}

/// Runs the scenario within this process. If that run fails, its recording says so.
async fn run_again(app: &App, recorded: &Recording, path: &Path) -> Result<(), Failure> {
    let (rti, scenario) = (LocalRti::new(), recorded.scenario());
    let (mut of_environment, mut of_gateways) = (environment::Options::default(), gateway::Options::default());
    of_environment.wait_for = vec![Recorder::NAME.to_owned()];
    of_gateways.saved_times = recorded.thinking_times()?.map(Arc::new);
    let recorder = Recorder::create(path)?.run(rti.connect(), &scenario.name);
    let run = async {
        match app.run_on(&rti, Scenario::clone(scenario), of_environment, of_gateways).await {
            // The recorder ends when it has drained, unless the run failed before it could hear of it.
            Err(failure) => tokio::time::sleep(std::time::Duration::from_secs(5)).map(|()| failure).await,
            Ok(_) => std::future::pending().await,
        }
    };
    tokio::select! {
        ending = recorder => Ok(ending.map(drop)?),
        failure = run => Err(failure),
    }
}
