//! The steps of a restore.

use std::collections::BTreeMap;

use super::snapshot::{self, Snapshot};
use super::{Kind, Step};
use crate::ExceptionKind::*;
use crate::RestoreFailureReason::*;
use crate::federation::roster::Member;
use crate::federation::{Chore, Dialect, Federation, Outcome};
use crate::text::one_line;
use crate::{Callback, Exception, FederateHandle, FederateRestoreStatus, Reply, RestoreStatus};

/// Each federate's handle in a save, by its handle in the federation.
type Handles = BTreeMap<FederateHandle, FederateHandle>;

impl Federation {
    pub(in crate::federation) fn request_restore(&mut self, federate: FederateHandle, label: String) -> Outcome {
        self.saves.check_none_underway()?;
        self.roster[federate].session.saves = true;
        self.saves.stragglers.note_request(federate);
        self.attended = true;
        self.saves.loading = Some((label.clone(), federate));
        self.chores.push_back(Chore::Load { label });
        Ok(Reply::Done)
    }

    /// Answers [`Chore::Load`] with the save, or with why there is none.
    pub fn loaded(&mut self, contents: Result<&[u8], String>) {
        let Some((label, asker)) = self.saves.loading.take() else { return };
        let start = self.outbox.len();
        match contents.and_then(Snapshot::read).and_then(|save| Ok((self.cast(&save)?, save))) {
            Ok((handles, save)) => {
                self.outbox.push((asker, Callback::RequestFederationRestoreSucceeded { label: label.clone() }));
                self.begin(Kind::Restore, label.clone(), handles.keys().copied()).asker = Some(asker);
                for (&federate, &saved) in &handles {
                    let (label, name) = (label.clone(), save.state.roster[saved].name().to_owned());
                    self.outbox.push((federate, Callback::FederationRestoreBegun));
                    self.outbox.push((federate, Callback::InitiateFederateRestore { label, name, federate: saved }));
                }
                self.saves.underway.iter_mut().next().expect("it has begun").target = Some((save, handles));
            }
            Err(cause) => {
                tracing::warn!("cannot restore `{}` from `{}`: {cause}", self.name, one_line(&label));
                self.outbox.push((asker, Callback::RequestFederationRestoreFailed { label, cause }));
            }
        }
        self.follow_up(start);
    }

    /// Gives each federate one in the save with its type: that with its name, or else the first that is left.
    fn cast(&self, save: &Snapshot) -> Result<Handles, String> {
        self.saves.check_none_underway().map_err(|refusal| refusal.message)?;
        if let Some(cause) = self.roster.by_name().find_map(Member::cannot_save) {
            return Err(cause);
        }
        self.model_for(save)?;
        let mut parts = Vec::from_iter(save.federates.iter().map(|&federate| &save.state.roster[federate]));
        let mut players = Vec::from_iter(self.roster.handles().into_iter().map(|federate| &self.roster[federate]));
        players.retain(|player| player.session.saves);
        let mut handles = Handles::new();
        for by_name in [true, false] {
            players.retain(|player| {
                let fits = |part: &&Member| {
                    part.federate_type == player.federate_type && (!by_name || part.name() == player.name())
                };
                let Some(at) = parts.iter().position(fits) else { return true };
                handles.insert(player.handle(), parts.remove(at).handle());
                false
            });
        }
        let describe = |member: &Member| format!("`{}` of type `{}`", member.name(), member.federate_type);
        match (parts.first(), players.first()) {
            (Some(part), _) => Err(format!("no joined federate can take the place of {}", describe(part))),
            (_, Some(player)) => Err(format!("the save has no place for {}", describe(player))),
            _ => Ok(handles),
        }
    }

