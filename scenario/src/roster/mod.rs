//! Who exists, where, and offering what.
//!
//! Every federate of a run keeps its own [`Roster`]. All start from the scenario and apply the same [`Change`]s in
//! the same order, so all agree on every outcome, such as whether a location refuses a move, without asking.

mod change;
mod founders;
mod names;
mod profile;

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

pub use change::{Change, Verb};
use foldhash::HashMap;
use founders::Founders;
#[doc(hidden)]
pub use founders::Share;
use names::{KeptName, NameIndex};
pub use profile::{Party, Profile};
use smallvec::{SmallVec, smallvec};

use crate::{AgentName, Scenario, Time};

/// An agent's place in one roster. Another federate's roster may give the same agent another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AgentId(u32);

impl AgentId {
    /// A small, dense number, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where an agent's mail goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Host {
    /// To the gateway with this index.
    Gateway(u32),
    /// To a federate of its own that is no gateway.
    Guest,
}

/// What has become of an agent.
#[derive(Debug)]
struct Career {
    host: Host,
    /// Its profile from each time on; `None` once it has retired. Agents that think in parallel are at different
    /// times, and each must see the roster as it was at its own.
    history: SmallVec<[(Time, Option<Arc<Profile>>); 1]>,
}

/// A spawned agent or a guest.
#[derive(Debug)]
struct Newcomer {
    name: KeptName,
    began: Time,
    career: Career,
}

/// All who may offer a service at some time that is still asked about.
#[derive(Debug, Default)]
struct Providers {
    cohorts: Vec<usize>,
    agents: BTreeSet<AgentId>,
}

/// The agents of a run.
#[derive(Debug)]
pub struct Roster {
    scenario: Arc<Scenario>,
    founders: Founders,
    /// Those founders that are no longer as their group says.
    changed: HashMap<AgentId, Career>,
    newcomers: Vec<Newcomer>,
    names: NameIndex,
    providers: HashMap<String, Providers>,
    /// Retired agents that `providers` still lists, each with when it retired and its last profile.
    retired: VecDeque<(Time, AgentId, Arc<Profile>)>,
    /// Each location's gateway, and how many agents are there.
    locations: HashMap<String, (u32, u32)>,
}

impl Roster {
    /// The scenario's agents, dealt out to its gateways.
    pub fn new(scenario: Arc<Scenario>) -> Self {
        let located =
            scenario.locations.keys().filter_map(|name| Some((name.clone(), (scenario.gateway_of(name)?, 0))));
        let mut locations: HashMap<_, _> = located.collect();
        let founders = Founders::new(&scenario, |location| Some(locations.get(location)?.0));
        let (mut names, mut providers) = (NameIndex::default(), HashMap::<_, Providers>::default());
        founders.named().for_each(|(name, id)| names.insert(name, id));
        for (index, cohort) in founders.cohorts.iter().enumerate() {
            if let Some((_, occupants)) = cohort.profile.location.as_ref().and_then(|it| locations.get_mut(it)) {
                *occupants += cohort.ids.len() as u32;
            }
            for service in &cohort.profile.services {
                providers.entry(service.clone()).or_default().cohorts.push(index);
            }
        }
        let (changed, newcomers, retired) = Default::default();
        Self { scenario, founders, changed, newcomers, names, providers, retired, locations }
    }

    /// The agents that start on a gateway.
    #[doc(hidden)]
    pub fn share(&self, gateway: u32) -> Share {
        self.founders.share(gateway)
    }

    /// The agent called `name`, even if it has retired.
    #[inline]
    pub fn find(&self, name: &str) -> Option<AgentId> {
        self.founders.find_numbered(name).or_else(|| self.names.get(name))
    }

    /// Whether an agent has begun and not retired at `time`.
    #[inline]
    pub fn exists(&self, id: AgentId, time: Time) -> bool {
        self.career(id).is_none() || self.profile(id, time).is_some()
    }

