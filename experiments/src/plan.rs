//! Which runs a sweep consists of.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use latchwork_scenario::{ModelError, Overrides, Scenario, printable};
use serde_json::Value;

use crate::fingerprint::{self, fingerprint};
use crate::rows::Rows;
use crate::{Design, Error, Row, Seeds, Shard, TableFault, Varied};

pub(crate) const MAX_SETTINGS: usize = 100_000;

/// One combination of the varied keys' values.
#[derive(Debug, Clone)]
pub(crate) struct Setting {
    /// A value for each varied key, as it was typed.
    pub(crate) values: Vec<String>,
    /// Tells its rows from those of any other setting or scenario.
    pub(crate) fingerprint: String,
    /// Its scenario, read once so that editing the file does not change a sweep under way.
    packed: Value,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct PlannedRun {
    pub(crate) seed: u64,
    pub(crate) setting: usize,
}

/// The runs of a sweep: its seeds, and the scenario of each setting.
#[derive(Debug, Clone)]
pub struct Plan {
    pub(crate) name: String,
    pub(crate) seeds: Seeds,
    pub(crate) keys: Vec<String>,
    /// The key along which settings are compared, if not each.
    pub(crate) compared: Option<usize>,
    /// Every combination, with the last key changing fastest.
    pub(crate) settings: Vec<Setting>,
    /// How many values each key has.
    sizes: Vec<usize>,
    shard: Shard,
    by_fingerprint: HashMap<String, usize>,
}

impl Plan {
    /// Reads the scenario of every setting, so that its faults are found before anything runs.
    ///
    /// `load` gives the scenario with these overrides, and should refuse one that it knows cannot run.
    pub fn new(
        design: &Design,
        mut load: impl FnMut(&Overrides) -> Result<Arc<Scenario>, ModelError>,
    ) -> Result<Self, Error> {
        let keys = Vec::from_iter(design.varied.iter().map(|varied| varied.key.clone()));
        if let Some((_, key)) = keys.iter().enumerate().find(|(index, key)| keys[..*index].contains(key)) {
            return Err(Error::VariedTwice(key.clone()));
        }
        let sizes = Vec::from_iter(design.varied.iter().map(|varied| varied.values.len()));
        let count = sizes.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        if count > MAX_SETTINGS {
            return Err(Error::TooManySettings);
        }
        let mut plan = Self {
            name: String::new(),
            seeds: Seeds { first: 0, last: 0 },
            keys,
            compared: None,
            settings: Vec::new(),
            sizes,
            shard: design.shard.unwrap_or(Shard { index: 0, count: 1 }),
            by_fingerprint: HashMap::new(),
        };
        let mut common = design.overrides.clone();
        if let Some(Seeds { first, .. }) = design.seeds {
            common = common.with("seed", &first.to_string(), "--seeds");
        }
        for index in 0..count {
            let value = |(key, varied): (usize, &Varied)| varied.values[plan.position(index, key)].clone();
            let values = Vec::from_iter(design.varied.iter().enumerate().map(value));
            let overrides = (plan.keys.iter().zip(&values))
                .fold(common.clone(), |all, (key, value)| all.with(key, value, format!("--vary {key}={value}")));
            let refuse = |cause: ModelError| {
                let is_placed = index == 0 || cause.to_string().starts_with("--vary");
                Error::Scenario { cause, setting: (!is_placed).then(|| plan.describe(&values)) }
            };
            let scenario = load(&overrides).map_err(refuse)?;
            let packed = pack(&scenario).map_err(|error| refuse(error.into()))?;
            let fingerprint = fingerprint(&scenario, &plan.keys);
            if let Some(twin) = plan.by_fingerprint.insert(fingerprint.clone(), index) {
                return Err(Error::SameSetting(plan.describe(&plan.settings[twin].values), plan.describe(&values)));
            }
            if index == 0 {
                plan.name.clone_from(&scenario.name);
                plan.seeds = design.seeds.unwrap_or(Seeds { first: scenario.seed.get(), last: scenario.seed.get() });
            }
            plan.settings.push(Setting { values, fingerprint, packed });
        }
        if let Some(key) = &design.compared {
            let unknown = || Error::UnknownKey { key: key.clone(), known: plan.keys.clone() };
            plan.compared = Some(plan.keys.iter().position(|varied| varied == key).ok_or_else(unknown)?);
        }
        Ok(plan)
    }

    /// The varied keys, in the order of a row's values.
    pub fn keys(&self) -> &[String] {
        &self.keys
    }

    /// A setting in words, as `KEY=VALUE KEY=VALUE`, from a row's values.
    pub fn describe(&self, values: &[String]) -> String {
        Vec::from_iter(self.keys.iter().zip(values).map(|(key, value)| format!("{key}={value}"))).join(" ")
    }

