use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use latchwork_scenario::AgentName;
use latchwork_scenario::digest::Transcript;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Whom a message is addressed to. A list is shared by all copies of its message, the damaged ones too.
#[derive(Clone, Default)]
pub(crate) enum Receivers {
    #[default]
    Nobody,
    One(AgentName),
    Several(Arc<List>),
}

#[derive(Clone, Default)]
pub(crate) struct List {
    names: Vec<AgentName>,
    /// Each receiver's turn hashes the whole list.
    transcribed: OnceLock<Vec<u8>>,
}

impl Receivers {
    pub(crate) fn transcribe(&self, transcript: &mut Transcript) {
        match self {
            Self::Several(list) if list.names.len() > 8 => {
                transcript
                    .append(list.transcribed.get_or_init(|| Transcript::texts(self.iter().map(AgentName::as_str))));
            }
            _ => self.iter().for_each(|name| _ = transcript.text(name)),
        }
    }

    /// The list with each name once, if some stand twice.
    pub(crate) fn without_repeats(&self) -> Option<Self> {
        let Self::Several(list) = self else { return None };
        let mut seen = foldhash::HashSet::default();
        if list.names.iter().all(|name| seen.insert(name)) {
            return None;
        }
        seen.clear();
        Some(list.names.iter().filter(|name| seen.insert(name)).cloned().collect())
    }

    #[inline]
    fn push(&mut self, name: AgentName) {
        match self {
            Self::Nobody => *self = Self::One(name),
            Self::One(first) => {
                *self = Self::Several(Arc::new(List { names: vec![std::mem::take(first), name], ..List::default() }));
            }
            Self::Several(list) => {
                let list = Arc::make_mut(list);
                list.transcribed.take();
                list.names.push(name);
            }
        }
    }
}

impl Deref for Receivers {
    type Target = [AgentName];

    #[inline]
    fn deref(&self) -> &[AgentName] {
        match self {
            Self::Nobody => &[],
            Self::One(name) => std::slice::from_ref(name),
            Self::Several(list) => &list.names,
        }
    }
}

impl PartialEq for Receivers {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(&**self, &**other) || **self == **other
    }
}

impl Eq for Receivers {}

impl Extend<AgentName> for Receivers {
    #[inline]
    fn extend<I: IntoIterator<Item = AgentName>>(&mut self, names: I) {
        names.into_iter().for_each(|name| self.push(name));
    }
}

impl FromIterator<AgentName> for Receivers {
    fn from_iter<I: IntoIterator<Item = AgentName>>(names: I) -> Self {
        let mut receivers = Self::Nobody;
        receivers.extend(names);
        receivers
    }
}

impl Serialize for Receivers {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (**self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Receivers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::Nobody)
    }
}

impl<'de> Visitor<'de> for Receivers {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut names: A) -> Result<Self, A::Error> {
        while let Some(name) = names.next_element()? {
            self.push(name);
        }
        Ok(self)
    }
}
