//! Flags that several commands share.

use std::ffi::OsString;
use std::fmt;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use latchwork_environment_federate as environment;
use latchwork_gateway as gateway;
use latchwork_rti::{ConnectOptions, Connection, Ticket};
use latchwork_scenario::thinking::SavedTimes;
use latchwork_scenario::{Overrides, Scenario};

use crate::files::{Files, Kind};
use crate::screen::Screen;
use crate::{Failure, demos, process};

/// Changes to a scenario. They win over `LATCHWORK_*` variables, which win over the file.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Scenario")]
pub(crate) struct ScenarioFlags {
    /// Use this seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Spread the agents over this many gateways
    #[arg(long, value_name = "N")]
    gateways: Option<u32>,
    /// Set any key, such as world.mines=12 (repeatable)
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl ScenarioFlags {
    pub(crate) fn overrides(&self) -> Result<Overrides, Failure> {
        let overrides = self.set.iter().try_fold(Overrides::from_environment(), |all, one| all.set(one))?;
        let numbers = [("seed", self.seed), ("gateways", self.gateways.map(u64::from))];
        Ok(numbers.into_iter().fold(overrides, |all, (key, number)| match number {
            Some(number) => all.with(key, &number.to_string(), format!("--{key} {number}")),
            None => all,
        }))
    }

    /// The scenario at `path` with these changes, or in a launched process the launcher's.
    pub(crate) fn load(&self, path: &Path) -> Result<Arc<Scenario>, Failure> {
        Ok(Arc::new(match process::is_launched() {
            true => Scenario::unpack(&process::read_from_launcher()?)?,
            false => demos::load(path, &self.overrides()?)?,
        }))
    }
}

#[derive(Debug, Clone, clap::Args)]
pub(crate) struct TicketFlag {
    /// The RTI's ticket, or a file that holds it or soon will
    #[arg(long, value_name = "T", env = "LATCHWORK_TICKET", hide_env_values = true)]
    pub(crate) ticket: PathBuf,
}

impl TicketFlag {
    /// Waits for the ticket, unless this process is told to stop first.
    pub(crate) async fn resolve(&self) -> Result<Ticket, Failure> {
        match process::is_launched() {
            true => Ok(process::read_from_launcher()?.parse()?),
            false => process::unless_stopped(async { Ok(Ticket::resolve(&self.ticket).await?) }).await,
        }
    }

