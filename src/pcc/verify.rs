//! Holds a path against its request, as far as the path is spelt out and the topology known.

use itertools::Itertools;

use super::hop::{Hop, Over, Stop};
use super::path::Path;
use crate::ids::DomainId;
use crate::language::{Between, Clause, ColorRule, Excludable, Request, Words};
use crate::ted::{Metric, Network};

/// Whether the path uses what an exclusion names, within the exclusion's stretch.
pub fn uses(path: &Path, what: Excludable, between: Option<Between>, network: &Network) -> bool {
    let place_of = |router| path.stops().position(|stop| stop.id(network) == router);
    let hops = match between {
        Some(Between::Stops(from, to)) => {
            place_of(from).zip(place_of(to)).and_then(|(from, to)| path.hops.get(from..to)).unwrap_or(&[])
        }
        _ => &path.hops,
    };
    let in_domain = |hop: &Hop, domain: DomainId| {
        let own = hop.link().and_then(|link| network[link].domain);
        let homes = hop
            .from
            .node()
            .into_iter()
            .flat_map(|node| network[node].domains.iter().copied())
            .filter(|_| own.is_none());
        let is_crossed = |id: &DomainId| path.domains.is_empty() || path.domains.contains(id);
        let homes = own.into_iter().chain(homes).map(|home| network[home].id).filter(is_crossed).collect_vec();
        // A stretch that is not spelt out may leave an ABR in any of its domains.
        let covered = homes.iter().filter(|&&home| domain.covers(home)).count();
        covered > 0 && (hop.link().is_some() || covered == homes.len())
    };
    if let (Excludable::Domain(domain), None) = (what, between)
        && path.domains.iter().any(|&crossed| domain.covers(crossed))
    {
        return true;
    }
    let in_stretch =
        |hop: &&Hop| if let Some(Between::Domains(domain, _)) = between { in_domain(hop, domain) } else { true };
    hops.iter().filter(in_stretch).any(|hop| {
        let (link, ends) = (hop.link().map(|link| &network[link]), [hop.from, hop.to].map(|stop| stop.id(network)));
        let mut addresses = link.into_iter().flat_map(|link| link.addresses).flatten();
        match what {
            Excludable::Node(router) => ends.contains(&router),
            Excludable::Link(excluded) => hop.link().is_some_and(|own| network.is_twin(own, excluded)),
            Excludable::Interface(address) => addresses.any(|own| own == address) || hop.to == Stop::Address(address),
            Excludable::Prefix(net) => addresses.chain(ends).any(|address| net.contains(&address)),
            Excludable::Srlg(id) => link.is_some_and(|link| link.srlgs.contains(&id)),
            Excludable::SrlgsOf(other) => {
                link.is_some_and(|link| link.srlgs.iter().any(|srlg| network[other].srlgs.contains(srlg)))
            }
            Excludable::Domain(domain) => in_domain(hop, domain),
            Excludable::Key(key) => hop.over == Over::Key(key),
        }
    })
}

/// The avoidances of path number `number` that it is seen to give up, or that its PCE `said` it may have.
pub fn unmet(
    path: &Path,
    request: &Request,
    number: usize,
    said: impl Fn(&Clause) -> bool,
    network: &Network,
) -> Vec<Clause> {
    let given_up = |clause: &&Clause| match **clause {
        Clause::Exclude { desired: true, what, between } => {
            uses(path, what, between, network)
                || ((!path.is_explicit() || matches!(what, Excludable::Key(_))) && said(clause))
        }
        _ => false,
    };
    request.clauses_for(number).filter(given_up).cloned().collect()
}

