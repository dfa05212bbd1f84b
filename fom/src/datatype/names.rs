//! Lists of names, and the forgiving match between a Rust name and a FOM's.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::OnceLock;

use crate::error::{did_you_mean, nearest};

/// The names of a record's fields, an enumeration's enumerators or a class's members.
pub(crate) struct Names {
    list: Vec<String>,
    exact: HashMap<String, usize>,
    /// By their letters and digits in lower case. Built when a name is first not found as it is.
    loose: OnceLock<HashMap<String, Vec<usize>>>,
}

impl Names {
    pub fn exact(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied()
    }

    /// Finds `name`, or else the only name that differs from it just in case and punctuation.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.exact(name).or_else(|| if let [only] = *self.alike(name) { Some(only) } else { None })
    }

    fn alike(&self, name: &str) -> &[usize] {
        fn letters(name: &str) -> String {
            name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
        }
        let loose = self.loose.get_or_init(|| {
            let mut loose = HashMap::<_, Vec<_>>::new();
            self.iter().enumerate().for_each(|(index, name)| loose.entry(letters(name)).or_default().push(index));
            loose
        });
        loose.get(&letters(name)).map_or(&[], Vec::as_slice)
    }

    /// Says why [`find`](Self::find) found no `kind` called `name` in `owner`.
    #[cold]
    pub fn not_found(&self, owner: &str, kind: &str, name: &str) -> String {
        if let [a, b, ..] = *self.alike(name) {
            return format!("`{name}` could be {kind} `{}` or `{}` of `{owner}`", self[a], self[b]);
        }
        let suggestion = nearest(name, self.iter().map(String::as_str));
        format!("`{owner}` has no {kind} `{name}`{}", did_you_mean(suggestion))
    }
}

impl Deref for Names {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.list
    }
}

impl<S: Into<String>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let list: Vec<String> = names.into_iter().map(Into::into).collect();
        // Reversed, so that the first of a repeated name is the one found.
        let exact = list.iter().enumerate().rev().map(|(index, name)| (name.clone(), index)).collect();
        Self { list, exact, loose: OnceLock::new() }
    }
}
