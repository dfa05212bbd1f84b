use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Error;

const MAX_BYTES: u64 = 16 << 20;

/// Reads a text file of up to 16 MiB as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, and
/// with any line ending, which becomes `\n`.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let name = path.display().to_string();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::new(&name, format!("cannot be read: {error}")))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Error::new(name, format!("is larger than the limit of {} MiB", MAX_BYTES >> 20)));
    }
    decode(&name, &bytes)
}

fn decode(name: &str, bytes: &[u8]) -> Result<String, Error> {
    // No TOML file holds a NUL, so one among the first two bytes can only be half of a UTF-16 unit.
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, _, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let mut text = String::with_capacity(bytes.len() * 3 + 16);
    let mut decoder = encoding.new_decoder_without_bom_handling();
    match decoder.decode_to_string_without_replacement(&bytes[mark..], &mut text, true).0 {
        DecoderResult::InputEmpty => Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")),
        _ => Err(Error::new(
            format!("{name}:{}", text.matches('\n').count() + 1),
            format!("this line is not valid {}; save the file as UTF-8", encoding.name()),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_forms_read_like_the_clean_one() {
        let windows = "a = 'é'\r\nb = 2\r\n";
        let marked = format!("\u{feff}{windows}");
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
        for bytes in [marked.clone().into_bytes(), little(&marked), big(&marked), little(windows), big(windows)] {
            assert_eq!(decode("f", &bytes).unwrap(), "a = 'é'\nb = 2\n");
        }
    }

    #[test]
    fn a_code_page_is_refused_at_its_line() {
        assert_eq!(decode("f.toml", b"a = 1\nb = '\xe9'").unwrap_err().place(), "f.toml:2");
    }
}
