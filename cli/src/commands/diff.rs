use std::fmt::Write;
use std::path::PathBuf;

use latchwork_viewer::{Comparison, Difference, Ending, Recording, Turn, compare, scenario_difference};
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
    let names = [args.a, args.b].map(|path| path.display().to_string());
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
        // Names and contents come from a file, and must not steer the terminal.
        let plain = |text: String| text.replace(|it: char| it.is_control() && it != '\n', "\u{fffd}");
        output::print(if json { format!("{}\n", self.to_json()) } else { plain(self.to_text()) })?;
        if self.comparison == Comparison::Same { Ok(()) } else { Err(Failure::run("").said()) }
    }

    fn to_json(&self) -> Value {
        let difference = if let Comparison::Turn(difference) = &self.comparison { Some(difference) } else { None };
        let side =
            |turn: &Turn| json!({"received": parse(&turn.received), "did": parse(&turn.did), "lands": turn.lands});
        json!({
            "same": self.comparison == Comparison::Same,
            "digests": self.runs.map(digest),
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
                return format!("the runs are the same: {}\n", digest(self.runs[0]).unwrap_or_default());
            }
            Comparison::Turn(difference) => self.describe(difference),
            Comparison::FinalState => "every turn is the same, but the worlds end in different states\n".to_owned(),
            _ => "no turn differs as far as both runs go, but there are no two digests to compare\n".to_owned(),
        };
        text.push('\n');
        if let Some((key, a, b)) = scenario_difference(self.runs[0], self.runs[1]) {
            _ = writeln!(
                text,
                "the scenarios differ: `{key}` is {a} in {} and {b} in {}",
                self.names[0], self.names[1]
            );
        }
        if let [a, b] = self.runs.map(Recording::recorded_by)
            && a != b
        {
            _ = writeln!(text, "the runs are from different versions of Latchwork: {a} and {b}");
        }
        for (name, run) in self.names.iter().zip(self.runs) {
            let last = run.last().map_or("its start".into(), |last| last.to_string());
            _ = match run.ending() {
                Ending::Finished(summary) => writeln!(text, "{name}: finished at {last} with {}", summary.digest),
                Ending::Failed(reason) => writeln!(text, "{name}: failed after {last}: {reason}"),
                _ => writeln!(text, "{name}: cut short after {last}"),
            };
        }
        text
    }

    /// Both sides of the turn, with a mark on each line that the other side lacks.
    fn describe(&self, Difference { at, agent, sides, .. }: &Difference) -> String {
        let mut text = format!("the runs first differ at {at}, in the turn of {agent}\n");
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
            for line in &lines[side] {
                _ = writeln!(text, "  {} {line}", if lines[1 - side].contains(line) { ' ' } else { '>' });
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
