//! FRR's `show … mpls-te database json`. Bandwidths are bytes per second after float32, and delays are in µs.

use std::net::IpAddr;
use std::str::FromStr;

use itertools::Itertools;
use serde_json::Value;
use serde_json::value::RawValue;

use super::json::{each, fields, is_list, word};
use crate::linkstate::{
    Adjacency, AdvertisedSid, Database, FloodingScope, LinkStateRecord, MAX_RECORDS, PrefixSid, Srlg, Vertex,
};
use crate::ted::{Bandwidth, Delay, Family, Srgb};

/// The size of an SRGB for which FRR gives none.
const DEFAULT_SRGB_SIZE: u32 = 8000;
/// What to export if the TED is not enough.
const INSTEAD: &str =
    "`show isis database detail`, or `show ip ospf database` with `router`, `network` and `opaque-area`";

fn parsed<T: FromStr>(value: &Value) -> Option<T> {
    word(value)?.parse().ok()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn bandwidth(value: &Value) -> Option<Bandwidth> {
    value.as_f64().filter(|bytes| (0.0..1e18).contains(bytes)).map(|bytes| Bandwidth::from_wire(bytes as f32))
}

fn record(key: &Value) -> Option<LinkStateRecord> {
    word(key).map(|key| LinkStateRecord::of(FloodingScope::default(), Vertex::Router(key)))
}

fn keep(record: LinkStateRecord, database: &mut Database) -> Result<(), String> {
    database.push(record);
    if database.len() > MAX_RECORDS {
        Err(format!("there are more records than the limit of {MAX_RECORDS}"))
    } else {
        Ok(())
    }
}

/// Reads the value of the key `ted`. Each vertex, each prefix SID and each edge becomes one record.
pub fn read(ted: &RawValue) -> Result<Database, String> {
    // Pola PCE uses the key `ted` too, but its value is a list.
    if is_list(&ted) {
        return Err("Pola's TED is not supported; use --bgp-ls with the BGP speaker that feeds Pola".into());
    }
    let mut database = Database::new("an FRR TED");
    database.is_ted = true;

    let [vertices, subnets, edges] = fields(ted, ["vertices", "subnets", "edges"]);
    each(vertices, |_, vertex| keep(vertex_record(vertex).ok_or("a vertex has no `vertex-id`")?, &mut database))?;
    each(subnets, |_, subnet| match prefix_sid_record(subnet) {
        Some(record) => keep(record, &mut database),
        None => Ok(()),
    })?;

    let mut incomplete_edges = 0;
    let mut remote_addresses = Vec::new();
    each(edges, |_, edge| {
        let (Some(record), Some(to)) = (record(&edge["local-vertex-id"]), word(&edge["remote-vertex-id"])) else {
            incomplete_edges += 1;
            return Ok(());
        };
        let link = adjacency(edge, Vertex::Router(to));
        if let [Some(_), Some(remote)] = link.addresses {
            remote_addresses.push((remote, record.owner.clone()));
        }
        keep(LinkStateRecord { adjacencies: vec![link], ..record }, &mut database)
    })?;
    if database.is_empty() {
        return Err(format!("this TED is empty; turn on `mpls-te on` and `mpls-te export`, or export {INSTEAD}"));
    }

    // A remote address that several routers lead to is on a LAN, which this TED cannot describe.
    let shared_addresses = remote_addresses.into_iter().unique().map(|(address, _)| address).duplicates().count();
    let uncertain = incomplete_edges + shared_addresses;
    if uncertain > 0 {
        database.caveats.push(format!(
            "FRR's TED lacks LANs, and the far end of {uncertain} of its edges is not known, so paths may be missing; \
             export {INSTEAD}"
        ));
    }
    Ok(database)
}

fn vertex_record(vertex: &Value) -> Option<LinkStateRecord> {
    let mut record = record(&vertex["vertex-id"])?;
    record.name = word(&vertex["name"]);
    for key in ["router-id", "router-id-v6"] {
        if let Some(id) = parsed(&vertex[key]) {
            record.set_id(id);
        }
    }

    let segment_routing = &vertex["segment-routing"];
    if let Some(base) = parsed(&segment_routing["srgb-lower"]) {
        record.srgb = Srgb::new(base, parsed(&segment_routing["srgb-size"]).unwrap_or(DEFAULT_SRGB_SIZE));
    }
    if vertex["vertex-type"] == "Remote ASBR" {
        record.foreign_asn = parsed(&vertex["asn"]);
    }
    Some(record)
}

/// Returns a record with the subnet's SID, if it has one for the shortest path (algorithm 0).
fn prefix_sid_record(subnet: &Value) -> Option<LinkStateRecord> {
    let segment_routing = &subnet["segment-routing"];
    if parsed::<u8>(&segment_routing["algo"]).is_some_and(|algorithm| algorithm != 0) {
        return None;
    }
    let index = parsed(&segment_routing["pref-sid"])?;
    let prefix = subnet["subnet-id"].as_str()?.split('/').next()?.parse().ok()?;

    let mut record = record(&subnet["vertex-id"])?;
    record.sids = vec![PrefixSid { prefix, sid: AdvertisedSid::Index(index), is_node: false }];
    Some(record)
}

/// Returns the IPv4 address under the key `name`, or else the IPv6 one.
fn address(attributes: &Value, name: &str) -> Option<IpAddr> {
    parsed(&attributes[name]).or_else(|| parsed(&attributes[format!("{name}-v6")]))
}

/// Returns the adjacency to `to` that one edge of the TED describes.
fn adjacency(edge: &Value, to: Vertex) -> Adjacency {
    let attributes = &edge["edge-attributes"];
    let mut link = Adjacency::to(to, parsed(&edge["metric"]));

    link.remote_asn = parsed(&attributes["remote-asn"]);
    link.addresses = [address(attributes, "local-address"), address(attributes, "remote-address")];
    if attributes.get("local-address").is_none() && attributes.get("local-address-v6").is_some() {
        link.family = Some(Family::Ipv6);
    }

    link.attributes.te = parsed(&attributes["te-metric"]);
    link.attributes.delay = parsed(&attributes["delay"]).map(Delay::from_micros);
    link.attributes.bandwidth = bandwidth(&attributes["max-resv-link-bandwidth"]);
    link.physical = bandwidth(&attributes["max-link-bandwidth"]);
    // Each priority is an object with a single value.
    link.attributes.available = list(&attributes["unreserved-bandwidth"])
        .filter_map(|priority| bandwidth(priority.as_object()?.values().next()?))
        .collect();

    link.group = parsed(&attributes["admin-group"]);
    link.extended_group = list(&attributes["extAdminGroup"]["words"])
        .filter_map(|word| u32::from_str_radix(word.as_str()?.trim_start_matches("0x"), 16).ok())
        .collect();

    for srlg in list(&attributes["srlgs"]) {
        // An SRLG is either an object with the key `srlg`, or the number itself.
        if let Some(id) = parsed(srlg.get("srlg").unwrap_or(srlg)) {
            link.srlgs.push(Srlg::Number(id));
        }
    }
    for sid in list(&edge["segment-routing"]) {
        if let Some(label) = parsed(&sid["adj-sid"]) {
            link.labels.push((None, label));
        }
    }
    link
}
