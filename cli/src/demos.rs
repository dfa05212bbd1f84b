//! The built-in scenarios, which any command takes as `demo:NAME` in place of a file.

use std::path::Path;

use latchwork_examples::{DEMOS, Demo};
use latchwork_scenario::{Overrides, Scenario, unknown};

use crate::Failure;

/// The scenario in the file `source`, or with `demo:NAME` a built-in one.
pub(crate) fn load(source: &Path, overrides: &Overrides) -> Result<Scenario, Failure> {
    let text = source.to_str().unwrap_or_default();
    match text.strip_prefix("demo:") {
        Some(name) => parse(find(name)?, overrides),
        None if !source.is_file() && find(text).is_ok() => {
            Err(Failure::input(format!("{text}: no such file; the built-in scenario is demo:{text}")))
        }
        None => Ok(Scenario::load(source, overrides)?),
    }
}

pub(crate) fn parse(demo: &Demo, overrides: &Overrides) -> Result<Scenario, Failure> {
    Ok(Scenario::parse(&format!("{}.toml", demo.name), demo.scenario, overrides)?)
}

pub(crate) fn find(name: &str) -> Result<&'static Demo, Failure> {
    DEMOS.iter().find(|demo| demo.name == name).ok_or_else(|| Failure::input(unknown("demo", name, names())))
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    DEMOS.iter().map(|demo| demo.name)
}
