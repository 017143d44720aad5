//! What one file says, whatever its format.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv6Addr};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cells::{self, NumberStyle};
use super::columns::{self, ColumnMeaning, LinkField};
use super::edge::ImportedEdge;
use crate::formats::schema::{MAX_LINKS, MAX_NODES};
use crate::ted::{Coordinates, Provenance, Srgb, USABLE_LABELS};
use crate::text::{Mistake, count, did_you_mean};

#[derive(Clone, Debug, Default)]
pub struct ImportedNode {
    /// What the file's links call it.
    pub key: String,
    pub label: String,
    pub id: Option<IpAddr>,
    pub id6: Option<Ipv6Addr>,
    pub domains: Vec<String>,
    pub coordinates: Option<Coordinates>,
    /// Where it is on a drawing, which says nothing of distance.
    pub drawing_position: Option<(f64, f64)>,
    pub sid: Option<u32>,
    pub srgb: Option<Srgb>,
    pub overload: bool,
    /// A router of another AS, of which the file knows only this number.
    pub foreign_asn: Option<u32>,
    /// False if only a link names it.
    pub declared: bool,
}

#[derive(Debug, Default)]
pub struct ImportedGraph {
    pub format: &'static str,
    /// A router's own database: its IDs are real, and its domains are areas or levels of one AS.
    pub is_dump: bool,
    /// Whether the file holds demands or LSPs too.
    pub has_traffic: bool,
    pub nodes: Vec<ImportedNode>,
    pub edges: Vec<ImportedEdge>,
    /// What was assumed, and what was left out, each with how often.
    pub notes: BTreeMap<String, usize>,
    pub skipped: BTreeMap<String, usize>,
    /// What every answer on this network has to be read with.
    pub caveats: Vec<String>,
    /// The AS of each domain whose source gives it.
    pub systems: BTreeMap<String, u32>,
    /// The attributes and columns that mean nothing to us.
    pub unread: BTreeSet<String>,
    directions: usize,
    /// The directions of the files that were read before this one.
    earlier_directions: usize,
    domain_from: Option<String>,
    node_indexes: FxHashMap<String, usize>,
    /// What each name of an edge attribute means, so that it is worked out only once.
    attribute_meanings: FxHashMap<String, Option<ColumnMeaning>>,
}

/// A file may give each direction of a link by itself.
pub const MAX_DIRECTIONS: usize = 2 * MAX_LINKS;

/// The most routers on one LAN.
pub const MAX_LAN_MEMBERS: usize = 256;

/// A path of a hundred such metrics still has an exact total on the wire.
const MAX_SCALED: f64 = 160_000.0;

/// A scaled metric this close to a whole number counts as whole.
const WHOLE_TOLERANCE: f64 = 1e-6;
/// The list of attributes that were not read is cut to this many characters.
const MAX_UNREAD_LIST: usize = 300;

pub fn too_large(at: usize) -> Mistake {
    Mistake::new(at..at, format!("the limits are {MAX_NODES} nodes and {MAX_LINKS} links"))
}

impl ImportedGraph {
    pub fn new(domain_from: Option<&str>) -> Self {
        Self { domain_from: domain_from.map(String::from), ..Self::default() }
    }

