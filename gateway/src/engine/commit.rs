//! Carrying out what agents did in their turns.

use latchwork_mailbox::routing::{Posting, Route};
use latchwork_scenario::model::{Activity, Phase, SensorRequest, TurnTrace};
use latchwork_scenario::roster::{AgentId, Change, Host, Verb};
use latchwork_scenario::sections::Response;
use latchwork_scenario::thinking::Thought;
use latchwork_scenario::{AgentName, Roster, Span, Time};
use smallvec::smallvec;

use super::slot::Presence;
use super::{Engine, Outgoing, PhaseChange};
use crate::context::{Continuity, Deed, Departure};
use crate::thinking::RunningJob;
use crate::workers::{Body, Mind, Round, Stage, Taken};
use crate::{Context, Error, lock};

impl Engine {
    pub(super) fn commit(&mut self, round: &Round) -> Result<(), Error> {
        let took = round.meter.as_ref().map_or(Span::ZERO, |meter| meter.charged());
        let end = round.time + took;
        for (id, stage) in &round.turns {
            let stage = std::mem::replace(&mut *lock(stage), Stage::Collected);
            match stage {
                Stage::Done(body, Some(taken)) => {
                    self.account_time(*id, &body.context, took)?;
                    self.commit_turn(*id, body, taken, end)?;
                }
                Stage::Done(body, None) => {
                    self.show(&body.context.name, Phase::Waiting, round.time);
                    self.settle(*id, body, round.time);
                }
                Stage::Abandoned(limit) => {
                    self.fail(*id, round.time, end, format!("it overran its time limit of {limit:?}"))?
                }
                Stage::Waiting(_) | Stage::Thinking(..) | Stage::Collected => unreachable!("the round's latch is open"),
            }
        }
        Ok(())
    }

    fn account_time(&mut self, id: AgentId, context: &Context, took: Span) -> Result<(), Error> {
        let (agent, time) = (&context.name, context.time);
        if !context.group().think.is_measured() {
            return Ok(());
        }
        if let Some(saved) = self.shared.saved_times.as_ref().filter(|it| it.get(agent, Thought::Turn(time)).is_none())
        {
            let cause =
                format!("there is no time for the turn of {agent} at time {time}: the run has gone another way");
            return Err(latchwork_scenario::Error::new(saved.file(), cause).into());
        }
        self.save_time(id, Thought::Turn(time), took);
        Ok(())
    }

    fn commit_turn(&mut self, id: AgentId, mut body: Body, taken: Taken, end: Time) -> Result<(), Error> {
        let context = &mut *body.context;
        let began = context.time;
        self.tally.turns += 1;
        self.tally.fingerprint += taken.fingerprint;
        if let Some((received, did)) = taken.trace.map(|trace| *trace) {
            let trace = TurnTrace {
                agent: context.name.clone(),
                activated: began,
                fingerprint: taken.fingerprint,
                received,
                did,
            };
            self.outbox.push((end + self.timing.output_latency(), Outgoing::Trace(Box::new(trace))));
        }
        if let Some(cause) = taken.failure {
            return self.fail(id, began, end, cause);
        }

        let mut deeds = std::mem::take(&mut context.deeds);
        for deed in deeds.drain(..) {
            self.carry_out(id, context, deed, end);
        }
        context.deeds = deeds;

        self.show(&context.name, Phase::Waiting, end);
        let free_at = end.max(began + Span::ONE);
        let Some(departure) = context.departure.take() else {
            self.settle(id, body, free_at);
            return Ok(());
        };
        self.slot(id).jobs.clear();
        match *departure {
            Departure::Retire => self.retire(id, end, free_at),
            Departure::Replace(recipe, behaviour) => {
                self.announce(context, Verb::Become, &recipe.kind, end);
                context.own.has_begun = false;
                self.settle(id, Body { mind: Mind::Made(behaviour), recipe: Some(Box::new(recipe)), ..body }, free_at);
            }
            Departure::Move { location, state } => self.ask_to_move(id, body, location, state, end),
        }
        Ok(())
    }

    fn carry_out(&mut self, id: AgentId, context: &mut Context, deed: Deed, end: Time) {
        match deed {
            Deed::Send(message) => {
                let posting = Posting { sender: id, activated: context.time, sent: end, sequence: context.own.letters };
                context.own.letters += 1;
                let roster = context.shared.roster();
                self.mailbox.route(&roster, posting, message, &mut self.routes);
                self.post(&roster, context.time + self.timing.message_latency);
            }
            Deed::Act(class, values) => {
                self.outbox.push((end + context.act_latency(), Outgoing::Action(class, values)))
            }
            Deed::ReadSensor(sensor) => {
                let sequence = context.next_deed().cast_signed();
                let request = SensorRequest { agent: context.name.clone(), sequence, sensor: sensor.into() };
                self.outbox.push((end + context.act_latency(), Outgoing::SensorRequest(request)));
            }
            Deed::Sum(metric, sums) => self.metrics.add(&metric, sums[0]),
            Deed::Count(metric, amount) => self.metrics.add(&metric, amount),
            Deed::Timer(..) => {}
            Deed::CallPhase(call) => {
                let (task, caller, phase) = *call;
                let activity =
                    Activity { agent: context.name.clone(), caller: Some(caller), phase, since: context.time };
                self.phases.push(PhaseChange::Entered(task, activity));
            }
            Deed::Advertise(verb, service) => self.announce(context, verb, &service, end),
            Deed::Spawn(child) => {
                let (name, recipe, behaviour) = *child;
                let sequence = context.next_deed();
                self.change(
                    Change { agent: name.clone(), sequence, verb: Verb::Spawn, object: recipe.kind.clone() },
                    end,
                );
                let child = self.shared.roster_mut().enter(&name, self.host);
                self.show(&name, Phase::Created, end + self.timing.message_latency);
                let own = Continuity::new(context.scenario(), context.own.group, &name);
                let context = Context::new(self.shared.clone(), name, own);
                let body = Body { mind: Mind::Made(behaviour), recipe: Some(Box::new(recipe)), context };
                self.settle(child, body, end + self.timing.message_latency);
            }
            Deed::StartJob(number, work) => {
                self.slot(id).jobs.push(RunningJob::start(context, number, work, end));
                self.deliberating.insert(id);
            }
            Deed::CancelJob(number) => self.slot(id).jobs.retain(|job| job.number != number),
        }
    }

