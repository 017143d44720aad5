//! The TE attributes of a link, in the words of each vendor. Of two values the first stands, as what follows is for
//! a sub-pool or for one application.

use std::net::IpAddr;

use super::line::{Line, number, words};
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
fn by_priority<'a>(line: &'a Line<'_>) -> Option<impl Iterator<Item = (usize, &'a str)>> {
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

/// Takes the line if it is an attribute. `None` if it is one whose value cannot be read.
pub fn take(line: &Line<'_>, link: &mut Adjacency, listing: &mut Listing) -> Option<()> {
    let first = |text: &str| number(words(text).next()?);
    if let Some(values) = by_priority(line) {
        for (priority, value) in values {
            match listing {
                Listing::Srlgs => link.srlgs.push(Srlg::Number(first(value)?)),
                Listing::Unreserved if priority == link.attributes.available.len() && priority < 8 => {
                    link.attributes.available.push(rate(value)?)
                }
                _ => {}
            }
        }
        return Some(());
    }
    if *listing == Listing::GroupWords && line.starts("0x") {
        link.extended_group.extend(words(&line.lower).map_while(number));
        return Some(());
    }
    *listing = if line.starts("maximum lsp bw") { Listing::Other } else { Listing::Unreserved };
    if let Some((side, text)) = line.field(&LOCAL).map(|text| (0, text)).or(line.field(&REMOTE).map(|text| (1, text))) {
        address(text).into_iter().for_each(|address| link.set_address(side, address));
    } else if line.starts("local interface i") || line.starts("remote interface id") {
        for (id, names) in link
            .ids
            .iter_mut()
            .zip([["local interface id", "local interface index"], ["remote interface id", "remote interface index"]])
        {
            *id = id.or(names.iter().find_map(|name| line.number(name)).filter(|&id| id != 0));
        }
    } else if let Some(text) = line.field(&TE) {
        link.attributes.te = link.attributes.te.or(Some(first(text)?));
    } else if let Some(text) = line.field(&["igp metric"]) {
        link.attributes.igp = link.attributes.igp.or(Some(first(text)?));
    } else if let Some(text) = line.field(&RESERVABLE) {
        link.attributes.bandwidth = link.attributes.bandwidth.or(Some(rate(text)?));
    } else if let Some(text) = line.field(&PHYSICAL) {
        link.physical = link.physical.or(Some(rate(text)?));
    } else if let Some(text) = line.field(&EXTENDED_GROUP).filter(|_| link.extended_group.is_empty()) {
        link.extended_group.extend(words(text).filter(|word| word.starts_with("0x")).filter_map(number));
        *listing = Listing::GroupWords;
    } else if let Some(text) = line.field(&GROUP) {
        link.group = link.group.or(first(&text.to_ascii_lowercase()));
    } else if let Some(text) = line.field(&DELAY) {
        link.attributes.delay = link.attributes.delay.or(words(text).find_map(number).map(Delay::from_micros));
    } else if let Some(text) = line.field(&SRLGS) {
        link.srlgs.extend(srlgs(text));
        *listing = Listing::Srlgs;
    } else {
        label(line, link);
    }
    Some(())
}

/// A label for a LAN is for one neighbour, which its line names, or the next one.
fn label(line: &Line<'_>, link: &mut Adjacency) {
    let neighbour = ["neighbor-id", "neighbor id", "system id", "system-id", "nbr"]
        .iter()
        .find_map(|name| words(line.after(name)?).next());
    let is_sid = ["adj-sid", "adjacency-sid", "adjacency sid", "adj sid"].iter().any(|name| line.has(name))
        || line.starts("ipv4, sid");
    if !is_sid {
        let open = link.labels.last_mut().filter(|last| last.0.as_deref() == Some(""));
        return open.zip(neighbour).into_iter().for_each(|(last, neighbour)| last.0 = Some(neighbour.into()));
    }
    let is_for_ipv6 = line.has("f:1") || line.has("ipv6") || line.has("[l v f]") || line.has("[f ");
    let names = ["label", "adjacency-sid", "sid value", "adj-sid", "adj sid", "sid"];
    let label = names
        .iter()
        .find_map(|name| line.number(name))
        .filter(|_| is_for_ipv6 == link.addresses[0].is_some_and(|own| own.is_ipv6()));
    link.labels.extend(label.map(|label| (line.has("lan").then(|| neighbour.unwrap_or_default().into()), label)));
}
