//! Names and notes, made fit for messages and logs.

/// The longest name, activity note or reason, in characters.
pub(crate) const MAX_TEXT: usize = 256;

/// Makes a federate's own words fit for other people's logs and terminals.
pub(crate) fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).take(MAX_TEXT).collect()
}

/// `a, b, c, d, e and 7 more`.
pub(crate) fn list_names(mut names: impl Iterator<Item = String>) -> String {
    let first = names.by_ref().take(5).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}
