//! One metric's total.

use super::decimal::Decimal;

const BILLION: i128 = 1_000_000_000;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Sum {
    /// The amounts that fit an `i64`, which is all that most metrics see.
    whole: i128,
    rest: Option<Box<Rest>>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Rest {
    exact: Decimal,
    /// The same amounts, each rounded first. Digests and the first format of recordings hold sums of this kind.
    billionths: i128,
}

impl Sum {
    pub(super) fn from_parts(exact: Decimal, billionths: i128) -> Self {
        Self { whole: 0, rest: Some(Box::new(Rest { exact, billionths })) }
    }

    #[inline]
    pub(super) fn add_whole(&mut self, amount: i64) {
        self.whole += i128::from(amount);
    }

    /// Adds a finite amount.
    pub(super) fn add_float(&mut self, amount: f64) {
        let rest = self.rest.get_or_insert_default();
        rest.exact.add_float(amount);
        let bounded = amount.clamp(-1e20, 1e20);
        let rounded = bounded.trunc() as i128 * BILLION + (bounded.fract() * 1e9).round() as i128;
        rest.billionths = rest.billionths.saturating_add(rounded);
    }

    pub(super) fn add_billionths(&mut self, amount: i128) {
        let rest = self.rest.get_or_insert_default();
        rest.exact.add(amount, -9);
        rest.billionths = rest.billionths.saturating_add(amount);
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.whole += other.whole;
        if let Some(other) = &other.rest {
            let rest = self.rest.get_or_insert_default();
            rest.exact.merge(&other.exact);
            rest.billionths = rest.billionths.saturating_add(other.billionths);
        }
    }

    pub(super) fn exact(&self) -> Decimal {
        let mut exact = self.rest.as_ref().map(|rest| rest.exact.clone()).unwrap_or_default();
        exact.add(self.whole, 0);
        exact
    }

    /// The nearest finite float.
    pub(super) fn to_float(&self) -> f64 {
        if self.rest.is_none() {
            return self.whole as f64;
        }
        self.exact().to_string().parse::<f64>().expect("a decimal reads as a float").clamp(f64::MIN, f64::MAX)
    }

    /// The total, if it is whole and fits.
    pub(super) fn to_whole(&self) -> Option<i64> {
        if self.rest.is_none() {
            return self.whole.try_into().ok();
        }
        let text = self.exact().to_string();
        let (digits, exponent) = text.split_once('e')?;
        digits.parse::<i64>().ok()?.checked_mul(10_i64.checked_pow(exponent.parse().ok()?)?)
    }

    pub(super) fn billionths(&self) -> i128 {
        self.whole.saturating_mul(BILLION).saturating_add(self.rest.as_ref().map_or(0, |rest| rest.billionths))
    }

    /// [`Self::billionths`] as a float.
    pub(super) fn rounded(&self) -> f64 {
        let billionths = self.billionths();
        if billionths % BILLION == 0 { (billionths / BILLION) as f64 } else { billionths as f64 / 1e9 }
    }
}
