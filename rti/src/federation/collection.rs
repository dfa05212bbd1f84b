//! The federations of one RTI.

use std::collections::BTreeMap;

use latchwork_fom::Module;

use super::Federation;
use crate::ExceptionKind::*;
use crate::text::{list_names, one_line};
use crate::{Exception, TimeType};

/// Federations by name. They share nothing.
#[derive(Debug, Default)]
pub struct Federations {
    by_name: Catalog<Federation>,
}

impl Federations {
    /// No federations.
    pub fn new() -> Self {
        Self::default()
    }

    /// The standard's Create Federation Execution.
    pub fn create(&mut self, name: &str, modules: Vec<Module>, time_type: TimeType) -> Result<(), Exception> {
        self.by_name.create(name, || Federation::new(name, modules, time_type))
    }

    /// The standard's Destroy Federation Execution.
    pub fn destroy(&mut self, name: &str) -> Result<(), Exception> {
        self.get(name)?.check_destroy()?;
        self.by_name.remove(name);
        Ok(())
    }

    /// Finds a federation.
    pub fn get(&self, name: &str) -> Result<&Federation, Exception> {
        self.by_name.get(name)
    }

    /// Finds a federation, to join it or call it.
    pub fn get_mut(&mut self, name: &str) -> Result<&mut Federation, Exception> {
        self.by_name.get_mut(name)
    }

    /// Every federation, by name.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Federation> {
        self.by_name.values()
    }
}

/// Federations by name, with the standard's exceptions. The hub keeps each behind a lock, and [`Federations`] bare.
#[derive(Debug)]
pub(crate) struct Catalog<F>(BTreeMap<String, F>);

impl<F> Default for Catalog<F> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<F> Catalog<F> {
    /// Calls `build` only if the name is free.
    pub(crate) fn create(&mut self, name: &str, build: impl FnOnce() -> Result<F, Exception>) -> Result<(), Exception> {
        if self.0.contains_key(name) {
            return Err(Exception::new(FederationExecutionAlreadyExists, format!("federation `{name}` exists")));
        }
        self.0.insert(name.to_owned(), build()?);
        Ok(())
    }

    pub(crate) fn remove(&mut self, name: &str) {
        self.0.remove(name);
    }

    pub(crate) fn get(&self, name: &str) -> Result<&F, Exception> {
        self.0.get(name).ok_or_else(|| self.missing(name))
    }

    fn get_mut(&mut self, name: &str) -> Result<&mut F, Exception> {
        self.get(name)?;
        Ok(self.0.get_mut(name).expect("it was just found"))
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        self.0.keys()
    }

    pub(crate) fn values(&self) -> impl ExactSizeIterator<Item = &F> {
        self.0.values()
    }

    fn missing(&self, name: &str) -> Exception {
        let others = match self.0.is_empty() {
            true => "none".to_owned(),
            false => list_names(self.names().map(|name| format!("`{name}`"))),
        };
        let message = format!("there is no federation `{}`; the RTI has {others}", one_line(name));
        Exception::new(FederationExecutionDoesNotExist, message)
    }
}
