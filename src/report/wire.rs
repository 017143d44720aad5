//! Messages in a few words: who sends them, and what they contain.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use crate::ids::{DomainId, Interface};
use crate::pcep::stateful::path_name;
use crate::pcep::{Body, LspFlags, Message, MessageKind, PathSetup, RpFlags, Tlv, codes, decode, names, refusals};
use crate::ted::Network;
use crate::text::{count, safe};

/// Names one end of a session: a PCE by its domains, a router by its name, and anything else by its address.
pub fn endpoint_name(address: SocketAddr, network: &Network) -> String {
    let name = pce_name(address, network);
    if !name.is_empty() {
        return name;
    }

    let ip = address.ip();
    match address.port() {
        0 if ip.is_unspecified() => "PCC".into(),
        0 => router_name(ip, network).unwrap_or_else(|| ip.to_string()),
        codes::PORT => ip.to_string(),
        _ => address.to_string(),
    }
}

/// Lists the domains that the PCE at `address` serves. A domain's PCEs are numbered by address if it has several.
fn pce_name(address: SocketAddr, network: &Network) -> String {
    let mut names = Vec::new();
    for (_, domain) in network.domains() {
        if !domain.pces.contains(&address) {
            continue;
        }
        if domain.pces.len() == 1 {
            names.push(domain.name.to_string());
        } else {
            let number = 1 + domain.pces.iter().filter(|&&pce| pce < address).count();
            names.push(format!("{}#{number}", domain.name));
        }
    }
    names.join("+")
}

/// Returns the name of the router that has this ID or, as an IPv6 router may, this 32-bit router ID.
fn router_name(ip: IpAddr, network: &Network) -> Option<String> {
    if let Some(node) = network.node_with_id(ip) {
        return Some(network[node].name.to_string());
    }
    let (_, node) = network.nodes().find(|(_, node)| ip == node.router_id)?;
    Some(node.name.to_string())
}

/// Returns the message's type, and a summary of it.
pub fn summarize(bytes: &[u8], network: &Network) -> (MessageKind, String) {
    let summary = match decode(bytes) {
        Ok(message) => describe(&message, network),
        Err(error) => format!("malformed {error}"),
    };
    (MessageKind::of(bytes), summary)
}

/// Summarises a message: its request IDs, its main objects and errors, and then its flags and the number of paths.
fn describe(message: &Message, network: &Network) -> String {
    let mut phrases = message.bodies().filter_map(|body| describe_object(body, message, network)).collect_vec();
    phrases.extend(refusals(message).iter().map(ToString::to_string));
    let mut phrases = phrases.into_iter().unique().collect_vec();

    let rps = message.bodies().filter_map(Body::as_rp).collect_vec();
    if message.kind == MessageKind::REQUEST && rps.iter().any(|rp| rp.flags.contains(RpFlags::VSPT)) {
        phrases.push("VSPT".into());
    }
    if rps.iter().any(|rp| PathSetup::from_tlvs(&rp.tlvs) == Some(PathSetup::SrMpls)) {
        phrases.push("SR".into());
    }
    let path_count = message.bodies().filter_map(Body::as_ero).filter(|hops| !hops.is_empty()).count();
    if path_count > 0 {
        phrases.push(count(path_count, "ERO"));
    }
    if rps.iter().any(|rp| rp.flags.contains(RpFlags::FRAGMENT)) {
        phrases.push("more follows".into());
    }

    let request_ids = rps.iter().map(|rp| format!("#{} ", rp.id)).join("");
    request_ids + &phrases.join(", ")
}

