//! What stands out on the map at this step: the lines, the marked nodes and their labels.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cache::{MapLink, NetworkCache};
use super::camera::Projection;
use super::geometry::{GridPoint, NodePositions};
use super::heat::{HOT, Heat, WARM};
use super::input::MapInput;
use crate::language::{Clause, Excludable};
use crate::pcc::{Hop, Over, Trace, TraceStage};
use crate::report::loads::percent;
use crate::ted::{DomainIx, Network, NodeIx};
use crate::tui::playback::ChainStep;

/// The offsets to which a marker may move if its cell is taken, the best first.
const MARKER_OFFSETS: [(i32, i32); 9] = [(0, 0), (0, 1), (0, -1), (2, 0), (-2, 0), (2, 1), (-2, 1), (2, -1), (-2, -1)];
/// The kinds of line for the two paths of a diverse pair.
const PAIR_KINDS: [StrokeKind; 2] = [StrokeKind::First, StrokeKind::Second];
/// The most sets of one tree that are drawn, lowest cost first.
pub const MAX_SETS: usize = 500;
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
    pub kind: StrokeKind,
    /// Whether the line is dashed, as for a hidden or loose hop, or a link that cannot be used.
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
    pub kind: StrokeKind,
    /// What follows the name in its label.
    pub suffix: String,
    /// Among marks of one role, the lower is labelled first.
    pub order: usize,
}

/// The domain in which a request failed, and how it failed.
#[derive(Clone, Debug)]
pub struct SceneFailure {
    pub domain: DomainIx,
    pub symptom: String,
}

/// What one domain's PCE knows of the network.
#[derive(Clone, Debug)]
pub struct ScenePceView {
    domain: DomainIx,
    /// The domain's nodes, and the far ends of its inter-domain links.
    pub known_nodes: FxHashSet<NodeIx>,
}

impl ScenePceView {
    fn new(domain: DomainIx, network: &Network) -> Self {
        Self { domain, known_nodes: nodes_known_to(domain, network).collect() }
    }

    fn knows_both(&self, ends: [NodeIx; 2]) -> bool {
        ends.iter().all(|end| self.known_nodes.contains(end))
    }
}

/// Returns the domain's nodes, and then the ends of each link that its PCE knows. A node may come more than once.
pub fn nodes_known_to(domain: DomainIx, network: &Network) -> impl Iterator<Item = NodeIx> {
    let members = network.nodes().filter(move |(_, node)| node.domains.contains(&domain));
    let links = network.links().filter(move |(_, link)| network.seen_from(link).any(|viewer| viewer == domain));
    members.map(|(node, _)| node).chain(links.flat_map(|(_, link)| link.ends))
}

#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub strokes: Vec<Stroke>,
    pub marks: FxHashMap<NodeIx, NodeMarker>,
    /// The domains of the request; all others are dimmed. Empty if there is none.
    pub in_play: Vec<DomainIx>,
    /// The domain that is at work in this step.
    pub current: Option<DomainIx>,
    pub failure: Option<SceneFailure>,
    /// This is set if one PCE's view is shown alone.
    pub pce_view: Option<ScenePceView>,
    /// The cells of marked nodes, moved apart where they would coincide.
    cells: FxHashMap<NodeIx, GridPoint>,
}

impl Scene {
    /// Collects the lines and markers to draw: the failures, the run, and either the heat map or the picked links.
    pub fn new(input: &MapInput, cached: &NetworkCache) -> Self {
        let network = &*input.network;
        let pce_view = input.camera.pce_view.map(|domain| ScenePceView::new(domain, network));
        let mut scene = Self { pce_view, ..Self::default() };

        for &node in &cached.failed_nodes {
            scene.mark_with_suffix(node, MarkerRole::Down, StrokeKind::Down, " down".into());
        }
        scene.add_links(&cached.failed_links, StrokeKind::Down, Some("✗"));

        if let Some((trace, step)) = &input.run {
            scene.in_play = trace.sequence.iter().filter_map(|&id| network.domain_with_id(id)).collect();
            scene.add_step(input, trace, *step);
            scene.add_request(trace, network);
        }

        if let Some(heat) = &input.heat {
            scene.add_heat(heat, network);
            for &end in cached.failed_links.iter().take(MAX_WARM).flatten() {
                scene.mark(end, MarkerRole::Transit, StrokeKind::Down);
            }
        } else if let Some(picked) = input.picked {
            // A failed link keeps its cross while it is picked.
            if !picked.is_down(network) {
                scene.add_links(&link_ends(picked.target.as_excludable(network), network), StrokeKind::Picked, None);
            }
        }

        if let Some(view) = &scene.pce_view {
            scene.strokes.retain(|stroke| view.knows_both(stroke.ends));
            scene.marks.retain(|node, _| view.known_nodes.contains(node));
        }
        // The strokes are drawn in this order, so the more important kinds end up on top.
        scene.strokes.sort_by_key(|stroke| stroke.kind);
        scene
    }

    fn mark(&mut self, node: NodeIx, role: MarkerRole, kind: StrokeKind) {
        self.mark_with_suffix(node, role, kind, String::new());
    }

