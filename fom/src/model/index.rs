//! Finds members and dimensions by name.

use std::sync::OnceLock;

/// The positions of a list's items, sorted by their keys at the first search.
#[derive(Default)]
pub(super) struct Index(OnceLock<Vec<u32>>);

impl Index {
    pub fn find<'a: 'k, 'k, T, K: Ord>(&self, items: &'a [T], key: impl Fn(&'k T) -> K, wanted: K) -> Option<&'a T> {
        let key_at = |&position: &u32| key(&items[position as usize]);
        let sorted = self.0.get_or_init(|| {
            let mut positions: Vec<_> = (0..items.len() as u32).collect();
            positions.sort_unstable_by_key(key_at);
            positions
        });
        sorted.binary_search_by_key(&wanted, key_at).ok().map(|at| &items[sorted[at] as usize])
    }
}
