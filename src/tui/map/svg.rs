//! The map as an SVG picture: what the camera frames, with the answer or the traffic on it.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::camera::{Camera, Fit};
use super::framing::path_nodes;
use super::geometry::Point;
use super::heat::{HOT, Heat, WARM};
use super::input::MapInput;
use super::prepared::MapCache;
use crate::language::Words;
use crate::pcc::Hop;
use crate::planning::Assessment;
use crate::report::loads::percent;
use crate::report::svg::{PATHS, document, domain_colours, text as label};
use crate::report::tables;
use crate::ted::NodeIx;
use crate::text::clip;
use crate::tui::playback::ChainStep;

/// The picture is laid out as a map of so many cells, each of so many pixels.
const CELLS: Rect = Rect::new(0, 3, 150, 44);
const CELL_WIDTH: f32 = 8.0;
const CELL_HEIGHT: f32 = 16.0;
const WIDTH: f32 = (CELLS.width + 10) as f32 * CELL_WIDTH;
const HEIGHT: f32 = (CELLS.bottom() + 2) as f32 * CELL_HEIGHT;
/// With more nodes than this in view, only those that stand out are named.
const MAX_NAMED_NODES: usize = 80;
/// The most links of a heat map whose figures are written.
const MAX_FIGURES: usize = 24;
/// The most domains in the key to the colours.
const MAX_KEY_DOMAINS: usize = 12;
const FIGURE_STYLE: &str =
    r#"text-anchor="middle" font-weight="bold" font-size="14" stroke="white" stroke-width="4" paint-order="stroke""#;

struct SvgMap<'a> {
    input: &'a MapInput,
    map: MapCache,
    /// The SVG elements, from the back to the front.
    parts: Vec<String>,
}

