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
