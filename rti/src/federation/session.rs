//! What the rules must know of the way in which a federate is connected.

use latchwork_fom::Module;

use super::Federation;
use crate::FederateHandle;

/// Whose expectations a federate has, where they differ.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Latchwork's own client, with a [`Mirror`](super::Mirror). It gets advisories and takes part in saves once it
    /// asks to, and its request for the next message waits for a regulator.
    #[default]
    Latchwork,
    /// A federate written for IEEE 1516-2010, HLA Evolved.
    Hla2010,
    /// A federate written for IEEE 1516-2025, HLA 4.
    Hla2025,
}

/// It belongs to the connection, so a restore leaves it as it is.
#[derive(Debug, Default)]
pub(crate) struct Session {
    pub dialect: Dialect,
    pub host: String,
    /// Those that it joined with.
    pub modules: Vec<Module>,
    /// Whether it reads only [portable](latchwork_fom::Fom::portable_modules) modules.
    pub needs_portable_modules: bool,
    /// Whether it answers a save or a restore.
    pub saves: bool,
    /// Whether it is sent nothing of the management classes, whatever it subscribes to.
    pub ignores_management: bool,
}

impl Session {
    pub fn new(dialect: Dialect, host: String, modules: Vec<Module>, is_version_1: bool) -> Self {
        // A program of version 1 that subscribes to every class does not expect the RTI's own.
        const ROOT: &[u8] = b"HLAmanager";
        let names_them = |module: &Module| module.source().windows(ROOT.len()).any(|text| text == ROOT);
        let ignores_management = is_version_1 && !modules.iter().any(names_them);
        Self { dialect, host, modules, needs_portable_modules: is_version_1, saves: false, ignores_management }
    }
}

impl Federation {
    /// Says what a federate expects, straight after its join. Does nothing if it is not joined.
    pub fn set_dialect(&mut self, federate: FederateHandle, dialect: Dialect) {
        let Some(member) = self.roster.get_mut(federate) else { return };
        member.session.dialect = dialect;
        if dialect != Dialect::Latchwork {
            member.session.saves = true;
            self.enable_fom_advisories(federate);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Call, TimeType};

    /// Joins a session of version 1 that subscribes to every class.
    fn tap(federation: &mut Federation, modules: Vec<Module>) -> FederateHandle {
        let merged = federation.model.merge(&modules);
        let session = Session::new(Dialect::Latchwork, String::new(), modules, true);
        let tap = federation.join_merged(None, "tap", merged, true, session).unwrap().federate;
        let fom = federation.fom().clone();
        for class in fom.object_classes() {
            let (attributes, class) = (class.attributes().to_vec(), class.handle());
            federation.call(tap, Call::SubscribeObjectClassAttributes { class, attributes }).unwrap();
        }
        for class in fom.interaction_classes() {
            federation.call(tap, Call::SubscribeInteractionClass { class: class.handle() }).unwrap();
        }
        tap
    }

    #[test]
    fn version_1_gets_only_management_classes_that_it_brought() {
        let mut federation = Federation::new("f", vec![Module::standard_mim()], TimeType::Integer64).unwrap();
        let plain = tap(&mut federation, Vec::new());
        assert!(!federation.management.is_active());
        let manager = tap(&mut federation, vec![Module::standard_mim()]);
        let lost = federation.join(None, "lost", Vec::new()).unwrap().federate;
        federation.lose(lost, "gone");
        let messages = federation.drain_callbacks().filter(|(_, callback)| callback.envelope().is_some());
        let receivers = Vec::from_iter(messages.map(|(receiver, _)| receiver));
        assert!(receivers.contains(&manager) && !receivers.contains(&plain), "{receivers:?}");
    }
}
