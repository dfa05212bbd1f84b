//! What a sweep ends with, as JSON and as text.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::Serialize;
use serde_json::Value;

use super::plan::{Plan, Seeds};
use super::statistics::Estimate;
use super::tally::Tally;

#[derive(Serialize)]
pub(super) struct Report<'a> {
    version: u32,
    scenario: &'a str,
    seeds: Seeds,
    /// Runs that finished, including the `resumed` ones that the table already had.
    finished: u64,
    resumed: u64,
    failed: u64,
    settings: Vec<Setting<'a>>,
    differences: Vec<Difference<'a>>,
    #[serde(skip)]
    keys: &'a [String],
}

#[derive(Serialize)]
struct Setting<'a> {
    values: BTreeMap<&'a str, Value>,
    finished: u64,
    failed: u64,
    metrics: BTreeMap<&'a str, Mean>,
    #[serde(skip)]
    labels: &'a [String],
}

#[derive(Serialize)]
struct Difference<'a> {
    key: &'a str,
    values: BTreeMap<&'a str, Value>,
    baseline: BTreeMap<&'a str, Value>,
    metrics: BTreeMap<&'a str, Change>,
    #[serde(skip)]
    labels: Vec<String>,
}

#[derive(Serialize)]
struct Mean {
    n: u64,
    #[serde(flatten)]
    estimate: Estimate,
}

#[derive(Serialize)]
struct Change {
    #[serde(flatten)]
    difference: Mean,
    percent: Option<Estimate>,
}

impl<'a> Report<'a> {
    /// The report on the metrics in `only`, or on all if it is empty.
    pub(super) fn new(plan: &'a Plan, tally: &'a Tally, resumed: u64, only: &[String]) -> Self {
        // A misspelt name is reported afterwards, and must not cost the figures of a long sweep.
        let all = only.is_empty() || !only.iter().all(|name| tally.names().any(|known| known == name));
        let wanted = |name: &String| all || only.contains(name);
        let values = |setting: usize| {
            let values = plan.settings[setting].values.iter().map(|text| typed(text));
            plan.keys.iter().map(String::as_str).zip(values).collect()
        };
        let settings = tally.settings.iter().enumerate().map(|(index, totals)| Setting {
            values: values(index),
            finished: totals.finished,
            failed: totals.failed,
            metrics: (totals.metrics.iter().filter(|(name, _)| wanted(name)))
                .map(|(name, sample)| (name.as_str(), Mean { n: sample.count, estimate: sample.estimate() }))
                .collect(),
            labels: &plan.settings[index].values,
        });
        let differences = tally.comparisons.iter().map(|comparison| {
            let (key, mut labels) = (comparison.key, plan.settings[comparison.setting].values.clone());
            labels[key] = format!("{} vs {}", labels[key], plan.settings[comparison.baseline].values[key]);
            let metrics = comparison.metrics.iter().filter(|(name, _)| wanted(name)).map(|(name, pairs)| {
                let difference = Mean { n: pairs.difference.count, estimate: pairs.difference.estimate() };
                (name.as_str(), Change { difference, percent: pairs.percent() })
            });
            Difference {
                key: &plan.keys[key],
                values: values(comparison.setting),
                baseline: values(comparison.baseline),
                metrics: metrics.collect(),
                labels,
            }
        });
        Self {
            version: 1,
            scenario: &plan.name,
            seeds: plan.seeds,
            finished: tally.finished(),
            resumed,
            failed: tally.failed(),
            settings: settings.collect(),
            differences: differences.collect(),
            keys: &plan.keys,
        }
    }

    /// Writes a table whose rows begin with a metric and the varied keys, and go on with figures.
    fn table(&self, f: &mut fmt::Formatter<'_>, title: &str, figures: &[&str], rows: &[Vec<String>]) -> fmt::Result {
        if rows.is_empty() {
            return Ok(());
        }
        let labels = ["metric"].into_iter().chain(self.keys.iter().map(String::as_str));
        let header = Vec::from_iter(labels.chain(figures.iter().copied()).map(str::to_owned));
        let rows = || std::iter::once(&header).chain(rows);
        let width = |column: usize| rows().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths = Vec::from_iter((0..header.len()).map(width));
        writeln!(f, "\n{title}")?;
        rows().try_for_each(|row| {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                if column <= self.keys.len() { format!("  {cell:<width$}") } else { format!("  {cell:>width$}") }
            });
            writeln!(f, "{}", String::from_iter(cells).trim_end())
        })
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { scenario, seeds: Seeds { first, last }, finished, resumed, failed, .. } = *self;
        write!(
            f,
            "{scenario}, seeds {first}..{last}: {finished} run{} finished",
            if finished == 1 { "" } else { "s" }
        )?;
        if resumed > 0 {
            write!(f, " ({resumed} of them earlier)")?;
        }
        if failed > 0 {
            write!(f, ", {failed} failed")?;
        }
        writeln!(f)?;

        let (mut means, mut changes) = (Vec::new(), Vec::new());
        for name in BTreeSet::from_iter(self.settings.iter().flat_map(|setting| setting.metrics.keys().copied())) {
            let row = |labels: &[String], Mean { n, estimate }: &Mean, sign| {
                let figures = cells(*estimate, decimals(*estimate), sign, "");
                [&[name.to_owned()], labels, &[n.to_string()], &figures].concat()
            };
            for setting in &self.settings {
                means.extend(setting.metrics.get(name).map(|mean| row(setting.labels, mean, false)));
            }
            for Difference { labels, metrics, .. } in &self.differences {
                let Some(Change { difference, percent }) = metrics.get(name) else { continue };
                let percent = percent.map(|percent| cells(percent, 1, true, "%")).unwrap_or_default();
                changes.push([&row(labels, difference, true)[..], &percent].concat());
            }
        }
        self.table(f, "Means", &["runs", "mean", "95% interval"], &means)?;
        let figures = ["pairs", "difference", "95% interval", "percent", "95% interval"];
        self.table(f, "Differences, paired by seed", &figures, &changes)
    }
}

/// A value as the scenario took it: TOML, or else plain text.
fn typed(text: &str) -> Value {
    text.parse::<toml::Value>().ok().and_then(|value| serde_json::to_value(value).ok()).unwrap_or_else(|| text.into())
}

/// Enough decimals for two digits of the margin, or without one for four of the mean.
fn decimals(Estimate { mean, high, .. }: Estimate) -> usize {
    let places = |value: f64, digits: f64| (digits - 1.0 - value.abs().log10().floor()).clamp(0.0, 9.0) as usize;
    match high.map(|high| high - mean) {
        Some(margin) if margin > 0.0 => places(margin, 2.0),
        _ if mean.fract() == 0.0 => 0,
        _ => places(mean, 4.0),
    }
}

fn cells(estimate: Estimate, decimals: usize, sign: bool, unit: &str) -> [String; 2] {
    let show = |value: f64| match sign && value != 0.0 {
        true => format!("{value:+.decimals$}{unit}"),
        false => format!("{value:.decimals$}{unit}"),
    };
    let interval = estimate.low.zip(estimate.high).map(|(low, high)| format!("{} to {}", show(low), show(high)));
    [show(estimate.mean), interval.unwrap_or_default()]
}
