//! Who takes part in a run, and what follows when one of them goes. Nothing here calls the RTI.

use std::collections::HashMap;

use latchwork_rti::{FederateHandle, FederateInfo, ObjectInstanceHandle};
use latchwork_scenario::Scenario;
use latchwork_scenario::model::{ENVIRONMENT, Tally, gateway_index, gateway_name};
use latchwork_scenario::sections::Response;

use crate::Error;

/// The federate type of a recorder.
pub const RECORDER: &str = "recorder";
/// The federate type of a page's federates.
pub const VIEWER: &str = "viewer";

/// What a federate is to its run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It runs the world, and starts and ends the run.
    Environment,
    /// The gateway with this index.
    Gateway(u32),
    /// It only watches.
    Onlooker,
}

/// How far a federate is with its run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Admission {
    /// A gateway that the run has not taken in. Its failure is its own, and leaves its place to another.
    Outside,
    Admitted,
    Started,
}

enum Gateway {
    Absent,
    Running { federate: FederateHandle, mailbox: ObjectInstanceHandle },
    Reported(Box<Tally>),
    Lost,
}

/// The federates of a run, as one of them keeps track of the others.
pub struct Members {
    pub(crate) role: Role,
    pub(crate) admission: Admission,
    gateways: Vec<Gateway>,
    /// The federates that are, or were, gateways of this run.
    indices: HashMap<FederateHandle, u32>,
    /// Each with whether it records.
    watchers: HashMap<ObjectInstanceHandle, bool>,
    /// The joined federates that are neither gateway nor environment, each with whether it is a guest or a tap.
    audience: HashMap<FederateHandle, bool>,
    /// Other federates without which the run does not start.
    pub(crate) awaited: Vec<String>,
    survives_loss: bool,
    newly_lost: Vec<u32>,
}

impl Members {
    pub(crate) fn new(role: Role) -> Self {
        let admission = if matches!(role, Role::Gateway(_)) { Admission::Outside } else { Admission::Admitted };
        let (gateways, indices, watchers, audience, awaited, newly_lost) = Default::default();
        Self { role, admission, gateways, indices, watchers, audience, awaited, survives_loss: false, newly_lost }
    }

    /// Makes room for the scenario's gateways.
    pub(crate) fn expect(&mut self, scenario: &Scenario) {
        self.gateways.resize_with(scenario.gateways as usize, || Gateway::Absent);
        self.survives_loss = scenario.faults.lost_gateway == Response::Continue;
    }

    /// The index of the gateway that `federate` is or was.
    pub fn gateway(&self, federate: FederateHandle) -> Option<u32> {
        self.indices.get(&federate).copied()
    }

    /// The mailbox of a gateway that is running.
    pub fn mailbox(&self, index: u32) -> Option<ObjectInstanceHandle> {
        match self.gateways.get(index as usize)? {
            Gateway::Running { mailbox, .. } => Some(*mailbox),
            _ => None,
        }
    }

    /// Whether somebody watches the run, or records it.
    pub fn is_watched(&self) -> bool {
        !self.watchers.is_empty()
    }

    /// Whether any federate has joined that may subscribe to the agent module's classes.
    pub fn has_audience(&self) -> bool {
        !self.audience.is_empty()
    }

    /// Whether one has that does not call itself a recorder or a page.
    pub(crate) fn has_guests(&self) -> bool {
        self.audience.values().any(|&is_guest| is_guest)
    }

    pub(crate) fn join(&mut self, federate: &FederateInfo) {
        let index = gateway_index(&federate.name).filter(|&index| (index as usize) < self.gateways.len());
        if federate.name != ENVIRONMENT && index.is_none() {
            self.audience.insert(federate.handle, !matches!(&*federate.federate_type, RECORDER | VIEWER));
        }
    }

    pub(crate) fn leave(&mut self, federate: FederateHandle) {
        self.audience.remove(&federate);
    }

