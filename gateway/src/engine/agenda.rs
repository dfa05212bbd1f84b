use std::collections::BTreeMap;

use latchwork_scenario::Time;
use latchwork_scenario::roster::AgentId;

/// Who has a turn when. Nothing is struck off: an entry counts only while it agrees with its slot's `planned`.
#[derive(Default)]
pub(super) struct Agenda(BTreeMap<Time, Vec<AgentId>>);

impl Agenda {
    pub(super) fn add(&mut self, time: Time, id: AgentId) {
        let due = self.0.entry(time).or_default();
        // An agent that goes back to the same far timer after each turn would otherwise be listed without end.
        if due.len() >= 64 && due.len() == due.capacity() {
            due.sort_unstable();
            due.dedup();
            due.reserve(due.len());
        }
        due.push(id);
    }

    pub(super) fn next_time(&self) -> Option<Time> {
        self.0.keys().next().copied()
    }

    /// Takes the earliest time and its agents, unless it is after `last`.
    pub(super) fn take_due(&mut self, last: Time) -> Option<(Time, Vec<AgentId>)> {
        self.0.first_entry().filter(|due| *due.key() <= last).map(|due| due.remove_entry())
    }
}

#[cfg(test)]
mod tests {
    use latchwork_scenario::{Overrides, Roster, Scenario};

    use super::*;

    #[test]
    fn agents_that_keep_going_back_to_one_far_timer_do_not_grow_the_agenda() {
        let text = "name = 't'\ntime = { step = 2, end = 2 }\nagents.a.count = 3";
        let roster = Roster::new(Scenario::parse("t", text, &Overrides::new()).unwrap().into());
        let (mut agenda, far) = (Agenda::default(), Time::new(1000));
        (0..10_000).flat_map(|_| roster.ids()).for_each(|id| agenda.add(far, id));
        assert!(agenda.take_due(Time::new(999)).is_none());
        let (_, due) = agenda.take_due(far).unwrap();
        assert!(due.len() <= 64 && roster.ids().all(|id| due.contains(&id)), "{}", due.len());
    }
}
