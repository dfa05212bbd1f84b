use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::names::Names;
use crate::sections::{Event, EventChange, Faults, Group, Links, Location, Sensor, Timing};
use crate::settings::Document;
use crate::{Error, Overrides, Seed, Settings};

mod names;
mod references;

/// The newest version of the scenario format, which is also what a file without `version` is taken for.
const VERSION: u32 = 1;
const MAX_GATEWAYS: u32 = 1000;

pub(crate) const TOP_LEVEL_KEYS: &[&str] =
    &["name", "seed", "gateways", "time", "world", "agents", "faults", "locations", "links", "sensors", "events"];

/// Everything that decides a run: read from a file, with any overrides on top, and checked.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scenario {
    /// Its name, which its federation takes too.
    pub name: String,
    /// The seed.
    pub seed: Seed,
    /// The number of gateways.
    pub gateways: u32,
    /// `[time]`.
    pub time: Timing,
    /// The registered kind of world; `empty` if the scenario has no `[world]`.
    pub world_kind: String,
    /// The other keys of `[world]`.
    pub world: Settings,
    /// `[agents]`, in order of name.
    pub groups: Vec<Group>,
    /// `[faults]`.
    pub faults: Faults,
    /// `[locations]`.
    pub locations: BTreeMap<String, Location>,
    /// `[links]`.
    pub links: Option<Links>,
    /// `[sensors]`.
    pub sensors: BTreeMap<String, Sensor>,
    /// `[[events]]`.
    pub events: Vec<Event>,
    /// The whole file, to place errors in.
    pub settings: Settings,
    names: Arc<Names>,
}

#[derive(Deserialize)]
struct Table {
    #[serde(rename = "version")]
    _version: Option<u32>,
    name: String,
    seed: Option<Seed>,
    gateways: Option<u32>,
    #[serde(rename = "time")]
    _time: IgnoredAny,
    world: Option<IgnoredAny>,
    #[serde(default)]
    agents: BTreeMap<String, IgnoredAny>,
    #[serde(default)]
    faults: Faults,
    #[serde(default)]
    locations: BTreeMap<String, Location>,
    links: Option<IgnoredAny>,
    #[serde(default)]
    sensors: BTreeMap<String, Sensor>,
    #[serde(default)]
    events: Vec<IgnoredAny>,
}

#[derive(Deserialize)]
struct WorldTable {
    kind: String,
}

/// A scenario as it travels between processes and stands in recordings.
#[derive(Serialize, Deserialize)]
struct Packed<D> {
    version: u32,
    values: Value,
    source: D,
}

impl Scenario {
    /// Reads a scenario file.
    pub fn load(path: &Path, overrides: &Overrides) -> Result<Self, Error> {
        Self::read(Settings::layered(Settings::document_of(path)?, overrides)?)
    }

    /// Reads a scenario from TOML text. Errors call it `name`, and its paths start from the current folder.
    pub fn parse(name: &str, text: &str, overrides: &Overrides) -> Result<Self, Error> {
        let document = Document { name: name.to_owned(), text: text.to_owned(), ..Document::default() };
        Self::read(Settings::layered(document, overrides)?)
    }

    /// The scenario, overrides included, as one line of JSON that [`Scenario::unpack`] reads.
    pub fn pack(&self) -> String {
        let source = self.settings.document();
        let source = serde_json::json!({
            "name": source.name,
            "text": source.text,
            "folder": source.folder.to_string_lossy(),
            "overridden": source.overridden,
        });
        serde_json::json!(Packed { version: VERSION, values: self.settings.to_json(), source }).to_string()
    }

    /// Reads what [`Scenario::pack`] wrote.
    pub fn unpack(packed: &str) -> Result<Self, Error> {
        let Packed { version, values, source } =
            serde_json::from_str(packed).map_err(|error| Error::new("packed scenario", error.to_string()))?;
        check_version(version.into()).map_err(|cause| Error::new("packed scenario", cause))?;
        Self::read(Settings::root(source, values))
    }

    /// The scenario as TOML: the file's own text if nothing overrides it.
    pub fn to_toml(&self) -> Result<String, Error> {
        match self.settings.document() {
            Document { text, overridden, .. } if overridden.is_empty() => Ok(text.clone()),
            _ => toml::to_string(&self.settings.to_json()).map_err(|error| self.settings.error(error)),
        }
    }

