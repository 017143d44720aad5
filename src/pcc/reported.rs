//! The LSPs that routers have reported to hosted PCEs, and what the operator's changes would do to them.

use std::net::SocketAddr;
use std::sync::Arc;

use itertools::Itertools;

use super::from_query::request_of;
use super::hop::PathStop;
use super::path::Path;
use super::trace::{Trace, TraceOutcome};
use crate::language::{Clause, Request};
use crate::pce::{Branch, Exclusion, LspKey, PceStatus, Query, StatefulLsp, Steering};
use crate::pcep::{Diversity, Item, Subobject, SubobjectAttribute, UnprovenReasons};
use crate::ted::{Bandwidth, Network};

#[derive(Clone, Debug)]
pub struct ReportedLsp {
    pub pce: SocketAddr,
    pub lsp: StatefulLsp,
    /// Its path as the router has it, with the request that it makes by itself. `None` if its ends are not known.
    pub trace: Option<Arc<Trace>>,
    /// If it is one of a disjoint pair: the request for both, and which of the two it is.
    pub pair: Option<(Request, usize)>,
    /// Whether its path follows from those of its group, by a rule that no request can express.
    is_follower: bool,
}

/// What an LSP would do, were the operator's changes real.
#[derive(Clone, Debug, PartialEq)]
pub enum Prospect<'a> {
    Stays,
    Moves(&'a Path),
    /// It was pushed somewhere, and no change calls for that any more.
    Returns,
    LosesItsPath,
    Unknown,
}

/// An order to a hosted PCE.
#[derive(Clone, Debug)]
pub struct Push {
    pub pce: SocketAddr,
    pub lsp: LspKey,
    pub steering: Option<Steering>,
}

/// Returns the LSP's path as the router has it, with the request that the LSP makes by itself. Returns `None` if the
/// LSP's ends are not known.
fn trace_of(lsp: &StatefulLsp, network: &Network) -> Option<Trace> {
    let (sender, destination) = lsp.ends?;
    let head_end = network.node_with_id(sender).or_else(|| network.node_with_id(lsp.router));
    let source = head_end.map_or(sender, |node| network[node].id);
    let destination = PathStop::of(destination, network).id(network);

    // The RRO is the actual path. Without one, the PCE knows more of its own path than labels tell.
    let recorded = lsp.recorded_route();
    let has_recorded_hops = recorded.iter().any(|hop| !matches!(hop.item, Item::Sr(_)));
    let route = if recorded.is_empty() { lsp.route() } else { recorded };
    let mut branch = Branch::of_ero(route.to_vec());
    if has_recorded_hops {
        // An RRO may stop short of the destination.
        branch.hops.push(Subobject { flag: true, item: Item::host(destination) });
    } else if let Some(placed) = lsp.placed()
        && lsp.has_route(&placed.route)
    {
        branch.hops = placed.path.hops.to_vec();
        branch.sequence = placed.sequence.clone();
    }
    let path = Path::read(branch, Some(source), destination, network);

    // If the LSP's constraints are not known, the request has only its ends, bandwidth and setup type.
    let request = match lsp.constraints() {
        Some(constraints) => request_of(&Query::new(vec![constraints.request.clone()], Diversity::empty()), network),
        None => {
            let mut request = Request::new(source, destination);
            if let Some(bytes_per_second) = lsp.bandwidth {
                request = request.with(Clause::Bandwidth(Bandwidth::from_wire(bytes_per_second)));
            }
            if !path.labels.is_empty() {
                request = request.with(Clause::Sr(None));
            }
            request
        }
    };
    let paths = if route.is_empty() { Vec::new() } else { vec![path] };
    Some(Trace::new(request, TraceOutcome::Paths(paths), UnprovenReasons::FOREIGN))
}

/// Returns the request for both `members` of the LSP's group, and which of the two the LSP is. Returns `None` unless
/// they are a disjoint pair in which neither path goes first.
fn pair_of(lsp: &StatefulLsp, members: &[&StatefulLsp], network: &Network) -> Option<(Request, usize)> {
    let membership = lsp.membership.as_ref()?;
    let [_, second] = members else { return None };

    let mut requests = Vec::new();
    for member in members {
        let rules = member.membership.as_ref()?;
        if rules.goes_first || rules.diversity.is_empty() {
            return None;
        }
        requests.push(member.constraints()?.request.clone());
    }
    let query = Query { is_maximal: !membership.is_strict, ..Query::new(requests, membership.diversity) };
    Some((request_of(&query, network), usize::from(lsp.key == second.key)))
}

