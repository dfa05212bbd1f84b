//! Measured thinking times, saved from one run so that another can repeat it exactly.
//!
//! The file is JSON lines: a header, then one line for each turn and each background job, in no set order.

use std::io::{BufRead, BufReader};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{AgentName, Error, Scenario, Seed, Span};

const FORMAT: &str = "latchwork-thinking-times";
const VERSION: u32 = 1;

/// One piece of an agent's thinking.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Thought {
    /// The turn that began at this time.
    Turn(crate::Time),
    /// The agent's background job with this number.
    Job(u64),
}

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
    scenario: String,
    seed: Seed,
}

#[derive(Serialize, Deserialize)]
struct Line {
    agent: AgentName,
    #[serde(flatten)]
    thought: Thought,
    took: Span,
}

/// The first line of a file for a run of `scenario`.
#[doc(hidden)]
pub fn header(scenario: &Scenario) -> String {
    let header =
        Header { format: FORMAT.into(), version: VERSION, scenario: scenario.name.clone(), seed: scenario.seed };
    format!("{}\n", serde_json::json!(header))
}

/// The line that says how long a thought took.
#[doc(hidden)]
pub fn line(agent: &AgentName, thought: Thought, took: Span) -> String {
    format!("{}\n", serde_json::json!(Line { agent: agent.clone(), thought, took }))
}

/// Thinking times read from a file.
#[derive(Debug)]
pub struct SavedTimes {
    file: String,
    times: foldhash::HashMap<(AgentName, Thought), Span>,
}

impl SavedTimes {
    /// Reads the times that an earlier run of `scenario` saved.
    pub fn load(path: &Path, scenario: &Scenario) -> Result<Self, Error> {
        let file = path.display().to_string();
        let opened =
            std::fs::File::open(path).map_err(|error| Error::new(&file, format!("cannot be read: {error}")))?;
        Self::read(file, BufReader::new(opened), scenario)
    }

    /// Reads such times from anywhere. Errors call it `file`.
    pub fn read(file: String, source: impl BufRead, scenario: &Scenario) -> Result<Self, Error> {
        let at = |line: usize, cause: &dyn std::fmt::Display| Error::new(format!("{file}:{line}"), cause.to_string());
        let mut lines = source.lines();
        let first = lines.next().and_then(Result::ok).unwrap_or_default();
        let header =
            serde_json::from_str(first.trim_start_matches('\u{feff}')).ok().filter(|it: &Header| it.format == FORMAT);
        let Header { version, scenario: name, seed, .. } =
            header.ok_or_else(|| at(1, &"not a file of thinking times"))?;
        if version != VERSION {
            return Err(at(
                1,
                &format_args!("this Latchwork reads thinking times of version {VERSION}, not {version}"),
            ));
        }
        if (&name, seed) != (&scenario.name, scenario.seed) {
            let ours = format!("`{}` with seed {}", scenario.name, scenario.seed);
            return Err(at(1, &format_args!("these times are from `{name}` with seed {seed}, not from {ours}")));
        }
        let mut times = foldhash::HashMap::default();
        for (number, text) in (2..).zip(lines) {
            let text = text.map_err(|error| at(number, &error))?;
            if !text.trim().is_empty() {
                let Line { agent, thought, took } = serde_json::from_str(&text).map_err(|error| at(number, &error))?;
                times.insert((agent, thought), took);
            }
        }
        Ok(Self { file, times })
    }

    /// How long a thought took. A job that was cancelled before it ended has no time.
    pub fn get(&self, agent: &AgentName, thought: Thought) -> Option<Span> {
        self.times.get(&(agent.clone(), thought)).copied()
    }

    /// The file they came from.
    pub fn file(&self) -> &str {
        &self.file
    }
}
