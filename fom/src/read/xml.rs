//! A small tree of XML elements, without namespace prefixes, comments or prose.

use std::borrow::Cow;
use std::collections::HashSet;

use quick_xml::Reader;
use quick_xml::escape::{escape, unescape};
use quick_xml::events::{BytesStart, Event};

use super::{Fault, Module};

/// Prose and pictures: most of a real FOM, and of no use to an RTI.
const SKIPPED: [&str; 4] = ["semantics", "modelIdentification", "updateCondition", "serviceUtilization"];

/// An XML element. The 2000 format writes as attributes what later formats write as child elements, so attributes
/// are held as children too.
pub(super) struct Element {
    pub name: Box<str>,
    pub line: u32,
    /// Tells it from the others of its module, and is the same at each reading.
    pub id: u32,
    is_attribute: bool,
    text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| &*child.name == name)
    }

    /// The element's text, unless it is blank or the standard's "not applicable".
    pub fn value(&self) -> Option<&str> {
        Some(self.text.trim()).filter(|text| !matches!(*text, "" | "NA"))
    }

    pub fn has_text(&self) -> bool {
        self.value().is_some()
    }

    /// Writes the element without those that `cuts` names. A class stays, and loses only how it travels.
    pub fn write(&self, cuts: &HashSet<u32>, attributes: &str, out: &mut String) {
        let is_cut = |child: &Element| match &*child.name {
            "xmlns" | "schemaLocation" | "noNamespaceSchemaLocation" => true,
            "objectClass" | "interactionClass" => false,
            "order" | "transportation" | "dimensions" => cuts.contains(&self.id),
            _ => cuts.contains(&child.id),
        };
        let kept = || self.children.iter().filter(|child| !is_cut(child));
        out.extend(["<", &self.name, attributes]);
        for attribute in kept().filter(|child| child.is_attribute) {
            out.extend([" ", &attribute.name, "=\"", &escape(&attribute.text), "\""]);
        }
        out.extend([">", &escape(self.text.trim())]);
        kept().filter(|child| !child.is_attribute).for_each(|child| child.write(cuts, "", out));
        out.extend(["</", &self.name, ">"]);
    }

    /// The value of the child called `name`.
    pub fn get<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        self.all(name).find_map(Element::value)
    }

    /// The text of each child called `name`, for places where `NA` is an ordinary word.
    pub fn texts<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.all(name).map(|child| child.text.trim()).filter(|text| !text.is_empty())
    }

    /// The name that the element defines.
    pub fn defined_name(&self) -> Result<String, Fault> {
        self.limited(self.texts("name").next().ok_or_else(|| self.fault(format!("<{}> has no name", self.name)))?)
    }

    /// Holds a name to the limit. Names are copied wherever they are inherited or referred to.
    pub fn limited(&self, name: &str) -> Result<String, Fault> {
        if name.len() > Module::MAX_NAME_BYTES {
            return Err(self.fault(format!("a name is longer than the limit of {} bytes", Module::MAX_NAME_BYTES)));
        }
        Ok(name.to_owned())
    }

    /// Each item of a list in the text takes as much memory as an element, so it counts as one.
    fn further_items(&self) -> usize {
        match &*self.name {
            "value" | "values" | "enumerator" => self.text.matches(',').count(),
            "dimension" | "dimensions" => self.text.split(',').flat_map(str::split_whitespace).skip(1).count(),
            _ => 0,
        }
    }

    pub fn fault(&self, reason: String) -> Fault {
        Fault { line: self.line, reason }
    }
}

