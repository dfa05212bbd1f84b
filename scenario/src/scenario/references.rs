//! Checks that the tables of a scenario fit together, and that each name in one is defined in another.

use crate::name::Pattern;
use crate::sections::{EventChange, LinkRule, Think};
use crate::{Error, Scenario, Selector, Settings, unknown};

/// Gateways list the times of link events in advance.
const MAX_LINK_EVENT_TIMES: usize = 1_000_000;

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
    let mut taken = foldhash::HashSet::default();
    for group in &scenario.groups {
        let table = &group.settings;
        if let Some(twice) = group.members.iter().find(|name| !taken.insert(name.as_str())) {
            return Err(table.key("names").error(format_args!("two agents are called `{twice}`")));
        }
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
    for event in &scenario.events {
        match &event.change {
            EventChange::Sensor(change) => {
                let table = event.settings.key("sensor");
                let known = scenario.sensors.keys().map(String::as_str);
                table.require(
                    scenario.sensors.contains_key(&change.name),
                    "name",
                    unknown("sensor", &change.name, known),
                )?;
                table.require(change.noise.is_none_or(|noise| noise >= 0.0), "noise", "must not be negative")?;
            }
            EventChange::Link { rule, .. } => {
                link_rule(scenario, rule, &event.settings.key("link"))?;
                event.settings.require(
                    event.times(scenario.seed).nth(MAX_LINK_EVENT_TIMES).is_none(),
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
    let groups = || scenario.groups.iter().map(|group| group.name.as_str());
    let agents =
        || groups().chain(scenario.groups.iter().flat_map(|group| group.members.iter().map(|name| name.as_str())));
    for Pattern { text, is_location, glob } in selector.patterns() {
        if *is_location {
            if !locations(scenario).any(|name| glob.matches(name)) {
                return Err(place.error(unknown("location", &text[1..], locations(scenario))));
            }
            continue;
        }
        // Spawned agents do not exist yet, so for `client-0/*` it is their ancestor that must.
        let ancestor = wildmatch::WildMatch::new(text.split('/').next().unwrap_or(text));
        if text != "*" && !agents().any(|name| glob.matches(name) || ancestor.matches(name)) {
            return Err(place.error(unknown("agent or group", text, agents())));
        }
    }
    Ok(())
}

fn locations(scenario: &Scenario) -> impl Iterator<Item = &str> {
    scenario.locations.keys().map(String::as_str)
}
