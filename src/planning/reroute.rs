//! What a failure changes in one tree, found without touching the rest of it.
//!
//! Only the routers that lose every next hop get new distances (Ramalingam and Reps). Those that lose any take their
//! traffic off the old ones, and the difference is passed on until the ways meet again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::igp::{Edge, Igp, SpfDag, UNREACHED};
use crate::ted::Direction;

/// Of the flow through a router: a difference below this is rounding.
const NOISE: f64 = 1e-12;

#[derive(Clone, Copy, Default)]
struct Mark {
    /// How many of its next hops it has lost.
    lost: u32,
    /// Its new distance, if that is all of them.
    distance: Option<u64>,
    /// In what it receives.
    difference: f64,
    is_queued: bool,
}

/// Its lists are kept from one tree to the next.
#[derive(Default)]
pub struct Rerouting {
    marks: Vec<Mark>,
    /// The routers that have lost a next hop, all of them, and that are marked at all.
    changed: Vec<u32>,
    cut: Vec<u32>,
    marked: Vec<u32>,
    nearest: BinaryHeap<Reverse<(u64, u32)>>,
    farthest: BinaryHeap<(u64, u32)>,
}

/// One tree under one failure.
#[derive(Clone, Copy)]
pub struct Damage<'a> {
    pub igp: &'a Igp,
    pub tree: &'a SpfDag,
    pub failed: &'a [Edge],
    /// By link.
    pub is_down: &'a [bool],
}

impl Damage<'_> {
    fn is_up(&self, edge: &Edge) -> bool {
        !self.is_down[edge.direction.link().at()]
    }
}

impl Rerouting {
    /// Tells `add` of each difference in load, and gives the traffic that no longer has a route.
    pub fn run(&mut self, damage: Damage<'_>, add: &mut impl FnMut(Direction, f64)) -> f64 {
        let tree = damage.tree;
        if !damage.failed.iter().any(|edge| tree.has(edge) && tree.branches[edge.tail as usize].flow > 0.0) {
            return 0.0;
        }
        self.marks.resize(self.marks.len().max(damage.igp.size()), Mark::default());
        self.find_the_cut(damage);
        self.measure_anew(damage);
        let unrouted = self.move_traffic(damage, add);
        self.marked.drain(..).for_each(|router| self.marks[router as usize] = Mark::default());
        self.changed.clear();
        self.cut.clear();
        unrouted
    }

    #[inline]
    fn distance(&self, router: u32, tree: &SpfDag) -> u64 {
        self.marks[router as usize].distance.unwrap_or_else(|| tree.distance(router))
    }

    #[inline]
    fn lose_a_hop(&mut self, router: u32, tree: &SpfDag) {
        let mark = &mut self.marks[router as usize];
        mark.lost += 1;
        if mark.lost == 1 {
            self.changed.push(router);
        }
        if mark.lost as usize == tree.next_hops(router).len() {
            mark.distance = Some(UNREACHED);
            self.cut.push(router);
        }
    }

    fn find_the_cut(&mut self, damage: Damage<'_>) {
        let (Damage { igp, tree, failed, .. }, mut done) = (damage, 0);
        failed.iter().filter(|edge| tree.has(edge)).for_each(|edge| self.lose_a_hop(edge.tail, tree));
        while let Some(&router) = self.cut.get(done) {
            done += 1;
            for edge in igp.edges_into(router).iter().filter(|edge| tree.has(edge) && damage.is_up(edge)) {
                self.lose_a_hop(edge.tail, tree);
            }
        }
    }

    fn measure_anew(&mut self, damage: Damage<'_>) {
        let Damage { igp, tree, .. } = damage;
        for &router in &self.cut {
            let ways = igp.edges_from(router).iter().filter(|edge| damage.is_up(edge));
            let best =
                ways.map(|edge| edge.reach(self.distance(edge.head, tree), tree.root)).min().unwrap_or(UNREACHED);
            self.marks[router as usize].distance = Some(best);
            self.nearest.extend((best != UNREACHED && self.cut.len() > 1).then_some(Reverse((best, router))));
        }
        while let Some(Reverse((distance, router))) = self.nearest.pop() {
            if self.marks[router as usize].distance != Some(distance) {
                continue;
            }
            for edge in igp.edges_into(router) {
                let reach = edge.reach(distance, tree.root);
                if let Some(known) = &mut self.marks[edge.tail as usize].distance
                    && reach < *known
                    && damage.is_up(edge)
                {
                    *known = reach;
                    self.nearest.push(Reverse((reach, edge.tail)));
                }
            }
        }
    }

    #[inline]
    fn pass(&mut self, router: u32, difference: f64, tree: &SpfDag) {
        let mark = &mut self.marks[router as usize];
        mark.difference += difference;
        if !std::mem::replace(&mut mark.is_queued, true) {
            self.marked.push(router);
            self.farthest.push((self.distance(router, tree), router));
        }
    }

    fn move_traffic(&mut self, damage: Damage<'_>, add: &mut impl FnMut(Direction, f64)) -> f64 {
        let (Damage { igp, tree, .. }, mut unrouted) = (damage, 0.0);
        for at in 0..self.changed.len() {
            let router = self.changed[at];
            let (hops, flow) = (tree.next_hops(router), tree.branches[router as usize].flow);
            self.pass(router, 0.0, tree);
            for hop in hops {
                add(hop.direction, -flow / hops.len() as f64);
                self.pass(hop.router, -flow / hops.len() as f64, tree);
            }
        }
        while let Some((distance, router)) = self.farthest.pop() {
            let (Mark { lost, difference, .. }, branch) =
                (self.marks[router as usize], &tree.branches[router as usize]);
            if distance == UNREACHED {
                unrouted += branch.own;
            } else if lost > 0 {
                let is_next = |own: &Self, edge: &Edge| {
                    edge.reach(own.distance(edge.head, tree), tree.root) == distance && damage.is_up(edge)
                };
                let share = (branch.flow + difference)
                    / igp.edges_from(router).iter().filter(|edge| is_next(self, edge)).count() as f64;
                for edge in igp.edges_from(router) {
                    if is_next(self, edge) {
                        add(edge.direction, share);
                        self.pass(edge.head, share, tree);
                    }
                }
            } else if difference.abs() > NOISE * branch.flow {
                let hops = tree.next_hops(router);
                for hop in hops {
                    add(hop.direction, difference / hops.len() as f64);
                    self.pass(hop.router, difference / hops.len() as f64, tree);
                }
            }
        }
        unrouted
    }
}
