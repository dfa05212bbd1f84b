//! FOM modules on their way from the RTI to a federate.

use std::ops::Deref;

use bytes::Bytes;
use latchwork_fom::Module;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Modules, in the order in which they were merged. Each travels as its name and the bytes of its file.
#[derive(Debug, Clone, Default)]
pub struct Modules(Vec<Module>);

impl Modules {
    fn files(&self) -> impl Iterator<Item = (&str, &Bytes)> {
        self.0.iter().map(|module| (module.name(), module.source()))
    }
}

impl From<Vec<Module>> for Modules {
    fn from(modules: Vec<Module>) -> Self {
        Self(modules)
    }
}

impl Deref for Modules {
    type Target = [Module];

    fn deref(&self) -> &[Module] {
        &self.0
    }
}

impl PartialEq for Modules {
    fn eq(&self, other: &Self) -> bool {
        self.files().eq(other.files())
    }
}

impl Serialize for Modules {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.files())
    }
}

impl<'de> Deserialize<'de> for Modules {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let files = Vec::<(String, Bytes)>::deserialize(deserializer)?;
        let modules = files.iter().map(|(name, source)| Module::parse(name, source).map_err(de::Error::custom));
        modules.collect::<Result<_, _>>().map(Self)
    }
}
