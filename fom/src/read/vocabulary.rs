//! Finds what a module says that the reader does not know, such as a misspelt element.

use super::Remarks;
use super::xml::Element;
use crate::Switch;
use crate::error::{did_you_mean, nearest};

/// What describes a federation to people and design tools, and asks nothing of an RTI.
const DESCRIPTIVE: &str = "xmlns schemaLocation noNamespaceSchemaLocation idtag notes noteReferences time tags \
    synchronizations sharing ownership updateType valueRequired units resolution accuracy normalization \
    inputDataDescription outputDataSemantics discriminant referenceClass referencedAttribute description";

/// What an element has just one of.
const SINGLE: [&str; 9] =
    ["name", "dataType", "order", "transportation", "representation", "cardinality", "encoding", "upperBound", "size"];

/// The children that an element of this kind may have.
fn children(kind: &str) -> &'static [&'static str] {
    match kind {
        "objectModel" => &[
            "objects",
            "interactions",
            "dimensions",
            "transportations",
            "switches",
            "updateRates",
            "dataTypes",
            "DTDversion",
            "name",
            "type",
            "version",
            "date",
            "purpose",
            "appDomain",
            "sponsor",
            "pocName",
            "pocOrg",
            "pocPhone",
            "pocEmail",
            "references",
            "other",
        ],
        "objects" => &["objectClass"],
        "objectClass" => &["name", "attribute", "objectClass", "directedInteraction", "dimensions"],
        "attribute" => &["name", "dataType", "transportation", "order", "dimensions"],
        "directedInteraction" => &["name"],
        "interactions" => &["interactionClass"],
        "interactionClass" => &["name", "parameter", "interactionClass", "transportation", "order", "dimensions"],
        "parameter" | "field" => &["name", "dataType"],
        "dimensions" | "list" => &["dimension"],
        "dimension" => &["name", "dataType", "inputDataTypes", "upperBound", "value"],
        "inputDataTypes" => &["dataType"],
        "transportations" => &["transportation"],
        "transportation" => &["name", "reliable"],
        "switches" => &["automaticResignAction"],
        "switch" => &["isEnabled", "resignAction"],
        "updateRates" => &["updateRate"],
        "updateRate" => &["name", "rate"],
        "table" => &[
            "basicData",
            "simpleData",
            "referenceData",
            "referenceDataType",
            "enumeratedData",
            "arrayData",
            "fixedRecordData",
            "variantRecordData",
        ],
        "basicData" => &["name", "size", "interpretation", "endian", "encoding"],
        "simpleData" | "referenceData" | "referenceDataType" => &["name", "representation"],
        "enumeratedData" => &["name", "representation", "enumerator"],
        "enumerator" => &["name", "value", "values"],
        "arrayData" => &["name", "dataType", "cardinality", "encoding"],
        "fixedRecordData" => &["name", "encoding", "field"],
        "variantRecordData" => &["name", "dataType", "alternative", "encoding"],
        "alternative" => &["enumerator", "name", "dataType"],
        _ => &[],
    }
}

/// Some names stand for a definition in one place and for a reference in another.
fn kind<'a>(parent: &str, name: &'a str) -> &'a str {
    match (parent, name) {
        ("dataTypes", _) => "table",
        ("switches", _) => "switch",
        ("objectModel" | "transportations", _) => name,
        (_, "dimensions") => "list",
        ("list" | "alternative", _) | (_, "transportation") => "text",
        _ => name,
    }
}

pub(super) fn check(element: &Element, of_kind: &str, remarks: &mut Remarks) {
    let (known, parent) = (children(of_kind), &element.name);
    if element.has_text() && !known.is_empty() && !matches!(of_kind, "list" | "switch") {
        remarks.add(element.line, || format!("the text in <{parent:.60}> is passed over"));
    }
    let mut first = [None; SINGLE.len()];
    for child in &element.children {
        let name = &*child.name;
        if known.contains(&name) || (of_kind == "switches" && Switch::from_name(name).is_some()) {
            let single = SINGLE.iter().position(|single| *single == name).filter(|_| of_kind != "inputDataTypes");
            if single.zip(child.value()).is_some_and(|(at, value)| *first[at].get_or_insert(value) != value) {
                remarks.add(child.line, || format!("a second <{name}> in <{parent:.60}> is passed over"));
            }
        } else if name.ends_with("Notes") || DESCRIPTIVE.split(' ').any(|descriptive| descriptive == name) {
            continue;
        } else if of_kind != "dataTypes" {
            remarks.add(child.line, || {
                let switches = Switch::ALL.iter().filter(|_| of_kind == "switches").map(|switch| switch.name());
                let suggestion = did_you_mean(nearest(name, known.iter().copied().chain(switches)));
                format!("<{name:.60}> has no meaning in <{parent:.60}>, and is passed over{suggestion}")
            });
            continue;
        }
        check(child, kind(of_kind, name), remarks);
    }
}
