//! The fields of a message: flat, as they are written, and compact, as they are held.

use latchwork_scenario::{AgentName, Time};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use crate::Performative;
use crate::receivers::Receivers;

/// A message as it is held. A large run has very many, so the fields that most lack are kept apart.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Flat", into = "Flat")]
pub(crate) struct Fields {
    pub(crate) performative: Performative,
    pub(crate) sender: AgentName,
    pub(crate) receivers: Receivers,
    pub(crate) content: SmolStr,
    /// `None` rather than empty, so that equal messages compare equal.
    pub(crate) optional: Option<Box<Optional>>,
}

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Optional {
    pub(crate) reply_to: Vec<AgentName>,
    pub(crate) language: Option<SmolStr>,
    pub(crate) encoding: Option<SmolStr>,
    pub(crate) ontology: Option<SmolStr>,
    pub(crate) protocol: Option<SmolStr>,
    pub(crate) conversation_id: Option<SmolStr>,
    pub(crate) reply_with: Option<SmolStr>,
    pub(crate) in_reply_to: Option<SmolStr>,
    pub(crate) reply_by: Option<Time>,
}

impl Optional {
    pub(crate) fn boxed(self) -> Option<Box<Self>> {
        (self != Self::default()).then(|| Box::new(self))
    }
}

/// A message in JSON, and in a moving agent's parcel.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Flat {
    performative: Performative,
    sender: AgentName,
    receivers: Receivers,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    reply_to: Vec<AgentName>,
    #[serde(skip_serializing_if = "SmolStr::is_empty")]
    content: SmolStr,
    #[serde(skip_serializing_if = "Option::is_none")]
    language: Option<SmolStr>,
    #[serde(skip_serializing_if = "Option::is_none")]
    encoding: Option<SmolStr>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ontology: Option<SmolStr>,
    #[serde(skip_serializing_if = "Option::is_none")]
    protocol: Option<SmolStr>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conversation_id: Option<SmolStr>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reply_with: Option<SmolStr>,
    #[serde(skip_serializing_if = "Option::is_none")]
    in_reply_to: Option<SmolStr>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reply_by: Option<Time>,
}

impl From<Flat> for Fields {
    fn from(flat: Flat) -> Self {
        let Flat { performative, sender, receivers, content, reply_to, reply_by, .. } = flat;
        let Flat { language, encoding, ontology, protocol, conversation_id, reply_with, in_reply_to, .. } = flat;
        let optional = Optional {
            reply_to,
            language,
            encoding,
            ontology,
            protocol,
            conversation_id,
            reply_with,
            in_reply_to,
            reply_by,
        };
        Self { performative, sender, receivers, content, optional: optional.boxed() }
    }
}

impl From<Fields> for Flat {
    fn from(Fields { performative, sender, receivers, content, optional }: Fields) -> Self {
        let Optional {
            reply_to,
            language,
            encoding,
            ontology,
            protocol,
            conversation_id,
            reply_with,
            in_reply_to,
            reply_by,
        } = optional.map(|it| *it).unwrap_or_default();
        Self {
            performative,
            sender,
            receivers,
            reply_to,
            content,
            language,
            encoding,
            ontology,
            protocol,
            conversation_id,
            reply_with,
            in_reply_to,
            reply_by,
        }
    }
}
