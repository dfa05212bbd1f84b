//! One agent's place on its gateway, and what waits for it there.

use std::collections::VecDeque;

use latchwork_fom::ParameterValues;
use latchwork_mailbox::routing::Inbox;
use latchwork_scenario::roster::AgentId;
use latchwork_scenario::sections::Timing;
use latchwork_scenario::{LinkCounts, Span, Time};

use crate::context::Input;
use crate::thinking::{Ended, RunningJob};
use crate::workers::Resident;
use crate::{Context, Reading};

#[derive(Default)]
pub(super) enum Presence {
    /// Between turns.
    Here(Resident),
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
    pub(super) resident: Resident,
    pub(super) state: Vec<u8>,
    /// What the link adds to its journey.
    pub(super) delay: Span,
}

/// A percept or a reading that has reached the gateway.
pub(super) struct Stimulus {
    pub(super) arrives: Time,
    pub(super) sensed: Time,
    pub(super) content: Sensed,
}

pub(super) enum Sensed {
    Percept(ParameterValues),
    Reading(Box<Reading>),
}

impl Stimulus {
    #[inline]
    pub(super) fn hand_over(self, input: &mut Input) {
        match self.content {
            Sensed::Percept(values) => input.percepts.push((self.sensed, values)),
            Sensed::Reading(reading) => input.readings.push(*reading),
        }
    }
}

/// What an agent has on its gateway beside itself. Most have none of it between their turns.
#[derive(Default)]
pub(super) struct Pending {
    pub(super) inbox: Inbox,
    /// In the order of arrival.
    pub(super) stimuli: VecDeque<Stimulus>,
    /// What was sensed before this time was meant for where the agent was before it moved.
    pub(super) sensing_since: Time,
    pub(super) jobs: Vec<RunningJob>,
}

pub(super) struct Slot {
    pub(super) id: AgentId,
    pub(super) presence: Presence,
    /// It takes no turn before this: two thinks of one agent never overlap.
    pub(super) free_at: Time,
    /// The time under which the engine's agenda lists it.
    pub(super) planned: Option<Time>,
    /// Whether it has a turn at every tick, and the federate need not watch over each.
    pub(super) keeps_step: bool,
    pub(super) pending: Option<Box<Pending>>,
}

impl Slot {
    pub(super) fn new(id: AgentId) -> Self {
        Self { id, presence: Presence::Away, free_at: Time::ZERO, planned: None, keeps_step: false, pending: None }
    }

    pub(super) fn pending(&mut self) -> &mut Pending {
        self.pending.get_or_insert_default()
    }

    pub(super) fn jobs(&self) -> &[RunningJob] {
        self.pending.as_ref().map_or(&[], |pending| &pending.jobs)
    }

    /// Whether its turns are taken with its block's, in a [`Tick`](super::Tick), rather than put on the agenda.
    #[inline]
    pub(super) fn is_in_step(&self) -> bool {
        self.keeps_step && matches!(self.presence, Presence::Here(_)) && self.jobs().is_empty()
    }

    pub(super) fn stimulate(&mut self, stimulus: Stimulus) {
        if !matches!(self.presence, Presence::Gone) && stimulus.sensed >= self.pending().sensing_since {
            self.pending().stimuli.push_back(stimulus);
        }
    }

    /// The earliest time at which a job that is still running could give the agent a turn.
    pub(super) fn job_floor(&self, timing: &Timing) -> Option<Time> {
        let running = self.jobs().iter().filter(|job| job.ended.is_none());
        running.map(|job| timing.align(job.due.max(self.free_at))).min()
    }

    /// When its next turn is, as far as is known. `None` also while a job might yet end by then.
    pub(super) fn next_turn(&self, timing: &Timing) -> Option<Time> {
        let mail = self.pending.as_ref().and_then(|pending| pending.inbox.next_arrival());
        let cause = match &self.presence {
            Presence::Here(it) if timing.step.is_some() || !it.own.has_begun || !it.own.notices.is_empty() => {
                Time::ZERO
            }
            Presence::Here(resident) => {
                let stimulus = self.pending.as_ref().and_then(|pending| Some(pending.stimuli.front()?.arrives));
                let results = self.jobs().iter().filter(|job| job.ended.is_some()).map(|job| job.due);
                [resident.own.timers.next_time(), stimulus, mail].into_iter().flatten().chain(results).min()?
            }
            Presence::Gone => mail?,
            Presence::Thinking | Presence::Leaving(_) | Presence::Away => return None,
        };
        let time = timing.align(cause.max(self.free_at));
        (time <= timing.end && self.job_floor(timing).is_none_or(|floor| time < floor)).then_some(time)
    }

    /// Moves all that is pending and due by the agent's turn to its context. Gives the failure of a job, if one is.
    pub(super) fn load(&mut self, context: &mut Context, counts: &mut LinkCounts) -> Option<String> {
        let (Pending { inbox, stimuli, jobs, sensing_since }, now) = (&mut **self.pending.as_mut()?, context.time);
        let arrived = stimuli.partition_point(|stimulus| stimulus.arrives <= now);
        stimuli.drain(..arrived).for_each(|stimulus| stimulus.hand_over(&mut context.input));

        let due = jobs.extract_if(.., |job| job.ended.is_some() && job.due <= now);
        let ended: Vec<(u64, Ended)> = due.filter_map(|mut job| Some((job.number, job.ended.take()?))).collect();
        for (number, outcome) in ended {
            match outcome {
                Ok(result) => context.input.results.push((number, result)),
                Err(error) => return Some(format!("its background job failed: {error}")),
            }
        }
        inbox.deliver(now, &context.shared.scenario, counts, &mut context.input.mail);
        if inbox.is_blank() && stimuli.is_empty() && jobs.is_empty() && *sensing_since == Time::ZERO {
            self.pending = None;
        }
        None
    }
}
