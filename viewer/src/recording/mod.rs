//! Runs in files.

mod format;
mod recorder;

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use latchwork_rti::Modules;
use latchwork_scenario::Scenario;
use latchwork_scenario::thinking::{self, SavedTimes};
use serde::de::DeserializeOwned;

use self::format::{Content, Entry, Note, SIGNATURE, VERSION};
pub use self::recorder::Recorder;
use crate::history::block::{Label, unpack};
use crate::history::frame::Header;
use crate::history::series::Point;
use crate::history::{Block, Body, Cursor, History};
use crate::{Ending, Error, Moment};

/// A recorded run. Opening one reads its index; the ticks stay in the file until they are asked for.
#[derive(Debug)]
pub struct Recording {
    path: PathBuf,
    pub(crate) history: History,
    scenario: Arc<Scenario>,
    recorded_by: String,
    ending: Ending,
    /// Version 0.1.0 rounded each amount to billionths.
    pub(crate) has_exact_metrics: bool,
    last: Option<Moment>,
    /// Where the thinking times are, each piece with its size when unpacked.
    thinking: Vec<(Range<u64>, usize)>,
}

/// Goes through a file's entries.
struct Scanner {
    file: BufReader<File>,
    position: u64,
    length: u64,
}

impl Scanner {
    /// The next entry, and the place of as much of its body as the file has.
    fn next(&mut self) -> io::Result<Option<(Content, Range<u64>)>> {
        let Some((Entry { content, body_bytes }, size)) = format::read_entry(&mut self.file)? else { return Ok(None) };
        let start = self.length.min(self.position + size);
        self.position = start.saturating_add(body_bytes).min(self.length);
        Ok(Some((content, start..self.position)))
    }

    fn skip(&mut self, body: &Range<u64>) -> io::Result<()> {
        self.file.seek_relative((body.end - body.start).cast_signed())
    }

    fn note<T: DeserializeOwned>(&mut self, body: &Range<u64>, unpacked_bytes: usize) -> io::Result<Option<T>> {
        let mut bytes = Vec::new();
        (&mut self.file).take(body.end - body.start).read_to_end(&mut bytes)?;
        Ok(format::read_note(&bytes, unpacked_bytes))
    }
}

impl Recording {
    /// Opens a recording. One that was cut short opens up to its last whole tick, and its [`ending`](Self::ending)
    /// says so.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let unreadable = |error: io::Error| Error::file(path, format!("cannot be read: {error}"));
        let file = File::open(path).map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        let mut scanner = Scanner { file: BufReader::with_capacity(512, file), position: 16, length };

