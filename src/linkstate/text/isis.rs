//! `show isis database detail`, `verbose` or `extensive`, as IOS, IOS-XE, IOS-XR, NX-OS, EOS, FRR and Junos print it.

use std::net::IpAddr;

use rustc_hash::FxHashMap;

use super::attributes::{self, Listing, address};
use super::line::{TerminalLine, number, words};
use super::reader::TextReader;
use crate::linkstate::wire::isis::IPV6_TOPOLOGY;
use crate::linkstate::{
    Adjacency, AdjacencyKind, AdvertisedSid, Database, FloodingArea, FloodingScope, LinkStateRecord, PrefixSid,
    Version, Vertex, is_system_id,
};
use crate::ted::{Family, Srgb};

/// How a line that names the IS-IS instance starts.
const INSTANCES: [&str; 4] = ["tag ", "area ", "is-is process:", "is-is instance:"];

struct PrintedLsp {
    /// Its owner as its ID is printed, which may be a host name cut short.
    printed: String,
    fragment: u8,
    version: Version,
    /// Its ID, sequence number and checksum, which are the same on every router that has this copy.
    signature: String,
    record: LinkStateRecord,
}

/// What the lines that follow belong to.
#[derive(Clone, Copy, Default)]
enum LspSection {
    #[default]
    Router,
    /// With the words that name the local address in this layout alone.
    Adjacency(&'static [&'static str]),
    Prefix(IpAddr),
}

#[derive(Default)]
pub struct IsisReader {
    lsps: Vec<PrintedLsp>,
    instance: String,
    is_vrf: bool,
    level: Option<u8>,
    /// Whether the last of the LSPs is still being read.
    is_open: bool,
    section: LspSection,
    listing: Listing,
    /// In NX-OS, a neighbour on a line of its own is in the topology of the line before.
    is_ipv6: bool,
    /// From `show isis hostname`: each name with its system ID.
    hosts: Vec<(String, String)>,
}

/// Returns the level, if the line is the heading of a database.
fn level(line: &TerminalLine<'_>) -> Option<u8> {
    let is_heading = (line.starts("is-is ") || line.starts("isis "))
        && (line.has("link state database") || line.has("link-state database"));
    if !is_heading {
        return None;
    }
    line.after("level")?.trim_start_matches('-').get(..1)?.parse().ok()
}

/// `name.00`: a router, or one of its LANs.
fn vertex(word: &str) -> Option<Vertex> {
    let (system, number) = word.rsplit_once('.').filter(|(system, number)| number.len() == 2 && !system.is_empty())?;
    Some(Vertex::isis(system, u8::from_str_radix(number, 16).ok()?))
}

/// Returns the owner and the fragment number, if the line starts with an LSP ID such as `r1.00-00`.
fn lsp_id(line: &TerminalLine<'_>) -> Option<(Vertex, u8)> {
    let (owner, fragment) = line.text.split(' ').next()?.trim_end_matches('*').rsplit_once('-')?;
    if fragment.len() != 2 {
        return None;
    }
    Some((vertex(owner)?, u8::from_str_radix(fragment, 16).ok()?))
}

