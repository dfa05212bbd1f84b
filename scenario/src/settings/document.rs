use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use toml::de::{DeTable, DeValue};

use crate::printable::legible;

/// One step from a table or a list to a value in it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Step {
    Key(String),
    Index(usize),
}

/// The way to a value, written like `links.rules[0].loss`.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct KeyPath(pub(crate) Vec<Step>);

impl KeyPath {
    pub(crate) fn join(&self, steps: impl IntoIterator<Item = Step>) -> Self {
        Self(self.0.iter().cloned().chain(steps).collect())
    }
}

impl fmt::Display for KeyPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(position, step)| match step {
            Step::Key(key) if position == 0 => f.write_str(&legible(key)),
            Step::Key(key) => write!(f, ".{}", legible(key)),
            Step::Index(index) => write!(f, "[{index}]"),
        })
    }
}

/// Where settings came from, kept so that an error can point there.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Document {
    pub(crate) name: String,
    pub(crate) text: String,
    /// What relative paths in it start from.
    pub(crate) folder: PathBuf,
    /// Keys set outside the file, each with the flag or variable that set it; the last wins.
    pub(crate) overridden: Vec<(String, String)>,
}

impl Document {
    /// The flag, variable or line that holds `path`, or else the line of the nearest table around it.
    pub(crate) fn place(&self, path: &KeyPath) -> String {
        let key = path.to_string();
        let within = |inner: &str, outer: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        let (offset, found) = self.offset(path);
        // The outermost table or key on the way that the file lacks, which only an override can have made.
        let missing = path.0.get(..=found).map(|steps| KeyPath(steps.to_vec()).to_string());
        let mut latest_first = self.overridden.iter().rev();
        match (
            latest_first.find(|(set, _)| within(&key, set) || missing.as_ref().is_some_and(|it| within(set, it))),
            offset,
        ) {
            (Some((_, origin)), _) => origin.clone(),
            (None, Some(offset)) => self.line_at(offset),
            (None, None) => self.name.clone(),
        }
    }

    pub(crate) fn line_at(&self, offset: usize) -> String {
        let line = self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        format!("{}:{line}", self.name)
    }

    /// Where the longest start of `path` that the file has stands, and how many steps that is.
    fn offset(&self, path: &KeyPath) -> (Option<usize>, usize) {
        let Ok(root) = DeTable::parse(&self.text) else { return (None, 0) };
        let root = DeValue::Table(root.into_inner());
        let (mut value, mut offset) = (&root, None);
        for (depth, step) in path.0.iter().enumerate() {
            let found = match (step, value) {
                (Step::Key(key), DeValue::Table(table)) => {
                    table.iter().find(|(name, _)| name.get_ref() == key).map(|(name, item)| (name.span(), item))
                }
                (Step::Index(index), DeValue::Array(items)) => items.get(*index).map(|item| (item.span(), item)),
                _ => None,
            };
            let Some((span, item)) = found else { return (offset, depth) };
            (value, offset) = (item.get_ref(), Some(span.start));
        }
        (offset, path.0.len())
    }
}
