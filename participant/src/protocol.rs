//! The FOM module that only Latchwork's own federates use, and the version of what they say to each other.
//!
//! It is apart from the agent module because that one is frozen: a federate built on a release brings its own copy,
//! and no class may differ between two copies.

use std::sync::OnceLock;

use latchwork_fom::{Error, Fom, InteractionCodec, Module};
use serde::{Deserialize, Serialize};

use crate::Version;

impl Version {
    pub(crate) fn current() -> Self {
        Self { latchwork: env!("CARGO_PKG_VERSION").into(), protocol: 1 }
    }

    /// That of a federate that does not introduce itself.
    pub(crate) fn first() -> Self {
        Self { latchwork: "0.1.0".into(), protocol: 1 }
    }
}

pub(crate) fn module() -> Module {
    static MODULE: OnceLock<Module> = OnceLock::new();
    let parse = || Module::parse("participants.xml", include_bytes!("participants.xml"));
    MODULE.get_or_init(|| parse().expect("a test reads the built-in module")).clone()
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Dismissal {
    pub(crate) reason: String,
    pub(crate) federate: String,
}

/// The module's classes, bound to a federation's FOM.
pub(crate) struct Protocol {
    pub(crate) introduction: InteractionCodec<Version>,
    pub(crate) dismissal: InteractionCodec<Dismissal>,
}

impl Protocol {
    pub(crate) fn bind(fom: &Fom) -> Result<Self, Error> {
        Ok(Self {
            introduction: InteractionCodec::bind(fom, "LatchworkParticipant.Introduction")?,
            dismissal: InteractionCodec::bind(fom, "RunFailed.LatchworkDismissal")?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_class_binds_to_the_module() {
        let fom = Fom::from_modules(&[latchwork_scenario::model::module(), module()]).unwrap();
        assert!(fom.warnings().is_empty(), "{:?}", fom.warnings());
        Protocol::bind(&fom).unwrap();
    }
}
