//! The best loop-free route, or diverse pair, from each start: branch and bound on conflicts.
//!
//! A node of the search holds bans for each walker, and each walker's best routes under its own bans. No valid
//! answer under those bans can beat them. If they have no conflict they are an answer; otherwise the node splits in
//! two, one child for each way out of a conflict. A plain request has no conflict, and ends at the root.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::Budget;
use super::conflict::{Ban, Conflict};
use super::dijkstra::Goal;
use super::flow::{Flow, Pair};
use super::routes::{Route, Walker};
use super::sets::Sets;
use super::totals::{Gauge, Rank, is_needless};
use crate::ted::ViewLink;

/// How many of a node's conflicts are tried, to split on the one that raises the bound most.
const CONFLICTS_TRIED: usize = 8;

pub struct Problem<'a> {
    /// One, or the two of a diverse pair. A pair never shares a link.
    pub walkers: Vec<Walker<'a>>,
    pub links: &'a [ViewLink],
    pub srlg_diverse: bool,
    /// For a node-diverse pair, the only sites that both may visit.
    pub common_sites: Option<Vec<u32>>,
    /// The ways onward, each with a goal for every walker. An answer uses one of them whole.
    pub onward: Sets<Goal>,
    /// How many answers of equal cost to keep.
    pub keep: usize,
}

/// A route for each walker. Their `goal` is the way onward that they take.
type Solution = Vec<Route>;

#[derive(Clone)]
struct Node {
    /// No answer here has a lower rank.
    bound: Rank,
    /// A pair's way onward; a lone walker chooses freely.
    onward: Option<usize>,
    bans: Vec<(usize, Ban)>,
    fronts: Vec<Rc<Vec<Route>>>,
}

/// A pair's routes with no bans: by walker and goal vertex, then by start.
type Legs = FxHashMap<(usize, u32), FxHashMap<u32, Vec<Route>>>;

impl Problem<'_> {
    /// Every answer worth having for each of `starts`, which hold a vertex for every walker.
    pub fn solve(&self, starts: &Sets<u32>, budget: &mut Budget) -> Sets<Route> {
        match self.walkers[..] {
            [walker] => self.solve_single(walker, starts, budget),
            [first, second] => self.solve_pair(Flow::new(first, second, self.common_sites.as_deref()), starts, budget),
            _ => Sets::default(),
        }
    }

    fn solve_single(&self, walker: Walker<'_>, starts: &Sets<u32>, budget: &mut Budget) -> Sets<Route> {
        let routes = walker.routes(|_| true, (starts.members(), self.onward.members()), self.keep, budget);
        if !walker.graph.is_layered() {
            return Sets::new(1, routes);
        }
        let (mut fronts, mut solutions) = (by_start(routes), Vec::new());
        for (at, start) in starts.iter().enumerate() {
            let front = fronts.remove(&start[0]).unwrap_or_default();
            budget.reserve_for(starts.len() - at - 1);
            let mut search = Search::new(self, start, budget);
            search.open(Node::new(Rank::default(), None, Vec::new(), vec![Rc::new(front)]));
            search.run(|_, _| None);
            solutions.extend(search.finish().flatten());
        }
        Sets::new(starts.width(), solutions)
    }

    fn solve_pair(&self, mut flow: Option<Flow<'_>>, starts: &Sets<u32>, budget: &mut Budget) -> Sets<Route> {
        let legs = self.legs(starts, budget);
        let onward_at =
            self.onward.iter().enumerate().map(|(at, goals)| ([goals[0].vertex, goals[1].vertex], at)).into_group_map();
        let mut solutions = Vec::new();
        for (at, start) in starts.iter().enumerate() {
            budget.reserve_for(starts.len() - at - 1);
            let leg =
                |walker: usize, goal: &Goal| legs.get(&(walker, goal.vertex)).and_then(|leg| leg.get(&start[walker]));
            let least = |walker: usize, goal: &Goal| Some(leg(walker, goal)?.first()?.rank + goal.rank);
            let mut search = Search::new(self, start, budget);
            let roots = self.onward.iter().enumerate();
            search.queue.extend(roots.filter_map(|(at, goals)| {
                Some(Reverse((least(0, &goals[0])? + least(1, &goals[1])?, Open::Root(at))))
            }));
            let mut flows: FxHashMap<[u32; 2], Option<Pair>> = FxHashMap::default();
            search.run(|search, at| {
                let goals = &self.onward[at];
                let front = |walker: usize| {
                    let routes = leg(walker, &goals[walker]).into_iter().flatten();
                    let extend = |route: &Route| {
                        self.walkers[walker].route(route.start, route.edges.clone(), at, &goals[walker])
                    };
                    Rc::new(routes.filter_map(extend).collect())
                };
                let mut node = Node::new(Rank::default(), Some(at), Vec::new(), vec![front(0), front(1)])?;
                if let Some(flow) = flow.as_mut().filter(|_| search.first_conflicts(&node).is_some()) {
                    let ends = [goals[0].vertex, goals[1].vertex];
                    let unordered = [ends[0].min(ends[1]), ends[0].max(ends[1])];
                    let (paths, rank) = flows
                        .entry(unordered)
                        .or_insert_with(|| flow.pair([start[0], start[1]], ends, search.budget))
                        .as_ref()?;
                    search.offer_flow(paths, |ends| onward_at.get(&ends).map_or(&[], Vec::as_slice));
                    node.bound = node.bound.max(*rank + goals[0].rank + goals[1].rank);
                }
                Some(node)
            });
            solutions.extend(search.finish().flatten());
        }
        Sets::new(starts.width(), solutions)
    }

    fn legs(&self, starts: &Sets<u32>, budget: &mut Budget) -> Legs {
        let mut legs = Legs::default();
        for (at, walker) in self.walkers.iter().enumerate() {
            let from: Vec<u32> = starts.iter().map(|start| start[at]).unique().collect();
            for vertex in self.onward.iter().map(|goals| goals[at].vertex).unique() {
                let routes = walker.routes(|_| true, (&from, &[Goal { vertex, ..Goal::default() }]), 1, budget);
                legs.insert((at, vertex), by_start(routes));
            }
        }
        legs
    }
}

