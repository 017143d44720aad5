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

fn add_subobjects(values: &mut Values, entries: &[Subobject]) {
    for entry in entries {
        match &entry.item {
            Item::Prefix(net, _) if net.addr().is_ipv6() => add(values, "pcep.subobj.ipv6.ipv6", net.addr()),
            Item::Prefix(net, _) => {
                add(values, "pcep.subobj.ipv4.ipv4", net.addr());
                add(values, "pcep.subobj.ipv4.prefix_length", net.prefix_len());
            }
            Item::Unnumbered { router, id, .. } => {
                add(values, "pcep.subobj.unnumb_interfaceID.router_id", router);
                add(values, "pcep.subobj.unnumb_interfaceID.interface_id", id);
            }
            Item::As2(asn) => add(values, "pcep.subobj.autonomous_sys_num.as_number", asn),
            Item::Srlg(id) => add(values, "pcep.subobj.srlg.id", id),
            Item::Key(key) => add(values, "pcep.subobj.pksv4.path_key", key.key),
            Item::Exrs(inner) => add_subobjects(values, inner),
            // tshark does not know the subobjects of RFC 7897.
            Item::As4(_) | Item::Area(_) | Item::Sr(_) | Item::Unknown { .. } => {}
        }
    }
}

/// Returns the fields of a message as our own decoder reads them.
fn ours(message: &Message) -> Values {
    let mut values = Values::new();
    add(&mut values, "pcep.msg", message.kind.0);
    for body in message.bodies() {
        add(&mut values, "pcep.object", body.code().0);
        add_body(&mut values, body);
    }
    values
}

fn add(values: &mut Values, field: &'static str, value: impl ToString) {
    values.entry(field).or_default().push(normal(&value.to_string()));
}

fn add_body(values: &mut Values, body: &Body) {
    match body {
        Body::Open(open) => add(values, "pcep.obj.open.keepalive", open.keepalive),
        Body::Rp(rp) => {
            add(values, "pcep.obj.rp.requested_id_number", rp.id);
            add(values, "pcep.obj.rp.flags", rp.flags.bits());
        }

        Body::EndPoints4(from, to) => {
            add(values, "pcep.obj.end_point.source_ipv4_address", from);
            add(values, "pcep.obj.end_point.destination_ipv4_address", to);
        }
        Body::EndPoints6(from, to) => {
            add(values, "pcep.obj.end_point.source_ipv6_address", from);
            add(values, "pcep.obj.end_point.destination_ipv6_address", to);
        }
        Body::Bandwidth(bytes) | Body::ExistingBandwidth(bytes) => add(values, "pcep.bandwidth", bytes),
        Body::Metric(metric) => {
            add(values, "pcep.obj.metric.metric_value", metric.value);
            add(values, "pcep.metric.flags.b", u8::from(metric.bound));
        }
        Body::Lspa(lspa) => add(values, "pcep.obj.lspa.setup_priority", lspa.setup),
        Body::Svec { diversity, requests } => {
            for id in requests {
                add(values, "pcep.obj.svec.request_id_number", id);
            }
            add(values, "pcep.obj.svec.flags", diversity.bits());
        }

        Body::NoPath(no_path) => {
            for tlv in &no_path.tlvs {
                if let Tlv::NoPathVector(vector) = tlv {
                    add(values, "pcep.no_path_tlvs.brpc", u8::from(vector.contains(Vector::CHAIN_UNAVAILABLE)));
                }
            }
            add(values, "pcep.obj.no_path.nature_of_issue", no_path.nature);
        }
        Body::Error { code, .. } => {
            add(values, "pcep.error.type", code.0);
            add(values, "pcep.error.value", code.1);
        }

        Body::Ero(entries)
        | Body::Iro(entries)
        | Body::Rro(entries)
        | Body::PathKey(entries)
        | Body::Xro { entries, .. } => add_subobjects(values, entries),
        _ => {}
    }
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
    String::from_utf8(output.stdout).unwrap().lines().map(read_row).collect()
}

/// Reads the line that tshark prints for one message.
fn read_row(line: &str) -> Values {
    let mut values = Values::new();
    for (field, text) in FIELDS.into_iter().zip(line.split('\t')) {
        if !text.is_empty() {
            values.insert(field, text.split(',').map(normal).collect());
        }
    }
    values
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
                "{across} bandwidth 10G priority 2 max delay 40ms exclude srlg 22 \
                 exclude node porto exclude prefix 100.64.0.0/30"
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
        for (theirs, ours) in theirs(&trace).into_iter().zip_eq(expected) {
            assert_eq!(theirs, ours, "{script}");
        }
    }
}
