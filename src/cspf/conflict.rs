//! What makes a set of routes unfit, and the two ways out of each such conflict.

use itertools::Itertools;

use super::index::{EdgeIx, VertexIx};
use super::overlap::{Leniency, Overlap};
use super::problem::Problem;
use super::routes::Route;
use crate::ted::{ViewLinkIx, ViewNodeIx};

/// Something that one path is told to stay off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Ban {
    Vertex(VertexIx),
    Node(ViewNodeIx),
    Link(ViewLinkIx),
    Srlg(u32),
}

impl Ban {
    /// What it counts as, when both paths have it.
    pub fn overlap(self) -> Overlap {
        match self {
            Self::Vertex(_) | Self::Node(_) => Overlap::NODE,
            Self::Srlg(_) => Overlap::SRLG,
            Self::Link(_) => Overlap::LINK,
        }
    }
}

impl Leniency {
    /// The links that both may have uncounted.
    pub(super) fn free(&self) -> Vec<Ban> {
        self.uncounted_links.iter().map(|&link| Ban::Link(link)).collect()
    }
}

/// Two bans, each with its path. Every valid answer obeys at least one of them.
pub(super) type Conflict = [(usize, Ban); 2];

/// What the two paths both have, if that is the conflict. The other kind is a loop.
pub(super) fn shared(conflict: &Conflict) -> Option<Ban> {
    (conflict[0].0 != conflict[1].0).then_some(conflict[0].1)
}

impl Problem<'_> {
    pub(super) fn bars_vertex(&self, spec: usize, ban: Ban, vertex: VertexIx) -> bool {
        ban == Ban::Vertex(vertex) || ban == Ban::Node(self.specs[spec].graph.node(vertex))
    }

    /// A route is barred from a vertex by barring the edges into it, and by checking its start.
    pub(super) fn bars_edge(&self, spec: usize, ban: Ban, edge: EdgeIx) -> bool {
        let edge = self.specs[spec].graph.edge(edge);
        match ban {
            Ban::Vertex(_) | Ban::Node(_) => self.bars_vertex(spec, ban, edge.head),
            Ban::Link(link) => link == edge.link,
            Ban::Srlg(srlg) => self.links[edge.link].srlgs.contains(&srlg),
        }
    }

    /// Empty if `routes`, one for each path, are a valid answer.
    pub(super) fn conflicts(&self, routes: &[&Route]) -> Vec<Conflict> {
        let mut conflicts = Vec::new();
        for (at, (spec, route)) in
            self.specs.iter().zip(routes).enumerate().filter(|(_, (spec, _))| spec.graph.is_layered())
        {
            let visits = route.vertices(spec.graph).tuple_combinations();
            let loops = visits.filter(|&(a, b)| spec.graph.node(a) == spec.graph.node(b));
            conflicts.extend(loops.map(|(a, b)| [(at, Ban::Vertex(a)), (at, Ban::Vertex(b))]));
        }
        if let [first, second] = routes {
            let used = self.claims(1, second);
            let shared = self.claims(0, first).into_iter().filter(|claim| used.contains(claim)).unique();
            conflicts.extend(shared.map(|ban| [(0, ban), (1, ban)]));
        }
        conflicts
    }

    /// What routes with these `conflicts` share, along with their way `onward`. `None` if they are no answer.
    pub(super) fn overlap(&self, onward: usize, conflicts: &[Conflict]) -> Option<Overlap> {
        let count = |sum: Overlap, conflict: &Conflict| {
            Some(sum + shared(conflict).filter(|_| self.leniency.is_some())?.overlap())
        };
        conflicts.iter().try_fold(self.overlap_of(onward), count)
    }

    /// What a route takes for itself, the broadest kinds first.
    fn claims(&self, spec: usize, route: &Route) -> Vec<Ban> {
        let graph = self.specs[spec].graph;
        let links = || route.edges.iter().map(|&edge| graph.edge(edge).link);
        let mut claims = Vec::with_capacity(2 * route.edges.len() + 1);
        if self.srlg_diverse {
            claims.extend(links().flat_map(|link| &self.links[link].srlgs).map(|&srlg| Ban::Srlg(srlg)));
        }
        if let Some(common) = &self.common_nodes {
            let nodes = route.vertices(graph).map(|vertex| graph.node(vertex));
            claims.extend(nodes.filter(|node| !common.contains(node)).map(Ban::Node));
        }
        claims.extend(links().map(Ban::Link));
        if let Some(leniency) = &self.leniency {
            claims.retain(|claim| match claim {
                Ban::Srlg(srlg) => !leniency.uncounted_srlgs.contains(srlg),
                Ban::Link(link) => !leniency.uncounted_links.contains(link),
                Ban::Vertex(_) | Ban::Node(_) => true,
            });
        }
        claims
    }
}
