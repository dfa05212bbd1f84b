use std::path::PathBuf;

use latchwork_environment_federate::Environment;

use crate::options::{EnvironmentFlags, ScenarioFlags, TicketFlag};
use crate::{App, Failure, output, process};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A scenario file, or demo:NAME
    scenario: PathBuf,
    #[command(flatten)]
    ticket: TicketFlag,
    /// The federation to create or join [default: the scenario's name]
    #[arg(long, value_name = "NAME", env = "LATCHWORK_FEDERATION")]
    federation: Option<String>,
    #[command(flatten)]
    changes: ScenarioFlags,
    #[command(flatten)]
    flags: EnvironmentFlags,
}

pub(crate) fn run(app: &App, args: Args) -> Result<(), Failure> {
    let scenario = args.changes.load(&args.scenario)?;
    let environment = Environment::new(scenario.clone(), &app.worlds)?;
    if !process::is_launched() {
        args.flags.files([&*args.scenario, &args.ticket.ticket]).check()?;
    }
    let summary = process::block_on_beside_network(async {
        let connection = args.ticket.connect().await?;
        Ok(environment.run_until(connection, args.flags.options(args.federation), process::stop_federate()).await?)
    })?;
    output::print_summary(&summary, &scenario, args.flags.json)
}
