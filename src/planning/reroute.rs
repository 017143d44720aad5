//! What a failure changes in one tree, found without touching the rest of it.
//!
//! Only the routers that lose every next hop get new distances (Ramalingam and Reps). Those that lose any take their
//! traffic off the old next hops, and the difference is passed on until the old and the new paths meet again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::igp::{Igp, IgpEdge, SpfDag, UNREACHED};
use crate::ted::LinkDirection;

/// A difference below this fraction of the flow through a router is a rounding error.
const NOISE: f64 = 1e-12;

/// What the failure does to one router.
#[derive(Clone, Copy, Default)]
struct RouterChange {
    lost_next_hops: u32,
    /// Set if it has lost all its next hops.
    new_distance: Option<u64>,
    /// How much more traffic it receives than before.
    received_difference: f64,
    is_queued: bool,
}

/// The working memory for rerouting. It is kept from one tree to the next, so that no tree needs an allocation.
#[derive(Default)]
pub struct Rerouting {
    /// By router.
    changes: Vec<RouterChange>,
    /// The routers that have lost at least one next hop.
    affected: Vec<u32>,
    /// The routers that have lost all their next hops.
    orphans: Vec<u32>,
    /// The routers whose entries in `changes` must be reset.
    touched: Vec<u32>,
    /// Queues of routers by distance: one for finding new distances, and one for moving traffic.
    nearest_first: BinaryHeap<Reverse<(u64, u32)>>,
    farthest_first: BinaryHeap<(u64, u32)>,
}

/// One tree under one failure.
#[derive(Clone, Copy)]
pub struct DamagedTree<'a> {
    pub igp: &'a Igp,
    pub tree: &'a SpfDag,
    pub failed: &'a [IgpEdge],
    /// By link.
    pub is_down: &'a [bool],
}

impl DamagedTree<'_> {
    fn is_up(&self, edge: &IgpEdge) -> bool {
        !self.is_down[edge.direction.link().at()]
    }

    fn has_traffic_on_failed_edge(&self) -> bool {
        self.failed.iter().any(|edge| self.tree.has(edge) && self.tree.nodes[edge.tail as usize].flow > 0.0)
    }
}

impl Rerouting {
    /// Calls `add_load` with each difference in load, and returns the traffic that no longer has a route.
    pub fn run(&mut self, damaged: DamagedTree<'_>, add_load: &mut impl FnMut(LinkDirection, f64)) -> f64 {
        if !damaged.has_traffic_on_failed_edge() {
            return 0.0;
        }
        if self.changes.len() < damaged.igp.size() {
            self.changes.resize(damaged.igp.size(), RouterChange::default());
        }

        self.find_orphans(damaged);
        self.find_new_distances(damaged);
        self.withdraw_traffic(damaged.tree, add_load);
        let unrouted = self.forward_traffic(damaged, add_load);

        for router in self.touched.drain(..) {
            self.changes[router as usize] = RouterChange::default();
        }
        self.affected.clear();
        self.orphans.clear();
        unrouted
    }

    /// Returns the router's distance under the failure, as far as that is known yet.
    #[inline]
    fn distance(&self, router: u32, tree: &SpfDag) -> u64 {
        self.changes[router as usize].new_distance.unwrap_or_else(|| tree.distance(router))
    }

    /// Finds the routers that lose next hops. A next hop is lost if its edge fails, or if it leads to an orphan.
    fn find_orphans(&mut self, damaged: DamagedTree<'_>) {
        let DamagedTree { igp, tree, failed, .. } = damaged;
        for edge in failed {
            if tree.has(edge) {
                self.lose_next_hop(edge.tail, tree);
            }
        }

        // The list of orphans grows while it is read.
        let mut visited = 0;
        while let Some(&orphan) = self.orphans.get(visited) {
            visited += 1;
            for edge in igp.edges_into(orphan) {
                if tree.has(edge) && damaged.is_up(edge) {
                    self.lose_next_hop(edge.tail, tree);
                }
            }
        }
    }

    #[inline]
    fn lose_next_hop(&mut self, router: u32, tree: &SpfDag) {
        let change = &mut self.changes[router as usize];
        change.lost_next_hops += 1;
        if change.lost_next_hops == 1 {
            self.affected.push(router);
        }
        if change.lost_next_hops as usize == tree.next_hops(router).len() {
            change.new_distance = Some(UNREACHED);
            self.orphans.push(router);
        }
    }

