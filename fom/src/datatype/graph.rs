//! Walks over datatypes that refer to one another. None recurses, as a module decides how long the chains are.

use std::collections::HashSet;

use super::TypeId;

/// All that can be reached from `pending`, itself included.
pub(crate) fn reach(mut pending: Vec<TypeId>, next: impl Fn(TypeId) -> Vec<TypeId>) -> HashSet<TypeId> {
    let mut reached = HashSet::new();
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            pending.extend(next(id));
        }
    }
    reached
}

/// For each datatype, a number that it shares with just those that it both reaches and is reached by. This is
/// Kosaraju's algorithm.
pub(crate) fn cycles(edges: &[Vec<TypeId>]) -> Vec<Option<TypeId>> {
    let mut reversed = vec![Vec::new(); edges.len()];
    let (mut seen, mut finished) = (vec![false; edges.len()], Vec::new());
    let mut pending: Vec<_> = (0..edges.len()).map(|id| (id, false)).collect();
    while let Some((id, leaving)) = pending.pop() {
        if leaving {
            finished.push(id);
        } else if !std::mem::replace(&mut seen[id], true) {
            pending.push((id, true));
            for &next in &edges[id] {
                reversed[next].push(id);
                pending.push((next, false));
            }
        }
    }
    let mut cycle = vec![None; edges.len()];
    for &first in finished.iter().rev() {
        let mut pending = vec![first];
        while let Some(id) = pending.pop() {
            if cycle[id].is_none() {
                cycle[id] = Some(first);
                pending.extend(&reversed[id]);
            }
        }
    }
    cycle
}
