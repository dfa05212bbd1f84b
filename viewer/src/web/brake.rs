//! Pause, step and speed: a federate that regulates time only while it has to hold the run back.
//!
//! It is constrained too, so it never gets ahead of a slow federation, and a pause takes hold within a tick.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use latchwork_rti::{Call, Callback, Federate, LogicalTime, LogicalTimeInterval, ResignAction};
use latchwork_scenario::sections::Timing;
use latchwork_scenario::{Scenario, Time};
use serde::Serialize;
use tokio::time::{MissedTickBehavior, interval, sleep_until};

use super::Shared;
use crate::observer::Vocabulary;
use crate::{Error, lock};

const LANES_PERIOD: Duration = Duration::from_millis(100);

/// What the page has asked for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub(super) struct Controls {
    pub(super) paused: bool,
    /// Ticks a second; `None` is flat out.
    pub(super) pace: Option<f64>,
    /// Ticks still to be taken although it is paused.
    pub(super) steps: u32,
}

pub(super) struct Brake<'a> {
    federate: Federate,
    shared: &'a Shared,
    timing: Option<Timing>,
    /// In an event-driven run: the calls that subscribe to the events that count as ticks, and those that undo them.
    events: Option<[Vec<Call>; 2]>,
    /// The controls while no page is open.
    unattended: Controls,
    /// Whether it waits for the RTI, and can ask for nothing else.
    is_busy: bool,
    /// Whether it stands where there is no whole tick to show.
    is_between_ticks: bool,
    next_tick: Instant,
}

impl<'a> Brake<'a> {
    pub(super) fn new(
        mut federate: Federate,
        shared: &'a Shared,
        scenario: Option<&Scenario>,
        pace: Option<f64>,
    ) -> Result<Self, Error> {
        federate.set_holding_time(true);
        shared.controls.send_modify(|controls| controls.pace = controls.pace.or(pace));
        let timing = scenario.map(|scenario| scenario.time);
        let is_event_driven = timing.is_some_and(|timing| timing.step.is_none());
        Ok(Self {
            events: Vocabulary::bind(&federate)?.filter(|_| is_event_driven).as_ref().map(event_subscriptions),
            federate,
            shared,
            timing,
            unattended: Controls { pace, ..Controls::default() },
            is_busy: false,
            is_between_ticks: false,
            next_tick: Instant::now(),
        })
    }

    pub(super) async fn run(&mut self) -> Infallible {
        let Err(error) = self.serve().await;
        // If the RTI is lost, the observer says so. Whatever else it was, the run must not stay held.
        tracing::debug!("the page's controls no longer work: {error}");
        _ = self.federate.disable_time_regulation().await;
        std::future::pending().await
    }

    async fn serve(&mut self) -> Result<Infallible, Error> {
        let mut controls = self.shared.controls.subscribe();
        let mut lanes = interval(LANES_PERIOD);
        lanes.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let is_paced = self.apply().await?;
            tokio::select! {
                callback = self.federate.next_callback() => self.take(callback?).await?,
                _ = controls.changed() => self.next_tick = Instant::now(),
                () = sleep_until(self.next_tick.into()), if is_paced => {}
                _ = lanes.tick() => self.look_around().await?,
            }
        }
    }

    async fn take(&mut self, callback: Callback) -> Result<(), Error> {
        match callback {
            Callback::TimeAdvanceGrant { .. } | Callback::TimeConstrainedEnabled { .. } => self.is_busy = false,
            Callback::AnnounceSynchronizationPoint { label, .. } => {
                self.federate.synchronization_point_achieved(&label, true).await?;
            }
            _ => {}
        }
        Ok(())
    }

    async fn look_around(&mut self) -> Result<(), Error> {
        if self.shared.is_attended() {
            let lanes = self.federate.status().await?.federation(self.federate.federation()).cloned();
            lock(&self.shared.board).lanes = lanes.map(Arc::new);
        } else {
            self.shared.controls.send_if_modified(|it| std::mem::replace(it, self.unattended) != self.unattended);
        }
        Ok(())
    }

    /// Does what the controls call for now, and says whether it has a tick to take at `next_tick`.
    pub(super) async fn apply(&mut self) -> Result<bool, Error> {
        if self.is_busy || self.federate.time().is_final() {
            return Ok(false);
        }
        let Controls { paused, pace, steps } = *self.shared.controls.borrow();
        let (now, mut is_held) = (Instant::now(), false);
        match (self.federate.is_regulating(), pace) {
            (false, None) if !paused => {}
            (true, None) if !paused => self.release().await?,
            (false, _) => self.engage().await?,
            (true, _) if self.is_between_ticks || !paused && now >= self.next_tick => {
                let period = pace.and_then(|pace| Duration::try_from_secs_f64(1.0 / pace).ok()).unwrap_or_default();
                // It makes up for a late timer, but does not rush to catch up after a hold-up.
                self.next_tick = now.max(self.next_tick + period);
                self.tick()?;
            }
            _ if paused && steps > 0 => {
                self.shared.controls.send_modify(|controls| controls.steps = controls.steps.saturating_sub(1));
                self.tick()?;
            }
            _ => is_held = paused,
        }
        lock(&self.shared.board).is_held = is_held;
        Ok(!paused && pace.is_some() && !self.is_busy)
    }

    async fn engage(&mut self) -> Result<(), Error> {
        let time = Time::new(self.federate.become_regulating(1).await?.as_i64()).min(Time::NEVER);
        self.is_between_ticks = self.timing.is_some_and(|timing| time == Time::ZERO || timing.align(time) != time);
        self.federate.enable_time_constrained().await?;
        self.is_busy = true;
        if let Some([subscribe, _]) = &self.events {
            self.federate.call_each(subscribe.clone()).await?;
        }
        Ok(())
    }

    async fn release(&mut self) -> Result<(), Error> {
        if let Some([_, unsubscribe]) = &self.events {
            self.federate.call_each(unsubscribe.clone()).await?;
        }
        self.federate.disable_time_regulation().await?;
        Ok(self.federate.disable_time_constrained().await?)
    }

    fn tick(&mut self) -> Result<(), Error> {
        let later = self.federate.time() + LogicalTimeInterval::from(1);
        (self.is_busy, self.is_between_ticks) = (true, false);
        Ok(match self.timing {
            Some(_) if self.events.is_some() || later.as_i64() >= Time::NEVER.get() => {
                self.federate.next_message_request(LogicalTime::FINAL)
            }
            Some(timing) => self.federate.time_advance_request(timing.align(Time::new(later.as_i64())).get()),
            None => self.federate.time_advance_request(later),
        }?)
    }

    pub(super) async fn resign(self) {
        // If the RTI has gone, there is nothing left to resign from.
        _ = self.federate.resign(ResignAction::default()).await;
    }
}

fn event_subscriptions(Vocabulary { codecs, mail }: &Vocabulary) -> [Vec<Call>; 2] {
    let (class, plain) = (codecs.mailbox.class(), [codecs.progress.class(), codecs.change.class()]);
    let subscribe = [
        Call::SubscribeObjectClassAttributes { class, attributes: codecs.mailbox.attributes().into() },
        Call::SubscribeObjectClassDirectedInteractions { class, interactions: vec![mail.class()], universally: true },
    ];
    let unsubscribe = [Call::UnsubscribeObjectClassDirectedInteractions { class, interactions: None }];
    [
        plain.map(|class| Call::SubscribeInteractionClass { class }).into_iter().chain(subscribe).collect(),
        plain.map(|class| Call::UnsubscribeInteractionClass { class }).into_iter().chain(unsubscribe).collect(),
    ]
}
