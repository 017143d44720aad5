//! What makes a set of routes invalid, and the two bans that resolve each such conflict.

use itertools::Itertools;

use super::index::{EdgeIx, VertexIx};
use super::overlap::{Overlap, OverlapRules};
use super::problem::PathProblem;
use super::route::GraphRoute;
use crate::ted::{ViewLinkIx, ViewNodeIx};

/// A resource that a path can be forbidden to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Ban {
    /// A node in one layer only.
    Vertex(VertexIx),
    Node(ViewNodeIx),
    Link(ViewLinkIx),
    Srlg(u32),
}

impl Ban {
    /// Returns what the resource counts as when both paths use it.
    pub fn overlap(self) -> Overlap {
        match self {
            Self::Vertex(_) | Self::Node(_) => Overlap::NODE,
            Self::Srlg(_) => Overlap::SRLG,
            Self::Link(_) => Overlap::LINK,
        }
    }
}

/// A ban, and the index of the path that must obey it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct PathBan {
    pub path: usize,
    pub ban: Ban,
}

impl OverlapRules {
    /// Returns the links that both paths may use without being counted.
    pub(super) fn uncounted_bans(&self) -> Vec<Ban> {
        self.uncounted_links.iter().map(|&link| Ban::Link(link)).collect()
    }

    fn counts(&self, resource: Ban) -> bool {
        match resource {
            Ban::Srlg(srlg) => !self.uncounted_srlgs.contains(&srlg),
            Ban::Link(link) => !self.uncounted_links.contains(&link),
            Ban::Vertex(_) | Ban::Node(_) => true,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Conflict {
    /// One path visits the same node in two layers.
    Loop { path: usize, visits: [VertexIx; 2] },
    /// Both paths of a pair use this resource.
    Shared(Ban),
}

impl Conflict {
    /// Returns two bans, of which every valid answer obeys at least one.
    pub fn bans(self) -> [PathBan; 2] {
        match self {
            Self::Loop { path, visits } => visits.map(|vertex| PathBan { path, ban: Ban::Vertex(vertex) }),
            Self::Shared(ban) => [PathBan { path: 0, ban }, PathBan { path: 1, ban }],
        }
    }

    pub fn shared(self) -> Option<Ban> {
        match self {
            Self::Loop { .. } => None,
            Self::Shared(resource) => Some(resource),
        }
    }
}

impl PathProblem<'_> {
    pub(super) fn bans_vertex(&self, path: usize, ban: Ban, vertex: VertexIx) -> bool {
        ban == Ban::Vertex(vertex) || ban == Ban::Node(self.specs[path].graph.node(vertex))
    }

    /// A ban on a vertex applies to the edges into it. The caller must check the route's start separately.
    pub(super) fn bans_edge(&self, path: usize, ban: Ban, edge: EdgeIx) -> bool {
        let edge = self.specs[path].graph.edge(edge);
        match ban {
            Ban::Vertex(_) | Ban::Node(_) => self.bans_vertex(path, ban, edge.head),
            Ban::Link(link) => link == edge.link,
            Ban::Srlg(srlg) => self.links[edge.link].srlgs.contains(&srlg),
        }
    }

    /// Returns the conflicts of `routes`, which hold one route for each path. A valid answer has none.
    pub(super) fn conflicts(&self, routes: &[&GraphRoute]) -> Vec<Conflict> {
        let mut conflicts = Vec::new();
        for (path, (spec, route)) in self.specs.iter().zip(routes).enumerate() {
            if !spec.graph.is_layered() {
                continue;
            }
            for (earlier, later) in route.vertices(spec.graph).tuple_combinations() {
                if spec.graph.node(earlier) == spec.graph.node(later) {
                    conflicts.push(Conflict::Loop { path, visits: [earlier, later] });
                }
            }
        }

        if let [first, second] = routes {
            let of_first = self.resources(0, first);
            let of_second = self.resources(1, second);
            let shared = of_first.into_iter().filter(|resource| of_second.contains(resource)).unique();
            conflicts.extend(shared.map(Conflict::Shared));
        }
        conflicts
    }

    /// Returns what routes with these `conflicts` share, together with what their continuation shares. Returns `None`
    /// if a conflict is not allowed.
    pub(super) fn total_overlap(&self, continuation: usize, conflicts: &[Conflict]) -> Option<Overlap> {
        let mut overlap = self.overlap_of(continuation);
        for conflict in conflicts {
            match conflict {
                Conflict::Shared(resource) if self.allows_overlap() => overlap = overlap + resource.overlap(),
                Conflict::Shared(_) | Conflict::Loop { .. } => return None,
            }
        }
        Some(overlap)
    }

    /// Returns the resources of a route that the other path should not use, the broadest kinds first.
    fn resources(&self, path: usize, route: &GraphRoute) -> Vec<Ban> {
        let graph = self.specs[path].graph;
        let links = route.edges.iter().map(|&edge| graph.edge(edge).link);
        let mut resources = Vec::with_capacity(2 * route.edges.len() + 1);

        if self.srlg_diverse {
            for link in links.clone() {
                resources.extend(self.links[link].srlgs.iter().map(|&srlg| Ban::Srlg(srlg)));
            }
        }
        if let Some(common) = &self.common_nodes {
            let nodes = route.vertices(graph).map(|vertex| graph.node(vertex));
            resources.extend(nodes.filter(|node| !common.contains(node)).map(Ban::Node));
        }
        resources.extend(links.map(Ban::Link));

        if let Some(rules) = &self.overlap_rules {
            resources.retain(|&resource| rules.counts(resource));
        }
        resources
    }
}
