//! The TE attributes of a link, in the words of each vendor. Of two values the first stands, as what follows is for
//! a sub-pool or for one application.

use std::net::IpAddr;

use super::line::{TerminalLine, first_number, number, words};
use crate::linkstate::{Adjacency, Srlg};
use crate::ted::{Bandwidth, Delay};

const LOCAL: [&str; 5] = [
    "interface ip address",
    "interface ipv6 address",
    "local interface ip address(es)",
    "local interface ipv6 address(es)",
    "interface address",
];
const REMOTE: [&str; 9] = [
    "neighbor ip address",
    "neighbor ipv6 address",
    "remote interface ip address(es)",
    "remote interface ipv6 address(es)",
    "ipv4 neighbor address",
    "ipv6 neighbor address",
    "neighbor's ip address",
    "neighbor's ipv6 address",
    "neighbor address",
];
const TE: [&str; 5] = ["admin. weight", "admin metric", "traffic engineering metric", "te default metric", "te metric"];
const PHYSICAL: [&str; 5] = ["physical link bw", "physical bw", "maximum bandwidth", "maximum link bw", "static bw"];
const RESERVABLE: [&str; 5] = [
    "reservable global pool bw",
    "maximum reservable bandwidth global",
    "maximum reservable bandwidth",
    "maximum reservable link bw",
    "reservable bw",
];
const GROUP: [&str; 8] = [
    "affinity bit",
    "affinity",
    "administrative groups",
    "administrative group (color)",
    "administrative group",
    "admin-groups",
    "resource class/color",
    "color",
];
const EXTENDED_GROUP: [&str; 3] = ["ext admin group", "extended admin group", "extended administrative group"];
const DELAY: [&str; 6] = [
    "link average delay",
    "normal average link delay",
    "anomalous average link delay",
    "average delay",
    "uni link delay(avg.)",
    "unidirectional link delay",
];
const SRLGS: [&str; 5] = ["srlg membership", "srlg values", "srlgs", "srlg", "shared risk link group"];

/// What the lines of bare values that follow a heading are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Listing {
    #[default]
    Unreserved,
    /// Rates by priority that are not the unreserved ones.
    Other,
    GroupWords,
    Srlgs,
}

/// A number and its unit. With none it is in bytes a second, as on the wire.
pub fn rate(text: &str) -> Option<Bandwidth> {
    let mut words = words(text);
    let first = words.next()?;
    let Ok(value) = first.parse::<f64>() else { return first.parse().ok() };
    let unit = words.next().unwrap_or_default().to_ascii_lowercase();
    match unit.trim_end_matches("/sec").trim_end_matches("/s") {
        _ if !(0.0..1e18).contains(&value) => None,
        "kbits" | "kbps" => Some(Bandwidth((value * 1e3) as u64)),
        "bps" | "mbps" | "gbps" | "tbps" => format!("{value}{unit}").parse().ok(),
        _ => Some(Bandwidth::from_wire(value as f32)),
    }
}

pub fn address(text: &str) -> Option<IpAddr> {
    words(text).next()?.split('/').next()?.parse().ok()
}

/// `[0]: 1000 kbits/sec [1]: …`, `[0] 1Gbps [1] …`, `Priority 0 : 7Gbps` or `Priority 0, 7Gbps`.
fn by_priority<'a>(line: &'a TerminalLine<'_>) -> Option<impl Iterator<Item = (usize, &'a str)>> {
    let mark = ["[", "priority ", "te class "].into_iter().find(|mark| line.starts(mark))?;
    Some(line.lower.split(mark).skip(1).filter_map(|part| {
        let (priority, value) = part.split_once([']', ':', ','])?;
        Some((priority.trim().parse().ok()?, value.trim_start_matches([':', ' '])))
    }))
}

fn srlgs(text: &str) -> impl Iterator<Item = Srlg> {
    // Junos puts a group's number after its name, if it knows one.
    let numbers: Vec<u32> = words(text).filter_map(number).collect();
    let has_numbers = text.contains('(') && !numbers.is_empty();
    let named =
        words(text).filter(move |word| !has_numbers && number(word).is_none() && !word.eq_ignore_ascii_case("none"));
    numbers.into_iter().map(Srlg::Number).chain(named.map(|name| Srlg::Named(name.into())))
}

