use std::borrow::{Borrow, Cow};
use std::fmt;
use std::ops::Deref;

use serde::de::{self, Deserializer, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};
use smol_str::{SmolStr, format_smolstr};
use wildmatch::WildMatch;

use crate::roster::Party;

/// The name of an agent, unique in its run. Cheap to clone.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct AgentName(SmolStr);

impl AgentName {
    /// The name as text.
    #[inline]
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The name of the `index`th agent that this one spawns, such as `client-0/3`.
    pub fn child(&self, index: u64) -> Self {
        Self(format_smolstr!("{self}/{index}"))
    }

    /// The name for a log or an error. After many generations of spawning, that leaves out its middle.
    pub fn abridged(&self) -> Cow<'_, str> {
        const KEPT: usize = 40;
        if self.len() <= 256 {
            return Cow::Borrowed(self);
        }
        let boundary = |from: usize| (from..).find(|&at| self.is_char_boundary(at)).unwrap_or_default();
        let (start, end) = (&self[..boundary(KEPT)], &self[boundary(self.len() - KEPT)..]);
        Cow::Owned(format!("{start}...{end} (generation {})", self.matches('/').count()))
    }

    /// The agent that spawned this one, if any did.
    pub fn parent(&self) -> Option<&str> {
        let (parent, index) = self.0.rsplit_once('/')?;
        (!index.is_empty() && index.bytes().all(|digit| digit.is_ascii_digit())).then_some(parent)
    }
}

impl std::hash::Hash for AgentName {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}

impl Deref for AgentName {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.0
    }
}

impl Borrow<str> for AgentName {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl From<&str> for AgentName {
    fn from(name: &str) -> Self {
        Self(name.into())
    }
}

impl From<String> for AgentName {
    fn from(name: String) -> Self {
        Self(name.into())
    }
}

impl From<&AgentName> for AgentName {
    fn from(name: &AgentName) -> Self {
        name.clone()
    }
}

impl PartialEq<str> for AgentName {
    fn eq(&self, other: &str) -> bool {
        self.as_str() == other
    }
}

impl PartialEq<&str> for AgentName {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl fmt::Display for AgentName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl fmt::Debug for AgentName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// Picks out agents in a scenario: one pattern or a list. A pattern is an agent's or a group's name, or `@` and a
/// location's name; `*` stands for any text and `?` for one character.
#[derive(Debug, Clone)]
pub struct Selector(Vec<Pattern>);

#[derive(Debug, Clone)]
pub(crate) struct Pattern {
    pub(crate) text: String,
    pub(crate) is_location: bool,
    pub(crate) glob: WildMatch,
}

impl Pattern {
    fn new(text: &str) -> Self {
        let location = text.strip_prefix('@');
        Self { text: text.to_owned(), is_location: location.is_some(), glob: WildMatch::new(location.unwrap_or(text)) }
    }
}

impl Selector {
    /// Whether any of the patterns picks out `party`.
    pub fn matches(&self, party: Party<'_>) -> bool {
        self.0.iter().any(|Pattern { is_location, glob, .. }| match is_location {
            true => party.location.is_some_and(|location| glob.matches(location)),
            false => glob.matches(party.name) || glob.matches(party.group),
        })
    }

    pub(crate) fn patterns(&self) -> &[Pattern] {
        &self.0
    }
}

/// Everybody.
impl Default for Selector {
    fn default() -> Self {
        Self(vec![Pattern::new("*")])
    }
}

impl<'de> Deserialize<'de> for Selector {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SelectorVisitor)
    }
}

struct SelectorVisitor;

impl<'de> Visitor<'de> for SelectorVisitor {
    type Value = Selector;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the name of an agent, a group or an @location, or a list of them")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Selector, E> {
        Ok(Selector(vec![Pattern::new(text)]))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut texts: A) -> Result<Selector, A::Error> {
        let mut patterns = Vec::new();
        while let Some(text) = texts.next_element::<String>()? {
            patterns.push(Pattern::new(&text));
        }
        Ok(Selector(patterns))
    }
}