    /// Every agent there has been, in the order in which this roster learnt of them.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = AgentId> + use<> {
        (0..self.founders.count + self.newcomers.len() as u32).map(AgentId)
    }

    #[inline]
    fn newcomer(&self, id: AgentId) -> Option<&Newcomer> {
        Some(&self.newcomers[id.0.checked_sub(self.founders.count)? as usize])
    }

    /// `None` for a founder that is as it began.
    #[inline]
    fn career(&self, id: AgentId) -> Option<&Career> {
        self.newcomer(id).map(|newcomer| &newcomer.career).or_else(|| self.changed.get(&id))
    }

    fn career_mut(&mut self, id: AgentId) -> &mut Career {
        match id.0.checked_sub(self.founders.count) {
            Some(index) => &mut self.newcomers[index as usize].career,
            None => self.changed.entry(id).or_insert_with(|| Career {
                host: Host::Gateway(self.founders.gateway(id)),
                history: smallvec![(Time::ZERO, Some(self.founders.cohort(id).profile.clone()))],
            }),
        }
    }

    /// An agent's name.
    #[inline]
    pub fn name(&self, id: AgentId) -> &AgentName {
        match self.newcomer(id) {
            Some(newcomer) => newcomer.name.text.get_or_init(|| self.recall_name(id)),
            None => self.founders.name(id),
        }
    }

    fn recall_name(&self, mut id: AgentId) -> AgentName {
        let mut numbers = Vec::new();
        while let Some((parent, number)) =
            self.newcomer(id).and_then(|it| it.name.descent.filter(|_| it.name.text.get().is_none()))
        {
            numbers.push(format!("/{number}"));
            id = parent;
        }
        String::from_iter([self.name(id).as_str()].into_iter().chain(numbers.iter().rev().map(String::as_str))).into()
    }

    /// Where an agent's mail goes, by the latest change.
    #[inline]
    pub fn host(&self, id: AgentId) -> Host {
        self.career(id).map_or_else(|| Host::Gateway(self.founders.gateway(id)), |career| career.host)
    }

    /// An agent's profile at `time`; `None` before it began and after it retired.
    #[inline]
    pub fn profile(&self, id: AgentId, time: Time) -> Option<&Arc<Profile>> {
        match self.career(id) {
            Some(career) => career.history.iter().rev().find(|(since, _)| *since <= time)?.1.as_ref(),
            None => (time >= Time::ZERO).then(|| &self.founders.cohort(id).profile),
        }
    }

    /// The agents that offer `service` at `time`, oldest first.
    pub fn providers(&self, service: &str, time: Time) -> Vec<AgentName> {
        let Some(Providers { cohorts, agents }) = self.providers.get(service) else { return Vec::new() };
        let from_the_start = cohorts.iter().flat_map(|&index| self.founders.cohorts[index].ids.clone().map(AgentId));
        let mut candidates = Vec::from_iter(from_the_start.chain(agents.iter().copied()));
        candidates.sort();
        candidates.dedup();
        self.select(candidates.into_iter(), time, |profile| profile.services.contains(service))
    }

    /// The agents whose profile at `time` passes `test`, oldest first.
    pub fn search(&self, time: Time, test: impl Fn(&Profile) -> bool) -> Vec<AgentName> {
        self.select(self.ids(), time, test)
    }

    fn select(
        &self,
        ids: impl Iterator<Item = AgentId>,
        time: Time,
        test: impl Fn(&Profile) -> bool,
    ) -> Vec<AgentName> {
        let mut found = Vec::from_iter(ids.filter(|id| self.profile(*id, time).is_some_and(|profile| test(profile))));
        // Only the scenario's own agents have the same ids on every gateway.
        found.sort_by_key(|&id| self.newcomer(id).map(|newcomer| (newcomer.began, self.name(id))));
        found.into_iter().map(|id| self.name(id).clone()).collect()
    }

    /// Gives `name` an id and a host ahead of the change that makes it known, so that its parent's mail can wait
    /// for it.
    #[doc(hidden)]
    pub fn enter(&mut self, name: &AgentName, host: Host) -> AgentId {
        self.find(name).unwrap_or_else(|| {
            let (id, career) = (AgentId(self.ids().len() as u32), Career { host, history: smallvec![] });
            let kept = KeptName::new(name, |parent| self.find(parent));
            self.newcomers.push(Newcomer { name: kept, began: Time::NEVER, career });
            self.names.insert(name, id);
            id
        })
    }

    /// Applies a change at `time`, or says why it is refused. Nobody will ask about times before `oldest` again.
    pub fn apply(&mut self, change: &Change, time: Time, oldest: Time) -> Result<AgentId, String> {
        self.forget_providers(oldest);
        let Change { agent, verb, object, .. } = change;
        if matches!(verb, Verb::Spawn | Verb::Visit) {
            return self.begin(change, time);
        }
        let (id, mut profile) = self.living(agent, time)?;
        let host = if *verb == Verb::Move { self.admit(&profile, agent, object)? } else { self.host(id) };
        if matches!(verb, Verb::Move | Verb::Retire) {
            self.count_occupant(&profile, -1);
        }
        let career = self.career_mut(id);
        career.host = host;
        let outdated = career.history.iter().rposition(|(since, _)| *since <= oldest).unwrap_or(0);
        career.history.drain(..outdated);
        // Letting go of it first saves a copy for each of many changes at one time.
        if career.history.last().is_some_and(|(since, _)| *since == time) {
            career.history.pop();
        }
        match verb {
            Verb::Become => Arc::make_mut(&mut profile).kind.clone_from(object),
            Verb::Offer => {
                Arc::make_mut(&mut profile).services.insert(object.clone());
                self.providers.entry(object.clone()).or_default().agents.insert(id);
            }
            Verb::Withdraw => _ = Arc::make_mut(&mut profile).services.remove(object),
            Verb::Move => {
                Arc::make_mut(&mut profile).location = Some(object.clone());
                self.count_occupant(&profile, 1);
            }
            Verb::Retire => {
                self.retired.extend((!profile.services.is_empty()).then(|| (time, id, profile.clone())));
                id.0.checked_sub(self.founders.count)
                    .into_iter()
                    .for_each(|at| self.newcomers[at as usize].name.forget());
            }
            Verb::Spawn | Verb::Visit => {}
        }
        self.career_mut(id).history.push((time, (*verb != Verb::Retire).then_some(profile)));
        Ok(id)
    }

    fn living(&self, name: &str, time: Time) -> Result<(AgentId, Arc<Profile>), String> {
        let found = self.find(name).and_then(|id| Some((id, self.profile(id, time)?.clone())));
        found.ok_or_else(|| format!("there is no agent `{name}`"))
    }

    fn begin(&mut self, Change { agent, verb, object, .. }: &Change, time: Time) -> Result<AgentId, String> {
        if self.find(agent).is_some_and(|id| self.career(id).is_none_or(|career| !career.history.is_empty())) {
            return Err(format!("the name `{agent}` is taken"));
        }
        let (host, profile) = match verb {
            Verb::Spawn => match self.living(agent.parent().unwrap_or_default(), time)? {
                (parent, profile) if profile.kind == *object && profile.services.is_empty() => {
                    (self.host(parent), profile)
                }
                (parent, profile) => {
                    let (group, kind, location) = (profile.group.clone(), object.clone(), profile.location.clone());
                    (self.host(parent), Arc::new(Profile { group, kind, location, services: BTreeSet::new() }))
                }
            },
            _ => (Host::Guest, Arc::default()),
        };
        let id = self.enter(agent, host);
        self.count_occupant(&profile, 1);
        let newcomer = &mut self.newcomers[(id.0 - self.founders.count) as usize];
        newcomer.began = time;
        newcomer.career.history.push((time, Some(profile)));
        Ok(id)
    }

    fn admit(&self, profile: &Profile, agent: &str, name: &str) -> Result<Host, String> {
        let (Some(location), Some(&(gateway, occupants))) =
            (self.scenario.locations.get(name), self.locations.get(name))
        else {
            return Err(format!("there is no location `{name}`"));
        };
        let others = occupants - u32::from(profile.location.as_deref() == Some(name));
        if !location.admits.matches(profile.party(agent)) {
            Err(format!("`{name}` does not admit `{agent}`"))
        } else if location.capacity.is_some_and(|capacity| others >= capacity) {
            Err(format!("`{name}` is full"))
        } else {
            Ok(Host::Gateway(gateway))
        }
    }

    fn count_occupant(&mut self, profile: &Profile, more: i32) {
        if let Some((_, occupants)) = profile.location.as_ref().and_then(|location| self.locations.get_mut(location)) {
            *occupants = occupants.saturating_add_signed(more);
        }
    }

    fn forget_providers(&mut self, oldest: Time) {
        let due = self.retired.iter().take_while(|(time, ..)| *time <= oldest).count();
        for (_, id, profile) in self.retired.drain(..due) {
            for service in &profile.services {
                self.providers.get_mut(service).map(|providers| providers.agents.remove(&id));
            }
        }
    }
}

#[cfg(test)]
mod tests;
