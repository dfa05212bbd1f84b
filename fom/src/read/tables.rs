//! The small tables of a module: dimensions, transportations, update rates and switches.

use std::ops::Range;

use super::xml::Element;
use super::{Fault, Remarks};
use crate::{Switch, TransportationType};

const RESIGN_ACTIONS: [&str; 6] = [
    "UnconditionallyDivestAttributes",
    "DeleteObjects",
    "CancelPendingOwnershipAcquisitions",
    "DeleteObjectsThenDivest",
    "CancelThenDeleteThenDivest",
    "NoAction",
];

pub(crate) struct DimensionDecl {
    pub name: String,
    pub line: u32,
    pub datatype: Option<String>,
    pub upper_bound: Option<u64>,
    /// `Some(None)` is `Excluded`.
    pub default_range: Option<Option<Range<u64>>>,
}

/// A row that gives one thing a value.
pub(crate) struct Row<K, V> {
    pub key: K,
    pub value: V,
    pub line: u32,
}

pub(super) fn dimension(element: &Element, remarks: &mut Remarks) -> Result<DimensionDecl, Fault> {
    let name = element.defined_name()?;
    let parse_bound = |text: &str| {
        let reason = || format!("dimension `{name}` has upper bound `{text}`; expected a whole number above 0");
        text.parse().ok().filter(|&bound| bound > 0).ok_or_else(|| element.fault(reason()))
    };
    let upper_bound = element.get("upperBound").map(parse_bound).transpose()?;
    let input = element.all("inputDataTypes").find_map(|inputs| inputs.get("dataType"));
    let datatype = element.get("dataType").or(input).map(str::to_owned);
    let default_range = understood(element, "value", "`[0..5)`, `[3)` or `Excluded`", remarks, |text| {
        if text.eq_ignore_ascii_case("Excluded") { Some(None) } else { range(text).map(Some) }
    });
    Ok(DimensionDecl { name, line: element.line, datatype, upper_bound, default_range })
}

/// One number stands for the range that holds just it.
fn range(text: &str) -> Option<Range<u64>> {
    let inner = text.strip_prefix('[').map_or(Some(text), |rest| rest.strip_suffix(')'))?;
    let number = |text: &str| text.trim().parse::<u64>().ok();
    let range = match inner.split_once("..").or(inner.split_once(',')) {
        Some((lower, upper)) => number(lower)?..number(upper)?,
        None => number(inner)?..number(inner)?.checked_add(1)?,
    };
    (!range.is_empty()).then_some(range)
}

pub(super) fn transportation(element: &Element, remarks: &mut Remarks) -> Option<Row<String, TransportationType>> {
    let key = name(element, remarks)?;
    understood(element, "reliable", "`Yes` or `No`", remarks, yes_or_no);
    let is_reliable = element.get("reliable").map_or(key != "HLAbestEffort", |text| yes_or_no(text) == Some(true));
    let value = if is_reliable { TransportationType::Reliable } else { TransportationType::BestEffort };
    Some(Row { key, value, line: element.line })
}

pub(super) fn update_rate(element: &Element, remarks: &mut Remarks) -> Option<Row<String, f64>> {
    let key = name(element, remarks)?;
    let rate =
        element.get("rate").and_then(|text| text.parse().ok()).filter(|rate| (0.0..f64::INFINITY).contains(rate));
    if rate.is_none() {
        remarks.add(element.line, || format!("update rate `{key:.60}` has no number as its rate, and is passed over"));
    }
    Some(Row { key, value: rate?, line: element.line })
}

pub(super) fn switch(element: &Element, remarks: &mut Remarks) -> Option<Row<Switch, bool>> {
    let key = Switch::from_name(&element.name)?;
    let value = element.get("isEnabled").or(element.value()).is_some_and(|text| {
        yes_or_no(text).unwrap_or_else(|| {
            remarks.add(element.line, || format!("`{text:.60}` is neither `true` nor `false`, so the switch is off"));
            false
        })
    });
    Some(Row { key, value, line: element.line })
}

pub(super) fn resign_action(element: &Element, remarks: &mut Remarks) -> Option<Row<(), String>> {
    let action =
        (&*element.name == "automaticResignAction").then(|| element.get("resignAction").or(element.value()))??;
    if !RESIGN_ACTIONS.contains(&action) {
        remarks.add(element.line, || format!("`{action:.60}` is none of {}", RESIGN_ACTIONS.join(", ")));
    }
    Some(Row { key: (), value: action.to_owned(), line: element.line })
}

fn name(element: &Element, remarks: &mut Remarks) -> Option<String> {
    if element.texts("name").next().is_none() {
        remarks.add(element.line, || format!("<{}> has no name, and is passed over", element.name));
    }
    element.get("name").map(str::to_owned)
}

/// What the child called `key` says, with a warning if `parse` makes nothing of it.
pub(super) fn understood<T>(
    element: &Element,
    key: &str,
    expected: &str,
    remarks: &mut Remarks,
    parse: impl Fn(&str) -> Option<T>,
) -> Option<T> {
    let (line, text) = element.all(key).find_map(|child| Some((child.line, child.value()?)))?;
    parse(text).or_else(|| {
        remarks.add(line, || format!("<{key}> `{text:.60}` is not understood; expected {expected}"));
        None
    })
}

fn yes_or_no(text: &str) -> Option<bool> {
    match &*text.to_ascii_lowercase() {
        "true" | "1" | "yes" | "enabled" => Some(true),
        "false" | "0" | "no" | "disabled" => Some(false),
        _ => None,
    }
}
