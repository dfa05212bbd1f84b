//! Starts the RTI and every federate of a run as processes on this machine, and sees them all end.

mod family;
pub(crate) mod lifeline;
mod supervision;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use latchwork_rti::{ServerOptions, Ticket};
use latchwork_scenario::Scenario;
use latchwork_scenario::model::{ENVIRONMENT, gateway_name};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::ChildStdout;

pub(crate) use self::family::Family;
use self::family::Fate;
use self::supervision::{lost, supervise};
use crate::files::{self, Kind};
use crate::options::{EnvironmentFlags, GatewayFlags, Seconds, argument};
use crate::viewing::{Onlookers, ViewingFlags};
use crate::{App, Failure, process};

const RTI: &str = "the RTI";
/// How long processes get to end by themselves, before they are told to, and then before they are killed.
const PARTING: Duration = Duration::from_secs(2);

/// The flags of `demo` and `run`.
#[derive(Debug, Clone, clap::Args)]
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
    #[arg(long, value_name = "FILE", env = "LATCHWORK_TICKET_OUT", help_heading = "RTI")]
    ticket_out: Option<PathBuf>,
    /// How long a process may stand still, as at a breakpoint, before it counts as lost
    #[arg(long, value_name = "SECONDS", env = "LATCHWORK_GRACE", help_heading = "RTI",
        default_value_t = Seconds(ServerOptions::default().grace))]
    grace: Seconds,
    #[cfg(feature = "fedpro")]
    #[command(flatten)]
    fedpro: crate::fedpro::Flags,
}

/// Runs `scenario`, which was read from `file` unless it is built in.
pub(crate) fn launch(
    app: &App,
    scenario: &Arc<Scenario>,
    file: Option<&Path>,
    flags: &LaunchFlags,
) -> Result<(), Failure> {
    // Here rather than in the children, so that a fault is reported once and before anything starts.
    app.check(scenario)?;
    flags.gateways.options(scenario, None)?;
    (flags.environment.files(file.into_iter().chain(flags.gateways.load_thinking.as_deref())))
        .writes("--record", Kind::Recording, flags.viewing.record.as_ref())
        .writes("--ticket-out", Kind::Ticket, flags.ticket_out.as_ref())
        .check()?;
    let mut flags = flags.clone();
    let mut onlookers = Onlookers::prepare(app, &flags.viewing, &mut flags.environment)?;
    process::block_on(async {
        let mut family = Family::default();
        let outcome = process::unless_stopped(run(&mut family, scenario, &flags, &mut onlookers)).await;
        family.dismiss().await;
        // Said now, because the page may stay up for long.
        let outcome = outcome.inspect_err(|failure| _ = failure.report()).map_err(Failure::said);
        onlookers.linger().await;
        outcome
    })
}

async fn run(
    family: &mut Family,
    scenario: &Scenario,
    flags: &LaunchFlags,
    onlookers: &mut Onlookers,
) -> Result<(), Failure> {
    onlookers.await_audience(scenario).await;
    let listen = argument("--listen", flags.listen.as_deref().unwrap_or("127.0.0.1:0"));
    let arguments = ["rti".into(), listen, argument("--grace", flags.grace.to_string())].into_iter();
    #[cfg(feature = "fedpro")]
    let arguments = arguments.chain(flags.fedpro.to_arguments());
    let rti = family.start(RTI, arguments, Stdio::piped())?.stdout.take();

    // The federates start up while the RTI does, and wait for their first line.
    let federate = |command: &str| [command, "-", "--ticket=-"].map(OsString::from);
    let arguments = federate("environment").into_iter().chain(flags.environment.to_arguments());
    family.start(ENVIRONMENT, arguments, Stdio::inherit())?;
    for index in 0..scenario.gateways {
        let arguments = federate("gateway").into_iter().chain([argument("--index", index.to_string())]);
        // What an agent prints must not end up in the JSON.
        let output = if flags.environment.json { std::io::stderr().into() } else { Stdio::inherit() };
        family.start(&gateway_name(index), arguments.chain(flags.gateways.to_arguments()), output)?;
    }

    // Longer than the RTI's, which then has the first word on a federate that has joined.
    let patience = flags.grace.0.saturating_add(PARTING);
    let ticket = tokio::select! {
        Some(ticket) = read_ticket(rti) => ticket,
        fate = family.next_fate(patience) => return Err(match fate {
            Some((_, Fate::Ended(status))) if status.code() == Some(2) => Failure::input("").said(),
            Some((name, fate)) => lost(&name, &fate),
            None => Failure::run("every process has ended"),
        }),
    };
    // The RTI has taken its flags, so the command stands, and files may be written.
    if let Some(file) = &flags.ticket_out {
        files::write_ticket(&ticket, file).await?;
    }
    onlookers.start(&ticket, scenario);
    family.tell_federates(&format!("{}\n{}\n", scenario.pack(), ticket.reveal()));
    tokio::select! {
        biased;
        outcome = supervise(family, scenario, &ticket, patience) => outcome?,
        Err(failure) = onlookers.finish() => return Err(failure),
    }
    onlookers.conclude().await
}

/// `None` if the RTI has failed.
async fn read_ticket(rti: Option<ChildStdout>) -> Option<Ticket> {
    BufReader::new(rti?).lines().next_line().await.ok()??.parse().ok()
}
