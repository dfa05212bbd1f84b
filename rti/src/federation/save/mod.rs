//! Save and restore.
//!
//! The rules do not stop for either. Calls that were on their way are served, and the callbacks for those who take
//! part are *withheld* until the outcome. So the RTI's state with those callbacks, at the moment when the last federate
//! has saved, fits what each federate saved.

mod restoring;
mod saving;
mod snapshot;
mod stragglers;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use self::snapshot::Snapshot;
pub(super) use self::snapshot::decode;
use self::stragglers::Stragglers;
use super::time::{Instant, message_size};
use super::{Dialect, Federation, Mirror};
use crate::ExceptionKind::*;
use crate::text::{list_names, one_line};
use crate::{Call, Callback, Exception, FederateHandle, LogicalTime, RestoreFailureReason, SaveFailureReason};

/// Past this many withheld callbacks, a save or a restore fails.
const MAX_WITHHELD: usize = 1 << 22;
/// How long a procedure waits for a federate whose last answer was taken for an earlier one.
const DOUBT_PATIENCE: Duration = Duration::from_secs(30);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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
    /// The memory that those take, by receiver.
    withheld_bytes: BTreeMap<FederateHandle, usize>,
    /// A receiver for which that has passed the limit.
    overfull: Option<FederateHandle>,
    /// The federate whose request began it at once.
    asker: Option<FederateHandle>,
    /// Those whose last answer was taken for an earlier procedure, and the first tick after it.
    doubts: BTreeMap<FederateHandle, Option<Duration>>,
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
    stragglers: Stragglers,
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

    pub fn withheld_bytes(&self, federate: FederateHandle) -> usize {
        self.underway.as_ref().and_then(|it| it.withheld_bytes.get(&federate)).copied().unwrap_or(0)
    }

    pub fn note_time_request(&mut self, federate: FederateHandle) {
        self.stragglers.note_time_request(federate);
    }

    /// Whether an answer belongs to a procedure that failed.
    fn take_late_answer(&mut self, federate: FederateHandle, kind: Kind) -> bool {
        let is_late = self.stragglers.take_answer(federate, kind);
        if is_late && let Some(procedure) = self.of_kind(kind) {
            procedure.doubts.insert(federate, None);
        }
        is_late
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
        let (time, failure, withheld, withheld_bytes, overfull, asker, doubts, target) = Default::default();
        self.attended = true;
        self.saves.passed = self.outbox.len();
        self.saves.stragglers.end_excuses();
        self.note_change_in_everyone();
        let procedure = Procedure {
            kind,
            label,
            time,
            steps,
            failure,
            withheld,
            withheld_bytes,
            overfull,
            asker,
            doubts,
            target,
            is_being_stored: false,
        };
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
        for (&federate, &step) in procedure.steps.iter().filter(|(_, step)| **step != Step::Answered) {
            // The standard lets a federate skip what has failed, so an answer that it has not begun is not owed.
            if step == Step::Instructed && self.roster[federate].session.dialect != Dialect::Latchwork {
                self.saves.stragglers.excuse(federate, procedure.kind);
            } else {
                self.saves.stragglers.record(federate, procedure.kind, step, procedure.asker == Some(federate));
            }
        }
        self.resume(&match procedure.kind {
            Kind::Save => Callback::FederationNotSaved { reason: reasons.0, cause },
            Kind::Restore => Callback::FederationNotRestored { reason: reasons.1, cause },
        });
    }

    fn abort(&mut self, federate: FederateHandle) {
        let Some(procedure) = &mut self.saves.underway else { return };
        if let Some(step) = procedure.steps.get_mut(&federate).filter(|step| **step != Step::Answered) {
            *step = Step::Answered;
            self.saves.stragglers.excuse(federate, procedure.kind);
        }
        let cause = format!("`{}` aborted it", self.roster[federate].name());
        self.break_off((SaveFailureReason::SaveAborted, RestoreFailureReason::RestoreAborted), cause);
    }

    fn give_up(&mut self, cause: String) {
        self.break_off((SaveFailureReason::RtiDetectedFailure, RestoreFailureReason::RtiDetectedFailure), cause);
        self.settle();
    }

    /// Fails the save or restore that is underway, if there is one, between calls.
    pub(crate) fn fail_save_or_restore(&mut self, cause: String) {
        let start = self.outbox.len();
        self.give_up(cause);
        self.follow_up(start);
    }

    /// The memory taken by the callbacks that wait for a save or a restore to end.
    pub(crate) fn total_withheld_bytes(&self) -> usize {
        self.saves.underway.as_ref().map_or(0, |procedure| procedure.withheld_bytes.values().sum())
    }

    /// Fails a procedure that may be waiting for an answer that it has had, and took for an earlier one's.
    pub(super) fn end_long_doubt(&mut self) {
        let Some(procedure) = &mut self.saves.underway else { return };
        procedure.doubts.retain(|federate, _| procedure.steps.get(federate) == Some(&Step::Instructed));
        let overdue = procedure.doubts.iter_mut().find_map(|(&federate, since)| {
            (self.now - *since.get_or_insert(self.now) >= DOUBT_PATIENCE).then_some(federate)
        });
        if let Some(federate) = overdue {
            let (who, what) = (self.roster[federate].name(), procedure.kind.noun());
            let cause = format!("`{who}` gave one answer too few: it must also answer a {what} that has failed");
            self.fail_save_or_restore(cause);
        }
    }

    /// Fails the procedure that a leaving federate has a part in.
    pub(super) fn leave_save(&mut self, federate: FederateHandle) {
        if self.saves.underway.as_mut().is_some_and(|procedure| procedure.steps.remove(&federate).is_some()) {
            let cause = format!("`{}` left the federation", self.roster[federate].name());
            self.break_off((SaveFailureReason::FederateResigned, RestoreFailureReason::FederateResigned), cause);
        }
        self.saves.stragglers.forget(federate);
        if self.roster.len() == 1 && self.saves.scheduled.take().is_some() {
            self.hold_for_save(None);
        }
    }

    pub(super) fn withhold(&mut self) {
        self.set_aside();
        let Some(procedure) = &self.saves.underway else { return };
        let excess = match procedure.overfull.and_then(|federate| self.roster.name(federate)) {
            Some(who) => format!("over {} bytes of callbacks for `{who}`", self.queue_limit),
            None if procedure.withheld.len() > MAX_WITHHELD => format!("over {MAX_WITHHELD} callbacks"),
            None => return,
        };
        let late = procedure.steps.iter().filter(|(_, step)| **step != Step::Answered);
        let late = list_names(late.map(|(&federate, _)| self.roster[federate].name().to_owned()));
        self.give_up(format!("{excess} were waiting for it to end, and it was waiting for {late}"));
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
        for (receiver, callback) in self.outbox.extract_if(self.saves.passed.., waits) {
            let bytes = procedure.withheld_bytes.entry(receiver).or_default();
            *bytes += size(&callback);
            if *bytes > self.queue_limit {
                procedure.overfull = Some(receiver);
            }
            procedure.withheld.push((receiver, callback));
        }
        self.saves.passed = self.outbox.len();
    }
}

/// The memory that a callback takes, with what another federate can make large.
fn size(callback: &Callback) -> usize {
    use Callback::*;
    message_size(callback)
        + match callback {
            AnnounceSynchronizationPoint { label, tag } => label.len() + tag.len(),
            DiscoverObjectInstance { name, .. } => name.len(),
            ProvideAttributeValueUpdate { tag, .. }
            | RequestAttributeOwnershipAssumption { tag, .. }
            | RequestDivestitureConfirmation { tag, .. }
            | AttributeOwnershipAcquisitionNotification { tag, .. }
            | AttributeOwnershipUnavailable { tag, .. }
            | RequestAttributeOwnershipRelease { tag, .. } => tag.len(),
            _ => 0,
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
