//! The failures that can change an answer.
//!
//! A failure takes paths away, so the best path usually stays the best unless the failure is on it. There are three
//! exceptions:
//!
//! - Under a limit on labels, a failure changes the IGP's shortest paths, and a better path may then fit the limit. The
//!   path in use still fits, because each of its segments is still the only shortest path.
//! - A domain that takes its nearest exit may take a better one when the nearest fails.
//! - The links behind a path key that cannot be expanded are not known.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::language::{ChangeTarget, Clause, Request};
use crate::pcc::{Obstacles, Pcc, Trace, depends_on_igp};
use crate::ted::{DomainIx, Method, Network};

/// The failures off the path that are tried for one request, times the links of the network. Each is a new computation
/// on a changed network.
pub const MAX_OFF_PATH_WORK: usize = 100_000_000;

/// Returns how many failures off the path are tried for one request.
pub fn off_path_limit(network: &Network) -> usize {
    MAX_OFF_PATH_WORK / network.links().len().max(1)
}

/// Returns the links, transit nodes and SRLGs of the answer's paths.
pub fn on_path(answer: &Trace, network: &Network) -> Vec<ChangeTarget> {
    let mut links = Vec::new();
    let mut nodes = Vec::new();
    for path in answer.paths() {
        links.extend(path.hops.iter().filter_map(|hop| hop.link()));
        nodes.extend(path.hops.iter().skip(1).filter_map(|hop| hop.from.node()));
    }
    let srlgs = links.iter().flat_map(|&link| network[link].srlgs.iter().copied());

    let mut targets: Vec<ChangeTarget> = links.iter().copied().map(ChangeTarget::Link).collect();
    targets.extend(nodes.into_iter().map(ChangeTarget::Node));
    targets.extend(srlgs.map(ChangeTarget::Srlg));
    targets.into_iter().unique().collect()
}

/// Returns the other links, transit nodes and SRLGs that are up, in the domains that the request may cross. Links that
/// are one physical link fail together, so one stands for all.
pub fn off_path(answer: &Trace, network: &Network) -> Vec<ChangeTarget> {
    let request = &answer.request;
    let used: FxHashSet<ChangeTarget> = on_path(answer, network).into_iter().collect();
    let mut links = Vec::new();
    let mut nodes = Vec::new();
    let mut srlgs = Vec::new();
    for (index, link) in network.links() {
        if !network.is_up(link) || !network.seen_from(link).any(|domain| may_cross(request, domain, network)) {
            continue;
        }
        let twins = network.same_circuit_links(index);
        if !twins.iter().any(|&twin| used.contains(&ChangeTarget::Link(twin))) {
            links.push(ChangeTarget::Link(twins.first().copied().unwrap_or(index)));
        }
        for end in link.ends {
            if !is_end(request, network[end].id) {
                nodes.push(ChangeTarget::Node(end));
            }
        }
        srlgs.extend(link.srlgs.iter().copied().map(ChangeTarget::Srlg));
    }
    [links, nodes, srlgs].concat().into_iter().filter(|target| !used.contains(target)).unique().collect()
}

fn is_end(request: &Request, router: std::net::IpAddr) -> bool {
    request.ends(0).contains(&router) || request.ends(1).contains(&router)
}

fn may_cross(request: &Request, domain: DomainIx, network: &Network) -> bool {
    request.via().is_none_or(|via| via.iter().any(|named| named.covers(network[domain].id)))
}

/// Returns whether the answer is ranked by its cost alone.
fn is_ranked_by_cost(request: &Request) -> bool {
    let avoids = request.clauses.iter().any(|(_, clause)| matches!(clause, Clause::Exclude { desired: true, .. }));
    !avoids && !request.is_maximal()
}

/// Returns whether one more failure, off the paths of `answer`, can change it. `answer` was found with `failed` down.
pub fn is_exposed_off_path(pcc: &mut Pcc, answer: &Trace, failed: &[ChangeTarget]) -> bool {
    let request = &answer.request;
    let network = pcc.network().clone();
    let takes_nearest_exit = network
        .domains()
        .any(|(index, domain)| domain.policy.method == Method::PerDomain && may_cross(request, index, &network));
    if takes_nearest_exit && !answer.paths().is_empty() {
        return true;
    }
    if answer.paths().iter().any(|path| !path.is_explicit()) {
        return true;
    }
    depends_on_igp(request) && is_limited_by_labels(pcc, answer, failed)
}

/// Returns whether the request may have a better answer without its limit on labels. If not, no failure gives one.
fn is_limited_by_labels(pcc: &mut Pcc, answer: &Trace, failed: &[ChangeTarget]) -> bool {
    let mut unlimited = answer.request.clone();
    for (_, clause) in &mut unlimited.clauses {
        if let Clause::Sr(depth) = clause {
            *depth = None;
        }
    }
    let best = pcc.run_excluding_expanded(&unlimited, Obstacles { failed, ..Obstacles::default() });
    if !best.is_proven() || best.cost() != answer.cost() {
        return true;
    }
    if best.paths().is_empty() || is_ranked_by_cost(&unlimited) {
        return false;
    }
    !best.paths().iter().map(|path| &path.hops).eq(answer.paths().iter().map(|path| &path.hops))
}
