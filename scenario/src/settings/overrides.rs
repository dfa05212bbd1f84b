//! Layers a file, the environment and flags into one tree of values.

use config::{Config, File, FileFormat, Source, ValueKind};
use serde_json::{Number, Value};

use super::document::{Document, KeyPath, Step};
use crate::Error;
use crate::scenario::TOP_LEVEL_KEYS;

/// An index beyond this is a typing error, and would have the list filled up to it.
const MAX_INDEX: u64 = 10_000;

/// Values that take the place of a scenario file's own. Later ones win.
#[derive(Debug, Clone, Default)]
pub struct Overrides(Vec<Override>);

#[derive(Debug, Clone)]
struct Override {
    key: String,
    value: String,
    origin: String,
}

impl Overrides {
    /// None at all.
    pub fn new() -> Self {
        Self::default()
    }

    /// Those in this process's environment: `LATCHWORK_SEED=3` sets `seed`, `LATCHWORK_WORLD__MINES=5` sets
    /// `world.mines`.
    pub fn from_environment() -> Self {
        let variables =
            std::env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
        Self::from_variables(variables)
    }

    /// Those among these environment variables.
    pub fn from_variables(variables: impl IntoIterator<Item = (String, String)>) -> Self {
        let mut found: Vec<_> = variables
            .into_iter()
            .filter_map(|(origin, value)| {
                let key = origin.strip_prefix("LATCHWORK_")?.to_lowercase().replace("__", ".");
                let is_ours = key.split('.').next().is_some_and(|table| TOP_LEVEL_KEYS.contains(&table));
                (is_ours && !value.is_empty()).then_some(Override { key, value, origin })
            })
            .collect();
        found.sort_by(|a, b| a.key.cmp(&b.key));
        Self(found)
    }

    /// Adds `KEY=VALUE`, as given to `--set`. The key is dotted; the value is TOML, or else plain text.
    pub fn set(self, assignment: &str) -> Result<Self, Error> {
        let origin = format!("--set {assignment}");
        match assignment.split_once('=') {
            Some((key, value)) if !key.trim().is_empty() => Ok(self.with(key, value, origin)),
            _ => Err(Error::new(origin, "expected KEY=VALUE, such as world.mines=12")),
        }
    }

    /// Adds a value for `key`. Errors about it are reported at `origin`, such as `--seed 3`.
    pub fn with(mut self, key: &str, value: &str, origin: impl Into<String>) -> Self {
        self.0.push(Override { key: key.trim().to_owned(), value: value.trim().to_owned(), origin: origin.into() });
        self
    }

    /// The flag or variable that sets `key`, if one does.
    pub fn origin(&self, key: &str) -> Option<&str> {
        self.0.iter().rfind(|set| set.key == key).map(|set| set.origin.as_str())
    }

    /// The values of `document` with these on top, which it remembers for its errors.
    pub(crate) fn apply(&self, document: &mut Document) -> Result<Value, Error> {
        if let Err(error) = toml::de::DeTable::parse(&document.text) {
            let place = document.line_at(error.span().map_or(0, |span| span.start));
            return Err(Error::new(place, format!("not valid TOML: {}", error.message().trim())));
        }
        let in_file = |error: config::ConfigError| Error::new(&document.name, error.to_string().trim());
        let mut layers = Config::builder().add_source(File::from_str(&document.text, FileFormat::Toml));
        for Override { key, value, origin } in &self.0 {
            let bad_key = || Error::new(origin, format!("`{key}` is not a dotted key, such as world.mines"));
            let mut indices = key.split('[').skip(1).filter_map(|rest| rest.split(']').next());
            if !indices.all(|index| index.parse().is_ok_and(|index: u64| index <= MAX_INDEX)) {
                return Err(bad_key());
            }
            // A layer for each: the builder keeps its own overrides in no particular order.
            let below = layers.build().map_err(in_file)?;
            layers = Config::builder().add_source(below).set_override(key, parse(value)).map_err(|_| bad_key())?;
        }
        let table = layers.build().and_then(|config| config.collect()).map_err(in_file)?;
        document.overridden = self.0.iter().map(|set| (set.key.clone(), set.origin.clone())).collect();
        to_json(ValueKind::Table(table), &KeyPath::default(), document)
    }
}

fn parse(value: &str) -> config::Value {
    if let (Err(_), Ok(large)) = (value.parse::<i64>(), value.parse::<u64>()) {
        return large.into();
    }
    let as_toml = File::from_str(&format!("value = {value}"), FileFormat::Toml).collect().ok();
    as_toml.and_then(|mut table| table.remove("value")).unwrap_or_else(|| value.into())
}

fn to_json(value: ValueKind, path: &KeyPath, document: &Document) -> Result<Value, Error> {
    let number = |number: Option<Number>| {
        number
            .map(Value::Number)
            .ok_or_else(|| Error::new(document.place(path), format!("`{path}`: not a finite number")))
    };
    match value {
        ValueKind::Nil => Ok(Value::Null),
        ValueKind::Boolean(flag) => Ok(flag.into()),
        ValueKind::I64(whole) => Ok(whole.into()),
        ValueKind::U64(whole) => Ok(whole.into()),
        ValueKind::I128(whole) => number(Number::from_i128(whole)),
        ValueKind::U128(whole) => number(Number::from_u128(whole)),
        ValueKind::Float(real) => number(Number::from_f64(real)),
        ValueKind::String(text) => Ok(text.into()),
        ValueKind::Array(items) => {
            let item =
                |(index, item): (usize, config::Value)| to_json(item.kind, &path.join([Step::Index(index)]), document);
            items.into_iter().enumerate().map(item).collect()
        }
        ValueKind::Table(table) => {
            let mut entries: Vec<_> = table.into_iter().collect();
            entries.sort_by(|a, b| a.0.cmp(&b.0));
            let entry = |(key, item): (String, config::Value)| {
                to_json(item.kind, &path.join([Step::Key(key.clone())]), document).map(|item| (key, item))
            };
            entries.into_iter().map(entry).collect::<Result<_, _>>().map(Value::Object)
        }
    }
}
