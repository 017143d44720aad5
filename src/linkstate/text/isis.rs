//! `show isis database detail`, `verbose` or `extensive`, as IOS, IOS-XE, IOS-XR, NX-OS, EOS, FRR and Junos print it.

use rustc_hash::FxHashMap;

use super::attributes::{self, Listing, address};
use super::line::{Line, number, words};
use super::reader::TextReader;
use crate::linkstate::{
    Adjacency, AdjacencyKind, Area, Database, FloodingScope, PrefixSid, Record, Sid, Version, Vertex, is_system_id,
};
use crate::ted::{Family, Srgb};

const INSTANCES: [&str; 4] = ["tag ", "area ", "is-is process:", "is-is instance:"];

struct Lsp {
    /// Its owner as its ID is printed, which may be a host name cut short.
    printed: String,
    fragment: u8,
    version: Version,
    /// Its ID, sequence number and checksum, which are the same on every router that has this copy.
    signature: String,
    record: Record,
}

/// What the lines that follow belong to.
#[derive(Clone, Copy, Default)]
enum Within {
    #[default]
    Lsp,
    /// With the words that name the local address in this layout alone.
    Adjacency(&'static [&'static str]),
    Prefix(std::net::IpAddr),
}

#[derive(Default)]
pub struct IsisReader {
    lsps: Vec<Lsp>,
    instance: String,
    is_vrf: bool,
    level: Option<u8>,
    /// Whether the last of the LSPs is still being read.
    is_open: bool,
    within: Within,
    listing: Listing,
    /// In NX-OS, a neighbour on a line of its own is in the topology of the line before.
    is_ipv6: bool,
    /// From `show isis hostname`: each name with its system ID.
    hosts: Vec<(String, String)>,
}

fn level(line: &Line<'_>) -> Option<u8> {
    let is_heading = (line.starts("is-is ") || line.starts("isis "))
        && (line.has("link state database") || line.has("link-state database"));
    line.after("level").filter(|_| is_heading)?.trim_start_matches('-').get(..1)?.parse().ok()
}

/// `name.00`: a router, or one of its LANs.
fn vertex(word: &str) -> Option<Vertex> {
    let (system, number) = word.rsplit_once('.').filter(|(system, number)| number.len() == 2 && !system.is_empty())?;
    Some(Vertex::isis(system, u8::from_str_radix(number, 16).ok()?))
}

fn lsp_id(line: &Line<'_>) -> Option<(Vertex, u8)> {
    let (owner, fragment) = line.text.split(' ').next()?.trim_end_matches('*').rsplit_once('-')?;
    Some((vertex(owner)?, u8::from_str_radix(fragment, 16).ok().filter(|_| fragment.len() == 2)?))
}

impl TextReader for IsisReader {
    fn format(&self) -> &'static str {
        "an IS-IS database"
    }

    fn is_ted(&self) -> bool {
        false
    }

    fn opens(&self, line: &Line<'_>) -> bool {
        level(line).is_some() || (lsp_id(line).is_some() && line.lower.matches(" 0x").count() == 2)
    }

    /// Takes what stands outside a database: the name of the instance, and the table of host names.
    fn observe(&mut self, line: &Line<'_>) {
        let parts: Vec<&str> = line.text.split(' ').take(6).collect();
        let is_instance = INSTANCES
            .iter()
            .find(|start| line.starts(start))
            .filter(|start| start.ends_with(':') || (parts.len() == 2 && line.text.ends_with(':')));
        if line.is_prompt() {
            (self.instance, self.is_vrf, self.is_open, self.level) = Default::default();
        } else if let Some(start) = is_instance.filter(|_| !line.starts("area address")) {
            self.instance = line.value::<String>(start).unwrap_or_default().trim_end_matches(':').into();
            (self.is_vrf, self.is_open) = (line.value::<String>("vrf").is_some_and(|vrf| vrf != "default"), false);
        } else if let Some(at) = parts.iter().position(|word| is_system_id(word)).filter(|&at| at <= 2 && !self.is_open)
        {
            self.hosts.extend(parts.get(at + 1).map(|name| (name.to_string(), parts[at].to_ascii_lowercase())));
        }
    }

    fn take(&mut self, line: &Line<'_>, database: &mut Database) -> Option<()> {
        if let Some(level) = level(line) {
            // IOS-XR names the instance in the same line.
            if line.has("(level-") {
                (self.instance, self.is_vrf) = (line.value("is-is ")?, false);
            }
            (self.level, self.is_open) = (Some(level), false);
        } else if let Some((owner, fragment)) = lsp_id(line) {
            (self.is_open, self.within) = (!self.is_vrf, Within::Lsp);
            match self.is_vrf {
                true => database.skip("LSPs of a VRF skipped"),
                false => self.lsps.push(self.header(line, owner, fragment)?),
            }
        } else if self.is_open {
            self.body(line)?;
        }
        Some(())
    }

    fn pending_records(&self) -> usize {
        self.lsps.len()
    }

    fn finish(self: Box<Self>, database: &mut Database) {
        // An instance's name is each router's own. Two that hold the same copy of an LSP are one.
        let (mut first_seen, mut instances) =
            (FxHashMap::default(), FxHashMap::<Option<String>, Option<String>>::default());
        for lsp in &self.lsps {
            let instance = &lsp.record.scope.instance;
            let earlier = *first_seen.entry((&lsp.signature, lsp.record.scope.area)).or_insert(instance);
            if earlier != instance && !instances.contains_key(instance) && instances.get(earlier) != Some(instance) {
                instances.insert(instance.clone(), instances.get(earlier).unwrap_or(earlier).clone());
            }
        }
        let (hosts, mut names): (FxHashMap<_, _>, _) =
            (self.hosts.into_iter().collect(), FxHashMap::<String, String>::default());
        for Lsp { printed, fragment, version, mut record, .. } in self.lsps {
            // A database is in order, so the other LSPs of a router follow the one with its whole name.
            let name = record.name.clone().filter(|name| name.starts_with(&printed));
            names.extend(name.map(|name| (printed.clone(), name)));
            let (Vertex::Router(key) | Vertex::Lan(key, _)) = &mut record.owner;
            *key = names.get(&printed).unwrap_or(&printed).clone();
            record.aliases.extend(hosts.get(key).cloned().into_iter().chain([printed]));
            record.scope.instance = instances.get(&record.scope.instance).unwrap_or(&record.scope.instance).clone();
            // A listing without detail says nothing of what is in an LSP.
            if version.is_purged
                || !record.adjacencies.is_empty()
                || record.name.is_some()
                || record.isis_area.is_some()
                || !record.sids.is_empty()
                || record.srgb.is_some()
            {
                database.put(format!("{:?} {:?} {fragment}", record.scope, record.owner).into(), version, record);
            }
        }
    }
}