/// Reads the line into `link` if it is an attribute. Returns `None` if it is one whose value cannot be read.
pub fn take(line: &TerminalLine<'_>, link: &mut Adjacency, listing: &mut Listing) -> Option<()> {
    // Lines of bare values belong to the heading above them.
    if let Some(values) = by_priority(line) {
        for (priority, value) in values {
            let unreserved = &mut link.attributes.available;
            match listing {
                Listing::Srlgs => link.srlgs.push(Srlg::Number(first_number(value)?)),
                // The eight priorities are accepted only in order, so a second list does not add to the first.
                Listing::Unreserved if priority == unreserved.len() && priority < 8 => unreserved.push(rate(value)?),
                _ => {}
            }
        }
        return Some(());
    }
    if *listing == Listing::GroupWords && line.starts("0x") {
        link.extended_group.extend(words(&line.lower).map_while(number));
        return Some(());
    }

    // Any other line ends the list. Rates by priority are the unreserved bandwidth, unless they follow the heading of
    // the maximum LSP bandwidth.
    *listing = if line.starts("maximum lsp bw") { Listing::Other } else { Listing::Unreserved };
    if let Some(text) = line.field(&LOCAL) {
        set_address(link, 0, text);
    } else if let Some(text) = line.field(&REMOTE) {
        set_address(link, 1, text);
    } else if line.starts("local interface i") || line.starts("remote interface id") {
        link.ids[0] = link.ids[0].or(interface_id(line, ["local interface id", "local interface index"]));
        link.ids[1] = link.ids[1].or(interface_id(line, ["remote interface id", "remote interface index"]));
    } else if let Some(text) = line.field(&TE) {
        link.attributes.te.get_or_insert(first_number(text)?);
    } else if let Some(text) = line.field(&["igp metric"]) {
        link.attributes.igp.get_or_insert(first_number(text)?);
    } else if let Some(text) = line.field(&RESERVABLE) {
        link.attributes.bandwidth.get_or_insert(rate(text)?);
    } else if let Some(text) = line.field(&PHYSICAL) {
        link.physical.get_or_insert(rate(text)?);
    } else if let Some(text) = line.field(&EXTENDED_GROUP)
        && link.extended_group.is_empty()
    {
        link.extended_group.extend(words(text).filter(|word| word.starts_with("0x")).filter_map(number));
        *listing = Listing::GroupWords;
    } else if let Some(text) = line.field(&GROUP) {
        link.group = link.group.or(first_number(&text.to_ascii_lowercase()));
    } else if let Some(text) = line.field(&DELAY) {
        link.attributes.delay = link.attributes.delay.or(words(text).find_map(number).map(Delay::from_micros));
    } else if let Some(text) = line.field(&SRLGS) {
        link.srlgs.extend(srlgs(text));
        *listing = Listing::Srlgs;
    } else {
        read_adjacency_sid(line, link);
    }
    Some(())
}

/// Sets the address of one end of the link, if `text` starts with an address.
pub fn set_address(link: &mut Adjacency, side: usize, text: &str) {
    if let Some(address) = address(text) {
        link.set_address(side, address);
    }
}

/// Returns the ID after one of the `names`. An ID of 0 means that there is none.
fn interface_id(line: &TerminalLine<'_>, names: [&str; 2]) -> Option<u32> {
    names.iter().find_map(|name| line.number(name)).filter(|&id| id != 0)
}

/// Reads an adjacency SID of the link's address family. A label for a LAN is for one neighbour, which is named on the
/// same line or on a later one. Until then, its neighbour is an empty name.
fn read_adjacency_sid(line: &TerminalLine<'_>, link: &mut Adjacency) {
    let neighbour = ["neighbor-id", "neighbor id", "system id", "system-id", "nbr"]
        .iter()
        .find_map(|name| words(line.after(name)?).next());
    let is_sid = ["adj-sid", "adjacency-sid", "adjacency sid", "adj sid"].iter().any(|name| line.has(name))
        || line.starts("ipv4, sid");
    // A line without a SID may name the neighbour that the last label still lacks.
    if !is_sid {
        if let Some(neighbour) = neighbour
            && let Some((Some(name), _)) = link.labels.last_mut()
            && name.is_empty()
        {
            *name = neighbour.into();
        }
        return;
    }

    // The F (address family) flag marks a SID for IPv6 (RFC 8667 §2.2.1). Vendors print it in different forms.
    let is_for_ipv6 = line.has("f:1") || line.has("ipv6") || line.has("[l v f]") || line.has("[f ");
    let is_ipv6_link = link.addresses[0].is_some_and(|local| local.is_ipv6());
    let label_fields = ["label", "adjacency-sid", "sid value", "adj-sid", "adj sid", "sid"];
    if is_for_ipv6 == is_ipv6_link
        && let Some(label) = label_fields.iter().find_map(|name| line.number(name))
    {
        let lan_neighbour = if line.has("lan") { Some(neighbour.unwrap_or_default().into()) } else { None };
        link.labels.push((lan_neighbour, label));
    }
}
