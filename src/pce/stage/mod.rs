//! One step of BRPC (RFC 5441 §4.2): from a domain's view and the tree downstream of it, the domain's own tree.
//!
//! The tree holds, for each entry node or pair of entry nodes, everything that the domains upstream could need:
//! one branch for a plain request, each non-dominated one under bounds, and the best diverse sets for a pair.

mod constrained;
mod ero;
mod filter;
mod flat;
pub mod keys;
mod segments;
mod served;
mod transit;
mod waypoint;
pub mod weighing;

pub use filter::{Expansions, abrs_of, srlgs_of};
pub use flat::flat;
use itertools::Itertools;
pub use served::ServedDomain;
pub use transit::transit;

use self::constrained::ConstrainedGraph;
use self::ero::{Disclosure, EroWriter};
use self::filter::Filter;
use self::segments::Labeller;
use self::waypoint::misplaces_a_link;
use super::model::query::{PathRequest, Query};
use super::model::reply::{Branch, Failure, Reply, Tree};
use super::wire::EXACT;
use crate::cspf::{Budget, Goal, Graph, Leniency, Problem, Rank, Route, Sets, Stacking, Totals, VertexIx, ViewEdge};
use crate::ids::{DomainId, PathKey};
use crate::pce::stage::keys::ConfidentialSegment;
use crate::pcep::{Attribute, Cause, Diversity, Item, Subobject, UnprovenReasons, Vector};
use crate::ted::{Desired, Method, Metric, View, ViewLink, ViewNodeIx};

/// The tree from the next domain.
pub struct Downstream<'a> {
    pub tree: &'a Tree,
    /// Whether it holds each pair of entry nodes one way round only.
    pub symmetric: bool,
}

pub struct Stage<'a> {
    pub served: &'a ServedDomain,
    pub query: &'a Query,
    /// Whether the asker will take a pair of entry nodes one way round as standing for both.
    pub symmetric: bool,
    pub place: usize,
    pub expansions: &'a Expansions,
    /// Whether the tree goes to someone who may see inside the domain.
    pub trusted: bool,
}

/// The ways onward. Each has, for each request, the node at which it starts and the branch from there.
type Onward<'a> = Sets<(ViewNodeIx, &'a Branch)>;