/// Returns the words ahead of the instance's name, if the line names an instance.
fn instance_heading(line: &TerminalLine<'_>) -> Option<&'static str> {
    let start = INSTANCES.into_iter().find(|start| line.starts(start))?;
    // Other lines start with `tag` and `area` too, so these count only in the form `Area NAME:`.
    let is_name_with_colon = line.text.split(' ').count() == 2 && line.text.ends_with(':');
    let is_heading = (start.ends_with(':') || is_name_with_colon) && !line.starts("area address");
    if is_heading { Some(start) } else { None }
}

/// Reads a row of `show isis hostname`, in which a system ID is among the first three words and the name follows it.
fn host_name_and_id(line: &TerminalLine<'_>) -> Option<(String, String)> {
    let mut words = line.text.split(' ');
    let system_id = words.by_ref().take(3).find(|word| is_system_id(word))?;
    Some((words.next()?.into(), system_id.to_ascii_lowercase()))
}

/// Each router has its own name for an instance, but two instances that hold the same copy of an LSP are one. Returns
/// for each later name the earlier one that replaces it.
fn equivalent_instances(lsps: &[PrintedLsp]) -> FxHashMap<Option<String>, Option<String>> {
    let mut first_holder = FxHashMap::default();
    let mut replacements = FxHashMap::<Option<String>, Option<String>>::default();
    for lsp in lsps {
        let instance = &lsp.record.scope.instance;
        let earlier = *first_holder.entry((&lsp.signature, lsp.record.scope.area)).or_insert(instance);
        let replacement = replacements.get(earlier).unwrap_or(earlier);
        if earlier != instance && replacement != instance && !replacements.contains_key(instance) {
            replacements.insert(instance.clone(), replacement.clone());
        }
    }
    replacements
}

/// Returns whether the LSP's content was printed. A listing without detail has only headers.
fn has_content(record: &LinkStateRecord) -> bool {
    !record.adjacencies.is_empty()
        || record.name.is_some()
        || record.isis_area.is_some()
        || !record.sids.is_empty()
        || record.srgb.is_some()
}

impl TextReader for IsisReader {
    fn format(&self) -> &'static str {
        "an IS-IS database"
    }

    fn is_ted(&self) -> bool {
        false
    }

    fn opens(&self, line: &TerminalLine<'_>) -> bool {
        level(line).is_some() || (lsp_id(line).is_some() && line.lower.matches(" 0x").count() == 2)
    }

    /// Reads what stands outside a database: the name of the instance, and the table of host names.
    fn observe(&mut self, line: &TerminalLine<'_>) {
        if line.is_prompt() {
            self.instance.clear();
            self.is_vrf = false;
            self.is_open = false;
            self.level = None;
        } else if let Some(start) = instance_heading(line) {
            self.instance = line.value::<String>(start).unwrap_or_default().trim_end_matches(':').into();
            self.is_vrf = line.value::<String>("vrf").is_some_and(|vrf| vrf != "default");
            self.is_open = false;
        } else if !self.is_open
            && let Some(host) = host_name_and_id(line)
        {
            self.hosts.push(host);
        }
    }

    fn take(&mut self, line: &TerminalLine<'_>, database: &mut Database) -> Option<()> {
        if let Some(level) = level(line) {
            // IOS-XR names the instance in the same line.
            if line.has("(level-") {
                self.instance = line.value("is-is ")?;
                self.is_vrf = false;
            }
            self.level = Some(level);
            self.is_open = false;
        } else if let Some((owner, fragment)) = lsp_id(line) {
            self.is_open = !self.is_vrf;
            self.section = LspSection::Router;
            if self.is_vrf {
                database.skip("LSPs of a VRF skipped");
            } else {
                self.lsps.push(self.header(line, owner, fragment)?);
            }
        } else if self.is_open {
            self.body(line)?;
        }
        Some(())
    }

    fn pending_records(&self) -> usize {
        self.lsps.len()
    }

    /// Stores the LSPs, each under its owner's full name and the common name of its instance.
    fn finish(self: Box<Self>, database: &mut Database) {
        let instances = equivalent_instances(&self.lsps);
        let system_ids: FxHashMap<String, String> = self.hosts.into_iter().collect();
        let mut full_names = FxHashMap::<String, String>::default();

        for PrintedLsp { printed, fragment, version, mut record, .. } in self.lsps {
            // A database is in order, so the other LSPs of a router follow the one with its whole name.
            if let Some(name) = &record.name
                && name.starts_with(&printed)
            {
                full_names.insert(printed.clone(), name.clone());
            }
            let (Vertex::Router(key) | Vertex::Lan(key, _)) = &mut record.owner;
            *key = full_names.get(&printed).unwrap_or(&printed).clone();

            if let Some(system_id) = system_ids.get(key) {
                record.aliases.push(system_id.clone());
            }
            record.aliases.push(printed);
            if let Some(instance) = instances.get(&record.scope.instance) {
                record.scope.instance = instance.clone();
            }

            // An LSP of which only the header was printed is left out. A purge has no content, but must replace older
            // copies.
            if version.is_purged || has_content(&record) {
                database.put(format!("{:?} {:?} {fragment}", record.scope, record.owner).into(), version, record);
            }
        }
    }
}

