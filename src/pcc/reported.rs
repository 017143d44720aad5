//! The LSPs that routers have reported to hosted PCEs, and what the operator's changes would do to them.

use std::net::SocketAddr;
use std::sync::Arc;

use itertools::Itertools;

use super::from_query::request_of;
use super::hop::Stop;
use super::path::Path;
use super::trace::{Outcome, Trace};
use crate::language::{Clause, Request};
use crate::pce::{Branch, Exclusion, Lsp, LspKey, Query, Status, Steering};
use crate::pcep::{Attribute, Diversity, Item, Subobject, UnprovenReasons};
use crate::ted::{Bandwidth, LinkIx, Network};

#[derive(Clone, Debug)]
pub struct ReportedLsp {
    pub pce: SocketAddr,
    pub lsp: Lsp,
    /// Its path as the router has it, with the request that it makes by itself. `None` if its ends are not known.
    pub trace: Option<Arc<Trace>>,
    /// If it is one of a disjoint pair: the request for both, and which of the two it is.
    pub pair: Option<(Request, usize)>,
    /// Whether its path follows from those of its group, in a way that no request can say.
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

fn trace_of(lsp: &Lsp, network: &Network) -> Option<Trace> {
    let (sender, destination) = lsp.ends?;
    let source = [sender, lsp.router]
        .into_iter()
        .find_map(|id| network.node_with_id(id))
        .map_or(sender, |node| network[node].id);
    let destination = Stop::of(destination, network).id(network);

    // The RRO is the actual path. Without one, the PCE knows more of its own path than labels tell.
    let recorded = lsp.recorded_route();
    let has_recorded_hops = recorded.iter().any(|hop| !matches!(hop.item, Item::Sr(_)));
    let route = if recorded.is_empty() { lsp.route() } else { recorded };
    let mut branch = Branch::of_ero(route.to_vec());
    if has_recorded_hops {
        // An RRO may stop short of the destination.
        branch.hops.push(Subobject { flag: true, item: Item::host(destination) });
    }
    if let Some(placed) = lsp.placed()
        && lsp.has_route(&placed.route)
        && !has_recorded_hops
    {
        branch.hops = placed.path.hops.to_vec();
        branch.sequence = placed.sequence.clone();
    }
    let path = Path::read(branch, Some(source), destination, network);
    let request = match lsp.intent() {
        Some(intent) => request_of(&Query::new(vec![intent.request.clone()], Diversity::empty()), network),
        None => {
            let bandwidth = lsp.bandwidth.map(|bytes| Clause::Bandwidth(Bandwidth::from_wire(bytes)));
            let clauses = bandwidth.into_iter().chain((!path.labels.is_empty()).then_some(Clause::Sr(None)));
            clauses.fold(Request::new(source, destination), Request::with)
        }
    };
    let paths = if route.is_empty() { Vec::new() } else { vec![path] };
    Some(Trace::new(request, Outcome::Paths(paths), UnprovenReasons::FOREIGN))
}

fn pair_of(lsp: &Lsp, members: &[&Lsp], network: &Network) -> Option<(Request, usize)> {
    let (member, [one, two]) = (lsp.membership.as_ref()?, members) else { return None };
    let is_free = |lsp: &Lsp| lsp.membership.as_ref().is_some_and(|own| !own.goes_first && !own.diversity.is_empty());
    let requests = [one, two].into_iter().map(|lsp| Some(lsp.intent().filter(|_| is_free(lsp))?.request.clone()));
    let query =
        Query { is_maximal: !member.is_strict, ..Query::new(requests.collect::<Option<_>>()?, member.diversity) };
    Some((request_of(&query, network), usize::from(lsp.key == two.key)))
}

/// That of the answer's two paths. None is known unless all their links are.
fn diversity_of(answer: &Trace, network: &Network) -> Diversity {
    let [one, two] = answer.paths() else { return Diversity::empty() };
    let links = || one.links().cartesian_product(two.links().collect_vec());
    if !one.is_explicit() || !two.is_explicit() || links().any(|(own, other)| network.is_twin(own, other)) {
        return Diversity::empty();
    }
    let mut kinds = Diversity::LINK;
    kinds.set(Diversity::NODE, !one.own_stops(answer.request.ends(1), network).any(|own| two.stops().contains(&own)));
    kinds.set(
        Diversity::SRLG,
        !links().any(|(own, other)| network[own].srlgs.iter().any(|srlg| network[other].srlgs.contains(srlg))),
    );
    kinds
}

impl ReportedLsp {
    pub fn all(statuses: &[Status], network: &Network) -> Vec<Self> {
        let mut all = Vec::new();
        for status in statuses {
            let groups =
                status.lsps.iter().filter_map(|lsp| Some((&lsp.membership.as_ref()?.group, lsp))).into_group_map();
            for lsp in &status.lsps {
                let members = lsp.membership.as_ref().map_or(&[][..], |member| &groups[&member.group]);
                let (trace, pair) = (trace_of(lsp, network).map(Arc::new), pair_of(lsp, members, network));
                let is_follower =
                    pair.is_none() && members.len() > 1 && lsp.membership.as_ref().is_some_and(|own| !own.goes_first);
                all.push(Self { pce: status.address, lsp: lsp.clone(), trace, pair, is_follower });
            }
        }
        all
    }

