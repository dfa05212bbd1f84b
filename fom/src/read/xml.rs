//! A small tree of XML elements, without namespace prefixes, comments or prose.

use std::borrow::Cow;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::{Fault, Module};

/// Prose and pictures: most of a real FOM, and of no use to an RTI.
const SKIPPED: [&str; 5] = ["semantics", "modelIdentification", "notes", "updateCondition", "serviceUtilization"];

/// An XML element. The 2000 format writes as attributes what later formats write as child elements, so attributes
/// are held as children too.
pub(super) struct Element {
    pub name: Box<str>,
    pub line: u32,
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
    let mut lines = Lines { text: text.as_bytes(), offset: 0, line: 1 };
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
                if skipped > 0 || (!open.is_empty() && SKIPPED.contains(&&*utf8(tag.local_name().into_inner()))) {
                    skipped += 1;
                } else {
                    open.push(start(tag, line, &mut room).map_err(fault)?);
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
            Event::GeneralRef(name) => resolve(&format!("&{};", utf8(name))).map_err(fault)?.into(),
            _ => continue,
        };
        let blank = content.trim().is_empty();
        match open.last_mut() {
            Some(element) if !blank || !element.text.is_empty() => element.text.push_str(&content),
            None if content.trim_start().starts_with("(FED") => {
                return Err(fault("this is an HLA 1.3 FED file; convert it to IEEE 1516 XML".into()));
            }
            None if !blank => return Err(fault("malformed XML: text outside <objectModel>".into())),
            _ => {}
        }
    }
}

fn start(tag: &BytesStart<'_>, line: u32, room: &mut usize) -> Result<Element, String> {
    take(room, 1)?;
    let mut children = Vec::new();
    // The check for repeated attributes takes quadratic time.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| format!("malformed XML: {error}"))?;
        take(room, 1)?;
        let name = match attribute.key.as_namespace_binding() {
            Some(_) => "xmlns".into(),
            None => utf8(attribute.key.local_name().into_inner()),
        };
        if !SKIPPED.contains(&&*name) {
            let text = resolve(&utf8(&attribute.value))?;
            let child = Element { name: name.into(), line, text, children: Vec::new() };
            take(room, child.further_items())?;
            children.push(child);
        }
    }
    Ok(Element { name: utf8(tag.local_name().into_inner()).into(), line, text: String::new(), children })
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
struct Lines<'a> {
    text: &'a [u8],
    offset: usize,
    line: u32,
}

impl Lines<'_> {
    fn at(&mut self, offset: u64) -> u32 {
        let end = (offset as usize).clamp(self.offset, self.text.len());
        let ends_line =
            |&i: &usize| self.text[i] == b'\n' || (self.text[i] == b'\r' && self.text.get(i + 1) != Some(&b'\n'));
        self.line += (self.offset..end).filter(ends_line).count() as u32;
        self.offset = end;
        self.line
    }
}
