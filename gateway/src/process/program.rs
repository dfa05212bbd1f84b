//! The keys of a group that say what to run.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use latchwork_scenario::sections::Group;
use latchwork_scenario::{Error, Settings};
use serde_json::Value;

use super::KIND;
use crate::Setup;

pub(super) const COMMAND: &str = "command";
const PROCESSES: &str = "processes";
const START_LIMIT: &str = "start_limit";

/// For `time_limit` and `start_limit`, so that a process that never answers is never waited for without end.
pub(super) const DEFAULT_LIMIT: Duration = Duration::from_secs(60);

pub(super) struct Program {
    /// The command as it was written, for messages.
    pub(super) written: Value,
    pub(super) file: PathBuf,
    pub(super) arguments: Vec<String>,
    pub(super) folder: PathBuf,
    pub(super) processes: usize,
    pub(super) start_limit: Duration,
}

impl Program {
    pub(super) fn of(group: &Group) -> Result<Self, Error> {
        let (settings, keys) = (&group.settings, group.settings.to_json());
        let Some(written) = keys.get(COMMAND).cloned() else {
            return Err(settings.error("process agents need a `command`, such as \"python3 agent.py\""));
        };
        let command = settings.key(COMMAND);
        let mut arguments = words(&command)?;
        let folder = std::path::absolute(settings.resolve(".")).map_err(|error| command.error(error))?;
        let file = find(&arguments.remove(0), &folder).map_err(|cause| command.error(cause))?;

        // Twice the workers, so that a worker seldom finds the process of its next agent busy.
        let by_cores = || 2 * std::thread::available_parallelism().map_or(1, usize::from);
        let processes = keys.get(PROCESSES).map_or_else(|| Ok(by_cores()), |_| settings.key(PROCESSES).parse())?;
        settings.require(processes > 0, PROCESSES, "must be at least 1")?;
        let seconds = keys.get(START_LIMIT).map(|_| settings.key(START_LIMIT).parse()).transpose()?;
        let start_limit = seconds.map_or(DEFAULT_LIMIT, |it| Duration::try_from_secs_f64(it).unwrap_or_default());
        settings.require(!start_limit.is_zero(), START_LIMIT, "expected a number of seconds above 0")?;
        Ok(Self { written, file, arguments, folder, processes, start_limit })
    }
}

/// The group whose command an agent runs. A spawned agent's settings travel with it, and no federate may have a
/// gateway run a command that its own scenario does not name.
pub(super) fn group_that_runs(setup: Setup<'_>) -> Result<&Group, Error> {
    let wanted = setup.settings.to_json().get(COMMAND).map(|_| words(&setup.settings.key(COMMAND))).transpose()?;
    let fits = |group: &&Group| {
        group.kind == KIND && wanted.as_ref().is_none_or(|it| words(&group.settings.key(COMMAND)).as_ref() == Ok(it))
    };
    let others = setup.scenario.groups.iter().filter(|_| wanted.is_some());
    let cause = "must be the command of one of the scenario's groups of kind `process`";
    std::iter::once(setup.group).chain(others).find(fits).ok_or_else(|| setup.settings.key(COMMAND).error(cause))
}

/// The keys that are the agent's own.
pub(super) fn own_settings(settings: &Settings) -> Value {
    let mut own = settings.to_json();
    if let Value::Object(table) = &mut own {
        table.retain(|key, _| ![COMMAND, PROCESSES, START_LIMIT].contains(&key.as_str()));
    }
    own
}

/// The program and its arguments; never empty.
fn words(command: &Settings) -> Result<Vec<String>, Error> {
    let words: Vec<String> = match command.to_json() {
        Value::String(line) => shlex::split(&line).ok_or_else(|| command.error("a quote is not closed"))?,
        Value::Array(_) => command.parse()?,
        _ => return Err(command.error("expected a string or a list of strings")),
    };
    if words.first().is_none_or(String::is_empty) { Err(command.error("it names no program")) } else { Ok(words) }
}

/// Looks for a program as a shell in `folder` would.
fn find(name: &str, folder: &Path) -> Result<PathBuf, String> {
    let runs = |file: &PathBuf| file.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    let here: PathBuf = folder.join(name).components().collect();
    if name.contains('/') {
        return match here.is_file() {
            _ if runs(&here) => Ok(here),
            true => Err(format!("{} is not executable; put its interpreter first, or `chmod +x` it", here.display())),
            false => Err(format!("there is no program {}", here.display())),
        };
    }
    let path = std::env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
    std::env::split_paths(&path).map(|entry| folder.join(entry).join(name)).find(runs).ok_or_else(|| {
        let hint =
            if here.is_file() { format!("; for the file beside the scenario, write `./{name}`") } else { "".into() };
        format!("there is no program `{name}` in PATH{hint}")
    })
}
