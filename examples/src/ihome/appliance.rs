use std::collections::BTreeMap;

use latchwork_environment_federate::taems::{Command, Situation, State};
use latchwork_gateway::{Agent, Result, Setup, Turn, async_trait};
use latchwork_scenario::roster::Profile;
use serde::Deserialize;

use super::chore::Chore;
use super::forecast::{Forecast, Slot};
use super::negotiation::{Negotiator, Outlook};

/// How many ticks before its chore can begin an appliance starts to watch its sensors and to negotiate.
const NOTICE: u64 = 8;

/// The keys of a group of appliances.
#[derive(Debug, Deserialize)]
pub struct Settings {
    /// Whether they negotiate; true by default.
    coordinate: Option<bool>,
}

/// An appliance. It knows nothing of the home but its subjective view, so it works with any task file.
#[derive(Debug)]
pub struct Appliance {
    /// The length of a tick.
    tick: u64,
    /// By quantity, the most exact sensor that it may read.
    sensors: BTreeMap<String, String>,
    /// Known from its first percept on.
    chore: Option<Chore>,
    /// For each resource, the latest reading.
    levels: Vec<f64>,
    /// The step under way, and the tick at which it was ordered.
    running: Option<(usize, u64)>,
    negotiator: Option<Negotiator>,
}

impl Appliance {
    pub(super) fn new(settings: Settings, setup: Setup<'_>) -> Result<Self> {
        let tick = setup.scenario.time.step.ok_or("appliances need a time-stepped run; set `time.step`")?.get();
        let mut profile = Profile::default();
        (profile.group, profile.location) = (setup.group.name.clone(), setup.group.location.clone());
        let mut readable = Vec::from_iter(&setup.scenario.sensors);
        readable.retain(|(_, sensor)| sensor.readers.matches(profile.party(setup.name)));
        readable.sort_by(|(_, a), (_, b)| b.noise.total_cmp(&a.noise));
        Ok(Self {
            tick,
            sensors: readable.into_iter().map(|(name, sensor)| (sensor.quantity.clone(), name.clone())).collect(),
            chore: None,
            levels: Vec::new(),
            running: None,
            negotiator: settings.coordinate.unwrap_or(true).then(|| Negotiator::new(setup.name, &setup.group.members)),
        })
    }

    /// Takes in the percept and the readings, and says whether the step under way has met an overload.
    fn observe(&mut self, turn: &Turn<Self>) -> bool {
        if let Some(view) = turn.percept().and_then(|situation| situation.view.as_ref()) {
            self.levels = view.resources.iter().map(|it| if it.consumable { it.capacity } else { it.load }).collect();
            self.chore = Some(Chore::new(view, self.tick, turn.scenario().time.end.get()));
        }
        let (Some(chore), Some(situation)) = (&mut self.chore, turn.percept()) else { return false };
        for (resource, level) in chore.resources.iter().zip(&mut self.levels) {
            let reading = turn.readings().iter().find(|it| Some(&it.sensor) == self.sensors.get(&resource.name));
            *level = reading.and_then(|reading| reading.value.clone().ok()).unwrap_or(*level);
        }
        let Some((step, ordered)) = self.running else { return false };
        let attempt = situation.attempts.iter().find(|attempt| attempt.method == chore.steps[step].method);
        match attempt.filter(|attempt| attempt.began.get().cast_unsigned() > ordered * self.tick) {
            Some(attempt) if attempt.state == State::Running => return attempt.degraded,
            Some(attempt) if attempt.state != State::Aborted => chore.finish(step),
            _ => {}
        }
        self.running = None;
        false
    }
}

#[async_trait]
impl Agent for Appliance {
    type Percept = Situation;
    type Action = Command;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        let is_degraded = self.observe(turn);
        let (Some(chore), now) = (&self.chore, turn.time().get().cast_unsigned() / self.tick) else { return Ok(()) };
        let outlook = Outlook { chore, stocks: &self.levels, now };
        if let Some(negotiator) = &mut self.negotiator {
            negotiator.listen(outlook, turn)?;
        }
        let begins = chore.options(now).map(|(steps, ..)| chore.steps[steps[0]].earliest).min();
        if begins.is_some_and(|begins| begins <= now + NOTICE) || self.running.is_some() {
            let sensors = chore.resources.iter().filter_map(|resource| self.sensors.get(&resource.name));
            sensors.for_each(|sensor| turn.read_sensor(sensor));
        }

        if let Some((step, ordered)) = self.running {
            // Two that found a resource free at the same tick collide. Each then gives way with an even chance.
            let has_time = chore.options(now + 2).any(|(steps, ..)| steps[0] == step);
            let has_just_begun = now <= ordered + 2 && now + 1 < ordered + chore.steps[step].length;
            if is_degraded && has_just_begun && has_time && turn.random().chance(0.5) {
                turn.effect(Command::abort(&chore.steps[step].method));
                self.negotiator.iter_mut().try_for_each(|negotiator| negotiator.release(now, turn))?;
            }
            return Ok(());
        }
        if begins.is_none_or(|begins| begins > now + NOTICE) {
            return Ok(());
        }
        if let Some(negotiator) = self.negotiator.as_mut().filter(|negotiator| !negotiator.has_booking()) {
            negotiator.propose(outlook, turn)?;
        }
        let step = match self.negotiator.as_ref().filter(|negotiator| negotiator.has_booking()) {
            // Somebody may overrun, or not have heard of the booking, so it is still worth a look before starting.
            Some(negotiator) => negotiator.due(now).filter(|&step| {
                let has_time = chore.options(now + 1).any(|(steps, ..)| steps[0] == step);
                !has_time || sensed_yield(outlook, step) >= 1.0
            }),
            None => choose_alone(outlook),
        };
        if let Some(step) = step {
            turn.effect(Command::start(&chore.steps[step].method));
            self.negotiator.iter_mut().try_for_each(|negotiator| negotiator.start(slot(outlook, step), turn))?;
            self.running = Some((step, now));
        }
        Ok(())
    }
}

fn slot(Outlook { chore, now, .. }: Outlook<'_>, step: usize) -> Slot {
    Slot { start: now, end: now + chore.steps[step].length, uses: chore.steps[step].uses.clone() }
}

/// The share of its quality that a step would keep if it started now, and all stayed as the sensors show it.
fn sensed_yield(outlook: Outlook<'_>, step: usize) -> f64 {
    let (resources, slot) = (&outlook.chore.resources, slot(outlook, step));
    let others =
        resources.iter().zip(outlook.stocks).map(|(it, level)| if it.consumable { 0.0 } else { level - it.load });
    let mut forecast = Forecast::new(resources, outlook.stocks, outlook.now);
    forecast.claim(&Slot { uses: others.collect(), ..slot });
    forecast.yield_of(&slot)
}

/// The step to start now, going by the sensors alone. It waits for the best plan's resources while that plan has
/// time to spare, and then weighs the overload against a lesser plan.
fn choose_alone(outlook: Outlook<'_>) -> Option<usize> {
    let Outlook { chore, now, .. } = outlook;
    let choices = chore.options(now).map(|(steps, quality, last)| {
        let (step, kept) = (steps[0], sensed_yield(outlook, steps[0]));
        let waits = now < chore.steps[step].earliest || (kept < 1.0 && now < last);
        if waits { (quality, None) } else { (quality * kept, Some(step)) }
    });
    choices.reduce(|best, next| if next.0 > best.0 { next } else { best })?.1
}
