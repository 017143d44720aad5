//! Makes names unique by numbering those that repeat.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::text::fold;

/// A longer name is cut to this many characters.
const MAX_NAME: usize = 200;

/// Names that differ in more than letter case.
pub struct UniqueNames {
    taken: FxHashSet<String>,
    /// The last number tried after each name.
    numbers: FxHashMap<String, usize>,
}

impl UniqueNames {
    pub fn besides<'a>(taken: impl Iterator<Item = &'a str>) -> Self {
        Self { taken: taken.map(fold).collect(), numbers: FxHashMap::default() }
    }

    /// Returns `wanted` with single spaces. If that is taken, it gets the first free suffix of `-2`, `-3` and so on.
    pub fn take(&mut self, wanted: &str) -> String {
        let mut wanted = wanted.split_whitespace().join(" ");
        wanted.truncate(wanted.char_indices().nth(MAX_NAME).map_or(wanted.len(), |(end, _)| end));
        let mut name = if wanted.is_empty() { "unnamed".into() } else { wanted.clone() };
        while !self.taken.insert(fold(&name)) {
            let tried = self.numbers.entry(fold(&wanted)).or_insert(1);
            *tried += 1;
            name = format!("{wanted}-{tried}");
        }
        name
    }
}
