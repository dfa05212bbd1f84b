//! The mailbox agent's work on one thread: carrying out ordinary deeds, and sorting mail by where it goes.
//!
//! Each worker fills an outbox of its own during a tick, and the federate has one for all else.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use latchwork_mailbox::AclMessage;
use latchwork_mailbox::routing::{Consignment, Envelope, MailboxAgent, Posting, Route};
use latchwork_participant::{Batch, Batches, Cargo, Destination, Effect, Sensation};
use latchwork_scenario::digest::Fingerprint;
use latchwork_scenario::model::{SensorReading, SensorRequest, TurnTrace};
use latchwork_scenario::roster::{AgentId, Host};
use latchwork_scenario::{AgentName, Metrics, Roster, Time};
use smallvec::{SmallVec, smallvec};

use super::Engine;
use super::residence::{Bag, Place, Places};
use super::slot::{Sensed, Stimulus};
use crate::context::Deed;
use crate::shared::Shared;
use crate::workers::Taken;
use crate::{Context, Error, Reading};

pub(crate) struct Outbox {
    shared: Arc<Shared>,
    pub(super) mailbox: MailboxAgent,
    /// Messages that wait to be routed together, as that takes the roster's lock.
    posted: Vec<(Posting, AclMessage)>,
    routes: Vec<Route>,
    /// The copies of one message that leave the gateway, and the failures that came of it.
    leaving: Vec<(Host, SmallVec<[AgentName; 1]>, Envelope)>,
    /// By block.
    bags: Vec<Bag>,
    /// The blocks whose bag is not empty.
    addressed: Vec<usize>,
    pub(crate) batches: Batches,
    /// Each with its timestamp.
    pub(crate) traces: Vec<(Time, AgentId, TurnTrace)>,
    pub(super) turns: u64,
    pub(super) fingerprint: Fingerprint,
    pub(crate) metrics: Metrics,
}

impl Outbox {
    pub(super) fn new(shared: &Arc<Shared>) -> Self {
        let Host::Gateway(index) = shared.host else { unreachable!("a gateway is no guest") };
        let (posted, routes, leaving, bags, addressed, batches, traces, fingerprint, metrics) = Default::default();
        let (shared, mailbox) = (shared.clone(), MailboxAgent::new(&shared.scenario, index));
        Self {
            shared,
            mailbox,
            posted,
            routes,
            leaving,
            bags,
            addressed,
            batches,
            traces,
            turns: 0,
            fingerprint,
            metrics,
        }
    }

    /// Takes over all that `other` holds, but for its bags.
    pub(super) fn absorb(&mut self, other: &mut Self) {
        self.batches.absorb(&mut other.batches);
        self.traces.append(&mut other.traces);
        self.turns += std::mem::take(&mut other.turns);
        self.fingerprint += std::mem::take(&mut other.fingerprint);
        self.metrics.merge(&std::mem::take(&mut other.metrics));
        self.mailbox.messages += std::mem::take(&mut other.mailbox.messages);
        self.mailbox.link_counts += std::mem::take(&mut other.mailbox.link_counts);
    }

    /// Takes the bags that are not empty, each with its block.
    pub(super) fn take_bags(&mut self) -> impl Iterator<Item = (usize, Bag)> {
        self.addressed.drain(..).map(|block| (block, std::mem::take(&mut self.bags[block])))
    }

    #[inline]
    fn bag(&mut self, block: usize) -> &mut Bag {
        if self.bags.len() <= block {
            self.bags.resize_with(block + 1, Bag::default);
        }
        let bag = &mut self.bags[block];
        if bag.mail.is_empty() && bag.stimuli.is_empty() {
            self.addressed.push(block);
        }
        bag
    }

    /// Counts a turn that ends at `end`.
    #[inline]
    pub(super) fn count_turn(&mut self, id: AgentId, context: &Context, taken: &mut Taken, end: Time) {
        self.turns += 1;
        self.fingerprint += taken.fingerprint;
        if let Some((received, did)) = taken.trace.take().map(|trace| *trace) {
            let (agent, activated, fingerprint) = (context.name.clone(), context.time, taken.fingerprint);
            let lands = end + self.shared.scenario.time.output_latency();
            self.traces.push((lands, id, TurnTrace { agent, activated, fingerprint, received, did }));
        }
    }

    /// Carries out a deed that [is ordinary](Deed::is_ordinary). A message waits for [`route`](Self::route).
    #[inline]
    pub(super) fn carry_out(&mut self, id: AgentId, context: &mut Context, deed: Deed, end: Time) {
        match deed {
            Deed::Send(message) => {
                let posting = Posting { sender: id, activated: context.time, sent: end, sequence: context.own.letters };
                context.own.letters += 1;
                self.posted.push((posting, message));
            }
            Deed::Act(sequence, values) => {
                let agent = std::borrow::Cow::Borrowed(&context.name);
                self.affect_world(context, &Effect::Action { agent, sequence, values: values.as_bytes() }, end);
            }
            Deed::ReadSensor(sensor) => {
                let sequence = context.next_deed().cast_signed();
                let request = SensorRequest { agent: context.name.clone(), sequence, sensor: sensor.into() };
                self.affect_world(context, &Effect::Request(request), end);
            }
            Deed::Count(metric, amount) => self.metrics.add(&metric, amount),
            Deed::Sum(metric, sums) => self.metrics.add(&metric, sums[0]),
            _ => {}
        }
    }

