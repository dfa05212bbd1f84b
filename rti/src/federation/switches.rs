//! Switches: each federate's own, and the federation's.

use std::collections::BTreeSet;

use latchwork_fom::{Fom, Switch, Switch::*};

use super::{Federation, Outcome};
use crate::ExceptionKind::RTIinternalError;
use crate::{Callback, Exception, FederateHandle, Reply};

pub(super) const ADVISORIES: [Switch; 4] =
    [ObjectClassRelevanceAdvisory, InteractionRelevanceAdvisory, AttributeRelevanceAdvisory, AttributeScopeAdvisory];
/// A federate's other switches.
const OTHERS: [Switch; 5] = [
    ConveyRegionDesignatorSets,
    ConveyProducingFederate,
    ServiceReporting,
    ExceptionReporting,
    SendServiceReportsToFile,
];

/// Those of a federate's switches that are on when it joins. Service reporting waits with the advisories, as it
/// makes a subscription fail that a program may take for harmless.
pub(super) fn initial(fom: &Fom) -> BTreeSet<Switch> {
    OTHERS.into_iter().filter(|&switch| switch != ServiceReporting && fom.switch(switch)).collect()
}

fn is_federates(switch: Switch) -> bool {
    ADVISORIES.contains(&switch) || OTHERS.contains(&switch)
}

impl Federation {
    pub(super) fn auto_provides(&self) -> bool {
        self.auto_provide.unwrap_or_else(|| self.model.fom.switch(AutoProvide))
    }

    pub(super) fn switch(&self, federate: FederateHandle, switch: Switch) -> bool {
        match switch {
            AutoProvide => self.auto_provides(),
            // A request is granted when nobody regulates, whatever the FOM says.
            NonRegulatedGrant => true,
            _ if is_federates(switch) => self.roster[federate].switches.contains(&switch),
            _ => self.model.fom.switch(switch),
        }
    }

    pub(super) fn set_switch(&mut self, federate: FederateHandle, switch: Switch, enabled: bool) -> Outcome {
        if switch == AutoProvide {
            self.auto_provide = Some(enabled);
            self.note_federation_change();
            return Ok(Reply::Done);
        }
        if !is_federates(switch) {
            return Err(Exception::new(RTIinternalError, format!("only the FOM sets the switch `{}`", switch.name())));
        }
        if switch == ServiceReporting && enabled {
            self.check_may_be_reported(federate)?;
        }
        let switches = &mut self.roster[federate].switches;
        let changed = if enabled { switches.insert(switch) } else { switches.remove(&switch) };
        if changed && ADVISORIES.contains(&switch) {
            self.review_advisories(federate);
        }
        Ok(Reply::Done)
    }

    /// Sets a switch of a federate that did not ask for it.
    pub(super) fn impose_switch(&mut self, federate: FederateHandle, switch: Switch, enabled: bool) -> Outcome {
        if self.switch(federate, switch) != enabled {
            self.set_switch(federate, switch, enabled)?;
            self.outbox.push((federate, Callback::SwitchChanged { switch, enabled }));
        }
        Ok(Reply::Done)
    }

    pub(super) fn enable_fom_advisories(&mut self, federate: FederateHandle) {
        if self.model.fom.switch(ServiceReporting) && self.check_may_be_reported(federate).is_ok() {
            self.roster[federate].switches.insert(ServiceReporting);
        }
        let enabled = Vec::from_iter(ADVISORIES.into_iter().filter(|&switch| self.model.fom.switch(switch)));
        if !enabled.is_empty() {
            self.roster[federate].switches.extend(enabled);
            self.review_advisories(federate);
        }
    }
}
