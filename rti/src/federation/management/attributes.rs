//! The attributes of `HLAfederate` and `HLAfederation`, and when they are updated.

use std::time::Duration;

use bytes::Bytes;
use latchwork_fom::{AttributeHandle, AttributeValues, Module, Switch, TransportationType};
use serde_json::{Value, json};

use super::values::{self, count, handle, handles, interval, time};
use super::{FEDERATE, FEDERATION, subject_of};
use crate::federation::Federation;
use crate::federation::save::Kind;
use crate::federation::standing::Stamp;
use crate::federation::time::Instant;
use crate::{Callback, FederateHandle, ObjectInstanceHandle, Reflection};

const RTI_VERSION: &str = concat!("Latchwork ", env!("CARGO_PKG_VERSION"));

/// It is long, so it is sent when the FOM grows instead of being compared.
const CURRENT_FDD: &str = "HLAcurrentFDD";

const PERIODIC: &[&str] = &[
    "HLAlogicalTime",
    "HLAlookahead",
    "HLAGALT",
    "HLALITS",
    "HLAROlength",
    "HLATSOlength",
    "HLAreflectionsReceived",
    "HLAupdatesSent",
    "HLAinteractionsReceived",
    "HLAinteractionsSent",
    "HLAobjectInstancesThatCanBeDeleted",
    "HLAobjectInstancesUpdated",
    "HLAobjectInstancesReflected",
    "HLAobjectInstancesDeleted",
    "HLAobjectInstancesRemoved",
    "HLAobjectInstancesRegistered",
    "HLAobjectInstancesDiscovered",
    "HLAtimeGrantedTime",
    "HLAtimeAdvancingTime",
];

fn conditional(subject: FederateHandle) -> &'static [&'static str] {
    match subject {
        FederateHandle::RTI => &[
            "HLAfederatesInFederation",
            "HLAFOMmoduleDesignatorList",
            "HLAlastSaveName",
            "HLAlastSaveTime",
            "HLAnextSaveName",
            "HLAnextSaveTime",
            "HLAautoProvide",
        ],
        _ => &[
            "HLAtimeConstrained",
            "HLAtimeRegulating",
            "HLAasynchronousDelivery",
            "HLAfederateState",
            "HLAtimeManagerState",
            "HLAconveyRegionDesignatorSets",
            "HLAconveyProducingFederate",
        ],
    }
}

fn designators<'a>(modules: impl IntoIterator<Item = &'a Module>) -> Value {
    modules.into_iter().map(Module::name).collect()
}

impl Federation {
    pub(super) fn mim(&self) -> Module {
        self.management.mim.clone().unwrap_or_else(Module::standard_mim)
    }

    /// The federation's modules other than its MIM.
    pub(super) fn fom_modules(&self) -> Vec<&Module> {
        let (mim, standard) = (self.mim(), Module::standard_mim());
        self.fom().modules().iter().filter(|it| ![mim.source(), standard.source()].contains(&it.source())).collect()
    }

    fn federation_value(&self, name: &str) -> Option<Value> {
        let (last, next) = (self.saves.last.as_ref(), self.saves.scheduled());
        Some(match name {
            "HLAfederationName" => json!(self.name),
            "HLAfederatesInFederation" => handles(self.roster.handles().into_iter().map(FederateHandle::raw)),
            "HLARTIversion" => json!(RTI_VERSION),
            "HLAMIMdesignator" => json!(self.mim().name()),
            "HLAFOMmoduleDesignatorList" => designators(self.fom_modules()),
            CURRENT_FDD => json!(super::description::write(&self.name, self.fom())),
            "HLAtimeImplementationName" => json!(self.time_type().name()),
            "HLAlastSaveName" => json!(last.map_or("", |(label, _)| label)),
            "HLAlastSaveTime" => time(last.and_then(|&(_, time)| time)),
            "HLAnextSaveName" => json!(next.map_or("", |(label, _)| label)),
            "HLAnextSaveTime" => time(next.map(|(_, at)| self.axis.time(at))),
            "HLAautoProvide" => count(self.auto_provides()),
            _ => return None,
        })
    }

