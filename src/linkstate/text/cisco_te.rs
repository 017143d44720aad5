//! Cisco's `show mpls traffic-eng topology` and `show segment-routing traffic-eng topology`.

use std::net::Ipv4Addr;

use super::attributes::{self, Listing, rate};
use super::line::{Line, number, words};
use super::reader::TextReader;
use crate::linkstate::{Adjacency, Area, Database, FloodingScope, PrefixSid, Record, Sid, Vertex};
use crate::ted::{Bandwidth, Delay};

#[derive(Default)]
pub struct CiscoTeReader {
    record: Option<Record>,
    /// Whether the IDs that follow are those of the last link's far end.
    is_remote: bool,
    listing: Listing,
}

/// A system ID with a number other than 0 is a LAN's.
fn vertex(id: &str, is_lan: bool) -> Vertex {
    match id
        .rsplit_once('.')
        .filter(|_| id.len() == 17)
        .and_then(|(system, number)| Some((system, u8::from_str_radix(number, 16).ok()?)))
    {
        Some((system, number)) => Vertex::isis(system, number),
        None if is_lan => Vertex::Lan(id.into(), 0),
        None => Vertex::Router(id.into()),
    }
}

fn area(line: &Line<'_>) -> Area {
    let ospf =
        |word: String| word.parse().ok().or_else(|| word.parse::<u32>().ok().map(Ipv4Addr::from)).map(Area::Ospf);
    let level =
        line.after("level").and_then(|text| text.trim_start_matches('-').get(..1)?.parse().ok()).map(Area::Level);
    line.value("area id").or(line.value("area ")).and_then(ospf).or(level).unwrap_or_default()
}

impl TextReader for CiscoTeReader {
    fn format(&self) -> &'static str {
        "a Cisco TE topology"
    }

    fn is_ted(&self) -> bool {
        true
    }

    fn opens(&self, line: &Line<'_>) -> bool {
        let is_numbered = line.field(&["node"]).is_some_and(|rest| rest.trim_end_matches(':').parse::<u32>().is_ok());
        line.starts("igp id:") || (is_numbered && line.text.ends_with(':'))
    }

    fn take(&mut self, line: &Line<'_>, database: &mut Database) -> Option<()> {
        if self.opens(line) {
            self.close(database);
            let owner =
                line.value::<String>("igp id").map(|id| vertex(&id, line.has("network node"))).unwrap_or_default();
            self.record = Some(Record {
                router_id: line.value("mpls te id"),
                ..Record::of(FloodingScope::of(area(line)), owner)
            });
            return Some(());
        }
        let record = self.record.as_mut()?;
        let igp_id = ["ospf router id", "isis system id"].iter().find_map(|name| line.value::<String>(name));
        if line.starts("link[") {
            let far = ["dr:", "nbr igp id"]
                .iter()
                .zip([true, false])
                .find_map(|(name, is_lan)| Some(vertex(&line.value::<String>(name)?, is_lan)));
            record.adjacencies.push(Adjacency::to(far.unwrap_or_default(), None));
            self.is_remote = false;
        }
        let Some(link) = record.adjacencies.last_mut() else {
            if let Some(id) = igp_id.filter(|_| record.owner == Vertex::default()) {
                (record.owner, record.scope) = (
                    vertex(&id, false),
                    FloodingScope { asn: line.value("asn").filter(|&asn| asn != 0), ..FloodingScope::of(area(line)) },
                );
            }
            record.router_id = record.router_id.or(line.value("te router id"));
            record.name = record.name.take().or(line.value("host name"));
            let sid = line.value("prefix ").zip(line.number("label")).filter(|_| line.has("(regular)"));
            record.sids.extend(sid.map(|(prefix, label)| PrefixSid {
                prefix,
                sid: Sid::Label(label),
                is_node: line.has("flags: n"),
            }));
            return Some(());
        };
        self.is_remote = line.starts("remote node") || self.is_remote;
        if let Some(id) = igp_id.filter(|_| self.is_remote) {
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

fn link_line(line: &Line<'_>, link: &mut Adjacency, listing: &mut Listing) -> Option<()> {
    for (name, side) in [("nbr intf address", 1), ("remote address", 1), ("local address", 0), (", intf address", 0)] {
        line.value(name).into_iter().for_each(|address| link.set_address(side, address));
    }
    if line.starts("te metric") {
        (link.attributes.te, link.attributes.igp) = (Some(line.number("te metric")?), line.number("igp metric"));
        link.group = ["attribute flags", "attribute_flags"].iter().find_map(|name| line.number(name));
    } else if line.starts("metric:") {
        link.attributes.igp = Some(line.number("igp")?);
        link.attributes.te = line.number(", te");
        link.attributes.delay = line.number("delay").map(Delay::from_micros);
    } else if line.starts("physical") {
        link.physical = Some(rate(line.after("bw")?)?);
        link.attributes.bandwidth = line.after("global").and_then(rate);
    } else if line.starts("bandwidth:") {
        (link.physical, link.attributes.bandwidth) =
            (Some(rate(line.after("total")?)?), line.after("reservable").and_then(rate));
    } else if line.starts("bw[") {
        // What is allocated, then what is left of the global pool, in kbit/s.
        let left = words(line.after("]")?).nth(1)?.parse::<u64>().ok()?;
        link.attributes
            .available
            .extend((link.attributes.available.len() < 8).then_some(Bandwidth(left.saturating_mul(1000))));
    } else if let Some(flags) = line.field(&["attribute flags"]) {
        link.group = words(flags).next().and_then(number);
    } else {
        attributes::take(line, link, listing)?;
    }
    Some(())
}