impl IsisReader {
    /// Reads the line that starts an LSP, such as `r1.00-00 * 0x00000007 0x5f1c 1100 0/0/0`. Returns `None` if its
    /// sequence number, checksum or lifetime cannot be read.
    fn header(&self, line: &TerminalLine<'_>, owner: Vertex, fragment: u8) -> Option<PrintedLsp> {
        let (_, rest) = line.lower.split_once(' ')?;

        // All but EOS give the sequence number in hexadecimal, and FRR puts a length before it.
        let is_hexadecimal = rest.contains("0x");
        // All but EOS give the sequence number in hexadecimal, and FRR puts a length before it. Of a word with a slash,
        // such as `1100/1200`, only the first number is read.
        let mut numbers = words(rest)
            .map(|word| word.split('/').next().unwrap_or(word))
            .filter(|word| number(word).is_some())
            .skip_while(|word| is_hexadecimal && !word.starts_with("0x"));
        let sequence = number(numbers.next()?)?;
        let printed_checksum = numbers.next()?;
        let checksum = number(printed_checksum)?;
        let lifetime = number(numbers.next()?)?;

        // FRR counts the time since the purge, in brackets.
        let is_purged = lifetime == 0
            || rest.contains(&format!("{printed_checksum} ({lifetime})"))
            || rest.contains(&format!("{printed_checksum} ( {lifetime})"));

        // The last word has the bits ATT/P/OL. Overload counts only in the first fragment of a router's LSP.
        let has_overload_bit = rest.rsplit(' ').next()?.split('/').nth(2) == Some("1");
        let is_first_of_router = fragment == 0 && matches!(owner, Vertex::Router(_));

        let area = self.level.or(level_in_header(rest)).map_or(FloodingArea::Unsaid, FloodingArea::Level);
        let printed = owner.key().into();
        let signature = format!("{owner:?} {fragment} {sequence} {checksum}");
        let mut record = LinkStateRecord::of(FloodingScope::named(&self.instance, area), owner);
        record.overload = is_first_of_router && (has_overload_bit || line.has("overload"));
        record.is_later_fragment = fragment > 0;
        // A system ID, such as `0000.0000.0001`, has 14 characters.
        if let Some(system_id) = words(rest).filter_map(|word| word.get(..14)).find(|word| is_system_id(word)) {
            record.aliases.push(system_id.into());
        }

        let version = Version { sequence: sequence.into(), is_purged };
        Some(PrintedLsp { printed, fragment, version, signature, record })
    }

