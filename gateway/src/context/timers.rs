use std::collections::BTreeMap;

use latchwork_scenario::Time;
use serde::{Deserialize, Serialize};

/// Up to this many, a list is both smaller and faster.
const FEW: usize = 16;

/// An agent's timers. They go off by time, and then in the order in which they were set.
#[derive(Serialize, Deserialize)]
pub(crate) enum Timers {
    Few(Vec<(Time, String)>),
    Many(Box<Indexed>),
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Indexed {
    in_order: BTreeMap<(Time, u64), String>,
    by_label: BTreeMap<String, (Time, u64)>,
    set: u64,
}

impl Default for Timers {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

impl Timers {
    pub(crate) fn set(&mut self, label: &str, at: Time) {
        self.cancel(label);
        match self {
            Self::Few(list) if list.len() < FEW => {
                list.insert(list.partition_point(|(time, _)| *time <= at), (at, label.into()))
            }
            Self::Few(list) => {
                let list = std::mem::take(list);
                *self = Self::Many(Box::default());
                list.iter().for_each(|(at, label)| self.set(label, *at));
                self.set(label, at);
            }
            Self::Many(many) => {
                many.set += 1;
                many.in_order.insert((at, many.set), label.into());
                many.by_label.insert(label.into(), (at, many.set));
            }
        }
    }

    pub(crate) fn cancel(&mut self, label: &str) {
        match self {
            Self::Few(list) => list.retain(|(_, other)| other != label),
            Self::Many(many) => _ = many.by_label.remove(label).map(|place| many.in_order.remove(&place)),
        }
    }

    #[inline]
    pub(crate) fn next_time(&self) -> Option<Time> {
        match self {
            Self::Few(list) => list.first().map(|(time, _)| *time),
            Self::Many(many) => many.in_order.keys().next().map(|(time, _)| *time),
        }
    }

    /// Moves the labels of those that have gone off by `now` to `labels`.
    #[inline]
    pub(crate) fn take_due(&mut self, now: Time, labels: &mut Vec<String>) {
        while self.next_time().is_some_and(|time| time <= now) {
            labels.extend(match self {
                Self::Few(list) => Some(list.remove(0).1),
                Self::Many(many) => {
                    many.in_order.pop_first().map(|(_, label)| label).inspect(|it| _ = many.by_label.remove(it))
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_and_many_timers_go_off_as_a_sorted_list_would() {
        let mut random = latchwork_scenario::Seed::new(1).stream("timers", "");
        for labels in [5, 200] {
            let (mut timers, mut list) = (Timers::default(), Vec::new());
            for now in 0..2000 {
                let (label, at) = (random.below(labels).to_string(), Time::new(now + random.between(0..=90)));
                list.retain(|(_, other)| *other != label);
                if random.chance(0.1) {
                    timers.cancel(&label);
                } else {
                    timers.set(&label, at);
                    list.push((at, label));
                    list.sort_by_key(|(at, _)| *at);
                }
                let mut due = Vec::new();
                timers.take_due(Time::new(now), &mut due);
                assert_eq!(due, Vec::from_iter(list.extract_if(.., |(at, _)| at.get() <= now).map(|(_, label)| label)));
            }
            assert_eq!(matches!(timers, Timers::Many(_)), labels > 5);
        }
    }
}
