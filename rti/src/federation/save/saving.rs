//! The steps of a save.

use super::{Kind, Step};
use crate::ExceptionKind::*;
use crate::SaveFailureReason::*;
use crate::federation::roster::Member;
use crate::federation::time::Instant;
use crate::federation::{Chore, Federation, Outcome};
use crate::text::one_line;
use crate::{Callback, Exception, FederateHandle, LogicalTime, Reply, RestoreFailureReason, SaveStatus};

impl Member {
    /// Why this federate makes every save and restore fail, if it does. An observer that does not save is left out.
    pub(super) fn cannot_save(&self) -> Option<String> {
        (!self.session.saves && !self.observer).then(|| format!("`{}` does not save or restore its state", self.name()))
    }

    pub(in crate::federation) fn holds_up_timed_saves(&self) -> bool {
        self.standing.clock.is_constrained() && !self.observer
    }
}

impl Federation {
    pub(in crate::federation) fn request_save(
        &mut self,
        federate: FederateHandle,
        label: String,
        time: Option<LogicalTime>,
    ) -> Outcome {
        self.saves.check_none_underway()?;
        let at = time.map(|time| self.check_save_time(federate, time)).transpose()?;
        self.roster[federate].session.saves = true;
        self.saves.stragglers.note_request(federate);
        self.attended = true;
        self.saves.scheduled = at.map(|at| (label.clone(), at));
        self.note_federation_change();
        if at.is_none() {
            self.start_save(label, None, Some(federate));
        }
        self.hold_for_save(at);
        Ok(Reply::Done)
    }

    fn check_save_time(&self, federate: FederateHandle, time: LogicalTime) -> Result<Instant, Exception> {
        let at = self.axis.instant(time)?;
        let passed = |member: &Member, kind| {
            let (who, now) = (member.name(), member.standing.clock.now());
            Err(Exception::new(kind, format!("cannot save at time {time}: `{who}` has been granted {now}")))
        };
        let has_passed = |member: &&Member| member.holds_up_timed_saves() && member.standing.clock.open > at;
        match self.roster.by_name().find(has_passed) {
            _ if at < self.roster[federate].standing.clock.time => {
                passed(&self.roster[federate], LogicalTimeAlreadyPassed)
            }
            Some(member) if member.handle() == federate => passed(member, LogicalTimeAlreadyPassed),
            Some(member) => passed(member, FederateUnableToUseTime),
            None => Ok(at),
        }
    }

    /// A timed save begins when each constrained federate waits to pass its time, with every message up to it.
    pub(in crate::federation) fn start_save_if_due(&mut self) {
        let Some((_, at)) = self.saves.scheduled.as_ref().filter(|_| self.saves.underway.is_none()) else { return };
        let is_safe = self.schedule.bounds.min().is_none_or(|bound| bound > *at);
        let is_ready = |member: &Member| is_safe && self.is_held_for_save(member) && member.queue.head() > *at;
        if self.roster.iter().filter(|member| member.holds_up_timed_saves()).all(is_ready)
            && let Some((label, at)) = self.saves.scheduled.take()
        {
            self.start_save(label, Some(self.axis.time(at)), None);
        }
    }

    fn start_save(&mut self, label: String, time: Option<LogicalTime>, asker: Option<FederateHandle>) {
        let failure = self.roster.by_name().find_map(Member::cannot_save);
        let mut federates = self.roster.handles();
        federates.retain(|&federate| self.roster[federate].session.saves);
        let procedure = self.begin(Kind::Save, label.clone(), federates.iter().copied());
        (procedure.time, procedure.asker) = (time, asker);
        let instruction = Callback::InitiateFederateSave { label, time };
        self.outbox.extend(federates.iter().map(|&federate| (federate, instruction.clone())));
        if federates.is_empty() {
            let cause = "no federate is left that saves its state".to_owned();
            self.resume(&Callback::FederationNotSaved { reason: FederateResigned, cause });
            self.settle();
        } else if let Some(cause) = failure {
            // Those who do not save would go on sending, and all of it would be withheld for nothing.
            self.break_off((FederateReportedFailure, RestoreFailureReason::FederateReportedFailure), cause);
            self.settle();
        }
    }

