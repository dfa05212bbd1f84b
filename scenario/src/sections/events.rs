use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{LinkRule, SensorChange};
use crate::{Error, Seed, Settings, Span, Spread, Time};

/// `[[events]]`: a change at a set time, or at seeded random times.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Event {
    /// What it changes.
    pub change: EventChange,
    /// The table it was read from, for errors.
    pub settings: Settings,
    /// Keys its random stream.
    name: String,
    at: Spread,
    every: Option<Spread>,
    until: Time,
}

/// What a scripted event changes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum EventChange {
    /// The world, in a way that the world defines.
    World(Settings),
    /// One of the world's resources, in a way that the world defines.
    Resource(Settings),
    /// A sensor.
    Sensor(SensorChange),
    /// Links: the rule holds from each time of the event on, for `duration` or for good.
    Link {
        /// Takes precedence over `[links]`, its rules and earlier events.
        rule: LinkRule,
        /// How long it holds each time.
        duration: Option<Span>,
    },
}

#[derive(Deserialize)]
struct Table {
    name: Option<String>,
    at: Option<Spread>,
    every: Option<Spread>,
    until: Option<Time>,
    duration: Option<Span>,
    world: Option<IgnoredAny>,
    resource: Option<IgnoredAny>,
    sensor: Option<SensorChange>,
    link: Option<LinkRule>,
}

impl Event {
    pub(crate) fn read(settings: Settings, end: Time) -> Result<Self, Error> {
        let table: Table = settings.parse()?;
        let at = table.at.or(table.every).ok_or_else(|| settings.error("give `at`, `every` or both"))?;
        settings.require(table.every.is_none_or(|every| every.least() > Span::ZERO), "every", "must be at least 1")?;
        settings.require(table.duration.is_none() || table.link.is_some(), "duration", "goes only with `link`")?;
        settings.require(table.duration != Some(Span::ZERO), "duration", "must be at least 1")?;
        let can_happen = table.until.is_none_or(|until| until >= Time::ZERO + at.least());
        settings.require(can_happen, "until", "is before the first time of the event")?;
        let change = match (table.world, table.resource, table.sensor, table.link) {
            (Some(_), None, None, None) => EventChange::World(settings.key("world")),
            (None, Some(_), None, None) => EventChange::Resource(settings.key("resource")),
            (None, None, Some(sensor), None) => EventChange::Sensor(sensor),
            (None, None, None, Some(rule)) => EventChange::Link { rule, duration: table.duration },
            _ => return Err(settings.error("give exactly one of `world`, `resource`, `sensor` and `link`")),
        };
        // Keyed by its text rather than its position, so that adding an event moves no other.
        let name = table.name.unwrap_or_else(|| settings.to_json().to_string());
        Ok(Self { change, settings, name, at, every: table.every, until: table.until.unwrap_or(end).min(end) })
    }

    /// The times at which it happens, in order. Every federate works out the same ones.
    pub fn times(&self, seed: Seed) -> impl Iterator<Item = Time> + Send + use<> {
        let (mut random, every, until) = (seed.stream("event", &self.name), self.every, self.until);
        let first = Time::ZERO + self.at.draw(&mut random);
        std::iter::successors(Some(first), move |&last| Some(last + every?.draw(&mut random)))
            .take_while(move |&time| time <= until)
    }
}
