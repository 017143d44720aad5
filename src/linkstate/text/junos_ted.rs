//! Junos's `show ted database extensive`.

use std::net::IpAddr;

use super::attributes::{self, Listing, address};
use super::line::{Line, words};
use super::reader::TextReader;
use crate::linkstate::{Adjacency, Area, Database, FloodingScope, PrefixSid, Record, Sid, Vertex};
use crate::ted::Srgb;

#[derive(Default)]
pub struct JunosTedReader {
    /// The node being read, once for each protocol that it is in.
    records: Vec<Record>,
    is_in_link: bool,
    listing: Listing,
    prefix: Option<IpAddr>,
}

/// `10.0.0.1`, the pseudonode `10.0.0.1-1`, or IS-IS's `name.00(10.0.0.1)` and its pseudonode `name.02`.
fn node(written: &str) -> Record {
    let (name, id) = written.strip_suffix(')').and_then(|open| open.split_once('(')).unwrap_or((written, written));
    let (id, system) = (id.parse::<IpAddr>().ok(), name.strip_suffix(".00"));
    let owner = match (id, system) {
        (Some(id), _) => Vertex::Router(id.to_string()),
        (None, Some(system)) => Vertex::Router(system.into()),
        (None, None) => Vertex::Lan(name.into(), 0),
    };
    Record { name: system.map(String::from), router_id: id, ..Record::of(FloodingScope::default(), owner) }
}

fn area(protocol: &str) -> Option<Area> {
    match words(protocol).collect::<Vec<_>>()[..] {
        ["OSPF", area, ..] => area.parse().ok().map(Area::Ospf),
        ["IS-IS", level, ..] => level.parse().ok().map(Area::Level),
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

    fn opens(&self, line: &Line<'_>) -> bool {
        line.starts("nodeid:")
    }

    fn take(&mut self, line: &Line<'_>, database: &mut Database) -> Option<()> {
        if let Some(written) = line.field(&["nodeid"]) {
            self.records.drain(..).for_each(|record| database.push(record));
            (self.records, self.is_in_link, self.prefix) = (vec![node(written)], false, None);
        }
        let record = self.records.last_mut()?;
        if let Some(protocol) = line.field(&["protocol"]) {
            let (scope, owner) = (FloodingScope::of(area(protocol).unwrap_or_default()), record.owner.clone());
            let next = Record { name: record.name.clone(), router_id: record.router_id, ..Record::of(scope, owner) };
            self.records.retain(|record| record.scope.area != Area::Unsaid || !record.adjacencies.is_empty());
            self.records.push(next);
            self.is_in_link = false;
        } else if let Some(written) = line.field(&["to"]) {
            let far = node(written.split([',', ' ']).next()?);
            let mut link = Adjacency::to(far.owner.clone(), None);
            for (side, name) in ["local:", "remote:"].into_iter().enumerate() {
                line.value(name).into_iter().for_each(|address| link.set_address(side, address));
            }
            record.adjacencies.push(link);
            // An excerpt may name a router nowhere else.
            if far.name.is_some() {
                database.put(format!("name of {:?}", far.owner).into(), Default::default(), far);
            }
            (self.is_in_link, self.listing) = (true, Listing::default());
        } else if line.starts("prefixes") || line.starts("spring-") {
            self.is_in_link = false;
        } else if let Some(link) = record.adjacencies.last_mut().filter(|_| self.is_in_link) {
            match line.starts("metric:") {
                true => link.attributes.te = Some(line.number("metric")?),
                false => attributes::take(line, link, &mut self.listing)?,
            }
        } else if line.starts("srgb block") {
            record.srgb = record.srgb.or(Srgb::new(line.number("start")?, line.number("range")?));
        } else if line.starts("sid:") && line.number("algo").is_none_or(|algorithm| algorithm == 0) {
            let (sid, is_node) =
                (Sid::Index(line.number("sid")?), line.number("flags").is_some_and(|flags| flags & 0xc0 == 0x40));
            record.sids.extend(self.prefix.map(|prefix| PrefixSid { prefix, sid, is_node }));
        } else {
            self.prefix = address(&line.text).or(self.prefix);
            record.overload |= line.starts("type:") && line.has("overload");
        }
        Some(())
    }

    fn finish(self: Box<Self>, database: &mut Database) {
        self.records.into_iter().for_each(|record| database.push(record));
    }
}
