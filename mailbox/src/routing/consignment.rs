use std::borrow::Cow;
use std::sync::Arc;

use latchwork_scenario::{AgentName, Time};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::Envelope;
use crate::fields::{Fields, Optional};
use crate::receivers::Receivers;
use crate::{AclMessage, Performative};

/// All copies of one message that go to one gateway. Its body travels once, however many receive it.
#[derive(Serialize, Deserialize)]
pub struct Consignment<'a> {
    performative: Performative,
    sender: Cow<'a, AgentName>,
    receivers: Cow<'a, Receivers>,
    content: Cow<'a, SmolStr>,
    optional: Cow<'a, Option<Box<Optional>>>,
    arrives: Time,
    sequence: u64,
    returned: bool,
    /// Empty if each receiver gets the message once, as it is.
    copies: Vec<Copies<'a>>,
}

/// Copies that fared alike.
#[derive(Serialize, Deserialize)]
struct Copies<'a> {
    receivers: Vec<Cow<'a, AgentName>>,
    arrives: Time,
    damage: Option<Damage>,
}

/// How a copy's content differs from the consignment's: its length in characters, and the characters that differ.
#[derive(Serialize, Deserialize)]
struct Damage(usize, Vec<(usize, char)>);

impl Damage {
    fn between(sound: &str, damaged: &str) -> Self {
        let pairs = damaged.chars().zip(sound.chars().map(Some).chain(std::iter::repeat(None))).enumerate();
        let changes = pairs.filter(|(_, (ours, theirs))| Some(*ours) != *theirs).map(|(at, (ours, _))| (at, ours));
        Self(damaged.chars().count(), changes.collect())
    }

    fn apply(self, sound: &str) -> SmolStr {
        let mut characters = Vec::from_iter(sound.chars());
        characters.resize(self.0.min(characters.len() + self.1.len()), ' ');
        self.1
            .into_iter()
            .for_each(|(at, character)| characters.get_mut(at).into_iter().for_each(|it| *it = character));
        String::from_iter(characters).into()
    }
}

impl<'a> Consignment<'a> {
    /// Gathers the copies of one message, each with those whom it is for. They come out in the same order.
    pub fn new(copies: impl Iterator<Item = (&'a [AgentName], &'a Envelope)> + Clone) -> Option<Self> {
        // Damaged copies are rarely shared, so this is the sound one if there is one.
        let (_, sound) = copies.clone().max_by_key(|(_, it)| Arc::strong_count(&it.message.0))?;
        let Fields { performative, sender, receivers, content, optional } = &*sound.message.0;
        let mut listed = Vec::<Copies<'a>>::new();
        if copies.clone().nth(1).is_some() || copies.clone().any(|(to, _)| to != &receivers[..]) {
            for (to, Envelope { message, arrives, .. }) in copies {
                let damage =
                    (!Arc::ptr_eq(&message.0, &sound.message.0)).then(|| Damage::between(content, message.text()));
                let to = to.iter().map(Cow::Borrowed);
                match listed
                    .last_mut()
                    .filter(|last| last.arrives == *arrives && last.damage.is_none() && damage.is_none())
                {
                    Some(last) => last.receivers.extend(to),
                    None => listed.push(Copies { receivers: to.collect(), arrives: *arrives, damage }),
                }
            }
        }
        Some(Self {
            performative: *performative,
            sender: Cow::Borrowed(sender),
            receivers: Cow::Borrowed(receivers),
            content: Cow::Borrowed(content),
            optional: Cow::Borrowed(optional),
            arrives: sound.arrives,
            sequence: sound.sequence,
            returned: sound.returned,
            copies: listed,
        })
    }

    /// Gives `deliver` each copy with its receiver.
    pub fn unpack(self, mut deliver: impl FnMut(&AgentName, Envelope)) {
        let Self { performative, sender, receivers, content, optional, arrives, sequence, returned, copies } = self;
        let (sender, content, optional) = (sender.into_owned(), content.into_owned(), optional.into_owned());
        let receivers = receivers.into_owned();
        let message =
            AclMessage(Arc::new(Fields { performative, sender, receivers: receivers.clone(), content, optional }));
        let envelope = Envelope { message, arrives, sequence, returned };
        match &receivers[..] {
            [only] if copies.is_empty() => return deliver(only, envelope),
            all if copies.is_empty() => return all.iter().for_each(|name| deliver(name, envelope.clone())),
            _ => {}
        }
        for Copies { receivers, arrives, damage } in copies {
            let mut copy = Envelope { arrives, ..envelope.clone() };
            damage.into_iter().for_each(|damage| copy.message.fields().content = damage.apply(envelope.message.text()));
            receivers.iter().for_each(|name| deliver(name, copy.clone()));
        }
    }
}
