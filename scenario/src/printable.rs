//! Text from files, agents and peers, made fit for a terminal.

use std::borrow::Cow;
use std::fmt::Write;

/// `text` as part of one line: whatever could end the line, steer a terminal or reorder what it shows is written as
/// in JSON, such as `\n` or `\u001b`.
pub fn printable(text: &str) -> Cow<'_, str> {
    escape(text, steers)
}

fn steers(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Like [`printable`], for a name in an error: it also shows what cannot be seen, and leaves out a long middle.
pub(crate) fn legible(text: &str) -> String {
    const END: usize = 200;
    let show = |text| escape(text, |it| steers(it) || is_invisible(it));
    match (text.char_indices().nth(END), text.char_indices().nth_back(END)) {
        (Some((head, _)), Some((tail, _))) if head < tail => {
            format!("{}...{}", show(&text[..head]), show(&text[tail..]))
        }
        _ => show(text).into_owned(),
    }
}

/// Shows what cannot be seen, and keeps the lines.
pub(crate) fn visible(text: &str) -> Cow<'_, str> {
    escape(text, |it| (steers(it) && !matches!(it, '\n' | '\t')) || is_invisible(it))
}

fn is_invisible(character: char) -> bool {
    Lookalike::of(character).is_some_and(|it| it.plain.trim().is_empty())
}

fn escape(text: &str, is_escaped: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&is_escaped) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len() + 16);
    for character in text.chars() {
        match character {
            _ if !is_escaped(character) => escaped.push(character),
            '\n' | '\r' | '\t' => escaped.extend(character.escape_default()),
            _ => _ = write!(escaped, "\\u{:04x}", u32::from(character)),
        }
    }
    escaped.into()
}

/// A character that a web page, a word processor or an input method puts in place of a plain one.
pub(crate) struct Lookalike {
    character: char,
    name: &'static str,
    plain: &'static str,
}

impl Lookalike {
    fn of(character: char) -> Option<Self> {
        let (name, plain) = match character {
            '\0'..='\x7f' => return None,
            '\u{a0}' | '\u{2007}' | '\u{202f}' => ("a no-break space", " "),
            _ if character.is_whitespace() => ("a special space", " "),
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}' => {
                ("an invisible character", "")
            }
            '“' | '”' | '„' | '«' | '»' | '＂' => ("a typographic quote", "\""),
            '‘' | '’' | '‚' | '´' => ("a typographic quote", "'"),
            '\u{2010}'..='\u{2015}' | '−' | '－' => ("a typographic dash", "-"),
            '＝' => ("a full-width sign", "="),
            '，' => ("a full-width sign", ","),
            '．' => ("a full-width sign", "."),
            '：' => ("a full-width sign", ":"),
            '＃' => ("a full-width sign", "#"),
            '［' => ("a full-width sign", "["),
            '］' => ("a full-width sign", "]"),
            _ => return None,
        };
        Some(Self { character, name, plain })
    }

    /// Names the one that spoils `line`, if the line `is_sound` with plain characters in place of them all. That is
    /// the first from the byte `near` on, since a string earlier in the line may hold one rightly.
    pub(crate) fn blame(line: &str, near: usize, is_sound: impl FnOnce(&str) -> bool) -> Option<String> {
        let found = || line.char_indices().filter_map(|(at, it)| Some((at, Self::of(it)?)));
        let (at, Self { character, name, plain }) =
            found().find(|(at, _)| *at >= near).or_else(|| found().next_back())?;
        let mut mended = String::new();
        line.chars().for_each(|it| mended += Self::of(it).map_or(&*it.encode_utf8(&mut [0; 4]), |it| it.plain));
        let advice = match plain {
            "" => "delete it".to_owned(),
            " " => "type a plain space in its place".to_owned(),
            _ => format!("type {plain} in its place"),
        };
        let (column, code) = (line[..at].chars().count() + 1, u32::from(character));
        is_sound(&mended).then(|| format!("column {column} has {name} (U+{code:04X}); {advice}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printable_text_is_one_line_that_reads_back_as_json() {
        let text = "é\n\r\t\x1b[2J\x07\x7f\u{85}\u{9b}\u{2028}\u{202e}日本";
        let shown = printable(text);
        assert!(shown.chars().all(|it| it.is_ascii_graphic() || it.is_alphabetic()), "{shown:?}");
        assert_eq!(serde_json::from_str::<String>(&format!("\"{shown}\"")).unwrap(), text);
    }
}
