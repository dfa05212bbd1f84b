//! The run itself: take a grant, let agents work, send what they did, ask for the next time.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use latchwork_rti::Callback;
use latchwork_scenario::model::{Progress, Report};
use latchwork_scenario::{Metrics, Summary, Time};
use tokio::time::{MissedTickBehavior, interval, sleep};

use super::link::Link;
use crate::Error;
use crate::engine::Engine;

/// How often a gateway that waits for charged thinking looks at the time used so far: at first, and at the least.
const METER_POLL: (Duration, Duration) = (Duration::from_millis(1), Duration::from_millis(16));
const WATCH_PERIOD: Duration = Duration::from_millis(500);

/// A stretch of wall-clock time in which the gateway has not been able to ask for a later time.
struct Stall {
    at: Time,
    since: Instant,
    next_log: Duration,
}

impl Link<'_> {
    pub(super) async fn play(mut self, mut engine: Engine) -> Result<Summary, Error> {
        for early in std::mem::take(&mut self.peers.early) {
            self.receive(early, &mut engine)?;
        }
        let limits = self.shared.scenario.groups.iter().filter_map(|group| group.time_limit);
        let period = limits.map(|limit| limit / 8).fold(WATCH_PERIOD, Duration::min).max(METER_POLL.0);
        let mut watch = interval(period);
        watch.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let progress = self.shared.progress.clone();
        let (mut stall, mut poll_in, mut shown) = (None, METER_POLL.0, Metrics::default());

        loop {
            self.serve_watchers(&mut engine);
            engine.work().await?;
            self.send(&mut engine).await?;
            if engine.is_done() {
                return self.finish(engine).await;
            }
            if self.federate.time_request().is_none()
                && let Some(time) = engine.next_request()
            {
                self.show_progress(&engine, &mut shown)?;
                if stall.take().is_some() {
                    self.federate.set_activity(None);
                }
                poll_in = METER_POLL.0;
                match self.shared.scenario.time.step {
                    Some(_) => self.federate.time_advance_request(time.get())?,
                    None => self.federate.next_message_request(time.get())?,
                }
            }

            let polls = engine.is_metering() && self.federate.time_request().is_none();
            let poll = async move { if polls { sleep(poll_in).await } else { std::future::pending().await } };
            tokio::select! {
                biased;
                () = progress.notified() => {}
                granted = self.next_grant(&mut engine) => {
                    self.peers.lost.drain(..).for_each(|gateway| engine.lose(gateway));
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
            match self.peers.next_callback(self.federate).await? {
                Some(Callback::TimeAdvanceGrant { time }) => return Ok(Time::new(time.as_i64())),
                Some(Callback::ReceiveInteraction(interaction)) => self.receive(interaction, engine)?,
                Some(Callback::ProvideAttributeValueUpdate { object, .. })
                    if self.peers.own_mailbox() == Some(object) =>
                {
                    self.peers.describe_mailbox(self.federate)?;
                }
                Some(Callback::ProvideAttributeValueUpdate { object, .. }) => {
                    self.phases.provide(object, &self.shared.codecs.activity, self.federate)?;
                }
                _ => {}
            }
        }
    }

    fn serve_watchers(&self, engine: &mut Engine) {
        engine.mirrors = !self.peers.watchers.is_empty();
        self.shared.traced.store(self.peers.watchers.values().any(|&records| records), Ordering::Relaxed);
    }

    fn show_progress(&mut self, engine: &Engine, shown: &mut Metrics) -> Result<(), Error> {
        if engine.mirrors && engine.metrics != *shown {
            shown.clone_from(&engine.metrics);
            let (codec, metrics) = (&self.shared.codecs.progress, serde_json::json!(shown).to_string());
            let time = engine.now + Engine::lookahead(&self.shared.scenario.time);
            self.federate.send_interaction(
                codec.class(),
                codec.encode(&Progress { metrics })?,
                Some(time.get().into()),
            )?;
        }
        Ok(())
    }

    /// Tells the log and the RTI, which tells those who wait, which agent holds this gateway up.
    fn report_stall(&mut self, engine: &Engine, stall: &mut Option<Stall>) {
        let Some(holdup) = engine.holdup().filter(|_| self.federate.time_request().is_none()) else { return };
        let Some(stall) = stall.as_mut().filter(|stall| stall.at == engine.now) else {
            *stall = Some(Stall { at: engine.now, since: Instant::now(), next_log: Duration::from_secs(3) });
            return;
        };
        let waited = stall.since.elapsed();
        if waited >= stall.next_log {
            tracing::warn!("waiting {} s at time {}: {holdup}", waited.as_secs(), engine.now);
            stall.next_log += stall.next_log.min(Duration::from_secs(30));
        }
        self.federate.set_activity(Some(holdup));
    }

    /// Reports to the environment, and stays until it has heard from every gateway: until then, one may still fail.
    async fn finish(self, engine: Engine) -> Result<Summary, Error> {
        let codecs = &*self.shared.codecs;
        let tally = serde_json::to_string(&engine.into_tally()).map_err(|error| Error::Stopped(error.to_string()))?;
        self.federate.send_interaction(codecs.report.class(), codecs.report.encode(&Report { tally })?, None)?;
        self.federate.time_advance_request(latchwork_rti::LogicalTime::FINAL)?;
        loop {
            if let Some(Callback::ReceiveInteraction(it)) = self.peers.next_callback(self.federate).await?
                && it.class == codecs.run_finished.class()
            {
                let summary = serde_json::from_str(&codecs.run_finished.decode(&it.parameters)?.summary);
                return summary
                    .map_err(|error| Error::Stopped(format!("cannot read the environment's summary: {error}")));
            }
        }
    }
}
