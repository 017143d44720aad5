//! Grouping that keeps the order of the database.

use rustc_hash::FxHashMap;

/// Returns the items grouped by key, in the order in which the keys first come. No group is empty.
pub fn grouped<K: std::hash::Hash + Eq, T>(items: impl Iterator<Item = (K, T)>) -> Vec<Vec<T>> {
    let mut index_of_key = FxHashMap::default();
    let mut groups = Vec::<Vec<T>>::new();
    for (key, item) in items {
        let index = *index_of_key.entry(key).or_insert(groups.len());
        match groups.get_mut(index) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}
