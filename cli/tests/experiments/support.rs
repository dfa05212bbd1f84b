use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command as Process;

use latchwork::App;
use latchwork::scenario::{Overrides, Scenario, Summary};
use serde_json::Value;

pub fn run(app: &App, text: &str, sets: &[&str]) -> Result<Summary, String> {
    let overrides = sets.iter().fold(Overrides::new(), |all, one| all.set(one).unwrap());
    let scenario = Scenario::parse("lab.toml", text, &overrides).map_err(|error| error.to_string())?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(app.run(scenario)).map_err(|failure| failure.to_string())
}

/// A scratch folder in which to run the binary.
pub struct Folder(tempfile::TempDir);

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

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

    /// The arguments are split at spaces.
    pub fn process(&self, arguments: &str) -> Process {
        let mut process = Process::new(env!("CARGO_BIN_EXE_latchwork"));
        process.args(arguments.split_whitespace()).current_dir(self.0.path());
        process
    }

    pub fn latchwork(&self, arguments: &str) -> Outcome {
        let output = self.process(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// What a command that must succeed prints with `--json`.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        let outcome = self.latchwork(&format!("{arguments} --json"));
        assert_eq!(outcome.status, 0, "{}", outcome.stderr);
        serde_json::from_str(&outcome.stdout).unwrap()
    }

    /// The rows of a CSV file, each by column.
    pub fn rows(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }
}

/// A sweep that takes a few milliseconds a run.
pub const SWEEP: &str = "sweep demo:swarm --set agents.member.count=4 --set time.end=20";
