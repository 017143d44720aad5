//! Holds a path against its request, as far as the path is spelt out and the topology known.

use super::path::{Hop, Over, Path, Stop};
use crate::ids::DomainId;
use crate::language::{Between, Clause, Request, What};
use crate::ted::Network;

/// Whether the path uses what an exclusion names, within the exclusion's stretch.
pub fn uses(path: &Path, what: What, between: Option<Between>, network: &Network) -> bool {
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
        own.into_iter().chain(homes).any(|home| {
            domain.covers(network[home].id) && (path.domains.is_empty() || path.domains.contains(&network[home].id))
        })
    };
    if let (What::Domain(domain), None) = (what, between)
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
            What::Node(router) => ends.contains(&router),
            What::Link(excluded) => hop.link() == Some(excluded),
            What::Interface(address) => addresses.any(|own| own == address) || hop.to == Stop::Address(address),
            What::Prefix(net) => addresses.chain(ends).any(|address| net.contains(&address)),
            What::Srlg(id) => link.is_some_and(|link| link.srlgs.contains(&id)),
            What::SrlgsOf(other) => {
                link.is_some_and(|link| link.srlgs.iter().any(|srlg| network[other].srlgs.contains(srlg)))
            }
            What::Domain(domain) => in_domain(hop, domain),
            What::Key(key) => hop.over == Over::Key(key),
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
                || ((!path.is_explicit() || matches!(what, What::Key(_))) && said(clause))
        }
        _ => false,
    };
    request.clauses_for(number).filter(given_up).cloned().collect()
}