impl IsisReader {
    fn header(&self, line: &Line<'_>, owner: Vertex, fragment: u8) -> Option<Lsp> {
        let rest = line.lower.split_once(' ')?.1;
        // All but EOS give the sequence number in hexadecimal, and FRR puts a length before it.
        let figures =
            words(rest).map(|word| word.split('/').next().unwrap_or(word)).filter(|word| number(word).is_some());
        let figures: Vec<&str> =
            figures.skip_while(|word| rest.contains("0x") && !word.starts_with("0x")).take(3).collect();
        let [sequence, checksum, lifetime] =
            figures.iter().filter_map(|word| number(word)).collect::<Vec<_>>().try_into().ok()?;
        let bits = rest.rsplit(' ').next()?.split('/').collect::<Vec<_>>();
        let is_own = fragment == 0 && matches!(owner, Vertex::Router(_));
        let level =
            ["l1", "l2"].iter().zip(1..).find(|level| words(rest).any(|word| word == *level.0)).map(|level| level.1);
        let area = self.level.or(level).map_or(Area::Unsaid, Area::Level);
        let system_id = words(rest).filter_map(|word| word.get(..14)).find(|word| is_system_id(word));
        Some(Lsp {
            printed: owner.key().into(),
            fragment,
            // FRR counts the time since the purge, in brackets.
            version: Version {
                sequence: sequence.into(),
                is_purged: lifetime == 0
                    || rest.contains(&format!("{} ({lifetime})", figures[1]))
                    || rest.contains(&format!("{} ( {lifetime})", figures[1])),
            },
            signature: format!("{owner:?} {fragment} {sequence} {checksum}"),
            record: Record {
                overload: is_own && (bits.get(2) == Some(&"1") || line.has("overload")),
                is_later_fragment: fragment > 0,
                aliases: system_id.map(String::from).into_iter().collect(),
                ..Record::of(FloodingScope::named(&self.instance, area), owner)
            },
        })
    }

    fn body(&mut self, line: &Line<'_>) -> Option<()> {
        self.is_ipv6 = if line.starts("topoid") {
            line.number("topoid") == Some(2)
        } else {
            self.is_ipv6 && !line.starts("extended is")
        };
        if let Some((adjacency, local)) = neighbour(line, self.is_ipv6)? {
            self.lsps.last_mut()?.record.adjacencies.push(adjacency);
            (self.within, self.listing) = (Within::Adjacency(local), Listing::default());
            return Some(());
        }
        let lsp = self.lsps.last_mut()?;
        let (record, prefix) = (
            &mut lsp.record,
            words(&line.text).find_map(|word| word.split_once('/').and_then(|net| net.0.parse().ok())),
        );
        match (self.within, record.adjacencies.last_mut()) {
            (Within::Adjacency(names), Some(link))
                if link.addresses[0].is_none_or(|own| own.is_ipv6()) && line.field(names).is_some() =>
            {
                link.set_address(0, address(line.field(names)?)?);
                return Some(());
            }
            _ if prefix.is_some() && line.has("metric") => self.within = Within::Prefix(prefix?),
            (Within::Prefix(prefix), _) if line.has("sid") => record.sids.extend(prefix_sid(line, prefix)),
            _ => {}
        }
        if own_field(line, record) {
            self.within = Within::Lsp;
        } else if let (Within::Adjacency(_), Some(link)) = (self.within, record.adjacencies.last_mut()) {
            attributes::take(line, link, &mut self.listing)?;
        }
        record.overload |= lsp.fragment == 0 && line.has("attributes:") && line.has("overload");
        Some(())
    }
}

