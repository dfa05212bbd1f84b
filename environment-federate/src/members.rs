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
        match (host, self.at(host)) {
            (Host::Gateway(_), Some(Gateway::Running { mailbox, .. })) => Some(*mailbox),
            _ => None,
        }
    }

    pub(crate) fn is_lost(&self, host: Host) -> bool {
        matches!(self.at(host), Some(Gateway::Lost))
    }

    fn at(&self, host: Host) -> Option<&Gateway> {
        let Host::Gateway(index) = host else { return None };
        self.gateways.get(index as usize)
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
