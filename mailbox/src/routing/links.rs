//! What links do to a message between two agents. It depends on who they are, never on which gateway hosts them.

use latchwork_scenario::roster::Party;
use latchwork_scenario::sections::{EventChange, LinkRule, Links};
use latchwork_scenario::{Random, Scenario, Seed, Span, Time};

use crate::AclMessage;

/// A scripted rule, with the times at which it comes into force.
struct Scripted {
    rule: LinkRule,
    starts: Vec<Time>,
    duration: Option<Span>,
}

pub(super) struct LinkModel {
    seed: Seed,
    links: Links,
    scripted: Vec<Scripted>,
}

/// One use of a link.
#[derive(Clone, Copy)]
pub(super) struct Transfer<'a> {
    pub(super) purpose: &'static str,
    pub(super) from: Party<'a>,
    pub(super) to: Party<'a>,
    pub(super) sent: Time,
    /// The sender's count, which gives each transfer a stream of its own.
    pub(super) sequence: u64,
    pub(super) bytes: usize,
}

pub(super) enum Fate {
    Partitioned,
    Lost,
    Arrives {
        delay: Span,
        /// The delay of a second, undamaged copy.
        duplicate: Option<Span>,
        /// The stream that decides the damage.
        corrupt: Option<Random>,
    },
}

impl LinkModel {
    pub(super) fn new(scenario: &Scenario) -> Option<Self> {
        let scripted = scenario.events.iter().filter_map(|event| match &event.change {
            EventChange::Link { rule, duration } => {
                Some(Scripted { rule: rule.clone(), starts: event.times(scenario.seed).collect(), duration: *duration })
            }
            _ => None,
        });
        let links = scenario.links.clone().unwrap_or_default();
        scenario.has_link_model().then(|| Self { seed: scenario.seed, links, scripted: scripted.collect() })
    }

    pub(super) fn fate(&self, transfer: Transfer<'_>) -> Fate {
        let Transfer { purpose, from, to, sent, sequence, bytes } = transfer;
        let parted = self.links.partitions.iter().any(|partition| {
            let side = |party| partition.sides.iter().position(|side| side.matches(party));
            partition.start <= sent && partition.end.is_none_or(|end| sent < end) && side(from) != side(to)
        });
        if parted {
            return Fate::Partitioned;
        }

        let Links { mut delay, mut delay_per_kib, mut loss, mut duplication, mut corruption, .. } = self.links;
        let applies = |rule: &&LinkRule| {
            rule.from.matches(from)
                && rule.to.matches(to)
                && rule.same_location.is_none_or(|same| same == (from.location == to.location))
        };
        for rule in self.links.rules.iter().chain(self.scripted_at(sent)).filter(applies) {
            delay = rule.delay.unwrap_or(delay);
            delay_per_kib = rule.delay_per_kib.unwrap_or(delay_per_kib);
            loss = rule.loss.unwrap_or(loss);
            duplication = rule.duplication.unwrap_or(duplication);
            corruption = rule.corruption.unwrap_or(corruption);
        }

        // Always the same draws in the same order, so that changing one chance leaves the other outcomes alone.
        let mut random = self.seed.stream_at(purpose, &[from.name, to.name], sequence);
        let [lost, duplicated, corrupted] = [loss, duplication, corruption].map(|chance| random.chance(chance.get()));
        let transmission = Span::round(delay_per_kib * bytes as f64 / 1024.0);
        let [first, second] = [(); 2].map(|()| delay.draw(&mut random) + transmission);
        match lost {
            true => Fate::Lost,
            false => Fate::Arrives {
                delay: first,
                duplicate: duplicated.then_some(second),
                corrupt: corrupted.then_some(random),
            },
        }
    }

    /// The scripted rules in force at `time`, the one that began last at the end.
    fn scripted_at(&self, time: Time) -> impl Iterator<Item = &LinkRule> {
        let mut in_force: Vec<_> = (self.scripted.iter())
            .filter_map(|Scripted { rule, starts, duration }| {
                let began = *starts[..starts.partition_point(|&start| start <= time)].last()?;
                duration.is_none_or(|duration| time < began + duration).then_some((began, rule))
            })
            .collect();
        in_force.sort_by_key(|(began, _)| *began);
        in_force.into_iter().map(|(_, rule)| rule)
    }
}

/// The message with one character of its content changed, or with one added if it had none.
pub(super) fn corrupt(message: &AclMessage, random: &mut Random) -> AclMessage {
    let mut content: Vec<char> = message.text().chars().collect();
    let position = random.below(content.len() as u64) as usize;
    let printable = char::from(b'!' + random.below(93) as u8);
    match content.get_mut(position) {
        // `~` is the one printable character that the draw leaves out.
        Some(character) => *character = if *character == printable { '~' } else { printable },
        None => content.push(printable),
    }
    message.clone().with_text(String::from_iter(content))
}