    /// Where a federate is in the save.
    fn save_step(&mut self, federate: FederateHandle) -> Result<Option<&mut Step>, Exception> {
        self.saves.check_none_but(Kind::Save)?;
        Ok(self.saves.of_kind(Kind::Save).and_then(|save| save.steps.get_mut(&federate)))
    }

    pub(in crate::federation) fn begin_saving(&mut self, federate: FederateHandle) -> Outcome {
        if self.saves.stragglers.take_beginning(federate) {
            return Ok(Reply::Done);
        }
        if let Some(step @ Step::Instructed) = self.save_step(federate)? {
            *step = Step::Begun;
        } else {
            let message = format!("no save waits for `{}` to begin", self.roster[federate].name());
            return Err(Exception::new(SaveNotInitiated, message));
        }
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn finish_saving(&mut self, federate: FederateHandle, successfully: bool) -> Outcome {
        if self.saves.take_late_answer(federate, Kind::Save) {
            return Ok(Reply::Done);
        }
        if self.save_step(federate)? != Some(&mut Step::Begun) {
            let message = format!("`{}` has not begun to save", self.roster[federate].name());
            return Err(Exception::new(FederateHasNotBegunSave, message));
        }
        if self.answer(federate, successfully)
            && let Some(cause) = self.saves.of_kind(Kind::Save).and_then(|save| save.failure.take())
        {
            self.resume(&Callback::FederationNotSaved { reason: FederateReportedFailure, cause });
        }
        Ok(Reply::Done)
    }

    /// The chore of storing the save, once every federate has completed it.
    pub(in crate::federation) fn take_snapshot(&mut self) -> Option<Chore> {
        let save = self.saves.of_kind(Kind::Save).filter(|save| !save.is_being_stored && save.is_answered())?;
        save.is_being_stored = true;
        let label = save.label.clone();
        match self.write_snapshot() {
            Ok(contents) => Some(Chore::Store { label, contents }),
            Err(cause) => {
                self.stored(Err(cause));
                None
            }
        }
    }

    /// Answers [`Chore::Store`], with the cause if it failed.
    pub fn stored(&mut self, outcome: Result<(), String>) {
        let Some(save) = self.saves.of_kind(Kind::Save).filter(|save| save.is_being_stored) else { return };
        let (label, time, start) = (save.label.clone(), save.time, self.outbox.len());
        match outcome {
            Ok(()) => {
                tracing::info!("saved `{}` as `{}`", self.name, one_line(&label));
                self.saves.last = Some((label, time));
                self.resume(&Callback::FederationSaved);
            }
            Err(cause) => self.resume(&Callback::FederationNotSaved { reason: RtiUnableToSave, cause }),
        }
        self.settle();
        self.follow_up(start);
    }

    pub(in crate::federation) fn abort_save(&mut self, federate: FederateHandle) -> Outcome {
        if self.saves.of_kind(Kind::Save).is_none() {
            return Err(Exception::new(SaveNotInProgress, "no save is in progress"));
        }
        self.abort(federate);
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn query_save_status(&mut self, asker: FederateHandle) -> Outcome {
        self.saves.check_none_but(Kind::Save)?;
        let status = |federate| match self.saves.underway.as_ref().map(|save| save.steps.get(&federate)) {
            Some(Some(Step::Instructed)) => SaveStatus::FederateInstructedToSave,
            Some(Some(Step::Begun)) => SaveStatus::FederateSaving,
            Some(Some(Step::Answered)) => SaveStatus::FederateWaitingForFederationToSave,
            _ => SaveStatus::NoSaveInProgress,
        };
        let statuses = self.roster.handles().into_iter().map(|federate| (federate, status(federate))).collect();
        self.outbox.push((asker, Callback::FederationSaveStatusResponse { statuses }));
        Ok(Reply::Done)
    }
}
