//! The domains that a sequence can pass without crossing any twice. One behind a single transit domain is not among them.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ids::DomainId;
use crate::ted::Directory;

struct Visit {
    domain: DomainId,
    parent: usize,
    /// The earliest visit that it, or one below it, touches.
    low: usize,
}

/// On the way from `first` to `last` through `open` domains, whichever way their links run. They are the biconnected
/// component of a link between those two (Hopcroft and Tarjan).
pub fn passable(
    [first, last]: [DomainId; 2],
    open: impl Fn(DomainId) -> bool,
    directory: &Directory,
) -> FxHashSet<DomainId> {
    let neighbours = |domain: DomainId| {
        directory
            .after(domain)
            .chain(directory.before(domain))
            .filter(|&other| other == last || open(other))
            .collect_vec()
    };
    let mut visits = vec![Visit { domain: last, parent: 0, low: 0 }, Visit { domain: first, parent: 0, low: 0 }];
    let (mut numbers, mut stack) = (FxHashMap::from_iter([(last, 0), (first, 1)]), vec![(1, neighbours(first))]);
    while let Some((at, rest)) = stack.last_mut() {
        let (at, next) = (*at, rest.pop());
        match next.map(|next| (next, numbers.get(&next).copied())) {
            Some((_, Some(number))) => visits[at].low = visits[at].low.min(number),
            Some((domain, None)) => {
                numbers.insert(domain, visits.len());
                stack.push((visits.len(), neighbours(domain)));
                visits.push(Visit { domain, parent: at, low: at });
            }
            None => {
                let Visit { parent, low, .. } = visits[at];
                visits[parent].low = visits[parent].low.min(low);
                stack.pop();
            }
        }
    }
    let mut inside = FxHashSet::from_iter([first, last]);
    for visit in &visits[2..] {
        if visit.low < visit.parent && inside.contains(&visits[visit.parent].domain) {
            inside.insert(visit.domain);
        }
    }
    inside
}
