//! Which runs a sweep consists of.

use std::collections::{BTreeMap, HashMap};
use std::str::FromStr;

use latchwork_scenario::{Scenario, read_text};
use serde_json::Value;

use super::Args;
use super::rows::Row;
use crate::commands::demo;
use crate::{App, Failure};

const MAX_SETTINGS: usize = 100_000;
/// Keeps the number of runs within 64 bits.
const MAX_SEEDS: u64 = 1_000_000_000_000;
/// Begins each fingerprint: it versions the table, and keeps a spreadsheet from taking the hash for a number.
const FORMAT: &str = "v1-";
pub(super) const FINGERPRINT_LENGTH: usize = FORMAT.len() + 16;

/// `--seeds A..B`.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub(super) struct Seeds {
    pub(super) first: u64,
    pub(super) last: u64,
}

impl FromStr for Seeds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (first, last) = text.split_once("..=").or(text.split_once("..")).unwrap_or((text, text));
        match (first.trim().parse::<u64>(), last.trim().parse::<u64>()) {
            (Ok(first), Ok(last)) if first > last => Err("the first seed is above the last".into()),
            (Ok(first), Ok(last)) if last - first >= MAX_SEEDS => Err(format!("at most {MAX_SEEDS} seeds")),
            (Ok(first), Ok(last)) => Ok(Self { first, last }),
            _ => Err("expected two whole numbers, such as 1..100".into()),
        }
    }
}

/// `--shard I/N`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shard {
    index: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |text: &str| text.trim().parse::<u64>().ok();
        match text.split_once('/').and_then(|(index, count)| number(index).zip(number(count))) {
            // Some schedulers count from 0 and some from 1. Either way, each part is run once.
            Some((index, count)) if count > 0 && index <= count => Ok(Self { index: index % count, count }),
            _ => Err("expected I/N, such as 2/8, with N at least 1 and I at most N".into()),
        }
    }
}

/// `--vary KEY=V1,V2`.
#[derive(Debug, Clone)]
pub(super) struct Varied {
    key: String,
    values: Vec<String>,
}

impl FromStr for Varied {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, list) = text.split_once('=').ok_or("expected KEY=V1,V2, such as links.loss=0,0.5")?;
        if key.trim() == "seed" {
            return Err("seeds are given with --seeds".into());
        }
        // A list, table or quoted text goes on past its commas, until it is whole.
        let (mut values, mut start) = (Vec::new(), 0);
        for end in list.match_indices(',').map(|(comma, _)| comma).chain([list.len()]) {
            let value = list[start..end].trim();
            if value.is_empty() {
                return Err("a value is missing; write \"\" for empty text".into());
            }
            if !value.starts_with(['[', '{', '"', '\'']) || value.parse::<toml::Value>().is_ok() {
                values.push(value.to_owned());
                start = end + 1;
            }
        }
        match list.get(start..) {
            Some(rest) => Err(format!("`{rest}` is not a whole TOML value")),
            None => Ok(Self { key: key.trim().to_owned(), values }),
        }
    }
}

/// One combination of the varied keys' values.
pub(super) struct Setting {
    /// A value for each varied key, as it was typed.
    pub(super) values: Vec<String>,
    /// Tells its rows from those of any other setting or scenario.
    pub(super) fingerprint: String,
    /// Its scenario, read once so that editing the file does not change a sweep under way.
    packed: Value,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub(super) seed: u64,
    pub(super) setting: usize,
}

pub(super) struct Plan {
    pub(super) name: String,
    pub(super) seeds: Seeds,
    pub(super) keys: Vec<String>,
    /// Every combination, with the last key changing fastest.
    pub(super) settings: Vec<Setting>,
    /// How many values each key has.
    sizes: Vec<usize>,
    shard: Shard,
    by_fingerprint: HashMap<String, usize>,
}

