use std::collections::HashSet;
use std::fmt::Write;
use std::path::PathBuf;

use latchwork_scenario::printable;
use latchwork_viewer::{
    Comparison, Difference, Ending, MetricDifference, Recording, Turn, compare, scenario_difference,
};
use serde_json::{Value, json};

use super::view::open;
use crate::{Failure, output};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 the runs are the same, 1 they are not, 2 bad arguments or input.")]
pub(crate) struct Args {
    /// A file that --record wrote
    a: PathBuf,
    /// Another
    b: PathBuf,
    /// Print the verdict as JSON, and nothing else
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let (a, b) = (open(&args.a)?, open(&args.b)?);
    let names = [args.a, args.b].map(|path| printable(&path.to_string_lossy()).into_owned());
    Report { names, comparison: compare(&a, &b)?, runs: [&a, &b] }.print(args.json)
}

pub(super) struct Report<'a> {
    pub(super) names: [String; 2],
    pub(super) runs: [&'a Recording; 2],
    pub(super) comparison: Comparison,
}

impl Report<'_> {
    /// Prints the verdict, and fails unless the runs are the same.
    pub(super) fn print(&self, json: bool) -> Result<(), Failure> {
        output::print(if json { format!("{}\n", self.to_json()) } else { self.to_text() })?;
        if self.comparison == Comparison::Same { Ok(()) } else { Err(Failure::run("").said()) }
    }

    fn to_json(&self) -> Value {
        let difference = if let Comparison::Turn(difference) = &self.comparison { Some(difference) } else { None };
        let side =
            |turn: &Turn| json!({"received": parse(&turn.received), "did": parse(&turn.did), "lands": turn.lands});
        let metrics = if let Comparison::Metrics(metrics) = &self.comparison { &metrics[..] } else { &[] };
        json!({
            "same": self.comparison == Comparison::Same,
            "digests": self.runs.map(digest),
            "metrics": Value::from_iter(metrics.iter().map(|it| (it.name.as_str(), json!(it.values)))),
            "difference": difference.map(|it| json!({
                "tick": it.at.tick,
                "time": it.at.time,
                "agent": it.agent,
                "sides": it.sides.each_ref().map(|turn| turn.as_ref().map(side)),
            })),
        })
    }

    fn to_text(&self) -> String {
        let mut text = match &self.comparison {
            Comparison::Same => {
                return format!("the runs are the same: {}\n", printable(digest(self.runs[0]).unwrap_or_default()));
            }
            Comparison::Turn(difference) => self.describe(difference),
            Comparison::Metrics(metrics) => self.list(metrics),
            Comparison::FinalState => "every turn is the same, but the worlds end in different states\n".to_owned(),
            _ => "no turn differs as far as both runs go, but there are no two digests to compare\n".to_owned(),
        };
        text.push('\n');
        if let Some((key, a, b)) = scenario_difference(self.runs[0], self.runs[1]) {
            let [key, a, b] = [&key, &a, &b].map(|text| printable(text));
            _ = writeln!(
                text,
                "the scenarios differ: `{key}` is {a} in {} and {b} in {}",
                self.names[0], self.names[1]
            );
        }
        if let [a, b] = self.runs.map(|run| printable(run.recorded_by()))
            && a != b
        {
            _ = writeln!(text, "the runs are from different versions of Latchwork: {a} and {b}");
        }
        for (name, run) in self.names.iter().zip(self.runs) {
            let last = run.last().map_or("its start".into(), |last| last.to_string());
            _ = match run.ending() {
                Ending::Finished(summary) => {
                    writeln!(text, "{name}: finished at {last} with {}", printable(&summary.digest))
                }
                Ending::Failed(reason) => writeln!(text, "{name}: failed after {last}: {}", output::marked(reason)),
                _ => writeln!(text, "{name}: cut short after {last}"),
            };
        }
        text
    }

    fn list(&self, metrics: &[MetricDifference]) -> String {
        let mut text = "the digests are the same, but metrics differ\n".to_owned();
        for MetricDifference { name, values, .. } in metrics {
            let [a, b] = values.map(|value| value.map_or("absent".to_owned(), |value| value.to_string()));
            _ = writeln!(text, "  `{}` is {a} in {} and {b} in {}", printable(name), self.names[0], self.names[1]);
        }
        text
    }

    /// Both sides of the turn, with a mark on each line that the other side lacks.
    fn describe(&self, Difference { at, agent, sides, .. }: &Difference) -> String {
        let mut text = format!("the runs first differ at {at}, in the turn of {}\n", printable(agent));
        text += match sides {
            [Some(a), Some(b)] if a.received != b.received => "it received something else: look at the world and links",
            [Some(a), Some(b)] if a.did != b.did => "it received the same and did something else: look at its code",
            [Some(a), Some(b)] if a.lands != b.lands => "it did the same, but thought for a different time",
            [Some(_), Some(_)] => "the turns differ in a detail that their JSON does not show",
            _ => "it takes this turn in only one of the runs",
        };
        text.push('\n');
        let timed = matches!(sides, [Some(a), Some(b)] if a.lands != b.lands);
        let lines = sides.each_ref().map(|turn| turn.as_ref().map_or(vec!["no turn".into()], |it| lines(it, timed)));
        for (side, name) in self.names.iter().enumerate() {
            _ = writeln!(text, "\n{name}:");
            let others = HashSet::<_>::from_iter(&lines[1 - side]);
            for line in &lines[side] {
                _ = writeln!(text, "  {} {}", if others.contains(line) { ' ' } else { '>' }, printable(line));
            }
        }
        text
    }
}

fn digest(run: &Recording) -> Option<&str> {
    if let Ending::Finished(summary) = run.ending() { Some(&summary.digest) } else { None }
}

fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap_or_else(|_| json.into())
}

/// A line for each thing that a turn received or did.
fn lines(turn: &Turn, with_time: bool) -> Vec<String> {
    let (received, did) = (parse(&turn.received), parse(&turn.did));
    let mut lines = Vec::new();
    for (what, list) in received.as_object().into_iter().flatten() {
        lines.extend(list.as_array().into_iter().flatten().map(|item| format!("received {what} {item}")));
    }
    for deed in did.as_array().into_iter().flatten() {
        lines.push(match deed.as_object().and_then(|deed| deed.iter().next()) {
            Some((verb, object)) => format!("did {verb} {object}"),
            None => format!("did {deed}"),
        });
    }
    lines.extend(with_time.then(|| format!("its output can land at time {}", turn.lands)));
    if lines.is_empty() { vec!["received and did nothing".into()] } else { lines }
}
