//! What stands out on the map at this step: the lines, the marked nodes and their labels.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cache::{MapLink, NetworkCache};
use super::camera::{Fit, Projection};
use super::geometry::{NodePositions, Point};
use super::heat::{HOT, Heat, WARM};
use super::input::MapInput;
use crate::language::{Clause, Excludable};
use crate::pcc::{Hop, Over, Path, Stage, Trace};
use crate::report::loads::percent;
use crate::ted::{DomainIx, Link, Network, NodeIx};
use crate::tui::playback::Step;

/// A network of up to this many nodes is shown whole, not just around the route.
const SMALL: usize = 60;
/// The most sets of one tree that are drawn, cheapest first.
const MAX_SETS: usize = 500;
/// The most links of a heat map, fullest first.
const MAX_WARM: usize = 24;

/// What a line or a mark stands for. A later one is drawn over an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StrokeKind {
    Previous,
    /// The part of a tree that came from downstream.
    Beyond,
    Barred,
    Down,
    Tree,
    Second,
    First,
    Picked,
    /// How full a link is.
    Warm,
    Hot,
    Overloaded,
}

#[derive(Clone, Debug)]
pub struct Stroke {
    pub ends: [NodeIx; 2],
    pub ink: StrokeKind,
    /// Not spelt out: hidden or loose.
    pub broken: bool,
    /// What is written at its middle.
    pub note: Option<String>,
}

/// A later one takes the place of an earlier one at the same node, and has its label placed sooner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MarkerRole {
    Transit,
    Barred,
    Down,
    Entry,
    Waypoint,
    Destination,
    Source,
}

#[derive(Clone, Debug)]
pub struct NodeMarker {
    pub role: MarkerRole,
    pub ink: StrokeKind,
    /// What follows the name in its label.
    pub suffix: String,
    /// Among marks of one role, the lower is labelled first.
    pub order: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub strokes: Vec<Stroke>,
    pub marks: FxHashMap<NodeIx, NodeMarker>,
    /// The domains of the request; all others are dimmed. Empty if there is none.
    pub in_play: Vec<DomainIx>,
    /// The domain in the limelight.
    pub current: Option<DomainIx>,
    /// Where it failed, and how.
    pub failure: Option<(DomainIx, String)>,
    /// With one PCE's view shown alone: its domain, and the nodes that it knows of.
    pce_view: Option<(DomainIx, FxHashSet<NodeIx>)>,
    /// The cells of marked nodes, moved apart where they would coincide.
    cells: FxHashMap<NodeIx, (i32, i32)>,
}

impl Scene {
    pub fn new(shown: &MapInput, cached: &NetworkCache) -> Self {
        let network = &*shown.network;
        let mut scene = Self {
            pce_view: shown.camera.pce_view.map(|domain| (domain, known_to(domain, network))),
            ..Self::default()
        };
        for &node in &cached.failed_nodes {
            scene.mark(Some(node), MarkerRole::Down, StrokeKind::Down, " down".into());
        }
        scene.add_links(cached.failed_links.iter().copied(), StrokeKind::Down, Some("✗"));
        if let Some((trace, step)) = &shown.run {
            scene.in_play = trace.sequence.iter().filter_map(|&id| network.domain_with_id(id)).collect();
            scene.add_step(shown, trace, *step);
            scene.add_request(trace, network);
        }
        if let Some(heat) = &shown.heat {
            scene.add_heat(heat, network);
            let ends = cached.failed_links.iter().take(MAX_WARM).flatten();
            ends.for_each(|&end| scene.mark(Some(end), MarkerRole::Transit, StrokeKind::Down, String::new()));
        }
        // A failed link keeps its cross while it is picked.
        if let Some(subject) = shown.picked.filter(|subject| !subject.is_down(network) && shown.heat.is_none()) {
            scene.add_links(ends_of(subject.target.what(network), network), StrokeKind::Picked, None);
        }
        if let Some((_, known)) = &scene.pce_view {
            scene.strokes.retain(|stroke| stroke.ends.iter().all(|end| known.contains(end)));
            scene.marks.retain(|node, _| known.contains(node));
        }
        scene.strokes.sort_by_key(|stroke| stroke.ink);
        scene
    }

