use std::collections::BTreeMap;

use latchwork_scenario::roster::Change;
use latchwork_scenario::{Seed, Time};

use crate::{Batch, Error};

/// Roster changes that wait for their time. They come out in the order in which every federate applies them.
#[derive(Debug, Default)]
pub struct RosterChanges(BTreeMap<Time, Vec<Change>>);

impl RosterChanges {
    /// Adds a change that takes effect at `time`.
    pub fn push(&mut self, time: Time, change: Change) {
        self.0.entry(time).or_default().push(change);
    }

    /// Adds the changes in a gateway's batch.
    pub fn add(&mut self, batch: &Batch) -> Result<(), Error> {
        batch.items().try_for_each(|change| change.map(|change| self.push(batch.time, change)))
    }

    /// The time of the earliest.
    pub fn next_time(&self) -> Option<Time> {
        self.0.keys().next().copied()
    }

    /// Takes those that take effect by `now`, each with its time.
    pub fn take_due(&mut self, now: Time, seed: Seed) -> Vec<(Time, Change)> {
        let mut due = Vec::new();
        while let Some(entry) = self.0.first_entry().filter(|entry| *entry.key() <= now) {
            let (time, mut changes) = entry.remove_entry();
            Change::sort(&mut changes, seed, time);
            due.extend(changes.into_iter().map(|change| (time, change)));
        }
        due
    }
}

#[cfg(test)]
mod tests {
    use latchwork_scenario::roster::Verb;

    use super::*;

    #[test]
    fn changes_come_out_by_time_and_in_one_order_however_they_went_in() {
        let change =
            |agent: &str, sequence| Change { agent: agent.into(), sequence, verb: Verb::Offer, object: "".into() };
        let mut given = [(9, change("a", 3)), (4, change("a", 2)), (4, change("b", 1)), (4, change("a", 1))];
        let mut take = || {
            given.reverse();
            let mut changes = RosterChanges::default();
            given.iter().for_each(|(time, change)| changes.push(Time::new(*time), change.clone()));
            (changes.take_due(Time::new(8), Seed::new(1)), changes.next_time())
        };
        let (due, next) = take();
        assert_eq!((due.clone(), next), take());
        assert_eq!(Vec::from_iter(due.iter().filter(|it| it.1.agent == "a").map(|it| it.1.sequence)), [1, 2]);
        assert_eq!((due.len(), next), (3, Some(Time::new(9))));
    }
}
