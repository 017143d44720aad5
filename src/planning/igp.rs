//! A domain's IGP: each router splits what it has for a destination equally over its equal-cost links.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::ted::{Family, LinkDirection, LinkIx, Network, NodeIx};

pub const UNREACHED: u64 = u64::MAX;
/// An edge's weight is its metric times this. A metric of zero gets weight 1, as traffic would otherwise loop.
pub const METRIC_SCALE: u64 = 1 << 12;

/// One direction of a link. Routers are identified by their positions in the domain.
#[derive(Clone, Copy, Debug)]
pub struct IgpEdge {
    pub tail: u32,
    pub head: u32,
    pub weight: u64,
    pub direction: LinkDirection,
    /// Whether its head takes no transit.
    no_transit: bool,
}

impl IgpEdge {
    /// Returns `None` if the link lacks this direction, or if one of its ends is not in the domain.
    fn new(direction: LinkDirection, positions: &FxHashMap<NodeIx, u32>, network: &Network) -> Option<Self> {
        let [tail, head] = network.ends(direction);
        let metric = network.attributes(direction)?.igp;
        Some(Self {
            tail: *positions.get(&tail)?,
            head: *positions.get(&head)?,
            weight: (u64::from(metric) * METRIC_SCALE).max(1),
            direction,
            no_transit: network[head].overload,
        })
    }

    /// Returns the distance to `root` over this edge, given the distance from its head.
    #[inline]
    pub fn distance_via(&self, head_distance: u64, root: u32) -> u64 {
        if self.no_transit && self.head != root { UNREACHED } else { head_distance.saturating_add(self.weight) }
    }
}

/// The edges of all routers in one list, grouped by router.
#[derive(Debug)]
struct EdgeLists {
    /// Where each router's edges start, and finally where the list ends.
    starts: Vec<u32>,
    edges: Vec<IgpEdge>,
}

impl EdgeLists {
    fn new(mut edges: Vec<IgpEdge>, routers: usize, owner: fn(&IgpEdge) -> u32) -> Self {
        edges.sort_by_key(owner);
        let starts =
            (0..=routers as u32).map(|router| edges.partition_point(|edge| owner(edge) < router) as u32).collect();
        Self { starts, edges }
    }

    #[inline]
    fn of(&self, router: u32) -> &[IgpEdge] {
        &self.edges[self.starts[router as usize] as usize..self.starts[router as usize + 1] as usize]
    }
}

#[derive(Debug)]
pub struct Igp {
    positions: FxHashMap<NodeIx, u32>,
    outgoing: EdgeLists,
    incoming: EdgeLists,
}

impl Igp {
    /// Builds the IGP of a domain that has these `routers` and `links`. It routes the address family of its first
    /// router.
    pub fn new(routers: &[NodeIx], links: &[LinkIx], network: &Network) -> Self {
        let positions: FxHashMap<NodeIx, u32> = routers.iter().copied().zip(0..).collect();
        let family = routers.first().map(|&first| Family::of(network[first].id));

        let mut edges = Vec::new();
        for &link in links {
            let carries_family = network[link].family.is_none_or(|only| Some(only) == family);
            if !network.is_up(&network[link]) || !carries_family {
                continue;
            }
            for side in 0..2 {
                edges.extend(IgpEdge::new(LinkDirection::new(link, side), &positions, network));
            }
        }

        let outgoing = EdgeLists::new(edges.clone(), routers.len(), |edge| edge.tail);
        let incoming = EdgeLists::new(edges, routers.len(), |edge| edge.head);
        Self { positions, outgoing, incoming }
    }

    pub fn size(&self) -> usize {
        self.positions.len()
    }

    pub fn position(&self, router: NodeIx) -> Option<u32> {
        self.positions.get(&router).copied()
    }

    #[inline]
    pub fn edges_from(&self, router: u32) -> &[IgpEdge] {
        self.outgoing.of(router)
    }

    #[inline]
    pub fn edges_into(&self, router: u32) -> &[IgpEdge] {
        self.incoming.of(router)
    }

    pub fn edge(&self, direction: LinkDirection, network: &Network) -> Option<IgpEdge> {
        let [tail, _] = network.ends(direction);
        let edges = self.edges_from(self.position(tail)?);
        edges.iter().find(|edge| edge.direction == direction).copied()
    }
}

/// The result of Dijkstra's algorithm, run backward from a destination.
struct ShortestDistances {
    /// By router.
    distances: Vec<u64>,
    /// The routers that reach the destination.
    nearest_first: Vec<u32>,
}

