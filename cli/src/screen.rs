//! Draws a world on the terminal, each picture over the one before.

use std::time::{Duration, Instant};

use latchwork_scenario::{Summary, printable};

use crate::output;

/// Metrics go on to another line past this, since the terminal does not wrap meanwhile.
const COLUMNS: usize = 80;
const FRAME: Duration = Duration::from_millis(30);

#[derive(Default)]
pub(crate) struct Screen {
    lines_shown: usize,
    shown_at: Option<Instant>,
    /// The latest picture, if it came too soon after the one before to be shown.
    unshown: Option<String>,
}

impl Screen {
    pub(crate) fn show(&mut self, picture: &str, so_far: &Summary) {
        self.unshown = Some(with_metrics(picture, so_far));
        // While nobody reads, pictures are passed over and the run goes on.
        if self.shown_at.is_none_or(|at| at.elapsed() >= FRAME) && output::is_read(Duration::ZERO) {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let Some(picture) = self.unshown.take() else { return };
        let up = if self.lines_shown > 0 { format!("\x1b[{}F", self.lines_shown) } else { String::new() };
        let lines = String::from_iter(picture.lines().map(|line| format!("\x1b[2K{}\n", only_colours(line))));
        // Wrapping is off meanwhile, because a wrapped line would upset the count of lines to go back up.
        output::draw(format!("\x1b[?7l{up}{lines}\x1b[J\x1b[?7h"));
        (self.lines_shown, self.shown_at) = (picture.lines().count(), Some(Instant::now()));
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.flush();
        output::is_read(Duration::from_millis(200));
    }
}

/// A line of a picture, with every escape but those for colours made harmless: it may show an agent's words.
fn only_colours(line: &str) -> String {
    let mut pieces = line.split('\x1b');
    let mut shown = printable(pieces.next().unwrap_or_default()).into_owned();
    for piece in pieces {
        let is_parameter = |it: char| it.is_ascii_digit() || it == ';' || it == ':';
        let is_colour = piece.strip_prefix('[').is_some_and(|it| it.trim_start_matches(is_parameter).starts_with('m'));
        shown.extend([if is_colour { "\x1b" } else { "\\u001b" }, &printable(piece)]);
    }
    shown
}

/// The picture, and below it the time and the metrics.
fn with_metrics(picture: &str, so_far: &Summary) -> String {
    let mut text = format!("{}\ntime {}", picture.trim_end(), so_far.time);
    for (name, value) in so_far.metrics.iter() {
        let value = match value == 0.0 || (0.005..1e15).contains(&value.abs()) {
            true => ((value * 100.0).round() / 100.0).to_string(),
            false => format!("{value:.2e}"),
        };
        let (metric, used) = (format!("{} {value}", output::label(name)), text.lines().next_back().map_or(0, str::len));
        text += if used + 2 + metric.len() > COLUMNS { "\n" } else { "  " };
        text += &metric;
    }
    text
}

#[cfg(test)]
mod tests {
    use latchwork_scenario::{Overrides, Scenario};

    use super::*;

    /// The lines of a world wider than the terminal, with metrics of 1 whose names have these lengths.
    fn lines(lengths: &[usize]) -> Vec<String> {
        let scenario = Scenario::parse("s.toml", "name = 's'\ntime = { step = 2, end = 2 }", &Overrides::new());
        let mut so_far = Summary::new(&scenario.unwrap());
        ('a'..).zip(lengths).for_each(|(letter, &length)| so_far.metrics.add(&letter.to_string().repeat(length), 1.0));
        let (picture, text) = ("#".repeat(100), with_metrics(&"#".repeat(100), &so_far));
        text.strip_prefix(&(picture + "\n")).unwrap().lines().map(str::to_owned).collect()
    }

    #[test]
    fn metrics_wrap_whole_and_in_order_within_the_terminals_width() {
        let lines = lines(&[20; 10]);
        assert_eq!(Vec::from_iter(lines.iter().map(String::len)), [78, 70, 70, 22]);
        let metrics = ('a'..='j').map(|letter| format!("  {} 1", letter.to_string().repeat(20)));
        assert_eq!(lines.join("  "), format!("time 0{}", String::from_iter(metrics)));
    }

    #[test]
    fn a_picture_keeps_its_colours_and_no_other_escape() {
        let shown = only_colours("\x1b[1;31mred\x1b[0m\x1b[2J\x1b]0;title\x07\r");
        assert_eq!(shown, "\x1b[1;31mred\x1b[0m\\u001b[2J\\u001b]0;title\\u0007\\r");
    }

    #[test]
    fn a_metric_goes_to_the_next_line_only_if_it_does_not_fit() {
        let widths = |lengths| Vec::from_iter(lines(lengths).iter().map(String::len));
        assert_eq!(widths(&[70]), [80]);
        assert_eq!(widths(&[71]), [6, 73]);
        assert_eq!(widths(&[200, 1]), [6, 202, 3]);
    }
}
