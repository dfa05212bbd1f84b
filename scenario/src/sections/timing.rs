use serde::Deserialize;

use crate::{Error, Settings, Span, Spread, Time};

/// No time or latency may be larger, which keeps their sums below [`Time::NEVER`].
const LONGEST: u64 = 1 << 58;

/// `[time]`: when agents take turns, and how long percepts, actions and messages take.
///
/// A time-stepped run is the case in which all of this follows from `step`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Timing {
    /// The time between ticks; `None` in an event-driven run.
    pub step: Option<Span>,
    /// No agent takes a turn after this time.
    pub end: Time,
    /// From sensing the world to the percept's arrival.
    pub sense_latency: Spread,
    /// From the end of a turn to its actions landing.
    pub act_latency: Spread,
    /// From the end of a turn to its messages arriving.
    pub message_latency: Span,
    /// The time between one agent's percepts; `None` if only the world decides.
    pub sense_period: Option<Spread>,
    /// The longest step in which a continuous world is advanced; `None` for one step up to each event.
    pub world_step: Option<Span>,
}

#[derive(Deserialize)]
struct Table {
    step: Option<Span>,
    end: Span,
    sense_latency: Option<Spread>,
    act_latency: Option<Spread>,
    message_latency: Option<Span>,
    sense_period: Option<Spread>,
    world_step: Option<Span>,
}

impl Timing {
    pub(crate) fn read(settings: &Settings) -> Result<Self, Error> {
        let table: Table = settings.parse()?;
        let event_keys = [
            ("sense_latency", table.sense_latency),
            ("act_latency", table.act_latency),
            ("message_latency", table.message_latency.map(Spread::fixed)),
            ("sense_period", table.sense_period),
        ];
        let others = [("end", Some(table.end)), ("step", table.step), ("world_step", table.world_step)];
        for (key, spread) in event_keys.into_iter().chain(others.map(|(key, span)| (key, span.map(Spread::fixed)))) {
            let Some(spread) = spread else { continue };
            settings.require(spread.least() >= Span::ONE, key, "must be at least 1")?;
            settings.require(spread.most().get() <= LONGEST, key, format_args!("must be at most {LONGEST}"))?;
        }
        let (end, world_step) = (Time::ZERO + table.end, table.world_step);

        let Some(step) = table.step else {
            let (Some(sense_latency), Some(act_latency)) = (table.sense_latency, table.act_latency) else {
                return Err(settings.error(
                    "give `step` for a time-stepped run, or `sense_latency` and `act_latency` for an event-driven one",
                ));
            };
            let message_latency = table.message_latency.unwrap_or(sense_latency.least() + act_latency.least());
            let sense_period = table.sense_period;
            return Ok(Self { step: None, end, sense_latency, act_latency, message_latency, sense_period, world_step });
        };
        for (key, spread) in event_keys {
            settings.require(spread.is_none(), key, "belongs to event-driven runs; remove it or `time.step`")?;
        }
        settings.require(step.get() >= 2, "step", "must be at least 2: acting and sensing each take half a step")?;
        settings.require(table.end >= step, "end", format_args!("is before the first tick, at time {step}"))?;
        Ok(Self {
            step: Some(step),
            end,
            sense_latency: Spread::fixed(Span::new(step.get() / 2)),
            act_latency: Spread::fixed(Span::new(step.get().div_ceil(2))),
            message_latency: step,
            sense_period: Some(Spread::fixed(step)),
            world_step,
        })
    }

    /// The first time from `time` on at which an agent can take a turn: the next tick of a time-stepped run.
    pub fn align(&self, time: Time) -> Time {
        match self.step {
            Some(step) => Time::ZERO + Span::new((time - Time::ZERO).get().max(1).next_multiple_of(step.get())),
            None => time,
        }
    }

    /// The least time from an agent's turn to anything it does reaching the world or another agent.
    pub fn output_latency(&self) -> Span {
        self.act_latency.least().min(self.message_latency)
    }
}
