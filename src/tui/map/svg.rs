//! The map as an SVG picture: what the camera frames, with the answer on it.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::camera::{Camera, Fit};
use super::{MapCache, Situation};
use crate::language::Words;
use crate::report::svg::{PATHS, document, domain_colours, text as label};
use crate::report::tables;
use crate::ted::NodeIx;

/// The picture is laid out as a map of so many cells, each of so many pixels.
const CELLS: Rect = Rect::new(0, 3, 150, 44);
const CELL: (f32, f32) = (8.0, 16.0);
/// With more nodes than this in view, only those on a path are named.
const NAMED: usize = 80;

pub fn svg(shown: &Situation) -> String {
    let mut map = MapCache::default();
    let fit = if shown.is_of_domains() { Fit::Domains } else { shown.camera.fit };
    let shown = &Situation { camera: Camera { fit, ..shown.camera }, ..shown.clone() };
    map.prepare(shown, CELLS);
    let (network, MapCache { layout, scene, projection, .. }) = (&*shown.network, &map);
    let (width, height) = (f32::from(CELLS.width + 10) * CELL.0, f32::from(CELLS.bottom() + 2) * CELL.1);
    let at = |node: NodeIx| {
        let point = projection.project(layout.point(node).filter(|_| scene.shows(node))?);
        Some(((point.x + 2.0) * CELL.0, (point.y + f32::from(CELLS.y)) * CELL.1))
    };
    let line = |[from, to]: [NodeIx; 2], attributes: &str| {
        let ((x1, y1), (x2, y2)) = (at(from)?, at(to)?);
        Some(format!(r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" {attributes}/>"#))
    };
    let (mut parts, colours) = (Vec::new(), domain_colours(network));
    parts.extend(network.links().filter_map(|(_, link)| {
        line(
            link.ends,
            if network.is_up(link) {
                r##"stroke="#c8c8c8""##
            } else {
                r##"stroke="#c00000" stroke-dasharray="2 5" stroke-width="2""##
            },
        )
    }));
    let paths = shown.trace().map_or(&[][..], |trace| trace.paths());
    for (number, path) in paths.iter().enumerate() {
        parts.extend(path.hops.iter().filter_map(|hop| {
            let dashes = if hop.link().is_some() { "none" } else { "8 8" };
            line(
                [hop.from.node()?, hop.to.node()?],
                &format!(r#"class="path" stroke="{}" stroke-width="4" stroke-dasharray="{dashes}""#, PATHS[number % 2]),
            )
        }));
    }
    let on_path = paths.iter().flat_map(|path| path.stops()).filter_map(|stop| stop.node()).collect_vec();
    let in_view = network
        .nodes()
        .filter_map(|(index, node)| Some((index, node, at(index)?)))
        .filter(|(.., (x, y))| (0.0..width).contains(x) && (0.0..height).contains(y))
        .collect_vec();
    for &(index, node, (x, y)) in &in_view {
        let (is_on_path, color) = (on_path.contains(&index), colours[node.domains[0].at()]);
        parts.push(format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{}" fill="{color}" stroke="white"/>"#,
            if is_on_path { 7 } else { 4 }
        ));
        parts.extend((is_on_path || in_view.len() <= NAMED).then(|| {
            label(
                (x + 8.0, y - 7.0),
                if is_on_path { r#"font-weight="bold""# } else { r##"fill="#555555""## },
                &node.name.to_string(),
            )
        }));
    }
    parts.push(r#"<rect width="100%" height="44" fill="white"/>"#.into());
    let title = shown.trace().map(|trace| {
        let totals = || paths.iter().take(2).map(|path| tables::totals(path, trace.request.metric())).join("; ");
        format!(
            "{}: {}",
            trace.request.words(network),
            trace.explanation().map_or_else(totals, |explanation| explanation.reason.clone())
        )
    });
    parts.push(label(
        (12.0, 20.0),
        r#"font-size="15" font-weight="bold""#,
        &title.unwrap_or_else(|| network.name.to_string()),
    ));
    let key = in_view.iter().map(|(_, node, _)| node.domains[0]).unique().take(12).enumerate();
    parts.extend(key.map(|(at, domain)| {
        label(
            (12.0 + 105.0 * at as f32, 38.0),
            &format!(r#"fill="{}" font-weight="bold""#, colours[domain.at()]),
            &format!("● {}", network[domain].name),
        )
    }));
    document((width, height), &parts)
}