    /// Reads a line inside an LSP. It starts an adjacency or a prefix, adds to the last one, or describes the router.
    /// Returns `None` if the line has a value that cannot be read.
    fn body(&mut self, line: &TerminalLine<'_>) -> Option<()> {
        // These lines set the topology of the adjacencies that follow.
        if line.starts("topoid") {
            self.is_ipv6 = line.number("topoid") == Some(IPV6_TOPOLOGY);
        } else if line.starts("extended is") {
            self.is_ipv6 = false;
        }
        let lsp = self.lsps.last_mut()?;
        let record = &mut lsp.record;

        if let Some(to) = neighbour(line) {
            record.adjacencies.push(adjacency(line, to, self.is_ipv6)?);
            self.section = LspSection::Adjacency(local_address_names(line));
            self.listing = Listing::default();
            return Some(());
        }

        // Junos and EOS use the same words for a link's address as for the router's. The first after a link is its own.
        if let LspSection::Adjacency(names) = self.section
            && let Some(link) = record.adjacencies.last_mut()
            && link.addresses[0].is_none_or(|known| known.is_ipv6())
            && let Some(text) = line.field(names)
        {
            link.set_address(0, address(text)?);
            return Some(());
        }

        if line.has("metric")
            && let Some(prefix) = prefix_in(line)
        {
            self.section = LspSection::Prefix(prefix);
        } else if let LspSection::Prefix(prefix) = self.section
            && line.has("sid")
            && let Some(sid) = prefix_sid(line, prefix)
        {
            record.sids.push(sid);
        }

        if read_router_field(line, record) {
            self.section = LspSection::Router;
        } else if let LspSection::Adjacency(_) = self.section
            && let Some(link) = record.adjacencies.last_mut()
        {
            attributes::take(line, link, &mut self.listing)?;
        }
        record.overload |= lsp.fragment == 0 && line.has("attributes:") && line.has("overload");
        Some(())
    }
}

fn level_in_header(header: &str) -> Option<u8> {
    if words(header).any(|word| word == "l1") {
        Some(1)
    } else if words(header).any(|word| word == "l2") {
        Some(2)
    } else {
        None
    }
}

/// Returns the address of the first prefix on the line.
fn prefix_in(line: &TerminalLine<'_>) -> Option<IpAddr> {
    words(&line.text).find_map(|word| {
        let (address, _length) = word.split_once('/')?;
        address.parse().ok()
    })
}

/// `Metric: 10 IS-Extended r2.00`.
fn is_cisco_neighbour(line: &TerminalLine<'_>) -> bool {
    line.starts("metric:") && words(&line.lower).any(|word| word == "is" || word == "is-extended")
}

fn is_junos_neighbour(line: &TerminalLine<'_>) -> bool {
    line.has("is neighbor:") || line.has("is extended neighbor")
}

/// NX-OS prints further neighbours with no keyword: `r2.00 Metric : 10`.
fn is_bare_neighbour(line: &TerminalLine<'_>) -> bool {
    words(&line.lower).nth(1) == Some("metric")
}

fn is_srlg_neighbour(line: &TerminalLine<'_>) -> bool {
    line.starts_any(&["mpls srlg", "srlg neighbor", "shared risk link group:"])
}

/// Returns the neighbour, if the line starts an adjacency in any vendor's layout.
fn neighbour(line: &TerminalLine<'_>) -> Option<Vertex> {
    let keywords =
        ["extended is ", "mtextend is", "is :", "extended reachability", "mt reachability", "is reachability"];
    let has_keyword = line.has("is neighbor") || line.has("is extended neighbor") || line.starts_any(&keywords);
    if !(has_keyword || is_cisco_neighbour(line) || is_bare_neighbour(line) || is_srlg_neighbour(line)) {
        return None;
    }
    // The last number of an IPv4 address may look like a pseudonode's.
    words(&line.text).filter(|word| word.parse::<IpAddr>().is_err() && !word.contains('/')).find_map(vertex)
}

/// Returns the adjacency that the line starts, or `None` if it lacks its metric.
fn adjacency(line: &TerminalLine<'_>, to: Vertex, follows_ipv6: bool) -> Option<Adjacency> {
    let mut link = Adjacency::to(to, None);
    let names_ipv6 = words(&line.lower).any(|word| ["ipv6", "mt-ipv6", "mt-ipv6:", "ipv6-unicast"].contains(&word));
    if names_ipv6 || (follows_ipv6 && (is_bare_neighbour(line) || line.starts("mtextend"))) {
        link.family = Some(Family::Ipv6);
    }
    if is_srlg_neighbour(line) {
        link.kind = AdjacencyKind::Detail;
        return Some(link);
    }

    let metric = words(line.after("metric")?).find(|word| *word != "default")?;
    link.attributes.igp = Some(number(metric)?);
    let has_narrow_metric = (is_junos_neighbour(line) && !line.has("extended"))
        || (is_cisco_neighbour(line) && !line.has("is-extended") && !line.has("ipv6"))
        || line.starts_any(&["is :", "is reachability"]);
    if has_narrow_metric {
        link.kind = AdjacencyKind::Outline;
    }
    Some(link)
}

