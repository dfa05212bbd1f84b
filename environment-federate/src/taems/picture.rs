//! An execution on the terminal: a gauge for each resource, and a line for each agent.

use std::collections::BTreeMap;
use std::fmt::Write;

use latchwork_scenario::{AgentName, printable};

use super::Execution;
use super::world::{Performer, current};

const BAR: usize = 20;
/// A longer name pushes its own line out, and no other.
const WIDEST: usize = 60;
/// With the gauges, this many fit a terminal of 24 lines.
const AGENTS: usize = 16;

pub(super) fn draw(execution: &Execution, performers: &BTreeMap<AgentName, Performer>) -> String {
    let mut shown = Vec::from_iter(performers);
    // By length first, so that agent 2 comes before agent 10.
    shown.sort_by_key(|(name, _)| (name.len(), *name));
    shown.truncate(AGENTS);
    let label = |name: &AgentName, performer: &Performer| match &performer.goals[..] {
        [goal] => format!("{name} {goal}"),
        _ => name.to_string(),
    };
    let labels = shown.iter().map(|(name, performer)| label(name, performer).chars().count());
    let width =
        labels.chain(execution.resources().iter().map(|it| it.name().chars().count())).max().unwrap_or(0).min(WIDEST);

    let mut text = String::new();
    for resource in execution.resources() {
        let (name, level, capacity) = (printable(resource.name()), resource.level(), resource.capacity());
        let is_short = resource.shortfall() > 0.0;
        let what = if resource.is_consumable() { "left" } else { "in use" };
        let alarm = if is_short { ", overloaded" } else { "" };
        let bar = bar(level / capacity, is_short);
        _ = writeln!(text, "{name:width$}  {bar} {level:5.1} of {capacity} {what}{alarm}");
    }
    _ = writeln!(text, "\n{:width$}  progress of its method, quality so far, method", "agent");
    for (name, performer) in &shown {
        let (label, quality, attempt) =
            (label(name, performer), performer.quality(execution), current(execution, name));
        let (progress, is_degraded) = attempt.map_or((0.0, false), |attempt| (attempt.progress, attempt.degraded));
        let method = attempt.map_or("", |attempt| &attempt.method);
        let alarm = if is_degraded { ", degraded" } else { "" };
        _ = writeln!(text, "{label:width$}  {} {quality:5.1} {method}{alarm}", bar(progress, is_degraded));
    }
    if performers.len() > shown.len() {
        _ = writeln!(text, "and {} more agents", performers.len() - shown.len());
    }
    text
}

fn bar(share: f64, is_bad: bool) -> String {
    let (filled, colour) = (((share * BAR as f64).round() as usize).min(BAR), if is_bad { 31 } else { 32 });
    format!("\x1b[{colour}m{}\x1b[0m{}", "█".repeat(filled), "·".repeat(BAR - filled))
}
