//! What a sweep ends with.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use crate::estimate::Sample;
use crate::statistics::Statistics;
use crate::{Estimate, Plan, Progress, Seeds};

/// A sweep's statistics. Serialized it is the JSON of `latchwork sweep --json`, and displayed it is two tables.
///
/// `ticks` counts as a metric. Failed runs are left out, and so is a run that lacks the metric.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    version: u32,
    /// The scenario's name.
    pub scenario: String,
    /// The seeds of the whole sweep, even in a shard.
    pub seeds: Seeds,
    /// Runs that finished, including the `resumed` ones.
    pub finished: u64,
    /// Runs that the table already had.
    pub resumed: u64,
    /// Runs that failed.
    pub failed: u64,
    /// Every setting, with the last key changing fastest.
    pub settings: Vec<SettingReport>,
    /// For each compared key, each setting in which it does not have its first value.
    pub differences: Vec<Contrast>,
    #[serde(skip)]
    pub(crate) keys: Vec<String>,
}

/// The runs of one setting.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SettingReport {
    /// The value of each varied key.
    pub values: BTreeMap<String, Value>,
    /// Runs that finished.
    pub finished: u64,
    /// Runs that failed.
    pub failed: u64,
    /// The mean of each metric.
    pub metrics: BTreeMap<String, Mean>,
    #[serde(skip)]
    pub(crate) labels: Vec<String>,
}

/// A setting against the one that differs from it only in having the first value of one key.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Contrast {
    /// The key in which they differ.
    pub key: String,
    /// The setting's value of each varied key.
    pub values: BTreeMap<String, Value>,
    /// Those of the setting that it is compared with.
    pub baseline: BTreeMap<String, Value>,
    /// How each metric differs from the baseline's.
    pub metrics: BTreeMap<String, Change>,
    #[serde(skip)]
    pub(crate) labels: Vec<String>,
}

/// The mean of a sample.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mean {
    /// The runs, or the pairs of runs, in the sample.
    pub n: u64,
    /// The mean, with Student's interval.
    #[serde(flatten)]
    pub estimate: Estimate,
}

/// How a metric differs between two settings, paired by seed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The setting's value less the baseline's.
    #[serde(flatten)]
    pub difference: Mean,
    /// That as a percentage of the size of the baseline's mean, with Fieller's interval. A mean of 0 gives none.
    pub percent: Option<Estimate>,
}

impl Report {
    /// The report on the metrics in `only`, or on all if it is empty.
    pub(crate) fn new(plan: &Plan, statistics: &Statistics, progress: Progress, only: &[String]) -> Self {
        let wanted = |name: &String| only.is_empty() || only.contains(name);
        let mean = |sample: &Sample| Mean { n: sample.count, estimate: sample.estimate() };
        let values = |setting: usize| {
            plan.keys.iter().cloned().zip(plan.settings[setting].values.iter().map(|text| typed(text))).collect()
        };
        let settings = statistics.settings.iter().enumerate().map(|(index, totals)| SettingReport {
            values: values(index),
            finished: totals.finished,
            failed: totals.failed,
            metrics: (totals.metrics.iter().filter(|(name, _)| wanted(name)))
                .map(|(name, sample)| (name.clone(), mean(sample)))
                .collect(),
            labels: plan.settings[index].values.clone(),
        });
        let differences = statistics.pairings.iter().map(|pairing| {
            let (key, mut labels) = (pairing.key, plan.settings[pairing.setting].values.clone());
            labels[key] = format!("{} vs {}", labels[key], plan.settings[pairing.baseline].values[key]);
            let metrics = pairing.metrics.iter().filter(|(name, _)| wanted(name)).map(|(name, pairs)| {
                (name.clone(), Change { difference: mean(&pairs.difference), percent: pairs.percent() })
            });
            Contrast {
                key: plan.keys[key].clone(),
                values: values(pairing.setting),
                baseline: values(pairing.baseline),
                metrics: metrics.collect(),
                labels,
            }
        });
        Self {
            version: 1,
            scenario: plan.name.clone(),
            seeds: plan.seeds,
            finished: progress.finished,
            resumed: progress.resumed,
            failed: progress.failed,
            settings: settings.collect(),
            differences: differences.collect(),
            keys: plan.keys.clone(),
        }
    }
}

/// A value as the scenario took it: TOML, or else plain text.
fn typed(text: &str) -> Value {
    text.parse::<toml::Value>().ok().and_then(|value| serde_json::to_value(value).ok()).unwrap_or_else(|| text.into())
}
