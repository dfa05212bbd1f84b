//! Layers a file, the environment and flags into one tree of values.

use config::{Config, File, FileFormat, Source, ValueKind};
use serde_json::{Number, Value};
use toml::de::DeTable;

use super::document::{Document, KeyPath, Step};
use crate::Error;
use crate::printable::{Lookalike, legible};
use crate::scenario::TOP_LEVEL_KEYS;

/// An index beyond this is a typing error, and would have the list filled up to it.
const MAX_INDEX: u64 = 10_000;
/// The most names and indices in one dotted key.
const MAX_KEY_PARTS: usize = 64;
/// The most tables and lists around a value. A scenario travels as JSON, whose reader stops at 128.
const MAX_DEPTH: usize = 124;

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

    /// The variables that name a scenario's outermost keys, such as `LATCHWORK_SEED`.
    #[doc(hidden)]
    pub fn variables() -> impl Iterator<Item = String> {
        TOP_LEVEL_KEYS.iter().map(|key| format!("LATCHWORK_{}", key.to_uppercase()))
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
        check_syntax(document)?;
        let in_file = |error: config::ConfigError| Error::new(&document.name, error.to_string().trim());
        let mut layers = Config::builder().add_source(File::from_str(&document.text, FileFormat::Toml));
        for set @ Override { key, origin, .. } in &self.0 {
            check_size(key).map_err(|cause| Error::new(origin, cause))?;
            _ = Config::builder().set_override(key, 0).map_err(|_| Error::new(origin, not_dotted(key)))?;
            layers = layers.add_source(set.clone());
        }
        let table = layers.build().and_then(|config| config.collect()).map_err(in_file)?;
        document.overridden = self.0.iter().map(|set| (set.key.clone(), set.origin.clone())).collect();
        to_json(ValueKind::Table(table), &KeyPath::default(), document)
    }
}

/// Each is a layer of its own, because a builder keeps its overrides in no particular order.
impl Source for Override {
    fn clone_into_box(&self) -> Box<dyn Source + Send + Sync> {
        Box::new(self.clone())
    }

    fn collect(&self) -> Result<config::Map<String, config::Value>, config::ConfigError> {
        Ok([(self.key.clone(), parse(&self.value))].into())
    }
}

fn not_dotted(key: &str) -> String {
    format!("`{}` is not a dotted key, such as world.mines", legible(key))
}

/// Refuses a key that would take too much stack or memory to follow.
fn check_size(key: &str) -> Result<(), String> {
    if key.split(['.', '[']).nth(MAX_KEY_PARTS).is_some() {
        return Err(format!("a key has at most {MAX_KEY_PARTS} parts"));
    }
    let mut indices = key.split('[').skip(1).filter_map(|rest| rest.split(']').next());
    match indices.all(|index| index.parse().is_ok_and(|index: u64| index <= MAX_INDEX)) {
        true => Ok(()),
        false => Err(not_dotted(key)),
    }
}

fn check_syntax(document: &Document) -> Result<(), Error> {
    let text = &document.text;
    let start = |error: &toml::de::Error| error.span().map_or(0, |span| span.start).min(text.len());
    let error = match DeTable::parse(text) {
        // The layers take a quoted key at the top for a dotted one.
        Ok(table) => {
            return table.get_ref().keys().try_for_each(|key| {
                check_size(key.get_ref()).map_err(|cause| Error::new(document.line_at(key.span().start), cause))
            });
        }
        Err(error) => error,
    };
    let (at, is_break) = (start(&error), |byte: &u8| *byte == b'\n');
    let first = text.as_bytes()[..at].iter().rposition(is_break).map_or(0, |end| end + 1);
    let last = text.as_bytes()[at..].iter().position(is_break).map_or(text.len(), |end| at + end);
    let lookalike = Lookalike::blame(&text[first..last], at - first, |mended| {
        let whole = [&text[..first], mended, &text[last..]].concat();
        let (_, errors) = DeTable::parse_recoverable(&whole);
        !errors.iter().any(|error| (first..=first + mended.len()).contains(&start(error)))
    });
    let cause = lookalike.unwrap_or_else(|| error.message().trim().to_owned());
    Err(Error::new(document.line_at(at), format!("not valid TOML: {cause}")))
}

fn parse(value: &str) -> config::Value {
    if let (Err(_), Ok(large)) = (value.parse::<i64>(), value.parse::<u64>()) {
        return large.into();
    }
    let as_toml = File::from_str(&format!("value = {value}"), FileFormat::Toml).collect().ok();
    as_toml.and_then(|mut table| table.remove("value")).unwrap_or_else(|| value.into())
}

fn to_json(value: ValueKind, path: &KeyPath, document: &Document) -> Result<Value, Error> {
    if path.0.len() > MAX_DEPTH {
        return Err(Error::new(document.place(path), format!("values nest at most {MAX_DEPTH} deep")));
    }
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