        let mut start = Vec::new();
        (&mut scanner.file).take(scanner.position).read_to_end(&mut start).map_err(unreadable)?;
        match start.strip_prefix(SIGNATURE).map(|rest| rest.first_chunk().map(|it| u32::from_le_bytes(*it))) {
            _ if start.is_empty() => return Err(Error::file(path, "is empty")),
            None => return Err(Error::file(path, "is not a recording; make one with `--record FILE`")),
            Some(Some(version)) if version != VERSION => {
                let cause = format!("this Latchwork reads recordings of version {VERSION}, not {version}");
                return Err(Error::file(path, cause));
            }
            Some(_) => {}
        }
        let header: Option<Header> = match scanner.next().map_err(unreadable)? {
            Some((Content::Note(Note::Header, size), body)) => scanner.note(&body, size).map_err(unreadable)?,
            _ => None,
        };
        let header = header.ok_or_else(|| Error::file(path, "is cut short or damaged before its first tick"))?;
        let history = History::new(&header).map_err(|error| Error::file(path, error))?;
        let mut recording = Self {
            path: path.to_owned(),
            scenario: history.scenario.clone().ok_or_else(|| Error::file(path, "holds no scenario"))?,
            history,
            recorded_by: header.latchwork,
            ending: Ending::CutShort("its file ends before its run does".into()),
            has_exact_metrics: false,
            last: None,
            thinking: Vec::new(),
        };
        recording.index(&mut scanner).map_err(unreadable)?;
        recording.history.file = Some(Arc::new((path.to_owned(), Mutex::new(scanner.file.into_inner()))));
        recording.find_last_whole_frame()?;
        Ok(recording)
    }

    fn index(&mut self, scanner: &mut Scanner) -> io::Result<()> {
        loop {
            let (at, history) = (scanner.position, &mut self.history);
            let is_sound = match scanner.next()? {
                Some((Content::Frames(Label { extent, points }), body)) => {
                    let follows = extent.first == history.frames().end && (extent.is_key || extent.first > 0);
                    if follows {
                        scanner.skip(&body)?;
                        Arc::make_mut(&mut history.blocks).push_back(Block { extent, body: Body::InFile(body) });
                        let points = points.into_iter().filter(|point| point.frame < extent.end());
                        points.for_each(|point| Arc::make_mut(&mut history.series).push(point));
                    }
                    follows
                }
                Some((Content::Note(Note::Modules, size), body)) => {
                    let merged = scanner.note::<Modules>(&body, size)?.and_then(|it| history.fom.merge(&it).ok());
                    merged.map(|fom| history.fom = fom).is_some()
                }
                Some((Content::Note(Note::Thinking, size), body)) => {
                    scanner.skip(&body)?;
                    self.thinking.push((body, size));
                    true
                }
                Some((Content::Note(Note::Ending, size), body)) => {
                    let json = scanner.note::<String>(&body, size)?;
                    if let Some(ending) = json.and_then(|json| format::read_ending(&json)) {
                        (self.ending, self.has_exact_metrics) = ending;
                    }
                    return Ok(());
                }
                Some((Content::Note(Note::Header, _), _)) | None => false,
            };
            if !is_sound {
                if scanner.file.read(&mut [0])? > 0 {
                    self.ending = Ending::CutShort(format!("its file is damaged at byte {at}"));
                }
                return Ok(());
            }
        }
    }

    /// Keeps what is whole of a last block that was being written, and ends the series there.
    fn find_last_whole_frame(&mut self) -> Result<(), Error> {
        let history = &mut self.history;
        if let (Ending::CutShort(_), Some(block)) = (&self.ending, history.blocks.back()) {
            let whole = unpack(&block.extent, &history.read(&block.body)?).frames.len() as u32;
            let blocks = Arc::make_mut(&mut history.blocks);
            blocks.back_mut().into_iter().for_each(|block| block.extent.frames = whole);
            blocks.retain(|block| block.extent.frames > 0);
        }
        let Some(index) = history.frames().next_back() else {
            history.series = Arc::default();
            return Ok(());
        };
        let (frame, metrics) = (history.frame(index)?, Cursor::default().seek(history, index)?.metrics());
        Arc::make_mut(&mut history.series).end_with(Point { frame: index, time: frame.time, metrics });
        self.last = Some(history.moment(&frame));
        Ok(())
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The scenario that was run, with its overrides.
    pub fn scenario(&self) -> &Arc<Scenario> {
        &self.scenario
    }

    /// The version of Latchwork that recorded it.
    pub fn recorded_by(&self) -> &str {
        &self.recorded_by
    }

    /// How the run ended.
    pub fn ending(&self) -> &Ending {
        &self.ending
    }

    /// The last whole tick, if there is one.
    pub fn last(&self) -> Option<Moment> {
        self.last
    }

    /// The thinking times that the run measured, if its scenario measures any. It repeats only with these.
    pub fn thinking_times(&self) -> Result<Option<SavedTimes>, Error> {
        if !self.scenario.groups.iter().any(|group| group.think.is_measured()) {
            return Ok(None);
        }
        let mut text = thinking::header(&self.scenario);
        for (place, size) in &self.thinking {
            match format::read_note::<String>(&self.history.read(&Body::InFile(place.clone()))?, *size) {
                Some(lines) => text += &lines,
                None if matches!(self.ending, Ending::CutShort(_)) => break,
                None => return Err(Error::file(&self.path, format!("is damaged at byte {}", place.start))),
            }
        }
        Ok(Some(SavedTimes::read(self.path.display().to_string(), text.as_bytes(), &self.scenario)?))
    }
}
