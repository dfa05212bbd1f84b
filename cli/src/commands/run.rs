use std::path::PathBuf;

use crate::launch::{LaunchFlags, launch};
use crate::options::ScenarioFlags;
use crate::{App, Failure};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A scenario file, or demo:NAME
    scenario: PathBuf,
    #[command(flatten)]
    changes: ScenarioFlags,
    #[command(flatten)]
    launch: LaunchFlags,
}

pub(crate) fn run(app: &App, args: Args) -> Result<(), Failure> {
    launch(app, &args.changes.load(&args.scenario)?, Some(&args.scenario), &args.launch)
}
