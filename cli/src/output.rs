//! Standard output and error. Neither panics when its reader has gone.

use std::fmt::Write as _;
use std::io::{ErrorKind, Write};

use latchwork_scenario::Summary;

use crate::Failure;

/// Writes `text` to standard output. A closed pipe is the reader's choice, and no failure.
pub(crate) fn print(text: impl AsRef<str>) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_ref().as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::run(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes `text` to standard error in one piece, so that the lines of several processes do not mix.
pub(crate) fn print_error(text: &str) {
    _ = std::io::stderr().write_all(text.as_bytes());
}

pub(crate) fn print_summary(summary: &Summary, json: bool) -> Result<(), Failure> {
    if json {
        return print(serde_json::to_string(summary).map_err(Failure::run)? + "\n");
    }
    let Summary { scenario, seed, ticks, time, messages, .. } = summary;
    let mut rows: Vec<_> = summary.metrics.iter().map(|(name, value)| (name.to_owned(), value.to_string())).collect();
    rows.push(("messages".into(), format!("{} local, {} remote", messages.local, messages.remote)));
    if let Some(serde_json::Value::Object(counts)) = summary.links.map(|links| serde_json::json!(links)) {
        let done = counts.iter().filter(|(what, count)| *what == "sent" || **count != 0);
        rows.push((
            "links".into(),
            Vec::from_iter(done.map(|(what, count)| format!("{count} {}", what.replace('_', " ")))).join(", "),
        ));
    }
    if !summary.lost.is_empty() {
        rows.push(("went on without".into(), summary.lost.join(", ")));
    }

    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    let mut text = format!("{scenario} with seed {seed} finished after {ticks} ticks, at time {time}\n");
    for (name, value) in rows {
        _ = writeln!(text, "  {name:width$}  {value}");
    }
    print(format!("{text}digest {}\n", summary.digest))
}
