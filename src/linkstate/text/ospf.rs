//! OSPFv2's router, network and opaque LSAs, as IOS, IOS-XE, IOS-XR, NX-OS, FRR and Junos print them.

use std::net::{IpAddr, Ipv4Addr};

use rustc_hash::FxHashMap;

use super::attributes::{self, Listing, address, rate};
use super::line::{Line, number, words};
use super::reader::TextReader;
use crate::linkstate::wire::ospf::{MAX_AGE, key, neighbour, set_data};
use crate::linkstate::{
    Adjacency, AdjacencyKind, Area, Database, FloodingScope, PrefixSid, Record, Sid, Version, Vertex,
};
use crate::ted::Srgb;

const ROUTER: u8 = 1;
const NETWORK: u8 = 2;
const OPAQUE: u8 = 10;

/// A link or a prefix of an LSA, before it is known what it leads to.
#[derive(Default)]
struct Part {
    /// 1 to a router, 2 to a LAN, 3 to a stub, 4 a virtual link.
    kind: u8,
    id: Option<Ipv4Addr>,
    link: Adjacency,
}

#[derive(Default)]
struct Lsa {
    kind: u8,
    area: Area,
    id: Option<Ipv4Addr>,
    router: Option<Ipv4Addr>,
    version: Version,
    parts: Vec<Part>,
    record: Record,
    /// Of an opaque LSA, as far as it has been read.
    prefix: Option<IpAddr>,
    is_node: bool,
    is_flex_algo: bool,
    range: Option<u32>,
    is_local_block: bool,
}

#[derive(Default)]
pub struct OspfReader {
    area: Area,
    is_vrf: bool,
    /// A process's number is each router's own, so only a router's further processes are set apart by it.
    first_processes: FxHashMap<String, String>,
    instance: String,
    lsa: Option<Lsa>,
    listing: Listing,
    /// The name of a value that is on the next line.
    awaited: String,
}

fn area(text: &str) -> Option<Area> {
    let word = words(text).next()?;
    word.parse().ok().or_else(|| word.parse::<u32>().ok().map(Ipv4Addr::from)).map(Area::Ospf)
}

fn link_kind(text: &str) -> u8 {
    let text = text.to_ascii_lowercase();
    let kinds = [
        ("virtual", 4),
        ("stub", 3),
        ("transit", 2),
        ("broadcast", 2),
        ("multi", 2),
        ("point", 1),
        ("another router", 1),
    ];
    kinds
        .iter()
        .find(|kind| text.contains(kind.0))
        .map_or_else(|| words(&text).find_map(number).unwrap_or(0) as u8, |kind| kind.1)
}

fn sequence(word: &str) -> Option<i64> {
    u32::from_str_radix(word.trim_start_matches("0x"), 16).ok().map(|bits| (bits as i32).into())
}

impl TextReader for OspfReader {
    fn format(&self) -> &'static str {
        "an OSPF database"
    }

    fn is_ted(&self) -> bool {
        false
    }

    fn opens(&self, line: &Line<'_>) -> bool {
        line.starts("ospf router with id")
            || line.starts("ospf database, area")
            || (line.has("link states (area") && line.text.ends_with(')'))
    }

    fn take(&mut self, line: &Line<'_>, database: &mut Database) -> Option<()> {
        let awaited = std::mem::take(&mut self.awaited);
        if line.starts("ospf router with id") {
            self.close(database);
            self.is_vrf = line.value::<String>("vrf").is_some_and(|vrf| vrf != "default");
            let [router, process] = ["with id", "process id"]
                .map(|name| line.after(name).and_then(|rest| words(rest).next()).unwrap_or_default());
            let is_first =
                self.is_vrf || self.first_processes.entry(router.into()).or_insert_with(|| process.into()) == process;
            self.instance = if is_first { String::new() } else { process.into() };
        } else if let Some(text) = line.after("(area ").or(line.field(&["ospf database, area"])) {
            self.close(database);
            self.area = area(text)?;
        } else if let Some(age) = line.field(&["ls age"]) {
            self.close(database);
            let is_purged = line.has("maxage") || words(age).find_map(number)? >= MAX_AGE.into();
            self.lsa = Some(Lsa { area: self.area, version: Version { sequence: 0, is_purged }, ..Lsa::default() });
        } else if let Some(lsa) = junos_header(line, self.area) {
            self.close(database);
            self.lsa = Some(lsa);
        } else if let Some((name, _)) =
            line.lower.split_once(" (").filter(|_| line.has("), length ") && line.text.ends_with(':'))
        {
            self.awaited = name.into();
            self.lsa.iter_mut().for_each(|lsa| lsa.junos_heading(name));
        } else if line.has("address(es): ") {
            self.awaited = if line.starts("local") { "locifadr" } else { "remifadr" }.into();
        } else if let Some(lsa) = &mut self.lsa {
            let kind = lsa.kind;
            match kind {
                _ if lsa.header(line)? => {}
                ROUTER => lsa.router_line(line)?,
                NETWORK => lsa.network_line(line),
                OPAQUE if lsa.awaited(&awaited, line.text.trim_start_matches("#0:").trim()) => {}
                OPAQUE => lsa.opaque_line(line, &mut self.listing)?,
                _ => {}
            }
        }
        Some(())
    }

    fn finish(mut self: Box<Self>, database: &mut Database) {
        self.close(database);
    }
}

