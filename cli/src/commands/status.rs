//! `latchwork status`: where every federate is, and who holds the others up.

use std::fmt::Write as _;
use std::path::PathBuf;

use latchwork_rti::{ConnectOptions, Connection, FederateReport, FederationReport, Status, Ticket};
use latchwork_scenario::printable;

use crate::options::Seconds;
use crate::{Failure, output, process};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The RTI's ticket, or a file that holds it
    #[arg(long, value_name = "T", env = "LATCHWORK_TICKET", hide_env_values = true)]
    ticket: PathBuf,
    /// Print JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// How long to wait for the ticket file, and again for the RTI
    #[arg(long, value_name = "SECONDS", default_value = "3")]
    timeout: Seconds,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let status = process::block_on(async {
        let missing = |_| Failure::input(format!("no ticket in {} after {} s", args.ticket.display(), args.timeout));
        let ticket = tokio::time::timeout(args.timeout.0, Ticket::resolve(&args.ticket)).await.map_err(missing)??;
        let mut connection = Connection::connect(&ticket, ConnectOptions::default().timeout(args.timeout.0)).await?;
        Ok(connection.status().await?)
    })?;
    output::print(if args.json {
        serde_json::to_string(&status).map_err(Failure::run)? + "\n"
    } else {
        render(&status)
    })
}

fn render(status: &Status) -> String {
    match &status.federations[..] {
        [] => "no federations\n".to_owned(),
        federations => Vec::from_iter(federations.iter().map(render_federation)).join("\n"),
    }
}

fn render_federation(federation: &FederationReport) -> String {
    let FederationReport { name, time_type, federates, objects, .. } = federation;
    let count = |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    let mut text =
        format!("{name}: {}, {}, {time_type}\n", count(federates.len(), "federate"), count(*objects, "object"));
    if !federates.is_empty() {
        let heading = ["FEDERATE", "TIME", "REQUEST", "LOOKAHEAD", "QUEUED", "ROUND TRIP", "STATE"].map(String::from);
        text += &table(&Vec::from_iter([heading].into_iter().chain(federates.iter().map(row))));
    }
    for point in &federation.synchronization_points {
        _ = writeln!(text, "  synchronization point {:?} waits for {}", point.label, names(&point.waiting_for));
    }
    if let Some(cycle) = &federation.deadlock {
        _ = writeln!(text, "  deadlock: {cycle}");
    } else if !federation.waiting_for.is_empty() {
        _ = writeln!(text, "  held up by {}", names(&federation.waiting_for));
    }
    text
}

fn row(federate: &FederateReport) -> [String; 7] {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
    let state = [
        (!federate.connected).then(|| "disconnected".to_owned()),
        (!federate.waiting_for.is_empty()).then(|| format!("waits for {}", names(&federate.waiting_for))),
        federate.awaiting.as_ref().map(|what| format!("waits for {what}")),
        federate.held_back_for.as_ref().map(|receiver| format!("held back for {receiver}")),
        // Less than this is only the lag of acknowledgements.
        (federate.backlog_bytes >= 1 << 20).then(|| format!("{} MiB unread", federate.backlog_bytes >> 20)),
        federate.holding_time.then(|| "holds time on purpose".to_owned()),
        federate.activity.clone(),
    ];
    [
        federate.name.clone(),
        federate.time.to_string(),
        or_dash(federate.request.map(|request| format!("{} {}", request.mode, request.time))),
        or_dash(federate.lookahead.map(|lookahead| lookahead.to_string())),
        federate.queued_messages.to_string(),
        or_dash(federate.round_trip_ms.map(|milliseconds| format!("{milliseconds:.2} ms"))),
        Vec::from_iter(state.into_iter().flatten()).join("; "),
    ]
}

/// The first few names. `--json` has them all.
fn names(names: &[String]) -> String {
    match names.split_at_checked(4) {
        Some((first, rest)) if rest.len() > 1 => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

fn table<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}"));
        printable(String::from_iter(cells).trim_end()).into_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
