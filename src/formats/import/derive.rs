//! What a file leaves unsaid: which one-way edges are one link, metrics and delays, and places on the map.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::edge::ImportedEdge;
use super::graph::ImportedNode;
use crate::formats::schema::{self, Value};
use crate::ted::{Bandwidth, Delay, OptionalAttributes, Place, Provenance, USUAL_METRIC};
use crate::text::{count, fold};

const EARTH_RADIUS_KM: f64 = 6371.0;
/// Light in fibre.
const MICROS_PER_KM: f64 = 5.0;
const KM_PER_METRIC: f64 = 10.0;
/// Among more links than this between two routers, none is taken for another's twin.
const MAX_PARALLEL: usize = 256;

/// Joins each one-way edge with its way back: first those whose addresses agree, then the rest in order.
pub fn pair(edges: Vec<ImportedEdge>) -> Vec<ImportedEdge> {
    let mut edges: Vec<Option<ImportedEdge>> = edges.into_iter().map(Some).collect();
    let mut domains = FxHashMap::<String, usize>::default();
    let mut number = |domain: &str| {
        let next = domains.len();
        *domains.entry(fold(domain)).or_insert(next)
    };
    for by_address in [true, false] {
        let mut waiting: FxHashMap<_, VecDeque<usize>> = FxHashMap::default();
        for at in 0..edges.len() {
            let Some(edge) = edges[at].as_ref().filter(|edge| edge.directed) else { continue };
            let domain = edge.domain.as_deref().map(&mut number);
            let key = |side: usize| {
                let addresses = by_address.then(|| [edge.addresses[side], edge.addresses[1 - side]]);
                ([edge.ends[side], edge.ends[1 - side]], addresses, edge.family, domain, edge.pairing_key.clone())
            };
            let agrees = |first: &ImportedEdge| {
                (0..2)
                    .all(|side| first.addresses[side].zip(edge.addresses[1 - side]).is_none_or(|(one, two)| one == two))
            };
            let queue = waiting.get_mut(&key(1));
            let first = queue.and_then(|queue| {
                queue.remove(queue.iter().take(64).position(|&first| edges[first].as_ref().is_some_and(agrees))?)
            });
            let Some(first) = first else {
                waiting.entry(key(0)).or_default().push_back(at);
                continue;
            };
            if let (Some(back), Some(link)) = (edges[at].take(), &mut edges[first]) {
                link.addresses = [link.addresses[0].or(back.addresses[1]), link.addresses[1].or(back.addresses[0])];
                link.ids = [link.ids[0].or(back.ids[1]), link.ids[1].or(back.ids[0])];
                link.srlgs.extend(back.srlgs);
                (link.directed, link.back) = (false, Some(Box::new(back.out)));
            }
        }
    }
    // Unlike `flatten`, this reuses the list.
    edges.retain(Option::is_some);
    edges.into_iter().map(Option::unwrap_or_default).collect()
}

/// Finds the links that routers list in several levels, areas or topologies, and gives each set a circuit's name and all
/// their SRLGs. They are those with the same addresses or, where nothing says otherwise, the only ones between two routers.
pub fn find_twins(edges: &mut [ImportedEdge]) {
    let real = edges.iter().enumerate().filter(|(_, edge)| edge.is_real);
    let mut between = FxHashMap::<[usize; 2], Vec<usize>>::default();
    for (at, &ImportedEdge { ends: [from, to], .. }) in real {
        between.entry([from.min(to), from.max(to)]).or_default().push(at);
    }
    for group in between.into_values().filter(|group| (2..=MAX_PARALLEL).contains(&group.len())) {
        let layer = |at: usize| (&edges[at].domain, edges[at].family);
        let is_single = group.iter().map(|&at| layer(at)).all_unique();
        let is_same = |one: &ImportedEdge, two: &ImportedEdge| {
            let sides = [0, 1].map(|side| (side, if one.ends == two.ends { side } else { 1 - side }));
            let addresses = sides.map(|(a, b)| {
                one.addresses[a].zip(two.addresses[b]).filter(|(a, b)| a.is_ipv4() == b.is_ipv4()).map(|(a, b)| a == b)
            });
            let ids = sides.map(|(a, b)| one.ids[a].zip(two.ids[b]).map(|(a, b)| a == b));
            addresses.into_iter().chain(ids).flatten().next().unwrap_or(is_single)
        };
        let is_apart = |one: usize, two: usize| {
            layer(one).0 != layer(two).0 || layer(one).1.zip(layer(two).1).is_some_and(|(a, b)| a != b)
        };
        let mut sets = Vec::<Vec<usize>>::new();
        for &at in &group {
            let fits = |set: &&mut Vec<usize>| {
                set.iter().all(|&other| is_apart(at, other))
                    && set.iter().any(|&other| is_same(&edges[at], &edges[other]))
            };
            match sets.iter_mut().find(fits) {
                Some(set) => set.push(at),
                None => sets.push(vec![at]),
            }
        }
        for set in sets.into_iter().filter(|set| set.len() > 1) {
            let srlgs = set.iter().flat_map(|&at| edges[at].srlgs.clone()).collect_vec();
            set.iter().for_each(|&at| {
                (edges[at].circuit, edges[at].srlgs) = (Some(format!("C{}", set[0] + 1)), srlgs.clone())
            });
        }
    }
}

