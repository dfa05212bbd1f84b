//! An actor's tasks, and the small executor that runs them in a repeatable order. It has no clock of its own.

use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{Poll, Wake, Waker};

use latchwork_mailbox::{AclMessage, Performative};
use latchwork_scenario::model::Phase;
use latchwork_scenario::{Span, Time};
use serde::{Deserialize, Serialize};

use super::kind::Instance;
use super::representative::Inner;
use super::{Actor, CALL_PROTOCOL, MoveError, Representative};
use crate::behaviour::guarded;
use crate::{Notice, Result, lock};

struct Task {
    future: Pin<Box<dyn Future<Output = Result<()>> + Send>>,
    waker: Waker,
    /// The call that it serves.
    serving: Option<AclMessage>,
}

struct TaskWaker(u64, Weak<Inner>);

impl Wake for TaskWaker {
    fn wake(self: Arc<Self>) {
        if let Some(inner) = self.1.upgrade() {
            lock(&inner.state).ready.push_back(self.0);
            inner.woken.notify_one();
        }
    }
}

/// An actor as it moves.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Saved {
    #[serde(with = "serde_bytes")]
    pub(super) state: Vec<u8>,
    pub(super) serial: u64,
    /// Calls that it was serving, which it answers with a failure when it has arrived.
    pub(super) unanswered: Vec<AclMessage>,
}

/// What should become of the actor after a run of its tasks.
pub(super) enum AfterRun {
    /// To be run again at this time, if nothing reaches it before.
    Wake(Option<Time>),
    Move(String),
    Retire,
}

pub(super) struct Tasks {
    instance: Instance,
    pub(super) me: Representative,
    tasks: BTreeMap<u64, Task>,
    started: u64,
    stopping: bool,
    /// Each change in the phase of a call being served, with the task's number and the caller, if anybody wants it.
    pub(super) phases: Option<Vec<(u64, String, Phase)>>,
}

impl Tasks {
    pub(super) fn start(instance: Instance, me: Representative, unanswered: &[AclMessage]) -> Self {
        unanswered.iter().for_each(|request| me.send(request.reply(Performative::Failure).with_text("it has moved")));
        let mut tasks = Self { instance, me, tasks: BTreeMap::new(), started: 0, stopping: false, phases: None };
        tasks.add(None, |actor, me| async move { actor.start(&me).await });
        tasks.add(None, |actor, me| async move {
            let Some(period) = actor.heartbeat_period() else { return Ok(()) };
            let mut next = me.time();
            loop {
                next = (next + period).max(me.time() + Span::ONE);
                me.sleep(next - me.time()).await;
                actor.heartbeat(&me).await?;
            }
        });
        tasks
    }

