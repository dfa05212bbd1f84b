//! What the rules must know of the way in which a federate is connected.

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