/// Returns the diversity that the answer's two paths have. None is known unless all their links are.
fn diversity_of(answer: &Trace, network: &Network) -> Diversity {
    let [first, second] = answer.paths() else { return Diversity::empty() };
    if !first.is_explicit() || !second.is_explicit() {
        return Diversity::empty();
    }

    let mut kinds = Diversity::LINK | Diversity::NODE | Diversity::SRLG;
    for link in first.links() {
        for other in second.links() {
            if network.is_same_circuit(link, other) {
                return Diversity::empty();
            }
            if network[link].srlgs.iter().any(|srlg| network[other].srlgs.contains(srlg)) {
                kinds.remove(Diversity::SRLG);
            }
        }
    }
    if first.unshared_stops(answer.request.ends(1), network).any(|stop| second.stops().contains(&stop)) {
        kinds.remove(Diversity::NODE);
    }
    kinds
}

impl ReportedLsp {
    pub fn all(statuses: &[PceStatus], network: &Network) -> Vec<Self> {
        let mut all = Vec::new();
        for status in statuses {
            let grouped = status.lsps.iter().filter_map(|lsp| Some((&lsp.membership.as_ref()?.group, lsp)));
            let members_by_group = grouped.into_group_map();

            for lsp in &status.lsps {
                let members: &[&StatefulLsp] = match &lsp.membership {
                    Some(membership) => &members_by_group[&membership.group],
                    None => &[],
                };
                let trace = trace_of(lsp, network).map(Arc::new);
                let pair = pair_of(lsp, members, network);
                let goes_later = lsp.membership.as_ref().is_some_and(|membership| !membership.goes_first);
                let is_follower = pair.is_none() && members.len() > 1 && goes_later;
                all.push(Self { pce: status.address, lsp: lsp.clone(), trace, pair, is_follower });
            }
        }
        all
    }

    /// Returns the request whose answer holds the LSP's path.
    pub fn request(&self) -> Option<&Request> {
        match &self.pair {
            Some((request, _)) => Some(request),
            None => Some(&self.trace.as_ref()?.request),
        }
    }

    /// Returns which path of that answer is the LSP's.
    pub fn path_number(&self) -> usize {
        self.pair.as_ref().map_or(0, |&(_, number)| number)
    }

    pub fn path(&self) -> Option<&Path> {
        self.trace.as_ref()?.paths().first()
    }

    pub fn is_steered(&self) -> bool {
        self.lsp.delegation.as_ref().is_some_and(|delegation| delegation.steering.is_some())
    }

    /// Returns what the LSP would do, given the answers to its request without the changes and with them.
    pub fn prospect<'a>(&self, before: &Trace, now: &'a Trace) -> Prospect<'a> {
        if self.is_follower {
            return Prospect::Unknown;
        }
        if before.has_same_hops(now) {
            return if self.is_steered() { Prospect::Returns } else { Prospect::Stays };
        }
        let Some(new_path) = now.paths().get(self.path_number()) else { return Prospect::LosesItsPath };
        let is_there_already = self.path().is_some_and(|path| path.is_explicit() && path.links().eq(new_path.links()));
        if is_there_already { Prospect::Stays } else { Prospect::Moves(new_path) }
    }

    /// Returns the order that puts the LSP on its path in the answer `now`, or that lets it return.
    ///
    /// The order lists the links to exclude, and not the path: the labels and keys must be those of the real network.
    pub fn push(&self, before: &Trace, now: &Trace, network: &Network) -> Option<Push> {
        self.lsp.constraints()?;
        if self.prospect(before, now) == Prospect::Returns {
            return Some(Push { pce: self.pce, lsp: self.lsp.key, steering: None });
        }
        let path = now.paths().get(self.path_number())?;
        if !path.is_explicit() || self.is_follower {
            return None;
        }

        // With every other link at its routers excluded, the path is the only one left.
        let mut exclusions = Vec::new();
        let links_at_routers = path.stops().filter_map(PathStop::node).flat_map(|node| network.links_at(node));
        for &link in links_at_routers.unique() {
            if !path.links().any(|taken| network.is_same_circuit(taken, link)) {
                exclusions
                    .push(Exclusion::of(Item::interface(network[link].interfaces[0], SubobjectAttribute::INTERFACE)));
            }
        }
        let steering = Steering { sequence: path.domains.clone(), exclusions, diversity: diversity_of(now, network) };
        Some(Push { pce: self.pce, lsp: self.lsp.key, steering: Some(steering) })
    }
}
