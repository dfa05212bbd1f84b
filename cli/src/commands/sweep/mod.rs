//! `latchwork sweep`: seeds times settings, on all cores, with a row for each run and statistics at the end.

mod plan;
mod report;
mod rows;
mod runner;
mod statistics;
mod table;
mod tally;

use std::fs::File;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use latchwork_scenario::unknown;

use self::plan::{Plan, RunSet, Seeds, Shard, Varied};
use self::report::Report;
use self::rows::{Row, Rows};
use self::table::Table;
use self::tally::Tally;
use crate::options::ScenarioFlags;
use crate::{App, Failure, output, process};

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

/// A sweep under way.
struct Sweep {
    plan: Arc<Plan>,
    table: Option<Table>,
    tally: Tally,
}

pub(crate) fn run(app: &App, args: Args) -> Result<(), Failure> {
    let to_stdout = args.out.as_deref() == Some(Path::new("-"));
    if to_stdout && args.json {
        return Err(Failure::input("--json and --out - both need standard output; give --out a file"));
    }
    let plan = Arc::new(Plan::new(app, &args)?);
    let compared = args.compare.as_ref().map(|key| {
        let known = plan.keys.iter().map(String::as_str);
        let missing = || Failure::input(format!("--compare: {}", unknown("varied key", key, known)));
        plan.keys.iter().position(|varied| varied == key).ok_or_else(missing)
    });
    let mut sweep = Sweep { tally: Tally::new(plan.clone(), compared.transpose()?), table: None, plan };

    let mut done = RunSet::default();
    sweep.table = match &args.out {
        // A header cannot grow once it has been printed, so the rows wait in a file.
        Some(_) if to_stdout => Some(Table::temporary(&sweep.plan.keys)?),
        Some(path) => Some(Table::open(path, &sweep.plan.keys.clone(), |row| sweep.resume(row, &mut done))?),
        None => None,
    };
    let resumed = sweep.tally.finished();
    let outcome = if args.merge.is_empty() {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        process::block_on(runner::run(app, &mut sweep, done, args.jobs.map_or(cores, usize::from)))
    } else {
        sweep.merge(&args.merge, done)
    };
    if let Some(table) = sweep.table.as_ref().filter(|_| to_stdout) {
        table.print()?;
    }
    outcome?;

    let report = Report::new(&sweep.plan, &sweep.tally, resumed, &args.metric);
    match (args.json, to_stdout) {
        (true, _) => output::print(serde_json::to_string(&report).map_err(Failure::run)? + "\n")?,
        (_, true) => output::print_error(&report.to_string()),
        _ => output::print(report.to_string())?,
    }
    sweep.verdict(&args.metric)
}

impl Sweep {
    /// Takes in a row that the table had from before, and says whether it stays there.
    fn resume(&mut self, row: &Row, done: &mut RunSet) -> Result<bool, String> {
        let run = self.plan.run_of(row)?;
        if !self.plan.includes(run) {
            return Ok(true);
        }
        // A failed run is tried again, since the cause may have been the machine's.
        let counts = row.outcome.is_ok() && done.insert(run);
        if counts {
            self.tally.add(run, row);
        }
        Ok(counts)
    }

    fn record(&mut self, row: &Row) -> Result<(), Failure> {
        self.tally.add(self.plan.run_of(row).map_err(Failure::run)?, row);
        self.table.as_mut().map_or(Ok(()), |table| table.append(row))
    }

    fn merge(&mut self, files: &[PathBuf], mut done: RunSet) -> Result<(), Failure> {
        let plan = self.plan.clone();
        // The first pass only checks. Failures come last, so that a run that finished in any file counts as finished.
        for takes_finished in [None, Some(true), Some(false)] {
            for path in files {
                let name = path.display().to_string();
                let file =
                    File::open(path).map_err(|error| Failure::input(format!("{name}: cannot be read: {error}")))?;
                let mut rows = Rows::new(file, &name, &plan.keys);
                while let Some(row) = rows.next()? {
                    let run = plan.run_of(&row).map_err(|cause| rows.error(cause))?;
                    if takes_finished == Some(row.outcome.is_ok()) && plan.includes(run) && done.insert(run) {
                        self.record(&row)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn verdict(&self, metrics: &[String]) -> Result<(), Failure> {
        let (runs, failed) = (self.plan.len(), self.tally.failed());
        let missing = runs - failed - self.tally.finished();
        if missing > 0 {
            return Err(Failure::run(format!("{missing} of {runs} runs are in none of the files")));
        }
        if failed > 0 {
            return Err(Failure::run(format!("{failed} of {runs} runs failed")));
        }
        // Which metrics there are is known only now.
        match metrics.iter().find(|name| runs > 0 && self.tally.names().all(|known| known != *name)) {
            Some(name) => Err(Failure::input(format!("--metric: {}", unknown("metric", name, self.tally.names())))),
            None => Ok(()),
        }
    }
}
