//! Computes one domain's tree.

use super::branches::{BranchWriter, cheapest, view_edges};
use super::constrained::ConstrainedGraph;
use super::diversity::{common_nodes, overlap_rules};
use super::endpoints::{Continuation, Downstream, arrival, at_destinations, start_nodes};
use super::excluded::Expansions;
use super::filter::Filter;
use super::keys::IssueKey;
use super::served::ServedDomain;
use super::waypoint::misplaces_a_link;
use crate::cspf::{Budget, Goal, GraphRoute, PathProblem, Rank, Sets, Stacking, VertexIx};
use crate::ids::DomainId;
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Reply, Tree};
use crate::pce::wire::EXACT;
use crate::pcep::{Cause, Diversity, UnprovenReasons};
use crate::ted::{Desired, Method, Metric, View, ViewNodeIx};

pub struct BrpcStage<'a> {
    pub served: &'a ServedDomain,
    pub query: &'a Query,
    /// Whether the requester takes a pair of entry nodes in one order as standing for both orders.
    pub symmetric: bool,
    /// The domain's position in the sequence. The source's domain is at 0.
    pub position: usize,
    pub expansions: &'a Expansions,
    /// Whether the tree goes to someone who may see inside the domain.
    pub trusted: bool,
}

/// The graph that each request searches. The two requests of a symmetric pair share one.
struct RequestGraphs<'a>(Vec<ConstrainedGraph<'a>>);

impl<'a> RequestGraphs<'a> {
    fn of(&self, request: usize) -> &ConstrainedGraph<'a> {
        &self.0[request.min(self.0.len() - 1)]
    }
}

