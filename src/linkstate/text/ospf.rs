//! OSPFv2's router, network and opaque LSAs, as IOS, IOS-XE, IOS-XR, NX-OS, FRR and Junos print them.

use std::net::{IpAddr, Ipv4Addr};

use rustc_hash::FxHashMap;

use super::attributes::{self, Listing, address, rate};
use super::line::{TerminalLine, first_number, number, words};
use super::reader::TextReader;
use crate::linkstate::wire::ospf::{
    MAX_AGE, NETWORK_LSA, NODE_FLAG, OPAQUE_LSA, POINT_TO_POINT, ROUTER_LSA, STUB, TRANSIT, VIRTUAL_LINK, key,
    neighbour, set_data,
};
use crate::linkstate::{
    Adjacency, AdjacencyKind, AdvertisedSid, Database, FloodingArea, FloodingScope, LinkStateRecord, PrefixSid,
    Version, Vertex,
};
use crate::ted::Srgb;

/// Stands for every type of LSA that is not read.
const OTHER_LSA: u8 = 0;

/// A link or a prefix of an LSA, before it is known what it leads to.
#[derive(Default)]
struct PrintedLsaLink {
    /// The link type, such as [`POINT_TO_POINT`].
    kind: u8,
    id: Option<Ipv4Addr>,
    adjacency: Adjacency,
}

#[derive(Default)]
struct PrintedLsa {
    kind: u8,
    area: FloodingArea,
    id: Option<Ipv4Addr>,
    router: Option<Ipv4Addr>,
    version: Version,
    links: Vec<PrintedLsaLink>,
    record: LinkStateRecord,
    /// Of an opaque LSA, as far as it has been read.
    prefix: Option<IpAddr>,
    is_node: bool,
    is_flex_algo: bool,
    range: Option<u32>,
    is_local_block: bool,
}

#[derive(Default)]
pub struct OspfReader {
    area: FloodingArea,
    is_vrf: bool,
    /// A process's number is each router's own, so only a router's further processes are set apart by it.
    first_processes: FxHashMap<String, String>,
    instance: String,
    lsa: Option<PrintedLsa>,
    listing: Listing,
    /// The name of a value that is on the next line.
    awaited: String,
}

/// Reads an area that is written as an address or as a number.
pub fn area(text: &str) -> Option<FloodingArea> {
    let word = words(text).next()?;
    word.parse().ok().or_else(|| word.parse::<u32>().ok().map(Ipv4Addr::from)).map(FloodingArea::Ospf)
}

/// Returns the link type that `text` gives, in words or else as a number.
fn link_kind(text: &str) -> u8 {
    let text = text.to_ascii_lowercase();
    let kinds = [
        ("virtual", VIRTUAL_LINK),
        ("stub", STUB),
        ("transit", TRANSIT),
        ("broadcast", TRANSIT),
        ("multi", TRANSIT),
        ("point", POINT_TO_POINT),
        ("another router", POINT_TO_POINT),
    ];
    for (name, kind) in kinds {
        if text.contains(name) {
            return kind;
        }
    }
    words(&text).find_map(number).unwrap_or(0) as u8
}

/// Returns the number after one of the `names`, if the line starts with that name.
fn number_field(line: &TerminalLine<'_>, names: &[&str]) -> Option<u32> {
    first_number(line.field(names)?)
}

