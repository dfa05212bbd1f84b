mod decimal;
mod sum;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::{Mutex, PoisonError};

use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::sum::Sum;

/// Going through this many names is quicker than looking one up.
const SCANNED: usize = 8;

/// Named figures of a run.
///
/// A sum is exact, and is rounded to a float only when it is read. So it is the same in whatever order and on
/// whichever gateways its parts were added. An amount counts as the decimal that it prints as: 0.1 and 0.2 make 0.3.
/// In JSON a whole value has no decimal point. Two `Metrics` are equal if they read the same.
#[derive(Clone, Default)]
pub struct Metrics {
    /// In the order in which they were first added to.
    sums: Vec<(Box<str>, Sum)>,
    places: BTreeMap<Box<str>, usize>,
}

impl Metrics {
    /// Adds `amount` to the metric `name`, which starts at zero.
    ///
    /// A metric always reads as a finite number, as JSON needs. NaN adds nothing, an infinity adds the largest float
    /// of its sign, and either logs a warning. A sum beyond the largest float reads as that float.
    #[inline]
    pub fn add(&mut self, name: &str, amount: f64) {
        let (sum, whole) = (self.sum(name), amount as i64);
        // The cast saturates, and `i64::MAX` would pass for 2^63.
        if whole as f64 == amount && whole != i64::MAX {
            sum.add_whole(whole);
        } else if amount.is_finite() {
            sum.add_float(amount);
        } else {
            add_unbounded(name, sum, amount);
        }
    }

    /// Adds `amount` billionths to a metric.
    pub fn add_billionths(&mut self, name: &str, amount: i128) {
        self.sum(name).add_billionths(amount);
    }

    /// Adds every metric of `other`, with no rounding.
    pub fn merge(&mut self, other: &Metrics) {
        other.sums.iter().for_each(|(name, sum)| self.sum(name).merge(sum));
    }

    /// The value of a metric.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.places.get(name).map(|&place| self.sums[place].1.to_float())
    }

    /// Every metric, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.by_name().map(|(name, sum)| (name, sum.to_float()))
    }

    /// Every metric, by name, in billionths. Each amount is rounded, and held within 10^20, before it is added.
    pub fn billionths(&self) -> impl Iterator<Item = (&str, i128)> {
        self.by_name().map(|(name, sum)| (name, sum.billionths()))
    }

    /// [`Self::billionths`] in whole units.
    #[doc(hidden)]
    pub fn rounded(&self) -> impl Iterator<Item = (&str, f64)> {
        self.by_name().map(|(name, sum)| (name, sum.rounded()))
    }

    fn by_name(&self) -> impl Iterator<Item = (&str, &Sum)> {
        self.places.iter().map(|(name, &place)| (&**name, &self.sums[place].1))
    }

    #[inline]
    fn sum(&mut self, name: &str) -> &mut Sum {
        let place = self.sums.iter().take(SCANNED).position(|(known, _)| **known == *name);
        let place = place.unwrap_or_else(|| self.look_up(name));
        &mut self.sums[place].1
    }

    fn look_up(&mut self, name: &str) -> usize {
        self.places.get(name).copied().unwrap_or_else(|| {
            self.places.insert(name.into(), self.sums.len());
            self.sums.push((name.into(), Sum::default()));
            self.sums.len() - 1
        })
    }
}

#[cold]
fn add_unbounded(name: &str, sum: &mut Sum, amount: f64) {
    // Every agent may do this in every turn, so a process names a metric once, and only the first few.
    static NAMED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let counted = if amount.is_nan() { 0.0 } else { amount.clamp(f64::MIN, f64::MAX) };
    sum.add_float(counted);
    let mut named = NAMED.lock().unwrap_or_else(PoisonError::into_inner);
    if named.len() < 16 && named.insert(name.to_owned()) {
        tracing::warn!("the metric `{name}` was given {amount}, which counts as {counted:e}");
    }
}

impl PartialEq for Metrics {
    fn eq(&self, other: &Self) -> bool {
        let same = |((a, x), (b, y)): ((&str, &Sum), (&str, &Sum))| a == b && (x == y || x.to_float() == y.to_float());
        self.sums.len() == other.sums.len() && self.by_name().zip(other.by_name()).all(same)
    }
}

impl Eq for Metrics {}

impl fmt::Debug for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

impl Serialize for Metrics {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.sums.len()))?;
        for (name, sum) in self.by_name() {
            match (sum.to_whole(), sum.to_float()) {
                (Some(whole), _) => map.serialize_entry(name, &whole)?,
                (None, value) if value.fract() == 0.0 && value.abs() < 9e18 => {
                    map.serialize_entry(name, &(value as i64))?;
                }
                (None, value) => map.serialize_entry(name, &value)?,
            }
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for Metrics {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut metrics = Self::default();
        for (name, value) in BTreeMap::<String, serde_json::Number>::deserialize(deserializer)? {
            match value.as_i64() {
                Some(whole) => metrics.sum(&name).add_whole(whole),
                None => metrics.add(&name, value.as_f64().unwrap_or_default()),
            }
        }
        Ok(metrics)
    }
}

/// Writes and reads sums with no rounding, for a field marked `#[serde(with = "exact_metrics")]`.
pub mod exact {
    use serde::de::Error;

    use super::*;

    /// Writes each sum, and its billionths, as text.
    pub fn serialize<S: Serializer>(metrics: &Metrics, serializer: S) -> Result<S::Ok, S::Error> {
        let texts = |sum: &Sum| [sum.exact().to_string(), sum.billionths().to_string()];
        serializer.collect_map(metrics.by_name().map(|(name, sum)| (name, texts(sum))))
    }

    /// Reads what [`serialize`] wrote.
    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Metrics, D::Error> {
        let mut metrics = Metrics::default();
        for (name, [exact, billionths]) in BTreeMap::<String, [String; 2]>::deserialize(deserializer)? {
            let (exact, billionths) = (exact.parse().map_err(Error::custom)?, billionths.parse());
            *metrics.sum(&name) = Sum::from_parts(exact, billionths.map_err(Error::custom)?);
        }
        Ok(metrics)
    }
}
