//! What tells the rows of one setting from those of any other.

use latchwork_scenario::{Scenario, read_text};
use serde_json::Value;

/// Begins each fingerprint: it versions the table, and keeps a spreadsheet from taking the hash for a number.
pub(crate) const FORMAT: &str = "v1-";
pub(crate) const LENGTH: usize = FORMAT.len() + 16;

/// A hash of all that decides a run, apart from the seed.
pub(crate) fn fingerprint(scenario: &Scenario, varied: &[String]) -> String {
    let mut values = scenario.settings.to_json();
    if let Some(table) = values.as_object_mut() {
        table.retain(|key, _| !["seed", "version", "gateways"].contains(&key.as_str()) || varied.contains(key));
    }
    normalise(&mut values, scenario);
    let hash = blake3::hash(values.to_string().as_bytes()).to_hex();
    format!("{FORMAT}{}", &hash[..LENGTH - FORMAT.len()])
}

/// Makes 1.0 the same as 1, and puts the contents of a TOML data file beside its name.
fn normalise(value: &mut Value, scenario: &Scenario) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| normalise(item, scenario)),
        Value::Object(table) => table.values_mut().for_each(|item| normalise(item, scenario)),
        Value::Number(number) => {
            if let Some(whole) = number.as_f64().filter(|real| real.fract() == 0.0 && real.abs() < 1e15) {
                *value = (whole as i64).into();
            }
        }
        Value::String(name) if name.ends_with(".toml") => {
            let path = scenario.settings.resolve(&name);
            name.push_str(&path.is_file().then(|| read_text(&path).ok()).flatten().unwrap_or_default());
        }
        _ => {}
    }
}
