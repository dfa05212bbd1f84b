//! The run itself: take a grant, let agents work, send what they did, ask for the next time.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use latchwork_participant::Arrival;
use latchwork_rti::Callback;
use latchwork_scenario::{Metrics, Summary, Time};
use tokio::time::{MissedTickBehavior, interval, sleep};

use super::link::Link;
use crate::Error;
use crate::engine::Engine;
use crate::workers::Complaints;

/// How often a gateway that waits for charged thinking looks at the time used so far: at first, and at the least.
const METER_POLL: (Duration, Duration) = (Duration::from_millis(1), Duration::from_millis(16));
const WATCH_PERIOD: Duration = Duration::from_millis(500);

/// A stretch of wall-clock time in which the gateway has not been able to ask for a later time.
struct Stall {
    at: Time,
    since: Instant,
    complaints: Complaints,
}

impl Link<'_> {
    pub(super) async fn play(mut self, mut engine: Engine) -> Result<Summary, Error> {
        let limits = self.shared.scenario.groups.iter().filter_map(|group| group.time_limit);
        let period = limits.map(|limit| limit / 8).fold(WATCH_PERIOD, Duration::min).max(METER_POLL.0);
        let mut watch = interval(period);
        watch.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let progress = self.shared.progress.clone();
        let (mut stall, mut poll_in, mut shown) = (None, METER_POLL.0, Metrics::default());

        loop {
            self.serve_watchers();
            engine.work().await?;
            self.send(&mut engine).await?;
            if engine.is_done() {
                return Ok(self.participant.report(&engine.into_tally()).await?);
            }
            if self.participant.federate.time_request().is_none()
                && let Some(time) = engine.next_request()
            {
                self.show_progress(&engine.outbox.metrics, engine.now, &mut shown).await?;
                if stall.take().is_some() {
                    self.participant.federate.set_activity(None);
                }
                poll_in = METER_POLL.0;
                match self.shared.scenario.time.step {
                    Some(_) => self.participant.federate.time_advance_request(time.get())?,
                    None => self.participant.federate.next_message_request(time.get())?,
                }
            }

            let polls = engine.is_metering() && self.participant.federate.time_request().is_none();
            let poll = async move { if polls { sleep(poll_in).await } else { std::future::pending().await } };
            tokio::select! {
                biased;
                () = progress.notified() => {}
                granted = self.next_grant(&mut engine) => {
                    self.participant.run.members.take_newly_lost().into_iter().for_each(|gateway| engine.lose(gateway));
                    engine.grant(granted?)?;
                }
                () = poll => {}
                _ = watch.tick() => {
                    engine.enforce_limits()?;
                    self.report_stall(&engine, &mut stall);
                }
            }
            if polls {
                poll_in = (poll_in * 2).min(METER_POLL.1);
            }
        }
    }

    /// Takes in callbacks up to the next grant. Cancel-safe.
    async fn next_grant(&mut self, engine: &mut Engine) -> Result<Time, Error> {
        loop {
            match self.participant.next_arrival().await? {
                Some(Arrival::Batch(batch)) => engine.arrivals.batches.push(batch),
                Some(Arrival::Callback(Callback::TimeAdvanceGrant { time })) => return Ok(Time::new(time.as_i64())),
                Some(Arrival::Callback(Callback::ReceiveInteraction(interaction))) => self.receive(interaction, engine),
                Some(Arrival::Callback(Callback::ProvideAttributeValueUpdate { object, .. })) => {
                    self.phases.provide(object, &self.shared.codecs.activity, &mut self.participant.federate)?;
                }
                _ => {}
            }
        }
    }

    fn serve_watchers(&self) {
        let members = &self.participant.run.members;
        // Not written unless they change, as every turn reads them.
        for (flag, value) in
            [(&self.shared.watched, members.is_watched()), (&self.shared.traced, members.is_recorded())]
        {
            if flag.load(Ordering::Relaxed) != value {
                flag.store(value, Ordering::Relaxed);
            }
        }
    }

    async fn show_progress(&mut self, metrics: &Metrics, now: Time, shown: &mut Metrics) -> Result<(), Error> {
        if self.participant.run.members.is_watched() && metrics != shown {
            shown.clone_from(metrics);
            self.participant.show_progress(shown, now + Engine::lookahead(&self.shared.scenario.time)).await?;
        }
        Ok(())
    }

    /// Tells the log and the RTI, which tells those who wait, which agent holds this gateway up.
    fn report_stall(&mut self, engine: &Engine, stall: &mut Option<Stall>) {
        let Some(holdup) = engine.holdup().filter(|_| self.participant.federate.time_request().is_none()) else {
            return;
        };
        let Some(stall) = stall.as_mut().filter(|stall| stall.at == engine.now) else {
            *stall = Some(Stall { at: engine.now, since: Instant::now(), complaints: Complaints::default() });
            return;
        };
        stall.complaints.make(stall.since.elapsed(), engine.now, &holdup);
        self.participant.federate.set_activity(Some(holdup));
    }
}
