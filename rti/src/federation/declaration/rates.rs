//! Passive subscriptions, and update rates.

use std::time::Duration;

use latchwork_fom::{AttributeHandle, InteractionClassHandle, ObjectClassHandle, TransportationType};
use serde::{Deserialize, Serialize};

use super::Change;
use crate::ExceptionKind::InvalidUpdateRateDesignator;
use crate::federation::{Federation, Outcome};
use crate::{AttributeRegions, Exception, FederateHandle, ObjectInstanceHandle, Reply};

/// The name of the rate that has no limit.
pub(in crate::federation) const DEFAULT_RATE: &str = "HLAdefault";

/// A limit on how often an attribute is reflected.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rate {
    pub name: String,
    pub hertz: f64,
}

/// What a subscription to attributes may say beside what it is to.
pub(in crate::federation) struct Options {
    pub active: bool,
    pub update_rate: Option<String>,
}

impl Federation {
    fn rate(&self, name: Option<&str>) -> Result<Option<Box<Rate>>, Exception> {
        let Some(name) = name.filter(|&name| name != DEFAULT_RATE && !name.is_empty()) else { return Ok(None) };
        let found = self.model.fom.update_rate(name);
        let hertz = found.map_err(|error| Exception::new(InvalidUpdateRateDesignator, error.to_string()))?.hertz();
        Ok((hertz > 0.0).then(|| Box::new(Rate { name: name.to_owned(), hertz })))
    }

    pub(in crate::federation) fn rate_value(&self, name: &str) -> Outcome {
        Ok(Reply::UpdateRate(self.rate(Some(name))?.map_or(0.0, |rate| rate.hertz)))
    }

    pub(in crate::federation) fn rate_of_attribute(
        &self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        attribute: AttributeHandle,
    ) -> Outcome {
        let member = &self.roster[federate];
        let known = member.standing.object_with(&self.model, object, [attribute])?;
        let rate = member.subscriptions.objects.get(&known.class).and_then(|all| all.get(&attribute)?.rate.as_ref());
        Ok(Reply::UpdateRate(rate.map_or(0.0, |rate| rate.hertz)))
    }

    pub(in crate::federation) fn subscribe_attributes_with(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: Vec<AttributeHandle>,
        options: Options,
    ) -> Outcome {
        let rate = self.rate(options.update_rate.as_deref())?;
        self.subscribe_attributes(federate, class, Some(attributes.clone()), true)?;
        self.qualify(federate, class, &attributes, Change::Everywhere(true), options.active, &rate);
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn subscribe_in_regions_with(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        pairs: &[AttributeRegions],
        options: Options,
    ) -> Outcome {
        let rate = self.rate(options.update_rate.as_deref())?;
        self.subscribe_in_regions(federate, class, pairs, true)?;
        for AttributeRegions { attributes, regions } in pairs {
            self.qualify(federate, class, attributes, Change::Add(regions), options.active, &rate);
        }
        Ok(Reply::Done)
    }

    fn qualify(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
        made: Change<'_>,
        active: bool,
        rate: &Option<Box<Rate>>,
    ) {
        self.has_rates |= rate.is_some();
        let Some(interests) = self.roster[federate].subscriptions.objects.get_mut(&class) else { return };
        for attribute in attributes {
            let Some(interest) = interests.get_mut(attribute) else { continue };
            interest.rate.clone_from(rate);
            if !active {
                interest.make_passive(made);
            }
        }
    }

    pub(in crate::federation) fn subscribe_interaction_passively(
        &mut self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        change: Change<'_>,
    ) -> Outcome {
        self.subscribe_interaction(federate, class, change)?;
        let interests = &mut self.roster[federate].subscriptions.interactions;
        interests.entry(class).and_modify(|interest| interest.make_passive(change));
        Ok(Reply::Done)
    }

    /// Whether an update in receive order keeps to the receiver's rate. Only what may be lost is ever too soon.
    pub(in crate::federation) fn keeps_rate(
        &mut self,
        receiver: FederateHandle,
        (object, class): (ObjectInstanceHandle, ObjectClassHandle),
        attribute: AttributeHandle,
    ) -> bool {
        let member = &mut self.roster[receiver];
        let Some(rate) = &member.subscriptions.objects[&class][&attribute].rate else { return true };
        let transportation = self.objects[object].transportation_of(&self.model, attribute);
        if self.model.kind_of(transportation) == TransportationType::Reliable {
            return true;
        }
        let next = member.next_reflections.entry(object).or_default().entry(attribute).or_default();
        let is_due = self.now >= *next;
        if is_due {
            *next = self.now.saturating_add(Duration::try_from_secs_f64(rate.hertz.recip()).unwrap_or(Duration::MAX));
        }
        is_due
    }
}
