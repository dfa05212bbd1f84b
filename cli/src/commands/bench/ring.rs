//! `latchwork bench ring`: starts an RTI and a ring of `bench federate` processes, and gives the slowest one's rate.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::process::Stdio;

use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::ChildStdout;

use super::federate::{self, Workload};
use crate::launch::Family;
use crate::options::argument;
use crate::{Failure, output, process};

const RTI: &str = "the RTI";

/// Federates, steps, and the messages and the objects of each federate.
const CASES: [(u32, u32, u32, u32); 8] = [
    (2, 5000, 0, 0),
    (8, 1500, 0, 0),
    (32, 200, 0, 0),
    (4, 1500, 10, 0),
    (4, 400, 100, 0),
    (4, 60, 1000, 0),
    (16, 200, 0, 10),
    (4, 40, 0, 1000),
];

#[derive(clap::Args)]
#[command(after_help = "Without --federates, --steps, --messages, --objects or --bytes, it runs eight standard cases.")]
pub(super) struct Args {
    #[command(flatten)]
    workload: Option<Workload>,
    /// Run each case this many times, and give the median
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// Print JSON, and nothing else
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Row {
    case: String,
    #[serde(flatten)]
    workload: Workload,
    steps_per_second: f64,
    /// Received, in the whole ring.
    messages_per_second: f64,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    super::warn_if_unoptimised();
    let standard =
        CASES.map(|(federates, steps, messages, objects)| Workload { federates, steps, messages, objects, bytes: 100 });
    let cases = args.workload.map_or(standard.to_vec(), |workload| vec![workload]);
    if !args.json {
        output::print(line(["CASE", "STEPS", "BYTES", "STEPS/S", "MESSAGES/S"].map(String::from)))?;
    }
    let rows = process::block_on(async {
        let mut rows = Vec::new();
        for workload in cases {
            let row = Row::measure(workload, args.runs).await?;
            if !args.json {
                output::print(row.render())?;
            }
            rows.push(row);
        }
        Ok(rows)
    })?;
    if args.json { output::print(serde_json::to_string(&rows).map_err(Failure::run)? + "\n") } else { Ok(()) }
}

impl Row {
    async fn measure(workload: Workload, runs: u16) -> Result<Self, Failure> {
        let mut rates = Vec::new();
        for _ in 0..runs {
            let folder = tempfile::tempdir()
                .map_err(|error| Failure::run(format!("cannot make a folder for the ticket: {error}")))?;
            let mut family = Family::default();
            let rate = process::unless_stopped(run_once(&mut family, &folder.path().join("ticket"), workload)).await;
            family.dismiss().await;
            rates.push(rate?);
        }
        let Workload { federates, messages, objects, .. } = workload;
        let case = match (messages, objects) {
            (0, 0) => format!("step-{federates}"),
            (_, 0) => format!("ring-{federates}x{messages}"),
            (0, _) => format!("fleet-{federates}x{objects}"),
            _ => format!("both-{federates}x{messages}x{objects}"),
        };
        let steps_per_second = super::median(rates);
        let messages_per_second = steps_per_second * f64::from(federates) * workload.received_in_a_step() as f64;
        Ok(Self { case, workload, steps_per_second, messages_per_second })
    }

    fn render(&self) -> String {
        line([
            self.case.clone(),
            self.workload.steps.to_string(),
            self.workload.bytes.to_string(),
            format!("{:.1}", self.steps_per_second),
            format!("{:.0}", self.messages_per_second),
        ])
    }
}

fn line([case, steps, bytes, step_rate, message_rate]: [String; 5]) -> String {
    format!("{case:14} {steps:>8} {bytes:>8} {step_rate:>10} {message_rate:>12}\n")
}

/// Gives the steps a second of the slowest federate.
async fn run_once(family: &mut Family, ticket: &Path, workload: Workload) -> Result<f64, Failure> {
    let Workload { federates, steps, messages, objects, bytes } = workload;
    let arguments = ["rti".into(), "--listen=127.0.0.1:0".into(), argument("--ticket-out", ticket)];
    // It prints its ticket once it has written it. If it fails instead, its exit is the first to be seen below.
    let is_up = first_line(family.start(RTI, arguments, Stdio::piped())?.stdout.take()).await.is_some();

    let mut running = BTreeMap::new();
    for index in (0..federates).filter(|_| is_up) {
        let numbers = [
            ("--index", index),
            ("--federates", federates),
            ("--steps", steps),
            ("--messages", messages),
            ("--objects", objects),
            ("--bytes", bytes),
        ];
        let arguments = ["bench", "federate"].map(OsString::from).into_iter().chain([argument("--ticket", ticket)]);
        let arguments = arguments.chain(numbers.map(|(flag, number)| argument(flag, number.to_string())));
        let name = federate::name(index);
        running.insert(name.clone(), family.start(&name, arguments, Stdio::piped())?.stdout.take());
    }

    let (expected, mut slowest) = (u64::from(steps) * workload.received_in_a_step(), 0.0f64);
    while let Some((name, status)) = family.next_exit().await {
        let Some(output) = running.remove(&name).filter(|_| status.success()) else {
            return Err(Failure::run(format!("lost {name}: its process ended with {status}")));
        };
        let figures = first_line(output).await.as_deref().and_then(read_figures);
        let (seconds, received) = figures.ok_or_else(|| Failure::run(format!("{name} printed no figures")))?;
        if received != expected {
            return Err(Failure::run(format!("{name} received {received} of {expected} messages")));
        }
        slowest = slowest.max(seconds);
        if running.is_empty() {
            return Ok(f64::from(steps) / slowest);
        }
    }
    Err(Failure::run("cannot wait for the ring's processes"))
}

async fn first_line(output: Option<ChildStdout>) -> Option<String> {
    BufReader::new(output?).lines().next_line().await.ok()?
}

fn read_figures(line: &str) -> Option<(f64, u64)> {
    let (seconds, received) = line.split_once(' ')?;
    seconds.parse().ok().zip(received.parse().ok())
}
