//! The messages of a session. `docs/protocol.md` says how to add one.

use bytes::Bytes;
use latchwork_fom::{Module, numbered};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{
    Call, Callback, Exception, Reply, TimeType,
    federation::{Dialect, Joined},
};

numbered! {
    /// From a client. None names a sender: a session can only speak as the federate that it joined as.
    #[derive(Debug)]
    pub(crate) enum Request {
        /// Answered, unless it is a one-way call.
        0 Call(Call),
        1 Create {
            federation: String,
            modules: Vec<ModuleSource>,
            time_type: TimeType,
        },
        2 Destroy {
            federation: String,
        },
        3 List,
        4 Status,
        5 Join(Box<Join>),
        /// Not answered.
        6 Describe(SelfDescription),
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Join {
    pub(crate) federation: String,
    pub(crate) name: Option<String>,
    pub(crate) federate_type: String,
    pub(crate) modules: Vec<ModuleSource>,
    /// Create the federation, with this time, if it is missing.
    pub(crate) create: Option<TimeType>,
    /// Destroy a federation made by this join when its last federate leaves.
    pub(crate) transient: bool,
    pub(crate) observer: bool,
    #[serde(skip)]
    pub(crate) dialect: Dialect,
}

/// What a federate says of itself, so that waits can be explained.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SelfDescription {
    pub(crate) activity: Option<String>,
    pub(crate) holding_time: bool,
    /// It waits until this many federates have joined.
    pub(crate) expects: usize,
    /// It wants no notices.
    pub(crate) quiet: bool,
}

numbered! {
    /// From the RTI, which sends a callback from where it lies, as an `Event<&Callback>`.
    #[derive(Debug)]
    pub(crate) enum Event<C = Callback> {
        0 Callback(C),
        /// To the oldest request that has had none.
        1 Answer(Result<Answer, Exception>),
        /// A one-way call was refused.
        2 Refused(Exception),
        /// A line for the federate's log.
        3 Notice(String),
    }
}

numbered! {
    #[derive(Debug)]
    pub(crate) enum Answer {
        0 Reply(Reply),
        1 Federations(Vec<String>),
        /// JSON, so that it can gain fields, each with a default, within a version.
        2 Status(String),
        3 Joined(Box<Joined>),
    }
}

/// A module that stays parsed within a process, and that the wire leaves for the RTI to parse when it chooses.
#[derive(Debug)]
pub(crate) enum ModuleSource {
    Parsed(Module),
    Text { name: String, xml: Bytes },
}

impl Serialize for ModuleSource {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Parsed(module) => (module.name(), module.source()).serialize(serializer),
            Self::Text { name, xml } => (name, xml).serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for ModuleSource {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer).map(|(name, xml)| Self::Text { name, xml })
    }
}