    fn mark(&mut self, node: Option<NodeIx>, role: MarkerRole, ink: StrokeKind, suffix: String) {
        let new = NodeMarker { role, ink, suffix, order: self.marks.len() };
        let Some(node) = node else { return };
        let old = self.marks.entry(node).or_insert_with(|| new.clone());
        if old.suffix.is_empty() {
            old.suffix = new.suffix;
        }
        if (role, ink) > (old.role, old.ink) {
            (old.role, old.ink) = (role, ink);
        }
    }

    fn add_hops(&mut self, hops: &[Hop], ink: StrokeKind) {
        for hop in hops {
            if let Some((from, to)) = hop.from.node().zip(hop.to.node()) {
                let note = if let (Over::Key(key), true) = (hop.over, ink >= StrokeKind::Tree) {
                    Some(format!("key {}", key.key))
                } else {
                    None
                };
                self.strokes.push(Stroke { ends: [from, to], ink, broken: hop.link().is_none(), note });
            }
            for stop in [hop.from, hop.to].into_iter().filter(|_| ink > StrokeKind::Previous) {
                self.mark(stop.node(), MarkerRole::Transit, ink, String::new());
            }
        }
    }

    /// A link with a `note` is one that cannot be used, and is drawn broken.
    fn add_links(&mut self, links: impl Iterator<Item = [NodeIx; 2]>, ink: StrokeKind, note: Option<&str>) {
        self.strokes.extend(links.map(|ends| Stroke {
            ends,
            ink,
            broken: note.is_some(),
            note: note.map(String::from),
        }));
    }

    fn add_heat(&mut self, heat: &Heat, network: &Network) {
        let shown = heat.levels.iter().filter(|level| heat.demand.is_some() || level.1 >= WARM);
        for &(link, level) in
            shown.take(if heat.demand.is_some() { MAX_SETS } else { MAX_WARM }).collect::<Vec<_>>().into_iter().rev()
        {
            let ink = match heat.demand {
                Some(_) if level >= 1.0 => StrokeKind::First,
                Some(_) => StrokeKind::Tree,
                None if level > 1.0 => StrokeKind::Overloaded,
                None if level >= HOT => StrokeKind::Hot,
                None => StrokeKind::Warm,
            };
            let (ends, note) = (network[link].ends, (ink != StrokeKind::First).then(|| percent(level)));
            self.strokes.push(Stroke { ends, ink, broken: false, note });
            ends.into_iter().for_each(|end| self.mark(Some(end), MarkerRole::Transit, ink, String::new()));
        }
        for (end, role) in heat.demand.into_iter().flatten().zip([MarkerRole::Source, MarkerRole::Destination]) {
            self.mark(Some(end), role, StrokeKind::First, String::new());
        }
    }

    fn add_request(&mut self, trace: &Trace, network: &Network) {
        let request = &trace.request;
        for [source, destination] in [0, 1].map(|path| request.ends(path)) {
            self.mark(network.node_with_id(source), MarkerRole::Source, StrokeKind::First, String::new());
            self.mark(network.node_with_id(destination), MarkerRole::Destination, StrokeKind::First, String::new());
        }
        for (_, clause) in &request.clauses {
            match clause {
                Clause::Exclude { what: Excludable::Node(router), .. } => {
                    self.mark(network.node_with_id(*router), MarkerRole::Barred, StrokeKind::Barred, String::new())
                }
                Clause::Exclude { what, .. } => self.add_links(ends_of(*what, network), StrokeKind::Barred, Some("⊘")),
                Clause::Through(stops) => {
                    for &stop in stops {
                        self.mark(network.node_with_id(stop), MarkerRole::Waypoint, StrokeKind::First, String::new());
                    }
                }
                _ => {}
            }
        }
    }