    /// A run in words, as `seed 3 KEY=VALUE`, on one line.
    pub fn name_run(&self, seed: u64, values: &[String]) -> String {
        printable(format!("seed {seed} {}", self.describe(values)).trim_end()).into_owned()
    }

    /// Refuses a table that is damaged, or of any other sweep.
    pub fn check_table(&self, path: &Path) -> Result<(), Error> {
        self.for_each_row(path, |_, _| Ok(()))
    }

    /// The rows that a table has of this plan's runs. A table of any other sweep is refused.
    pub fn read_table(&self, path: &Path) -> Result<Vec<Row>, Error> {
        let mut rows = Vec::new();
        self.for_each_row(path, |_, row| {
            rows.push(row);
            Ok(())
        })?;
        Ok(rows)
    }

    pub(crate) fn for_each_row(
        &self,
        path: &Path,
        mut take: impl FnMut(PlannedRun, Row) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let file = File::open(path).map_err(|cause| Error::Unreadable { path: path.to_owned(), cause })?;
        let mut rows = Rows::new(file, path, &self.keys);
        while let Some(row) = rows.next()? {
            let run = self.run_of(&row).map_err(|fault| rows.error(fault))?;
            if self.includes(run) {
                take(run, row)?;
            }
        }
        Ok(())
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
    pub(crate) fn baseline(&self, setting: usize, key: usize) -> usize {
        setting - self.position(setting, key) * self.stride(key)
    }

    /// What shards deal out: whole seeds, which keeps pairs together, unless some shards would then get nothing.
    /// Gives the number of such units, and the runs in each.
    fn units(&self) -> (u64, u64) {
        let (seeds, settings) = (self.seeds.last - self.seeds.first + 1, self.settings.len() as u64);
        if seeds >= self.shard.count { (seeds, settings) } else { (seeds * settings, 1) }
    }

    /// The number of runs in this shard.
    pub(crate) fn len(&self) -> u64 {
        let (units, size) = self.units();
        units.saturating_sub(self.shard.index).div_ceil(self.shard.count) * size
    }

    /// This shard's run at `index`. Runs go seed by seed, so that a pair is soon complete.
    pub(crate) fn run(&self, index: u64) -> PlannedRun {
        let ((_, size), settings) = (self.units(), self.settings.len() as u64);
        let number = (index / size * self.shard.count + self.shard.index) * size + index % size;
        PlannedRun { seed: self.seeds.first + number / settings, setting: (number % settings) as usize }
    }

    pub(crate) fn includes(&self, PlannedRun { seed, setting }: PlannedRun) -> bool {
        (self.seeds.first..=self.seeds.last).contains(&seed) && {
            let number = (seed - self.seeds.first) * self.settings.len() as u64 + setting as u64;
            number / self.units().1 % self.shard.count == self.shard.index
        }
    }

    /// The run that a row is of. Its fingerprint decides, since a spreadsheet may have reformatted the values.
    pub(crate) fn run_of(&self, row: &Row) -> Result<PlannedRun, TableFault> {
        match self.by_fingerprint.get(&row.fingerprint) {
            Some(&setting) => Ok(PlannedRun { seed: row.seed, setting }),
            None if row.fingerprint.starts_with(fingerprint::FORMAT) => Err(TableFault::OtherScenario),
            None => Err(TableFault::OtherVersion),
        }
    }

    pub(crate) fn scenario(&self, run: PlannedRun) -> Result<Scenario, latchwork_scenario::Error> {
        let mut packed = self.settings[run.setting].packed.clone();
        packed["values"]["seed"] = run.seed.into();
        Scenario::unpack(&packed.to_string())
    }
}

/// The scenario with all its agents on one gateway, unless a flag or a variable asks for more. A run has one thread,
/// so more gateways would only add work, and placement changes no result.
fn pack(scenario: &Scenario) -> serde_json::Result<Value> {
    let mut packed: Value = serde_json::from_str(&scenario.pack())?;
    if !packed["source"]["overridden"].as_array().into_iter().flatten().any(|set| set[0] == "gateways") {
        packed["values"]["gateways"] = 1.into();
    }
    Ok(packed)
}

/// A set of runs, in about a bit for each.
#[derive(Clone, Default)]
pub(crate) struct RunSet(BTreeMap<(usize, u64), u128>);

impl RunSet {
    /// Adds a run, and says whether it is new.
    pub(crate) fn insert(&mut self, run: PlannedRun) -> bool {
        let is_new = !self.contains(run);
        *self.0.entry((run.setting, run.seed / 128)).or_default() |= 1 << (run.seed % 128);
        is_new
    }

    pub(crate) fn contains(&self, run: PlannedRun) -> bool {
        self.0.get(&(run.setting, run.seed / 128)).is_some_and(|bits| bits >> (run.seed % 128) & 1 == 1)
    }
}
