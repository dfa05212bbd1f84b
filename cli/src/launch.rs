//! Starts the RTI and every federate of a run as processes on this machine, and sees them all end.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::select_all;
use latchwork_rti::Ticket;
use latchwork_scenario::Scenario;
use latchwork_scenario::model::{ENVIRONMENT, gateway_index, gateway_name};
use latchwork_scenario::sections::Response;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, Command};
use tokio::time::timeout;

use crate::options::{EnvironmentFlags, GatewayFlags, argument};
use crate::viewing::{Onlookers, ViewingFlags};
use crate::{App, Failure, process};

const RTI: &str = "the RTI";
/// How long processes get to end by themselves, before they are told to, and then before they are killed.
const GRACE: Duration = Duration::from_secs(2);

/// The flags of `demo` and `run`.
#[derive(Debug, Clone, Default, clap::Args)]
pub(crate) struct LaunchFlags {
    #[command(flatten)]
    pub(crate) environment: EnvironmentFlags,
    #[command(flatten)]
    pub(crate) gateways: GatewayFlags,
    #[command(flatten)]
    pub(crate) viewing: ViewingFlags,
    /// Where the RTI listens [default: a free port on loopback]
    #[arg(long, value_name = "ADDR", help_heading = "RTI")]
    listen: Option<String>,
    /// Write the RTI's ticket here, for `status`, `tap` and federates of your own
    #[arg(long, value_name = "FILE", help_heading = "RTI")]
    ticket_out: Option<PathBuf>,
    #[cfg(feature = "fedpro")]
    #[command(flatten)]
    fedpro: crate::fedpro::Flags,
}

impl LaunchFlags {
    /// Refuses to write the ticket or the thinking times over `input`.
    pub(crate) fn spare(&self, input: &Path) -> Result<(), Failure> {
        let Ok(real) = input.canonicalize() else { return Ok(()) };
        let outputs = [("--ticket-out", &self.ticket_out), ("--save-thinking", &self.environment.save_thinking)];
        let is_input = |file: &PathBuf| file.canonicalize().is_ok_and(|file| file == real);
        match outputs.into_iter().find(|(_, file)| file.as_ref().is_some_and(is_input)) {
            Some((flag, _)) => {
                Err(Failure::input(format!("{}: {flag} would overwrite a file that the run reads", input.display())))
            }
            None => Ok(()),
        }
    }
}

pub(crate) fn launch(app: &App, scenario: &Arc<Scenario>, flags: &LaunchFlags) -> Result<(), Failure> {
    // Here rather than in the children, so that a fault is reported once and before anything starts.
    app.check(scenario)?;
    flags.gateways.options(scenario, None)?;
    flags.gateways.load_thinking.iter().try_for_each(|file| flags.spare(file))?;
    let mut flags = flags.clone();
    let mut onlookers = Onlookers::prepare(app, &flags.viewing, &mut flags.environment)?;
    process::block_on(async {
        let mut family = Family::default();
        let outcome = process::unless_stopped(family.run(scenario, &flags, &mut onlookers)).await;
        family.dismiss().await;
        // Said now, because the page may stay up for long.
        let outcome = outcome.inspect_err(|failure| _ = failure.report()).map_err(Failure::said);
        onlookers.linger().await;
        outcome
    })
}

struct Member {
    name: String,
    child: Child,
    /// The child stops when this closes.
    lifeline: Option<ChildStdin>,
}

/// The processes that have been started and have not ended.
#[derive(Default)]
pub(crate) struct Family(Vec<Member>);