/// Reads the root element. No DTD is read and no entity is defined, so nothing is loaded or multiplied.
pub(super) fn parse(text: &str) -> Result<Element, Fault> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut lines = Lines::new(text);
    let mut open: Vec<Element> = Vec::new();
    let mut skipped = 0;
    let mut room = Module::MAX_ELEMENTS;
    let mut root = None;
    loop {
        let line = lines.at(reader.buffer_position());
        let fault = |reason: String| Fault { line, reason };
        let event = reader.read_event().map_err(|error| Fault {
            line: lines.at(reader.error_position()),
            reason: format!("malformed XML: {error}"),
        })?;
        let content = match &event {
            Event::Start(_) if open.len() + skipped == Module::MAX_DEPTH => {
                return Err(fault(format!("elements nest deeper than the limit of {}", Module::MAX_DEPTH)));
            }
            Event::Start(_) if root.is_some() => return Err(fault("malformed XML: a second root element".into())),
            Event::Start(tag) => {
                let name = utf8(tag.local_name().into_inner());
                let is_prose = match open.last() {
                    Some(parent) if &*parent.name == "note" => !matches!(&*name, "label" | "name" | "semantics"),
                    Some(_) if in_notes(&open) => name != "note",
                    Some(_) => SKIPPED.contains(&&*name) || (name == "notes" && open.len() > 1),
                    None => false,
                };
                if skipped > 0 || is_prose {
                    skipped += 1;
                } else {
                    let is_note = in_notes(&open) || name == "notes";
                    open.push(start(tag, line, is_note, &mut room).map_err(fault)?);
                }
                continue;
            }
            Event::End(_) if skipped > 0 => {
                skipped -= 1;
                continue;
            }
            Event::End(_) => {
                open.last().map_or(Ok(()), |element| take(&mut room, element.further_items())).map_err(fault)?;
                match (open.pop(), open.last_mut()) {
                    (Some(element), Some(parent)) => parent.children.push(element),
                    (element, _) => root = element,
                }
                continue;
            }
            Event::Eof => {
                return match (open.last(), root) {
                    (Some(Element { name, line, .. }), _) => {
                        Err(fault(format!("the file ends inside <{name}>, which opens on line {line}")))
                    }
                    (None, root) => root.ok_or_else(|| fault("there is no XML here; expected <objectModel>".into())),
                };
            }
            _ if skipped > 0 => continue,
            Event::Text(text) => utf8(text),
            Event::CData(text) => utf8(text),
            Event::GeneralRef(name) => match resolve(&format!("&{};", utf8(name))) {
                Err(_) if in_notes(&open) => continue,
                text => text.map_err(fault)?.into(),
            },
            _ => continue,
        };
        let blank = content.trim().is_empty();
        match open.last_mut() {
            Some(element) if !blank || !element.text.is_empty() => element.text.push_str(&content),
            None if !blank => return Err(fault("malformed XML: text outside <objectModel>".into())),
            _ => {}
        }
    }
}

/// Notes are kept for the lengths that they give. They are mostly prose, so a slip in one is no error.
fn in_notes(open: &[Element]) -> bool {
    open.get(1).is_some_and(|table| &*table.name == "notes")
}

fn start(tag: &BytesStart<'_>, line: u32, is_note: bool, room: &mut usize) -> Result<Element, String> {
    take(room, 1)?;
    let (id, mut children) = (*room as u32, Vec::new());
    // The check for repeated attributes takes quadratic time.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = match attribute {
            Err(_) if is_note => break,
            attribute => attribute.map_err(|error| format!("malformed XML: {error}"))?,
        };
        take(room, 1)?;
        let name = match attribute.key.as_namespace_binding() {
            Some(_) => "xmlns".into(),
            None => utf8(attribute.key.local_name().into_inner()),
        };
        if is_note || !SKIPPED.contains(&&*name) {
            let text = match resolve(&utf8(&attribute.value)) {
                Err(_) if is_note || name == "notes" => String::new(),
                text => text?,
            };
            let (name, id) = (name.into(), *room as u32);
            let child = Element { name, line, id, is_attribute: true, text, children: Vec::new() };
            take(room, child.further_items())?;
            children.push(child);
        }
    }
    Ok(Element {
        name: utf8(tag.local_name().into_inner()).into(),
        line,
        id,
        is_attribute: false,
        text: String::new(),
        children,
    })
}

fn take(room: &mut usize, count: usize) -> Result<(), String> {
    let full = || format!("the module passes the limit of {} elements", Module::MAX_ELEMENTS);
    room.checked_sub(count).map(|left| *room = left).ok_or_else(full)
}

fn resolve(text: &str) -> Result<String, String> {
    unescape(text).map(Cow::into_owned).map_err(|error| format!("only XML's own entities are expanded: {error}"))
}

fn utf8(bytes: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(bytes)
}

/// Turns rising byte offsets into line numbers in one pass.
pub(super) struct Lines<'a> {
    text: &'a [u8],
    offset: usize,
    line: u32,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text: text.as_bytes(), offset: 0, line: 1 }
    }

    pub fn at(&mut self, offset: u64) -> u32 {
        let end = (offset as usize).clamp(self.offset, self.text.len());
        let ends_line =
            |&i: &usize| self.text[i] == b'\n' || (self.text[i] == b'\r' && self.text.get(i + 1) != Some(&b'\n'));
        self.line += (self.offset..end).filter(ends_line).count() as u32;
        self.offset = end;
        self.line
    }
}
