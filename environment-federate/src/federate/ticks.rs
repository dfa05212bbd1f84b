//! The run itself: advance, settle the world, send what came of it.

use std::time::{Duration, Instant};

use latchwork_participant::{Batch, Destination, Sensation};
use latchwork_scenario::Time;

use super::Run;
use crate::Error;

impl Run<'_> {
    pub(super) async fn play(&mut self) -> Result<(), Error> {
        let began = Instant::now();
        let mut next_tick = began;
        let mut time = self.simulation.begin();
        let codecs = self.codecs;
        // Paced runs are slow on purpose.
        self.participant.federate.set_holding_time(self.options.pace.is_some());
        loop {
            time = self.advance(time).await?;
            let goes_on = self.in_world(|simulation, _| simulation.step(time, codecs))?;
            self.summary.time = time;
            self.show()?;
            if let Some(pace) = self.options.pace.filter(|_| goes_on) {
                // After a hold-up it carries on at its pace, rather than rushing to catch up.
                next_tick = Instant::now().max(next_tick + Duration::try_from_secs_f64(1.0 / pace).unwrap_or_default());
                while let Ok(callback) = tokio::time::timeout_at(next_tick.into(), self.next_callback()).await {
                    callback?;
                }
            }
            self.send(time + self.scenario.time.sense_latency.least()).await?;
            if !goes_on {
                break;
            }
            self.summary.ticks += 1;
            time = self.simulation.next_time();
        }
        if self.options.timed {
            self.summary.metrics.add("seconds", began.elapsed().as_secs_f64());
        }
        Ok(())
    }

    /// Advances to `target`, or in an event-driven run to an earlier action, and gives the time granted.
    async fn advance(&mut self, target: Time) -> Result<Time, Error> {
        match self.scenario.time.step {
            _ if target == Time::ZERO => return Ok(target),
            Some(_) => self.participant.federate.time_advance_request(target.get())?,
            None => self.participant.federate.next_message_request(target.get())?,
        }
        loop {
            if let Some(time) = self.next_callback().await? {
                return Ok(time);
            }
        }
    }

    fn show(&mut self) -> Result<(), Error> {
        if self.options.screen.is_some() {
            let (picture, metrics) =
                self.in_world(|simulation, _| Ok((simulation.world.draw(), simulation.metrics())))?;
            let mut so_far = self.summary.clone();
            so_far.metrics = metrics;
            if let (Some(screen), Some(picture)) = (&mut self.options.screen, picture) {
                screen(&picture, &so_far);
            }
        }
        Ok(())
    }

    /// Sends all that came of the time just settled. `soonest` is the earliest timestamp that the lookahead allows.
    async fn send(&mut self, soonest: Time) -> Result<(), Error> {
        let batches = self.simulation.sensations.take();
        for (to, batch) in &batches {
            self.participant.send(*to, batch).await?;
        }
        if self.participant.run.members.has_audience() {
            for (to, batch) in &batches {
                self.mirror(*to, batch).await?;
            }
        }
        self.publish(soonest).await?;
        if self.participant.run.members.is_watched() {
            let metrics = self.in_world(|simulation, _| Ok(simulation.metrics()))?;
            self.participant.show_progress(&metrics, soonest).await?;
        }
        Ok(())
    }

    /// Brings the world's objects up to date for whoever has joined to see them.
    async fn publish(&mut self, time: Time) -> Result<(), Error> {
        let (is_first, is_seen) = (self.summary.ticks == 0, self.participant.run.members.has_audience());
        if self.options.unobserved || !is_first && !is_seen {
            return Ok(());
        }
        match self.in_world(|simulation, objects| simulation.world.publish(objects)) {
            Ok(()) if is_seen => self.objects.send(self.participant, time.get().into()).await?,
            Ok(()) => self.objects.discard(),
            Err(error) if is_first => return Err(error),
            // With nobody looking, the run would have gone on.
            Err(error) => {
                tracing::warn!("{error}; the run goes on, but its objects stay as they are");
                self.options.unobserved = true;
            }
        }
        Ok(())
    }

    /// Sends the items of a batch as interactions of the FOM, for guests and taps.
    async fn mirror(&mut self, to: Destination, batch: &Batch) -> Result<(), Error> {
        let readings = &self.codecs.sensor_reading;
        for sensation in batch.items() {
            let (class, values) = match (sensation?, self.percept_class) {
                (Sensation::Percept { values, .. }, Some(class)) => (class, batch.parameters(values)?),
                (Sensation::Reading(reading), _) => (readings.class(), readings.encode(&reading)?),
                _ => continue,
            };
            self.participant.publish(to, class, values, Some(batch.time), None).await?;
        }
        Ok(())
    }
}
