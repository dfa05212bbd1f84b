use std::collections::BTreeMap;

use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const BILLION: i128 = 1_000_000_000;

/// Named figures of a run.
///
/// They are kept to nine decimal places as whole numbers, so that a sum is the same in whatever order and on
/// whichever gateways its parts were added. In JSON a whole value has no decimal point.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Metrics(BTreeMap<String, i128>);

impl Metrics {
    /// Adds `amount` to the metric `name`, which starts at zero. An amount that is not a number adds nothing, and
    /// one beyond 10^20 either way adds that much.
    pub fn add(&mut self, name: &str, amount: f64) {
        // Bounded, since sums that overflow would depend on their order after all.
        let amount = amount.clamp(-1e20, 1e20);
        let whole = (amount.trunc() as i128).saturating_mul(BILLION);
        self.add_billionths(name, whole.saturating_add((amount.fract() * 1e9).round() as i128));
    }

    /// Adds to a metric in the unit it is kept in.
    pub fn add_billionths(&mut self, name: &str, amount: i128) {
        match self.0.get_mut(name) {
            Some(total) => *total = total.saturating_add(amount),
            None => _ = self.0.insert(name.to_owned(), amount),
        }
    }

    /// The value of a metric.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.0.get(name).copied().map(to_float)
    }

    /// Every metric, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.billionths().map(|(name, total)| (name, to_float(total)))
    }

    /// Every metric, by name, in the unit it is kept in.
    pub fn billionths(&self) -> impl Iterator<Item = (&str, i128)> {
        self.0.iter().map(|(name, total)| (name.as_str(), *total))
    }
}

fn to_float(billionths: i128) -> f64 {
    if billionths % BILLION == 0 { (billionths / BILLION) as f64 } else { billionths as f64 / 1e9 }
}

impl Serialize for Metrics {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.0.len()))?;
        for (name, total) in self.billionths() {
            match i64::try_from(total / BILLION) {
                Ok(whole) if total % BILLION == 0 => map.serialize_entry(name, &whole)?,
                _ => map.serialize_entry(name, &to_float(total))?,
            }
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for Metrics {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut metrics = Self::default();
        for (name, value) in BTreeMap::<String, f64>::deserialize(deserializer)? {
            metrics.add(&name, value);
        }
        Ok(metrics)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_does_not_depend_on_its_order() {
        let sum = |amounts: [f64; 3]| {
            let mut metrics = Metrics::default();
            amounts.into_iter().for_each(|amount| metrics.add("x", amount));
            metrics.get("x")
        };
        assert_eq!(sum([0.1, 0.2, 0.3]), Some(0.6));
        assert_eq!(sum([0.3, 0.2, 0.1]), Some(0.6));
        assert_eq!(sum([1e300, 1e300, -1e300]), sum([-1e300, 1e300, 1e300]));
    }

    #[test]
    fn whole_values_are_json_integers() {
        let mut metrics = Metrics::default();
        metrics.add("a", 3.0);
        metrics.add("b", -0.25);
        assert_eq!(serde_json::to_string(&metrics).unwrap(), r#"{"a":3,"b":-0.25}"#);
    }
}