    fn add<F>(&mut self, serving: Option<AclMessage>, task: impl FnOnce(Arc<dyn Actor>, Representative) -> F)
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        self.started += 1;
        // Tokio's budget would make a task yield at a point that depends on what else its thread has done.
        let future = Box::pin(tokio::task::coop::unconstrained(task(self.instance.actor.clone(), self.me.clone())));
        let waker = Waker::from(Arc::new(TaskWaker(self.started, Arc::downgrade(&self.me.0))));
        waker.wake_by_ref();
        self.tasks.insert(self.started, Task { future, waker, serving });
        self.note(self.started, Phase::Created);
    }

    fn note(&mut self, task: u64, phase: Phase) {
        if let (Some(phases), Some(request)) =
            (&mut self.phases, self.tasks.get(&task).and_then(|task| task.serving.as_ref()))
        {
            phases.push((task, request.sender().to_string(), phase));
        }
    }

    fn note_all(&mut self, phase: Phase) {
        Vec::from_iter(self.tasks.keys().copied()).into_iter().for_each(|task| self.note(task, phase));
    }

    /// Starts the handler for a message, or wakes the call that it answers.
    pub(super) fn deliver(&mut self, message: AclMessage) {
        let in_call = message.protocol() == Some(CALL_PROTOCOL);
        if let Some(id) = message.in_reply_to().filter(|id| in_call && id.starts_with("call-")) {
            // An `agree` is not yet the answer. One that comes too late, or twice, finds nobody waiting.
            let caller = (message.performative() != Performative::Agree).then(|| self.me.state().calls.remove(id));
            if let Some(caller) = caller.flatten() {
                _ = caller.send(message);
            }
        } else if in_call && message.performative() == Performative::Request && message.reply_with().is_some() {
            if self.stopping {
                return self.me.send(message.reply(Performative::Failure).with_text("it has stopped"));
            }
            self.add(Some(message.clone()), |actor, me| async move {
                me.send(match actor.call(&me, message.clone()).await {
                    Ok(result) => message.reply(Performative::Inform).with_content(&result)?,
                    Err(error) => message.reply(Performative::Failure).with_text(error.to_string()),
                });
                Ok(())
            });
        } else if !self.stopping {
            self.add(None, |actor, me| async move { actor.message(&me, message).await });
        }
    }

    pub(super) fn notify(&mut self, notice: Notice) {
        match notice {
            Notice::Arrived { .. } => {}
            Notice::MoveFailed { cause, reason, .. } => {
                self.note_all(Phase::Waiting);
                let moving = self.me.state().moving.take();
                if let Some((_, asker)) = moving {
                    _ = asker.send(MoveError { cause, reason });
                }
            }
            other => self.add(None, |actor, me| async move { actor.notice(&me, other).await }),
        }
    }

    /// Runs every task that can run at `now`, until none can. `last` is the last time at which it will be run.
    pub(super) fn run(&mut self, now: Time, last: Time) -> Result<AfterRun> {
        let due = {
            let mut state = self.me.state();
            state.now = now;
            let later = state.sleepers.split_off(&(now + Span::ONE, 0));
            std::mem::replace(&mut state.sleepers, later)
        };
        due.into_values().for_each(|sleeper| _ = sleeper.send(()));
        loop {
            if !self.stopping && self.me.state().retiring {
                self.stop();
            }
            let next = self.me.state().ready.pop_front();
            match next {
                Some(task) => self.poll(task)?,
                None if now >= last && !self.stopping => self.stop(),
                None => break,
            }
        }

        let state = self.me.state();
        let (retiring, moving) = (state.retiring, state.moving.as_ref().map(|(location, _)| location.clone()));
        let sleeper = state.sleepers.keys().next().map(|(time, _)| *time);
        drop(state);
        Ok(match moving.filter(|_| !self.stopping) {
            Some(location) => {
                self.note_all(Phase::Migrating);
                AfterRun::Move(location)
            }
            None if retiring && self.tasks.is_empty() => AfterRun::Retire,
            None if self.stopping => AfterRun::Wake(sleeper),
            None => AfterRun::Wake(Some(sleeper.map_or(last, |time| time.min(last)))),
        })
    }

    fn poll(&mut self, number: u64) -> Result<()> {
        self.note(number, Phase::Running);
        let Some(task) = self.tasks.get_mut(&number) else { return Ok(()) };
        match guarded(|| Ok(task.future.as_mut().poll(&mut std::task::Context::from_waker(&task.waker))))? {
            Poll::Pending => self.note(number, Phase::Waiting),
            Poll::Ready(outcome) => {
                self.note(number, Phase::Stopped);
                self.tasks.remove(&number);
                outcome?;
            }
        }
        Ok(())
    }

    fn stop(&mut self) {
        self.stopping = true;
        self.note_all(Phase::Stopped);
        for request in std::mem::take(&mut self.tasks).into_values().filter_map(|task| task.serving) {
            self.me.send(request.reply(Performative::Failure).with_text("it has stopped"));
        }
        self.add(None, |actor, me| async move { actor.stop(&me).await });
    }

    /// Whether it has stopped and its last handler is over.
    pub(super) fn is_over(&self) -> bool {
        self.stopping && self.tasks.is_empty()
    }

    pub(super) fn save(&self) -> Result<Saved> {
        let unanswered = self.tasks.values().filter_map(|task| task.serving.clone()).collect();
        let serial = self.me.state().serial;
        Ok(Saved { state: self.instance.save()?, serial, unanswered })
    }
}
