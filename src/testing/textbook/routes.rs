//! The textbook PCE's search. It tries every route through its domain, and keeps the best one for each entry node, or
//! the best pair for each two entry nodes.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::constraints::{is_excluded, is_usable, node_of};
use super::requests::{TextbookQuery, TextbookRequest};
use crate::pcep::*;
use crate::ted::{DomainIx, LinkIx, Metric, Network, NodeIx};

/// The metric types of RFC 5440 §7.8 and RFC 8233 §3.1.1.
const METRICS: [(u8, Metric); 4] = [(1, Metric::Igp), (2, Metric::Te), (3, Metric::Hops), (12, Metric::Delay)];
const DEFAULT_METRIC_TYPE: u8 = 2;

/// A branch of the next domain's tree.
pub struct DownstreamBranch {
    /// The nodes that its hops are seen to pass, the entry node first.
    nodes: Vec<NodeIx>,
    pub ero: Vec<Subobject>,
    totals: BTreeMap<u8, u64>,
}

impl DownstreamBranch {
    pub fn at_destination(node: NodeIx, network: &Network) -> Self {
        let ero = vec![Subobject::strict(Item::host(network[node].id))];
        Self { nodes: vec![node], ero, totals: METRICS.map(|(kind, _)| (kind, 0)).into() }
    }

    /// Returns the branches in a reply, in one list for each request.
    pub fn read_all(reply: &Message, network: &Network) -> Vec<Vec<Self>> {
        let mut lists: Vec<Vec<Self>> = Vec::new();
        for body in reply.bodies() {
            match (body, lists.last_mut()) {
                (Body::Rp(_), _) => lists.push(Vec::new()),
                (Body::Ero(ero), Some(list)) => {
                    let nodes = ero.iter().filter_map(|hop| node_of(&hop.item, network)).dedup().collect();
                    list.push(Self { nodes, ero: ero.clone(), totals: BTreeMap::new() });
                }
                (Body::Metric(metric), Some(list)) => {
                    list.last_mut().unwrap().totals.insert(metric.kind, metric.value as u64);
                }
                _ => {}
            }
        }
        lists
    }
}

/// A route through this domain to the start of a downstream branch.
#[derive(Clone)]
pub struct TextbookRoute<'a> {
    pub nodes: Vec<NodeIx>,
    pub links: Vec<LinkIx>,
    pub branch: &'a DownstreamBranch,
    /// By metric type, with the totals of the branch included.
    pub totals: BTreeMap<u8, u64>,
}

impl TextbookRoute<'_> {
    fn cost(&self, query: &TextbookQuery) -> u64 {
        self.totals[&query.requests[0].objective.unwrap_or(DEFAULT_METRIC_TYPE)]
    }

    fn last_node(&self) -> NodeIx {
        *self.nodes.last().unwrap()
    }

    fn srlgs(&self, network: &Network) -> Vec<u32> {
        self.links.iter().flat_map(|&link| network[link].srlgs.to_vec()).collect()
    }

    fn transit_nodes(&self, request: &TextbookRequest) -> Vec<NodeIx> {
        let ends = [request.source, request.destination];
        self.nodes.iter().chain(&self.branch.nodes).copied().filter(|&node| !ends.contains(&Some(node))).collect()
    }

    fn meets_bounds(&self, request: &TextbookRequest) -> bool {
        request.bounds.iter().all(|(kind, limit)| self.totals.get(kind).is_none_or(|&total| total as f32 <= *limit))
    }
}

fn overlap<T: PartialEq>(one: &[T], other: &[T]) -> bool {
    one.iter().any(|item| other.contains(item))
}

pub struct ExhaustiveSearch<'a> {
    pub network: &'a Network,
    pub domain: DomainIx,
    pub next: Option<DomainIx>,
    /// Whether this is the source's domain.
    pub is_first: bool,
}

