use std::io::IsTerminal;
use std::path::Path;
use std::sync::Arc;

use latchwork_examples::{DEMOS, Demo};
use latchwork_scenario::{Overrides, Scenario, unknown};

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
    launch(app, &scenario, &args.launch)
}

/// The scenario in the file `source`, or with `demo:NAME` a built-in one.
pub(crate) fn load(source: &Path, overrides: &Overrides) -> Result<Scenario, Failure> {
    let text = source.to_str().unwrap_or_default();
    match text.strip_prefix("demo:") {
        Some(name) => parse(find(name)?, overrides),
        None if !source.is_file() && find(text).is_ok() => {
            Err(Failure::input(format!("{text}: no such file; the built-in scenario is demo:{text}")))
        }
        None => Ok(Scenario::load(source, overrides)?),
    }
}

fn parse(demo: &Demo, overrides: &Overrides) -> Result<Scenario, Failure> {
    Ok(Scenario::parse(&format!("{}.toml", demo.name), demo.scenario, overrides)?)
}

fn find(name: &str) -> Result<&'static Demo, Failure> {
    DEMOS.iter().find(|demo| demo.name == name).ok_or_else(|| Failure::input(unknown("demo", name, names())))
}

fn names() -> impl Iterator<Item = &'static str> {
    DEMOS.iter().map(|demo| demo.name)
}
