//! Finding out which agent holds the gateway up, and giving up on one that overruns its wall-clock limit.

use std::time::Duration;

use super::Engine;
use crate::workers::Stage;
use crate::{Error, lock};

impl Engine {
    /// Abandons each turn and job that is over its limit.
    pub(crate) fn enforce_limits(&mut self) -> Result<(), Error> {
        for round in &self.rounds {
            for (_, stage) in &round.turns {
                let mut stage = lock(stage);
                let Stage::Thinking(limit, began) = *stage else { continue };
                let Some(limit) = limit.filter(|&limit| began.elapsed() > limit) else { continue };
                // A thread cannot be stopped, so the federate counts down in its place and starts another.
                *stage = Stage::Abandoned(limit);
                round.finished.count_down(1);
                self.workers.as_ref().map_or(Ok(()), |workers| workers.add()).map_err(Error::Thread)?;
            }
        }
        let roster = self.shared.roster();
        for &id in &self.deliberating {
            let group = roster.profile(id, self.now).and_then(|profile| self.shared.scenario.group(&profile.group));
            let Some(limit) = group.and_then(|group| group.time_limit) else { continue };
            // A job may run for long, but not without being charged for it while the gateway waits.
            self.residence.peek(id, |slot| {
                for job in
                    slot.pending().jobs.iter_mut().filter(|job| job.ended.is_none() && job.progressed.elapsed() > limit)
                {
                    if job.due <= self.timing.align(self.now + latchwork_scenario::Span::ONE) {
                        job.ended =
                            Some(Err(format!("it used no logical time within its time limit of {limit:?}").into()));
                    }
                }
            });
        }
        Ok(())
    }

    /// Says which agent has been holding the gateway up for longest.
    pub(crate) fn holdup(&self) -> Option<String> {
        let turns = self.rounds.iter().flat_map(|round| &round.turns);
        let mut thinking: Vec<(Duration, _)> = turns
            .filter_map(|(id, stage)| match *lock(stage) {
                Stage::Thinking(_, began) => Some((began.elapsed(), *id)),
                _ => None,
            })
            .collect();
        let roster = self.shared.roster();
        if let (Some(tick), Some(workers)) = (&self.tick, &self.workers) {
            let seen = workers.beacons().into_iter().filter_map(|beacon| beacon.look(&roster));
            let in_tick = Vec::from_iter(
                seen.filter(|(_, id, time)| *time == tick.time && thinking.iter().all(|it| it.1 != *id)),
            );
            thinking.extend(in_tick.into_iter().map(|(waited, id, _)| (waited, id)));
        }
        // It is their number that takes the time, and no agent is to blame.
        let is_quick = thinking.iter().all(|(waited, _)| *waited < Duration::from_millis(250));
        let (id, doing) = match thinking.iter().max() {
            Some((_, id)) if !is_quick => (*id, "is still thinking"),
            None if self.tick.is_none() => {
                let floors = self.deliberating.iter().filter_map(|&id| Some((self.job_floor(id)?, id)));
                (floors.min()?.1, "is still deliberating")
            }
            _ => {
                let waiting = self
                    .rounds
                    .iter()
                    .map(|round| round.unclaimed())
                    .chain(self.tick.iter().map(|tick| tick.agents_left()));
                return Some(format!(
                    "{} of its agents have yet to finish their turn",
                    thinking.len() + waiting.sum::<usize>()
                ));
            }
        };
        let others = match thinking.len() {
            0 | 1 => String::new(),
            count => format!(", with {} more", count - 1),
        };
        Some(format!("agent {} {doing}{others}", roster.name(id).abridged()))
    }
}
