//! The datatypes that one module declares, still by name.

use std::collections::HashMap;

use super::tables::understood;
use super::xml::Element;
use super::{Fault, Remarks};

pub(crate) struct DatatypeDecl {
    pub name: String,
    pub line: u32,
    pub id: u32,
    pub definition: Definition,
    /// Fields by position, each with the formula that a note gives for its number of elements.
    pub lengths: Vec<(usize, String)>,
}

/// What comes before the formula in a note of the RPR FOM.
const LENGTH_NOTE: &str = "RPRlengthlessArrayLength";
pub(crate) const LONGEST_FORMULA: usize = 256;

/// All that decides a datatype's encoding. Two declarations agree if their definitions are equal.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Definition {
    Basic { bits: u32, little_endian: bool, number: Number },
    Simple { representation: String },
    Enumerated { representation: String, enumerators: Vec<EnumeratorDecl> },
    Array { element: String, cardinality: String, encoding: String },
    Record { fields: Vec<(String, String)>, encoding: String },
    Variant { discriminant: String, alternatives: Vec<AlternativeDecl>, encoding: String },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct EnumeratorDecl {
    pub name: String,
    pub values: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AlternativeDecl {
    /// Each is a name, a range such as `[Apprentice .. Senior]`, or `HLAother`.
    pub enumerators: Vec<String>,
    pub datatype: Option<String>,
}

impl Definition {
    /// The datatypes that this one is made of.
    pub fn references(&self) -> Vec<&str> {
        match self {
            Self::Basic { .. } => Vec::new(),
            Self::Simple { representation } | Self::Enumerated { representation, .. } => vec![representation],
            Self::Array { element, .. } => vec![element],
            Self::Record { fields, .. } => fields.iter().map(|(_, datatype)| &**datatype).collect(),
            Self::Variant { discriminant, alternatives, .. } => {
                alternatives.iter().filter_map(|each| each.datatype.as_deref()).chain([&**discriminant]).collect()
            }
        }
    }
}

pub(super) fn read(root: &Element, remarks: &mut Remarks) -> Result<Vec<DatatypeDecl>, Fault> {
    let formulas: HashMap<_, _> = root.all("notes").flat_map(|notes| notes.all("note")).filter_map(formula).collect();
    let mut declared = Vec::new();
    for element in root.all("dataTypes").flat_map(|tables| &tables.children).flat_map(|table| &table.children) {
        let definition = match &*element.name {
            "basicData" => {
                let known = |text: &str| ["big", "little"].contains(&&*text.to_lowercase()).then_some(());
                understood(element, "endian", "`Big` or `Little`", remarks, known);
                basic(element)
            }
            "simpleData" | "referenceData" | "referenceDataType" => {
                Definition::Simple { representation: element.limited(&datatype(element, "representation"))? }
            }
            "enumeratedData" => Definition::Enumerated {
                representation: datatype(element, "representation"),
                enumerators: element.all("enumerator").map(enumerator).collect::<Result<_, _>>()?,
            },
            "arrayData" => array(element),
            "fixedRecordData" => Definition::Record {
                fields: element
                    .all("field")
                    .map(|field| Ok((field.defined_name()?, datatype(field, "dataType"))))
                    .collect::<Result<_, _>>()?,
                encoding: encoding(element, "HLAfixedRecord"),
            },
            "variantRecordData" => Definition::Variant {
                discriminant: datatype(element, "dataType"),
                alternatives: element.all("alternative").map(alternative).collect::<Result<_, _>>()?,
                encoding: encoding(element, "HLAvariantRecord"),
            },
            _ => continue,
        };
        let length = |(position, field): (usize, &Element)| {
            let references = ["notes", "noteReferences", "nameNotes"].into_iter().flat_map(|key| field.texts(key));
            let formula = references.flat_map(str::split_whitespace).find_map(|label| formulas.get(label))?;
            Some((position, formula.clone()))
        };
        let lengths = element.all("field").enumerate().filter_map(length).collect();
        declared.push(DatatypeDecl {
            name: element.defined_name()?,
            line: element.line,
            id: element.id,
            definition,
            lengths,
        });
    }
    Ok(declared)
}

/// A note's label and its formula. One that is too long is cut to a length that is still refused.
fn formula(note: &Element) -> Option<(&str, String)> {
    let formula = note.get("semantics")?.split_once(LENGTH_NOTE)?.1.trim_start().strip_prefix('=')?;
    let formula = formula.trim_start().lines().next()?.chars().take(LONGEST_FORMULA + 1).collect();
    Some((note.get("label").or(note.get("name"))?, formula))
}

fn datatype(element: &Element, key: &str) -> String {
    element.get(key).unwrap_or("NA").to_owned()
}

/// Encodings may be prose, which must compare equal however it is wrapped.
fn encoding(element: &Element, default: &str) -> String {
    element.get("encoding").unwrap_or(default).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The format says in prose alone what kind of number a basic representation is.
fn basic(element: &Element) -> Definition {
    let kind = |key| {
        let text = element.get(key)?.to_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
        if has(&["unsigned", "uint", "octet", "[0,"]) {
            Some(Number::Unsigned)
        } else if has(&["float", "double", "-precision"]) {
            Some(Number::Float)
        } else {
            has(&["signed", "complement", "[-"]).then_some(Number::Signed)
        }
    };
    let fallback = match element.get("name") {
        Some(name) if name.to_lowercase().contains("int") => Number::Signed,
        _ => Number::Unsigned,
    };
    Definition::Basic {
        bits: element.get("size").and_then(|size| size.parse().ok()).unwrap_or(0),
        little_endian: element.get("endian").is_some_and(|endian| endian.eq_ignore_ascii_case("Little")),
        number: ["name", "interpretation", "encoding"].into_iter().find_map(kind).unwrap_or(fallback),
    }
}

fn enumerator(element: &Element) -> Result<EnumeratorDecl, Fault> {
    let values = list(element.texts("value").chain(element.texts("values")));
    Ok(EnumeratorDecl { name: element.defined_name()?, values })
}

fn array(element: &Element) -> Definition {
    let cardinality: String = element.get("cardinality").unwrap_or("Dynamic").split_whitespace().collect();
    let fixed = cardinality.chars().all(|c| c.is_ascii_digit() || c == ',');
    let encoding = encoding(element, if fixed { "HLAfixedArray" } else { "HLAvariableArray" });
    Definition::Array { element: datatype(element, "dataType"), cardinality, encoding }
}

fn alternative(element: &Element) -> Result<AlternativeDecl, Fault> {
    let datatype = element.get("dataType").map(|name| element.limited(name)).transpose()?;
    Ok(AlternativeDecl { enumerators: list(element.texts("enumerator")), datatype })
}

fn list<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<String> {
    texts.flat_map(|text| text.split(',')).map(str::trim).filter(|item| !item.is_empty()).map(str::to_owned).collect()
}
