//! One agent's place on its gateway, and what waits for it there.

use latchwork_fom::ParameterValues;
use latchwork_mailbox::routing::Inbox;
use latchwork_scenario::sections::Timing;
use latchwork_scenario::{Span, Time};

use crate::Reading;
use crate::context::Input;
use crate::thinking::{Ended, RunningJob};
use crate::workers::Body;

#[derive(Default)]
pub(super) enum Presence {
    /// Between turns.
    Here(Body),
    /// With a worker.
    Thinking,
    /// It has asked to move, and waits for the answer.
    Leaving(Box<Leaving>),
    /// On its way here, or on another gateway.
    #[default]
    Away,
    /// Retired. Its place stays, to return its mail.
    Gone,
}

pub(super) struct Leaving {
    pub(super) body: Body,
    pub(super) state: Vec<u8>,
    /// What the link adds to its journey.
    pub(super) delay: Span,
}

pub(crate) enum Sensation {
    Percept(ParameterValues),
    Reading(Reading),
}

#[derive(Default)]
pub(super) struct Slot {
    pub(super) presence: Presence,
    pub(super) inbox: Inbox,
    /// Each with the times at which it arrives and was sensed, in the order of arrival.
    pub(super) sensations: Vec<(Time, Time, Sensation)>,
    /// What was sensed before this time was meant for where the agent was before it moved.
    pub(super) sensing_since: Time,
    pub(super) jobs: Vec<RunningJob>,
    /// It takes no turn before this: two thinks of one agent never overlap.
    pub(super) free_at: Time,
    /// The time under which the engine's agenda lists it.
    pub(super) planned: Option<Time>,
}

impl Slot {
    /// The earliest time at which a job that is still running could give the agent a turn.
    pub(super) fn job_floor(&self, timing: &Timing) -> Option<Time> {
        let running = self.jobs.iter().filter(|job| job.ended.is_none());
        running.map(|job| timing.align(job.due.max(self.free_at))).min()
    }

    /// When its next turn is, as far as is known. `None` also while a job might yet end by then.
    pub(super) fn next_turn(&self, timing: &Timing) -> Option<Time> {
        let cause = match &self.presence {
            Presence::Here(body) if timing.step.is_some() || body.context.is_first() => Time::ZERO,
            Presence::Here(body) if !body.context.own.notices.is_empty() => Time::ZERO,
            Presence::Here(body) => {
                let timer = body.context.own.timers.first().map(|(time, _)| *time);
                let sensation = self.sensations.first().map(|(arrives, ..)| *arrives);
                let results = self.jobs.iter().filter(|job| job.ended.is_some()).map(|job| job.due);
                [timer, sensation, self.inbox.next_arrival()].into_iter().flatten().chain(results).min()?
            }
            Presence::Gone => self.inbox.next_arrival()?,
            Presence::Thinking | Presence::Leaving(_) | Presence::Away => return None,
        };
        let time = timing.align(cause.max(self.free_at));
        (time <= timing.end && self.job_floor(timing).is_none_or(|floor| time < floor)).then_some(time)
    }

    /// Fills the agent's sensor with all that is due by its turn, mail aside. Gives the failure of a job, if one is.
    pub(super) fn load(&mut self, body: &mut Body) -> Option<String> {
        let context = &mut *body.context;
        let (now, own) = (context.time, &mut context.own);
        let Input { percepts, readings, timers, notices, results, .. } = &mut context.input;
        let arrived = self.sensations.partition_point(|(arrives, ..)| *arrives <= now);
        for (_, sensed, sensation) in self.sensations.drain(..arrived) {
            match sensation {
                Sensation::Percept(values) => percepts.push((sensed, values)),
                Sensation::Reading(reading) => readings.push(reading),
            }
        }
        let gone_off = own.timers.partition_point(|(time, _)| *time <= now);
        timers.extend(own.timers.drain(..gone_off).map(|(_, label)| label));
        notices.append(&mut own.notices);

        let due = self.jobs.extract_if(.., |job| job.ended.is_some() && job.due <= now);
        let ended: Vec<(u64, Ended)> = due.filter_map(|mut job| Some((job.number, job.ended.take()?))).collect();
        for (number, outcome) in ended {
            match outcome {
                Ok(result) => results.push((number, result)),
                Err(error) => return Some(format!("its background job failed: {error}")),
            }
        }
        None
    }
}
