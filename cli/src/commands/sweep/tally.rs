//! The statistics of a sweep, brought up to date row by row.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::plan::{Plan, Run};
use super::rows::Row;
use super::statistics::{Pairs, Sample};

type Figures = BTreeMap<String, f64>;

#[derive(Clone, Default)]
pub(super) struct Totals {
    pub(super) finished: u64,
    pub(super) failed: u64,
    pub(super) metrics: BTreeMap<String, Sample>,
}

/// A setting against the one that differs from it only in having the first value of `key`.
pub(super) struct Comparison {
    pub(super) key: usize,
    pub(super) setting: usize,
    pub(super) baseline: usize,
    pub(super) metrics: BTreeMap<String, Pairs>,
}

pub(super) struct Tally {
    plan: Arc<Plan>,
    pub(super) settings: Vec<Totals>,
    pub(super) comparisons: Vec<Comparison>,
    /// For each setting, the comparisons in which it takes part.
    involved: Vec<Vec<usize>>,
    /// By comparison and seed, the half of a pair that came first. Runs go seed by seed, so few are waiting.
    waiting: HashMap<(usize, u64), Arc<Figures>>,
}

impl Tally {
    /// Compares along the key `compared`, or else along every key.
    pub(super) fn new(plan: Arc<Plan>, compared: Option<usize>) -> Self {
        let (mut comparisons, mut involved) = (Vec::new(), vec![Vec::new(); plan.settings.len()]);
        for key in (0..plan.keys.len()).filter(|&key| compared.is_none_or(|compared| compared == key)) {
            for setting in 0..plan.settings.len() {
                let baseline = plan.baseline(setting, key);
                if baseline != setting {
                    involved[setting].push(comparisons.len());
                    involved[baseline].push(comparisons.len());
                    comparisons.push(Comparison { key, setting, baseline, metrics: BTreeMap::new() });
                }
            }
        }
        let settings = vec![Totals::default(); plan.settings.len()];
        Self { plan, settings, comparisons, involved, waiting: HashMap::new() }
    }

    pub(super) fn add(&mut self, run: Run, row: &Row) {
        let totals = &mut self.settings[run.setting];
        let mut figures = Figures::from_iter(row.metrics().map(|(name, value)| (name.clone(), *value)));
        match &row.outcome {
            Ok(finished) => {
                totals.finished += 1;
                figures.insert("ticks".to_owned(), finished.ticks as f64);
            }
            Err(_) => totals.failed += 1,
        }
        figures.iter().for_each(|(name, &value)| totals.metrics.entry(name.clone()).or_default().add(value));

        let figures = Arc::new(figures);
        for &index in &self.involved[run.setting] {
            let Comparison { setting, baseline, metrics, .. } = &mut self.comparisons[index];
            let is_baseline = *baseline == run.setting;
            let Some(other) = self.waiting.remove(&(index, run.seed)) else {
                if self.plan.includes(Run { setting: if is_baseline { *setting } else { *baseline }, ..run }) {
                    self.waiting.insert((index, run.seed), figures.clone());
                }
                continue;
            };
            let (before, after) = if is_baseline { (&figures, &other) } else { (&other, &figures) };
            for (name, &before) in before.iter() {
                if let Some(&after) = after.get(name) {
                    metrics.entry(name.clone()).or_default().add(before, after);
                }
            }
        }
    }

    pub(super) fn finished(&self) -> u64 {
        self.settings.iter().map(|totals| totals.finished).sum()
    }

    pub(super) fn failed(&self) -> u64 {
        self.settings.iter().map(|totals| totals.failed).sum()
    }

    /// Every metric that some run had.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        BTreeSet::from_iter(self.settings.iter().flat_map(|totals| totals.metrics.keys()).map(String::as_str))
            .into_iter()
    }
}
