//! `latchwork bench acl`: the cost of a tick in which two agents exchange so many ACL messages.

use std::ffi::OsString;
use std::process::Stdio;

use latchwork_scenario::Summary;
use tokio::io::AsyncReadExt;

use crate::launch::Family;
use crate::options::argument;
use crate::{Failure, output, process};

const MESSAGES: [u32; 6] = [0, 1, 5, 10, 50, 100];
/// Whether the two agents are on different gateways, and whether both send.
const SITUATIONS: [(bool, bool); 4] = [(false, false), (false, true), (true, false), (true, true)];

#[derive(clap::Args)]
pub(super) struct Args {
    /// The ticks of each run
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    ticks: u32,
    /// Run each case this many times, and give the median
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// Print JSON, and nothing else
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, serde::Serialize)]
struct Case {
    /// From each sender in a tick.
    messages: u32,
    between_gateways: bool,
    both_ways: bool,
}

#[derive(serde::Serialize)]
struct Row {
    #[serde(flatten)]
    case: Case,
    microseconds_per_tick: f64,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    super::warn_if_unoptimised();
    let cases = MESSAGES
        .map(|messages| SITUATIONS.map(|(between_gateways, both_ways)| Case { messages, between_gateways, both_ways }));
    let cases = cases.as_flattened();
    let mut costs = vec![Vec::new(); cases.len()];
    process::block_on(async {
        // Each pass takes all cases in turn, so that a slow spell of the machine does not fall on one alone.
        for _ in 0..args.runs {
            for (&case, costs) in cases.iter().zip(&mut costs) {
                let mut family = Family::default();
                let cost = process::unless_stopped(run_once(&mut family, case, args.ticks)).await;
                family.dismiss().await;
                costs.push(cost?);
            }
        }
        Ok(())
    })?;
    let rows = cases.iter().zip(costs).map(|(&case, costs)| Row { case, microseconds_per_tick: super::median(costs) });
    let rows = Vec::from_iter(rows);
    output::print(if args.json { serde_json::to_string(&rows).map_err(Failure::run)? + "\n" } else { table(&rows) })
}

fn table(rows: &[Row]) -> String {
    let mut text = format!("{:8}{:>24}{:>24}\n", "µs/tick", "WITHIN A GATEWAY", "BETWEEN GATEWAYS");
    text += &format!("MESSAGES{}\n", format!("{:>12}{:>12}", "ONE WAY", "BOTH WAYS").repeat(2));
    for line in rows.chunks(SITUATIONS.len()) {
        let costs = String::from_iter(line.iter().map(|row| format!("{:>12.0}", row.microseconds_per_tick)));
        text += &format!("{:>8}{costs}\n", line[0].case.messages);
    }
    text
}

/// Runs two members of the swarm, with an environment and two gateways, and gives the microseconds of a tick.
async fn run_once(family: &mut Family, case: Case, ticks: u32) -> Result<f64, Failure> {
    let (there, back) = (case.messages, if case.both_ways { case.messages } else { 0 });
    let peer_gateway = u8::from(case.between_gateways);
    let settings = [
        format!("time={{step=2,end={}}}", 2 * u64::from(ticks)),
        format!("agents.member={{count=1,gateway=0,to='peer',messages={there}}}"),
        format!("agents.peer={{kind='member',gateway={peer_gateway},to='member',messages={back}}}"),
    ];
    let arguments = ["demo", "swarm", "--json", "--timed", "--gateways=2"].map(OsString::from);
    let arguments = arguments.into_iter().chain(settings.map(|setting| argument("--set", setting)));
    let mut printed = String::new();
    if let Some(mut output) = family.start("the run", arguments, Stdio::piped())?.stdout.take() {
        output.read_to_string(&mut printed).await.map_err(Failure::run)?;
    }
    let summary: Summary = serde_json::from_str(&printed).map_err(|_| Failure::run("a run gave no summary"))?;

    // The last tick's messages would be read after the end.
    let expected = f64::from(there + back) * f64::from(ticks - 1);
    match (summary.metrics.get("delivered"), summary.metrics.get("seconds")) {
        (Some(delivered), Some(seconds)) if delivered == expected => Ok(seconds * 1e6 / f64::from(ticks)),
        (delivered, _) => Err(Failure::run(format!("{} of {expected} messages were read", delivered.unwrap_or(0.0)))),
    }
}