impl Plan {
    /// Reads the scenario with every setting, and finds each fault that can be found without running it.
    pub(super) fn new(app: &App, args: &Args) -> Result<Self, Failure> {
        let keys = Vec::from_iter(args.vary.iter().map(|varied| varied.key.clone()));
        if let Some((_, key)) = keys.iter().enumerate().find(|(index, key)| keys[..*index].contains(key)) {
            return Err(Failure::input(format!("--vary: `{key}` is varied twice; give all its values in one list")));
        }
        let sizes = Vec::from_iter(args.vary.iter().map(|varied| varied.values.len()));
        let count = sizes.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        if count > MAX_SETTINGS {
            return Err(Failure::input(format!("--vary: more than {MAX_SETTINGS} combinations")));
        }
        let mut plan = Self {
            name: String::new(),
            seeds: args.seeds.unwrap_or(Seeds { first: 0, last: 0 }),
            keys,
            settings: Vec::new(),
            sizes,
            shard: args.shard.unwrap_or(Shard { index: 0, count: 1 }),
            by_fingerprint: HashMap::new(),
        };
        let mut flags = args.scenario.overrides()?;
        if let Some(Seeds { first, .. }) = args.seeds {
            flags = flags.with("seed", &first.to_string(), "--seeds");
        }
        for index in 0..count {
            let value = |(key, varied): (usize, &Varied)| varied.values[plan.position(index, key)].clone();
            let values = Vec::from_iter(args.vary.iter().enumerate().map(value));
            let overrides = (plan.keys.iter().zip(&values))
                .fold(flags.clone(), |all, (key, value)| all.with(key, value, format!("--vary {key}={value}")));
            let checked = demo::load(&args.source, &overrides).and_then(|scenario| {
                let scenario = scenario.into();
                app.check(&scenario).map(|()| scenario)
            });
            let scenario = checked.map_err(|failure| match index {
                _ if index == 0 || failure.to_string().starts_with("--vary") => failure,
                _ => Failure::input(format!("{failure} (with {})", plan.describe(&values))),
            })?;
            let fingerprint = fingerprint(&scenario, &plan.keys);
            if let Some(twin) = plan.by_fingerprint.insert(fingerprint.clone(), index) {
                let (twin, this) = (plan.describe(&plan.settings[twin].values), plan.describe(&values));
                return Err(Failure::input(format!("--vary: {twin} and {this} are the same setting")));
            }
            if index == 0 {
                plan.name.clone_from(&scenario.name);
                plan.seeds = args.seeds.unwrap_or(Seeds { first: scenario.seed.get(), last: scenario.seed.get() });
            }
            plan.settings.push(Setting { values, fingerprint, packed: pack(&scenario)? });
        }
        Ok(plan)
    }

    /// How far apart two settings are that differ by one step of this key.
    fn stride(&self, key: usize) -> usize {
        self.sizes[key + 1..].iter().product()
    }

    /// Which of a key's values a setting has.
    fn position(&self, setting: usize, key: usize) -> usize {
        setting / self.stride(key) % self.sizes[key]
    }

    /// The setting that is like this one except that `key` has its first value.
    pub(super) fn baseline(&self, setting: usize, key: usize) -> usize {
        setting - self.position(setting, key) * self.stride(key)
    }

    pub(super) fn describe(&self, values: &[String]) -> String {
        Vec::from_iter(self.keys.iter().zip(values).map(|(key, value)| format!("{key}={value}"))).join(" ")
    }

    /// What shards deal out: whole seeds, which keeps pairs together, unless some shards would then get nothing.
    /// Gives the number of such units, and the runs in each.
    fn units(&self) -> (u64, u64) {
        let (seeds, settings) = (self.seeds.last - self.seeds.first + 1, self.settings.len() as u64);
        if seeds >= self.shard.count { (seeds, settings) } else { (seeds * settings, 1) }
    }

    /// The number of runs in this shard.
    pub(super) fn len(&self) -> u64 {
        let (units, size) = self.units();
        units.saturating_sub(self.shard.index).div_ceil(self.shard.count) * size
    }

