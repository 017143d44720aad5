//! Derives what a file leaves out: metrics, delays and positions on the map.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::edge::ImportedEdge;
use super::graph::ImportedNode;
use crate::formats::schema::{self, Value};
use crate::ted::{Bandwidth, Coordinates, Delay, OptionalAttributes, Provenance, USUAL_METRIC};
use crate::text::count;

const EARTH_RADIUS_KM: f64 = 6371.0;
/// The delay of light in fibre.
const MICROS_PER_KM: f64 = 5.0;
const KM_PER_METRIC: f64 = 10.0;
/// A longer link counts as this long.
const MAX_KM: f64 = 1e6;

/// A drawing is scaled to a square of this size on the map.
const DRAWING_DEGREES: f64 = 10.0;
/// Each drawing starts this far east of the one before, until the row around the globe is full.
const DRAWING_STEP_DEGREES: usize = 12;
const DRAWINGS_PER_ROW: usize = 28;

/// Returns the great-circle distance in km, by the haversine formula.
pub fn distance(from: Coordinates, to: Coordinates) -> f64 {
    let cosines = from.lat.to_radians().cos() * to.lat.to_radians().cos();
    let of_central_angle = haversine(to.lat - from.lat) + cosines * haversine(to.lon - from.lon);
    2.0 * EARTH_RADIUS_KM * of_central_angle.sqrt().min(1.0).asin()
}

fn haversine(degrees: f64) -> f64 {
    (degrees.to_radians() / 2.0).sin().powi(2)
}

/// A rule that fills in a missing value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum FillRule {
    TeFromIgp,
    IgpFromTe,
    MetricFromLength,
    DefaultMetric,
    DelayFromLength,
    MedianLength,
}

impl FillRule {
    fn describe(self, median: f64) -> String {
        match self {
            Self::TeFromIgp => "the IGP metric was used as the TE metric".into(),
            Self::IgpFromTe => "the TE metric was used as the IGP metric".into(),
            Self::MetricFromLength => format!("the metric was estimated as 1 for each {KM_PER_METRIC} km"),
            Self::DefaultMetric => format!("no metric or distance is given, so the metric was set to {USUAL_METRIC}"),
            Self::DelayFromLength => format!("the delay was estimated as {MICROS_PER_KM} µs for each km"),
            Self::MedianLength => format!("the length is unknown, so the median of {median:.0} km was used"),
        }
    }
}

/// Fills in missing metrics and delays, and reports how many links each rule was used on. A link of unknown length
/// counts as one of median length, so that paths neither avoid nor prefer it.
pub fn fill(edges: &mut [ImportedEdge], provenance: &mut Provenance) {
    let lengths = edges.iter().filter_map(|edge| edge.km).sorted_by(f64::total_cmp).collect_vec();
    let median = lengths.get(lengths.len() / 2).copied();

    let mut links_by_rule = BTreeMap::<FillRule, usize>::new();
    for edge in edges.iter_mut() {
        let km = edge.km.or(median).map(|km| km.min(MAX_KM));
        let mut used = BTreeSet::new();
        fill_direction(&mut edge.out, km, &mut used);
        if let Some(back) = &mut edge.back {
            fill_direction(back, km, &mut used);
        }

        let used_length = used.contains(&FillRule::MetricFromLength) || used.contains(&FillRule::DelayFromLength);
        if used_length && edge.km.is_none() {
            used.insert(FillRule::MedianLength);
        }
        for rule in used {
            *links_by_rule.entry(rule).or_default() += 1;
        }
    }

    // If no link has a metric, all get the same one, which needs no warning.
    if let Some(&without_metric) = links_by_rule.get(&FillRule::DefaultMetric)
        && without_metric < edges.len()
    {
        provenance.warnings.push(format!(
            "links that have no metric while others do, and were given metric {USUAL_METRIC}: {without_metric}"
        ));
    }
    for (rule, links) in links_by_rule {
        provenance.notes.push(format!("on {}, {}", count(links, "link"), rule.describe(median.unwrap_or(0.0))));
    }
}