impl SvgMap<'_> {
    /// Returns the node's point in pixels, if the node is shown.
    fn pixel(&self, node: NodeIx) -> Option<Point> {
        let point = self.map.projected_point(node)?;
        Some(Point { x: (point.x + 2.0) * CELL_WIDTH, y: (point.y + f32::from(CELLS.y)) * CELL_HEIGHT })
    }

    fn add_line(&mut self, ends: [NodeIx; 2], attributes: &str) {
        if let [Some(Point { x: x1, y: y1 }), Some(Point { x: x2, y: y2 })] = ends.map(|end| self.pixel(end)) {
            self.parts.push(format!(r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" {attributes}/>"#));
        }
    }

    fn add_links(&mut self) {
        let network = &*self.input.network;
        for (_, link) in network.built_links() {
            let attributes = if network.is_up(link) {
                r##"stroke="#c8c8c8""##
            } else {
                r##"stroke="#c00000" stroke-dasharray="2 5" stroke-width="2""##
            };
            self.add_line(link.ends, attributes);
        }
    }

    fn add_hop(&mut self, hop: &Hop, attributes: &str) {
        if let Some(from) = hop.from.node()
            && let Some(to) = hop.to.node()
        {
            self.add_line([from, to], attributes);
        }
    }

    /// Adds the previous answer in grey, and the present one over it. A hidden or loose hop is dashed.
    fn add_paths(&mut self) {
        for path in self.input.previous_paths() {
            for hop in &path.hops {
                self.add_hop(hop, r##"stroke="#777777" stroke-width="2.5" stroke-dasharray="7 6""##);
            }
        }
        for (path, colour) in self.input.paths().iter().zip(PATHS.iter().cycle()) {
            for hop in &path.hops {
                let dashes = if hop.link().is_some() { "none" } else { "8 8" };
                let attributes =
                    format!(r#"class="path" stroke="{colour}" stroke-width="4" stroke-dasharray="{dashes}""#);
                self.add_hop(hop, &attributes);
            }
        }
    }

    /// Adds a line for each loaded link, the fullest on top, and then the figures of the fullest.
    fn add_heat(&mut self, heat: &Heat) {
        let network = &*self.input.network;
        for &(link, level) in heat.levels.iter().rev() {
            let thickness = 1.0 + 6.0 * level.min(1.5);
            let attributes = format!(r#"stroke="{}" stroke-width="{thickness:.1}""#, heat_colour(heat, level));
            self.add_line(network[link].ends, &attributes);
        }

        for &(link, level) in heat.levels.iter().take(MAX_FIGURES) {
            let [Some(from), Some(to)] = network[link].ends.map(|end| self.pixel(end)) else { continue };
            if level >= WARM || heat.demand.is_some() {
                let middle = (from.x.midpoint(to.x), from.y.midpoint(to.y) + 5.0);
                let attributes = format!(r#"{FIGURE_STYLE} fill="{}""#, heat_colour(heat, level));
                self.parts.push(label(middle, &attributes, &percent(level)));
            }
        }
    }

    /// Returns the nodes that stand out: those of the answer, and the ends of the hot links.
    fn marked_nodes(&self) -> Vec<NodeIx> {
        let mut marked = self.input.paths().iter().flat_map(path_nodes).collect_vec();
        if let Some(heat) = &self.input.heat {
            for &(link, level) in heat.levels.iter().take(MAX_FIGURES) {
                if level >= HOT {
                    marked.extend(self.input.network[link].ends);
                }
            }
        }
        marked
    }

    fn nodes_in_view(&self) -> Vec<(NodeIx, Point)> {
        let placed = self.input.network.nodes().filter_map(|(node, _)| Some((node, self.pixel(node)?)));
        placed.filter(|(_, point)| (0.0..WIDTH).contains(&point.x) && (0.0..HEIGHT).contains(&point.y)).collect()
    }

    /// Adds the nodes, and then the key to their colours.
    fn add_nodes(&mut self) {
        let network = &*self.input.network;
        let colours = domain_colours(network);
        let marked = self.marked_nodes();
        let in_view = self.nodes_in_view();

        for &(index, Point { x, y }) in &in_view {
            let node = &network[index];
            let is_marked = marked.contains(&index);
            // A failed node is red. An ABR has the colour of its first domain.
            let fill = if node.down { "#c00000" } else { colours[node.domains[0].at()] };
            let radius = if is_marked { 7 } else { 4 };
            self.parts.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}" stroke="white"/>"#));

            if is_marked || in_view.len() <= MAX_NAMED_NODES {
                let name = format!("{}{}", node.name, if node.down { " (down)" } else { "" });
                let attributes = if is_marked { r#"font-weight="bold""# } else { r##"fill="#555555""## };
                self.parts.push(label((x + 8.0, y - 7.0), attributes, &name));
            }
        }

        // A white band hides whatever lies under the title and the key.
        self.parts.push(r#"<rect width="100%" height="44" fill="white"/>"#.into());
        let domains = in_view.iter().map(|&(node, _)| network[node].domains[0]).unique();
        for (column, domain) in domains.take(MAX_KEY_DOMAINS).enumerate() {
            let attributes = format!(r#"fill="{}" font-weight="bold""#, colours[domain.at()]);
            let text = format!("● {}", network[domain].name);
            self.parts.push(label((12.0 + 105.0 * column as f32, 38.0), &attributes, &text));
        }
    }

    fn title(&self) -> String {
        let network = &*self.input.network;
        let Some(trace) = self.input.trace() else {
            return match &self.input.heat {
                Some(heat) => format!("{}: {}", network.name, heat.title(network)),
                None => network.name.to_string(),
            };
        };
        let outcome = match trace.explanation() {
            Some(explanation) => explanation.reason.clone(),
            None => trace.paths().iter().take(2).map(|path| tables::totals(path, trace.request.metric())).join("; "),
        };
        format!("{}: {outcome}", trace.request.words(network))
    }
}

fn heat_colour(heat: &Heat, level: f64) -> &'static str {
    if heat.demand.is_some() {
        PATHS[0]
    } else if level > 1.0 {
        "#c00000"
    } else if level >= HOT {
        "#d98200"
    } else if level >= WARM {
        "#2e8b57"
    } else {
        "#9db8cc"
    }
}

/// Returns the map as an SVG document. It always shows routers, even where the screen shows only domains.
pub fn svg(input: &MapInput) -> String {
    let fit = if input.shows_domains() { Fit::Domains } else { input.camera.fit };
    let input = &MapInput { camera: Camera { fit, ..input.camera }, ..input.clone() };
    let mut picture = SvgMap { input, map: MapCache::default(), parts: Vec::new() };
    picture.map.prepare(input, CELLS);

    picture.add_links();
    picture.add_paths();
    if let Some(heat) = &input.heat {
        picture.add_heat(heat);
    }
    picture.add_nodes();
    picture.parts.push(label((12.0, 20.0), r#"font-size="15" font-weight="bold""#, &clip(&picture.title(), 400)));
    document((WIDTH, HEIGHT), &picture.parts)
}

/// Returns the map for a report page. It shows the answers to the request with this index, or else the loads.
pub fn for_page(assessment: &Assessment, request: Option<usize>) -> String {
    let answers = request.and_then(|index| assessment.answers.get(index));
    let shows_loads = answers.is_none() && assessment.worst.is_some();
    svg(&MapInput {
        base: assessment.study.before.state.network.clone(),
        network: assessment.network().clone(),
        run: answers.map(|[_, now]| (now.clone(), ChainStep::Answer)),
        previous: answers.map(|[before, _]| before.clone()),
        selected: None,
        picked: None,
        camera: Camera::default(),
        heat: if shows_loads { Some(Heat::of(&assessment.study.now)) } else { None },
    })
}
