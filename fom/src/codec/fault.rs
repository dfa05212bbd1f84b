//! The error that passes through serde, gathering its path on the way out.

use std::fmt;

use crate::Error;

pub(super) type Result<T> = std::result::Result<T, Fault>;

/// Boxed, so that results stay small on the path without errors.
#[derive(Debug)]
pub(super) struct Fault(Box<Details>);

#[derive(Debug)]
struct Details {
    path: String,
    reason: String,
}

impl Fault {
    #[cold]
    pub fn new(reason: impl Into<String>) -> Self {
        Self(Box::new(Details { path: String::new(), reason: reason.into() }))
    }

    #[cold]
    pub fn in_field(mut self, name: &str) -> Self {
        self.0.path.insert_str(0, &format!(".{name}"));
        self
    }

    #[cold]
    pub fn in_element(mut self, index: usize) -> Self {
        self.0.path.insert_str(0, &format!("[{index}]"));
        self
    }

    #[cold]
    pub fn encoding(self, root: &str) -> Error {
        Error::Encode { path: format!("{root}{}", self.0.path), reason: self.0.reason }
    }

    #[cold]
    pub fn decoding(self, root: &str) -> Error {
        Error::Decode { path: format!("{root}{}", self.0.path), reason: self.0.reason }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.reason)
    }
}

impl std::error::Error for Fault {}

impl serde::ser::Error for Fault {
    fn custom<T: fmt::Display>(reason: T) -> Self {
        Self::new(reason.to_string())
    }
}

impl serde::de::Error for Fault {
    fn custom<T: fmt::Display>(reason: T) -> Self {
        Self::new(reason.to_string())
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new(format!("there is no value for `{field}`"))
    }
}
