//! Bytes worked out from the figures in the RFCs, each checked in both directions.

use super::hex;
use crate::ids::PathKey;
use crate::pcep::codes::Notification;
use crate::pcep::*;

#[track_caller]
fn both_ways(kind: MessageKind, objects: Vec<Object>, bytes: &str) {
    let message = Message { kind, objects };
    assert_eq!(message.encode().unwrap(), hex(bytes));
    assert_eq!(decode(&hex(bytes)).unwrap(), message);
}

fn rp(flags: RpFlags, id: u32) -> Body {
    Body::Rp(Rp { flags, id, tlvs: vec![] })
}

fn prefix(net: &str, attribute: SubobjectAttribute) -> Item {
    Item::Prefix(net.parse().unwrap(), attribute)
}

fn flagged(item: Item) -> Subobject {
    Subobject { flag: true, item }
}

#[test]
fn session_messages() {
    let open =
        OpenObject { version: 1, keepalive: 30, dead_timer: 120, session_id: 7, tlvs: vec![Tlv::Objectives(vec![1])] };
    both_ways(
        MessageKind::OPEN,
        vec![Object::optional(Body::Open(open))],
        "20010014 01100010 201e7807 00040002 00010000",
    );
    both_ways(MessageKind::KEEPALIVE, vec![], "20020004");
    let close = Body::Close { reason: 2, tlvs: vec![] };
    both_ways(MessageKind::CLOSE, vec![Object::optional(close)], "2007000c 0f100008 00000002");
    let overloaded = Body::Notification {
        code: Notification::OVERLOADED,
        tlvs: vec![Tlv::Unknown { kind: 2, value: hex("0000003c") }],
    };
    both_ways(
        MessageKind::NOTIFICATION,
        vec![Object::optional(overloaded)],
        "20050014 0c100010 00000201 00020004 0000003c",
    );
}

#[test]
fn vspt_request_with_a_domain_sequence() {
    let sequence = [
        Item::As2(64500),
        Item::As4(4_200_000_001),
        Item::Area("0.0.0.2".parse().unwrap()),
        Item::Area("49.0001".parse().unwrap()),
    ];
    let bodies = [
        rp(RpFlags::VSPT, 1),
        Body::EndPoints4([192, 0, 2, 1].into(), [192, 0, 2, 9].into()),
        Body::Bandwidth(1.25e9),
        Body::Metric(MetricObject { kind: 2, bound: false, computed: true, value: 0.0 }),
        Body::Metric(MetricObject { kind: 12, bound: true, computed: false, value: 30_000.0 }),
        Body::Iro(sequence.map(Subobject::strict).into()),
    ];
    both_ways(
        MessageKind::REQUEST,
        bodies.map(Object::mandatory).into(),
        "2003005c 0212000c 00000040 00000001 0412000c c0000201 c0000209 05120008 4e9502f9
         0612000c 00000202 00000000 0612000c 0000010c 46ea6000
         0a120020 2004fbf4 05080000 fa56ea01 06080000 00000002 07080300 49000100",
    );
}

#[test]
fn every_xro_subobject() {
    let entries = vec![
        Subobject::strict(prefix("192.0.2.0/24", SubobjectAttribute::NODE)),
        flagged(prefix("2001:db8::1/128", SubobjectAttribute::SRLG)),
        Subobject::strict(Item::Unnumbered {
            router: [10, 0, 0, 1].into(),
            id: 5,
            attribute: SubobjectAttribute::NODE,
        }),
        Subobject::strict(Item::As2(64501)),
        flagged(Item::Srlg(77)),
        flagged(Item::Key(PathKey { pce: [192, 0, 2, 7].into(), key: 0x1234 })),
    ];
    both_ways(
        MessageKind::REQUEST,
        vec![Object::mandatory(Body::Xro { failed: true, entries })],
        "20030048 11120044 00000001 0108c000 02001801 82142001 0db80000 00000000 00000000 00018002
         040c0001 0a000001 00000005 2004fbf5 a2080000 004d0002 c0081234 c0000207",
    );
}

#[test]
fn exrs_between_loose_waypoints() {
    let iro = vec![
        flagged(prefix("10.0.0.1/32", SubobjectAttribute(0))),
        Subobject::strict(Item::Exrs([Subobject::strict(Item::Srlg(9))].into())),
        flagged(prefix("10.0.0.2/32", SubobjectAttribute(0))),
    ];
    both_ways(
        MessageKind::REQUEST,
        vec![Object::mandatory(Body::Iro(iro))],
        "20030024 0a120020 81080a00 00012000 210c0000 22080000 00090002 81080a00 00022000",
    );
}

#[test]
fn diverse_ipv6_request_with_attributes() {
    let lspa = Lspa { exclude_any: 1, include_any: 6, include_all: 8, setup: 3, holding: 2, flags: 0, tlvs: vec![] };
    let bodies = [
        Body::Svec { diversity: Diversity::NODE | Diversity::SRLG, requests: vec![1, 2] },
        Body::Objective { code: 6, tlvs: vec![] },
        Body::EndPoints6("2001:db8::1".parse().unwrap(), "2001:db8::2".parse().unwrap()),
        Body::Lspa(lspa),
        Body::ExistingBandwidth(1.0),
        Body::LoadBalancing { max_paths: 4, min_bandwidth: 2.0 },
    ];
    both_ways(
        MessageKind::REQUEST,
        bodies.map(Object::mandatory).into(),
        "20030068 0b120010 00000006 00000001 00000002 15120008 00060000
         04220024 20010db8 00000000 00000000 00000001 20010db8 00000000 00000000 00000002
         09120014 00000001 00000006 00000008 03020000 05220008 3f800000 0e12000c 00000004 40000000",
    );
}

