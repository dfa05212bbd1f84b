//! What a federate of IEEE 1516-2010, HLA Evolved, is told differently. Its exceptions are in [`super::exceptions`].

use std::sync::Arc;

use latchwork_fom::{Switch, TransportationHandle, TransportationType};

use super::messages::RtiConfiguration;
use crate::{Callback, Envelope, FederateHandle, Interaction, Reflection, Removal, federation::Dialect};

/// FedProClient's libraries for HLA Evolved put `API.version=IEEE 1516-2010` on a line of the settings.
pub(super) fn dialect(configuration: &RtiConfiguration) -> Dialect {
    let mut settings = configuration.settings.lines().filter_map(|line| line.split_once('='));
    match settings.find(|(key, _)| key.trim() == "API.version") {
        Some((_, version)) if version.contains("2010") => Dialect::Hla2010,
        _ => Dialect::Hla2025,
    }
}

/// What decides how a joined HLA Evolved federate gets its callbacks.
pub(super) struct Evolved {
    conveys_producer: bool,
    /// Which kinds of transportation it has looked up. FedProClient's C++ library looks up the standard's two on
    /// joining, and drops a message that has any other.
    knows_standard: bool,
    knows_own: bool,
}

impl Evolved {
    pub(super) fn new(conveys_producer: bool) -> Self {
        Self { conveys_producer, knows_standard: false, knows_own: false }
    }

    pub(super) fn looked_up(&mut self, transportation: TransportationHandle) {
        let standard = [TransportationType::Reliable, TransportationType::BestEffort].map(TransportationHandle::from);
        if standard.contains(&transportation) {
            self.knows_standard = true;
        } else {
            self.knows_own = true;
        }
    }

    pub(super) fn adapt(&mut self, callback: &mut Callback) {
        match callback {
            Callback::SwitchChanged { switch: Switch::ConveyProducingFederate, enabled } => {
                self.conveys_producer = *enabled;
            }
            Callback::FlushQueueGrant { time, .. } => *callback = Callback::TimeAdvanceGrant { time: *time },
            Callback::DiscoverObjectInstance { producer, .. } => self.convey(producer),
            Callback::ReflectAttributeValues(Reflection { envelope, .. })
            | Callback::ReceiveInteraction(Interaction { envelope, .. })
            | Callback::RemoveObjectInstance(Removal { envelope, .. }) => self.adapt_envelope(envelope),
            _ => {}
        }
    }

    fn adapt_envelope(&self, envelope: &mut Envelope) {
        self.convey(&mut envelope.producer);
        if let Some(details) = &mut envelope.details
            && self.knows_standard
            && !self.knows_own
        {
            Arc::make_mut(details).transportation = None;
        }
    }

    /// The RTI is never named as a producer.
    fn convey(&self, producer: &mut FederateHandle) {
        if !self.conveys_producer {
            *producer = FederateHandle::RTI;
        }
    }
}