    fn add_step(&mut self, shown: &MapInput, trace: &Trace, step: Step) {
        let (network, selected) = (&*shown.network, shown.selected);
        match (step, trace.explanation()) {
            (Step::Forward(place), _) => {
                self.current = trace.sequence.get(place).and_then(|&id| network.domain_with_id(id))
            }
            (Step::Tree(at), _) => {
                self.current = network.domain_with_id(trace.stages[at].domain);
                self.add_tree(&trace.stages[at], trace, selected);
            }
            (Step::Answer, Some(explanation)) => {
                let domain = explanation.failure.domain.and_then(|id| network.domain_with_id(id));
                self.failure = domain.map(|domain| (domain, explanation.symptom()));
                if let Some(stage) = trace.last_tree() {
                    self.add_tree(stage, trace, None);
                }
            }
            (Step::Answer, None) => {
                // Of many paths of equal cost, the one under the cursor is the heavy one.
                let (pair, heavy) = (trace.request.diversity().is_some(), selected.unwrap_or(0));
                let ink = |at: usize| {
                    if pair {
                        [StrokeKind::First, StrokeKind::Second][at % 2]
                    } else if at == heavy {
                        StrokeKind::First
                    } else {
                        StrokeKind::Tree
                    }
                };
                trace.paths().iter().enumerate().for_each(|(at, path)| self.add_hops(&path.hops, ink(at)));
            }
        }
        shown
            .previous
            .iter()
            .filter(|_| step == Step::Answer)
            .flat_map(|previous| previous.paths())
            .for_each(|path| self.add_hops(&path.hops, StrokeKind::Previous));
    }

    /// With very many branches the selected set stands out, and for pairs it is the only way to see which go together.
    fn add_tree(&mut self, stage: &Stage, trace: &Trace, selected: Option<usize>) {
        let objective = trace.request.metric();
        for (number, set) in
            stage.sets.iter().enumerate().filter(|&(number, _)| number < MAX_SETS || Some(number) == selected)
        {
            for (at, branch) in set.iter().enumerate() {
                let (own, beyond) = branch.path.hops.split_at(branch.own_hops.min(branch.path.hops.len()));
                let chosen = (Some(number) == selected).then_some([StrokeKind::First, StrokeKind::Second][at % 2]);
                let cost = branch.path.total(objective).filter(|_| set.len() == 1 || chosen.is_some());
                self.mark(
                    branch.path.start.node(),
                    MarkerRole::Entry,
                    chosen.unwrap_or(StrokeKind::Tree),
                    cost.map(|cost| format!(" {}", objective.show(cost))).unwrap_or_default(),
                );
                self.add_hops(own, chosen.unwrap_or(StrokeKind::Tree));
                self.add_hops(beyond, chosen.unwrap_or(StrokeKind::Beyond));
            }
        }
    }

    /// The points that must be in view. They are those of every step, so that the map holds still while it plays.
    pub fn framed(&self, shown: &MapInput, layout: &NodePositions) -> Vec<Point> {
        let network = &*shown.network;
        let of_domains = |domains: &[DomainIx]| -> Vec<NodeIx> {
            network
                .nodes()
                .filter(|(_, node)| domains.is_empty() || node.domains.iter().any(|home| domains.contains(home)))
                .map(|(node, _)| node)
                .collect()
        };
        let nodes = match (&self.pce_view, shown.trace(), shown.camera.fit) {
            (Some((_, known)), ..) => known.iter().copied().collect(),
            (_, Some(trace), Fit::Route) if layout.to_scale && network.nodes().len() > SMALL => {
                self.route(shown, trace)
            }
            (_, None, Fit::Route) if shown.heat.is_some() && network.nodes().len() > SMALL && self.marks.len() > 3 => {
                self.marks.keys().copied().collect()
            }
            (_, None, Fit::Route) if layout.to_scale && network.nodes().len() > SMALL => return heartland(layout),
            (_, _, Fit::Route | Fit::Domains) => of_domains(&self.in_play),
            (_, _, Fit::Network) => of_domains(&[]),
        };
        let captions = layout.captions.iter().filter(|caption| {
            self.pce_view.is_none()
                && (self.in_play.is_empty() || shown.camera.fit == Fit::Network || self.in_play.contains(&caption.0))
        });
        let points: Vec<Point> =
            nodes.into_iter().filter_map(|node| layout.point(node)).chain(captions.map(|caption| caption.1)).collect();
        if points.len() > 1 { points } else { layout.points.iter().flatten().copied().collect() }
    }

