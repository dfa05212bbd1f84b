//! The bracketed lists that a FED file is made of.

use crate::Module;
use crate::read::xml::Lines;
use crate::read::{Fault, Remarks};

/// `(keyword word... (list)...)`.
pub(super) struct List<'a> {
    pub line: u32,
    /// In lower case.
    pub keyword: String,
    pub words: Vec<&'a str>,
    pub lists: Vec<List<'a>>,
}

impl<'a> List<'a> {
    pub fn all(&self, keyword: &str) -> impl Iterator<Item = &List<'a>> {
        self.lists.iter().filter(move |list| list.keyword == keyword)
    }

    pub fn name(&self) -> Result<&'a str, Fault> {
        match self.words.first() {
            None => Err(self.fault(format!("`({}` has no name", self.keyword))),
            Some(name) if name.len() > Module::MAX_NAME_BYTES => {
                Err(self.fault(format!("a name is longer than the limit of {} bytes", Module::MAX_NAME_BYTES)))
            }
            Some(name) => Ok(name),
        }
    }

    pub fn fault(&self, reason: String) -> Fault {
        Fault { line: self.line, reason }
    }
}

/// DOS editors end a file with Ctrl-Z.
fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{1a}'
}

/// Reads the one outermost list. A semicolon starts a comment.
pub(super) fn parse<'a>(text: &'a str, remarks: &mut Remarks) -> Result<List<'a>, Fault> {
    let (mut lines, mut rest) = (Lines::new(text), text);
    let (mut open, mut root) = (Vec::<List<'a>>::new(), None);
    for _ in 0..Module::MAX_ELEMENTS {
        rest = rest.trim_start_matches(is_space);
        let line = lines.at((text.len() - rest.len()) as u64);
        let fault = |reason: String| Err(Fault { line, reason });
        let length = match rest.chars().next() {
            None => {
                return match (open.last(), root) {
                    (Some(List { keyword, line, .. }), _) => {
                        fault(format!("the file ends inside `({keyword:.60}`, which opens on line {line}"))
                    }
                    (None, Some(root)) => Ok(root),
                    (None, None) => fault("there are only comments here; expected `(FED`".into()),
                };
            }
            Some(';') => rest.find(['\r', '\n']).unwrap_or(rest.len()),
            Some('(' | ')') => 1,
            Some('"') => match rest[1..].find(['"', '\r', '\n']).filter(|&at| rest[1 + at..].starts_with('"')) {
                Some(at) => at + 2,
                None => return fault("a quotation mark is not closed on its line".into()),
            },
            Some(_) => rest.find(|c| is_space(c) || "();".contains(c)).unwrap_or(rest.len()),
        };
        let token;
        (token, rest) = rest.split_at(length);
        match (token, open.last_mut()) {
            _ if token.starts_with(';') => {}
            ("(" | ")", None) if root.is_some() => {
                return fault(format!("`{token}` comes after the end of `(FED`; is there a `)` too many?"));
            }
            ("(", _) => {
                if open.len() == Module::MAX_DEPTH {
                    return fault(format!("lists nest deeper than the limit of {}", Module::MAX_DEPTH));
                }
                open.push(List { line, keyword: String::new(), words: Vec::new(), lists: Vec::new() });
            }
            (")", _) => match (open.pop(), open.last_mut()) {
                (Some(list), Some(parent)) => parent.lists.push(list),
                (None, _) => return fault("`)` closes nothing".into()),
                (list, None) => root = list,
            },
            (_, Some(list)) if list.keyword.is_empty() => list.keyword = token.to_lowercase(),
            (_, Some(list)) if list.lists.is_empty() => list.words.push(token.trim_matches('"')),
            _ => remarks.add(line, || format!("the word `{token:.60}` is passed over")),
        }
    }
    let reason = format!("the module passes the limit of {} words and brackets", Module::MAX_ELEMENTS);
    Err(Fault { line: lines.at((text.len() - rest.len()) as u64), reason })
}
