use std::path::PathBuf;
use std::time::Duration;

use latchwork_gateway::actor::run_live;

use crate::options::ScenarioFlags;
use crate::{App, Failure, output, process};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A scenario file whose agents are all actors
    scenario: PathBuf,
    /// How long one time unit lasts
    #[arg(long, value_name = "MICROSECONDS", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    unit: u64,
    /// Print the metrics as JSON, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    changes: ScenarioFlags,
}

pub(crate) fn run(app: &App, args: Args) -> Result<(), Failure> {
    let scenario = args.changes.load(&args.scenario)?;
    let live = async { Ok(run_live(scenario.clone(), &app.kinds, Duration::from_micros(args.unit)).await?) };
    let metrics = process::block_on_all_cores(process::unless_stopped(live))?;
    output::print(match args.json {
        true => {
            format!("{}\n", serde_json::json!({"scenario": scenario.name, "seed": scenario.seed, "metrics": metrics}))
        }
        false => metrics.iter().map(|(name, value)| format!("{}  {value}\n", output::label(name))).collect(),
    })
}