    /// For a file that is to be joined with the `earlier` ones.
    pub fn after<'a>(self, earlier: impl Iterator<Item = &'a Self>) -> Self {
        Self { earlier_directions: earlier.map(|graph| graph.directions).sum(), ..self }
    }

    /// Refuses LANs of these `sizes` if their links would pass the limit, together with `other_directions` that are
    /// still to be added. A LAN grows with the square of its size, so a reader asks this before it makes the links.
    pub fn check_room_for_lans(
        &self,
        sizes: impl Iterator<Item = usize>,
        other_directions: usize,
    ) -> Result<(), Mistake> {
        let of_lans: usize = sizes.map(|routers| routers * routers.saturating_sub(1)).sum();
        let directions = self.earlier_directions + self.directions + other_directions + of_lans;
        if of_lans == 0 || directions <= MAX_DIRECTIONS {
            return Ok(());
        }
        let links = directions.div_ceil(2);
        let cause = format!(
            "with a link between every two routers of each LAN there are {links} links, which is more than the \
             limit of {MAX_LINKS}"
        );
        Err(Mistake::new(0..0, cause))
    }

    /// Returns the index of the node with this key. The node is created if it is new.
    pub fn node_index(&mut self, key: &str) -> usize {
        if let Some(&known) = self.node_indexes.get(key) {
            return known;
        }
        let index = self.nodes.len();
        self.node_indexes.insert(key.into(), index);
        self.nodes.push(ImportedNode { key: key.into(), ..ImportedNode::default() });
        index
    }

    pub fn note(&mut self, what: impl Into<String>) {
        *self.notes.entry(what.into()).or_default() += 1;
    }

    pub fn warn(&mut self, what: impl Into<String>) {
        *self.skipped.entry(what.into()).or_default() += 1;
    }

    /// `at` is how far the file has been read.
    pub fn within_limits(&self, at: usize) -> Result<(), Mistake> {
        if self.directions > MAX_DIRECTIONS || self.nodes.len() > MAX_NODES { Err(too_large(at)) } else { Ok(()) }
    }

    pub fn push(&mut self, edge: ImportedEdge) -> Result<(), Mistake> {
        self.directions += if edge.directed { 1 } else { 2 };
        self.within_limits(edge.at)?;
        if edge.ends[0] == edge.ends[1] {
            self.warn("self-loops dropped")
        } else {
            self.edges.push(edge)
        }
        Ok(())
    }

    /// Sets all the edges at once, without copying them. Each must be one-way.
    pub fn set_directions(&mut self, mut edges: Vec<ImportedEdge>) -> Result<(), Mistake> {
        debug_assert!(edges.iter().all(|edge| edge.directed));
        self.directions = edges.len();
        edges.retain(|edge| edge.ends[0] != edge.ends[1]);
        for _ in edges.len()..self.directions {
            self.warn("self-loops dropped");
        }
        self.edges = edges;
        self.within_limits(0)
    }

    /// Adds a node of a general graph format. `offset` is how far the file has been read.
    pub fn add_node(&mut self, key: &str, attributes: &[(String, String)], offset: usize) -> Result<(), Mistake> {
        let index = self.node_index(key);
        let domain_attribute = self.domain_from.as_deref().map(columns::plain);
        let mut node = ImportedNode { key: key.into(), declared: true, ..ImportedNode::default() };
        let [mut lon, mut lat, mut x, mut y] = [None; 4];

        for (name, value) in attributes {
            let value = value.trim();
            let plain_name = columns::plain(name);
            let is_domain = match &domain_attribute {
                Some(wanted) => *wanted == plain_name,
                None => ["domain", "asn", "as"].contains(&plain_name.as_str()),
            };
            if is_domain && node.domains.is_empty() {
                let domains = value.split(';').map(str::trim).filter(|domain| !domain.is_empty());
                node.domains = domains.map(String::from).collect();
                continue;
            }

            match plain_name.as_str() {
                "label" | "name" | "hostname" if node.label.is_empty() => node.label = value.into(),
                "longitude" | "lon" | "lng" | "long" => lon = coordinate(value),
                "latitude" | "lat" => lat = coordinate(value),
                "x" => x = coordinate(value),
                "y" => y = coordinate(value),
                "routerid" | "loopback" => node.id = value.parse().ok(),
                "sid" => node.sid = value.parse().ok().filter(|sid| USABLE_LABELS.contains(sid)),
                // The ID is the key of the node, so it is not reported as unread.
                "id" => {}
                _ => self.mark_unread(name),
            }
        }

        if let (Some(lon), Some(lat)) = (lon, lat) {
            node.coordinates = place_on_earth(lon, lat);
            node.drawing_position = Some((lon, lat));
        } else if let (Some(x), Some(y)) = (x, y) {
            // In a drawing, y grows downwards.
            node.drawing_position = Some((x, -y));
        }

        if self.nodes[index].declared {
            self.warn("nodes with a duplicate id (the last one is kept)");
        }
        self.nodes[index] = node;
        self.within_limits(offset)
    }

    fn mark_unread(&mut self, attribute: &str) {
        if !self.unread.contains(attribute) {
            self.unread.insert(attribute.into());
        }
    }

    /// Adds an edge of a general graph format. Any program may have written its attributes, so one that cannot be
    /// parsed is only a warning. Of two attributes with the same meaning, the first valid one wins.
    pub fn add_edge(
        &mut self,
        ends: [&str; 2],
        directed: bool,
        attributes: &[(String, String)],
        at: usize,
    ) -> Result<(), Mistake> {
        let ends = ends.map(|end| self.node_index(end));
        let mut edge = ImportedEdge { ends, directed, at, ..ImportedEdge::default() };
        let mut fields_set: Vec<LinkField> = Vec::new();

        for (name, value) in attributes {
            match self.meaning_of(name) {
                Some(ColumnMeaning { field, unit }) if !fields_set.contains(&field) => {
                    match cells::set(&mut edge, field, unit, value.trim(), NumberStyle::Program) {
                        Ok(()) => fields_set.push(field),
                        Err(_) => {
                            self.warn(format!("values of `{name}` skipped, as they have no unit or are not numbers"))
                        }
                    }
                }
                _ => self.mark_unread(name),
            }
        }
        self.push(edge)
    }

    fn meaning_of(&mut self, attribute: &str) -> Option<ColumnMeaning> {
        if let Some(&known) = self.attribute_meanings.get(attribute) {
            return known;
        }
        let meaning = columns::attribute(attribute);
        self.attribute_meanings.insert(attribute.into(), meaning);
        meaning
    }

    /// Refuses a graph without links, and one in which no node has the attribute that should name its domain.
    pub fn checked(self) -> Result<Self, Mistake> {
        if self.edges.is_empty() {
            let nodes = count(self.nodes.len(), "node");
            let mut cause = format!("it was read as {}, and contains {nodes} but no link", self.format);
            if self.is_dump {
                cause += "; a link needs the records of both its ends, so export the whole database in detail";
            }
            return Err(Mistake::new(0..0, cause));
        }

        if let Some(name) = &self.domain_from
            && self.nodes.iter().all(|node| node.domains.is_empty())
        {
            let suggestion = did_you_mean(name, self.unread.iter().map(String::as_str));
            return Err(Mistake::new(0..0, format!("no node has an attribute `{name}`{suggestion}")));
        }
        Ok(self)
    }

    /// Metrics are whole numbers. If some are fractions, this multiplies all of them by the smallest power of ten that
    /// makes them whole. It stops before the largest passes [`MAX_SCALED`], and then rounds.
    pub fn with_whole_metrics(mut self) -> Self {
        let fractions = self.edges.iter().flat_map(|edge| edge.fractions).flatten().collect_vec();
        if fractions.is_empty() {
            return self;
        }

        let metrics = self.edges.iter().flat_map(|edge| [edge.out.igp, edge.out.te]).flatten();
        let largest = f64::from(metrics.max().unwrap_or(0).max(1));
        let mut factor = 1.0;
        while !become_whole(&fractions, factor) && largest * factor * 10.0 <= MAX_SCALED {
            factor *= 10.0;
        }

        let rounded = if become_whole(&fractions, factor) { "" } else { " and rounded" };
        let warning = format!("fractional metrics (every metric was multiplied by {factor}{rounded})");
        self.skipped.insert(warning, fractions.len());

        for edge in &mut self.edges {
            let [exact_igp, exact_te] = edge.fractions;
            edge.out.igp = scaled_metric(edge.out.igp, exact_igp, factor);
            edge.out.te = scaled_metric(edge.out.te, exact_te, factor);
        }
        self
    }

    /// Adds to `provenance` what was read from the file `origin`, what was assumed, and what was left out.
    pub fn report(&self, origin: &str, provenance: &mut Provenance) {
        let kind = if self.edges.iter().all(|edge| edge.directed) { "one-way edge" } else { "link" };
        let nodes = count(self.nodes.len(), "node");
        let edges = count(self.edges.len(), kind);
        provenance.notes.push(format!("{origin}: read {}: {nodes}, {edges}", self.format));

        for (note, times) in &self.notes {
            provenance.notes.push(format!("{origin}: {note}: {times}"));
        }
        let undeclared = self.nodes.iter().filter(|node| !node.declared).count();
        if undeclared > 0 {
            provenance.notes.push(format!("{origin}: nodes that are in links but not in the node list: {undeclared}"));
        }
        if !self.unread.is_empty() {
            let names = crate::text::clip(&self.unread.iter().join(", "), MAX_UNREAD_LIST);
            provenance.notes.push(format!("{origin}: not read: {names}"));
        }

        for (warning, times) in &self.skipped {
            provenance.warnings.push(format!("{origin}: {warning}: {times}"));
        }
    }
}

/// Parses a coordinate, which must be a finite number.
pub fn coordinate(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|number| number.is_finite())
}

/// Returns the position, if these can be degrees. Some files count the longitude from 0 to 360.
pub fn place_on_earth(lon: f64, lat: f64) -> Option<Coordinates> {
    if lon.abs() <= 360.0 && lat.abs() <= 90.0 { Some(Coordinates { lon, lat }) } else { None }
}

fn become_whole(fractions: &[f64], factor: f64) -> bool {
    fractions.iter().map(|value| value * factor).all(|scaled| (scaled - scaled.round()).abs() < WHOLE_TOLERANCE)
}

/// Scales the `exact` value if the metric is a fraction, and otherwise the `whole` one.
fn scaled_metric(whole: Option<u32>, exact: Option<f64>, factor: f64) -> Option<u32> {
    match exact {
        Some(exact) => Some((exact * factor).round().max(1.0) as u32),
        None => whole.map(|whole| whole * factor as u32),
    }
}