impl Stage<'_> {
    pub fn compute(
        &self,
        downstream: Option<Downstream<'_>>,
        budget: &mut Budget,
        issue: &mut dyn FnMut(ConfidentialSegment) -> Option<PathKey>,
    ) -> Reply {
        let arrivals: Vec<Branch> = self.query.requests.iter().filter(|_| downstream.is_none()).map(arrival).collect();
        let mut unproven_reasons = UnprovenReasons::empty();
        let mut attempt = |desired: bool| {
            let onward = match &downstream {
                Some(downstream) => self.onward(downstream)?,
                None => self.ends(&arrivals)?,
            };
            self.sets(&onward, desired, budget, issue, &mut unproven_reasons)
        };
        // Our first PCE settles avoidances end to end and relays none. These come from one that did not.
        let avoids =
            self.query.requests.iter().flat_map(|request| &request.exclusions).any(|exclusion| exclusion.desired);
        let policy = &self.served.view.policy;
        let sets = match attempt(policy.desired != Desired::Ignore) {
            Err(failure) if avoids && policy.desired == Desired::Fewest && failure.is_no_path() => attempt(false),
            sets => sets,
        };
        unproven_reasons.set(UnprovenReasons::LOCAL_AVOIDANCE, avoids);
        unproven_reasons.set(UnprovenReasons::PER_DOMAIN, policy.method == Method::PerDomain && downstream.is_some());
        unproven_reasons.set(UnprovenReasons::BUDGET, budget.ran_out());
        unproven_reasons.set(
            UnprovenReasons::ROUNDING,
            self.place > 0 && sets.as_ref().is_ok_and(|sets| sets.iter().any(|set| self.is_rounded(set))),
        );
        Reply::new(sets.map(Tree::from), unproven_reasons)
    }

    fn view(&self) -> &View {
        &self.served.view
    }

    fn domain_at(&self, place: usize) -> Option<DomainId> {
        self.query.first().sequence.get(place).map(|crossing| crossing.domain)
    }

    fn is_rounded(&self, set: &[Branch]) -> bool {
        set.iter().zip(&self.query.requests).filter(|(branch, _)| branch.totals.greatest() > EXACT).any(
            |(branch, request)| {
                let is_inexact = |&metric: &Metric| branch.totals[metric] as f32 as u64 != branch.totals[metric];
                Metric::ALL.iter().any(|metric| is_inexact(metric) && request.counts(*metric))
            },
        )
    }

    fn ends<'b>(&self, arrivals: &'b [Branch]) -> Result<Onward<'b>, Failure> {
        let node = |request: &PathRequest| self.view().find_inside(request.destination);
        let nodes: Option<Vec<ViewNodeIx>> = self.query.requests.iter().map(node).collect();
        let nodes = nodes.ok_or_else(|| Failure::unknown_end(Vector::UNKNOWN_DESTINATION, self.view().id))?;
        Ok(Sets::only(nodes.into_iter().zip(arrivals).collect()))
    }

    /// The branches that start at an entry node which this domain knows, and that have a cost.
    fn onward<'b>(&self, downstream: &Downstream<'b>) -> Result<Onward<'b>, Failure> {
        let (view, next) = (self.view(), self.domain_at(self.place + 1));
        let exits = next.map_or(&[][..], |next| view.nodes_in(next));
        let entry = |(branch, request): (&'b Branch, &PathRequest)| {
            let first = branch.hops.first()?.item.as_interface()?;
            let node = first.address().and_then(|id| view.find(id)).or_else(|| view.owner(first))?;
            let measured = branch.missing.is_empty() || !branch.missing.iter().any(|metric| request.counts(metric));
            let labelled = !request.setup.uses_segments()
                || !branch.labels.is_empty()
                || view.node(node).id == request.destination;
            (measured && labelled && exits.binary_search(&node).is_ok()).then_some((node, branch))
        };
        let (sets, width) = (&downstream.tree.sets, self.query.requests.len());
        let mut onward = Vec::with_capacity(sets.members().len());
        for set in sets.iter() {
            let before = onward.len();
            onward.extend(set.iter().zip(&self.query.requests).map_while(entry));
            if onward.len() < before + width {
                onward.truncate(before);
            }
        }
        if onward.is_empty() {
            return Err(Failure::no_path(Cause::BadReply, next));
        }
        if downstream.symmetric {
            onward.extend(onward.chunks(width).flat_map(|set| set.iter().rev().copied()).collect_vec());
        }
        Ok(Sets::new(width, onward))
    }

    /// For each request, the nodes from which it may start.
    fn entries(&self, filters: &[Filter<'_>]) -> Result<Vec<Vec<ViewNodeIx>>, Failure> {
        let view = self.view();
        let each = |filter: &Filter<'_>| {
            let (request, excluded) = (filter.request, filter.excluded_nodes());
            let is_excluded = |node: &ViewNodeIx| excluded.get(*node) == Some(&true);
            for (end, cause) in
                [(request.source, Cause::SourceExcluded), (request.destination, Cause::DestinationExcluded)]
            {
                if !excluded.is_empty() && view.find_inside(end).as_ref().is_some_and(is_excluded) {
                    return Err(Failure::no_path(cause, view.id));
                }
            }
            let mut nodes: Vec<ViewNodeIx> =
                match self.place.checked_sub(1).and_then(|previous| self.domain_at(previous)) {
                    Some(previous) => view.entries_from(previous),
                    None => vec![
                        view.find_inside(request.source)
                            .ok_or_else(|| Failure::unknown_end(Vector::UNKNOWN_SOURCE, view.id))?,
                    ],
                };
            if nodes.is_empty() {
                return Err(Failure::no_path(Cause::NoEntry, view.id));
            }
            nodes.retain(|node| !is_excluded(node));
            Ok(nodes)
        };
        filters.iter().map(each).collect()
    }

    fn sets(
        &self,
        onward: &Onward<'_>,
        desired: bool,
        budget: &mut Budget,
        issue: &mut dyn FnMut(ConfidentialSegment) -> Option<PathKey>,
        unproven_reasons: &mut UnprovenReasons,
    ) -> Result<Sets<Branch>, Failure> {
        let (view, query, symmetric) = (self.view(), self.query, self.symmetric);
        let filter =
            |request| Filter { view, graph: &self.served.graph, request, expansions: self.expansions, desired };
        let filters: Vec<Filter<'_>> = query.requests.iter().map(filter).collect();
        let entries = self.entries(&filters)?;
        if query.requests.iter().any(|request| misplaces_a_link(request, view, self.place)) {
            return Err(Failure::no_path(Cause::WaypointOffSequence, view.id));
        }
        let mut graphs: Vec<ConstrainedGraph<'_>> = filters
            .iter()
            .take(if symmetric { 1 } else { 2 })
            .map(|filter| ConstrainedGraph::new(filter, self.place))
            .collect();
        if let ([request], [constrained], 1..) = (&query.requests[..], &mut graphs[..], self.place) {
            constrained.trim(self.served, request);
        }
        let constrained = |request: usize| &graphs[request.min(graphs.len() - 1)];

        let common = common_nodes(view, query);
        let may_share =
            |node: ViewNodeIx| query.is_maximal || common.as_ref().is_none_or(|common| common.contains(&node));
        let start_nodes = match &entries[..] {
            [firsts, seconds] => {
                let pairs = firsts.iter().copied().cartesian_product(seconds.iter().copied());
                let wanted = |&(first, second): &(ViewNodeIx, ViewNodeIx)| {
                    (!symmetric || first <= second) && (first != second || may_share(first))
                };
                Sets::new(2, pairs.filter(wanted).flat_map(<[ViewNodeIx; 2]>::from).collect())
            }
            _ => Sets::new(1, entries.into_iter().next().unwrap_or_default()),
        };
        let starts = start_nodes.into_map(|at, node| constrained(at).start(node));
        let goal = |at: usize, &(node, branch): &(ViewNodeIx, &Branch)| {
            let rank = if view.policy.method == Method::PerDomain {
                Rank::default()
            } else {
                branch.totals.rank(query.first().objective)
            };
            Goal { vertex: constrained(at).end(node), rank, totals: branch.totals }
        };
        let problem = Problem {
            specs: query.requests.iter().enumerate().map(|(at, request)| constrained(at).spec(request)).collect(),
            links: &view.links,
            srlg_diverse: query.diversity.contains(Diversity::SRLG),
            common_nodes: common.clone(),
            onward: onward.map(goal),
            keep: query.first().keep.into(),
            leniency: query
                .is_maximal
                .then(|| Leniency { onward: onward.iter().map(|set| set[0].1.overlap).collect(), ..leniency(view) }),
        };
        let mut solutions = match query.depth_to_fit() {
            Some(depth) => self.stacked(&problem, &starts, onward, depth, budget, unproven_reasons),
            None => problem.solve(&starts, budget),
        };
        if self.place == 0 {
            solutions = cheapest(&solutions, problem.keep);
        }
        if solutions.is_empty() {
            return Err(Failure::no_path(Cause::Unreachable, view.id));
        }
        let (mut branches, mut edges) = (Vec::with_capacity(solutions.members().len()), Vec::with_capacity(32));
        for (at, route) in solutions.iter().flat_map(|routes| routes.iter().enumerate()) {
            edges.clear();
            edges.extend(view_edges(constrained(at).graph(), route));
            match self.branch(&query.requests[at], &edges, route.totals, onward[route.goal][at].1, issue) {
                Some(branch) => branches.push(Branch { overlap: route.overlap, ..branch }),
                None => return Err(Failure::no_path(Cause::KeysExhausted, view.id)),
            }
        }
        Ok(Sets::new(solutions.width(), branches))
    }

    fn labeller(&self, request: &PathRequest) -> Labeller<'_> {
        let (view, graph) = (self.view(), &self.served.graph);
        Labeller { view, graph, family: request.family, open: self.trusted || !view.confidential }
    }

    /// The routes whose labels, with those of their way onward, are no more than `depth`.
    fn stacked(
        &self,
        problem: &Problem<'_>,
        starts: &Sets<VertexIx>,
        onward: &Onward<'_>,
        depth: u8,
        budget: &mut Budget,
        unproven_reasons: &mut UnprovenReasons,
    ) -> Sets<Route> {
        let labeller = self.labeller(self.query.first());
        let stacking = Stacking {
            limit: depth.into(),
            onward: onward.members().iter().map(|(_, branch)| branch.labels.len()).collect(),
            forced: &|target| labeller.forced(target),
            is_bound: &|edge| labeller.is_bound(edge),
        };
        let found = problem.specs[0].stacked_routes(&stacking, (starts.members(), problem.onward.members()), budget);

        // At the source only the cheapest route counts. Further on, the domains upstream may need any of them.
        if let Some(dropped) = found.best_dropped {
            let is_beaten = self.place == 0 && found.routes.iter().any(|route| route.rank.cost() <= dropped.cost());
            if !is_beaten {
                *unproven_reasons |= UnprovenReasons::LABEL_DEPTH;
            }
        }
        Sets::new(1, found.routes)
    }

    fn branch(
        &self,
        request: &PathRequest,
        edges: &[ViewEdge],
        totals: Totals,
        onward: &Branch,
        issue: &mut dyn FnMut(ConfidentialSegment) -> Option<PathKey>,
    ) -> Option<Branch> {
        let (view, pair) = (self.view(), self.query.requests.len() > 1);
        let open = self.trusted || !view.confidential;
        // A loose hop could be expanded onto the other path of a pair, so pairs stay strict.
        // Nor could it be relied on to take a link that is named.
        let names_routers = || {
            request.waypoints.iter().all(|waypoint| {
                waypoint.item.as_host().is_some_and(|id| view.find(id).is_some()) || waypoint.place != self.place
            })
        };
        let disclosure = match (request.loose && !pair && self.place > 0 && names_routers(), open) {
            (true, _) => Disclosure::Loose,
            (false, true) => Disclosure::Explicit,
            (false, false) => Disclosure::Keyed,
        };
        let hops = EroWriter { view, graph: &self.served.graph, disclosure, open }.write(
            request,
            edges,
            &onward.hops,
            issue,
        )?;
        let labeller = self.labeller(request);
        let labels = if request.setup.uses_segments() {
            [labeller.labels(edges, issue)?, onward.labels.clone()].concat()
        } else {
            Vec::new()
        };
        let risks = if pair { self.risks(edges, onward) } else { Vec::new() };
        Some(Branch { hops, labels, totals, missing: onward.missing, risks, ..Branch::default() })
    }

    /// What another domain could give to the partner of the branch that joins `onward` over `edges`.
    fn risks(&self, edges: &[ViewEdge], onward: &Branch) -> Vec<Item> {
        let (view, mut risks) = (self.view(), onward.risks.clone());
        for link in edges.iter().map(|edge| view.link(edge.link)) {
            let srlgs = link
                .srlgs
                .iter()
                .filter(|srlg| self.query.diversity.contains(Diversity::SRLG) && view.shared_srlgs.contains(srlg));
            let itself = is_at_two_places(view, link)
                .then(|| Item::interface(link.interfaces[0].min(link.interfaces[1]), Attribute::INTERFACE));
            for risk in srlgs.map(|&srlg| Item::Srlg(srlg)).chain(itself) {
                if !risks.contains(&risk) {
                    risks.push(risk);
                }
            }
        }
        risks
    }
}