/// Returns a few words for one object of `message`, if a summary mentions objects of its class.
fn describe_object(body: &Body, message: &Message, network: &Network) -> Option<String> {
    let words = match body {
        Body::Open(open) => format!("keepalive {} s, dead timer {} s", open.keepalive, open.dead_timer),
        Body::Close { reason, .. } => codes::close_reason(*reason).into(),
        Body::Notification { code, .. } => names::notification(*code).into(),
        Body::PathKey(keys) => format!("expand {}", keys.iter().map(|key| &key.item).join(", ")),
        Body::Lsp { id, flags, tlvs } => describe_lsp(message, *id, *flags, tlvs),
        Body::Association { kind, id, .. } => format!("{} group {id}", names::association(*kind)),
        Body::Svec { .. } if message.kind == MessageKind::REQUEST => "diverse".into(),
        _ => {
            let (source, destination) = body.as_end_points()?;
            format!("{} to {}", network.router_name(source), network.router_name(destination))
        }
    };
    Some(words)
}

/// Describes what the message does with an LSP. The PLSP-ID 0 means no particular LSP.
fn describe_lsp(message: &Message, id: u32, flags: LspFlags, tlvs: &[Tlv]) -> String {
    /// The R flag of the SRP object (RFC 8281 §5.2).
    const SRP_REMOVE: u32 = 1;

    let name = path_name(tlvs).map(|name| format!(" \"{}\"", safe(&name))).unwrap_or_default();
    let removes = message.bodies().any(|body| matches!(body, Body::Srp { flags, .. } if flags & SRP_REMOVE != 0));
    match (message.kind, id) {
        (MessageKind::INITIATE, 0) if removes => "remove every initiated LSP".into(),
        (MessageKind::INITIATE, _) if removes => format!("remove LSP {id}{name}"),
        (MessageKind::INITIATE, 0) => format!("create LSP{name}"),
        (MessageKind::INITIATE, _) => format!("take control of LSP {id}{name}"),
        (MessageKind::UPDATE, _) if flags.is_delegated() => format!("update LSP {id}{name}"),
        (MessageKind::UPDATE, _) => format!("return delegation of LSP {id}{name}"),
        (MessageKind::REPORT, 0) => "end of synchronisation".into(),
        (MessageKind::REPORT, _) if flags.is_removed() => format!("LSP {id}{name} removed"),
        (MessageKind::REPORT, _) => {
            let error_code = tlvs.iter().find_map(|tlv| tlv.word_if(codes::tlv::LSP_ERROR));
            let error = error_code.map(|code| format!(" ({})", names::lsp_error(code))).unwrap_or_default();
            let delegated = if flags.is_delegated() { ", delegated" } else { "" };
            format!("LSP {id}{name} {}{error}{delegated}", flags.state().word())
        }
        _ => format!("LSP {id}{name}"),
    }
}

/// Returns a field's value with the name of each router, interface or domain after its number: "10.1.0.1 (lisbon)".
pub fn with_names(value: &str, network: &Network) -> String {
    let mut words = Vec::new();
    let mut previous = "";
    for word in value.split(' ') {
        let number = word.trim_end_matches(',');
        let commas = &word[number.len()..];
        match name_for(number, previous, network) {
            Some(name) => words.push(format!("{number} ({name}){commas}")),
            None => words.push(word.to_owned()),
        }
        previous = word;
    }
    words.join(" ")
}

/// Returns the name of what `number` identifies. The word before it shows what kind of number it is.
fn name_for(number: &str, previous_word: &str, network: &Network) -> Option<String> {
    match previous_word {
        "AS" => {
            let domain = network.domain_with_id(DomainId { asn: number.parse().ok()?, area: None })?;
            Some(network[domain].name.to_string())
        }
        // An OSPF area ID only looks like an address.
        "area" => None,
        _ => address_owner(number.parse().ok()?, network),
    }
}

/// Names the router that has this ID, or the router and the link that have this interface address.
fn address_owner(address: IpAddr, network: &Network) -> Option<String> {
    if let Some(node) = network.node_with_id(address) {
        return Some(network[node].name.to_string());
    }
    let first_duplicate = network.ends_sharing(address).first().copied();
    let (link, side) = network.link_with(Interface::Numbered(address)).or(first_duplicate)?;
    let link = &network[link];
    Some(format!("{} on {}", network[link.ends[side]].name, link.name))
}
