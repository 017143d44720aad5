//! A route through one domain as the fewest labels that force exactly that route.
//!
//! A node's label will do for a stretch that is the IGP's only shortest path to that node. Every part of such a
//! stretch is one too, so taking the longest each time, from the end backward, gives the fewest.

use crate::cspf::{Edge, Graph, next_hops};
use crate::ids::PathKey;
use crate::pce::keys::Segment;
use crate::pcep::Sid;
use crate::ted::{FIRST_BINDING, Family, View};

pub struct Labeller<'a> {
    pub view: &'a View,
    pub graph: &'a Graph,
    pub family: Family,
    /// Whether the asker may know the domain's inside.
    pub open: bool,
}

impl Labeller<'_> {
    /// Top of the stack first. `None` if `issue` has no key left.
    pub fn labels(&self, edges: &[Edge], issue: &mut dyn FnMut(Segment) -> Option<PathKey>) -> Option<Vec<Sid>> {
        let (view, mut labels) = (self.view, Vec::new());
        let is_inside = |edge: &Edge| !view.link(edge.link).inter_domain;
        for stretch in edges.chunk_by(|one, two| is_inside(one) && is_inside(two)) {
            let (first, last) = (stretch.first()?, stretch.last()?);
            if !is_inside(first) {
                labels.push(self.adjacency(first));
            } else if self.open {
                labels.extend(self.fewest(stretch));
            } else {
                let interfaces =
                    stretch.iter().map(|edge| view.link(edge.link).interfaces[usize::from(1 - edge.side)]).collect();
                let key = issue(Segment {
                    domain: view.id,
                    head: view.node(first.tail).id,
                    interfaces,
                    tail: view.node(last.head).id,
                })?;
                labels.push(Sid::of(FIRST_BINDING + u32::from(key.key), None));
            }
        }
        Some(labels)
    }

    fn adjacency(&self, edge: &Edge) -> Sid {
        Sid::of(self.view.link(edge.link).labels[usize::from(edge.side)], None)
    }

    fn fewest(&self, mut edges: &[Edge]) -> Vec<Sid> {
        let (view, graph, mut labels) = (self.view, self.graph, Vec::new());
        let metric = |edge: &Edge| view.link(edge.link).own_igp[usize::from(edge.side)];
        let into = |vertex: u32| {
            let in_igp = |edge: &Edge| {
                !view.link(edge.link).inter_domain && view.link(edge.link).family.is_none_or(|own| own == self.family)
            };
            graph
                .edges_into(vertex)
                .map(|at| graph.edge(at))
                .filter(in_igp)
                .map(move |edge| (edge.link, edge.tail, metric(&edge)))
        };
        while let Some(last) = edges.last() {
            let passes = |vertex: u32| into(vertex).filter(move |_| vertex == last.head || !view.node(vertex).overload);
            let toward = next_hops(last.head, edges.iter().map(|edge| u64::from(metric(edge))).sum(), passes);
            let forced = edges
                .iter()
                .rev()
                .take_while(|edge| toward.get(&edge.tail).is_some_and(|next| next.1 == Some(edge.link)))
                .count();
            let node = view.node(last.head);
            // The label is read by the router at which its stretch starts (RFC 8664 §5.2.2).
            let label = edges.get(edges.len() - forced).and_then(|first| view.node(first.tail).label_for(node));
            labels.push(label.map_or_else(|| self.adjacency(last), |label| Sid::of(label, Some(node.id))));
            edges = &edges[..edges.len() - label.map_or(1, |_| forced)];
        }
        labels.reverse();
        labels
    }
}
