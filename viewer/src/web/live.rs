//! Following a running federation, and keeping its recent past in memory.

use std::sync::Arc;

use latchwork_rti::{Connection, JoinOptions};
use latchwork_scenario::model;

use super::brake::Brake;
use super::{Board, Page};
use crate::history::block::Packer;
use crate::history::frame::Frame;
use crate::history::{Block, Body, Cursor, History};
use crate::observer::{Observer, Purpose, Sighting, VIEWER};
use crate::{Ending, Error, lock};

/// The compressed history that is kept of a live run.
const KEPT_BYTES: usize = 128 << 20;

/// Which federation to watch, and how.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct WatchOptions {
    /// The federation; by default the only one that the RTI has or comes to have.
    pub federation: Option<String>,
    /// Creates the named federation, with the agent module, rather than wait for it.
    pub create: bool,
    /// The most ticks in a second until a page says otherwise, and again once every page is closed.
    pub pace: Option<f64>,
}

impl Page {
    /// The name under which the first page to watch a federation joins it. Have the environment wait for this
    /// federate, and the page misses nothing.
    pub const NAME: &str = VIEWER;

    /// Watches a federation to its end. It joins twice: once to see, and once to hold time when asked to.
    pub async fn watch(&self, connections: [Connection; 2], options: WatchOptions) -> Result<Ending, Error> {
        let outcome = self.join_and_follow(connections, options).await;
        lock(&self.shared.board).ending = Some(match &outcome {
            Ok(ending) => ending.clone(),
            Err(Error::NeverBegan { reason }) => Ending::Failed(reason.clone()),
            Err(error) => Ending::CutShort(error.to_string()),
        });
        outcome
    }

    async fn join_and_follow(&self, connections: [Connection; 2], options: WatchOptions) -> Result<Ending, Error> {
        let [mut first, second] = connections;
        let federation = match options.federation {
            Some(name) if options.create => name,
            wanted => match <[String; 1]>::try_from(first.wait_for_federation(wanted.as_deref()).await?) {
                Ok([name]) => name,
                Err(names) => return Err(Error::Ambiguous { federations: names }),
            },
        };
        let status = first.status().await?;
        let is_taken = |name: &str| status.federation(&federation).is_some_and(|it| it.federate(name).is_some());
        let mut names = [VIEWER.to_owned()].into_iter().chain((2..).map(|number| format!("{VIEWER}-{number}")));
        let name = names.find(|name| !is_taken(name)).unwrap_or_default();
        let joining = |name: &str| JoinOptions::named(name).federate_type(VIEWER).observer();
        let mut seeing = joining(&name);
        if options.create {
            seeing = latchwork_participant::joining(seeing, &[model::module()]);
        }
        let mut observer = Observer::new(first.join(&federation, seeing).await?, Purpose::Watcher)?;
        let outcome = async {
            let history = History::new(&observer.describe().await?)?;
            let holding = second.join(&federation, joining(&format!("{name}-controls"))).await?;
            let mut brake = Brake::new(holding, &self.shared, history.scenario.as_deref(), options.pace)?;
            *lock(&self.shared.cursor) = Cursor::default();
            *lock(&self.shared.board) = Board { history: Some(history), ..Board::default() };
            let outcome = async {
                // First, so that a run that waits for this page starts at its pace.
                brake.apply().await?;
                observer.begin().await?;
                Ok(tokio::select! {
                    ending = self.follow(&mut observer) => ending,
                    never = brake.run() => match never {},
                })
            };
            let outcome = outcome.await;
            brake.resign().await;
            outcome
        };
        let outcome = outcome.await;
        observer.resign().await;
        outcome
    }

    async fn follow(&self, observer: &mut Observer) -> Ending {
        let mut keeper = Keeper::default();
        loop {
            let sighting = observer.next().await;
            let mut board = lock(&self.shared.board);
            match (sighting, &mut board.history) {
                (Sighting::End(ending), _) => return ending,
                (Sighting::Frame(frame), Some(history)) => keeper.keep(frame, history, KEPT_BYTES),
                (Sighting::Modules(modules), Some(history)) => {
                    history.fom = history.fom.merge(&modules).unwrap_or_else(|_| history.fom.clone());
                }
                _ => {}
            }
        }
    }
}

#[derive(Default)]
struct Keeper {
    packer: Packer,
    bytes: usize,
}

impl Keeper {
    /// Adds a frame, and forgets the oldest once there are more than `limit` bytes of them.
    fn keep(&mut self, frame: Frame, history: &mut History, limit: usize) {
        self.packer.push(&frame);
        history.tail.push(Arc::new(frame));
        Arc::make_mut(&mut history.series).push(self.packer.point());
        let Some((label, body)) = self.packer.is_full().then(|| self.packer.seal()).flatten() else { return };
        self.bytes += body.len();
        history.tail.clear();
        let blocks = Arc::make_mut(&mut history.blocks);
        blocks.push_back(Block { extent: label.extent, body: Body::InMemory(body.into_boxed_slice().into()) });
        while self.bytes > limit
            && let Some(before_key) = blocks.iter().skip(1).position(|block| block.extent.is_key)
        {
            for block in blocks.drain(..=before_key) {
                self.bytes -= if let Body::InMemory(bytes) = block.body { bytes.len() } else { 0 };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::history::frame::{Event, Header};

    #[test]
    fn a_long_run_forgets_its_start_and_every_kept_frame_can_be_reached() {
        let (latchwork, federation, modules) = Default::default();
        let mut history = History::new(&Header { latchwork, federation, scenario: None, modules }).unwrap();
        let mut keeper = Keeper::default();
        for tick in 0..60_000 {
            let events = vec![Event::Metrics("environment".into(), [("tick".to_owned(), f64::from(tick))].into())];
            keeper.keep(Frame { time: i64::from(tick).into(), events }, &mut history, 300_000);
        }
        let frames = history.frames();
        assert!(frames.start > 0 && frames.end == 60_000 && keeper.bytes <= 300_000, "{frames:?}");
        let mut cursor = Cursor::default();
        for index in [59_999, frames.start, frames.start + 1, 59_000, 59_000, 58_999] {
            assert_eq!(cursor.seek(&history, index).unwrap().metrics()["tick"], index as f64);
        }
    }
}
