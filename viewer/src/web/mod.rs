//! The page and its server.
//!
//! The federates write to a shared [`Board`], and each request reads a snapshot of it. Nothing is ever pushed to a
//! browser, so a slow one only sees fewer frames.

mod api;
mod assets;
mod brake;
mod guard;
mod live;
mod views;

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use latchwork_rti::FederationReport;
use tokio::sync::{oneshot, watch};

use self::brake::Controls;
use self::guard::Guard;
pub use self::live::WatchOptions;
use crate::history::{Cursor, History};
use crate::{Ending, Error, Recording, lock};

/// A page that has not been heard from for this long is taken to be closed. An open one calls every second.
const LEASE: Duration = Duration::from_secs(3);

/// A web server for one run, on a thread of its own. It stops when this is dropped.
///
/// ```no_run
/// use latchwork_viewer::{Page, Recording};
///
/// let page = Page::serve("127.0.0.1:0")?;
/// page.show(&Recording::open("game.lwr".as_ref())?);
/// println!("open {}", page.url());
/// # Ok::<(), latchwork_viewer::Error>(())
/// ```
#[derive(Debug)]
pub struct Page {
    shared: Arc<Shared>,
    _stop: oneshot::Sender<()>,
}

#[derive(Debug)]
struct Shared {
    guard: Guard,
    board: Mutex<Board>,
    controls: watch::Sender<Controls>,
    /// When a browser last called.
    heard: watch::Sender<Option<Instant>>,
    cursor: Mutex<Cursor>,
    /// JavaScript modules by kind of world.
    drawings: Mutex<BTreeMap<String, String>>,
}

#[derive(Debug, Clone, Default)]
struct Board {
    /// `None` until the run is known.
    history: Option<History>,
    ending: Option<Ending>,
    /// The file's name, if this is a recording.
    recording: Option<String>,
    lanes: Option<Arc<FederationReport>>,
    /// Whether a pause has taken hold.
    is_held: bool,
}

impl Shared {
    fn is_attended(&self) -> bool {
        self.heard.borrow().is_some_and(|at| at.elapsed() < LEASE)
    }
}

impl Page {
    /// Listens at `address`: `HOST:PORT`, or a port alone for loopback. Anywhere but on loopback, the page asks for
    /// the token in its [`url`](Self::url).
    pub fn serve(address: &str) -> Result<Self, Error> {
        let refuse = |cause: &dyn ToString| Error::Listen { address: address.into(), cause: cause.to_string() };
        let listener = match address.trim_start_matches(':').parse::<u16>() {
            Ok(port) => TcpListener::bind((Ipv4Addr::LOCALHOST, port)),
            Err(_) if !address.contains(':') => return Err(refuse(&"expected PORT or HOST:PORT")),
            Err(_) => TcpListener::bind(address),
        };
        let listener = listener.map_err(|error| refuse(&error))?;
        let guard = Guard::new(address, listener.local_addr().map_err(|error| refuse(&error))?);
        let shared = Arc::new(Shared {
            guard: guard.map_err(|error| refuse(&error))?,
            board: Mutex::default(),
            controls: watch::Sender::default(),
            heard: watch::Sender::default(),
            cursor: Mutex::default(),
            drawings: Mutex::default(),
        });
        let stop = start(listener, api::router(shared.clone())).map_err(|error| refuse(&error))?;
        Ok(Self { shared, _stop: stop })
    }

    /// The address that it listens at.
    pub fn address(&self) -> SocketAddr {
        self.shared.guard.address
    }

    /// What to open in a browser. It holds the token, if there is one.
    pub fn url(&self) -> String {
        self.shared.guard.url()
    }

    /// Draws worlds of this kind with a JavaScript module, as `docs/viewer.md` describes.
    pub fn set_drawing(&self, kind: &str, module: impl Into<String>) {
        lock(&self.shared.drawings).insert(kind.into(), module.into());
    }

    /// Draws the world with this module, whatever its kind.
    pub fn override_drawing(&self, module: impl Into<String>) {
        self.set_drawing(assets::ANY_KIND, module);
    }

    /// Shows a recording.
    pub fn show(&self, recording: &Recording) {
        *lock(&self.shared.cursor) = Cursor::default();
        *lock(&self.shared.board) = Board {
            history: Some(recording.history.clone()),
            ending: Some(recording.ending().clone()),
            recording: Some(recording.path().file_name().unwrap_or_default().to_string_lossy().into()),
            ..Board::default()
        };
    }

    /// Holds the run to this many ticks a second, as the page's own control does: for as long as a browser has it open.
    pub fn set_pace(&self, ticks_per_second: Option<f64>) {
        self.shared.controls.send_modify(|controls| controls.pace = ticks_per_second);
    }

    /// Waits until a browser has opened the page.
    pub async fn opened(&self) {
        _ = self.shared.heard.subscribe().wait_for(Option::is_some).await;
    }

    /// Waits until no browser has the page open.
    pub async fn closed(&self) {
        while self.shared.is_attended() {
            tokio::time::sleep(LEASE / 10).await;
        }
    }
}

fn start(listener: TcpListener, router: axum::Router) -> std::io::Result<oneshot::Sender<()>> {
    let (stop, stopped) = oneshot::channel();
    listener.set_nonblocking(true)?;
    // Two threads for the requests that take work, so that many browsers cannot take every core from the run.
    let runtime = tokio::runtime::Builder::new_current_thread().max_blocking_threads(2).enable_all().build()?;
    std::thread::Builder::new().name("page".into()).spawn(move || {
        runtime.block_on(async {
            let serve = async { axum::serve(tokio::net::TcpListener::from_std(listener)?, router).await };
            tokio::select! {
                Err(error) = serve => tracing::error!("the page is no longer served: {error}"),
                _ = stopped => {}
            }
        });
    })?;
    Ok(stop)
}
