//! A hop that names only its router does not say which of several parallel links it takes. Those are chosen that fit
//! the request and the PCE's totals, so that a PCE is never accused of what it may not have done.

use itertools::Itertools;

use super::hop::{Hop, Over};
use super::path::Path;
use super::verify::{breaks, faults, in_force, unmet, uses};
use crate::language::{Clause, Request};
use crate::ted::{LinkIx, Network};

/// The most ways of choosing that are tried.
const MAX_CHOICES: usize = 1024;

/// A hop that could be over any of several links.
struct Fork {
    path: usize,
    hop: usize,
    /// The likeliest first.
    links: Vec<LinkIx>,
}

/// Settles the links of `paths`, and gives the hops at which one had to be assumed.
pub fn settle(paths: &mut [Path], request: &Request, network: &Network) -> Vec<Hop> {
    let forks = paths.iter().enumerate().flat_map(|(number, path)| {
        let fork =
            move |hop: usize| Some(Fork { path: number, hop, links: candidates(path, hop, number, request, network)? });
        (0..path.hops.len()).filter_map(fork)
    });
    let forks = forks.collect_vec();
    let take = |paths: &mut [Path], choice: &[LinkIx]| {
        forks.iter().zip(choice).for_each(|(fork, &link)| paths[fork.path].hops[fork.hop].over = Over::Link(link));
        paths.iter_mut().for_each(|path| path.refine_totals(network));
    };
    let choices = forks.iter().map(|fork| fork.links.iter().copied()).multi_cartesian_product();
    let best = choices.take(MAX_CHOICES).min_by_key(|choice| {
        take(paths, choice);
        (paths.iter().flat_map(|path| path.differences(network)).count(), faults(paths, request, network).len())
    });
    take(paths, &best.unwrap_or_default());
    for fork in &forks {
        let (path, number) = (&paths[fork.path], if request.diversity().is_some() { fork.path % 2 } else { 0 });
        paths[fork.path].unmet = unmet(path, request, number, |clause| path.unmet.contains(clause), network);
    }
    forks.iter().map(|fork| paths[fork.path].hops[fork.hop]).collect()
}

/// `None` if the ERO names the link, or there is no other.
fn candidates(path: &Path, at: usize, number: usize, request: &Request, network: &Network) -> Option<Vec<LinkIx>> {
    let hop = path.hops[at];
    let named = network[hop.link()?].interfaces;
    let is_named =
        path.ero.iter().filter_map(|entry| entry.item.as_interface()).any(|interface| named.contains(&interface));
    if is_named || !path.labels.is_empty() {
        return None;
    }
    let over = |link: LinkIx| Hop { over: Over::Link(link), ..hop };
    let crossed = request.via().unwrap_or(&path.domains);
    let place = |link: LinkIx| {
        let domain = network[network[link].domain?].id;
        crossed.iter().position(|named| named.covers(domain))
    };
    // A path never goes back to a domain that it has left.
    let reached = path.hops[..at].iter().filter_map(|hop| place(hop.link()?)).max().unwrap_or(0);
    let on_sequence =
        |link: LinkIx| crossed.is_empty() || network[link].domain.is_none() || place(link) >= Some(reached);
    let links = network
        .links_between(hop.from.node()?, hop.to.node()?)
        .filter(|&link| over(link).attributes(network).is_some())
        .collect_vec();
    let clauses = in_force(request, if request.diversity().is_some() { number % 2 } else { 0 });
    let order = |&link: &LinkIx| {
        let alone = Path { start: hop.from, hops: vec![over(link)], ..path.clone() };
        let is_local = |clause: &Clause| {
            matches!(clause, Clause::Exclude { .. } | Clause::Bandwidth(_) | Clause::Color(..) | Clause::Bidirectional)
        };
        let is_unfit =
            !on_sequence(link) || clauses.iter().any(|clause| is_local(clause) && breaks(&alone, clause, network));
        let is_avoided = |clause: &&Clause| matches!(**clause, Clause::Exclude { what, between, .. } if uses(&alone, what, between, network));
        (is_unfit, clauses.iter().any(is_avoided), alone.sum(request.metric(), network))
    };
    (links.len() > 1).then(|| links.into_iter().sorted_by_cached_key(order).collect())
}