impl BrpcStage<'_> {
    /// Returns this domain's tree. The last domain has no `downstream`. `issue` provides the key for a hidden segment.
    pub fn compute(&self, downstream: Option<Downstream<'_>>, budget: &mut Budget, issue: &mut IssueKey<'_>) -> Reply {
        let policy = &self.view().policy;
        let downstream = downstream.as_ref();
        let mut reasons = UnprovenReasons::empty();

        // Our first PCE settles avoidances end to end and relays none. These come from a PCE that did not.
        let has_avoidances =
            self.query.requests.iter().flat_map(|request| &request.exclusions).any(|exclusion| exclusion.desired);
        let mut sets = self.attempt(downstream, policy.desired != Desired::Ignore, budget, issue, &mut reasons);
        if has_avoidances && policy.desired == Desired::Fewest && sets.as_ref().is_err_and(Failure::is_no_path) {
            sets = self.attempt(downstream, false, budget, issue, &mut reasons);
        }

        let is_rounded = self.position > 0 && sets.as_ref().is_ok_and(|sets| self.has_rounded_total(sets));
        reasons.set(UnprovenReasons::LOCAL_AVOIDANCE, has_avoidances);
        reasons.set(UnprovenReasons::PER_DOMAIN, policy.method == Method::PerDomain && downstream.is_some());
        reasons.set(UnprovenReasons::BUDGET, budget.ran_out());
        reasons.set(UnprovenReasons::ROUNDING, is_rounded);
        Reply::new(sets.map(Tree::from), reasons)
    }

    /// Computes the branches once, with the desired exclusions either all applied or all ignored.
    fn attempt(
        &self,
        downstream: Option<&Downstream<'_>>,
        applies_desired: bool,
        budget: &mut Budget,
        issue: &mut IssueKey<'_>,
        reasons: &mut UnprovenReasons,
    ) -> Result<Sets<Branch>, Failure> {
        let view = self.view();

        // Find where the routes may end.
        let arrivals: Vec<Branch>;
        let continuations = match downstream {
            Some(downstream) => downstream.continuations(view, self.query, self.domain_at(self.position + 1))?,
            None => {
                arrivals = self.query.requests.iter().map(arrival).collect();
                at_destinations(view, self.query, &arrivals)?
            }
        };

        // Find where they may start, and which edges they may use.
        let filters: Vec<Filter<'_>> =
            self.query.requests.iter().map(|request| self.filter(request, applies_desired)).collect();
        let previous_domain = self.position.checked_sub(1).and_then(|previous| self.domain_at(previous));
        let entries: Vec<Vec<ViewNodeIx>> =
            filters.iter().map(|filter| start_nodes(filter, previous_domain)).collect::<Result<_, _>>()?;
        if self.query.requests.iter().any(|request| misplaces_a_link(request, view, self.position)) {
            return Err(Failure::no_path(Cause::WaypointOffSequence, view.id));
        }
        let graphs = self.graphs(&filters);

        // Search.
        let problem = self.problem(&graphs, &continuations);
        let starts = self.start_sets(entries, problem.common_nodes.as_deref());
        let starts = starts.into_map(|request, node| graphs.of(request).start(node));
        let mut solutions = match self.query.depth_to_fit() {
            Some(depth) => self.solve_within_depth(&problem, &starts, &continuations, depth, budget, reasons),
            None => problem.solve(&starts, budget),
        };
        // The first domain has no PCE upstream to choose among the branches, so it keeps only the best.
        if self.position == 0 {
            solutions = cheapest(&solutions, problem.keep);
        }
        if solutions.is_empty() {
            return Err(Failure::no_path(Cause::Unreachable, view.id));
        }

        self.branches(&solutions, &graphs, &continuations, issue)
    }

    fn view(&self) -> &View {
        &self.served.view
    }

    fn domain_at(&self, position: usize) -> Option<DomainId> {
        self.query.first().sequence.get(position).map(|step| step.domain)
    }

    fn filter<'f>(&'f self, request: &'f PathRequest, applies_desired: bool) -> Filter<'f> {
        Filter { view: self.view(), graph: &self.served.graph, request, expansions: self.expansions, applies_desired }
    }

    fn branch_writer(&self) -> BranchWriter<'_> {
        let may_disclose = self.trusted || !self.view().confidential;
        BranchWriter { served: self.served, query: self.query, position: self.position, may_disclose }
    }

    fn graphs<'f>(&'f self, filters: &[Filter<'f>]) -> RequestGraphs<'f> {
        let distinct = if self.symmetric { 1 } else { 2 };
        let mut graphs: Vec<ConstrainedGraph<'f>> =
            filters.iter().take(distinct).map(|filter| ConstrainedGraph::new(filter, self.position)).collect();

        // Beyond the first domain, every route starts at a border node.
        if self.position > 0
            && let [request] = &self.query.requests[..]
        {
            graphs[0].trim(self.served, request);
        }
        RequestGraphs(graphs)
    }

    /// Returns what to search from: each entry node of a single path, or each combination of entry nodes of a pair.
    fn start_sets(&self, entries: Vec<Vec<ViewNodeIx>>, common: Option<&[ViewNodeIx]>) -> Sets<ViewNodeIx> {
        let [firsts, seconds] = &entries[..] else {
            return Sets::new(1, entries.into_iter().next().unwrap_or_default());
        };

        let mut members = Vec::new();
        for &first in firsts {
            let may_share = self.query.is_maximal || common.is_none_or(|common| common.contains(&first));
            for &second in seconds {
                let is_mirror_image = self.symmetric && first > second;
                if !is_mirror_image && (first != second || may_share) {
                    members.extend([first, second]);
                }
            }
        }
        Sets::new(2, members)
    }

    /// Returns the search problem for this domain. Its goals are the nodes at which the `continuations` start.
    fn problem<'p>(&'p self, graphs: &'p RequestGraphs<'_>, continuations: &Sets<Continuation<'_>>) -> PathProblem<'p> {
        let view = self.view();
        let query = self.query;

        let goals = continuations.map(|request, &Continuation { node, branch }| {
            // The per-domain method takes the nearest exit, whatever the cost beyond it.
            let rank = if view.policy.method == Method::PerDomain {
                Rank::default()
            } else {
                branch.totals.rank(query.first().objective)
            };
            Goal { vertex: graphs.of(request).end(node), rank, totals: branch.totals }
        });
        let overlap_rules = if query.is_maximal {
            Some(overlap_rules(view, continuations.iter().map(|set| set[0].branch.overlap).collect()))
        } else {
            None
        };

        PathProblem {
            specs: query.requests.iter().enumerate().map(|(index, request)| graphs.of(index).spec(request)).collect(),
            links: &view.links,
            srlg_diverse: query.diversity.contains(Diversity::SRLG),
            common_nodes: common_nodes(view, query),
            continuations: goals,
            keep: query.first().keep.into(),
            overlap_rules,
        }
    }

    /// Returns the routes that need at most `depth` labels, including those of their continuation.
    fn solve_within_depth(
        &self,
        problem: &PathProblem<'_>,
        starts: &Sets<VertexIx>,
        continuations: &Sets<Continuation<'_>>,
        depth: u8,
        budget: &mut Budget,
        reasons: &mut UnprovenReasons,
    ) -> Sets<GraphRoute> {
        let labeller = self.branch_writer().labeller(self.query.first());
        let stacking = Stacking {
            limit: depth.into(),
            goal_labels: continuations.members().iter().map(|next| next.branch.labels.len()).collect(),
            forced: &|target| labeller.forced(target),
            is_bound: &|edge| labeller.is_bound(edge),
        };
        let goals = problem.continuations.members();
        // The query has one request here, so there is one spec and each set has one route.
        let found = problem.specs[0].stacked_routes(&stacking, starts.members(), goals, budget);

        // At the source only the cheapest route counts. Further on, the domains upstream may need any of them.
        if let Some(dropped) = found.best_dropped {
            let is_beaten = self.position == 0 && found.routes.iter().any(|route| route.rank.cost() <= dropped.cost());
            if !is_beaten {
                *reasons |= UnprovenReasons::LABEL_DEPTH;
            }
        }
        Sets::new(1, found.routes)
    }

    /// Joins each route to its continuation.
    fn branches(
        &self,
        solutions: &Sets<GraphRoute>,
        graphs: &RequestGraphs<'_>,
        continuations: &Sets<Continuation<'_>>,
        issue: &mut IssueKey<'_>,
    ) -> Result<Sets<Branch>, Failure> {
        let writer = self.branch_writer();
        let mut branches = Vec::with_capacity(solutions.members().len());
        // One buffer serves all the routes.
        let mut edges = Vec::with_capacity(32);
        for routes in solutions.iter() {
            for (index, route) in routes.iter().enumerate() {
                edges.clear();
                edges.extend(view_edges(graphs.of(index).graph(), route));
                let downstream = continuations[route.goal][index].branch;
                match writer.write(&self.query.requests[index], route, &edges, downstream, issue) {
                    Some(branch) => branches.push(branch),
                    None => return Err(Failure::no_path(Cause::KeysExhausted, self.view().id)),
                }
            }
        }
        Ok(Sets::new(solutions.width(), branches))
    }

    /// Returns whether PCEP, which carries totals as 32-bit floats, would change a total that matters to a request.
    fn has_rounded_total(&self, sets: &Sets<Branch>) -> bool {
        for set in sets.iter() {
            for (branch, request) in set.iter().zip(&self.query.requests) {
                if branch.totals.greatest() <= EXACT {
                    continue;
                }
                for metric in Metric::ALL {
                    let total = branch.totals[metric];
                    if total as f32 as u64 != total && request.counts(metric) {
                        return true;
                    }
                }
            }
        }
        false
    }
}
