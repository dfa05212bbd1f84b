//! What Latchwork's own federates tell each other beyond the agent module.
//!
//! That module is frozen: a federate built on a release brings its own copy, and no class may differ between two
//! copies. So batches have a module of their own, and what is added to a message goes in its tag, as JSON.

use std::sync::OnceLock;

use bytes::Bytes;
use latchwork_fom::Module;
use serde::{Deserialize, Serialize};

use crate::RunVersion;

pub(crate) fn module() -> Module {
    static MODULE: OnceLock<Module> = OnceLock::new();
    let parse = || Module::parse("participants.xml", include_bytes!("participants.xml"));
    MODULE.get_or_init(|| parse().expect("a test reads the built-in module")).clone()
}

pub(crate) fn tag(value: &impl Serialize) -> Bytes {
    serde_json::json!(value).to_string().into()
}

/// It is the tag of each update of `Run` and of a `Mailbox`.
impl RunVersion {
    pub(crate) fn current() -> Self {
        Self { latchwork: env!("CARGO_PKG_VERSION").into(), protocol: 2 }
    }

    /// The first version sent no tag.
    pub(crate) fn from_tag(tag: &[u8]) -> Self {
        serde_json::from_slice(tag).unwrap_or_else(|_| Self { latchwork: "0.1.0".into(), protocol: 1 })
    }
}

/// The tag of a `RunFailed` that is no more than the launcher's ending of a federate.
#[derive(Serialize, Deserialize)]
pub(crate) struct DismissalTag {
    pub(crate) dismissed: String,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_class_binds_to_the_module() {
        let fom = latchwork_fom::Fom::from_modules(&[latchwork_scenario::model::module(), module()]).unwrap();
        assert!(fom.warnings().is_empty(), "{:?}", fom.warnings());
        crate::pieces::Pieces::bind(&fom).unwrap();
    }
}
