//! What one file says, whatever its format.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv6Addr};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cells::{self, NumberStyle};
use super::columns::{self, LinkField};
use super::edge::ImportedEdge;
use crate::formats::schema::{MAX_LINKS, MAX_NODES};
use crate::ted::{Place, Provenance, Srgb, USABLE_LABELS};
use crate::text::{Mistake, count, did_you_mean};

#[derive(Clone, Debug, Default)]
pub struct ImportedNode {
    /// What the file's links call it.
    pub key: String,
    pub label: String,
    pub id: Option<IpAddr>,
    pub id6: Option<Ipv6Addr>,
    pub domains: Vec<String>,
    pub place: Option<Place>,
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
    places: FxHashMap<String, usize>,
    fields: FxHashMap<String, Option<(LinkField, &'static str)>>,
}

/// A file may give each direction of a link by itself.
pub const MAX_DIRECTIONS: usize = 2 * MAX_LINKS;

/// The most routers on one LAN.
pub const MAX_LAN_MEMBERS: usize = 256;

/// A path of a hundred such metrics still has an exact total on the wire.
const MAX_SCALED: f64 = 160_000.0;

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

    /// Refuses LANs of these `sizes` if their links would pass the limit, together with `other_directions` that are still to
    /// be added. A LAN grows with the square of its size, so a reader asks this before it makes the links.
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
            "with a link between every two routers of each LAN there are {links} links, which is more than the limit of \
             {MAX_LINKS}"
        );
        Err(Mistake::new(0..0, cause))
    }

    /// The place of the site with this key, which is made if it is new.
    pub fn node_index(&mut self, key: &str) -> usize {
        if let Some(&known) = self.places.get(key) {
            return known;
        }
        self.places.insert(key.into(), self.nodes.len());
        self.nodes.push(ImportedNode { key: key.into(), ..ImportedNode::default() });
        self.nodes.len() - 1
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

    /// All its edges at once, each one-way, without a copy of them.
    pub fn set_directions(&mut self, mut edges: Vec<ImportedEdge>) -> Result<(), Mistake> {
        self.directions = edges.len();
        edges.retain(|edge| edge.ends[0] != edge.ends[1]);
        (edges.len()..self.directions).for_each(|_| self.warn("self-loops dropped"));
        self.edges = edges;
        self.within_limits(0)
    }

    /// A node of a general graph format, of which so many bytes have been `read`.
    pub fn add_node(&mut self, key: &str, attributes: &[(String, String)], read: usize) -> Result<(), Mistake> {
        let at = self.node_index(key);
        let wanted = self.domain_from.as_deref().map(columns::plain);
        let mut node = ImportedNode { key: key.into(), declared: true, ..ImportedNode::default() };
        let [mut lon, mut lat, mut x, mut y] = [None; 4];
        for (name, value) in attributes.iter().map(|(name, value)| (name, value.trim())) {
            let (plain, number) = (columns::plain(name), value.parse::<f64>().ok().filter(|number| number.is_finite()));
            let is_domain =
                wanted.as_ref().map_or(["domain", "asn", "as"].contains(&plain.as_str()), |wanted| *wanted == plain);
            match plain.as_str() {
                _ if is_domain && node.domains.is_empty() => {
                    node.domains =
                        value.split(';').map(str::trim).filter(|name| !name.is_empty()).map(String::from).collect()
                }
                "label" | "name" | "hostname" if node.label.is_empty() => node.label = value.into(),
                "longitude" | "lon" | "lng" | "long" => lon = number,
                "latitude" | "lat" => lat = number,
                "x" => x = number,
                "y" => y = number,
                "routerid" | "loopback" => node.id = value.parse().ok(),
                "sid" => node.sid = value.parse().ok().filter(|sid| USABLE_LABELS.contains(sid)),
                "id" => {}
                _ => drop(self.unread.insert(name.clone())),
            }
        }
        let given = lon.zip(lat);
        node.place =
            given.filter(|(lon, lat)| lon.abs() <= 360.0 && lat.abs() <= 90.0).map(|(lon, lat)| Place { lon, lat });
        node.drawing_position = given.or(x.zip(y).map(|(x, y)| (x, -y)));
        if std::mem::replace(&mut self.nodes[at], node).declared {
            self.warn("nodes with a duplicate id (the last one is kept)");
        }
        self.within_limits(read)
    }

    /// An edge of a general graph format. Its attributes may be anybody's, so one that makes no sense is passed over.
    pub fn add_edge(
        &mut self,
        ends: [&str; 2],
        directed: bool,
        attributes: &[(String, String)],
        at: usize,
    ) -> Result<(), Mistake> {
        let (mut edge, mut taken) = (
            ImportedEdge { ends: ends.map(|end| self.node_index(end)), directed, at, ..ImportedEdge::default() },
            Vec::new(),
        );
        for (name, value) in attributes {
            if !self.fields.contains_key(name) {
                self.fields.insert(name.clone(), columns::attribute(name));
            }
            match self.fields[name].filter(|(field, _)| !taken.contains(field)) {
                Some((field, unit))
                    if cells::set(&mut edge, field, unit, value.trim(), NumberStyle::Program).is_ok() =>
                {
                    taken.push(field)
                }
                Some(_) => self.warn(format!("values of `{name}` skipped, as they have no unit or are not numbers")),
                None if self.unread.contains(name) => {}
                None => drop(self.unread.insert(name.clone())),
            }
        }
        self.push(edge)
    }

    /// An import never comes out empty, and a named attribute must be there.
    pub fn checked(self) -> Result<Self, Mistake> {
        let wrong = |cause: String| Err(Mistake::new(0..0, cause));
        match self.domain_from.as_deref().filter(|_| self.nodes.iter().all(|node| node.domains.is_empty())) {
            _ if self.edges.is_empty() => wrong(format!(
                "it was read as {}, and contains {} but no link{}",
                self.format,
                count(self.nodes.len(), "node"),
                if self.is_dump {
                    "; a link needs the records of both its ends, so export the whole database in detail"
                } else {
                    ""
                }
            )),
            Some(name) => wrong(format!(
                "no node has an attribute `{name}`{}",
                did_you_mean(name, self.unread.iter().map(String::as_str))
            )),
            None => Ok(self),
        }
    }

    /// Metrics are whole numbers, so fractional ones are all multiplied by a power of ten.
    pub fn with_whole_metrics(mut self) -> Self {
        let fractions = self.edges.iter().flat_map(|edge| edge.fractions).flatten().collect_vec();
        if fractions.is_empty() {
            return self;
        }
        let largest =
            self.edges.iter().flat_map(|edge| [edge.out.igp, edge.out.te]).flatten().max().unwrap_or(0).max(1);
        let is_whole =
            |factor: f64| fractions.iter().all(|value| (value * factor - (value * factor).round()).abs() < 1e-6);
        let mut factor = 1.0;
        while !is_whole(factor) && f64::from(largest) * factor * 10.0 <= MAX_SCALED {
            factor *= 10.0;
        }
        let rounded = if is_whole(factor) { "" } else { " and rounded" };
        self.skipped
            .insert(format!("fractional metrics (every metric was multiplied by {factor}{rounded})"), fractions.len());
        for edge in &mut self.edges {
            for (metric, fraction) in [&mut edge.out.igp, &mut edge.out.te].into_iter().zip(edge.fractions) {
                *metric = fraction
                    .map(|value| (value * factor).round().max(1.0) as u32)
                    .or(metric.map(|whole| whole * factor as u32));
            }
        }
        self
    }

    pub fn tell(&self, origin: &str, provenance: &mut Provenance) {
        let kind = if self.edges.iter().all(|edge| edge.directed) { "one-way edge" } else { "link" };
        provenance.notes.push(format!(
            "{origin}: read {}: {}, {}",
            self.format,
            count(self.nodes.len(), "node"),
            count(self.edges.len(), kind)
        ));
        let counted = |(what, times): (&String, &usize)| format!("{origin}: {what}: {times}");
        provenance.notes.extend(self.notes.iter().map(counted));
        let undeclared = self.nodes.iter().filter(|node| !node.declared).count();
        provenance
            .notes
            .extend((undeclared > 0).then(|| format!("{origin}: nodes known only from a link: {undeclared}")));
        provenance.notes.extend(
            (!self.unread.is_empty())
                .then(|| format!("{origin}: not read: {}", crate::text::clip(&self.unread.iter().join(", "), 300))),
        );
        provenance.warnings.extend(self.skipped.iter().map(counted));
    }
}
