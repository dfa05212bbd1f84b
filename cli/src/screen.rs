//! Draws a world on the terminal, each picture over the one before.

use std::time::{Duration, Instant};

use latchwork_scenario::Summary;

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
        let mut text = format!("{}\ntime {}", picture.trim_end(), so_far.time);
        for (name, value) in so_far.metrics.iter() {
            let (metric, used) =
                (format!("{name} {}", (value * 100.0).round() / 100.0), text.lines().last().map_or(0, str::len));
            text += if used + 2 + metric.len() > COLUMNS { "\n" } else { "  " };
            text += &metric;
        }
        self.unshown = Some(text);
        if self.shown_at.is_none_or(|at| at.elapsed() >= FRAME) {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let Some(picture) = self.unshown.take() else { return };
        let up = if self.lines_shown > 0 { format!("\x1b[{}F", self.lines_shown) } else { String::new() };
        let lines = String::from_iter(picture.lines().map(|line| format!("\x1b[2K{line}\n")));
        // Wrapping is off meanwhile, because a wrapped line would upset the count of lines to go back up.
        _ = crate::output::print(format!("\x1b[?7l{up}{lines}\x1b[J\x1b[?7h"));
        (self.lines_shown, self.shown_at) = (picture.lines().count(), Some(Instant::now()));
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.flush();
    }
}