#[test]
fn brpc_failures() {
    let broken =
        NoPathObject { nature: 1, constraints: false, tlvs: vec![Tlv::NoPathVector(Vector::CHAIN_UNAVAILABLE)] };
    both_ways(
        MessageKind::REPLY,
        vec![Object::mandatory(rp(RpFlags::empty(), 1)), Object::optional(Body::NoPath(broken))],
        "20040020 0212000c 00000000 00000001 03100010 01000000 00010004 00000008",
    );
    for (code, word) in [(ErrorCode::UNSUPPORTED_PARAMETER, "0404"), (ErrorCode::BRPC_UNSUPPORTED, "0d01")] {
        both_ways(
            MessageKind::ERROR,
            vec![Object::optional(rp(RpFlags::VSPT, 1)), Object::optional(Body::Error { code, tlvs: vec![] })],
            &format!("20060018 0210000c 00000040 00000001 0d100008 0000{word}"),
        );
    }
}

#[test]
fn monitoring_reply() {
    let bodies = [
        Body::Monitoring { flags: Monitoring::GENERAL | Monitoring::PROCESSING_TIME, id: 5, tlvs: vec![] },
        Body::PccId([192, 0, 2, 1].into()),
        Body::PceId([192, 0, 2, 2].into()),
        Body::ProcTime(ProcTime { estimated: true, current: 0, min: 1, max: 9, average: 3, variance: 4 }),
        Body::Overload(60),
    ];
    both_ways(
        MessageKind::MONITOR_REPLY,
        bodies.map(Object::optional).into(),
        "20090044 1310000c 00000006 00000005 14100008 c0000201 19100008 c0000202
         1a10001c 00000001 00000000 00000001 00000009 00000003 00000004 1b100008 0000003c",
    );
}

#[test]
fn key_expansion_request() {
    let key = Subobject::strict(Item::Key(PathKey { pce: [192, 0, 2, 7].into(), key: 3 }));
    both_ways(
        MessageKind::REQUEST,
        [rp(RpFlags::PATH_KEY, 9), Body::PathKey(vec![key])].map(Object::mandatory).into(),
        "2003001c 0212000c 00000100 00000009 1012000c 40080003 c0000207",
    );
}

#[test]
fn unknown_objects_and_another_vendors_experimental_tlv_are_kept() {
    let foreign = Rp { flags: RpFlags::empty(), id: 1, tlvs: vec![Tlv::Unknown { kind: 65_520, value: hex("0102") }] };
    let unknown = Body::Unknown { class: 200, kind: 3, bytes: hex("deadbeef") };
    both_ways(
        MessageKind(99),
        [Body::Rp(foreign), unknown].map(Object::optional).into(),
        "20630020 02100014 00000000 00000001 fff00002 01020000 c8300008 deadbeef",
    );
}

#[test]
fn errors_name_the_offset_and_the_cause() {
    for (bytes, expected) in [
        ("40020004", "at byte 0: the version is 2, and PCEP has only version 1"),
        ("20020002", "at byte 2: the message's length is 2, but must be at least 4"),
        ("20030010 02120008", "at byte 2: the message's length requires 12 more bytes, but only 4 are left"),
        ("20030008 02120006", "at byte 6: the object's length is 6, but must be a multiple of 4, and at least 4"),
        ("2003000c 02120008 00000000", "at byte 12: the field \"Request ID\" is cut short"),
        ("20030010 0512000c 00000000 00000000", "at byte 12: 4 bytes are left over after the object"),
        ("20040010 0710000c 01080a00 00012100", "at byte 14: a prefix of 33 bits is longer than its address"),
        (
            "2004000c 07100008 01000000",
            "at byte 9: the subobject's length is 0, but must be a multiple of 4, and at least 4",
        ),
    ] {
        assert_eq!(decode(&hex(bytes)).unwrap_err().to_string(), expected);
    }
}

#[test]
fn fields_carry_their_byte_ranges() {
    let (fields, _) = dissect(&hex("20060018 0210000c 00000040 00000001 0d100008 00000d01"));
    let outline: Vec<_> = fields.iter().map(|field| (field.name.as_str(), field.range.clone())).collect();
    assert_eq!(outline, [("Header", 0..4), ("RP", 4..16), ("PCEP-ERROR", 16..24)]);
    let flags = &fields[1].children[3];
    assert_eq!((flags.value.as_str(), flags.range.clone()), ("0x00000040 VSPT", 8..12));
}

#[test]
fn what_overflows_a_length_field_is_refused() {
    assert!(request_with_exrs(31).encode().is_ok());
    assert_eq!(request_with_exrs(32).encode(), Err(MessageTooLarge));
    assert_eq!(request_with_xro(8190).encode().unwrap().len(), MAX_MESSAGE);
    assert_eq!(request_with_xro(8191).encode(), Err(MessageTooLarge));
}

fn srlgs(count: u32) -> Vec<Subobject> {
    (0..count).map(|id| Subobject::strict(Item::Srlg(id))).collect()
}

fn request_with_exrs(srlg_count: u32) -> Message {
    let exrs = Subobject::strict(Item::Exrs(srlgs(srlg_count).into()));
    Message::of(MessageKind::REQUEST, [Body::Iro(vec![exrs])])
}

fn request_with_xro(srlg_count: u32) -> Message {
    Message::of(MessageKind::REQUEST, [Body::Xro { failed: false, entries: srlgs(srlg_count) }])
}