    fn read(settings: Settings) -> Result<Self, Error> {
        // First, because a newer format's keys would otherwise be reported as misspelt.
        if let Some(version) = settings.key("version").to_json().as_u64() {
            check_version(version).map_err(|cause| settings.key("version").error(cause))?;
        }
        let table: Table = settings.parse()?;
        let plain = !table.name.trim().is_empty() && table.name.len() <= 200 && !table.name.contains(char::is_control);
        settings.require(plain, "name", "expected 1 to 200 bytes of text on one line")?;
        let gateways = table.gateways.unwrap_or(1);
        settings.require(
            (1..=MAX_GATEWAYS).contains(&gateways),
            "gateways",
            format_args!("must be from 1 to {MAX_GATEWAYS}"),
        )?;
        let time = Timing::read(&settings.key("time"))?;
        let (WorldTable { kind: world_kind }, world) = match table.world {
            Some(_) => settings.key("world").split(&["kind"])?,
            None => (WorldTable { kind: "empty".to_owned() }, settings.key("world")),
        };
        let (agents, events) = (settings.key("agents"), settings.key("events"));
        Group::check_total(&agents)?;
        let mut scenario = Self {
            name: table.name,
            seed: table.seed.unwrap_or(Seed::new(1)),
            gateways,
            time,
            world_kind,
            world,
            groups: table.agents.keys().map(|name| Group::read(name, &agents.key(name))).collect::<Result<_, _>>()?,
            faults: table.faults,
            locations: table.locations,
            links: table.links.map(|_| Links::read(&settings.key("links"))).transpose()?,
            sensors: table.sensors,
            events: (0..table.events.len())
                .map(|index| Event::read(events.item(index), time.end))
                .collect::<Result<_, _>>()?,
            settings,
            names: Arc::default(),
        };
        scenario.names = Arc::new(Names::new(&scenario)?);
        references::check(&scenario)?;
        Ok(scenario)
    }

    /// The group called `name`.
    pub fn group(&self, name: &str) -> Option<&Group> {
        // A program may have changed the list since it was read.
        self.sorted_group(name).or_else(|| self.groups.iter().find(|group| group.name == name))
    }

    /// The gateway that hosts a location.
    pub fn gateway_of(&self, location: &str) -> Option<u32> {
        let (as_read, pinned) = (&self.names.locations, self.locations.get(location)?.gateway);
        let index = match as_read.binary_search_by(|name| name.as_str().cmp(location)) {
            Ok(index) if as_read.len() == self.locations.len() => index,
            _ => self.locations.keys().position(|name| name == location)?,
        };
        Some(pinned.unwrap_or(index as u32) % self.gateways)
    }

    /// Whether anything can happen to mail on its way.
    pub fn has_link_model(&self) -> bool {
        self.links.is_some() || self.events.iter().any(|event| matches!(event.change, EventChange::Link { .. }))
    }

    /// The first key whose value differs from `other`'s, with the value here and the value there.
    pub fn difference(&self, other: &Self) -> Option<(String, String, String)> {
        let values = |scenario: &Self| {
            let mut values = scenario.settings.to_json();
            values["version"] = VERSION.into();
            values["seed"] = scenario.seed.get().into();
            values["gateways"] = scenario.gateways.into();
            values
        };
        first_difference("", &values(self), &values(other))
    }
}

fn check_version(version: u64) -> Result<(), String> {
    match (1..=VERSION.into()).contains(&version) {
        true => Ok(()),
        false => Err(format!("this Latchwork reads scenarios of version {VERSION}, not {version}")),
    }
}

fn first_difference(key: &str, here: &Value, there: &Value) -> Option<(String, String, String)> {
    match (here, there) {
        (Value::Object(_), Value::Object(_) | Value::Null) | (Value::Null, Value::Object(_)) => {
            let keys = |value| Value::as_object(value).into_iter().flat_map(|table| table.keys());
            // Each key once, or every level would double the work.
            keys(here).chain(keys(there).filter(|inner| here.get(inner).is_none())).find_map(|inner| {
                let path = if key.is_empty() { inner.clone() } else { format!("{key}.{inner}") };
                first_difference(&path, &here[inner], &there[inner])
            })
        }
        (Value::Array(ours), Value::Array(theirs)) if ours.len() == theirs.len() => {
            (0..ours.len()).find_map(|index| first_difference(&format!("{key}[{index}]"), &ours[index], &theirs[index]))
        }
        _ if here == there => None,
        // 1 and 1.0 are the same setting.
        (Value::Number(a), Value::Number(b)) if a.is_f64() != b.is_f64() && a.as_f64() == b.as_f64() => None,
        _ => {
            let show = |value: &Value| if value.is_null() { "not set".to_owned() } else { value.to_string() };
            Some((key.to_owned(), show(here), show(there)))
        }
    }
}
