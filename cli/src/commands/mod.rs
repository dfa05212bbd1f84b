//! The commands, one to a file.

mod bench;
mod demo;
mod diff;
mod environment;
mod fom;
mod gateway;
mod live;
mod node;
mod replay;
mod rti;
mod run;
mod status;
mod sweep;
mod tap;
mod view;

use std::borrow::Cow;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use latchwork_scenario::{model, printable};

use crate::{App, logging, output, process, variables};

/// A federation service for distributed agent simulations.
#[derive(Parser)]
#[command(
    name = "latchwork",
    version,
    after_help = "Exit status: 0 finished, 1 the run failed, 2 bad arguments or input."
)]
struct Cli {
    /// Started by another command of this binary: see `process`
    #[arg(long, hide = true)]
    launched: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Run a built-in scenario
    Demo(demo::Args),
    /// Run a scenario, with the RTI and every federate as a process on this machine
    Run(run::Args),
    /// Run a scenario for many seeds and settings, and compare them
    Sweep(sweep::Args),
    /// Run a scenario's actors against the wall clock, with no simulation
    Live(live::Args),
    /// Show a running federation or a recording in a browser
    View(view::Args),
    /// Run a recording's scenario again, and confirm its digest and metrics
    Replay(replay::Args),
    /// Find the first turn at which two recorded runs differ
    Diff(diff::Args),
    /// Serve federations
    Rti(rti::Args),
    /// Show an RTI's federates, and who holds the others up
    Status(status::Args),
    /// Run a scenario's world, as the federate `environment`
    Environment(environment::Args),
    /// Host a share of a scenario's agents, as the federate `gateway-I`
    Gateway(gateway::Args),
    /// Take a role in a scenario by this process's rank under mpirun, srun or an indexed job
    Node(node::Args),
    /// Print what passes in a federation, as JSON lines
    Tap(tap::Args),
    /// Check FOM modules, show their classes, or generate Rust types for them
    Fom(fom::Args),
    /// Measure this machine's steps and messages a second
    Bench(bench::Args),
}

/// Lets standard error catch up, however the command ends.
struct LastWords;

impl Drop for LastWords {
    fn drop(&mut self) {
        output::finish();
    }
}

fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        // It quotes the argument or variable at fault as it is.
        let is_odd = |text: &std::ffi::OsStr| matches!(printable(&text.to_string_lossy()), Cow::Owned(_));
        let values = std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"LATCHWORK_"));
        if error.use_stderr() && std::env::args_os().chain(values.map(|(_, value)| value)).any(|text| is_odd(&text)) {
            output::print_error(&error.to_string());
            output::finish();
            std::process::exit(error.exit_code());
        }
        error.exit()
    })
}

pub(crate) fn main(app: &App) -> ExitCode {
    let Cli { launched, command } = parse();
    if launched {
        process::set_launched();
    }
    let who = match &command {
        Command::Rti(_) => Some("rti".to_owned()),
        Command::Environment(_) => Some(model::ENVIRONMENT.to_owned()),
        Command::Gateway(args) => Some(model::gateway_name(args.index)),
        Command::Node(args) => args.who(),
        Command::Tap(_) => Some("tap".to_owned()),
        _ => None,
    };
    // Who joins and leaves is news only to somebody who started the RTI by hand.
    let is_quiet = launched || matches!(command, Command::Sweep(_) | Command::Replay(_));
    let filter = if is_quiet { "error,latchwork=info,latchwork_rti=warn" } else { "error,latchwork=info" };
    logging::start(who, filter);
    if !launched {
        variables::warn_of_unknown(Cli::command);
    }
    let _last_words = LastWords;

    let outcome = match command {
        Command::Demo(args) => demo::run(app, args),
        Command::Run(args) => run::run(app, args),
        Command::Sweep(args) => sweep::run(app, args),
        Command::Live(args) => live::run(app, args),
        Command::View(args) => view::run(app, args),
        Command::Replay(args) => replay::run(app, args),
        Command::Diff(args) => diff::run(args),
        Command::Rti(args) => rti::run(args),
        Command::Status(args) => status::run(args),
        Command::Environment(args) => environment::run(app, args),
        Command::Gateway(args) => gateway::run(app, args),
        Command::Node(args) => node::run(app, args),
        Command::Tap(args) => tap::run(args),
        Command::Fom(args) => fom::run(args),
        Command::Bench(args) => bench::run(args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) if launched && (failure.is_echo || process::was_dismissed()) => failure.said().report(),
        Err(failure) => failure.report(),
    }
}
