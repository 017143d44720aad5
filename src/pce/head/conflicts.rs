//! What only the first PCE can see: an ABR, an SRLG or a link that is used from two domains.

use std::net::IpAddr;

use itertools::Itertools;

use crate::cspf::Overlap;
use crate::pce::model::itinerary::DomainRange;
use crate::pce::model::query::{Exclusion, PathRequest, Query};
use crate::pce::model::reply::Branch;
use crate::pcep::{Diversity, Item, SubobjectAttribute};
use crate::ted::Directory;

/// Returns `None` if `set` is a valid answer. Otherwise returns stricter plans, such that every valid answer suits one
/// of them and `set` suits none. From the position `srlgs_unreported_from` on, the branches may use SRLGs that they do
/// not report.
pub fn resolve_conflict(
    plan: &Query,
    set: &[Branch],
    srlgs_unreported_from: Option<usize>,
    directory: &Directory,
) -> Option<Vec<Query>> {
    // A single path can have only one conflict, which is to visit an ABR twice.
    if set.len() == 1 && !directory.has_abrs() {
        return None;
    }

    // A path that visits an ABR twice has a loop.
    let abrs: Vec<Vec<IpAddr>> = set.iter().map(|branch| abrs_on(branch, directory)).collect();
    for (path, request) in plan.requests.iter().enumerate() {
        if let Some(&router) = abrs[path].iter().duplicates().next() {
            let alternatives = single_visits(request, router, directory).into_iter();
            return Some(alternatives.filter_map(|exclusions| with_exclusions(plan, path, exclusions)).collect());
        }
    }

    // The paths of a pair may share something, or may have an unreported SRLG in common.
    if set.len() != 2 || plan.requests.len() != 2 {
        return None;
    }
    let shared = match first_shared(plan, set, &abrs) {
        Some(shared) => shared,
        // The pair is valid if every SRLG is reported, or if no unreported one can be shared.
        None => unreported_srlg(plan, set, srlgs_unreported_from?, directory)?,
    };
    Some(plans_for_shared(plan, shared))
}

/// Returns `plan` with more exclusions for one path, or `None` if it has them all already. Without that check, a PCE
/// that ignores an exclusion would be given it again without end.
fn with_exclusions(plan: &Query, path: usize, exclusions: Vec<Exclusion>) -> Option<Query> {
    if exclusions.iter().all(|exclusion| plan.requests[path].exclusions.contains(exclusion)) {
        return None;
    }
    let mut stricter = plan.clone();
    stricter.requests[path].exclusions.extend(exclusions);
    Some(stricter)
}

/// Returns the first ABR, SRLG or link that both paths of `pair` use although the plan does not allow it.
fn first_shared(plan: &Query, pair: &[Branch], abrs: &[Vec<IpAddr>]) -> Option<Item> {
    if plan.diversity.contains(Diversity::NODE) {
        for &router in abrs[0].iter().filter(|router| abrs[1].contains(router)) {
            let is_end_of_both =
                plan.requests.iter().all(|request| request.source == router || request.destination == router);
            let node = node_item(router);
            if !is_end_of_both && !plan.allowed_shared.contains(&node) {
                return Some(node);
            }
        }
    }
    pair[0].risks.iter().find(|risk| pair[1].risks.contains(risk) && !plan.allowed_shared.contains(risk)).cloned()
}

/// Returns a plan that excludes `shared` from the first path, one that excludes it from the second and, if overlap is
/// allowed, one that concedes it to both.
fn plans_for_shared(plan: &Query, shared: Item) -> Vec<Query> {
    // If the paths are interchangeable, the second plan would mirror the first.
    let paths = if plan.is_symmetric() { 1 } else { 2 };
    let mut plans = Vec::new();
    for path in 0..paths {
        if let Some(stricter) = with_exclusions(plan, path, vec![Exclusion::of(shared.clone())]) {
            plans.push(stricter);
        }
    }

    if plan.is_maximal {
        let mut conceding = plan.clone();
        conceding.allowed_shared.push(shared);
        plans.push(conceding);
    }
    plans
}

/// Returns the overlap of what the plan concedes to both paths.
pub fn conceded_overlap(plan: &Query) -> Overlap {
    let mut total = Overlap::default();
    for item in &plan.allowed_shared {
        let overlap = match item {
            Item::Srlg(_) => Overlap::SRLG,
            Item::Prefix(_, SubobjectAttribute::NODE) => Overlap::NODE,
            _ => Overlap::LINK,
        };
        total = total + overlap;
    }
    total
}

