//! Checks that the tables of a scenario fit together, and that each name in one is defined in another.

use crate::sections::{EventChange, LinkRule, Think};
use crate::{Error, Scenario, Selector, Settings, unknown};

/// Gateways list the times of link events in advance.
const MAX_LINK_EVENT_TIMES: usize = 1_000_000;
const MAX_LINK_EVENT_TIMES_IN_ALL: usize = 20_000_000;

pub(super) fn check(scenario: &Scenario) -> Result<(), Error> {
    groups(scenario)?;
    let file = &scenario.settings;
    for (name, location) in &scenario.locations {
        selector(scenario, &location.admits, &file.key("locations").key(name).key("admits"))?;
    }
    for (name, sensor) in &scenario.sensors {
        let table = file.key("sensors").key(name);
        table.require(sensor.noise >= 0.0, "noise", "must not be negative")?;
        selector(scenario, &sensor.readers, &table.key("readers"))?;
    }
    if let Some(links) = &scenario.links {
        let (rules, partitions) = (file.key("links").key("rules"), file.key("links").key("partitions"));
        for (index, rule) in links.rules.iter().enumerate() {
            link_rule(scenario, rule, &rules.item(index))?;
        }
        for (index, partition) in links.partitions.iter().enumerate() {
            let sides = partitions.item(index).key("sides");
            partition.sides.iter().try_for_each(|side| selector(scenario, side, &sides))?;
        }
    }
    events(scenario)
}

fn groups(scenario: &Scenario) -> Result<(), Error> {
    for group in &scenario.groups {
        let table = &group.settings;
        if let Some(location) = group.location.as_ref().filter(|name| !scenario.locations.contains_key(*name)) {
            return Err(table.key("location").error(unknown("location", location, locations(scenario))));
        }
        table.require(
            group.think == Think::Free || scenario.time.step.is_none(),
            "think",
            "thinking is free in a time-stepped run; replace `time.step` by `time.sense_latency` and `time.act_latency`",
        )?;
    }
    Ok(())
}

fn events(scenario: &Scenario) -> Result<(), Error> {
    let mut link_times = 0;
    for event in &scenario.events {
        match &event.change {
            EventChange::Sensor(change) => {
                let table = event.settings.key("sensor");
                if !scenario.sensors.contains_key(&change.name) {
                    let known = scenario.sensors.keys().map(String::as_str);
                    return Err(table.key("name").error(unknown("sensor", &change.name, known)));
                }
                table.require(change.noise.is_none_or(|noise| noise >= 0.0), "noise", "must not be negative")?;
            }
            EventChange::Link { rule, .. } => {
                link_rule(scenario, rule, &event.settings.key("link"))?;
                let times = event.times(scenario.seed).take(MAX_LINK_EVENT_TIMES + 1).count();
                link_times += times;
                event.settings.require(
                    link_times <= MAX_LINK_EVENT_TIMES_IN_ALL,
                    "every",
                    format_args!("all link events happen at most {MAX_LINK_EVENT_TIMES_IN_ALL} times; set `until`"),
                )?;
                event.settings.require(
                    times <= MAX_LINK_EVENT_TIMES,
                    "every",
                    format_args!("a link event happens at most {MAX_LINK_EVENT_TIMES} times; set `until`"),
                )?;
            }
            EventChange::World(_) | EventChange::Resource(_) => {}
        }
    }
    Ok(())
}

fn link_rule(scenario: &Scenario, rule: &LinkRule, table: &Settings) -> Result<(), Error> {
    table.require(rule.delay_per_kib.is_none_or(|delay| delay >= 0.0), "delay_per_kib", "must not be negative")?;
    selector(scenario, &rule.from, &table.key("from"))?;
    selector(scenario, &rule.to, &table.key("to"))
}

fn selector(scenario: &Scenario, selector: &Selector, place: &Settings) -> Result<(), Error> {
    selector.patterns().iter().try_for_each(|it| scenario.check_pattern(&it.text).map_err(|cause| place.error(cause)))
}

fn locations(scenario: &Scenario) -> impl Iterator<Item = &str> {
    scenario.locations.keys().map(String::as_str)
}
