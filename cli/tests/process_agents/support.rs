use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// Six ticks, at times 2 to 12.
pub const STEPPED: &str = "[time]\nstep = 2\nend = 12\n";
pub const EVENT_DRIVEN: &str = "[time]\nend = 100000\nsense_latency = 1\nact_latency = 1\nmessage_latency = 1\n";

/// Gives scripts `$line`, `$name`, `$time` and `$first`, and `say` to answer with deeds.
const PRELUDE: &str = r#"
say() { printf '{"type":"done","deeds":[%s]}\n' "$1"; }
count() { printf '{"count":{"metric":"%s","amount":%s}}' "$1" "${2:-1}"; }
field() { rest=${line#*\"$1\":}; rest=${rest%%[,\}]*}; rest=${rest#\"}; value=${rest%\"}; }
hello() { echo '{"type":"hello","protocol":1}'; }
create() { say; }
turn() { say; }
cancel() { :; }
drop() { :; }
finish() { :; }
"#;
const LOOP: &str = r#"
while IFS= read -r line; do
  field name; name=$value; field time; time=$value; field first; first=$value; field type
  $value
done
finish
"#;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The first block of this language in the manual's page.
pub fn documented(language: &str) -> String {
    let page = std::fs::read_to_string(repository().join("docs/process-agents.md")).unwrap();
    page.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0.to_owned()
}

/// A folder with a scenario and its agents.
pub struct Folder(TempDir);

impl Folder {
    pub fn new(tables: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("trial.toml", &format!("name = 'trial'\ngateways = 1\n{tables}"));
        folder
    }

    /// One group `bot`, with more `keys`, whose script defines a shell function for each request that it cares about.
    pub fn with_bots(time: &str, keys: &str, script: &str) -> Self {
        let folder = Self::new(&format!("{time}[agents.bot]\nkind = 'process'\ncommand = 'sh bot.sh'\n{keys}"));
        folder.script("bot.sh", script);
        folder
    }

    pub fn script(&self, name: &str, functions: &str) {
        self.write(name, &format!("{PRELUDE}{functions}{LOOP}"));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// The JSON lines that a script has kept in a file.
    pub fn lines(&self, name: &str) -> Vec<Value> {
        self.read(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn command(&self, flags: &[&str]) -> Command {
        command(&self.path("trial.toml"), flags)
    }

    pub fn run(&self, flags: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(flags))
    }
}

pub fn command(scenario: &Path, flags: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_latchwork"));
    command.arg("run").arg(scenario).arg("--json").args(flags).stdin(Stdio::null()).env_remove("LATCHWORK_LOG");
    command.env("PYTHONPATH", repository().join("gateway/python/src")).env("PYTHONDONTWRITEBYTECODE", "1");
    command
}

pub struct Outcome {
    status: Option<i32>,
    output: String,
    pub log: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let ended = command.output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { status: ended.status.code(), output: text(&ended.stdout), log: text(&ended.stderr) }
    }

    #[track_caller]
    pub fn summary(&self) -> Value {
        assert_eq!(self.status, Some(0), "{}", self.log);
        serde_json::from_str(&self.output).unwrap()
    }

    #[track_caller]
    pub fn metric(&self, name: &str) -> f64 {
        self.summary()["metrics"][name].as_f64().unwrap_or_else(|| panic!("no `{name}`: {}{}", self.output, self.log))
    }

    #[track_caller]
    pub fn logs(&self, parts: &[&str]) {
        parts.iter().for_each(|part| assert!(self.log.contains(part), "no {part:?} in:\n{}", self.log));
    }

    #[track_caller]
    pub fn fails(&self, status: i32, parts: &[&str]) {
        assert_eq!(self.status, Some(status), "{}{}", self.output, self.log);
        self.logs(parts);
    }
}
