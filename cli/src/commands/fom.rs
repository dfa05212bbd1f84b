//! `latchwork fom`: check, show and generate Rust for FOM modules.

use std::collections::BTreeMap;
use std::path::PathBuf;

use latchwork_fom::{Counts, Fom, Listing, Module, Padding};
use serde::Serialize;

use crate::files::{Files, Kind};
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
    Show(Listed),
    /// Write Rust types for the merged modules
    Generate {
        #[command(flatten)]
        listed: Listed,
        /// Write to this file instead of standard output
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
}

#[derive(clap::Args)]
struct Modules {
    /// FOM modules in IEEE 1516-2000, -2010 or -2025 XML, or FED files of HLA 1.3
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(clap::Args)]
struct Listed {
    #[command(flatten)]
    modules: Modules,
    /// Include the management classes, HLAmanager and its subclasses
    #[arg(long)]
    management: bool,
}

/// Other encoders: the key in JSON, the padding, and what they do.
const PADDINGS: [(&str, Padding, &str); 2] = [
    ("pitch", Padding::Pitch, "Pitch's Java encoder pads a discriminant that has no alternative"),
    ("openrti", Padding::OpenRti, "OpenRTI pads the count of an empty array"),
];

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    counts: Counts,
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    padding: BTreeMap<&'static str, Vec<&'a str>>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    match args.action {
        Action::Check { modules, json: true } => {
            let fom = modules.merge()?;
            let warnings = fom.warnings().iter().map(ToString::to_string).collect();
            let padding = padded_otherwise(&fom).map(|(key, _, datatypes)| (key, datatypes)).collect();
            let json =
                serde_json::to_string(&Report { counts: fom.counts(), warnings, padding }).map_err(Failure::run)?;
            output::print(json + "\n")
        }
        Action::Check { modules, json: false } => output::print(summary(&modules.merge_and_warn()?)),
        Action::Show(listed) => output::print(listed.merge()?.listed_class_trees(listed.listing())),
        Action::Generate { listed, out: None } => output::print(listed.rust()?),
        Action::Generate { listed, out: Some(path) } => {
            let files = Files::default().reads("one of the modules", &listed.modules.files);
            files.writes("--out", Kind::GeneratedRust, Some(&path)).check()?;
            let written = std::fs::write(&path, listed.rust()?);
            written.map_err(|error| Failure::run(format!("{}: cannot be written: {error}", path.display())))
        }
    }
}

impl Listed {
    fn merge(&self) -> Result<Fom, Failure> {
        let fom = self.modules.merge_and_warn()?;
        if self.management { fom.merge(&[Module::standard_mim()]).map_err(Failure::input) } else { Ok(fom) }
    }

    fn listing(&self) -> Listing {
        if self.management { Listing::Everything } else { Listing::WithoutManagement }
    }

    fn rust(&self) -> Result<String, Failure> {
        self.merge()?.try_to_rust(self.listing()).map_err(Failure::input)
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

fn padded_otherwise(fom: &Fom) -> impl Iterator<Item = (&'static str, &'static str, Vec<&str>)> {
    let all = PADDINGS.into_iter().map(|(key, padding, habit)| (key, habit, fom.datatypes_changed_by(padding)));
    all.filter(|(.., datatypes)| !datatypes.is_empty())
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
    let notes = padded_otherwise(fom).map(|(_, habit, datatypes)| {
        format!("\n{habit}. Latchwork does not by default, which matters for:\n  {}\n", datatypes.join("\n  "))
    });
    rows.iter().map(|(label, count)| format!("{label:<20}{count:>5}\n")).chain(notes).collect()
}