fn has_node_flag(flags: Option<u32>) -> bool {
    flags.is_some_and(|flags| flags & u32::from(NODE_FLAG) != 0)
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

    fn opens(&self, line: &TerminalLine<'_>) -> bool {
        line.starts("ospf router with id")
            || line.starts("ospf database, area")
            || (line.has("link states (area") && line.text.ends_with(')'))
    }

    fn take(&mut self, line: &TerminalLine<'_>, database: &mut Database) -> Option<()> {
        // A line may name the value on the next line. The name applies to that one line only.
        let awaited = std::mem::take(&mut self.awaited);

        if line.starts("ospf router with id") {
            self.close(database);
            self.start_process(line);
        } else if let Some(text) = line.after("(area ").or(line.field(&["ospf database, area"])) {
            self.close(database);
            self.area = area(text)?;
        } else if let Some(age) = line.field(&["ls age"]) {
            self.close(database);
            let is_purged = line.has("maxage") || words(age).find_map(number)? >= MAX_AGE.into();
            self.lsa = Some(PrintedLsa {
                area: self.area,
                version: Version { sequence: 0, is_purged },
                ..PrintedLsa::default()
            });
        } else if let Some(lsa) = junos_header(line, self.area) {
            self.close(database);
            self.lsa = Some(lsa);
        } else if let Some(name) = junos_tlv_name(line) {
            self.awaited = name.into();
            if let Some(lsa) = &mut self.lsa {
                lsa.start_junos_tlv(name);
            }
        } else if line.has("address(es): ") {
            // FRR lists the addresses on the next line too, so they are read under Junos's names.
            self.awaited = if line.starts("local") { "locifadr" } else { "remifadr" }.into();
        } else if let Some(lsa) = &mut self.lsa {
            lsa.read_line(line, &awaited, &mut self.listing)?;
        }
        Some(())
    }

    fn finish(mut self: Box<Self>, database: &mut Database) {
        self.close(database);
    }
}

impl OspfReader {
    /// Reads a heading such as `OSPF Router with ID (10.0.0.1) (Process ID 1)`.
    fn start_process(&mut self, line: &TerminalLine<'_>) {
        self.is_vrf = line.value::<String>("vrf").is_some_and(|vrf| vrf != "default");
        self.instance.clear();
        if self.is_vrf {
            return;
        }
        let router: String = line.value("with id").unwrap_or_default();
        let process: String = line.value("process id").unwrap_or_default();
        let first_process = self.first_processes.entry(router).or_insert_with(|| process.clone());
        if *first_process != process {
            self.instance = process;
        }
    }

    /// Stores the LSA that is being read, if its header was complete.
    fn close(&mut self, database: &mut Database) {
        let Some(lsa) = self.lsa.take() else { return };
        let PrintedLsa { kind, area, version, links, mut record, .. } = lsa;
        let (Some(id), Some(router)) = (lsa.id, lsa.router) else { return };
        if self.is_vrf {
            database.skip("LSAs of a VRF skipped");
            return;
        }

        // The links of an opaque LSA are details, which are later merged into the links of the router LSA.
        let adjacency_kind = if kind == OPAQUE_LSA { AdjacencyKind::Detail } else { AdjacencyKind::Full };
        for link in links {
            if link.kind == VIRTUAL_LINK {
                database.skip("virtual links skipped");
            } else if let Some(to) = link.id.and_then(|id| neighbour(link.kind, id)) {
                record.adjacencies.push(Adjacency { to, kind: adjacency_kind, ..link.adjacency });
            }
        }

        // A listing without detail says nothing of what is in an LSA.
        let is_kept = match kind {
            ROUTER_LSA | NETWORK_LSA => version.is_purged || record != LinkStateRecord::default(),
            OPAQUE_LSA => true,
            _ => false,
        };
        if is_kept {
            record.owner =
                if kind == NETWORK_LSA { Vertex::Lan(id.to_string(), 0) } else { Vertex::Router(router.to_string()) };
            record.scope = FloodingScope::named(&self.instance, area);
            database.put([key(area, kind, id, router), format!(" {}", self.instance).into()].concat(), version, record);
        }
    }
}

/// Reads a header such as `Router *10.0.0.1 10.0.0.1 0x80000003 352 0x22 0xa127 60`.
fn junos_header(line: &TerminalLine<'_>, area: FloodingArea) -> Option<PrintedLsa> {
    let mut columns = line.lower.split([' ', '*']).filter(|column| !column.is_empty());
    let kind = match columns.next()? {
        "router" => ROUTER_LSA,
        "network" => NETWORK_LSA,
        "opaqarea" => OPAQUE_LSA,
        _ => OTHER_LSA,
    };
    let id = columns.next()?.parse().ok()?;
    let router = columns.next()?.parse().ok()?;
    let sequence = sequence(columns.next()?.strip_prefix("0x")?)?;
    let age: u16 = columns.next()?.parse().ok()?;

    let version = Version { sequence, is_purged: age >= MAX_AGE };
    Some(PrintedLsa { kind, area, id: Some(id), router: Some(router), version, ..PrintedLsa::default() })
}

