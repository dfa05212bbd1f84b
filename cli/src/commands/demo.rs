use std::io::IsTerminal;
use std::path::Path;
use std::sync::Arc;

use latchwork_examples::DEMOS;

use crate::demos::{find, names, parse};
use crate::launch::{LaunchFlags, launch};
use crate::options::ScenarioFlags;
use crate::{App, Failure, output};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(default_value = DEMOS[0].name, help = format!("One of: {}", names().collect::<Vec<_>>().join(", ")))]
    name: String,
    /// Print its scenario instead of running it
    #[arg(long, conflicts_with = "json")]
    print: bool,
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    launch: LaunchFlags,
}

pub(crate) fn run(app: &App, mut args: Args) -> Result<(), Failure> {
    let demo = find(&args.name).map_err(|error| match Path::new(&args.name).is_file() {
        true => Failure::input(format!("{0} is a file, not a demo; use `latchwork run {0}`", args.name)),
        false => error,
    })?;
    let scenario = Arc::new(parse(demo, &args.scenario.overrides()?)?);
    if args.print {
        app.check(&scenario)?;
        return output::print(scenario.to_toml()?);
    }
    let environment = &mut args.launch.environment;
    if demo.pace.is_some() && args.launch.viewing.web.is_none() && !environment.json && std::io::stdout().is_terminal()
    {
        environment.draw = true;
        environment.pace = environment.pace.or(demo.pace);
    }
    launch(app, &scenario, None, &args.launch)
}
