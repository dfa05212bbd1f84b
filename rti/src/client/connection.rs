//! A session with the RTI that has not joined a federation.

use std::{
    collections::VecDeque,
    fmt,
    future::poll_fn,
    time::{Duration, Instant},
};

use latchwork_fom::Module;

use super::{Error, Federate, link::Link, remote::RemoteLink};
use crate::{
    Status, Ticket, TimeType, ticket,
    wire::message::{Answer, Event, Join, ModuleSource, Request},
};

/// How to connect.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConnectOptions {
    /// How long to try before failing. By default there is no end, and the wait is logged.
    pub timeout: Option<Duration>,
}

impl ConnectOptions {
    /// Gives up if no RTI has answered after this long.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }
}

/// Who joins, and with what. By default the RTI makes up a name, and the federation must exist.
#[derive(Clone, Debug, Default)]
pub struct JoinOptions {
    name: Option<String>,
    federate_type: String,
    modules: Vec<Module>,
    create: Option<TimeType>,
    transient: bool,
    observer: bool,
}

impl JoinOptions {
    /// Joins under this name, which no joined federate may have.
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..Self::default() }
    }

    /// Says what kind of federate this is, for others to read.
    pub fn federate_type(mut self, federate_type: impl Into<String>) -> Self {
        self.federate_type = federate_type.into();
        self
    }

    /// Adds FOM modules to the federation's. One that it already has is passed over.
    pub fn modules(mut self, modules: impl IntoIterator<Item = Module>) -> Self {
        self.modules.extend(modules);
        self
    }

    /// Creates the federation from the [`modules`](Self::modules) if it does not exist, in one step with joining.
    pub fn create_if_missing(mut self, time_type: TimeType) -> Self {
        self.create = Some(time_type);
        self
    }

    /// If this join creates the federation, the RTI destroys it when its last federate leaves.
    pub fn destroy_when_empty(mut self) -> Self {
        self.transient = true;
        self
    }

    /// Marks a federate that only watches. No sender is held back because it reads slowly, and it logs no waits.
    /// It takes part only in the synchronization points that name it.
    pub fn observer(mut self) -> Self {
        self.observer = true;
        self
    }
}

/// A connection to the RTI, for managing federations and for joining one.
///
/// ```no_run
/// use latchwork_rti::{ConnectOptions, Connection, JoinOptions, Ticket};
///
/// # async fn example() -> Result<(), Box<dyn std::error::Error>> {
/// let ticket = Ticket::resolve("rti.ticket").await?;
/// let connection = Connection::connect(&ticket, ConnectOptions::default()).await?;
/// let federate = connection.join("minesweeping", JoinOptions::named("scout")).await?;
/// # Ok(()) }
/// ```
pub struct Connection {
    link: Link,
    /// Requests still to be answered. More than one if a call was cancelled.
    unanswered: usize,
    /// Callbacks that came ahead of the answer to a join.
    early: VecDeque<Event>,
}

impl Connection {
    pub(super) fn new(link: Link) -> Self {
        Self { link, unanswered: 0, early: VecDeque::new() }
    }

    /// Connects over QUIC, and waits for the RTI if it is not up yet.
    ///
    /// The connection lives on the current Tokio runtime, which must get to run. On a multi-thread runtime the
    /// federate may block its own thread for any length of time, if a worker is left. On a current-thread runtime,
    /// which is faster, it must not go longer than the RTI's grace period without awaiting something.
    pub async fn connect(ticket: &Ticket, options: ConnectOptions) -> Result<Self, Error> {
        Ok(Self::new(Link::Remote(RemoteLink::connect(ticket.clone(), options.timeout).await?)))
    }

    /// Creates a federation, which lasts until it is destroyed.
    pub async fn create_federation_execution(
        &mut self,
        federation: &str,
        modules: impl IntoIterator<Item = Module>,
        time_type: TimeType,
    ) -> Result<(), Error> {
        let modules = modules.into_iter().map(ModuleSource::Parsed).collect();
        self.ask(Request::Create { federation: federation.into(), modules, time_type }).await.map(drop)
    }

    /// Destroys a federation that has no federates.
    pub async fn destroy_federation_execution(&mut self, federation: &str) -> Result<(), Error> {
        self.ask(Request::Destroy { federation: federation.into() }).await.map(drop)
    }

    /// The federations' names, sorted.
    pub async fn list_federation_executions(&mut self) -> Result<Vec<String>, Error> {
        match self.ask(Request::List).await? {
            Answer::Federations(names) => Ok(names),
            _ => Err(Error::unexpected_answer()),
        }
    }

    /// Waits until the named federation exists, or with `None` any, and lists those that match. Needs Tokio's timer.
    pub async fn wait_for_federation(&mut self, federation: Option<&str>) -> Result<Vec<String>, Error> {
        let (started, mut next_log) = (Instant::now(), Duration::from_secs(2));
        loop {
            let mut names = self.list_federation_executions().await?;
            names.retain(|name| federation.is_none_or(|wanted| name == wanted));
            let waited = started.elapsed();
            if !names.is_empty() {
                return Ok(names);
            } else if waited >= next_log {
                let what = federation.map_or("a federation".into(), |name| format!("federation `{name}`"));
                tracing::warn!("waiting {} s for {what} to be created", waited.as_secs());
                next_log = ticket::later(next_log);
            }
            tokio::time::sleep(ticket::poll_delay(waited)).await;
        }
    }

    /// Every federation and federate, and who waits for whom.
    pub async fn status(&mut self) -> Result<Status, Error> {
        read_status(self.ask(Request::Status).await?)
    }

    /// Joins a federation. One connection serves one federate.
    pub async fn join(mut self, federation: &str, options: JoinOptions) -> Result<Federate, Error> {
        let JoinOptions { name, federate_type, modules, create, transient, observer } = options;
        let modules = modules.into_iter().map(ModuleSource::Parsed).collect();
        let join = Join {
            federation: federation.into(),
            name,
            federate_type,
            modules,
            create,
            transient,
            observer,
            ..Join::default()
        };
        match self.ask(Request::Join(Box::new(join))).await? {
            Answer::Joined(joined) => Federate::new(self.link, federation, &joined, self.early, observer),
            _ => Err(Error::unexpected_answer()),
        }
    }

    async fn ask(&mut self, request: Request) -> Result<Answer, Error> {
        self.link.push(request)?;
        self.unanswered += 1;
        self.link.flush();
        loop {
            match poll_fn(|cx| self.link.poll_event(cx)).await? {
                Event::Answer(answer) => {
                    self.unanswered -= 1;
                    if self.unanswered == 0 {
                        return Ok(answer?);
                    }
                }
                event => self.early.push_back(event),
            }
        }
    }
}

pub(super) fn read_status(answer: Answer) -> Result<Status, Error> {
    let Answer::Status(json) = answer else { return Err(Error::unexpected_answer()) };
    serde_json::from_str(&json).map_err(|error| Error::Protocol { cause: error.to_string() })
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection").finish_non_exhaustive()
    }
}