impl OspfReader {
    fn close(&mut self, database: &mut Database) {
        let Some(Lsa { kind, area, id: Some(id), router: Some(router), version, parts, mut record, .. }) =
            self.lsa.take()
        else {
            return;
        };
        if self.is_vrf {
            return database.skip("LSAs of a VRF skipped");
        }
        for Part { kind: link_kind, id, link } in parts {
            let standing = if kind == OPAQUE { AdjacencyKind::Detail } else { AdjacencyKind::Full };
            match (link_kind, id.and_then(|id| neighbour(link_kind, id))) {
                (4, _) => database.skip("virtual links skipped"),
                (_, to) => record.adjacencies.extend(to.map(|to| Adjacency { to, standing, ..link })),
            }
        }
        record.owner =
            if kind == NETWORK { Vertex::Lan(id.to_string(), 0) } else { Vertex::Router(router.to_string()) };
        record.scope = FloodingScope::named(&self.instance, area);
        // A listing without detail says nothing of what is in an LSA.
        if [ROUTER, NETWORK, OPAQUE].contains(&kind)
            && (version.is_purged || record != Record::of(record.scope.clone(), record.owner.clone()) || kind == OPAQUE)
        {
            database.put([key(area, kind, id, router), format!(" {}", self.instance).into()].concat(), version, record);
        }
    }
}

