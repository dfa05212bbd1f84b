//! `latchwork fom`: check, show and generate Rust for FOM modules.

use std::path::PathBuf;

use latchwork_fom::{Counts, Fom, Module};
use serde::Serialize;

use crate::{Failure, output};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Validate and merge modules, and count what they declare
    Check {
        #[command(flatten)]
        modules: Modules,
        /// Print the counts and warnings as JSON
        #[arg(long)]
        json: bool,
    },
    /// Print the class trees of the merged modules
    Show(Modules),
    /// Write Rust types for the merged modules
    Generate {
        #[command(flatten)]
        modules: Modules,
        /// Write to this file instead of standard output
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
}

#[derive(clap::Args)]
struct Modules {
    /// FOM modules in IEEE 1516-2000, -2010 or -2025 XML, in any order
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    counts: Counts,
    warnings: Vec<String>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    match args.action {
        Action::Check { modules, json: true } => {
            let fom = modules.merge()?;
            let warnings = fom.warnings().iter().map(ToString::to_string).collect();
            let json = serde_json::to_string(&Report { counts: fom.counts(), warnings }).map_err(Failure::run)?;
            output::print(json + "\n")
        }
        Action::Check { modules, json: false } => output::print(summary(&modules.merge_and_warn()?)),
        Action::Show(modules) => output::print(modules.merge_and_warn()?.class_trees()),
        Action::Generate { modules, out: None } => output::print(modules.merge_and_warn()?.to_rust()),
        Action::Generate { modules, out: Some(path) } => {
            let cannot_write = |reason: &str| Failure::input(format!("cannot write {}: {reason}", path.display()));
            if path
                .canonicalize()
                .is_ok_and(|out| modules.files.iter().flat_map(|file| file.canonicalize()).any(|file| file == out))
            {
                return Err(cannot_write("it is one of the modules"));
            }
            std::fs::write(&path, modules.merge_and_warn()?.to_rust()).map_err(|error| cannot_write(&error.to_string()))
        }
    }
}

impl Modules {
    fn merge(&self) -> Result<Fom, Failure> {
        let (mut fom, mut pending, mut bytes) = (Fom::new(), Vec::new(), 0);
        for file in &self.files {
            let module = Module::load(file).map_err(Failure::input)?;
            bytes += module.source().len();
            pending.push(module);
            // Past a limit, merging refuses the files before the rest are read, or drops the repeated ones.
            if bytes > Fom::MAX_BYTES || pending.len() > Fom::MAX_MODULES {
                fom = fom.merge(&std::mem::take(&mut pending)).map_err(Failure::input)?;
                bytes = 0;
            }
        }
        fom.merge(&pending).map_err(Failure::input)
    }

    fn merge_and_warn(&self) -> Result<Fom, Failure> {
        let fom = self.merge()?;
        for warning in fom.warnings() {
            output::print_error(&format!("warning: {warning}\n"));
        }
        Ok(fom)
    }
}

fn summary(fom: &Fom) -> String {
    let counts = fom.counts();
    let rows = [
        ("object classes", counts.object_classes),
        ("attributes", counts.attributes),
        ("interaction classes", counts.interaction_classes),
        ("parameters", counts.parameters),
        ("warnings", fom.warnings().len()),
    ];
    rows.iter().map(|(label, count)| format!("{label:<20}{count:>5}\n")).collect()
}
