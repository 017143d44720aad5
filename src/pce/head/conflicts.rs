//! What only the first PCE can see: an ABR, an SRLG or a link that is used from two domains.

use std::net::IpAddr;
use std::ops::Add;

use itertools::Itertools;

use crate::cspf::Overlap;
use crate::pce::model::itinerary::DomainRange;
use crate::pce::model::query::{Exclusion, PathRequest, Query};
use crate::pce::model::reply::Branch;
use crate::pcep::{Attribute, Diversity, Item};
use crate::ted::Directory;

/// `None` if `set` is a valid answer. Otherwise, stricter plans such that every valid answer suits one of them and
/// `set` suits none. From the place `unproven_domains` on, the branches may use SRLGs that they do not tell of.
pub fn ways_out(
    plan: &Query,
    set: &[Branch],
    unproven_domains: Option<usize>,
    directory: &Directory,
) -> Option<Vec<Query>> {
    let stricter = |at: usize, more: Vec<Exclusion>| {
        let mut plan = plan.clone();
        plan.requests[at].exclusions.extend(more);
        plan
    };
    // A PCE that ignores an exclusion would be given it again without end.
    let is_new =
        |at: usize, more: &[Exclusion]| !more.iter().all(|exclusion| plan.requests[at].exclusions.contains(exclusion));
    if set.len() == 1 && !directory.has_abrs() {
        return None;
    }
    let abrs: Vec<Vec<IpAddr>> = set.iter().map(|branch| abrs(branch, directory)).collect();
    for (at, request) in plan.requests.iter().enumerate() {
        if let Some(&router) = abrs[at].iter().duplicates().next() {
            let ways = single_visits(request, router, directory).into_iter().filter(|more| is_new(at, more));
            return Some(ways.map(|more| stricter(at, more)).collect());
        }
    }
    let ([first, second], [one, two]) = (set, &plan.requests[..]) else { return None };
    let is_common_end =
        |router: IpAddr| [one, two].iter().all(|request| [request.source, request.destination].contains(&router));
    let nodes = abrs[0].iter().filter(|&&router| {
        plan.diversity.contains(Diversity::NODE) && abrs[1].contains(&router) && !is_common_end(router)
    });
    let risks = first.risks.iter().filter(|risk| second.risks.contains(risk)).cloned();
    let mut shared = nodes.map(|&router| as_node(router)).chain(risks);
    let untold = || untold_srlg(plan, set, unproven_domains?, directory);
    let both = shared.find(|item| !plan.conceded.contains(item)).or_else(untold)?;
    let conceding = plan
        .is_maximal
        .then(|| Query { conceded: [&plan.conceded[..], std::slice::from_ref(&both)].concat(), ..plan.clone() });
    let (more, sides) = (vec![Exclusion::of(both)], 0..if plan.is_symmetric() { 1 } else { 2 });
    Some(sides.filter(|&at| is_new(at, &more)).map(|at| stricter(at, more.clone())).chain(conceding).collect())
}

/// What the plan's concessions count as.
pub fn conceded(plan: &Query) -> Overlap {
    let count = |item: &Item| match item {
        Item::Srlg(_) => Overlap::SRLG,
        Item::Prefix(_, Attribute::NODE) => Overlap::NODE,
        _ => Overlap::LINK,
    };
    plan.conceded.iter().map(count).fold(Overlap::default(), Add::add)
}

/// Stricter plans, such that every answer in which path number `at` is not `branch` suits one of them.
pub fn other_ways(plan: &Query, at: usize, branch: &Branch, directory: &Directory) -> Vec<Query> {
    let is_link = |item: &&Item| {
        item.as_interface().is_some() && item.as_host().is_none_or(|id| directory.homes(id).next().is_none())
    };
    let links = branch.hops.iter().map(|hop| &hop.item).filter(is_link).cloned().map(Exclusion::of);
    let without = |link: Exclusion| {
        let mut plan = plan.clone();
        plan.requests[at].exclusions.push(link);
        plan
    };
    links.filter(|link| !plan.requests[at].exclusions.contains(link)).map(without).collect()
}

/// An SRLG that both paths might use, for all that is known of the domains from `place` on. Only its exclusion from
/// one of them settles that.
fn untold_srlg(plan: &Query, set: &[Branch], place: usize, directory: &Directory) -> Option<Item> {
    let silent = plan.first().domains().split_off(place);
    let theirs = || silent.iter().flat_map(|&domain| directory.shared_srlgs(domain)).map(Item::Srlg);
    let may_have = |risk: &Item| {
        matches!(risk, Item::Srlg(_))
            && (silent.iter().any(|&domain| directory.is_external(domain)) || theirs().contains(risk))
    };
    let ours = set.iter().flat_map(|branch| &branch.risks).filter(|risk| may_have(risk)).cloned();
    let is_open = |srlg: &Item| {
        !plan.conceded.contains(srlg)
            && plan.requests.iter().all(|request| !request.exclusions.contains(&Exclusion::of(srlg.clone())))
    };
    ours.chain(theirs().duplicates()).find(is_open)
}

fn as_node(router: IpAddr) -> Item {
    Item::Prefix(router.into(), Attribute::NODE)
}

/// The nodes of `branch` that are in several domains, in order.
fn abrs(branch: &Branch, directory: &Directory) -> Vec<IpAddr> {
    let routers = branch.hops.iter().map(|hop| directory.router(hop.item.as_interface()?)).dedup().flatten();
    routers.filter(|&router| directory.homes(router).nth(1).is_some()).collect()
}

/// A loop-free path is at `router` once: on one leg, and in one run of consecutive domains that all hold it. Gives,
/// for each such visit, the exclusions that bar the router everywhere else.
fn single_visits(request: &PathRequest, router: IpAddr, directory: &Directory) -> Vec<Vec<Exclusion>> {
    let (gaps, domains) = (request.gaps(), request.domains());
    let holds = |gap: &(usize, usize)| directory.is_in(router, domains[gap.0]);
    let visits = gaps.chunk_by(|a, b| a.1 == b.1 && holds(a) == holds(b)).filter(|run| holds(&run[0]));
    let elsewhere = |visit: &[(usize, usize)]| {
        // The link into a domain belongs to the gap before it.
        let allowed = |gap: &(usize, usize)| visit.contains(gap) || (gap.0 + 1, gap.1) == visit[0];
        let bar = |&(place, leg): &(usize, usize)| Exclusion {
            leg: Some(leg),
            stretch: DomainRange::at(&request.sequence, place),
            ..Exclusion::of(as_node(router))
        };
        gaps.iter().filter(|gap| !allowed(gap)).map(bar).collect()
    };
    visits.map(elsewhere).collect()
}