fn by_start(routes: Vec<Route>) -> FxHashMap<u32, Vec<Route>> {
    let mut fronts = FxHashMap::<u32, Vec<Route>>::default();
    routes.into_iter().for_each(|route| fronts.entry(route.start).or_default().push(route));
    fronts
}

impl Node {
    /// `None` if some walker has no route.
    fn new(floor: Rank, onward: Option<usize>, bans: Vec<(usize, Ban)>, fronts: Vec<Rc<Vec<Route>>>) -> Option<Self> {
        let least: Option<Rank> = fronts.iter().map(|front| Some(front.first()?.rank)).sum();
        Some(Self { bound: least?.max(floor), onward, bans, fronts })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Open {
    /// A node, newest first among equals so that a search goes deep before it goes wide.
    Node(Reverse<usize>),
    /// A pair's way onward, whose node is made only if its turn comes.
    Root(usize),
}

/// The search from one start.
struct Search<'s, 'a> {
    problem: &'s Problem<'a>,
    start: &'s [u32],
    budget: &'s mut Budget,
    /// Each walker's bounded gauges.
    gauges: Vec<Vec<Gauge>>,
    queue: BinaryHeap<Reverse<(Rank, Open)>>,
    nodes: Vec<Option<Node>>,
    seen: FxHashSet<(Option<usize>, Bans)>,
    found: Vec<(Rank, Solution)>,
}

impl<'s, 'a> Search<'s, 'a> {
    fn new(problem: &'s Problem<'a>, start: &'s [u32], budget: &'s mut Budget) -> Self {
        let gauges = problem.walkers.iter().map(Walker::bounded).collect();
        Self {
            problem,
            start,
            budget,
            gauges,
            queue: BinaryHeap::new(),
            nodes: Vec::new(),
            seen: FxHashSet::default(),
            found: Vec::new(),
        }
    }

    fn open(&mut self, node: Option<Node>) {
        if let Some(node) = node {
            self.queue.push(Reverse((node.bound, Open::Node(Reverse(self.nodes.len())))));
            self.nodes.push(Some(node));
        }
    }

    /// Best first; but until there is an answer it plunges, so that one is at hand if the budget runs out.
    fn run(&mut self, mut root: impl FnMut(&mut Self, usize) -> Option<Node>) {
        let unbounded = self.gauges.iter().all(Vec::is_empty);
        while let Some(Reverse((bound, open))) = self.queue.pop() {
            if unbounded && is_needless(bound, self.problem.keep, self.found.iter().map(|found| found.0)) {
                return;
            }
            let mut next = match open {
                Open::Node(Reverse(at)) => self.nodes[at].take(),
                Open::Root(_) if !self.found.is_empty() && self.budget.must_stop() => return,
                Open::Root(at) => {
                    let node = root(self, at);
                    self.open(node);
                    continue;
                }
            };
            while let Some((node, conflicts)) =
                next.take().and_then(|node| self.first_conflicts(&node).map(|found| (node, found)))
            {
                if self.budget.must_stop() {
                    return;
                }
                for child in self.split(&node, &conflicts) {
                    if !self.seen.insert((child.onward, child.bans.clone())) {
                        continue;
                    }
                    if self.found.is_empty() && next.is_none() { next = Some(child) } else { self.open(Some(child)) }
                }
            }
        }
    }

    fn is_needless(&self, rank: Rank, routes: &[&Route]) -> bool {
        let covers = |found: &Solution| {
            found
                .iter()
                .zip(routes)
                .zip(&self.gauges)
                .all(|((found, route), gauges)| found.totals.covers(&route.totals, gauges))
        };
        is_needless(rank, self.problem.keep, self.found.iter().filter(|found| covers(&found.1)).map(|found| found.0))
    }

    fn record(&mut self, rank: Rank, routes: &[&Route]) {
        if !self.found.iter().any(|found| found.1.iter().eq(routes.iter().copied())) {
            self.found.push((rank, routes.iter().map(|&route| route.clone()).collect()));
        }
    }

    /// Records the node's answers, best first, up to the first one worth having that has conflicts; gives those.
    fn first_conflicts(&mut self, node: &Node) -> Option<Vec<Conflict>> {
        let choices = node.fronts.iter().map(|front| front.iter()).multi_cartesian_product();
        let ranked = choices.map(|routes| (routes.iter().map(|route| route.rank).sum::<Rank>(), routes));
        for (rank, routes) in ranked.sorted_by_key(|choice| choice.0) {
            self.budget.spend(20 + self.found.len());
            if self.is_needless(rank.max(node.bound), &routes) {
                continue;
            }
            match self.problem.conflicts(&routes) {
                conflicts if conflicts.is_empty() => self.record(rank, &routes),
                conflicts => return Some(conflicts),
            }
        }
        None
    }

    /// Records a flow's paths, if they suit the walkers either way round, with each way onward from their ends.
    fn offer_flow<'o>(&mut self, paths: &[Vec<u32>; 2], onward_at: impl Fn([u32; 2]) -> &'o [usize]) {
        let (problem, start) = (self.problem, self.start);
        let orders = [[&paths[0], &paths[1]], [&paths[1], &paths[0]]];
        for paths in orders.into_iter().take(if start[0] == start[1] { 2 } else { 1 }) {
            if !problem.walkers.iter().zip(paths).all(|(walker, path)| path.iter().all(|&edge| walker.may_use(edge))) {
                continue;
            }
            let end = |at: usize| paths[at].last().map_or(start[at], |&edge| problem.walkers[at].graph.edge(edge).head);
            for &onward in onward_at([end(0), end(1)]) {
                let route = |at: usize| {
                    problem.walkers[at].route(start[at], paths[at].clone(), onward, &problem.onward[onward][at])
                };
                if let Some((first, second)) = route(0).zip(route(1)) {
                    let (rank, routes) = (first.rank + second.rank, [&first, &second]);
                    if !self.is_needless(rank, &routes) && problem.conflicts(&routes).is_empty() {
                        self.record(rank, &routes);
                    }
                }
            }
        }
    }

    /// The children of the best conflict to split on, cheaper first. One with a dead child is a forced move.
    fn split(&mut self, node: &Node, conflicts: &[Conflict]) -> Vec<Node> {
        let tried = conflicts.len().min(CONFLICTS_TRIED);
        let mut best: Vec<Node> = Vec::new();
        for at in (0..tried).map(|i| i * (conflicts.len() - 1) / (tried - 1).max(1)) {
            let children = conflicts[at].iter().filter_map(|&(walker, ban)| self.child(node, walker, ban));
            let children: Vec<Node> = children.sorted_by_key(|child| child.bound).collect();
            if children.len() < 2 {
                return children;
            }
            let gain = |nodes: &[Node]| {
                nodes
                    .iter()
                    .map(|node| node.fronts.iter().map(|front| front[0].rank).sum::<Rank>())
                    .sorted()
                    .collect_vec()
            };
            if gain(&children) > gain(&best) {
                best = children;
            }
        }
        best
    }

    fn child(&mut self, node: &Node, walker: usize, ban: Ban) -> Option<Node> {
        let (problem, start) = (self.problem, self.start[walker]);
        if problem.bars_vertex(walker, ban, start) {
            return None;
        }
        let bans: Vec<_> = node.bans.iter().copied().chain([(walker, ban)]).sorted().collect();
        let own: Vec<Ban> = bans.iter().filter(|ban| ban.0 == walker).map(|ban| ban.1).collect();
        let open = |edge: u32| !own.iter().any(|&ban| problem.bars_edge(walker, ban, edge));
        let goals = node.onward.map_or(problem.onward.members(), |at| &problem.onward[at][walker..=walker]);
        let mut front = problem.walkers[walker].routes(open, (&[start], goals), problem.keep, self.budget);
        front.iter_mut().for_each(|route| route.goal = node.onward.unwrap_or(route.goal));
        self.budget.spend(100 + 20 * bans.len());
        let mut fronts = node.fronts.clone();
        fronts[walker] = Rc::new(front);
        let child = Node::new(node.bound, node.onward, bans, fronts)?;
        let hopeless = self.gauges.iter().all(Vec::is_empty)
            && is_needless(child.bound, problem.keep, self.found.iter().map(|found| found.0));
        (!hopeless).then_some(child)
    }

    /// The answers that nothing found later made needless, best first.
    fn finish(mut self) -> impl Iterator<Item = Solution> + use<> {
        for (rank, solution) in std::mem::take(&mut self.found).into_iter().sorted_by_key(|found| found.0) {
            if !self.is_needless(rank, &solution.iter().collect_vec()) {
                self.found.push((rank, solution));
            }
        }
        self.found.into_iter().map(|found| found.1)
    }
}

/// Each with the walker that it is for.
type Bans = Vec<(usize, Ban)>;