/// Fills in one direction of a link, and adds the rules that apply to `used`. The TE metric and the default metric are
/// only counted here: [`attributes`] writes them.
fn fill_direction(direction: &mut OptionalAttributes, km: Option<f64>, used: &mut BTreeSet<FillRule>) {
    match (direction.igp, direction.te, km) {
        (Some(_), Some(_), _) => {}
        (Some(_), None, _) => {
            used.insert(FillRule::TeFromIgp);
        }
        (None, Some(te), _) => {
            direction.igp = Some(te);
            used.insert(FillRule::IgpFromTe);
        }
        (None, None, Some(km)) => {
            direction.igp = Some((km / KM_PER_METRIC).round().max(1.0) as u32);
            used.insert(FillRule::MetricFromLength);
        }
        (None, None, None) => {
            used.insert(FillRule::DefaultMetric);
        }
    }

    if direction.delay.is_none()
        && let Some(km) = km
    {
        direction.delay = Some(Delay((km * MICROS_PER_KM).round() as u64));
        used.insert(FillRule::DelayFromLength);
    }
}

/// Scales the coordinates of a drawing to a few degrees near the equator. The drawings of several files go side by
/// side, in the order of `file_index`.
pub fn place_drawing(nodes: &mut [ImportedNode], file_index: usize) {
    let positions = nodes.iter().filter_map(|node| node.drawing_position);
    let (left, right) = positions.clone().map(|(x, _)| x).minmax().into_option().unwrap_or_default();
    let (bottom, top) = positions.map(|(_, y)| y).minmax().into_option().unwrap_or_default();
    let size = (right - left).max(top - bottom);
    if !size.is_finite() || size <= 0.0 {
        return;
    }

    let west = (file_index % DRAWINGS_PER_ROW * DRAWING_STEP_DEGREES) as f64;
    for node in nodes {
        node.coordinates = node.drawing_position.map(|(x, y)| Coordinates {
            lon: west + DRAWING_DEGREES * ((x - left) / size),
            lat: DRAWING_DEGREES * ((y - bottom) / size),
        });
    }
}

/// Returns the attributes with every value set. The reverse direction would otherwise inherit the missing ones.
fn attributes(values: &OptionalAttributes) -> schema::Attributes<'static> {
    let OptionalAttributes { te, igp, delay, colors, bandwidth, available, label } = values;
    let igp = igp.unwrap_or(USUAL_METRIC);
    schema::Attributes {
        igp: Some(igp),
        te: te.or(Some(igp)),
        delay: Some(Value::Known(delay.unwrap_or_default())),
        bandwidth: Some(Value::Known(bandwidth.unwrap_or(Bandwidth::UNLIMITED))),
        available: Some(available.iter().copied().map(Value::Known).collect()),
        colors: Some(colors.iter().map(|color| color.clone().into()).collect()),
        label: Some(label.unwrap_or(0)),
        srlgs: Vec::new(),
    }
}

/// Returns the edge as a link of a topology file, between the nodes with these names.
pub fn link(edge: ImportedEdge, [from, to]: [String; 2]) -> schema::WrittenLink<'static> {
    let schema::Attributes { igp, te, delay, bandwidth, available, colors, label, srlgs: _ } = attributes(&edge.out);
    let [from_addr, to_addr] = edge.addresses.map(|address| address.map(Value::Known));
    let [from_if, to_if] = edge.ids;
    let reverse = match edge.back {
        Some(back) if *back != edge.out => Some(Box::new(attributes(&back))),
        _ => None,
    };

    schema::WrittenLink {
        name: edge.name.map(Into::into),
        domain: edge.domain.map(Into::into),
        circuit: edge.circuit.map(Into::into),
        from: from.into(),
        to: to.into(),
        from_addr,
        to_addr,
        from_if,
        to_if,
        igp,
        te,
        delay,
        bandwidth,
        available,
        colors,
        label,
        reverse,
        srlgs: edge.srlgs,
        oneway: edge.directed,
        family: edge.family,
        ..Default::default()
    }
}
