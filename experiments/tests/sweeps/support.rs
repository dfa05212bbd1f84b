use std::num::NonZeroUsize;
use std::path::PathBuf;

use latchwork_experiments::{Design, Error, Plan, Row, Sweep};
use latchwork_scenario::{ModelError, Scenario, Summary};
use serde_json::Value;

pub const SCENARIO: &str = "name = 'trial'
seed = 7
gateways = 3
time = { step = 2, end = 20 }
world = { kind = 'field', size = 1, noise = 1 }";

pub fn design(seeds: &str, varied: &[&str]) -> Design {
    let mut design = Design::default();
    design.seeds = Some(seeds.parse().unwrap());
    design.varied = varied.iter().map(|varied| varied.parse().unwrap()).collect();
    design
}

pub fn try_plan(design: &Design) -> Result<Plan, Error> {
    Plan::new(design, |overrides| Ok(Scenario::parse("trial.toml", SCENARIO, overrides)?.into()))
}

pub fn plan(seeds: &str, varied: &[&str]) -> Plan {
    try_plan(&design(seeds, varied)).unwrap()
}

pub fn world(scenario: &Scenario, key: &str) -> Value {
    scenario.settings.to_json()["world"][key].clone()
}

/// Gives the metric `yield`, which is ten times the world's `size` plus its `noise` times a number for the seed.
pub fn simulate(scenario: Scenario) -> Result<Summary, ModelError> {
    let (seed, number) = (scenario.seed.get(), |key| world(&scenario, key).as_f64().ok_or("no number"));
    let mut summary = Summary::new(&scenario);
    (summary.ticks, summary.digest) = (10, format!("{seed:064x}"));
    summary.metrics.add("yield", 10.0 * number("size")? + number("noise")? * (seed * seed % 7) as f64);
    Ok(summary)
}

/// Does the remaining runs, and gives their rows in the order in which they ended.
pub async fn run_with(
    sweep: &mut Sweep,
    jobs: usize,
    simulate: impl Fn(Scenario) -> Result<Summary, ModelError> + Send + Sync + 'static,
) -> Vec<Row> {
    let (mut runs, mut rows) = (sweep.start(NonZeroUsize::new(jobs), simulate).unwrap(), Vec::new());
    while let Some(row) = runs.next().await.unwrap() {
        rows.push(row);
    }
    rows
}

pub async fn finish(mut sweep: Sweep) -> Sweep {
    run_with(&mut sweep, 1, simulate).await;
    sweep
}

/// A scratch folder for tables.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn open(&self, name: &str, plan: Plan) -> Sweep {
        Sweep::with_table(plan, &self.path(name)).unwrap()
    }

    /// One column of a table, as another program reads it.
    pub fn column(&self, name: &str, column: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let index = reader.headers().unwrap().iter().position(|it| it == column).unwrap();
        reader.records().map(|row| row.unwrap()[index].to_owned()).collect()
    }
}
