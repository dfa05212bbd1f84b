//! Standard output or error, written by a thread of its own, so that a reader who stops reading stops nothing else.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The bytes that may wait for the reader.
const CAPACITY: usize = 1 << 20;
/// How long a reader has to make room, before lines are dropped.
const ROOM_WITHIN: Duration = Duration::from_millis(250);

#[derive(Default)]
struct Queue {
    pieces: VecDeque<String>,
    /// Of the pieces, and of the one being written.
    bytes: usize,
    /// Lines that found no room since the last that did.
    dropped: usize,
    error: Option<io::Error>,
}

#[derive(Clone)]
pub(super) struct Stream(Arc<(Mutex<Queue>, Condvar)>);

impl Stream {
    /// Starts the thread that hands each piece to `write`.
    pub(super) fn start(mut write: impl FnMut(&str) -> io::Result<()> + Send + 'static) -> Self {
        let stream = Self(Arc::default());
        let shared = stream.clone();
        let spawned = std::thread::Builder::new().name("output".into()).spawn(move || {
            loop {
                let Some(piece) = shared.wait(Duration::MAX, |it| !it.pieces.is_empty()).pieces.pop_front() else {
                    continue;
                };
                let (outcome, mut queue) = (write(&piece), shared.queue());
                queue.bytes -= piece.len();
                queue.error = queue.error.take().or(outcome.err());
                if queue.dropped > 0 && queue.bytes <= CAPACITY / 2 {
                    let note = format!("warning: {} lines were dropped, as nobody was reading them\n", queue.dropped);
                    queue.dropped = 0;
                    queue.push(note);
                }
                shared.0.1.notify_all();
            }
        });
        stream.queue().error = spawned.err();
        stream
    }

    /// Adds text that must not be lost.
    pub(super) fn push(&self, text: String) {
        self.queue().push(text);
        self.0.1.notify_all();
    }

    /// Adds lines, or counts them as dropped if the reader is too far behind.
    pub(super) fn offer(&self, lines: String) {
        let mut queue = self.queue();
        if queue.dropped == 0 && queue.bytes > CAPACITY {
            drop(queue);
            queue = self.wait(ROOM_WITHIN, |it| it.bytes <= CAPACITY / 2);
            queue.dropped += if queue.bytes > CAPACITY / 2 { lines.lines().count() } else { 0 };
        } else if queue.dropped > 0 {
            queue.dropped += lines.lines().count();
        }
        if queue.dropped == 0 {
            queue.push(lines);
            self.0.1.notify_all();
        }
    }

    /// Waits while the reader takes something within each `patience`, and says whether all has been written.
    pub(super) fn flush(&self, patience: Duration) -> bool {
        loop {
            let before = self.queue().bytes;
            let queue = self.wait(patience, |it| it.bytes == 0 || it.error.is_some());
            if queue.bytes == 0 || queue.error.is_some() {
                return true;
            } else if queue.bytes >= before {
                return false;
            }
        }
    }

    /// The first error since this was last called.
    pub(super) fn take_error(&self) -> Option<io::Error> {
        self.queue().error.take()
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait(&self, patience: Duration, until: impl Fn(&Queue) -> bool) -> MutexGuard<'_, Queue> {
        self.0.1.wait_timeout_while(self.queue(), patience, |it| !until(it)).unwrap_or_else(PoisonError::into_inner).0
    }
}

impl Queue {
    fn push(&mut self, piece: String) {
        self.bytes += piece.len();
        self.pieces.push_back(piece);
    }
}

/// Writes `text` in one piece, so that the lines of several processes do not mix.
pub(super) fn write_whole(mut output: impl Write, text: &str) -> io::Result<()> {
    output.write_all(text.as_bytes()).and_then(|()| output.flush())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_that_nobody_reads_are_dropped_and_counted() {
        let (sender, pieces) = std::sync::mpsc::sync_channel(0);
        let stream = Stream::start(move |piece| sender.send(piece.to_owned()).map_err(io::Error::other));
        (0..3000).for_each(|_| stream.offer(format!("{}\n", "x".repeat(999))));
        assert!(!stream.flush(Duration::ZERO));
        let kept = pieces.iter().take_while(|piece| {
            let is_note = piece.starts_with("warning");
            assert!(!is_note || piece.contains(&format!(" {} lines", 3000 - CAPACITY.div_ceil(1000))), "{piece}");
            !is_note
        });
        assert_eq!(kept.count(), CAPACITY.div_ceil(1000));
        stream.offer("more\n".into());
        assert_eq!(pieces.recv().unwrap(), "more\n");
    }
}