/// `Router *10.0.0.1 10.0.0.1 0x80000003 352 0x22 0xa127 60`.
fn junos_header(line: &Line<'_>, area: Area) -> Option<Lsa> {
    let mut parts = line.lower.split([' ', '*']).filter(|part| !part.is_empty());
    let kinds = [("router", ROUTER), ("network", NETWORK), ("opaqarea", OPAQUE)];
    let (name, id, router) = (parts.next()?, parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    let version = Version {
        sequence: sequence(parts.next()?.strip_prefix("0x")?)?,
        is_purged: parts.next()?.parse::<u16>().ok()? >= MAX_AGE,
    };
    let kind = kinds.iter().find(|kind| kind.0 == name).map_or(0, |kind| kind.1);
    Some(Lsa { kind, area, id: Some(id), router: Some(router), version, ..Lsa::default() })
}

impl Lsa {
    /// Whether the line is one of the header's.
    fn header(&mut self, line: &Line<'_>) -> Option<bool> {
        if let Some(kind) = line.field(&["ls type"]).map(str::to_ascii_lowercase) {
            let kinds =
                [("router", ROUTER), ("network", NETWORK), ("opaque area", OPAQUE), ("area-local opaque", OPAQUE)];
            self.kind = kinds.iter().find(|known| kind.starts_with(known.0)).map_or(0, |known| known.1);
        } else if line.starts("link state id") {
            self.id = Some(line.value("link state id")?);
        } else if line.starts("advertising router") {
            self.router = Some(line.value("advertising router")?);
        } else if let Some(text) = line.field(&["ls seq number"]) {
            self.version.sequence = sequence(words(text).next()?)?;
        } else {
            return Some(false);
        }
        Some(true)
    }

    fn router_line(&mut self, line: &Line<'_>) -> Option<()> {
        let last = || line.text.rsplit([' ', ':']).next();
        if let Some(kind) = line.field(&["link connected to"]) {
            self.parts.push(Part { kind: link_kind(kind), ..Part::default() });
        } else if line.starts("id ") {
            self.parts.push(Part {
                kind: link_kind(line.after("type")?),
                id: Some(line.value("id ")?),
                ..Part::default()
            });
            set_data(&mut self.parts.last_mut()?.link, line.value("data ")?);
        } else if let Some(part) = self.parts.last_mut() {
            match () {
                () if line.starts("(link id)") => part.id = Some(last()?.parse().ok()?),
                () if line.starts("(link data)") => set_data(&mut part.link, last()?.parse().ok()?),
                () if line.starts("tos 0 metric") || line.has("default metric") => {
                    part.link.attributes.igp = Some(last()?.parse().ok()?)
                }
                () => {}
            }
        }
        // A router with nothing but stubs is still known to have been told in full.
        self.record.address = self.router.map(IpAddr::V4).filter(|_| !self.parts.is_empty());
        Some(())
    }

    fn network_line(&mut self, line: &Line<'_>) {
        let member = line.value("attached router").filter(|_| line.starts("attached"));
        self.parts.extend(member.map(|id| Part {
            kind: 1,
            id: Some(id),
            link: Adjacency::to(Vertex::default(), Some(0)),
        }));
    }

    fn junos_heading(&mut self, name: &str) {
        self.parts.extend(["link", "extended link"].contains(&name).then(Part::default));
        self.is_local_block =
            name.contains("local block") || (self.is_local_block && !name.starts_with("sid/label range"));
    }

    /// Takes the `text` of a value whose `name` was on the line before, if it is one that is read.
    fn awaited(&mut self, name: &str, text: &str) -> bool {
        let (figure, ip) = (words(text).next().and_then(number), address(text));
        match (name, self.parts.last_mut()) {
            ("rtraddr", _) => self.record.router_id = ip,
            ("prefix", _) => self.prefix = ip,
            ("flags", None) if self.prefix.is_none() => self.is_node = figure.is_some_and(|flags| flags & 0x40 != 0),
            ("algorithm", _) => self.is_flex_algo = figure != Some(0),
            ("sid", None) => self.add_sid(figure),
            ("range size", _) => self.range = figure,
            ("label", None) => self.set_srgb(figure),
            ("linktype" | "link type", Some(part)) => part.kind = link_kind(text),
            ("linkid" | "link id", Some(part)) => part.id = text.parse().ok(),
            ("locifadr" | "link data", Some(part)) => {
                text.parse().into_iter().for_each(|data| set_data(&mut part.link, data))
            }
            ("remifadr", Some(part)) => ip.into_iter().for_each(|ip| part.link.set_address(1, ip)),
            ("temetric", Some(part)) => part.link.attributes.te = figure,
            ("maxbw", Some(part)) => part.link.physical = rate(text),
            ("maxrsvbw", Some(part)) => part.link.attributes.bandwidth = rate(text),
            ("color", Some(part)) => part.link.group = figure,
            ("label", Some(part)) if part.kind == 1 => part.link.labels.extend(figure.map(|label| (None, label))),
            _ => return false,
        }
        true
    }

    fn add_sid(&mut self, index: Option<u32>) {
        let sid = |(prefix, index)| PrefixSid { prefix, sid: Sid::Index(index), is_node: self.is_node };
        self.record.sids.extend(self.prefix.zip(index).filter(|_| !self.is_flex_algo).map(sid));
    }

    fn set_srgb(&mut self, base: Option<u32>) {
        let srgb = base.zip(self.range).filter(|_| !self.is_local_block).and_then(|(base, size)| Srgb::new(base, size));
        self.record.srgb = self.record.srgb.or(srgb);
    }

    fn opaque_line(&mut self, line: &Line<'_>, listing: &mut Listing) -> Option<()> {
        let figure = |names: &[&str]| words(line.field(names)?).next().and_then(number);
        let opens_link = line.field(&["link connected to", "link-type", "link type"]);
        if let Some(kind) = opens_link {
            self.parts.push(Part { kind: link_kind(kind), ..Part::default() });
        } else if let Some(id) = line.field(&["mpls te router id", "router-address"]) {
            self.record.router_id = address(id);
        } else if let Some(part) = self.parts.last_mut() {
            match (line.field(&["link id", "link-id"]), line.field(&["link data"]), figure(&["label"])) {
                (Some(id), ..) => part.id = Some(words(id).next()?.parse().ok()?),
                (_, Some(data), _) => set_data(&mut part.link, words(data).next()?.parse().ok()?),
                (.., Some(label)) => part.link.labels.extend((part.kind == 1).then_some((None, label))),
                _ => attributes::take(line, &mut part.link, listing)?,
            }
        } else if let Some(prefix) = line.field(&["address", "prefix"]).and_then(address) {
            self.prefix = Some(prefix);
        } else if line.starts("flags") && self.record.sids.is_empty() {
            self.is_node |=
                figure(&["flags"]).is_some_and(|flags| flags & 0x40 != 0 && self.prefix.is_none()) || line.has("n-bit");
        } else if line.starts("algo") {
            self.is_flex_algo = figure(&["algorithm", "algo"]).is_some_and(|algorithm| algorithm != 0);
        } else if line.has("range tlv") || line.has("local block") || line.starts("tlv type") {
            self.is_local_block = line.has("local");
        } else {
            self.range = figure(&["range size"]).or(self.range);
            self.add_sid(figure(&["index", "sid index", "sid"]));
            self.set_srgb(figure(&["sid label", "label"]));
        }
        Some(())
    }
}