    /// Waits for the ticket and for the RTI, unless this process is told to stop first.
    pub(crate) async fn connect(&self) -> Result<Connection, Failure> {
        let ticket = self.resolve().await?;
        process::unless_stopped(async { Ok(Connection::connect(&ticket, ConnectOptions::default()).await?) }).await
    }
}

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Environment")]
pub(crate) struct EnvironmentFlags {
    /// Print the summary as JSON, and nothing else
    #[arg(long)]
    pub(crate) json: bool,
    /// Run at most this many ticks a second; 0 is flat out
    #[arg(long, value_name = "TICKS_PER_SECOND", value_parser = not_negative)]
    pub(crate) pace: Option<f64>,
    /// Draw the world on the terminal
    #[arg(long, conflicts_with = "json")]
    pub(crate) draw: bool,
    /// Start only once this federate has joined and achieved the point `start` (repeatable)
    #[arg(long, value_name = "FEDERATE")]
    pub(crate) wait_for: Vec<String>,
    /// Save measured thinking times, for --load-thinking
    #[arg(long, value_name = "FILE")]
    pub(crate) save_thinking: Option<PathBuf>,
    /// Add the metric `seconds`: the wall-clock time of the ticks alone
    #[arg(long)]
    pub(crate) timed: bool,
}

impl EnvironmentFlags {
    /// The files of a run with these flags and these inputs.
    pub(crate) fn files<'a>(&self, inputs: impl IntoIterator<Item = &'a Path>) -> Files<'static> {
        let files = Files::default().reads("a file that the run reads", inputs);
        files.writes("--save-thinking", Kind::ThinkingTimes, self.save_thinking.as_ref())
    }

    pub(crate) fn options(&self, federation: Option<String>) -> environment::Options {
        let mut options = environment::Options::default();
        options.federation = federation;
        options.pace = self.pace.filter(|&pace| pace > 0.0);
        options.wait_for.clone_from(&self.wait_for);
        options.save_thinking.clone_from(&self.save_thinking);
        options.timed = self.timed;
        if self.draw {
            let mut screen = Screen::default();
            options.screen = Some(Box::new(move |picture, so_far| screen.show(picture, so_far)));
        }
        options
    }

    /// The same flags, for a child process.
    pub(crate) fn to_arguments(&self) -> Vec<OsString> {
        let switches = [("--json", self.json), ("--draw", self.draw), ("--timed", self.timed)];
        let switches = switches.into_iter().filter(|(_, on)| *on).map(|(flag, _)| flag.into());
        switches
            .chain(self.pace.map(|pace| argument("--pace", pace.to_string())))
            .chain(self.wait_for.iter().map(|federate| argument("--wait-for", federate)))
            .chain(self.save_thinking.iter().map(|file| argument("--save-thinking", file)))
            .collect()
    }
}

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Gateways")]
pub(crate) struct GatewayFlags {
    /// Worker threads for each gateway's agents [default: one for each core]
    #[arg(long, value_name = "N", env = "LATCHWORK_WORKERS", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub(crate) workers: Option<u16>,
    /// Slow each turn by a random real delay up to this, to check that timing changes nothing
    #[arg(long, value_name = "MILLISECONDS", value_parser = not_negative)]
    pub(crate) jitter: Option<f64>,
    /// Publish each agent's and each open call's phase, as `Activity` objects
    #[arg(long)]
    pub(crate) phases: bool,
    /// Charge the thinking times that --save-thinking saved, so that the run repeats exactly
    #[arg(long, value_name = "FILE")]
    pub(crate) load_thinking: Option<PathBuf>,
}

impl GatewayFlags {
    pub(crate) fn options(&self, scenario: &Scenario, federation: Option<String>) -> Result<gateway::Options, Failure> {
        let mut options = gateway::Options::default();
        options.federation = federation;
        options.workers = self.workers.map(usize::from);
        options.phases = self.phases;
        options.jitter = Duration::from_secs_f64(self.jitter.unwrap_or(0.0) / 1e3);
        options.saved_times =
            self.load_thinking.as_ref().map(|file| SavedTimes::load(file, scenario)).transpose()?.map(Arc::new);
        Ok(options)
    }

    /// The same flags, for a child process.
    pub(crate) fn to_arguments(&self) -> Vec<OsString> {
        let workers = self.workers.map(|workers| argument("--workers", workers.to_string()));
        let jitter = self.jitter.map(|jitter| argument("--jitter", jitter.to_string()));
        let times = self.load_thinking.as_ref().map(|file| argument("--load-thinking", file));
        [workers, jitter, times, self.phases.then(|| "--phases".into())].into_iter().flatten().collect()
    }
}

/// `--flag=value` as one argument, so that a value may begin with a dash.
pub(crate) fn argument(flag: &str, value: impl AsRef<std::ffi::OsStr>) -> OsString {
    OsString::from_iter([flag.as_ref(), "=".as_ref(), value.as_ref()])
}

fn not_negative(text: &str) -> Result<f64, String> {
    let fits = |number: &f64| *number == 0.0 || (1e-6..=1e9).contains(number);
    text.parse().ok().filter(fits).ok_or_else(|| "expected 0, or a number from 0.000001 to 1000000000".to_owned())
}

pub(crate) fn address(text: &str) -> Result<SocketAddr, String> {
    let found =
        text.to_socket_addrs().map_err(|error| format!("expected HOST:PORT, such as 0.0.0.0:7400 ({error})"))?;
    // `localhost` is both; IPv4 is the one that every machine has.
    found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "the host has no address".to_owned())
}

/// A length of time above zero, as a flag takes it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seconds(pub(crate) Duration);

impl FromStr for Seconds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        duration.filter(|duration| !duration.is_zero()).map(Self).ok_or("expected a number of seconds above 0")
    }
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_secs_f64().fmt(f)
    }
}
