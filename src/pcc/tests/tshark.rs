//! Our captures, read by Wireshark's dissector.

use std::collections::BTreeMap;
use std::process::Command;
use std::time::Duration;

use super::*;
use crate::capture::pcap;
use crate::pcep::{Item, Subobject, Tlv, Vector};
use crate::testing::random::{self, Dice};

type Values = BTreeMap<&'static str, Vec<String>>;

const FIELDS: [&str; 28] = [
    "pcep.msg",
    "pcep.object",
    "pcep.obj.open.keepalive",
    "pcep.obj.rp.requested_id_number",
    "pcep.obj.rp.flags",
    "pcep.obj.end_point.source_ipv4_address",
    "pcep.obj.end_point.destination_ipv4_address",
    "pcep.obj.end_point.source_ipv6_address",
    "pcep.obj.end_point.destination_ipv6_address",
    "pcep.bandwidth",
    "pcep.obj.metric.metric_value",
    "pcep.metric.flags.b",
    "pcep.obj.lspa.setup_priority",
    "pcep.obj.svec.flags",
    "pcep.obj.svec.request_id_number",
    "pcep.obj.no_path.nature_of_issue",
    "pcep.no_path_tlvs.brpc",
    "pcep.error.type",
    "pcep.error.value",
    "pcep.subobj.ipv4.ipv4",
    "pcep.subobj.ipv4.prefix_length",
    "pcep.subobj.ipv6.ipv6",
    "pcep.subobj.unnumb_interfaceID.router_id",
    "pcep.subobj.unnumb_interfaceID.interface_id",
    "pcep.subobj.srlg.id",
    "pcep.subobj.autonomous_sys_num.as_number",
    "pcep.subobj.pksv4.path_key",
    "_ws.malformed",
];

/// Numbers in one form. tshark prints some in hex, and floats to six digits.
fn normal(text: &str) -> String {
    let hex = text.strip_prefix("0x").and_then(|digits| u32::from_str_radix(digits, 16).ok()).map(f64::from);
    let flag = ["False", "True"].iter().position(|word| *word == text).map(|bit| bit as f64);
    hex.or(flag).or(text.parse().ok()).map_or_else(|| text.into(), |number| format!("{number:.5e}"))
}

