//! What an actor's tasks can do, the same in a simulation and live.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, RwLock};

use latchwork_mailbox::{AclMessage, ContentError, Directory, Performative};
use latchwork_scenario::{AgentName, Random, Roster, Scenario, Span, Time};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::{Notify, oneshot};

use super::CALL_PROTOCOL;
use crate::{Cause, lock};

/// What an actor runs in.
pub(super) trait Surroundings: Send + Sync {
    fn scenario(&self) -> &Scenario;
    fn roster(&self) -> &RwLock<Roster>;
    /// The time by the wall clock, if that is what counts.
    fn clock(&self) -> Option<Time>;
}

/// What tasks have asked of the surroundings.
pub(super) enum Command {
    Send(AclMessage),
    Count(String, f64),
    Spend(f64),
    Offer(String),
    Withdraw(String),
    Spawn(AgentName, String, serde_json::Value),
}

pub(super) struct State {
    pub(super) now: Time,
    pub(super) random: Random,
    pub(super) children: u64,
    /// Numbers its calls and its sleeps.
    pub(super) serial: u64,
    pub(super) commands: Vec<Command>,
    /// Tasks that have been woken, in the order in which they were.
    pub(super) ready: VecDeque<u64>,
    pub(super) sleepers: BTreeMap<(Time, u64), oneshot::Sender<()>>,
    /// Calls that await a reply, by their `reply_with`.
    pub(super) calls: BTreeMap<String, oneshot::Sender<AclMessage>>,
    /// The location asked for, and where to say that the move failed.
    pub(super) moving: Option<(String, oneshot::Sender<MoveError>)>,
    pub(super) retiring: bool,
    /// Tasks that await something real, which a simulated turn must wait for.
    pub(super) outside: usize,
}

pub(super) struct Inner {
    pub(super) name: AgentName,
    pub(super) surroundings: Arc<dyn Surroundings>,
    pub(super) state: Mutex<State>,
    pub(super) woken: Notify,
}

/// Stands for an [`Actor`](super::Actor) in whatever it runs in: its clock, its mailbox and its life cycle.
#[derive(Clone)]
pub struct Representative(pub(super) Arc<Inner>);

/// Why a call gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CallError {
    /// No reply came in time.
    #[error("the call to {0} timed out")]
    TimedOut(AgentName),
    /// The other agent failed to serve it, refused, or does not exist. The text says which.
    #[error("the call to {0} failed: {1}")]
    Failed(AgentName, String),
    /// The request cannot be written as JSON, or the reply is not of the type expected.
    #[error(transparent)]
    Content(#[from] ContentError),
}

/// Why an actor is still where it was.
#[derive(Debug, thiserror::Error)]
#[error("cannot move: {reason}")]
#[non_exhaustive]
pub struct MoveError {
    /// What kind of failure it was.
    pub cause: Cause,
    /// The same in words.
    pub reason: String,
}

/// Runs a closure when dropped, so that a wait that is given up leaves nothing behind.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

impl Representative {
    pub(super) fn new(name: AgentName, surroundings: Arc<dyn Surroundings>, serial: u64) -> Self {
        let state = State {
            now: Time::ZERO,
            random: surroundings.scenario().seed.stream("agent", &name),
            children: 0,
            serial,
            commands: Vec::new(),
            ready: VecDeque::new(),
            sleepers: BTreeMap::new(),
            calls: BTreeMap::new(),
            moving: None,
            retiring: false,
            outside: 0,
        };
        Self(Arc::new(Inner { name, surroundings, state: Mutex::new(state), woken: Notify::new() }))
    }

