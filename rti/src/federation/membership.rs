//! Joining, resigning and being lost.

use bytes::Bytes;
use latchwork_fom::{Module, Switch};
use serde::{Deserialize, Serialize};

use super::standing::Standing;
use super::{Federation, ObjectModel, Outcome, Session, switches};
use crate::ExceptionKind::*;
use crate::{Callback, Exception, FederateHandle, FederateInfo, Modules, Reply, ResignAction, TimeType};

/// What a federate learns when it joins.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Joined {
    /// Its handle.
    pub federate: FederateHandle,
    /// Its name: the one that it asked for, or one that the RTI made.
    pub name: String,
    /// The federation's representation of time.
    pub time_type: TimeType,
    /// The federation's modules. Merged in this order they give the federation's handles.
    pub modules: Modules,
    /// The joined federates, itself included.
    pub federates: Vec<FederateInfo>,
}

impl ResignAction {
    fn cancels(self) -> bool {
        matches!(self, Self::CancelPendingOwnershipAcquisitions | Self::CancelThenDeleteThenDivest)
    }

    fn deletes(self) -> bool {
        matches!(self, Self::DeleteObjects | Self::DeleteObjectsThenDivest | Self::CancelThenDeleteThenDivest)
    }

    fn divests(self) -> bool {
        use ResignAction::*;
        matches!(self, UnconditionallyDivestAttributes | DeleteObjectsThenDivest | CancelThenDeleteThenDivest)
    }

    fn from_fom(name: Option<&str>) -> Self {
        match name {
            Some("UnconditionallyDivestAttributes") => Self::UnconditionallyDivestAttributes,
            Some("DeleteObjects") => Self::DeleteObjects,
            Some("CancelPendingOwnershipAcquisitions") => Self::CancelPendingOwnershipAcquisitions,
            Some("DeleteObjectsThenDivest") => Self::DeleteObjectsThenDivest,
            Some("NoAction") => Self::NoAction,
            _ => Self::CancelThenDeleteThenDivest,
        }
    }
}

impl Federation {
    /// Joins a federate, and merges its modules into the FOM. With no `name` the RTI makes one.
    pub fn join(&mut self, name: Option<&str>, federate_type: &str, modules: Vec<Module>) -> Result<Joined, Exception> {
        self.join_as(name, federate_type, modules, false)
    }

    /// Like [`join`](Self::join). An `observer` takes part only in the synchronization points that name it.
    pub fn join_as(
        &mut self,
        name: Option<&str>,
        federate_type: &str,
        modules: Vec<Module>,
        observer: bool,
    ) -> Result<Joined, Exception> {
        let merged = self.model.merge(&modules);
        self.join_merged(name, federate_type, merged, observer, Session { modules, ..Session::default() })
    }

    /// The same, for a driver that has merged the modules into this federation's FOM by itself.
    pub(crate) fn join_merged(
        &mut self,
        name: Option<&str>,
        federate_type: &str,
        merged: Result<ObjectModel, Exception>,
        observer: bool,
        session: Session,
    ) -> Result<Joined, Exception> {
        self.saves.check_none_underway()?;
        let federate = self.roster.next_handle()?;
        let name = match name {
            Some(name) if self.roster.find(name).is_some() => {
                let message = format!("federation `{}` already has a federate named `{name}`", self.name);
                return Err(Exception::new(FederateNameAlreadyInUse, message));
            }
            Some(name) if !name.is_empty() => name.to_owned(),
            _ => {
                let mut name = format!("HLAfederate{federate}");
                while self.roster.find(&name).is_some() {
                    name.push('_');
                }
                name
            }
        };

        let merged = merged?;
        let modules = merged.modules_for(&session)?.to_vec().into();
        self.adopt(merged)?;
        let start = self.outbox.len();

        let info =
            FederateInfo { handle: federate, name: name.clone(), federate_type: federate_type.to_owned(), observer };
        self.broadcast(&Callback::FederateJoined { federate: info });
        let automatic_resign = ResignAction::from_fom(self.model.fom.automatic_resign_action());
        self.roster.add(Standing::new(federate, name.clone(), self.axis), federate_type, observer, automatic_resign);
        let (member, dialect) = (&mut self.roster[federate], session.dialect);
        (member.session, member.switches) = (session, switches::initial(&self.model.fom));
        member.counts.start_clock(self.now);
        self.set_dialect(federate, dialect);
        if !observer {
            self.announce_open_points(federate);
        }
        if self.attended {
            self.manage(federate);
            self.follow_up(start);
        }
        Ok(Joined { federate, name, time_type: self.time_type(), modules, federates: self.federates().collect() })
    }

