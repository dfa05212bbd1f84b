//! The run itself: advance, settle the world, send what came of it.

use std::time::{Duration, Instant};

use latchwork_participant::Destination;
use latchwork_rti::LogicalTime;
use latchwork_scenario::Time;
use latchwork_scenario::model::Progress;
use latchwork_scenario::roster::Host;

use super::Run;
use crate::Error;
use crate::simulation::{Content, Sensation};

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
        let (codecs, stamp) = (self.codecs, LogicalTime::from(soonest.get()));
        let mut sensations = std::mem::take(&mut self.simulation.sensations);
        for Sensation { host, arrives, content } in sensations.drain(..) {
            let (class, values) = match content {
                Content::Percept(values) => (self.percept_class, values),
                Content::Reading(reading) => {
                    (Some(codecs.sensor_reading.class()), codecs.sensor_reading.encode(&reading)?)
                }
            };
            if let (Some(class), Host::Gateway(index)) = (class, host) {
                self.participant.send(Destination::Gateway(index), class, values, arrives).await?;
            }
        }
        self.simulation.sensations = sensations;

        if !self.options.unobserved {
            self.in_world(|simulation, objects| simulation.world.publish(objects))?;
            self.objects.send(self.participant, stamp).await?;
        }
        if self.participant.run.members.is_watched() {
            let metrics = self.in_world(|simulation, _| Ok(serde_json::to_string(&simulation.metrics())?))?;
            self.participant.federate.send_interaction(
                codecs.progress.class(),
                codecs.progress.encode(&Progress { metrics })?,
                stamp,
            )?;
        }
        Ok(())
    }
}
