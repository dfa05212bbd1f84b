//! Looks up the names that a scenario defines, at no cost for each numbered agent.

use std::sync::{Mutex, PoisonError};

use foldhash::HashSet;
use wildmatch::WildMatch;

use crate::{AgentName, Error, Scenario, unknown};

/// A suggestion for a misspelt name is sought among this many.
const SUGGESTIONS: usize = 100_000;

#[derive(Debug, Default)]
pub(super) struct Names {
    /// The agents that were given a name.
    given: HashSet<AgentName>,
    /// In order.
    pub(super) locations: Vec<String>,
    /// The patterns that took a search, and were found to match.
    searched: Mutex<HashSet<String>>,
}

impl Names {
    /// Fails if two agents have one name. Two numbered ones cannot, since the number follows the last dash.
    pub(super) fn new(scenario: &Scenario) -> Result<Self, Error> {
        let mut given = HashSet::default();
        for group in &scenario.groups {
            let mut named = group.members[..group.named as usize].iter();
            if let Some(twice) = named.find(|&name| !given.insert(name.clone()) || scenario.numbers_an_agent(name)) {
                return Err(group.settings.key("names").error(format_args!("two agents are called `{twice}`")));
            }
        }
        Ok(Self { given, locations: scenario.locations.keys().cloned().collect(), ..Self::default() })
    }
}

impl Scenario {
    pub(super) fn sorted_group(&self, name: &str) -> Option<&crate::sections::Group> {
        self.groups.binary_search_by(|group| group.name.as_str().cmp(name)).ok().map(|at| &self.groups[at])
    }

    fn numbers_an_agent(&self, name: &str) -> bool {
        let member = || {
            let (group, index) = name.rsplit_once('-')?;
            let (index, group) = (index.parse::<u32>().ok()?, self.sorted_group(group)?);
            group.members.get(index as usize).filter(|_| index >= group.named)
        };
        member().is_some_and(|member| member == name)
    }

    /// Says why not, unless this pattern of a selector picks out an agent, a group or a location.
    #[doc(hidden)]
    pub fn check_pattern(&self, pattern: &str) -> Result<(), String> {
        if let Some(text) = pattern.strip_prefix('@') {
            let all = || self.locations.keys().map(String::as_str);
            let is_known = self.has_match(pattern, text, |name| self.locations.contains_key(name), all());
            return if is_known { Ok(()) } else { Err(unknown("location", text, all().take(SUGGESTIONS))) };
        }
        let members = || self.groups.iter().flat_map(|group| group.members.iter().map(AgentName::as_str));
        let all = || self.groups.iter().map(|group| group.name.as_str()).chain(members());
        let has = |name: &str| {
            self.sorted_group(name).is_some() || self.names.given.contains(name) || self.numbers_an_agent(name)
        };
        // Spawned agents do not exist yet, so for `client-0/*` it is their ancestor that must.
        let texts = [pattern.split('/').next().unwrap_or(pattern), pattern];
        match pattern == "*" || texts.into_iter().any(|text| self.has_match(text, text, has, all())) {
            true => Ok(()),
            false => Err(unknown("agent or group", pattern, all().take(SUGGESTIONS))),
        }
    }

    /// Whether the glob `text` matches one of `all`. A search that succeeds is remembered under `key`.
    fn has_match<'a>(
        &self,
        key: &str,
        text: &str,
        has: impl Fn(&str) -> bool,
        mut all: impl Iterator<Item = &'a str>,
    ) -> bool {
        if !text.contains(['*', '?']) {
            return has(text);
        }
        // Most globs match the name that they spell, or that name's first number.
        if ["", "0", "-0"].iter().any(|filling| has(&text.replace('*', filling).replace('?', "0"))) {
            return true;
        }
        let (glob, mut searched) =
            (WildMatch::new(text), self.names.searched.lock().unwrap_or_else(PoisonError::into_inner));
        searched.contains(key) || (all.any(|name| glob.matches(name)) && searched.insert(key.to_owned()))
    }
}
