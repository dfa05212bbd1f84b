//! Turns callbacks into events, and gathers those into frames.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use latchwork_fom::{Fom, ObjectClassHandle, OrderType};
use latchwork_participant::{Follower, RosterChanges};
use latchwork_rti::{Callback, Federate, FederateHandle, Interaction, LogicalTime, ObjectInstanceHandle};
use latchwork_scenario::model::{ENVIRONMENT, TurnTrace};
use latchwork_scenario::roster::{Host, Verb};
use latchwork_scenario::{Roster, Scenario, Time};

use super::{Sighting, Vocabulary};
use crate::Error;
use crate::history::frame::{Class, Event, Frame, Mail, Placement, Turn};

/// Where no timestamp ends a frame, this many events do.
const UNTIMED_EVENTS: usize = 1000;

#[derive(Default)]
pub(super) struct Framer {
    run: Option<Run>,
    open: Option<Frame>,
    /// The latest timestamp.
    now: LogicalTime,
    /// The time of the open frame, or of the last one.
    frame_time: LogicalTime,
    /// Discoveries, which come ahead of time, each held until its object's first update.
    unseen: HashMap<ObjectInstanceHandle, (ObjectClassHandle, String)>,
    described: HashSet<ObjectClassHandle>,
}

/// What there is only in a federation of agents.
struct Run {
    scenario: Arc<Scenario>,
    vocabulary: Arc<Vocabulary>,
    roster: Roster,
    /// The changes of the latest timestamp.
    changes: RosterChanges,
    mailboxes: HashMap<ObjectInstanceHandle, FederateHandle>,
    /// Each federate's latest metrics, as it sent them.
    shares: HashMap<FederateHandle, String>,
    /// What is stamped after this joins the last frame.
    end: Time,
}

impl Framer {
    pub(super) fn follow(&mut self, scenario: Arc<Scenario>, vocabulary: Arc<Vocabulary>) {
        let (changes, mailboxes, shares) = Default::default();
        let roster = Roster::new(scenario.clone());
        self.run = Some(Run { scenario, vocabulary, roster, changes, mailboxes, shares, end: Time::NEVER });
    }

    pub(super) fn is_machinery(&self, class: ObjectClassHandle) -> bool {
        self.run.as_ref().map(|run| &run.vocabulary.codecs).is_some_and(|it| {
            [it.run.class(), it.mailbox.class(), it.watcher.class(), it.recorder.class()].contains(&class)
        })
    }

    /// Takes in a callback, and gives what that completes.
    pub(super) fn take(
        &mut self,
        callback: Callback,
        federate: &Federate,
        follower: Option<&Follower>,
    ) -> Result<Option<Sighting>, Error> {
        if let Some(run) = &self.run
            && let Some(times) = callback.interaction(&run.vocabulary.codecs.thinking_times)?
        {
            return Ok(Some(Sighting::Thinking(times.lines)));
        }
        let in_order = callback.envelope().filter(|it| self.run.is_none() || it.sent_order == OrderType::TimeStamp);
        let closed = in_order.and_then(|envelope| self.advance(envelope.time?));
        if let Err(error) = self.translate(callback, federate, follower) {
            tracing::warn!("{} passed over a message: {error}", federate.name());
        }
        let is_long = self.run.is_none() && self.open.as_ref().is_some_and(|it| it.events.len() >= UNTIMED_EVENTS);
        Ok(closed.or_else(|| self.open.take_if(|_| is_long)).map(Sighting::Frame))
    }

    /// Moves on to a timestamp, and gives the frame that this ends.
    fn advance(&mut self, stamp: LogicalTime) -> Option<Frame> {
        if stamp <= self.now {
            return None;
        }
        self.apply_changes();
        self.now = stamp;
        let time = match &self.run {
            Some(run) => run.scenario.time.align(Time::new(stamp.as_i64()).min(Time::NEVER)).min(run.end).get().into(),
            None => stamp,
        };
        let closed = self.open.take_if(|frame| frame.time < time);
        self.frame_time = time;
        // A tick in which nothing changes is a frame all the same.
        self.events();
        closed
    }

    /// Gives the open frame if the timestamps have reached its time, or if told to regardless.
    pub(super) fn close(&mut self, regardless: bool) -> Option<Frame> {
        if !regardless && self.now < self.frame_time {
            return None;
        }
        self.apply_changes();
        self.open.take()
    }

    /// Drops the open frame, of which some may never have arrived.
    pub(super) fn discard(&mut self) {
        self.apply_changes();
        self.open = None;
    }

    fn events(&mut self) -> &mut Vec<Event> {
        &mut self.open.get_or_insert(Frame { time: self.frame_time, events: Vec::new() }).events
    }