/// The adjacency that the line opens, if any, and what names its local address. `None` if it lacks its metric.
fn neighbour(line: &Line<'_>, follows_ipv6: bool) -> Option<Option<(Adjacency, &'static [&'static str])>> {
    let names = |starts: &[&str]| starts.iter().any(|start| line.starts(start));
    let is_cisco = line.starts("metric:") && words(&line.lower).any(|word| word == "is" || word == "is-extended");
    let is_bare = words(&line.lower).nth(1) == Some("metric");
    let is_srlg = names(&["mpls srlg", "srlg neighbor", "shared risk link group:"]);
    let is_link = line.has("is neighbor")
        || line.has("is extended neighbor")
        || names(&[
            "extended is ",
            "mtextend is",
            "is :",
            "extended reachability",
            "mt reachability",
            "is reachability",
        ]);
    // The last number of an IPv4 address may look like a pseudonode's.
    let to = words(&line.text)
        .filter(|word| word.parse::<std::net::IpAddr>().is_err() && !word.contains('/'))
        .find_map(vertex);
    let Some(to) = to.filter(|_| is_cisco || is_bare || is_srlg || is_link) else { return Some(None) };
    let igp = if is_srlg {
        None
    } else {
        Some(words(line.after("metric")?).find(|word| *word != "default").and_then(number)?)
    };
    let is_junos = line.has("is neighbor:") || line.has("is extended neighbor");
    let is_narrow = (is_junos && !line.has("extended"))
        || (is_cisco && !line.has("is-extended") && !line.has("ipv6"))
        || names(&["is :", "is reachability"]);
    let is_ipv6 = words(&line.lower).any(|word| ["ipv6", "mt-ipv6", "mt-ipv6:", "ipv6-unicast"].contains(&word))
        || (follows_ipv6 && (is_bare || line.starts("mtextend")));
    let standing = if is_srlg {
        AdjacencyKind::Detail
    } else if is_narrow {
        AdjacencyKind::Outline
    } else {
        AdjacencyKind::Full
    };
    let local: &[&str] = match (is_junos, line.starts("is neighbor")) {
        (true, _) => &["ip address", "ipv6 address"],
        (false, true) => &["ipv4 interface address", "global ipv6 interface address", "ipv6 interface address"],
        (false, false) => &[],
    };
    Some(Some((Adjacency { standing, family: is_ipv6.then_some(Family::Ipv6), ..Adjacency::to(to, igp) }, local)))
}

fn prefix_sid(line: &Line<'_>, prefix: std::net::IpAddr) -> Option<PrefixSid> {
    let algorithm = line.after("algorithm").or(line.after("algo")).and_then(|text| words(text).next());
    algorithm.filter(|word| *word == "0" || word.eq_ignore_ascii_case("spf"))?;
    let value = ["index", "label", "value", "prefix-sid"].iter().find_map(|name| line.number(name))?;
    let flags = line.after("flags").unwrap_or_default();
    let flagged = |letter: &str, word: &str| {
        line.has(&format!("{}:1", letter.to_ascii_lowercase()))
            || words(flags).any(|flag| flag == letter || flag == word)
    };
    let sid = if flagged("V", "VALUE") || line.has("label") { Sid::Label(value) } else { Sid::Index(value) };
    Some(PrefixSid { prefix, sid, is_node: flagged("N", "NODE") && !flagged("R", "READVERTISED") })
}

/// Takes the line if it says something of the router itself.
fn own_field(line: &Line<'_>, record: &mut Record) -> bool {
    let first_address = |text: &str| words(text).find_map(|word| word.parse().ok());
    if let Some(name) = line.field(&["hostname"]) {
        record.name = name.split(' ').next().filter(|name| !name.is_empty()).map(String::from);
    } else if let Some(text) = line.field(&["area addresses", "area address"]) {
        record.isis_area = record.isis_area.take().or(words(text).next().map(String::from));
    } else if let Some(text) = line.field(&[
        "te router id",
        "te ipv4 router id",
        "ip router id",
        "router id",
        "ipv6 router id",
        "ipv6 te router id",
    ]) {
        // This is the ID for TE, so it stands above that in the capabilities.
        record.router_id = first_address(text).filter(std::net::IpAddr::is_ipv4).or(record.router_id);
        first_address(text).into_iter().for_each(|id| record.set_id(id));
    } else if let Some(text) = line.field(&["router capabilities", "router capability", "router cap"]) {
        first_address(text).into_iter().for_each(|id| record.set_id(id));
    } else if let Some(text) = line.field(&["ip address", "ipv4 interface address", "interface address"]) {
        record.address = record.address.or(first_address(text).filter(std::net::IpAddr::is_ipv4));
    } else if let Some(base) = ["srgb base", "global block base", "sid-label"]
        .iter()
        .find_map(|name| line.number(name))
        .filter(|_| !line.has("local"))
    {
        record.srgb = record.srgb.or(line.number("range").and_then(|size| Srgb::new(base, size)));
    } else {
        return false;
    }
    true
}