    pub(in crate::federation) fn finish_restoring(&mut self, federate: FederateHandle, successfully: bool) -> Outcome {
        if self.saves.take_late_answer(federate, Kind::Restore) {
            return Ok(Reply::Done);
        }
        self.saves.check_none_but(Kind::Restore)?;
        if self.saves.of_kind(Kind::Restore).and_then(|it| it.steps.get(&federate)) != Some(&Step::Instructed) {
            let message = format!("no restore waits for `{}`", self.roster[federate].name());
            return Err(Exception::new(RestoreNotRequested, message));
        }
        if self.answer(federate, successfully) {
            let restore = self.saves.of_kind(Kind::Restore).expect("it was just answered");
            let outcome = match (restore.failure.take(), restore.target.take()) {
                (None, Some((save, handles))) => self.restore(*save, &handles).map_err(|it| (RtiUnableToRestore, it)),
                (cause, _) => Err((FederateReportedFailure, cause.unwrap_or_default())),
            };
            if let Err((reason, cause)) = outcome {
                self.resume(&Callback::FederationNotRestored { reason, cause });
            }
        }
        Ok(Reply::Done)
    }

    /// Puts the saved state in place of the federation's. Only its first steps can fail.
    fn restore(&mut self, mut save: Snapshot, handles: &Handles) -> Result<(), String> {
        let mut standings = BTreeMap::new();
        for (&old, &new) in handles.iter().filter(|(old, _)| self.roster[**old].session.dialect == Dialect::Latchwork) {
            standings.insert(old, snapshot::encode(&save.state.roster[new].standing)?);
        }
        self.adopt(self.model_for(&save)?).map_err(|refusal| refusal.message)?;
        self.set_aside();
        tracing::info!("restored `{}` from `{}`", self.name, one_line(&save.label));

        save.state.roster.rebuild();
        self.exchange_state(&mut save.state);
        let mut before = save.state.roster;
        self.outbox.retain_mut(|(receiver, _)| handles.get(receiver).map(|&new| *receiver = new).is_some());
        self.overfull.clear();
        self.advisories = Default::default();
        self.saves = super::Saves { last: Some((save.label, save.time)), ..Default::default() };
        self.chores.push_back(Chore::Renumber { handles: handles.iter().map(|(&old, &new)| (old, new)).collect() });

        let federates = Vec::from_iter(self.federates());
        for (&old, &new) in handles {
            let (was, member) = (&mut before[old], &mut self.roster[new]);
            (member.session, member.local_threshold) = (std::mem::take(&mut was.session), was.local_threshold);
            member.counts.start_clock(self.now);
            if let Some(standing) = standings.remove(&old) {
                let (standing, federates) = (standing.into(), federates.clone());
                self.outbox.push((new, Callback::StandingRestored { standing, federates }));
            }
            for &switch in was.switches.symmetric_difference(&member.switches) {
                self.outbox.push((new, Callback::SwitchChanged { switch, enabled: member.switches.contains(&switch) }));
            }
            self.outbox.push((new, Callback::FederationRestored));
            self.review_advisories(new);
        }
        self.outbox.extend(save.withheld);
        self.restart_management();

        // Observers who had no part in the save.
        for federate in self.roster.handles().into_iter().filter(|federate| !save.federates.contains(federate)) {
            let member = &self.roster[federate];
            let notice = Callback::FederateResigned { federate, name: member.name().to_owned() };
            self.depart(federate, member.automatic_resign, &notice);
        }
        self.hold_for_save(None);
        Ok(())
    }

    pub(in crate::federation) fn abort_restore(&mut self, federate: FederateHandle) -> Outcome {
        if self.saves.of_kind(Kind::Restore).is_none() {
            return Err(Exception::new(RestoreNotInProgress, "no restore is in progress"));
        }
        self.abort(federate);
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn query_restore_status(&mut self, asker: FederateHandle) -> Outcome {
        self.saves.check_none_but(Kind::Restore)?;
        let restore = self.saves.underway.as_ref();
        let status = |federate| FederateRestoreStatus {
            pre_restore_handle: federate,
            post_restore_handle: *restore.and_then(|it| it.target.as_ref()?.1.get(&federate)).unwrap_or(&federate),
            status: match restore.and_then(|it| it.steps.get(&federate)) {
                Some(Step::Answered) => RestoreStatus::FederateWaitingForFederationToRestore,
                Some(_) => RestoreStatus::FederateRestoring,
                None => RestoreStatus::NoRestoreInProgress,
            },
        };
        let statuses = self.roster.handles().into_iter().map(status).collect();
        self.outbox.push((asker, Callback::FederationRestoreStatusResponse { statuses }));
        Ok(Reply::Done)
    }
}