/// Returns the name in a heading such as `TEMetric (5), length 4:`. The value is on the next line.
fn junos_tlv_name<'l>(line: &'l TerminalLine<'_>) -> Option<&'l str> {
    let (name, _) = line.lower.split_once(" (")?;
    if line.has("), length ") && line.text.ends_with(':') { Some(name) } else { None }
}

impl PrintedLsa {
    /// Reads a line inside the LSA. `awaited` is the name that the line before gave to this line's value, if any.
    fn read_line(&mut self, line: &TerminalLine<'_>, awaited: &str, listing: &mut Listing) -> Option<()> {
        if self.read_header_line(line)? {
            return Some(());
        }
        match self.kind {
            ROUTER_LSA => self.router_line(line)?,
            NETWORK_LSA => self.network_line(line),
            OPAQUE_LSA => {
                let was_read = self.read_awaited_value(awaited, line.text.trim_start_matches("#0:").trim());
                if !was_read {
                    self.opaque_line(line, listing)?;
                }
            }
            _ => {}
        }
        Some(())
    }

    /// Reads the line if it is part of the header, and returns whether it is. Returns `None` for a bad value.
    fn read_header_line(&mut self, line: &TerminalLine<'_>) -> Option<bool> {
        if let Some(text) = line.field(&["ls type"]).map(str::to_ascii_lowercase) {
            let kinds = [
                ("router", ROUTER_LSA),
                ("network", NETWORK_LSA),
                ("opaque area", OPAQUE_LSA),
                ("area-local opaque", OPAQUE_LSA),
            ];
            self.kind = kinds.iter().find(|(name, _)| text.starts_with(name)).map_or(OTHER_LSA, |&(_, kind)| kind);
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

    /// Reads a line of a router LSA. Returns `None` if it has a value that cannot be read.
    fn router_line(&mut self, line: &TerminalLine<'_>) -> Option<()> {
        if let Some(kind) = line.field(&["link connected to"]) {
            self.links.push(PrintedLsaLink { kind: link_kind(kind), ..PrintedLsaLink::default() });
        } else if line.starts("id ") {
            // Junos has the ID, the data and the type of a link on one line.
            let mut adjacency = Adjacency::default();
            set_data(&mut adjacency, line.value("data ")?);
            self.links.push(PrintedLsaLink {
                kind: link_kind(line.after("type")?),
                id: Some(line.value("id ")?),
                adjacency,
            });
        } else if let Some(link) = self.links.last_mut() {
            let last_word = line.text.rsplit([' ', ':']).next()?;
            if line.starts("(link id)") {
                link.id = Some(last_word.parse().ok()?);
            } else if line.starts("(link data)") {
                set_data(&mut link.adjacency, last_word.parse().ok()?);
            } else if line.starts("tos 0 metric") || line.has("default metric") {
                link.adjacency.attributes.igp = Some(last_word.parse().ok()?);
            }
        }

        // The address shows that the LSA was printed in detail, even if the router has nothing but stubs.
        if !self.links.is_empty() {
            self.record.address = self.router.map(IpAddr::V4);
        }
        Some(())
    }

    fn network_line(&mut self, line: &TerminalLine<'_>) {
        if line.starts("attached")
            && let Some(router) = line.value("attached router")
        {
            let adjacency = Adjacency::to(Vertex::default(), Some(0));
            self.links.push(PrintedLsaLink { kind: POINT_TO_POINT, id: Some(router), adjacency });
        }
    }

    fn start_junos_tlv(&mut self, name: &str) {
        if name == "link" || name == "extended link" {
            self.links.push(PrintedLsaLink::default());
        }
        if name.contains("local block") {
            self.is_local_block = true;
        } else if name.starts_with("sid/label range") {
            self.is_local_block = false;
        }
    }

    /// Reads the `text` of a value whose `name` was on the line before. Returns whether it is one that is used.
    fn read_awaited_value(&mut self, name: &str, text: &str) -> bool {
        let number = first_number(text);
        // `flags`, `sid` and `label` occur in several TLVs. In an LSA without a link, they describe a prefix or the
        // SRGB.
        match (name, self.links.last_mut()) {
            ("rtraddr", _) => self.record.router_id = address(text),
            ("prefix", _) => self.prefix = address(text),
            ("flags", None) if self.prefix.is_none() => self.is_node = has_node_flag(number),
            // Algorithm 0 is the ordinary shortest path.
            ("algorithm", _) => self.is_flex_algo = number != Some(0),
            ("sid", None) => self.add_sid(number),
            ("range size", _) => self.range = number,
            ("label", None) => self.set_srgb(number),
            ("linktype" | "link type", Some(link)) => link.kind = link_kind(text),
            ("linkid" | "link id", Some(link)) => link.id = text.parse().ok(),
            ("locifadr" | "link data", Some(link)) => {
                if let Ok(data) = text.parse() {
                    set_data(&mut link.adjacency, data);
                }
            }
            ("remifadr", Some(link)) => attributes::set_address(&mut link.adjacency, 1, text),
            ("temetric", Some(link)) => link.adjacency.attributes.te = number,
            ("maxbw", Some(link)) => link.adjacency.physical = rate(text),
            ("maxrsvbw", Some(link)) => link.adjacency.attributes.bandwidth = rate(text),
            ("color", Some(link)) => link.adjacency.group = number,
            ("label", Some(link)) if link.kind == POINT_TO_POINT => {
                if let Some(label) = number {
                    link.adjacency.labels.push((None, label));
                }
            }
            _ => return false,
        }
        true
    }

    /// Adds a SID for the current prefix, unless it is for a flexible algorithm.
    fn add_sid(&mut self, index: Option<u32>) {
        if let (Some(prefix), Some(index)) = (self.prefix, index)
            && !self.is_flex_algo
        {
            self.record.sids.push(PrefixSid { prefix, sid: AdvertisedSid::Index(index), is_node: self.is_node });
        }
    }

    /// Sets the SRGB from the first range of labels that is not the local block.
    fn set_srgb(&mut self, base: Option<u32>) {
        if let (Some(base), Some(size)) = (base, self.range)
            && !self.is_local_block
        {
            self.record.srgb = self.record.srgb.or(Srgb::new(base, size));
        }
    }

    /// Reads a line of an opaque LSA. Once a link has started, the lines describe that link. Otherwise they describe a
    /// prefix with its SID, or the router's blocks of labels.
    fn opaque_line(&mut self, line: &TerminalLine<'_>, listing: &mut Listing) -> Option<()> {
        if let Some(kind) = line.field(&["link connected to", "link-type", "link type"]) {
            self.links.push(PrintedLsaLink { kind: link_kind(kind), ..PrintedLsaLink::default() });
        } else if let Some(id) = line.field(&["mpls te router id", "router-address"]) {
            self.record.router_id = address(id);
        } else if let Some(link) = self.links.last_mut() {
            link.opaque_line(line, listing)?;
        } else if let Some(prefix) = line.field(&["address", "prefix"]).and_then(address) {
            self.prefix = Some(prefix);
        } else if line.starts("flags") && self.record.sids.is_empty() {
            // The prefix's flags come ahead of the prefix. Later flags are the SID's.
            let is_flagged = self.prefix.is_none() && has_node_flag(number_field(line, &["flags"]));
            self.is_node |= is_flagged || line.has("n-bit");
        } else if line.starts("algo") {
            self.is_flex_algo = number_field(line, &["algorithm", "algo"]).is_some_and(|algorithm| algorithm != 0);
        } else if line.has("range tlv") || line.has("local block") || line.starts("tlv type") {
            self.is_local_block = line.has("local");
        } else {
            self.range = number_field(line, &["range size"]).or(self.range);
            self.add_sid(number_field(line, &["index", "sid index", "sid"]));
            self.set_srgb(number_field(line, &["sid label", "label"]));
        }
        Some(())
    }
}

impl PrintedLsaLink {
    fn opaque_line(&mut self, line: &TerminalLine<'_>, listing: &mut Listing) -> Option<()> {
        if let Some(id) = line.field(&["link id", "link-id"]) {
            self.id = Some(words(id).next()?.parse().ok()?);
        } else if let Some(data) = line.field(&["link data"]) {
            set_data(&mut self.adjacency, words(data).next()?.parse().ok()?);
        } else if let Some(label) = number_field(line, &["label"]) {
            if self.kind == POINT_TO_POINT {
                self.adjacency.labels.push((None, label));
            }
        } else {
            attributes::take(line, &mut self.adjacency, listing)?;
        }
        Some(())
    }
}
