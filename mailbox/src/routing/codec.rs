use std::sync::Arc;

use latchwork_fom::{Error, Fom, InteractionClassHandle, InteractionCodec, ParameterValues};
use latchwork_scenario::{AgentName, Time};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::Envelope;
use crate::fields::{Fields, Optional};
use crate::receivers::Receivers;
use crate::{AclMessage, Performative};

/// The parameters of the interaction `AclMessage`. Those that say nothing are left out.
#[derive(Serialize, Deserialize)]
struct Parameters {
    performative: Performative,
    sender: AgentName,
    receivers: Receivers,
    reply_to: Option<Vec<AgentName>>,
    content: Option<SmolStr>,
    language: Option<SmolStr>,
    encoding: Option<SmolStr>,
    ontology: Option<SmolStr>,
    protocol: Option<SmolStr>,
    conversation_id: Option<SmolStr>,
    reply_with: Option<SmolStr>,
    in_reply_to: Option<SmolStr>,
    reply_by: Option<Time>,
    sequence: Option<i64>,
    intended_receivers: Option<Vec<AgentName>>,
    arrives: Option<Time>,
    returned: Option<bool>,
}

/// Turns envelopes into `AclMessage` interactions and back.
pub struct MailCodec(InteractionCodec<Parameters>);

impl MailCodec {
    /// The codec for a FOM that includes the agent module.
    pub fn bind(fom: &Fom) -> Result<Self, Error> {
        InteractionCodec::bind(fom, "AclMessage").map(Self)
    }

    /// The class `AclMessage`.
    pub fn class(&self) -> InteractionClassHandle {
        self.0.class()
    }

    /// The parameters of the copy for `receivers`, to be sent with `timestamp`.
    pub fn encode(
        &self,
        envelope: &Envelope,
        receivers: &[AgentName],
        timestamp: Time,
    ) -> Result<ParameterValues, Error> {
        let fields = Fields::clone(&envelope.message.0);
        let optional = fields.optional.map(|optional| *optional).unwrap_or_default();
        self.0.encode(&Parameters {
            intended_receivers: (receivers != &fields.receivers[..]).then(|| receivers.to_vec()),
            performative: fields.performative,
            sender: fields.sender,
            receivers: fields.receivers,
            reply_to: Some(optional.reply_to).filter(|names| !names.is_empty()),
            content: Some(fields.content).filter(|text| !text.is_empty()),
            language: optional.language,
            encoding: optional.encoding,
            ontology: optional.ontology,
            protocol: optional.protocol,
            conversation_id: optional.conversation_id,
            reply_with: optional.reply_with,
            in_reply_to: optional.in_reply_to,
            reply_by: optional.reply_by,
            sequence: Some(envelope.sequence.cast_signed()),
            arrives: (envelope.arrives != timestamp).then_some(envelope.arrives),
            returned: envelope.returned.then_some(true),
        })
    }

    /// The envelope in an interaction received with `timestamp`, and whom this copy is for if not all its receivers.
    pub fn decode(
        &self,
        values: &ParameterValues,
        timestamp: Time,
    ) -> Result<(Envelope, Option<Vec<AgentName>>), Error> {
        let sent = self.0.decode(values)?;
        let optional = Optional {
            reply_to: sent.reply_to.unwrap_or_default(),
            language: sent.language,
            encoding: sent.encoding,
            ontology: sent.ontology,
            protocol: sent.protocol,
            conversation_id: sent.conversation_id,
            reply_with: sent.reply_with,
            in_reply_to: sent.in_reply_to,
            reply_by: sent.reply_by,
        };
        let fields = Fields {
            performative: sent.performative,
            sender: sent.sender,
            receivers: sent.receivers,
            content: sent.content.unwrap_or_default(),
            optional: optional.boxed(),
        };
        let envelope = Envelope {
            message: AclMessage(Arc::new(fields)),
            arrives: sent.arrives.unwrap_or(timestamp).min(Time::NEVER),
            sequence: sent.sequence.unwrap_or(0).cast_unsigned(),
            returned: sent.returned.unwrap_or(false),
        };
        Ok((envelope, sent.intended_receivers))
    }
}
