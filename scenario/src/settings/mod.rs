//! Tables of values that know where they were written.

mod document;
mod overrides;
mod strict;
mod text;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

pub(crate) use document::Document;
use document::{KeyPath, Step};
pub use overrides::Overrides;
use strict::Strict;
pub use text::read_text;

use crate::{Error, ModelError};

/// The settings of a kind of agent or world that has none.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
pub struct NoSettings {}

/// A part of a scenario or of a TOML data file, which can say at which line each of its values stands.
///
/// ```
/// use latchwork_scenario::Settings;
///
/// #[derive(Debug, serde::Deserialize)]
/// struct Map { mines: u32 }
///
/// let file = Settings::from_toml("game.toml", "[world]\nmine = 9")?;
/// let error = file.key("world").parse::<Map>().unwrap_err();
/// assert_eq!(error.to_string(), "game.toml:2: unknown key `world.mine`; did you mean `mines`?");
/// # Ok::<(), latchwork_scenario::Error>(())
/// ```
#[derive(Clone)]
pub struct Settings {
    document: Arc<Document>,
    path: KeyPath,
    /// The whole tree, which `path` leads into.
    root: Arc<Value>,
    /// Keys of this table that Latchwork reads itself, and hides from the kind of agent or world.
    reserved: &'static [&'static str],
}

impl Settings {
    /// Reads a TOML file, in any encoding that [`read_text`] takes.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::layered(Self::document_of(path)?, &Overrides::new())
    }

    /// Reads TOML text. Errors call it `name`.
    pub fn from_toml(name: &str, text: &str) -> Result<Self, Error> {
        Self::layered(
            Document { name: name.to_owned(), text: text.to_owned(), ..Document::default() },
            &Overrides::new(),
        )
    }

    /// Settings made by a program. Errors call them `name`, and `null` stands for an empty table.
    pub fn from_json(name: &str, value: Value) -> Self {
        let value = if value.is_null() { Value::Object(Map::new()) } else { value };
        Self::root(Document { name: name.to_owned(), ..Document::default() }, value)
    }

    pub(crate) fn document_of(path: &Path) -> Result<Document, Error> {
        let text = read_text(path)?;
        let folder = std::path::absolute(path).ok().and_then(|path| Some(path.parent()?.to_owned()));
        Ok(Document {
            name: path.display().to_string(),
            text,
            folder: folder.unwrap_or_default(),
            overridden: Vec::new(),
        })
    }

    pub(crate) fn layered(mut document: Document, overrides: &Overrides) -> Result<Self, Error> {
        let value = overrides.apply(&mut document)?;
        Ok(Self::root(document, value))
    }

    pub(crate) fn root(document: Document, value: Value) -> Self {
        Self { document: Arc::new(document), path: KeyPath::default(), root: Arc::new(value), reserved: &[] }
    }

    /// What stands under `key`; an empty table if nothing does.
    pub fn key(&self, key: &str) -> Self {
        self.descend(Step::Key(key.to_owned()))
    }

    /// The item at `index` of a list; an empty table if there is none.
    pub fn item(&self, index: usize) -> Self {
        self.descend(Step::Index(index))
    }

    fn descend(&self, step: Step) -> Self {
        Self { document: self.document.clone(), path: self.path.join([step]), root: self.root.clone(), reserved: &[] }
    }

    pub(crate) fn value(&self) -> &Value {
        static EMPTY: LazyLock<Value> = LazyLock::new(|| Value::Object(Map::new()));
        let found = self.path.0.iter().try_fold(&*self.root, |value, step| match step {
            Step::Key(key) => value.get(key),
            Step::Index(index) => value.get(index),
        });
        found.unwrap_or(&EMPTY)
    }

    /// Reads the values as a `T`. A key that no struct has a field for is an error that suggests the nearest.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        self.parse_value(self.value())
    }

    fn parse_value<T: DeserializeOwned>(&self, value: &Value) -> Result<T, Error> {
        T::deserialize(Strict { value, skip: self.reserved }).map_err(|fault| {
            let (path, cause) = fault.explain(&self.path);
            Error::new(self.document.place(&path), cause)
        })
    }

    /// An error about this value, at its line and with its key.
    pub fn error(&self, cause: impl fmt::Display) -> Error {
        let cause = if self.path.0.is_empty() { cause.to_string() } else { format!("`{}`: {cause}", self.path) };
        Error::new(self.document.place(&self.path), cause)
    }

    /// Fails with `cause` at `key` unless `holds`.
    pub fn require(&self, holds: bool, key: &str, cause: impl fmt::Display) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(self.key(key).error(cause)) }
    }

    /// Gives `error` the place of these settings, unless it has a place of its own.
    pub fn blame(&self, error: ModelError) -> Error {
        error.downcast::<Error>().map_or_else(|other| self.error(other), |placed| *placed)
    }

    /// Where a path written in these settings leads: a relative one starts from the file's folder.
    pub fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        self.document.folder.join(path)
    }

    /// The values as JSON.
    pub fn to_json(&self) -> Value {
        let mut value = self.value().clone();
        if let Value::Object(table) = &mut value {
            table.retain(|key, _| !self.reserved.contains(&key.as_str()));
        }
        value
    }

    /// Parses the `reserved` keys as a `T`, and returns the others beside it.
    pub(crate) fn split<T: DeserializeOwned>(&self, reserved: &'static [&'static str]) -> Result<(T, Self), Error> {
        let ours = match self.value() {
            Value::Object(table) => {
                self.parse_value(&reserved.iter().filter_map(|&key| Some((key, table.get(key)?.clone()))).collect())?
            }
            other => self.parse_value(other)?,
        };
        Ok((ours, Self { reserved, ..self.clone() }))
    }

    pub(crate) fn document(&self) -> &Document {
        &self.document
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_json().fmt(f)
    }
}
