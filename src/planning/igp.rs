//! A domain's IGP: each router splits what it has for a destination equally over its equal-cost links.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ted::{Direction, Family, LinkIx, Network, NodeIx};

pub const UNREACHED: u64 = u64::MAX;
/// A metric counts so many times. One of zero counts once, as traffic would otherwise go round in circles.
pub const STEP: u64 = 1 << 12;

/// Routers are held by their places in the domain.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub tail: u32,
    pub head: u32,
    pub weight: u64,
    pub direction: Direction,
    /// Whether its head takes no transit.
    no_transit: bool,
}

impl Edge {
    /// The distance to `root` over this edge, if its head is so far from there.
    #[inline]
    pub fn reach(&self, beyond: u64, root: u32) -> u64 {
        if self.no_transit && self.head != root { UNREACHED } else { beyond.saturating_add(self.weight) }
    }
}

/// The edges of each router, side by side.
#[derive(Debug)]
struct EdgeLists {
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

impl EdgeLists {
    fn new(mut edges: Vec<Edge>, routers: usize, owner: fn(&Edge) -> u32) -> Self {
        edges.sort_by_key(owner);
        let starts =
            (0..=routers as u32).map(|router| edges.partition_point(|edge| owner(edge) < router) as u32).collect();
        Self { starts, edges }
    }

    #[inline]
    fn of(&self, router: u32) -> &[Edge] {
        &self.edges[self.starts[router as usize] as usize..self.starts[router as usize + 1] as usize]
    }
}

#[derive(Debug)]
pub struct Igp {
    places: FxHashMap<NodeIx, u32>,
    out: EdgeLists,
    into: EdgeLists,
}

impl Igp {
    /// Of a domain that has these `routers` and `links`.
    pub fn new(routers: &[NodeIx], links: &[LinkIx], network: &Network) -> Self {
        let places: FxHashMap<NodeIx, u32> = routers.iter().copied().zip(0..).collect();
        let family = routers.first().map(|&first| Family::of(network[first].id));
        let carries = |link: &&LinkIx| {
            network.is_up(&network[**link]) && network[**link].family.is_none_or(|own| Some(own) == family)
        };
        let edge = |direction: Direction| {
            let ([tail, head], metric) = (network.ends(direction), network.attributes(direction)?.igp);
            let (weight, no_transit) = ((u64::from(metric) * STEP).max(1), network[head].overload);
            Some(Edge { tail: *places.get(&tail)?, head: *places.get(&head)?, weight, direction, no_transit })
        };
        let edges = links
            .iter()
            .filter(carries)
            .flat_map(|&link| [0, 1].map(|side| Direction::new(link, side)))
            .filter_map(edge)
            .collect_vec();
        let out = EdgeLists::new(edges.clone(), routers.len(), |edge| edge.tail);
        Self { out, into: EdgeLists::new(edges, routers.len(), |edge| edge.head), places }
    }

    pub fn size(&self) -> usize {
        self.places.len()
    }

    pub fn place(&self, router: NodeIx) -> Option<u32> {
        self.places.get(&router).copied()
    }

    #[inline]
    pub fn edges_from(&self, router: u32) -> &[Edge] {
        self.out.of(router)
    }

    #[inline]
    pub fn edges_into(&self, router: u32) -> &[Edge] {
        self.into.of(router)
    }

