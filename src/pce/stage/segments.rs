//! A route through one domain as the fewest labels that force exactly that route.
//!
//! A node's label will do for a stretch that is the IGP's only shortest path to that node. Every part of such a
//! stretch is one too, so taking the longest each time, from the end backward, gives the fewest.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::keys::ConfidentialSegment;
use crate::cspf::{EdgeIx, Graph, VertexIx, ViewEdge, next_hops};
use crate::ids::PathKey;
use crate::pce::model::segment::Segment;
use crate::ted::{Family, MplsLabel, View, ViewLinkIx, ViewNodeIx};

pub struct Labeller<'a> {
    pub view: &'a View,
    pub graph: &'a Graph,
    pub family: Family,
    /// Whether the asker may know the domain's inside.
    pub open: bool,
}

impl Labeller<'_> {
    /// Top of the stack first. `None` if `issue` has no key left.
    pub fn labels(
        &self,
        edges: &[ViewEdge],
        issue: &mut dyn FnMut(ConfidentialSegment) -> Option<PathKey>,
    ) -> Option<Vec<Segment>> {
        let (view, mut labels) = (self.view, Vec::new());
        let is_inside = |edge: &ViewEdge| !view.link(edge.link).inter_domain;
        for stretch in edges.chunk_by(|one, two| is_inside(one) && is_inside(two)) {
            let (first, last) = (stretch.first()?, stretch.last()?);
            if !is_inside(first) {
                labels.push(self.adjacency(first));
            } else if self.open {
                labels.extend(self.fewest(stretch));
            } else {
                let interfaces =
                    stretch.iter().map(|edge| view.link(edge.link).interfaces[edge.side.opposite()]).collect();
                let key = issue(ConfidentialSegment {
                    domain: view.id,
                    head: view.node(first.tail).id,
                    interfaces,
                    tail: view.node(last.head).id,
                })?;
                labels.push(Segment::Binding { label: MplsLabel::binding(key.key) });
            }
        }
        Some(labels)
    }

    fn adjacency(&self, edge: &ViewEdge) -> Segment {
        let link = self.view.link(edge.link);
        let side = edge.side;
        Segment::adjacency(MplsLabel(link.labels[side]), link.addresses_from(side))
    }

    fn metric(&self, edge: &ViewEdge) -> u32 {
        self.view.link(edge.link).own_igp[edge.side]
    }

    /// For each vertex within `reach` of `target`, the edge by which the IGP sends there, unless it has several.
    fn toward(&self, target: VertexIx, reach: u64) -> impl Iterator<Item = EdgeIx> {
        let (view, graph) = (self.view, self.graph);
        let in_igp = |&at: &EdgeIx| {
            let link = view.link(graph.edge(at).link);
            !link.inter_domain && link.family.is_none_or(|own| own == self.family)
        };
        let into = |vertex: VertexIx| {
            let passes = vertex == target || !view.node(graph.node(vertex)).overload;
            let edges = graph.edges_into(vertex).filter(move |_| passes).filter(in_igp);
            edges.map(|at| (at, graph.edge(at).tail, self.metric(&graph.view_edge(at))))
        };
        next_hops(target, reach, into).into_values().filter_map(|next| next.1)
    }

    /// What [`Stacking::forced`](crate::cspf::Stacking) asks for.
    pub fn forced(&self, target: VertexIx) -> FxHashMap<EdgeIx, bool> {
        let has_label = |edge: EdgeIx| {
            self.view.node(self.graph.view_edge(edge).tail).label_for(self.view.node(self.graph.node(target))).is_some()
        };
        if self.open {
            self.toward(target, u64::MAX).map(|edge| (edge, has_label(edge))).collect()
        } else {
            FxHashMap::default()
        }
    }

    /// Whether the edge is in a stretch that a binding label stands for.
    pub fn is_bound(&self, edge: EdgeIx) -> bool {
        !self.open && !self.view.link(self.graph.edge(edge).link).inter_domain
    }

    /// How many of the last of `edges` the IGP would take by itself toward their end.
    fn forced_of(&self, edges: &[ViewEdge]) -> usize {
        let reach = edges.iter().map(|edge| u64::from(self.metric(edge))).sum();
        let toward = edges.last().into_iter().flat_map(|last| self.toward(self.graph.vertex(last.head, 0), reach));
        let toward: FxHashMap<ViewNodeIx, ViewLinkIx> =
            toward.map(|at| self.graph.view_edge(at)).map(|edge| (edge.tail, edge.link)).collect();
        edges.iter().rev().take_while(|edge| toward.get(&edge.tail) == Some(&edge.link)).count()
    }

    /// Breadth first from the end, the longest segment first. That alone would do if every router had a label for every other.
    fn fewest(&self, edges: &[ViewEdge]) -> Vec<Segment> {
        // For each edge, the label that starts there, and the edge at which the next one starts.
        let mut onward: Vec<Option<(Segment, usize)>> = vec![None; edges.len()];
        // The earliest stretch that has been found forced. No later end is forced from before its start.
        let (mut ends, mut earliest) = (VecDeque::from([edges.len()]), usize::MAX..usize::MAX);
        while let (Some(None), Some(end)) = (onward.first(), ends.pop_front()) {
            if earliest.end < end && onward[earliest.start..end].iter().all(Option::is_some) {
                continue;
            }
            let (start, target) = (end - self.forced_of(&edges[..end]), self.view.node(edges[end - 1].head));
            for at in start.min(end - 1)..end {
                // The label is read by the router at which its stretch starts (RFC 8664 §5.2.2).
                let node = self.view.node(edges[at].tail).label_for(target).filter(|_| at >= start);
                let label = node.map(|label| Segment::Node { label: MplsLabel(label), router: target.id });
                let label = label.or_else(|| (at + 1 == end).then(|| self.adjacency(&edges[at])));
                if let (None, Some(label)) = (&onward[at], label) {
                    onward[at] = Some((label, end));
                    ends.push_back(at);
                }
            }
            if end < earliest.end {
                earliest = start..end;
            }
        }
        let from = |at: usize| onward.get(at).and_then(Option::as_ref);
        std::iter::successors(from(0), |segment| from(segment.1)).map(|segment| segment.0.clone()).collect()
    }
}
