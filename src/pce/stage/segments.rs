//! A route through one domain as the fewest labels that force exactly that route.
//!
//! A node's label is enough for a part of the route that is the IGP's only shortest path to that node. Every piece of
//! such a part is one too, so taking the longest part each time, from the end backward, gives the fewest labels.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::keys::{ConfidentialSegment, IssueKey};
use crate::cspf::{EdgeIx, SearchGraph, VertexIx, ViewEdge, next_hops};
use crate::pce::model::segment::Segment;
use crate::ted::{Family, MplsLabel, View, ViewLinkIx, ViewNodeIx};

pub struct Labeller<'a> {
    pub view: &'a View,
    pub graph: &'a SearchGraph,
    pub family: Family,
    /// Whether the requester may see inside the domain.
    pub may_disclose: bool,
}

/// The label that is chosen at some edge of a route.
#[derive(Clone)]
struct ChosenLabel {
    segment: Segment,
    /// The index of the edge at which the next label starts.
    next: usize,
}

impl Labeller<'_> {
    /// Returns the labels for `edges`, the top of the stack first. Returns `None` if `issue` has no key left.
    pub fn labels(&self, edges: &[ViewEdge], issue: &mut IssueKey<'_>) -> Option<Vec<Segment>> {
        let mut labels = Vec::new();
        // Each part is one inter-domain link, or a run of links inside the domain.
        for part in edges.chunk_by(|one, next| self.is_internal(one.link) && self.is_internal(next.link)) {
            if !self.is_internal(part[0].link) {
                labels.push(self.adjacency(&part[0]));
            } else if self.may_disclose {
                labels.extend(self.fewest_labels(part));
            } else {
                labels.push(self.binding(part, issue)?);
            }
        }
        Some(labels)
    }

    /// Returns what [`Stacking::forced`](crate::cspf::Stacking) asks for. A hidden domain uses no node labels.
    pub fn forced(&self, target: VertexIx) -> FxHashMap<EdgeIx, bool> {
        if !self.may_disclose {
            return FxHashMap::default();
        }
        let target_node = self.view.node(self.graph.node(target));
        let edges = self.only_next_hops(target, u64::MAX).map(|edge| {
            let tail = self.view.node(self.graph.view_edge(edge).tail);
            (edge, tail.label_for(target_node).is_some())
        });
        edges.collect()
    }

    /// Returns whether the edge is in a part of the route that a binding label stands for.
    pub fn is_bound(&self, edge: EdgeIx) -> bool {
        !self.may_disclose && self.is_internal(self.graph.edge(edge).link)
    }

    fn is_internal(&self, link: ViewLinkIx) -> bool {
        !self.view.link(link).inter_domain
    }

    fn adjacency(&self, edge: &ViewEdge) -> Segment {
        let link = self.view.link(edge.link);
        Segment::adjacency(MplsLabel(link.labels[edge.side]), link.addresses_from(edge.side))
    }

    /// Returns the binding label that hides `edges`, or `None` if `issue` has no key left.
    fn binding(&self, edges: &[ViewEdge], issue: &mut IssueKey<'_>) -> Option<Segment> {
        let view = self.view;
        let key = issue(ConfidentialSegment {
            domain: view.id,
            head: view.node(edges.first()?.tail).id,
            interfaces: edges.iter().map(|edge| view.link(edge.link).interfaces[edge.side.opposite()]).collect(),
            tail: view.node(edges.last()?.head).id,
        })?;
        Some(Segment::Binding { label: MplsLabel::binding(key.key) })
    }

    fn igp_metric(&self, edge: &ViewEdge) -> u32 {
        self.view.link(edge.link).unscaled_igp[edge.side]
    }

    fn is_in_igp(&self, edge: EdgeIx) -> bool {
        let link = self.view.link(self.graph.edge(edge).link);
        !link.inter_domain && link.family.is_none_or(|family| family == self.family)
    }

    /// Returns the edges over which the IGP may send to `vertex`, for traffic to `target`, as [`next_hops`] takes them.
    fn igp_edges_into(&self, vertex: VertexIx, target: VertexIx) -> impl Iterator<Item = (EdgeIx, VertexIx, u32)> {
        // An overloaded router receives only the traffic that is addressed to it.
        let accepts_traffic = vertex == target || !self.view.node(self.graph.node(vertex)).overload;
        let edges = self.graph.edges_into(vertex).filter(move |&edge| accepts_traffic && self.is_in_igp(edge));
        edges.map(|edge| (edge, self.graph.edge(edge).tail, self.igp_metric(&self.graph.view_edge(edge))))
    }

    /// Returns the IGP's next hop toward `target` from each vertex within `reach` that has only one.
    fn only_next_hops(&self, target: VertexIx, reach: u64) -> impl Iterator<Item = EdgeIx> {
        let hops = next_hops(target, reach, |vertex| self.igp_edges_into(vertex, target));
        hops.into_values().filter_map(|(_, next_hop)| next_hop)
    }

    /// Returns how many of the last of `edges` the IGP would take by itself toward their end.
    fn forced_suffix_len(&self, edges: &[ViewEdge]) -> usize {
        let Some(last) = edges.last() else { return 0 };
        let reach = edges.iter().map(|edge| u64::from(self.igp_metric(edge))).sum();

        let mut next_link = FxHashMap::<ViewNodeIx, ViewLinkIx>::default();
        for edge in self.only_next_hops(self.graph.vertex(last.head, 0), reach) {
            let ViewEdge { tail, link, .. } = self.graph.view_edge(edge);
            next_link.insert(tail, link);
        }
        edges.iter().rev().take_while(|edge| next_link.get(&edge.tail) == Some(&edge.link)).count()
    }

    /// Returns the fewest labels that force `edges`, which are all inside the domain.
    ///
    /// The search is breadth first from the end, and tries the longest segment first. Always taking the longest would
    /// be enough if every router had a label for every other.
    fn fewest_labels(&self, edges: &[ViewEdge]) -> Vec<Segment> {
        // For each edge, the first of the fewest labels from there to the end.
        let mut chosen: Vec<Option<ChosenLabel>> = vec![None; edges.len()];
        // The indexes at which a segment may end, those with fewer labels after them first.
        let mut ends = VecDeque::from([edges.len()]);
        // The forced range with the earliest end so far. No later end is forced from before its start.
        let mut earliest: Option<Range<usize>> = None;

        // The search ends as soon as the first edge has a label.
        while let Some(None) = chosen.first()
            && let Some(end) = ends.pop_front()
        {
            // Skip the shortest-path search if every edge that it could label has a label.
            if let Some(earliest) = &earliest
                && earliest.end < end
                && chosen[earliest.start..end].iter().all(Option::is_some)
            {
                continue;
            }

            // The last edge is tried even if it is not forced, because its adjacency label always works.
            let forced_from = end - self.forced_suffix_len(&edges[..end]);
            for start in forced_from.min(end - 1)..end {
                if chosen[start].is_none()
                    && let Some(segment) = self.single_label(&edges[start..end], start >= forced_from)
                {
                    chosen[start] = Some(ChosenLabel { segment, next: end });
                    ends.push_back(start);
                }
            }
            if earliest.as_ref().is_none_or(|earliest| end < earliest.end) {
                earliest = Some(forced_from..end);
            }
        }

        let mut labels = Vec::new();
        let mut index = 0;
        while let Some(Some(label)) = chosen.get(index) {
            labels.push(label.segment.clone());
            index = label.next;
        }
        labels
    }

    /// Returns one label that forces `edges`, if there is one. `is_forced` says whether the IGP would take them.
    fn single_label(&self, edges: &[ViewEdge], is_forced: bool) -> Option<Segment> {
        let target = self.view.node(edges.last()?.head);
        // The label is read by the router at which its segment starts (RFC 8664 §5.2.2).
        if is_forced && let Some(label) = self.view.node(edges[0].tail).label_for(target) {
            return Some(Segment::Node { label: MplsLabel(label), router: target.id });
        }
        match edges {
            [only] => Some(self.adjacency(only)),
            _ => None,
        }
    }
}
