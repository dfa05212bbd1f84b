//! A run's past, in a file or in memory, and the way to any point in it.

pub(crate) mod block;
pub(crate) mod frame;
pub(crate) mod series;
pub(crate) mod state;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use latchwork_fom::Fom;
use latchwork_scenario::Scenario;

use self::block::{Extent, Unpacked};
use self::frame::{Frame, Header, Moment};
use self::series::Series;
use self::state::State;
use crate::{Error, lock};

/// Unpacked blocks that are kept, because a page asks for the same few again and again.
const CACHED_BLOCKS: usize = 8;

/// Blocks by their first frame, the latest unpacked first.
type Cache = VecDeque<(u64, Arc<Unpacked>)>;

#[derive(Debug, Clone)]
pub(crate) struct Block {
    pub(crate) extent: Extent,
    pub(crate) body: Body,
}

#[derive(Debug, Clone)]
pub(crate) enum Body {
    InFile(Range<u64>),
    InMemory(Bytes),
}

/// The frames of a run, numbered from 0. A clone is cheap, and stays as it is while the run goes on.
#[derive(Debug, Clone)]
pub(crate) struct History {
    pub(crate) federation: Arc<str>,
    pub(crate) scenario: Option<Arc<Scenario>>,
    pub(crate) fom: Fom,
    /// The first is a key block.
    pub(crate) blocks: Arc<VecDeque<Block>>,
    /// The frames after the last block.
    pub(crate) tail: Vec<Arc<Frame>>,
    pub(crate) series: Arc<Series>,
    pub(crate) file: Option<Arc<(PathBuf, Mutex<File>)>>,
    cache: Arc<Mutex<Cache>>,
}

impl History {
    pub(crate) fn new(header: &Header) -> Result<Self, Error> {
        Ok(Self {
            federation: header.federation.as_str().into(),
            scenario: header.scenario.as_deref().map(Scenario::unpack).transpose()?.map(Arc::new),
            fom: Fom::from_modules(&header.modules)?,
            blocks: Arc::default(),
            tail: Vec::new(),
            series: Arc::default(),
            file: None,
            cache: Arc::default(),
        })
    }

    /// The numbers of the frames that are kept.
    pub(crate) fn frames(&self) -> Range<u64> {
        self.blocks.front().map_or(0, |block| block.extent.first)..self.tail_start() + self.tail.len() as u64
    }

    fn tail_start(&self) -> u64 {
        self.blocks.back().map_or(0, |block| block.extent.end())
    }

    fn position_of(&self, index: u64) -> usize {
        self.blocks.partition_point(|block| block.extent.end() <= index)
    }

    /// The frame with this number, which is one of [`frames`](Self::frames).
    pub(crate) fn frame(&self, index: u64) -> Result<Arc<Frame>, Error> {
        Ok(match self.blocks.get(self.position_of(index)) {
            Some(block) => self.unpack(block)?.frames[(index - block.extent.first) as usize].clone(),
            None => self.tail[(index - self.tail_start()) as usize].clone(),
        })
    }

    pub(crate) fn moment(&self, frame: &Frame) -> Moment {
        Moment::of_frame(frame.time, self.scenario.as_deref())
    }

    fn unpack(&self, block: &Block) -> Result<Arc<Unpacked>, Error> {
        if let Some((_, unpacked)) = lock(&self.cache).iter().find(|(first, _)| *first == block.extent.first) {
            return Ok(unpacked.clone());
        }
        let unpacked = Arc::new(block::unpack(&block.extent, &self.read(&block.body)?));
        if let (Body::InFile(place), Some(file)) = (&block.body, &self.file)
            && unpacked.frames.len() < block.extent.frames as usize
        {
            return Err(Error::file(&file.0, format!("is damaged between bytes {} and {}", place.start, place.end)));
        }
        let mut cache = lock(&self.cache);
        cache.truncate(CACHED_BLOCKS - 1);
        cache.push_front((block.extent.first, unpacked.clone()));
        Ok(unpacked)
    }

    pub(crate) fn read(&self, body: &Body) -> Result<Bytes, Error> {
        match (body, self.file.as_deref()) {
            (Body::InMemory(bytes), _) => Ok(bytes.clone()),
            (Body::InFile(place), Some((path, file))) => {
                let (mut file, mut bytes) = (lock(file), vec![0; (place.end - place.start) as usize]);
                let read = file.seek(SeekFrom::Start(place.start)).and_then(|_| file.read_exact(&mut bytes));
                read.map(|()| bytes.into()).map_err(|error| Error::file(path, format!("cannot be read: {error}")))
            }
            (Body::InFile(_), None) => unreachable!("only a recording has blocks in a file"),
        }
    }
}

/// The state at one frame. Moving it a little forward is cheap.
#[derive(Debug, Default)]
pub(crate) struct Cursor {
    state: State,
    /// The first frame that is not in `state`.
    next: u64,
}

impl Cursor {
    /// The state once the frame with this number has been applied.
    pub(crate) fn seek(&mut self, history: &History, index: u64) -> Result<&State, Error> {
        let before = history.blocks.iter().take(history.position_of(index) + 1);
        let key = before.rev().find(|block| block.extent.is_key);
        let start = key.map_or(0, |block| block.extent.first);
        if !(start..=index + 1).contains(&self.next) {
            let state = key.map(|block| history.unpack(block)).transpose()?.and_then(|block| block.key.clone());
            *self = Self { state: state.unwrap_or_default(), next: start };
        }
        while self.next <= index {
            self.state.apply(&*history.frame(self.next)?);
            self.next += 1;
        }
        Ok(&self.state)
    }
}
