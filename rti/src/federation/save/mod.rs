//! Save and restore.
//!
//! The rules do not stop for either. Calls that were on their way are served, and the callbacks for those who take
//! part are *withheld* until the outcome. So the RTI's state with those callbacks, at the moment when the last federate
//! has saved, fits what each federate saved.

mod restoring;
mod saving;
mod snapshot;

use std::collections::{BTreeMap, BTreeSet};

use self::snapshot::Snapshot;
pub(super) use self::snapshot::decode;
use super::time::Instant;
use super::{Dialect, Federation, Mirror};
use crate::ExceptionKind::*;
use crate::text::one_line;
use crate::{Call, Callback, Exception, FederateHandle, LogicalTime, RestoreFailureReason, SaveFailureReason};

/// Past this many withheld callbacks, a save or a restore fails.
const MAX_WITHHELD: usize = 1 << 22;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Save,
    Restore,
}

impl Kind {
    #[cold]
    pub fn refusal(self) -> Exception {
        match self {
            Self::Save => Exception::new(SaveInProgress, "the federation is being saved"),
            Self::Restore => Exception::new(RestoreInProgress, "the federation is being restored"),
        }
    }

    fn noun(self) -> &'static str {
        if self == Self::Save { "save" } else { "restore" }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Instructed,
    Begun,
    Answered,
}

/// A save or a restore that has begun.
#[derive(Debug)]
struct Procedure {
    kind: Kind,
    label: String,
    time: Option<LogicalTime>,
    steps: BTreeMap<FederateHandle, Step>,
    /// The first federate that did not complete it.
    failure: Option<String>,
    withheld: Vec<(FederateHandle, Callback)>,
    /// For a restore: the save, and each federate's handle in it.
    target: Option<(Box<Snapshot>, BTreeMap<FederateHandle, FederateHandle>)>,
    /// For a save: whether the driver has been given it.
    is_being_stored: bool,
}

impl Procedure {
    fn is_answered(&self) -> bool {
        self.steps.values().all(|&step| step == Step::Answered)
    }
}

#[derive(Debug, Default)]
pub(super) struct Saves {
    /// A timed save that has not begun.
    scheduled: Option<(String, Instant)>,
    /// A restore whose save the driver is fetching, and who asked.
    loading: Option<(String, FederateHandle)>,
    underway: Option<Procedure>,
    /// The callbacks in the outbox before this are not to be withheld.
    passed: usize,
    /// Those whose answers may still be on their way to a save or restore that failed without them.
    stragglers: BTreeSet<FederateHandle>,
    /// The label and time of the last save that succeeded.
    pub last: Option<(String, Option<LogicalTime>)>,
}

impl Saves {
    #[inline]
    pub fn note_drained(&mut self) {
        self.passed = 0;
    }

    pub fn scheduled(&self) -> Option<(&str, Instant)> {
        self.scheduled.as_ref().map(|(label, time)| (label.as_str(), *time))
    }

    /// What a federate is in the middle of.
    pub fn kind_for(&self, federate: FederateHandle) -> Option<Kind> {
        self.underway.as_ref().filter(|it| it.steps.contains_key(&federate)).map(|it| it.kind)
    }

    pub fn check_none_underway(&self) -> Result<(), Exception> {
        self.underway.as_ref().map_or(Ok(()), |procedure| Err(procedure.kind.refusal()))
    }

    /// For a federate that has answered: what it waits for, and who has not.
    pub fn awaited_by(&self, federate: FederateHandle) -> Option<(String, BTreeSet<FederateHandle>)> {
        let procedure = self.underway.as_ref().filter(|it| it.steps.get(&federate) == Some(&Step::Answered))?;
        let missing = procedure.steps.iter().filter(|(_, step)| **step != Step::Answered).map(|(&it, _)| it);
        Some((format!("{} `{}`", procedure.kind.noun(), one_line(&procedure.label)), missing.collect()))
    }

    fn of_kind(&mut self, kind: Kind) -> Option<&mut Procedure> {
        self.underway.as_mut().filter(|procedure| procedure.kind == kind)
    }

    /// Refuses a query about one kind during the other.
    fn check_none_but(&self, kind: Kind) -> Result<(), Exception> {
        if self.underway.as_ref().is_some_and(|it| it.kind == kind) { Ok(()) } else { self.check_none_underway() }
    }
}

impl Federation {
    pub(crate) fn is_saving_or_restoring(&self) -> bool {
        self.saves.underway.is_some()
    }

    pub(super) fn check_not_frozen(&self, federate: FederateHandle, call: &Call) -> Result<(), Exception> {
        let Some(procedure) = &self.saves.underway else { return Ok(()) };
        let Some(&step) = procedure.steps.get(&federate) else { return Ok(()) };
        // A mirror has recorded such a call before it could know, and will refuse the next itself.
        let was_on_its_way = step == Step::Instructed
            && self.roster[federate].session.dialect == Dialect::Latchwork
            && Mirror::is_one_way(call);
        let is_served = was_on_its_way || is_served_meanwhile(call) || self.model.is_management_call(call);
        if is_served { Ok(()) } else { Err(procedure.kind.refusal()) }
    }

