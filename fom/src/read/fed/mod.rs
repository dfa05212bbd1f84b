//! Turns the federation execution data (FED) of HLA 1.3 into XML. Everything keeps its line, so the XML reader's errors
//! and warnings hold for the FED file.

mod lists;

use std::collections::HashMap;

use quick_xml::escape::escape;

use self::lists::List;
use super::{Fault, INTERACTION_ROOT, Module, OBJECT_ROOT, Remarks};
use crate::error::{did_you_mean, nearest};

const KEYWORDS: [&str; 9] =
    ["fed", "spaces", "space", "dimension", "objects", "interactions", "class", "attribute", "parameter"];

pub(super) fn is_fed(text: &str) -> bool {
    text.trim_start().starts_with(['(', ';'])
}

pub(super) fn to_xml(text: &str, remarks: &mut Remarks) -> Result<String, Fault> {
    let fed = lists::parse(text, remarks)?;
    if fed.keyword != "fed" {
        return Err(fed.fault(format!("this is not a FED file: expected `(FED`, found `({:.60}`", fed.keyword)));
    }
    let mut writer = Writer { xml: String::new(), line: 1, spaces: HashMap::new(), owners: HashMap::new(), remarks };
    writer.survey(&fed)?;
    writer.list(&fed, &fed, "")?;
    Ok(writer.xml)
}

struct Writer<'a> {
    xml: String,
    line: u32,
    /// The dimensions of each routing space, by its name in lower case.
    spaces: HashMap<String, Vec<String>>,
    /// How many spaces have a dimension of this name.
    owners: HashMap<&'a str, usize>,
    remarks: &'a mut Remarks,
}

impl<'a> Writer<'a> {
    fn survey(&mut self, fed: &List<'a>) -> Result<(), Fault> {
        let spaces = || fed.all("spaces").flat_map(|spaces| spaces.all("space"));
        for dimension in spaces().flat_map(|space| space.all("dimension")) {
            *self.owners.entry(dimension.name()?).or_default() += 1;
        }
        for space in spaces() {
            let names =
                space.all("dimension").map(|each| self.dimension(space, each)).collect::<Result<Vec<_>, _>>()?;
            self.spaces.entry(space.name()?.to_lowercase()).or_default().extend(names);
        }
        Ok(())
    }

    /// Each space has dimensions of its own, and a FOM has one set of names for all.
    fn dimension(&self, space: &List<'_>, dimension: &List<'_>) -> Result<String, Fault> {
        let (space, name) = (space.name()?, dimension.name()?);
        let name = if self.owners[name] > 1 { format!("{space}.{name}") } else { name.to_owned() };
        Ok(name.replace([',', ' ', '\t'], "_"))
    }

    /// Writes `list`, which is in `parent`, which became the element `within`.
    fn list(&mut self, list: &List<'_>, parent: &List<'_>, within: &str) -> Result<(), Fault> {
        let element = match (within, &*list.keyword) {
            ("", _) => "objectModel",
            ("objectModel", "federation" | "fedversion") => "label",
            ("objectModel", "spaces") => "dimensions",
            ("objectModel", "objects") => "objects",
            ("objectModel", "interactions") => "interactions",
            ("dimensions", "space") => "space",
            ("space", "dimension") => "dimension",
            ("objects" | "objectClass", "class") => "objectClass",
            ("objectClass", "attribute") => "attribute",
            ("interactions" | "interactionClass", "class") => "interactionClass",
            ("interactionClass", "parameter") => "parameter",
            (_, keyword) if KEYWORDS.contains(&keyword) => {
                let List { keyword: outer, line, .. } = parent;
                let reason =
                    format!("`({keyword}` cannot be in `({outer}`, which opens on line {line}; check the brackets");
                return Err(list.fault(reason));
            }
            (_, keyword) => {
                let suggestion = || did_you_mean(nearest(keyword, KEYWORDS));
                self.remarks.add(list.line, || format!("`({keyword:.60}` is passed over{}", suggestion()));
                return Ok(());
            }
        };
        let is_written = !matches!(element, "label" | "space");
        self.xml.extend((self.line..list.line).map(|_| '\n'));
        self.line = list.line;
        if is_written {
            self.xml.extend(["<", element, ">"]);
        }
        let used = self.words(list, parent, element)?;
        if let Some(word) = list.words.get(used) {
            self.remarks.add(list.line, || format!("the words from `{word:.60}` on are passed over"));
        }
        if self.xml.len() > Module::MAX_BYTES {
            return Err(list.fault(format!("as XML, the module passes the limit of {} MiB", Module::MAX_BYTES >> 20)));
        }
        list.lists.iter().try_for_each(|inner| self.list(inner, list, element))?;
        if is_written {
            self.xml.extend(["</", element, ">"]);
        }
        Ok(())
    }

    /// Writes what the words of a list say, and gives how many have a meaning.
    fn words(&mut self, list: &List<'_>, parent: &List<'_>, element: &str) -> Result<usize, Fault> {
        match element {
            "label" => return Ok(usize::MAX),
            "space" => return Ok(1),
            "dimension" => self.leaf("name", &self.dimension(parent, list)?),
            "objectClass" | "interactionClass" | "attribute" | "parameter" => {
                let name = list.name()?;
                let in_root = parent.words.first().is_none_or(|parent| parent.to_lowercase().ends_with("root"));
                let standard = match (element, &*name.to_lowercase()) {
                    ("objectClass", "objectroot") if parent.keyword == "objects" => OBJECT_ROOT,
                    ("interactionClass", "interactionroot") if parent.keyword == "interactions" => INTERACTION_ROOT,
                    ("attribute", "privilegetodelete" | "privilegetodeleteobject") => "HLAprivilegeToDeleteObject",
                    ("objectClass" | "interactionClass", "manager") if in_root => {
                        let text = "is an ordinary class here; the management classes are under `HLAmanager`";
                        self.remarks.add(list.line, || format!("`{name}` {text}"));
                        name
                    }
                    _ => name,
                };
                self.leaf("name", standard);
            }
            _ => return Ok(0),
        }
        if !matches!(element, "attribute" | "interactionClass") {
            return Ok(1);
        }
        if let Some(space) = list.words.get(3) {
            match self.spaces.get(&space.to_lowercase()).map(|names| names.join(",")) {
                Some(names) => self.leaf("dimensions", &names),
                None => {
                    self.remarks.add(list.line, || format!("there is no space `{space:.60}`, so no region can use it"))
                }
            }
        }
        for (element, &word) in ["transportation", "order"].into_iter().zip(list.words.iter().skip(1)) {
            // CERTI's files put `FED_` before these.
            let standard = match word.to_lowercase().replace(['_', '-'], "").trim_start_matches("fed") {
                "reliable" => "HLAreliable",
                "besteffort" => "HLAbestEffort",
                "receive" => "Receive",
                "timestamp" => "TimeStamp",
                _ => word,
            };
            self.leaf(element, standard);
        }
        Ok(4)
    }

    fn leaf(&mut self, element: &str, text: &str) {
        self.xml.extend(["<", element, ">", &escape(text), "</", element, ">"]);
    }
}
