//! The management object model (MOM).
//!
//! Its objects are registered when a federate first subscribes to one of its classes, or publishes one of its
//! interactions. They belong to [`FederateHandle::RTI`], which is no member and has no part in time.

mod attributes;
mod commands;
mod counts;
mod description;
mod invocations;
mod reports;
mod values;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use latchwork_fom::{
    AttributeHandle, DimensionHandle, InteractionClassHandle, Module, ObjectClassHandle, ParameterValues,
};
use serde::{Deserialize, Serialize};

pub(super) use self::counts::Counts;
use super::Federation;
use super::declaration::Interest;
use super::object::Object;
use super::roster::Member;
use crate::{Callback, Exception, FederateHandle, ObjectInstanceHandle, RangeBounds};

const MIM: &str = "HLAstandardMIM";
const FEDERATE: &str = "HLAmanager.HLAfederate";
const FEDERATION: &str = "HLAmanager.HLAfederation";

#[derive(Debug, Default)]
pub(super) struct Management {
    pub managed: Option<Managed>,
    /// The creator's own MIM.
    mim: Option<Module>,
    /// Whether a management class has been used.
    is_wanted: bool,
    /// Management interactions that were sent and are not yet carried out.
    commands: VecDeque<(FederateHandle, InteractionClassHandle, ParameterValues)>,
    /// Values that a federate is to be sent: some attributes, or with `None` those that a discovery brings.
    owed: Vec<(FederateHandle, ObjectInstanceHandle, Option<Vec<AttributeHandle>>)>,
    /// Those whose conditional attributes may have changed, with [`FederateHandle::RTI`] for the federation.
    changed: BTreeSet<FederateHandle>,
    has_new_modules: bool,
}

/// The management objects, by the federate that each stands for. The federation's is under [`FederateHandle::RTI`].
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Managed {
    subjects: BTreeMap<FederateHandle, Subject>,
    federate_class: ObjectClassHandle,
}

#[derive(Debug, Serialize, Deserialize)]
struct Subject {
    object: ObjectInstanceHandle,
    /// Its conditional attributes as they were last seen, in JSON.
    conditions: Vec<String>,
    period: Option<Duration>,
    #[serde(skip)]
    next_update: Duration,
    /// The number of its service invocations that have been reported.
    invocations: u64,
}

impl Management {
    #[inline]
    pub fn is_active(&self) -> bool {
        self.managed.is_some()
    }

    fn subject(&mut self, federate: FederateHandle) -> Option<&mut Subject> {
        self.managed.as_mut()?.subjects.get_mut(&federate)
    }
}

/// The federate that a management object stands for, which its name tells.
fn subject_of(object: &Object) -> FederateHandle {
    let number = object.name.strip_prefix("HLAfederate.").and_then(|number| number.parse().ok());
    number.map_or(FederateHandle::RTI, FederateHandle::from_raw)
}

impl Federation {
    /// Names the module that the creator gave as the management and initialization module.
    #[cfg(feature = "fedpro")]
    pub(crate) fn set_mim(&mut self, mim: Module) {
        self.management.mim = Some(mim);
    }

    pub(super) fn has_management_classes(&self) -> bool {
        self.fom()
            .modules()
            .iter()
            .any(|module| module.name() == MIM && module.source() == Module::standard_mim().source())
    }

    pub(super) fn add_management_classes(&mut self) -> Result<(), Exception> {
        self.adopt(self.model.merge(&[Module::standard_mim()])?)
    }

    pub(super) fn note_use_of(&mut self, management_class: bool) {
        self.management.is_wanted |= management_class;
        self.attended |= management_class;
    }

    pub(super) fn note_interaction(
        &mut self,
        sender: FederateHandle,
        class: InteractionClassHandle,
        values: &ParameterValues,
    ) {
        if self.management.is_active() && self.model.interaction_class(class).is_ok_and(|it| it.is_management()) {
            self.management.commands.push_back((sender, class, values.clone()));
        }
    }

    pub(super) fn note_federation_change(&mut self) {
        self.management.changed.extend(self.management.is_active().then_some(FederateHandle::RTI));
    }

    pub(super) fn note_new_modules(&mut self) {
        self.management.has_new_modules = self.management.is_active();
        self.note_federation_change();
    }

    pub(super) fn note_change_in_everyone(&mut self) {
        self.management.changed.extend(self.management.managed.iter().flat_map(|managed| managed.subjects.keys()));
    }

    pub(super) fn owe_first_values(&mut self, receiver: FederateHandle, object: ObjectInstanceHandle) {
        self.management.owed.push((receiver, object, None));
    }

    pub(super) fn owe_values(
        &mut self,
        receiver: FederateHandle,
        object: ObjectInstanceHandle,
        attributes: Vec<AttributeHandle>,
    ) {
        self.management.owed.push((receiver, object, Some(attributes)));
    }

