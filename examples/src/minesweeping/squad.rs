//! Whom a soldier writes to, and what it knows of them.

use std::collections::BTreeMap;

use latchwork_gateway::Context;
use latchwork_scenario::AgentName;

use super::mail::SERVICE;
use super::{Cell, Comrade};

/// Soldiers are dealt into squads of this many, so that mail grows with their number and not with its square.
const SQUAD: usize = 8;
/// With newcomers who write to it, a soldier has at most this many partners.
const MAX_PARTNERS: usize = 12;
/// A partner is not told of a mine that is more steps away from it.
const EARSHOT: u32 = 40;
/// The ticks after which a partner that has sent no receipt is told of a mine again, and how often it is told.
const RETRY: (u64, u32) = (4, 3);
/// The ticks after which a partner's position is too old to go by.
const STALE: u64 = 5;

#[derive(Debug, Default)]
pub(super) struct Partner {
    /// Where it last said it was, and at which tick that was heard.
    pub(super) position: Option<(Cell, u64)>,
    pub(super) is_busy: bool,
    /// For each mine, the tick from which the partner may be told again, and how often it has been.
    told: BTreeMap<Cell, (u64, u32)>,
}

impl Partner {
    pub(super) fn knows_of(&mut self, mine: Cell) {
        self.told.insert(mine, (0, RETRY.1));
    }
}

#[derive(Debug, Default)]
pub(super) struct Squad(BTreeMap<AgentName, Partner>);

impl Squad {
    /// Adds those of the soldier's squad that the directory lists for the service.
    pub(super) fn muster(&mut self, context: &Context) {
        let (name, groups, directory) = (context.name(), &context.scenario().groups, context.directory());
        let members = &context.group().members;
        let numbered = name.rsplit('-').next().and_then(|number| number.parse().ok());
        let place = numbered.filter(|&place: &usize| members.get(place) == Some(name));
        let candidates: Vec<_> = match place.or_else(|| members.iter().position(|member| member == name)) {
            Some(place) => {
                let earlier = groups.iter().take_while(|group| group.name != context.group().name);
                let place = place + earlier.map(|group| group.members.len()).sum::<usize>();
                let all = groups.iter().flat_map(|group| group.members.iter());
                all.skip(place - place % SQUAD).take(SQUAD).cloned().collect()
            }
            // A spawned soldier joins the latest to have come.
            None => directory.providers(SERVICE).into_iter().rev().take(SQUAD).collect(),
        };
        for other in candidates.iter().filter(|&other| other != name) {
            if directory.lookup(other).is_some_and(|profile| profile.services.contains(SERVICE)) {
                self.adopt(other);
            }
        }
    }

    /// The partner called `name`, which becomes one if there is room.
    pub(super) fn adopt(&mut self, name: &AgentName) -> Option<&mut Partner> {
        (self.0.len() < MAX_PARTNERS || self.0.contains_key(name)).then(|| self.0.entry(name.clone()).or_default())
    }

    pub(super) fn partner(&mut self, name: &str) -> Option<&mut Partner> {
        self.0.get_mut(name)
    }

    pub(super) fn dismiss(&mut self, name: &str) {
        self.0.remove(name);
    }

    pub(super) fn names(&self) -> impl ExactSizeIterator<Item = &AgentName> {
        self.0.keys()
    }

    /// The partners whose position was heard lately.
    pub(super) fn whereabouts(&self, tick: u64) -> impl Iterator<Item = Comrade> {
        self.0.values().filter_map(move |partner| {
            let (position, _) = partner.position.filter(|&(_, heard)| tick - heard <= STALE)?;
            Some(Comrade { position, carrying: partner.is_busy })
        })
    }

    /// The free partners to tell of `mine` now.
    pub(super) fn due_to_hear_of(&mut self, mine: Cell, tick: u64) -> Vec<AgentName> {
        let is_due = |partner: &mut Partner| {
            if partner.is_busy || partner.position.is_some_and(|(position, _)| position.distance(mine) > EARSHOT) {
                return false;
            }
            let (from, times) = partner.told.entry(mine).or_default();
            let is_due = *from <= tick && *times < RETRY.1;
            if is_due {
                (*from, *times) = (tick + RETRY.0, *times + 1);
            }
            is_due
        };
        self.0.iter_mut().filter_map(|(name, partner)| is_due(partner).then(|| name.clone())).collect()
    }

    /// Forgets who was told of mines other than these.
    pub(super) fn keep_to(&mut self, mines: impl Iterator<Item = Cell> + Clone) {
        for partner in self.0.values_mut() {
            partner.told.retain(|told, _| mines.clone().any(|mine| mine == *told));
        }
    }
}
