//! Finds a module's character encoding.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Fault;

/// Decodes a module. Editors re-save files without updating the XML declaration, so the bytes are trusted before it.
pub(super) fn decode(source: &[u8]) -> Result<Cow<'_, str>, Fault> {
    let (encoding, body) = match (Encoding::for_bom(source), source) {
        (Some((encoding, bom)), _) => (encoding, &source[bom..]),
        (None, [0, 1..=255, ..]) => (UTF_16BE, source),
        (None, [1..=255, 0, ..]) => (UTF_16LE, source),
        (None, _) => match str::from_utf8(source) {
            Ok(text) => return Ok(text.into()),
            // Windows-1252 covers all the printable characters of Latin-1.
            Err(_) => (declared(source).unwrap_or(WINDOWS_1252), source),
        },
    };
    match encoding.decode_without_bom_handling(body) {
        (text, false) => Ok(text),
        (text, true) => {
            let line = text.chars().take_while(|&c| c != char::REPLACEMENT_CHARACTER).filter(|&c| c == '\n').count();
            Err(Fault { line: line as u32 + 1, reason: format!("the text is not valid {}", encoding.name()) })
        }
    }
}

/// The legacy encoding that the XML declaration names, if any.
fn declared(source: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&source[..source.len().min(200)]);
    let (declaration, _) = head.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|found| ![UTF_8, UTF_16BE, UTF_16LE].contains(found))
}
