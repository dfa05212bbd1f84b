//! Who exists, where, and offering what.
//!
//! Every federate of a run keeps its own [`Roster`]. All start from the scenario and apply the same [`Change`]s in
//! the same order, so all agree on every outcome, such as whether a location refuses a move, without asking.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use crate::{AgentName, Scenario, Seed, Time};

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

/// What the directory says of an agent.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// Its group; a spawned agent is in its parent's. Empty for a guest.
    pub group: String,
    /// Its kind. Empty for a guest.
    pub kind: String,
    /// Where it is, or is moving to.
    pub location: Option<String>,
    /// What it offers.
    pub services: BTreeSet<String>,
}

impl Profile {
    /// The agent called `name` with this profile, as a [`Selector`](crate::Selector) sees it.
    pub fn party<'a>(&'a self, name: &'a str) -> Party<'a> {
        Party { name, group: &self.group, location: self.location.as_deref() }
    }
}

/// One end of a link, or a reader of a sensor.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Party<'a> {
    /// The agent's name.
    pub name: &'a str,
    /// Its group.
    pub group: &'a str,
    /// Its location.
    pub location: Option<&'a str>,
}

/// A change to the roster: the interaction `RosterChange` of the agent FOM module.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// The agent it is about.
    pub agent: AgentName,
    /// Orders one agent's changes of the same time.
    pub sequence: u64,
    /// What happens.
    pub verb: Verb,
    /// The kind, service or location that the verb takes.
    pub object: String,
}

/// What a [`Change`] does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Verb {
    /// The agent begins, with the kind given, beside its parent.
    Spawn,
    /// The agent ends.
    Retire,
    /// The agent is of the kind given from now on.
    Become,
    /// The agent offers the service given.
    Offer,
    /// The agent no longer offers the service given.
    Withdraw,
    /// The agent asks to move to the location given.
    Move,
    /// A federate that is no gateway speaks under this name from now on.
    Visit,
}

impl Change {
    /// Puts the changes of one `time` in the order in which every federate applies them.
    pub fn sort(changes: &mut [Self], seed: Seed, time: Time) {
        changes.sort_by_cached_key(|change| {
            // A spawn counts as the parent's doing, so that it comes before the parent moves away.
            let doer = if change.verb == Verb::Spawn { change.agent.parent() } else { None }.unwrap_or(&change.agent);
            (seed.precedence(time, doer), change.sequence, change.agent.clone())
        });
    }
}

#[derive(Debug)]
struct Entry {
    name: AgentName,
    /// When it was spawned; `None` for the scenario's own agents.
    spawned: Option<Time>,
    /// Its profile from each time on; `None` once it has retired. Agents that think in parallel are at different
    /// times, and each must see the roster as it was at its own.
    history: SmallVec<[(Time, Option<Arc<Profile>>); 1]>,
}

/// What routing a message asks of its receiver. It is small and apart from the [`Entry`], so that it stays in the
/// processor's cache with very many agents.
#[derive(Debug, Clone, Copy)]
struct Address {
    /// [`GUEST`], or a gateway's index.
    host: u16,
    /// Whether the agent has been there since the start, and still is.
    is_lasting: bool,
}

const GUEST: u16 = u16::MAX;

impl Address {
    fn of(host: Host, is_lasting: bool) -> Self {
        Self { host: if let Host::Gateway(index) = host { index as u16 } else { GUEST }, is_lasting }
    }
}

/// The agents of a run.
#[derive(Debug)]
pub struct Roster {
    scenario: Arc<Scenario>,
    entries: Vec<Entry>,
    addresses: Vec<Address>,
    /// For each group, the id of its first member and the numbers of those called `GROUP-NUMBER`. These need no entry
    /// in `ids`, which would be too large for the cache.
    numbered: foldhash::HashMap<String, (u32, Range<u32>)>,
    ids: foldhash::HashMap<AgentName, AgentId>,
    /// All who ever offered each service.
    providers: BTreeMap<String, BTreeSet<AgentId>>,
    occupants: BTreeMap<String, u32>,
}

