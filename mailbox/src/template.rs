use crate::{AclMessage, Performative};

/// A pattern for messages: every field that is set must be equal. It can be a `const`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Template<'a> {
    performative: Option<Performative>,
    sender: Option<&'a str>,
    language: Option<&'a str>,
    ontology: Option<&'a str>,
    protocol: Option<&'a str>,
    conversation_id: Option<&'a str>,
    in_reply_to: Option<&'a str>,
}

/// Gives each text field its builder, and has messages matched and made by all of them.
macro_rules! text_fields {
    ($($field:ident, $with:ident;)*) => {
        impl<'a> Template<'a> {
            /// Matches every message.
            pub const fn new() -> Self {
                Self { performative: None, $($field: None,)* }
            }

            $(
                #[doc = concat!("Matches only messages with this `", stringify!($field), "`.")]
                #[must_use]
                pub const fn $field(self, text: &'a str) -> Self {
                    Self { $field: Some(text), ..self }
                }
            )*

            /// Whether `message` fits.
            pub fn matches(&self, message: &AclMessage) -> bool {
                self.performative.is_none_or(|performative| performative == message.performative())
                    $(&& self.$field.is_none_or(|text| message.$field().is(text)))*
            }

            /// A new message that fits. It is an `inform` unless the template says otherwise.
            pub fn message(&self) -> AclMessage {
                let mut message = AclMessage::new(self.performative.unwrap_or_default());
                $(if let Some(text) = self.$field {
                    message = message.$with(text);
                })*
                message
            }
        }
    };
}

text_fields! {
    sender, with_sender;
    language, with_language;
    ontology, with_ontology;
    protocol, with_protocol;
    conversation_id, with_conversation_id;
    in_reply_to, with_in_reply_to;
}

impl Template<'_> {
    /// Matches only messages with this performative.
    #[must_use]
    pub const fn performative(self, performative: Performative) -> Self {
        Self { performative: Some(performative), ..self }
    }
}

trait Field {
    fn is(&self, text: &str) -> bool;
}

impl Field for Option<&str> {
    fn is(&self, text: &str) -> bool {
        *self == Some(text)
    }
}

impl Field for latchwork_scenario::AgentName {
    fn is(&self, text: &str) -> bool {
        self == text
    }
}
