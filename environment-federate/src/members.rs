//! The other federates of a run, as the environment keeps track of them.

use std::collections::HashSet;

use latchwork_rti::{FederateHandle, ObjectInstanceHandle};
use latchwork_scenario::model::{Tally, gateway_index, gateway_name};
use latchwork_scenario::roster::Host;

#[derive(Default)]
pub(crate) enum Gateway {
    #[default]
    Absent,
    Running {
        federate: FederateHandle,
        mailbox: ObjectInstanceHandle,
    },
    Reported(Box<Tally>),
    Lost,
}

pub(crate) struct Members {
    pub(crate) gateways: Vec<Gateway>,
    pub(crate) watchers: HashSet<ObjectInstanceHandle>,
}

impl Members {
    pub(crate) fn new(gateways: u32) -> Self {
        Self { gateways: (0..gateways).map(|_| Gateway::Absent).collect(), watchers: HashSet::new() }
    }

    /// The gateway that goes by this federate name, if the run has one.
    pub(crate) fn named(&mut self, federate: &str) -> Option<&mut Gateway> {
        self.gateways.get_mut(gateway_index(federate)? as usize)
    }

    pub(crate) fn mailbox(&self, host: Host) -> Option<ObjectInstanceHandle> {
        let Host::Gateway(index) = host else { return None };
        match self.gateways.get(index as usize)? {
            Gateway::Running { mailbox, .. } => Some(*mailbox),
            _ => None,
        }
    }

    /// The federates of the gateways that are running.
    pub(crate) fn running(&self) -> impl Iterator<Item = FederateHandle> {
        self.gateways.iter().filter_map(|gateway| match gateway {
            Gateway::Running { federate, .. } => Some(*federate),
            _ => None,
        })
    }

    /// The names of the gateways that pass `test`.
    pub(crate) fn names(&self, test: impl Fn(&Gateway) -> bool) -> Vec<String> {
        (0..).zip(&self.gateways).filter(|(_, gateway)| test(gateway)).map(|(index, _)| gateway_name(index)).collect()
    }
}
