//! Means and 95% intervals, kept up in constant space by Welford's method.

use serde::Serialize;

/// A mean or a percentage, with its 95% interval if there are enough runs for one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate itself.
    pub mean: f64,
    /// The lower end of its interval.
    pub low: Option<f64>,
    /// The upper end of its interval.
    pub high: Option<f64>,
}

impl Estimate {
    /// `largest` is the size of the largest value that went into it.
    fn new(mean: f64, interval: Option<(f64, f64)>, largest: f64) -> Self {
        // The last digits depend on the order in which runs happened to end.
        let decimals = 10 + (-largest.max(f64::MIN_POSITIVE).log10()).max(0.0) as usize;
        let tidy = |value: f64| {
            let rounded: f64 = format!("{value:.decimals$}").parse().unwrap_or(value);
            let rounded = format!("{rounded:.11e}").parse().unwrap_or(value);
            if rounded == 0.0 { 0.0 } else { rounded }
        };
        let interval = interval.filter(|(low, high)| low.is_finite() && high.is_finite());
        Self { mean: tidy(mean), low: interval.map(|ends| tidy(ends.0)), high: interval.map(|ends| tidy(ends.1)) }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sample {
    pub(crate) count: u64,
    mean: f64,
    /// The sum of squared distances from the mean.
    squares: f64,
    /// The size of the largest value.
    largest: f64,
}

impl Sample {
    pub(crate) fn add(&mut self, value: f64) {
        let distance = value - self.mean;
        self.count += 1;
        self.largest = self.largest.max(value.abs());
        self.mean += distance / self.count as f64;
        self.squares += distance * (value - self.mean);
    }

    /// What turns a sum of squares into the square of half the interval: t² / (n (n - 1)).
    fn scale(&self) -> Option<f64> {
        let count = self.count as f64;
        (self.count > 1).then(|| distrs::StudentsT::ppf(0.975, count - 1.0).powi(2) / (count * (count - 1.0)))
    }

    /// The mean, with Student's t interval.
    pub(crate) fn estimate(&self) -> Estimate {
        let margin = self.scale().map(|scale| (scale * self.squares).sqrt());
        Estimate::new(self.mean, margin.map(|margin| (self.mean - margin, self.mean + margin)), self.largest)
    }
}

/// A metric under a setting and under its baseline, for the same seeds.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Pairs {
    pub(crate) difference: Sample,
    baseline: Sample,
    /// The sum of the products of both distances from their means.
    products: f64,
}

impl Pairs {
    pub(crate) fn add(&mut self, baseline: f64, value: f64) {
        let distance = baseline - self.baseline.mean;
        self.baseline.add(baseline);
        self.difference.add(value - baseline);
        // A difference is no more precise than its terms.
        self.difference.largest = self.difference.largest.max(self.baseline.largest);
        self.products += distance * (value - baseline - self.difference.mean);
    }

    /// The mean difference as a percentage of the size of the baseline's mean. Its interval is Fieller's, which
    /// allows for the baseline's own error, and does not exist if the baseline may be zero.
    pub(crate) fn percent(&self) -> Option<Estimate> {
        let (difference, baseline) = (self.difference.mean, self.baseline.mean);
        let interval = self.difference.scale().and_then(|scale| {
            let a = baseline * baseline - scale * self.baseline.squares;
            let b = (difference * baseline - scale * self.products) * baseline.signum();
            let c = difference * difference - scale * self.difference.squares;
            // Where nothing varies, all that is left under the root is rounding.
            let under_root = b * b - a * c;
            let root = if under_root > b * b * 1e-14 { under_root.sqrt() } else { 0.0 };
            (a > 0.0).then(|| (100.0 * (b - root) / a, 100.0 * (b + root) / a))
        });
        let is_zero = baseline.abs() <= 1e-12 * self.baseline.largest.min(1.0);
        (!is_zero).then(|| Estimate::new(100.0 * difference / baseline.abs(), interval, 1.0))
    }
}
