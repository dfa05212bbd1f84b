use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use crate::{AgentName, Error, Selector, Settings};

const MAX_GROUP: u32 = 10_000_000;
const MAX_AGENTS: u64 = 50_000_000;
const GROUP_KEYS: &[&str] =
    &["kind", "count", "names", "gateway", "location", "services", "think", "think_scale", "time_limit"];

/// `[agents.NAME]`: agents of one kind with the same settings.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Group {
    /// The name of the group.
    pub name: String,
    /// The registered kind of its agents.
    pub kind: String,
    /// Its agents' names.
    pub members: Arc<[AgentName]>,
    /// How many of them, from the first, were given a name rather than numbered.
    pub(crate) named: u32,
    /// The gateway that hosts them all, modulo the number of gateways; `None` spreads them.
    pub gateway: Option<u32>,
    /// The location at which they start.
    pub location: Option<String>,
    /// The services they offer from the start.
    pub services: Vec<String>,
    /// How their thinking is charged.
    pub think: Think,
    /// Time units for each unit of declared cost, or for each measured millisecond.
    pub think_scale: f64,
    /// The wall-clock time that one turn may take.
    pub time_limit: Option<Duration>,
    /// The keys that are the kind's own.
    pub settings: Settings,
}

/// How much logical time an agent's thinking takes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Think {
    /// None.
    #[default]
    Free,
    /// What the agent says it spent.
    Declared,
    /// The CPU time of its thread or process.
    Cpu,
    /// The wall-clock time it took.
    Wall,
}

impl Think {
    /// Whether the time comes from a clock, and so differs between runs.
    pub fn is_measured(self) -> bool {
        matches!(self, Self::Cpu | Self::Wall)
    }
}

#[derive(Deserialize)]
struct Table {
    kind: Option<String>,
    count: Option<u32>,
    names: Option<Vec<AgentName>>,
    gateway: Option<u32>,
    location: Option<String>,
    #[serde(default)]
    services: Vec<String>,
    #[serde(default)]
    think: Think,
    think_scale: Option<f64>,
    time_limit: Option<f64>,
}

impl Group {
    /// Refuses too many agents in all the groups of `[agents]`, before any has a name.
    pub(crate) fn check_total(agents: &Settings) -> Result<(), Error> {
        let mut total = 0;
        for (name, table) in agents.value().as_object().into_iter().flatten() {
            // A group that is too large by itself has an error of its own.
            total += table["count"].as_u64().filter(|&count| count <= MAX_GROUP.into()).unwrap_or(0);
            if total > MAX_AGENTS {
                let cause = format!("all groups together have at most {MAX_AGENTS} agents");
                return Err(agents.key(name).key("count").error(cause));
            }
        }
        Ok(())
    }

    pub(crate) fn read(name: &str, all: &Settings) -> Result<Self, Error> {
        let (table, settings): (Table, _) = all.split(GROUP_KEYS)?;
        let count = table.count.unwrap_or(table.names.as_ref().map_or(1, |names| names.len() as u32));
        all.require(count <= MAX_GROUP, "count", format_args!("a group has at most {MAX_GROUP} agents"))?;
        // Names beyond `count` stay unused, and agents beyond the names are numbered.
        let given = table.names.unwrap_or_default();
        let mut numbered = format!("{name}-{}", given.len());
        for name in given.iter().chain([&numbered.as_str().into()]) {
            let fits = !name.is_empty() && name.len() <= 200 && !name.contains(char::is_control);
            all.require(fits, "names", format_args!("{name:?} is not 1 to 200 bytes of text on one line"))?;
            all.require(
                name.parent().is_none(),
                "names",
                format_args!("`{name}` ends like the name of a spawned agent"),
            )?;
        }
        let think_scale = table.think_scale.unwrap_or(1.0);
        all.require(think_scale >= 0.0, "think_scale", "must not be negative")?;
        let time_limit = table.time_limit.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or_default());
        all.require(time_limit != Some(Duration::ZERO), "time_limit", "expected a number of seconds above 0")?;
        let placed_twice = table.gateway.is_some() && table.location.is_some();
        all.require(!placed_twice, "gateway", "agents at a location are on its gateway; set `gateway` there instead")?;
        let member = |index| {
            given.get(index).cloned().unwrap_or_else(|| {
                let member = numbered.as_str().into();
                count_on(&mut numbered);
                member
            })
        };
        Ok(Self {
            name: name.to_owned(),
            kind: table.kind.unwrap_or_else(|| name.to_owned()),
            members: (0..count as usize).map(member).collect(),
            named: count.min(given.len() as u32),
            gateway: table.gateway,
            location: table.location,
            services: table.services,
            think: table.think,
            think_scale,
            time_limit,
            settings,
        })
    }
}

/// Adds one to the number after a name's last dash, which is several times quicker than writing the next name anew.
fn count_on(name: &mut String) {
    match name.pop() {
        Some('9') => {
            count_on(name);
            name.push('0');
        }
        Some(digit @ '0'..='8') => name.push(char::from(digit as u8 + 1)),
        _ => name.push_str("-1"),
    }
}

/// `[locations.NAME]`: a place in the model that agents can move to.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Location {
    /// The gateway that hosts it, modulo the number of gateways; `None` spreads locations over the gateways.
    pub gateway: Option<u32>,
    /// It refuses newcomers while it has this many agents.
    pub capacity: Option<u32>,
    /// Who may move here.
    pub admits: Selector,
}
