//! Messages in a few words: who speaks, and what is said.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use crate::ids::{DomainId, Interface};
use crate::pcep::stateful::path_name;
use crate::pcep::{Body, LspFlags, Message, MessageKind, PathSetup, RpFlags, Tlv, codes, decode, names, refusals};
use crate::ted::Network;
use crate::text::{Name, count, safe};

/// A PCE by its domains, a router by its name, and anyone else by address.
pub fn party(address: SocketAddr, network: &Network) -> String {
    let standby = |pces: &[SocketAddr]| pces.iter().sorted().position(|&pce| pce == address).filter(|_| pces.len() > 1);
    let served = network.domains().filter(|(_, domain)| domain.pces.contains(&address));
    let name = served
        .map(|(_, domain)| {
            standby(&domain.pces).map_or_else(|| domain.name.to_string(), |at| format!("{}#{}", domain.name, at + 1))
        })
        .join("+");
    let router = || {
        network
            .node_with_id(address.ip())
            .or_else(|| network.nodes().find(|(_, node)| address.ip() == node.router_id).map(|found| found.0))
    };
    match (name.is_empty(), address.port()) {
        (false, _) => name,
        (true, 0) if address.ip().is_unspecified() => "PCC".into(),
        (true, 0) => router().map_or_else(|| address.ip().to_string(), |node| network[node].name.to_string()),
        (true, codes::PORT) => address.ip().to_string(),
        (true, _) => address.to_string(),
    }
}

/// The message's type, and the gist of it.
pub fn gist(bytes: &[u8], network: &Network) -> (MessageKind, String) {
    let kind = MessageKind::of(bytes);
    (kind, decode(bytes).map_or_else(|error| format!("malformed {error}"), |message| describe(&message, network)))
}

fn describe(message: &Message, network: &Network) -> String {
    let rps = message.bodies().filter_map(Body::as_rp).collect_vec();
    let flag = |flag: RpFlags, word: &str| rps.iter().any(|rp| rp.flags.contains(flag)).then(|| word.to_owned());
    let ids = (!rps.is_empty()).then(|| rps.iter().map(|rp| format!("#{}", rp.id)).join(" "));
    let paths = message.bodies().filter_map(Body::as_ero).filter(|hops| !hops.is_empty()).count();
    let said = message.bodies().filter_map(|body| match body {
        Body::Open(open) => Some(format!("keepalive {} s, dead timer {} s", open.keepalive, open.dead_timer)),
        Body::Close { reason, .. } => Some(codes::close_reason(*reason).into()),
        Body::Notification { code, .. } => Some(names::notification(*code).into()),
        Body::PathKey(keys) => Some(format!("expand {}", keys.iter().map(|key| &key.item).join(", "))),
        Body::Lsp { id, flags, tlvs } => Some(about_lsp(message, *id, *flags, tlvs)),
        Body::Association { kind, id, .. } => Some(format!("{} group {id}", names::association(*kind))),
        Body::Svec { .. } if message.kind == MessageKind::REQUEST => Some("diverse".into()),
        body => body.as_end_points().map(|(source, destination)| {
            format!("{} to {}", network.router_name(source), network.router_name(destination))
        }),
    });
    let vspt = flag(RpFlags::VSPT, "VSPT").filter(|_| message.kind == MessageKind::REQUEST);
    let words = said
        .chain(refusals(message).iter().map(ToString::to_string).collect_vec())
        .unique()
        .chain(vspt)
        .chain(rps.iter().any(|rp| PathSetup::from_tlvs(&rp.tlvs) == Some(PathSetup::SrMpls)).then(|| "SR".into()))
        .chain((paths > 0).then(|| count(paths, "ERO")))
        .chain(flag(RpFlags::FRAGMENT, "more follows"));
    ids.into_iter().chain([words.collect_vec().join(", ")]).join(" ")
}

/// What the message does with an LSP.
fn about_lsp(message: &Message, id: u32, flags: LspFlags, tlvs: &[Tlv]) -> String {
    let name = path_name(tlvs).map(|name| format!(" \"{}\"", safe(&name))).unwrap_or_default();
    let removes = message.bodies().any(|body| matches!(body, Body::Srp { flags, .. } if flags & 1 == 1));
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
            let error = tlvs.iter().find_map(|tlv| tlv.word_if(codes::tlv::LSP_ERROR));
            let error = error.map(|code| format!(" ({})", names::lsp_error(code))).unwrap_or_default();
            format!(
                "LSP {id}{name} {}{error}{}",
                flags.state().word(),
                if flags.is_delegated() { ", delegated" } else { "" }
            )
        }
        _ => format!("LSP {id}{name}"),
    }
}

/// A field's value with the name of each router, interface or domain after its number: "10.1.0.1 (lisbon)".
pub fn with_names(value: &str, network: &Network) -> String {
    let whole_as = |asn: u32| network.domain_with_id(DomainId { asn, area: None }).map(|domain| &network[domain].name);
    let owner = |address: IpAddr| {
        let on_link = || {
            let shared = network.ends_sharing(address).first().copied();
            let (link, side) = network.link_with(Interface::Numbered(address)).or(shared)?;
            Some(format!("{} on {}", network[network[link].ends[side]].name, network[link].name))
        };
        network.node_with_id(address).map(|node| network[node].name.to_string()).or_else(on_link)
    };
    let name = |(previous, word): (&str, &str)| match previous {
        "AS" => whole_as(word.parse().ok()?).map(Name::to_string),
        "area" => None,
        _ => owner(word.parse().ok()?),
    };
    let words = [""].into_iter().chain(value.split(' ')).tuple_windows().map(|(previous, word)| {
        let bare = word.trim_end_matches(',');
        name((previous, bare)).map_or_else(|| word.to_owned(), |name| format!("{bare} ({name}){}", &word[bare.len()..]))
    });
    words.collect_vec().join(" ")
}