    /// Registers the management objects, if they are wanted and not yet there.
    pub(super) fn start_managing(&mut self) {
        if !std::mem::take(&mut self.management.is_wanted) || self.management.is_active() {
            return;
        }
        // The FOM may have only a part of the classes, or those of another edition.
        if let Err(refusal) = self.add_management_classes() {
            tracing::warn!("the FOM of `{}` cannot take the standard's management classes: {refusal}", self.name);
        }
        let Ok(federate_class) = self.model.fom.object_class_handle(FEDERATE) else { return };
        self.management.managed = Some(Managed { subjects: BTreeMap::new(), federate_class });
        [FederateHandle::RTI].into_iter().chain(self.roster.handles()).for_each(|subject| self.manage(subject));
    }

    /// Registers the object for a federate, or for the federation.
    pub(super) fn manage(&mut self, subject: FederateHandle) {
        let Some(managed) = &self.management.managed else { return };
        let (name, class) = match (subject, self.model.fom.object_class_handle(FEDERATION)) {
            (FederateHandle::RTI, Ok(class)) => ("HLAfederation".to_owned(), class),
            (FederateHandle::RTI, Err(_)) => return,
            _ => (format!("HLAfederate.{subject}"), managed.federate_class),
        };
        let (object, conditions) = (self.objects.register_managed(name, class), self.conditions(subject));
        let entry = Subject { object, conditions, period: None, next_update: Duration::ZERO, invocations: 0 };
        self.management.managed.as_mut().map(|managed| managed.subjects.insert(subject, entry));
        self.reveal(object);
        self.note_federation_change();
    }

    pub(super) fn stop_managing(&mut self, federate: FederateHandle) {
        if let Some(subject) = self.management.managed.as_mut().and_then(|managed| managed.subjects.remove(&federate)) {
            self.delete_managed(subject.object);
            self.note_federation_change();
        }
    }

    /// Drops what was noted of the state that a restore has replaced.
    pub(super) fn restart_management(&mut self) {
        let (managed, mim) = (self.management.managed.take(), self.management.mim.take());
        self.management = Management { managed, mim, ..Management::default() };
        self.note_change_in_everyone();
    }

    pub(super) fn managed_objects(&self) -> impl Iterator<Item = ObjectInstanceHandle> + '_ {
        self.management.managed.iter().flat_map(|managed| managed.subjects.values().map(|subject| subject.object))
    }

    /// Whether the RTI owns an attribute. It leaves those that a FOM adds to its classes for federates to acquire.
    #[inline]
    pub(super) fn is_rtis(&self, object: &Object, attribute: AttributeHandle) -> bool {
        object.registrar == FederateHandle::RTI
            && self.model.fom.attribute(attribute).is_some_and(|attribute| {
                values::is_standard_attribute(self.model.object_class_name(object.class), attribute.name())
            })
    }

    pub(super) fn admits_managed(&self, member: &Member, interest: &Interest, object: &Object) -> bool {
        self.admits_about(member, interest, subject_of(object), None)
    }

    /// What the RTI says of a federate is sent to a point in the dimensions `HLAfederate` and `HLAserviceGroup`.
    fn admits_about(&self, member: &Member, interest: &Interest, subject: FederateHandle, group: Option<u32>) -> bool {
        // It may subscribe to a root class.
        if member.session.ignores_management {
            return false;
        }
        if interest.everywhere || subject == FederateHandle::RTI {
            return interest.everywhere || !interest.regions.is_empty();
        }
        let point = |(name, at): (&str, Option<u32>)| -> Option<(DimensionHandle, RangeBounds)> {
            let lower = u64::from(at?);
            Some((self.model.fom.dimension_handle(name).ok()?, RangeBounds { lower, upper: lower + 1 }))
        };
        let extent = [("HLAfederate", Some(subject.raw())), ("HLAserviceGroup", group)];
        member.takes_in(interest, &Vec::from_iter(extent.into_iter().filter_map(point)), &[])
    }

    /// Sends what is owed for a change whose callbacks are in the outbox from `start`.
    pub(super) fn update_management(&mut self, start: usize) {
        if !self.management.is_active() {
            return;
        }
        use Callback::{FlushQueueGrant, TimeAdvanceGrant, TimeConstrainedEnabled, TimeRegulationEnabled};
        for (receiver, callback) in self.outbox.iter().skip(start) {
            if let TimeAdvanceGrant { .. }
            | FlushQueueGrant { .. }
            | TimeConstrainedEnabled { .. }
            | TimeRegulationEnabled { .. } = callback
            {
                self.management.changed.insert(*receiver);
            }
        }
        while let Some(subject) = self.management.changed.pop_first() {
            self.send_conditional_updates(subject);
        }
        for (receiver, object, attributes) in std::mem::take(&mut self.management.owed) {
            self.provide(receiver, object, attributes);
        }
        self.report_callbacks(start);
    }
}