    fn federate_value(&self, federate: FederateHandle, name: &str) -> Option<Value> {
        let member = self.roster.get(federate)?;
        let (clock, counts) = (&member.standing.clock, &member.counts);
        let bound = |at: Instant| time((at != Instant::NONE).then(|| self.axis.time(at)));
        Some(match name {
            "HLAfederateHandle" => handle(federate.raw()),
            "HLAfederateName" => json!(member.name()),
            "HLAfederateType" => json!(member.federate_type),
            "HLAfederateHost" => json!(member.session.host),
            "HLARTIversion" => json!(RTI_VERSION),
            "HLAFOMmoduleDesignatorList" => designators(&member.session.modules),
            "HLAtimeConstrained" => count(clock.is_constrained()),
            "HLAtimeRegulating" => count(clock.is_regulating()),
            "HLAasynchronousDelivery" => count(clock.asynchronous),
            "HLAfederateState" => count(match self.saves.kind_for(federate) {
                None => 1,
                Some(Kind::Save) => 3,
                Some(Kind::Restore) => 5,
            }),
            "HLAtimeManagerState" => count(clock.request.is_some()),
            "HLAlogicalTime" => time(Some(clock.now())),
            "HLAlookahead" => interval(clock.actual_lookahead()),
            "HLAGALT" => bound(self.galt(federate)),
            "HLALITS" => bound(self.galt(federate).min(member.queue.head())),
            "HLAROlength" => count(member.queue.lengths().0),
            "HLATSOlength" => count(member.queue.lengths().1),
            "HLAreflectionsReceived" => count(counts.reflections_received.total()),
            "HLAupdatesSent" => count(counts.updates_sent.total()),
            "HLAinteractionsReceived" => count(counts.interactions_received.total()),
            "HLAinteractionsSent" => count(counts.interactions_sent.total()),
            "HLAobjectInstancesThatCanBeDeleted" => count(self.deletable(member).total()),
            "HLAobjectInstancesUpdated" => count(counts.instances_updated.total()),
            "HLAobjectInstancesReflected" => count(counts.instances_reflected.total()),
            "HLAobjectInstancesDeleted" => count(counts.deleted),
            "HLAobjectInstancesRemoved" => count(counts.removed),
            "HLAobjectInstancesRegistered" => count(counts.registered),
            "HLAobjectInstancesDiscovered" => count(counts.discovered),
            "HLAtimeGrantedTime" => count(counts.granted.as_millis()),
            "HLAtimeAdvancingTime" => count(counts.advancing.as_millis()),
            "HLAconveyRegionDesignatorSets" => count(member.switches.contains(&Switch::ConveyRegionDesignatorSets)),
            "HLAconveyProducingFederate" => count(member.switches.contains(&Switch::ConveyProducingFederate)),
            _ => return None,
        })
    }

    fn value(&self, subject: FederateHandle, name: &str) -> Option<Value> {
        if subject == FederateHandle::RTI { self.federation_value(name) } else { self.federate_value(subject, name) }
    }

    pub(super) fn conditions(&self, subject: FederateHandle) -> Vec<String> {
        conditional(subject).iter().map(|name| self.value(subject, name).unwrap_or_default().to_string()).collect()
    }

    pub(super) fn send_conditional_updates(&mut self, subject: FederateHandle) {
        self.roster.get_mut(subject).into_iter().for_each(|member| member.clock_in(self.now));
        let now = self.conditions(subject);
        let Some(entry) = self.management.subject(subject) else { return };
        let (object, before) = (entry.object, std::mem::replace(&mut entry.conditions, now));
        let compared = conditional(subject).iter().zip(before.iter().zip(&entry.conditions));
        let mut names = Vec::from_iter(compared.filter(|(_, (before, now))| before != now).map(|(&name, _)| name));
        if subject == FederateHandle::RTI && std::mem::take(&mut self.management.has_new_modules) {
            names.push(CURRENT_FDD);
        }
        if !names.is_empty() {
            self.send_values(object, None, |_, name| names.contains(&name));
        }
    }