pub fn distance(from: Place, to: Place) -> f64 {
    let half = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let chord =
        half(to.lat - from.lat) + from.lat.to_radians().cos() * to.lat.to_radians().cos() * half(to.lon - from.lon);
    2.0 * EARTH_RADIUS_KM * chord.sqrt().min(1.0).asin()
}

/// A way of filling in a value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rule {
    TeFromIgp,
    IgpFromTe,
    MetricFromLength,
    DefaultMetric,
    DelayFromLength,
    MedianLength,
}

impl Rule {
    fn describe(self, median: f64) -> String {
        match self {
            Self::TeFromIgp => "the IGP metric was used as the TE metric".into(),
            Self::IgpFromTe => "the TE metric was used as the IGP metric".into(),
            Self::MetricFromLength => format!("the metric was estimated as 1 for each {KM_PER_METRIC} km"),
            Self::DefaultMetric => format!("no metric or distance is given, so the metric was set to {}", USUAL_METRIC),
            Self::DelayFromLength => format!("the delay was estimated as {MICROS_PER_KM} µs for each km"),
            Self::MedianLength => format!("the length is unknown, so the median of {median:.0} km was used"),
        }
    }
}

/// A link of unknown length counts as a typical one, so that it is neither shunned nor favoured.
pub fn fill(edges: &mut [ImportedEdge], provenance: &mut Provenance) {
    let lengths = edges.iter().filter_map(|edge| edge.km).sorted_by(f64::total_cmp).collect_vec();
    let (median, mut counts) = (lengths.get(lengths.len() / 2).copied(), BTreeMap::<Rule, usize>::new());
    let all = edges.len();
    for edge in edges {
        let (km, mut used) = (edge.km.or(median).map(|km| km.min(1e6)), BTreeSet::new());
        for way in [Some(&mut edge.out), edge.back.as_deref_mut()].into_iter().flatten() {
            used.extend(match (way.igp, way.te, km) {
                (Some(_), Some(_), _) => None,
                (Some(_), None, _) => Some(Rule::TeFromIgp),
                (None, Some(_), _) => Some(Rule::IgpFromTe),
                (None, None, Some(_)) => Some(Rule::MetricFromLength),
                (None, None, None) => Some(Rule::DefaultMetric),
            });
            used.extend((way.delay.is_none() && km.is_some()).then_some(Rule::DelayFromLength));
            way.igp = way.igp.or(way.te).or(km.map(|km| (km / KM_PER_METRIC).round().max(1.0) as u32));
            way.delay = way.delay.or(km.map(|km| Delay((km * MICROS_PER_KM).round() as u64)));
        }
        if edge.km.is_none() && (used.contains(&Rule::MetricFromLength) || used.contains(&Rule::DelayFromLength)) {
            used.insert(Rule::MedianLength);
        }
        used.into_iter().for_each(|rule| *counts.entry(rule).or_default() += 1);
    }
    if let Some(&blank) = counts.get(&Rule::DefaultMetric).filter(|&&blank| blank < all) {
        provenance.warnings.push(format!(
            "links that have no metric while others do, and were given metric {}: {blank}",
            USUAL_METRIC
        ));
    }
    let median = median.unwrap_or(0.0);
    for (rule, links) in counts {
        provenance.notes.push(format!("on {}, {}", count(links, "link"), rule.describe(median)));
    }
}

/// A drawing's coordinates become a few degrees near the equator, the `number`th such drawing beside the last.
pub fn place_drawing(nodes: &mut [ImportedNode], number: usize) {
    let spots = || nodes.iter().filter_map(|node| node.drawing_position);
    let range = |values: Vec<f64>| values.into_iter().minmax().into_option().unwrap_or_default();
    let (across, up) = (
        range(spots().map(|drawing_position| drawing_position.0).collect()),
        range(spots().map(|drawing_position| drawing_position.1).collect()),
    );
    let size = (across.1 - across.0).max(up.1 - up.0);
    for node in nodes.iter_mut().filter(|_| size > 0.0 && size.is_finite()) {
        node.place = node.drawing_position.map(|(x, y)| Place {
            lon: (number % 28 * 12) as f64 + 10.0 * ((x - across.0) / size),
            lat: 10.0 * ((y - up.0) / size),
        });
    }
}

/// With every value spelt out, as the way back would otherwise take what it lacks from the way out.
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

pub fn link(edge: ImportedEdge, [from, to]: [String; 2]) -> schema::Link<'static> {
    let schema::Attributes { igp, te, delay, bandwidth, available, colors, label, srlgs: _ } = attributes(&edge.out);
    let [from_addr, to_addr] = edge.addresses.map(|address| address.map(Value::Known));
    let reverse = edge.back.filter(|back| **back != edge.out).map(|back| Box::new(attributes(&back)));
    let (name, domain) = (edge.name.map(Into::into), edge.domain.map(Into::into));
    let link = schema::Link {
        name,
        domain,
        from: from.into(),
        to: to.into(),
        igp,
        te,
        delay,
        bandwidth,
        available,
        colors,
        label,
        ..Default::default()
    };
    let ([from_if, to_if], circuit) = (edge.ids, edge.circuit.map(Into::into));
    schema::Link {
        from_if,
        to_if,
        circuit,
        from_addr,
        to_addr,
        reverse,
        srlgs: edge.srlgs,
        oneway: edge.directed,
        family: edge.family,
        ..link
    }
}