    /// Marks a node. One that is marked several times keeps its most important role, and its first suffix.
    fn mark_with_suffix(&mut self, node: NodeIx, role: MarkerRole, kind: StrokeKind, suffix: String) {
        let order = self.marks.len();
        let marker = self.marks.entry(node).or_insert(NodeMarker { role, kind, suffix: String::new(), order });
        if marker.suffix.is_empty() {
            marker.suffix = suffix;
        }
        if (role, kind) > (marker.role, marker.kind) {
            marker.role = role;
            marker.kind = kind;
        }
    }

    /// Adds a line for each hop, and marks the nodes unless the hops belong to the previous answer.
    fn add_hops(&mut self, hops: &[Hop], kind: StrokeKind) {
        for hop in hops {
            let ends = [hop.from.node(), hop.to.node()];
            if let [Some(from), Some(to)] = ends {
                let note = match hop.over {
                    Over::Key(key) if kind >= StrokeKind::Tree => Some(format!("key {}", key.key)),
                    _ => None,
                };
                self.strokes.push(Stroke { ends: [from, to], kind, broken: hop.link().is_none(), note });
            }
            if kind != StrokeKind::Previous {
                for node in ends.into_iter().flatten() {
                    self.mark(node, MarkerRole::Transit, kind);
                }
            }
        }
    }

    /// Adds a line for each link. A link with a `note` is one that cannot be used, and is drawn broken.
    fn add_links(&mut self, links: &[[NodeIx; 2]], kind: StrokeKind, note: Option<&str>) {
        for &ends in links {
            self.strokes.push(Stroke { ends, kind, broken: note.is_some(), note: note.map(String::from) });
        }
    }

    /// Adds the links that carry one demand or, if no demand is selected, the fullest links.
    fn add_heat(&mut self, heat: &Heat, network: &Network) {
        let levels: Vec<_> = match heat.demand {
            Some(_) => heat.levels.iter().take(MAX_SETS).collect(),
            None => heat.levels.iter().filter(|&&(_, level)| level >= WARM).take(MAX_WARM).collect(),
        };
        // The highest level is added last, so that it is drawn on top.
        for &(link, level) in levels.into_iter().rev() {
            // For a demand, the level is the link's share of that demand. Otherwise it is the link's utilisation.
            let kind = match heat.demand {
                Some(_) if level >= 1.0 => StrokeKind::First,
                Some(_) => StrokeKind::Tree,
                None if level > 1.0 => StrokeKind::Overloaded,
                None if level >= HOT => StrokeKind::Hot,
                None => StrokeKind::Warm,
            };
            let carries_whole_demand = kind == StrokeKind::First;
            let note = if carries_whole_demand { None } else { Some(percent(level)) };
            let ends = network[link].ends;
            self.strokes.push(Stroke { ends, kind, broken: false, note });
            for end in ends {
                self.mark(end, MarkerRole::Transit, kind);
            }
        }

        if let Some([source, destination]) = heat.demand {
            self.mark(source, MarkerRole::Source, StrokeKind::First);
            self.mark(destination, MarkerRole::Destination, StrokeKind::First);
        }
    }

    /// Marks the request's ends, its exclusions and its waypoints.
    fn add_request(&mut self, trace: &Trace, network: &Network) {
        let request = &trace.request;
        // The two paths of a pair may have different ends.
        for path in [0, 1] {
            let [source, destination] = request.ends(path).map(|end| network.node_with_id(end));
            if let Some(source) = source {
                self.mark(source, MarkerRole::Source, StrokeKind::First);
            }
            if let Some(destination) = destination {
                self.mark(destination, MarkerRole::Destination, StrokeKind::First);
            }
        }

        for (_, clause) in &request.clauses {
            match clause {
                Clause::Exclude { what: Excludable::Node(router), .. } => {
                    if let Some(node) = network.node_with_id(*router) {
                        self.mark(node, MarkerRole::Barred, StrokeKind::Barred);
                    }
                }
                Clause::Exclude { what, .. } => {
                    self.add_links(&link_ends(*what, network), StrokeKind::Barred, Some("⊘"));
                }
                Clause::Through(waypoints) => {
                    for node in waypoints.iter().filter_map(|&router| network.node_with_id(router)) {
                        self.mark(node, MarkerRole::Waypoint, StrokeKind::First);
                    }
                }
                _ => {}
            }
        }
    }

    /// Adds what this step of the playback shows.
    fn add_step(&mut self, input: &MapInput, trace: &Trace, step: ChainStep) {
        let network = &*input.network;
        match step {
            ChainStep::Forward(position) => {
                self.current = trace.sequence.get(position).and_then(|&id| network.domain_with_id(id));
            }
            ChainStep::Tree(index) => {
                self.current = network.domain_with_id(trace.stages[index].domain);
                self.add_tree(&trace.stages[index], trace, input.selected);
            }
            ChainStep::Answer => {
                self.add_answer(input, trace);
                for path in input.previous_paths() {
                    self.add_hops(&path.hops, StrokeKind::Previous);
                }
            }
        }
    }

