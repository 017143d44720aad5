//! Checks a path against its request, as far as the path lists its links and the topology is known.

use itertools::Itertools;

use super::hop::{Hop, Over, PathStop};
use super::path::Path;
use crate::ids::DomainId;
use crate::language::{Between, Clause, ColorRule, Excludable, Request, Words};
use crate::ted::{Metric, Network};

/// Returns whether the path uses what an exclusion names, within the section that the exclusion applies to.
pub fn uses(path: &Path, what: Excludable, between: Option<Between>, network: &Network) -> bool {
    match between {
        None => {
            if let Excludable::Domain(domain) = what
                && path.domains.iter().any(|&crossed| domain.covers(crossed))
            {
                return true;
            }
            path.hops.iter().any(|hop| hop_uses(hop, what, path, network))
        }
        Some(Between::Stops(from, to)) => {
            let first = path.stops().position(|stop| stop.id(network) == from);
            let last = path.stops().position(|stop| stop.id(network) == to);
            let Some((first, last)) = first.zip(last) else { return false };
            let section = path.hops.get(first..last).unwrap_or(&[]);
            section.iter().any(|hop| hop_uses(hop, what, path, network))
        }
        Some(Between::Domains(domain, _)) => {
            let mut section = path.hops.iter().filter(|hop| is_in_domain(hop, domain, path, network));
            section.any(|hop| hop_uses(hop, what, path, network))
        }
    }
}

/// Returns whether one hop of `path` uses `what`.
fn hop_uses(hop: &Hop, what: Excludable, path: &Path, network: &Network) -> bool {
    let link = hop.link().map(|link| &network[link]);
    let routers = [hop.from.id(network), hop.to.id(network)];
    let interfaces = link.map_or([None, None], |link| link.addresses);
    match what {
        Excludable::Node(router) => routers.contains(&router),
        Excludable::Link(excluded) => hop.link().is_some_and(|taken| network.is_same_circuit(taken, excluded)),
        Excludable::Interface(address) => interfaces.contains(&Some(address)) || hop.to == PathStop::Address(address),
        Excludable::Prefix(net) => interfaces.iter().flatten().chain(&routers).any(|address| net.contains(address)),
        Excludable::Srlg(id) => link.is_some_and(|link| link.srlgs.contains(&id)),
        Excludable::SrlgsOf(other) => {
            link.is_some_and(|link| link.srlgs.iter().any(|srlg| network[other].srlgs.contains(srlg)))
        }
        Excludable::Domain(domain) => is_in_domain(hop, domain, path, network),
        Excludable::Key(key) => hop.over == Over::Key(key),
    }
}

/// Returns whether a hop of `path` is certain to be in `domain`.
fn is_in_domain(hop: &Hop, domain: DomainId, path: &Path, network: &Network) -> bool {
    // A hop is in the domain of its link. Without such a domain, it counts in those of the router that it leaves.
    let link_domain = hop.link().and_then(|link| network[link].domain);
    let candidates = match (&link_domain, hop.from.node()) {
        (None, Some(node)) => &network[node].domains[..],
        _ => link_domain.as_slice(),
    };

    let mut is_any_inside = false;
    let mut is_any_outside = false;
    for &candidate in candidates {
        let id = network[candidate].id;
        let is_crossed = path.domains.is_empty() || path.domains.contains(&id);
        if is_crossed && domain.covers(id) {
            is_any_inside = true;
        } else if is_crossed {
            is_any_outside = true;
        }
    }
    // A section whose links are not listed may leave an ABR in any of its domains.
    is_any_inside && (hop.link().is_some() || !is_any_outside)
}

/// Returns the `avoid` clauses that path `number` gives up. Where the path does not show it, the PCE is believed:
/// `is_reported` tells whether the PCE reported a clause as given up.
pub fn unmet(
    path: &Path,
    request: &Request,
    number: usize,
    is_reported: impl Fn(&Clause) -> bool,
    network: &Network,
) -> Vec<Clause> {
    let mut given_up = Vec::new();
    for clause in request.clauses_for(number) {
        let Clause::Exclude { desired: true, what, between } = *clause else { continue };
        let may_be_unseen = !path.is_explicit() || matches!(what, Excludable::Key(_));
        if uses(path, what, between, network) || (may_be_unseen && is_reported(clause)) {
            given_up.push(clause.clone());
        }
    }
    given_up
}

/// Returns which of the request's paths the answer's path at `position` is: 0, or 1 for the second of a pair.
pub fn path_number(position: usize, request: &Request) -> usize {
    if request.diversity().is_some() { position % 2 } else { 0 }
}