impl Roster {
    /// The scenario's agents, dealt out to its gateways.
    pub fn new(scenario: Arc<Scenario>) -> Self {
        let count = scenario.groups.iter().map(|group| group.members.len()).sum();
        let mut roster = Self {
            scenario: scenario.clone(),
            entries: Vec::with_capacity(count),
            addresses: Vec::with_capacity(count),
            numbered: Default::default(),
            ids: Default::default(),
            providers: BTreeMap::new(),
            occupants: BTreeMap::new(),
        };
        let mut spread = (0..scenario.gateways).cycle();
        for group in &scenario.groups {
            let profile = Arc::new(Profile {
                group: group.name.clone(),
                kind: group.kind.clone(),
                location: group.location.clone(),
                services: group.services.iter().cloned().collect(),
            });
            let pinned = group.location.as_ref().and_then(|location| scenario.gateway_of(location)).or(group.gateway);
            let first = roster.entries.len() as u32;
            roster.numbered.insert(group.name.clone(), (first, group.named..group.members.len() as u32));
            for (number, name) in (0..).zip(group.members.iter()) {
                let gateway = pinned.or_else(|| spread.next()).unwrap_or(0) % scenario.gateways;
                let id = roster.append(name, Address::of(Host::Gateway(gateway), true));
                if number < group.named {
                    roster.ids.insert(name.clone(), id);
                }
                roster.record(id, Time::ZERO, Some(profile.clone()), Time::ZERO);
            }
        }
        roster
    }

    /// The agent called `name`, even if it has retired.
    pub fn find(&self, name: &str) -> Option<AgentId> {
        self.find_numbered(name).or_else(|| self.ids.get(name).copied())
    }

    fn find_numbered(&self, name: &str) -> Option<AgentId> {
        let (group, digits) = name.split_at(name.bytes().rposition(|byte| !byte.is_ascii_digit())? + 1);
        let (first, numbers) = self.numbered.get(group.strip_suffix('-')?)?;
        let number = digits.parse().ok().filter(|number| numbers.contains(number))?;
        (digits == "0" || !digits.starts_with('0')).then_some(AgentId(first + number))
    }

    /// Whether an agent has begun and not retired at `time`.
    pub fn exists(&self, id: AgentId, time: Time) -> bool {
        self.addresses[id.index()].is_lasting || self.profile(id, time).is_some()
    }

