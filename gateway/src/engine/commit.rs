//! Carrying out what agents did in their turns.

use latchwork_participant::{Cargo, Destination};
use latchwork_scenario::model::{Activity, Phase};
use latchwork_scenario::roster::{AgentId, Change, Verb};
use latchwork_scenario::sections::Response;
use latchwork_scenario::thinking::Thought;
use latchwork_scenario::{AgentName, Span, Time};

use super::slot::Presence;
use super::{Engine, PhaseChange};
use crate::context::{Deed, Departure};
use crate::thinking::RunningJob;
use crate::workers::{Body, Mind, Resident, Round, Stage, Taken};
use crate::{Context, Error, lock};

impl Engine {
    pub(super) fn commit_tick(&mut self) -> Result<(), Error> {
        let Some(tick) = self.tick.take() else { return Ok(()) };
        let (residence, mut uncommitted) = (&mut self.residence, Vec::new());
        (residence.blocks, self.harvests) = tick.collect();
        for block in self.harvests.iter_mut().flat_map(|harvest| harvest.inactive.drain(..)) {
            residence.active.remove(&block);
        }
        for harvest in &mut self.harvests {
            harvest.error.take().map_or(Ok(()), Err)?;
            harvest.addressed.drain(..).for_each(|block| residence.file_unless_active(block));
            harvest.outbox.take_bags().for_each(|(block, bag)| residence.deposit(block, bag));
            residence.reached.append(&mut harvest.reached);
            uncommitted.append(&mut harvest.uncommitted);
            self.outbox.absorb(&mut harvest.outbox);
        }
        uncommitted.sort_unstable_by_key(|(place, ..)| *place);
        uncommitted.into_iter().try_for_each(|(_, id, body, taken)| self.commit_turn(id, body, taken, tick.time))
    }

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
                    self.settle(*id, body.rest(), round.time);
                }
                Stage::Abandoned(limit) => {
                    self.fail(*id, round.time, end, format!("it overran its time limit of {limit:?}"))?
                }
                Stage::Waiting(_) | Stage::Thinking(..) | Stage::Collected => {
                    unreachable!("the round's latch is open, and turns are skipped only after a failure")
                }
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
            let cause = format!(
                "there is no time for the turn of {} at time {time}: the run has gone another way",
                agent.abridged()
            );
            return Err(latchwork_scenario::Error::new(saved.file(), cause).into());
        }
        self.save_time(id, Thought::Turn(time), took);
        Ok(())
    }

    fn commit_turn(&mut self, id: AgentId, mut body: Body, mut taken: Taken, end: Time) -> Result<(), Error> {
        let context = &mut *body.context;
        let began = context.time;
        self.outbox.count_turn(id, context, &mut taken, end);
        if let Some(cause) = taken.failure {
            return self.fail(id, began, end, cause);
        }
        for deed in std::mem::take(&mut context.deeds) {
            self.carry_out(id, context, deed, end);
        }
        self.outbox.route();

        self.show(&context.name, Phase::Waiting, end);
        let free_at = end.max(began + Span::ONE);
        let Some(departure) = context.departure.take() else {
            self.settle(id, body.rest(), free_at);
            return Ok(());
        };
        self.residence.peek(id, |slot| slot.pending.iter_mut().for_each(|pending| pending.jobs.clear()));
        match *departure {
            Departure::Retire => self.retire(id, end, free_at),
            Departure::Replace(recipe, behaviour) => {
                self.announce(context, Verb::Become, &recipe.kind, end);
                context.own.has_begun = false;
                self.settle(
                    id,
                    Resident { mind: Mind::Made(behaviour), recipe: Some(Box::new(recipe)), ..body.rest() },
                    free_at,
                );
            }
            Departure::Move { location, state } => self.ask_to_move(id, body, location, state, end),
        }
        Ok(())
    }

    fn carry_out(&mut self, id: AgentId, context: &mut Context, deed: Deed, end: Time) {
        match deed {
            Deed::CallPhase(call) => {
                let (task, caller, phase) = *call;
                let activity =
                    Activity { agent: context.name.clone(), caller: Some(caller), phase, since: context.time };
                self.phases.push(PhaseChange::Entered(task, activity));
            }
            Deed::Advertise(verb, service) => self.announce(context, verb, &service, end),
            Deed::Spawn(child) => {
                // What was sent before this must not find the child.
                self.outbox.route();
                let (name, recipe, behaviour) = *child;
                let sequence = context.next_deed();
                self.change(
                    Change { agent: name.clone(), sequence, verb: Verb::Spawn, object: recipe.kind.clone() },
                    end,
                );
                let child = self.shared.roster_mut().enter(&name, self.host);
                self.show(&name, Phase::Created, end + self.timing.message_latency);
                self.residence.admit(child, &recipe.kind);
                let newborn = Resident::new(name, context.own.group, context.scenario());
                let resident = Resident { mind: Mind::Made(behaviour), recipe: Some(Box::new(recipe)), ..newborn };
                self.settle(child, resident, end + self.timing.message_latency);
            }
            Deed::StartJob(number, work) => {
                self.residence.peek(id, |slot| slot.pending().jobs.push(RunningJob::start(context, number, work, end)));
                self.deliberating.insert(id);
            }
            Deed::CancelJob(number) => {
                _ = self.residence.peek(id, |slot| slot.pending().jobs.retain(|job| job.number != number))
            }
            ordinary => self.outbox.carry_out(id, context, ordinary, end),
        }
    }

    /// Takes the turn of a retired agent, which is to send its mail back.
    pub(super) fn return_mail(&mut self, id: AgentId, time: Time) {
        let (slot, mut mail) = (self.residence.slot(id), Vec::new());
        slot.presence = Presence::Gone;
        slot.pending().inbox.deliver(time, &self.shared.scenario, &mut self.outbox.mailbox.link_counts, &mut mail);
        let (roster, arrives) = (self.shared.roster(), time + self.timing.message_latency);
        for envelope in mail.iter().filter(|envelope| !envelope.returned) {
            self.outbox.return_to_sender(&roster, envelope, roster.name(id), arrives);
        }
        drop(roster);
        self.plan(id);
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
        self.failed.push(agent);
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
        self.residence.release(id);
        let place = self.residence.place(id);
        let slot = self.residence.at(place);
        (slot.presence, slot.free_at) = (Presence::Gone, free_at);
        slot.pending.take_if(|pending| {
            (pending.jobs, pending.stimuli) = Default::default();
            pending.inbox.is_blank()
        });
        self.plan(id);
    }

    pub(super) fn announce(&mut self, context: &mut Context, verb: Verb, object: &str, end: Time) {
        let sequence = context.next_deed();
        self.change(Change { agent: context.name.clone(), sequence, verb, object: object.to_owned() }, end);
    }

    /// Has every roster, this gateway's too, apply a change one message latency after `end`.
    fn change(&mut self, change: Change, end: Time) {
        let time = end + self.timing.message_latency;
        self.outbox.batches.push(Destination::Participants, time, Cargo::Changes, &change);
        self.arrivals.changes.push(time, change);
    }
}
