//! Answers that are owed to saves and restores that failed without them.
//!
//! An answer has no label. So it is taken for the oldest that is owed, and counts for the procedure underway only
//! when none is: a doubt can fail a save, but cannot make one succeed.

use std::collections::{BTreeMap, BTreeSet};

use super::{Kind, Step};
use crate::FederateHandle;

/// What one federate owes to the failed procedures of one kind.
#[derive(Debug, Default)]
struct Debt {
    answers: usize,
    /// Whether it has begun the oldest.
    has_begun: bool,
    /// Whether it has shown that it knew of the newest.
    knew: bool,
    /// Whether it has asked for time since the newest failed.
    has_asked_for_time: bool,
}

#[derive(Debug, Default)]
pub(super) struct Stragglers {
    debts: BTreeMap<(FederateHandle, Kind), Debt>,
    /// Those who owe nothing, but may answer until the next begins.
    excused: BTreeSet<(FederateHandle, Kind)>,
}

impl Stragglers {
    pub fn record(&mut self, federate: FederateHandle, kind: Kind, step: Step, asked_for_it: bool) {
        let debt = self.debts.entry((federate, kind)).or_default();
        debt.answers += 1;
        debt.has_begun |= step == Step::Begun;
        (debt.knew, debt.has_asked_for_time) = (asked_for_it || step == Step::Begun, false);
    }

    pub fn excuse(&mut self, federate: FederateHandle, kind: Kind) {
        self.excused.insert((federate, kind));
    }

    pub fn end_excuses(&mut self) {
        self.excused.clear();
    }

    /// Whether the beginning of a save belongs to one that failed.
    pub fn take_beginning(&mut self, federate: FederateHandle) -> bool {
        let key = (federate, Kind::Save);
        // To begin again is to give up the one that was begun.
        if self.debts.get(&key).is_some_and(|debt| debt.has_begun) {
            self.take_answer(federate, Kind::Save);
        }
        self.debts.get_mut(&key).map(|debt| debt.has_begun = true).is_some() || self.excused.contains(&key)
    }

    /// Whether an answer belongs to a procedure that failed.
    pub fn take_answer(&mut self, federate: FederateHandle, kind: Kind) -> bool {
        let key = (federate, kind);
        let Some(debt) = self.debts.get_mut(&key) else { return self.excused.remove(&key) };
        (debt.answers, debt.has_begun) = (debt.answers - 1, false);
        if debt.answers == 0 {
            self.debts.remove(&key);
        }
        true
    }

    /// One that knew of a procedure and asks for another knows that it is over. Anyone else's request may have
    /// crossed the instruction.
    pub fn note_request(&mut self, federate: FederateHandle) {
        self.debts.retain(|key, debt| key.0 != federate || !debt.knew);
    }

    /// A second request follows the grant of the first, which came after the failure.
    pub fn note_time_request(&mut self, federate: FederateHandle) {
        self.debts.retain(|key, debt| key.0 != federate || !std::mem::replace(&mut debt.has_asked_for_time, true));
    }

    pub fn forget(&mut self, federate: FederateHandle) {
        self.debts.retain(|key, _| key.0 != federate);
    }
}