    /// This shard's run at `index`. Runs go seed by seed, so that a pair is soon complete.
    pub(super) fn run(&self, index: u64) -> Run {
        let ((_, size), settings) = (self.units(), self.settings.len() as u64);
        let number = (index / size * self.shard.count + self.shard.index) * size + index % size;
        Run { seed: self.seeds.first + number / settings, setting: (number % settings) as usize }
    }

    pub(super) fn includes(&self, Run { seed, setting }: Run) -> bool {
        (self.seeds.first..=self.seeds.last).contains(&seed) && {
            let number = (seed - self.seeds.first) * self.settings.len() as u64 + setting as u64;
            number / self.units().1 % self.shard.count == self.shard.index
        }
    }

    /// The run that a row is of. Its fingerprint decides, since a spreadsheet may have reformatted the values.
    pub(super) fn run_of(&self, row: &Row) -> Result<Run, String> {
        match self.by_fingerprint.get(&row.fingerprint) {
            Some(&setting) => Ok(Run { seed: row.seed, setting }),
            None if !row.fingerprint.starts_with(FORMAT) => Err("this row is from another version of Latchwork".into()),
            None => Err("this row is from a different scenario, or from other --set or --vary values; \
                         repeat the command that wrote it, or use another file"
                .into()),
        }
    }

    pub(super) fn scenario(&self, run: Run) -> Result<Scenario, Failure> {
        let mut packed = self.settings[run.setting].packed.clone();
        packed["values"]["seed"] = run.seed.into();
        Ok(Scenario::unpack(&packed.to_string())?)
    }
}

/// The scenario with all its agents on one gateway, unless a flag or a variable asks for more. A run has one thread,
/// so more gateways would only add work, and placement changes no result.
fn pack(scenario: &Scenario) -> Result<Value, Failure> {
    let mut packed: Value = serde_json::from_str(&scenario.pack()).map_err(Failure::run)?;
    if !packed["source"]["overridden"].as_array().into_iter().flatten().any(|set| set[0] == "gateways") {
        packed["values"]["gateways"] = 1.into();
    }
    Ok(packed)
}

/// A hash of all that decides a run, apart from the seed.
fn fingerprint(scenario: &Scenario, varied: &[String]) -> String {
    let mut values = scenario.settings.to_json();
    if let Some(table) = values.as_object_mut() {
        table.retain(|key, _| !["seed", "version", "gateways"].contains(&key.as_str()) || varied.contains(key));
    }
    normalise(&mut values, scenario);
    let hash = blake3::hash(values.to_string().as_bytes()).to_hex();
    format!("{FORMAT}{}", &hash[..FINGERPRINT_LENGTH - FORMAT.len()])
}

/// Makes 1.0 the same as 1, and puts the contents of a TOML data file beside its name.
fn normalise(value: &mut Value, scenario: &Scenario) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| normalise(item, scenario)),
        Value::Object(table) => table.values_mut().for_each(|item| normalise(item, scenario)),
        Value::Number(number) => {
            if let Some(whole) = number.as_f64().filter(|real| real.fract() == 0.0 && real.abs() < 1e15) {
                *value = (whole as i64).into();
            }
        }
        Value::String(name) if name.ends_with(".toml") => {
            let path = scenario.settings.resolve(&name);
            name.push_str(&path.is_file().then(|| read_text(&path).ok()).flatten().unwrap_or_default());
        }
        _ => {}
    }
}

/// A set of runs, in about a bit for each.
#[derive(Default)]
pub(super) struct RunSet(BTreeMap<(usize, u64), u128>);

impl RunSet {
    /// Adds a run, and says whether it is new.
    pub(super) fn insert(&mut self, run: Run) -> bool {
        let is_new = !self.contains(run);
        *self.0.entry((run.setting, run.seed / 128)).or_default() |= 1 << (run.seed % 128);
        is_new
    }

    pub(super) fn contains(&self, run: Run) -> bool {
        self.0.get(&(run.setting, run.seed / 128)).is_some_and(|bits| bits >> (run.seed % 128) & 1 == 1)
    }
}
