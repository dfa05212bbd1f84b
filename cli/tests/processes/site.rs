//! A folder to run commands in, with the game as `game.toml` and any RTI's ticket as `ticket`.

use std::path::PathBuf;
use std::process::Command;

use latchwork::App;
use latchwork::examples::DEMOS;
use latchwork::rti::{
    Callback, ConnectOptions, Connection, Federate, FederationReport, JoinOptions, ResignAction, Ticket, TimeType,
};
use latchwork::scenario::{Overrides, Scenario};
use tempfile::TempDir;
use tokio::runtime::{Builder, Runtime};

use crate::process::{Ended, PATIENCE, Process, until};

pub const LATCHWORK: &str = env!("CARGO_BIN_EXE_latchwork");
/// For a test that waits for a loss to be noticed. The others have a long one, for a busy machine.
pub const SHORT_GRACE: &str = "--grace 3";
pub const FEDERATES: [&str; 3] = ["environment", "gateway-0", "gateway-1"];

pub struct Site {
    folder: TempDir,
    runtime: Runtime,
}

impl Site {
    pub fn new() -> Self {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let site = Self { folder: tempfile::tempdir().unwrap(), runtime };
        std::fs::write(site.path("game.toml"), DEMOS[0].scenario).unwrap();
        site
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    /// `line` is as in a shell: variables, then the arguments of `latchwork`. No other variable reaches it.
    pub fn command(&self, line: &str) -> Command {
        self.command_under(&[], line)
    }

    /// The same, started by a program such as `mpirun`.
    pub fn command_under(&self, wrapper: &[&str], line: &str) -> Command {
        let mut words = line.split_whitespace().peekable();
        let variables =
            Vec::from_iter(std::iter::from_fn(|| words.next_if(|word| word.contains('='))?.split_once('=')));
        let mut words = wrapper.iter().copied().chain([LATCHWORK]).chain(words);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(&self.folder).env_clear().envs(std::env::var_os("PATH").map(|it| ("PATH", it)));
        command.envs([("LATCHWORK_TICKET", "ticket"), ("LATCHWORK_GRACE", "60")]).envs(variables);
        command
    }

    pub fn start(&self, line: &str) -> Process {
        Process::start(&mut self.command(line))
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Ended {
        self.start(line).end()
    }

    #[track_caller]
    pub fn rti(&self, flags: &str) -> Process {
        let rti = self.start(&format!("rti --ticket-out ticket {flags}"));
        rti.logs("listening on");
        rti
    }

    /// Starts one of [`FEDERATES`], or any other gateway.
    pub fn federate(&self, name: &str, flags: &str) -> Process {
        self.start(&federate_line(name, flags))
    }

    /// Starts all of [`FEDERATES`], and gives them once the run is held at time 10.
    pub fn mid_run(&self, flags: &str) -> ([Process; 3], Brake<'_>) {
        let brake = self.brake();
        let federates = FEDERATES.map(|name| self.federate(name, flags));
        (federates, brake.engaged())
    }

    /// Joins the game as a federate that lets it reach time 10 and no further.
    pub fn brake(&self) -> Brake<'_> {
        let mut federate = self.join("minesweeping", JoinOptions::named("brake"));
        self.wait(federate.become_regulating(11)).unwrap();
        Brake { site: self, federate }
    }

    pub fn wait<T>(&self, future: impl Future<Output = T>) -> T {
        self.runtime.block_on(async { tokio::time::timeout(PATIENCE, future).await.expect("hung") })
    }

    pub fn connect(&self) -> Connection {
        let ticket = self.wait(Ticket::resolve(self.path("ticket"))).unwrap();
        self.wait(Connection::connect(&ticket, ConnectOptions::default())).unwrap()
    }

    pub fn join(&self, federation: &str, options: JoinOptions) -> Federate {
        let options = options.create_if_missing(TimeType::Integer64).destroy_when_empty();
        self.wait(self.connect().join(federation, options)).unwrap()
    }

    /// Waits until something holds of the game's federation.
    #[track_caller]
    pub fn await_game(&self, what: &str, holds: impl Fn(&FederationReport) -> bool) {
        let mut connection = self.connect();
        until(what, || {
            self.wait(connection.status()).unwrap().federation("minesweeping").is_some_and(&holds).then_some(())
        });
    }

    pub fn await_joined(&self, names: &[&str]) {
        self.await_game("they have joined", |game| names.iter().all(|name| game.federate(name).is_some()));
    }

    /// Waits until a run with `--pace` has begun.
    pub fn await_paced(&self) {
        self.await_game("it has started", |game| game.federate("environment").is_some_and(|it| it.holding_time));
    }
}

pub struct Brake<'a> {
    site: &'a Site,
    federate: Federate,
}

impl Brake<'_> {
    /// Waits until the run waits for this federate alone.
    pub fn engaged(mut self) -> Self {
        until("the run is held", || {
            let status = self.site.wait(self.federate.status()).unwrap();
            let game = status.federation("minesweeping")?;
            FEDERATES.iter().try_for_each(|name| {
                let federate = game.federate(name)?;
                (federate.time.as_i64() >= 9 && federate.waiting_for == ["brake"]).then_some(())
            })
        });
        self
    }

    /// Waits until the RTI has given up on a federate.
    pub fn await_loss(&mut self) {
        while !matches!(self.site.wait(self.federate.next_callback()).unwrap(), Callback::FederateLost { .. }) {}
    }

    pub fn release(self) {
        self.site.wait(self.federate.resign(ResignAction::default())).unwrap();
    }
}

pub fn federate_line(name: &str, flags: &str) -> String {
    match name.strip_prefix("gateway-") {
        Some(index) => format!("gateway game.toml --json --index {index} {flags}"),
        None => format!("environment game.toml --json {flags}"),
    }
}

/// The game's digest in this process, with some `KEY=VALUE` set.
pub fn digest(keys: &str) -> String {
    let overrides = keys.split_whitespace().fold(Overrides::new(), |all, key| all.set(key).unwrap());
    let scenario = Scenario::parse("game.toml", DEMOS[0].scenario, &overrides).unwrap();
    Builder::new_current_thread().enable_time().build().unwrap().block_on(App::new().run(scenario)).unwrap().digest
}

/// Every federate finishes the game as it is played in one process.
#[track_caller]
pub fn assert_all_finish(federates: impl IntoIterator<Item = Process>) {
    let expected = digest("");
    for federate in federates {
        assert_eq!(federate.end().digest(), expected);
    }
}
