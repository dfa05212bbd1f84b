//! A run's summary as text.

use std::fmt::Write;

use latchwork_scenario::{Scenario, Summary, printable};

use crate::Failure;

/// A longer name pushes its own value out, and no other.
const WIDEST: usize = 60;

pub(crate) fn print_summary(summary: &Summary, scenario: &Scenario, json: bool) -> Result<(), Failure> {
    if json {
        return super::print(serde_json::to_string(summary).map_err(Failure::run)? + "\n");
    }
    let Summary { seed, time, messages, .. } = summary;
    let mut rows = Vec::from_iter(summary.metrics.iter().map(|(name, value)| (label(name), value.to_string())));
    rows.push(("messages".into(), format!("{} local, {} remote", messages.local, messages.remote)));
    if let Some(serde_json::Value::Object(counts)) = summary.links.map(|links| serde_json::json!(links)) {
        let done = counts.iter().filter(|(what, count)| *what == "sent" || **count != 0);
        rows.push((
            "links".into(),
            Vec::from_iter(done.map(|(what, count)| format!("{count} {}", what.replace('_', " ")))).join(", "),
        ));
    }
    if !summary.lost.is_empty() {
        rows.push(("went on without".into(), printable(&summary.lost.join(", ")).into_owned()));
    }

    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(WIDEST);
    let (name, length) = (label(&summary.scenario), length(summary, scenario));
    let mut text = format!("{name} with seed {seed} finished after {length}, at time {time}\n");
    for (name, value) in rows {
        _ = writeln!(text, "  {name:width$}  {value}");
    }
    super::print(format!("{text}digest {}\n", printable(&summary.digest)))
}

/// How long a run was: in ticks, or in turns if it is event-driven and has none.
pub(crate) fn length(summary: &Summary, scenario: &Scenario) -> String {
    let (count, unit) = if scenario.time.step.is_some() { (summary.ticks, "tick") } else { (summary.turns, "turn") };
    format!("{count} {unit}{}", if count == 1 { "" } else { "s" })
}

/// A name with which a line begins. It is quoted if the line could pass for that of the digest.
pub(crate) fn label(name: &str) -> String {
    let shown = printable(name);
    if name.split_whitespace().next() == Some("digest") { format!("`{shown}`") } else { shown.into_owned() }
}
