//! Lays one definition of a datatype over another.

use std::collections::HashMap;

use crate::read::datatypes::Definition;

/// A datatype's enumerators or alternatives so far. With it, an extension costs only what it adds.
#[derive(Default)]
pub(super) struct Rows<'a> {
    values: HashMap<&'a String, &'a Vec<String>>,
    names: HashMap<&'a Vec<String>, &'a String>,
    alternatives: HashMap<&'a String, &'a Option<String>>,
}

impl<'a> Rows<'a> {
    pub fn of(definition: &'a Definition) -> Self {
        let mut rows = Self::default();
        rows.add(definition);
        rows
    }

    pub fn add(&mut self, definition: &'a Definition) {
        match definition {
            Definition::Enumerated { enumerators, .. } => {
                self.values.extend(enumerators.iter().map(|each| (&each.name, &each.values)));
                self.names.extend(enumerators.iter().map(|each| (&each.values, &each.name)));
            }
            Definition::Variant { alternatives, .. } => {
                for each in alternatives {
                    self.alternatives.extend(each.enumerators.iter().map(|name| (name, &each.datatype)));
                }
            }
            _ => {}
        }
    }
}

/// Adds enumerators or alternatives to a datatype, as the 2025 edition allows. Any other difference is described.
pub(super) fn extend(
    known: &mut Definition,
    rows: &Rows<'_>,
    new: &Definition,
    may_extend: bool,
) -> Result<(), String> {
    use Definition::{Array, Basic, Enumerated, Record, Simple, Variant};
    let differ = |what: &str, here: &str, there: &str| Err(format!("its {what} is `{here}` here and `{there}` there"));
    match (known, new) {
        (Simple { representation: old }, Simple { representation: new })
        | (Enumerated { representation: old, .. }, Enumerated { representation: new, .. })
            if old != new =>
        {
            differ("representation", new, old)
        }
        (Array { encoding: old, .. }, Array { encoding: new, .. })
        | (Record { encoding: old, .. }, Record { encoding: new, .. })
        | (Variant { encoding: old, .. }, Variant { encoding: new, .. })
            if old != new =>
        {
            differ("encoding", new, old)
        }
        (Array { element: old, .. }, Array { element: new, .. }) if old != new => differ("element type", new, old),
        (Array { cardinality: old, .. }, Array { cardinality: new, .. }) => differ("cardinality", new, old),
        (Variant { discriminant: old, .. }, Variant { discriminant: new, .. }) if old != new => {
            differ("discriminant", new, old)
        }
        (Enumerated { enumerators: old, .. }, Enumerated { enumerators: new, .. }) => {
            let mut added = Vec::new();
            for each in new {
                match (rows.values.get(&each.name), rows.names.get(&each.values)) {
                    (Some(&there), _) if *there == each.values => {}
                    (Some(there), _) => {
                        return differ(&format!("`{}`", each.name), &each.values.join(","), &there.join(","));
                    }
                    (_, Some(there)) => return differ(&format!("value {}", each.values.join(",")), &each.name, there),
                    (None, None) => added.push(each.clone()),
                }
            }
            if !may_extend && (!added.is_empty() || new.len() != old.len()) {
                return Err("the enumerators differ".into());
            }
            old.extend(added);
            Ok(())
        }
        (Variant { alternatives: old, encoding, .. }, Variant { alternatives: new, .. })
            if may_extend && encoding == "HLAextendableVariantRecord" =>
        {
            let differs = |name, datatype| rows.alternatives.get(name).is_some_and(|&there| there != datatype);
            if new.iter().any(|each| each.enumerators.iter().any(|name| differs(name, &each.datatype))) {
                return Err("an alternative has another datatype".into());
            }
            old.extend_from_slice(new);
            Ok(())
        }
        (Variant { .. }, Variant { .. }) => Err("the alternatives differ".into()),
        (Record { .. }, Record { .. }) => Err("the fields differ".into()),
        (Basic { .. }, Basic { .. }) => Err("the size, byte order or kind of number differs".into()),
        _ => Err("they are different kinds of datatype".into()),
    }
}
/// Whether a module gives one of the standard's datatypes another encoding, and not just the words of its edition.
pub(super) fn redefines(standard: &Definition, new: &Definition) -> bool {
    use Definition::{Array, Basic, Enumerated, Simple};
    fn plain(name: &str) -> &str {
        match name {
            "HLAbyte" => "HLAoctet",
            "HLAmoduleDesignator" => "HLAunicodeString",
            _ if name.starts_with("HLA") && name.ends_with("Handle") => "HLAhandle",
            _ => name,
        }
    }
    match (standard, new) {
        (Basic { bits, little_endian, .. }, Basic { bits: new_bits, little_endian: new_endian, .. }) => {
            bits != new_bits || (*bits > 8 && little_endian != new_endian)
        }
        (Enumerated { representation, enumerators }, Enumerated { representation: other, enumerators: new }) => {
            representation != other || new.iter().any(|each| !enumerators.contains(each))
        }
        (Simple { representation }, Simple { representation: new } | Enumerated { representation: new, .. }) => {
            representation != new
        }
        (Array { element, cardinality, encoding }, Array { element: new, cardinality: count, encoding: framing }) => {
            plain(element) != plain(new) || !cardinality.eq_ignore_ascii_case(count) || encoding != framing
        }
        _ => true,
    }
}