    pub(super) fn state(&self) -> std::sync::MutexGuard<'_, State> {
        lock(&self.0.state)
    }

    fn command(&self, command: Command) {
        let done = self.state().commands.len();
        crate::limits::limit_deeds(done);
        self.state().commands.push(command);
    }

    fn next_serial(&self) -> u64 {
        let mut state = self.state();
        state.serial += 1;
        state.serial
    }

    /// The actor's name.
    pub fn name(&self) -> &AgentName {
        &self.0.name
    }

    /// The logical time, or live the time units since the start.
    pub fn time(&self) -> Time {
        self.0.surroundings.clock().unwrap_or_else(|| self.state().now)
    }

    /// The scenario.
    pub fn scenario(&self) -> &Scenario {
        self.0.surroundings.scenario()
    }

    /// The directory of all agents.
    pub fn directory(&self) -> Directory<'_> {
        Directory::new(self.0.surroundings.roster(), self.time())
    }

    /// The actor's location, if it has one.
    pub fn location(&self) -> Option<String> {
        self.directory().lookup(self.name())?.location.clone()
    }

    /// Draws from the actor's own random stream.
    pub fn random<T>(&self, draw: impl FnOnce(&mut Random) -> T) -> T {
        // Not under the lock, as `draw` may use this representative too.
        let mut random = self.state().random.clone();
        let drawn = draw(&mut random);
        self.state().random = random;
        drawn
    }

    /// Sends a message, and does not wait.
    pub fn send(&self, message: AclMessage) {
        self.command(Command::Send(message));
    }

    /// Adds `amount` to one of the run's metrics.
    pub fn count(&self, metric: &str, amount: f64) {
        self.command(Command::Count(metric.to_owned(), amount));
    }

    /// States the cost of thinking, as [`Context::spend`](crate::Context::spend) does. Live it does nothing.
    pub fn spend(&self, cost: f64) {
        self.command(Command::Spend(cost));
    }

    /// Lists the actor in the directory as offering `service`.
    pub fn offer(&self, service: &str) {
        self.command(Command::Offer(service.to_owned()));
    }

    /// Undoes [`offer`](Self::offer).
    pub fn withdraw(&self, service: &str) {
        self.command(Command::Withdraw(service.to_owned()));
    }

    /// Creates an agent beside this one, as [`Context::spawn`](crate::Context::spawn) does. If it cannot be made,
    /// [`Actor::notice`](super::Actor::notice) is told.
    pub fn spawn(&self, kind: &str, settings: serde_json::Value) -> AgentName {
        let mut state = self.state();
        let name = self.name().child(state.children);
        state.children += 1;
        state.commands.push(Command::Spawn(name.clone(), kind.to_owned(), settings));
        name
    }

    /// Ends the actor, once the calling task next awaits or returns. Calls that it is serving fail.
    pub fn retire(&self) {
        self.state().retiring = true;
    }

    /// Waits for `span` to pass.
    pub async fn sleep(&self, span: Span) {
        if span > Span::ZERO {
            let (key, (sender, woken)) = ((self.time() + span, self.next_serial()), oneshot::channel());
            self.state().sleepers.insert(key, sender);
            let _cleanup = Finally(|| self.forget(|state| state.sleepers.remove(&key)));
            _ = woken.await;
        }
    }

    /// Calls another agent with `request` as JSON, and waits up to `timeout` for its reply. The actor's other tasks
    /// go on meanwhile. A reply that arrives just at the time-out still counts.
    pub async fn call<R: DeserializeOwned>(
        &self,
        agent: impl Into<AgentName>,
        request: &(impl Serialize + ?Sized),
        timeout: Span,
    ) -> Result<R, CallError> {
        let (agent, id) = (agent.into(), format!("call-{}", self.next_serial()));
        let message =
            AclMessage::new(Performative::Request).to(&agent).with_protocol(CALL_PROTOCOL).with_reply_with(&id);
        self.send(message.with_reply_by(self.time() + timeout).with_content(request)?);
        let (sender, reply) = oneshot::channel();
        self.state().calls.insert(id.clone(), sender);
        let _cleanup = Finally(|| self.forget(|state| state.calls.remove(&id)));
        tokio::select! {
            biased;
            Ok(reply) = reply => match reply.performative() {
                Performative::Inform => Ok(reply.content()?),
                _ => Err(CallError::Failed(agent, reply.text().to_owned())),
            },
            () = self.sleep(timeout) => Err(CallError::TimedOut(agent)),
        }
    }

    /// Moves the actor to `location`, and returns only if that fails; its tasks then go on where they were.
    ///
    /// Only state travels, and no running task. So if the move succeeds, all tasks are dropped, the calls that it was
    /// serving fail, and [`Actor::start`](super::Actor::start) runs again at the destination.
    pub async fn migrate(&self, location: &str) -> MoveError {
        let (sender, failure) = oneshot::channel();
        let earlier = self.state().moving.replace((location.to_owned(), sender));
        drop(earlier);
        let superseded =
            |_| MoveError { cause: Cause::Refused, reason: "another task asked for another move".to_owned() };
        failure.await.unwrap_or_else(superseded)
    }

    /// Awaits something real, such as a web service. In a simulation the turn lasts until it is over, as if it were
    /// thinking; awaited without this, it would end at whatever logical time the run had reached.
    pub async fn outside<T>(&self, real: impl Future<Output = T>) -> T {
        self.state().outside += 1;
        let _cleanup = Finally(|| self.state().outside -= 1);
        real.await
    }

    /// Takes something out of the state, and drops it outside the lock: dropping a sender wakes a task, which locks.
    fn forget<T>(&self, take: impl FnOnce(&mut State) -> T) {
        let taken = take(&mut self.state());
        drop(taken);
    }
}

impl std::fmt::Debug for Representative {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Representative").field(self.name()).finish()
    }
}