/// Returns what is wrong with `paths` as the answer to `request`. Real PCEs ignore constraints without reporting it.
pub fn faults(paths: &[Path], request: &Request, network: &Network) -> Vec<String> {
    let mut faults = Vec::new();
    for (position, path) in paths.iter().enumerate() {
        faults.extend(faults_of_path(path, path_number(position, request), request, network));
    }

    if let Some(kinds) = request.diversity()
        && !request.is_maximal()
        && let [first, second, ..] = paths
        && first.diversity_exclusions(kinds, request.ends(1), network).any(|what| uses(second, what, None, network))
    {
        faults.push(format!("the two paths ignore `{}`", Clause::Diverse(kinds).words(network)));
    }
    faults.into_iter().unique().collect()
}

/// Returns a description of each fault of `path`. `path_index` says which of the request's paths it answers.
fn faults_of_path(path: &Path, path_index: usize, request: &Request, network: &Network) -> Vec<String> {
    let mut faults = Vec::new();

    // With no topology, the last address may be one of the destination's interfaces, so only a known node counts.
    let [_, destination] = request.ends(path_index);
    if let Some(PathStop::Node(last)) = path.stops().last()
        && network[last].id != destination
    {
        faults.push(format!("it ends at {}", network[last].name));
    }
    if let Some(repeated) = path.stops().duplicates().next() {
        faults.push(format!("it passes through {} twice", repeated.name(network)));
    }

    let clauses = in_force(request, path_index);
    for clause in &clauses {
        if breaks(path, clause, network) {
            faults.push(format!("it ignores `{}`", clause.words(network)));
        }
    }
    if clauses.contains(&&Clause::Bidirectional) {
        for clause in &clauses {
            if exceeds_bound_in_reverse(path, clause, network) {
                faults.push(format!("its reverse direction exceeds `{}`", clause.words(network)));
            }
        }
    }
    faults
}

/// Returns the clauses for path `number` that no later clause replaces.
pub fn in_force(request: &Request, number: usize) -> Vec<&Clause> {
    let clauses = request.clauses_for(number).collect_vec();
    let mut kept = Vec::new();
    for (position, &clause) in clauses.iter().enumerate() {
        let later_clauses = &clauses[position + 1..];
        let is_replaced = clause.is_exclusive() && later_clauses.iter().any(|later| later.clashes_with(clause));
        if !is_replaced {
            kept.push(clause);
        }
    }
    kept
}

fn exceeds_bound_in_reverse(path: &Path, clause: &Clause, network: &Network) -> bool {
    let Clause::Max(metric, limit) = *clause else { return false };
    let mut total = 0;
    for hop in &path.hops {
        let reversed = Hop { from: hop.to, over: hop.over, to: hop.from };
        if let Some(attributes) = reversed.attributes(network) {
            total += u64::from(attributes.metric(metric));
        }
    }
    total > limit
}

/// Returns whether the path is seen to violate `clause`.
pub fn breaks(path: &Path, clause: &Clause, network: &Network) -> bool {
    let mut known_links = path.hops.iter().filter_map(|hop| hop.attributes(network));
    match *clause {
        Clause::Exclude { desired: false, what: Excludable::Key(_), .. } => false,
        Clause::Exclude { desired: false, what, between } => uses(path, what, between, network),
        // Only the PCE knows what is still free, but the topology has what a link could ever carry.
        Clause::Bandwidth(bandwidth) => known_links.any(|link| link.bandwidth.on_wire() < bandwidth.on_wire()),
        Clause::Color(ColorRule::Exclude, mask) => known_links.any(|link| link.colors & mask != 0),
        Clause::Color(ColorRule::Any, mask) => known_links.any(|link| link.colors & mask == 0),
        Clause::Color(ColorRule::All, mask) => known_links.any(|link| link.colors & mask != mask),
        Clause::Max(Metric::Hops, limit) if path.total(Metric::Hops).is_none() => path.hops.len() as u64 > limit,
        Clause::Max(metric, limit) => path.total(metric).is_some_and(|total| total > limit),
        Clause::Through(ref waypoints) => {
            let visited = path.stops().map(|stop| stop.id(network)).filter(|id| waypoints.contains(id));
            path.is_explicit() && !visited.eq(waypoints.iter().copied())
        }
        Clause::Sr(depth) => path.labels.is_empty() || depth.is_some_and(|depth| path.labels.len() > depth.into()),
        Clause::Bidirectional => path.links().any(|link| network[link].directions[1].is_none()),
        Clause::Via(ref via) => leaves_sequence(path, via, network),
        _ => false,
    }
}

/// Returns whether the path is seen to leave the domains of `via`, to take them out of order, or to skip one.
fn leaves_sequence(path: &Path, via: &[DomainId], network: &Network) -> bool {
    let nodes: Option<Vec<_>> = path.stops().map(PathStop::node).collect();
    let Some(nodes) = nodes else { return false };

    // Each node must be in the domain that the path has reached, or in a later one.
    let mut reached = 0;
    for &node in &nodes {
        match (reached..via.len()).find(|&position| network.is_in(node, via[position])) {
            Some(position) => reached = position,
            None => return true,
        }
    }
    path.is_explicit() && !via.iter().all(|&domain| nodes.iter().any(|&node| network.is_in(node, domain)))
}