    fn translate(&mut self, callback: Callback, federate: &Federate, follower: Option<&Follower>) -> Result<(), Error> {
        match callback {
            Callback::DiscoverObjectInstance { object, class, producer, .. } if self.is_machinery(class) => {
                self.run.iter_mut().for_each(|run| _ = run.mailboxes.insert(object, producer));
            }
            Callback::DiscoverObjectInstance { object, class, name, producer } => {
                self.unseen.insert(object, (class, name));
                if federate.federate_name(producer) != Some(ENVIRONMENT) {
                    self.reveal(object, federate.fom());
                }
            }
            Callback::ReflectAttributeValues(it) if !self.is_machinery(it.class) => {
                self.reveal(it.object, federate.fom());
                self.events().push(Event::Update(it.object, it.attributes));
            }
            // A run's federates take their objects with them when they resign, but its last picture should stay.
            Callback::RemoveObjectInstance(it) if it.envelope.time.is_some() || !self.is_of_the_run(&it, federate) => {
                self.unseen.remove(&it.object);
                self.events().push(Event::Remove(it.object));
            }
            Callback::ReceiveInteraction(interaction) => {
                let (Some(run), Some(follower)) = (&mut self.run, follower) else { return Ok(()) };
                if interaction.class == follower.codecs.change.class() {
                    let change = follower.roster_change(&interaction, &run.roster, federate);
                    change.into_iter().for_each(|change| run.changes.push(Time::new(self.now.as_i64()), change));
                } else if let Some(event) = run.read(interaction, federate)? {
                    self.events().push(event);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn is_of_the_run(&self, removal: &latchwork_rti::Removal, federate: &Federate) -> bool {
        self.run.as_ref().is_some_and(|run| {
            run.mailboxes.contains_key(&removal.object)
                || run.end != Time::NEVER
                || federate.federate_name(removal.envelope.producer) == Some(ENVIRONMENT)
        })
    }

    fn reveal(&mut self, object: ObjectInstanceHandle, fom: &Fom) {
        let Some((handle, name)) = self.unseen.remove(&object) else { return };
        if let Some(class) = fom.object_class(handle).filter(|_| self.described.insert(handle)) {
            let attributes = class.attributes().iter().filter(|it| **it != fom.privilege_to_delete());
            let attributes = attributes.filter_map(|it| fom.attribute(*it));
            let attributes = attributes.map(|it| (it.handle(), it.name().into(), it.datatype().map(Into::into)));
            let class = Class { name: class.short_name().into(), attributes: attributes.collect() };
            self.events().push(Event::Class(handle, class));
        }
        self.events().push(Event::Discover(object, handle, name));
    }

    /// Applies the latest timestamp's changes as every gateway does, which tells where each agent ends up.
    fn apply_changes(&mut self) {
        let Some(run) = self.run.as_mut().filter(|run| run.changes.next_time().is_some()) else { return };
        let mut events = Vec::new();
        for (time, change) in run.changes.take_due(Time::new(self.now.as_i64()), run.scenario.seed) {
            let Ok(id) = run.roster.apply(&change, time, time) else { continue };
            if !matches!(change.verb, Verb::Offer | Verb::Withdraw) {
                events.push(Event::Agent(change.agent, Placement::of(&run.roster, id, time)));
            }
        }
        self.events().extend(events);
    }
}

impl Placement {
    pub(crate) fn of(roster: &Roster, id: latchwork_scenario::roster::AgentId, time: Time) -> Option<Self> {
        let profile = roster.profile(id, time)?;
        let gateway = if let Host::Gateway(index) = roster.host(id) { Some(index) } else { None };
        Some(Self { gateway, kind: profile.kind.clone(), location: profile.location.clone() })
    }
}

impl Run {
    fn read(&mut self, interaction: Interaction, federate: &Federate) -> Result<Option<Event>, Error> {
        let Interaction { class, target, parameters, envelope, .. } = interaction;
        let Vocabulary { codecs, mail } = &*self.vocabulary;
        let stamp = envelope.time.map(|time| Time::new(time.as_i64()));
        if class == mail.class() {
            let local = target.is_some_and(|mailbox| self.mailboxes.get(&mailbox) == Some(&envelope.producer));
            let mut message = mail.decode(&parameters)?;
            message.arrives = message.arrives.or(stamp);
            return Ok(Some(Event::Mail(Box::new(Mail { local, message }))));
        } else if class == codecs.turn_trace.class() {
            let TurnTrace { agent, activated, fingerprint, received, did } = codecs.turn_trace.decode(&parameters)?;
            let lands = stamp.unwrap_or(activated);
            return Ok(Some(Event::Turn(Box::new(Turn { agent, activated, lands, fingerprint, received, did }))));
        } else if class == codecs.progress.class() {
            let json = codecs.progress.decode(&parameters)?.metrics;
            if self.shares.get(&envelope.producer) != Some(&json) {
                let sender = federate.federate_name(envelope.producer).unwrap_or_default();
                let event = serde_json::from_str(&json).ok().map(|share| Event::Metrics(sender.into(), share));
                self.shares.insert(envelope.producer, json);
                return Ok(event);
            }
        } else if class == codecs.run_end.class() {
            self.end = stamp.unwrap_or(self.end);
        }
        Ok(None)
    }
}