    fn affect_world(&mut self, context: &Context, effect: &Effect<'_>, end: Time) {
        self.batches.push(Destination::Environment, end + context.act_latency(), Cargo::Effects, effect);
    }

    /// Sends the messages that have been posted on their way.
    ///
    /// Mail leaves with the earliest timestamp at which it could arrive, and waits at the other end. Where agents move,
    /// that is one message latency after its turn began. All that was addressed to an agent's old gateway is then
    /// there within one message latency of its move being agreed, in time to be forwarded before its next turn.
    pub(super) fn route(&mut self) {
        if self.posted.is_empty() {
            return;
        }
        let (shared, mut posted) = (self.shared.clone(), std::mem::take(&mut self.posted));
        let (roster, places, scenario) = (shared.roster(), shared.places(), &shared.scenario);
        for (posting, message) in posted.drain(..) {
            self.mailbox.route(&roster, posting, message, &mut self.routes);
            let from = if scenario.locations.is_empty() { posting.sent } else { posting.activated };
            self.post(&roster, &places, from + scenario.time.message_latency);
        }
        self.posted = posted;
    }

    /// Tells the sender of a message that there is no agent `receiver`.
    pub(super) fn return_to_sender(&mut self, roster: &Roster, envelope: &Envelope, receiver: &str, arrives: Time) {
        let Some(id) = roster.find(envelope.message.sender()) else { return };
        let (failure, shared) = (envelope.return_to_sender(receiver, arrives), self.shared.clone());
        self.routes.push(match roster.host(id) {
            host if host == shared.host => Route::Local(id, failure),
            host => Route::Remote(host, smallvec![roster.name(id).clone()], failure),
        });
        self.post(roster, &shared.places(), arrives);
    }

    #[inline]
    fn post(&mut self, roster: &Roster, places: &Places, stamp: Time) {
        let mut routes = std::mem::take(&mut self.routes);
        for route in routes.drain(..) {
            match route {
                Route::Local(id, envelope) => {
                    if self.shared.watched.load(Relaxed) {
                        self.leaving.push((self.shared.host, smallvec![roster.name(id).clone()], envelope.clone()));
                    }
                    self.keep(places, id, envelope);
                }
                Route::Remote(host, receivers, envelope) => self.leaving.push((host, receivers, envelope)),
            }
        }
        self.routes = routes;
        self.consign(stamp);
    }

    #[inline]
    fn keep(&mut self, places: &Places, id: AgentId, envelope: Envelope) {
        if let Some(Place(block, slot)) = places.find(id) {
            self.bag(block).mail.push((slot as u32, envelope));
        }
    }

    /// Puts what is leaving in batches, with the message's body once for each host.
    #[inline]
    pub(super) fn consign(&mut self, stamp: Time) {
        if self.leaving.is_empty() {
            return;
        }
        let gateway = |host: Host| if let Host::Gateway(index) = host { Some(index) } else { None };
        self.leaving.sort_by_key(|(host, _, envelope)| (gateway(*host), envelope.returned));
        for copies in
            self.leaving.chunk_by(|(one, _, first), (other, _, next)| one == other && !first.returned && !next.returned)
        {
            let Some(consignment) = Consignment::new(copies.iter().map(|(_, to, copy)| (&to[..], copy))) else {
                continue;
            };
            let to = gateway(copies[0].0).map_or(Destination::Guests, Destination::Gateway);
            self.batches.push(to, stamp, Cargo::Mail, &consignment);
        }
        self.leaving.clear();
    }

    /// Takes in a copy from elsewhere. If its receiver has moved on, it waits for [`consign`](Self::consign).
    #[inline]
    pub(super) fn accept(&mut self, roster: &Roster, places: &Places, receiver: &AgentName, envelope: Envelope) {
        // A parent's mail can be here before the change that makes its child known; the child is then here too.
        let Some(id) = roster.find(receiver) else { return };
        match roster.host(id) {
            host if host == self.shared.host => self.keep(places, id, envelope),
            host => self.leaving.push((host, smallvec![receiver.clone()], envelope)),
        }
    }

    /// Sorts the `number`th batch that came with the grant of `now` into bags.
    pub(super) fn sort(&mut self, batch: &Batch, number: usize, now: Time) -> Result<(), Error> {
        let shared = self.shared.clone();
        let (roster, places) = (shared.roster(), shared.places());
        if batch.cargo == Cargo::Mail {
            let onward = now + Engine::lookahead(&shared.scenario.time);
            for consignment in batch.items::<Consignment<'_>>() {
                consignment?.unpack(|receiver, envelope| self.accept(&roster, &places, receiver, envelope));
                self.consign(onward);
            }
            return Ok(());
        }
        for sensation in batch.items() {
            let (agent, sensed, content) = match sensation? {
                Sensation::Percept { agent, sensed, values } => {
                    (agent.into_owned(), sensed, Sensed::Percept(batch.parameters(values)?))
                }
                Sensation::Reading(reading) => {
                    let SensorReading { agent, sensed, sensor, value, failure, cost } = reading;
                    let value = value.ok_or(failure.unwrap_or_default());
                    (agent, sensed, Sensed::Reading(Box::new(Reading { sensor, sensed, value, cost })))
                }
            };
            let hosted = roster.find(&agent).filter(|&id| roster.host(id) == shared.host);
            if let Some(Place(block, slot)) = hosted.and_then(|id| places.find(id)) {
                self.bag(block).stimuli.push((
                    slot as u32,
                    number as u32,
                    Stimulus { arrives: batch.time, sensed, content },
                ));
            }
        }
        Ok(())
    }
}
