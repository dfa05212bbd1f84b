//! `latchwork bench`: measures speed, through the same API and network as any run.

mod acl;
mod federate;
mod ring;

use crate::Failure;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    benchmark: Benchmark,
}

#[derive(clap::Subcommand)]
enum Benchmark {
    /// Measure steps a second in a ring of federates, each a process on this machine
    Ring(ring::Args),
    /// Be one federate of that ring, and print `SECONDS RECEIVED`
    Federate(federate::Args),
    /// Measure the cost of a tick with 0 to 100 ACL messages, within a gateway and between gateways
    Acl(acl::Args),
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    match args.benchmark {
        Benchmark::Acl(args) => acl::run(args),
        Benchmark::Ring(args) => ring::run(args),
        Benchmark::Federate(args) => federate::run(args),
    }
}

fn warn_if_unoptimised() {
    if cfg!(debug_assertions) {
        tracing::warn!("this is a debug build, which is many times slower than one made with --release");
    }
}

/// The middle figure, or the lower of the two in the middle.
fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[(figures.len() - 1) / 2]
}