    /// Sends each copy that the mailbox agent has routed on its way.
    ///
    /// Where agents move, remote mail leaves with the timestamp `soonest` and waits at the other end. All that was
    /// addressed to an agent's old gateway is then there within one message latency of its move being agreed, in
    /// time to be forwarded before the agent's next turn.
    pub(super) fn post(&mut self, roster: &Roster, soonest: Time) {
        let mut routes = std::mem::take(&mut self.routes);
        for route in routes.drain(..) {
            match route {
                Route::Local(id, envelope) => {
                    if self.mirrors {
                        let copy = Outgoing::Mail(self.host, smallvec![roster.name(id).clone()], envelope.clone());
                        self.outbox.push((envelope.arrives, copy));
                    }
                    self.deliveries.push((id, envelope));
                }
                Route::Remote(host, receivers, envelope) => {
                    let ahead = host != Host::Guest && !self.shared.scenario.locations.is_empty();
                    self.outbox.push((
                        if ahead { soonest } else { envelope.arrives },
                        Outgoing::Mail(host, receivers, envelope),
                    ));
                }
            }
        }
        self.routes = routes;
    }

    /// Takes the turn of a retired agent, which is to send its mail back.
    pub(super) fn return_mail(&mut self, id: AgentId, time: Time) {
        let (shared, mut mail) = (self.shared.clone(), Vec::new());
        let Some(Some(slot)) = self.slots.get_mut(id.index()) else { return };
        slot.presence = Presence::Gone;
        slot.inbox.deliver(time, &shared.scenario, &mut self.mailbox.link_counts, &mut mail);
        let (roster, arrives) = (shared.roster(), time + self.timing.message_latency);
        for envelope in mail.iter().filter(|envelope| !envelope.returned) {
            self.route_to_sender(&roster, envelope.return_to_sender(roster.name(id), arrives));
        }
        self.post(&roster, arrives);
        self.plan(id);
    }

    pub(super) fn route_to_sender(&mut self, roster: &Roster, failure: latchwork_mailbox::routing::Envelope) {
        let Some(id) = failure.message.receivers().first().and_then(|name| roster.find(name)) else { return };
        self.routes.push(match roster.host(id) {
            host if host == self.host => Route::Local(id, failure),
            host => Route::Remote(host, smallvec![roster.name(id).clone()], failure),
        });
    }

    /// Stops the run, or goes on without the agent if the scenario says so.
    pub(super) fn fail(&mut self, id: AgentId, began: Time, end: Time, cause: String) -> Result<(), Error> {
        let agent: AgentName = self.shared.roster().name(id).clone();
        let tick = self.timing.step.map(|step| (began - Time::ZERO).get() / step.get());
        let error = Error::Agent { agent: agent.clone(), time: began, tick, cause };
        if self.shared.scenario.faults.failed_agent != Response::Continue {
            return Err(error);
        }
        tracing::warn!("{error}; the run goes on without it");
        self.tally.failed.push(agent);
        self.retire(id, end, end.max(began + Span::ONE));
        Ok(())
    }

    pub(super) fn announce_retirement(&mut self, id: AgentId, end: Time) {
        let agent = self.shared.roster().name(id).clone();
        // The highest number, as nothing that it does comes after this.
        self.change(
            Change { agent, sequence: i64::MAX.cast_unsigned(), verb: Verb::Retire, object: String::new() },
            end,
        );
    }

    pub(super) fn retire(&mut self, id: AgentId, end: Time, free_at: Time) {
        let agent = self.shared.roster().name(id).clone();
        self.show(&agent, Phase::Stopped, end);
        self.announce_retirement(id, end);
        let slot = self.slot(id);
        (slot.presence, slot.free_at, slot.jobs, slot.sensations) = (Presence::Gone, free_at, Vec::new(), Vec::new());
        self.plan(id);
    }

    pub(super) fn announce(&mut self, context: &mut Context, verb: Verb, object: &str, end: Time) {
        let sequence = context.next_deed();
        self.change(Change { agent: context.name.clone(), sequence, verb, object: object.to_owned() }, end);
    }

    /// Has every roster, this gateway's too, apply a change one message latency after `end`.
    fn change(&mut self, change: Change, end: Time) {
        let time = end + self.timing.message_latency;
        self.arrivals.changes.push(time, change.clone());
        self.outbox.push((time, Outgoing::Change(change)));
    }
}
