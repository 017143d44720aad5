//! FRR's `show … mpls-te database json`. Bandwidths are bytes per second after float32, and delays are in µs.

use std::net::IpAddr;
use std::str::FromStr;

use itertools::Itertools;
use serde_json::Value;
use serde_json::value::RawValue;

use super::json::{each, fields, is_list, word};
use crate::linkstate::{Adjacency, Database, FloodingScope, MAX_RECORDS, PrefixSid, Record, Sid, Srlg, Vertex};
use crate::ted::{Bandwidth, Delay, Family, OptionalAttributes, Srgb};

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

fn record(key: &Value) -> Option<Record> {
    word(key).map(|key| Record::of(FloodingScope::default(), Vertex::Router(key)))
}

fn keep(record: Record, database: &mut Database) -> Result<(), String> {
    database.push(record);
    if database.len() > MAX_RECORDS {
        Err(format!("there are more records than the limit of {MAX_RECORDS}"))
    } else {
        Ok(())
    }
}

pub fn read(ted: &RawValue) -> Result<Database, String> {
    if is_list(&ted) {
        return Err("Pola's TED is not supported; use --bgp-ls with the BGP speaker that feeds Pola".into());
    }
    let mut database = Database::new("an FRR TED");
    database.is_ted = true;
    let [vertices, subnets, edges] = fields(ted, ["vertices", "subnets", "edges"]);
    each(vertices, |_, vertex| {
        let mut record = record(&vertex["vertex-id"]).ok_or("a vertex has no `vertex-id`")?;
        [&vertex["router-id"], &vertex["router-id-v6"]].into_iter().filter_map(parsed).for_each(|id| record.set_id(id));
        let labels = &vertex["segment-routing"];
        record.srgb = parsed(&labels["srgb-lower"])
            .and_then(|base| Srgb::new(base, parsed(&labels["srgb-size"]).unwrap_or(8000)));
        record.name = word(&vertex["name"]);
        record.foreign_asn = parsed(&vertex["asn"]).filter(|_| vertex["vertex-type"] == "Remote ASBR");
        keep(record, &mut database)
    })?;
    each(subnets, |_, subnet| {
        let (labels, prefix) = (
            &subnet["segment-routing"],
            subnet["subnet-id"].as_str().and_then(|prefix| prefix.split('/').next()?.parse().ok()),
        );
        let index = parsed(&labels["pref-sid"])
            .filter(|_| parsed::<u8>(&labels["algo"]).is_none_or(|algorithm| algorithm == 0));
        let Some((record, (prefix, index))) = record(&subnet["vertex-id"]).zip(prefix.zip(index)) else {
            return Ok(());
        };
        keep(
            Record { sids: vec![PrefixSid { prefix, sid: Sid::Index(index), is_node: false }], ..record },
            &mut database,
        )
    })?;
    let (mut open_ends, mut far_ends) = (0, Vec::new());
    each(edges, |_, edge| {
        let Some((record, to)) = record(&edge["local-vertex-id"]).zip(word(&edge["remote-vertex-id"])) else {
            open_ends += 1;
            return Ok(());
        };
        let link = one(edge, Vertex::Router(to));
        far_ends
            .extend(link.addresses[1].filter(|_| link.addresses[0].is_some()).map(|far| (far, record.owner.clone())));
        keep(Record { adjacencies: vec![link], ..record }, &mut database)
    })?;
    let doubtful = open_ends + far_ends.into_iter().unique().map(|end| end.0).duplicates().count();
    if database.is_empty() {
        return Err(format!("this TED is empty; turn on `mpls-te on` and `mpls-te export`, or export {INSTEAD}"));
    } else if doubtful > 0 {
        database.caveats.push(format!("FRR's TED lacks LANs, and the far end of {doubtful} of its edges is not known, so paths may be missing; export {INSTEAD}"));
    }
    Ok(database)
}

fn one(edge: &Value, to: Vertex) -> Adjacency {
    let own = &edge["edge-attributes"];
    let address = |name: &str| parsed::<IpAddr>(&own[name]).or_else(|| parsed(&own[format!("{name}-v6")]));
    Adjacency {
        remote_asn: parsed(&own["remote-asn"]),
        family: (own.get("local-address").is_none() && own.get("local-address-v6").is_some()).then_some(Family::Ipv6),
        addresses: [address("local-address"), address("remote-address")],
        attributes: OptionalAttributes {
            igp: parsed(&edge["metric"]),
            te: parsed(&own["te-metric"]),
            delay: parsed(&own["delay"]).map(Delay::from_micros),
            bandwidth: bandwidth(&own["max-resv-link-bandwidth"]),
            available: list(&own["unreserved-bandwidth"])
                .filter_map(|level| bandwidth(level.as_object()?.values().next()?))
                .collect(),
            ..OptionalAttributes::default()
        },
        physical: bandwidth(&own["max-link-bandwidth"]),
        group: parsed(&own["admin-group"]),
        extended_group: list(&own["extAdminGroup"]["words"])
            .filter_map(|word| u32::from_str_radix(word.as_str()?.trim_start_matches("0x"), 16).ok())
            .collect(),
        srlgs: list(&own["srlgs"])
            .filter_map(|srlg| parsed(srlg.get("srlg").unwrap_or(srlg)))
            .map(Srlg::Number)
            .collect(),
        labels: list(&edge["segment-routing"])
            .filter_map(|adjacency| Some((None, parsed(&adjacency["adj-sid"])?)))
            .collect(),
        ..Adjacency::to(to, None)
    }
}
