//! `latchwork sweep`: seeds times settings, on all cores, with a row for each run and statistics at the end.

mod progress;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use latchwork_experiments::{Design, Error, Plan, Seeds, Shard, Sweep, Varied};
use tempfile::NamedTempFile;

use crate::files::{Files, Kind};
use crate::options::ScenarioFlags;
use crate::{App, Failure, demos, output, process};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A scenario file, or demo:NAME for a built-in one
    #[arg(value_name = "SCENARIO")]
    source: PathBuf,
    /// The seeds to run, both ends included
    #[arg(long, value_name = "A..B", required_unless_present = "seed", conflicts_with = "seed")]
    seeds: Option<Seeds>,
    /// Run each of these values; several keys give every combination (repeatable)
    #[arg(long, value_name = "KEY=V1,V2")]
    vary: Vec<Varied>,
    /// Write a row for each run to this file, and resume from the rows it has; - is standard output
    #[arg(long, value_name = "FILE.csv")]
    out: Option<PathBuf>,
    /// Runs at a time [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// Run only part I of N. Count I from 0 or from 1: part N is part 0
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Run nothing, and take the rows from these files of shards
    #[arg(long, value_name = "FILE.csv", num_args = 1.., conflicts_with = "shard")]
    merge: Vec<PathBuf>,
    /// Give statistics only for this metric, or for `ticks` (repeatable)
    #[arg(long, value_name = "NAME")]
    metric: Vec<String>,
    /// Give differences only between the values of this varied key
    #[arg(long, value_name = "KEY")]
    compare: Option<String>,
    /// Print the statistics as JSON, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scenario: ScenarioFlags,
}

pub(crate) fn run(app: &App, args: Args) -> Result<(), Failure> {
    let to_stdout = args.out.as_deref() == Some(Path::new("-"));
    if to_stdout && args.json {
        return Err(Failure::input("--json and --out - both need standard output; give --out a file"));
    }
    let plan = plan(app, &args)?;
    let files = Files::default().reads("the scenario", [&args.source]);
    files.writes("--out", Kind::Table, args.out.as_ref().filter(|_| !to_stdout)).check()?;
    if args.out.is_some() {
        // First, since opening the table drops its failed rows. It may be one of these, and yet to be made.
        let mut shards = args.merge.iter().filter(|&file| Some(file) != args.out.as_ref());
        shards.try_for_each(|file| plan.check_table(file)).map_err(failure)?;
    }
    // A header cannot grow once it has been printed, so the rows wait in a file.
    let waiting = to_stdout.then(|| NamedTempFile::new().map(NamedTempFile::into_temp_path)).transpose();
    let waiting = waiting.map_err(|error| Failure::run(format!("no temporary file: {error}")))?;
    let table = waiting.as_deref().or(args.out.as_deref());
    let mut sweep = match table {
        Some(path) => Sweep::with_table(plan, path).map_err(failure)?,
        None => Sweep::new(plan),
    };

    let outcome = if args.merge.is_empty() {
        let (app, jobs) = (app.clone(), args.jobs.and_then(|jobs| NonZeroUsize::new(jobs.into())));
        process::block_on(async {
            let stop = process::stop();
            // A runtime for each run, so that no task outlives its run.
            let runs = sweep.start(jobs, move |scenario| Ok(process::block_on(app.run(scenario))?)).map_err(failure)?;
            progress::follow(runs, stop, table.is_some()).await
        })
    } else {
        sweep.merge(&args.merge).map_err(failure)
    };
    waiting.as_deref().map_or(Ok(()), print_table)?;
    outcome?;

    let report = sweep.report(&args.metric);
    match (args.json, to_stdout) {
        (true, _) => output::print(serde_json::to_string(&report).map_err(Failure::run)? + "\n")?,
        (_, true) => output::print_to_errors(&report.to_string()),
        _ => output::print(report.to_string())?,
    }
    sweep.verdict(&args.metric).map_err(failure)
}

fn plan(app: &App, args: &Args) -> Result<Plan, Failure> {
    let mut design = Design::default();
    (design.seeds, design.shard) = (args.seeds, args.shard);
    design.varied.clone_from(&args.vary);
    design.compared.clone_from(&args.compare);
    design.overrides = args.scenario.overrides()?;
    let plan = Plan::new(&design, |overrides| {
        let scenario = Arc::new(demos::load(&args.source, overrides)?);
        app.check(&scenario)?;
        Ok(scenario)
    });
    plan.map_err(failure)
}

fn print_table(path: &Path) -> Result<(), Failure> {
    let (mut table, mut lines) = (BufReader::new(File::open(path).map_err(Failure::run)?), String::new());
    while table.read_line(&mut lines).map_err(Failure::run)? > 0 {
        if lines.len() >= 1 << 16 {
            output::print(std::mem::take(&mut lines))?;
        }
    }
    output::print(lines)
}

fn failure(error: Error) -> Failure {
    if error.is_input() { Failure::input(error) } else { Failure::run(error) }
}
