//! Turns FOM names into Rust identifiers.

use std::collections::HashMap;

use heck::{ToSnakeCase, ToUpperCamelCase};

const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum extern false \
    final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct \
    super trait true try type typeof unsafe unsized use virtual where while yield";

/// The identifiers given out in one module, struct or enum, each with the last number that was put after it.
#[derive(Default)]
pub(super) struct Scope(HashMap<String, usize>);

impl Scope {
    /// A module's scope, where the names that generated code relies on are taken.
    pub fn module() -> Self {
        Self(["Box", "Option", "String", "Vec"].map(|name| (name.to_owned(), 1)).into())
    }

    /// For a type or variant.
    pub fn camel(&mut self, name: &str) -> String {
        let name = letters(name).to_upper_camel_case();
        self.claim(if name.starts_with(char::is_alphabetic) && name != "Self" { name } else { format!("N{name}") })
    }

    /// For a field.
    pub fn snake(&mut self, name: &str) -> String {
        let name = letters(name).to_snake_case();
        self.claim(match name {
            _ if !name.starts_with(char::is_alphabetic) => format!("n{name}"),
            _ if KEYWORDS.split(' ').any(|keyword| keyword == name) => format!("{name}_"),
            _ => name,
        })
    }

    fn claim(&mut self, name: String) -> String {
        let (mut candidate, mut number) = (name.clone(), self.0.get(&name).copied().unwrap_or(1));
        while self.0.contains_key(&candidate) {
            number += 1;
            candidate = format!("{name}{number}");
        }
        self.0.insert(candidate.clone(), 1);
        self.0.insert(name, number);
        candidate
    }
}

/// Keeps digits and Latin letters, and marks the end of the standard's prefix, which runs into the next word.
fn letters(name: &str) -> String {
    let name = name.strip_prefix("HLA").map_or_else(|| name.to_owned(), |rest| format!("Hla {rest}"));
    let keep = |c: char| c.is_ascii_alphanumeric() || (c.is_alphabetic() && ('À'..='ÿ').contains(&c));
    name.chars().map(|c| if keep(c) { c } else { ' ' }).collect()
}