/// Only from a node in several domains can one link be crossed at two places in the sequence.
fn is_at_two_places(view: &View, link: &ViewLink) -> bool {
    (link.inter_domain || link.circuit.is_some()) && link.ends.iter().any(|&end| view.node(end).shared)
}

/// The branch of no length at the destination, from which the last domain's tree grows.
fn arrival(request: &PathRequest) -> Branch {
    Branch { hops: vec![Subobject::strict(Item::host(request.destination))], ..Branch::default() }
}

/// A route's edges as they are in the view, whatever their layers.
fn view_edges(graph: &Graph, route: &Route) -> impl Iterator<Item = ViewEdge> {
    route.edges.iter().map(|&edge| graph.view_edge(edge))
}

/// With no way onward.
fn leniency(view: &View) -> Leniency {
    Leniency {
        onward: Vec::new(),
        uncounted_srlgs: view.shared_srlgs.iter().copied().collect(),
        uncounted_links: view.links.keys().filter(|&link| is_at_two_places(view, view.link(link))).collect(),
    }
}

/// For a node-diverse pair, the ends that both paths have. Where sharing is counted, also the nodes that are not this
/// domain's to count: the next one counts its own, and the first PCE the ABRs.
fn common_nodes(view: &View, query: &Query) -> Option<Vec<ViewNodeIx>> {
    let ends = query.requests.iter().flat_map(|request| [request.source, request.destination]);
    let uncounted = view.nodes.iter().take_while(|_| query.is_maximal).positions(|node| node.shared || !node.inside);
    let nodes = || ends.duplicates().filter_map(|end| view.find(end)).chain(uncounted.map(ViewNodeIx::from)).collect();
    query.diversity.contains(Diversity::NODE).then(nodes)
}

/// At the source nothing more will be added, so only the best are of use.
fn cheapest(solutions: &Sets<Route>, keep: usize) -> Sets<Route> {
    let rank = |routes: &&[Route]| routes.iter().map(|route| route.rank).sum::<Rank>();
    let worth = |routes: &&[Route]| (routes[0].overlap, rank(routes).cost());
    let least = solutions.iter().map(|routes| worth(&routes)).min();
    let best = solutions.iter().filter(|routes| Some(worth(routes)) == least).sorted_by_key(rank);
    best.take(keep).map(Vec::from).collect()
}
