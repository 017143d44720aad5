//! The domains that a sequence can pass without crossing any domain twice. A domain behind a single transit domain is
//! not among them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ids::DomainId;
use crate::ted::Directory;

/// A domain in the depth-first search. Visits are numbered in the order in which they begin.
struct DomainVisit {
    domain: DomainId,
    parent: usize,
    /// The earliest visit that this domain, or one below it in the search tree, is adjacent to.
    low: usize,
}

/// A visit that has not finished.
struct OpenVisit {
    number: usize,
    untried: Vec<DomainId>,
}

/// Returns the domains on any loop-free sequence from `first` to `last` through open domains, whatever the direction of
/// their links.
///
/// With a link added from `last` to `first`, each such sequence is a cycle through that link. So the domains are the
/// biconnected component of the link (Hopcroft and Tarjan).
pub fn passable(
    first: DomainId,
    last: DomainId,
    is_open: impl Fn(DomainId) -> bool,
    directory: &Directory,
) -> FxHashSet<DomainId> {
    let visits = depth_first(first, last, |domain| {
        let adjacent = directory.after(domain).chain(directory.before(domain));
        adjacent.filter(|&other| other == last || is_open(other)).collect()
    });

    // A domain is in its parent's component if its subtree is adjacent to a visit before the parent.
    let mut component = FxHashSet::from_iter([first, last]);
    for visit in &visits[2..] {
        if visit.low < visit.parent && component.contains(&visits[visit.parent].domain) {
            component.insert(visit.domain);
        }
    }
    component
}

/// Searches from `first`, as if it had been reached from `last`. Those two are visits 1 and 0.
fn depth_first(first: DomainId, last: DomainId, neighbors: impl Fn(DomainId) -> Vec<DomainId>) -> Vec<DomainVisit> {
    let mut visits =
        vec![DomainVisit { domain: last, parent: 0, low: 0 }, DomainVisit { domain: first, parent: 0, low: 0 }];
    let mut numbers = FxHashMap::from_iter([(last, 0), (first, 1)]);
    let mut stack = vec![OpenVisit { number: 1, untried: neighbors(first) }];

    while let Some(open) = stack.last_mut() {
        let current = open.number;
        let Some(next) = open.untried.pop() else {
            let DomainVisit { parent, low, .. } = visits[current];
            visits[parent].low = visits[parent].low.min(low);
            stack.pop();
            continue;
        };

        if let Some(&number) = numbers.get(&next) {
            visits[current].low = visits[current].low.min(number);
        } else {
            numbers.insert(next, visits.len());
            stack.push(OpenVisit { number: visits.len(), untried: neighbors(next) });
            visits.push(DomainVisit { domain: next, parent: current, low: current });
        }
    }
    visits
}
