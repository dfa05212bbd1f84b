use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use latchwork_rti::{Connection, JoinOptions};
use latchwork_scenario::model;

use super::format::{self, Content, Note, SIGNATURE, VERSION};
use crate::history::block::Packer;
use crate::observer::{Observer, Purpose, Sighting};
use crate::{Ending, Error};

/// The longest that a whole tick waits to be written.
const WRITE_AFTER: Duration = Duration::from_millis(100);

/// A federate that writes a run to a file.
///
/// It must be there from the start, so have the environment wait for the federate [`Recorder::NAME`].
pub struct Recorder {
    path: PathBuf,
    file: File,
    packer: Packer,
    written: Instant,
    /// Whether the file is still as it was found.
    is_untouched: bool,
}

impl Recorder {
    /// The name under which it joins.
    pub const NAME: &str = "recorder";

    /// Opens or creates the file. It replaces an earlier recording once there is a run to record, and refuses to
    /// replace anything else.
    pub fn create(path: &Path) -> Result<Self, Error> {
        if path.is_file() {
            let mut start = Vec::new();
            _ = File::open(path).and_then(|file| file.take(SIGNATURE.len() as u64).read_to_end(&mut start));
            if !Self::may_replace(&start) {
                return Err(Error::file(path, "exists and is not a recording, so it is not overwritten"));
            }
        }
        let unwritable = |error| Error::file(path, format!("cannot be written: {error}"));
        let file = File::options().write(true).create(true).truncate(false).open(path).map_err(unwritable)?;
        let is_untouched = file.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        let mut recorder =
            Self { path: path.to_owned(), file, packer: Packer::default(), written: Instant::now(), is_untouched };
        if !is_untouched {
            recorder.begin_file()?;
        }
        Ok(recorder)
    }

    /// Whether a file that begins with these bytes is a recording, or what is left of one.
    #[doc(hidden)]
    pub fn may_replace(start: &[u8]) -> bool {
        start.starts_with(SIGNATURE) || SIGNATURE.starts_with(start)
    }

    fn begin_file(&mut self) -> Result<(), Error> {
        if std::mem::take(&mut self.is_untouched) {
            self.file.set_len(0).map_err(|error| Error::file(&self.path, format!("cannot be written: {error}")))?;
        }
        self.write(&[&SIGNATURE[..], &VERSION.to_le_bytes()].concat())
    }

    /// Joins `federation`, which need not exist yet, and records its run to the end. The run goes on if this fails.
    pub async fn run(mut self, connection: Connection, federation: &str) -> Result<Ending, Error> {
        let joining = latchwork_participant::joining(
            JoinOptions::named(Self::NAME).federate_type(latchwork_participant::RECORDER),
            &[model::module()],
        );
        let mut observer = Observer::new(connection.join(federation, joining).await?, Purpose::Recorder)?;
        let outcome = self.record(&mut observer).await;
        observer.resign().await;
        outcome
    }

    async fn record(&mut self, observer: &mut Observer) -> Result<Ending, Error> {
        let header = observer.describe().await?;
        observer.begin().await?;
        if self.is_untouched {
            self.begin_file()?;
        }
        self.write(&format::note(Note::Header, &header))?;
        loop {
            match observer.next().await {
                Sighting::Frame(frame) => {
                    self.packer.push(&frame);
                    if self.packer.is_full() || self.written.elapsed() >= WRITE_AFTER {
                        self.write_frames()?;
                    }
                }
                Sighting::Lull => self.write_frames()?,
                Sighting::Modules(modules) => self.write(&format::note(Note::Modules, &modules))?,
                Sighting::Thinking(lines) => self.write(&format::note(Note::Thinking, &lines))?,
                Sighting::End(ending) => {
                    self.write_frames()?;
                    self.write(&format::note(Note::Ending, &format::ending(&ending)))?;
                    return Ok(ending);
                }
            }
        }
    }

    fn write_frames(&mut self) -> Result<(), Error> {
        self.written = Instant::now();
        self.packer.seal().map_or(Ok(()), |(label, body)| self.write(&format::entry(Content::Frames(label), &body)))
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.file.write_all(bytes).map_err(|error| Error::file(&self.path, format!("cannot be written: {error}")))
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        _ = self.write_frames();
    }
}

impl std::fmt::Debug for Recorder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recorder").field("path", &self.path).finish_non_exhaustive()
    }
}
