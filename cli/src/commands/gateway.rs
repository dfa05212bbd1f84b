use std::path::PathBuf;

use latchwork_gateway::Gateway;

use crate::options::{GatewayFlags, ScenarioFlags, TicketFlag};
use crate::{App, Failure, output, process};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A scenario file, or demo:NAME
    scenario: PathBuf,
    #[command(flatten)]
    ticket: TicketFlag,
    /// Which gateway this is, from 0
    #[arg(long, value_name = "I")]
    pub(crate) index: u32,
    /// The federation to create or join [default: the scenario's name]
    #[arg(long, value_name = "NAME", env = "LATCHWORK_FEDERATION")]
    federation: Option<String>,
    /// Print the run's summary as JSON when it ends
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    changes: ScenarioFlags,
    #[command(flatten)]
    flags: GatewayFlags,
}

pub(crate) fn run(app: &App, args: Args) -> Result<(), Failure> {
    let scenario = args.changes.load(&args.scenario)?;
    let options = args.flags.options(&scenario, args.federation)?;
    let gateway = Gateway::new(scenario.clone(), args.index, &app.kinds)?;
    let summary = process::block_on(async {
        let connection = args.ticket.connect().await?;
        Ok(gateway.run_until(connection, options, process::stop_federate()).await?)
    })?;
    if args.json { output::print_summary(&summary, &scenario, true) } else { Ok(()) }
}
