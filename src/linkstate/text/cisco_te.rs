//! Cisco's `show mpls traffic-eng topology` and `show segment-routing traffic-eng topology`.

use super::attributes::{self, Listing, rate};
use super::line::{TerminalLine, number, words};
use super::ospf;
use super::reader::TextReader;
use crate::linkstate::{
    Adjacency, AdvertisedSid, Database, FloodingArea, FloodingScope, LinkStateRecord, PrefixSid, Vertex,
};
use crate::ted::{Bandwidth, Delay};

#[derive(Default)]
pub struct CiscoTeReader {
    record: Option<LinkStateRecord>,
    /// Whether the IDs that follow are those of the last link's far end.
    is_remote: bool,
    listing: Listing,
}

/// The length of a system ID with its pseudonode number, such as `0000.0000.0001.00`.
const NODE_ID_LENGTH: usize = 17;

/// Returns the node with this IGP ID. `is_lan` matters only in OSPF, because an IS-IS ID shows that itself.
fn vertex(id: &str, is_lan: bool) -> Vertex {
    if id.len() == NODE_ID_LENGTH
        && let Some((system, number)) = id.rsplit_once('.')
        && let Ok(number) = u8::from_str_radix(number, 16)
    {
        Vertex::isis(system, number)
    } else if is_lan {
        Vertex::Lan(id.into(), 0)
    } else {
        Vertex::Router(id.into())
    }
}

/// Returns the OSPF area or the IS-IS level that the line names.
fn area(line: &TerminalLine<'_>) -> FloodingArea {
    let written: Option<String> = line.value("area id").or(line.value("area "));
    if let Some(area) = written.as_deref().and_then(ospf::area) {
        return area;
    }
    let level = line.after("level").and_then(|text| text.trim_start_matches('-').get(..1)?.parse().ok());
    level.map_or(FloodingArea::Unsaid, FloodingArea::Level)
}

fn igp_id(line: &TerminalLine<'_>) -> Option<String> {
    line.value("ospf router id").or_else(|| line.value("isis system id"))
}

/// Returns the far end that a link's first line names. It is the default vertex if a later line names it.
fn far_end(line: &TerminalLine<'_>) -> Vertex {
    if let Some(designated_router) = line.value::<String>("dr:") {
        return vertex(&designated_router, true);
    }
    line.value::<String>("nbr igp id").map(|id| vertex(&id, false)).unwrap_or_default()
}

/// Reads a line that stands ahead of a node's first link.
fn node_line(line: &TerminalLine<'_>, record: &mut LinkStateRecord) {
    if record.owner == Vertex::default()
        && let Some(id) = igp_id(line)
    {
        record.owner = vertex(&id, false);
        record.scope =
            FloodingScope { asn: line.value("asn").filter(|&asn| asn != 0), ..FloodingScope::of(area(line)) };
    }
    record.router_id = record.router_id.or(line.value("te router id"));
    record.name = record.name.take().or(line.value("host name"));

    if line.has("(regular)")
        && let (Some(prefix), Some(label)) = (line.value("prefix "), line.number("label"))
    {
        record.sids.push(PrefixSid { prefix, sid: AdvertisedSid::Label(label), is_node: line.has("flags: n") });
    }
}

impl TextReader for CiscoTeReader {
    fn format(&self) -> &'static str {
        "a Cisco TE topology"
    }

    fn is_ted(&self) -> bool {
        true
    }

    fn opens(&self, line: &TerminalLine<'_>) -> bool {
        let is_numbered = line.field(&["node"]).is_some_and(|rest| rest.trim_end_matches(':').parse::<u32>().is_ok());
        line.starts("igp id:") || (is_numbered && line.text.ends_with(':'))
    }

    fn take(&mut self, line: &TerminalLine<'_>, database: &mut Database) -> Option<()> {
        if self.opens(line) {
            self.close(database);
            let owner = line.value::<String>("igp id").map(|id| vertex(&id, line.has("network node")));
            let mut record = LinkStateRecord::of(FloodingScope::of(area(line)), owner.unwrap_or_default());
            record.router_id = line.value("mpls te id");
            self.record = Some(record);
            return Some(());
        }

        let record = self.record.as_mut()?;
        if line.starts("link[") {
            record.adjacencies.push(Adjacency::to(far_end(line), None));
            self.is_remote = false;
        }
        // The lines before the first link describe the node itself.
        let Some(link) = record.adjacencies.last_mut() else {
            node_line(line, record);
            return Some(());
        };

        self.is_remote |= line.starts("remote node");
        if self.is_remote
            && let Some(id) = igp_id(line)
        {
            link.to = vertex(&id, false);
        }
        link_line(line, link, &mut self.listing)
    }

    fn finish(mut self: Box<Self>, database: &mut Database) {
        self.close(database);
    }
}

impl CiscoTeReader {
    fn close(&mut self, database: &mut Database) {
        if let Some(mut record) = self.record.take().filter(|record| record.owner != Vertex::default()) {
            record.adjacencies.retain(|link| link.to != Vertex::default());
            database.push(record);
        }
    }
}

/// Reads a line of a link. Returns `None` if it has a value that cannot be read.
fn link_line(line: &TerminalLine<'_>, link: &mut Adjacency, listing: &mut Listing) -> Option<()> {
    // Side 0 is the local end and side 1 is the remote end. The comma keeps `, intf address` from matching `nbr intf
    // address`.
    for (name, side) in [("nbr intf address", 1), ("remote address", 1), ("local address", 0), (", intf address", 0)] {
        if let Some(address) = line.value(name) {
            link.set_address(side, address);
        }
    }

    if line.starts("te metric") {
        link.attributes.te = Some(line.number("te metric")?);
        link.attributes.igp = line.number("igp metric");
        link.group = line.number("attribute flags").or_else(|| line.number("attribute_flags"));
    } else if line.starts("metric:") {
        link.attributes.igp = Some(line.number("igp")?);
        link.attributes.te = line.number(", te");
        link.attributes.delay = line.number("delay").map(Delay::from_micros);
    } else if line.starts("physical") {
        link.physical = Some(rate(line.after("bw")?)?);
        link.attributes.bandwidth = line.after("global").and_then(rate);
    } else if line.starts("bandwidth:") {
        link.physical = Some(rate(line.after("total")?)?);
        link.attributes.bandwidth = line.after("reservable").and_then(rate);
    } else if line.starts("bw[") {
        // Each priority has what is allocated, then what is left of the global pool, in kbit/s.
        let unreserved_kbits = words(line.after("]")?).nth(1)?.parse::<u64>().ok()?;
        if link.attributes.available.len() < 8 {
            link.attributes.available.push(Bandwidth(unreserved_kbits.saturating_mul(1000)));
        }
    } else if let Some(flags) = line.field(&["attribute flags"]) {
        link.group = words(flags).next().and_then(number);
    } else {
        attributes::take(line, link, listing)?;
    }
    Some(())
}