/// What is wrong with `paths` as the answer to `request`. Real PCEs ignore constraints without a word.
pub fn faults(paths: &[Path], request: &Request, network: &Network) -> Vec<String> {
    let pair = request.diversity().is_some();
    let mut faults = Vec::new();
    for (at, path) in paths.iter().enumerate() {
        let number = if pair { at % 2 } else { 0 };
        let last = path.stops().last().filter(|last| last.id(network) != request.ends(number)[1]);
        // With no topology, the last address may be one of the destination's interfaces.
        faults.extend(last.and_then(Stop::node).map(|last| format!("it ends at {}", network[last].name)));
        faults.extend(
            path.stops().duplicates().next().map(|twice| format!("it passes through {} twice", twice.name(network))),
        );
        let clauses = in_force(request, number);
        let broken = clauses.iter().filter(|clause| breaks(path, clause, network));
        faults.extend(broken.map(|clause| format!("it ignores `{}`", clause.words(network))));
        let broken_back = clauses.iter().filter(|clause| {
            clauses.contains(&&Clause::Bidirectional) && is_over_on_the_way_back(path, clause, network)
        });
        faults.extend(broken_back.map(|clause| format!("its reverse direction exceeds `{}`", clause.words(network))));
    }
    if let (Some(kinds), [one, two, ..]) = (request.diversity().filter(|_| !request.is_maximal()), paths) {
        let shared = one.to_stay_off(kinds, request.ends(1), network).any(|what| uses(two, what, None, network));
        faults.extend(shared.then(|| format!("the two paths ignore `{}`", Clause::Diverse(kinds).words(network))));
    }
    faults.into_iter().unique().collect()
}

/// The clauses for path number `number` that no later one replaces.
pub fn in_force(request: &Request, number: usize) -> Vec<&Clause> {
    let clauses = request.clauses_for(number).collect_vec();
    let stands = |&(at, clause): &(usize, &&Clause)| {
        !clause.is_exclusive() || !clauses[at + 1..].iter().any(|later| later.clashes_with(clause))
    };
    clauses.iter().enumerate().filter(stands).map(|(_, &clause)| clause).collect()
}

fn is_over_on_the_way_back(path: &Path, clause: &Clause, network: &Network) -> bool {
    let Clause::Max(metric, limit) = *clause else { return false };
    let back = path.hops.iter().filter_map(|hop| Hop { from: hop.to, to: hop.from, ..*hop }.attributes(network));
    back.map(|way| u64::from(way.metric(metric))).sum::<u64>() > limit
}

pub fn breaks(path: &Path, clause: &Clause, network: &Network) -> bool {
    let mut ways = path.hops.iter().filter_map(|hop| hop.attributes(network));
    let all_known = path.stops().all(|stop| stop.node().is_some());
    match *clause {
        Clause::Exclude { desired: false, what: Excludable::Key(_), .. } => false,
        Clause::Exclude { desired: false, what, between } => uses(path, what, between, network),
        // What is still free is the PCE's to know; what a link could ever carry is ours too.
        Clause::Bandwidth(bandwidth) => ways.any(|way| way.bandwidth.on_wire() < bandwidth.on_wire()),
        Clause::Color(ColorRule::Exclude, mask) => ways.any(|way| way.colors & mask != 0),
        Clause::Color(ColorRule::Any, mask) => ways.any(|way| way.colors & mask == 0),
        Clause::Color(ColorRule::All, mask) => ways.any(|way| way.colors & mask != mask),
        Clause::Max(Metric::Hops, limit) if path.total(Metric::Hops).is_none() => path.hops.len() as u64 > limit,
        Clause::Max(metric, limit) => path.total(metric).is_some_and(|total| total > limit),
        Clause::Through(ref stops) => {
            path.is_explicit()
                && !path.stops().map(|stop| stop.id(network)).filter(|id| stops.contains(id)).eq(stops.iter().copied())
        }
        Clause::Sr(depth) => path.labels.is_empty() || depth.is_some_and(|depth| path.labels.len() > depth.into()),
        Clause::Bidirectional => path.links().any(|link| network[link].directions[1].is_none()),
        Clause::Via(ref via) => {
            let is_in = |stop: Stop, domain: &DomainId| stop.node().is_some_and(|node| network.is_in(node, *domain));
            let in_order = path.stops().try_fold(0, |place, stop| (place..via.len()).find(|&at| is_in(stop, &via[at])));
            let skips = || path.is_explicit() && !via.iter().all(|domain| path.stops().any(|stop| is_in(stop, domain)));
            all_known && (in_order.is_none() || skips())
        }
        _ => false,
    }
}