    /// The nodes of the trees and the paths. Where those are few or missing, the ends' neighbours and the links
    /// between the domains give a sense of place.
    fn route(&self, shown: &MapInput, trace: &Trace) -> Vec<NodeIx> {
        let network = &*shown.network;
        let branches =
            trace.stages.iter().flat_map(|stage| stage.sets.iter().take(MAX_SETS).flatten()).map(|branch| &branch.path);
        let paths =
            trace.paths().iter().chain(shown.previous.iter().flat_map(|previous| previous.paths())).chain(branches);
        let mut nodes: Vec<NodeIx> = paths.flat_map(Path::stops).filter_map(|stop| stop.node()).collect();
        if trace.paths().first().is_none_or(|path| path.hops.len() < 3) {
            let ends = [trace.request.source, trace.request.destination]
                .into_iter()
                .filter_map(|end| network.node_with_id(end));
            let joins = |link: &&Link| {
                link.domain.is_none()
                    && !self.in_play.is_empty()
                    && link.ends.iter().all(|&end| self.is_in_play(end, network))
            };
            let borders = network.links().map(|(_, link)| link).filter(joins);
            nodes.extend(
                ends.flat_map(|end| network.links_at(end))
                    .map(|&link| &network[link])
                    .chain(borders)
                    .flat_map(|link| link.ends),
            );
        }
        nodes
    }

    pub fn is_in_play(&self, node: NodeIx, network: &Network) -> bool {
        self.in_play.is_empty() || network[node].domains.iter().any(|home| self.in_play.contains(home))
    }

    /// Gives each marked node a cell of its own, as two routers are often in one city.
    pub fn spread(&mut self, layout: &NodePositions, projection: &Projection) {
        let mut marked: Vec<(&NodeIx, &NodeMarker)> = self.marks.iter().collect();
        marked.sort_by_key(|(node, mark)| (mark.role < MarkerRole::Destination, **node));
        let mut taken = FxHashSet::default();
        for (&node, _) in marked {
            let Some((x, y)) = layout.point(node).map(|point| projection.cell(point)) else { continue };
            let nearby = [(0, 0), (0, 1), (0, -1), (2, 0), (-2, 0), (2, 1), (-2, 1), (2, -1), (-2, -1)]
                .map(|(dx, dy)| (x + dx, y + dy));
            let free = nearby.into_iter().find(|cell| {
                !taken.contains(cell)
                    && projection.position(cell.0, cell.1).is_some() == projection.position(x, y).is_some()
            });
            taken.extend(free);
            self.cells.insert(node, free.unwrap_or((x, y)));
        }
    }

    pub fn cell(&self, node: NodeIx, layout: &NodePositions, projection: &Projection) -> Option<(i32, i32)> {
        self.cells.get(&node).copied().or_else(|| layout.point(node).map(|point| projection.cell(point)))
    }

    pub fn is_marked(&self, node: NodeIx) -> bool {
        self.marks.contains_key(&node)
    }

    pub fn shows(&self, node: NodeIx) -> bool {
        self.pce_view.as_ref().is_none_or(|(_, known)| known.contains(&node))
    }

    pub fn shows_link(&self, link: &MapLink) -> bool {
        link.is_built
            && self.pce_view.as_ref().is_none_or(|(domain, known)| {
                link.domain.is_none_or(|own| own == *domain) && link.ends.iter().all(|end| known.contains(end))
            })
    }
}

/// The ends of the link, or of each link in the SRLG, if that is `what` this is.
fn ends_of(what: Excludable, network: &Network) -> impl Iterator<Item = [NodeIx; 2]> {
    let links = match what {
        Excludable::Link(link) => vec![link],
        Excludable::Srlg(id) => network.srlgs().get(&id).cloned().unwrap_or_default(),
        _ => Vec::new(),
    };
    links.into_iter().map(|link| network[link].ends)
}

/// The nodes that the domain's PCE knows of: its own, and the far ends of its inter-domain links.
fn known_to(domain: DomainIx, network: &Network) -> FxHashSet<NodeIx> {
    let own = network.nodes().filter(|(_, node)| node.domains.contains(&domain)).map(|(node, _)| node);
    own.chain(
        network
            .links()
            .filter(|(_, link)| network.seen_from(link).any(|seer| seer == domain))
            .flat_map(|(_, link)| link.ends),
    )
    .collect()
}

/// Two corners that hold all but the farthest few nodes, so that an island or two does not shrink the rest.
fn heartland(layout: &NodePositions) -> Vec<Point> {
    let bounds = |value: fn(&Point) -> f32| {
        let mut values: Vec<f32> = layout.points.iter().flatten().map(value).collect();
        let (few, all) = (values.len() / 50, values.len());
        [few, all - 1 - few].map(|at| *values.select_nth_unstable_by(at, f32::total_cmp).1)
    };
    bounds(|point| point.x).into_iter().zip(bounds(|point| point.y)).map(|(x, y)| Point { x, y }).collect()
}