    /// Whether somebody records each turn.
    pub fn is_recorded(&self) -> bool {
        self.watchers.values().any(|&records| records)
    }

    /// The federates of the gateways that are ready, and have neither reported nor been lost.
    pub fn running(&self) -> impl Iterator<Item = FederateHandle> {
        self.gateways.iter().filter_map(|gateway| match gateway {
            Gateway::Running { federate, .. } => Some(*federate),
            _ => None,
        })
    }

    /// The gateways' shares of the summary.
    pub fn tallies(&self) -> impl Iterator<Item = &Tally> {
        self.gateways.iter().filter_map(|gateway| match gateway {
            Gateway::Reported(tally) => Some(&**tally),
            _ => None,
        })
    }

    /// The names of the gateways that the run goes on without.
    pub fn lost(&self) -> Vec<String> {
        self.names(|gateway| matches!(gateway, Gateway::Lost))
    }

    /// The indices of those among them that have been lost since the last call.
    pub fn take_newly_lost(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.newly_lost)
    }

    /// The names of the gateways that are not ready yet.
    pub(crate) fn absent(&self) -> Vec<String> {
        self.names(|gateway| matches!(gateway, Gateway::Absent))
    }

    fn names(&self, test: impl Fn(&Gateway) -> bool) -> Vec<String> {
        (0..).zip(&self.gateways).filter(|(_, gateway)| test(gateway)).map(|(index, _)| gateway_name(index)).collect()
    }

    /// Takes the federate called `name` as ready, and says whether the run had a place for it.
    pub(crate) fn seat(&mut self, name: &str, federate: FederateHandle, mailbox: ObjectInstanceHandle) -> bool {
        let Some(index) = gateway_index(name) else { return false };
        let Some(gateway @ Gateway::Absent) = self.gateways.get_mut(index as usize) else { return false };
        *gateway = Gateway::Running { federate, mailbox };
        self.indices.insert(federate, index);
        true
    }

    pub(crate) fn add_watcher(&mut self, object: ObjectInstanceHandle, records: bool) {
        self.watchers.insert(object, records);
    }

    pub(crate) fn remove_watcher(&mut self, object: ObjectInstanceHandle) {
        self.watchers.remove(&object);
    }

    pub(crate) fn report(&mut self, index: u32, tally: Box<Tally>) {
        self.gateways[index as usize] = Gateway::Reported(tally);
    }

    /// Acts on a resignation. One that the run has not counted on yet, such as a refused gateway's, changes nothing.
    pub(crate) fn resign(&mut self, name: &str) -> Result<(), Error> {
        let counts = match gateway_index(name) {
            Some(index) => self.mailbox(index).is_some(),
            None => name == ENVIRONMENT && self.admission > Admission::Outside,
        };
        if counts { self.lose(name, "it resigned before the end of the run") } else { Ok(()) }
    }

    /// Goes on without the federate called `name`, or fails if the run cannot.
    pub(crate) fn lose(&mut self, name: &str, reason: &str) -> Result<(), Error> {
        let failure = || Err(Error::Lost { federate: name.to_owned(), reason: reason.to_owned() });
        let started = self.admission == Admission::Started;
        let Some(index) = gateway_index(name).filter(|&index| (index as usize) < self.gateways.len()) else {
            let is_needed = name == ENVIRONMENT || (!started && self.awaited.iter().any(|it| it == name));
            return if is_needed { failure() } else { Ok(()) };
        };
        if self.role == Role::Onlooker || matches!(self.gateways[index as usize], Gateway::Reported(_) | Gateway::Lost)
        {
            return Ok(());
        }
        if !(started && self.survives_loss && self.lost().len() + 1 < self.gateways.len()) {
            return failure();
        }
        tracing::warn!("lost {name}: {reason}; the run goes on without its agents");
        self.gateways[index as usize] = Gateway::Lost;
        self.newly_lost.push(index);
        Ok(())
    }
}

#[cfg(test)]
mod tests;
