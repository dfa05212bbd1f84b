//! A decimal number that holds any sum of floats without rounding.

use std::fmt::{self, Write};
use std::str::FromStr;

/// Decimal digits in a limb.
const DIGITS: i32 = 18;
const BASE: i128 = 10_i128.pow(DIGITS as u32);
/// No sum of floats has a digit this far from the point.
const REACH: i32 = 400;

/// The sum of `limb * BASE^place`, in order of place. Carries wait until it is read: each addition brings less than
/// `BASE`, so a limb has room for 10^20 of them.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Decimal(Vec<(i32, i128)>);

impl Decimal {
    /// Adds the shortest decimal that reads back as `amount`, which is finite: 0.1 is one tenth.
    pub(super) fn add_float(&mut self, amount: f64) {
        let text = smol_str::format_smolstr!("{:e}", amount.abs());
        let (digits, exponent) = text.split_once('e').expect("a finite float is written with an exponent");
        let exponent: i32 = exponent.parse().expect("an exponent is a whole number");
        let digits = digits.bytes().filter(u8::is_ascii_digit);
        let (count, whole) = digits.fold((0, 0), |(count, whole), it| (count + 1, whole * 10 + i128::from(it - b'0')));
        self.add(if amount < 0.0 { -whole } else { whole }, exponent + 1 - count);
    }

    /// Adds `whole * 10^exponent`.
    pub(super) fn add(&mut self, mut whole: i128, exponent: i32) {
        let (mut place, scale) = (exponent.div_euclid(DIGITS), 10_i128.pow(exponent.rem_euclid(DIGITS) as u32));
        while whole != 0 {
            let scaled = whole % BASE * scale;
            self.add_limb(place, scaled % BASE);
            self.add_limb(place + 1, scaled / BASE);
            (whole, place) = (whole / BASE, place + 1);
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|&(place, limb)| self.add_limb(place, limb));
    }

    fn add_limb(&mut self, place: i32, limb: i128) {
        match self.0.binary_search_by_key(&place, |it| it.0) {
            Ok(at) => self.0[at].1 += limb,
            Err(at) if limb != 0 => self.0.insert(at, (place, limb)),
            Err(_) => {}
        }
    }

    /// The limbs of `sign` times the number, lowest first, each in `0..BASE`. `None` if that is below zero.
    fn carried(&self, sign: i128) -> Option<Vec<i128>> {
        let (mut limbs, mut carry, mut rest) = (Vec::new(), 0, self.0.iter().peekable());
        for place in self.0.first().map_or(0, |it| it.0).. {
            if rest.peek().is_none() && carry <= 0 {
                break;
            }
            carry += rest.next_if(|it| it.0 == place).map_or(0, |it| sign * it.1);
            limbs.push(carry.rem_euclid(BASE));
            carry = carry.div_euclid(BASE);
        }
        (carry == 0).then_some(limbs)
    }
}

/// Writes digits with no zero at either end, and an exponent: `-25e-2`.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (sign, limbs) = self.carried(1).map_or_else(|| ("-", self.carried(-1).unwrap_or_default()), |it| ("", it));
        let mut all = String::new();
        limbs.iter().rev().try_for_each(|limb| write!(all, "{limb:018}"))?;
        let digits = all.trim_end_matches('0');
        let exponent = self.0.first().map_or(0, |it| it.0) * DIGITS + (all.len() - digits.len()) as i32;
        match digits.trim_start_matches('0') {
            "" => f.write_str("0e0"),
            digits => write!(f, "{sign}{digits}e{exponent}"),
        }
    }
}

impl FromStr for Decimal {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const BAD: &str = "not an exact sum";
        let (sign, text) = text.strip_prefix('-').map_or((1, text), |text| (-1, text));
        let (digits, exponent) = text.split_once('e').ok_or(BAD)?;
        let exponent = exponent.parse().ok().filter(|it| (-REACH..=REACH).contains(it)).ok_or(BAD)?;
        if digits.len() > (REACH - exponent) as usize || !digits.bytes().all(|it| it.is_ascii_digit()) {
            return Err(BAD);
        }
        let mut number = Self::default();
        for (exponent, limb) in (exponent..).step_by(DIGITS as usize).zip(digits.as_bytes().rchunks(DIGITS as usize)) {
            number.add(sign * limb.iter().fold(0, |whole, it| whole * 10 + i128::from(it - b'0')), exponent);
        }
        Ok(number)
    }
}
