//! An agent's life cycle: spawning, retiring, changing and moving.

use latchwork_scenario::AgentName;
use latchwork_scenario::roster::Verb;
use serde::Serialize;

use super::{Cause, Context, Deed, Departure, Notice, Recipe};
use crate::behaviour::Behaviour;

impl Context {
    /// Lists the agent in the directory as offering `service`, from one message latency on.
    pub fn offer(&mut self, service: &str) {
        self.record(Deed::Advertise(Verb::Offer, service.into()));
    }

    /// Undoes [`offer`](Self::offer).
    pub fn withdraw(&mut self, service: &str) {
        self.record(Deed::Advertise(Verb::Withdraw, service.into()));
    }

    /// The agent's location, if it has one.
    pub fn location(&self) -> Option<String> {
        self.directory().lookup(&self.name)?.location.clone()
    }

    /// Creates an agent of a registered kind, in this one's group and at its location, and gives its name. `settings`
    /// stand in for the group's keys; `()` is none.
    ///
    /// The child has its first turn one message latency on, and can be written to at once. If it cannot be made, a
    /// [`Notice::SpawnFailed`] says why.
    pub fn spawn(&mut self, kind: &str, settings: &impl Serialize) -> AgentName {
        let name = self.name.child(self.own.children);
        crate::limits::limit_name(&name);
        self.own.children += 1;
        match self.prepare(&name, kind, settings) {
            Ok((recipe, behaviour)) => self.record(Deed::Spawn(Box::new((name.clone(), recipe, behaviour)))),
            Err((cause, reason)) => self.own.notices.push(Notice::SpawnFailed { name: name.clone(), cause, reason }),
        }
        name
    }

    /// Ends the agent after this turn. Mail for it goes back to its senders as `failure`s.
    ///
    /// Of `retire`, [`replace_with`](Self::replace_with) and [`migrate`](Self::migrate), a turn's last call counts.
    /// Each cancels the agent's background jobs.
    pub fn retire(&mut self) {
        self.departure = Some(Box::new(Departure::Retire));
    }

    /// Gives the agent a new behaviour after this turn. It keeps its name, mail, timers and random stream. If the
    /// behaviour cannot be made, a [`Notice::ReplaceFailed`] says why.
    pub fn replace_with(&mut self, kind: &str, settings: &impl Serialize) {
        match self.prepare(&self.name, kind, settings) {
            Ok((recipe, behaviour)) => self.departure = Some(Box::new(Departure::Replace(recipe, behaviour))),
            Err((cause, reason)) => {
                self.own.notices.push(Notice::ReplaceFailed { kind: kind.to_owned(), cause, reason })
            }
        }
    }

    /// Moves the agent to `location` after this turn, with its state, timers, random stream and mail. Its next turn
    /// has a [`Notice::Arrived`] or a [`Notice::MoveFailed`].
    ///
    /// A move takes one message latency to ask the destination, then another and the link's delay to get there.
    /// Percepts and readings sensed before the destination agreed are dropped.
    pub fn migrate(&mut self, location: &str) {
        self.departure = Some(Box::new(Departure::Move { location: location.to_owned(), state: Vec::new() }));
    }

    fn prepare(
        &self,
        name: &AgentName,
        kind: &str,
        settings: &impl Serialize,
    ) -> Result<(Recipe, Box<dyn Behaviour>), (Cause, String)> {
        self.shared.kinds.get(kind).map_err(|reason| (Cause::UnknownKind, reason))?;
        let settings = serde_json::to_value(settings).map_err(|error| (Cause::BadSettings, error.to_string()))?;
        let recipe = Recipe { kind: kind.to_owned(), settings };
        let behaviour =
            self.make(name, Some(&recipe), None).map_err(|error| (Cause::BadSettings, error.to_string()))?;
        Ok((recipe, behaviour))
    }
}