impl Family {
    async fn run(
        &mut self,
        scenario: &Scenario,
        flags: &LaunchFlags,
        onlookers: &mut Onlookers,
    ) -> Result<(), Failure> {
        onlookers.await_audience(scenario).await;
        let listen = argument("--listen", flags.listen.as_deref().unwrap_or("127.0.0.1:0"));
        let ticket_out = flags.ticket_out.iter().map(|file| argument("--ticket-out", file));
        let arguments = ["rti".into(), listen].into_iter().chain(ticket_out);
        #[cfg(feature = "fedpro")]
        let arguments = arguments.chain(flags.fedpro.to_arguments());
        let rti = self.start(RTI, arguments, Stdio::piped())?.stdout.take();

        // The federates start up while the RTI does, and wait for their first line.
        let federate = |command: &str| [command, "-", "--ticket=-"].map(OsString::from);
        self.start(
            ENVIRONMENT,
            federate("environment").into_iter().chain(flags.environment.to_arguments()),
            Stdio::inherit(),
        )?;
        for index in 0..scenario.gateways {
            let arguments = federate("gateway").into_iter().chain([argument("--index", index.to_string())]);
            // What an agent prints must not end up in the JSON.
            let output = if flags.environment.json { std::io::stderr().into() } else { Stdio::inherit() };
            self.start(&gateway_name(index), arguments.chain(flags.gateways.to_arguments()), output)?;
        }

        let mut ticket = String::new();
        if let Some(rti) = rti {
            _ = BufReader::new(rti).read_line(&mut ticket).await;
        }
        // Without a ticket the RTI has failed, which the supervision finds.
        if let Ok(parsed) = ticket.parse::<Ticket>() {
            onlookers.start(&parsed, scenario);
            self.tell_federates(&format!("{}\n{ticket}", scenario.pack())).await;
        }
        tokio::try_join!(self.supervise(scenario), onlookers.finish()).map(drop)
    }

    /// Starts this binary again, as a launched process.
    pub(crate) fn start(
        &mut self,
        name: &str,
        arguments: impl IntoIterator<Item = OsString>,
        output: Stdio,
    ) -> Result<&mut Child, Failure> {
        let spawn = |program| {
            Command::new(program)
                .arg("--launched")
                .args(arguments)
                .stdin(Stdio::piped())
                .stdout(output)
                .kill_on_drop(true)
                .spawn()
        };
        let mut child = std::env::current_exe()
            .and_then(spawn)
            .map_err(|error| Failure::run(format!("cannot start {name}: {error}")))?;
        let position = self.0.len();
        self.0.push(Member { name: name.to_owned(), lifeline: child.stdin.take(), child });
        Ok(&mut self.0[position].child)
    }

    async fn tell_federates(&mut self, lines: &str) {
        for lifeline in
            self.0.iter_mut().filter(|member| member.name != RTI).filter_map(|member| member.lifeline.as_mut())
        {
            // One that has died already is found by the supervision.
            _ = lifeline.write_all(lines.as_bytes()).await;
        }
    }

    /// Waits for the environment to end, or for a death that the run cannot survive.
    async fn supervise(&mut self, scenario: &Scenario) -> Result<(), Failure> {
        let goes_on = scenario.faults.lost_gateway == Response::Continue;
        let mut failure: Option<Failure> = None;
        loop {
            // After a failure, the environment is given a moment to say what it was.
            let patience = if failure.is_some() { GRACE } else { Duration::MAX };
            let Ok(Some((name, status))) = timeout(patience, self.next_exit()).await else { break };
            let is_gateway = gateway_index(&name).is_some();
            let said = match status.code() {
                Some(0) if name == ENVIRONMENT => return self.await_federates().await,
                Some(0) => continue,
                Some(1) | None if is_gateway && goes_on => continue,
                Some(1) => Failure::run("").said(),
                Some(2) => Failure::input("").said(),
                _ => return Err(Failure::run(format!("lost {name}: its process ended with {status}"))),
            };
            failure = failure.filter(Failure::is_input).or(Some(said));
            if !is_gateway {
                break;
            }
        }
        Err(failure.unwrap_or_else(|| Failure::run("every process has ended")))
    }

    /// Lets the other federates of a finished run resign before the RTI goes.
    async fn await_federates(&mut self) -> Result<(), Failure> {
        let all_ended = async {
            while self.0.iter().any(|member| member.name != RTI) {
                self.next_exit().await;
            }
        };
        _ = timeout(GRACE, all_ended).await;
        Ok(())
    }

    pub(crate) async fn next_exit(&mut self) -> Option<(String, ExitStatus)> {
        self.0.first()?;
        let (status, position, _) = select_all(self.0.iter_mut().map(|member| Box::pin(member.child.wait()))).await;
        Some((self.0.remove(position).name, status.ok()?))
    }

    /// Ends every process that is left: the federates first, so that they can resign, and then the RTI.
    pub(crate) async fn dismiss(mut self) {
        let (rti, federates): (Vec<_>, Vec<_>) = self.0.drain(..).partition(|member| member.name == RTI);
        for mut members in [federates, rti] {
            members.iter_mut().for_each(|member| member.lifeline = None);
            let deadline = tokio::time::Instant::now() + GRACE;
            for Member { child, .. } in &mut members {
                if tokio::time::timeout_at(deadline, child.wait()).await.is_err() {
                    _ = child.kill().await;
                }
            }
        }
    }
}