impl ShortestDistances {
    fn new(igp: &Igp, root: u32, is_down: &impl Fn(LinkIx) -> bool) -> Self {
        let mut distances = vec![UNREACHED; igp.size()];
        let mut nearest_first = Vec::with_capacity(igp.size());
        let mut frontier = BinaryHeap::from([Reverse((0, root))]);
        distances[root as usize] = 0;

        while let Some(Reverse((distance, router))) = frontier.pop() {
            if distance > distances[router as usize] {
                // A shorter path was found after this entry was queued.
                continue;
            }
            nearest_first.push(router);
            for edge in igp.edges_into(router) {
                let candidate = edge.distance_via(distance, root);
                if candidate < distances[edge.tail as usize] && !is_down(edge.direction.link()) {
                    distances[edge.tail as usize] = candidate;
                    frontier.push(Reverse((candidate, edge.tail)));
                }
            }
        }
        Self { distances, nearest_first }
    }
}

/// One router, in the tree of one destination.
#[derive(Clone, Debug)]
pub struct SpfNode {
    pub distance: u64,
    /// The bit/s that start here.
    pub offered: f64,
    /// The bit/s that it forwards, including those.
    pub flow: f64,
    /// Its part of the tree's list of next hops.
    next: Range<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct NextHop {
    pub router: u32,
    pub direction: LinkDirection,
}

/// All shortest paths to one destination, and the traffic on them.
#[derive(Clone, Debug)]
pub struct SpfDag {
    pub root: u32,
    pub nodes: Vec<SpfNode>,
    /// The routers that reach the root, nearest first.
    nearest_first: Vec<u32>,
    next: Vec<NextHop>,
}

impl SpfDag {
    /// Computes the shortest paths to `root`, and routes on them what each router has `offered` for it.
    pub fn new(igp: &Igp, root: u32, offered: &[f64], is_down: impl Fn(LinkIx) -> bool) -> Self {
        let ShortestDistances { distances, nearest_first } = ShortestDistances::new(igp, root, &is_down);

        // A router's next hops are the edges over which it has its shortest distance.
        let mut nodes = Vec::with_capacity(igp.size());
        let mut next = Vec::with_capacity(2 * igp.size());
        for (router, &distance) in (0..).zip(&distances) {
            let start = next.len() as u32;
            for edge in igp.edges_from(router) {
                // An unreachable router has no next hop, although its edges give the same distance, `UNREACHED`.
                let is_shortest = edge.distance_via(distances[edge.head as usize], root) == distance;
                if is_shortest && distance != UNREACHED && !is_down(edge.direction.link()) {
                    next.push(NextHop { router: edge.head, direction: edge.direction });
                }
            }
            let offered = offered.get(router as usize).copied().unwrap_or(0.0);
            nodes.push(SpfNode { distance, offered, flow: offered, next: start..next.len() as u32 });
        }

        // The farthest router goes first, so that each has received all its traffic before it passes that on.
        for &router in nearest_first.iter().rev() {
            let SpfNode { flow, next: Range { start, end }, .. } = nodes[router as usize];
            for hop in &next[start as usize..end as usize] {
                nodes[hop.router as usize].flow += flow / f64::from(end - start);
            }
        }
        Self { root, nodes, nearest_first, next }
    }

    #[inline]
    pub fn next_hops(&self, router: u32) -> &[NextHop] {
        let Range { start, end } = self.nodes[router as usize].next;
        &self.next[start as usize..end as usize]
    }

    #[inline]
    pub fn distance(&self, router: u32) -> u64 {
        self.nodes[router as usize].distance
    }

    /// Returns whether `edge` is on a shortest path to the root.
    #[inline]
    pub fn has(&self, edge: &IgpEdge) -> bool {
        let distance = self.distance(edge.tail);
        edge.distance_via(self.distance(edge.head), self.root) == distance && distance != UNREACHED
    }

    /// Returns the traffic on each link that has some.
    pub fn loads(&self) -> impl Iterator<Item = (LinkDirection, f64)> {
        let busy = (0..).zip(&self.nodes).filter(|(_, node)| node.flow > 0.0);
        busy.flat_map(|(router, node)| {
            let hops = self.next_hops(router);
            let share = node.flow / hops.len() as f64;
            hops.iter().map(move |hop| (hop.direction, share))
        })
    }

    /// Returns the traffic of the routers that cannot reach the root.
    pub fn unrouted(&self) -> f64 {
        self.nodes.iter().filter(|node| node.distance == UNREACHED).map(|node| node.offered).sum()
    }

    /// Returns, for each router, the share of its traffic that takes `direction`. That is the mean of the shares of its
    /// next hops, which are nearer to the root and so are known by then.
    pub fn shares_over(&self, direction: LinkDirection) -> Vec<f64> {
        let mut shares = vec![0.0; self.nodes.len()];
        for &router in self.nearest_first.iter().skip(1) {
            let hops = self.next_hops(router);
            let mut sum = 0.0;
            for hop in hops {
                sum += if hop.direction == direction { 1.0 } else { shares[hop.router as usize] };
            }
            shares[router as usize] = sum / hops.len() as f64;
        }
        shares
    }
}