fn add_subobjects(add: &mut impl FnMut(&'static str, &dyn ToString), entries: &[Subobject]) {
    for entry in entries {
        match &entry.item {
            Item::Prefix(net, _) if net.addr().is_ipv6() => add("pcep.subobj.ipv6.ipv6", &net.addr()),
            Item::Prefix(net, _) => {
                add("pcep.subobj.ipv4.ipv4", &net.addr());
                add("pcep.subobj.ipv4.prefix_length", &net.prefix_len());
            }
            Item::Unnumbered { router, id, .. } => {
                add("pcep.subobj.unnumb_interfaceID.router_id", router);
                add("pcep.subobj.unnumb_interfaceID.interface_id", id);
            }
            Item::As2(asn) => add("pcep.subobj.autonomous_sys_num.as_number", asn),
            Item::Srlg(id) => add("pcep.subobj.srlg.id", id),
            Item::Key(key) => add("pcep.subobj.pksv4.path_key", &key.key),
            Item::Exrs(inner) => add_subobjects(add, inner),
            // tshark does not know the subobjects of RFC 7897.
            Item::As4(_) | Item::Area(_) | Item::Sr(_) | Item::Unknown { .. } => {}
        }
    }
}

fn ours(message: &Message) -> Values {
    let mut values = Values::new();
    let mut add =
        |field: &'static str, value: &dyn ToString| values.entry(field).or_default().push(normal(&value.to_string()));
    add("pcep.msg", &message.kind.0);
    for body in message.bodies() {
        add("pcep.object", &body.code().0);
        let pairs: Vec<(&'static str, String)> = match body {
            Body::Open(open) => vec![("pcep.obj.open.keepalive", open.keepalive.to_string())],
            Body::Rp(rp) => vec![
                ("pcep.obj.rp.requested_id_number", rp.id.to_string()),
                ("pcep.obj.rp.flags", rp.flags.bits().to_string()),
            ],
            Body::EndPoints4(from, to) => vec![(FIELDS[5], from.to_string()), (FIELDS[6], to.to_string())],
            Body::EndPoints6(from, to) => vec![(FIELDS[7], from.to_string()), (FIELDS[8], to.to_string())],
            Body::Bandwidth(bytes) | Body::ExistingBandwidth(bytes) => vec![("pcep.bandwidth", bytes.to_string())],
            Body::Metric(metric) => vec![
                ("pcep.obj.metric.metric_value", metric.value.to_string()),
                ("pcep.metric.flags.b", u8::from(metric.bound).to_string()),
            ],
            Body::Lspa(lspa) => vec![("pcep.obj.lspa.setup_priority", lspa.setup.to_string())],
            Body::Svec { diversity, requests } => requests
                .iter()
                .map(|id| ("pcep.obj.svec.request_id_number", id.to_string()))
                .chain([("pcep.obj.svec.flags", diversity.bits().to_string())])
                .collect(),
            Body::NoPath(no_path) => {
                let broken = no_path.tlvs.iter().filter_map(|tlv| {
                    if let Tlv::NoPathVector(vector) = tlv {
                        Some(vector.contains(Vector::CHAIN_UNAVAILABLE))
                    } else {
                        None
                    }
                });
                broken
                    .map(|bit| ("pcep.no_path_tlvs.brpc", u8::from(bit).to_string()))
                    .chain([("pcep.obj.no_path.nature_of_issue", no_path.nature.to_string())])
                    .collect()
            }
            Body::Error { code, .. } => {
                vec![("pcep.error.type", code.0.to_string()), ("pcep.error.value", code.1.to_string())]
            }
            Body::Ero(entries)
            | Body::Iro(entries)
            | Body::Rro(entries)
            | Body::PathKey(entries)
            | Body::Xro { entries, .. } => {
                add_subobjects(&mut add, entries);
                Vec::new()
            }
            _ => Vec::new(),
        };
        pairs.into_iter().for_each(|(field, value)| add(field, &value));
    }
    values
}

fn theirs(trace: &Trace) -> Vec<Values> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, pcap(&trace.messages, Duration::from_secs(1_700_000_000)).unwrap()).unwrap();
    let mut tshark = Command::new("tshark");
    tshark
        .arg("-r")
        .arg(file.path())
        .args(["-Y", "pcep || tcp.analysis.flags", "-T", "fields"])
        .args(FIELDS.iter().flat_map(|field| ["-e", field]));
    let output = tshark.output().expect("tshark is installed");
    let row = |line: &str| {
        FIELDS
            .into_iter()
            .zip(line.split('\t'))
            .filter(|(_, text)| !text.is_empty())
            .map(|(field, text)| (field, text.split(',').map(normal).collect()))
            .collect()
    };
    String::from_utf8(output.stdout).unwrap().lines().map(row).collect()
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_same_fields() {
    let v6 = (0..).map(|seed| random::network(&mut Dice(seed))).find(|text| text.contains("2001:db8")).unwrap();
    let across = "lisbon to budapest via IBERIA,GALLIA,RHINE,DANUBE";
    for (network, script) in [
        (
            bundled("demo"),
            format!(
                "{across} bandwidth 10G priority 2 max delay 40ms exclude srlg 22 exclude node porto exclude prefix 100.64.0.0/30"
            ),
        ),
        (
            bundled("demo"),
            format!("{across} through paris exclude link L3 between lisbon and paris reoptimize L1,L5 holding 1G"),
        ),
        (bundled("demo"), format!("{across} bandwidth 400G")),
        (bundled("demo"), format!("fail pce RHINE; {across}")),
        (bundled("demo"), format!("set pce RHINE brpc refused; {across}")),
        (bundled("areas"), "office to port diverse node,srlg".into()),
        (bundled("carrier"), "factory to datacentre; set pce CARRIER use 127.0.0.22; backup".into()),
        (crate::testing::wide(300), "s to c40".into()),
        (from_text(&v6), "n0 to n4".into()),
    ] {
        let trace = pcc_on(network).script(&script);
        let expected = trace.messages.iter().map(|sent| ours(&decode(&sent.bytes).unwrap())).collect_vec();
        assert!(expected.len() > 8, "{script}");
        theirs(&trace).into_iter().zip_eq(expected).for_each(|(theirs, ours)| assert_eq!(theirs, ours, "{script}"));
    }
}