    pub fn edge(&self, direction: Direction, network: &Network) -> Option<Edge> {
        self.edges_from(self.place(network.ends(direction)[0])?)
            .iter()
            .find(|edge| edge.direction == direction)
            .copied()
    }
}

/// One router, in the tree of one destination.
#[derive(Clone, Debug)]
pub struct SpfNode {
    pub distance: u64,
    /// In bit/s: what starts here, and all that it forwards.
    pub own: f64,
    pub flow: f64,
    next: Range<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct NextHop {
    pub router: u32,
    pub direction: Direction,
}

/// All shortest paths to one destination, and the traffic on them.
#[derive(Clone, Debug)]
pub struct SpfDag {
    pub root: u32,
    pub branches: Vec<SpfNode>,
    /// The routers that reach the root, nearest first.
    order: Vec<u32>,
    next: Vec<NextHop>,
}

impl SpfDag {
    /// `offered` is what each router sends.
    pub fn new(igp: &Igp, root: u32, offered: &[f64], is_down: impl Fn(LinkIx) -> bool) -> Self {
        let (mut distances, mut order) = (vec![UNREACHED; igp.size()], Vec::with_capacity(igp.size()));
        let mut frontier = BinaryHeap::from([Reverse((0, root))]);
        distances[root as usize] = 0;
        while let Some(Reverse((distance, router))) = frontier.pop() {
            if distance > distances[router as usize] {
                continue;
            }
            order.push(router);
            for edge in igp.edges_into(router) {
                let reach = edge.reach(distance, root);
                if reach < distances[edge.tail as usize] && !is_down(edge.direction.link()) {
                    distances[edge.tail as usize] = reach;
                    frontier.push(Reverse((reach, edge.tail)));
                }
            }
        }
        let (mut branches, mut next) = (Vec::with_capacity(igp.size()), Vec::with_capacity(2 * igp.size()));
        for (router, &distance) in (0..).zip(&distances) {
            let (start, own) = (next.len() as u32, offered.get(router as usize).copied().unwrap_or(0.0));
            let is_shortest = |edge: &&Edge| {
                edge.reach(distances[edge.head as usize], root) == distance
                    && distance != UNREACHED
                    && !is_down(edge.direction.link())
            };
            next.extend(
                igp.edges_from(router)
                    .iter()
                    .filter(is_shortest)
                    .map(|edge| NextHop { router: edge.head, direction: edge.direction }),
            );
            branches.push(SpfNode { distance, own, flow: own, next: start..next.len() as u32 });
        }
        for &router in order.iter().rev() {
            let SpfNode { flow, next: Range { start, end }, .. } = branches[router as usize];
            next[start as usize..end as usize]
                .iter()
                .for_each(|hop| branches[hop.router as usize].flow += flow / f64::from(end - start));
        }
        Self { root, branches, order, next }
    }

    #[inline]
    pub fn next_hops(&self, router: u32) -> &[NextHop] {
        let Range { start, end } = self.branches[router as usize].next;
        &self.next[start as usize..end as usize]
    }

    #[inline]
    pub fn distance(&self, router: u32) -> u64 {
        self.branches[router as usize].distance
    }

    #[inline]
    pub fn has(&self, edge: &Edge) -> bool {
        let distance = self.distance(edge.tail);
        edge.reach(self.distance(edge.head), self.root) == distance && distance != UNREACHED
    }

    /// The traffic on each link that has some.
    pub fn loads(&self) -> impl Iterator<Item = (Direction, f64)> {
        let busy = (0..).zip(&self.branches).filter(|(_, branch)| branch.flow > 0.0);
        busy.flat_map(|(router, branch)| {
            self.next_hops(router).iter().map(|hop| (hop.direction, branch.flow / branch.next.len() as f64))
        })
    }

    pub fn unrouted(&self) -> f64 {
        self.branches.iter().filter(|branch| branch.distance == UNREACHED).map(|branch| branch.own).sum()
    }

    /// For each router, the share of its traffic that takes `direction`.
    pub fn shares_over(&self, direction: Direction) -> Vec<f64> {
        let mut shares = vec![0.0; self.branches.len()];
        for &router in self.order.iter().skip(1) {
            let hops = self.next_hops(router);
            let share = |hop: &NextHop| if hop.direction == direction { 1.0 } else { shares[hop.router as usize] };
            shares[router as usize] = hops.iter().map(share).sum::<f64>() / hops.len() as f64;
        }
        shares
    }
}
