//! Measured thinking times, saved from one run so that another can repeat it exactly.
//!
//! The file is JSON lines: a header, then one line for each turn and each background job, in no set order.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::printable::Lookalike;
use crate::{AgentName, Error, Scenario, Seed, Span};

const FORMAT: &str = "latchwork-thinking-times";
const VERSION: u32 = 1;
/// No header is longer.
const HEADER_BYTES: u64 = 4096;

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

/// Whether this is the first line of a file of thinking times.
#[doc(hidden)]
pub fn is_header(line: &str) -> bool {
    read_header(line).is_some()
}

fn read_header(line: &str) -> Option<Header> {
    serde_json::from_str(line.trim_start_matches('\u{feff}')).ok().filter(|it: &Header| it.format == FORMAT)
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
        let unreadable = |error| Error::new(&file, format!("cannot be read: {error}"));
        let mut source = BufReader::new(std::fs::File::open(path).map_err(unreadable)?);
        match encoding_rs::Encoding::for_bom(source.fill_buf().map_err(unreadable)?) {
            // PowerShell writes UTF-16 when it filters or joins files.
            Some((encoding, _)) if encoding != encoding_rs::UTF_8 => {
                let mut bytes = Vec::new();
                source.read_to_end(&mut bytes).map_err(unreadable)?;
                Self::read(file, encoding.decode(&bytes).0.as_bytes(), scenario)
            }
            _ => Self::read(file, source, scenario),
        }
    }

    /// Reads such times from anywhere. Errors call it `file`.
    pub fn read(file: String, mut source: impl BufRead, scenario: &Scenario) -> Result<Self, Error> {
        let at = |line: usize, cause: &dyn std::fmt::Display| Error::new(format!("{file}:{line}"), cause.to_string());
        let mut first = String::new();
        _ = source.by_ref().take(HEADER_BYTES).read_line(&mut first);
        let Header { version, scenario: name, seed, .. } = read_header(first.trim()).ok_or_else(|| {
            at(1, &Lookalike::blame(&first, 0, is_header).unwrap_or_else(|| "not a file of thinking times".into()))
        })?;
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
        for (number, text) in (2..).zip(source.lines()) {
            let text = text.map_err(|error| at(number, &error))?;
            if !text.trim().is_empty() {
                let Line { agent, thought, took } = serde_json::from_str(text.trim()).map_err(|error| {
                    let is_sound = |mended: &str| serde_json::from_str::<Line>(mended).is_ok();
                    let cause = Lookalike::blame(&text, error.column().saturating_sub(1), is_sound);
                    at(number, &cause.unwrap_or_else(|| error.to_string().replace(" at line 1 column", " at column")))
                })?;
                if times.insert((agent, thought), took).is_some_and(|earlier| earlier != took) {
                    return Err(at(number, &"an earlier line gives another time for the same thought"));
                }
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