    /// Every agent there has been, in the order in which this roster learnt of them.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = AgentId> + use<> {
        (0..self.entries.len() as u32).map(AgentId)
    }

    /// An agent's name.
    pub fn name(&self, id: AgentId) -> &AgentName {
        &self.entries[id.index()].name
    }

    /// Where an agent's mail goes, by the latest change.
    pub fn host(&self, id: AgentId) -> Host {
        match self.addresses[id.index()].host {
            GUEST => Host::Guest,
            index => Host::Gateway(index.into()),
        }
    }

    /// An agent's profile at `time`; `None` before it began and after it retired.
    pub fn profile(&self, id: AgentId, time: Time) -> Option<&Arc<Profile>> {
        self.entries[id.index()].history.iter().rev().find(|(since, _)| *since <= time)?.1.as_ref()
    }

    /// The agents that offer `service` at `time`, oldest first.
    pub fn providers(&self, service: &str, time: Time) -> Vec<AgentName> {
        let candidates = self.providers.get(service).into_iter().flatten().copied();
        self.select(candidates, time, |profile| profile.services.contains(service))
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
        let passes = |id: &AgentId| self.profile(*id, time).is_some_and(|profile| test(profile));
        let mut found: Vec<_> = ids.filter(passes).map(|id| &self.entries[id.index()]).collect();
        // Only the scenario's own agents have the same ids on every gateway.
        found.sort_by_key(|entry| entry.spawned.map(|time| (time, &entry.name)));
        found.into_iter().map(|entry| entry.name.clone()).collect()
    }

    /// Gives `name` an id and a host ahead of the change that makes it known, so that its parent's mail can wait
    /// for it.
    #[doc(hidden)]
    pub fn enter(&mut self, name: &AgentName, host: Host) -> AgentId {
        self.find(name).unwrap_or_else(|| {
            let id = self.append(name, Address::of(host, false));
            self.ids.insert(name.clone(), id);
            id
        })
    }

    fn append(&mut self, name: &AgentName, address: Address) -> AgentId {
        self.entries.push(Entry { name: name.clone(), spawned: None, history: smallvec![] });
        self.addresses.push(address);
        AgentId(self.entries.len() as u32 - 1)
    }

    /// Applies a change at `time`, or says why it is refused. Nobody will ask about times before `oldest` again.
    pub fn apply(&mut self, change: &Change, time: Time, oldest: Time) -> Result<AgentId, String> {
        let Change { agent, verb, object, .. } = change;
        let living = |name: &str| {
            let found = self.find(name).and_then(|id| Some((id, Profile::clone(self.profile(id, time)?))));
            found.ok_or_else(|| format!("there is no agent `{name}`"))
        };
        let (id, mut profile) = match verb {
            Verb::Spawn | Verb::Visit => {
                if self.find(agent).is_some_and(|id| !self.entries[id.index()].history.is_empty()) {
                    return Err(format!("the name `{agent}` is taken"));
                }
                let (host, profile) = if *verb == Verb::Spawn {
                    let (parent, profile) = living(agent.parent().unwrap_or_default())?;
                    (self.host(parent), Profile { kind: object.clone(), services: BTreeSet::new(), ..profile })
                } else {
                    (Host::Guest, Profile::default())
                };
                let id = self.enter(agent, host);
                self.entries[id.index()].spawned = Some(time);
                (id, profile)
            }
            _ => living(agent)?,
        };
        match verb {
            Verb::Become => profile.kind.clone_from(object),
            Verb::Offer => _ = profile.services.insert(object.clone()),
            Verb::Withdraw => _ = profile.services.remove(object),
            Verb::Move => {
                let is_lasting = self.addresses[id.index()].is_lasting;
                self.addresses[id.index()] = Address::of(self.admit(&profile, agent, object)?, is_lasting);
                profile.location = Some(object.clone());
            }
            Verb::Retire => self.addresses[id.index()].is_lasting = false,
            Verb::Spawn | Verb::Visit => {}
        }
        self.record(id, time, (*verb != Verb::Retire).then(|| Arc::new(profile)), oldest);
        Ok(id)
    }

    fn admit(&self, profile: &Profile, agent: &str, name: &str) -> Result<Host, String> {
        let (Some(location), Some(gateway)) = (self.scenario.locations.get(name), self.scenario.gateway_of(name))
        else {
            return Err(format!("there is no location `{name}`"));
        };
        let others = self.occupants.get(name).unwrap_or(&0) - u32::from(profile.location.as_deref() == Some(name));
        if !location.admits.matches(profile.party(agent)) {
            Err(format!("`{name}` does not admit `{agent}`"))
        } else if location.capacity.is_some_and(|capacity| others >= capacity) {
            Err(format!("`{name}` is full"))
        } else {
            Ok(Host::Gateway(gateway))
        }
    }

    fn record(&mut self, id: AgentId, time: Time, profile: Option<Arc<Profile>>, oldest: Time) {
        let history = &mut self.entries[id.index()].history;
        let left = history.last().and_then(|(_, before)| before.as_ref()?.location.as_ref());
        if let Some(count) = left.and_then(|location| self.occupants.get_mut(location)) {
            *count -= 1;
        }
        if let Some(profile) = &profile {
            if let Some(location) = &profile.location {
                *self.occupants.entry(location.clone()).or_default() += 1;
            }
            for service in &profile.services {
                self.providers.entry(service.clone()).or_default().insert(id);
            }
        }
        let outdated = history.iter().rposition(|(since, _)| *since <= oldest).unwrap_or(0);
        history.drain(..outdated);
        history.push((time, profile));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Overrides;

    #[test]
    fn an_agent_is_found_by_its_exact_name_alone() {
        let text = "name = 't'\ntime = { step = 2, end = 2 }\n[agents.a]\ncount = 12\nnames = ['é', 'a-b-7']\n[agents.a-b]\ncount = 2";
        let roster = Roster::new(Arc::new(Scenario::parse("t", text, &Overrides::new()).unwrap()));
        assert!(roster.ids().all(|id| roster.find(roster.name(id)) == Some(id)) && roster.ids().len() == 14);
        for absent in ["a-0", "a-1", "a-12", "a-02", "a-+2", "a-", "a2", "-2", "2", "", "a-b-2", "a-99999999999"] {
            assert_eq!(roster.find(absent), None, "{absent}");
        }
    }
}