    pub(super) fn set_period(&mut self, federate: FederateHandle, period: Duration) {
        let Some(subject) = self.management.subject(federate) else { return };
        (subject.period, subject.next_update) = ((!period.is_zero()).then_some(period), self.now + period);
    }

    pub(in crate::federation) fn send_periodic_updates(&mut self) {
        let mut due = Vec::new();
        for subject in self.management.managed.iter_mut().flat_map(|managed| managed.subjects.values_mut()) {
            if let Some(period) = subject.period.filter(|_| subject.next_update <= self.now) {
                let next = subject.next_update + period;
                subject.next_update = if next > self.now { next } else { self.now + period };
                due.push(subject.object);
            }
        }
        due.into_iter().for_each(|object| self.send_values(object, None, |_, name| PERIODIC.contains(&name)));
    }

    /// Answers a request, or with `None` a discovery, which brings the periodic attributes only with auto-provide.
    pub(super) fn provide(
        &mut self,
        receiver: FederateHandle,
        object: ObjectInstanceHandle,
        attributes: Option<Vec<AttributeHandle>>,
    ) {
        let all = self.auto_provides();
        self.send_values(object, Some(receiver), |attribute, name| match &attributes {
            Some(attributes) => attributes.contains(&attribute),
            None => all || !PERIODIC.contains(&name),
        });
    }

    /// Sends the attributes that are `chosen` to one federate, or to all that know the instance. It works out only
    /// those that somebody subscribes to.
    fn send_values(
        &mut self,
        object: ObjectInstanceHandle,
        only: Option<FederateHandle>,
        chosen: impl Fn(AttributeHandle, &str) -> bool,
    ) {
        let Some(instance) = self.objects.get(object).filter(|instance| !instance.is_deleted()) else { return };
        let subject = subject_of(instance);
        self.roster.get_mut(subject).into_iter().for_each(|member| member.clock_in(self.now));
        let name_of = |attribute| self.model.fom.attribute(attribute).map_or("", |it| it.name());
        let mut receivers = Vec::new();
        for &receiver in instance.knowers.iter().filter(|&&knower| only.is_none_or(|only| only == knower)) {
            let member = &self.roster[receiver];
            let class = member.standing.known[&object].class;
            let interests = member.subscriptions.objects.get(&class).into_iter().flatten();
            let wanted = interests.filter(|&(&attribute, interest)| {
                chosen(attribute, name_of(attribute)) && self.admits_managed(member, interest, instance)
            });
            receivers.push((receiver, class, Vec::from_iter(wanted.map(|(&attribute, _)| attribute))));
        }

        let class = if subject == FederateHandle::RTI { FEDERATION } else { FEDERATE };
        let wanted = std::collections::BTreeSet::from_iter(receivers.iter().flat_map(|(.., wanted)| wanted).copied());
        let encode = |&attribute: &AttributeHandle| {
            let name = name_of(attribute);
            Some((attribute, values::encode_attribute(class, name, &self.value(subject, name)?)?))
        };
        let values: AttributeValues = wanted.iter().filter_map(encode).collect();
        // The two durations count from their last update.
        if let Some(member) = self.roster.get_mut(subject) {
            for attribute in wanted {
                match name_of(attribute) {
                    "HLAtimeGrantedTime" => member.counts.granted = Duration::ZERO,
                    "HLAtimeAdvancingTime" => member.counts.advancing = Duration::ZERO,
                    _ => {}
                }
            }
        }

        let envelope = Stamp::default().envelope(FederateHandle::RTI, Bytes::new(), TransportationType::Reliable);
        for (receiver, class, wanted) in receivers {
            let attributes = values.filter(|attribute| wanted.contains(&attribute));
            if !attributes.is_empty() {
                let reflection = Reflection { object, class, attributes, envelope: envelope.clone() };
                self.post(
                    FederateHandle::RTI,
                    receiver,
                    Stamp::default(),
                    Callback::ReflectAttributeValues(reflection),
                );
            }
        }
    }
}
