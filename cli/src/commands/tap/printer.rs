//! Writes a tap's lines on a thread of its own, so that a slow reader never stops the federate.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use tokio::sync::watch;

use super::line::Line;
use crate::Failure;

/// The bytes that may wait for the reader. Past this, lines are dropped and counted.
pub(super) const CAPACITY: usize = 64 << 20;

/// The number of lines dropped since the last item, and the line that follows them.
type Item = (u64, Option<Line>);

pub(super) struct Printer {
    queue: mpsc::Sender<Item>,
    waiting: Arc<AtomicUsize>,
    capacity: usize,
    dropped: u64,
    outcome: watch::Receiver<Option<io::Result<()>>>,
}

impl Printer {
    pub(super) fn start(output: impl Write + Send + 'static, capacity: usize) -> Result<Self, Failure> {
        let ((queue, items), (done, outcome)) = (mpsc::channel(), watch::channel(None));
        let waiting = Arc::new(AtomicUsize::new(0));
        let shared = waiting.clone();
        std::thread::Builder::new()
            .spawn(move || _ = done.send(Some(write(&items, BufWriter::new(output), &shared))))
            .map_err(|error| Failure::run(format!("cannot start a thread: {error}")))?;
        Ok(Self { queue, waiting, capacity, dropped: 0, outcome })
    }

    pub(super) fn print(&mut self, line: Line) {
        // Once it drops, it waits for real room, so that there are few gaps.
        let limit = if self.dropped == 0 { self.capacity } else { self.capacity / 2 };
        if self.waiting.load(Relaxed) > limit {
            if self.dropped == 0 {
                tracing::warn!("standard output is not read fast enough; dropping lines until it is");
            }
            self.dropped += 1;
            return;
        }
        self.waiting.fetch_add(line.weight(), Relaxed);
        _ = self.queue.send((std::mem::take(&mut self.dropped), Some(line)));
    }

    /// Ends when nothing more can be written.
    pub(super) fn closed(&self) -> impl Future<Output = ()> + use<> {
        let mut outcome = self.outcome.clone();
        async move { _ = outcome.wait_for(Option::is_some).await }
    }

    /// Waits until every line is written. A closed pipe is the reader's choice, and no failure.
    pub(super) async fn finish(mut self) -> Result<(), Failure> {
        _ = self.queue.send((self.dropped, None));
        drop(self.queue);
        let written = self.outcome.wait_for(Option::is_some);
        match crate::waiting::wait_for("standard output to be read", written).await.as_deref() {
            Ok(Some(Ok(()))) => Ok(()),
            Ok(Some(Err(error))) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            Ok(Some(Err(error))) => Err(Failure::run(format!("cannot write to standard output: {error}"))),
            _ => Err(Failure::run("the thread that prints has failed")),
        }
    }
}

fn write(items: &mpsc::Receiver<Item>, mut output: impl Write, waiting: &AtomicUsize) -> io::Result<()> {
    while let Ok(first) = items.recv() {
        for (dropped, line) in [first].into_iter().chain(items.try_iter()) {
            if dropped > 0 {
                tracing::warn!("{dropped} lines were dropped, as nobody was reading them");
                writeln!(output, r#"{{"event":"dropped","lines":{dropped}}}"#)?;
            }
            let Some(line) = line else { continue };
            writeln!(output, "{}", latchwork_scenario::printable(&serde_json::to_string(&line)?))?;
            waiting.fetch_sub(line.weight(), Relaxed);
        }
        output.flush()?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn lines_that_find_no_room_are_counted_in_the_output() {
        let (reader, writer) = io::pipe().unwrap();
        let mut printer = Printer::start(writer, 1 << 20).unwrap();
        (0..50_000).for_each(|_| printer.print(Line::new("join", "somebody")));
        let reading = std::thread::spawn(|| io::read_to_string(reader).unwrap());
        printer.finish().await.unwrap();

        let text = reading.join().unwrap();
        let lines = text.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        let (gaps, printed): (Vec<_>, Vec<_>) = lines.partition(|line| line["event"] == "dropped");
        let dropped: u64 = gaps.iter().map(|gap| gap["lines"].as_u64().unwrap()).sum();
        assert!(dropped > 0 && dropped + printed.len() as u64 == 50_000, "{dropped} and {}", printed.len());
    }
}
