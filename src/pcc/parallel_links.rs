//! A hop that names only its router does not say which of several parallel links it takes. Those are chosen that fit
//! the request and the PCE's totals, so that a PCE is never accused of what it may not have done.

use itertools::Itertools;

use super::hop::{Hop, Over};
use super::path::Path;
use super::verify::{breaks, faults, in_force, path_number, unmet, uses};
use crate::ids::DomainId;
use crate::language::{Clause, Request};
use crate::ted::{LinkIx, Network};

/// The most combinations of links that are tried.
const MAX_CHOICES: usize = 1024;

/// A hop that could be over any of several links.
struct Fork {
    path: usize,
    hop: usize,
    /// The likeliest first.
    links: Vec<LinkIx>,
}

/// Chooses the links of `paths`, and returns the hops at which one had to be assumed.
///
/// The best combination has the fewest totals that differ from the PCE's, and then the fewest faults. Of equally good
/// ones the first wins, which has the likeliest links.
pub fn settle(paths: &mut [Path], request: &Request, network: &Network) -> Vec<Hop> {
    let mut forks = Vec::new();
    for (position, path) in paths.iter().enumerate() {
        for hop in 0..path.hops.len() {
            if let Some(links) = candidates(path, hop, path_number(position, request), request, network) {
                forks.push(Fork { path: position, hop, links });
            }
        }
    }

    let combinations = forks.iter().map(|fork| fork.links.iter().copied()).multi_cartesian_product();
    let best = combinations.take(MAX_CHOICES).min_by_key(|links| {
        take_links(paths, &forks, links, network);
        let differing_totals = paths.iter().flat_map(|path| path.differences(network)).count();
        (differing_totals, faults(paths, request, network).len())
    });
    take_links(paths, &forks, &best.unwrap_or_default(), network);

    // Other links may give up other `avoid` clauses.
    for fork in &forks {
        let path = &paths[fork.path];
        let number = path_number(fork.path, request);
        paths[fork.path].unmet = unmet(path, request, number, |clause| path.unmet.contains(clause), network);
    }
    forks.iter().map(|fork| paths[fork.path].hops[fork.hop]).collect()
}

/// Puts each fork on its link in `links`.
fn take_links(paths: &mut [Path], forks: &[Fork], links: &[LinkIx], network: &Network) {
    for (fork, &link) in forks.iter().zip(links) {
        paths[fork.path].hops[fork.hop].over = Over::Link(link);
    }
    for path in paths {
        path.refine_totals(network);
    }
}

/// Returns the links that the hop at `hop_index` of path `path_number` could take, the likeliest first. Returns `None`
/// if the ERO or the labels name the link, or if there is no other.
fn candidates(
    path: &Path,
    hop_index: usize,
    path_number: usize,
    request: &Request,
    network: &Network,
) -> Option<Vec<LinkIx>> {
    let hop = path.hops[hop_index];
    if path.names_link(hop.link()?, network) || !path.labels.is_empty() {
        return None;
    }

    // A link has no attributes in a direction that is down or does not exist.
    let mut links = network.links_between(hop.from.node()?, hop.to.node()?).collect_vec();
    links.retain(|&link| Hop { over: Over::Link(link), ..hop }.attributes(network).is_some());
    if links.len() < 2 {
        return None;
    }

    // A path never goes back to a domain that it has left.
    let sequence = request.via().unwrap_or(&path.domains);
    let earlier_links = path.hops[..hop_index].iter().filter_map(Hop::link);
    let furthest_domain = earlier_links.filter_map(|link| position_in(sequence, link, network)).max().unwrap_or(0);

    // Links that fit the request come first, then those that it does not avoid, and then those of lower cost.
    let clauses = in_force(request, path_number);
    links.sort_by_cached_key(|&link| {
        let one_hop = Path { start: hop.from, hops: vec![Hop { over: Over::Link(link), ..hop }], ..path.clone() };
        let is_on_sequence = sequence.is_empty()
            || network[link].domain.is_none()
            || position_in(sequence, link, network).is_some_and(|domain| domain >= furthest_domain);
        let is_forbidden =
            clauses.iter().any(|clause| judges_single_links(clause) && breaks(&one_hop, clause, network));
        // This matches `avoid` as well as `exclude`.
        let is_avoided = clauses.iter().any(|clause| match **clause {
            Clause::Exclude { what, between, .. } => uses(&one_hop, what, between, network),
            _ => false,
        });
        (!is_on_sequence || is_forbidden, is_avoided, one_hop.sum(request.metric(), network))
    });
    Some(links)
}

/// Returns the position of the link's domain in a domain sequence.
fn position_in(sequence: &[DomainId], link: LinkIx, network: &Network) -> Option<usize> {
    let domain = network[network[link].domain?].id;
    sequence.iter().position(|named| named.covers(domain))
}

/// Returns whether one link by itself can violate the clause.
fn judges_single_links(clause: &Clause) -> bool {
    matches!(clause, Clause::Exclude { .. } | Clause::Bandwidth(_) | Clause::Color(..) | Clause::Bidirectional)
}