/// Returns the words that name the local address of the adjacency that the line starts, in its layout alone.
fn local_address_names(line: &TerminalLine<'_>) -> &'static [&'static str] {
    if is_junos_neighbour(line) {
        &["ip address", "ipv6 address"]
    } else if line.starts("is neighbor") {
        &["ipv4 interface address", "global ipv6 interface address", "ipv6 interface address"]
    } else {
        &[]
    }
}

/// Returns the prefix SID on the line, if it is one for the shortest path.
fn prefix_sid(line: &TerminalLine<'_>, prefix: IpAddr) -> Option<PrefixSid> {
    let algorithm = words(line.after("algorithm").or(line.after("algo"))?).next()?;
    if algorithm != "0" && !algorithm.eq_ignore_ascii_case("spf") {
        return None;
    }

    let value = ["index", "label", "value", "prefix-sid"].iter().find_map(|name| line.number(name))?;
    let is_label = has_flag(line, "V", "VALUE") || line.has("label");
    let sid = if is_label { AdvertisedSid::Label(value) } else { AdvertisedSid::Index(value) };
    let is_node = has_flag(line, "N", "NODE") && !has_flag(line, "R", "READVERTISED");
    Some(PrefixSid { prefix, sid, is_node })
}

/// A flag that is set is printed as `N:1`, or as its `letter` or its `name` after the word `flags`.
fn has_flag(line: &TerminalLine<'_>, letter: &str, name: &str) -> bool {
    let flags = line.after("flags").unwrap_or_default();
    line.has(&format!("{}:1", letter.to_ascii_lowercase())) || words(flags).any(|flag| flag == letter || flag == name)
}

fn first_address(text: &str) -> Option<IpAddr> {
    words(text).find_map(|word| word.parse().ok())
}

/// Reads the line if it describes the router itself, and returns whether it does.
fn read_router_field(line: &TerminalLine<'_>, record: &mut LinkStateRecord) -> bool {
    let router_id_names =
        ["te router id", "te ipv4 router id", "ip router id", "router id", "ipv6 router id", "ipv6 te router id"];

    if let Some(name) = line.field(&["hostname"]) {
        record.name = name.split(' ').next().filter(|name| !name.is_empty()).map(String::from);
    } else if let Some(text) = line.field(&["area addresses", "area address"]) {
        record.isis_area = record.isis_area.take().or(words(text).next().map(String::from));
    } else if let Some(text) = line.field(&router_id_names) {
        match first_address(text) {
            // This is the ID for TE, so it replaces the one in the capabilities.
            Some(id) if id.is_ipv4() => record.router_id = Some(id),
            Some(id) => record.set_id(id),
            None => {}
        }
    } else if let Some(text) = line.field(&["router capabilities", "router capability", "router cap"]) {
        if let Some(id) = first_address(text) {
            record.set_id(id);
        }
    } else if let Some(text) = line.field(&["ip address", "ipv4 interface address", "interface address"]) {
        record.address = record.address.or(first_address(text).filter(IpAddr::is_ipv4));
    } else if let Some(base) = ["srgb base", "global block base", "sid-label"].iter().find_map(|name| line.number(name))
        && !line.has("local")
    {
        // A line with `local` describes the SR local block (SRLB), and is excluded above. The first SRGB is kept.
        record.srgb = record.srgb.or(line.number("range").and_then(|size| Srgb::new(base, size)));
    } else {
        return false;
    }
    true
}