    fn begin(&mut self, kind: Kind, label: String, federates: impl Iterator<Item = FederateHandle>) -> &mut Procedure {
        let steps = federates.map(|federate| (federate, Step::Instructed)).collect();
        let (time, failure, withheld, target) = Default::default();
        self.attended = true;
        self.saves.passed = self.outbox.len();
        self.saves.stragglers.clear();
        self.note_change_in_everyone();
        let procedure = Procedure { kind, label, time, steps, failure, withheld, target, is_being_stored: false };
        self.saves.underway.insert(procedure)
    }

    /// Records an answer, and tells whether it was the last.
    fn answer(&mut self, federate: FederateHandle, successfully: bool) -> bool {
        let Some(procedure) = &mut self.saves.underway else { return false };
        procedure.steps.insert(federate, Step::Answered);
        if !successfully {
            procedure.failure.get_or_insert_with(|| format!("`{}` did not complete it", self.roster[federate].name()));
        }
        procedure.is_answered()
    }

    /// Ends the procedure with the federation going on from where it is.
    fn resume(&mut self, outcome: &Callback) {
        self.set_aside();
        let Some(procedure) = self.saves.underway.take() else { return };
        if let Callback::FederationNotSaved { cause, .. } | Callback::FederationNotRestored { cause, .. } = outcome {
            let (what, label) = (procedure.kind.noun(), one_line(&procedure.label));
            tracing::warn!("{what} `{label}` of `{}` failed: {cause}", self.name);
        }
        self.outbox.extend(procedure.steps.keys().map(|&federate| (federate, outcome.clone())));
        self.outbox.extend(procedure.withheld);
        self.note_change_in_everyone();
        self.hold_for_save(self.saves.scheduled.as_ref().map(|&(_, time)| time));
    }

    /// Ends the procedure before all have answered. Those who have not may do so without an exception.
    fn break_off(&mut self, reasons: (SaveFailureReason, RestoreFailureReason), cause: String) {
        let Some(procedure) = &self.saves.underway else { return };
        let late = procedure.steps.iter().filter(|(_, step)| **step != Step::Answered);
        self.saves.stragglers = late.map(|(&federate, _)| federate).collect();
        self.resume(&match procedure.kind {
            Kind::Save => Callback::FederationNotSaved { reason: reasons.0, cause },
            Kind::Restore => Callback::FederationNotRestored { reason: reasons.1, cause },
        });
    }

    /// Fails the procedure that a leaving federate has a part in.
    pub(super) fn leave_save(&mut self, federate: FederateHandle) {
        if self.saves.underway.as_mut().is_some_and(|procedure| procedure.steps.remove(&federate).is_some()) {
            let cause = format!("`{}` left the federation", self.roster[federate].name());
            self.break_off((SaveFailureReason::FederateResigned, RestoreFailureReason::FederateResigned), cause);
        }
        if self.roster.len() == 1 && self.saves.scheduled.take().is_some() {
            self.hold_for_save(None);
        }
    }

    pub(super) fn withhold(&mut self) {
        self.set_aside();
        if self.saves.underway.as_ref().is_some_and(|procedure| procedure.withheld.len() > MAX_WITHHELD) {
            let cause = format!("over {MAX_WITHHELD} callbacks were waiting for it to end");
            self.break_off((SaveFailureReason::RtiDetectedFailure, RestoreFailureReason::RtiDetectedFailure), cause);
            self.settle();
        }
    }

    fn set_aside(&mut self) {
        let Some(procedure) = &mut self.saves.underway else { return };
        let waits = |(receiver, callback): &mut (FederateHandle, Callback)| {
            // What a local queue is handed must stay in one piece.
            let has_queue = || self.roster.get(*receiver).is_some_and(|member| member.local_threshold.is_some());
            procedure.steps.contains_key(receiver)
                && !is_sent_meanwhile(callback)
                && (!is_from_rti(callback) || has_queue())
        };
        procedure.withheld.extend(self.outbox.extract_if(self.saves.passed.., waits));
        self.saves.passed = self.outbox.len();
    }
}

/// The services that raise neither `SaveInProgress` nor `RestoreInProgress`, or that see to it themselves.
fn is_served_meanwhile(call: &Call) -> bool {
    use Call::*;
    matches!(
        call,
        ResignFederationExecution { .. }
            | SetAutomaticResignDirective { .. }
            | GetAutomaticResignDirective
            | EnableSaveAndRestore
            | FederateSaveBegun
            | FederateSaveComplete { .. }
            | AbortFederationSave
            | QueryFederationSaveStatus
            | FederateRestoreComplete { .. }
            | AbortFederationRestore
            | QueryFederationRestoreStatus
            | GetFederateHandle { .. }
            | GetFederateName { .. }
            | GetObjectInstanceHandle { .. }
            | GetObjectInstanceName { .. }
            | GetKnownObjectClassHandle { .. }
            | GetUpdateRateValue { .. }
            | GetUpdateRateValueForAttribute { .. }
            | AddManagementClasses
    )
}

fn is_sent_meanwhile(callback: &Callback) -> bool {
    use Callback::*;
    matches!(
        callback,
        InitiateFederateSave { .. }
            | FederationSaveStatusResponse { .. }
            | FederationRestoreBegun
            | InitiateFederateRestore { .. }
            | FederationRestoreStatusResponse { .. }
            | ModulesAdded { .. }
    )
}

/// A manager can follow a save through the management objects.
fn is_from_rti(callback: &Callback) -> bool {
    matches!(callback, Callback::DiscoverObjectInstance { producer: FederateHandle::RTI, .. })
        || callback.envelope().is_some_and(|envelope| envelope.producer == FederateHandle::RTI)
}
