//! Finds a module's character encoding.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Fault;

/// Decodes a module. Editors re-save files without updating the XML declaration, so the bytes are trusted before it.
pub(super) fn decode(source: &[u8]) -> Result<Cow<'_, str>, Fault> {
    let (encoding, body) = match (Encoding::for_bom(source), source) {
        (Some((encoding, bom)), _) if encoding == UTF_8 => return Ok(mostly_utf8(&source[bom..])),
        (Some((encoding, bom)), _) => (encoding, &source[bom..]),
        (None, [0, 1..=255, ..]) => (UTF_16BE, source),
        (None, [1..=255, 0, ..]) => (UTF_16LE, source),
        (None, _) => match declared(source) {
            Some(encoding) if str::from_utf8(source).is_err() => (encoding, source),
            _ => return Ok(mostly_utf8(source)),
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

/// Reads UTF-8, and any other byte as Windows-1252, which covers Latin-1. A quotation mark pasted into a description
/// then does not change how the names are read.
fn mostly_utf8(source: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(source) {
        return text.into();
    }
    let chunks = source.utf8_chunks();
    chunks
        .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
        .collect::<String>()
        .into()
}

/// The legacy encoding that the XML declaration names, if any.
fn declared(source: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&source[..source.len().min(200)]);
    let (declaration, _) = head.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|found| ![UTF_8, UTF_16BE, UTF_16LE].contains(found))
}
