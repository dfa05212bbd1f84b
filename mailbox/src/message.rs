use std::fmt;
use std::sync::Arc;

use latchwork_scenario::digest::Transcript;
use latchwork_scenario::{AgentName, Time};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use crate::Performative;
use crate::fields::{Fields, Optional};
use crate::receivers::Receivers;

/// A FIPA ACL message. Cheap to clone.
///
/// Build one with [`AclMessage::new`] or [`AclMessage::reply`]. The mailbox agent fills in the sender, so no agent
/// can speak as another.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct AclMessage(pub(crate) Arc<Fields>);

/// Content that is not the JSON it was expected to be, or a value that JSON cannot hold.
#[derive(Debug, thiserror::Error)]
#[error("the content of {message}: {source}")]
pub struct ContentError {
    message: String,
    source: serde_json::Error,
}

/// Gives each optional text field its getter and its builder.
macro_rules! text_fields {
    ($($field:ident, $with:ident: $meaning:literal;)*) => {
        impl AclMessage {
            $(
                #[doc = concat!("The `", stringify!($field), "` field: ", $meaning, ".")]
                pub fn $field(&self) -> Option<&str> {
                    self.0.optional.as_ref()?.$field.as_deref()
                }

                #[doc = concat!("Sets ", $meaning, ".")]
                #[must_use]
                pub fn $with(mut self, text: impl AsRef<str>) -> Self {
                    self.optional().$field = Some(SmolStr::new(text));
                    self
                }
            )*
        }

        impl Optional {
            fn texts(&self) -> [Option<&str>; 7] {
                [$(self.$field.as_deref(),)*]
            }
        }
    };
}

text_fields! {
    language, with_language: "the language of the content";
    encoding, with_encoding: "the encoding of the content";
    ontology, with_ontology: "the ontology that gives the content's symbols their meaning";
    protocol, with_protocol: "the interaction protocol that the message is part of";
    conversation_id, with_conversation_id: "the conversation that the message is part of";
    reply_with, with_reply_with: "what a reply should give as its `in_reply_to`";
    in_reply_to, with_in_reply_to: "the `reply_with` of the message that this one answers";
}

impl AclMessage {
    /// An empty message to nobody yet.
    pub fn new(performative: Performative) -> Self {
        Self(Arc::new(Fields { performative, ..Fields::default() }))
    }

    /// A reply in the same conversation, protocol, language, encoding and ontology, to those in `reply_to` or else
    /// to the sender.
    pub fn reply(&self, performative: Performative) -> Self {
        let receivers = if self.reply_to().is_empty() { std::slice::from_ref(self.sender()) } else { self.reply_to() };
        let optional = self.0.optional.as_deref().and_then(|original| {
            let (in_reply_to, reply_to) = (original.reply_with.clone(), Vec::new());
            Optional { in_reply_to, reply_to, reply_with: None, reply_by: None, ..original.clone() }.boxed()
        });
        Self(Arc::new(Fields {
            performative,
            receivers: receivers.iter().cloned().collect(),
            optional,
            ..Fields::default()
        }))
    }

    /// The `failure` that tells this message's sender, whatever `reply_to` says, that there is no agent `receiver`.
    /// It comes in that agent's name.
    pub fn returned_by(&self, receiver: &str) -> Self {
        let reason = format!("there is no agent `{receiver}`");
        let mut failure = self.reply(Performative::Failure).with_text(reason).with_sender(receiver);
        failure.fields().receivers = Receivers::One(self.sender().clone());
        failure
    }

    pub(crate) fn fields(&mut self) -> &mut Fields {
        Arc::make_mut(&mut self.0)
    }

    fn optional(&mut self) -> &mut Optional {
        self.fields().optional.get_or_insert_default()
    }

    /// Adds a receiver. One that is named twice still gets the message once.
    #[must_use]
    pub fn to(self, receiver: impl Into<AgentName>) -> Self {
        self.to_all([receiver])
    }

