//! The statistics of a sweep, brought up to date row by row.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use crate::estimate::{Pairs, Sample};
use crate::plan::PlannedRun;
use crate::{Plan, Row};

/// A run's metrics and its `ticks`.
type Measures = BTreeMap<String, f64>;

#[derive(Clone, Default)]
pub(crate) struct Totals {
    pub(crate) finished: u64,
    pub(crate) failed: u64,
    pub(crate) metrics: BTreeMap<String, Sample>,
}

/// A setting against the one that differs from it only in having the first value of `key`.
pub(crate) struct Pairing {
    pub(crate) key: usize,
    pub(crate) setting: usize,
    pub(crate) baseline: usize,
    pub(crate) metrics: BTreeMap<String, Pairs>,
}

pub(crate) struct Statistics {
    pub(crate) settings: Vec<Totals>,
    pub(crate) pairings: Vec<Pairing>,
    /// For each setting, the pairings in which it takes part.
    involved: Vec<Vec<usize>>,
    /// By pairing and seed, the half of a pair that came first. Runs go seed by seed, so few are waiting.
    waiting: HashMap<(usize, u64), Arc<Measures>>,
}

impl Statistics {
    pub(crate) fn new(plan: &Plan) -> Self {
        let (mut pairings, mut involved) = (Vec::new(), vec![Vec::new(); plan.settings.len()]);
        for key in (0..plan.keys.len()).filter(|&key| plan.compared.is_none_or(|compared| compared == key)) {
            for setting in 0..plan.settings.len() {
                let baseline = plan.baseline(setting, key);
                if baseline != setting {
                    involved[setting].push(pairings.len());
                    involved[baseline].push(pairings.len());
                    pairings.push(Pairing { key, setting, baseline, metrics: BTreeMap::new() });
                }
            }
        }
        let settings = vec![Totals::default(); plan.settings.len()];
        Self { settings, pairings, involved, waiting: HashMap::new() }
    }

    pub(crate) fn add(&mut self, plan: &Plan, run: PlannedRun, row: &Row) {
        let totals = &mut self.settings[run.setting];
        let mut measures = Measures::from_iter(row.metrics().map(|(name, value)| (name.clone(), *value)));
        match &row.outcome {
            Ok(finished) => {
                totals.finished += 1;
                measures.insert("ticks".to_owned(), finished.ticks as f64);
            }
            Err(_) => totals.failed += 1,
        }
        measures.iter().for_each(|(name, &value)| totals.metrics.entry(name.clone()).or_default().add(value));

        let measures = Arc::new(measures);
        for &index in &self.involved[run.setting] {
            let Pairing { setting, baseline, metrics, .. } = &mut self.pairings[index];
            let is_baseline = *baseline == run.setting;
            let Some(other) = self.waiting.remove(&(index, run.seed)) else {
                if plan.includes(PlannedRun { setting: if is_baseline { *setting } else { *baseline }, ..run }) {
                    self.waiting.insert((index, run.seed), measures.clone());
                }
                continue;
            };
            let (before, after) = if is_baseline { (&measures, &other) } else { (&other, &measures) };
            for (name, &before) in before.iter() {
                if let Some(&after) = after.get(name) {
                    metrics.entry(name.clone()).or_default().add(before, after);
                }
            }
        }
    }

    /// Every metric that some run had.
    pub(crate) fn names(&self) -> BTreeSet<&String> {
        self.settings.iter().flat_map(|totals| totals.metrics.keys()).collect()
    }
}
