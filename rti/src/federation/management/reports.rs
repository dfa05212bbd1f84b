//! The reports that the RTI sends, and its answers to requests for them.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use latchwork_fom::{AttributeHandle, Module, ParameterValues, TransportationType};
use serde_json::{Value, json};

use super::counts::{ByClass, Traffic};
use super::values::{self, Arguments, count, handle, handles};
use super::{FEDERATE, FEDERATION};
use crate::federation::Federation;
use crate::federation::declaration::DEFAULT_RATE;
use crate::federation::roster::Member;
use crate::federation::standing::Stamp;
use crate::{Callback, FederateHandle, Interaction, ObjectInstanceHandle};

/// A report's name below `HLAreport`, and a JSON object of its parameters.
pub(super) type Report = (&'static str, Value);

fn instance_counts(counts: impl Iterator<Item = (u32, u64)>) -> Value {
    counts.map(|(class, sum)| json!({"HLAobjectClass": handle(class), "HLAcount": count(sum)})).collect()
}

fn interaction_counts(counts: impl Iterator<Item = (u32, u64)>) -> Value {
    counts
        .map(|(class, sum)| json!({"HLAinteractionClass": handle(class), "HLAinteractionCount": count(sum)}))
        .collect()
}

fn attribute_list(attributes: impl IntoIterator<Item = AttributeHandle>) -> Value {
    handles(attributes.into_iter().map(AttributeHandle::raw))
}

/// One report for each class, or one that says that there is none.
fn each_class(name: &'static str, classes: usize, reports: impl Iterator<Item = Value>) -> Vec<Report> {
    let mut reports = Vec::from_iter(reports.chain((classes == 0).then(|| json!({}))));
    reports.iter_mut().for_each(|report| report["HLAnumberOfClasses"] = count(classes));
    reports.into_iter().map(|report| (name, report)).collect()
}

fn module_data(modules: &[&Module], arguments: &Arguments<'_>) -> Result<Vec<Report>, String> {
    let index = arguments.get::<i32>("HLAFOMmoduleIndicator")?;
    let module = usize::try_from(index).ok().and_then(|index| modules.get(index));
    let module = module.ok_or_else(|| format!("there is no module {index}: the {} count from 0", modules.len()))?;
    let data = json!({"HLAFOMmoduleIndicator": index, "HLAFOMmoduleData": values::text_of(module)});
    Ok(vec![("HLAreportFOMmoduleData", data)])
}

impl Federation {
    /// Sends a report about a federate, or about the federation, to its subscribers. `group` is a service group.
    pub(super) fn report(&mut self, subject: FederateHandle, group: Option<u32>, (name, mut parameters): Report) {
        let name = format!("{}.HLAreport.{name}", if subject == FederateHandle::RTI { FEDERATION } else { FEDERATE });
        let Ok(class) = self.model.fom.interaction_class_handle(&name) else { return };
        let mut receivers = BTreeSet::new();
        for at in self.model.interaction_lineage(class) {
            receivers.extend(self.subscribers.interactions.get(at).iter().copied().filter(|&subscriber| {
                let member = &self.roster[subscriber];
                self.admits_about(member, &member.subscriptions.interactions[&at], subject, group)
            }));
        }
        if receivers.is_empty() {
            return;
        }
        if subject != FederateHandle::RTI {
            parameters["HLAfederate"] = handle(subject.raw());
        }
        let encode = |(key, value): (&String, &Value)| {
            Some((self.model.fom.parameter_handle(class, key).ok()?, values::encode_parameter(&name, key, value)?))
        };
        let parameters: ParameterValues = parameters.as_object().into_iter().flatten().filter_map(encode).collect();
        let envelope = Stamp::default().envelope(FederateHandle::RTI, Bytes::new(), TransportationType::Reliable);
        let interaction = Callback::ReceiveInteraction(Interaction { class, target: None, parameters, envelope });
        for receiver in receivers {
            self.post(FederateHandle::RTI, receiver, Stamp::default(), interaction.clone());
        }
    }

    pub(in crate::federation) fn report_loss(&mut self, federate: FederateHandle, reason: &str) {
        if self.management.is_active() {
            let member = &self.roster[federate];
            let clock = &member.standing.clock;
            let mut report = json!({"HLAfederateName": member.name(), "HLAfaultDescription": reason});
            report["HLAtimeStamp"] = values::time(clock.is_regulating().then(|| clock.now()));
            self.report(federate, None, ("HLAreportFederateLost", report));
        }
    }

    pub(super) fn deletable(&self, member: &Member) -> ByClass {
        let (mut counts, privilege) = (ByClass::default(), self.model.fom.privilege_to_delete());
        let deletable = member.standing.known.values().filter(|known| known.owned.contains_key(&privilege));
        deletable.for_each(|known| counts.add(known.registered.raw(), 1));
        counts
    }

    pub(super) fn answer_about_federate(
        &self,
        member: &Member,
        arguments: &Arguments<'_>,
    ) -> Result<Vec<Report>, String> {
        let counts = &member.counts;
        let instances =
            |name, counts: &ByClass| vec![(name, json!({"HLAobjectInstanceCounts": instance_counts(counts.iter())}))];
        let traffic = |name, key: &str, traffic: &Traffic| {
            let each = self.fom().transportations().map(|it| {
                let sums = traffic.by(it.handle());
                let sums = if key == "HLAinteractionCounts" { interaction_counts(sums) } else { instance_counts(sums) };
                (name, json!({"HLAtransportation": it.name(), key: sums}))
            });
            each.collect()
        };
        Ok(match arguments.class.name() {
            "HLArequestPublications" => publications(member),
            "HLArequestSubscriptions" => subscriptions(member),
            "HLArequestObjectInstancesThatCanBeDeleted" => {
                instances("HLAreportObjectInstancesThatCanBeDeleted", &self.deletable(member))
            }
            "HLArequestObjectInstancesUpdated" => {
                instances("HLAreportObjectInstancesUpdated", &counts.instances_updated)
            }
            "HLArequestObjectInstancesReflected" => {
                instances("HLAreportObjectInstancesReflected", &counts.instances_reflected)
            }
            "HLArequestUpdatesSent" => traffic("HLAreportUpdatesSent", "HLAupdateCounts", &counts.updates_sent),
            "HLArequestReflectionsReceived" => {
                traffic("HLAreportReflectionsReceived", "HLAreflectCounts", &counts.reflections_received)
            }
            "HLArequestInteractionsSent" => {
                traffic("HLAreportInteractionsSent", "HLAinteractionCounts", &counts.interactions_sent)
            }
            "HLArequestInteractionsReceived" => {
                traffic("HLAreportInteractionsReceived", "HLAinteractionCounts", &counts.interactions_received)
            }
            "HLArequestObjectInstanceInformation" => vec![information(member, arguments.instance()?)],
            "HLArequestFOMmoduleData" => module_data(&Vec::from_iter(&member.session.modules), arguments)?,
            _ => Vec::new(),
        })
    }

    pub(super) fn answer_about_federation(&self, arguments: &Arguments<'_>) -> Result<Vec<Report>, String> {
        Ok(match arguments.class.name() {
            "HLArequestSynchronizationPoints" => {
                vec![("HLAreportSynchronizationPoints", json!({"HLAsyncPoints": Vec::from_iter(self.points.keys())}))]
            }
            "HLArequestSynchronizationPointStatus" => self.point_statuses(arguments),
            "HLArequestFOMmoduleData" => module_data(&self.fom_modules(), arguments)?,
            "HLArequestMIMdata" => vec![("HLAreportMIMdata", json!({"HLAMIMdata": values::text_of(&self.mim())}))],
            _ => Vec::new(),
        })
    }

    /// The standard's request names no point, so each open one is reported, unless a module has added the name.
    fn point_statuses(&self, arguments: &Arguments<'_>) -> Vec<Report> {
        const MOVING: i32 = 2;
        const WAITING: i32 = 3;
        let named = arguments.added_text("HLAsyncPointName");
        let points = self.points.iter().filter(|(label, _)| named.as_ref().is_none_or(|named| named == *label));
        let mut statuses = Vec::from_iter(points.map(|(label, point)| {
            let federates = point.missing.iter().map(|it| (it, MOVING)).chain(point.achieved.keys().map(|it| (it, WAITING)));
            let entry = |(it, status): (&FederateHandle, i32)| json!({"HLAfederate": handle(it.raw()), "HLAfederateSynchStatus": status});
            (label.clone(), BTreeMap::from_iter(federates).into_iter().map(entry).collect())
        }));
        if statuses.is_empty() {
            statuses.push((named.unwrap_or_default(), json!([])));
        }
        let report = |(label, federates): (String, Value)| json!({"HLAsyncPointName": label, "HLAsyncPointFederates": federates});
        statuses.into_iter().map(|status| ("HLAreportSynchronizationPointStatus", report(status))).collect()
    }
}

fn publications(member: &Member) -> Vec<Report> {
    let published = &member.standing.published;
    let classes = published.classes().map(|class| {
        json!({"HLAobjectClass": handle(class.raw()), "HLAattributeList": attribute_list(published.attributes(class))})
    });
    let mut reports = each_class("HLAreportObjectClassPublication", published.classes().count(), classes);
    let interactions = handles(published.interactions().into_iter().map(|class| class.raw()));
    reports.push(("HLAreportInteractionPublication", json!({"HLAinteractionClassList": interactions})));
    reports
}

fn subscriptions(member: &Member) -> Vec<Report> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (&class, interests) in &member.subscriptions.objects {
        for (&attribute, interest) in interests {
            let rate = interest.rate.as_ref().map_or(DEFAULT_RATE, |rate| &rate.name);
            groups.entry((class, interest.is_active(), rate)).or_default().push(attribute);
        }
    }
    let number = groups.len();
    let classes = groups.into_iter().map(|((class, active, rate), attributes)| {
        json!({
            "HLAobjectClass": handle(class.raw()),
            "HLAactive": count(active),
            "HLAmaxUpdateRate": rate,
            "HLAattributeList": attribute_list(attributes),
        })
    });
    let mut reports = each_class("HLAreportObjectClassSubscription", number, classes);
    let interactions = BTreeMap::from_iter(&member.subscriptions.interactions).into_iter();
    let interactions = interactions
        .map(|(class, it)| json!({"HLAinteractionClass": handle(class.raw()), "HLAactive": count(it.is_active())}));
    reports
        .push(("HLAreportInteractionSubscription", json!({"HLAinteractionClassList": Value::from_iter(interactions)})));
    reports
}

fn information(member: &Member, object: ObjectInstanceHandle) -> Report {
    let mut report = json!({"HLAobjectInstance": values::instance(object), "HLAownedInstanceAttributeList": []});
    if let Some(known) = member.standing.known.get(&object) {
        report["HLAownedInstanceAttributeList"] = attribute_list(known.owned.keys().copied());
        report["HLAregisteredClass"] = handle(known.registered.raw());
        report["HLAknownClass"] = handle(known.class.raw());
    }
    ("HLAreportObjectInstanceInformation", report)
}
