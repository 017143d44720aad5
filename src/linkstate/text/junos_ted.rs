//! Junos's `show ted database extensive`.

use std::net::IpAddr;

use super::attributes::{self, Listing, address};
use super::line::{TerminalLine, words};
use super::reader::TextReader;
use crate::linkstate::wire::isis::is_node_sid;
use crate::linkstate::{
    Adjacency, AdvertisedSid, Database, FloodingArea, FloodingScope, LinkStateRecord, PrefixSid, Vertex,
};
use crate::ted::Srgb;

#[derive(Default)]
pub struct JunosTedReader {
    /// The node being read, once for each protocol that it is in.
    records: Vec<LinkStateRecord>,
    is_in_link: bool,
    listing: Listing,
    prefix: Option<IpAddr>,
}

/// `10.0.0.1`, the pseudonode `10.0.0.1-1`, or IS-IS's `name.00(10.0.0.1)` and its pseudonode `name.02`.
fn node(written: &str) -> LinkStateRecord {
    let (name, id) = written.strip_suffix(')').and_then(|open| open.split_once('(')).unwrap_or((written, written));
    let id = id.parse::<IpAddr>().ok();
    let system = name.strip_suffix(".00");
    let owner = match (id, system) {
        (Some(id), _) => Vertex::Router(id.to_string()),
        (None, Some(system)) => Vertex::Router(system.into()),
        (None, None) => Vertex::Lan(name.into(), 0),
    };
    LinkStateRecord {
        name: system.map(String::from),
        router_id: id,
        ..LinkStateRecord::of(FloodingScope::default(), owner)
    }
}

fn area(protocol: &str) -> Option<FloodingArea> {
    match words(protocol).collect::<Vec<_>>()[..] {
        ["OSPF", area, ..] => area.parse().ok().map(FloodingArea::Ospf),
        ["IS-IS", level, ..] => level.parse().ok().map(FloodingArea::Level),
        _ => None,
    }
}

impl TextReader for JunosTedReader {
    fn format(&self) -> &'static str {
        "a Junos TED"
    }

    fn is_ted(&self) -> bool {
        true
    }

    fn opens(&self, line: &TerminalLine<'_>) -> bool {
        line.starts("nodeid:")
    }

    fn take(&mut self, line: &TerminalLine<'_>, database: &mut Database) -> Option<()> {
        if let Some(written) = line.field(&["nodeid"]) {
            self.store_records(database);
            self.records.push(node(written));
            self.is_in_link = false;
            self.prefix = None;
        }

        let record = self.records.last_mut()?;
        if let Some(protocol) = line.field(&["protocol"]) {
            self.start_protocol(protocol)?;
        } else if let Some(written) = line.field(&["to"]) {
            let far = node(written.split([',', ' ']).next()?);
            record.adjacencies.push(adjacency(line, far.owner.clone()));
            // An excerpt may name a router nowhere else.
            if far.name.is_some() {
                database.put(format!("name of {:?}", far.owner).into(), Default::default(), far);
            }
            self.is_in_link = true;
            self.listing = Listing::default();
        } else if line.starts("prefixes") || line.starts("spring-") {
            self.is_in_link = false;
        } else if self.is_in_link
            && let Some(link) = record.adjacencies.last_mut()
        {
            // In the TED, `Metric` is the TE metric.
            if line.starts("metric:") {
                link.attributes.te = Some(line.number("metric")?);
            } else {
                attributes::take(line, link, &mut self.listing)?;
            }
        } else {
            self.node_line(line)?;
        }
        Some(())
    }

    fn finish(mut self: Box<Self>, database: &mut Database) {
        self.store_records(database);
    }
}

impl JunosTedReader {
    fn store_records(&mut self, database: &mut Database) {
        for record in self.records.drain(..) {
            database.push(record);
        }
    }

    /// Starts the node's record for one protocol. It replaces a record that has neither an area nor links.
    fn start_protocol(&mut self, protocol: &str) -> Option<()> {
        let previous = self.records.last()?;
        let scope = FloodingScope::of(area(protocol).unwrap_or_default());
        let mut next = LinkStateRecord::of(scope, previous.owner.clone());
        next.name.clone_from(&previous.name);
        next.router_id = previous.router_id;

        self.records.retain(|record| record.scope.area != FloodingArea::Unsaid || !record.adjacencies.is_empty());
        self.records.push(next);
        self.is_in_link = false;
        Some(())
    }

    /// Reads a line outside the links: the SRGB, a prefix, a SID of the last prefix, or the node's type.
    fn node_line(&mut self, line: &TerminalLine<'_>) -> Option<()> {
        let record = self.records.last_mut()?;
        if line.starts("srgb block") {
            record.srgb = record.srgb.or(Srgb::new(line.number("start")?, line.number("range")?));
        } else if line.starts("sid:") && line.number("algo").is_none_or(|algorithm| algorithm == 0) {
            let sid = AdvertisedSid::Index(line.number("sid")?);
            let is_node = line.number("flags").is_some_and(|flags| is_node_sid(flags as u8));
            if let Some(prefix) = self.prefix {
                record.sids.push(PrefixSid { prefix, sid, is_node });
            }
        } else {
            self.prefix = address(&line.text).or(self.prefix);
            record.overload |= line.starts("type:") && line.has("overload");
        }
        Some(())
    }
}

/// Reads the addresses on a line such as `To: r2.00(10.0.0.2), Local: 10.1.0.1, Remote: 10.1.0.2`.
fn adjacency(line: &TerminalLine<'_>, to: Vertex) -> Adjacency {
    let mut link = Adjacency::to(to, None);
    for (side, name) in ["local:", "remote:"].into_iter().enumerate() {
        if let Some(address) = line.value(name) {
            link.set_address(side, address);
        }
    }
    link
}
