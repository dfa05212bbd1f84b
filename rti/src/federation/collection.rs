//! The federations of one RTI.

use std::collections::BTreeMap;

use latchwork_fom::Module;

use super::Federation;
use crate::ExceptionKind::*;
use crate::{Exception, TimeType};

/// Federations by name. They share nothing.
#[derive(Debug, Default)]
pub struct Federations {
    by_name: BTreeMap<String, Federation>,
}

impl Federations {
    /// No federations.
    pub fn new() -> Self {
        Self::default()
    }

    /// The standard's Create Federation Execution.
    pub fn create(&mut self, name: &str, modules: Vec<Module>, time_type: TimeType) -> Result<(), Exception> {
        if self.by_name.contains_key(name) {
            return Err(Exception::new(
                FederationExecutionAlreadyExists,
                format!("federation `{name}` already exists"),
            ));
        }
        self.by_name.insert(name.to_owned(), Federation::new(name, modules, time_type)?);
        Ok(())
    }

    /// The standard's Destroy Federation Execution.
    pub fn destroy(&mut self, name: &str) -> Result<(), Exception> {
        self.get(name)?.check_destroy()?;
        self.by_name.remove(name);
        Ok(())
    }

    /// Finds a federation.
    pub fn get(&self, name: &str) -> Result<&Federation, Exception> {
        self.by_name.get(name).ok_or_else(|| missing(name))
    }

    /// Finds a federation, to join it or call it.
    pub fn get_mut(&mut self, name: &str) -> Result<&mut Federation, Exception> {
        self.by_name.get_mut(name).ok_or_else(|| missing(name))
    }

    /// Every federation, by name.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Federation> {
        self.by_name.values()
    }
}

fn missing(name: &str) -> Exception {
    Exception::new(FederationExecutionDoesNotExist, format!("there is no federation `{name}`"))
}
