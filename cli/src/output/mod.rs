//! Standard output and error. All that a command says passes here, so that no text steers the terminal, and no
//! reader that has stopped or gone holds up a run.

mod stream;
mod summary;

use std::io::ErrorKind;
use std::sync::{LazyLock, OnceLock};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use latchwork_scenario::printable;

use self::stream::{Stream, write_whole};
pub(crate) use self::summary::{label, length, print_summary};
use crate::Failure;
use crate::waiting::Reminder;

/// How long a process that is ending waits for a reader of its standard error who takes nothing.
const LAST_WORDS: Duration = Duration::from_secs(1);

static BAR: OnceLock<ProgressBar> = OnceLock::new();
static OUTPUT: LazyLock<Stream> = LazyLock::new(|| Stream::start(|text| write_whole(std::io::stdout().lock(), text)));
static ERRORS: OnceLock<Stream> = OnceLock::new();

/// Writes `text` to standard output, and waits until it is taken. A closed pipe is the reader's choice, and no failure.
///
/// Its lines are the caller's: a name within one must be [`printable`] already.
pub(crate) fn print(text: impl AsRef<str>) -> Result<(), Failure> {
    // What was logged first shows first.
    ERRORS.get().map(|errors| errors.flush(Duration::from_millis(50)));
    OUTPUT.push(without_controls(text.as_ref()));
    let (began, mut reminder) = (Instant::now(), Reminder::default());
    while !OUTPUT.flush(Duration::from_millis(200)) {
        if reminder.is_due(began.elapsed()) {
            tracing::warn!("waiting {} s for standard output to be read", began.elapsed().as_secs());
        }
    }
    match OUTPUT.take_error() {
        Some(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::run(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Whether the reader of standard output has taken all, or does so within `patience`.
pub(crate) fn is_read(patience: Duration) -> bool {
    OUTPUT.flush(patience)
}

/// Writes to standard output, escapes and all, and does not wait.
pub(crate) fn draw(frame: String) {
    OUTPUT.push(frame);
}

/// Writes a message to standard error.
pub(crate) fn print_error(message: &str) {
    print_to_errors(&(marked(message) + "\n"));
}

/// Marks the lines of a message after its first, so that none passes for another message.
pub(crate) fn marked(message: &str) -> String {
    Vec::from_iter(message.lines()).join("\n  | ")
}

/// Like [`print`], to standard error, and with no wait.
pub(crate) fn print_to_errors(text: &str) {
    let write = |text: &str| {
        let write = || write_whole(std::io::stderr().lock(), text);
        BAR.get().map_or_else(write, |bar| bar.suspend(write))
    };
    ERRORS.get_or_init(|| Stream::start(write)).offer(without_controls(text));
}

/// Keeps what goes to standard error clear of this bar.
pub(crate) fn write_around(bar: &ProgressBar) {
    if !bar.is_hidden() {
        _ = BAR.set(bar.clone());
    }
}

/// Gives standard error its last chance, before the process ends.
pub(crate) fn finish() {
    if let Some(errors) = ERRORS.get() {
        errors.take_error();
        errors.flush(LAST_WORDS);
    }
}

/// Escapes all control characters but tabs and the ends of lines, in a form that leaves JSON as it reads.
fn without_controls(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for piece in text.split_inclusive(['\n', '\t']) {
        let body = piece.trim_end_matches(['\n', '\t']);
        plain.extend([&printable(body), &piece[body.len()..]]);
    }
    plain
}
