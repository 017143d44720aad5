//! The map as an SVG picture: what the camera frames, with the answer or the traffic on it.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::camera::{Camera, Fit};
use super::heat::{HOT, Heat, WARM};
use super::input::MapInput;
use super::prepared::MapCache;
use crate::language::Words;
use crate::pcc::Path;
use crate::planning::Assessment;
use crate::report::loads::percent;
use crate::report::svg::{PATHS, document, domain_colours, text as label};
use crate::report::tables;
use crate::ted::NodeIx;
use crate::text::clip;
use crate::tui::playback::Step;

/// The picture is laid out as a map of so many cells, each of so many pixels.
const CELLS: Rect = Rect::new(0, 3, 150, 44);
const CELL: (f32, f32) = (8.0, 16.0);
const SIZE: (f32, f32) = ((CELLS.width + 10) as f32 * CELL.0, (CELLS.bottom() + 2) as f32 * CELL.1);
/// With more nodes than this in view, only those that stand out are named.
const NAMED: usize = 80;
/// The most links of a heat map whose figures are written.
const FIGURES: usize = 24;

struct SvgMap<'a> {
    shown: &'a MapInput,
    map: MapCache,
    parts: Vec<String>,
}

impl SvgMap<'_> {
    fn at(&self, node: NodeIx) -> Option<(f32, f32)> {
        let point = self.map.projection.project(self.map.layout.point(node).filter(|_| self.map.scene.shows(node))?);
        Some(((point.x + 2.0) * CELL.0, (point.y + f32::from(CELLS.y)) * CELL.1))
    }

    fn line(&mut self, [from, to]: [NodeIx; 2], attributes: &str) {
        if let Some(((x1, y1), (x2, y2))) = self.at(from).zip(self.at(to)) {
            self.parts.push(format!(r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" {attributes}/>"#));
        }
    }

    fn links(&mut self) {
        let network = &*self.shown.network;
        for (_, link) in network.built_links() {
            let down = r##"stroke="#c00000" stroke-dasharray="2 5" stroke-width="2""##;
            self.line(link.ends, if network.is_up(link) { r##"stroke="#c8c8c8""## } else { down });
        }
    }

    fn path(&mut self, path: &Path, attributes: impl Fn(bool) -> String) {
        for hop in &path.hops {
            if let Some((from, to)) = hop.from.node().zip(hop.to.node()) {
                self.line([from, to], &attributes(hop.link().is_some()));
            }
        }
    }

    fn paths(&mut self) {
        for old in self.shown.previous.iter().flat_map(|previous| previous.paths()) {
            self.path(old, |_| r##"stroke="#777777" stroke-width="2.5" stroke-dasharray="7 6""##.into());
        }
        for (path, colour) in self.shown.trace().iter().flat_map(|trace| trace.paths()).zip(PATHS.iter().cycle()) {
            let dashes = |is_known: bool| if is_known { "none" } else { "8 8" };
            self.path(path, |is_known| {
                format!(r#"class="path" stroke="{colour}" stroke-width="4" stroke-dasharray="{}""#, dashes(is_known))
            });
        }
    }

    fn heat(&mut self, heat: &Heat) {
        let colour = |level: f64| match level {
            _ if heat.demand.is_some() => PATHS[0],
            level if level > 1.0 => "#c00000",
            level if level >= HOT => "#d98200",
            level if level >= WARM => "#2e8b57",
            _ => "#9db8cc",
        };
        for &(link, level) in heat.levels.iter().rev() {
            let attributes = format!(r#"stroke="{}" stroke-width="{:.1}""#, colour(level), 1.0 + 6.0 * level.min(1.5));
            self.line(self.shown.network[link].ends, &attributes);
        }
        for &(link, level) in heat.levels.iter().take(FIGURES).filter(|level| level.1 >= WARM || heat.demand.is_some())
        {
            if let [Some(from), Some(to)] = self.shown.network[link].ends.map(|end| self.at(end)) {
                let look = r#"text-anchor="middle" font-weight="bold" font-size="14" stroke="white" stroke-width="4" paint-order="stroke""#;
                let middle = (from.0.midpoint(to.0), from.1.midpoint(to.1) + 5.0);
                self.parts.push(label(middle, &format!(r#"{look} fill="{}""#, colour(level)), &percent(level)));
            }
        }
    }

    /// With the key to their colours, on a band that hides what lies under the title.
    fn nodes(&mut self) {
        let (network, colours) = (&*self.shown.network, domain_colours(&self.shown.network));
        let on_path = self
            .shown
            .trace()
            .into_iter()
            .flat_map(|trace| trace.paths())
            .flat_map(Path::stops)
            .filter_map(|stop| stop.node());
        let hot =
            self.shown.heat.iter().flat_map(|heat| heat.levels.iter().take(FIGURES)).filter(|level| level.1 >= HOT);
        let marked = on_path.chain(hot.flat_map(|level| network[level.0].ends)).collect_vec();
        let placed = network.nodes().filter_map(|(index, node)| Some((index, node, self.at(index)?)));
        let in_view =
            placed.filter(|(.., (x, y))| (0.0..SIZE.0).contains(x) && (0.0..SIZE.1).contains(y)).collect_vec();
        for &(index, node, (x, y)) in &in_view {
            let (is_marked, color) =
                (marked.contains(&index), if node.down { "#c00000" } else { colours[node.domains[0].at()] });
            let (radius, look) = if is_marked { (7, r#"font-weight="bold""#) } else { (4, r##"fill="#555555""##) };
            self.parts.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{color}" stroke="white"/>"#));
            let name = format!("{}{}", node.name, if node.down { " (down)" } else { "" });
            self.parts.extend((is_marked || in_view.len() <= NAMED).then(|| label((x + 8.0, y - 7.0), look, &name)));
        }
        self.parts.push(r#"<rect width="100%" height="44" fill="white"/>"#.into());
        for (at, domain) in in_view.iter().map(|(_, node, _)| node.domains[0]).unique().take(12).enumerate() {
            let look = format!(r#"fill="{}" font-weight="bold""#, colours[domain.at()]);
            self.parts.push(label((12.0 + 105.0 * at as f32, 38.0), &look, &format!("● {}", network[domain].name)));
        }
    }

    fn title(&self) -> String {
        let network = &*self.shown.network;
        let Some(trace) = self.shown.trace() else {
            return [network.name.to_string()]
                .into_iter()
                .chain(self.shown.heat.as_ref().map(|heat| heat.title(network)))
                .join(": ");
        };
        let totals =
            || trace.paths().iter().take(2).map(|path| tables::totals(path, trace.request.metric())).join("; ");
        format!(
            "{}: {}",
            trace.request.words(network),
            trace.explanation().map_or_else(totals, |why| why.reason.clone())
        )
    }
}

pub fn svg(shown: &MapInput) -> String {
    let fit = if shown.is_of_domains() { Fit::Domains } else { shown.camera.fit };
    let shown = &MapInput { camera: Camera { fit, ..shown.camera }, ..shown.clone() };
    let mut picture = SvgMap { shown, map: MapCache::default(), parts: Vec::new() };
    picture.map.prepare(shown, CELLS);
    picture.links();
    picture.paths();
    shown.heat.iter().for_each(|heat| picture.heat(heat));
    picture.nodes();
    picture.parts.push(label((12.0, 20.0), r#"font-size="15" font-weight="bold""#, &clip(&picture.title(), 400)));
    document(SIZE, &picture.parts)
}

/// With the answers to the request at this place, or else with the loads.
pub fn for_page(found: &Assessment, request: Option<usize>) -> String {
    let answers = request.and_then(|at| found.answers.get(at));
    svg(&MapInput {
        base: found.study.before.state.network.clone(),
        network: found.network().clone(),
        run: answers.map(|[_, now]| (now.clone(), Step::Answer)),
        previous: answers.map(|[before, _]| before.clone()),
        selected: None,
        picked: None,
        camera: Camera::default(),
        heat: (answers.is_none() && found.worst.is_some()).then(|| Heat::of(&found.study.now)),
    })
}