    /// The request whose answer holds its path.
    pub fn request(&self) -> Option<&Request> {
        self.pair.as_ref().map(|pair| &pair.0).or_else(|| Some(&self.trace.as_ref()?.request))
    }

    pub fn path(&self) -> Option<&Path> {
        self.trace.as_ref()?.paths().first()
    }

    pub fn is_steered(&self) -> bool {
        self.lsp.delegation.as_ref().is_some_and(|own| own.steering.is_some())
    }

    /// From the answers to its request without the changes, and with them.
    pub fn prospect<'a>(&self, before: &Trace, now: &'a Trace) -> Prospect<'a> {
        let links = |trace: &Trace| trace.paths().iter().map(|path| path.hops.clone()).collect_vec();
        match self.own_path(now) {
            _ if self.is_follower => Prospect::Unknown,
            _ if links(before) == links(now) && self.is_steered() => Prospect::Returns,
            _ if links(before) == links(now) => Prospect::Stays,
            None => Prospect::LosesItsPath,
            Some(path) if self.path().is_some_and(|own| own.links().eq(path.links()) && own.is_explicit()) => {
                Prospect::Stays
            }
            Some(path) => Prospect::Moves(path),
        }
    }

    fn own_path<'a>(&self, answer: &'a Trace) -> Option<&'a Path> {
        answer.paths().get(self.pair.as_ref().map_or(0, |pair| pair.1))
    }

    /// The order that puts it on its path in the answer `now`, or that lets it return.
    ///
    /// The PCE is told which links to stay off, and not the path: its labels and keys must be those of the real network.
    pub fn push(&self, before: &Trace, now: &Trace, network: &Network) -> Option<Push> {
        self.lsp.intent()?;
        if self.prospect(before, now) == Prospect::Returns {
            return Some(Push { pce: self.pce, lsp: self.lsp.key, steering: None });
        }
        let path = self.own_path(now).filter(|path| path.is_explicit() && !self.is_follower)?;
        let beside = path.stops().filter_map(Stop::node).flat_map(|node| network.links_at(node)).copied().unique();
        let is_off = |&link: &LinkIx| !path.links().any(|own| network.is_twin(own, link));
        let exclude = |link: LinkIx| Exclusion::of(Item::interface(network[link].interfaces[0], Attribute::INTERFACE));
        let steering = Steering {
            sequence: path.domains.clone(),
            exclusions: beside.filter(is_off).map(exclude).collect(),
            diversity: diversity_of(now, network),
        };
        Some(Push { pce: self.pce, lsp: self.lsp.key, steering: Some(steering) })
    }
}