    /// Runs Dijkstra's algorithm among the orphans only. Every other router keeps a shortest path, and so its distance.
    fn find_new_distances(&mut self, damaged: DamagedTree<'_>) {
        let DamagedTree { igp, tree, .. } = damaged;

        // Each orphan starts with the best distance that a neighbour offers. For a single orphan that is final.
        for &orphan in &self.orphans {
            let mut best = UNREACHED;
            for edge in igp.edges_from(orphan) {
                if damaged.is_up(edge) {
                    best = best.min(edge.distance_via(self.distance(edge.head, tree), tree.root));
                }
            }
            self.changes[orphan as usize].new_distance = Some(best);
            if best != UNREACHED && self.orphans.len() > 1 {
                self.nearest_first.push(Reverse((best, orphan)));
            }
        }

        while let Some(Reverse((distance, router))) = self.nearest_first.pop() {
            if self.changes[router as usize].new_distance != Some(distance) {
                // A shorter path was found after this entry was queued.
                continue;
            }
            for edge in igp.edges_into(router) {
                let candidate = edge.distance_via(distance, tree.root);
                if let Some(known) = &mut self.changes[edge.tail as usize].new_distance
                    && candidate < *known
                    && damaged.is_up(edge)
                {
                    *known = candidate;
                    self.nearest_first.push(Reverse((candidate, edge.tail)));
                }
            }
        }
    }

    /// Takes all traffic of the affected routers off their old next hops.
    fn withdraw_traffic(&mut self, tree: &SpfDag, add_load: &mut impl FnMut(LinkDirection, f64)) {
        for position in 0..self.affected.len() {
            let router = self.affected[position];
            // The router must send its traffic again, even if what it receives does not change.
            self.receive(router, 0.0, tree);
            self.send_to_old_next_hops(router, -tree.nodes[router as usize].flow, tree, add_load);
        }
    }

    /// Passes the differences on toward the root, and returns the traffic that has no route. The farthest router goes
    /// first, so that each has received all its differences before its turn.
    fn forward_traffic(&mut self, damaged: DamagedTree<'_>, add_load: &mut impl FnMut(LinkDirection, f64)) -> f64 {
        let tree = damaged.tree;
        let mut unrouted = 0.0;
        while let Some((distance, router)) = self.farthest_first.pop() {
            let RouterChange { lost_next_hops, received_difference, .. } = self.changes[router as usize];
            let node = &tree.nodes[router as usize];
            if distance == UNREACHED {
                unrouted += node.offered;
            } else if lost_next_hops > 0 {
                self.send_to_new_next_hops(router, distance, node.flow + received_difference, damaged, add_load);
            } else if received_difference.abs() > NOISE * node.flow {
                self.send_to_old_next_hops(router, received_difference, tree, add_load);
            }
        }
        unrouted
    }

    /// Splits `traffic`, which may be negative, equally over the next hops that the router had before the failure.
    #[inline]
    fn send_to_old_next_hops(
        &mut self,
        router: u32,
        traffic: f64,
        tree: &SpfDag,
        add_load: &mut impl FnMut(LinkDirection, f64),
    ) {
        let hops = tree.next_hops(router);
        let share = traffic / hops.len() as f64;
        for hop in hops {
            add_load(hop.direction, share);
            self.receive(hop.router, share, tree);
        }
    }

    /// Splits `traffic` equally over the edges on which the router has its new `distance`.
    #[inline]
    fn send_to_new_next_hops(
        &mut self,
        router: u32,
        distance: u64,
        traffic: f64,
        damaged: DamagedTree<'_>,
        add_load: &mut impl FnMut(LinkDirection, f64),
    ) {
        let edges = damaged.igp.edges_from(router);
        let next_hop_count = edges.iter().filter(|edge| self.is_new_next_hop(edge, distance, damaged)).count();
        let share = traffic / next_hop_count as f64;
        for edge in edges {
            if self.is_new_next_hop(edge, distance, damaged) {
                add_load(edge.direction, share);
                self.receive(edge.head, share, damaged.tree);
            }
        }
    }

    #[inline]
    fn is_new_next_hop(&self, edge: &IgpEdge, tail_distance: u64, damaged: DamagedTree<'_>) -> bool {
        let head_distance = self.distance(edge.head, damaged.tree);
        edge.distance_via(head_distance, damaged.tree.root) == tail_distance && damaged.is_up(edge)
    }

    /// Adds `difference` to what the router receives, and queues the router if it is not queued yet.
    #[inline]
    fn receive(&mut self, router: u32, difference: f64, tree: &SpfDag) {
        let change = &mut self.changes[router as usize];
        change.received_difference += difference;
        if !change.is_queued {
            change.is_queued = true;
            self.touched.push(router);
            self.farthest_first.push((self.distance(router, tree), router));
        }
    }
}