impl ExhaustiveSearch<'_> {
    /// Returns the best route from each of the `starts`, or the best pair from each two of them.
    ///
    /// Pairs are listed in one order only, and start at two different entry nodes (RFC 6007 §6.2) unless this is the
    /// first domain.
    pub fn best<'b>(
        &self,
        query: &TextbookQuery,
        starts: &[NodeIx],
        branches: &'b [Vec<DownstreamBranch>],
    ) -> Vec<Vec<TextbookRoute<'b>>> {
        let mut sets = Vec::new();
        if query.requests.len() != 2 {
            for &start in starts {
                let routes = branches[0].iter().flat_map(|branch| self.routes(&query.requests[0], start, branch));
                if let Some(best) = routes.min_by_key(|route| route.cost(query)) {
                    sets.push(vec![best]);
                }
            }
        } else if self.is_first {
            for &start in starts {
                sets.extend(self.best_pair(query, [start, start], branches));
            }
        } else {
            for (&first, &second) in starts.iter().tuple_combinations() {
                sets.extend(self.best_pair(query, [first, second], branches));
            }
        }
        sets
    }

    fn best_pair<'b>(
        &self,
        query: &TextbookQuery,
        starts: [NodeIx; 2],
        branches: &'b [Vec<DownstreamBranch>],
    ) -> Option<Vec<TextbookRoute<'b>>> {
        let mut best = None;
        let mut best_cost = u64::MAX;

        for (first_branch, second_branch) in branches[0].iter().zip(&branches[1]) {
            let first_routes = self.routes(&query.requests[0], starts[0], first_branch);
            let second_routes = self.routes(&query.requests[1], starts[1], second_branch);

            for (first, second) in first_routes.iter().cartesian_product(&second_routes) {
                let cost = first.cost(query) + second.cost(query);
                if cost < best_cost && self.are_diverse(first, second, query) {
                    best = Some(vec![first.clone(), second.clone()]);
                    best_cost = cost;
                }
            }
        }
        best
    }

    fn are_diverse(&self, one: &TextbookRoute<'_>, other: &TextbookRoute<'_>, query: &TextbookQuery) -> bool {
        if overlap(&one.links, &other.links) {
            return false;
        }
        if query.diversity.contains(Diversity::SRLG) && overlap(&one.srlgs(self.network), &other.srlgs(self.network)) {
            return false;
        }

        let request = &query.requests[0];
        !query.diversity.contains(Diversity::NODE)
            || !overlap(&one.transit_nodes(request), &other.transit_nodes(request))
    }

    /// Returns every loop-free route from `start` to `branch` that meets the constraints.
    fn routes<'b>(
        &self,
        request: &TextbookRequest,
        start: NodeIx,
        branch: &'b DownstreamBranch,
    ) -> Vec<TextbookRoute<'b>> {
        let empty = TextbookRoute { nodes: vec![start], links: Vec::new(), branch, totals: branch.totals.clone() };
        let mut unfinished = vec![empty];
        let mut found = Vec::new();

        while let Some(route) = unfinished.pop() {
            let node = route.last_node();
            if node == branch.nodes[0] {
                if self.follows_iro_and_xro(request, &route) && route.meets_bounds(request) {
                    found.push(route);
                }
            } else if !branch.nodes.contains(&node) {
                for &link in self.network.links_at(node) {
                    unfinished.extend(self.extended(request, &route, link));
                }
            }
        }
        found
    }

    /// Returns the route with one more link, if it may take that link.
    fn extended<'b>(
        &self,
        request: &TextbookRequest,
        route: &TextbookRoute<'b>,
        index: LinkIx,
    ) -> Option<TextbookRoute<'b>> {
        let link = &self.network[index];
        let from = route.last_node();
        let to = link.other_end(from);
        let attributes = link.directions[link.side(from).unwrap()].as_ref()?;

        let is_internal = link.domain == Some(self.domain);
        let enters_next_domain = self.next.is_some_and(|next| self.network[to].domains.contains(&next));
        let leads_to_branch = link.domain.is_none() && to == route.branch.nodes[0] && enters_next_domain;
        if !(is_internal || leads_to_branch) || route.nodes.contains(&to) || !is_usable(request, link, from) {
            return None;
        }

        let mut longer = route.clone();
        longer.nodes.push(to);
        longer.links.push(index);
        for (kind, metric) in METRICS {
            longer.totals.entry(kind).and_modify(|total| *total += u64::from(attributes.metric(metric)));
        }
        Some(longer)
    }

    /// Returns the waypoints and EXRS that the IRO has for this domain.
    fn local_iro<'r>(&self, request: &'r TextbookRequest) -> Vec<&'r Item> {
        let start = request.iro_position(self.network[self.domain].id).map_or(0, |position| position + 1);
        let mut items = Vec::new();
        for entry in &request.iro[start..] {
            let node = node_of(&entry.item, self.network);
            let is_elsewhere = node.is_some_and(|node| !self.network[node].domains.contains(&self.domain));
            if is_elsewhere || entry.item.as_domain(0).is_some() {
                break;
            }
            items.push(&entry.item);
        }
        items
    }

    fn follows_iro_and_xro(&self, request: &TextbookRequest, route: &TextbookRoute<'_>) -> bool {
        let mut iro = self.local_iro(request).into_iter().peekable();
        // What the EXRS exclude between the last waypoint and the next.
        let mut section_exclusions: Vec<&Subobject> = Vec::new();

        for (position, &node) in route.nodes.iter().enumerate() {
            while let Some(item) = iro.peek() {
                if let Item::Exrs(exclusions) = item {
                    section_exclusions.extend(exclusions.iter());
                } else if node_of(item, self.network) == Some(node) {
                    section_exclusions.clear();
                } else {
                    break;
                }
                iro.next();
            }

            let link = route.links.get(position).map(|&link| &self.network[link]);
            let mut exclusions = request.xro.iter().collect_vec();
            if link.is_some() {
                exclusions.extend(&section_exclusions);
            }

            // An exclusion with the X flag is only desired.
            if exclusions.iter().any(|entry| !entry.flag && is_excluded(self.network, &entry.item, node, link)) {
                return false;
            }
        }
        iro.next().is_none()
    }
}