    /// Takes a FOM that extends this federation's, and sends everyone what is new in it.
    pub(super) fn adopt(&mut self, merged: ObjectModel) -> Result<(), Exception> {
        let known = self.model.fom.modules().len();
        if merged.fom.modules().len() == known {
            return Ok(());
        }
        let notice = |federate| {
            let modules = merged.modules_for(&self.roster[federate].session)?[known..].to_vec().into();
            Ok((federate, Callback::ModulesAdded { modules }))
        };
        let notices: Vec<_> = self.roster.handles().into_iter().map(notice).collect::<Result<_, Exception>>()?;
        self.outbox.extend(notices);
        self.delays_evaluation = merged.fom.switch(Switch::DelaySubscriptionEvaluation);
        self.model = merged;
        self.note_new_modules();
        Ok(())
    }

    /// Resigns a federate that is gone, and tells the others why. Does nothing if it is not joined.
    ///
    /// Its objects are deleted if its automatic resign directive says so. Whatever it still owns is given up.
    pub fn lose(&mut self, federate: FederateHandle, reason: &str) {
        let Some(member) = self.roster.get(federate) else { return };
        let notice = Callback::FederateLost { federate, name: member.name().to_owned(), reason: reason.to_owned() };
        let (action, start) = (member.automatic_resign, self.outbox.len());
        self.report_loss(federate, reason);
        self.depart(federate, action, &notice);
        self.settle();
        if self.attended {
            self.follow_up(start);
        }
    }

    pub(super) fn resign(&mut self, federate: FederateHandle, action: ResignAction) -> Outcome {
        let standing = &self.roster[federate].standing;
        let who = &standing.name;
        let deletes = action.deletes() || self.roster.len() == 1;
        for object in standing.known_objects() {
            let known = &standing.known[&object];
            if !action.cancels() && self.objects[object].wanted_by(federate).next().is_some() {
                let message =
                    format!("`{who}` cannot resign with {action:?}: it is acquiring part of `{}`", known.name);
                return Err(Exception::new(OwnershipAcquisitionPending, message));
            }
            let deleted = deletes && known.owned.contains_key(&self.model.fom.privilege_to_delete());
            if !action.divests() && !deleted && !known.owned.is_empty() {
                let message = format!("`{who}` cannot resign with {action:?}: it owns attributes of `{}`", known.name);
                return Err(Exception::new(FederateOwnsAttributes, message));
            }
        }
        self.depart(federate, action, &Callback::FederateResigned { federate, name: who.clone() });
        Ok(Reply::Done)
    }

    pub(super) fn depart(&mut self, federate: FederateHandle, action: ResignAction, notice: &Callback) {
        self.leave_save(federate);
        let others = self.roster.handles().into_iter().filter(|&other| other != federate);
        self.outbox.extend(others.map(|other| (other, notice.clone())));

        self.roster[federate].standing.forget_sent();
        self.expire_deletions(federate);
        if action.deletes() || self.roster.len() == 1 {
            self.delete_on_resign(federate);
        }
        for object in self.roster[federate].standing.known_objects() {
            let owned: Vec<_> = self.roster[federate].standing.known[&object].owned.keys().copied().collect();
            self.divest(federate, object, &owned, &Bytes::new());
            self.forget(federate, object);
        }
        self.objects.release_names_of(federate);
        self.subscribers.remove(federate);

        let member = self.roster.remove(federate);
        self.overfull.retain(|&other| other != federate);
        self.region_count -= member.standing.regions.len();
        self.unschedule(member.slot);
        self.leave_points(federate);
        self.advisories.note_departure(&member);
        self.stop_managing(federate);
    }

    fn broadcast(&mut self, callback: &Callback) {
        self.outbox.extend(self.roster.handles().into_iter().map(|federate| (federate, callback.clone())));
    }

    pub(super) fn federate_handle(&self, name: &str) -> Outcome {
        let missing = || Exception::new(NameNotFound, format!("federation `{}` has no federate `{name}`", self.name));
        self.roster.find(name).map(Reply::Federate).ok_or_else(missing)
    }

    pub(super) fn name_of(&self, federate: FederateHandle) -> Result<&str, Exception> {
        self.roster.name(federate).ok_or_else(|| {
            Exception::new(InvalidFederateHandle, format!("federation `{}` never had a federate {federate}", self.name))
        })
    }
}