    /// Adds the paths or, if the request failed, the failure and the last tree that was built.
    fn add_answer(&mut self, input: &MapInput, trace: &Trace) {
        if let Some(explanation) = trace.explanation() {
            let domain = explanation.failure.domain.and_then(|id| input.network.domain_with_id(id));
            self.failure = domain.map(|domain| SceneFailure { domain, symptom: explanation.symptom() });
            if let Some(stage) = trace.last_tree() {
                self.add_tree(stage, trace, None);
            }
            return;
        }

        let is_pair = trace.request.diversity().is_some();
        for (index, path) in trace.paths().iter().enumerate() {
            // Of many paths of equal cost, the one under the cursor is the heavy one.
            let kind = if is_pair {
                PAIR_KINDS[index % 2]
            } else if index == input.selected.unwrap_or(0) {
                StrokeKind::First
            } else {
                StrokeKind::Tree
            };
            self.add_hops(&path.hops, kind);
        }
    }

    /// Adds the branches of a VSPT. The `selected` set is drawn bold, because nothing else shows which two branches
    /// form a pair.
    fn add_tree(&mut self, stage: &TraceStage, trace: &Trace, selected: Option<usize>) {
        let objective = trace.request.metric();
        for (set_index, set) in stage.sets.iter().enumerate() {
            let is_selected = Some(set_index) == selected;
            if set_index >= MAX_SETS && !is_selected {
                continue;
            }
            for (index, branch) in set.iter().enumerate() {
                let local_kind = if is_selected { PAIR_KINDS[index % 2] } else { StrokeKind::Tree };
                let downstream_kind = if is_selected { local_kind } else { StrokeKind::Beyond };

                if let Some(entry) = branch.path.start.node() {
                    // An entry node can be in many pairs, so it shows a cost only for the selected one.
                    let suffix = match branch.path.total(objective) {
                        Some(cost) if set.len() == 1 || is_selected => format!(" {}", objective.show(cost)),
                        _ => String::new(),
                    };
                    self.mark_with_suffix(entry, MarkerRole::Entry, local_kind, suffix);
                }

                // This stage's PCE added the first hops. The rest came in the downstream PCE's tree.
                let (local, downstream) = branch.path.hops.split_at(branch.added_hops.min(branch.path.hops.len()));
                self.add_hops(local, local_kind);
                self.add_hops(downstream, downstream_kind);
            }
        }
    }

    /// Returns whether the node is in a domain of the request. With no request, every node is.
    pub fn is_in_play(&self, node: NodeIx, network: &Network) -> bool {
        self.in_play.is_empty() || network[node].domains.iter().any(|domain| self.in_play.contains(domain))
    }

    /// Moves each marked node to a cell of its own, because two routers are often in one city.
    pub fn separate_markers(&mut self, layout: &NodePositions, projection: &Projection) {
        // The source and the destination choose first.
        let mut marked: Vec<(&NodeIx, &NodeMarker)> = self.marks.iter().collect();
        marked.sort_by_key(|(node, marker)| (marker.role < MarkerRole::Destination, **node));

        let mut taken = FxHashSet::default();
        for (&node, _) in marked {
            let Some(point) = layout.point(node) else { continue };
            let (x, y) = projection.cell(point);
            // A marker never moves into the pane, or out of it.
            let is_in_view = projection.position(x, y).is_some();
            let mut nearby = MARKER_OFFSETS.into_iter().map(|(dx, dy)| (x + dx, y + dy));
            let free =
                nearby.find(|&(x, y)| !taken.contains(&(x, y)) && projection.position(x, y).is_some() == is_in_view);
            if let Some(cell) = free {
                taken.insert(cell);
            }
            self.cells.insert(node, free.unwrap_or((x, y)));
        }
    }

    pub fn cell(&self, node: NodeIx, layout: &NodePositions, projection: &Projection) -> Option<GridPoint> {
        match self.cells.get(&node) {
            Some(&cell) => Some(cell),
            None => layout.point(node).map(|point| projection.cell(point)),
        }
    }

    pub fn is_marked(&self, node: NodeIx) -> bool {
        self.marks.contains_key(&node)
    }

    pub fn shows(&self, node: NodeIx) -> bool {
        self.pce_view.as_ref().is_none_or(|view| view.known_nodes.contains(&node))
    }

    pub fn shows_link(&self, link: &MapLink) -> bool {
        let Some(view) = &self.pce_view else { return link.is_built };
        link.is_built && link.domain.is_none_or(|domain| domain == view.domain) && view.knows_both(link.ends)
    }
}

/// Returns the ends of the link, or of each link in the SRLG. Anything else has no links.
fn link_ends(what: Excludable, network: &Network) -> Vec<[NodeIx; 2]> {
    let links = match what {
        Excludable::Link(link) => vec![link],
        Excludable::Srlg(id) => network.srlgs().get(&id).cloned().unwrap_or_default(),
        _ => Vec::new(),
    };
    links.into_iter().map(|link| network[link].ends).collect()
}