/// Returns stricter plans, such that every answer in which the path of index `path` is not `branch` suits one of them.
/// Each excludes one link of the branch.
pub fn plans_without_branch(plan: &Query, path: usize, branch: &Branch, directory: &Directory) -> Vec<Query> {
    let mut plans = Vec::new();
    for hop in &branch.hops {
        let is_router = hop.item.as_host().is_some_and(|id| directory.domains_of(id).next().is_some());
        let is_link = hop.item.as_interface().is_some() && !is_router;
        if is_link && let Some(stricter) = with_exclusions(plan, path, vec![Exclusion::of(hop.item.clone())]) {
            plans.push(stricter);
        }
    }
    plans
}

/// Returns an SRLG that both paths might use, for all that is known of the domains from `position` on. Only its
/// exclusion from one of the paths settles that.
fn unreported_srlg(plan: &Query, set: &[Branch], position: usize, directory: &Directory) -> Option<Item> {
    let domains = plan.first().domains().split_off(position);
    let possible = domains.iter().flat_map(|&domain| directory.shared_srlgs(domain)).map(Item::Srlg).collect_vec();
    // The directory does not know the SRLGs of an external domain, so that may have any.
    let any_is_possible = domains.iter().any(|&domain| directory.is_external(domain));

    // One path may use an SRLG in a domain that reports it, and the other path in a domain that does not.
    for risk in set.iter().flat_map(|branch| &branch.risks) {
        if matches!(risk, Item::Srlg(_)) && (any_is_possible || possible.contains(risk)) && is_unsettled(plan, risk) {
            return Some(risk.clone());
        }
    }
    // Or the two paths may use it in two domains that do not report it.
    possible.into_iter().duplicates().find(|srlg| is_unsettled(plan, srlg))
}

/// Returns whether the plan neither concedes `srlg` nor excludes it from a path.
fn is_unsettled(plan: &Query, srlg: &Item) -> bool {
    let exclusion = Exclusion::of(srlg.clone());
    !plan.allowed_shared.contains(srlg) && plan.requests.iter().all(|request| !request.exclusions.contains(&exclusion))
}

fn node_item(router: IpAddr) -> Item {
    Item::Prefix(router.into(), SubobjectAttribute::NODE)
}

/// Returns the nodes of `branch` that are in several domains, in order. Consecutive hops at one router are one visit.
fn abrs_on(branch: &Branch, directory: &Directory) -> Vec<IpAddr> {
    let routers = branch.hops.iter().map(|hop| directory.router(hop.item.as_interface()?)).dedup().flatten();
    routers.filter(|&router| directory.domains_of(router).nth(1).is_some()).collect()
}

/// One gap of the IRO, and whether its domain has the router in question.
#[derive(PartialEq, Eq)]
struct GapAtRouter {
    position: usize,
    leg: usize,
    has_router: bool,
}

/// A loop-free path visits `router` once: on one leg, and in one run of consecutive domains that all have it. Returns,
/// for each such visit, the exclusions that ban the router everywhere else.
fn single_visits(request: &PathRequest, router: IpAddr, directory: &Directory) -> Vec<Vec<Exclusion>> {
    let domains = request.domains();
    let mut gaps = Vec::new();
    for (position, leg) in request.gaps() {
        gaps.push(GapAtRouter { position, leg, has_router: directory.is_in(router, domains[position]) });
    }

    let runs = gaps.chunk_by(|one, next| one.leg == next.leg && one.has_router == next.has_router);
    let mut alternatives = Vec::new();
    for visit in runs.filter(|run| run[0].has_router) {
        let mut exclusions = Vec::new();
        for gap in &gaps {
            // The link into a domain belongs to the gap before it.
            let leads_to_visit = gap.position + 1 == visit[0].position && gap.leg == visit[0].leg;
            if !leads_to_visit && !visit.contains(gap) {
                exclusions.push(Exclusion {
                    leg: Some(gap.leg),
                    domains: DomainRange::at(&request.sequence, gap.position),
                    ..Exclusion::of(node_item(router))
                });
            }
        }
        alternatives.push(exclusions);
    }
    alternatives
}