    /// Adds receivers.
    #[must_use]
    pub fn to_all(mut self, receivers: impl IntoIterator<Item = impl Into<AgentName>>) -> Self {
        self.fields().receivers.extend(receivers.into_iter().map(Into::into));
        self
    }

    /// Adds an agent that should get replies in place of the sender.
    #[must_use]
    pub fn with_reply_to(mut self, agent: impl Into<AgentName>) -> Self {
        self.optional().reply_to.push(agent.into());
        self
    }

    /// Sets the latest time at which a reply is wanted.
    #[must_use]
    pub fn with_reply_by(mut self, time: Time) -> Self {
        self.optional().reply_by = Some(time);
        self
    }

    /// Sets the sender, for a guest federate that sends its own messages. An agent's is set for it.
    #[must_use]
    pub fn with_sender(mut self, sender: impl Into<AgentName>) -> Self {
        self.fields().sender = sender.into();
        self
    }

    /// Sets the content to plain text.
    #[must_use]
    pub fn with_text(mut self, text: impl AsRef<str>) -> Self {
        self.fields().content = SmolStr::new(text);
        self
    }

    /// Sets the content to `value` as JSON.
    pub fn with_content<T: Serialize + ?Sized>(self, value: &T) -> Result<Self, ContentError> {
        match serde_json::to_string(value) {
            Ok(json) => Ok(self.with_text(json)),
            Err(source) => Err(ContentError { message: format!("a new {} message", self.performative()), source }),
        }
    }

    /// The content read as JSON.
    pub fn content<T: DeserializeOwned>(&self) -> Result<T, ContentError> {
        serde_json::from_str(self.text()).map_err(|source| ContentError {
            message: format!("the {} message from {}", self.performative(), self.sender()),
            source,
        })
    }

    /// The content as it is.
    pub fn text(&self) -> &str {
        &self.0.content
    }

    /// The communicative act.
    pub fn performative(&self) -> Performative {
        self.0.performative
    }

    /// The agent that sent it; empty until it is sent.
    pub fn sender(&self) -> &AgentName {
        &self.0.sender
    }

    /// All agents it is addressed to.
    pub fn receivers(&self) -> &[AgentName] {
        &self.0.receivers
    }

    /// Who should get replies in place of the sender.
    pub fn reply_to(&self) -> &[AgentName] {
        self.0.optional.as_ref().map_or(&[], |optional| &optional.reply_to)
    }

    /// The latest time at which a reply is wanted.
    pub fn reply_by(&self) -> Option<Time> {
        self.0.optional.as_ref()?.reply_by
    }

    /// The same message, addressed to `receivers` alone.
    #[doc(hidden)]
    #[must_use]
    pub fn readdressed(mut self, receivers: &[AgentName]) -> Self {
        self.fields().receivers = receivers.iter().cloned().collect();
        self
    }

    /// Adds every field to a turn's transcript.
    #[doc(hidden)]
    pub fn transcribe(&self, transcript: &mut Transcript) {
        let Fields { performative, sender, receivers, content, optional } = &*self.0;
        let (reply_to, reply_by) = (self.reply_to(), self.reply_by());
        let texts = optional.as_deref().map(Optional::texts).unwrap_or_default();
        let present =
            texts.iter().fold(u64::from(reply_by.is_some()), |bits, text| bits << 1 | u64::from(text.is_some()));
        transcript.number(
            present << 56 | (*performative as u64) << 48 | (reply_to.len() as u64) << 24 | receivers.len() as u64,
        );
        receivers.transcribe(transcript);
        reply_to.iter().for_each(|name| _ = transcript.text(name));
        transcript.text(sender).text(content);
        if present != 0 {
            texts.into_iter().flatten().for_each(|text| _ = transcript.text(text));
        }
        if let Some(time) = reply_by {
            transcript.number(time.get().cast_unsigned());
        }
    }
}

impl fmt::Debug for AclMessage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}
