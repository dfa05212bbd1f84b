//! The two places where encoders differ on padding.

use crate::Fom;
use crate::datatype::graph::reach;
use crate::datatype::{Datatype, Datatypes, Kind};

/// Whose padding to write and expect where nothing follows a count or a discriminant. See [`Fom::with_padding`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Padding {
    /// None in either place.
    #[default]
    Least,
    /// As Pitch's Java encoder: a variant record's discriminant is padded even if it has no alternative.
    Pitch,
    /// As OpenRTI: a variable array's count is padded even if it has no elements.
    OpenRti,
}

impl Padding {
    /// Whether it changes a value of `datatype`, apart from its parts.
    fn changes(self, types: &Datatypes, datatype: &Datatype) -> bool {
        match (self, &datatype.kind) {
            (Self::Pitch, Kind::Variant(variant)) if !variant.extendable => {
                let listed: usize = variant.alternatives.iter().map(|(range, _)| range.end() + 1 - range.start()).sum();
                let has_bare = variant.alternatives.iter().any(|(_, alternative)| alternative.is_none())
                    || (variant.other.is_none() && listed < variant.discriminant.names.len());
                has_bare && variant.alternative_align > variant.discriminant.int().map_or(1, |int| int.size)
            }
            (Self::OpenRti, _) => datatype.optional().is_some_and(|element| types[element].align > 4),
            _ => false,
        }
    }
}

impl Fom {
    /// The datatypes, sorted, that have a value whose bytes under `padding` are not those under [`Padding::Least`].
    pub fn datatypes_changed_by(&self, padding: Padding) -> Vec<&str> {
        let (types, users) = (self.datatypes(), self.datatypes().users());
        let changed = types.iter().filter(|datatype| padding.changes(types, datatype)).map(|datatype| datatype.id);
        let mut names: Vec<_> =
            reach(changed.collect(), |id| users[id].clone()).into_iter().map(|id| &*types[id].name).collect();
        names.sort_unstable();
        names
    }
}
