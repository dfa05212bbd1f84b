//! A report as text.

use std::collections::BTreeSet;
use std::fmt;

use latchwork_scenario::printable;

use crate::{Change, Contrast, Estimate, Mean, Report, Seeds};

/// A longer cell pushes its own row out, and no other.
const WIDEST: usize = 100;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { ref scenario, seeds: Seeds { first, last }, finished, resumed, failed, .. } = *self;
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
        for name in BTreeSet::from_iter(self.settings.iter().flat_map(|setting| setting.metrics.keys())) {
            let row = |labels: &[String], Mean { n, estimate }: &Mean, sign| {
                let figures = cells(*estimate, decimals(*estimate), sign, "");
                [&[name.to_owned()], labels, &[n.to_string()], &figures].concat()
            };
            for setting in &self.settings {
                means.extend(setting.metrics.get(name).map(|mean| row(&setting.labels, mean, false)));
            }
            for Contrast { labels, metrics, .. } in &self.differences {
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

impl Report {
    /// Writes a table whose rows begin with a metric and the varied keys, and go on with figures.
    fn table(&self, f: &mut fmt::Formatter<'_>, title: &str, figures: &[&str], rows: &[Vec<String>]) -> fmt::Result {
        if rows.is_empty() {
            return Ok(());
        }
        let labels = ["metric"].into_iter().chain(self.keys.iter().map(String::as_str));
        let header = Vec::from_iter(labels.chain(figures.iter().copied()).map(str::to_owned));
        let rows = || std::iter::once(&header).chain(rows);
        let width = |column: usize| rows().map(|row| row[column].chars().count()).max().unwrap_or(0).min(WIDEST);
        let widths = Vec::from_iter((0..header.len()).map(width));
        writeln!(f, "\n{title}")?;
        rows().try_for_each(|row| {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                if column <= self.keys.len() { format!("  {cell:<width$}") } else { format!("  {cell:>width$}") }
            });
            writeln!(f, "{}", printable(String::from_iter(cells).trim_end()))
        })
    }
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
    let size = estimate.low.into_iter().chain(estimate.high).fold(estimate.mean.abs(), |size, end| size.max(end.abs()));
    let is_extreme = size != 0.0 && !(1e-6..1e15).contains(&size);
    let show = |value: f64| match sign && value != 0.0 {
        true if is_extreme => format!("{value:+.3e}{unit}"),
        false if is_extreme => format!("{value:.3e}{unit}"),
        true => format!("{value:+.decimals$}{unit}"),
        false => format!("{value:.decimals$}{unit}"),
    };
    let interval = estimate.low.zip(estimate.high).map(|(low, high)| format!("{} to {}", show(low), show(high)));
    [show(estimate.mean), interval.unwrap_or_default()]
}
